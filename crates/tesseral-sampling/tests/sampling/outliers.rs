use nalgebra::Vector3;
use tesseral_progress::Progress;
use tesseral_sampling::screen;

use crate::simulation::{CENTER, RADIUS, Simulation};

#[test]
fn zeroed_flipped_and_slightly_wrong_readings_are_found() {
    let mut simulation = Simulation::new(1);
    let (field, points) = (simulation.field(6, 0.5), simulation.ball(600));
    let mut values = simulation.readings(&field, &points, 1e-7);
    values[100..200].fill(0.0);
    values[300] *= -1.0;
    // Far inside the range of the readings, so that only a fit can show them.
    values[7] += 3e-6;
    values[555] -= 2e-5;
    let expected: Vec<usize> = [7].into_iter().chain(100..200).chain([300, 555]).collect();
    assert_eq!(screen(&points, &values, Progress::none()).unwrap().outliers, expected);
}

#[test]
fn clean_maps_have_no_outliers() {
    let mut simulation = Simulation::new(2);
    for (count, noise) in [(12, 1e-6), (30, 0.0), (60, 1e-6), (200, 0.0), (200, 1e-5), (800, 0.0)] {
        for decay in [0.2, 0.5, 0.8] {
            let (field, points) = (simulation.field(20, decay), simulation.ball(count));
            let screening =
                screen(&points, &simulation.readings(&field, &points, noise), Progress::none())
                    .unwrap();
            assert_eq!(screening.outliers, [0; 0], "{count} points, noise {noise}, decay {decay}");
        }
    }
}

#[test]
fn the_corners_of_a_cube_are_not_outliers() {
    let field = Simulation::new(3).field(24, 0.8);
    let offset =
        |k: i32| Vector3::new(k % 9, k / 9 % 9, k / 81).map(|i| f64::from(i - 4) * RADIUS / 7.0);
    let points: Vec<_> = (0..729).map(|k| CENTER + offset(k)).collect();
    let screening = screen(&points, &field.values(&points).unwrap(), Progress::none()).unwrap();
    assert_eq!(screening.outliers, [0; 0]);
    assert!(screening.unexplained < 0.01);
}

#[test]
fn a_field_that_is_not_harmonic_is_left_unexplained() {
    let points = Simulation::new(4).ball(500);
    let values: Vec<f64> =
        points.iter().map(|point| 1.0 + (point - CENTER).norm_squared()).collect();
    assert!(screen(&points, &values, Progress::none()).unwrap().unexplained > 0.9);
}
