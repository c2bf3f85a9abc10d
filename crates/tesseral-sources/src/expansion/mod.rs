//! Spherical harmonic expansions from the geometry.
//!
//! A point dipole has closed-form coefficients (Hugon et al. 2010), and every shape is an integral
//! of dipoles. The integrand is analytic, so a Gauss rule sized by an error bound gives that
//! integral to rounding. Round shapes have closed forms on their own axis.

mod axial;
mod circuit;
mod interior;
mod moments;
mod outer;
mod potential;
mod projection;

use std::slice;

pub(crate) use interior::{check_sphere, expand_coarsely};
use nalgebra::Point3;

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
        Nature::Dipoles(strength) => Some(strength),
        // The field of a current element falls by one power less than a dipole's.
        Nature::Currents(strength) => (!circuit::is_open(part)).then_some(strength * clearance),
        Nature::FieldOnly => None,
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
            /// Degree 1 is the dipole moment.
            ///
            /// # Errors
            /// [`Error::SourceOutsideSphere`] if `radius` is less than the [`reach`](Self::reach);
            /// otherwise as for [`expand`](Self::expand).
            pub fn expand_outer(&$this, center: Point3<f64>, radius: f64, degree: usize) -> Result<OuterExpansion, Error> {
                outer::expand($parts, center, radius, degree)
            }

            /// The coefficients `Zₙ radiusⁿ` of Bz along the z axis about the height `z`, in tesla.
            /// For round parts on that axis they are closed forms.
            ///
            /// # Errors
            /// As for [`expand_component`](Self::expand_component).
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
