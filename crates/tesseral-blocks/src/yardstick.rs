//! How far a field is from the one wanted, as one figure.

use nalgebra::{Point3, Vector3};
use tesseral_harmonics::statistics::peak_to_peak_ppm;
use tesseral_harmonics::{Convention, Expansion, FieldExpansion, MAX_DEGREE, Term};

use crate::Error;
use crate::sphere::lattice;

/// Points at which a field is judged, and the figure taken there: the peak-to-peak of |B|, or the
/// departure from a pure multipole. Neither changes when the whole field is scaled.
///
/// ```
/// use tesseral_blocks::Yardstick;
/// use tesseral_blocks::nalgebra::{Point3, Vector3};
/// use tesseral_sources::HalbachRing;
///
/// let quadrupole = HalbachRing::new(16, 2, 1.3)?.cubes(0.045, 0.01)?;
/// let field = quadrupole.expand(Point3::origin(), 0.01, 1)?;
/// let yardstick = Yardstick::sphere(Point3::origin(), 0.01, 1)?.against_multipole(&field, 1)?;
///
/// // A stray field of a thousandth of the quadrupole's own, at this radius.
/// let stray = 1e-3 * Vector3::z() * field.field(&Point3::new(0.01, 0.0, 0.0))?.norm();
/// let fields: Vec<_> = field.fields(yardstick.points())?.iter().map(|b| b + stray).collect();
/// assert!((yardstick.ppm(&fields)? - 1000.0).abs() < 1.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Yardstick {
    points: Vec<Point3<f64>>,
    /// The pure multipole at the points, scaled to a greatest modulus of 1.
    pure: Option<Vec<Vector3<f64>>>,
}

impl Yardstick {
    /// The peak-to-peak of |B| at `points`, in ppm of its mean.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] for fewer than 2 points, or more than 200,000.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// let two = Yardstick::at(vec![Point3::origin(), Point3::new(0.0, 0.0, 0.01)])?;
    /// assert!((two.ppm(&[Vector3::z() * 0.9995, Vector3::z() * 1.0005])? - 1000.0).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn at(points: Vec<Point3<f64>>) -> Result<Self, Error> {
        let count = points.len() as f64;
        Error::unless_in(2.0..=2e5, "the number of points", count, "from 2 to 200000")?;
        Ok(Self { points, pure: None })
    }

    /// The same over a sphere, on a lattice that finds the peaks of terms of `degree` to about 1 %.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] for an unusable radius or degree.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// let sphere = Yardstick::sphere(Point3::origin(), 0.01, 1)?;
    /// let fields: Vec<_> = sphere.points().iter().map(|at| Vector3::z() * (1.0 + 0.001 * at.z)).collect();
    /// assert!((sphere.ppm(&fields)? - 20.0).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sphere(center: Point3<f64>, radius: f64, degree: usize) -> Result<Self, Error> {
        Error::unless_in(1e-9..=1e6, "the radius", radius, "from 1 nm to 1000 km")?;
        Error::unless_at_most(MAX_DEGREE, "degrees", degree)?;
        Self::at(lattice(center, radius, degree))
    }

    /// Takes the largest |B − P| over the largest |P| instead. P is the part of `design` that grows as
    /// the `degree`th power of the distance (1 for a quadrupole), scaled to fit B by least squares.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] if `design` has no such part; [`Error::Harmonics`] if it does not hold
    /// at the points.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// let pure = sources::HalbachRing::new(16, 2, 1.3)?.cubes(0.045, 0.01)?.expand(Point3::origin(), 0.01, 1)?;
    /// let yardstick = Yardstick::sphere(Point3::origin(), 0.01, 1)?.against_multipole(&pure, 1)?;
    /// assert!(yardstick.ppm(&pure.scaled(3.0)?.fields(yardstick.points())?)? < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn against_multipole(self, design: &FieldExpansion, degree: usize) -> Result<Self, Error> {
        let pure = part_of_degree(design, degree)?.fields(&self.points)?;
        let peak = pure.iter().map(Vector3::norm).fold(0.0, f64::max);
        Error::unless_in(1e-30..=1e30, "the multipole's field in tesla", peak, "above zero")?;
        Ok(Self { pure: Some(pure.iter().map(|field| field / peak).collect()), ..self })
    }

    /// Where the field is wanted.
    pub fn points(&self) -> &[Point3<f64>] {
        &self.points
    }

    /// The figure for `fields` at the [`points`](Self::points), in ppm.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless there is one field for each point, and the figure is finite.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// let two = Yardstick::at(vec![Point3::origin(), Point3::new(0.0, 0.0, 0.01)])?;
    /// // Only the modulus counts.
    /// assert_eq!(two.ppm(&[Vector3::x(), Vector3::z()])?, 0.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn ppm(&self, fields: &[Vector3<f64>]) -> Result<f64, Error> {
        let (given, wanted) = (fields.len() as f64, self.points.len() as f64);
        Error::unless_in(wanted..=wanted, "the number of fields", given, "one for each point")?;
        let ppm = self.judge(fields).0;
        Error::unless_in(0.0..=f64::MAX, "the figure in ppm", ppm, "finite").map(|()| ppm)
    }

    /// The figure in ppm, and the field in tesla that it is a fraction of.
    pub(crate) fn judge(&self, fields: &[Vector3<f64>]) -> (f64, f64) {
        let Some(pure) = &self.pure else {
            let moduli: Vec<f64> = fields.iter().map(Vector3::norm).collect();
            return (peak_to_peak_ppm(&moduli), moduli.iter().sum::<f64>() / moduli.len() as f64);
        };
        let pairs = || fields.iter().zip(pure);
        let peak = pairs().map(|(b, p)| b.dot(p)).sum::<f64>()
            / pure.iter().map(Vector3::norm_squared).sum::<f64>();
        let worst = pairs().map(|(b, p)| (b - peak * p).norm()).fold(0.0, f64::max);
        (1e6 * worst / peak.abs(), peak.abs())
    }
}

/// The terms of `field` in which B grows as the `degree`th power of the distance.
pub(crate) fn part_of_degree(
    field: &FieldExpansion,
    degree: usize,
) -> Result<FieldExpansion, Error> {
    let potential = field.potential();
    let terms = Term::up_to(potential.degree()).zip(potential.schmidt());
    let kept =
        terms.map(|(term, &c)| if term.degree().checked_sub(1) == Some(degree) { c } else { 0.0 });
    let part = Expansion::new(field.center(), field.radius(), kept.collect(), Convention::SCHMIDT)?;
    Ok(FieldExpansion::from_potential(part).truncated(degree))
}
