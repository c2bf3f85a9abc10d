//! Designs for random targets, judged by the direct field sum.

use nalgebra::{Point3, Vector3};
use proptest::prelude::*;
use tesseral_design::{Design, Parameter, Problem, Progress, Target};
use tesseral_harmonics::Symmetry;
use tesseral_sources::{Assembly, Loop, MU0, Part};

use crate::starts;

/// Three loops of one radius below the origin.
fn loops(radius: f64, currents: &[f64]) -> Result<Assembly, tesseral_sources::Error> {
    let one = |(current, depth): (&f64, f64)| {
        Part::new(Loop::new(radius, *current)?).at(Point3::new(0.0, 0.0, -depth * radius))
    };
    currents.iter().zip([0.1, 0.5, 1.0]).map(one).collect()
}

/// The currents for a sweet spot at the origin, with Bz of this gradient and size.
fn sweet_spot(radius: f64, field: f64, gradient: f64) -> Design {
    let most = 100.0 * field * radius / MU0;
    let currents = ["near", "middle", "far"].map(|name| Parameter::new(name, -most, most).unwrap());
    Problem::new(|x: &[f64]| loops(radius, x), currents.to_vec(), Point3::origin(), 0.1 * radius)
        .unwrap()
        .with_symmetry(Symmetry::axial())
        .with_target(Target::Field(field))
        .with_target(Target::Gradient(gradient))
        .with_target(Target::FlatGradient(2))
        .solve(&starts(8), Progress::none())
        .unwrap()
}

/// The gradient in units of field over radius.
fn steepness() -> impl Strategy<Value = f64> {
    prop_oneof![0.3..1.5, -1.5..-0.3]
}

fn slope(magnet: &Assembly) -> f64 {
    magnet.gradient(&Point3::origin())[(2, 2)]
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(12))]

    #[test]
    fn a_design_meets_its_targets_in_the_direct_sum(radius in 0.02..0.5, field in 0.001..0.1, steepness in steepness()) {
        let gradient = steepness * field / radius;
        let magnet = sweet_spot(radius, field, gradient).assembly;
        let modulus = |x: f64| magnet.field(&(Vector3::x() * x * radius).into()).norm() / field;
        prop_assert!((modulus(0.0) - 1.0).abs() < 1e-8);
        prop_assert!((slope(&magnet) / gradient - 1.0).abs() < 1e-8);
        // Away from a sweet spot, |B| would change across the axis by about 1e-7.
        prop_assert!((modulus(1e-3) - modulus(0.0)).abs() < 1e-10);
    }

    #[test]
    fn sensitivities_are_the_slopes_of_the_outcomes(radius in 0.02..0.5, field in 0.001..0.1, steepness in steepness()) {
        let design = sweet_spot(radius, field, steepness * field / radius);
        let outcome = design.outcomes.iter().find(|outcome| outcome.name == "gradient").unwrap();
        prop_assert_eq!(outcome.sensitivities.len(), 3);
        for (k, sensitivity) in outcome.sensitivities.iter().enumerate() {
            let per_ampere = slope(&loops(radius, Vector3::ith(k, 1.0).as_slice()).unwrap());
            prop_assert!((sensitivity / per_ampere - 1.0).abs() < 1e-5, "{sensitivity} for {per_ampere}");
        }
    }
}
