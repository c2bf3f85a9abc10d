//! Metrolab's field cameras: for each position of the arc, a summary and then a row for each probe.

use super::{Column, Declared, Delimiter, Page};

pub(super) fn read(page: Page<'_>) -> Option<Result<Declared, String>> {
    let is_header = |line: &str| line.contains("RMS") && line.contains("Valid cycles");
    let (header, headings) = page.top().find(|(_, line)| is_header(line))?;
    let delimiter = if headings.contains('\t') { Delimiter::TAB } else { Delimiter::Blanks };
    let reading = headings.split("RMS").next()?.trim();
    let columns = ["probe", reading, "RMS", "valid cycles"].map(Column::new).into();

    let (mut rows, mut blocks, mut is_in_block) = (Vec::new(), Vec::new(), false);
    for index in header..page.lines.len() {
        let line = page.line(index);
        let probe = line.split_whitespace().next().and_then(|word| word.parse::<usize>().ok());
        // The next block starts with a date and a time.
        let probe = probe.filter(|_| !line.contains(':'));
        if is_header(line) {
            blocks.push(0);
            is_in_block = true;
        } else if let (Some(probe), Some(count), true) = (probe, blocks.last_mut(), is_in_block) {
            *count += 1;
            if probe != *count {
                let line = page.lines[index].number();
                return Some(Err(format!("line {line} has probe {probe} where {count} is due")));
            }
            rows.push(page.lines[index]);
        } else {
            is_in_block = false;
        }
    }
    let probes = blocks[0];
    if let Some(odd) = blocks.iter().position(|&count| count != probes) {
        let (number, count) = (odd + 1, blocks[odd]);
        return Some(Err(format!("block {number} has {count} probes, but the first has {probes}")));
    }
    let mut declared = Declared { rows: Some(rows), ..Declared::new(header, delimiter, columns) };
    declared.notes.push(format!("a field camera with {probes} probes, in {} blocks", blocks.len()));
    declared.traits.probes = Some(probes);
    Some(Ok(declared))
}
