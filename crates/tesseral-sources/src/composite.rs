//! Parts, assemblies and expansions as sources.

use std::slice;

use nalgebra::{Matrix3, Point3, Vector3};

use crate::field::check_covered;
use crate::{Assembly, FieldExpansion, OuterExpansion, Part, Source};

impl Source for Part {
    fn field(&self, point: &Point3<f64>) -> Vector3<f64> {
        Self::field(self, point)
    }

    fn fields(&self, points: &[Point3<f64>]) -> Vec<Vector3<f64>> {
        Self::fields(self, points)
    }

    fn covers(&self, point: &Point3<f64>) -> bool {
        check_covered(slice::from_ref(self), slice::from_ref(point)).is_ok()
    }

    fn loose_ends(&self) -> Vec<(Point3<f64>, f64)> {
        Self::loose_ends(self)
    }

    fn clearance(&self, point: &Point3<f64>) -> f64 {
        Self::clearance(self, point)
    }

    fn extent(&self) -> f64 {
        self.reach(&Point3::origin())
    }

    fn polarization_at(&self, point: &Point3<f64>) -> Vector3<f64> {
        Self::polarization_at(self, point)
    }

    fn gradient(&self, point: &Point3<f64>) -> Matrix3<f64> {
        Self::gradient(self, point)
    }

    fn name(&self) -> &str {
        "part"
    }
}

/// The whole assembly as one rigid source.
///
/// # Example
/// ```
/// use tesseral_sources::nalgebra::Point3;
/// use tesseral_sources::{HalbachRing, Part, Shape};
///
/// let ring = HalbachRing::new(16, 1, 1.5)?.tiles(0.3, 0.6, 1.6)?;
/// let center = Point3::new(0.0, 0.0, 5.0);
/// let raised = Part::new(Shape::custom(ring)).at(center)?;
/// assert!((raised.field(&center).x - 0.989547).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
impl Source for Assembly {
    fn field(&self, point: &Point3<f64>) -> Vector3<f64> {
        Self::field(self, point)
    }

    fn fields(&self, points: &[Point3<f64>]) -> Vec<Vector3<f64>> {
        Self::fields(self, points)
    }

    fn covers(&self, point: &Point3<f64>) -> bool {
        check_covered(&self.parts, slice::from_ref(point)).is_ok()
    }

    fn loose_ends(&self) -> Vec<(Point3<f64>, f64)> {
        self.parts.iter().flat_map(Part::loose_ends).collect()
    }

    fn clearance(&self, point: &Point3<f64>) -> f64 {
        Self::clearance(self, point)
    }

    fn extent(&self) -> f64 {
        self.reach(&Point3::origin())
    }

    fn polarization_at(&self, point: &Point3<f64>) -> Vector3<f64> {
        Self::polarization_at(self, point)
    }

    fn gradient(&self, point: &Point3<f64>) -> Matrix3<f64> {
        Self::gradient(self, point)
    }

    fn name(&self) -> &str {
        "assembly"
    }
}

/// The field within the radius of [`validity`](FieldExpansion::validity). Beyond it the field is
/// NaN, and whatever returns a `Result` gives an error. An expansion that states no validity counts
/// as valid everywhere: give a fitted one that of its map by
/// [`with_validity`](crate::Expansion::with_validity).
///
/// # Example
/// ```
/// use tesseral_sources::nalgebra::Point3;
/// use tesseral_sources::{Error, Loop, MU0, Part, Shape};
///
/// let bore = Part::new(Loop::new(0.5, 1.0)?).expand(Point3::origin(), 0.1, 20)?;
/// let center = Point3::new(2.0, 0.0, 0.0);
/// let moved = Part::new(Shape::custom(bore)).at(center)?;
/// assert!((moved.try_field(&center)?.z / MU0 - 1.0).abs() < 1e-14);
/// assert!(matches!(moved.try_field(&Point3::origin()), Err(Error::NotCovered { .. })));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
impl Source for FieldExpansion {
    fn field(&self, point: &Point3<f64>) -> Vector3<f64> {
        Self::field(self, point).unwrap_or(Vector3::repeat(f64::NAN))
    }

    fn fields(&self, points: &[Point3<f64>]) -> Vec<Vector3<f64>> {
        Self::fields(self, points)
            .unwrap_or_else(|_| points.iter().map(|point| Source::field(self, point)).collect())
    }

    fn covers(&self, point: &Point3<f64>) -> bool {
        (point - self.center()).norm() <= self.validity() || Self::field(self, point).is_ok()
    }

    fn clearance(&self, point: &Point3<f64>) -> f64 {
        (self.validity() - (point - self.center()).norm()).max(0.0)
    }

    fn gradient(&self, point: &Point3<f64>) -> Matrix3<f64> {
        Self::gradient(self, point).unwrap_or(Matrix3::repeat(f64::NAN))
    }

    fn name(&self) -> &str {
        "expansion"
    }
}

/// The sphere that holds its sources; without a stated validity, the reference sphere.
fn source_radius(expansion: &OuterExpansion) -> f64 {
    if expansion.validity() > 0.0 { expansion.validity() } else { expansion.radius() }
}

/// The field beyond the radius of [`validity`](OuterExpansion::validity). Within it the field is
/// NaN, and whatever returns a `Result` gives an error.
impl Source for OuterExpansion {
    fn field(&self, point: &Point3<f64>) -> Vector3<f64> {
        Self::field(self, point).unwrap_or(Vector3::repeat(f64::NAN))
    }

    fn fields(&self, points: &[Point3<f64>]) -> Vec<Vector3<f64>> {
        Self::fields(self, points)
            .unwrap_or_else(|_| points.iter().map(|point| Source::field(self, point)).collect())
    }

    fn covers(&self, point: &Point3<f64>) -> bool {
        (point - self.center()).norm() > self.validity() || Self::field(self, point).is_ok()
    }

    fn clearance(&self, point: &Point3<f64>) -> f64 {
        ((point - self.center()).norm() - source_radius(self)).max(0.0)
    }

    fn extent(&self) -> f64 {
        self.center().coords.norm() + source_radius(self)
    }

    fn gradient(&self, point: &Point3<f64>) -> Matrix3<f64> {
        Self::gradient(self, point).unwrap_or(Matrix3::repeat(f64::NAN))
    }

    fn name(&self) -> &str {
        "outer expansion"
    }
}
