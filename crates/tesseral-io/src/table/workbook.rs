//! One sheet of a workbook as tab-separated text, with a line for each row.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, BufRead, BufReader, Cursor, Read};

use calamine::{Data, Ods, Reader, SheetType, SheetVisible, Sheets, Xls, XlsOptions, Xlsx};
use zip::ZipArchive;

use super::cells::{self, Delimiter, UNCALCULATED};
use super::layout::Source;
use super::limits::{self, MAX_LINE_BYTES, MAX_RECODED_BYTES};
use crate::text::{excerpt, round_trip};

const MAX_ROWS: u32 = 1 << 20;
const MAX_COLUMNS: u32 = 256;
const MAX_CELLS: usize = 10_000_000;
const MAX_UNPACKED_BYTES: u64 = 1 << 29;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

/// The sheet named `wanted`, or else the visible one with the most numbers.
pub(super) fn read(bytes: &[u8], wanted: Option<&str>) -> Result<Source, String> {
    let (mut workbook, is_stale) = open(bytes)?;
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let is_hidden = |sheet: &calamine::Sheet| sheet.visible != SheetVisible::Visible;
    let named = |sheet| {
        let hidden = if is_hidden(sheet) { " (hidden)" } else { "" };
        format!("`{}`{hidden}", excerpt(&sheet.name))
    };
    let all = sheets.iter().take(50).map(named).collect::<Vec<_>>().join(", ");
    let is_offered = |sheet: &&calamine::Sheet| {
        wanted.map_or(!is_hidden(sheet), |name| name.to_lowercase() == sheet.name.to_lowercase())
    };
    let (mut best, mut filled): (Option<(&str, Cells)>, usize) = (None, 0);
    for sheet in sheets.iter().filter(is_offered) {
        let cells = cells(&mut workbook, &sheet.name, is_stale)?;
        filled += usize::from(cells.numbers > 0);
        if best.as_ref().is_none_or(|(_, best)| cells.numbers > best.numbers) {
            best = Some((&sheet.name, cells));
        }
    }
    let has_hidden = wanted.is_none() && sheets.iter().any(is_hidden);
    let (name, cells) = best.filter(|_| filled > 0 || !has_hidden).ok_or_else(|| match wanted {
        Some(name) => format!("no sheet is named `{}`; there are {all}", excerpt(name)),
        None => format!("no visible sheet holds numbers; name one of {all}"),
    })?;
    let note = match excerpt(name) {
        name if filled > 1 => {
            format!("of the sheets {all}, `{name}` has the most numbers and is read")
        }
        name => format!("of the sheets {all}, `{name}` is read"),
    };
    Ok(Source {
        has_points: cells.has_floats,
        notes: (filled > 1 || has_hidden).then_some(note).into_iter().collect(),
        delimiter: Some(Delimiter::TAB),
        text: cells.into_text()?,
    })
}

fn damaged(error: impl Display) -> String {
    format!("not a readable .xlsx, .xls or .ods workbook: {error}")
}

/// The workbook, and whether it asks to be recalculated when it is opened.
fn open(bytes: &[u8]) -> Result<(Workbook<'_>, bool), String> {
    if !bytes.starts_with(b"PK") {
        let mut options = XlsOptions::default();
        options.max_cells = MAX_CELLS;
        limits::check(bytes.len(), MAX_RECODED_BYTES / 4, "bytes in .xls")?;
        let xls = Xls::new_with_options(Cursor::new(bytes), options).map_err(damaged)?;
        return Ok((Sheets::Xls(xls), false));
    }
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    // The sizes that an archive states may be wrong, and parts of it are held whole in memory.
    let mut left = MAX_UNPACKED_BYTES + 1;
    for index in 0..archive.len() {
        let mut member = archive.by_index(index).map_err(damaged)?.take(left);
        left -= io::copy(&mut member, &mut io::sink()).map_err(damaged)?;
    }
    if left == 0 {
        return Err(limits::exceeded(MAX_UNPACKED_BYTES as usize, "bytes when unpacked"));
    }
    if let Ok(content) = archive.by_name("content.xml") {
        limits::check(spanned_cells(content).map_err(damaged)?, MAX_CELLS, "cells")?;
        return Ok((Sheets::Ods(Ods::new(Cursor::new(bytes)).map_err(damaged)?), false));
    }
    let mut settings = String::new();
    if let Ok(member) = archive.by_name("xl/workbook.xml") {
        // Whatever is wrong with this part, the reader below says it better.
        let _ = member.take(16 * MAX_LINE_BYTES as u64).read_to_string(&mut settings);
    }
    let is_stale = matches!(attribute(&settings, "fullCalcOnLoad"), Some("1" | "true"));
    Ok((Sheets::Xlsx(Xlsx::new(Cursor::new(bytes)).map_err(damaged)?), is_stale))
}

fn attribute<'a>(tag: &'a str, name: &str) -> Option<&'a str> {
    tag.split_once(name)?.1.split(['"', '\'']).nth(1)
}

/// The area of the filled parts of an `.ods` file's sheets. One tag can repeat a cell a million
/// times, and calamine makes them all.
fn spanned_cells(content: impl Read) -> io::Result<usize> {
    let (mut cells, mut at, mut end) = (0usize, [0usize; 2], [0usize; 2]);
    for tag in BufReader::new(content).split(b'<') {
        let tag = tag?;
        let tag = String::from_utf8_lossy(&tag);
        let times = |name| attribute(&tag, name).and_then(|times| times.parse().ok()).unwrap_or(1);
        if tag.starts_with("table:table-row") {
            at = [at[0].saturating_add(times("number-rows-repeated")), 0];
        } else if tag.starts_with("table:table-cell") || tag.starts_with("table:covered-table-cell")
        {
            at[1] = at[1].saturating_add(times("number-columns-repeated"));
            if tag.contains("-value") || tag.contains(":value") || tag.contains(":formula") {
                end = [at[0], end[1].max(at[1])];
            }
        } else if tag.starts_with("/table:table>") {
            cells = cells.saturating_add(end[0].saturating_mul(end[1]));
            (at, end) = Default::default();
        }
    }
    Ok(cells.saturating_add(end[0].saturating_mul(end[1])))
}

/// The cells that hold something, with their rows and columns.
#[derive(Default)]
struct Cells {
    texts: Vec<((u32, u32), String)>,
    bytes: usize,
    numbers: usize,
    has_floats: bool,
}

fn cells(workbook: &mut Workbook<'_>, sheet: &str, is_stale: bool) -> Result<Cells, String> {
    let mut cells = Cells::default();
    let Sheets::Xlsx(workbook) = workbook else {
        let range = workbook.worksheet_range(sheet).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            cells.add((top + row as u32, left + column as u32), value)?;
        }
        return Ok(cells);
    };
    // Libraries that write formulas leave 0 or nothing for their results. For each column, the
    // formulas that look so, until one shows that they were calculated.
    let mut blanks: BTreeMap<u32, Option<Vec<usize>>> = BTreeMap::new();
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
        let value = Data::from(cell.value);
        if cell.formula.is_none() || cell.pos.0 >= MAX_ROWS || cell.pos.1 >= MAX_COLUMNS {
            cells.add(cell.pos, &value)?;
        } else if value == Data::Empty {
            cells.add(cell.pos, &Data::String(UNCALCULATED.to_owned()))?;
        } else {
            let column = blanks.entry(cell.pos.1).or_insert(Some(Vec::new()));
            match column {
                Some(blanks) if is_stale && value == Data::Float(0.0) => {
                    blanks.push(cells.texts.len())
                }
                _ => *column = None,
            }
            cells.add(cell.pos, &value)?;
        }
    }
    for index in blanks.into_values().flatten().flatten() {
        UNCALCULATED.clone_into(&mut cells.texts[index].1);
    }
    Ok(cells)
}

impl Cells {
    fn add(&mut self, (row, column): (u32, u32), value: &Data) -> Result<(), String> {
        let text = match value {
            _ if row >= MAX_ROWS || column >= MAX_COLUMNS => return Ok(()),
            Data::Empty => return Ok(()),
            // The id 12 is not 12.0.
            Data::Float(number) => round_trip(*number).trim_end_matches(".0").to_owned(),
            Data::Int(number) => number.to_string(),
            Data::String(text) => match text.replace(['\t', '\r', '\n'], " ") {
                text if text.contains('"') || text.contains(" #") && !text.starts_with('#') => {
                    format!("\"{}\"", text.replace('"', "\"\""))
                }
                text => text,
            },
            Data::Bool(flag) => flag.to_string(),
            Data::Error(error) => error.to_string(),
            _ => "date".to_owned(),
        };
        self.has_floats |= matches!(value, Data::Float(_));
        self.numbers += usize::from(cells::number(&text).is_some());
        self.bytes += text.len();
        self.texts.push(((row, column), text));
        limits::check(self.bytes, MAX_RECODED_BYTES, "bytes in a sheet")?;
        limits::check(self.texts.len(), MAX_CELLS, "cells")
    }

    fn into_text(mut self) -> Result<String, String> {
        self.texts.sort_unstable_by_key(|(place, _)| *place);
        if let Some(twice) = self.texts.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(damaged(format!("row {} has a cell twice", twice[0].0.0 + 1)));
        }
        let left = self.texts.iter().map(|&((_, column), _)| column).min().unwrap_or(0);
        let (mut text, mut at) = (String::new(), (0, left));
        for ((row, column), cell) in self.texts {
            let from = if row == at.0 { at.1 } else { left };
            text.extend((at.0..row).map(|_| '\n').chain((from..column).map(|_| '\t')));
            text += &cell;
            at = (row, column);
        }
        Ok(text)
    }
}
