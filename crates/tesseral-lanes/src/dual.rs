//! Forward differentiation in three variables.

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::real::sealed::Sealed;
use crate::{Double, Real, Scalar};

/// A number, or lanes of them, with its derivatives along x, y and z, which follow it through the
/// chain rule.
#[derive(Debug, Clone, Copy)]
pub struct Dual<R> {
    value: R,
    slopes: [R; 3],
}

/// `$slope` for each of the three variables, as a call for 31 digits and else inline. SIMD needs it
/// inline, but inlining it for [`Double`] would take most of the time to compile the kernels.
macro_rules! slopes {
    ($k:ident => $slope:expr) => {
        if const { R::EPSILON < f64::EPSILON } {
            each_by_call(|$k| $slope)
        } else {
            [
                {
                    let $k = 0;
                    $slope
                },
                {
                    let $k = 1;
                    $slope
                },
                {
                    let $k = 2;
                    $slope
                },
            ]
        }
    };
}

#[inline(never)]
fn each_by_call<R>(slope: impl Fn(usize) -> R) -> [R; 3] {
    std::array::from_fn(slope)
}

impl<S: Scalar> Dual<S> {
    /// The coordinates of `point` as the three independent variables.
    pub fn variables(point: [f64; 3]) -> [Self; 3] {
        Self::variables_at(point.map(S::of))
    }

    /// The derivatives with respect to the variables.
    pub fn slopes(self) -> [f64; 3] {
        self.slopes.map(S::value)
    }
}

impl<R: Real> Dual<R> {
    /// As [`variables`](Self::variables), for a point in each lane.
    #[inline(always)]
    pub fn variables_at([x, y, z]: [R; 3]) -> [Self; 3] {
        let (zero, one) = (x.constant(0.0), x.constant(1.0));
        [
            Self { value: x, slopes: [one, zero, zero] },
            Self { value: y, slopes: [zero, one, zero] },
            Self { value: z, slopes: [zero, zero, one] },
        ]
    }

    /// The value and its derivatives.
    #[inline(always)]
    pub fn into_parts(self) -> (R, [R; 3]) {
        (self.value, self.slopes)
    }

    /// A number that does not depend on the variables.
    #[inline(always)]
    pub fn fixed(value: R) -> Self {
        Self { value, slopes: [value.constant(0.0); 3] }
    }

    /// A function of `self` with the given value and derivative.
    #[inline(always)]
    fn chain(self, value: R, derivative: R) -> Self {
        Self { value, slopes: slopes!(k => self.slopes[k] * derivative) }
    }

    /// A function of `self` and `other` with the given value and partial derivatives.
    #[inline(always)]
    fn chain_both(self, other: Self, value: R, by_self: R, by_other: R) -> Self {
        let slopes = slopes!(k => self.slopes[k].mul_add(by_self, other.slopes[k] * by_other));
        Self { value, slopes }
    }
}

impl<R: Real> Add for Dual<R> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            slopes: slopes!(k => self.slopes[k] + other.slopes[k]),
        }
    }
}

impl<R: Real> Sub for Dual<R> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self {
            value: self.value - other.value,
            slopes: slopes!(k => self.slopes[k] - other.slopes[k]),
        }
    }
}

impl<R: Real> Mul for Dual<R> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self.chain_both(other, self.value * other.value, other.value, self.value)
    }
}

impl<R: Real> Div for Dual<R> {
    type Output = Self;
    #[inline(always)]
    fn div(self, other: Self) -> Self {
        let (quotient, inverse) = (self.value / other.value, other.value.recip());
        self.chain_both(other, quotient, inverse, -(quotient * inverse))
    }
}

impl<R: Real> Neg for Dual<R> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        let [x, y, z] = self.slopes;
        Self { value: -self.value, slopes: [-x, -y, -z] }
    }
}

impl<R: Real> Add<f64> for Dual<R> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: f64) -> Self {
        Self { value: self.value + other, ..self }
    }
}

impl<R: Real> Sub<f64> for Dual<R> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: f64) -> Self {
        Self { value: self.value - other, ..self }
    }
}

impl<R: Real> Mul<f64> for Dual<R> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: f64) -> Self {
        Self { value: self.value * other, slopes: slopes!(k => self.slopes[k] * other) }
    }
}

impl<R> Sealed for Dual<R> {}

impl<R: Real> Real for Dual<R> {
    type Mask = R::Mask;
    const EPSILON: f64 = R::EPSILON;
    const DIFFERENTIATES: bool = true;

    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self::fixed(self.value.constant(value))
    }
    #[inline(always)]
    fn precise(self, value: Double) -> Self {
        Self::fixed(self.value.precise(value))
    }
    #[inline(always)]
    fn recip(self) -> Self {
        let inverse = self.value.recip();
        self.chain(inverse, -(inverse * inverse))
    }
    /// At zero the slopes are zero, which is right for any smooth function of a distance.
    #[inline(always)]
    fn sqrt(self) -> Self {
        let (root, zero) = (self.value.sqrt(), self.value.constant(0.0));
        self.chain(root, R::select(root.at_most(zero), zero, (root + root).recip()))
    }
    #[inline(always)]
    fn less(self, other: Self) -> Self::Mask {
        self.value.less(other.value)
    }
    #[inline(always)]
    fn at_most(self, other: Self) -> Self::Mask {
        self.value.at_most(other.value)
    }
    #[inline(always)]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        let slopes = slopes!(k => R::select(mask, yes.slopes[k], no.slopes[k]));
        Self { value: R::select(mask, yes.value, no.value), slopes }
    }
    #[inline(always)]
    fn ln_ratio(self, base: Self) -> Self {
        let inverse = (base.value + self.value).recip();
        let by_base = -(inverse * self.value / base.value);
        self.chain_both(base, self.value.ln_ratio(base.value), inverse, by_base)
    }
    #[inline(always)]
    fn atan2(self, x: Self) -> Self {
        let inverse = x.value.mul_add(x.value, self.value * self.value).recip();
        self.chain_both(x, self.value.atan2(x.value), x.value * inverse, -(self.value * inverse))
    }
    #[inline(always)]
    fn frozen(self) -> Self {
        Self::fixed(self.value)
    }
    #[inline(always)]
    fn magnitude(self) -> Self {
        let [x, y, z] = self.slopes;
        Self::fixed(x.abs() + y.abs() + z.abs())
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
    use crate::{Kernel, Lanes, Level, MAX_LANES};

    struct SlopesOfAngle([f64; MAX_LANES]);

    impl Kernel for SlopesOfAngle {
        type Output = [[f64; MAX_LANES]; 3];

        #[inline(always)]
        fn run<V: Lanes>(self, zero: V) -> Self::Output {
            let mut results = [[0.0; MAX_LANES]; 3];
            for at in (0..MAX_LANES).step_by(V::LEN) {
                let [x, y, z] = Dual::variables_at([zero.load(&self.0[at..]), zero + 1.0, zero]);
                let (_, slopes) = (y.atan2(x) + (z * z).sqrt()).into_parts();
                for k in 0..3 {
                    slopes[k].store(&mut results[k][at..]);
                }
            }
            results
        }
    }

    #[test]
    fn each_lane_has_its_own_slopes() {
        let xs = [-3.0, -1.0, 0.0, 0.5, 1.0, 2.0, 7.0, 1e6];
        for level in Level::available() {
            let found = level.scope(|| crate::run(SlopesOfAngle(xs)));
            for (lane, x) in xs.into_iter().enumerate() {
                let expected = [-1.0 / (1.0 + x * x), x / (1.0 + x * x), 0.0];
                assert_relative_eq!(
                    &found.map(|row| row[lane])[..],
                    &expected[..],
                    max_relative = 1e-15
                );
            }
        }
    }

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
