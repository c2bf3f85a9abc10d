//! Coils on discs, plates, ellipses and shields.

use std::collections::HashMap;
use std::f64::consts::PI;

use approx::assert_relative_eq;
use proptest::prelude::*;
use tesseral_coils::nalgebra::{Point3, Vector3};
use tesseral_coils::sources::MU0;
use tesseral_coils::*;

use crate::reference;

fn limits(wire: f64, spacing: f64) -> MinimumPowerOptions {
    let options = MinimumPowerOptions::default().with_measure(Measure::Peak);
    options.with_max_wire_length(wire).with_min_spacing(spacing)
}

fn design(
    target: Target,
    support: &Support,
    sphere: f64,
    options: &MinimumPowerOptions,
) -> Result<Coil, Error> {
    minimum_power_on(target, support, sphere, Conductor::new(0.0008)?, options, Progress::none())
}

fn discs(radius: f64, z: f64) -> Support {
    Support::new([z, -z].map(|z| Surface::disc(radius, z).unwrap())).unwrap()
}

fn shielded() -> Support {
    let tube = |radius, end: f64| Surface::tube(radius, [-end, end]).unwrap();
    Support::new([tube(0.04, 0.08), tube(0.054, 0.1)]).unwrap()
}

/// The slope, and the peak error on the sphere, by the independent sum.
fn slope_and_peak_error(coil: &Coil, radius: f64) -> (f64, f64) {
    let (b0, direction) = (coil.target().b0(), coil.target().direction().unwrap());
    let slope = reference::slope(coil, b0, direction);
    let error = |p: Point3<f64>| {
        (reference::field(coil, p)[b0.index()] / slope - p[direction.index()]).abs()
    };
    (slope, reference::sphere(radius, 300).map(error).fold(0.0, f64::max) / radius)
}

#[test]
fn gradients_on_discs_an_ellipse_and_a_head_coil_keep_their_limits() {
    let one = |surface: Result<Surface, Error>| Support::new([surface.unwrap()]).unwrap();
    for (support, b0, direction, wire, least) in [
        (discs(0.22, 0.11), Axis::Z, Axis::X, 50.0, 0.68e-3),
        (one(Surface::elliptical_tube([0.14, 0.1], [-0.2, 0.2])), Axis::Y, Axis::Y, 45.0, 2.05e-3),
        (one(Surface::tube(0.14, [-0.16, 0.29])), Axis::X, Axis::Z, 50.0, 0.39e-3),
    ] {
        let coil =
            design(Target::gradient(b0, direction), &support, 0.07, &limits(wire, 0.003)).unwrap();
        let (slope, error) = slope_and_peak_error(&coil, 0.07);
        assert!(slope >= least && error <= 0.05, "{slope} T/m/A within {error}");
        // The design levels its error, which leaves ridges for the report to miss.
        let deviation = coil.deviation(0.07).unwrap();
        let scan = reference::sphere(0.07, 6000).filter(|point| point.x > 0.0 && point.y > 0.0);
        let scanned = scan.map(|point| deviation(&point).unwrap().abs()).fold(0.0, f64::max);
        assert!(scanned <= 1.001 * coil.error(0.07, Measure::Peak).unwrap() && scanned <= 0.05);
        assert!(slope_and_peak_error(&coil, 0.006).1 <= 0.05);
        assert!(coil.wire_length() <= wire && coil.reliefs().is_empty());
        let lies_on = |point: &Point3<f64>| match support.surfaces()[0].outline() {
            Outline::Tube { half_axes: [a, b], z, .. } => {
                ((point.x / a).hypot(point.y / b) - 1.0).abs() < 1e-12
                    && (z[0]..=z[1]).contains(&point.z)
            }
            _ => point.z.abs() == 0.11 && point.x.hypot(point.y) <= 0.22,
        };
        assert!(coil.paths().iter().flatten().all(lies_on));
    }
}

#[test]
fn a_shield_in_one_path_keeps_the_stray_field_down() {
    let stray = StrayLimit::new(0.066, 0.3, 0.08).unwrap();
    let options = limits(12.0, 0.0012).with_stray(stray).with_leads(0.03);
    let coil = design(Target::gradient(Axis::Z, Axis::Z), &shielded(), 0.022, &options).unwrap();
    let (slope, error) = slope_and_peak_error(&coil, 0.022);
    let on_wall = |k: u32| {
        let (sin, cos) = (2.4 * f64::from(k)).sin_cos();
        reference::field(&coil, Point3::new(0.066 * cos, 0.066 * sin, 3e-4 * f64::from(k) - 0.15))
            .norm()
    };
    let largest = (0..=1000).map(on_wall).fold(0.0, f64::max);
    assert!(coil.paths().len() == 1 && coil.wire_length() <= 12.0 && error <= 0.05);
    assert!(largest <= 0.08 * slope * 0.022 && largest <= 1.001 * coil.stray_field(stray).unwrap());
    assert!(coil.figures(0.022).unwrap().closest_spacing >= 0.0008);
}

#[test]
fn the_least_inductance_is_less_than_that_of_least_power() {
    let per_field = |objective| {
        let options = limits(10.0, 0.001).with_objective(objective);
        let coil =
            design(Target::gradient(Axis::Z, Axis::Z), &discs(0.1, 0.05), 0.025, &options).unwrap();
        let figures = coil.figures(0.025).unwrap();
        [figures.inductance, figures.resistance].map(|load| load / figures.efficiency.powi(2))
    };
    let (fast, cool) = (per_field(Objective::Inductance), per_field(Objective::Power));
    assert!(fast[0] < cool[0] && cool[1] < fast[1], "{fast:?} against {cool:?}");
}

#[test]
fn plates_join_and_get_closed_formers_with_the_wires_volume() {
    let plates = Support::new([
        Surface::plate([0.2, 0.15], 0.05).unwrap(),
        Surface::disc(0.09, -0.04).unwrap(),
    ]);
    let target = Target::gradient(Axis::Z, Axis::X);
    let loops = design(target, &plates.unwrap(), 0.02, &limits(6.0, 0.003)).unwrap();
    let joined = loops.joined(0.05).unwrap();
    assert_relative_eq!(
        slope_and_peak_error(&joined, 0.02).0,
        loops.efficiency(),
        max_relative = 0.03
    );
    assert!(joined.paths().len() == 1 && joined.figures(0.02).unwrap().closest_spacing >= 0.0008);

    let (width, wall) = (0.001, 0.002);
    let options = FormerOptions::default().with_groove_width(width).with_wall(wall);
    let mut grooves = 0.0;
    for (mesh, share) in loops.formers(&options).unwrap().iter().zip([4.0, PI]) {
        let (mut edges, mut volume) = (HashMap::new(), 0.0);
        for &[a, b, c] in &mesh.triangles {
            let [p, q, r] = [a, b, c].map(|k| mesh.vertices[k].coords);
            volume += p.cross(&q).dot(&r) / 6.0;
            edges.extend([(a, b), (b, c), (c, a)].map(|edge| (edge, ())));
        }
        assert!(edges.keys().all(|&(from, to)| edges.contains_key(&(to, from))));
        let half = mesh.vertices.iter().fold(Vector3::zeros(), |most, at| at.coords.sup(&most));
        grooves += share * half.x * half.y * (wall + 0.0008) - volume;
    }
    assert_relative_eq!(grooves, loops.wire_length() * width * 0.0008, max_relative = 0.05);
}

#[test]
fn a_split_tube_and_a_capped_one_are_joined() {
    let tube = |z| Surface::tube(0.05, z).unwrap();
    let cap = |z| Surface::disc(0.045, z).unwrap();
    for (surfaces, direction) in [
        (vec![tube([0.02, 0.12]), tube([-0.12, -0.02])], Axis::X),
        (vec![tube([-0.04, 0.04]), cap(0.05), cap(-0.05)], Axis::Z),
    ] {
        let (target, support) =
            (Target::gradient(Axis::Z, direction), Support::new(surfaces).unwrap());
        let loops = design(target, &support, 0.02, &limits(8.0, 0.0016)).unwrap();
        let joined = loops.joined(0.03).unwrap();
        assert!(joined.figures(0.02).unwrap().closest_spacing >= 0.0008);
        assert_relative_eq!(
            reference::slope(&joined, Axis::Z, direction),
            loops.efficiency(),
            max_relative = 0.03
        );
    }
}

#[test]
fn a_joined_shim_is_linear_in_every_smaller_sphere() {
    let target = Target::new(Axis::Z, "X31".parse().unwrap()).unwrap();
    let options = limits(3.0, 0.001).with_leads(0.025);
    let wire = Conductor::new(0.0004).unwrap();
    let coil = minimum_power(target, 0.025, 0.1, 0.012, wire, &options, Progress::none()).unwrap();
    assert!(coil.linear_radius(0.05, Measure::Peak).unwrap() >= 0.0119);
    let shape = |p: Point3<f64>| 1.5 * p.x * (4.0 * p.z * p.z - p.x * p.x - p.y * p.y);
    for radius in [0.0015, 0.0045, 0.012] {
        let peak = reference::sphere(radius, 5000).map(|p| shape(p).abs()).fold(0.0, f64::max);
        for point in reference::sphere(radius, 100) {
            let made = reference::field(&coil, point).z / coil.efficiency();
            assert!((made - shape(point)).abs() <= 0.0501 * peak, "at {point}");
        }
    }
}

#[test]
fn a_coil_that_is_too_short_says_what_would_help() {
    let (target, wire) = (Target::gradient(Axis::X, Axis::Y), Conductor::new(0.0015).unwrap());
    let options = MinimumPowerOptions::default().with_max_wire_length(30.0);
    let coil = minimum_power(target, 0.1, 0.12, 0.05, wire, &options, Progress::none()).unwrap();
    let gain = |limit| coil.reliefs().iter().find(|relief| relief.limit == limit).map(|r| r.gain);
    assert!(gain(Limit::Measure) > Some(3.0) && gain(Limit::Size) > Some(2.0));
    assert_eq!(gain(Limit::MaxWireLength), None);
}

#[test]
fn impossible_supports_name_their_fault() {
    let target = Target::gradient(Axis::Z, Axis::Z);
    let fault = |support: Result<Support, Error>, options: &MinimumPowerOptions| {
        support.and_then(|support| design(target, &support, 0.02, options)).unwrap_err().to_string()
    };
    let (usual, disc) = (limits(5.0, 0.002), |z| Surface::disc(0.1, z).unwrap());
    let ellipse = |axes| Surface::elliptical_tube(axes, [-0.1, 0.1]).unwrap();
    assert!(fault(Support::new([]), &usual).contains("number of surfaces"));
    assert!(
        fault(Support::new([disc(0.05), disc(0.0)]), &usual).contains("surface 2 runs through")
    );
    assert!(fault(Support::new([disc(0.05), disc(0.051)]), &usual).contains("surfaces 1 and 2"));
    assert!(
        fault(Support::new([ellipse([0.05, 0.07]), ellipse([0.07, 0.05])]), &usual)
            .contains("cross")
    );
    assert!(fault(shielded().with_poles(&[0.2]), &usual).contains("is a tube"));
    assert!(fault(discs(0.1, 0.05).with_poles(&[0.06, 0.07]), &usual).contains("between them"));
    assert!(fault(discs(0.1, 0.05).with_poles(&[f64::NAN]), &usual).contains("pole face"));
    let pointwise = usual.clone().with_measure(Measure::Pointwise);
    assert!(fault(Support::new([disc(0.05)]), &pointwise).contains("peak measure"));
    let inside = usual.with_stray(StrayLimit::new(0.05, 0.3, 0.05).unwrap());
    assert!(fault(Ok(shielded()), &inside).contains("stray radius"));
}

/// The radius and the sense of each ring of a coil.
fn rings(coil: &Coil) -> Vec<(f64, f64)> {
    let ring = |path: &Vec<Point3<f64>>| {
        let area: f64 =
            path.windows(2).map(|ends| ends[0].coords.cross(&ends[1].coords).z / 2.0).sum();
        ((area.abs() / PI).sqrt(), area.signum())
    };
    coil.paths().iter().map(ring).collect()
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(4))]

    /// By Ampère's law along the axis, since the iron takes no part of the magnetomotive force.
    #[test]
    fn between_pole_faces_the_field_along_the_axis_sums_to_the_current(
        radius in 0.06..0.1_f64, z in 0.03..0.05_f64, above in 0.002..0.02_f64, below in 0.002..0.02_f64,
    ) {
        let (low, high) = (-z - below, z + above);
        let support = discs(radius, z).with_poles(&[low, high]).unwrap();
        let uniform = Target::new(Axis::Z, Term::zonal(0)).unwrap();
        let coil = design(uniform, &support, 0.4 * z, &limits(4.0, 0.004)).unwrap();
        let at = |k: u32| Point3::new(0.0, 0.0, low + (high - low) * (f64::from(k) + 0.5) / 100.0);
        let sum: f64 = (0..100).map(|k| coil.with_images().field(&at(k)).z * (high - low) / 100.0).sum();
        let current: f64 = rings(&coil).iter().map(|ring| ring.1).sum();
        prop_assert!((sum / (MU0 * current) - 1.0).abs() < 0.01, "{sum} T m for {current} A");
        let on_face = coil.with_images().field(&Point3::new(0.3 * radius, 0.0, high));
        prop_assert!(on_face.x.abs() < 0.01 * coil.efficiency());
    }

    #[test]
    fn the_torque_on_rings_is_their_area_times_the_field(radius in 0.06..0.1_f64, z in 0.03..0.05_f64) {
        // One disc that makes dBx/dx is a set of rings, whose moment lies across B0.
        let support = Support::new([Surface::disc(radius, z).unwrap()]).unwrap();
        let options = limits(4.0, 0.004).with_max_error(0.3);
        let coil = design(Target::gradient(Axis::X, Axis::X), &support, 0.2 * z, &options).unwrap();
        let area: f64 = rings(&coil).iter().map(|(radius, sign)| sign * PI * radius * radius).sum();
        let figures = coil.figures(0.2 * z).unwrap();
        prop_assert!((figures.torque - Vector3::y() * area).norm() < 1e-9 && figures.force.norm() < 1e-12);
    }
}
