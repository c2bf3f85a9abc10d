//! The files of the COSI Measure robot: a path in G-code, and its readings without a header.

use super::{Column, Declared, Delimiter, Page};
use crate::table::cells;

/// Readings under the title `COSI2 B0 scan`.
pub(super) fn readings(page: Page<'_>) -> Option<Declared> {
    page.line(0).strip_prefix("COSI").filter(|title| title.contains("B0 scan"))?;
    let header = page.top().position(|(_, line)| line.starts_with("path:"))?;
    let row = Delimiter::Blanks.split(page.line(header + 1));
    let is_reading = row.len() == 4 && row.iter().all(|cell| cells::number(cell).is_some());
    let columns = ["B0_x [mT]", "B0_y [mT]", "B0_z [mT]", "B0_abs [mT]"].map(Column::new);
    is_reading.then(|| Declared::new(header, Delimiter::Blanks, columns.into()))
}

/// If `text` is lines like `x278.16 y148.03 z113.62`, the same lines as cells parted by tabs, and
/// what those are. Any other line stays, so that it is reported by its number.
pub(in crate::table) fn path_as_table(text: &str) -> Option<(String, Vec<Column>)> {
    let lines = || text.split_inclusive('\n').flat_map(|line| line.split_inclusive('\r'));
    point(lines().find(|line| !line.trim().is_empty() && cells::comment(line).is_none())?)?;
    let mut table = String::with_capacity(text.len());
    for line in lines() {
        match point(line) {
            Some(point) => table
                .extend([&point.join("\t"), &line[line.trim_end_matches(['\r', '\n']).len()..]]),
            None => table += line,
        }
    }
    Some((table, ["x [mm]", "y [mm]", "z [mm]"].map(Column::new).into()))
}

fn point(line: &str) -> Option<[&str; 3]> {
    let (code, rest) = line.split_once(['x', 'X'])?;
    let (x, rest) = rest.split_once(['y', 'Y'])?;
    let (y, rest) = rest.split_once(['z', 'Z'])?;
    let z = rest.split(['f', 'F']).next()?;
    let point = [x, y, z].map(|cell| cell.trim_matches(|c: char| c.is_whitespace() || c == ','));
    let is_move =
        ["", "G0", "G00", "G1", "G01"].iter().any(|g| code.trim().eq_ignore_ascii_case(g));
    (is_move && point.iter().all(|cell| cells::number(cell).is_some())).then_some(point)
}
