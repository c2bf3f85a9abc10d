use std::fmt;

use nalgebra::Point3;
use tesseral_harmonics::{Axis, Convention, Expansion, Term};
use tesseral_sources::Assembly;

use crate::Error;
use crate::error::within;

/// The field that a coil is to make: one harmonic of the component along B0.
///
/// Its shape is `rⁿ Pₙᵐ(cos θ)` times `cos mφ` or `sin mφ`, with θ from the cylinder's axis z
/// whatever the direction of B0, and `Pₙᵐ` unnormalised. For a gradient that is `x`, `y` or `z`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Target {
    b0: Axis,
    term: Term,
}

impl Target {
    /// The highest degree of a target.
    pub const MAX_DEGREE: usize = 8;

    /// Any harmonic, for a shim coil.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] past [`Self::MAX_DEGREE`].
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::{nalgebra::Point3, *};
    /// assert_eq!(Target::new(Axis::X, Term::zonal(2))?.to_string(), "Z2 of Bx");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(b0: Axis, term: Term) -> Result<Self, Error> {
        within("the harmonic's degree", term.degree() as f64, 0.0, Self::MAX_DEGREE as f64)?;
        Ok(Self { b0, term })
    }

    /// A field that grows linearly along `direction`.
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::{nalgebra::Point3, *};
    /// assert_eq!(Target::gradient(Axis::X, Axis::Y).to_string(), "dBx/dy");
    /// ```
    pub fn gradient(b0: Axis, direction: Axis) -> Self {
        Self { b0, term: Term::from_index([2, 3, 1][direction.index()]) }
    }

    /// The direction of B0.
    pub fn b0(self) -> Axis {
        self.b0
    }

    /// The harmonic.
    pub fn term(self) -> Term {
        self.term
    }

    /// The direction of a gradient; `None` for any other harmonic.
    pub fn direction(self) -> Option<Axis> {
        Axis::ALL.into_iter().find(|&axis| Self::gradient(self.b0, axis) == self)
    }

    /// The shape `(r / radius)ⁿ Pₙᵐ`.
    pub(crate) fn shape(self, radius: f64) -> Result<Expansion, Error> {
        let zero = Expansion::zero(Point3::origin(), radius, self.term.degree())?;
        Ok(zero.with_coefficient(self.term, 1.0, Convention::PUBLISHED)?)
    }

    /// How much of the shape the wires make, in T/mⁿ.
    pub(crate) fn strength(self, wires: &Assembly, coil_radius: f64) -> Result<f64, Error> {
        let (center, degree) = (Point3::origin(), self.term.degree());
        if let Some(direction) = self.direction() {
            return Ok(wires.gradient(&center)[(self.b0.index(), direction.index())]);
        }
        let radius = 0.25 * coil_radius;
        let field = wires.expand(center, radius, degree)?.component(self.b0);
        Ok(field.coefficient(self.term, Convention::PUBLISHED) / radius.powi(degree as i32))
    }

    /// Whether the stream function changes sign in the mirrors of x, y and z. It does as the scalar
    /// potential does, whose derivative along B0 is the target.
    pub(crate) fn stream_is_odd(self) -> [bool; 3] {
        let mut odd = is_odd(self.term);
        odd[self.b0.index()] ^= true;
        odd
    }
}

/// Whether a harmonic changes sign in the mirrors of x, y and z.
pub(crate) fn is_odd(term: Term) -> [bool; 3] {
    let (degree, order, sine) = (term.degree(), term.order(), term.is_sine());
    [(order % 2 == 1) != sine, sine, (degree + order) % 2 == 1]
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.direction() {
            Some(direction) => write!(f, "dB{}/d{direction}", self.b0),
            None => write!(f, "{} of B{}", self.term, self.b0),
        }
    }
}
