//! The trait through which a user's own type becomes a source.

use std::fmt::Debug;

use nalgebra::{Matrix3, Point3, Vector3};

use crate::quadrature::gradient_by_projection;

/// A source of magnetic field, in its own frame. [`Shape::custom`](crate::Shape::custom) makes it
/// a shape, which can be placed, repeated, mirrored and expanded like any other.
///
/// Its expansions are integrals of [`field`](Self::field) over a sphere, and are as good as that is.
///
/// [`Part`](crate::Part), [`Assembly`](crate::Assembly), [`FieldExpansion`](crate::FieldExpansion)
/// and [`OuterExpansion`](crate::OuterExpansion) are sources too. Wrapped in a shape they are rigid,
/// and have no body and no file; to keep the blocks of an assembly,
/// [`append`](crate::Assembly::append) it instead.
///
/// # Example
/// ```
/// use tesseral_sources::nalgebra::{Point3, Vector3};
/// use tesseral_sources::{Part, Shape, Source};
///
/// #[derive(Debug)]
/// struct Quadrupole { tesla_per_metre: f64 }
///
/// impl Source for Quadrupole {
///     fn field(&self, p: &Point3<f64>) -> Vector3<f64> {
///         Vector3::new(p.y, p.x, 0.0) * self.tesla_per_metre
///     }
///     fn clearance(&self, _: &Point3<f64>) -> f64 {
///         f64::INFINITY
///     }
/// }
///
/// let part = Part::new(Shape::custom(Quadrupole { tesla_per_metre: 2.0 }));
/// let expansion = part.expand(Point3::origin(), 0.1, 3)?;
/// assert!((expansion.field(&Point3::new(0.0, 0.05, 0.0))?.x - 0.1).abs() < 1e-15);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Source: Debug + Send + Sync {
    /// B in tesla at `point`.
    fn field(&self, point: &Point3<f64>) -> Vector3<f64>;

    /// B at each point, for a source that is faster at many at once.
    fn fields(&self, points: &[Point3<f64>]) -> Vec<Vector3<f64>> {
        points.iter().map(|point| self.field(point)).collect()
    }

    /// Whether the field is known at `point`, as it is everywhere by default. Where it is not,
    /// [`field`](Self::field) has to be NaN and [`clearance`](Self::clearance) 0, and
    /// [`Assembly::try_fields`](crate::Assembly::try_fields) gives an error.
    fn covers(&self, _point: &Point3<f64>) -> bool {
        true
    }

    /// The points at which current leaves the source, each with that current in amperes; none by
    /// default. Unless other parts carry it on, the field has no potential.
    fn loose_ends(&self) -> Vec<(Point3<f64>, f64)> {
        Vec::new()
    }

    /// The radius in metres of a sphere about `point` that holds no material and no current.
    /// It may be an underestimate, and is 0 inside the source.
    fn clearance(&self, point: &Point3<f64>) -> f64;

    /// The radius of a sphere about the origin that holds the whole source. The default,
    /// infinity, rules out outer expansions.
    fn extent(&self) -> f64 {
        f64::INFINITY
    }

    /// The polarization in tesla at `point`, which tells H from B. Zero by default.
    fn polarization_at(&self, _point: &Point3<f64>) -> Vector3<f64> {
        Vector3::zeros()
    }

    /// The gradient in T/m, with ∂Bᵢ/∂xⱼ in row i and column j. The default integrates the field
    /// over a sphere within the clearance, and is NaN where that is 0.
    fn gradient(&self, point: &Point3<f64>) -> Matrix3<f64> {
        gradient_by_projection(point, self.clearance(point), |place| self.field(place))
    }

    /// What errors call this kind of source.
    fn name(&self) -> &str {
        "custom source"
    }
}
