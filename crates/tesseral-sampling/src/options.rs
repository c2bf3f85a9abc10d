use tesseral_harmonics::range;
use tesseral_harmonics::statistics::extremes;

use crate::Error;
use crate::basis::Basis;
use crate::system::System;

/// How readings are weighted and which terms are fitted.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FitOptions {
    pub(crate) weights: Option<Vec<f64>>,
    pub(crate) noise: Option<f64>,
    pub(crate) max_order: usize,
    pub(crate) max_degree: usize,
    pub(crate) look_ahead: usize,
}

impl Default for FitOptions {
    fn default() -> Self {
        Self { weights: None, noise: None, max_order: usize::MAX, max_degree: 20, look_ahead: 0 }
    }
}

impl FitOptions {
    /// One weight for each point, in proportion to `1 / σ²`. A point of weight zero is left out of
    /// the fit but still gets a residual.
    pub fn with_weights(self, weights: Vec<f64>) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// Each reading's standard deviation in tesla, which gives both the weights and the noise.
    ///
    /// # Example
    /// Readings of 1 ± 1 and 6 ± 2 have the weighted mean 2 ± 2/√5.
    /// ```
    /// use tesseral_sampling::{Convention, FitOptions, Progress, Term, fit, nalgebra::Point3};
    ///
    /// let (points, options) = ([Point3::origin(); 2], FitOptions::default().with_sigmas(&[1.0, 2.0]));
    /// let mean = fit(&points, &[1.0, 6.0], points[0], 1.0, Some(0), &options, Progress::none())?;
    /// assert!((mean.expansion().schmidt()[0] - 2.0).abs() < 1e-14);
    /// let sigma = mean.sigma(Term::zonal(0), Convention::SCHMIDT).unwrap();
    /// assert!((sigma - 2.0 / 5_f64.sqrt()).abs() < 1e-14);
    /// # Ok::<(), tesseral_sampling::Error>(())
    /// ```
    pub fn with_sigmas(self, sigmas: &[f64]) -> Self {
        let (least, _) = extremes(sigmas);
        self.with_weights(sigmas.iter().map(|sigma| (least / sigma).powi(2)).collect())
            .with_noise(least)
    }

    /// The standard deviation in tesla of a reading of weight one. By default it is estimated from
    /// the residuals.
    pub fn with_noise(self, noise: f64) -> Self {
        Self { noise: Some(noise), ..self }
    }

    /// Leaves out terms of higher order `m`, for few azimuths. By default the points decide.
    pub fn with_max_order(self, max_order: usize) -> Self {
        Self { max_order, ..self }
    }

    /// The highest degree that cross-validation may choose; 20 by default.
    pub fn with_max_degree(self, max_degree: usize) -> Self {
        Self { max_degree, ..self }
    }

    /// Also tries this many degrees above a given one, as far as the points carry them, so that
    /// [`Fit::drift`](crate::Fit::drift) covers the highest terms too. None by default.
    pub fn with_look_ahead(self, look_ahead: usize) -> Self {
        Self { look_ahead, ..self }
    }

    pub(crate) fn system<'a>(
        &'a self,
        basis: Basis<'a>,
        values: &'a [f64],
    ) -> Result<System<'a>, Error> {
        let per_point = basis.readings_per_point();
        Error::unless_one_each("readings", basis.points.len(), values.len() / per_point)?;
        Error::unless_finite("reading", values.chunks(per_point))?;
        if let Some(noise) = self.noise {
            Error::unless_finite("noise", [[range::positive("the noise", noise)?].as_slice()])?;
        }
        if let Some(weights) = &self.weights {
            Error::unless_one_each("weights", basis.points.len(), weights.len())?;
            if let Some(index) = weights
                .iter()
                .position(|&weight| weight != 0.0 && !(1e-50..=1e50).contains(&weight))
            {
                return Err(Error::BadEntry { name: "weight", index, value: weights[index] });
            }
        }
        Ok(System { basis, values, weights: self.weights.as_deref() })
    }
}
