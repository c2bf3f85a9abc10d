use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};
use tesseral_progress::Progress;

use crate::chebyshev::{Profile, design};
use crate::monte_carlo::Spread;
use crate::roots::{condition, sweet_roots};
use crate::sweet_spot::{LEAST_GRADIENT, interval_length};
use crate::{AxialScan, Error, SweetSpot};

/// The sign of the sweet-spot condition counts as known where it exceeds this many times its error.
const SIGNIFICANCE: f64 = 3.0;

/// Terms past the degree whose effect is estimated. Several fill each other's zeros.
const NEXT_TERMS: usize = 4;

const STEPS: usize = 2048;

/// A sweet spot found from readings, with what it is worth.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct ScanSpot {
    /// The root of the polynomial.
    pub spot: SweetSpot,
    /// An estimate of its systematic error in metres, from the terms that the polynomial lacks.
    pub accuracy: f64,
    /// Its standard deviation in metres over the Monte Carlo trials; `None` if the noise was not
    /// stated and the residuals cannot show it.
    pub precision: Option<f64>,
    /// The number of Chebyshev points on the same stretch at which the two would be about equal.
    /// More would add noise faster than they remove systematic error.
    pub advised_points: Option<usize>,
}

/// The roots of the sweet-spot condition in a scan.
#[derive(Debug, Clone, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct ScanSpots {
    /// The roots that the readings establish, ascending.
    pub spots: Vec<ScanSpot>,
    /// The positions of roots that may belong to the polynomial alone.
    pub rejected: Vec<f64>,
}

impl AxialScan {
    /// The sweet spots from `start` to `end`, as far as the scan covers that interval.
    ///
    /// A polynomial wiggles, most of all near its ends, and has roots that the field does not. A
    /// root is kept only if `2BB″ − B′²` is three times its own error, from noise and from
    /// truncation, on both sides of it and with opposite signs.
    ///
    /// # Errors
    /// If the interval is empty, or [`Error::OutsideScan`] if it misses the scan.
    ///
    /// # Example
    /// A loop has its sweet spot at √(2/5) radii.
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let z: Vec<f64> = (0..=40).map(|k| 0.2 + 0.02 * f64::from(k)).collect();
    /// let b: Vec<f64> = z.iter().map(|z| (1.0 + z * z).powf(-1.5)).collect();
    /// let found = AxialScan::new(&z, &b, &ScanOptions::default())?.sweet_spots(0.2, 1.0, Progress::none())?;
    /// assert!((found.spots[0].spot.z - 0.4_f64.sqrt()).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Reference
    /// Hugon, Aubert and Sakellariou (2012), Fig. 8, <https://doi.org/10.1016/j.jmr.2011.10.015>.
    pub fn sweet_spots(
        &self,
        start: f64,
        end: f64,
        progress: Progress<'_>,
    ) -> Result<ScanSpots, Error> {
        interval_length(start, end)?;
        if start >= self.end() || end <= self.start() {
            let z = if start >= self.end() { start } else { end };
            return Err(Error::OutsideScan { z, start: self.start(), end: self.end() });
        }
        let doubt = Doubt::new(self);
        let (kept, mut rejected) = self.sorted_roots(&doubt);
        rejected.sort_by(f64::total_cmp);
        let wanted = |node: &f64| (start..=end).contains(&self.position(*node));
        let spots = kept.into_iter().filter(wanted).map(|node| self.assess(node, &doubt, progress));
        let rejected =
            rejected.into_iter().filter(wanted).map(|node| self.position(node)).collect();
        Ok(ScanSpots { spots: spots.collect::<Result<_, _>>()?, rejected })
    }

    /// The roots that are established, and the others.
    fn sorted_roots(&self, doubt: &Doubt) -> (Vec<f64>, Vec<f64>) {
        let node = |step: usize| -(PI * step as f64 / STEPS as f64).cos();
        let (mut kept, mut rejected, mut pending) = (Vec::new(), Vec::new(), Vec::new());
        let mut known_sign = None;
        for step in 0..=STEPS {
            if step > 0 {
                pending.extend(sweet_roots(
                    |x| Some(self.profile.at(x)),
                    node(step - 1),
                    node(step),
                ));
            }
            let here = self.profile.at(node(step));
            let error = doubt.truncation(node(step), here).hypot(doubt.noise(node(step), here));
            if condition(here).abs() <= SIGNIFICANCE * error {
                continue;
            }
            let positive = condition(here) > 0.0;
            if known_sign.replace(positive) == Some(!positive) && !pending.is_empty() {
                let root = pending.remove(pending.len() / 2);
                let [field, slope, ..] = self.profile.at(root);
                // Without a clear gradient, the root is a homogeneous point blurred by the errors.
                let clear = slope.abs() > LEAST_GRADIENT * field.abs()
                    && slope.abs() > SIGNIFICANCE * doubt.slope(root);
                if clear { kept.push(root) } else { rejected.push(root) }
            }
            rejected.append(&mut pending);
        }
        rejected.append(&mut pending);
        (kept, rejected)
    }

    fn assess(&self, node: f64, doubt: &Doubt, progress: Progress<'_>) -> Result<ScanSpot, Error> {
        let here = self.profile.at(node);
        let half = self.half_length();
        let spot = SweetSpot {
            z: self.position(node),
            field: self.scale * here[0],
            gradient: self.scale * here[1] / half,
        };
        let accuracy =
            half * (doubt.truncation(node, here) / (2.0 * here[0] * here[3]).abs()).min(2.0);
        Error::on_overflow("the gradient", &[spot.gradient])?;
        let precision = Spread::of_root(self, node, progress)?.map(|spread| spread.deviation);
        let advised_points =
            precision.filter(|precision| *precision > 0.0 && accuracy > 0.0).map(|precision| {
                let more = (precision / accuracy).ln() / doubt.decay.ln();
                ((self.degree() + 1) as f64 + more).ceil().clamp(6.0, 41.0) as usize
            });
        Ok(ScanSpot { spot, accuracy, precision, advised_points })
    }
}

/// Polynomials by which the fit may differ from the field, each independent and of one standard error.
struct Doubt {
    truncation: Vec<Profile>,
    noise: Vec<Profile>,
    /// The ratio of successive Chebyshev coefficients.
    decay: f64,
}

impl Doubt {
    fn new(scan: &AxialScan) -> Self {
        let degree = scan.degree();
        let size = |back: usize| scan.profile.polynomial().0[degree - back].abs();
        // Pairs, because a symmetric field has every other coefficient zero.
        let decay = (size(0).max(size(1)) / size(2).max(size(3)).max(f64::MIN_POSITIVE))
            .sqrt()
            .clamp(0.01, 0.8);
        let mut next = (size(0) * decay).max(size(1) * decay * decay);

        let basis = design(&scan.nodes, degree + NEXT_TERMS);
        let folded = &scan.solver * basis.columns(degree + 1, NEXT_TERMS);
        if scan.scatter().is_some() {
            // Terms much larger than this would show in the residuals.
            let visible =
                basis.columns(degree + 1, 2) - basis.columns(0, degree + 1) * folded.columns(0, 2);
            next = next
                .min(2.0 * scan.misfit / visible.column(0).norm().min(visible.column(1).norm()));
        }
        let unfitted = |k: usize| {
            let mut error = (-folded.column(k)).resize_vertically(degree + k + 2, 0.0);
            error[degree + k + 1] = 1.0;
            Profile::new((error * next * decay.powi(k as i32)).as_slice())
        };

        let rounding = DVector::repeat(scan.nodes.len(), 1e-14);
        let sigmas = scan.sigmas.as_ref().map_or(rounding.clone(), |sigmas| sigmas.sup(&rounding));
        let responses =
            DMatrix::from_fn(sigmas.len(), degree + 1, |i, k| scan.solver[(k, i)] * sigmas[i]);
        let independent = responses.qr().r().transpose();
        let noise = independent.as_slice().chunks(degree + 1).map(Profile::new).collect();
        Self { truncation: (0..NEXT_TERMS).map(unfitted).collect(), noise, decay }
    }

    fn truncation(&self, node: f64, here: [f64; 4]) -> f64 {
        effect_on_condition(&self.truncation, node, here)
    }

    fn noise(&self, node: f64, here: [f64; 4]) -> f64 {
        effect_on_condition(&self.noise, node, here)
    }

    fn slope(&self, node: f64) -> f64 {
        self.truncation
            .iter()
            .chain(&self.noise)
            .map(|error| error.at(node)[1].powi(2))
            .sum::<f64>()
            .sqrt()
    }
}

fn effect_on_condition(
    errors: &[Profile],
    node: f64,
    [field, slope, curvature, _]: [f64; 4],
) -> f64 {
    let effect =
        |error: [f64; 4]| 2.0 * (error[0] * curvature + field * error[2] - slope * error[1]);
    errors.iter().map(|error| effect(error.at(node)).powi(2)).sum::<f64>().sqrt()
}
