//! How large elements may be, and the cuts that follow from that.
//!
//! At the distance d from an edge of a body of size L, elements are `L^⅓ d^⅔ / (weight × resolution)`
//! long. That puts nodes at u³ from the edge, for even u, and keeps the order of the method.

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

    /// The cube of the elements that it wants in a unit of length, `apart` from it.
    pub(super) fn density_cubed(&self, apart: f64) -> f64 {
        let square = apart * apart + self.offset * self.offset;
        self.weight.powi(3) / (square * self.reach.max(square.sqrt()))
    }
}

/// Leaves out the marks that ask for little more than the others do.
pub(super) fn thinned<P: Copy>(
    mut marks: Vec<Mark<P>>,
    apart: impl Fn(P, P) -> f64,
) -> Vec<Mark<P>> {
    marks.sort_by(|a, b| b.density_cubed(0.0).total_cmp(&a.density_cubed(0.0)));
    let mut kept: Vec<Mark<P>> = Vec::new();
    for mark in marks {
        let is_served = |by: &Mark<P>| {
            [0.0, mark.reach].into_iter().all(|further| {
                let further = further.max(1e-6 * mark.reach);
                1.5 * by.density_cubed(apart(by.at, mark.at) + further)
                    >= mark.density_cubed(further)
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
    t.powi(3) / (t.powi(3) + (1.0 - t).powi(3))
}

/// The number of elements up to each of `samples` even steps of [`drawn`].
fn running_count(length: f64, samples: usize, density: &impl Fn(f64) -> f64) -> Vec<f64> {
    let mut counts = vec![0.0];
    for k in 0..samples {
        let t = (k as f64 + 0.5) / samples as f64;
        let slope = 3.0 * (t * (1.0 - t) / (t.powi(3) + (1.0 - t).powi(3))).powi(2);
        counts.push(counts[k] + density(length * drawn(t)) * slope * length / samples as f64);
    }
    counts
}

/// The places strictly between 0 and `length` that give each element an equal share of `density`.
pub(super) fn divide(length: f64, density: impl Fn(f64) -> f64) -> Vec<f64> {
    // An odd fraction, so that no natural length is on the step between two counts.
    const ROUND_UP_FROM: f64 = 0.3713;
    const SAMPLES: usize = 400;
    if running_count(length, 16, &density)[16] < 1.1 {
        return Vec::new();
    }
    let counts = running_count(length, SAMPLES, &density);
    let elements = (counts[SAMPLES] - ROUND_UP_FROM).ceil().clamp(1.0, 1e4);
    let place = |k: usize| {
        let wanted = counts[SAMPLES] * k as f64 / elements;
        let step = counts.partition_point(|&count| count <= wanted).clamp(1, SAMPLES) - 1;
        let within = (wanted - counts[step]) / (counts[step + 1] - counts[step]);
        length * drawn((step as f64 + within) / SAMPLES as f64)
    };
    (1..elements as usize).map(place).collect()
}

/// The grid through all `breaks`, of which those within `slack` are one.
pub(super) fn grid(mut breaks: Vec<f64>, slack: f64, density: impl Fn(f64) -> f64) -> Vec<f64> {
    breaks.sort_by(f64::total_cmp);
    breaks.dedup_by(|next, kept| *next - *kept <= slack);
    let mut lines = breaks[..1].to_vec();
    for pair in breaks.windows(2) {
        let inner = divide(pair[1] - pair[0], |step| density(pair[0] + step));
        lines.extend(inner.into_iter().map(|step| pair[0] + step).chain([pair[1]]));
    }
    lines
}
