use std::ops::ControlFlow;

use approx::assert_relative_eq;
use nalgebra::{Point3, Vector3};
use tesseral_design::{Error, Parameter, Problem, Progress, Region, Target};
use tesseral_harmonics::{Axis, Mirror, Symmetry, Term};
use tesseral_sources::{Assembly, Cuboid, Loop, MU0, Part, Sphere};

use crate::{direct_ppm, starts};

type Built = Result<Assembly, tesseral_sources::Error>;

fn loops(x: &[f64]) -> Built {
    let upper = Part::new(Loop::new(0.1, 1.0)?).at(Point3::new(0.0, 0.0, x[0] / 2.0))?;
    Assembly::from(upper).mirrored(Axis::Z, Mirror::NormalField)
}

fn spacing(lower: f64, upper: f64) -> Problem<'static> {
    let spacing = Parameter::new("spacing", lower, upper).unwrap();
    Problem::new(loops, vec![spacing], Point3::origin(), 0.02).unwrap()
}

#[test]
fn finds_the_published_gap_from_a_poor_start() {
    let cubes = |x: &[f64]| {
        let cube = Part::new(Cuboid::cube(0.012, 1.38 * Vector3::x())?);
        let layer = |z: f64| cube.clone().at(Point3::new(0.035, 0.0, x[0] / 2.0 + z));
        let column: Assembly = [layer(0.006)?, layer(0.018)?].into_iter().collect();
        column.repeated(12, 1)?.mirrored(Axis::Z, Mirror::NormalField)
    };
    let symmetry =
        Symmetry::none().with_fold(12).unwrap().with_mirror(Axis::Z, Mirror::NormalField);
    for start in [0.002, 0.09] {
        let gap = Parameter::new("gap", 0.0, 0.1).unwrap().with_start(start).unwrap();
        let problem = Problem::new(cubes, vec![gap], Point3::origin(), 0.001).unwrap();
        let problem = problem.with_symmetry(symmetry).with_target(Target::Uniform(Axis::Z, 3));
        let design = problem.solve(&starts(4), Progress::none()).unwrap();
        assert_relative_eq!(design.settings[0].value, 0.042121891, epsilon = 1e-9);
        // Symmetry leaves Z2 alone of 15 terms. It moves by 61.476 ppm/mm² for each mm of gap.
        assert_eq!(design.outcomes.len(), 1);
        assert_relative_eq!(design.outcomes[0].sensitivities[0], 61.476e-3, max_relative = 1e-4);
    }
}

#[test]
fn finds_maxwells_gradient_pair_which_has_no_central_field() {
    let opposed = |x: &[f64]| {
        let upper = Part::new(Loop::new(0.1, x[1])?).at(Point3::new(0.0, 0.0, x[0] / 2.0))?;
        Assembly::from(upper).mirrored(Axis::Z, Mirror::TangentialField)
    };
    let parameters = [Parameter::new("spacing", 0.05, 0.3), Parameter::new("current", 1.0, 500.0)];
    let design =
        Problem::new(opposed, parameters.map(Result::unwrap).to_vec(), Point3::origin(), 0.02)
            .unwrap()
            .with_target(Target::Gradient(0.01))
            .with_target(Target::StraightGradient(4))
            .solve(&starts(4), Progress::none())
            .unwrap();
    assert_relative_eq!(design.settings[0].value, 0.1 * 3.0_f64.sqrt(), max_relative = 1e-10);
    let per_ampere = 1.5 * 3.0_f64.sqrt() * MU0 / (0.01 * 1.75_f64.powf(2.5));
    assert_relative_eq!(design.settings[1].value, 0.01 / per_ampere, max_relative = 1e-9);
}

#[test]
fn least_ppm_matches_a_scan_of_the_direct_field() {
    let problem = spacing(0.05, 0.2).with_symmetry(Symmetry::axial());
    let problem = problem.with_target(Target::LeastPpm(Region::Sphere(0.04)));
    let design = problem.solve(&starts(2), Progress::none()).unwrap();
    let scan =
        (0..200).map(|k| direct_ppm(&loops(&[0.095 + 5e-5 * f64::from(k)]).unwrap(), 0.04, 181));
    assert_relative_eq!(design.ppm, scan.fold(f64::INFINITY, f64::min), max_relative = 5e-3);
}

/// A sphere of radius `a` gives `2 J a³ / (3 z³)` on its axis, so the lightest is the nearest.
#[test]
fn least_mass_slides_along_a_limit() {
    let ball = |x: &[f64]| {
        Ok(Part::new(Sphere::new(x[0], Vector3::z())?).at(Point3::new(0.0, 0.0, x[1]))?.into())
    };
    let parameters = [Parameter::new("radius", 0.001, 0.1), Parameter::new("height", 0.01, 0.2)];
    let design =
        Problem::new(ball, parameters.map(Result::unwrap).to_vec(), Point3::origin(), 0.005)
            .unwrap()
            .with_limit("intrusion", |x| x[0] - x[1], -0.02)
            .with_target(Target::MinField(1.0 / 12.0))
            .with_target(Target::LeastMass)
            .solve(&starts(4), Progress::none())
            .unwrap();
    assert_relative_eq!(design.settings[0].value, 0.02, max_relative = 1e-5);
    assert!(design.central_field.z >= 1.0 / 12.0);
}

#[test]
fn blocks_stop_at_contact_and_the_others_go_on() {
    let cubes = |x: &[f64]| -> Built {
        let cube = |z| Part::new(Cuboid::cube(0.01, Vector3::z())?).at(Point3::new(0.0, 0.0, z));
        [cube(0.02), cube(x[0]), cube(-x[1])].into_iter().collect()
    };
    let parameters = ["above", "below"].map(|name| Parameter::new(name, 0.02, 0.1).unwrap());
    let problem = Problem::new(cubes, parameters.to_vec(), Point3::origin(), 0.005).unwrap();
    let design =
        problem.with_target(Target::MostField).solve(&starts(2), Progress::none()).unwrap();
    assert!((0.03 - 1e-7..0.0301).contains(&design.settings[0].value), "{:?}", design.settings);
    assert_eq!(design.settings[1].value, 0.02);
}

#[test]
fn an_unreachable_target_carries_the_nearest_design() {
    let problem = spacing(0.02, 0.08).with_target(Target::Null(Axis::Z, vec![Term::zonal(2)]));
    let error = problem.solve(&starts(4), Progress::none()).unwrap_err();
    assert!(error.to_string().contains("Z2 of Bz is -0.0"), "{error}");
    assert!(matches!(error, Error::Unreachable { best } if best.settings[0].value == 0.08));
}

#[test]
fn a_false_symmetry_is_caught() {
    let odd = Symmetry::axial().with_mirror(Axis::Z, Mirror::TangentialField);
    let problem = spacing(0.05, 0.2).with_symmetry(odd).with_target(Target::Uniform(Axis::Z, 3));
    let result = problem.solve(&starts(1), Progress::none());
    assert!(matches!(result, Err(Error::BrokenSymmetry { .. })));
}

#[test]
fn two_objectives_are_refused_and_a_search_can_be_cancelled() {
    let problem = spacing(0.05, 0.2).with_target(Target::MostField);
    let stop =
        |_: &str, done| if done > 0.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    assert!(matches!(problem.solve(&starts(9), Progress::new(&stop)), Err(Error::Cancelled(_))));
    let result = problem.with_target(Target::LeastMass).solve(&starts(1), Progress::none());
    assert!(matches!(result, Err(Error::Inconsistent { .. })));
}
