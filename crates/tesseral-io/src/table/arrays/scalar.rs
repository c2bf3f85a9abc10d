//! Binary numbers.

/// How a real number is stored.
#[derive(Debug, Clone, Copy)]
pub(super) struct Scalar {
    /// As NumPy names it: `f`, `i` or `u`.
    kind: char,
    pub(super) size: usize,
    is_big_endian: bool,
}

impl Scalar {
    pub(super) fn new(kind: char, size: usize, is_big_endian: bool) -> Option<Self> {
        matches!((kind, size), ('f', 4 | 8) | ('i' | 'u', 1 | 2 | 4 | 8)).then_some(Self {
            kind,
            size,
            is_big_endian,
        })
    }

    /// The number at the start of each `stride` bytes, for a `stride` of at least its size.
    pub(super) fn decode(self, data: &[u8], stride: usize) -> Vec<f64> {
        macro_rules! all {
            ($type:ty) => {{
                let read = if self.is_big_endian {
                    <$type>::from_be_bytes
                } else {
                    <$type>::from_le_bytes
                };
                let mut values = Vec::with_capacity(data.len().div_ceil(stride));
                let starts = data.chunks(stride).filter_map(<[u8]>::first_chunk);
                values.extend(starts.map(|bytes| read(*bytes) as f64));
                values
            }};
        }
        match (self.kind, self.size) {
            ('f', 4) => all!(f32),
            ('f', _) => all!(f64),
            ('i', 1) => all!(i8),
            ('i', 2) => all!(i16),
            ('i', 4) => all!(i32),
            ('i', _) => all!(i64),
            (_, 1) => all!(u8),
            (_, 2) => all!(u16),
            (_, 4) => all!(u32),
            _ => all!(u64),
        }
    }
}
