//! One sheet of an `.xlsx` workbook as tab-separated text, with a line for each row.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::{DataRef, Reader, Xlsx, XlsxError};

use crate::text::{excerpt, round_trip};

pub(super) const MAGIC: &[u8] = b"PK\x03\x04";

const MAX_ROWS: u32 = 1 << 20;
const MAX_COLUMNS: u32 = 256;

pub(super) struct Sheet {
    pub(super) text: String,
    /// Says which sheet was taken, if there was a choice.
    pub(super) note: Option<String>,
}

/// The cells that hold something, by row and column.
#[derive(Default)]
struct Cells {
    texts: BTreeMap<(u32, u32), String>,
    numbers: usize,
}

/// The sheet named `wanted`, or else the one with the most numbers.
pub(super) fn read(bytes: &[u8], wanted: Option<&str>) -> Result<Sheet, String> {
    let damaged = |error: XlsxError| format!("not a readable .xlsx workbook: {error}");
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let names = workbook.sheet_names();
    let all =
        names.iter().map(|name| format!("`{}`", excerpt(name))).collect::<Vec<_>>().join(", ");
    let mut sheets = Vec::new();
    for name in names.iter().filter(|name| wanted.is_none_or(|w| w.eq_ignore_ascii_case(name))) {
        match cells(&mut workbook, name) {
            Err(XlsxError::NotAWorksheet(_)) => {}
            found => sheets.push((name, found.map_err(damaged)?)),
        }
    }
    let has_choice = sheets.iter().filter(|(_, cells)| cells.numbers > 0).count() > 1;
    let (name, cells) =
        sheets.into_iter().rev().max_by_key(|(_, cells)| cells.numbers).ok_or_else(|| {
            format!("no sheet is named `{}`; there are {all}", excerpt(wanted.unwrap_or_default()))
        })?;
    let note = format!("of the sheets {all}, `{}` has the most numbers and is read", excerpt(name));
    Ok(Sheet { text: cells.into_text(), note: has_choice.then_some(note) })
}

fn cells(workbook: &mut Xlsx<Cursor<&[u8]>>, sheet: &str) -> Result<Cells, XlsxError> {
    let mut cells = Cells::default();
    let mut reader = workbook.worksheet_cells_reader(sheet)?;
    while let Some(cell) = reader.next_cell()? {
        let quoted = |text: &str| match text.replace(['\t', '\r', '\n'], " ") {
            text if text.contains('"') => format!("\"{}\"", text.replace('"', "\"\"")),
            text => text,
        };
        let text = match cell.get_value() {
            DataRef::Empty => continue,
            DataRef::Float(number) => round_trip(*number),
            DataRef::Int(number) => number.to_string(),
            DataRef::String(text) => quoted(text),
            DataRef::SharedString(text) => quoted(text),
            DataRef::Bool(flag) => flag.to_string(),
            DataRef::Error(_) => "#N/A".to_owned(),
            _ => "date".to_owned(),
        };
        let (row, column) = cell.get_position();
        if row < MAX_ROWS && column < MAX_COLUMNS {
            cells.numbers += usize::from(super::cells::number(&text).is_some());
            cells.texts.insert((row, column), text);
        }
    }
    Ok(cells)
}

impl Cells {
    fn into_text(self) -> String {
        let left = self.texts.keys().map(|&(_, column)| column).min().unwrap_or(0);
        let (mut text, mut at) = (String::new(), (0, left));
        for ((row, column), cell) in self.texts {
            let from = if row == at.0 { at.1 } else { left };
            text.extend((at.0..row).map(|_| '\n').chain((from..column).map(|_| '\t')));
            text += &cell;
            at = (row, column);
        }
        text
    }
}
