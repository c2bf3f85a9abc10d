//! A subset of the points of one block.

/// The points that are worked on together: few enough to stay in the first-level cache.
pub(crate) const BLOCK: usize = 256;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct PointSet([u64; BLOCK / 64]);

impl PointSet {
    /// The indices below `count`.
    pub(crate) fn first(count: usize) -> Self {
        Self(std::array::from_fn(|word| match count.saturating_sub(64 * word) {
            bits @ 0..64 => (1 << bits) - 1,
            _ => u64::MAX,
        }))
    }

    /// The indices of the points that have a field.
    pub(crate) fn finite(points: &[nalgebra::Point3<f64>]) -> Self {
        let mut set = Self::default();
        (0..points.len())
            .filter(|&index| points[index].coords.sum().is_finite())
            .for_each(|index| set.insert(index));
        set
    }

    pub(crate) fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Adds the indices `start + i` for each bit `i`; they must not straddle a multiple of 64.
    #[inline(always)]
    pub(crate) fn insert_bits(&mut self, start: usize, bits: u64) {
        self.0[start / 64] |= bits << (start % 64);
    }

    pub(crate) fn insert(&mut self, index: usize) {
        self.insert_bits(index, 1);
    }

    pub(crate) fn remove(&mut self, index: usize) {
        self.0[index / 64] &= !(1 << (index % 64));
    }

    pub(crate) fn contains(&self, index: usize) -> bool {
        self.0[index / 64] >> (index % 64) & 1 == 1
    }

    pub(crate) fn without(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] & !other.0[word]))
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = usize> {
        self.0.into_iter().enumerate().flat_map(|(word, mut bits)| {
            std::iter::from_fn(move || {
                let lowest = (bits != 0).then(|| 64 * word + bits.trailing_zeros() as usize);
                bits &= bits.wrapping_sub(1);
                lowest
            })
        })
    }
}
