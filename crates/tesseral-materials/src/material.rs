//! What a body is made of.

use std::sync::Arc;

use nalgebra::{Matrix3, Vector3};
use tesseral_sources::MU0;

use crate::curve::Curve;
use crate::{Error, Permeability};

/// How the polarization of a body follows the field in it, without hysteresis.
///
/// The body's own polarization is its remanence `Jᵣ`, and the material adds to that. [`Iron`](crate::Iron)
/// gives materials to the bodies of a magnet.
///
/// # Example
/// ```
/// use tesseral_materials::Material;
///
/// let steel = Material::from_bh(&[[500.0, 0.6], [2000.0, 1.4], [50_000.0, 2.0]])?.named("steel");
/// assert!((steel.flux_density(2000.0) - 1.4).abs() < 1e-15);
/// # Ok::<(), tesseral_materials::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Material {
    name: Option<Arc<str>>,
    law: Law,
}

#[derive(Debug, Clone, PartialEq)]
enum Law {
    Linear { parallel: f64, perpendicular: f64 },
    Saturating(Arc<Curve>),
}

impl Material {
    /// A constant relative permeability.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless it is from 1 to 10⁹.
    ///
    /// # Example
    /// ```
    /// use tesseral_materials::Material;
    ///
    /// let mu_metal = Material::linear(30_000.0)?;
    /// assert!((mu_metal.flux_density(1.0) - 0.0376991).abs() < 1e-7);
    /// # Ok::<(), tesseral_materials::Error>(())
    /// ```
    pub fn linear(relative: f64) -> Result<Self, Error> {
        Self::anisotropic(relative, relative)
    }

    /// Constant relative permeabilities along and across the easy axis. That is the direction of the
    /// remanence, or the body's own z axis if it has none, as for a stack of laminations.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless both are from 1 to 10⁹.
    ///
    /// # Example
    /// ```
    /// use tesseral_materials::Material;
    ///
    /// assert_eq!(Material::anisotropic(1.05, 1.17)?.relative(), Some([1.05, 1.17]));
    /// assert!(Material::anisotropic(0.9, 1.17).is_err());
    /// # Ok::<(), tesseral_materials::Error>(())
    /// ```
    pub fn anisotropic(parallel: f64, perpendicular: f64) -> Result<Self, Error> {
        for relative in [parallel, perpendicular] {
            Error::unless_in(1.0..=1e9, "the relative permeability", relative, "from 1 to 1e9")?;
        }
        Ok(Self { name: None, law: Law::Linear { parallel, perpendicular } })
    }

    /// An isotropic material from rows of H in A/m and B in tesla. The origin may be left out.
    ///
    /// The polarization `B − μ₀H` is interpolated by a cubic spline that never falls, and holds its last
    /// value past the end. Where a catalogue's rounding makes it sag by under 1 %, it is held too.
    ///
    /// # Errors
    /// [`Error::Curve`] if H does not rise, B or the polarization falls, the curve misses the origin,
    /// or the numbers are those of no material.
    ///
    /// # Example
    /// ```
    /// use tesseral_materials::Material;
    /// use tesseral_sources::MU0;
    ///
    /// let steel = Material::from_bh(&[[1000.0, 1.0], [1e5, 2.0 + 1e5 * MU0]])?;
    /// assert!((steel.flux_density(1.0 / MU0) - 3.0).abs() < 1e-14);
    /// assert!(Material::from_bh(&[[1000.0, 1.0], [2000.0, 0.9]]).is_err());
    /// # Ok::<(), tesseral_materials::Error>(())
    /// ```
    pub fn from_bh(table: &[[f64; 2]]) -> Result<Self, Error> {
        Ok(Self { name: None, law: Law::Saturating(Curve::new(table)?.into()) })
    }

    /// Sets the name, which reports and files show.
    #[must_use]
    pub fn named(self, name: &str) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// The name, if it has one.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The permeabilities along and across the easy axis; none for a table.
    pub fn relative(&self) -> Option<[f64; 2]> {
        match self.law {
            Law::Linear { parallel, perpendicular } => Some([parallel, perpendicular]),
            Law::Saturating(_) => None,
        }
    }

    /// The rows of H and B as they were given; none for a linear material.
    pub fn table(&self) -> Option<&[[f64; 2]]> {
        self.curve().map(|curve| &curve.table[..])
    }

    /// The polarization in tesla at the end of the table; none for a linear material.
    pub fn saturation(&self) -> Option<f64> {
        self.curve().map(Curve::saturation)
    }

    /// B in tesla at `h` A/m along the easy axis, without any remanence. [`Material`] has an example.
    pub fn flux_density(&self, h: f64) -> f64 {
        let field = Vector3::z() * (MU0 * h);
        field.z + self.induced(&field, &Vector3::z()).z
    }

    fn curve(&self) -> Option<&Curve> {
        match &self.law {
            Law::Linear { .. } => None,
            Law::Saturating(curve) => Some(curve),
        }
    }

    pub(crate) fn acts_as(&self, other: &Self) -> bool {
        self.law == other.law
    }

    pub(crate) fn is_anisotropic(&self) -> bool {
        self.relative().is_some_and(|[parallel, perpendicular]| parallel != perpendicular)
    }

    /// The largest relative permeability that it can have.
    pub(crate) fn highest(&self) -> f64 {
        match &self.law {
            Law::Linear { parallel, perpendicular } => parallel.max(*perpendicular),
            Law::Saturating(curve) => 1.0 + curve.steepest(),
        }
    }

    /// The polarization that `h` = μ₀H adds, for the easy `axis`.
    pub(crate) fn induced(&self, h: &Vector3<f64>, axis: &Vector3<f64>) -> Vector3<f64> {
        match &self.law {
            Law::Linear { parallel, perpendicular } => {
                h * (perpendicular - 1.0) + axis * ((parallel - perpendicular) * axis.dot(h))
            }
            Law::Saturating(curve) => h * curve.susceptibilities(h.norm()).0,
        }
    }

    /// dB/dh.
    pub(crate) fn tangent(&self, h: &Vector3<f64>, axis: &Vector3<f64>) -> Matrix3<f64> {
        let (across, along, direction) = match &self.law {
            Law::Linear { parallel, perpendicular } => (*perpendicular, *parallel, *axis),
            Law::Saturating(curve) => {
                let (chord, slope) = curve.susceptibilities(h.norm());
                (1.0 + chord, 1.0 + slope, h.try_normalize(0.0).unwrap_or_default())
            }
        };
        Matrix3::identity() * across + direction * direction.transpose() * (along - across)
    }
}

impl From<Permeability> for Material {
    fn from(recoil: Permeability) -> Self {
        let (parallel, perpendicular) = (recoil.parallel(), recoil.perpendicular());
        Self { name: None, law: Law::Linear { parallel, perpendicular } }
    }
}

/// As the keys of a `[material]` table, with its name.
#[cfg(feature = "serde")]
impl serde::Serialize for Material {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeMap;

        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("name", &self.name())?;
        match &self.law {
            Law::Linear { parallel, perpendicular } => {
                map.serialize_entry("parallel", parallel)?;
                map.serialize_entry("perpendicular", perpendicular)?;
            }
            Law::Saturating(curve) => map.serialize_entry("bh", &curve.table)?,
        }
        map.end()
    }
}
