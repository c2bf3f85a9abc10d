//! What to expect of a design once it is built.

use tesseral_blocks::{Scatter, ToleranceOptions, Yardstick, as_built};
use tesseral_harmonics::FieldExpansion;
use tesseral_materials::Permeability;
use tesseral_progress::Progress;

use crate::design::strength;
use crate::{Design, Error, Region};

const TRIALS: usize = 400;
/// The change of a permeability that its effect is given for.
const STEP: f64 = 0.01;
/// The cells that the estimate for sintered NdFeB aims at, and the most that it takes.
const ESTIMATE_CELLS: (usize, usize) = (25_000, 50_000);
/// A rigid design is warned of if NdFeB is worse by this factor, and by this many ppm.
const MUCH_WORSE: (f64, f64) = (1.5, 1.0);

/// The figures that stand beside a [`Design`]'s own. All are over its region, in its measure.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Forecast {
    /// The ppm of the same blocks at a permeability of 1.
    pub rigid_ppm: f64,
    /// The median ppm of magnets built with the errors given, neither sorted nor shimmed.
    /// It is absent, with a warning, past the limits of [`tesseral_blocks::as_built`].
    pub as_built_ppm: Option<f64>,
    /// For a permeable design, how much the ppm rises if the permeability along the easy axis, or that
    /// across it, is 0.01 off in the worse direction.
    pub permeability_rises: Option<[f64; 2]>,
    /// For a permeable design, about the ppm that it has on ever finer cells, extrapolated from one
    /// cell fewer along each side. It is absent if a side has only one.
    pub fine_cells_ppm: Option<f64>,
    /// For a rigid design, about the ppm that it has in [`Permeability::NEODYMIUM`].
    pub neodymium_ppm: Option<f64>,
    /// And its [`strength`](Design::strength) there, in tesla.
    pub neodymium_field: Option<f64>,
    /// Where the design would mislead a builder, and what could not be worked out.
    pub warnings: Vec<String>,
}

impl Design {
    /// Works out what the material and the errors of `scatter` make of this design.
    ///
    /// # Errors
    /// [`Error::Cancelled`], or [`Error::Material`] if the design's own permeability cannot be solved.
    ///
    /// # Example
    /// ```
    /// use tesseral_design::{Blocks, Pattern, Permeability, Progress, RingPairs, Scatter, SearchOptions};
    ///
    /// let design = RingPairs::new(Pattern::Aubert, Blocks::Cubes { count: 12, side: 0.012 }, 0.035, 1.38)
    ///     .with_layers(2)
    ///     .with_reference_radius(0.0015)
    ///     .with_permeability(Permeability::NEODYMIUM)
    ///     .solve(&SearchOptions::default(), Progress::none())?;
    /// let forecast = design.forecast(&Scatter::usual(), 0, Progress::none())?;
    /// assert!(design.ppm < 11.0 && design.ppm < forecast.rigid_ppm);
    /// assert!(forecast.as_built_ppm.is_some_and(|ppm| (300.0..800.0).contains(&ppm)));
    /// # Ok::<(), tesseral_design::Error>(())
    /// ```
    pub fn forecast(
        &self,
        scatter: &Scatter,
        seed: u64,
        progress: Progress<'_>,
    ) -> Result<Forecast, Error> {
        let mut warnings = Vec::new();
        let mut or_warn = |what: &str, error: Error| match error {
            Error::Cancelled(_) => Err(error),
            _ => {
                warnings.push(format!("{what} is not known: {error}"));
                Ok(())
            }
        };
        let mut forecast = Forecast {
            rigid_ppm: self.ppm,
            as_built_ppm: None,
            permeability_rises: None,
            fine_cells_ppm: None,
            neodymium_ppm: None,
            neodymium_field: None,
            warnings: Vec::new(),
        };
        if self.iron.is_some() {
            forecast.rigid_ppm = self.measure(&self.region.expand(&self.assembly, self.center)?)?;
            forecast.warnings.push(
                "the figures are those of exact parts and of the stated iron; errors of building are not estimated \
                 for a magnet with iron"
                    .to_owned(),
            );
            return Ok(forecast);
        }
        match self.median_as_built(scatter, seed, progress) {
            Ok(median) => forecast.as_built_ppm = Some(median),
            Err(error) => or_warn("the figure as built", error)?,
        }
        if let Some(material) = &self.permeability {
            forecast.rigid_ppm = self.measure(&self.region.expand(&self.assembly, self.center)?)?;
            forecast.permeability_rises = Some(self.rises(material, progress)?);
            forecast.fine_cells_ppm = self.on_fine_cells(material, progress)?;
        } else {
            match self.in_neodymium(progress) {
                Ok((ppm, field)) => {
                    (forecast.neodymium_ppm, forecast.neodymium_field) = (Some(ppm), Some(field));
                    warnings.extend(self.rigid_warning(ppm, field));
                }
                Err(error) => or_warn("the figure in sintered NdFeB", error)?,
            }
        }
        Ok(Forecast { warnings, ..forecast })
    }

    fn median_as_built(
        &self,
        scatter: &Scatter,
        seed: u64,
        progress: Progress<'_>,
    ) -> Result<f64, Error> {
        let yardstick = match self.region {
            Region::Disc(_) => Yardstick::at(self.region.points(self.center, 24, 48))?,
            _ => self.region.yardstick(&self.field, self.order)?,
        };
        let options = ToleranceOptions::default().with_trials(TRIALS).with_seed(seed);
        let options =
            self.permeability.map_or(options, |material| options.with_permeability(material));
        Ok(as_built(&self.assembly, &self.field, &yardstick, scatter, &options, progress)?.median())
    }

    fn rises(&self, material: &Permeability, progress: Progress<'_>) -> Result<[f64; 2], Error> {
        let field = self.field.truncated(self.degree_for(1e-7)?);
        let ppm = self.measure(&field)?;
        let [along, across] = material.slopes(
            &self.assembly,
            self.center,
            field.radius(),
            field.degree(),
            progress,
        )?;
        let rise = |slope: &FieldExpansion| -> Result<f64, Error> {
            let moved = |step: f64| self.measure(&field.plus(&slope.scaled(step)?)?);
            Ok(moved(STEP)?.max(moved(-STEP)?) - ppm)
        };
        Ok([rise(&along)?, rise(&across)?])
    }

    /// The error of n cells a side falls about as 1 / n².
    fn on_fine_cells(
        &self,
        material: &Permeability,
        progress: Progress<'_>,
    ) -> Result<Option<f64>, Error> {
        let fewest = material.cells().into_iter().min().unwrap_or(1) as f64;
        if fewest < 2.0 {
            return Ok(None);
        }
        let coarser = material.with_cells(material.cells().map(|count| count - 1))?;
        let field = self.field.truncated(self.degree_for(1e-7)?);
        let cells = coarser.solve(&self.assembly, progress)?.assembly;
        let coarse = cells.expand(self.center, field.radius(), field.degree())?;
        let onward = (fewest - 1.0).powi(2) / (2.0 * fewest - 1.0);
        self.measure(&field.scaled(1.0 + onward)?.plus(&coarse.scaled(-onward)?)?).map(Some)
    }

    fn in_neodymium(&self, progress: Progress<'_>) -> Result<(f64, f64), Error> {
        let material = Permeability::NEODYMIUM.coarsened(&self.assembly, ESTIMATE_CELLS.0);
        if material.cells_in(&self.assembly) > ESTIMATE_CELLS.1 {
            return Err(Error::inconsistent("the magnet has too many blocks for a quick estimate"));
        }
        let cells = material.solve(&self.assembly, progress)?.assembly;
        let field = cells.expand(self.center, self.region.radius(), self.degree_for(1e-7)?)?;
        Ok((self.measure(&field)?, strength(&field, self.order)))
    }

    /// The degree that holds the field to `accuracy`, or to a thousandth of the design's own ripple.
    fn degree_for(&self, accuracy: f64) -> Result<usize, Error> {
        let accuracy = accuracy.min(1e-9 * self.ppm).max(1e-12);
        let degree = self.region.degree(self.assembly.clearance(&self.center), accuracy)?;
        Ok((degree + self.order + 1).min(self.field.degree()))
    }

    fn rigid_warning(&self, ppm: f64, field: f64) -> Option<String> {
        let material = Permeability::NEODYMIUM;
        (ppm > MUCH_WORSE.0 * self.ppm && ppm > self.ppm + MUCH_WORSE.1).then(|| {
            format!(
                "this design takes its blocks as rigid. In sintered NdFeB (permeabilities of {} and {}) \
                 it would have about {:.*} ppm at {:.1} mT; give the problem a [permeability] to design for that",
                material.parallel(),
                material.perpendicular(),
                usize::from(ppm < 100.0),
                ppm,
                1e3 * field
            )
        })
    }
}
