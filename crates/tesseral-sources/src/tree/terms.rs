//! Schmidt coefficients, laid out for the tree's kernels.
//!
//! An outer expansion in a sphere of radius `a` is `Σ c (a/r)ⁿ⁺¹ Y`, and a local one `Σ c (r/a)ⁿ Y`.

/// The cosine and sine coefficients of an even order, then those of the next.
pub(super) type Group = [f64; 4];

/// Whether the harmonics fall or grow with the distance.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Outer,
    Local,
}

/// Degree by degree, each padded with zeros to whole groups.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Terms {
    pub(super) degree: usize,
    pub(super) groups: Vec<Group>,
}

/// How many groups come before those of `degree`.
#[inline(always)]
pub(super) const fn start(degree: usize) -> usize {
    (degree + 1) * (degree + 1) / 4
}

impl Terms {
    pub(super) fn zeros(degree: usize) -> Self {
        Self { degree, groups: vec![[0.0; 4]; start(degree + 1)] }
    }

    pub(super) fn from_schmidt(schmidt: &[f64]) -> Self {
        let mut terms = Self::zeros(schmidt.len().isqrt().saturating_sub(1));
        for n in 0..schmidt.len().isqrt() {
            let row = terms.row_mut(n);
            row[0] = schmidt[n * n];
            row[2..2 * n + 2].copy_from_slice(&schmidt[n * n + 1..(n + 1) * (n + 1)]);
        }
        terms
    }

    pub(super) fn to_schmidt(&self) -> Vec<f64> {
        let of_degree = |n: usize| self.row(n)[..1].iter().chain(&self.row(n)[2..2 * n + 2]);
        (0..=self.degree).flat_map(of_degree).copied().collect()
    }

    /// The cosine coefficient of order m is at `2m`, and the sine coefficient after it.
    #[inline]
    pub(super) fn row(&self, degree: usize) -> &[f64] {
        self.groups[start(degree)..start(degree + 1)].as_flattened()
    }

    #[inline]
    pub(super) fn row_mut(&mut self, degree: usize) -> &mut [f64] {
        self.groups[start(degree)..start(degree + 1)].as_flattened_mut()
    }

    pub(super) fn up_to(&self, degree: usize) -> &[Group] {
        &self.groups[..start(degree.min(self.degree) + 1)]
    }

    pub(super) fn truncate(&mut self, degree: usize) {
        self.degree = self.degree.min(degree);
        self.groups.truncate(start(self.degree + 1));
    }

    /// Adds `factor` times `other`, growing to its degree.
    pub(super) fn add(&mut self, factor: f64, other: &Self) {
        if other.degree > self.degree {
            self.degree = other.degree;
            self.groups.resize(other.groups.len(), [0.0; 4]);
        }
        let pairs = self.groups.as_flattened_mut().iter_mut().zip(other.groups.as_flattened());
        pairs.for_each(|(sum, term)| *sum += factor * term);
    }

    pub(super) fn dot(&self, other: &Self) -> f64 {
        dot(&self.groups, &other.groups)
    }
}

fn dot(first: &[Group], second: &[Group]) -> f64 {
    let mut sums = [0.0; 4];
    for (a, b) in first.iter().zip(second) {
        (0..4).for_each(|k| sums[k] += a[k] * b[k]);
    }
    sums.iter().sum()
}

/// The root of the sum of the squares of one degree, over all components. No rotation changes it.
pub(super) fn norm(components: &[Terms], degree: usize) -> f64 {
    let squares = |terms: &Terms| {
        let row = terms.groups.get(start(degree)..start(degree + 1)).unwrap_or_default();
        dot(row, row)
    };
    components.iter().map(squares).sum::<f64>().sqrt()
}

/// Adds `other` to `sum`, component by component. No components stand for zero.
pub(super) fn accumulate(sum: &mut Vec<Terms>, other: Vec<Terms>) {
    if sum.is_empty() {
        *sum = other;
    } else {
        sum.iter_mut().zip(&other).for_each(|(sum, terms)| sum.add(1.0, terms));
    }
}
