//! The `.fld` files of Ansys Maxwell: a title with the grid, and `X, Y, Z, Vector data "B_Vector"`.

use super::{Column, Declared, Delimiter, Page};
use crate::table::key_of;
use crate::text::excerpt;
use crate::units::{Dimension, Unit, parse_quantity};

pub(super) fn read(page: Page<'_>) -> Option<Result<Declared, String>> {
    let is_header = |line: &str| line.contains("Vector data") || line.contains("Scalar data");
    let (index, header) =
        page.top().take(4).find(|(_, line)| is_header(line) && line.contains('"'))?;
    let (axes, name) = header.split_once('"')?;
    let (name, is_vector) = (name.trim_end_matches('"'), axes.contains("Vector data"));
    if axes.contains("Complex") {
        return Some(Err(format!("`{}` is complex; export its real part", excerpt(name))));
    }
    let mut axes: Vec<&str> = axes.split(',').map(str::trim).collect();
    axes.pop();
    let end = index + usize::from(page.line(index + 1).starts_with("NumElems"));
    let width = page.line(end + 1).split_whitespace().count();
    if axes.is_empty() && width > 3 {
        axes = vec!["X", "Y", "Z"];
    }
    let length = length_unit(page, index, end + 1);
    let position = |axis: &&str| match key_of(axis).as_str() {
        "phi" | "theta" => (*axis).to_owned(),
        _ => format!("{axis} [{length}]"),
    };
    let mut headings: Vec<String> = axes.iter().map(position).collect();
    // Any other expression of the calculator may be in any unit.
    let key = key_of(name).replace("smooth", "");
    let is_b = ["b", "bvector", "bxbybz"].contains(&key.as_str());
    match (is_vector, key.strip_suffix("bxbybz").unwrap_or(&key)) {
        (true, _) if is_b => headings.extend(["Bx [T]", "By [T]", "Bz [T]"].map(String::from)),
        (true, _) if ["h", "hvector", "hxhyhz"].contains(&key.as_str()) => {
            headings.extend(["Hx [A/m]", "Hy [A/m]", "Hz [A/m]"].map(String::from));
        }
        (true, _) => headings.extend(["field_x", "field_y", "field_z"].map(String::from)),
        (false, "mag" | "magb") => headings.push("Mag_B [T]".to_owned()),
        (false, "magh") => headings.push("Mag_H [A/m]".to_owned()),
        (false, "scalarx" | "bx") => headings.push("Bx [T]".to_owned()),
        (false, "scalary" | "by") => headings.push("By [T]".to_owned()),
        (false, "scalarz" | "bz") => headings.push("Bz [T]".to_owned()),
        (false, _) => headings.push("field".to_owned()),
    }
    let columns = headings.iter().map(|heading| Column::new(heading)).collect();
    let mut declared = Declared::new(end, Delimiter::Blanks, columns);
    declared.notes.push(format!("an Ansys export of `{}`, with rows in {length}", excerpt(name)));
    Some(Ok(declared))
}

/// The rows are in metres whatever the units of the grid in the title, unless it ends in
/// `Unit: "mm"` and the rows reach as far in that unit as the grid does.
fn length_unit(page: Page<'_>, header: usize, first_row: usize) -> Unit {
    let title = (0..header).map(|index| page.line(index)).collect::<Vec<_>>().join(" ");
    let stated = title.split_once("Unit:").and_then(|(_, rest)| rest.split('"').nth(1));
    let Some(stated) = stated.and_then(|name| Unit::parse(name, Dimension::Length).ok()) else {
        return Unit::METRE;
    };
    let reach = |words: &mut dyn Iterator<Item = &str>| {
        let lengths = words.filter_map(|word| parse_quantity(word, Dimension::Length).ok());
        lengths.map(f64::abs).fold(0.0, f64::max)
    };
    let grid =
        reach(&mut title.split("Size").take(1).flat_map(|grid| grid.split([' ', ',', '[', ']'])));
    let ends = [first_row, page.lines.len() - 1].into_iter();
    let rows = reach(&mut ends.flat_map(|row| page.line(row).split_whitespace().take(3)));
    let misfit = |unit: Unit| (unit.to_si(rows) / grid).ln().abs();
    if misfit(Unit::METRE) < misfit(stated) { Unit::METRE } else { stated }
}
