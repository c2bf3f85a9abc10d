//! COMSOL's exports: comments that start with `%`, of which one gives the unit of length and the
//! last the headings.

use super::{Column, Declared, Delimiter, Page};

pub(super) fn read(page: Page<'_>) -> Option<Result<Declared, String>> {
    let comments = page.top().map_while(|(_, line)| line.trim_start_matches('"').strip_prefix('%'));
    let comments: Vec<&str> = comments.map(str::trim).collect();
    let value = |key: &str| {
        let rest = comments.iter().find_map(|line| line.strip_prefix(key))?;
        Some(rest.trim_matches(|c: char| c.is_whitespace() || ":,;\"".contains(c)))
    };
    value("Model").and(value("Version"))?;
    let (header, row) = (*comments.last()?, page.line(comments.len()));
    if ["Grid", "Coordinates"].contains(&header) {
        let cause = format!(
            "this COMSOL export keeps its values apart from its `{header}`; export it in the data \
             format Spreadsheet"
        );
        return Some(Err(cause));
    }
    let marks = [Delimiter::Mark(b';'), Delimiter::TAB, Delimiter::COMMA];
    let width = |delimiter: Delimiter| delimiter.split(row).len();
    let delimiter = marks.into_iter().find(|&mark| width(mark) >= width(Delimiter::Blanks).max(2));
    let delimiter = delimiter.unwrap_or(Delimiter::Blanks);

    // A heading goes on through its unit and its parameters: `mf.Bz (T) @ I=1, gap=2`.
    let mut headings: Vec<String> = Vec::new();
    for cell in delimiter.split(header) {
        let goes_on = cell.starts_with(['(', '@']) || cell.contains('=') && !cell.contains('@');
        match headings.last_mut() {
            Some(last) if goes_on || last.ends_with(['@', ':', ',']) => {
                *last += &format!(" {cell}")
            }
            _ => headings.push(cell.into_owned()),
        }
    }
    if headings.len() != width(delimiter) {
        // Descriptions in words are parted by runs of blanks.
        let parts = header.split("  ").map(str::trim).filter(|part| !part.is_empty());
        headings = parts.map(str::to_owned).collect();
    }
    let mut columns: Vec<Column> = headings.iter().map(|heading| Column::new(heading)).collect();
    for column in columns.iter_mut().take(3).filter(|column| column.unit().is_none()) {
        if let (Some(unit), "x" | "y" | "z" | "r") = (value("Length unit"), column.key()) {
            column.set_unit(unit);
        }
    }
    (columns.len() == width(delimiter))
        .then(|| Ok(Declared::new(comments.len() - 1, delimiter, columns)))
}
