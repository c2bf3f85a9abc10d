//! The inner loops of the search, on sixteen single-precision lanes.
//!
//! They index where iterators would read better: an adapter that is not inlined leaves the
//! function that has the vector instructions enabled, and costs several times the loop.
#![allow(clippy::needless_range_loop)]

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16};

pub(super) const LANES: usize = 16;
/// The side of the squares of products that [`dots`] takes at once; their sums fit the registers.
pub(super) const TILE: usize = 4;

/// In half spans, the least that a point counts as lying from the middle. Below it, the 32nd power
/// would near the subnormal numbers, which are slow.
pub(super) const LEAST_SIZE: f32 = 0.1;
/// Its square, which is added to that of each distance.
const LEAST_SQUARE: f32 = 0.01;
/// The largest square of a distance in half spans, whose 16th power, 1e32, still sums finitely.
const LARGEST_SQUARE: f32 = 100.0;
/// Stands in for the half span of a field that is perfectly even, in ppm.
const LEAST_HALF: f32 = 1e-9;

/// Sixteen numbers on one cache line.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(super) struct Block(pub(super) [f32; LANES]);

impl Block {
    pub(super) const ZERO: Self = Self([0.0; LANES]);
    pub(super) const BARRED: Self = Self([f32::INFINITY; LANES]);

    #[inline(always)]
    fn load<S: Simd>(&self, simd: S) -> f32x16<S> {
        f32x16::load_array_ref(simd, &self.0)
    }
}

/// Packs `value(0..count)`. `count` is a multiple of [`LANES`].
pub(super) fn pack(count: usize, value: impl Fn(usize) -> f32) -> impl Iterator<Item = Block> {
    (0..count / LANES).map(move |block| Block(std::array::from_fn(|l| value(block * LANES + l))))
}

pub(super) fn dot(level: Level, a: &[Block], b: &[Block]) -> f32 {
    dispatch!(level, simd => {
        // Three sums in turn, so that no addition waits for the last.
        let mut sums = [f32x16::splat(simd, 0.0); 3];
        let b = &b[..a.len()];
        for at in 0..a.len() {
            sums = [sums[1], sums[2], a[at].load(simd).mul_add(b[at].load(simd), sums[0])];
        }
        (sums[0] + sums[1] + sums[2]).reduce_sum()
    })
}

/// `y += factor x`.
pub(super) fn add_scaled(level: Level, y: &mut [Block], factor: f32, x: &[Block]) {
    dispatch!(level, simd => {
        let x = &x[..y.len()];
        for at in 0..y.len() {
            y[at].0 = x[at].load(simd).mul_add(factor, y[at].load(simd)).to_array();
        }
    });
}

/// The products of four vectors with four others. Each argument holds its four end to end.
pub(super) fn dots(level: Level, a: &[Block], b: &[Block]) -> [[f32; TILE]; TILE] {
    dispatch!(level, simd => dots_on(simd, a, b))
}

#[inline(always)]
fn dots_on<S: Simd>(simd: S, a: &[Block], b: &[Block]) -> [[f32; TILE]; TILE] {
    let n = a.len() / TILE;
    let a = [&a[..n], &a[n..][..n], &a[2 * n..][..n], &a[3 * n..][..n]];
    let b = [&b[..n], &b[n..][..n], &b[2 * n..][..n], &b[3 * n..][..n]];
    let mut sums = [[f32x16::splat(simd, 0.0); TILE]; TILE];
    for at in 0..n {
        for i in 0..TILE {
            for j in 0..TILE {
                sums[i][j] = a[i][at].load(simd).mul_add(b[j][at].load(simd), sums[i][j]);
            }
        }
    }
    let mut totals = [[0.0; TILE]; TILE];
    for i in 0..TILE {
        for j in 0..TILE {
            totals[i][j] = sums[i][j].reduce_sum();
        }
    }
    totals
}

/// The extremes of a field, and a smooth stand-in for their difference.
#[derive(Debug, Clone, Copy)]
pub(super) struct Span {
    pub(super) low: f32,
    pub(super) high: f32,
    pub(super) smooth: f32,
}

impl Span {
    pub(super) fn middle(&self) -> f32 {
        0.5 * (self.high + self.low)
    }

    pub(super) fn half(&self) -> f32 {
        (0.5 * (self.high - self.low)).max(LEAST_HALF)
    }
}

/// The span of `field + a - b + c - d`, which is expected to be like `near`.
///
/// The smooth span is the p-norm of what lies above the middle of `near` plus that of what lies
/// below, with `p = 2^squarings`.
pub(super) fn span(
    level: Level,
    field: &[Block],
    columns: [&[Block]; 4],
    near: &Span,
    squarings: u32,
) -> Span {
    dispatch!(level, simd => match squarings {
        ..=3 => span_on::<_, 3>(simd, field, columns, near),
        4 => span_on::<_, 4>(simd, field, columns, near),
        _ => span_on::<_, 5>(simd, field, columns, near),
    })
}

#[inline(always)]
fn span_on<S: Simd, const SQUARINGS: u32>(
    simd: S,
    field: &[Block],
    [a, b, c, d]: [&[Block]; 4],
    near: &Span,
) -> Span {
    let (middle, half) = (near.middle(), near.half());
    let (scale, shift) = (1.0 / half, -middle / half);
    let zero = f32x16::splat(simd, 0.0);
    let (mut above, mut below) = (zero, zero);
    let (mut high, mut low) = (zero - f32::INFINITY, zero + f32::INFINITY);
    let n = field.len();
    let (a, b, c, d) = (&a[..n], &b[..n], &c[..n], &d[..n]);
    for at in 0..n {
        let change = (a[at].load(simd) - b[at].load(simd)) + (c[at].load(simd) - d[at].load(simd));
        let x = field[at].load(simd) + change;
        (high, low) = (high.max(x), low.min(x));
        let x = x.mul_add(scale, shift);
        let mut power = x.mul_add(x, LEAST_SQUARE).min(LARGEST_SQUARE);
        for _ in 1..SQUARINGS {
            power *= power;
        }
        let positive = x.simd_gt(zero);
        above = positive.select(above + power, above);
        below = positive.select(below, below + power);
    }
    let (mut above, mut below) = (above.reduce_sum(), below.reduce_sum());
    for _ in 0..SQUARINGS {
        (above, below) = (above.sqrt(), below.sqrt());
    }
    let (high, low) = (high.reduce_max(), low.reduce_min());
    Span { low, high, smooth: (above * half).max(high - middle) + (below * half).max(middle - low) }
}

/// The quadratic model's view of every slot, sixteen slots to a block.
pub(super) struct Scan<'a> {
    /// The moment of each state. The first is the empty slot's.
    pub(super) moments: &'a [[f32; 3]],
    /// `rank` blocks for each sixteen slots: the model's slope along each moment component.
    pub(super) slopes: &'a [Block],
    /// Likewise, the moments now in the slots.
    pub(super) held: &'a [Block],
    /// Rows of the Gram matrix, and their factors, that a pending change adds to the slopes.
    pub(super) pending: [(&'a [Block], f32); 3],
    /// A block for each state: the second-order cost of changing to it.
    pub(super) curvatures: &'a [Block],
    /// Added to a slot's score: zero or infinite.
    pub(super) bars: [&'a [Block]; 2],
    /// Added too, times the factor.
    pub(super) noise: (&'a [Block], f32),
}

/// For each lane, the lowest score of any change to a slot in that lane, and that slot's block.
pub(super) fn scan(level: Level, rank: usize, scan: &Scan<'_>) -> (Block, Block) {
    dispatch!(level, simd => match rank {
        1 => scan_on::<_, 1>(simd, scan),
        2 => scan_on::<_, 2>(simd, scan),
        _ => scan_on::<_, 3>(simd, scan),
    })
}

#[inline(always)]
fn scan_on<S: Simd, const RANK: usize>(simd: S, scan: &Scan<'_>) -> (Block, Block) {
    let slopes = scan.slopes.as_chunks::<RANK>().0;
    let n = slopes.len();
    let held = &scan.held.as_chunks::<RANK>().0[..n];
    let (mut rows, mut factors) = ([slopes; RANK], [0.0; RANK]);
    for k in 0..RANK {
        (rows[k], factors[k]) = (&scan.pending[k].0.as_chunks::<RANK>().0[..n], scan.pending[k].1);
    }
    let (bar, other_bar, noise) = (&scan.bars[0][..n], &scan.bars[1][..n], &scan.noise.0[..n]);
    let (moments, zero) = (scan.moments, f32x16::splat(simd, 0.0));
    let (mut best, mut best_block, mut block) = (zero + f32::INFINITY, zero, zero);
    for at in 0..n {
        let mut slope = [zero; RANK];
        let mut offset = bar[at].load(simd) + other_bar[at].load(simd);
        offset = noise[at].load(simd).mul_add(scan.noise.1, offset);
        for k in 0..RANK {
            slope[k] = slopes[at][k].load(simd);
            for row in 0..RANK {
                slope[k] = rows[row][at][k].load(simd).mul_add(factors[row], slope[k]);
            }
            offset -= held[at][k].load(simd) * slope[k];
        }
        let curvatures = &scan.curvatures[at * moments.len()..][..moments.len()];
        let mut lowest = curvatures[0].load(simd);
        for state in 1..moments.len() {
            let mut score = curvatures[state].load(simd);
            for k in 0..RANK {
                score = slope[k].mul_add(moments[state][k], score);
            }
            lowest = lowest.min(score);
        }
        let score = lowest + offset;
        let better = score.simd_lt(best);
        (best, best_block) = (better.select(score, best), better.select(block, best_block));
        block += 1.0;
    }
    (Block(best.to_array()), Block(best_block.to_array()))
}
