//! The one kernel behind every evaluation: `K` sums over the same solid harmonics.

use std::fmt;
use std::sync::{Arc, OnceLock};

use nalgebra::{Matrix3, Point3, Vector3};

use crate::coefficients::{degree_of, pair};
use crate::error::distance;
use crate::recurrence::STEPS;
use crate::{Axis, Error};

/// A table built on first use. It is no part of its owner's value.
pub(crate) struct Cached<T>(OnceLock<Arc<T>>);

impl<T> Cached<T> {
    pub(crate) fn get_or_init(&self, build: impl FnOnce() -> T) -> &T {
        self.0.get_or_init(|| Arc::new(build()))
    }
}

impl<T> Default for Cached<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

impl<T> Clone for Cached<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> PartialEq for Cached<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> fmt::Debug for Cached<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

/// Coefficients laid out in the order in which the kernel reads them.
///
/// Each sum is `Re Σₘ (x + iy)ᵐ Σₙ (cos − i sin) Tₙᵐ(z, r²)`, with the monic `T` of
/// [`Step`](crate::recurrence::Step). The irregular harmonics are the regular ones of the point
/// `p / r²`, divided by `r` (Kelvin's transform).
pub(crate) struct Series<const K: usize> {
    degree: usize,
    inverted: bool,
    /// By falling order, and within it by rising degree.
    entries: Vec<Entry<K>>,
}

struct Entry<const K: usize> {
    fall: f64,
    cos: [f64; K],
    sin: [f64; K],
}

/// Points go through the kernel in blocks that stay in the first-level cache.
const BLOCK: usize = 256;

impl<const K: usize> Series<K> {
    /// From Schmidt coefficients, all of one degree.
    pub(crate) fn regular(functions: [impl AsRef<[f64]>; K]) -> Self {
        let functions = functions.each_ref().map(AsRef::as_ref);
        let degree = degree_of(functions[0]);
        let mut entries = Vec::with_capacity((degree + 1) * (degree + 2) / 2);
        for m in (0..=degree).rev() {
            entries.extend((m..=degree).zip(&STEPS[m]).map(|(n, step)| {
                let pairs = functions.map(|function| pair(function, n, m) * step.scale);
                Entry { fall: step.monic_fall, cos: pairs.map(|p| p.re), sin: pairs.map(|p| p.im) }
            }));
        }
        Self { degree, inverted: false, entries }
    }

    pub(crate) fn irregular(functions: [impl AsRef<[f64]>; K]) -> Self {
        Self { inverted: true, ..Self::regular(functions) }
    }

    #[inline(always)]
    fn sum(&self, [mut x, mut y, mut z]: [f64; 3]) -> [f64; K] {
        let mut square = x * x + y * y + z * z;
        if self.inverted {
            square = 1.0 / square;
            (x, y, z) = (x * square, y * square, z * square);
        }
        let (mut real, mut imaginary) = ([0.0; K], [0.0; K]);
        let mut rest = &self.entries[..];
        for length in 1..=self.degree + 1 {
            let column;
            (column, rest) = rest.split_at(length);
            for k in 0..K {
                (real[k], imaginary[k]) =
                    (real[k] * x + imaginary[k] * y, imaginary[k] * x - real[k] * y);
            }
            let (mut previous, mut current) = (0.0, 1.0);
            for entry in column {
                for k in 0..K {
                    real[k] += entry.cos[k] * current;
                    imaginary[k] += entry.sin[k] * current;
                }
                (previous, current) = (current, z * current - entry.fall * square * previous);
            }
        }
        if self.inverted { real.map(|sum| sum * square.sqrt()) } else { real }
    }

    fn sum_block(&self, offsets: &[Vector3<f64>], sums: &mut [[f64; K]]) {
        sums.iter_mut().zip(offsets).for_each(|(sum, offset)| *sum = self.sum((*offset).into()));
    }

    /// The sums at offsets from the centre in reference radii, unchecked and on this thread.
    pub(crate) fn at_offsets<T>(
        &self,
        offsets: &[Vector3<f64>],
        finish: impl Fn([f64; K]) -> T,
    ) -> Vec<T> {
        let mut sums = vec![[0.0; K]; offsets.len()];
        self.sum_block(offsets, &mut sums);
        sums.into_iter().map(finish).collect()
    }

    /// The sums at a point, which `locate` checks and turns into an offset.
    pub(crate) fn at_point(
        &self,
        point: &Point3<f64>,
        locate: &impl Fn(&Point3<f64>) -> Result<Vector3<f64>, Error>,
        center: &Point3<f64>,
    ) -> Result<[f64; K], Error> {
        finite(self.sum(locate(point)?.into()), point, center)
    }

    /// As [`at_point`](Self::at_point) for many, failing as the first point that fails.
    pub(crate) fn at_points<T: Clone + Send>(
        &self,
        points: &[Point3<f64>],
        locate: &(impl Fn(&Point3<f64>) -> Result<Vector3<f64>, Error> + Sync),
        center: &Point3<f64>,
        finish: &(impl Fn([f64; K]) -> T + Sync),
    ) -> Result<Vec<T>, Error> {
        let block = |(results, points): (&mut [T], &[Point3<f64>])| {
            let mut offsets = [Vector3::zeros(); BLOCK];
            let mut sums = [[0.0; K]; BLOCK];
            for (offset, point) in offsets.iter_mut().zip(points) {
                *offset = locate(point)?;
            }
            self.sum_block(&offsets[..points.len()], &mut sums[..points.len()]);
            for ((result, sum), point) in results.iter_mut().zip(sums).zip(points) {
                *result = finish(finite(sum, point, center)?);
            }
            Ok(())
        };
        let mut results = vec![finish([0.0; K]); points.len()];
        #[cfg(feature = "parallel")]
        if points.len().saturating_mul(self.entries.len() + 16) > 400_000 {
            use rayon::prelude::*;
            let blocks = results.par_chunks_mut(BLOCK).zip(points.par_chunks(BLOCK));
            return blocks
                .map(block)
                .find_first(Result::is_err)
                .unwrap_or(Ok(()))
                .map(|()| results);
        }
        results.chunks_mut(BLOCK).zip(points.chunks(BLOCK)).try_for_each(block).map(|()| results)
    }
}

#[inline]
fn finite<const K: usize>(
    sums: [f64; K],
    point: &Point3<f64>,
    center: &Point3<f64>,
) -> Result<[f64; K], Error> {
    if sums.iter().all(|sum| sum.is_finite()) {
        Ok(sums)
    } else {
        Err(Error::Overflow { distance: distance(center, point) })
    }
}

/// The five entries that fix a symmetric tensor without trace.
pub(crate) fn tensor_entries<T>(entry: impl Fn(Axis, Axis) -> T) -> [T; 5] {
    use Axis::{X, Y, Z};
    [entry(X, X), entry(X, Y), entry(X, Z), entry(Y, Y), entry(Y, Z)]
}

/// The tensor from its [`tensor_entries`].
pub(crate) fn gradient_tensor([xx, xy, xz, yy, yz]: [f64; 5]) -> Matrix3<f64> {
    Matrix3::new(xx, xy, xz, xy, yy, yz, xz, yz, 0.0 - xx - yy)
}
