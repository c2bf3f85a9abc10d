//! Expansions as text: a heading, and a line for each term that is not zero.

use std::fmt::{self, Display, Formatter};

use nalgebra::Point3;

use crate::coefficients::degree_of;
use crate::{Convention, Expansion, FieldExpansion, OuterExpansion, Term};

struct Listing<'a> {
    subject: &'a str,
    center: Point3<f64>,
    radius: f64,
    /// "within" or "beyond", and the radius of validity, if there is a bound.
    validity: Option<(&'a str, f64)>,
    published: Vec<f64>,
}

impl<'a> Listing<'a> {
    fn inner(subject: &'a str, function: &Expansion) -> Self {
        Self {
            subject,
            center: function.center(),
            radius: function.radius(),
            validity: function.validity().is_finite().then_some(("within", function.validity())),
            published: function.coefficients(Convention::PUBLISHED),
        }
    }
}

impl Display for Listing<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { subject, center, radius, .. } = self;
        let (degree, [x, y, z]) = (degree_of(&self.published), center.coords.into());
        write!(f, "{subject} of degree {degree} about ({x:?}, {y:?}, {z:?}) m")?;
        if let Some((side, validity)) = self.validity {
            write!(f, ", valid {side} {validity:?} m")?;
        }
        write!(f, "; published coefficients at {radius:?} m:")?;
        if self.published.iter().all(|value| *value == 0.0) {
            return f.write_str(" all zero");
        }
        for (term, value) in Term::up_to(degree).zip(&self.published).filter(|(_, v)| **v != 0.0) {
            match f.precision() {
                Some(digits) => write!(f, "\n{term:<4} {value:+.digits$e}")?,
                None => write!(f, "\n{term:<4} {value:+e}")?,
            }
        }
        Ok(())
    }
}

/// Lists the terms that are not zero, in [`Convention::PUBLISHED`]. A precision sets their digits.
///
/// ```
/// use tesseral_harmonics::nalgebra::Point3;
/// use tesseral_harmonics::{Convention, Expansion};
///
/// let bz = Expansion::new(Point3::origin(), 0.1, vec![0.05, 0.0, -2e-6, 0.0], Convention::PUBLISHED)?;
/// let heading = "Function of degree 1 about (0.0, 0.0, 0.0) m; published coefficients at 0.1 m:";
/// assert_eq!(format!("{bz:.1}"), format!("{heading}\nZ0   +5.0e-2\nX11  -2.0e-6"));
/// # Ok::<(), tesseral_harmonics::Error>(())
/// ```
impl Display for Expansion {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Listing::inner("Function", self).fmt(f)
    }
}

/// Lists the potential, as [`Expansion`] does. For the terms of the field, print a
/// [`component`](FieldExpansion::component).
impl Display for FieldExpansion {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Listing::inner("Inner potential (T m)", self.potential()).fmt(f)
    }
}

/// Lists the potential, as [`Expansion`] does.
impl Display for OuterExpansion {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Listing {
            subject: "Outer potential (T m)",
            center: self.center(),
            radius: self.radius(),
            validity: (self.validity() > 0.0).then_some(("beyond", self.validity())),
            published: self.coefficients(Convention::PUBLISHED),
        }
        .fmt(f)
    }
}
