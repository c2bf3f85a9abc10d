//! From the histogram of the field to the line and to the decay of the signal.
//!
//! Relaxation enters as `damping`: the half width at half height of its Lorentzian, in tesla.

use super::histogram::Histogram;

/// The wings are followed down to this share of the peak.
const FLOOR: f64 = 1e-4;

/// The line as (field less its mean, height over the peak), in rising order of field.
pub(super) fn shape(histogram: &Histogram, damping: f64) -> Vec<(f64, f64)> {
    let points = if damping > 0.0 {
        broadened(histogram, damping)
    } else {
        [(0.0, 0.0)].into_iter().chain(histogram.bins()).chain([(histogram.span(), 0.0)]).collect()
    };
    let (mean, peak) = (histogram.mean(), peak(&points));
    points.into_iter().map(|(field, height)| (field - mean, height / peak)).collect()
}

fn peak(points: &[(f64, f64)]) -> f64 {
    points.iter().map(|point| point.1).fold(0.0, f64::max)
}

fn broadened(histogram: &Histogram, damping: f64) -> Vec<(f64, f64)> {
    // The Lorentzian's integral over a bin is a difference of two arctangents, here taken as one.
    // In a uniform field any narrow bin serves.
    let width = histogram.step.max(1e-6 * damping) / damping;
    let kernel =
        |distance: f64| width.atan2(1.0 + (distance / damping).powi(2) - width * width / 4.0);
    let table: Vec<f64> =
        (0..histogram.shares.len()).map(|bins| kernel(bins as f64 * histogram.step)).collect();
    let within = |at: usize| {
        histogram.shares.iter().enumerate().map(|(k, share)| share * table[k.abs_diff(at)]).sum()
    };
    let core: Vec<(f64, f64)> =
        histogram.bins().enumerate().map(|(at, (field, _))| (field, within(at))).collect();

    let floor = FLOOR * peak(&core);
    let wing = |edge: f64, sense: f64| {
        let (mut points, mut distance) = (Vec::new(), 0.0);
        while points.last().is_none_or(|&(_, height)| height > floor) {
            let field = edge + sense * distance;
            let height: f64 = histogram.bins().map(|(at, share)| share * kernel(field - at)).sum();
            points.push((field, height));
            distance += 0.02 * (distance + damping);
        }
        points
    };
    wing(0.0, -1.0).into_iter().rev().chain(core).chain(wing(histogram.span(), 1.0)).collect()
}

/// The distance between the outermost places where `shape` has the height `level`.
pub(super) fn width(shape: &[(f64, f64)], level: f64) -> f64 {
    let crossing = |pair: &[(f64, f64)]| {
        let [(x0, y0), (x1, y1)] = [pair[0], pair[1]];
        ((y0 < level) != (y1 < level)).then(|| x0 + (x1 - x0) * (level - y0) / (y1 - y0))
    };
    let mut crossings = shape.windows(2).filter_map(crossing);
    crossings.next().zip(crossings.next_back()).map_or(0.0, |(first, last)| last - first)
}

/// The phase for each tesla, γt, at which the signal after a pulse first falls to 1/e.
pub(super) fn decay_phase(histogram: &Histogram, damping: f64) -> f64 {
    const MAX_STEPS: usize = 2000;
    // The signal falls no faster than this, so a step cannot pass the first crossing.
    let rate = histogram.deviation() + damping;
    if rate == 0.0 {
        return f64::INFINITY;
    }
    let mut phase = 0.0;
    for _ in 0..MAX_STEPS {
        let (sine, cosine) = histogram.bins().fold((0.0, 0.0), |sums, (field, share)| {
            let (sine, cosine) = f64::sin_cos(field * phase);
            (sums.0 + share * sine, sums.1 + share * cosine)
        });
        let excess = f64::hypot(sine, cosine) * (-damping * phase).exp() - (-1f64).exp();
        if excess < 1e-7 {
            return phase;
        }
        phase += excess / rate;
    }
    f64::NAN
}
