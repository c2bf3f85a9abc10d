//! Finds the delimiter, the header and the rows in a text whose layout nobody declared.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::cells::{self, Delimiter, Line, comment};
use super::column::{Column, key_of, unbracketed};
use crate::units::Unit;

/// How many lines from the top are searched for the first row.
const PREAMBLE_LIMIT: usize = 1000;

/// Which decimal marks a table is seen to use beyond doubt.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Marks {
    pub(super) point: bool,
    pub(super) comma: bool,
}

#[derive(Debug)]
pub(super) struct Layout {
    pub(super) delimiter: Delimiter,
    pub(super) marks: Marks,
    pub(super) header_line: Option<usize>,
    pub(super) columns: Vec<Column>,
    pub(super) rows: Vec<Line>,
    pub(super) preamble: Vec<String>,
    pub(super) notes: Vec<String>,
}

/// How many cells a line has, and how many of them are numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
struct Shape {
    numbers: usize,
    width: usize,
}

fn shape(cells: &[Cow<'_, str>]) -> Shape {
    let is_number = |cell: &str| {
        cells::number(cell).is_some_and(|n| n.unit.is_empty() || Unit::is_known(&n.unit))
    };
    Shape { numbers: cells.iter().filter(|cell| is_number(cell)).count(), width: cells.len() }
}

struct Text<'a> {
    text: &'a str,
    lines: Vec<Line>,
    delimiter: Delimiter,
    /// The most common shape among lines with numbers.
    usual: Shape,
}

pub(super) fn find(text: &str, delimiter: Option<Delimiter>) -> Layout {
    let lines = cells::lines(text);
    let stride = (lines.len() / 200).max(1);
    let sample = lines.iter().step_by(stride).map(|line| &text[line.span.clone()]);
    let sample: Vec<&str> = sample.filter(|line| comment(line).is_none()).collect();
    let delimiter = delimiter.unwrap_or_else(|| likeliest_delimiter(&sample));
    let sample: Vec<_> = sample.iter().map(|line| delimiter.split(line)).collect();
    let mut tally = BTreeMap::new();
    for shape in sample.iter().map(|cells| shape(cells)).filter(|shape| shape.numbers > 0) {
        *tally.entry(shape).or_insert(0) += 1;
    }
    let usual = tally.into_iter().max_by_key(|&(_, count)| count).unwrap_or_default().0;
    let mut marks = Marks::default();
    let rows = sample.iter().filter(|cells| shape(cells).numbers >= usual.numbers);
    for number in rows.flatten().filter_map(|cell| cells::number(cell)).filter(|n| !n.may_group) {
        marks.point |= number.mark == Some('.');
        marks.comma |= number.mark == Some(',');
    }
    Text { text, lines, delimiter, usual }.layout(marks)
}

/// The delimiter that leaves the most numbers whole.
fn likeliest_delimiter(sample: &[&str]) -> Delimiter {
    let score = |delimiter: Delimiter| {
        let shapes = sample.iter().map(|line| delimiter.split(line)).filter(|cells| {
            let is_torn =
                |cell: &Cow<'_, str>| cell.starts_with([',', ';']) || cell.ends_with([',', ';']);
            cells.len() > 1 && (delimiter != Delimiter::Blanks || !cells.iter().any(is_torn))
        });
        let shapes: Vec<Shape> = shapes.map(|cells| shape(&cells)).collect();
        let numbers: usize = shapes.iter().map(|shape| shape.numbers).sum();
        // Blanks also stand inside cells, and commas inside numbers, so both must win clearly.
        let weight = match delimiter {
            Delimiter::Blanks | Delimiter::COMMA => 1,
            Delimiter::Mark(_) => 2,
        };
        let tie_break = if numbers == 0 { shapes.len() } else { 0 };
        (weight * numbers, tie_break)
    };
    let [tab, semicolon, bar, comma, blanks] = Delimiter::ALL;
    // Of equals the last wins, so that `1,5 2,5` is two numbers.
    let order = if score(blanks).0 > 0 { [comma, blanks] } else { [blanks, comma] };
    let best = order.into_iter().chain([bar, semicolon, tab]).max_by_key(|&d| score(d));
    let best = best.unwrap_or(comma);
    // One column of decimal commas looks like two of whole numbers, but for its header.
    let has_one_heading = sample.first().is_some_and(|line| {
        shape(&comma.split(line)) == Shape { numbers: 0, width: 1 }
            && Column::new(line).is_familiar()
    });
    let is_decimal = |line: &&str| cells::number(line.trim()).is_some();
    if has_one_heading && sample[1..].iter().all(is_decimal) { semicolon } else { best }
}

impl<'a> Text<'a> {
    fn line(&self, index: usize) -> &'a str {
        &self.text[self.lines[index].span.clone()]
    }

    fn shape(&self, index: usize) -> Shape {
        shape(&self.delimiter.split(self.line(index)))
    }

    fn is_comment(&self, index: usize) -> bool {
        comment(self.line(index)).is_some()
    }

    /// The headings of a line, if it can be a header.
    fn headings(&self, index: usize) -> Option<Vec<Column>> {
        let line = comment(self.line(index)).unwrap_or(self.line(index));
        // Headers are often typed by hand, with another delimiter than the rows.
        let delimiters = [self.delimiter].into_iter().chain(Delimiter::ALL);
        delimiters.into_iter().find_map(|delimiter| {
            let cells = delimiter.split(line);
            let columns = columns_of(&cells, delimiter);
            let is_sure = delimiter == self.delimiter
                && delimiter != Delimiter::Blanks
                && !self.is_comment(index)
                && columns.len() >= self.usual.numbers.max(2)
                && columns.iter().any(|column| !column.key().is_empty());
            let is_likely = columns.len() >= self.usual.width.clamp(1, 2)
                && (columns.len() <= self.usual.width || delimiter != Delimiter::Blanks)
                && columns.iter().any(Column::is_familiar);
            (shape(&cells).numbers == 0 && (is_sure || is_likely)).then_some(columns)
        })
    }

    /// The cells of a line that holds units and nothing else.
    fn units(&self, index: usize) -> Option<Vec<Cow<'a, str>>> {
        let cells = self.delimiter.split(comment(self.line(index)).unwrap_or(self.line(index)));
        let known = cells.iter().filter(|cell| Unit::is_known(unbracketed(cell))).count();
        let filled = cells.iter().filter(|cell| !matches!(unbracketed(cell), "" | "-")).count();
        (2 * known > filled && shape(&cells).numbers == 0).then_some(cells)
    }

    fn first_usual_row(&self) -> usize {
        let searched = 0..self.lines.len();
        let mut plain = searched.filter(|&index| !self.is_comment(index)).take(PREAMBLE_LIMIT);
        let is_header = |index: usize| {
            index < self.lines.len()
                && !self.is_comment(index)
                && self.headings(index).is_some_and(|all| all.iter().any(Column::is_familiar))
        };
        // `Centre,1,2,3` may have the shape of a row, but it stands above the first header.
        let precedes_header = |index: usize| is_header(index + 1) && !(0..index).any(is_header);
        plain
            .find(|&i| self.usual.numbers > 0 && self.shape(i) == self.usual && !precedes_header(i))
            .unwrap_or(self.lines.len())
    }

    /// The nearest header above `first_row`; one that is not commented out comes first.
    fn header(&self, first_row: usize) -> Option<(usize, Vec<Column>)> {
        let above = (first_row.saturating_sub(PREAMBLE_LIMIT)..first_row).rev();
        let found = above.filter(|&index| self.units(index).is_none());
        let found = found.filter_map(|index| Some((index, self.headings(index)?)));
        found.min_by_key(|(index, columns)| {
            (!columns.iter().any(Column::is_familiar), self.is_comment(*index))
        })
    }

    fn layout(self, marks: Marks) -> Layout {
        let first_usual = self.first_usual_row();
        let header = self.header(first_usual);
        let header_index = header.as_ref().map(|(index, _)| *index);
        let mut columns = header.map(|(_, columns)| columns).unwrap_or_default();
        let mut start = header_index.map_or(0, |index| index + 1);
        if let Some(units) = (start..first_usual).next().and_then(|index| self.units(index)) {
            columns.resize(columns.len().max(units.len()), Column::default());
            columns.iter_mut().zip(&units).for_each(|(column, unit)| column.set_unit(unit));
            start += 1;
        }
        // A damaged first row is still a row, so that it is reported and not taken for a title.
        let is_row = |index: usize| {
            let Shape { numbers, width } = self.shape(index);
            let is_under_header = header_index.is_some_and(|header| !self.is_comment(header));
            let is_words = self.delimiter == Delimiter::Blanks && 2 * numbers <= width;
            !self.is_comment(index)
                && (2 * numbers > width || is_under_header && numbers > 0 && width > 1 && !is_words)
                && 2 * width > self.usual.width
        };
        let start = (start..first_usual).find(|&index| is_row(index)).unwrap_or(first_usual);
        let preamble = (0..start).filter(|&index| Some(index) != header_index);
        let preamble = preamble.map(|index| self.line(index).trim().to_owned()).collect();

        let mut notes = Vec::new();
        let rows = self.rows(start, header_index, &mut notes);
        self.fit_header(&mut columns, &rows, &mut notes);
        let header_line = header_index.map(|index| self.lines[index].number);
        Layout { delimiter: self.delimiter, marks, header_line, columns, rows, preamble, notes }
    }

    /// The lines from `start` on, without comments, repeats of the header and lone remarks.
    fn rows(&self, start: usize, header: Option<usize>, notes: &mut Vec<String>) -> Vec<Line> {
        let header = header.map(|index| self.line(index).trim());
        let mut skipped = Vec::new();
        let mut rows = Vec::with_capacity(self.lines.len() - start);
        for index in start..self.lines.len() {
            let line = self.line(index).trim();
            let is_remark = || {
                let Shape { numbers, width } = self.shape(index);
                numbers == 0 && self.usual.width > 1 && (width == 1 || self.is_prose(line))
            };
            let begins_as_number = line.starts_with(|c: char| c.is_ascii_digit())
                || line.starts_with(['-', '+', '.'])
                    && line.ends_with(|c: char| c.is_ascii_digit());
            if begins_as_number {
                rows.push(self.lines[index].clone());
            } else if let Some(rest) = comment(line) {
                if shape(&self.delimiter.split(rest)) == self.usual {
                    skipped.push(self.lines[index].number);
                }
            } else if Some(line) == header || is_remark() || self.is_summary(line) {
                skipped.push(self.lines[index].number);
            } else {
                rows.push(self.lines[index].clone());
            }
        }
        if !skipped.is_empty() {
            notes.push(format!(
                "skipped as text, total or comment: {}",
                super::list_lines(&skipped)
            ));
        }
        rows
    }

    /// Whether `line` is the row of totals or means that a spreadsheet keeps under its data.
    fn is_summary(&self, line: &str) -> bool {
        const WORDS: [&str; 7] = ["total", "totals", "grandtotal", "sum", "mean", "average", "avg"];
        self.delimiter
            .split(line)
            .first()
            .is_some_and(|cell| WORDS.contains(&key_of(cell).as_str()))
    }

    fn is_prose(&self, line: &str) -> bool {
        self.delimiter == Delimiter::Blanks && !line.contains(|c: char| c.is_ascii_digit())
    }

    /// Gives every column of the rows one heading.
    fn fit_header(&self, columns: &mut Vec<Column>, rows: &[Line], notes: &mut Vec<String>) {
        let cells = |row: &Line| self.delimiter.split(&self.text[row.span.clone()]);
        let (named, width) = (columns.len(), self.usual.width);
        if named > width && !rows.is_empty() {
            let widest = rows.iter().map(|row| cells(row).len()).max().unwrap_or(width);
            if widest < named {
                columns.truncate(widest);
                notes.push(format!(
                    "the header names {named} columns and the rows fill {widest}: the first {widest} names apply"
                ));
            }
        } else if named > 0 && named < width {
            let first = |row| cells(row).first().and_then(|cell| cell.parse::<i64>().ok());
            let counts: Option<Vec<i64>> = rows.iter().take(50).map(first).collect();
            let counts_rows = counts.is_some_and(|counts| {
                (0..=1).any(|from| counts.iter().copied().eq((from..).take(counts.len())))
            });
            let is_whole = |row| cells(row).iter().all(|cell| !cell.contains('.'));
            if named + 1 == width && counts_rows && rows.len() > 2 {
                columns.insert(0, Column::default());
                notes.push("the first column has no name and counts the rows".to_owned());
            } else if self.delimiter == Delimiter::COMMA && rows.iter().take(50).all(is_whole) {
                // Decimal commas between commas: the surplus is refused when a row is read.
                return;
            } else {
                notes.push(format!(
                    "the header names {named} columns and the rows fill {width}: the names apply from the left"
                ));
            }
        }
        columns.resize(columns.len().max(width), Column::default());
    }
}

/// Headings from cells. Between blanks, `x [mm]` arrives as two cells.
fn columns_of(cells: &[Cow<'_, str>], delimiter: Delimiter) -> Vec<Column> {
    let mut headings: Vec<String> = Vec::new();
    for cell in cells {
        let is_unit = cell.starts_with(['[', '(', '/']) || cell.len() > 1 && Unit::is_known(cell);
        match headings.last_mut().filter(|_| delimiter == Delimiter::Blanks) {
            Some(last) if is_unit || last.ends_with('/') || last.ends_with(" in") => {
                *last += &format!(" {cell}");
            }
            _ => headings.push(cell.to_string()),
        }
    }
    headings.iter().map(|heading| Column::new(heading)).collect()
}
