use tesseral_progress::Progress;

use crate::monte_carlo::{Spread, nearest_root};
use crate::scan::MIN_POINTS;
use crate::sweet_spot::interval_length;
use crate::{AxialScan, Error, ScanOptions};

const MAX_POINTS: usize = 24;

/// What a scan on some number of Chebyshev points makes of a known sweet spot. All in metres.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Rehearsal {
    /// The number of points.
    pub points: usize,
    /// The root of their interpolant without noise.
    pub z: f64,
    /// The mean of the noisy trials less the true position.
    pub accuracy: f64,
    /// The standard deviation of the noisy trials.
    pub precision: f64,
}

impl Rehearsal {
    /// The RMS error of one scan. The number of points to take is the one that makes it least.
    pub fn error(&self) -> f64 {
        self.accuracy.hypot(self.precision)
    }
}

/// Simulates scans of 5 to 24 Chebyshev points from `start` to `end`, on a field whose value on the
/// axis is `field(z)` and which has a sweet spot at `spot`.
///
/// More points shrink the systematic error and magnify the noise, so there is a best number.
/// Noise that `options` does not state is zero, and its degree is ignored. Counts that find no
/// root are left out.
///
/// # Errors
/// [`Error::NoField`] if `field` gives `None` at a point; an error too if `spot` is outside the interval.
///
/// # Example
/// Without noise, enough points find a loop's sweet spot exactly.
/// ```
/// # use tesseral_modulus::{nalgebra::Point3, *};
/// let (turn, spot) = (|z: f64| Some((1.0 + z * z).powf(-1.5)), 0.4_f64.sqrt());
/// let options = ScanOptions::default().with_trials(10);
/// let scans = rehearse_scans(turn, spot, 0.2, 1.0, &options, Progress::none())?;
/// assert!(scans.last().is_some_and(|scan| scan.points == 24 && scan.error() < 1e-9));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Reference
/// Hugon, Aubert and Sakellariou (2012), Fig. 8, <https://doi.org/10.1016/j.jmr.2011.10.015>.
pub fn rehearse_scans(
    field: impl Fn(f64) -> Option<f64>,
    spot: f64,
    start: f64,
    end: f64,
    options: &ScanOptions,
    progress: Progress<'_>,
) -> Result<Vec<Rehearsal>, Error> {
    let length = interval_length(start, end)?;
    if !(start..=end).contains(&spot) {
        return Err(Error::OutsideScan { z: spot, start, end });
    }
    let options = options.with_relative_noise(options.relative_noise.unwrap_or(0.0));
    let mut rehearsals = Vec::new();
    for points in MIN_POINTS..=MAX_POINTS {
        progress.report("rehearsing scans", points as f64 / MAX_POINTS as f64)?;
        let nodes = tesseral_legendre::chebyshev_nodes(points).unwrap_or_default();
        let positions: Vec<f64> =
            nodes.iter().map(|node| start + (1.0 + node) / 2.0 * length).collect();
        let readings = positions
            .iter()
            .map(|&z| field(z).ok_or(Error::NoField { z }))
            .collect::<Result<Vec<_>, _>>()?;
        let scan = AxialScan::new(&positions, &readings, &options.with_degree(points - 1))?;
        let Some(root) = nearest_root(&scan.profile, scan.node(spot).clamp(-1.0, 1.0)) else {
            continue;
        };
        if let Some(spread) = Spread::of_root(&scan, root, Progress::none())? {
            rehearsals.push(Rehearsal {
                points,
                z: scan.position(root),
                accuracy: spread.mean - spot,
                precision: spread.deviation,
            });
        }
    }
    Ok(rehearsals)
}
