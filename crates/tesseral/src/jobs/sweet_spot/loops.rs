//! Loops whose currents flatten a gradient.

use nalgebra::{Point3, Vector3};

use super::axis;
use crate::Result;
use crate::jobs::Refusal;
use crate::modulus::{AxialSeries, Correction, CurrentOptions};
use crate::sources::{Assembly, Loop, Part, Shape};

/// A loop is about the axis if it misses it by less than this, in its radii and in radians.
const ALIGNED: f64 = 1e-9;

/// Loops about the z axis, whose currents are to be found.
#[derive(Debug, Clone)]
pub struct CorrectionLoops {
    /// Each as it was placed, and its radius.
    loops: Vec<(Part, f64)>,
    limits: CurrentOptions,
}

impl CorrectionLoops {
    /// The parts of `loops`, whose own currents are ignored.
    ///
    /// # Errors
    /// [`Refusal::NotALoop`].
    ///
    /// # Example
    /// Three loops create a sweet spot at 0.3 radii from a fourth, and leave Z₀ and Z₁ alone.
    /// ```
    /// use tesseral::jobs::{CorrectionLoops, SweetSpotOptions, sweet_spot};
    /// use tesseral::sources::{Assembly, Loop, Part};
    /// use tesseral::{Progress, modulus::CurrentOptions};
    ///
    /// let turn = |radius, z| Part::new(Loop::new(radius, 1000.0)?).at([0.0, 0.0, z].into());
    /// let three: Assembly = [0.0, 0.03, 0.06].map(|z| turn(0.05, z)).into_iter().collect::<Result<_, _>>()?;
    /// let loops = CorrectionLoops::new(&three, CurrentOptions::default())?;
    /// let options = SweetSpotOptions::default().with_height(0.03).with_flatten(2).with_loops(loops);
    /// let found = sweet_spot(&turn(0.1, 0.0)?.into(), 0.0, 0.1, &options, Progress::none())?;
    ///
    /// let mut both = found.working_points[0].loops.clone().unwrap_or_default();
    /// both.push(turn(0.1, 0.0)?);
    /// let spots = sweet_spot(&both.into(), 0.029, 0.031, &SweetSpotOptions::default(), Progress::none())?.spots;
    /// assert!(spots.iter().any(|spot| (spot.z - 0.03).abs() < 1e-7));
    /// # Ok::<(), tesseral::Error>(())
    /// ```
    pub fn new(loops: &Assembly, limits: CurrentOptions) -> Result<Self> {
        let coaxial = |(index, part): (usize, &Part)| match part.shape() {
            Shape::Loop(turn)
                if part.position().xy().coords.norm() < ALIGNED * turn.radius()
                    && (part.rotation() * Vector3::z()).xy().norm() < ALIGNED =>
            {
                Ok((part.clone(), turn.radius()))
            }
            _ => Err(Refusal::NotALoop { index }),
        };
        let loops = loops.parts().iter().enumerate().map(coaxial).collect::<Result<_, _>>()?;
        Ok(Self { loops, limits })
    }

    pub(super) fn clearance(&self, point: &Point3<f64>) -> f64 {
        self.loops.iter().map(|(part, _)| part.clearance(point)).fold(f64::INFINITY, f64::min)
    }

    pub(super) fn carrying(&self, currents: impl IntoIterator<Item = f64>) -> Result<Assembly> {
        let wound = |((part, radius), current): (&(Part, f64), f64)| {
            Ok(part.clone().with_shape(Loop::new(*radius, current)?))
        };
        self.loops.iter().zip(currents).map(wound).collect()
    }

    /// The currents that flatten `bare` through `degree`, from the loops' series to `series_degree`.
    pub(super) fn supply(
        &self,
        bare: &AxialSeries,
        sample_radius: f64,
        degree: usize,
        series_degree: usize,
    ) -> Result<Correction> {
        let unit_loops = self.carrying(std::iter::repeat(1.0))?;
        let field =
            |part: &Part| axis::series(&part.clone().into(), bare.center().z, series_degree);
        let coils = unit_loops.parts().iter().map(field).collect::<Result<Vec<_>>>()?;
        Ok(bare.flattening_currents(&coils, sample_radius, degree, &self.limits)?)
    }
}
