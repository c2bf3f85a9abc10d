//! The one kernel behind every evaluation: `K` sums over the same solid harmonics.

use std::fmt;
use std::sync::{Arc, OnceLock};

use nalgebra::{Matrix3, Point3, Vector3};
use tesseral_lanes::{Kernel, Lanes, Level};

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

    /// The sums for `U` vectors of points, whose recurrences hide each other's latency.
    ///
    /// A degree and order costs `2K + 3` multiplications, all but two of them fused with an
    /// addition.
    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "indexed loops unroll into registers")]
    fn sums<V: Lanes, const U: usize>(&self, zero: V, mut offsets: [[V; 3]; U]) -> [[V; K]; U] {
        let mut squares = [zero; U];
        for u in 0..U {
            let [x, y, z] = offsets[u];
            squares[u] = x.mul_add(x, y.mul_add(y, z * z));
            if self.inverted {
                squares[u] = squares[u].recip();
                offsets[u] = [x * squares[u], y * squares[u], z * squares[u]];
            }
        }
        let (mut cos, mut sin) = ([[zero; K]; U], [[zero; K]; U]);
        let mut rest = &self.entries[..];
        for length in 1..=self.degree + 1 {
            let column;
            (column, rest) = rest.split_at(length);
            let (mut previous, mut current) = ([zero.constant(1.0); U], [zero; U]);
            for u in 0..U {
                // Horner's rule in x + iy, taking in the first entry, whose T is 1.
                let [x, y, z] = offsets[u];
                for k in 0..K {
                    let first = (zero.constant(column[0].cos[k]), zero.constant(column[0].sin[k]));
                    (cos[u][k], sin[u][k]) = (
                        cos[u][k].mul_add(x, sin[u][k].mul_add(y, first.0)),
                        sin[u][k].mul_sub(x, cos[u][k].mul_sub(y, first.1)),
                    );
                }
                current[u] = z;
            }
            for entry in &column[1..] {
                for u in 0..U {
                    let next =
                        offsets[u][2].mul_sub(current[u], squares[u] * entry.fall * previous[u]);
                    for k in 0..K {
                        cos[u][k] = current[u].mul_add(zero.constant(entry.cos[k]), cos[u][k]);
                        sin[u][k] = current[u].mul_add(zero.constant(entry.sin[k]), sin[u][k]);
                    }
                    (previous[u], current[u]) = (current[u], next);
                }
            }
        }
        if self.inverted {
            for u in 0..U {
                for k in 0..K {
                    cos[u][k] = cos[u][k] * squares[u].sqrt();
                }
            }
        }
        cos
    }

    /// The sums at offsets from the centre in reference radii, unchecked and on this thread.
    pub(crate) fn at_offsets<T>(
        &self,
        offsets: &[Vector3<f64>],
        finish: impl Fn([f64; K]) -> T,
    ) -> Vec<T> {
        let mut results = Vec::with_capacity(offsets.len());
        let mut block = Block::new(self);
        for offsets in offsets.chunks(BLOCK) {
            offsets.iter().enumerate().for_each(|(i, offset)| block.set(i, offset));
            results.extend(block.sums(offsets.len()).map(&finish));
        }
        results
    }

    /// The sums at a point, which `locate` checks and turns into an offset.
    pub(crate) fn at_point(
        &self,
        point: &Point3<f64>,
        locate: &impl Fn(&Point3<f64>) -> Result<Vector3<f64>, Error>,
        center: &Point3<f64>,
    ) -> Result<[f64; K], Error> {
        let [sums] = self.sums(0.0, [locate(point)?.into()]);
        finite(sums, point, center)
    }

    /// As [`at_point`](Self::at_point) for many, failing as the first point that fails.
    pub(crate) fn at_points<T: Clone + Send>(
        &self,
        points: &[Point3<f64>],
        locate: &(impl Fn(&Point3<f64>) -> Result<Vector3<f64>, Error> + Sync),
        center: &Point3<f64>,
        finish: &(impl Fn([f64; K]) -> T + Sync),
    ) -> Result<Vec<T>, Error> {
        let level = Level::current();
        let block = |(results, points): (&mut [T], &[Point3<f64>])| {
            let mut block = Block::new(self);
            for (i, point) in points.iter().enumerate() {
                block.set(i, &locate(point)?);
            }
            let sums = level.scope(|| block.sums(points.len()));
            for ((result, sums), point) in results.iter_mut().zip(sums).zip(points) {
                *result = finish(finite(sums, point, center)?);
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

/// Offsets and their sums, coordinate by coordinate, as the vector registers want them.
#[repr(C, align(64))]
struct Block<'a, const K: usize> {
    offsets: [[f64; BLOCK]; 3],
    sums: [[f64; BLOCK]; K],
    series: &'a Series<K>,
    count: usize,
}

impl<'a, const K: usize> Block<'a, K> {
    fn new(series: &'a Series<K>) -> Self {
        Self { offsets: [[0.0; BLOCK]; 3], sums: [[0.0; BLOCK]; K], series, count: 0 }
    }

    #[inline]
    fn set(&mut self, i: usize, offset: &Vector3<f64>) {
        [self.offsets[0][i], self.offsets[1][i], self.offsets[2][i]] = (*offset).into();
    }

    /// The sums at the first `count` offsets.
    fn sums(&mut self, count: usize) -> impl Iterator<Item = [f64; K]> {
        self.count = count;
        tesseral_lanes::run(&mut *self);
        (0..count).map(|i| std::array::from_fn(|k| self.sums[k][i]))
    }

    #[inline(always)]
    fn run_in_groups<V: Lanes, const U: usize>(&mut self, zero: V) {
        for start in (0..self.count).step_by(U * V::LEN) {
            let mut offsets = [[zero; 3]; U];
            for (u, offset) in offsets.iter_mut().enumerate() {
                for (coordinate, values) in offset.iter_mut().zip(&self.offsets) {
                    *coordinate = zero.load(&values[start + u * V::LEN..]);
                }
            }
            for (u, sums) in self.series.sums(zero, offsets).iter().enumerate() {
                for (sum, values) in sums.iter().zip(&mut self.sums) {
                    sum.store(&mut values[start + u * V::LEN..]);
                }
            }
        }
    }
}

impl<const K: usize> Kernel for &mut Block<'_, K> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) {
        // A vector of points holds 2K + 4 registers. Only AVX-512 and NEON have 32 of them.
        let registers = if V::LEN == 8 || V::LEN == 2 { 32 } else { 16 };
        match registers / (2 * K + 5) {
            4.. => self.run_in_groups::<V, 4>(zero),
            2.. => self.run_in_groups::<V, 2>(zero),
            _ => self.run_in_groups::<V, 1>(zero),
        }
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

/// The six entries of a symmetric tensor.
pub(crate) fn tensor_entries<T>(entry: impl Fn(Axis, Axis) -> T) -> [T; 6] {
    use Axis::{X, Y, Z};
    [entry(X, X), entry(X, Y), entry(X, Z), entry(Y, Y), entry(Y, Z), entry(Z, Z)]
}

/// The tensor from its [`tensor_entries`].
pub(crate) fn gradient_tensor([xx, xy, xz, yy, yz, zz]: [f64; 6]) -> Matrix3<f64> {
    Matrix3::new(xx, xy, xz, xy, yy, yz, xz, yz, zz)
}
