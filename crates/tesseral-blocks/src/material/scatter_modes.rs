//! What the usual errors of single blocks do to a map.

use nalgebra::{DMatrix, DVector, Isometry3, Point3, Translation3, Vector3};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, Part, Polarization};

use crate::body::{across, repolarized, uniform_polarization};
use crate::{Cause, Error, Scatter, Stacking};

/// Of each kind of error.
const MOST_MODES: usize = 200;
const MOST_ENTRIES: usize = 3_000_000;
/// Errors of direction and of place against those of strength, each over its usual size.
const MIXES: [[f64; 3]; 6] = [
    [1.0, 0.15, 0.15],
    [1.0, 0.6, 0.15],
    [1.0, 2.0, 0.15],
    [1.0, 0.15, 1.5],
    [1.0, 0.6, 1.0],
    [1.0, 2.0, 1.5],
];

/// For several mixes of the errors of [`Scatter::usual`], a matrix `G` such that `G Gᵀ` is the
/// covariance of the readings. Which mix a magnet has is for its map to tell.
pub(super) fn mixes(
    magnet: &Assembly,
    points: &[Point3<f64>],
    directions: &[Vector3<f64>],
    progress: Progress<'_>,
) -> Result<Vec<DMatrix<f64>>, Error> {
    let mut columns = Vec::new();
    for (kind, modes) in
        kinds(magnet, MOST_MODES.min(MOST_ENTRIES / points.len()))?.iter().enumerate()
    {
        for (index, mode) in modes.sums.iter().enumerate() {
            let done = (kind as f64 + index as f64 / modes.sums.len() as f64) / 3.0;
            progress.report("weighing the scatter of blocks", done)?;
            let fields = mode.fields(points);
            let changes = fields.iter().zip(directions).map(|(b, along)| b.dot(along));
            columns.push((kind, DVector::from_iterator(points.len(), changes)));
        }
    }
    let mixed = |mix: &[f64; 3]| {
        let weights = Vector3::from(*mix).normalize() * 3_f64.sqrt();
        DMatrix::from_fn(points.len(), columns.len(), |i, j| {
            weights[columns[j].0] * columns[j].1[i]
        })
    };
    Ok(MIXES.iter().map(mixed).collect())
}

/// Independent errors, each as the sources that it adds. Where they are too many, they share modes
/// with random signs, which keeps the covariance on average.
struct Modes {
    sums: Vec<Assembly>,
    most: usize,
    random: ChaCha8Rng,
}

impl Modes {
    fn add(&mut self, change: &[Part]) -> Result<(), Error> {
        if self.sums.len() < self.most {
            self.sums.push(change.iter().cloned().collect());
            return Ok(());
        }
        let sum = &mut self.sums[self.random.random_range(0..self.most)];
        let sign = if self.random.random() { 1.0 } else { -1.0 };
        change.iter().try_for_each(|part| scaled(part, sign).map(|part| sum.push(part)))
    }
}

/// The errors of strength, of direction and of place.
fn kinds(magnet: &Assembly, most: usize) -> Result<[Modes; 3], Error> {
    let usual = Scatter::usual();
    let tilt = (usual.size(Cause::Tilt) / std::f64::consts::SQRT_2).hypot(usual.size(Cause::Angle));
    let [mut strength, mut direction, mut place] = [0, 1, 2].map(|seed| Modes {
        sums: Vec::new(),
        most,
        random: ChaCha8Rng::seed_from_u64(seed),
    });
    let shifted = |part: &Part, shift: Vector3<f64>| -> Result<[Part; 2], Error> {
        Ok([part.moved(&Isometry3::from(Translation3::from(shift)))?, scaled(part, -1.0)?])
    };
    let rings = Stacking::default().rings(magnet)?;
    for ring in rings.iter().filter(|_| rings.len() > 1) {
        let lift = Vector3::z() * usual.size(Cause::RingGap);
        let lifted = ring.sources.iter().map(|&source| shifted(&magnet.parts()[source], lift));
        place.add(&lifted.collect::<Result<Vec<_>, _>>()?.concat())?;
    }
    for part in magnet.parts() {
        strength.add(&[scaled(part, usual.size(Cause::Strength))?])?;
        if let Some(polarization) = uniform_polarization(part) {
            for side in across(&polarization.normalize()) {
                direction.add(&[repolarized(part, side * tilt * polarization.norm())?])?;
            }
        }
        for axis in 0..3 {
            place.add(&shifted(part, Vector3::ith(axis, usual.size(Cause::Position)))?)?;
        }
    }
    Ok([strength, direction, place])
}

fn scaled(block: &Part, factor: f64) -> Result<Part, Error> {
    match block.shape().polarization() {
        Some(Polarization::Radial(value)) => {
            repolarized(block, Polarization::Radial(factor * value))
        }
        _ => repolarized(block, factor * uniform_polarization(block).unwrap_or_default()),
    }
}
