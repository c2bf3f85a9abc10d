//! Spherical harmonic expansions from the geometry.
//!
//! A point dipole has closed-form coefficients (Hugon et al. 2010), and every shape is an integral
//! of dipoles. The integrand is analytic, so a Gauss rule sized by an error bound gives that
//! integral to rounding. Round shapes have closed forms on their own axis.

mod axial;
mod circuit;
mod images;
mod interior;
mod moments;
mod outer;
mod potential;
mod projection;
mod within;

use std::slice;

pub(crate) use interior::check_sphere;
pub(crate) use moments::recurrences;
use nalgebra::Point3;
pub(crate) use outer::vector_potential;
pub(crate) use within::{Plan, expand_within};

use crate::shapes::Nature;
use crate::{
    Assembly, Axis, Error, Expansion, FieldExpansion, MAX_DEGREE, OuterExpansion, Part, error,
};

/// The bound on the quadrature's relative error for exact coefficients. It is a loose one: the
/// error itself is below rounding.
const EXACT: f64 = 1e-13;

fn check_arguments(center: &Point3<f64>, radius: f64, degree: usize) -> Result<(), Error> {
    error::numbers("center", center.coords.as_slice())?;
    error::length("radius", radius)?;
    if degree > MAX_DEGREE { Err(Error::Degree(degree)) } else { Ok(()) }
}

/// The strength in T·m³ of a dipole at `clearance` whose terms bound those of the part; none for
/// a part that has no elements or no potential.
pub(crate) fn dipole_bound(part: &Part, clearance: f64) -> Option<f64> {
    match part.shape.nature() {
        Nature::Dipoles(strength) | Nature::Faces { dipoles: strength, .. } => Some(strength),
        // The field of a current element falls by one power less than a dipole's.
        Nature::Currents(strength) => (!circuit::is_open(part)).then_some(strength * clearance),
        // So does that of a charge, whose terms lack the dipole's factor of n + 2 as well.
        Nature::Charges(strength) => Some(0.5 * strength * clearance),
        Nature::Applied(_) | Nature::FieldOnly => None,
    }
}

macro_rules! expansion_methods {
    ($type:ty, |$this:ident| $parts:expr) => {
        impl $type {
            /// The expansion of B about `center`, up to `degree`, with the reference `radius` in metres.
            ///
            /// The coefficients come from the geometry, and none depends on `degree` or on a
            /// sampling grid. The expansion is valid out to the nearest source.
            ///
            /// # Errors
            /// [`Error::SphereReachesSource`] unless the sphere is clear of all sources;
            /// [`Error::OpenCircuit`] for a wire with a loose end; [`Error::Degree`];
            /// [`Error::Value`] for a centre or a radius out of range.
            ///
            /// # Example
            /// ```
            /// use tesseral_sources::nalgebra::Point3;
            /// use tesseral_sources::{Loop, MU0, Part};
            ///
            /// // On the axis Bz = μ₀ (1 + z²)^(-3/2).
            /// let turn = Part::new(Loop::new(1.0, 2.0)?);
            /// let b = turn.expand(Point3::origin(), 0.5, 30)?.field(&Point3::new(0.0, 0.0, 0.3))?;
            /// assert!((b.z / MU0 - 1.09_f64.powf(-1.5)).abs() < 1e-14);
            /// # Ok::<(), Box<dyn std::error::Error>>(())
            /// ```
            ///
            /// # Reference
            /// Hugon, D'Amico, Aubert and Sakellariou (2010), <https://doi.org/10.1016/j.jmr.2010.04.003>.
            pub fn expand(&$this, center: Point3<f64>, radius: f64, degree: usize) -> Result<FieldExpansion, Error> {
                interior::expand($parts, center, radius, degree)
            }

            /// The expansion of one component of B. Unlike [`expand`](Self::expand) it also works
            /// for wires with loose ends, whose components are harmonic but have no common potential.
            ///
            /// # Errors
            /// As for [`expand`](Self::expand), but for [`Error::OpenCircuit`].
            ///
            /// # Example
            /// ```
            /// use tesseral_sources::nalgebra::Point3;
            /// use tesseral_sources::{Axis, MU0, Part, Wire};
            ///
            /// // Beside the middle of a straight wire of length 2l, B = μ₀I l / 2πd √(l² + d²).
            /// let ends = vec![Point3::new(3.0, -4.0, 0.0), Point3::new(3.0, 4.0, 0.0)];
            /// let wire = Part::new(Wire::new(ends, std::f64::consts::TAU)?);
            /// let bz = wire.expand_component(Point3::origin(), 1.0, 4, Axis::Z)?;
            /// assert!((bz.value(&Point3::origin())? / MU0 - 4.0 / 15.0).abs() < 1e-14);
            /// # Ok::<(), Box<dyn std::error::Error>>(())
            /// ```
            pub fn expand_component(
                &$this,
                center: Point3<f64>,
                radius: f64,
                degree: usize,
                component: Axis,
            ) -> Result<Expansion, Error> {
                interior::expand_component($parts, center, radius, degree, component)
            }

            /// The multipole expansion of the field outside a sphere that holds all sources.
            /// Degree 1 is the dipole moment, and degree 0 the net charge of any polygons.
            ///
            /// # Errors
            /// [`Error::SourceOutsideSphere`] if `radius` is less than the [`reach`](Self::reach);
            /// [`Error::Unbounded`] for an applied field;
            /// otherwise as for [`expand`](Self::expand).
            ///
            /// # Example
            /// ```
            /// use tesseral_sources::nalgebra::{Point3, Vector3};
            /// use tesseral_sources::{Cuboid, Part};
            ///
            /// // From afar a cube is a dipole, with B = J V / 2πz³ on its axis.
            /// let cube = Part::new(Cuboid::cube(0.012, Vector3::z() * 1.5)?);
            /// let far = cube.expand_outer(Point3::origin(), 0.02, 1)?.field(&Point3::new(0.0, 0.0, 1.0))?;
            /// assert!((far.z * std::f64::consts::TAU / (1.5 * 0.012_f64.powi(3)) - 1.0).abs() < 1e-14);
            /// # Ok::<(), Box<dyn std::error::Error>>(())
            /// ```
            pub fn expand_outer(&$this, center: Point3<f64>, radius: f64, degree: usize) -> Result<OuterExpansion, Error> {
                outer::expand($parts, center, radius, degree)
            }

            /// The coefficients `Zₙ radiusⁿ` of Bz along the z axis about the height `z`, in tesla.
            /// For round parts on that axis they are closed forms.
            ///
            /// # Errors
            /// As for [`expand_component`](Self::expand_component).
            ///
            /// # Example
            /// ```
            /// use tesseral_sources::{Loop, MU0, Part};
            ///
            /// // Bz = μ₀ (1 + z²)^(-3/2) = μ₀ (1 - 3z²/2 + …).
            /// let turn = Part::new(Loop::new(1.0, 2.0)?);
            /// let terms = turn.axial_coefficients(0.0, 0.1, 2)?;
            /// assert!((terms[0] / MU0 - 1.0).abs() < 1e-15 && (terms[2] / MU0 + 0.015).abs() < 1e-15);
            /// # Ok::<(), Box<dyn std::error::Error>>(())
            /// ```
            ///
            /// # Reference
            /// Hugon, Aubert and Sakellariou (2012), eqs 16 and 17, <https://doi.org/10.1016/j.jmr.2011.10.015>.
            pub fn axial_coefficients(&$this, z: f64, radius: f64, degree: usize) -> Result<Vec<f64>, Error> {
                interior::axial_coefficients($parts, z, radius, degree)
            }
        }
    };
}

expansion_methods!(Part, |self| slice::from_ref(self));
expansion_methods!(Assembly, |self| &self.parts);
