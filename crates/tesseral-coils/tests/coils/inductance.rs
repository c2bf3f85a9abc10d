use std::f64::consts::{PI, TAU};

use approx::assert_relative_eq;
use tesseral_coils::nalgebra::Point3;
use tesseral_coils::{Conductor, inductance};
use tesseral_sources::{MU0, Wire};

fn ring(radius: f64, z: f64, sides: usize, current: f64) -> Wire {
    let corner = |k: usize| {
        let (sin, cos) = (TAU * (k % sides) as f64 / sides as f64).sin_cos();
        Point3::new(radius * cos, radius * sin, z)
    };
    Wire::new((0..=sides).map(corner).collect(), current).unwrap()
}

/// Maxwell's `μ₀ √(a b) ((2/k − k) K − 2 E / k)`, by the arithmetic-geometric mean.
fn mutual(a: f64, b: f64, distance: f64) -> f64 {
    let m = 4.0 * a * b / ((a + b).powi(2) + distance * distance);
    let (mut high, mut low, mut sum) = (1.0, (1.0 - m).sqrt(), m / 2.0);
    for step in 0..10 {
        sum += f64::powi((high - low) / 2.0, 2) * 2.0_f64.powi(step);
        (high, low) = ((high + low) / 2.0, (high * low).sqrt());
    }
    let first = PI / (2.0 * high);
    MU0 * (a * b / m).sqrt() * ((2.0 - m) * first - 2.0 * first * (1.0 - sum))
}

#[test]
fn a_loop_has_kirchhoffs_inductance() {
    for diameter in [1e-5, 1.5e-3, 4e-3] {
        let expected = MU0 * 0.135 * (f64::ln(16.0 * 0.135 / diameter) - 1.75);
        let found = inductance(&[ring(0.135, 0.0, 720, 1.0)], Conductor::new(diameter).unwrap());
        assert_relative_eq!(found.unwrap(), expected, max_relative = 2e-4);
    }
}

#[test]
fn coaxial_loops_have_maxwells_mutual_inductance() {
    let wire = Conductor::new(1.5e-3).unwrap();
    for (radius, distance) in [(0.135, 0.0016), (0.135, 0.02), (0.1, 0.15)] {
        let pair = |current| {
            inductance(&[ring(0.135, 0.0, 720, 1.0), ring(radius, distance, 700, current)], wire)
                .unwrap()
        };
        let found = (pair(1.0) - pair(-1.0)) / 4.0;
        assert_relative_eq!(found, mutual(0.135, radius, distance), max_relative = 2e-4);
    }
}

#[test]
fn a_square_of_four_segments_has_grovers_inductance() {
    let side = 0.1 * 2.0_f64.sqrt();
    let expected = 2.0 * MU0 * side / PI * ((side / 5e-5).ln() - 0.524);
    let found = inductance(&[ring(0.1, 0.0, 4, 1.0)], Conductor::new(1e-4).unwrap());
    assert_relative_eq!(found.unwrap(), expected, max_relative = 3e-4);
}

#[test]
fn a_winding_of_very_many_segments_has_the_sum_over_its_turns() {
    let (radius, pitch, diameter) = (0.1, 0.004, 0.001);
    let turns = |k: i32| if k < 60 { 1.0 } else { -2.0 };
    let circle = |k: i32| ring(radius, pitch * f64::from(k), 720, turns(k));
    let pair = |i: i32, j: i32| match (i - j).abs() {
        0 => MU0 * radius * (f64::ln(16.0 * radius / diameter) - 1.75),
        steps => mutual(radius, radius, pitch * f64::from(steps)),
    };
    let expected: f64 =
        (0..80).flat_map(|i| (0..80).map(move |j| turns(i) * turns(j) * pair(i, j))).sum();
    let wires: Vec<_> = (0..80).map(circle).collect();
    let found = inductance(&wires, Conductor::new(diameter).unwrap()).unwrap();
    assert!((found / expected - 1.0).abs() < 2e-4, "{found:e} for {expected:e}");
}
