//! Schemes by name, with enough points for a degree.

use std::fmt;
use std::str::FromStr;

use nalgebra::Point3;
use tesseral_harmonics::Term;
use tesseral_progress::Progress;

use crate::basis::check_degree;
use crate::{Error, Scheme, gauss_angles};

/// A kind of scheme. It is shown and parsed as `gauss-legendre` and so on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum LayoutKind {
    /// [`Scheme::optimal`].
    #[default]
    Optimal,
    /// [`Scheme::gauss_legendre`].
    GaussLegendre,
    /// [`Scheme::equiangular`].
    Equiangular,
    /// [`Scheme::half_moon`].
    HalfMoon,
    /// [`Scheme::helix`].
    Helix,
    /// [`Scheme::chebyshev_axis`].
    Axis,
}

impl LayoutKind {
    const ALL: [Self; 6] = [
        Self::Optimal,
        Self::GaussLegendre,
        Self::Equiangular,
        Self::HalfMoon,
        Self::Helix,
        Self::Axis,
    ];
}

impl fmt::Display for LayoutKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Optimal => "optimal",
            Self::GaussLegendre => "gauss-legendre",
            Self::Equiangular => "equiangular",
            Self::HalfMoon => "half-moon",
            Self::Helix => "helix",
            Self::Axis => "axis",
        })
    }
}

impl FromStr for LayoutKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let reason = "a scheme is optimal, gauss-legendre, equiangular, half-moon, helix or axis";
        let found = Self::ALL.into_iter().find(|kind| kind.to_string() == name);
        found.ok_or(Error::Inconsistent { reason })
    }
}

/// A kind of scheme, and whichever of its sizes are not to follow from the degree `N`.
///
/// # Example
/// ```
/// use tesseral_sampling::{Layout, Progress, nalgebra::Point3};
///
/// let layout = Layout::new("gauss-legendre".parse()?).with_azimuths(5);
/// let scheme = layout.scheme(Point3::origin(), 0.01, 3, Progress::none())?;
/// assert_eq!((scheme.points().len(), layout.max_order(3)), (4 * 5, Some(2)));
/// # Ok::<(), tesseral_sampling::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Layout {
    kind: LayoutKind,
    count: Option<usize>,
    latitudes: Option<usize>,
    azimuths: Option<usize>,
    polar_angles: Option<Vec<f64>>,
    length: Option<f64>,
    turns: Option<f64>,
}

impl Layout {
    /// A layout with all its sizes by default.
    pub fn new(kind: LayoutKind) -> Self {
        Self { kind, ..Self::default() }
    }

    /// The number of points. By default an optimal scheme has one for each term, a helix `2N + 2` a
    /// turn, and the axis `N + 1`.
    pub fn with_count(self, count: usize) -> Self {
        Self { count: Some(count), ..self }
    }

    /// The number of circles, or of probes on the arc (default `N + 1`).
    pub fn with_latitudes(self, latitudes: usize) -> Self {
        Self { latitudes: Some(latitudes), ..self }
    }

    /// The number of points on a circle, or of positions of the arc (default `2N + 2`).
    pub fn with_azimuths(self, azimuths: usize) -> Self {
        Self { azimuths: Some(azimuths), ..self }
    }

    /// The polar angles of the probes on the arc, in radians (default: the [`gauss_angles`]).
    pub fn with_polar_angles(self, polar_angles: Vec<f64>) -> Self {
        Self { polar_angles: Some(polar_angles), ..self }
    }

    /// The length of the helix in metres (default: twice the radius).
    pub fn with_length(self, length: f64) -> Self {
        Self { length: Some(length), ..self }
    }

    /// The turns of the helix (default `2N + 2`).
    pub fn with_turns(self, turns: f64) -> Self {
        Self { turns: Some(turns), ..self }
    }

    /// The kind.
    pub fn kind(&self) -> LayoutKind {
        self.kind
    }

    /// The points, for a fit to `degree`.
    ///
    /// # Errors
    /// [`Error::NotForLayout`] for a size that the kind does not have, and those of its constructor.
    pub fn scheme(
        &self,
        center: Point3<f64>,
        radius: f64,
        degree: usize,
        progress: Progress<'_>,
    ) -> Result<Scheme, Error> {
        self.check()?;
        check_degree(degree)?;
        let (latitudes, azimuths) = (self.latitudes.unwrap_or(degree + 1), self.azimuths(degree));
        match self.kind {
            LayoutKind::Optimal => {
                let count = self.count.unwrap_or(Term::count(degree));
                Scheme::optimal(center, radius, degree, count, progress)
            }
            LayoutKind::GaussLegendre => {
                Scheme::gauss_legendre(center, radius, latitudes, azimuths)
            }
            LayoutKind::Equiangular => Scheme::equiangular(center, radius, latitudes, azimuths),
            LayoutKind::HalfMoon => {
                let angles =
                    self.polar_angles.clone().map_or_else(|| gauss_angles(latitudes), Ok)?;
                Scheme::half_moon(center, radius, &angles, azimuths)
            }
            LayoutKind::Helix => {
                let turns = self.turns.unwrap_or(azimuths as f64);
                let count = self.count.unwrap_or((turns * azimuths as f64 + 1.0).ceil() as usize);
                Scheme::helix(center, radius, self.length.unwrap_or(2.0 * radius), turns, count)
            }
            LayoutKind::Axis => {
                Scheme::chebyshev_axis(center, radius, self.count.unwrap_or(degree + 1))
            }
        }
    }

    /// The highest order that it resolves, if that is below `degree`.
    pub fn max_order(&self, degree: usize) -> Option<usize> {
        let resolved = match self.kind {
            LayoutKind::Axis => 0,
            _ => self.azimuths(degree).saturating_sub(1) / 2,
        };
        (resolved < degree).then_some(resolved)
    }

    fn azimuths(&self, degree: usize) -> usize {
        self.azimuths.unwrap_or(degree.saturating_add(1).saturating_mul(2))
    }

    fn check(&self) -> Result<(), Error> {
        use LayoutKind::{Equiangular, GaussLegendre, HalfMoon, Helix};
        let kind = self.kind;
        let has_rings = matches!(kind, GaussLegendre | Equiangular | HalfMoon);
        let settings = [
            ("count", self.count.is_some(), !has_rings),
            ("latitudes", self.latitudes.is_some(), has_rings),
            ("azimuths", self.azimuths.is_some(), has_rings),
            ("polar-angles", self.polar_angles.is_some(), kind == HalfMoon),
            ("length", self.length.is_some(), kind == Helix),
            ("turns", self.turns.is_some(), kind == Helix),
        ];
        match settings.into_iter().find(|(_, is_given, applies)| *is_given && !applies) {
            Some((setting, ..)) => Err(Error::NotForLayout { setting, kind }),
            None if self.latitudes.is_some() && self.polar_angles.is_some() => {
                Err(Error::Inconsistent { reason: "give the latitudes or their angles, not both" })
            }
            None => Ok(()),
        }
    }
}
