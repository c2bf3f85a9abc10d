//! Opera's tables: the counts of the grid, `k NAME [UNIT]` for each column, and `0`.

use super::{Column, Declared, Delimiter, Page};

pub(super) fn read(page: Page<'_>) -> Option<Declared> {
    let first = page.top().position(|(_, line)| heading(line, 1).is_some())?;
    let counts = page.line(first.checked_sub(1)?).split_whitespace();
    let counts: Vec<usize> = counts.map(|count| count.parse().ok()).collect::<Option<_>>()?;
    let headings = page.top().skip(first).zip(1..).map_while(|((_, line), k)| heading(line, k));
    let columns: Vec<Column> = headings.collect();
    let end = first + columns.len();
    let mut last = page.line(end).split_whitespace();
    if last.next() != Some("0") || last.next().is_some_and(|word| !word.starts_with('[')) {
        return None;
    }
    let mut declared = Declared::new(end, Delimiter::Blanks, columns);
    let rows = page.lines.len() - end - 1;
    let points = counts.iter().take(3).fold(1, |all: usize, &count| all.saturating_mul(count));
    if rows < points && rows != counts[0] {
        declared.notes.push(format!("the header promises {points} rows, and {rows} follow"));
    }
    Some(declared)
}

fn heading(line: &str, number: usize) -> Option<Column> {
    let (first, rest) = line.split_once(char::is_whitespace)?;
    let (name, unit) = rest.split_once('[').unwrap_or((rest, ""));
    let (name, unit) = (name.trim(), unit.trim_end_matches(']').trim());
    // `LENGU`, `FLUXU` and the like stand for whatever unit the model was in.
    let is_stated = !(unit.is_empty() || unit == "1" || unit.len() == 5 && unit.ends_with('U'));
    let is_name = name.starts_with(char::is_alphabetic) && !name.contains(char::is_whitespace);
    (first.parse() == Ok(number) && is_name)
        .then(|| Column::new(&if is_stated { format!("{name} [{unit}]") } else { name.to_owned() }))
}
