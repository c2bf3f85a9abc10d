//! Hostile numbers give an error or a finite result.

use nalgebra::{Point3, Vector3};
use proptest::prelude::*;
use tesseral_blocks::{
    Block, BlockModel, CalibrateOptions, Fixture, ForceOptions, Permeability, Reading, Scan,
    Scatter, SortOptions, Stacking, ToleranceOptions, calibrate_batch, forces, sort, tolerance,
};
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, Cuboid, Part};

use crate::magnets::cube;

type Outcome = Result<f64, Box<dyn std::error::Error>>;

/// Factors that are all 1 but for one or two.
fn factors() -> impl Strategy<Value = [f64; 10]> {
    let hostile = || {
        prop::sample::select(vec![
            f64::NAN,
            f64::INFINITY,
            f64::NEG_INFINITY,
            0.0,
            -1.0,
            1e300,
            1e-300,
            1e30,
            1e-30,
            1e6,
            1e-6,
        ])
    };
    (0..10_usize, hostile(), 0..30_usize, hostile()).prop_map(|(i, a, j, b)| {
        std::array::from_fn(|k| {
            if k == i {
                a
            } else if k == j {
                b
            } else {
                1.0
            }
        })
    })
}

fn magnet(f: &[f64; 10]) -> Result<Assembly, tesseral_sources::Error> {
    let block = Part::new(Cuboid::cube(0.012 * f[0], Vector3::z() * f[1])?).at(Point3::new(
        0.03 * f[2],
        0.0,
        0.0,
    ))?;
    Assembly::from(block).repeated(3, 1)
}

fn sorting(f: &[f64; 10]) -> Outcome {
    let mut blocks = Scatter::default()
        .with_strength(0.01 * f[3])
        .with_tilt(0.0, 0.01)
        .draw_blocks(f[1], 3, 0)?;
    blocks.push(Block::new("odd", Vector3::new(0.01 * f[4], 0.0, f[5]))?);
    let options = SortOptions::default()
        .with_effort(0.01 * f[6].min(2.0))
        .with_stacking(Stacking::default().with_span(f[7]));
    Ok(sort(
        &magnet(f)?,
        &blocks,
        Point3::new(0.0, 0.0, 1e-3 * f[8]),
        1e-3 * f[9],
        &options,
        Progress::none(),
    )?
    .ppm)
}

fn tolerances(f: &[f64; 10]) -> Outcome {
    let scatter = Scatter::default()
        .with_strength(0.01 * f[3])
        .with_tilt(0.01 * f[4], 0.01)
        .with_position(1e-4 * f[5]);
    let scatter = scatter.with_ring_gap(1e-4 * f[6]).with_ring_tilt(1e-3 * f[7]);
    let options = ToleranceOptions::default().with_trials(3);
    let result = tolerance(
        &magnet(f)?,
        &scatter,
        Point3::new(0.0, 0.0, 1e-3 * f[8]),
        1e-3 * f[9],
        &options,
        Progress::none(),
    )?;
    Ok(result.ppm.mean() + result.causes[0].rms_ppm + result.ppm.histogram().edges[0])
}

fn permeability(f: &[f64; 10]) -> Outcome {
    let material = Permeability::anisotropic(1.05 * f[3], 1.2 * f[4])?.with_cells([
        (2.0 * f[5]) as usize,
        1,
        2,
    ])?;
    let response = material
        .with_coercivity(1e6 * f[6])?
        .with_tolerance(1e-6 * f[7])?
        .solve(&magnet(f)?, Progress::none())?;
    Ok(response.blocks[0].polarization + response.blocks[0].reverse_field)
}

fn loads(f: &[f64; 10]) -> Outcome {
    let options = ForceOptions::default()
        .with_tolerance(1e-4 * f[3])
        .with_stacking(Stacking::default().with_span(f[4]));
    Ok(forces(&magnet(f)?, &options, Progress::none())?.blocks[0].load.force.norm())
}

fn calibration<const ON_KNOWN_FIXTURE: bool>(f: &[f64; 10]) -> Outcome {
    let reading = |k: u8| {
        let point = Point3::new(f64::from(k % 3) - 1.0, f64::from(k / 3 % 3) - 1.0, 1.5) * 0.015;
        let odd = |factor: f64| if k == 4 { factor } else { 1.0 };
        Reading::new(point * f[0] * odd(f[1]), cube([0.0; 3]).field(&point).z * f[2] * odd(f[3]))
            .with_turn(f64::from(k / 9) * std::f64::consts::PI * f[4])
    };
    let scans = [Scan::new("A", (0..18).map(reading).collect())];
    let options = CalibrateOptions::default().with_noise(1e-5 * f[5]);
    let fixture = Fixture::new([0.01 * f[6], 0.0], Point3::new(0.0, 1e-4 * f[7], 0.0))?;
    let batch = if ON_KNOWN_FIXTURE {
        calibrate_batch(&scans, &BlockModel::dipole(1.728e-6 * f[8])?, Some(&fixture), &options)?
    } else {
        let model = BlockModel::cuboid(Vector3::repeat(0.012 * f[9]))?;
        calibrate_batch(&scans, &model, None, &options)?
    };
    Ok(batch.strength.mean() + batch.entries[0].calibration.covariance.sum())
}

const JOBS: [fn(&[f64; 10]) -> Outcome; 6] =
    [sorting, tolerances, permeability, loads, calibration::<true>, calibration::<false>];

proptest! {
    #![proptest_config(ProptestConfig::with_cases(80))]

    #[test]
    fn every_job_gives_an_error_or_a_number(factors in factors()) {
        for (index, job) in JOBS.iter().enumerate() {
            match job(&factors) {
                Ok(value) => prop_assert!(value.is_finite(), "job {index}"),
                Err(error) => prop_assert!(!error.to_string().is_empty()),
            }
        }
    }
}

#[test]
fn every_job_succeeds_on_the_unspoiled_numbers() {
    for job in JOBS {
        assert!(job(&[1.0; 10]).unwrap() > 0.0);
    }
}
