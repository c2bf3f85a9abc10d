//! One number at a time is made absurd. The answer is an error or a sound design, never a panic;
//! and with ordinary numbers it is a sound design.

use nalgebra::Point3;
use proptest::prelude::*;
use tesseral_design::{
    Blocks, Design, Error, Halbach, Layer, Parameter, Pattern, Problem, Progress, Region,
    RingPairs, SingleSided, Target, Tilted,
};
use tesseral_sources::{Loop, Part};

use crate::starts;

const ABSURD: [f64; 10] =
    [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 0.0, -1.0, 1e-300, 1e300, 1e-4, 0.3, 1e3];

fn solve(family: usize, scale: [f64; 7]) -> Result<Design, Error> {
    let [a, b, c, d, e, f, g] = scale;
    let (options, progress) = (&starts(1), Progress::none());
    let pairs = |pattern, radius: f64| {
        RingPairs::new(pattern, Blocks::Cubes { count: 6, side: 0.012 * a }, radius * b, 1.3 * c)
            .with_max_radius(1.5 * radius * d)
            .with_min_gap(0.001 * e)
            .with_max_length(0.2 * f)
    };
    match family {
        0 => pairs(Pattern::Aubert, 0.035).with_min_field(0.01 * g).solve(options, progress),
        1 => Tilted::new(pairs(Pattern::Halbach, 0.05), pairs(Pattern::Aubert, 0.03), 0.5 * g)
            .solve(options, progress),
        2 => SingleSided::new(0.1 * a, 0.1 * b, 0.02 * c, 1.3 * d)
            .with_field(0.1 * e)
            .with_gradient(2.0 * f)
            .with_disc_radius(0.002 * g)
            .with_rings(1)
            .with_degree(2)
            .solve(options, progress),
        3 => {
            let layers =
                [Layer::cubes(8, 0.05 * a, 0.01 * b)?, Layer::tiles(4, 0.05, 0.06 * c, 0.01)?];
            Halbach::new(layers.map(|l| vec![l]).to_vec(), vec![0.0, 0.03 * d], 0.005 * e, 1.3 * f)
                .with_min_field(0.001 * g)
                .with_free_positions(true)
                .solve(options, progress)
        }
        _ => {
            let build = |x: &[f64]| Ok(Part::new(Loop::new(x[0], 100.0 * a)?).into());
            let radius = Parameter::new("radius", 0.05 * b, 0.2 * c)?;
            Problem::new(build, vec![radius], Point3::new(0.0, 0.0, 0.01 * d), 0.01 * e)?
                .with_limit("radius", |x| x[0] * f, 0.15)
                .with_target(Target::LeastPpm(Region::Disc(0.002 * g)))
                .solve(options, progress)
        }
    }
}

fn is_sound(design: &Design) -> bool {
    design.ppm.is_finite()
        && design.central_field.norm() > 0.0
        && design.outcomes.iter().all(|outcome| outcome.met && outcome.value.is_finite())
        && design.assembly.overlaps().is_empty()
}

#[test]
fn ordinary_numbers_are_solved() {
    for family in 0..5 {
        for place in 0..7 {
            let mut scale = [1.0; 7];
            scale[place] = 1.02;
            let design = solve(family, scale);
            assert!(design.as_ref().is_ok_and(is_sound), "{family}, {place}: {:?}", design.err());
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(200))]

    #[test]
    fn absurd_numbers_are_refused_or_solved(
        family in 0..5usize, place in 0..7usize, factor in prop::sample::select(&ABSURD[..]),
    ) {
        let mut scale = [1.0; 7];
        scale[place] = factor;
        match solve(family, scale) {
            Ok(design) => prop_assert!(factor.is_finite() && is_sound(&design)),
            // What is not a number has to be refused as such, not searched for in vain. A limit's
            // function is the exception: it may have a value elsewhere.
            Err(Error::Unreachable { .. }) => prop_assert!(factor.is_finite() || (family, place) == (4, 5)),
            Err(_) => {}
        }
    }
}
