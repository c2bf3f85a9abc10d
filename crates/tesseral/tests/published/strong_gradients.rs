//! Hugon, Aubert and Sakellariou (2012): the solenoid, and a single-sided magnet.

use approx::assert_relative_eq;
use proptest::prelude::*;
use tesseral::Progress;
use tesseral::modulus::{
    AxialModulus, AxialScan, AxialSeries, CartesianModulus, CurrentOptions, RecoveryOptions,
    ScanOptions, SweetSpot, try_sweet_spots,
};
use tesseral::nalgebra::{Point3, Vector3};
use tesseral::sampling::{FieldFit, FitOptions, Moduli, Scheme, fit_modulus};
use tesseral::sources::{Assembly, Cuboid, Dipole, Loop, MU0, Part, Ring, Solenoid};

const SPHERE: f64 = 0.006;

fn on_axis(z: f64) -> Point3<f64> {
    Point3::new(0.0, 0.0, z)
}

/// A thin solenoid with `μ₀ n I` = 13 T.
fn solenoid(radius: f64, length: f64) -> Assembly {
    Part::new(Solenoid::new(radius, length, 13.0 * length / MU0).unwrap()).into()
}

/// Three rings that give a flat gradient of 0.3 T and −3.3 T/m at the origin when polarized along z.
fn single_sided(polarizations: [Vector3<f64>; 3]) -> Assembly {
    let rings = [
        [1.399744, 27.868258, -33.976038],
        [27.868258, 60.0, -32.295688],
        [61.802872, 92.358583, -20.0],
    ];
    let ring = |([inner, outer, top], polarization): ([f64; 3], Vector3<f64>)| {
        Part::new(Ring::new(inner, outer, top + 0.14, polarization).unwrap())
            .at(on_axis((top - 0.14) / 2.0))
            .unwrap()
    };
    rings
        .map(|ring| ring.map(|length| length / 1e3))
        .into_iter()
        .zip(polarizations)
        .map(ring)
        .collect()
}

fn symmetric() -> Assembly {
    single_sided([Vector3::z() * 1.35; 3])
}

fn series(magnet: &Assembly, z: f64, degree: usize) -> AxialSeries {
    let clearance = magnet.clearance(&on_axis(z));
    let terms = magnet.axial_coefficients(z, clearance / 2.0, degree).unwrap();
    AxialSeries::new(on_axis(z), clearance / 2.0, terms).unwrap().with_validity(clearance).unwrap()
}

fn spots(magnet: &Assembly, start: f64, end: f64) -> Vec<SweetSpot> {
    try_sweet_spots(
        |z| Ok::<_, tesseral::Error>(Some(series(magnet, z, 3))),
        start,
        end,
        Progress::none(),
    )
    .unwrap()
}

#[test]
fn the_solenoid_has_its_sweet_spot_at_221_mm() {
    let [mirrored, spot] = spots(&solenoid(0.1, 0.4), -1.0, 1.0)[..] else {
        panic!("expected two spots")
    };
    assert_relative_eq!(spot.z, 0.221_009_421, epsilon = 5e-10);
    assert_relative_eq!(spot.field, 4.98762, epsilon = 5e-6);
    assert_relative_eq!(spot.gradient, -60.120, epsilon = 5e-4);
    assert_relative_eq!(mirrored.z, -spot.z, epsilon = 1e-14);
}

#[test]
fn solenoids_of_any_shape_agree_with_the_textbook_profile() {
    for (radius, length) in [(0.1, 0.6), (0.002, 1.0), (0.5, 0.01), (3.0, 7.0), (1e-4, 3e-4)] {
        // 2BB″ − B′² of B = u / √(a² + u²) taken between the ends.
        let condition = |z: f64| {
            let end = |u: f64| {
                let s = u.hypot(radius);
                Vector3::new(
                    u / s,
                    radius * radius / s.powi(3),
                    -3.0 * radius * radius * u / s.powi(5),
                )
            };
            let b = end(z + length / 2.0) - end(z - length / 2.0);
            2.0 * b[0] * b[2] - b[1] * b[1]
        };
        let [spot] = spots(&solenoid(radius, length), 0.0, 3.0 * (length + radius))[..] else {
            panic!("expected one spot")
        };
        assert!(
            condition(spot.z - 1e-12) < 0.0 && condition(spot.z + 1e-12) > 0.0,
            "{radius} {length}"
        );
    }
}

/// Five loops of the solenoid's radius, 50 mm apart about `z`, at one ampere.
fn loops(z: f64) -> Vec<AxialSeries> {
    let part = |k: i32| {
        Part::new(Loop::new(0.1, 1.0).unwrap()).at(on_axis(z + 0.05 * f64::from(k))).unwrap()
    };
    (-2..=2).map(|k| series(&part(k).into(), z, 24)).collect()
}

#[test]
fn the_resolution_table_of_the_solenoid_holds() {
    let magnet = solenoid(0.1, 0.4);
    let spot = spots(&magnet, 0.1, 0.4)[0].z;
    // Micrometres, bare, ideal and with loops: in the plane, and the worst within 3 mm.
    let table = [
        (spot, 0.005, [0.01469, 1.02e-4, 4.8e-5], [4.452, 0.0251, 0.0245]),
        (spot, 0.010, [0.2375, 0.00657, 0.00309], [17.73, 0.173, 0.0989]),
        (0.1, 0.005, [114.5, 5.5e-5, 2.4e-4], [119.7, 0.00125, 0.00168]),
        (0.1, 0.010, [457.7, 0.0035, 0.0154], [478.6, 0.0360, 0.0466]),
    ];
    for (z, radius, in_plane, worst) in table {
        let bare = series(&magnet, z, 24);
        let supplied =
            bare.flattening_currents(&loops(z), radius, 4, &CurrentOptions::default()).unwrap();
        let kiloamperes = if z == spot {
            [401.2, -279.8, 68.7, 55.8, -142.2]
        } else {
            [200.6, -55.2, -45.6, -175.3, 394.9]
        };
        assert_relative_eq!(
            supplied.currents[..],
            kiloamperes.map(|current| current * 1e3)[..],
            epsilon = 50.0
        );
        let cases = [
            bare.clone(),
            bare.plus(&bare.flat_correction(4).unwrap()).unwrap(),
            supplied.corrected,
        ];
        for (k, case) in cases.iter().enumerate() {
            let at =
                |step: i32| case.resolution(radius, z + 0.0005 * f64::from(step)).unwrap() * 1e6;
            // Some entries have two digits only.
            assert_relative_eq!(
                at(0),
                in_plane[k],
                max_relative = if k == 0 { 5e-4 } else { 0.02 }
            );
            assert_relative_eq!(
                (-6..=6).map(at).fold(0.0, f64::max),
                worst[k],
                max_relative = if k == 0 { 5e-4 } else { 4e-3 }
            );
        }
    }
}

#[test]
fn fewer_loops_or_a_current_limit_do_what_they_can() {
    let bare = series(&solenoid(0.1, 0.4), 0.1, 24);
    assert_relative_eq!(
        bare.flat_correction(2).unwrap().bz(0.0, 0.1025).unwrap() / 11.6276,
        103.1e-6,
        epsilon = 1e-7
    );
    let one =
        bare.flattening_currents(&loops(0.1)[2..3], 0.005, 2, &CurrentOptions::default()).unwrap();
    assert!(
        one.corrected.sweet_spot_condition().unwrap().abs()
            < 1e-7 * bare.sweet_spot_condition().unwrap().abs()
    );

    let mut last = bare.resolution(0.005, 0.1).unwrap();
    for limit in [1e4, 5e4, 1e5] {
        let limited = bare
            .flattening_currents(
                &loops(0.1),
                0.005,
                4,
                &CurrentOptions::default().with_limit(limit),
            )
            .unwrap();
        assert!(limited.limited && limited.currents.iter().all(|current| current.abs() <= limit));
        let resolution = limited.corrected.resolution(0.005, 0.1).unwrap();
        assert!(resolution < last, "{limit}");
        last = resolution;
    }
}

#[test]
fn translation_of_a_real_series_is_within_its_estimate() {
    let magnet = solenoid(0.1, 0.4);
    let moved = series(&magnet, 0.2, 14).translated(0.03).unwrap();
    let exact = series(&magnet, 0.23, 14).with_radius(moved.series.radius()).unwrap();
    for n in 0..6 {
        let error = (moved.series.scaled_coefficients()[n] - exact.scaled_coefficients()[n]).abs();
        assert!(
            error < moved.truncation[n] && moved.truncation[n] < 30.0 * error,
            "{n}: {error} {}",
            moved.truncation[n]
        );
    }
}

fn sphere(radius: f64, count: usize) -> Vec<Point3<f64>> {
    Scheme::optimal(Point3::origin(), radius, 0, count, Progress::none()).unwrap().points().to_vec()
}

/// The worst error in ppm of the central field of `bz(point, |B|)` over the sphere.
fn worst_error(magnet: &Assembly, bz: impl Fn(&Point3<f64>, f64) -> f64) -> f64 {
    let error = |point: &Point3<f64>| {
        let field = magnet.field(point);
        (bz(point, field.norm()) - field.z).abs() / 0.3 * 1e6
    };
    sphere(SPHERE, 1500).iter().map(error).fold(0.0, f64::max)
}

/// The published correction to `order`, from twelve readings of |B| on the axis.
fn corrected_error(magnet: &Assembly, order: usize) -> f64 {
    let axis = Scheme::chebyshev_axis(Point3::origin(), 0.008, 12).unwrap();
    let (heights, readings): (Vec<f64>, Vec<f64>) =
        axis.points().iter().map(|point| (point.z, magnet.field(point).norm())).unzip();
    let profile =
        AxialScan::new(&heights, &readings, &ScanOptions::default()).unwrap().series(0.0).unwrap();
    let options = RecoveryOptions::default().with_order(order);
    worst_error(magnet, |point, modulus| {
        profile.recover_bz(point.xy().coords.norm(), point.z, modulus, &options).unwrap().bz
    })
}

#[test]
fn bz_of_the_single_sided_magnet_is_recovered_from_its_modulus() {
    let errors = [0, 1, 2, 3].map(|order| corrected_error(&symmetric(), order));
    println!("uncorrected, then to orders 1 to 3: {errors:?} ppm");
    assert_relative_eq!(errors[0], 545.0, epsilon = 1.0);
    assert!(errors[1] < 0.01 && errors[3] < errors[1] / 10.0);
}

/// The single-sided magnet with tilted rings and a stray dipole, scaled so that Bz varies by
/// 1000 ppm round the axis on the sphere.
fn asymmetric() -> Assembly {
    let faults = |scale: f64| {
        let tilts =
            [[0.6, 0.3], [-0.2, 0.7], [0.5, -0.4]].map(|[x, y]| Vector3::new(x, y, 0.0) * scale);
        let mut faults = single_sided(tilts);
        faults.push(
            Part::new(Dipole::new(Vector3::new(8.0, -5.0, 12.0) * scale).unwrap())
                .at(Point3::new(0.025, 0.012, -0.036))
                .unwrap(),
        );
        faults
    };
    let circles = Scheme::equiangular(Point3::origin(), SPHERE, 15, 72).unwrap();
    let spread = |circle: &[Vector3<f64>]| {
        circle.iter().map(|field| field.z).fold(f64::MIN, f64::max)
            - circle.iter().map(|field| field.z).fold(f64::MAX, f64::min)
    };
    let variation = faults(1.0).fields(circles.points()).chunks(72).map(spread).fold(0.0, f64::max);
    let mut magnet = symmetric();
    magnet.append(faults(1e-3 * 0.3 / variation));
    magnet
}

#[allow(clippy::print_stdout, reason = "--nocapture shows the figures of the manual")]
fn direct_fit(
    magnet: &Assembly,
    points: &[Point3<f64>],
    degree: Option<usize>,
    noise: f64,
) -> (FieldFit, f64) {
    use rand::{RngExt, SeedableRng};
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
    let noisy = |field: &Vector3<f64>| {
        field.norm() * (1.0 + noise * random.sample::<f64, _>(rand_distr::StandardNormal))
    };
    let readings: Vec<f64> = magnet.fields(points).iter().map(noisy).collect();
    let moduli = Moduli::new(&readings, &Vector3::z()).unwrap();
    let fit = fit_modulus(
        points,
        moduli,
        Point3::origin(),
        SPHERE,
        degree,
        &FitOptions::default(),
        Progress::none(),
    )
    .unwrap();
    let error = worst_error(magnet, |point, _| fit.field().field(point).unwrap().z);
    println!(
        "{} points, noise {noise}, degree {}: {error:.4} ppm, {} undetermined",
        points.len(),
        fit.field().degree(),
        fit.undetermined().len()
    );
    (fit, error)
}

#[test]
fn the_direct_fit_beats_the_axial_correction_on_an_asymmetric_magnet() {
    let magnet = asymmetric();
    let published = corrected_error(&magnet, 1);
    println!("axial correction: {published:.1} ppm");
    let shells = [sphere(SPHERE, 400), sphere(0.7 * SPHERE, 200)].concat();
    for noise in [1e-10, 1e-8, 1e-6] {
        assert!(direct_fit(&magnet, &shells, None, noise).1 < published);
    }
    let (fit, error) = direct_fit(&magnet, &shells, None, 0.0);
    assert!(published > 20.0 && error < 1.0);
    assert!(fit.undetermined().iter().all(|term| term.degree() > 2));

    // On one sphere the uniform transverse field cannot be seen, and the fit has to say so.
    let (fit, _) = direct_fit(&magnet, &sphere(SPHERE, 600), Some(10), 0.0);
    assert_eq!(fit.undetermined()[0].to_string(), "X11");
    assert!(direct_fit(&symmetric(), &sphere(SPHERE, 600), Some(10), 0.0).1 < 0.01);
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(40))]

    #[test]
    fn axial_series_give_the_modulus_of_rings_and_solenoids(radius in 0.05..0.2, length in 0.02..0.5, z in 0.0..0.2, rho in 0.0..0.008, height in -0.008..0.008) {
        let ring = Part::new(Ring::new(radius, 2.0 * radius, length, Vector3::z()).unwrap()).at(on_axis(-0.3)).unwrap();
        let mut magnet = solenoid(radius, length);
        magnet.push(ring);
        let (series, exact) = (series(&magnet, z, 20), magnet.field(&Point3::new(rho, 0.0, z + height)));
        assert_relative_eq!(series.b_rho(rho, z + height).unwrap(), exact.x, epsilon = 1e-11);
        assert_relative_eq!(AxialModulus::squared(&series, 20).unwrap().value(rho, z + height).unwrap(), exact.norm_squared(), max_relative = 1e-10);
        assert_relative_eq!(AxialModulus::new(&series, 20).unwrap().value(rho, z + height).unwrap(), exact.norm(), max_relative = 1e-10);
    }

    #[test]
    fn cartesian_series_give_the_modulus_of_a_block(polarization in prop::array::uniform3(0.2..1.0), offset in prop::array::uniform3(-0.002..0.002)) {
        let block = Part::new(Cuboid::new(Vector3::new(0.02, 0.03, 0.01), polarization.into()).unwrap());
        let center = Point3::new(0.02, -0.03, 0.03);
        let (field, point) = (block.expand(center, 0.01, 14).unwrap(), center + Vector3::from(offset));
        assert_relative_eq!(CartesianModulus::new(&field, 14).unwrap().value(&point).unwrap(), block.field(&point).norm(), max_relative = 1e-10);
    }

    #[test]
    fn the_direct_fit_works_for_a_field_in_any_direction(polarization in prop::array::uniform3(-1.0..1.0)) {
        let block: Assembly = Part::new(Cuboid::cube(0.05, polarization.into()).unwrap()).at(Point3::new(0.1, 0.1, 0.0)).unwrap().into();
        let points = [sphere(0.005, 70), sphere(0.003, 30)].concat();
        let readings: Vec<f64> = block.fields(&points).iter().map(Vector3::norm).collect();
        let moduli = Moduli::new(&readings, &block.field(&Point3::origin())).unwrap();
        let fit = fit_modulus(&points, moduli, Point3::origin(), 0.005, Some(5), &FitOptions::default(), Progress::none()).unwrap();
        let between = Point3::new(0.001, -0.002, 0.003);
        assert_relative_eq!(fit.field().field(&between).unwrap().norm(), block.field(&between).norm(), max_relative = 1e-6);
    }
}
