//! B, H and the gradient of parts and assemblies at points.

#[cfg(test)]
mod cancellation_tests;
mod columns;
pub(crate) mod direct;
mod gradient_sweep;
mod lane_sweep;
mod vector_sweep;

use std::slice;

use nalgebra::{Matrix3, Point3, Vector3};

pub(crate) use crate::shape::cost_per_point;
use crate::sweep::Frame;
use crate::{Assembly, Error, MU0, Part, PartName, Shape};

fn polarization_at(parts: &[Part], point: &Point3<f64>) -> Vector3<f64> {
    let in_world = |part: &Part| {
        let frame = Frame::new(part);
        frame.rotation * part.shape.polarization_at(&frame.local(point), frame.slack)
    };
    parts.iter().map(in_world).sum()
}

fn h_fields(parts: &[Part], points: &[Point3<f64>]) -> Vec<Vector3<f64>> {
    let mut fields = direct::mu0_h_fields(parts, points);
    fields.iter_mut().for_each(|field| *field /= MU0);
    fields
}

/// Refuses a finite point at which some custom source does not know its field.
pub(crate) fn check_covered(parts: &[Part], points: &[Point3<f64>]) -> Result<(), Error> {
    for (index, part) in parts.iter().enumerate() {
        let Shape::Custom(source) = &part.shape else { continue };
        let frame = Frame::new(part);
        let is_uncovered = |point: &&Point3<f64>| {
            point.coords.sum().is_finite() && !source.covers(&frame.local(point))
        };
        if let Some(&point) = points.iter().find(is_uncovered) {
            return Err(Error::NotCovered {
                part: PartName::new(index, part),
                point: point.into(),
            });
        }
    }
    Ok(())
}

macro_rules! field_methods {
    ($type:ty, |$this:ident| $parts:expr) => {
        impl $type {
            /// B in tesla at `point`. For many points [`fields`](Self::fields) is far faster.
            ///
            /// Inside a magnet B includes the polarization. On a face it is the mean of both
            /// sides, and exactly on an edge, a wire or a dipole it is NaN.
            ///
            /// # Example
            /// ```
            /// use tesseral_sources::nalgebra::{Point3, Vector3};
            /// use tesseral_sources::{Cuboid, Part};
            ///
            /// let cube = Part::new(Cuboid::cube(0.012, Vector3::z() * 1.5)?);
            /// assert!((cube.field(&Point3::origin()).z - 1.0).abs() < 1e-15);
            /// # Ok::<(), Box<dyn std::error::Error>>(())
            /// ```
            pub fn field(&$this, point: &Point3<f64>) -> Vector3<f64> {
                direct::fields($parts, slice::from_ref(point))[0]
            }

            /// B in tesla at each point: the direct sum, with SIMD and threads.
            ///
            /// # Example
            /// ```
            /// use tesseral_sources::nalgebra::{Point3, Vector3};
            /// use tesseral_sources::{Part, Sphere};
            ///
            /// // On the axis of a ball B is 2J/3 inside, and falls as the cube of the distance outside.
            /// let ball = Part::new(Sphere::new(1.0, Vector3::z() * 1.5)?);
            /// let b = ball.fields(&[0.5, 2.0].map(|z| Point3::new(0.0, 0.0, z)));
            /// assert!((b[0].z - 1.0).abs() < 1e-15 && (b[1].z - 0.125).abs() < 1e-15);
            /// # Ok::<(), Box<dyn std::error::Error>>(())
            /// ```
            pub fn fields(&$this, points: &[Point3<f64>]) -> Vec<Vector3<f64>> {
                direct::fields($parts, points)
            }

            /// As [`field`](Self::field), for parts that may hold in a region only.
            ///
            /// # Errors
            /// [`Error::NotCovered`] outside the validity of an expansion that is used as a source.
            ///
            /// # Example
            /// ```
            /// use tesseral_sources::nalgebra::{Point3, Vector3};
            /// use tesseral_sources::{Part, Shape, Sphere};
            ///
            /// let ball = Part::new(Sphere::new(1.0, Vector3::z() * 1.5)?);
            /// let far = Part::new(Shape::custom(ball.expand_outer(Point3::origin(), 1.0, 1)?));
            /// assert!((far.try_field(&Point3::new(0.0, 0.0, 2.0))?.z - 0.125).abs() < 1e-15);
            /// assert!(far.try_field(&Point3::new(0.0, 0.0, 0.5)).is_err());
            /// # Ok::<(), Box<dyn std::error::Error>>(())
            /// ```
            pub fn try_field(&$this, point: &Point3<f64>) -> Result<Vector3<f64>, Error> {
                check_covered($parts, slice::from_ref(point)).map(|()| $this.field(point))
            }

            /// As [`fields`](Self::fields), for parts that may hold in a region only.
            ///
            /// # Errors
            /// As for [`try_field`](Self::try_field).
            ///
            /// # Example
            /// ```
            /// use tesseral_sources::nalgebra::{Point3, Vector3};
            /// use tesseral_sources::{Error, Part, Shape, Sphere};
            ///
            /// let ball = Part::new(Sphere::new(1.0, Vector3::z() * 1.5)?);
            /// let far = Part::new(Shape::custom(ball.expand_outer(Point3::origin(), 1.0, 1)?));
            /// let points = [2.0, 0.5].map(|z| Point3::new(0.0, 0.0, z));
            /// assert!((far.try_fields(&points[..1])?[0].z - 0.125).abs() < 1e-15);
            /// assert!(matches!(far.try_fields(&points), Err(Error::NotCovered { .. })));
            /// # Ok::<(), Box<dyn std::error::Error>>(())
            /// ```
            pub fn try_fields(&$this, points: &[Point3<f64>]) -> Result<Vec<Vector3<f64>>, Error> {
                check_covered($parts, points).map(|()| $this.fields(points))
            }

            /// `H = (B - J) / μ₀` in A/m at `point`.
            ///
            /// # Example
            /// ```
            /// use tesseral_sources::nalgebra::{Point3, Vector3};
            /// use tesseral_sources::{Cuboid, MU0, Part};
            ///
            /// // The demagnetizing factor at the centre of a cube is a third.
            /// let cube = Part::new(Cuboid::cube(0.012, Vector3::z() * 1.5)?);
            /// assert!((MU0 * cube.h_field(&Point3::origin()).z + 0.5).abs() < 1e-15);
            /// # Ok::<(), Box<dyn std::error::Error>>(())
            /// ```
            pub fn h_field(&$this, point: &Point3<f64>) -> Vector3<f64> {
                h_fields($parts, slice::from_ref(point))[0]
            }

            /// H in A/m at each point.
            ///
            /// # Example
            /// ```
            /// use tesseral_sources::nalgebra::Point3;
            /// use tesseral_sources::{Loop, Part};
            ///
            /// // On the axis of a loop H = I a² / 2(a² + z²)^(3/2).
            /// let turn = Part::new(Loop::new(1.0, 2.0)?);
            /// let h = turn.h_fields(&[0.0, 0.75].map(|z| Point3::new(0.0, 0.0, z)));
            /// assert!((h[0].z - 1.0).abs() < 1e-14 && (h[1].z - 0.512).abs() < 1e-14);
            /// # Ok::<(), Box<dyn std::error::Error>>(())
            /// ```
            pub fn h_fields(&$this, points: &[Point3<f64>]) -> Vec<Vector3<f64>> {
                h_fields($parts, points)
            }

            /// The polarization J in tesla at `point`: zero outside magnets, and half on a face.
            ///
            /// # Example
            /// ```
            /// use tesseral_sources::nalgebra::{Point3, Vector3};
            /// use tesseral_sources::{Cuboid, Part};
            ///
            /// let cube = Part::new(Cuboid::cube(0.012, Vector3::z() * 1.5)?);
            /// let j = [0.0, 0.006, 0.01].map(|x| cube.polarization_at(&Point3::new(x, 0.0, 0.0)).z);
            /// assert_eq!(j, [1.5, 0.75, 0.0]);
            /// # Ok::<(), Box<dyn std::error::Error>>(())
            /// ```
            pub fn polarization_at(&$this, point: &Point3<f64>) -> Vector3<f64> {
                polarization_at($parts, point)
            }

            /// The gradient of B in T/m at `point`, with ∂Bᵢ/∂xⱼ in row i and column j.
            ///
            /// It comes from differentiating the formulas, not from differences. On a face it is
            /// the mean of both sides, without the jump of B itself.
            ///
            /// # Example
            /// ```
            /// use tesseral_sources::nalgebra::{Point3, Vector3};
            /// use tesseral_sources::{Part, Sphere};
            ///
            /// // On the axis Bz = 1/z³.
            /// let ball = Part::new(Sphere::new(1.0, Vector3::z() * 1.5)?);
            /// assert!((ball.gradient(&Point3::new(0.0, 0.0, 2.0))[(2, 2)] + 3.0 / 16.0).abs() < 1e-15);
            /// # Ok::<(), Box<dyn std::error::Error>>(())
            /// ```
            pub fn gradient(&$this, point: &Point3<f64>) -> Matrix3<f64> {
                direct::gradients($parts, slice::from_ref(point))[0]
            }

            /// The gradient of B at each point.
            ///
            /// # Example
            /// ```
            /// use tesseral_sources::nalgebra::{Point3, Vector3};
            /// use tesseral_sources::{Part, Sphere};
            ///
            /// // The field is uniform inside a ball. Outside, on the axis, ∂Bx/∂x = 3/2z⁴.
            /// let ball = Part::new(Sphere::new(1.0, Vector3::z() * 1.5)?);
            /// let g = ball.gradients(&[0.5, 2.0].map(|z| Point3::new(0.0, 0.0, z)));
            /// assert!(g[0].norm() == 0.0 && (g[1][(0, 0)] - 3.0 / 32.0).abs() < 1e-15);
            /// # Ok::<(), Box<dyn std::error::Error>>(())
            /// ```
            pub fn gradients(&$this, points: &[Point3<f64>]) -> Vec<Matrix3<f64>> {
                direct::gradients($parts, points)
            }
        }
    };
}

field_methods!(Part, |self| slice::from_ref(self));
field_methods!(Assembly, |self| &self.parts);
