//! How much a table may hold. Within these limits, reading one takes under 4 GB.

/// The bytes of a table's text, which are as many as any input file may have.
pub(crate) const MAX_TEXT_BYTES: usize = 2 << 30;
/// What a packed file may unpack to.
#[cfg(any(feature = "matlab", feature = "nifti", feature = "npz"))]
pub(crate) const MAX_BYTES: usize = 1 << 30;
/// Text in another encoding than UTF-8 may treble when it is decoded.
pub(crate) const MAX_RECODED_BYTES: usize = 1 << 28;
pub(crate) const MAX_LINE_BYTES: usize = 1 << 20;
pub(crate) const MAX_COLUMNS: usize = 1 << 14;
pub(crate) const MAX_ROWS: usize = 50_000_000;
/// The rows of a map or of a table with labels, which take more room than bare points.
pub(crate) const MAX_MAP_ROWS: usize = 10_000_000;
/// The numbers of a `.npy` array: as many points as a table may have rows.
pub(crate) const MAX_ARRAY_NUMBERS: usize = 3 * MAX_ROWS;
/// The numbers of all variables of any other file.
#[cfg(any(feature = "hdf5", feature = "matlab", feature = "nifti", feature = "npz"))]
pub(crate) const MAX_VARIABLE_NUMBERS: usize = 50_000_000;
pub(crate) const MAX_VARIABLES: usize = 4096;

/// Refuses a `count` of `what` that is over `limit`.
pub(crate) fn check(count: usize, limit: usize, what: &str) -> Result<(), String> {
    if count > limit { Err(exceeded(limit, what)) } else { Ok(()) }
}

pub(crate) fn exceeded(limit: usize, what: &str) -> String {
    format!("the file is over the limit of {limit} {what}")
}

/// All that `packed` unpacks to, which is taken from the bytes that are `left`.
#[cfg(any(feature = "matlab", feature = "nifti", feature = "npz"))]
pub(crate) fn unpack(packed: impl std::io::Read, left: &mut usize) -> Result<Vec<u8>, String> {
    use std::io::Read;
    let damaged = |error| format!("the packed data are damaged or cut short: {error}");
    let (mut packed, mut bytes) = (packed, Vec::new());
    (&mut packed).take(*left as u64).read_to_end(&mut bytes).map_err(damaged)?;
    if packed.read(&mut [0]).map_err(damaged)? > 0 {
        return Err(exceeded(MAX_BYTES, "bytes when unpacked"));
    }
    *left -= bytes.len();
    Ok(bytes)
}
