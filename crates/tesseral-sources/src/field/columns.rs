//! A block of vectors stored coordinate by coordinate, as SIMD needs them.

use nalgebra::{Point3, SMatrix, Vector3};
use tesseral_lanes::{Kernel, Lanes, MAX_LANES};

use crate::sweep::BLOCK;

#[repr(align(64))]
pub(super) struct Columns(pub(super) [[f64; BLOCK]; 3]);

impl Columns {
    #[inline(always)]
    pub(super) const fn zeros() -> Self {
        Self([[0.0; BLOCK]; 3])
    }

    /// Stores up to a block of points, and returns whether all are finite.
    pub(super) fn load(&mut self, points: &[Point3<f64>]) -> bool {
        tesseral_lanes::run(Load(self, points))
    }

    /// Stores up to a block of scattered points, and returns how many there were.
    pub(super) fn gather<'a>(&mut self, points: impl Iterator<Item = &'a Point3<f64>>) -> usize {
        let mut count = 0;
        for (index, point) in (0..BLOCK).zip(points) {
            (0..3).for_each(|k| self.0[k][index] = point[k]);
            count += 1;
        }
        self.pad(count);
        count
    }

    /// Fills the last SIMD vectors with copies of a point, which take no slower branch than it does.
    #[inline(always)]
    fn pad(&mut self, count: usize) {
        for column in &mut self.0 {
            let first = column[0];
            column[count..count.next_multiple_of(2 * MAX_LANES)].fill(first);
        }
    }

    /// Moves the first vectors of each block into the columns of `values`, and leaves zeros.
    pub(super) fn drain<const C: usize>(blocks: &mut [Self; C], values: &mut [SMatrix<f64, 3, C>]) {
        tesseral_lanes::run(Drain(blocks, values));
    }

    pub(super) fn get(&self, index: usize) -> Vector3<f64> {
        Vector3::new(self.0[0][index], self.0[1][index], self.0[2][index])
    }

    pub(super) fn add(&mut self, index: usize, vector: Vector3<f64>) {
        (0..3).for_each(|k| self.0[k][index] += vector[k]);
    }
}

// These plain loops are kernels so that the compiler turns them into wide shuffles.
struct Load<'a>(&'a mut Columns, &'a [Point3<f64>]);
struct Drain<'a, const C: usize>(&'a mut [Columns; C], &'a mut [SMatrix<f64, 3, C>]);

impl Kernel for Load<'_> {
    type Output = bool;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> bool {
        let [x, y, z] = &mut self.0.0;
        for (index, point) in (0..BLOCK).zip(self.1) {
            (x[index], y[index], z[index]) = (point.x, point.y, point.z);
        }
        self.0.pad(self.1.len());
        let ([x, y, z], mut poison) = (&self.0.0, zero);
        for start in (0..self.1.len().min(BLOCK)).step_by(V::LEN) {
            // Zero times a sum is NaN unless the sum is finite.
            poison = zero.mul_add(
                zero.load(&x[start..]) + zero.load(&y[start..]) + zero.load(&z[start..]),
                poison,
            );
        }
        poison.sum() == 0.0
    }
}

impl<const C: usize> Kernel for Drain<'_, C> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self, _: V) {
        for (column, Columns([x, y, z])) in self.0.iter_mut().enumerate() {
            for (index, value) in (0..BLOCK).zip(&mut *self.1) {
                value.data.0[column] = [x[index], y[index], z[index]];
                (x[index], y[index], z[index]) = (0.0, 0.0, 0.0);
            }
        }
    }
}
