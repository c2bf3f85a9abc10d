//! The three steps of a [`translation`](super::translation), for one expansion in each SIMD lane.
#![allow(clippy::needless_range_loop, reason = "indexed loops unroll into registers")]

use tesseral_lanes::{Lanes, MAX_LANES};

use super::tables::{Coaxial, MADE_AT_ONCE, ROWS, Tables, partner, tables};
use super::terms::{Group, Terms, start};
use super::translation::Kind;

/// `cos mγ` and `sin mγ` for each order, laid out as terms are.
#[inline(always)]
fn multiples<V: Lanes>(cos: V, sin: V, phases: &mut [[V; 4]]) {
    let (mut c, mut s) = (cos.constant(1.0), cos.constant(0.0));
    for group in phases {
        let (next_c, next_s) = (c.mul_sub(cos, s * sin), c.mul_add(sin, s * cos));
        *group = [c, s, next_c, next_s];
        (c, s) = (next_c.mul_sub(cos, next_s * sin), next_c.mul_add(sin, next_s * cos));
    }
}

/// The terms of `f(Rz(γ) x)`.
#[inline(always)]
fn turned<V: Lanes>([a, b, c, d]: [V; 4], [p, q, r, s]: [V; 4]) -> [V; 4] {
    [a.mul_add(p, b * q), b.mul_sub(p, a * q), c.mul_add(r, d * s), d.mul_sub(r, c * s)]
}

/// The terms of `f(Rz(-γ) x)`.
#[inline(always)]
fn turned_back<V: Lanes>([a, b, c, d]: [V; 4], [p, q, r, s]: [V; 4]) -> [V; 4] {
    [a.mul_sub(p, b * q), b.mul_add(p, a * q), c.mul_sub(r, d * s), d.mul_add(r, c * s)]
}

#[inline(always)]
fn scaled<V: Lanes>([a, b, c, d]: [V; 4], factor: V) -> [V; 4] {
    [a * factor, b * factor, c * factor, d * factor]
}

/// `N` groups of the terms of `f(H x)`, from their rows of the table.
#[inline(always)]
fn swapped<V: Lanes, const PARITY: usize, const N: usize>(
    zero: V,
    rows: [&[Group]; N],
    groups: &[[V; 4]],
) -> [[V; 4]; N] {
    let mut sums = [[zero; 4]; N];
    for (g, group) in groups.iter().enumerate() {
        for row in 0..N {
            for k in 0..4 {
                let weight = zero.constant(rows[row][g][k]);
                sums[row][k] = group[partner(PARITY, k)].mul_add(weight, sums[row][k]);
            }
        }
    }
    sums
}

/// Runs `$body` with each `$group` of the terms of `f(H x)` of `$degree`, and its place `$g`. Two
/// are made at once, to keep the multipliers busy.
macro_rules! for_each_swapped {
    ($bench:ident, $degree:expr, $groups:expr, |$g:ident, $group:ident| $body:block) => {{
        let (zero, table, width) = ($bench.zero, &$bench.tables.swap[$degree], $degree / 2 + 1);
        let (groups, is_odd) = (&$groups[..width], $degree % 2 == 1);
        let mut $g = 0;
        while $g + 1 < width {
            let rows = [&table[$g * width..][..width], &table[($g + 1) * width..][..width]];
            let [first, second] = match is_odd {
                true => swapped::<V, 1, 2>(zero, rows, groups),
                false => swapped::<V, 0, 2>(zero, rows, groups),
            };
            let $group = first;
            $body
            $g += 1;
            let $group = second;
            $body
            $g += 1;
        }
        if $g < width {
            let rows = [&table[$g * width..][..width]];
            let [$group] = match is_odd {
                true => swapped::<V, 1, 1>(zero, rows, groups),
                false => swapped::<V, 0, 1>(zero, rows, groups),
            };
            $body
        }
    }};
}

/// One group of each lane.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Shelf([[f64; MAX_LANES]; 4]);

/// Room for one batch.
pub(super) struct Bench<V> {
    zero: V,
    tables: &'static Tables,
    /// The [`multiples`] of each turn, `width` groups apart.
    phases: Vec<[V; 4]>,
    width: usize,
    shelves: Vec<Shelf>,
    /// The terms with the shift along z, before and after it.
    aligned: Vec<[V; 4]>,
    moved: Vec<[V; 4]>,
    /// What has been restored, lane by lane.
    sums: Vec<[V; 4]>,
}

impl<V: Lanes> Bench<V> {
    /// For the highest degrees to be taken and made.
    #[inline(always)]
    pub(super) fn new(zero: V, [from, to]: [usize; 2], turns: usize) -> Self {
        let (width, most) = (from.max(to) / 2 + 1, start(from.max(to) + 1));
        Self {
            zero,
            tables: tables(),
            phases: vec![[zero; 4]; turns * width],
            width,
            shelves: vec![Shelf([[0.0; MAX_LANES]; 4]); most],
            aligned: vec![[zero; 4]; most],
            moved: vec![[zero; 4]; most],
            sums: vec![[zero; 4]; start(to + 1)],
        }
    }

    #[inline(always)]
    pub(super) fn set_turn(&mut self, turn: usize, [cos, sin]: [V; 2], degree: usize) {
        multiples(cos, sin, &mut self.phases[turn * self.width..][..=degree / 2]);
    }

    /// Puts `terms` up to `degree` in a lane.
    #[inline(always)]
    pub(super) fn load(&mut self, lane: usize, terms: &Terms, degree: usize) {
        let (lane, given) = (lane % MAX_LANES, terms.up_to(degree));
        let (filled, rest) = self.shelves[..start(degree + 1)].split_at_mut(given.len());
        for (Shelf(shelf), group) in filled.iter_mut().zip(given) {
            for k in 0..4 {
                shelf[k][lane] = group[k];
            }
        }
        for Shelf(shelf) in rest {
            for k in 0..4 {
                shelf[k][lane] = 0.0;
            }
        }
    }

    /// Fills `aligned` up to `degree`, by turns 0 and 1, and by turn 2 if `twisted`.
    #[inline(always)]
    pub(super) fn align(&mut self, degree: usize, twisted: bool, [mut scale, ratio]: [V; 2]) {
        let (zero, width) = (self.zero, self.width);
        for n in 0..=degree {
            let (first, end) = (start(n), start(n + 1));
            let (aligned, spare) = (&mut self.aligned[first..end], &mut self.moved[..end - first]);
            let given = self.shelves[first..end].iter().zip(&self.phases);
            for (place, (Shelf([a, b, c, d]), &phase)) in aligned.iter_mut().zip(given) {
                let group = [zero.load(a), zero.load(b), zero.load(c), zero.load(d)];
                *place = turned(scaled(group, scale), phase);
            }
            for_each_swapped!(self, n, aligned, |g, group| {
                spare[g] = turned(group, self.phases[width + g]);
            });
            for_each_swapped!(self, n, spare, |g, group| {
                aligned[g] = group;
            });
            if twisted {
                for (group, &phase) in aligned.iter_mut().zip(&self.phases[2 * width..]) {
                    *group = turned(*group, phase);
                }
            }
            scale = scale * ratio;
        }
    }

    /// Fills `moved` from `aligned`.
    #[inline(always)]
    pub(super) fn shift(&mut self, kind: Kind, [from, to]: [usize; 2], step: V) {
        let zero = self.zero;
        for k in 0..=to {
            let untouched = (start(k) + from.min(k) / 2)..start(k + 1);
            self.moved[untouched].fill([zero; 4]);
        }
        let (aligned, moved) = (self.aligned.as_flattened(), self.moved.as_flattened_mut());
        if kind == Kind::Across {
            along_z::<V, false>(&self.tables.across, kind, [from, to], &[zero], aligned, moved);
        } else {
            let mut powers = [zero.constant(1.0); ROWS + MADE_AT_ONCE];
            for n in 1..from.max(to) + MADE_AT_ONCE {
                powers[n] = powers[n - 1] * step;
            }
            let table = if kind == Kind::Up { &self.tables.up } else { &self.tables.down };
            along_z::<V, true>(table, kind, [from, to], &powers, aligned, moved);
        }
    }

    /// Adds `moved`, turned back into the world by `turn` and the next, to the sums.
    #[inline(always)]
    pub(super) fn restore(&mut self, degree: usize, turn: usize, ratio: V) {
        let (mut scale, width) = (self.zero.constant(1.0), self.width);
        for n in 0..=degree {
            let (first, end) = (start(n), start(n + 1));
            let (spare, sums) = (&mut self.aligned[..end - first], &mut self.sums[first..end]);
            for_each_swapped!(self, n, self.moved[first..], |g, group| {
                spare[g] = turned_back(group, self.phases[(turn + 1) * width + g]);
            });
            for_each_swapped!(self, n, spare, |g, group| {
                let (group, sum) =
                    (turned_back(group, self.phases[turn * width + g]), &mut sums[g]);
                for k in 0..4 {
                    sum[k] = group[k].mul_add(scale, sum[k]);
                }
            });
            scale = scale * ratio;
        }
    }

    /// Empties the sums up to `degree`, for [`unload`](Self::unload).
    #[inline(always)]
    pub(super) fn shelve(&mut self, degree: usize) {
        for (sum, Shelf(shelf)) in self.sums[..start(degree + 1)].iter_mut().zip(&mut self.shelves)
        {
            for k in 0..4 {
                sum[k].store(&mut shelf[k]);
            }
            *sum = [self.zero; 4];
        }
    }

    /// Adds a lane to `terms`, whose degree is at most that shelved.
    #[inline(always)]
    pub(super) fn unload(&self, lane: usize, terms: &mut Terms) {
        for (group, Shelf(shelf)) in terms.groups.iter_mut().zip(&self.shelves) {
            for k in 0..4 {
                group[k] += shelf[k][lane % MAX_LANES];
            }
        }
    }

    /// Sets `terms` to the sum over all lanes.
    #[inline(always)]
    pub(super) fn total(&self, terms: &mut Terms) {
        for (group, sum) in terms.groups.iter_mut().zip(&self.sums) {
            *group = [sum[0].sum(), sum[1].sum(), sum[2].sum(), sum[3].sum()];
        }
    }
}

/// The shift along z, in which orders do not mix. With `POWERS`, each weight takes that of the
/// step for the degrees between the one taken and the one made.
#[inline(always)]
fn along_z<V: Lanes, const POWERS: bool>(
    table: &Coaxial,
    kind: Kind,
    [from, to]: [usize; 2],
    powers: &[V],
    taken: &[V],
    made: &mut [V],
) {
    let zero = powers[0].constant(0.0);
    for m in 0..=from.min(to) {
        let mut lowest = m;
        while lowest <= to {
            let degrees = match kind {
                Kind::Across => m..from + 1,
                Kind::Up => m..(lowest + MADE_AT_ONCE).min(from + 1),
                Kind::Down => lowest..from + 1,
            };
            let mut sums = [[zero; 2]; MADE_AT_ONCE];
            for n in degrees {
                let pair = &taken[4 * start(n) + 2 * m..][..2];
                let weights = &table[m][n][lowest..][..MADE_AT_ONCE];
                for k in 0..MADE_AT_ONCE {
                    let mut weight = zero.constant(weights[k]);
                    if POWERS {
                        weight = weight * powers[n.abs_diff(lowest + k)];
                    }
                    sums[k] =
                        [pair[0].mul_add(weight, sums[k][0]), pair[1].mul_add(weight, sums[k][1])];
                }
            }
            for k in 0..MADE_AT_ONCE {
                if lowest + k <= to {
                    made[4 * start(lowest + k) + 2 * m..][..2].copy_from_slice(&sums[k]);
                }
            }
            lowest += MADE_AT_ONCE;
        }
    }
}
