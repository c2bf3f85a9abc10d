//! How large elements may be, and the cuts that follow from that.
//!
//! At the distance d from an edge of a body of size L, elements are `L^¼ d^¾ / (weight × resolution)`
//! long. That puts nodes at u⁴ from the edge, for even u, which keeps the order of quadratic elements
//! where the potential goes as d^⅔.

/// Enough to find a mark anywhere between the two ends of a body.
pub(super) const SAMPLES: usize = 400;

/// A place that the mesh is drawn to, in one or two coordinates.
#[derive(Debug, Clone, Copy)]
pub(super) struct Mark<P> {
    pub(super) at: P,
    /// How far it is from the bodies in the other coordinates.
    pub(super) offset: f64,
    /// Beyond this distance sizes grow in proportion to it.
    pub(super) reach: f64,
    pub(super) weight: f64,
}

impl<P> Mark<P> {
    pub(super) fn moved<Q>(&self, at: Q) -> Mark<Q> {
        Mark { at, offset: self.offset, reach: self.reach, weight: self.weight }
    }

    /// The fourth power of the elements that it wants in a unit of length, `apart` from it.
    pub(super) fn demand(&self, apart: f64) -> f64 {
        let distance = (apart * apart + self.offset * self.offset).sqrt();
        self.weight.powi(4) / (distance.powi(3) * self.reach.max(distance))
    }
}

/// Leaves out the marks that ask for little more than the others do.
pub(super) fn thinned<P: Copy>(
    mut marks: Vec<Mark<P>>,
    apart: impl Fn(P, P) -> f64,
) -> Vec<Mark<P>> {
    marks.sort_by(|a, b| b.demand(0.0).total_cmp(&a.demand(0.0)));
    let mut kept: Vec<Mark<P>> = Vec::new();
    for mark in marks {
        let is_served = |by: &Mark<P>| {
            [0.0, mark.reach].into_iter().all(|further| {
                let further = further.max(1e-6 * mark.reach);
                1.7 * by.demand(apart(by.at, mark.at) + further) >= mark.demand(further)
            })
        };
        if !kept.iter().any(is_served) {
            kept.push(mark);
        }
    }
    kept
}

/// From 0 to 1, drawn to both ends so that a density with marks there becomes smooth.
fn drawn(t: f64) -> f64 {
    t.powi(4) / (t.powi(4) + (1.0 - t).powi(4))
}

/// The number of elements up to each of `samples` even steps of [`drawn`].
fn running_count(length: f64, samples: usize, density: &impl Fn(f64) -> f64) -> Vec<f64> {
    let mut counts = vec![0.0];
    for k in 0..samples {
        let t = (k as f64 + 0.5) / samples as f64;
        let slope = 4.0 * (t * (1.0 - t)).powi(3) / (t.powi(4) + (1.0 - t).powi(4)).powi(2);
        // Nearer to an end than this, rounding would put the sample on a mark.
        let at = length * drawn(t).clamp(1e-9, 1.0 - 1e-9);
        counts.push(counts[k] + density(at) * slope * length / samples as f64);
    }
    counts
}

/// The places strictly between 0 and `length` that give each element an equal share of `density`.
pub(in crate::iron) fn divide(
    length: f64,
    samples: usize,
    density: impl Fn(f64) -> f64,
) -> Vec<f64> {
    // An odd fraction, so that no natural length is on the step between two counts.
    const ROUND_UP_FROM: f64 = 0.3713;
    if running_count(length, 16, &density)[16] < 1.1 {
        return Vec::new();
    }
    let counts = running_count(length, samples, &density);
    let elements = (counts[samples] - ROUND_UP_FROM).ceil().clamp(1.0, 1e4);
    let place = |k: usize| {
        let wanted = counts[samples] * k as f64 / elements;
        let step = counts.partition_point(|&count| count <= wanted).clamp(1, samples) - 1;
        let within = (wanted - counts[step]) / (counts[step + 1] - counts[step]);
        length * drawn((step as f64 + within) / samples as f64)
    };
    (1..elements as usize).map(place).collect()
}

/// The grid through all `breaks`, of which those within `slack` are one.
pub(super) fn grid(mut breaks: Vec<f64>, slack: f64, density: impl Fn(f64) -> f64) -> Vec<f64> {
    breaks.sort_by(f64::total_cmp);
    breaks.dedup_by(|next, kept| *next - *kept <= slack);
    let mut lines = breaks[..1].to_vec();
    for pair in breaks.windows(2) {
        let inner = divide(pair[1] - pair[0], SAMPLES, |step| density(pair[0] + step));
        lines.extend(inner.into_iter().map(|step| pair[0] + step).chain([pair[1]]));
    }
    lines
}
