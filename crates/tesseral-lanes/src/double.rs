//! Double-double arithmetic.

use std::f64::consts;
use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::real::sealed::Sealed;
use crate::{Real, Scalar};

/// The unevaluated sum of two `f64`, good to about 31 digits.
///
/// Infinities become NaN.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Double {
    high: f64,
    low: f64,
}

impl Double {
    /// π.
    pub const PI: Self = Self { high: consts::PI, low: 1.224_646_799_147_353_2e-16 };
    const LN_2: Self = Self { high: consts::LN_2, low: 2.319_046_813_846_299_6e-17 };

    /// The nearest `f64`.
    #[inline(always)]
    pub const fn rounded(self) -> f64 {
        self.high
    }

    fn exact_sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let b_taken = high - a;
        Self { high, low: (a - (high - b_taken)) + (b - b_taken) }
    }

    fn normalized(large: f64, small: f64) -> Self {
        let high = large + small;
        Self { high, low: small - (high - large) }
    }

    fn exact_product(a: f64, b: f64) -> Self {
        let high = a * b;
        Self { high, low: f64::mul_add(a, b, -high) }
    }

    fn negligible_beside(self, total: Self) -> bool {
        self.high.is_nan() || self.high.abs() <= 0.1 * Self::EPSILON * total.high.abs()
    }
}

impl Add for Double {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        let (highs, lows) =
            (Self::exact_sum(self.high, other.high), Self::exact_sum(self.low, other.low));
        let partial = Self::normalized(highs.high, highs.low + lows.high);
        Self::normalized(partial.high, partial.low + lows.low)
    }
}

impl Add<f64> for Double {
    type Output = Self;
    fn add(self, other: f64) -> Self {
        let highs = Self::exact_sum(self.high, other);
        Self::normalized(highs.high, highs.low + self.low)
    }
}

impl Neg for Double {
    type Output = Self;
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

impl Sub for Double {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Sub<f64> for Double {
    type Output = Self;
    fn sub(self, other: f64) -> Self {
        self + -other
    }
}

impl Mul for Double {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let highs = Self::exact_product(self.high, other.high);
        Self::normalized(highs.high, highs.low + (self.high * other.low + self.low * other.high))
    }
}

impl Mul<f64> for Double {
    type Output = Self;
    fn mul(self, other: f64) -> Self {
        let highs = Self::exact_product(self.high, other);
        Self::normalized(highs.high, highs.low + self.low * other)
    }
}

impl Div for Double {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        let first = self.high / other.high;
        Self::normalized(first, (self - other * first).high / other.high)
    }
}

impl Sealed for Double {}

impl Real for Double {
    type Mask = bool;
    const EPSILON: f64 = f64::EPSILON * f64::EPSILON;

    fn constant(self, value: f64) -> Self {
        Self::of(value)
    }
    fn precise(self, value: Double) -> Self {
        value
    }
    fn sqrt(self) -> Self {
        let root = self.high.sqrt();
        if root == 0.0 {
            return self;
        }
        Self::normalized(root, (self - Self::exact_product(root, root)).high / (2.0 * root))
    }
    fn less(self, other: Self) -> bool {
        self < other
    }
    fn at_most(self, other: Self) -> bool {
        self <= other
    }
    fn select(mask: bool, yes: Self, no: Self) -> Self {
        if mask { yes } else { no }
    }
    fn ln_ratio(self, base: Self) -> Self {
        let top = base + self;
        let exponent = (top.high / base.high).log2().round();
        if !exponent.is_finite() {
            return Self::of(f64::NAN);
        }
        let shifted = base * exponent.exp2();
        let t = if exponent == 0.0 { self } else { top - shifted } / (top + shifted);
        let (square, mut power, mut atanh) = (t * t, t, t);
        for odd in (3..60).step_by(2) {
            power = power * square;
            atanh = atanh + power / Self::of(f64::from(odd));
            if power.negligible_beside(atanh) {
                break;
            }
        }
        atanh * 2.0 + Self::LN_2 * exponent
    }
    fn atan2(self, x: Self) -> Self {
        let rough = Self::of(self.high.atan2(x.high));
        if self.high == 0.0 && x.high == 0.0 {
            return rough;
        }
        // What is left after turning back by the rough angle equals its own tangent.
        let (sin, cos) = rough.sin_cos();
        rough + (self * cos - x * sin) / (x * cos + self * sin)
    }
}

impl Scalar for Double {
    fn of(value: f64) -> Self {
        Self { high: value, low: 0.0 }
    }
    fn value(self) -> f64 {
        self.high
    }
    fn sin_cos(self) -> (Self, Self) {
        let quarters = (self.high / consts::FRAC_PI_2).round();
        let rest = self - Self::PI * (0.5 * quarters);
        let (square, mut term, mut sin) = (-(rest * rest), rest, rest);
        for even in (2..40).step_by(2) {
            term = term * square / Self::of(f64::from(even * (even + 1)));
            sin = sin + term;
            if term.negligible_beside(sin) {
                break;
            }
        }
        let cos = (-(sin * sin) + 1.0).sqrt();
        match quarters.rem_euclid(4.0) as u8 {
            0 => (sin, cos),
            1 => (cos, -sin),
            2 => (-sin, -cos),
            _ => (-cos, sin),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(a: Double, b: Double) {
        assert!((a - b).high.abs() < 1e-30 * b.high.abs(), "{a:?} is not {b:?}");
    }

    #[test]
    fn arctangents_give_machins_formula() {
        let one = Double::of(1.0);
        assert_close(
            one.atan2(Double::of(5.0)) * 16.0 - one.atan2(Double::of(239.0)) * 4.0,
            Double::PI,
        );
    }

    #[test]
    fn sines_and_roots_agree_in_every_quadrant() {
        let half_root_three = Double::of(3.0).sqrt() * 0.5;
        for (sixths, sin, cos_sign) in
            [(1.0, 0.5, 1.0), (5.0, 0.5, -1.0), (-5.0, -0.5, -1.0), (11.0, -0.5, 1.0)]
        {
            let found = (Double::PI * sixths / Double::of(6.0)).sin_cos();
            assert_close(found.0, Double::of(sin));
            assert_close(found.1, half_root_three * cos_sign);
        }
    }

    #[test]
    fn logarithms_add() {
        let ln = |top: f64, base: f64| Double::of(top - base).ln_ratio(Double::of(base));
        assert_close(ln(4.0, 3.0) + ln(9.0, 8.0) + ln(4.0, 3.0), Double::LN_2);
        assert_close(ln(1000.0, 7.0) + ln(7.0, 125.0), Double::LN_2 * 3.0);
    }
}
