//! NMR lines against closed forms.

use std::f64::consts::{PI, SQRT_2, TAU};

use approx::assert_relative_eq;
use proptest::prelude::*;
use tesseral_harmonics::{Axis, Convention, Expansion};
use tesseral_modulus::nalgebra::{Point3, Vector3};
use tesseral_modulus::{Error, Line, LineOptions, Progress, Sample};

const R: f64 = 0.002;
const GAMMA: f64 = 42.577_478_461e6;
/// The unit of the fields below: 10 ppm of 1 T.
const B: f64 = 1e-5;

fn sphere() -> Sample {
    Sample::sphere(Point3::origin(), R).unwrap()
}

fn tube(axis: Axis) -> Sample {
    Sample::cylinder(Point3::origin(), R, 6.0 * R, axis).unwrap()
}

/// The line in 1 T plus `B` times a function of the place in radii.
fn line(sample: Sample, options: LineOptions, field: impl Fn(Vector3<f64>) -> f64) -> Line {
    let moduli = |points: &[Point3<f64>], _| {
        Ok::<_, Error>(points.iter().map(|point| 1.0 + B * field(point.coords / R)).collect())
    };
    Line::new(&sample, moduli, &options, Progress::none()).unwrap()
}

#[track_caller]
fn assert_widths(line: &Line, expected: impl Fn(f64) -> f64) {
    assert!(line.is_resolved(), "{}", line.estimated_error());
    for (level, width) in Line::LEVELS.into_iter().zip(line.widths()) {
        assert_relative_eq!(width, expected(level), max_relative = 0.003);
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(6))]

    #[test]
    fn a_sphere_in_any_gradient_gives_a_parabola(polar in 0.0..PI, azimuth in 0.0..TAU, size in 0.01..100.0f64) {
        let direction = Vector3::new(polar.sin() * azimuth.cos(), polar.sin() * azimuth.sin(), polar.cos());
        let line = line(sphere(), LineOptions::default(), |at| size * at.dot(&direction));
        assert_widths(&line, |level| 2.0 * size * B * (1.0 - level).sqrt());
        for &(field, height) in line.shape() {
            prop_assert!((height - (1.0 - (field / (size * B)).powi(2))).abs() < 0.003);
        }
        assert_relative_eq!(line.deviation(), size * B / 5f64.sqrt(), max_relative = 0.002);
        assert_relative_eq!(line.t2_star(), 1.0 / (PI * GAMMA * SQRT_2 * size * B), max_relative = 0.003);
        // The signal is 3 (sin x − x cos x) / x³.
        let x = TAU * GAMMA * size * B * line.decay_time();
        assert_relative_eq!(3.0 * (x.sin() - x * x.cos()) / x.powi(3), (-1f64).exp(), epsilon = 0.002);
    }

    /// A box convolved with a Lorentzian is a difference of two arctangents.
    #[test]
    fn relaxation_convolves_the_line_with_a_lorentzian(decades in -2.0..2.0f64) {
        let damping = B * 10f64.powf(decades);
        let options = LineOptions::default().with_t2(1.0 / (TAU * GAMMA * damping));
        let line = line(tube(Axis::Z), options, |at| at.z / 3.0);
        let height = |field: f64| ((field + B) / damping).atan() - ((field - B) / damping).atan();
        for (level, width) in Line::LEVELS.into_iter().zip(line.widths()) {
            assert_relative_eq!(height(width / 2.0) / height(0.0), level, max_relative = 0.003);
        }
    }
}

#[test]
fn a_cylinder_gives_a_box_along_its_axis_and_a_half_ellipse_across_it() {
    let options = LineOptions::default();
    assert_widths(&line(tube(Axis::X), options, |at| at.x), |_| 6.0 * B);
    let across = line(tube(Axis::Y), options, |at| 0.6 * at.x + 0.8 * at.z);
    assert_widths(&across, |level| 2.0 * B * (1.0 - level * level).sqrt());
}

/// For Z2 the density is √((1 + 2f)/3), less √f where f > 0. It has half its peak at f = −3/8 and
/// at the root of √((1 + 2f)/3) − √f = 1/√12.
#[test]
fn z2_gives_its_lopsided_line() {
    let line =
        line(sphere(), LineOptions::default(), |at| at.z * at.z - at.xy().norm_squared() / 2.0);
    let upper = (1.5f64.sqrt() - 3f64.sqrt() / 2.0).powi(2);
    assert_relative_eq!(
        ((1.0 + 2.0 * upper) / 3.0).sqrt() - upper.sqrt(),
        12f64.sqrt().recip(),
        epsilon = 1e-12
    );
    assert_relative_eq!(line.fwhm(), (0.375 + upper) * B, max_relative = 0.01);
    assert_relative_eq!(line.peak_to_peak(), 1.5 * B, max_relative = 1e-9);
    assert_relative_eq!(line.deviation(), B * (3.0f64 / 35.0).sqrt(), max_relative = 0.002);
}

#[test]
fn an_infinite_peak_is_unresolved_until_relaxation_rounds_it() {
    let z4 = |at: Vector3<f64>| {
        let (zz, rr) = (at.z * at.z, at.xy().norm_squared());
        zz * zz - 3.0 * zz * rr + 0.375 * rr * rr
    };
    assert!(!line(sphere(), LineOptions::default(), z4).is_resolved());
    assert!(line(sphere(), LineOptions::default().with_t2(0.02), z4).is_resolved());
}

#[test]
fn a_uniform_field_leaves_the_samples_own_line() {
    let sharp = line(sphere(), LineOptions::default(), |_| 0.0);
    assert_eq!((sharp.widths(), sharp.t2_star()), ([0.0; 3], f64::INFINITY));
    let own = line(sphere(), LineOptions::default().with_t2(0.1).with_hz_per_tesla(1e7), |_| 0.0);
    assert_widths(&own, |level| (1.0 / level - 1.0).sqrt() / (PI * 0.1 * 1e7));
    assert_relative_eq!(own.t2_star(), 0.1, max_relative = 1e-3);
    assert_relative_eq!(own.decay_time(), 0.1, max_relative = 1e-5);
}

#[test]
fn an_expansion_serves_with_either_sign_but_not_through_zero_or_past_its_validity() {
    let of = |z0: f64, validity: f64| {
        let terms = Expansion::new(Point3::origin(), R, vec![z0, B, 0.0, 0.0], Convention::SCHMIDT);
        let terms = terms.unwrap().with_validity(validity).unwrap();
        Line::of_expansion(&sphere(), &terms, &LineOptions::default(), Progress::none())
    };
    let line = of(-0.5, 1.0).unwrap();
    assert_relative_eq!(line.ppm(line.fwhm()), 20.0 * SQRT_2, max_relative = 0.003);
    assert!(matches!(of(0.0, 1.0), Err(Error::NoResonance { .. })));
    assert!(matches!(of(1.0, 0.9 * R), Err(Error::OutsideConvergence { .. })));
}

#[test]
fn a_long_sample_fits_a_narrow_bore_but_no_source_may_enter_it() {
    let bore =
        |radius: f64| move |point: &Point3<f64>| (radius - point.coords.xy().norm()).max(0.0);
    assert_eq!(tube(Axis::Z).check_clear(bore(1.05 * R)), Ok(()));
    assert!(tube(Axis::Z).check_clear(bore(0.99 * R)).is_err());
    assert!(tube(Axis::X).check_clear(bore(2.0 * R)).is_err());
    let speck = Point3::new(0.7 * R, -0.7 * R, 2.99 * R);
    assert!(tube(Axis::Z).check_clear(|point| (point - speck).norm()).is_err());
    assert_eq!(sphere().check_clear(|point| (point - speck).norm()), Ok(()));
}

#[test]
fn a_map_has_to_enclose_the_sample() {
    let corner = |k: usize| Point3::from([1, 2, 4].map(|bit| if k & bit == 0 { -R } else { R }));
    let cube: Vec<_> = (0..8).map(corner).collect();
    assert_eq!(sphere().check_mapped(&cube), Ok(0.0));
    let plane: Vec<_> = cube.iter().map(|p| Point3::new(9.0 * p.x, 9.0 * p.y, 0.0)).collect();
    for (sample, points) in [(tube(Axis::Z), &cube[..]), (sphere(), &plane), (sphere(), &[])] {
        assert!(matches!(sample.check_mapped(points), Err(Error::SampleOutsideMap { .. })));
    }
}

#[test]
fn bad_fields_and_options_are_refused() {
    let of = |value: f64, options: LineOptions| {
        let moduli = |points: &[Point3<f64>], _| Ok::<_, Error>(vec![value; points.len()]);
        Line::new(&sphere(), moduli, &options, Progress::none())
    };
    let options = LineOptions::default();
    assert!(of(1.0, options).is_ok());
    assert!([f64::NAN, -1.0, 0.0, 1e300].into_iter().all(|value| of(value, options).is_err()));
    let bad =
        [options.with_t2(0.0), options.with_hz_per_tesla(f64::NAN), options.with_tolerance(0.0)];
    assert!(bad.into_iter().all(|options| of(1.0, options).is_err()));
    assert!(Sample::sphere(Point3::origin(), -1.0).is_err());
}
