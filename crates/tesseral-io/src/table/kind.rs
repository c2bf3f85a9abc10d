//! The kind of a file, from its first bytes.

use super::limits::{self, MAX_RECODED_BYTES};
use super::{Request, arrays, layout};
use crate::text;

const ZIP: &[u8] = b"PK\x03\x04";
/// The container of `.xls`, and of any workbook with a password.
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1";
const GZIP: &[u8] = b"\x1f\x8b\x08";
const HDF5: &[u8] = b"\x89HDF\r\n\x1a\n";

/// What a file holds, before its columns are known.
pub(super) enum Contents {
    Text(layout::Source),
    Variables(arrays::Variables),
    #[cfg(feature = "nifti")]
    Image(arrays::Columns),
}

/// Calls a reader, or says which feature it needs.
macro_rules! with_feature {
    ($feature:literal, $kind:literal, $read:expr) => {{
        #[cfg(feature = $feature)]
        let contents = $read;
        #[cfg(not(feature = $feature))]
        let contents =
            Err(concat!("reading ", $kind, " needs the feature `", $feature, "`").to_owned());
        contents
    }};
}

pub(super) fn open(bytes: Vec<u8>, request: &Request<'_>) -> Result<Contents, String> {
    let bytes = if bytes.starts_with(GZIP) { gunzip(bytes)? } else { bytes };
    // The header's text is free, and ends in the version and the order of bytes.
    let is_matlab =
        matches!(bytes.get(124..128), Some([0, 1 | 2, b'I', b'M'] | [1 | 2, 0, b'M', b'I']))
            || bytes.starts_with(b"MATLAB ") && matches!(bytes.get(126..128), Some(b"IM" | b"MI"));
    // A block for the user, such as MATLAB's header, may come first.
    let is_hdf5 = [0, 512, 1024, 2048, 4096].map(|at| bytes.get(at..at + 8)).contains(&Some(HDF5));
    if is_hdf5 {
        let kind =
            with_feature!("hdf5", "HDF5 and MATLAB 7.3", arrays::hdf5::read(bytes, is_matlab));
        kind.map(Contents::Variables)
    } else if is_matlab {
        with_feature!("matlab", "MATLAB", arrays::matlab::read(&bytes)).map(Contents::Variables)
    } else if is_npz(&bytes) {
        with_feature!("npz", ".npz", arrays::npz::read(&bytes)).map(Contents::Variables)
    } else if bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE) {
        with_feature!("workbook", "workbooks", super::workbook::read(&bytes, request.sheet))
            .map(Contents::Text)
    } else if request.sheet.is_some() {
        Err("only workbooks, MATLAB, HDF5 and .npz files have sheets or variables to choose from"
            .to_owned())
    } else if bytes.starts_with(arrays::npy::MAGIC) {
        arrays::npy::read(&bytes).map(Contents::Variables)
    } else if is_nifti(&bytes) {
        with_feature!("nifti", "NIfTI", arrays::nifti::read(&bytes).map(Contents::Image))
    } else {
        decode(bytes).map(|text| Contents::Text(layout::Source::text(text)))
    }
}

fn gunzip(bytes: Vec<u8>) -> Result<Vec<u8>, String> {
    let _packed = &bytes[..];
    with_feature!(
        "nifti",
        "gzip",
        limits::unpack(flate2::read::MultiGzDecoder::new(_packed), &mut { limits::MAX_BYTES })
    )
}

/// Whether this is a zip archive whose first member is a `.npy` array.
fn is_npz(bytes: &[u8]) -> bool {
    let name = || {
        let length = u16::from_le_bytes(*bytes.get(26..)?.first_chunk()?);
        bytes.get(30..30 + usize::from(length))
    };
    bytes.starts_with(ZIP) && name().is_some_and(|name| name.ends_with(b".npy"))
}

fn is_nifti(bytes: &[u8]) -> bool {
    matches!(bytes.get(344..348), Some(b"n+1\0" | b"ni1\0"))
        || matches!(bytes.get(4..8), Some(b"n+2\0" | b"ni2\0"))
}

fn decode(bytes: Vec<u8>) -> Result<String, String> {
    if bytes.len() > MAX_RECODED_BYTES {
        let text = String::from_utf8(bytes).ok().filter(|text| !text.contains('\0'));
        let mut text =
            text.ok_or_else(|| limits::exceeded(MAX_RECODED_BYTES, "bytes unless it is UTF-8"))?;
        text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
        return Ok(text);
    }
    let text = text::decode(bytes).ok_or(
        "not a table: expected delimited text, a workbook (.xlsx, .xls, .ods), NumPy, MATLAB \
         (-v6 or later), HDF5 or NIfTI",
    )?;
    if text.trim_start().starts_with("<?xml") {
        return Err("this is XML, which is not read; export the readings as text".to_owned());
    }
    Ok(text)
}
