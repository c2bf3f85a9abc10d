use std::fmt;
use std::str::FromStr;

use nalgebra::Vector3;

use crate::Error;

/// A Cartesian axis, or the field component along it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
pub enum Axis {
    /// The x axis.
    X,
    /// The y axis.
    Y,
    /// The z axis.
    Z,
}

impl Axis {
    /// The three axes in order.
    pub const ALL: [Self; 3] = [Self::X, Self::Y, Self::Z];

    /// The place of this component in a vector: 0, 1 or 2.
    pub const fn index(self) -> usize {
        self as usize
    }

    /// The unit vector along the axis.
    pub fn unit(self) -> Vector3<f64> {
        Vector3::ith(self.index(), 1.0)
    }

    /// The axis of the component that is largest in size. A tie goes to z, then to x.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Vector3;
    /// use tesseral_harmonics::Axis;
    ///
    /// assert_eq!(Axis::strongest(&Vector3::new(0.1, -0.3, 0.2)), Axis::Y);
    /// ```
    pub fn strongest(vector: &Vector3<f64>) -> Self {
        let size = |axis: Self| vector[axis.index()].abs();
        [Self::X, Self::Y]
            .into_iter()
            .fold(Self::Z, |best, axis| if size(axis) > size(best) { axis } else { best })
    }
}

impl fmt::Display for Axis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["x", "y", "z"][self.index()])
    }
}

impl FromStr for Axis {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.trim() {
            "x" | "X" => Ok(Self::X),
            "y" | "Y" => Ok(Self::Y),
            "z" | "Z" => Ok(Self::Z),
            _ => Err(Error::UnknownAxis(text.to_owned())),
        }
    }
}
