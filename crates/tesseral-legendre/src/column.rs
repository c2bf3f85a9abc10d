use crate::Convention;
use crate::wide::{STEP, Wide};

/// The functions of one order `m`, for the degrees `m, m + 1, …` in turn.
///
/// Each is an amplitude times the polynomial `Gₙ` that equals 1 at `x = 1`:
/// `(n + m) Gₙ = (2n − 1) x Gₙ₋₁ − (n − m − 1) Gₙ₋₂` (DLMF 14.10.3, rescaled).
#[derive(Debug, Clone)]
pub(crate) struct Column {
    convention: Convention,
    x: f64,
    order: usize,
    degree: usize,
    amplitude: Wide,
    current: f64,
    previous: f64,
    difference: f64,
}

/// `√(1 − x²)` without cancellation at the poles.
pub(crate) fn sine(x: f64) -> f64 {
    ((1.0 - x) * (1.0 + x)).sqrt()
}

impl Column {
    pub(crate) fn new(order: usize, x: f64, convention: Convention) -> Self {
        let sine = sine(x);
        let amplitude =
            (1..=order).map(|m| convention.sectoral_step(m) * sine).fold(Wide::ONE, Wide::times);
        let (current, previous, difference) = (1.0, 0.0, 0.0);
        Self { convention, x, order, degree: order, amplitude, current, previous, difference }
    }

    /// The value at the present degree; infinite if it overflows.
    pub(crate) fn value(&self) -> f64 {
        let mirrored = self.x < 0.0 && (self.degree - self.order) % 2 == 1;
        let polynomial = if mirrored { -self.current } else { self.current };
        self.amplitude.times(polynomial * self.convention.zonal(self.degree)).value()
    }

    pub(crate) fn advance(&mut self) {
        self.degree += 1;
        let (n, m, x) = (self.degree as f64, self.order as f64, self.x.abs());
        let next = if x > 0.5 {
            // Near a pole the plain recurrence loses n² units in the last place. Its differences
            // do not, and x − 1 is exact here.
            self.difference = ((n - m - 1.0) * self.difference
                + (2.0 * n - 1.0) * (x - 1.0) * self.current)
                / (n + m);
            self.current + self.difference
        } else {
            ((2.0 * n - 1.0) * x * self.current - (n - m - 1.0) * self.previous) / (n + m)
        };
        (self.previous, self.current) = (self.current, next);
        if self.order > 0 {
            let step = self.convention.degree_step(self.degree, self.order);
            self.amplitude = self.amplitude.times(step);
        }
        if self.current.abs().max(self.previous.abs()) < 1.0 / STEP {
            self.current *= STEP;
            self.previous *= STEP;
            self.difference *= STEP;
            self.amplitude = self.amplitude.times(1.0 / STEP);
        }
    }

    /// The value at `degree`, which is no lower than the present one.
    pub(crate) fn value_at(mut self, degree: usize) -> f64 {
        while self.degree < degree {
            self.advance();
        }
        self.value()
    }
}
