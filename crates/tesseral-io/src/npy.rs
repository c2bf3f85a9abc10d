//! NumPy's `.npy` arrays. [`Table`](crate::table::Table) reads them.
//!
//! The format is NumPy Enhancement Proposal 1.

use std::io::{self, Write};

use crate::table::MAX_ARRAY_COLUMNS;
use crate::text::excerpt;

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";

/// Writes an array of `rows` × `columns` doubles. `value` gets row and column.
///
/// # Errors
/// Those of `out`.
pub fn write_numbers(
    out: &mut dyn Write,
    rows: usize,
    columns: usize,
    value: impl Fn(usize, usize) -> f64,
) -> io::Result<()> {
    let header =
        format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({rows}, {columns}), }}");
    // Version 1.0, then the length that makes the data start at byte 128.
    out.write_all(MAGIC)?;
    out.write_all(&[1, 0, 118, 0])?;
    writeln!(out, "{header:<117}")?;
    let mut bytes = Vec::new();
    for row in 0..rows {
        bytes.extend((0..columns).flat_map(|column| value(row, column).to_le_bytes()));
        if bytes.len() >= 1 << 18 {
            out.write_all(&bytes)?;
            bytes.clear();
        }
    }
    out.write_all(&bytes)
}

/// A NumPy array as rows. Its columns lie along the last axis if that is short, or else along the
/// first of two. Three numbers alone are one point, and any other array is one column.
pub(crate) struct Rows {
    pub(crate) columns: usize,
    pub(crate) values: Vec<f64>,
}

pub(crate) fn read(bytes: &[u8]) -> Result<Rows, String> {
    let damaged = || "the header of this .npy file is damaged".to_owned();
    let (header, data) = split_header(bytes).ok_or_else(damaged)?;
    let entry = |key: &str| Some(header.split_once(key)?.1.split_once(':')?.1.trim_start());
    let shape = entry("shape").and_then(parse_shape).ok_or_else(damaged)?;
    let kind = entry("descr").ok_or_else(damaged)?;
    let kind = kind.strip_prefix(['\'', '"']).and_then(|kind| kind.split(['\'', '"']).next());
    let kind = kind.unwrap_or("records");
    let count = shape.iter().try_fold(1usize, |count, &size| count.checked_mul(size));
    let values = decode(kind, data).ok_or_else(|| {
        format!("the array holds `{}`; save it as plain real numbers", excerpt(kind))
    })?;
    if count != Some(values.len()) {
        let found = values.len();
        return Err(format!("the array has shape {shape:?}, but the file holds {found} numbers"));
    }
    if values.is_empty() {
        return Err(format!("the array is empty: its shape is {shape:?}"));
    }
    let is_fortran = entry("fortran_order").ok_or_else(damaged)?.starts_with("True");
    let values = if is_fortran { to_row_major(&values, &shape) } else { values };
    Ok(match shape[..] {
        [_, .., columns] if columns <= MAX_ARRAY_COLUMNS => Rows { columns, values },
        [columns, rows] if columns <= MAX_ARRAY_COLUMNS => {
            Rows { columns, values: to_row_major(&values, &[rows, columns]) }
        }
        [3] => Rows { columns: 3, values },
        _ => Rows { columns: 1, values },
    })
}

fn split_header(bytes: &[u8]) -> Option<(&str, &[u8])> {
    let (length, rest) = match bytes.strip_prefix(MAGIC)? {
        [1, _, a, b, rest @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
        [2 | 3, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
        _ => return None,
    };
    let (header, data) = rest.split_at_checked(length as usize)?;
    Some((std::str::from_utf8(header).ok()?, data))
}

fn parse_shape(text: &str) -> Option<Vec<usize>> {
    const MAX_AXES: usize = 64;
    let sizes = text.strip_prefix('(')?.split_once(')')?.0.split(',').map(str::trim);
    let sizes =
        sizes.filter(|size| !size.is_empty()).map(|size| size.trim_end_matches('L').parse());
    sizes.collect::<Result<Vec<_>, _>>().ok().filter(|shape| shape.len() <= MAX_AXES)
}

fn decode(kind: &str, data: &[u8]) -> Option<Vec<f64>> {
    fn all<const N: usize>(data: &[u8], swap: bool, one: impl Fn([u8; N]) -> f64) -> Vec<f64> {
        let little_endian = |mut bytes: [u8; N]| {
            if swap {
                bytes.reverse();
            }
            bytes
        };
        data.as_chunks::<N>().0.iter().map(|&bytes| one(little_endian(bytes))).collect()
    }
    let swap = kind.starts_with('>');
    Some(match kind.trim_start_matches(['<', '>', '|', '=']) {
        "f8" => all(data, swap, f64::from_le_bytes),
        "f4" => all(data, swap, |bytes| f32::from_le_bytes(bytes).into()),
        "i8" => all(data, swap, |bytes| i64::from_le_bytes(bytes) as f64),
        "i4" => all(data, swap, |bytes| i32::from_le_bytes(bytes).into()),
        "i2" => all(data, swap, |bytes| i16::from_le_bytes(bytes).into()),
        "u8" => all(data, swap, |bytes| u64::from_le_bytes(bytes) as f64),
        "u4" => all(data, swap, |bytes| u32::from_le_bytes(bytes).into()),
        "u2" => all(data, swap, |bytes| u16::from_le_bytes(bytes).into()),
        _ => return None,
    })
}

fn to_row_major(values: &[f64], shape: &[usize]) -> Vec<f64> {
    let source = |mut index: usize| {
        shape.iter().rev().fold(0, |offset, size| {
            let along = index % size;
            index /= size;
            offset * size + along
        })
    };
    (0..values.len()).map(|index| values[source(index)]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_written_reads_back_and_a_cut_file_does_not() {
        let mut bytes = Vec::new();
        write_numbers(&mut bytes, 2, 3, |row, column| (10 * row + column) as f64).unwrap();
        assert_eq!(bytes.len(), 128 + 48);
        assert_eq!(read(&bytes).unwrap().values, [0.0, 1.0, 2.0, 10.0, 11.0, 12.0]);
        assert!(read(&bytes[..170]).err().unwrap().contains("holds 5 numbers"));
    }

    #[test]
    fn fortran_order_and_big_endian_integers_are_read() {
        let header = "{'descr': '>i2', 'fortran_order': True, 'shape': (2, 3)}";
        let data = [0, 1, 0, 4, 0, 2, 0, 5, 0, 3, 0, 6];
        let bytes = [MAGIC, &[1, 0, header.len() as u8, 0], header.as_bytes(), &data].concat();
        let rows = read(&bytes).unwrap();
        assert_eq!((rows.columns, rows.values), (3, vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0]));
    }
}
