//! The processor's widest vector of `f64`, as [`Lanes`].

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use fearless_simd::prelude::*;

use crate::elementary::Bits;
use crate::real::sealed::Sealed;
use crate::{Lanes, Mask, Real, elementary};

#[derive(Clone, Copy)]
pub(crate) struct Vector<S: Simd>(S::f64s);

#[derive(Clone, Copy)]
pub(crate) struct VectorMask<S: Simd>(S::mask64s);

impl<S: Simd> Vector<S> {
    #[inline(always)]
    pub(crate) fn zero(simd: S) -> Self {
        Self(S::f64s::splat(simd, 0.0))
    }
}

impl<S: Simd> Bits for Vector<S> {
    #[inline(always)]
    fn power_of_two_below(self) -> (Self, Self) {
        // Adding an integer to the bits of 2^52 adds it to the number.
        const INTEGER_BASE: f64 = (1_u64 << 52) as f64;
        let bits = self.0.to_bits() & f64::INFINITY.to_bits();
        let biased = Self(S::f64s::from_bits((bits >> 52) | INTEGER_BASE.to_bits()));
        (Self(S::f64s::from_bits(bits)), biased - (INTEGER_BASE + 1023.0))
    }

    #[inline(always)]
    fn copysign(self, sign: Self) -> Self {
        Self(self.0.copysign(sign.0))
    }
}

macro_rules! operator {
    ($type:ident, $trait:ident, $method:ident) => {
        impl<S: Simd> $trait for $type<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self($trait::$method(self.0, other.0))
            }
        }
    };
    ($type:ident, $trait:ident<f64>, $method:ident) => {
        operator!($type, $trait, $method);
        impl<S: Simd> $trait<f64> for $type<S> {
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

impl<S: Simd> Neg for Vector<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<S: Simd> Not for VectorMask<S> {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        Self(!self.0)
    }
}

impl<S: Simd> Sealed for VectorMask<S> {}

impl<S: Simd> Mask for VectorMask<S> {
    #[inline(always)]
    fn any(self) -> bool {
        self.bits() != 0
    }
    #[inline(always)]
    fn all(self) -> bool {
        self.bits() == (1 << S::f64s::LEN) - 1
    }
    #[inline(always)]
    fn bits(self) -> u64 {
        self.0.to_bitmask()
    }
}

impl<S: Simd> Sealed for Vector<S> {}

impl<S: Simd> Real for Vector<S> {
    type Mask = VectorMask<S>;

    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self(S::f64s::splat(self.0.token(), value))
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self(self.0.mul_add(factor.0, addend.0))
    }
    #[inline(always)]
    fn mul_sub(self, factor: Self, subtrahend: Self) -> Self {
        Self(self.0.mul_sub(factor.0, subtrahend.0))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self(self.0.abs())
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }
    #[inline(always)]
    fn less(self, other: Self) -> Self::Mask {
        VectorMask(self.0.simd_lt(other.0))
    }
    #[inline(always)]
    fn at_most(self, other: Self) -> Self::Mask {
        VectorMask(self.0.simd_le(other.0))
    }
    #[inline(always)]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        Self(mask.0.select(yes.0, no.0))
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

impl<S: Simd> Lanes for Vector<S> {
    const LEN: usize = S::f64s::LEN;

    #[inline(always)]
    fn load(self, values: &[f64]) -> Self {
        Self(S::f64s::from_slice(self.0.token(), &values[..Self::LEN]))
    }
    #[inline(always)]
    fn store(self, values: &mut [f64]) {
        self.0.store_slice(&mut values[..Self::LEN]);
    }
    #[inline(always)]
    fn sum(self) -> f64 {
        self.0.reduce_sum()
    }
}
