//! The traits of the number types, and plain `f64` as the simplest of them.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use crate::Double;

/// Every [`Lanes::LEN`] under [`run`](crate::run) divides this, so buffers padded to a multiple of
/// it suit any level.
pub const MAX_LANES: usize = 8;

pub(crate) mod sealed {
    pub trait Sealed {}
}

/// The result of a comparison, one truth value a lane.
pub trait Mask:
    sealed::Sealed + Copy + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self>
{
    /// Whether some lane is true.
    fn any(self) -> bool;
    /// Whether every lane is true.
    fn all(self) -> bool;
    /// Lane `i` as bit `i`.
    fn bits(self) -> u64;
}

/// A real number, or several that are worked on side by side.
pub trait Real:
    sealed::Sealed
    + Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    /// What comparisons give.
    type Mask: Mask;
    /// The spacing of numbers next to 1.
    const EPSILON: f64 = f64::EPSILON;
    /// Whether derivatives are carried along.
    const DIFFERENTIATES: bool = false;

    /// `value` in every lane. `self` only proves that the instruction set is there.
    fn constant(self, value: f64) -> Self;
    /// `value` in every lane, to as many digits as the type holds.
    #[inline(always)]
    fn precise(self, value: Double) -> Self {
        self.constant(value.rounded())
    }
    /// `self * factor + addend`, fused where that is faster.
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        self * factor + addend
    }
    /// `self * factor - subtrahend`, fused where that is faster.
    #[inline(always)]
    fn mul_sub(self, factor: Self, subtrahend: Self) -> Self {
        self * factor - subtrahend
    }
    /// `1 / self`.
    #[inline(always)]
    fn recip(self) -> Self {
        self.constant(1.0) / self
    }
    /// The square root.
    fn sqrt(self) -> Self;
    /// The absolute value.
    #[inline(always)]
    fn abs(self) -> Self {
        Self::select(self.less(self.constant(0.0)), -self, self)
    }
    /// The larger of the two; unspecified if either is NaN.
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self::select(self.less(other), other, self)
    }
    /// The smaller of the two; unspecified if either is NaN.
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self::select(other.less(self), other, self)
    }
    /// `self < other`; false for NaN.
    fn less(self, other: Self) -> Self::Mask;
    /// `self <= other`; false for NaN.
    fn at_most(self, other: Self) -> Self::Mask;
    /// `yes` where `mask` is true, else `no`.
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// `ln(1 + self / base)` for positive `base` and `base + self`, accurate for small `self` too.
    fn ln_ratio(self, base: Self) -> Self;
    /// The angle of the point (`x`, `self`), from -π to π.
    fn atan2(self, x: Self) -> Self;
    /// The same value without its derivatives.
    #[inline(always)]
    fn frozen(self) -> Self {
        self
    }
    /// The size of what is being computed: of the derivatives if there are any, else of the value.
    #[inline(always)]
    fn magnitude(self) -> Self {
        self.abs()
    }
}

/// `f64` numbers side by side.
pub trait Lanes: Real {
    /// How many.
    const LEN: usize;

    /// The first [`LEN`](Self::LEN) numbers of `values`.
    ///
    /// # Panics
    /// If `values` is shorter.
    fn load(self, values: &[f64]) -> Self;
    /// Writes over the first [`LEN`](Self::LEN) numbers of `values`.
    ///
    /// # Panics
    /// If `values` is shorter.
    fn store(self, values: &mut [f64]);
    /// The sum of the lanes.
    fn sum(self) -> f64;
}

/// One number.
pub trait Scalar: Real<Mask = bool> {
    /// Exactly `value`.
    fn of(value: f64) -> Self;
    /// The nearest `f64`.
    fn value(self) -> f64;
    /// The sine and the cosine.
    fn sin_cos(self) -> (Self, Self);
}

impl sealed::Sealed for bool {}

impl Mask for bool {
    #[inline(always)]
    fn any(self) -> bool {
        self
    }
    #[inline(always)]
    fn all(self) -> bool {
        self
    }
    #[inline(always)]
    fn bits(self) -> u64 {
        u64::from(self)
    }
}

impl sealed::Sealed for f64 {}

impl Real for f64 {
    type Mask = bool;

    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        f64::sqrt(self)
    }
    #[inline(always)]
    fn abs(self) -> Self {
        f64::abs(self)
    }
    #[inline(always)]
    fn less(self, other: Self) -> bool {
        self < other
    }
    #[inline(always)]
    fn at_most(self, other: Self) -> bool {
        self <= other
    }
    #[inline(always)]
    fn select(mask: bool, yes: Self, no: Self) -> Self {
        if mask { yes } else { no }
    }
    #[inline(always)]
    fn ln_ratio(self, base: Self) -> Self {
        (self / base).ln_1p()
    }
    #[inline(always)]
    fn atan2(self, x: Self) -> Self {
        f64::atan2(self, x)
    }
}

impl Lanes for f64 {
    const LEN: usize = 1;

    #[inline(always)]
    fn load(self, values: &[f64]) -> Self {
        values[0]
    }
    #[inline(always)]
    fn store(self, values: &mut [f64]) {
        values[0] = self;
    }
    #[inline(always)]
    fn sum(self) -> f64 {
        self
    }
}

impl Scalar for f64 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn value(self) -> f64 {
        self
    }
    #[inline(always)]
    fn sin_cos(self) -> (Self, Self) {
        f64::sin_cos(self)
    }
}
