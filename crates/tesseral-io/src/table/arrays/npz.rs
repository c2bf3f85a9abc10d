//! Reads NumPy's `.npz`: a zip archive of `.npy` arrays.

use std::io::Cursor;

use zip::ZipArchive;
use zip::result::ZipError;

use super::array::Fastest;
use super::npy;
use super::variables::Variables;
use crate::table::limits::{self, MAX_BYTES, MAX_VARIABLE_NUMBERS};
use crate::text::excerpt;

pub(in crate::table) fn read(bytes: &[u8]) -> Result<Variables, String> {
    let damaged = |error: ZipError| format!("this .npz archive is damaged or cut short: {error}");
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut variables = Variables::new(Fastest::Last, MAX_VARIABLE_NUMBERS);
    let mut left = MAX_BYTES;
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(damaged)?;
        let name = member.name().map_err(damaged)?.into_owned();
        if let Some(name) = name.strip_suffix(".npy") {
            limits::unpack(member, &mut left)
                .and_then(|array| npy::add(&mut variables, name, &array))
                .map_err(|cause| format!("`{}`: {cause}", excerpt(name)))?;
        }
    }
    Ok(variables)
}
