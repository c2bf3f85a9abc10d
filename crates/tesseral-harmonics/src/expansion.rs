use nalgebra::{Point3, UnitQuaternion, Vector3};

use crate::error::{check_degree, check_point, check_radius, distance};
use crate::extremes::parts_per_million;
use crate::series::{Cached, Series};
use crate::{Axis, Convention, Error, Extremes, Term};
use crate::{coefficients, derivative, extremes, rotation};

/// A harmonic function inside a sphere, such as one component of a field:
///
/// `f = Σ (r/R)ⁿ Pₙᵐ(cos θ) (Xₙₘ cos mφ + Yₙₘ sin mφ)`
///
/// It knows its centre, its reference radius `R`, and the radius within which it is valid. The
/// coefficients have the unit of `f`.
///
/// # Example
/// ```
/// use tesseral_harmonics::nalgebra::Point3;
/// use tesseral_harmonics::{Convention, Expansion, Term};
///
/// // f = z² − (x² + y²)/2 has the slope 2z on the axis.
/// let z2 = Expansion::zero(Point3::origin(), 1.0, 2)?
///     .with_coefficient(Term::zonal(2), 1.0, Convention::PUBLISHED)?;
/// let moved = z2.translated(Point3::new(0.0, 0.0, 0.25))?;
/// assert!((moved.coefficient(Term::zonal(1), Convention::PUBLISHED) - 0.5).abs() < 1e-15);
/// # Ok::<(), tesseral_harmonics::Error>(())
/// ```
///
/// # Reference
/// Hugon, D'Amico, Aubert and Sakellariou (2010), <https://doi.org/10.1016/j.jmr.2010.04.003>.
#[derive(Debug, Clone, PartialEq)]
pub struct Expansion {
    center: Point3<f64>,
    radius: f64,
    validity: f64,
    schmidt: Vec<f64>,
    value: Cached<Series<1>>,
    gradient: Cached<Series<3>>,
}

/// The relative allowance at the sphere of validity, so that a point computed to lie on it passes.
pub(crate) const ROUNDING: f64 = 1e-12;

impl Expansion {
    /// An expansion from `(degree + 1)²` coefficients in the order of [`Term::index`].
    /// It is valid everywhere until [`with_validity`](Self::with_validity) says otherwise.
    ///
    /// # Errors
    /// [`Error::CoefficientCount`], [`Error::Degree`], [`Error::Coefficient`], [`Error::Point`],
    /// or [`Error::Length`] for a radius that is not positive and finite.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, Expansion};
    ///
    /// // 50 mT, and 1 mT more at z = 0.1 m.
    /// let terms = vec![0.05, 0.001, 0.0, 0.0];
    /// let bz = Expansion::new(Point3::origin(), 0.1, terms, Convention::PUBLISHED)?;
    /// assert!((bz.value(&Point3::new(0.0, 0.0, 0.05))? - 0.0505).abs() < 1e-16);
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
        let (value, gradient) = Default::default();
        Ok(Self { center, radius, validity: f64::INFINITY, schmidt, value, gradient })
    }

    /// The expansion whose coefficients are all zero.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::Expansion;
    ///
    /// assert_eq!(Expansion::zero(Point3::origin(), 0.1, 2)?.schmidt(), [0.0; 9]);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn zero(center: Point3<f64>, radius: f64, degree: usize) -> Result<Self, Error> {
        check_degree(degree)?;
        Self::new(center, radius, vec![0.0; Term::count(degree)], Convention::SCHMIDT)
    }

    /// Other coefficients on the same sphere.
    pub(crate) fn with_schmidt(&self, schmidt: Vec<f64>) -> Self {
        let (value, gradient) = Default::default();
        Self { schmidt, value, gradient, ..*self }
    }

    /// Sets the radius of the source-free sphere. Points beyond it are refused.
    ///
    /// The series converges inside that sphere, but a truncated one errs by about
    /// `(r / validity)^(degree + 1)`.
    ///
    /// # Errors
    /// [`Error::Length`] unless the radius is positive. It may be infinite.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Error, Expansion};
    ///
    /// let f = Expansion::zero(Point3::origin(), 0.1, 2)?.with_validity(0.25)?;
    /// let refusal = Error::OutsideValidity { distance: 0.5, validity: 0.25 };
    /// assert_eq!(f.value(&Point3::new(0.5, 0.0, 0.0)), Err(refusal));
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn with_validity(self, validity: f64) -> Result<Self, Error> {
        if validity > 0.0 {
            Ok(Self { validity, ..self })
        } else {
            Err(Error::Length { name: "radius of validity", range: "positive", value: validity })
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

    /// The radius within which the expansion holds.
    pub fn validity(&self) -> f64 {
        self.validity
    }

    /// The highest degree held.
    pub fn degree(&self) -> usize {
        coefficients::degree_of(&self.schmidt)
    }

    /// The coefficients as they are stored, in [`Convention::SCHMIDT`].
    pub fn schmidt(&self) -> &[f64] {
        &self.schmidt
    }

    /// One coefficient; zero past the degree.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, Expansion, Term};
    ///
    /// // X21 = 1 is ZX = 3.
    /// let zx = Term::cos(2, 1)?;
    /// let f = Expansion::zero(Point3::origin(), 1.0, 2)?
    ///     .with_coefficient(zx, 1.0, Convention::PUBLISHED)?;
    /// assert!((f.coefficient(zx, Convention::CARTESIAN) - 3.0).abs() < 1e-15);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn coefficient(&self, term: Term, convention: Convention) -> f64 {
        coefficients::one_in(&self.schmidt, term, convention)
    }

    /// All coefficients, in the order of [`Term::index`].
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, Expansion};
    ///
    /// // f = 1 + 2z
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let f = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// let signed = Convention::FOUR_PI.with_condon_shortley(true);
    /// assert!((f.coefficients(signed)[1] - 2.0 / 3_f64.sqrt()).abs() < 1e-15);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn coefficients(&self, convention: Convention) -> Vec<f64> {
        coefficients::all_in(&self.schmidt, convention)
    }

    /// Sets one coefficient, raising the degree if the term needs it.
    ///
    /// # Errors
    /// [`Error::Degree`] or [`Error::Coefficient`].
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, Expansion};
    ///
    /// // C2 = x² − y²
    /// let f = Expansion::zero(Point3::origin(), 1.0, 0)?
    ///     .with_coefficient("C2".parse()?, 1.0, Convention::CARTESIAN)?;
    /// assert!((f.value(&Point3::new(2.0, 1.0, 7.0))? - 3.0).abs() < 1e-14);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn with_coefficient(
        &self,
        term: Term,
        value: f64,
        convention: Convention,
    ) -> Result<Self, Error> {
        check_degree(term.degree())?;
        let mut schmidt = self.schmidt.clone();
        schmidt.resize(Term::count(self.degree().max(term.degree())), 0.0);
        schmidt[term.index()] = value * convention.factor(term);
        Ok(self.with_schmidt(coefficients::finite(schmidt)?))
    }

    /// A coefficient in parts per million of the value at the centre, `Z0`.
    ///
    /// # Errors
    /// [`Error::ZeroMean`] if `Z0` is zero.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, Expansion, Term};
    ///
    /// let terms = vec![0.05, 1e-6, 0.0, 0.0];
    /// let bz = Expansion::new(Point3::origin(), 0.1, terms, Convention::PUBLISHED)?;
    /// assert!((bz.ppm(Term::zonal(1), Convention::PUBLISHED)? - 20.0).abs() < 1e-12);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn ppm(&self, term: Term, convention: Convention) -> Result<f64, Error> {
        parts_per_million(self.coefficient(term, convention), self.schmidt[0])
    }

    /// The value at a point.
    ///
    /// # Errors
    /// [`Error::OutsideValidity`], [`Error::Point`] or [`Error::Overflow`].
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, Expansion, Term};
    ///
    /// // f = z² − (x² + y²)/2
    /// let f = Expansion::zero(Point3::origin(), 1.0, 2)?
    ///     .with_coefficient(Term::zonal(2), 1.0, Convention::PUBLISHED)?;
    /// assert!((f.value(&Point3::new(1.0, 1.0, 2.0))? - 3.0).abs() < 1e-14);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn value(&self, point: &Point3<f64>) -> Result<f64, Error> {
        self.evaluate(self.value_series(), point).map(|[value]| value)
    }

    /// The values at many points, with SIMD and threads.
    ///
    /// # Errors
    /// As [`value`](Self::value), for the first point that fails.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, Expansion};
    ///
    /// // f = 1 + 2z
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let f = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// assert_eq!(f.values(&[Point3::origin(), Point3::new(0.0, 0.0, 0.5)])?, [1.0, 2.0]);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn values(&self, points: &[Point3<f64>]) -> Result<Vec<f64>, Error> {
        self.evaluate_all(self.value_series(), points, |[value]| value)
    }

    /// The gradient at a point, per metre.
    ///
    /// # Errors
    /// As [`value`](Self::value).
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::{Point3, Vector3};
    /// use tesseral_harmonics::{Convention, Expansion, Term};
    ///
    /// // f = z² − (x² + y²)/2
    /// let f = Expansion::zero(Point3::origin(), 1.0, 2)?
    ///     .with_coefficient(Term::zonal(2), 1.0, Convention::PUBLISHED)?;
    /// let gradient = f.gradient(&Point3::new(1.0, 2.0, 3.0))?;
    /// assert!((gradient - Vector3::new(-1.0, -2.0, 6.0)).norm() < 1e-14);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn gradient(&self, point: &Point3<f64>) -> Result<Vector3<f64>, Error> {
        self.evaluate(self.gradient_series(), point).map(Vector3::from)
    }

    /// The gradients at many points, with SIMD and threads.
    ///
    /// # Errors
    /// As [`values`](Self::values).
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::{Point3, Vector3};
    /// use tesseral_harmonics::{Convention, Expansion};
    ///
    /// // f = 1 + 2z
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let f = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// assert_eq!(f.gradients(&[Point3::new(0.1, 0.2, 0.3)])?, [Vector3::new(0.0, 0.0, 2.0)]);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn gradients(&self, points: &[Point3<f64>]) -> Result<Vec<Vector3<f64>>, Error> {
        self.evaluate_all(self.gradient_series(), points, Vector3::from)
    }

    fn value_series(&self) -> &Series<1> {
        self.value.get_or_init(|| Series::regular([&self.schmidt]))
    }

    pub(crate) fn gradient_series(&self) -> &Series<3> {
        self.gradient.get_or_init(|| Series::regular(Axis::ALL.map(|a| self.derivative(a).schmidt)))
    }

    pub(crate) fn evaluate<const K: usize>(
        &self,
        series: &Series<K>,
        point: &Point3<f64>,
    ) -> Result<[f64; K], Error> {
        series.at_point(point, &|point| self.locate(point), &self.center)
    }

    pub(crate) fn evaluate_all<const K: usize, T: Clone + Send>(
        &self,
        series: &Series<K>,
        points: &[Point3<f64>],
        finish: impl Fn([f64; K]) -> T + Sync,
    ) -> Result<Vec<T>, Error> {
        series.at_points(points, &|point| self.locate(point), &self.center, &finish)
    }

    /// The offset of a point from the centre in reference radii, if the expansion holds there.
    #[inline]
    fn locate(&self, point: &Point3<f64>) -> Result<Vector3<f64>, Error> {
        let offset = (point - self.center) / self.radius;
        // The quick test fails for NaN and on overflow, which the full one then sorts out.
        let surely_inside = offset.norm_squared() < (self.validity / self.radius).powi(2);
        if !surely_inside {
            check_point(point)?;
            self.check_reach(distance(&self.center, point))?;
        }
        Ok(offset)
    }

    pub(crate) fn check_reach(&self, distance: f64) -> Result<(), Error> {
        if distance <= self.validity * (1.0 + ROUNDING) {
            Ok(())
        } else {
            Err(Error::OutsideValidity { distance, validity: self.validity })
        }
    }

    /// The sum of two expansions about one centre, with this one's reference radius, the higher
    /// degree and the smaller radius of validity.
    ///
    /// # Errors
    /// [`Error::DifferentCenters`], or [`Error::Coefficient`] on overflow.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, Expansion};
    ///
    /// // f = 1 + 2z
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let f = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// // The same numbers at half the radius are 1 + 4z.
    /// let g = Expansion::new(Point3::origin(), 0.5, f.schmidt().to_vec(), Convention::SCHMIDT)?;
    /// assert_eq!(f.plus(&g)?.schmidt(), [2.0, 6.0, 0.0, 0.0]);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn plus(&self, other: &Self) -> Result<Self, Error> {
        coefficients::check_same_center(&self.center, &other.center, self.radius)?;
        let sum = coefficients::sum(&self.schmidt, other.with_radius(self.radius)?.schmidt)?;
        Ok(Self { validity: self.validity.min(other.validity), ..self.with_schmidt(sum) })
    }

    /// The function times a factor.
    ///
    /// # Errors
    /// [`Error::Coefficient`] if a product is not finite.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, Expansion};
    ///
    /// // f = 1 + 2z
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let f = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// assert_eq!(f.scaled(3.0)?.schmidt(), [3.0, 6.0, 0.0, 0.0]);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn scaled(&self, factor: f64) -> Result<Self, Error> {
        Ok(self.with_schmidt(coefficients::scaled(&self.schmidt, factor)?))
    }

    /// The terms up to `degree`. A degree above the present one changes nothing.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, Expansion};
    ///
    /// // f = 1 + 2z
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let f = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// assert_eq!(f.truncated(0).schmidt(), [1.0]);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    #[must_use]
    pub fn truncated(&self, degree: usize) -> Self {
        self.with_schmidt(coefficients::truncated(&self.schmidt, degree))
    }

    /// The same function with another reference radius: `c'ₙₘ = cₙₘ (R'/R)ⁿ`.
    ///
    /// # Errors
    /// [`Error::Length`], or [`Error::Coefficient`] on overflow.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, Expansion, Term};
    ///
    /// // f = z² − (x² + y²)/2
    /// let f = Expansion::zero(Point3::origin(), 1.0, 2)?
    ///     .with_coefficient(Term::zonal(2), 1.0, Convention::PUBLISHED)?;
    /// assert_eq!(f.with_radius(0.5)?.coefficient(Term::zonal(2), Convention::PUBLISHED), 0.25);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn with_radius(&self, radius: f64) -> Result<Self, Error> {
        check_radius(radius)?;
        let schmidt = coefficients::stretched(&self.schmidt, radius / self.radius, 0)?;
        Ok(Self { radius, ..self.with_schmidt(schmidt) })
    }

    /// The function turned about its centre, as if its sources were turned: what it had at
    /// `center + v`, the result has at `center + rotation * v`.
    ///
    /// The cost grows as the cube of the degree, or as its square for a turn about z. A
    /// quaternion that is not finite gives NaN coefficients, which evaluation refuses.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::{Point3, UnitQuaternion, Vector3};
    /// use tesseral_harmonics::{Convention, Expansion};
    ///
    /// // f = 1 + 2z
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let f = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// let z_to_x = UnitQuaternion::from_scaled_axis(90_f64.to_radians() * Vector3::y());
    /// assert!((f.rotated(&z_to_x).value(&Point3::new(0.5, 0.0, 0.0))? - 2.0).abs() < 1e-15);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    ///
    /// # Reference
    /// T. Risbo, Journal of Geodesy 70 (1996) 383, for Wigner's matrices.
    #[must_use]
    pub fn rotated(&self, rotation: &UnitQuaternion<f64>) -> Self {
        self.with_schmidt(rotation::rotated(&self.schmidt, rotation))
    }

    /// The same function, expanded about another centre. The radius of validity shrinks by the
    /// distance moved.
    ///
    /// On the axis this is `Z'ₙ = Σₖ C(k, n) Zₖ (shift/R)ᵏ⁻ⁿ`. It is exact for the terms held;
    /// against the true field, the error grows as the shift nears the closest source.
    ///
    /// # Errors
    /// [`Error::OutsideValidity`] if the shift reaches the radius of validity, [`Error::Point`],
    /// or [`Error::Coefficient`] on overflow.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, Expansion};
    ///
    /// // f = 1 + 2z
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let f = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// assert_eq!(f.translated(Point3::new(0.0, 0.0, 0.25))?.schmidt(), [1.5, 2.0, 0.0, 0.0]);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    ///
    /// # Reference
    /// Hugon, Aubert and Sakellariou (2012), eq. 28, <https://doi.org/10.1016/j.jmr.2011.10.015>,
    /// here for a shift in any direction.
    pub fn translated(&self, center: Point3<f64>) -> Result<Self, Error> {
        check_point(&center)?;
        let distance = distance(&self.center, &center);
        if distance >= self.validity {
            return Err(Error::OutsideValidity { distance, validity: self.validity });
        }
        let shift = (center - self.center) / self.radius;
        let schmidt = coefficients::finite(derivative::translated(&self.schmidt, &shift))?;
        Ok(Self { center, validity: self.validity - distance, ..self.with_schmidt(schmidt) })
    }

    /// The derivative along an axis, per metre. It is one degree lower, but at least degree 0.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Axis, Convention, Expansion, Term};
    ///
    /// // f = z² − (x² + y²)/2
    /// let f = Expansion::zero(Point3::origin(), 1.0, 2)?
    ///     .with_coefficient(Term::zonal(2), 1.0, Convention::PUBLISHED)?;
    /// let slope = f.derivative(Axis::X);
    /// assert!((slope.coefficient("X".parse()?, Convention::PUBLISHED) + 1.0).abs() < 1e-15);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    ///
    /// # Reference
    /// Hugon, D'Amico, Aubert and Sakellariou (2010), eqs. 8-10,
    /// <https://doi.org/10.1016/j.jmr.2010.04.003>, for z.
    #[must_use]
    pub fn derivative(&self, axis: Axis) -> Self {
        self.derivative_along(&axis.unit())
    }

    pub(crate) fn derivative_along(&self, direction: &Vector3<f64>) -> Self {
        self.with_schmidt(derivative::of_regular(&self.schmidt, &(direction / self.radius)))
    }

    /// The least and the greatest value on a sphere about the centre, which for a harmonic
    /// function are also those within it. [`Extremes`] describes the search.
    ///
    /// # Errors
    /// [`Error::Length`], [`Error::OutsideValidity`], or [`Error::Coefficient`] on overflow.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, Expansion, Term};
    ///
    /// // f = z² − (x² + y²)/2
    /// let f = Expansion::zero(Point3::origin(), 1.0, 2)?
    ///     .with_coefficient(Term::zonal(2), 1.0, Convention::PUBLISHED)?;
    /// let extremes = f.extremes(1.0)?;
    /// assert!((extremes.min + 0.5).abs() < 1e-12 && (extremes.max - 1.0).abs() < 1e-12);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn extremes(&self, radius: f64) -> Result<Extremes, Error> {
        extremes::of_value(&self.on_sphere(radius)?)
    }

    /// The expansion with the radius of a sphere on which it has to hold.
    pub(crate) fn on_sphere(&self, radius: f64) -> Result<Self, Error> {
        let result = self.with_radius(radius)?;
        self.check_reach(radius)?;
        Ok(result)
    }
}
