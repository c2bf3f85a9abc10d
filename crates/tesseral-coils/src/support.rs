//! The surfaces of one coil, and the iron behind them.

use nalgebra::Vector2;

use crate::error::within;
use crate::poles::{Image, images};
use crate::{Error, Outline, Surface};

/// Surfaces that are wound in series, in free space or between iron pole faces.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Support {
    surfaces: Vec<Surface>,
    poles: Vec<f64>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) images: Vec<Image>,
}

impl Support {
    /// The most surfaces that one coil may have.
    pub const MAX_SURFACES: usize = 8;

    /// These surfaces in free space.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] for none or too many; [`Error::Misplaced`] if one runs through the
    /// origin.
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::*;
    /// let plates = Support::new([Surface::disc(0.2, 0.1)?, Surface::disc(0.2, -0.08)?])?;
    /// assert_eq!(plates.clearance(), 0.08);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new(surfaces: impl IntoIterator<Item = Surface>) -> Result<Self, Error> {
        let surfaces: Vec<_> = surfaces.into_iter().collect();
        within("the number of surfaces", surfaces.len() as f64, 1.0, Self::MAX_SURFACES as f64)?;
        let central = |surface: &Surface| surface.clearance() < 0.01 * surface.reach();
        if let Some(surface) = surfaces.iter().position(central) {
            let why = "runs through the linear sphere, whose centre is the origin; move it along z";
            return Err(Error::Misplaced { surface, why });
        }
        Ok(Self { surfaces, poles: Vec::new(), images: Vec::new() })
    }

    pub(crate) fn cylinder(radius: f64, length: f64) -> Self {
        let tube = Surface::unchecked_tube([radius; 2], [-length / 2.0, length / 2.0]);
        Self { surfaces: vec![tube], poles: Vec::new(), images: Vec::new() }
    }

    /// Puts iron pole faces at these heights: one, or one on each side of the origin. They are taken
    /// as unbounded and infinitely permeable, so they act as mirrors of the wires.
    ///
    /// # Errors
    /// [`Error::Poles`] for any other heights; [`Error::Misplaced`] for a tube, or a surface that
    /// is not in front of them.
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::*;
    /// let plates = Support::new([Surface::disc(0.2, 0.1)?, Surface::disc(0.2, -0.1)?])?;
    /// assert_eq!(plates.clone().with_poles(&[0.11, -0.11])?.poles(), [-0.11, 0.11]);
    /// assert!(plates.with_poles(&[0.09]).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_poles(self, heights: &[f64]) -> Result<Self, Error> {
        let mut poles = heights.to_vec();
        poles.sort_by(f64::total_cmp);
        let placed = matches!(poles[..], [_]) || matches!(poles[..], [a, b] if a < 0.0 && b > 0.0);
        if !placed || !poles.iter().all(|z| (1e-6..=1e4).contains(&z.abs())) {
            return Err(Error::Poles);
        }
        for (index, surface) in self.surfaces.iter().enumerate() {
            let why = if !surface.is_flat() {
                "is a tube, but pole faces serve discs and plates only"
            } else if poles.iter().any(|pole| surface.heights()[0] / pole >= 1.0) {
                "lies in the iron; it must be nearer to the origin than the pole face"
            } else {
                continue;
            };
            return Err(Error::Misplaced { surface: index, why });
        }
        Ok(Self { images: images(&poles, self.reach()), poles, ..self })
    }

    /// The surfaces, in the order given.
    pub fn surfaces(&self) -> &[Surface] {
        &self.surfaces
    }

    /// The heights of the pole faces, ascending.
    pub fn poles(&self) -> &[f64] {
        &self.poles
    }

    /// The distance from the origin to the nearest surface or pole face, in metres.
    pub fn clearance(&self) -> f64 {
        let poles = self.poles.iter().map(|z| z.abs());
        self.surfaces.iter().map(Surface::clearance).chain(poles).fold(f64::INFINITY, f64::min)
    }

    /// The greatest distance of a surface from the axis.
    pub(crate) fn reach(&self) -> f64 {
        self.surfaces.iter().map(Surface::reach).fold(0.0, f64::max)
    }

    /// The surface that is the image of the one at `index` in the plane z = 0.
    pub(crate) fn twin(&self, index: usize) -> Option<usize> {
        self.surfaces.iter().position(|other| other.mirrors(&self.surfaces[index]))
    }

    /// Whether z = 0 is a mirror plane of the whole. The planes x = 0 and y = 0 always are.
    pub(crate) fn is_mirrored(&self) -> bool {
        self.poles.iter().sum::<f64>().abs() < 1e-12 * self.reach()
            && (0..self.surfaces.len()).all(|index| self.twin(index).is_some())
    }

    /// Checks that wires fit on every surface, and turns the connections away from a near pole face.
    pub(crate) fn fitted(&self, diameter: f64, spacing: f64) -> Result<Self, Error> {
        let mut fitted = self.clone();
        for (second, surface) in fitted.surfaces.iter_mut().enumerate() {
            let meets = |other| !are_apart(other, surface, spacing * (1.0 - 1e-9));
            if let Some(first) = self.surfaces[..second].iter().position(meets) {
                return Err(Error::SurfacesMeet { first, second, spacing });
            }
            let to_iron = self.poles.iter().map(|pole| (pole - surface.heights()[0]).abs());
            let room = to_iron.fold(f64::INFINITY, f64::min);
            if room < 0.499 * diameter {
                let why = "is nearer to a pole face than half of wire_diameter";
                return Err(Error::Misplaced { surface: second, why });
            } else if room < 4.0 * diameter {
                surface.side = -surface.heights()[0].signum();
            }
        }
        Ok(fitted)
    }

    /// Each surface `factor` times as long if it is a tube, and else as wide.
    pub(crate) fn enlarged(&self, factor: f64) -> Result<Self, Error> {
        let enlarge = |surface: &Surface| match surface.outline() {
            Outline::Tube { half_axes, z } => {
                let more = (factor - 1.0) * (z[1] - z[0]) / 2.0;
                Surface::elliptical_tube(half_axes, [z[0] - more, z[1] + more])
            }
            Outline::Disc { radius, z } => Surface::disc(factor * radius, z),
            Outline::Plate { size, z } => Surface::plate(size.map(|side| factor * side), z),
        };
        let surfaces = self.surfaces.iter().map(enlarge).collect::<Result<_, _>>()?;
        Ok(Self { surfaces, ..self.clone() })
    }
}

/// Surfaces may meet at a rim, from which the design keeps the wires away.
fn are_apart(first: &Surface, second: &Surface, spacing: f64) -> bool {
    let ([low, high], theirs) = (first.heights(), second.heights());
    let wider: Vector2<f64> = first.half_widths() - second.half_widths();
    match (first.is_flat(), second.is_flat()) {
        (true, true) => (low - theirs[0]).abs() >= spacing,
        _ if high <= theirs[0] || theirs[1] <= low => true,
        (false, false) => wider.min() >= spacing || wider.max() <= -spacing,
        (false, true) if second.is_round() => wider.min() >= 0.0,
        (false, true) => second.half_widths().component_div(&first.half_widths()).norm() <= 1.0,
        (true, false) => are_apart(second, first, spacing),
    }
}
