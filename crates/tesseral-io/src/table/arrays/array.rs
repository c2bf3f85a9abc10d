//! A view of numbers by their axes, whatever their order in memory.

use std::sync::Arc;

/// Which index runs fastest in memory.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Fastest {
    First,
    Last,
}

/// Axes of length 1 are left out. Elements are counted with the last index running fastest.
#[derive(Debug, Clone)]
pub(in crate::table) struct Array {
    values: Arc<Vec<f64>>,
    offset: usize,
    shape: Vec<usize>,
    strides: Vec<usize>,
}

impl Array {
    /// `None` unless `values` fill `shape` and are not empty.
    pub(super) fn new(values: Vec<f64>, shape: &[usize], fastest: Fastest) -> Option<Self> {
        if values.is_empty() || size(shape) != Some(values.len()) {
            return None;
        }
        let shape: Vec<usize> = shape.iter().copied().filter(|&length| length > 1).collect();
        let stride = |axis: usize| match fastest {
            Fastest::First => shape[..axis].iter().product(),
            Fastest::Last => shape[axis + 1..].iter().product(),
        };
        let strides = (0..shape.len()).map(stride).collect();
        Some(Self { values: Arc::new(values), offset: 0, shape, strides })
    }

    pub(super) fn shape(&self) -> &[usize] {
        &self.shape
    }

    pub(in crate::table) fn len(&self) -> usize {
        self.shape.iter().product()
    }

    pub(in crate::table) fn get(&self, mut index: usize) -> f64 {
        let mut at = self.offset;
        for axis in (1..self.shape.len()).rev() {
            at += index % self.shape[axis] * self.strides[axis];
            index /= self.shape[axis];
        }
        self.values[at + index * self.strides.first().unwrap_or(&0)]
    }

    /// The array for each index along `axis`.
    pub(super) fn split(&self, axis: usize) -> Vec<Self> {
        let mut rest = self.clone();
        let (length, stride) = (rest.shape.remove(axis), rest.strides.remove(axis));
        (0..length).map(|k| Self { offset: self.offset + k * stride, ..rest.clone() }).collect()
    }

    /// The array whose axis `k` is axis `order[k]` of this one.
    pub(super) fn permuted(&self, order: &[usize]) -> Self {
        let pick = |all: &[usize]| order.iter().map(|&axis| all[axis]).collect();
        Self { shape: pick(&self.shape), strides: pick(&self.strides), ..self.clone() }
    }

    /// A vector laid along `axis` of `shape` and repeated along the others, or a number repeated.
    pub(super) fn spread(&self, shape: &[usize], axis: usize) -> Self {
        let stride = self.strides.first().copied().unwrap_or(0);
        let strides = (0..shape.len()).map(|k| if k == axis { stride } else { 0 }).collect();
        Self { shape: shape.to_vec(), strides, ..self.clone() }
    }

    /// The elements in a row, as MATLAB's `B(:)` or NumPy's `B.ravel()` lists them.
    pub(super) fn flattened(&self, fastest: Fastest) -> Self {
        match fastest {
            Fastest::Last => self.clone(),
            Fastest::First => self.permuted(&(0..self.shape.len()).rev().collect::<Vec<_>>()),
        }
    }
}

/// The number of elements, unless it overflows.
pub(super) fn size(shape: &[usize]) -> Option<usize> {
    shape.iter().try_fold(1usize, |count, &length| count.checked_mul(length))
}

/// `4 x 5 x 6`.
pub(super) fn shown(shape: &[usize]) -> String {
    let lengths: Vec<String> = shape.iter().take(8).map(usize::to_string).collect();
    if lengths.is_empty() { "1".to_owned() } else { lengths.join(" x ") }
}
