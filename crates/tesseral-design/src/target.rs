use tesseral_harmonics::{Axis, Term};

use crate::Region;

/// The highest degree that a target may name.
pub const MAX_TARGET_DEGREE: usize = 40;

/// Something asked of a magnet, at the centre of its [`Problem`](crate::Problem).
///
/// A problem takes any number of targets, but only one of [`LeastPpm`](Self::LeastPpm),
/// [`LeastMass`](Self::LeastMass) and [`MostField`](Self::MostField), which gets the freedom that
/// the others leave.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// These terms of this component vanish.
    Null(Axis, Vec<Term>),
    /// Every term of this component vanishes, from degree 1 to this degree.
    Uniform(Axis, usize),
    /// This term of this component has this value: tesla, in the published convention, at the
    /// problem's reference radius.
    Coefficient(Axis, Term, f64),
    /// |B| has this value, in tesla.
    Field(f64),
    /// |B| has at least this value, in tesla.
    MinField(f64),
    /// The field makes this angle with +z, in radians.
    Angle(f64),
    /// ∂Bz/∂z has this value, in T/m.
    Gradient(f64),
    /// Z₂ up to this degree make |B| and its slope uniform over the plane across z, in an
    /// axisymmetric field.
    ///
    /// Hugon, Aubert and Sakellariou (2012), eq. 15 with its Z₅ corrected,
    /// <https://doi.org/10.1016/j.jmr.2011.10.015>.
    FlatGradient(usize),
    /// Z₂ up to this degree vanish, so that Bz is linear along the axis.
    StraightGradient(usize),
    /// The peak-to-peak of |B| over the region is at most this many ppm.
    MaxPpm(Region, f64),
    /// The peak-to-peak of |B| over the region is as small as can be.
    LeastPpm(Region),
    /// The volume of magnetic material, and so its mass, is as small as can be.
    LeastMass,
    /// |B| is as large as can be.
    MostField,
}
