use approx::{assert_abs_diff_eq, assert_relative_eq};
use nalgebra::{Isometry3, Translation3, UnitQuaternion, Vector3};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use tesseral_blocks::{Cause, Error, Scatter, Stacking, Tolerance, ToleranceOptions, tolerance};
use tesseral_harmonics::{Axis, Convention, Term};
use tesseral_progress::Progress;
use tesseral_sources::Assembly;

use crate::magnets::{ORIGIN, bought, cube_magnet};

const RADIUS: f64 = 0.0015;

/// The two touching layers at each end count as one ring.
fn halves() -> Stacking {
    Stacking::default().with_span(0.013)
}

fn study(scatter: Scatter, trials: usize) -> Result<Tolerance, Error> {
    let options = ToleranceOptions::default().with_trials(trials).with_stacking(halves());
    tolerance(&cube_magnet(), &scatter, ORIGIN, RADIUS, &options, Progress::none())
}

#[test]
fn unsorted_cubes_give_about_600_ppm() {
    let result = study(bought(), 2000).unwrap();
    assert_abs_diff_eq!(result.nominal_ppm, 10.64, epsilon = 0.01);
    assert!((500.0..700.0).contains(&result.ppm.median()), "{}", result.ppm.median());
    assert_eq!(
        result.causes.iter().map(|effect| effect.cause).collect::<Vec<_>>(),
        [Cause::Tilt, Cause::Strength]
    );
    assert_abs_diff_eq!(result.source_shares.iter().sum::<f64>(), 1.0, epsilon = 1e-12);
    assert_relative_eq!(
        result.terms[Term::zonal(4).index()].nominal,
        -1.47155 * 1.5_f64.powi(4),
        max_relative = 1e-5
    );
    for spread in &result.terms {
        assert_relative_eq!(
            spread.trials.deviation(),
            spread.linear_deviation,
            max_relative = 0.07
        );
    }
}

#[test]
fn the_gap_moves_z2_at_its_known_rate() {
    let result = study(Scatter::default().with_ring_gap(1e-4), 2).unwrap();
    // 61.476 ppm/mm² for each millimetre, by magpylib.
    assert_relative_eq!(
        result.terms[Term::zonal(2).index()].linear_deviation,
        6.1476 * 1.5 * 1.5,
        max_relative = 1e-4
    );
    assert_abs_diff_eq!(result.terms[Term::zonal(1).index()].linear_deviation, 0.0, epsilon = 1e-4);
}

#[test]
fn displacements_agree_with_magnets_built_one_by_one() {
    let design = cube_magnet();
    let rings = halves().rings(&design).unwrap();
    let mut random = ChaCha8Rng::seed_from_u64(9);
    let mut normal =
        |size: f64| Vector3::from_fn(|_, _| size * random.sample::<f64, _>(StandardNormal));
    let z0 = design.field(&ORIGIN).z;
    for (position, angle, ring_tilt) in [(1e-4, 0.0, 0.0), (0.0, 0.01, 0.0), (0.0, 0.0, 0.003)] {
        let result = study(
            Scatter::default().with_position(position).with_angle(angle).with_ring_tilt(ring_tilt),
            2,
        )
        .unwrap();
        let (terms, trials) = ([Term::cos(1, 1).unwrap(), Term::sin(2, 1).unwrap()], 300);
        let mut squares = [0.0; 2];
        for _ in 0..trials {
            let mut built = Assembly::new();
            for ring in &rings {
                let tip = UnitQuaternion::from_scaled_axis(normal(ring_tilt).xy().push(0.0));
                for part in ring.sources.iter().map(|&source| &design.parts()[source]) {
                    let turn = Isometry3::rotation_wrt_point(
                        UnitQuaternion::from_scaled_axis(normal(angle)),
                        part.position(),
                    );
                    let motion = Isometry3::rotation_wrt_point(tip, ring.center)
                        * Translation3::from(normal(position))
                        * turn;
                    built.push(part.moved(&motion).unwrap());
                }
            }
            let bz = built.expand(ORIGIN, RADIUS, 2).unwrap().component(Axis::Z);
            for (sum, term) in squares.iter_mut().zip(terms) {
                *sum += (1e6 * bz.coefficient(term, Convention::PUBLISHED) / z0).powi(2);
            }
        }
        for (sum, term) in squares.into_iter().zip(terms) {
            let built = (sum / f64::from(trials)).sqrt();
            assert_relative_eq!(
                result.terms[term.index()].linear_deviation,
                built,
                max_relative = 0.13
            );
        }
    }
}

#[test]
fn trials_do_not_depend_on_threads() {
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| study(bought().with_position(1e-4), 300).unwrap())
    });
    assert_eq!(one, three);
}

#[test]
fn refuses_errors_past_the_linear_range_and_none_at_all() {
    for scatter in [
        Scatter::default(),
        bought().with_position(0.1),
        bought().with_angle(1.0),
        bought().with_strength(1.0),
    ] {
        assert!(matches!(study(scatter, 10), Err(Error::OutOfRange { .. })));
    }
}
