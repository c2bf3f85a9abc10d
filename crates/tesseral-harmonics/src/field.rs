use nalgebra::{Matrix3, Point3, UnitQuaternion, Vector3};

use crate::coefficients;
use crate::error::check_degree;
use crate::series::{Cached, Series, gradient_tensor, tensor_entries};
use crate::{Axis, Error, Expansion, Extremes, Term, extremes};

/// A magnetic field inside a source-free sphere, as `B = −∇Φ`.
///
/// The potential `Φ` is in tesla metres, and one degree higher than the field. Since all three
/// components come from it, the field has no divergence and no curl.
///
/// # Example
/// ```
/// use tesseral_harmonics::nalgebra::{Point3, Vector3};
/// use tesseral_harmonics::{Convention, Expansion, FieldExpansion};
///
/// // Bz = 1 T + z × 0.2 T/m comes with a radial field of −ρ × 0.1 T/m.
/// let bz = Expansion::new(Point3::origin(), 1.0, vec![1.0, 0.2, 0.0, 0.0], Convention::PUBLISHED)?;
/// let field = FieldExpansion::from_bz(&bz)?.field(&Point3::new(0.5, 0.0, 0.0))?;
/// assert!((field - Vector3::new(-0.05, 0.0, 1.0)).norm() < 1e-15);
/// # Ok::<(), tesseral_harmonics::Error>(())
/// ```
///
/// # Reference
/// Hugon, D'Amico, Aubert and Sakellariou (2010), eqs. 8-10,
/// <https://doi.org/10.1016/j.jmr.2010.04.003>.
#[derive(Debug, Clone, PartialEq)]
pub struct FieldExpansion {
    potential: Expansion,
    tensor: Cached<Series<6>>,
}

impl FieldExpansion {
    /// The field of a potential, whose constant term has no effect.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::{Point3, Vector3};
    /// use tesseral_harmonics::{Convention, Expansion, FieldExpansion};
    ///
    /// // Φ = −0.05 x
    /// let terms = vec![0.0, 0.0, -0.05, 0.0];
    /// let potential = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// let b = FieldExpansion::from_potential(potential);
    /// assert_eq!(b.central_field(), Vector3::new(0.05, 0.0, 0.0));
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn from_potential(potential: Expansion) -> Self {
        let potential = match *potential.schmidt() {
            [constant] => potential.with_schmidt(vec![constant, 0.0, 0.0, 0.0]),
            _ => potential,
        };
        Self { potential, tensor: Cached::default() }
    }

    /// The field with this `Bz`, as far as `Bz` determines it.
    ///
    /// The terms of the potential whose order equals their degree do not vary with z, and leave
    /// no trace in `Bz`; a uniform `Bx` is one. They are set to zero, which is right for an
    /// axisymmetric field and for one that crosses the plane z = 0 at right angles.
    ///
    /// # Errors
    /// [`Error::Degree`] if the potential would pass the limit, or [`Error::Coefficient`] on
    /// overflow.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, Expansion, FieldExpansion};
    ///
    /// // B = (−x, −y, 1 + 2z)
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let bz = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// let b = FieldExpansion::from_bz(&bz)?;
    /// assert!((b.field(&Point3::new(0.0, 0.5, 0.0))?.y + 0.5).abs() < 1e-15);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn from_bz(bz: &Expansion) -> Result<Self, Error> {
        check_degree(bz.degree() + 1)?;
        let mut potential = vec![0.0; Term::count(bz.degree() + 1)];
        for (term, value) in Term::up_to(bz.degree()).zip(bz.schmidt()) {
            let (n, m) = (term.degree(), term.order());
            let slope = (((n + 1) * (n + 1) - m * m) as f64).sqrt();
            potential[term.index() + 2 * n + 1] = -bz.radius() * value / slope;
        }
        Ok(Self::from_potential(bz.with_schmidt(coefficients::finite(potential)?)))
    }

    /// The potential, in tesla metres.
    pub fn potential(&self) -> &Expansion {
        &self.potential
    }

    /// One component of the field, in tesla.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Axis, Convention, Expansion, FieldExpansion};
    ///
    /// // B = (−x, −y, 1 + 2z)
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let bz = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// let b = FieldExpansion::from_bz(&bz)?;
    /// let bx = b.component(Axis::X);
    /// assert!((bx.coefficient("X".parse()?, Convention::PUBLISHED) + 1.0).abs() < 1e-15);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn component(&self, axis: Axis) -> Expansion {
        self.along(&axis.unit())
    }

    /// `direction · B`: for a unit vector, the component along it.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::{Point3, Vector3};
    /// use tesseral_harmonics::{Convention, Expansion, FieldExpansion};
    ///
    /// // B = (−x, −y, 1 + 2z)
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let bz = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// let b = FieldExpansion::from_bz(&bz)?;
    /// let oblique = b.along(&Vector3::new(0.6, 0.0, 0.8));
    /// assert!((oblique.value(&Point3::new(0.5, 0.0, 0.0))? - 0.5).abs() < 1e-15);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn along(&self, direction: &Vector3<f64>) -> Expansion {
        self.potential.derivative_along(&-direction)
    }

    /// The centre.
    pub fn center(&self) -> Point3<f64> {
        self.potential.center()
    }

    /// The reference radius.
    pub fn radius(&self) -> f64 {
        self.potential.radius()
    }

    /// The highest degree of the field.
    pub fn degree(&self) -> usize {
        self.potential.degree() - 1
    }

    /// The radius within which the expansion holds.
    pub fn validity(&self) -> f64 {
        self.potential.validity()
    }

    /// The field at the centre, which is also its mean over any sphere about the centre.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::{Point3, Vector3};
    /// use tesseral_harmonics::{Convention, Expansion, FieldExpansion};
    ///
    /// // B = (−x, −y, 1 + 2z)
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let bz = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// let b = FieldExpansion::from_bz(&bz)?;
    /// assert_eq!(b.central_field(), Vector3::z());
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn central_field(&self) -> Vector3<f64> {
        let linear = self.potential.schmidt();
        Vector3::zeros() - Vector3::new(linear[2], linear[3], linear[1]) / self.radius()
    }

    /// The field at a point, in tesla.
    ///
    /// # Errors
    /// As [`Expansion::value`].
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::{Point3, Vector3};
    /// use tesseral_harmonics::{Convention, Expansion, FieldExpansion};
    ///
    /// // B = (−x, −y, 1 + 2z)
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let bz = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// let b = FieldExpansion::from_bz(&bz)?;
    /// let field = b.field(&Point3::new(0.1, 0.2, 0.3))?;
    /// assert!((field - Vector3::new(-0.1, -0.2, 1.6)).norm() < 1e-15);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn field(&self, point: &Point3<f64>) -> Result<Vector3<f64>, Error> {
        self.potential.evaluate(self.potential.gradient_series(), point).map(opposite)
    }

    /// The field at many points, with SIMD and threads.
    ///
    /// # Errors
    /// As [`Expansion::values`].
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, Expansion, FieldExpansion};
    ///
    /// // B = (−x, −y, 1 + 2z)
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let bz = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// let b = FieldExpansion::from_bz(&bz)?;
    /// let fields = b.fields(&[Point3::origin(), Point3::new(0.0, 0.0, 0.5)])?;
    /// assert!((fields[0].z - 1.0).abs() < 1e-15 && (fields[1].z - 2.0).abs() < 1e-15);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn fields(&self, points: &[Point3<f64>]) -> Result<Vec<Vector3<f64>>, Error> {
        self.potential.evaluate_all(self.potential.gradient_series(), points, opposite)
    }

    /// The tensor whose entry `(i, j)` is `∂Bᵢ/∂xⱼ`, in tesla per metre.
    ///
    /// # Errors
    /// As [`Expansion::value`].
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::{Matrix3, Point3, Vector3};
    /// use tesseral_harmonics::{Convention, Expansion, FieldExpansion};
    ///
    /// // B = (−x, −y, 1 + 2z)
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let bz = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// let b = FieldExpansion::from_bz(&bz)?;
    /// let expected = Matrix3::from_diagonal(&Vector3::new(-1.0, -1.0, 2.0));
    /// assert!((b.gradient(&Point3::origin())? - expected).norm() < 1e-14);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn gradient(&self, point: &Point3<f64>) -> Result<Matrix3<f64>, Error> {
        self.potential.evaluate(self.tensor_series(), point).map(gradient_tensor)
    }

    /// The gradient tensor at many points, with SIMD and threads.
    ///
    /// # Errors
    /// As [`Expansion::values`].
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, Expansion, FieldExpansion};
    ///
    /// // B = (−x, −y, 1 + 2z)
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let bz = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// let b = FieldExpansion::from_bz(&bz)?;
    /// let tensors = b.gradients(&[Point3::origin(), Point3::new(0.1, 0.2, 0.3)])?;
    /// assert!((tensors[1][(2, 2)] - 2.0).abs() < 1e-14);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn gradients(&self, points: &[Point3<f64>]) -> Result<Vec<Matrix3<f64>>, Error> {
        self.potential.evaluate_all(self.tensor_series(), points, gradient_tensor)
    }

    fn tensor_series(&self) -> &Series<6> {
        let entry = |i, j| self.component(i).derivative(j).schmidt().to_vec();
        self.tensor.get_or_init(|| Series::regular(tensor_entries(entry)))
    }

    /// The sum of two fields.
    ///
    /// # Errors
    /// As [`Expansion::plus`].
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, Expansion, FieldExpansion};
    ///
    /// // B = (−x, −y, 1 + 2z)
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let bz = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// let b = FieldExpansion::from_bz(&bz)?;
    /// assert_eq!(b.plus(&b.truncated(0))?.central_field().z, 2.0);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn plus(&self, other: &Self) -> Result<Self, Error> {
        self.potential.plus(&other.potential).map(Self::from_potential)
    }

    /// The field times a factor.
    ///
    /// # Errors
    /// As [`Expansion::scaled`].
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, Expansion, FieldExpansion};
    ///
    /// // B = (−x, −y, 1 + 2z)
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let bz = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// let b = FieldExpansion::from_bz(&bz)?;
    /// assert_eq!(b.scaled(-3.0)?.central_field().z, -3.0);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn scaled(&self, factor: f64) -> Result<Self, Error> {
        self.potential.scaled(factor).map(Self::from_potential)
    }

    /// The terms of the field up to `degree`.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::{Point3, Vector3};
    /// use tesseral_harmonics::{Convention, Expansion, FieldExpansion};
    ///
    /// // B = (−x, −y, 1 + 2z)
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let bz = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// let b = FieldExpansion::from_bz(&bz)?;
    /// assert_eq!(b.truncated(0).field(&Point3::new(0.1, 0.2, 0.3))?, Vector3::z());
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    #[must_use]
    pub fn truncated(&self, degree: usize) -> Self {
        Self::from_potential(self.potential.truncated(degree.saturating_add(1)))
    }

    /// The same field with another reference radius.
    ///
    /// # Errors
    /// As [`Expansion::with_radius`].
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Axis, Convention, Expansion, FieldExpansion, Term};
    ///
    /// // B = (−x, −y, 1 + 2z)
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let bz = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// let b = FieldExpansion::from_bz(&bz)?;
    /// let near = b.with_radius(0.1)?.component(Axis::Z);
    /// assert!((near.coefficient(Term::zonal(1), Convention::PUBLISHED) - 0.2).abs() < 1e-15);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn with_radius(&self, radius: f64) -> Result<Self, Error> {
        self.potential.with_radius(radius).map(Self::from_potential)
    }

    /// The field of the same sources turned about the centre; its vectors turn too.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::{Point3, UnitQuaternion, Vector3};
    /// use tesseral_harmonics::{Convention, Expansion, FieldExpansion};
    ///
    /// // B = (−x, −y, 1 + 2z)
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let bz = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// let b = FieldExpansion::from_bz(&bz)?;
    /// let z_to_x = UnitQuaternion::from_scaled_axis(90_f64.to_radians() * Vector3::y());
    /// assert!((b.rotated(&z_to_x).central_field() - Vector3::x()).norm() < 1e-15);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    #[must_use]
    pub fn rotated(&self, rotation: &UnitQuaternion<f64>) -> Self {
        Self::from_potential(self.potential.rotated(rotation))
    }

    /// The same field, expanded about another centre.
    ///
    /// # Errors
    /// As [`Expansion::translated`].
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::{Point3, Vector3};
    /// use tesseral_harmonics::{Convention, Expansion, FieldExpansion};
    ///
    /// // B = (−x, −y, 1 + 2z)
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let bz = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// let b = FieldExpansion::from_bz(&bz)?;
    /// let moved = b.translated(Point3::new(0.25, 0.0, 0.0))?;
    /// assert!((moved.central_field() - Vector3::new(-0.25, 0.0, 1.0)).norm() < 1e-15);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn translated(&self, center: Point3<f64>) -> Result<Self, Error> {
        self.potential.translated(center).map(Self::from_potential)
    }

    /// The least, greatest and mean `|B|` on the surface of a sphere about the centre.
    ///
    /// The greatest is also the greatest within the sphere. The least need not be: `|B|` can have
    /// a minimum inside, though in a nearly uniform field only of second order in the deviation.
    ///
    /// # Errors
    /// As [`Expansion::extremes`].
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::{Convention, Expansion, FieldExpansion};
    ///
    /// // B = (−x, −y, 1 + 2z)
    /// let terms = vec![1.0, 2.0, 0.0, 0.0];
    /// let bz = Expansion::new(Point3::origin(), 1.0, terms, Convention::PUBLISHED)?;
    /// let b = FieldExpansion::from_bz(&bz)?;
    /// let extremes = b.modulus_extremes(0.1)?;
    /// assert!((extremes.min - 0.8).abs() < 1e-12 && (extremes.max - 1.2).abs() < 1e-12);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn modulus_extremes(&self, radius: f64) -> Result<Extremes, Error> {
        extremes::of_modulus(&Self::from_potential(self.potential.on_sphere(radius)?))
    }
}

/// The opposite vector, without turning a zero into a negative zero.
fn opposite(gradient: [f64; 3]) -> Vector3<f64> {
    gradient.map(|slope| 0.0 - slope).into()
}
