//! Integrals along a straight segment, in forms that do not cancel at any distance.
//!
//! Each is the elementary antiderivative, with its differences of roots rationalised.

use tesseral_lanes::Real;

/// `r₁r₂ + d₁·d₂` for the vectors to a segment's ends, as a numerator and a denominator.
///
/// Beside the segment the two terms cancel, so there it is `|d₁×d₂|² / (r₁r₂ - d₁·d₂)`.
#[inline(always)]
pub(super) fn aperture<R: Real>(product: R, dot: R, cross_squared: R) -> (R, R) {
    let beside = dot.less(dot.constant(0.0));
    (
        R::select(beside, cross_squared, product + dot),
        R::select(beside, product - dot, dot.constant(1.0)),
    )
}

#[derive(Clone, Copy)]
pub(super) struct Segment<R> {
    pub(super) length: R,
    /// The sum of the distances to its ends.
    pub(super) sum: R,
    product: R,
    offset_sum: R,
    pub(super) aperture: (R, R),
}

impl<R: Real> Segment<R> {
    /// `offsets` are the parts of `d` along the segment at its ends, and `across_squared` the rest.
    #[inline(always)]
    pub(super) fn new(offsets: [R; 2], length: R, across_squared: R) -> Self {
        let first = offsets[0].mul_add(offsets[0], across_squared).sqrt();
        let second = offsets[1].mul_add(offsets[1], across_squared).sqrt();
        Self::with_distances(offsets, length, across_squared, [first, second])
    }

    #[inline(always)]
    pub(super) fn with_distances(
        offsets: [R; 2],
        length: R,
        across_squared: R,
        distances: [R; 2],
    ) -> Self {
        let (product, dot) =
            (distances[0] * distances[1], offsets[0].mul_add(offsets[1], across_squared));
        Self {
            length,
            sum: distances[0] + distances[1],
            product,
            offset_sum: offsets[0] + offsets[1],
            aperture: aperture(product, dot, length * length * across_squared),
        }
    }

    /// `∫ 1/|d|`.
    #[inline(always)]
    pub(super) fn potential(&self) -> R {
        (self.length * (self.sum + self.length) * self.aperture.1).ln_ratio(self.aperture.0)
    }

    /// `∫ 1/|d|³` and `∫ s/|d|³`, with `s` the part of `d` along the segment.
    #[inline(always)]
    pub(super) fn inverse_cubes(&self) -> (R, R) {
        let common = self.length / (self.product * self.sum * self.aperture.0);
        (common * self.sum * self.sum * self.aperture.1, common * self.aperture.0 * self.offset_sum)
    }

    /// `∫ s/|d|`.
    #[inline(always)]
    pub(super) fn distance_change(&self) -> R {
        self.length * self.offset_sum / self.sum
    }
}
