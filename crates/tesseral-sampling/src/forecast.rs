use tesseral_harmonics::{Convention, Term, range};

use crate::{Aliasing, Error, Spectrum};

/// The errors to expect in one fitted Schmidt coefficient, in tesla at the reference radius.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Forecast {
    /// The coefficient.
    pub term: Term,
    /// Its standard error from the noise of the probe.
    pub from_noise: f64,
    /// Its RMS error from the terms that are not fitted.
    pub from_aliasing: f64,
}

impl Forecast {
    /// Both errors added in quadrature.
    pub fn total(&self) -> f64 {
        self.from_noise.hypot(self.from_aliasing)
    }
}

impl Aliasing {
    /// The errors of every fitted term for a field with `spectrum` and a probe with `noise` tesla RMS.
    ///
    /// Unfitted terms count with random signs, or with their known values if that is worse. Those
    /// past the source degree count as more noise.
    ///
    /// # Errors
    /// If `noise` is negative, the spectrum has another centre or reference radius, or the scheme
    /// reaches its validity.
    ///
    /// # Example
    /// Sixteen readings leave a quarter of their noise in Z0.
    /// ```
    /// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
    /// let scheme = Scheme::gauss_legendre(Point3::origin(), 0.1, 2, 8)?;
    /// let aliasing = scheme.aliasing(0.1, 1, 8, &FitOptions::default(), Progress::none())?;
    /// let z0 = aliasing.forecast(&Spectrum::from_decay(Point3::origin(), 0.1, 1e-6, 0.5)?, 4e-7)?[0];
    /// assert!((z0.from_noise - 1e-7).abs() < 1e-20);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn forecast(&self, spectrum: &Spectrum, noise: f64) -> Result<Vec<Forecast>, Error> {
        if noise != 0.0 {
            range::positive("the noise", noise)?;
        }
        let mismatch =
            (spectrum.center() - self.center).norm() + (spectrum.radius() - self.radius).abs();
        if mismatch > 1e-12 * self.radius {
            let name =
                "the difference in centre and reference radius between spectrum and aliasing";
            return Err(Error::OutOfRange { name, expected: "zero", value: mismatch });
        }
        if self.reach >= spectrum.validity() {
            return Err(Error::OutOfRange {
                name: "the radius of the scheme",
                expected: "inside the source-free sphere",
                value: self.reach,
            });
        }
        let forecasts = Leakage::new(self, spectrum, self.degree()).forecast(noise, 1.0);
        if forecasts.iter().any(|forecast| !forecast.total().is_finite()) {
            return Err(Error::arithmetic("the expected errors overflow"));
        }
        Ok(forecasts)
    }
}

/// What each degree of a spectrum leaks into each wanted term. Enlarging the scheme multiplies
/// that by a power of the enlargement, so one aliasing matrix serves every radius.
pub(crate) struct Leakage {
    terms: Vec<TermLeakage>,
    /// The RMS field at the scheme's radius of each degree past those in the matrix.
    tail: Vec<(i32, f64)>,
}

struct TermLeakage {
    term: Term,
    gain: f64,
    /// By degree, the mean square error for random signs and the error for the known values.
    by_degree: Vec<(f64, f64)>,
}

impl Leakage {
    pub(crate) fn new(aliasing: &Aliasing, spectrum: &Spectrum, wanted: usize) -> Self {
        let top = aliasing.source_degree();
        let sizes: Vec<f64> = (0..=top).map(|degree| spectrum.size(degree)).collect();
        let gain = |term| aliasing.noise_gain(term, Convention::SCHMIDT);
        let leakage = |term: Term| {
            let mut by_degree = vec![(0.0, 0.0); top + 1];
            for source in Term::up_to(top).filter(|&source| gain(source).is_none()) {
                let folding = aliasing.matrix()[(term.index(), source.index())];
                by_degree[source.degree()].0 += (folding * sizes[source.degree()]).powi(2);
                by_degree[source.degree()].1 +=
                    folding * spectrum.known().get(source.index()).unwrap_or(&0.0);
            }
            Some(TermLeakage { term, gain: gain(term)?, by_degree })
        };
        let reach = aliasing.reach / aliasing.radius;
        let tail = (top + 1..top + 50)
            .map(|degree| (degree as i32, spectrum.size(degree) * reach.powi(degree as i32)));
        Self {
            terms: Term::up_to(wanted).filter_map(leakage).collect(),
            tail: tail.filter(|(_, size)| *size > 0.0).collect(),
        }
    }

    pub(crate) fn forecast(&self, noise: f64, enlargement: f64) -> Vec<Forecast> {
        let tail: f64 =
            self.tail.iter().map(|&(degree, size)| (size * enlargement.powi(degree)).powi(2)).sum();
        let forecast = |leakage: &TermLeakage| {
            let mut power = enlargement.powi(-(leakage.term.degree() as i32));
            let gain = leakage.gain * power;
            let (mut random, mut known) = (0.0, 0.0);
            for (square, value) in &leakage.by_degree {
                (random, known, power) =
                    (random + square * power * power, known + value * power, power * enlargement);
            }
            let from_aliasing = (f64::max(random, known * known) + gain * gain * tail).sqrt();
            Forecast { term: leakage.term, from_noise: gain * noise, from_aliasing }
        };
        self.terms.iter().map(forecast).collect()
    }
}
