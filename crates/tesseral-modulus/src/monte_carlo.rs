use nalgebra::DVector;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use tesseral_progress::Progress;

use crate::chebyshev::Profile;
use crate::roots::{bisect, condition};
use crate::{AxialScan, Error};

/// Where a root lands when a scan is repeated with fresh noise, in metres.
pub(crate) struct Spread {
    pub(crate) mean: f64,
    pub(crate) deviation: f64,
}

impl Spread {
    /// `None` if the noise is unknown, or if most trials have no root at all.
    pub(crate) fn of_root(
        scan: &AxialScan,
        node: f64,
        progress: Progress<'_>,
    ) -> Result<Option<Self>, Error> {
        let Some(sigmas) = &scan.sigmas else { return Ok(None) };
        let mut random = ChaCha8Rng::seed_from_u64(scan.options.seed);
        let fitted = DVector::from_column_slice(&scan.profile.polynomial().0);
        let mut roots = Vec::new();
        for trial in 0..scan.options.trials {
            if trial % 256 == 0 {
                progress.report("repeating the scan", trial as f64 / scan.options.trials as f64)?;
            }
            let errors = sigmas.map(|sigma| sigma * random.sample::<f64, _>(StandardNormal));
            roots.extend(nearest_root(
                &Profile::new((&fitted + &scan.solver * errors).as_slice()),
                node,
            ));
        }
        if 2 * roots.len() < scan.options.trials {
            return Ok(None);
        }
        let mean = roots.iter().sum::<f64>() / roots.len() as f64;
        let variance =
            roots.iter().map(|root| (root - mean).powi(2)).sum::<f64>() / (roots.len() - 1) as f64;
        Ok(Some(Self {
            mean: scan.position(mean),
            deviation: variance.sqrt() * scan.half_length(),
        }))
    }
}

/// The sweet spot of `profile` nearest to `node`.
pub(crate) fn nearest_root(profile: &Profile, node: f64) -> Option<f64> {
    let value = |x: f64| condition(profile.at(x));
    let positive = value(node) > 0.0;
    let mut reach = 1e-3;
    while reach < 3.0 {
        let ends = [node - reach, node + reach].map(|end| end.clamp(-1.0, 1.0));
        let crossed = ends.into_iter().filter(|&end| (value(end) > 0.0) != positive);
        let roots = crossed.filter_map(|end| bisect(|x| Some(value(x)), node, end));
        if let Some(root) = roots.min_by(|a, b| (a - node).abs().total_cmp(&(b - node).abs())) {
            return Some(root);
        }
        reach *= 1.5;
    }
    None
}
