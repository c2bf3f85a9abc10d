//! LabVIEW's `.lvm`: a header for the file, and one for each segment that ends in the headings.

use super::{Column, Declared, Delimiter, Page};

pub(super) fn read(page: Page<'_>) -> Option<Declared> {
    let after_title = page.line(0).strip_prefix("LabVIEW Measurement")?;
    let is_comma = after_title.starts_with(',') || page.line(1).starts_with("Writer_Version,");
    let delimiter = if is_comma { Delimiter::COMMA } else { Delimiter::TAB };
    let find = |key: &str| page.top().find(|(_, line)| line.starts_with(key));
    let (header, headings) = find("X_Value")?;
    let mut columns: Vec<Column> =
        delimiter.split(headings).iter().map(|heading| Column::new(heading)).collect();
    let units = delimiter.split(find("Y_Unit_Label").map_or("", |(_, line)| line));
    for (column, unit) in columns.iter_mut().zip(&units).skip(1) {
        if column.unit().is_none() && column.key() != "xvalue" {
            column.set_unit(unit);
        }
    }
    let (mut rows, mut is_in_header) = (Vec::new(), false);
    for index in header + 1..page.lines.len() {
        let line = page.line(index);
        let starts = |keys: &[&str]| keys.iter().any(|key| line.starts_with(key));
        if starts(&["Channels", "Notes", "LabVIEW", "***Start_Special"]) {
            is_in_header = true;
        } else if starts(&["X_Value", "***End_Special"]) {
            is_in_header = false;
        } else if !is_in_header {
            rows.push(page.lines[index]);
        }
    }
    Some(Declared { rows: Some(rows), ..Declared::new(header, delimiter, columns) })
}
