//! Arithmetic operators. Those that can fail give a `Result`; the crate's page has the rules.

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::{Error, Expansion, FieldExpansion, OuterExpansion, coefficients};

/// Subtracts from zero, so that no coefficient becomes a negative zero.
fn negated(schmidt: &[f64]) -> Vec<f64> {
    schmidt.iter().map(|value| 0.0 - value).collect()
}

fn divided(schmidt: &[f64], divisor: f64) -> Result<Vec<f64>, Error> {
    coefficients::finite(schmidt.iter().map(|value| value / divisor).collect())
}

/// The borrowed forms of the two kinds that hold their own coefficients.
macro_rules! on_coefficients {
    ($kind:ty) => {
        impl Neg for &$kind {
            type Output = $kind;

            fn neg(self) -> $kind {
                self.with_schmidt(negated(self.schmidt()))
            }
        }

        impl Div<f64> for &$kind {
            type Output = Result<$kind, Error>;

            fn div(self, divisor: f64) -> Self::Output {
                Ok(self.with_schmidt(divided(self.schmidt(), divisor)?))
            }
        }
    };
}

on_coefficients!(Expansion);
on_coefficients!(OuterExpansion);

impl Neg for &FieldExpansion {
    type Output = FieldExpansion;

    fn neg(self) -> FieldExpansion {
        FieldExpansion::from_potential(-self.potential())
    }
}

impl Div<f64> for &FieldExpansion {
    type Output = Result<FieldExpansion, Error>;

    fn div(self, divisor: f64) -> Self::Output {
        (self.potential() / divisor).map(FieldExpansion::from_potential)
    }
}

/// One operator that gives a `Result` of `$kind`, from its two sides and its value.
macro_rules! fallible {
    ($kind:ty: $trait:ident $method:ident, |$a:ident: $left:ty, $b:ident: $right:ty| $value:expr) => {
        impl $trait<$right> for $left {
            type Output = Result<$kind, Error>;

            fn $method(self, $b: $right) -> Self::Output {
                let $a = self;
                $value
            }
        }
    };
}

/// Every operator that has `$side`, the owned or the borrowed `$kind`, on one side.
macro_rules! with_side {
    ($kind:ty, $side:ty) => {
        fallible!($kind: Add add, |a: $side, b: &$kind| a.plus(b));
        fallible!($kind: Add add, |a: $side, b: $kind| a.plus(&b));
        fallible!($kind: Add add, |a: $side, b: Result<$kind, Error>| a.plus(&b?));
        fallible!($kind: Add add, |a: Result<$kind, Error>, b: $side| a?.add(b));
        fallible!($kind: Sub sub, |a: $side, b: &$kind| a.plus(&b.neg()));
        fallible!($kind: Sub sub, |a: $side, b: $kind| a.plus(&b.neg()));
        fallible!($kind: Sub sub, |a: $side, b: Result<$kind, Error>| a.plus(&b?.neg()));
        fallible!($kind: Sub sub, |a: Result<$kind, Error>, b: $side| a?.sub(b));
        fallible!($kind: Mul mul, |a: $side, factor: f64| a.scaled(factor));
        fallible!($kind: Mul mul, |factor: f64, a: $side| a.scaled(factor));
    };
}

macro_rules! operators {
    ($kind:ty) => {
        with_side!($kind, $kind);
        with_side!($kind, &$kind);
        fallible!($kind: Div div, |a: $kind, divisor: f64| &a / divisor);

        impl Neg for $kind {
            type Output = Self;

            fn neg(self) -> Self {
                -&self
            }
        }
    };
}

operators!(Expansion);
operators!(FieldExpansion);
operators!(OuterExpansion);
