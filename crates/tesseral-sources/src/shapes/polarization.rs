//! How a magnet is polarized.

use nalgebra::{Point3, Vector3};

use crate::{Error, error};

/// The polarization J = μ₀M of a magnet, in tesla, in the magnet's own frame.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Polarization {
    /// The same vector everywhere.
    Uniform(Vector3<f64>),
    /// Away from the z axis, or towards it if negative. For rings and tiles.
    Radial(f64),
}

impl From<Vector3<f64>> for Polarization {
    fn from(vector: Vector3<f64>) -> Self {
        Self::Uniform(vector)
    }
}

impl Polarization {
    /// J in tesla at a `point` of the magnet. A radial one is zero on the axis.
    ///
    /// ```
    /// use tesseral_sources::Polarization;
    /// use tesseral_sources::nalgebra::{Point3, Vector3};
    ///
    /// let inward = Polarization::Radial(-1.25).at(&Point3::new(3.0, 4.0, 7.0));
    /// assert!((inward - Vector3::new(-0.75, -1.0, 0.0)).norm() < 1e-15);
    /// ```
    #[inline]
    pub fn at(&self, point: &Point3<f64>) -> Vector3<f64> {
        match *self {
            Self::Uniform(vector) => vector,
            Self::Radial(strength) => {
                point.coords.xy().try_normalize(0.0).unwrap_or_default().push(0.0) * strength
            }
        }
    }

    pub(crate) fn uniform(self) -> Option<Vector3<f64>> {
        match self {
            Self::Uniform(vector) => Some(vector),
            Self::Radial(_) => None,
        }
    }

    pub(crate) fn checked(self) -> Result<Self, Error> {
        match self {
            Self::Uniform(vector) => error::numbers("polarization", vector.as_slice()),
            Self::Radial(strength) => error::numbers("radial_polarization", &[strength]),
        }
        .map(|()| self)
    }
}

#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
enum Record {
    Uniform([f64; 3]),
    Radial(f64),
}

#[cfg(feature = "serde")]
impl serde::Serialize for Polarization {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::Uniform(vector) => Record::Uniform(vector.into()),
            Self::Radial(strength) => Record::Radial(strength),
        }
        .serialize(serializer)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Polarization {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let polarization = match Record::deserialize(deserializer)? {
            Record::Uniform(vector) => Self::Uniform(vector.into()),
            Record::Radial(strength) => Self::Radial(strength),
        };
        polarization.checked().map_err(serde::de::Error::custom)
    }
}
