//! Forward differentiation in three variables.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::real::sealed::Sealed;
use crate::{Double, Real, Scalar};

/// A number with its derivatives along x, y and z, which follow it through the chain rule.
#[derive(Debug, Clone, Copy)]
pub struct Dual<S> {
    value: S,
    slopes: [S; 3],
}

impl<S: Scalar> Dual<S> {
    /// The coordinates of `point` as the three independent variables.
    pub fn variables(point: [f64; 3]) -> [Self; 3] {
        from_fn(|i| Self { value: S::of(point[i]), slopes: from_fn(|j| S::of(f64::from(i == j))) })
    }

    /// The derivatives with respect to the variables.
    pub fn slopes(self) -> [f64; 3] {
        self.slopes.map(S::value)
    }

    fn fixed(value: S) -> Self {
        Self { value, slopes: [S::of(0.0); 3] }
    }

    /// A function of `self` with the given value and derivative.
    fn chain(self, value: S, derivative: S) -> Self {
        Self { value, slopes: self.slopes.map(|slope| slope * derivative) }
    }

    /// A function of `self` and `other` with the given value and partial derivatives.
    fn chain_both(self, other: Self, value: S, by_self: S, by_other: S) -> Self {
        Self { value, slopes: from_fn(|i| self.slopes[i] * by_self + other.slopes[i] * by_other) }
    }
}

impl<S: Scalar> Add for Dual<S> {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            slopes: from_fn(|i| self.slopes[i] + other.slopes[i]),
        }
    }
}

impl<S: Scalar> Sub for Dual<S> {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl<S: Scalar> Mul for Dual<S> {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        self.chain_both(other, self.value * other.value, other.value, self.value)
    }
}

impl<S: Scalar> Div for Dual<S> {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        let (quotient, inverse) = (self.value / other.value, other.value.recip());
        self.chain_both(other, quotient, inverse, -(quotient * inverse))
    }
}

impl<S: Scalar> Neg for Dual<S> {
    type Output = Self;
    fn neg(self) -> Self {
        Self { value: -self.value, slopes: self.slopes.map(S::neg) }
    }
}

impl<S: Scalar> Add<f64> for Dual<S> {
    type Output = Self;
    fn add(self, other: f64) -> Self {
        Self { value: self.value + other, ..self }
    }
}

impl<S: Scalar> Sub<f64> for Dual<S> {
    type Output = Self;
    fn sub(self, other: f64) -> Self {
        self + -other
    }
}

impl<S: Scalar> Mul<f64> for Dual<S> {
    type Output = Self;
    fn mul(self, other: f64) -> Self {
        Self { value: self.value * other, slopes: self.slopes.map(|slope| slope * other) }
    }
}

impl<S> Sealed for Dual<S> {}

impl<S: Scalar> Real for Dual<S> {
    type Mask = bool;
    const EPSILON: f64 = S::EPSILON;
    const DIFFERENTIATES: bool = true;

    fn constant(self, value: f64) -> Self {
        Self::of(value)
    }
    fn precise(self, value: Double) -> Self {
        Self::fixed(self.value.precise(value))
    }
    /// At zero the slopes are zero, which is right for any smooth function of a distance.
    fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        if root.value() == 0.0 {
            Self::fixed(root)
        } else {
            self.chain(root, (root + root).recip())
        }
    }
    fn less(self, other: Self) -> bool {
        self.value.less(other.value)
    }
    fn at_most(self, other: Self) -> bool {
        self.value.at_most(other.value)
    }
    fn select(mask: bool, yes: Self, no: Self) -> Self {
        if mask { yes } else { no }
    }
    fn ln_ratio(self, base: Self) -> Self {
        let inverse = (base.value + self.value).recip();
        self.chain_both(
            base,
            self.value.ln_ratio(base.value),
            inverse,
            -(inverse * self.value / base.value),
        )
    }
    fn atan2(self, x: Self) -> Self {
        let inverse = (x.value * x.value + self.value * self.value).recip();
        self.chain_both(x, self.value.atan2(x.value), x.value * inverse, -(self.value * inverse))
    }
    fn frozen(self) -> Self {
        Self::fixed(self.value)
    }
    fn magnitude(self) -> Self {
        Self::of(self.slopes().iter().map(|slope| slope.abs()).sum())
    }
}

impl<S: Scalar> Scalar for Dual<S> {
    fn of(value: f64) -> Self {
        Self::fixed(S::of(value))
    }
    fn value(self) -> f64 {
        self.value.value()
    }
    fn sin_cos(self) -> (Self, Self) {
        let (sin, cos) = self.value.sin_cos();
        (self.chain(sin, cos), self.chain(cos, -sin))
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn slopes_are_those_of_calculus() {
        let [x, y, z] = Dual::<f64>::variables([3.0, 4.0, 0.5]);
        let cases = [
            ((x * x + y * y).sqrt() / z, [1.2, 1.6, -20.0]),
            (y.atan2(x) * 25.0, [-4.0, 3.0, 0.0]),
            (x.ln_ratio(y) * 28.0, [4.0, -3.0, 0.0]),
            (z.sin_cos().1 - x, [-1.0, 0.0, -f64::sin(0.5)]),
        ];
        for (function, slopes) in cases {
            assert_relative_eq!(&function.slopes()[..], &slopes[..], max_relative = 1e-15);
        }
    }
}
