//! The numeric variables of a MATLAB v5 file (what `save -v6` and `-v7` write) as columns.

use matfile::{Array, MatFile, NumericData};

use super::MAX_ARRAY_COLUMNS;
use crate::text::excerpt;

pub(super) fn is_matlab(bytes: &[u8]) -> bool {
    bytes.starts_with(b"MATLAB ") && matches!(bytes.get(126..128), Some(b"IM" | b"MI"))
}

/// Columns of one length, with their headings.
pub(super) struct Columns {
    pub(super) headings: Vec<String>,
    pub(super) columns: Vec<Vec<f64>>,
    pub(super) note: String,
}

struct Variable<'a> {
    name: &'a str,
    columns: Vec<Vec<f64>>,
}

/// The variable named `wanted`, or else all that have as many rows as the longest.
pub(super) fn read(bytes: &[u8], wanted: Option<&str>) -> Result<Columns, String> {
    if bytes.starts_with(b"MATLAB 7.3") {
        return Err("this is a MATLAB 7.3 (HDF5) file; save it with `-v7`".to_owned());
    }
    let file = is_whole(bytes).then(|| MatFile::parse(bytes).ok()).flatten();
    let file = file.ok_or("this MATLAB file is damaged or cut short")?;
    let arrays =
        file.arrays().iter().filter(|array| wanted.is_none_or(|name| name == array.name()));
    let mut variables: Vec<Variable<'_>> =
        arrays.filter_map(|a| variable(a, file.arrays())).collect();
    let Some(rows) = variables.iter().map(|variable| variable.columns[0].len()).max() else {
        let named = wanted.map(|name| format!(" named `{}`", excerpt(name))).unwrap_or_default();
        return Err(format!(
            "the file has no real numeric array{named}; structs, cells and tables are not read, \
             so save their fields as variables: save('map.mat', '-struct', 'name')"
        ));
    };
    variables.retain(|variable| variable.columns[0].len() == rows);
    let names: Vec<String> = variables.iter().map(|variable| excerpt(variable.name)).collect();
    let is_alone = variables.len() == 1;
    let headings = variables.iter().flat_map(|Variable { name, columns }| {
        (0..columns.len()).map(move |index| match columns.len() {
            1 => name.to_string(),
            _ if is_alone => String::new(),
            3 => format!("{name}_{}", ["x", "y", "z"][index]),
            _ => format!("{name}_{}", index + 1),
        })
    });
    Ok(Columns {
        headings: headings.collect(),
        note: format!("the variables read are {}", names.join(", ")),
        columns: variables.into_iter().flat_map(|variable| variable.columns).collect(),
    })
}

/// Whether the file holds only variables, of which the last ends where the file does. The parser
/// drops a cut one in silence, and reports anything else on standard output.
fn is_whole(bytes: &[u8]) -> bool {
    const MATRIX: u32 = 14;
    const COMPRESSED: u32 = 15;
    let read = if bytes[126] == b'I' { u32::from_le_bytes } else { u32::from_be_bytes };
    let mut rest = &bytes[128..];
    while let Some((kind, rest_of_tag)) = rest.split_first_chunk()
        && let Some((length, body)) = rest_of_tag.split_first_chunk()
        && matches!(read(*kind), MATRIX | COMPRESSED)
    {
        match body.get(read(*length) as usize..) {
            Some(after) => rest = after,
            None => return false,
        }
    }
    rest.iter().all(|&padding| padding == 0)
}

fn variable<'a>(array: &'a Array, all: &[Array]) -> Option<Variable<'a>> {
    let values = reals(array.data()).filter(|values| !values.is_empty())?;
    // Three or more arrays of one shape come from meshgrid, and each is one column.
    let is_mesh = all.iter().filter(|other| other.size() == array.size()).count() >= 3;
    let columns = match array.size()[..] {
        [rows, columns] if is_mesh || rows.checked_mul(columns) != Some(values.len()) => {
            vec![values]
        }
        [rows, columns] if columns <= rows.min(MAX_ARRAY_COLUMNS) => {
            values.chunks(rows).map(<[f64]>::to_vec).collect()
        }
        [rows, _] if rows <= MAX_ARRAY_COLUMNS => {
            (0..rows).map(|row| values[row..].iter().step_by(rows).copied().collect()).collect()
        }
        _ => vec![values],
    };
    Some(Variable { name: array.name(), columns })
}

fn reals(data: &NumericData) -> Option<Vec<f64>> {
    macro_rules! widen {
        ($($kind:ident),*) => {
            match data {
                NumericData::Double { real, imag: None } => Some(real.clone()),
                $(NumericData::$kind { real, imag: None } => {
                    Some(real.iter().map(|&value| value as f64).collect())
                })*
                _ => None,
            }
        };
    }
    widen!(Single, Int8, UInt8, Int16, UInt16, Int32, UInt32, Int64, UInt64)
}
