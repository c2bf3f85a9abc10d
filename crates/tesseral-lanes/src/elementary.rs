//! The logarithm and the arctangent of a vector, each with one series and few divisions.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, FRAC_PI_8, LN_2, PI, SQRT_2};

use crate::{Mask, Real};

/// tan(π/16), up to which [`odd_series`] is good to rounding.
const SERIES_LIMIT: f64 = 0.198_912_367_379_658;
const TAN_3_PI_16: f64 = 0.668_178_637_919_298_9;
const TAN_PI_8: f64 = 0.414_213_562_373_095_03;

/// What these functions need of the bits of a vector.
pub(crate) trait Bits: Real {
    /// The largest power of two that does not exceed a positive number, and its exponent.
    fn power_of_two_below(self) -> (Self, Self);
    fn copysign(self, sign: Self) -> Self;
}

/// `t Σ squareᵏ / (2k + 1)`: atanh t for `square = t²` and atan t for `square = -t²`.
#[inline(always)]
fn odd_series<V: Real>(t: V, square: V) -> V {
    // Even and odd powers form two chains that the processor runs side by side.
    let fourth = square * square;
    let (mut even, mut odd) = (t.constant(1.0 / 19.0), t.constant(1.0 / 21.0));
    for k in [15.0, 11.0, 7.0, 3.0] {
        even = even.mul_add(fourth, t.constant(1.0 / k));
        odd = odd.mul_add(fourth, t.constant(1.0 / (k + 2.0)));
    }
    (t * square).mul_add(odd.mul_add(square, even), t)
}

/// `ln(a/b) = k ln 2 + 2 atanh((a - 2ᵏb) / (a + 2ᵏb))`, with `a = base + excess`.
#[inline(always)]
pub(crate) fn ln_ratio<V: Bits>(excess: V, base: V) -> V {
    let top = base + excess;
    let (mut above, mut below, mut whole) = (excess, top + base, base.constant(0.0));
    let small = excess.abs().at_most(below * SERIES_LIMIT);
    if !small.all() {
        let (power, exponent) = (top / base * SQRT_2).power_of_two_below();
        above = Real::select(small, above, top - power * base);
        below = Real::select(small, below, top + power * base);
        whole = Real::select(small, whole, exponent * LN_2);
    }
    let t = above / below;
    odd_series(t + t, t * t) + whole
}

/// Folds the point into the first octant, then turns it back by 0, π/8 or π/4.
#[inline(always)]
pub(crate) fn atan2<V: Bits>(y: V, x: V) -> V {
    let (zero, rise, run) = (x.constant(0.0), y.abs(), x.abs());
    if rise.less(x * SERIES_LIMIT).all() {
        let t = y / x;
        return odd_series(t, -(t * t));
    }
    let steep = run.less(rise);
    let (low, high) = (Real::select(steep, run, rise), Real::select(steep, rise, run));
    let (first, second) = ((high * SERIES_LIMIT).less(low), (high * TAN_3_PI_16).less(low));
    let tangent =
        Real::select(second, x.constant(1.0), Real::select(first, x.constant(TAN_PI_8), zero));
    let turn = Real::select(
        second,
        x.constant(FRAC_PI_4),
        Real::select(first, x.constant(FRAC_PI_8), zero),
    );
    let below = tangent.mul_add(low, high);
    let t = (low - tangent * high) / Real::select(below.at_most(zero), x.constant(1.0), below);
    let octant = odd_series(t, -(t * t)) + turn;
    let quadrant = Real::select(steep, -octant + FRAC_PI_2, octant);
    Real::select(x.less(zero), -quadrant + PI, quadrant).copysign(y)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::{Kernel, Lanes, Level, MAX_LANES};

    struct Both([f64; MAX_LANES], [f64; MAX_LANES]);

    impl Kernel for Both {
        type Output = [[f64; MAX_LANES]; 2];

        #[inline(always)]
        fn run<V: Lanes>(self, zero: V) -> Self::Output {
            let mut results = [[0.0; MAX_LANES]; 2];
            for at in (0..MAX_LANES).step_by(V::LEN) {
                let (y, x) = (zero.load(&self.0[at..]), zero.load(&self.1[at..]));
                y.abs().ln_ratio(x.abs()).store(&mut results[0][at..]);
                y.atan2(x).store(&mut results[1][at..]);
            }
            results
        }
    }

    fn numbers() -> impl Strategy<Value = [f64; MAX_LANES]> {
        (prop::array::uniform8(-1.0..1.0), prop_oneof![-2..2, -60..60])
            .prop_map(|(values, exponent)| values.map(|v: f64| v * 10_f64.powi(exponent)))
    }

    proptest! {
        #[test]
        fn every_level_agrees_with_the_standard_library(y in numbers(), x in numbers()) {
            for level in Level::available() {
                let [logarithms, angles] = level.scope(|| crate::run(Both(y, x)));
                for lane in 0..MAX_LANES {
                    let (logarithm, angle) = ((y[lane] / x[lane]).abs().ln_1p(), y[lane].atan2(x[lane]));
                    prop_assert!((logarithms[lane] / logarithm - 1.0).abs() < 1e-15);
                    prop_assert!((angles[lane] / angle - 1.0).abs() < 1e-15);
                }
            }
        }
    }
}
