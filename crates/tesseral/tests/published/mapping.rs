//! Hugon, D'Amico, Aubert and Sakellariou (2010): aliasing in maps of the cube magnet.

use approx::assert_relative_eq;
use tesseral::Progress;
use tesseral::harmonics::{Axis, Convention, Mirror, Term};
use tesseral::nalgebra::{Point3, Vector3};
use tesseral::sampling::{FitOptions, PlanOptions, Scheme, Spectrum, plan};
use tesseral::sources::{Assembly, Cuboid, Part};

const RADIUS: f64 = 0.005;

pub(crate) fn cube_magnet() -> Assembly {
    let cube = |z: f64| {
        Part::new(Cuboid::cube(0.012, Vector3::x() * 1.38).unwrap())
            .at(Point3::new(0.035, 0.0, 0.042_121_891 / 2.0 + z))
            .unwrap()
    };
    Assembly::from_iter([cube(0.006), cube(0.018)])
        .repeated(12, 1)
        .unwrap()
        .mirrored(Axis::Z, Mirror::NormalField)
        .unwrap()
}

fn readings(scheme: &Scheme) -> Vec<f64> {
    cube_magnet().fields(scheme.points()).iter().map(|field| field.z).collect()
}

#[test]
fn z2_is_off_by_386_then_0_81_then_0_007_ppm() {
    let exact = cube_magnet().expand(Point3::origin(), RADIUS, 20).unwrap().component(Axis::Z);
    let (options, z2) = (FitOptions::default().with_max_order(3), Term::zonal(2));
    for (latitudes, expected, last_digit) in [(4, -386.0, 0.1), (6, 0.811, 1e-3), (8, 0.007, 1e-3)]
    {
        let scheme = Scheme::equiangular(Point3::origin(), RADIUS, latitudes, 8).unwrap();
        let fit = scheme
            .fit(&readings(&scheme), RADIUS, Some(latitudes - 1), &options, Progress::none())
            .unwrap();
        let predicted = scheme
            .aliasing(RADIUS, latitudes - 1, 20, &options, Progress::none())
            .unwrap()
            .errors(&exact)
            .unwrap();
        let measured = fit.expansion().plus(&exact.scaled(-1.0).unwrap()).unwrap();
        for errors in [measured, predicted] {
            assert_relative_eq!(
                1e6 * errors.coefficient(z2, Convention::PUBLISHED) / exact.schmidt()[0],
                expected,
                epsilon = last_digit / 2.0
            );
        }
    }
}

#[test]
fn a_planned_map_of_the_cube_magnet_meets_its_accuracy() {
    let exact = cube_magnet().expand(Point3::origin(), RADIUS, 30).unwrap().component(Axis::Z);
    let accuracy = 1e-6 * exact.schmidt()[0];
    let plan = plan(
        &Spectrum::from_expansion(&exact).unwrap(),
        3,
        accuracy / 2.0,
        accuracy,
        &PlanOptions::default(),
        Progress::none(),
    )
    .unwrap();
    assert!(plan.scheme.points().len() <= 64);
    let fit = plan
        .scheme
        .fit(
            &readings(&plan.scheme),
            RADIUS,
            Some(plan.fit_degree),
            &FitOptions::default(),
            Progress::none(),
        )
        .unwrap();
    for (k, forecast) in plan.forecast.iter().enumerate() {
        assert!(
            (fit.expansion().schmidt()[k] - exact.schmidt()[k]).abs()
                <= 1.001 * forecast.from_aliasing
        );
    }
}
