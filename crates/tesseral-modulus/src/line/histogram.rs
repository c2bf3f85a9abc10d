//! How much of a sample lies at each field.
//!
//! The sample is cut into tetrahedra, and the field is taken as linear in each. The volume below a
//! given field is then a piecewise cubic in it, so the histogram has none of the noise that
//! counting points would leave in its wings.

use nalgebra::{Point3, Vector3};
use tesseral_harmonics::range;
use tesseral_harmonics::statistics::extremes;
use tesseral_progress::Progress;

use super::Sample;
use crate::Error;

/// The six paths along a cube's edges from one corner to the opposite one. Each spans a tetrahedron.
const PATHS: [[usize; 2]; 6] = [[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]];
/// Differences below this share of the field are rounding error.
const ROUNDING: f64 = 1e-13;

/// A cubic lattice, bent to fill a sample.
pub(super) struct Lattice {
    /// Cells from the centre to the surface.
    cells: usize,
    pub(super) points: Vec<Point3<f64>>,
}

/// Shares of the volume, in equal bins from the lowest field to the highest.
pub(super) struct Histogram {
    pub(super) low: f64,
    /// The width of a bin, which is zero in a uniform field.
    pub(super) step: f64,
    pub(super) shares: Vec<f64>,
}

fn indices(count: usize) -> impl Iterator<Item = [usize; 3]> {
    (0..count.pow(3)).map(move |at| [at / (count * count), at / count % count, at % count])
}

impl Lattice {
    pub(super) fn new(sample: &Sample, cells: usize) -> Self {
        let point = |index: [usize; 3]| {
            let cube = index.map(|k| k as f64 / cells as f64 - 1.0);
            sample.center() + sample.offset(Vector3::from(cube))
        };
        Self { cells, points: indices(2 * cells + 1).map(point).collect() }
    }

    /// The tetrahedra of one cell. They share the diagonal that points away from the centre, so
    /// that none lies flat in the surface.
    fn tetrahedra(&self, cell: [usize; 3]) -> [[usize; 4]; 6] {
        let side = 2 * self.cells + 1;
        let inner = cell.map(|k| if k < self.cells { k + 1 } else { k });
        let outer = cell.map(|k| if k < self.cells { k } else { k + 1 });
        PATHS.map(|[first, second]| {
            let (mut one, mut two) = (inner, outer);
            one[first] = outer[first];
            two[3 - first - second] = inner[3 - first - second];
            [inner, one, two, outer].map(|[i, j, k]| (i * side + j) * side + k)
        })
    }

    /// The histogram of `fields`, one for each point.
    pub(super) fn histogram(
        &self,
        fields: &[f64],
        bins: usize,
        progress: Progress<'_>,
    ) -> Result<Histogram, Error> {
        let (low, high) = extremes(fields);
        if high - low <= ROUNDING * high {
            return Ok(Histogram { low: low.midpoint(high), step: 0.0, shares: vec![1.0] });
        }
        let step = (high - low) / bins as f64;
        let mut shares = vec![0.0; bins];
        for cell in indices(2 * self.cells) {
            if cell[1..] == [0, 0] {
                progress.report("adding up the line", cell[0] as f64 / (2 * self.cells) as f64)?;
            }
            for corners in self.tetrahedra(cell) {
                let [a, b, c, d] = corners.map(|corner| self.points[corner]);
                let volume = (b - a).cross(&(c - a)).dot(&(d - a)).abs();
                spread(&mut shares, corners.map(|corner| (fields[corner] - low) / step), volume);
            }
        }
        let total = range::positive("the sample's volume", shares.iter().sum())?;
        shares.iter_mut().for_each(|share| *share /= total);
        Ok(Histogram { low, step, shares })
    }
}

/// Shares out the `volume` of a tetrahedron whose corners have the fields `at`, counted in bins.
///
/// With the corners in rising order a, b, c, d, the share below x is
///
/// ```text
/// a < x ≤ b:  (x − a)³ / ((b − a)(c − a)(d − a))
/// b < x ≤ c:  (e² + 3 e t + 3 t² − t³ (c − a + d − b) / ((c − b)(d − b))) / ((c − a)(d − a))
/// c < x < d:  1 − (d − x)³ / ((d − a)(d − b)(d − c))
/// ```
///
/// where e = b − a and t = x − b. No divisor is zero in the range where it is used.
fn spread(shares: &mut [f64], mut at: [f64; 4], volume: f64) {
    at.sort_unstable_by(f64::total_cmp);
    let [a, b, c, d] = at;
    let rising = volume / ((b - a) * (c - a) * (d - a));
    let (middle, bend) = (volume / ((c - a) * (d - a)), (c - a + d - b) / ((c - b) * (d - b)));
    let falling = volume / ((d - a) * (d - b) * (d - c));
    let [first, last] = [a, d].map(|field| (field as usize).min(shares.len() - 1));
    let (mut x, mut before) = (first as f64, 0.0);
    for share in &mut shares[first..last] {
        x += 1.0;
        let below = if x >= d {
            volume
        } else if x <= b {
            rising * (x - a).powi(3)
        } else if x <= c {
            let (e, t) = (b - a, x - b);
            middle * (e * e + t * (3.0 * e + t * (3.0 - t * bend)))
        } else {
            volume - falling * (d - x).powi(3)
        };
        *share += below - before;
        before = below;
    }
    shares[last] += volume - before;
}

impl Histogram {
    /// The middle of each bin, counted from the lowest field, with its share.
    pub(super) fn bins(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        self.shares.iter().enumerate().map(|(k, &share)| ((k as f64 + 0.5) * self.step, share))
    }

    pub(super) fn span(&self) -> f64 {
        self.step * self.shares.len() as f64
    }

    /// The mean, counted from the lowest field.
    pub(super) fn mean(&self) -> f64 {
        self.bins().map(|(field, share)| field * share).sum()
    }

    pub(super) fn deviation(&self) -> f64 {
        let mean = self.mean();
        self.bins().map(|(field, share)| (field - mean).powi(2) * share).sum::<f64>().sqrt()
    }
}
