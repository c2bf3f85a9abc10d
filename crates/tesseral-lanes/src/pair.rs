//! Two vectors side by side, as [`Lanes`].
//!
//! Each step is written out for both. A loop over an array of vectors gives the same code, but
//! unrolling one at every step takes most of the time to compile a kernel.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use crate::elementary::{self, Bits};
use crate::real::sealed::Sealed;
use crate::{Lanes, Mask, Real};

#[derive(Clone, Copy)]
pub(crate) struct Pair<V>(pub(crate) V, pub(crate) V);

#[derive(Clone, Copy)]
pub(crate) struct PairMask<V: Lanes>(V::Mask, V::Mask);

macro_rules! operator {
    ($type:ident, $trait:ident, $method:ident) => {
        impl<V: Lanes> $trait for $type<V> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0), self.1.$method(other.1))
            }
        }
    };
    ($type:ident, $trait:ident<f64>, $method:ident) => {
        operator!($type, $trait, $method);
        impl<V: Lanes> $trait<f64> for $type<V> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                let other = self.0.constant(other);
                Self(self.0.$method(other), self.1.$method(other))
            }
        }
    };
}

operator!(Pair, Add<f64>, add);
operator!(Pair, Sub<f64>, sub);
operator!(Pair, Mul<f64>, mul);
operator!(Pair, Div, div);
operator!(PairMask, BitAnd, bitand);
operator!(PairMask, BitOr, bitor);

impl<V: Lanes> Neg for Pair<V> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0, -self.1)
    }
}

impl<V: Lanes> Not for PairMask<V> {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        Self(!self.0, !self.1)
    }
}

impl<V: Lanes> Sealed for PairMask<V> {}

impl<V: Lanes> Mask for PairMask<V> {
    #[inline(always)]
    fn any(self) -> bool {
        (self.0 | self.1).any()
    }
    #[inline(always)]
    fn all(self) -> bool {
        (self.0 & self.1).all()
    }
    #[inline(always)]
    fn bits(self) -> u64 {
        self.0.bits() | self.1.bits() << V::LEN
    }
}

impl<V: Lanes + Bits> Bits for Pair<V> {
    #[inline(always)]
    fn power_of_two_below(self) -> (Self, Self) {
        let (first, second) = (self.0.power_of_two_below(), self.1.power_of_two_below());
        (Self(first.0, second.0), Self(first.1, second.1))
    }
    #[inline(always)]
    fn copysign(self, sign: Self) -> Self {
        Self(self.0.copysign(sign.0), self.1.copysign(sign.1))
    }
}

impl<V> Sealed for Pair<V> {}

impl<V: Lanes + Bits> Real for Pair<V> {
    type Mask = PairMask<V>;

    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        let vector = self.0.constant(value);
        Self(vector, vector)
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self(self.0.mul_add(factor.0, addend.0), self.1.mul_add(factor.1, addend.1))
    }
    #[inline(always)]
    fn mul_sub(self, factor: Self, subtrahend: Self) -> Self {
        Self(self.0.mul_sub(factor.0, subtrahend.0), self.1.mul_sub(factor.1, subtrahend.1))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(self.0.sqrt(), self.1.sqrt())
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self(self.0.abs(), self.1.abs())
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0), self.1.max(other.1))
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.min(other.1))
    }
    #[inline(always)]
    fn less(self, other: Self) -> Self::Mask {
        PairMask(self.0.less(other.0), self.1.less(other.1))
    }
    #[inline(always)]
    fn at_most(self, other: Self) -> Self::Mask {
        PairMask(self.0.at_most(other.0), self.1.at_most(other.1))
    }
    #[inline(always)]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        Self(V::select(mask.0, yes.0, no.0), V::select(mask.1, yes.1, no.1))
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

impl<V: Lanes + Bits> Lanes for Pair<V> {
    const LEN: usize = 2 * V::LEN;

    #[inline(always)]
    fn load(self, values: &[f64]) -> Self {
        let values = &values[..Self::LEN];
        Self(self.0.load(values), self.0.load(&values[V::LEN..]))
    }
    #[inline(always)]
    fn store(self, values: &mut [f64]) {
        let values = &mut values[..Self::LEN];
        self.0.store(values);
        self.1.store(&mut values[V::LEN..]);
    }
    #[inline(always)]
    fn sum(self) -> f64 {
        (self.0 + self.1).sum()
    }
}
