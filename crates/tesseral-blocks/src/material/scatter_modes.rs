//! What the usual errors of single blocks do to a map.

use nalgebra::{DMatrix, DVector, Isometry3, Point3, Translation3, Vector3};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, Part, Polarization};

use crate::body::{across, repolarized, uniform_polarization};
use crate::{Cause, Error, Scatter, Stacking};

const MOST_MODES: usize = 600;
const MOST_ENTRIES: usize = 20_000_000;

/// A matrix `G` such that `G Gᵀ` is the covariance of the readings under [`Scatter::usual`].
///
/// Each error has a column. Where they are too many, they share columns with random signs, which
/// keeps that covariance on average.
pub(super) fn of(
    magnet: &Assembly,
    points: &[Point3<f64>],
    directions: &[Vector3<f64>],
    progress: Progress<'_>,
) -> Result<DMatrix<f64>, Error> {
    let usual = Scatter::usual();
    let tilt = (usual.size(Cause::Tilt) / std::f64::consts::SQRT_2).hypot(usual.size(Cause::Angle));
    let most = MOST_MODES.min(MOST_ENTRIES / points.len());
    let (mut modes, mut random) = (Vec::<Assembly>::new(), ChaCha8Rng::seed_from_u64(0));
    let mut add = |change: Vec<Part>| -> Result<(), Error> {
        if modes.len() < most {
            modes.push(change.into_iter().collect());
            return Ok(());
        }
        let (mode, sign) = (random.random_range(0..most), if random.random() { 1.0 } else { -1.0 });
        change.iter().try_for_each(|part| scaled(part, sign).map(|part| modes[mode].push(part)))
    };
    let shifted = |part: &Part, shift: Vector3<f64>| -> Result<[Part; 2], Error> {
        Ok([part.moved(&Isometry3::from(Translation3::from(shift)))?, scaled(part, -1.0)?])
    };
    let rings = Stacking::default().rings(magnet)?;
    for ring in rings.iter().filter(|_| rings.len() > 1) {
        let lift = Vector3::z() * usual.size(Cause::RingGap);
        let lifted = ring.sources.iter().map(|&source| shifted(&magnet.parts()[source], lift));
        add(lifted.collect::<Result<Vec<_>, _>>()?.concat())?;
    }
    for part in magnet.parts() {
        add(vec![scaled(part, usual.size(Cause::Strength))?])?;
        if let Some(polarization) = uniform_polarization(part) {
            for side in across(&polarization.normalize()) {
                add(vec![repolarized(part, side * tilt * polarization.norm())?])?;
            }
        }
        for axis in 0..3 {
            add(shifted(part, Vector3::ith(axis, usual.size(Cause::Position)))?.into())?;
        }
    }
    let mut matrix = DMatrix::zeros(points.len(), modes.len());
    for (index, mode) in modes.iter().enumerate() {
        progress.report("weighing the scatter of blocks", index as f64 / modes.len() as f64)?;
        let changes =
            mode.fields(points).into_iter().zip(directions).map(|(b, along)| b.dot(along));
        matrix.set_column(index, &DVector::from_iterator(points.len(), changes));
    }
    Ok(matrix)
}

fn scaled(block: &Part, factor: f64) -> Result<Part, Error> {
    match block.shape().polarization() {
        Some(Polarization::Radial(value)) => {
            repolarized(block, Polarization::Radial(factor * value))
        }
        _ => repolarized(block, factor * uniform_polarization(block).unwrap_or_default()),
    }
}
