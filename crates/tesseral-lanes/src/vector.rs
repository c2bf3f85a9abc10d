//! `N` of the processor's widest vectors of `f64`, as [`Lanes`].

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use fearless_simd::prelude::*;

use crate::real::sealed::Sealed;
use crate::{Lanes, Mask, Real, elementary};

#[derive(Clone, Copy)]
pub(crate) struct Vector<S: Simd, const N: usize>([S::f64s; N]);

#[derive(Clone, Copy)]
pub(crate) struct VectorMask<S: Simd, const N: usize>([S::mask64s; N]);

/// The array of `$value` for each index. `array::from_fn` is not sure to be inlined.
macro_rules! each {
    ($k:ident => $value:expr) => {{
        let $k = 0;
        let mut values = [$value; N];
        for $k in 1..N {
            values[$k] = $value;
        }
        values
    }};
}

impl<S: Simd, const N: usize> Vector<S, N> {
    #[inline(always)]
    pub(crate) fn zero(simd: S) -> Self {
        Self([S::f64s::splat(simd, 0.0); N])
    }

    /// The largest power of two that does not exceed a positive number, and its exponent.
    #[inline(always)]
    pub(crate) fn power_of_two_below(self) -> (Self, Self) {
        // Adding an integer to the bits of 2^52 adds it to the number.
        const INTEGER_BASE: f64 = (1_u64 << 52) as f64;
        let bits = each!(k => self.0[k].to_bits() & f64::INFINITY.to_bits());
        let biased = Self(each!(k => S::f64s::from_bits((bits[k] >> 52) | INTEGER_BASE.to_bits())));
        (Self(each!(k => S::f64s::from_bits(bits[k]))), biased - (INTEGER_BASE + 1023.0))
    }

    #[inline(always)]
    pub(crate) fn copysign(self, sign: Self) -> Self {
        Self(each!(k => self.0[k].copysign(sign.0[k])))
    }
}

macro_rules! operator {
    ($type:ident, $trait:ident, $method:ident) => {
        impl<S: Simd, const N: usize> $trait for $type<S, N> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(each!(k => $trait::$method(self.0[k], other.0[k])))
            }
        }
    };
    ($type:ident, $trait:ident<f64>, $method:ident) => {
        operator!($type, $trait, $method);
        impl<S: Simd, const N: usize> $trait<f64> for $type<S, N> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                $trait::$method(self, self.constant(other))
            }
        }
    };
}

operator!(Vector, Add<f64>, add);
operator!(Vector, Sub<f64>, sub);
operator!(Vector, Mul<f64>, mul);
operator!(Vector, Div, div);
operator!(VectorMask, BitAnd, bitand);
operator!(VectorMask, BitOr, bitor);

impl<S: Simd, const N: usize> Neg for Vector<S, N> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(each!(k => -self.0[k]))
    }
}

impl<S: Simd, const N: usize> Not for VectorMask<S, N> {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        Self(each!(k => !self.0[k]))
    }
}

impl<S: Simd, const N: usize> Sealed for VectorMask<S, N> {}

impl<S: Simd, const N: usize> Mask for VectorMask<S, N> {
    #[inline(always)]
    fn any(self) -> bool {
        self.bits() != 0
    }
    #[inline(always)]
    fn all(self) -> bool {
        self.bits() == (1 << (N * S::f64s::LEN)) - 1
    }
    #[inline(always)]
    fn bits(self) -> u64 {
        let mut bits = 0;
        for k in 0..N {
            bits |= self.0[k].to_bitmask() << (k * S::f64s::LEN);
        }
        bits
    }
}

impl<S: Simd, const N: usize> Sealed for Vector<S, N> {}

impl<S: Simd, const N: usize> Real for Vector<S, N> {
    type Mask = VectorMask<S, N>;

    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self([S::f64s::splat(self.0[0].token(), value); N])
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self(each!(k => self.0[k].mul_add(factor.0[k], addend.0[k])))
    }
    #[inline(always)]
    fn mul_sub(self, factor: Self, subtrahend: Self) -> Self {
        Self(each!(k => self.0[k].mul_sub(factor.0[k], subtrahend.0[k])))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(each!(k => self.0[k].sqrt()))
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self(each!(k => self.0[k].abs()))
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(each!(k => self.0[k].max(other.0[k])))
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(each!(k => self.0[k].min(other.0[k])))
    }
    #[inline(always)]
    fn less(self, other: Self) -> Self::Mask {
        VectorMask(each!(k => self.0[k].simd_lt(other.0[k])))
    }
    #[inline(always)]
    fn at_most(self, other: Self) -> Self::Mask {
        VectorMask(each!(k => self.0[k].simd_le(other.0[k])))
    }
    #[inline(always)]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        Self(each!(k => mask.0[k].select(yes.0[k], no.0[k])))
    }
    #[inline(always)]
    fn ln_ratio(self, base: Self) -> Self {
        elementary::ln_ratio(self, base)
    }
    #[inline(always)]
    fn atan2(self, x: Self) -> Self {
        elementary::atan2(self, x)
    }
}

impl<S: Simd, const N: usize> Lanes for Vector<S, N> {
    const LEN: usize = N * S::f64s::LEN;

    #[inline(always)]
    fn load(self, values: &[f64]) -> Self {
        let (values, width) = (&values[..Self::LEN], S::f64s::LEN);
        Self(each!(k => S::f64s::from_slice(self.0[0].token(), &values[k * width..][..width])))
    }
    #[inline(always)]
    fn store(self, values: &mut [f64]) {
        let (values, width) = (&mut values[..Self::LEN], S::f64s::LEN);
        for k in 0..N {
            self.0[k].store_slice(&mut values[k * width..][..width]);
        }
    }
    #[inline(always)]
    fn sum(self) -> f64 {
        let mut total = self.0[0];
        for k in 1..N {
            total += self.0[k];
        }
        total.reduce_sum()
    }
}
