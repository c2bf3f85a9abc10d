//! The discrete problem: one state for each slot, so that the field's span over its mean is least.

use nalgebra::Point3;
use tesseral_harmonics::statistics;

/// Fields are in ppm of the map's mean. State 0 is the empty slot.
pub(crate) struct Problem {
    pub(crate) points: Vec<Point3<f64>>,
    /// The field with every slot empty, less the map's mean.
    pub(crate) base: Vec<f64>,
    /// The field of each slot in each state but the empty one, slot by slot.
    pub(crate) columns: Vec<f32>,
    /// The moment of each state in orthonormal coordinates, of which the first `rank` are used.
    pub(crate) moments: Vec<[f32; 3]>,
    pub(crate) rank: usize,
    /// The state that each slot starts in.
    pub(crate) home: Vec<usize>,
    pub(crate) max_pieces: usize,
    /// The most slots that may differ from `home`.
    pub(crate) max_changes: usize,
}

impl Problem {
    pub(crate) fn slots(&self) -> usize {
        self.home.len()
    }

    pub(crate) fn states(&self) -> usize {
        self.moments.len()
    }

    /// The field of a piece; `state` is at least 1.
    pub(crate) fn column(&self, slot: usize, state: usize) -> &[f32] {
        let count = self.points.len();
        &self.columns[(slot * (self.states() - 1) + state - 1) * count..][..count]
    }

    pub(crate) fn field(&self, layout: &[usize]) -> Vec<f64> {
        let mut field = self.base.clone();
        for (slot, &state) in layout.iter().enumerate() {
            self.add(&mut field, slot, state, 1.0);
        }
        field
    }

    pub(crate) fn add(&self, field: &mut [f64], slot: usize, state: usize, factor: f64) {
        if state > 0 {
            for (field, &piece) in field.iter_mut().zip(self.column(slot, state)) {
                *field += factor * f64::from(piece);
            }
        }
    }

    /// The span of a field in ppm of its own mean.
    pub(crate) fn ppm(field: &[f64]) -> f64 {
        let (low, high) = statistics::extremes(field);
        (high - low) / (1.0 + 1e-6 * statistics::mean(field)).max(f64::MIN_POSITIVE)
    }
}
