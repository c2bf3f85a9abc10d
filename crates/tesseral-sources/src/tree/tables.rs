//! The constants of the translations.

use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::OnceLock;

use nalgebra::{Point3, Quaternion, UnitQuaternion};

use super::terms::{Group, Terms};
use crate::{Convention, Expansion};

/// The highest degree that is translated.
pub(super) const MOST_DEGREE: usize = 28;
pub(super) const ROWS: usize = MOST_DEGREE + 1;

/// The degrees that are made together.
pub(super) const MADE_AT_ONCE: usize = 4;

/// By order, then by the degree taken, then by the degree made, padded with zeros.
pub(super) type Coaxial = Vec<[[f64; ROWS + MADE_AT_ONCE]; ROWS]>;

pub(super) struct Tables {
    /// The half turn that swaps x and z, for each degree: a square of groups, row by row. Parity ties
    /// each place in a group to one place of the others, its [`partner`].
    pub(super) swap: Vec<Vec<Group>>,
    /// `(-1)ᵏ⁺ᵐ (n+k)! / √((n-m)! (n+m)! (k-m)! (k+m)!)`, from outer degree n to local degree k.
    pub(super) across: Coaxial,
    /// `√(C(n+m, k+m) C(n-m, k-m))` for the higher degree n and the lower k: from k up to n.
    pub(super) up: Coaxial,
    /// The same, from n down to k.
    pub(super) down: Coaxial,
}

/// The place in a group that the swap takes to `place`.
#[inline(always)]
pub(super) const fn partner(degree: usize, place: usize) -> usize {
    if (degree + place) % 2 == 1 { place ^ 2 } else { place }
}

pub(super) fn tables() -> &'static Tables {
    static TABLES: OnceLock<Tables> = OnceLock::new();
    TABLES.get_or_init(|| {
        let mut factorial = [1.0; 2 * ROWS];
        (1..2 * ROWS).for_each(|n| factorial[n] = factorial[n - 1] * n as f64);
        let norm = |n: usize, m: usize| f64::sqrt(factorial[n + m] * factorial[n - m]);
        let across = coaxial(|m, k, n| {
            let sign = if (k + m) % 2 == 0 { 1.0 } else { -1.0 };
            sign * factorial[n + k] / (norm(n, m) * norm(k, m))
        });
        let along = |m: usize, higher: usize, lower: usize| match higher.checked_sub(lower) {
            Some(between) => norm(higher, m) / (norm(lower, m) * factorial[between]),
            None => 0.0,
        };
        Tables { swap: swap(), across, up: coaxial(along), down: coaxial(|m, k, n| along(m, n, k)) }
    })
}

fn coaxial(entry: impl Fn(usize, usize, usize) -> f64) -> Coaxial {
    let mut table = vec![[[0.0; ROWS + MADE_AT_ONCE]; ROWS]; ROWS];
    for (m, square) in table.iter_mut().enumerate() {
        for (n, row) in square.iter_mut().enumerate().skip(m) {
            (m..ROWS).for_each(|k| row[k] = entry(m, k, n));
        }
    }
    table
}

/// The four places of a group never mix, so one rotation finds a whole column for every degree.
fn swap() -> Vec<Vec<Group>> {
    let half_turn = Quaternion::new(0.0, FRAC_1_SQRT_2, 0.0, FRAC_1_SQRT_2);
    let mut table: Vec<_> = (0..ROWS).map(|n| vec![[0.0; 4]; (n / 2 + 1).pow(2)]).collect();
    for column in 0..=MOST_DEGREE / 2 {
        let mut ones = Terms::zeros(MOST_DEGREE);
        (2 * column..ROWS).for_each(|n| ones.row_mut(n)[4 * column..][..4].fill(1.0));
        let turned = Expansion::new(Point3::origin(), 1.0, ones.to_schmidt(), Convention::SCHMIDT)
            .map(|ones| ones.rotated(&UnitQuaternion::new_unchecked(half_turn)));
        let turned = turned.map_or(ones, |turned| Terms::from_schmidt(turned.schmidt()));
        for (n, square) in table.iter_mut().enumerate().skip(2 * column) {
            for (row, group) in turned.row(n).chunks_exact(4).enumerate() {
                square[row * (n / 2 + 1) + column].copy_from_slice(group);
            }
        }
    }
    table
}
