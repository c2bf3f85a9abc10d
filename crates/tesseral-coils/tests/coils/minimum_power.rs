use std::ops::ControlFlow;

use approx::assert_relative_eq;
use tesseral_coils::nalgebra::Point3;
use tesseral_coils::{
    Axis, Coil, Conductor, Error, Measure, MinimumPowerOptions, Target, Term, minimum_power,
};
use tesseral_progress::Progress;
use tesseral_sources::MU0;

use crate::reference;

fn design(
    target: Target,
    radius: f64,
    linear: f64,
    options: &MinimumPowerOptions,
) -> Result<Coil, Error> {
    minimum_power(target, radius, 0.37, linear, Conductor::new(0.0015)?, options, Progress::none())
}

fn wire(length: f64) -> MinimumPowerOptions {
    MinimumPowerOptions::default().with_max_wire_length(length)
}

#[test]
fn halbach_gradients_beat_the_published_linear_volumes() {
    for (direction, radius, linear, efficiency) in
        [(Axis::Z, 0.135, 0.061, 0.53e-3), (Axis::X, 0.139, 0.68 * 0.139, 0.70e-3)]
    {
        let coil =
            design(Target::gradient(Axis::X, direction), radius, linear, &wire(41.0)).unwrap();
        let (slope, error) = reference::slope_and_error(&coil, Axis::X, direction, linear);
        assert!(slope >= efficiency && error <= 0.05, "{slope} T/m/A within {error}");
        assert!(coil.wire_length() <= 41.0 && coil.length() <= 0.37);
        assert_relative_eq!(coil.efficiency(), slope, max_relative = 1e-5);
        let reported = coil.error(linear, Measure::Pointwise).unwrap();
        assert!(error <= reported * 1.001 && reported < error * 1.05, "{reported} for {error}");
    }
}

#[test]
fn two_turns_with_no_cubic_term_are_a_maxwell_pair() {
    let (radius, wire_for_two) = (0.1, 1.5);
    let options = wire(wire_for_two).with_max_error(1e-4);
    let coil = design(Target::gradient(Axis::Z, Axis::Z), radius, 0.008, &options).unwrap();
    assert_eq!(coil.loops(), 2);
    assert_relative_eq!(coil.length(), 3.0_f64.sqrt() * radius, max_relative = 0.02);
    let maxwell = 1.5 * 3.0_f64.sqrt() * 1.75_f64.powf(-2.5) * MU0 / (radius * radius);
    assert_relative_eq!(coil.efficiency(), maxwell, max_relative = 0.02);
}

#[test]
fn spacing_limits_the_turns_when_wire_does_not() {
    let options = MinimumPowerOptions::default().with_min_spacing(0.008);
    let coil = design(Target::gradient(Axis::Y, Axis::X), 0.1, 0.05, &options).unwrap();
    let mut closest = f64::INFINITY;
    for (index, first) in coil.paths().iter().enumerate() {
        for other in coil.paths()[index + 1..].iter().flatten() {
            closest = first.iter().map(|point| (point - other).norm()).fold(closest, f64::min);
        }
    }
    assert!((0.008..0.009).contains(&closest), "{closest}");
    assert_relative_eq!(coil.figures(0.05).unwrap().closest_spacing, closest, max_relative = 0.02);
    assert!(reference::slope_and_error(&coil, Axis::Y, Axis::X, 0.05).1 <= 0.05);
}

#[test]
fn shim_coils_make_their_polynomials() {
    type Shape = fn(Point3<f64>) -> f64;
    let shims: [(Axis, &str, Shape); 3] = [
        (Axis::Z, "Z2", |p| p.z * p.z - (p.x * p.x + p.y * p.y) / 2.0),
        (Axis::X, "Y22", |p| 6.0 * p.x * p.y),
        (Axis::X, "Z0", |_| 1.0),
    ];
    for (b0, name, shape) in shims {
        let target = Target::new(b0, name.parse::<Term>().unwrap()).unwrap();
        let coil = design(target, 0.12, 0.06, &wire(25.0)).unwrap();
        let peak = reference::sphere(0.06, 5000).map(|p| shape(p).abs()).fold(0.0, f64::max);
        for point in reference::sphere(0.06, 150) {
            let made = reference::field(&coil, point)[b0.index()] / coil.efficiency();
            assert!((made - shape(point)).abs() <= 0.0501 * peak, "{target} at {point}");
        }
    }
}

#[test]
fn the_same_coil_on_any_number_of_threads() {
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            design(Target::gradient(Axis::Z, Axis::Z), 0.12, 0.07, &wire(15.0)).unwrap()
        })
    };
    assert_eq!(on(1).paths(), on(3).paths());
}

#[test]
fn too_little_wire_says_what_to_change() {
    let error = design(Target::gradient(Axis::X, Axis::Z), 0.135, 0.09, &wire(2.0)).unwrap_err();
    assert!(
        matches!(error, Error::Unreachable { .. }) && error.to_string().contains("max_wire_length")
    );
}

#[test]
fn a_design_can_be_cancelled() {
    let stop = |_: &str, _: f64| ControlFlow::Break(());
    let (target, copper) = (Target::gradient(Axis::Z, Axis::Z), Conductor::new(0.001).unwrap());
    let result = minimum_power(target, 0.1, 0.3, 0.05, copper, &wire(10.0), Progress::new(&stop));
    assert!(matches!(result, Err(Error::Cancelled(_))));
}
