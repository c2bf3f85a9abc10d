//! NumPy's `.npy` arrays. [`Table`](crate::table::Table) reads them.
//!
//! The format is NumPy Enhancement Proposal 1.

use std::io::{self, Write};

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";

/// Writes an array of `rows` × `columns` doubles. `value` gets row and column.
///
/// # Errors
/// Those of `out`.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let mut out = Vec::new();
/// npy::write_numbers(&mut out, 2, 3, |row, column| (10 * row + column) as f64)?;
/// assert_eq!((out.len(), &out[168..]), (128 + 6 * 8, &12f64.to_le_bytes()[..]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table::Table;

    fn columns(bytes: &[u8]) -> crate::Result<Vec<Vec<f64>>> {
        let table = Table::from_bytes(bytes.to_vec(), "a.npy")?;
        (0..table.columns().len()).map(|column| table.numbers(column)).collect()
    }

    #[test]
    fn what_is_written_reads_back_and_a_cut_file_does_not() {
        let mut bytes = Vec::new();
        write_numbers(&mut bytes, 2, 3, |row, column| (10 * row + column) as f64).unwrap();
        assert_eq!(bytes.len(), 128 + 48);
        assert_eq!(columns(&bytes).unwrap(), [[0.0, 10.0], [1.0, 11.0], [2.0, 12.0]]);
        assert!(columns(&bytes[..170]).unwrap_err().to_string().contains("holds 5 elements"));
    }

    #[test]
    fn fortran_order_and_big_endian_integers_are_read() {
        let header = "{'descr': '>i2', 'fortran_order': True, 'shape': (2, 3)}";
        let data = [0, 1, 0, 4, 0, 2, 0, 5, 0, 3, 0, 6];
        let bytes = [MAGIC, &[1, 0, header.len() as u8, 0], header.as_bytes(), &data].concat();
        assert_eq!(columns(&bytes).unwrap(), [[1.0, 4.0], [2.0, 5.0], [3.0, 6.0]]);
    }
}
