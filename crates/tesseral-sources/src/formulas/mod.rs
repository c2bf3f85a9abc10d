//! The field of each shape in its own frame, written once for every number type.
//!
//! `d` is always the vector from a point of the source to the observer.

mod azimuth;
mod cones;
mod cuboid;
mod cylinder;
mod dipoles;
mod elliptic;
mod extrusion;
mod facets;
mod graded;
mod panels;
mod polygon;
mod rectangle;
mod section;
mod segment;
mod turn;
mod wire;
mod zonal;

pub(crate) use azimuth::AzimuthSum;
pub(crate) use cones::{ConeSector, Cones};
pub(crate) use cuboid::CuboidOutside;
pub(crate) use cylinder::EllipticCylinders;
pub(crate) use dipoles::{Ball, DipoleSum};
pub(crate) use extrusion::Extrusion;
pub(crate) use facets::Facets;
pub(crate) use graded::GradedSum;
pub(crate) use panels::Panels;
pub(crate) use polygon::{MeshSheet, Seam, Sheet};
use tesseral_lanes::{Real, Scalar};
pub(crate) use zonal::{ZonalSeries, legendre_slopes};

const FOUR_PI: f64 = 4.0 * std::f64::consts::PI;

/// A field with the size of the terms that were added up to get it. Its rounding error is a few
/// epsilons of `scale`. Where a formula does not apply, `scale` is infinite or NaN.
#[derive(Clone, Copy)]
pub(crate) struct Estimate<R> {
    pub(crate) field: [R; 3],
    pub(crate) scale: R,
}

impl<R: Real> Estimate<R> {
    #[inline(always)]
    fn zero(like: R) -> Self {
        Self::exact([like.constant(0.0); 3])
    }

    /// A result in which nothing cancels.
    #[inline(always)]
    fn exact(field: [R; 3]) -> Self {
        Self { field, scale: field[0].constant(0.0) }
    }

    #[inline(always)]
    fn add(&mut self, other: Self, weight: R) {
        for k in 0..3 {
            self.field[k] = other.field[k].mul_add(weight, self.field[k]);
        }
        self.scale = other.scale.mul_add(weight.abs(), self.scale);
    }

    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        let [x, y, z] = self.field;
        Self { field: [x * factor, y * factor, z * factor], scale: self.scale * factor.abs() }
    }

    /// The same for a sum of faces whose scales have these `squares` in all. Their roundings are
    /// independent, so many add up as a root; the factor keeps the plain sum for up to six.
    #[inline(always)]
    fn independent(self, squares: R) -> Self {
        Self { scale: self.scale.min(squares.sqrt() * 2.5), ..self }
    }

    /// Turned about z.
    #[inline(always)]
    fn turned(self, sin: R, cos: R) -> Self {
        let [x, y, z] = self.field;
        Self { field: [x.mul_sub(cos, y * sin), x.mul_add(sin, y * cos), z], ..self }
    }

    #[inline(always)]
    fn only_where(self, applies: R::Mask) -> Self {
        Self { scale: R::select(applies, self.scale, self.scale.constant(f64::INFINITY)), ..self }
    }
}

#[inline(always)]
pub(crate) fn magnitude<R: Real>([x, y, z]: [R; 3]) -> R {
    x.magnitude() + y.magnitude() + z.magnitude()
}

#[inline(always)]
fn dot<R: Real>(a: [R; 3], b: [R; 3]) -> R {
    a[0].mul_add(b[0], a[1].mul_add(b[1], a[2] * b[2]))
}

#[inline(always)]
fn constants<R: Real>(like: R, vector: &nalgebra::Vector3<f64>) -> [R; 3] {
    [like.constant(vector.x), like.constant(vector.y), like.constant(vector.z)]
}

/// A formula that treats all points alike, and so can take several at once.
pub(crate) trait Formula: Sized {
    /// Whether it is measured to be faster on two SIMD vectors at once.
    const INTERLEAVED: bool = false;

    /// Implementations are `#[inline(always)]`, as SIMD dispatch requires.
    fn evaluate<R: Real>(&self, point: [R; 3]) -> Estimate<R>;

    /// The formula of the turned source, where that saves turning every point and field.
    #[inline(always)]
    fn rotated(&self, _rotation: &nalgebra::Matrix3<f64>) -> Option<Self> {
        None
    }
}

impl Formula for crate::Uniform {
    #[inline(always)]
    fn evaluate<R: Real>(&self, point: [R; 3]) -> Estimate<R> {
        Estimate::exact(constants(point[0], &self.field))
    }
}

/// A formula that may adapt itself to its one point.
pub(crate) trait PointFormula {
    fn evaluate_one<S: Scalar>(&self, point: [S; 3]) -> Estimate<S>;
}

impl<F: Formula> PointFormula for F {
    #[inline(never)]
    fn evaluate_one<S: Scalar>(&self, point: [S; 3]) -> Estimate<S> {
        self.evaluate(point)
    }
}
