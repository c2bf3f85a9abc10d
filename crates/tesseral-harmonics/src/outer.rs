use nalgebra::{Matrix3, Point3, UnitQuaternion, Vector3};

use crate::error::{check_point, check_radius, distance};
use crate::expansion::ROUNDING;
use crate::series::{Cached, Series, gradient_tensor, tensor_entries};
use crate::{Axis, Convention, Error, Term};
use crate::{coefficients, derivative, rotation};

/// A magnetic field outside a sphere that holds all its sources: the multipole expansion
///
/// `B = −∇ Σ (R/r)ⁿ⁺¹ Pₙᵐ(cos θ) (Xₙₘ cos mφ + Yₙₘ sin mφ)`
///
/// The coefficients and the degree are those of the potential, in tesla metres. Degree 1 is the
/// dipole.
///
/// # Example
/// ```
/// use tesseral_harmonics::nalgebra::Point3;
/// use tesseral_harmonics::{Convention, OuterExpansion};
///
/// // A ball of radius R, polarized with J along z, has Z1 = J R / 3 and 2J/3 at its pole.
/// let potential = vec![0.0, 1.2 * 0.01 / 3.0, 0.0, 0.0];
/// let ball = OuterExpansion::new(Point3::origin(), 0.01, potential, Convention::PUBLISHED)?;
/// assert!((ball.field(&Point3::new(0.0, 0.0, 0.01))?.z - 0.8).abs() < 1e-15);
/// # Ok::<(), tesseral_harmonics::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct OuterExpansion {
    center: Point3<f64>,
    radius: f64,
    validity: f64,
    schmidt: Vec<f64>,
    field: Cached<Series<3>>,
    tensor: Cached<Series<6>>,
}

impl OuterExpansion {
    /// An expansion from the `(degree + 1)²` coefficients of the potential, in the order of
    /// [`Term::index`]. It is valid everywhere but at its centre.
    ///
    /// # Errors
    /// As [`Expansion::new`](crate::Expansion::new).
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, OuterExpansion};
    ///
    /// // A dipole along z: Bz is 2/z³ on its axis and −1/ρ³ on its equator.
    /// let terms = vec![0.0, 1.0, 0.0, 0.0];
    /// let dipole = OuterExpansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// assert!((dipole.field(&Point3::new(0.0, 0.0, 2.0))?.z - 0.25).abs() < 1e-15);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn new(
        center: Point3<f64>,
        radius: f64,
        coefficients: Vec<f64>,
        convention: Convention,
    ) -> Result<Self, Error> {
        check_point(&center)?;
        check_radius(radius)?;
        let schmidt = coefficients::to_schmidt(coefficients, convention)?;
        let (field, tensor) = Default::default();
        Ok(Self { center, radius, validity: 0.0, schmidt, field, tensor })
    }

    pub(crate) fn with_schmidt(&self, schmidt: Vec<f64>) -> Self {
        let (field, tensor) = Default::default();
        Self { schmidt, field, tensor, ..*self }
    }

    /// Sets the radius of the sphere that holds the sources. Points within it are refused.
    ///
    /// # Errors
    /// [`Error::Length`] for a radius that is negative or not finite.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, Error, OuterExpansion};
    ///
    /// // A dipole along z: Bz is 2/z³ on its axis and −1/ρ³ on its equator.
    /// let terms = vec![0.0, 1.0, 0.0, 0.0];
    /// let dipole = OuterExpansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// let inside = dipole.with_validity(1.0)?.field(&Point3::new(0.5, 0.0, 0.0));
    /// assert_eq!(inside, Err(Error::InsideValidity { distance: 0.5, validity: 1.0 }));
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn with_validity(self, validity: f64) -> Result<Self, Error> {
        if validity >= 0.0 && validity.is_finite() {
            Ok(Self { validity, ..self })
        } else {
            let range = "finite and not negative";
            Err(Error::Length { name: "radius of validity", range, value: validity })
        }
    }

    /// The centre.
    pub fn center(&self) -> Point3<f64> {
        self.center
    }

    /// The reference radius `R`.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// The radius beyond which the expansion holds.
    pub fn validity(&self) -> f64 {
        self.validity
    }

    /// The highest degree of the potential.
    pub fn degree(&self) -> usize {
        coefficients::degree_of(&self.schmidt)
    }

    /// The coefficients as they are stored, in [`Convention::SCHMIDT`].
    pub fn schmidt(&self) -> &[f64] {
        &self.schmidt
    }

    /// One coefficient of the potential; zero past the degree.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, OuterExpansion, Term};
    ///
    /// // A dipole along z: Bz is 2/z³ on its axis and −1/ρ³ on its equator.
    /// let terms = vec![0.0, 1.0, 0.0, 0.0];
    /// let dipole = OuterExpansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// let z1 = dipole.coefficient(Term::zonal(1), Convention::FOUR_PI);
    /// assert!((z1 - 1.0 / 3_f64.sqrt()).abs() < 1e-15);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn coefficient(&self, term: Term, convention: Convention) -> f64 {
        coefficients::one_in(&self.schmidt, term, convention)
    }

    /// All coefficients of the potential, in the order of [`Term::index`].
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, OuterExpansion};
    ///
    /// // A dipole along z: Bz is 2/z³ on its axis and −1/ρ³ on its equator.
    /// let terms = vec![0.0, 1.0, 0.0, 0.0];
    /// let dipole = OuterExpansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// assert_eq!(dipole.coefficients(Convention::CARTESIAN), [0.0, 1.0, 0.0, 0.0]);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn coefficients(&self, convention: Convention) -> Vec<f64> {
        coefficients::all_in(&self.schmidt, convention)
    }

    /// The field at a point, in tesla.
    ///
    /// # Errors
    /// [`Error::InsideValidity`], [`Error::Point`] or [`Error::Overflow`].
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, OuterExpansion};
    ///
    /// // A dipole along z: Bz is 2/z³ on its axis and −1/ρ³ on its equator.
    /// let terms = vec![0.0, 1.0, 0.0, 0.0];
    /// let dipole = OuterExpansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// assert!((dipole.field(&Point3::new(2.0, 0.0, 0.0))?.z + 0.125).abs() < 1e-15);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn field(&self, point: &Point3<f64>) -> Result<Vector3<f64>, Error> {
        self.field_series().at_point(point, &|p| self.locate(p), &self.center).map(Vector3::from)
    }

    /// The field at many points, with SIMD and threads.
    ///
    /// # Errors
    /// As [`field`](Self::field), for the first point that fails.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, OuterExpansion};
    ///
    /// // A dipole along z: Bz is 2/z³ on its axis and −1/ρ³ on its equator.
    /// let terms = vec![0.0, 1.0, 0.0, 0.0];
    /// let dipole = OuterExpansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// let fields = dipole.fields(&[Point3::new(0.0, 0.0, 1.0), Point3::new(0.0, 1.0, 0.0)])?;
    /// assert!((fields[0].z - 2.0).abs() < 1e-14 && (fields[1].z + 1.0).abs() < 1e-14);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn fields(&self, points: &[Point3<f64>]) -> Result<Vec<Vector3<f64>>, Error> {
        self.field_series().at_points(points, &|p| self.locate(p), &self.center, &Vector3::from)
    }

    /// The tensor whose entry `(i, j)` is `∂Bᵢ/∂xⱼ`, in tesla per metre.
    ///
    /// # Errors
    /// As [`field`](Self::field).
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, OuterExpansion};
    ///
    /// // A dipole along z: Bz is 2/z³ on its axis and −1/ρ³ on its equator.
    /// let terms = vec![0.0, 1.0, 0.0, 0.0];
    /// let dipole = OuterExpansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// assert!((dipole.gradient(&Point3::new(0.0, 0.0, 1.0))?[(2, 2)] + 6.0).abs() < 1e-14);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn gradient(&self, point: &Point3<f64>) -> Result<Matrix3<f64>, Error> {
        let entry =
            |i, j: Axis| derivative::of_irregular(&self.component(i), &(j.unit() / self.radius));
        let series = self.tensor.get_or_init(|| Series::irregular(tensor_entries(entry)));
        series.at_point(point, &|p| self.locate(p), &self.center).map(gradient_tensor)
    }

    /// The coefficients of one component of the field, in tesla.
    pub(crate) fn component(&self, axis: Axis) -> Vec<f64> {
        derivative::of_irregular(&self.schmidt, &(-axis.unit() / self.radius))
    }

    fn field_series(&self) -> &Series<3> {
        self.field.get_or_init(|| Series::irregular(Axis::ALL.map(|axis| self.component(axis))))
    }

    /// The offset of a point from the centre in reference radii, if the expansion holds there.
    #[inline]
    fn locate(&self, point: &Point3<f64>) -> Result<Vector3<f64>, Error> {
        let offset = (point - self.center) / self.radius;
        let square = offset.norm_squared();
        let surely_outside = square.is_finite() && square > (self.validity / self.radius).powi(2);
        if !surely_outside {
            check_point(point)?;
            let distance = distance(&self.center, point);
            if distance <= self.validity * (1.0 - ROUNDING) {
                return Err(Error::InsideValidity { distance, validity: self.validity });
            }
        }
        Ok(offset)
    }

    /// The sum of two fields about one centre, with this one's reference radius, the higher
    /// degree and the larger radius of validity.
    ///
    /// # Errors
    /// [`Error::DifferentCenters`], or [`Error::Coefficient`] on overflow.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, OuterExpansion};
    ///
    /// // A dipole along z: Bz is 2/z³ on its axis and −1/ρ³ on its equator.
    /// let terms = vec![0.0, 1.0, 0.0, 0.0];
    /// let dipole = OuterExpansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// assert_eq!(dipole.plus(&dipole.with_radius(2.0)?)?.schmidt(), [0.0, 2.0, 0.0, 0.0]);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn plus(&self, other: &Self) -> Result<Self, Error> {
        coefficients::check_same_center(&self.center, &other.center, self.radius)?;
        let sum = coefficients::sum(&self.schmidt, other.with_radius(self.radius)?.schmidt)?;
        Ok(Self { validity: self.validity.max(other.validity), ..self.with_schmidt(sum) })
    }

    /// The field times a factor.
    ///
    /// # Errors
    /// [`Error::Coefficient`] if a product is not finite.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, OuterExpansion};
    ///
    /// // A dipole along z: Bz is 2/z³ on its axis and −1/ρ³ on its equator.
    /// let terms = vec![0.0, 1.0, 0.0, 0.0];
    /// let dipole = OuterExpansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// assert_eq!(dipole.scaled(3.0)?.schmidt(), [0.0, 3.0, 0.0, 0.0]);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn scaled(&self, factor: f64) -> Result<Self, Error> {
        Ok(self.with_schmidt(coefficients::scaled(&self.schmidt, factor)?))
    }

    /// The terms of the potential up to `degree`.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, OuterExpansion};
    ///
    /// // A dipole along z: Bz is 2/z³ on its axis and −1/ρ³ on its equator.
    /// let terms = vec![0.0, 1.0, 0.0, 0.0];
    /// let dipole = OuterExpansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// assert_eq!(dipole.truncated(0).schmidt(), [0.0]);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    #[must_use]
    pub fn truncated(&self, degree: usize) -> Self {
        self.with_schmidt(coefficients::truncated(&self.schmidt, degree))
    }

    /// The same field with another reference radius: `c'ₙₘ = cₙₘ (R/R')ⁿ⁺¹`.
    ///
    /// # Errors
    /// [`Error::Length`], or [`Error::Coefficient`] on overflow.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, OuterExpansion};
    ///
    /// // A dipole along z: Bz is 2/z³ on its axis and −1/ρ³ on its equator.
    /// let terms = vec![0.0, 1.0, 0.0, 0.0];
    /// let dipole = OuterExpansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// assert_eq!(dipole.with_radius(2.0)?.schmidt(), [0.0, 0.25, 0.0, 0.0]);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn with_radius(&self, radius: f64) -> Result<Self, Error> {
        check_radius(radius)?;
        let schmidt = coefficients::stretched(&self.schmidt, self.radius / radius, 1)?;
        Ok(Self { radius, ..self.with_schmidt(schmidt) })
    }

    /// The field of the same sources turned about the centre, as in
    /// [`Expansion::rotated`](crate::Expansion::rotated).
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::{Point3, UnitQuaternion, Vector3};
    /// use tesseral_harmonics::{Convention, OuterExpansion};
    ///
    /// // A dipole along z: Bz is 2/z³ on its axis and −1/ρ³ on its equator.
    /// let terms = vec![0.0, 1.0, 0.0, 0.0];
    /// let dipole = OuterExpansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// let z_to_x = UnitQuaternion::from_scaled_axis(90_f64.to_radians() * Vector3::y());
    /// let field = dipole.rotated(&z_to_x).field(&Point3::new(1.0, 0.0, 0.0))?;
    /// assert!((field - Vector3::new(2.0, 0.0, 0.0)).norm() < 1e-14);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    #[must_use]
    pub fn rotated(&self, rotation: &UnitQuaternion<f64>) -> Self {
        self.with_schmidt(rotation::rotated(&self.schmidt, rotation))
    }
}
