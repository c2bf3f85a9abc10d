//! Finds the delimiter, the header and the rows in a text whose layout nobody declared.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::Traits;
use super::cells::{self, Delimiter, Line, comment};
use super::column::{Column, unbracketed};
use super::dialect::{self, Declared, Page};
use super::limits::{self, MAX_COLUMNS};
use super::totals::{self, Totals};
use crate::units::Unit;

/// How many lines from the top are searched for the first row.
const PREAMBLE_LIMIT: usize = 1000;

/// Which decimal marks a table is seen to use beyond doubt.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Marks {
    pub(super) point: bool,
    pub(super) comma: bool,
}

/// A text, and what is known of it beforehand.
#[derive(Debug, Default)]
pub(super) struct Source {
    pub(super) text: String,
    pub(super) delimiter: Option<Delimiter>,
    /// Whether numbers were written into it with decimal points.
    pub(super) has_points: bool,
    pub(super) notes: Vec<String>,
}

impl Source {
    pub(super) fn text(text: String) -> Self {
        Self { text, ..Self::default() }
    }
}

#[derive(Debug)]
pub(super) struct Layout {
    pub(super) traits: Traits,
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
    /// The index of the line from which on the first column holds labels, if it does.
    labels_from: Option<usize>,
}

/// The layout of the text, which is rewritten if it is a robot's path.
pub(super) fn find(source: &mut Source) -> Result<Layout, String> {
    let path = dialect::path_as_table(&source.text).map(|(table, columns)| {
        (source.text, source.delimiter) = (table, Some(Delimiter::TAB));
        columns
    });
    let text = &source.text[..];
    let lines = cells::lines(text)?;
    let mut declared = match source.delimiter {
        None => dialect::recognise(Page { text, lines: &lines })?,
        Some(_) => None,
    };
    let rows = match &mut declared {
        Some(Declared { rows: Some(rows), .. }) => &rows[..],
        Some(Declared { header, .. }) => &lines[*header + 1..],
        None => &lines,
    };
    let sample = sample(text, rows);
    let delimiter = declared.as_ref().map(|declared| declared.delimiter).or(source.delimiter);
    let delimiter = delimiter.unwrap_or_else(|| likeliest_delimiter(&sample));
    let sample: Vec<_> = sample.iter().map(|line| delimiter.split(line)).collect();
    let mut tally = BTreeMap::new();
    for shape in sample.iter().map(|cells| shape(cells)).filter(|shape| shape.numbers > 0) {
        *tally.entry(shape).or_insert(0) += 1;
    }
    let usual = tally.into_iter().max_by_key(|&(_, count)| count).unwrap_or_default().0;
    limits::check(usual.width, MAX_COLUMNS, "columns")?;
    let mut marks = Marks { point: source.has_points, comma: false };
    let rows = || sample.iter().filter(|cells| shape(cells).numbers >= usual.numbers);
    for number in rows().flatten().filter_map(|cell| cells::number(cell)).filter(|n| !n.may_group) {
        marks.point |= number.mark == Some('.');
        marks.comma |= number.mark == Some(',');
    }
    let is_text =
        |cells: &&Vec<Cow<'_, str>>| cells.first().is_some_and(|c| cells::number(c).is_none());
    let has_labels = 2 * rows().filter(is_text).count() > rows().count();
    let text = Text { text, lines, delimiter, usual, labels_from: None };
    Ok(match (declared, path) {
        (Some(declared), _) => text.declared(declared, marks),
        (None, Some(columns)) => Layout { columns, ..text.bare(0, None, marks) },
        (None, None) => text.layout(marks, has_labels),
    })
}

/// Some lines from all over the text, without comments. If the label of every row starts like
/// one, those stay.
fn sample<'a>(text: &'a str, lines: &[Line]) -> Vec<&'a str> {
    let stride = (lines.len() / 200).max(1);
    let some = lines.iter().step_by(stride).map(|line| line.of(text));
    let plain: Vec<&str> = some.clone().filter(|line| comment(line).is_none()).collect();
    let has_rows = plain.iter().any(|line| {
        Delimiter::ALL.iter().any(|delimiter| shape(&delimiter.split(line)).numbers > 1)
    });
    let is_row = |line: &&str| comment(line).is_none() || may_be_label(line);
    let last_is_label = lines.last().is_some_and(|line| comment(line.of(text)).is_some());
    if has_rows || !last_is_label { plain } else { some.filter(is_row).collect() }
}

/// Whether the mark that starts a comment may as well start a label: `#3`, but not `# 3`.
fn may_be_label(line: &str) -> bool {
    line.trim_start().starts_with('"') || comment(line).is_some_and(|rest| !rest.starts_with(' '))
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
        self.lines[index].of(self.text)
    }

    fn shape(&self, index: usize) -> Shape {
        shape(&self.delimiter.split(self.line(index)))
    }

    fn is_comment(&self, index: usize) -> bool {
        comment(self.line(index)).is_some() && !self.is_labelled_row(index)
    }

    /// Whether a line that starts like a comment is a row with a label such as `#3`.
    fn is_labelled_row(&self, index: usize) -> bool {
        self.labels_from.is_some_and(|from| index >= from)
            && may_be_label(self.line(index))
            && self.is_full(&self.delimiter.split(self.line(index)))
    }

    /// Whether `cells` have the numbers of a row, whatever the first of them is.
    fn is_full(&self, cells: &[Cow<'_, str>]) -> bool {
        let Shape { numbers, width } = shape(cells.get(1..).unwrap_or_default());
        numbers + 1 >= self.usual.numbers.max(2) && width + 1 >= self.usual.numbers
    }

    /// Whether a line that is no row looks like one, so that the user must hear of it.
    fn has_row_shape(&self, index: usize) -> bool {
        let line = self.line(index);
        let cells = self.delimiter.split(line);
        let bare = comment(line).map(|rest| shape(&self.delimiter.split(rest)));
        self.usual.numbers > 0
            && (bare == Some(self.usual) || cells.len() == self.usual.width && self.is_full(&cells))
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
            let is_words =
                shape(&cells).numbers == 0 && !cells.iter().any(|c| cells::is_failure(c));
            (is_words && (is_sure || is_likely)).then_some(columns)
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

    fn layout(mut self, marks: Marks, has_labels: bool) -> Layout {
        let mut first_usual = self.first_usual_row();
        let header = self.header(first_usual);
        self.labels_from = match &header {
            Some((index, columns))
                if has_labels || columns.first().is_some_and(Column::is_label) =>
            {
                Some(index + 1)
            }
            None if has_labels => Some(0),
            _ => None,
        };
        if let Some(from) = self.labels_from.filter(|_| header.is_some()) {
            let is_row =
                |&index: &usize| comment(self.line(index)).is_some() && !self.is_comment(index);
            first_usual = (from..first_usual).find(is_row).unwrap_or(first_usual);
        }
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
                && (2 * numbers > width
                    || self.has_failure(index)
                    || is_under_header && numbers > 0 && width > 1 && !is_words)
                && 2 * width > self.usual.width
        };
        let start = (start..first_usual).find(|&index| is_row(index)).unwrap_or(first_usual);
        let mut layout = self.bare(start, header_index, marks);
        self.fit_header(&mut columns, &layout.rows, &mut layout.notes);
        Layout { columns, ..layout }
    }

    fn declared(&self, declared: Declared, marks: Marks) -> Layout {
        let Declared { columns, header, rows, mut notes, traits, .. } = declared;
        let rows = rows.unwrap_or_else(|| self.rows(header + 1, None, Vec::new(), &mut notes));
        let (header_line, preamble) =
            (Some(self.lines[header].number()), self.preamble(header, None));
        Layout {
            traits,
            delimiter: self.delimiter,
            marks,
            header_line,
            columns,
            rows,
            preamble,
            notes,
        }
    }

    /// The layout without its columns, if the rows begin at `start`.
    fn bare(&self, start: usize, header: Option<usize>, marks: Marks) -> Layout {
        let above = (0..start).filter(|&index| Some(index) != header && self.has_row_shape(index));
        let skipped = above.map(|index| self.lines[index].number()).collect();
        let mut notes = Vec::new();
        Layout {
            traits: Traits::default(),
            delimiter: self.delimiter,
            marks,
            header_line: header.map(|index| self.lines[index].number()),
            columns: Vec::new(),
            rows: self.rows(start, header, skipped, &mut notes),
            preamble: self.preamble(start, header),
            notes,
        }
    }

    fn preamble(&self, start: usize, header: Option<usize>) -> Vec<String> {
        let above = (0..start).filter(|&index| Some(index) != header).take(PREAMBLE_LIMIT);
        above.map(|index| self.line(index).trim().chars().take(4096).collect()).collect()
    }

    /// The lines from `start` on, without comments, totals, repeats of the header and lone remarks.
    fn rows(
        &self,
        start: usize,
        header: Option<usize>,
        mut skipped: Vec<usize>,
        notes: &mut Vec<String>,
    ) -> Vec<Line> {
        let header = header.map(|index| self.line(index).trim());
        let (mut totals, mut doubtful) = (Totals::default(), Vec::new());
        let mut rows: Vec<Line> = Vec::with_capacity(self.lines.len() - start);
        for (index, &whole) in self.lines.iter().enumerate().skip(start) {
            let line = self.line(index).trim();
            let begins_as_number = line.starts_with(|c: char| c.is_ascii_digit())
                || line.starts_with(['-', '+', '.'])
                    && line.ends_with(|c: char| c.is_ascii_digit());
            if begins_as_number {
                rows.push(whole);
                continue;
            }
            if self.is_comment(index) {
                skipped.extend(self.has_row_shape(index).then(|| whole.number()));
                continue;
            }
            let cells = self.delimiter.split(line);
            let Shape { numbers, width } = shape(&cells);
            let is_remark = numbers == 0
                && self.usual.width > 1
                && (width == 1 || self.is_prose(line))
                && !self.has_failure(index);
            let is_named_total = cells.first().is_some_and(|cell| totals::is_named_so(cell));
            let is_total = is_named_total
                && (self.labels_from.is_none() || !self.is_full(&cells) || {
                    for row in &rows[totals.rows..] {
                        totals.add(&self.delimiter.split(row.of(self.text)));
                    }
                    totals.close_with(&cells)
                });
            if Some(line) == header || is_remark || is_total {
                skipped.push(whole.number());
            } else {
                rows.push(whole);
                let is_bare_mark = comment(line).is_some() && !line.starts_with('"');
                doubtful.extend((is_named_total || is_bare_mark).then(|| whole.number()));
            }
        }
        let mut tell = |what: &str, lines: Vec<usize>| {
            notes.extend(
                (!lines.is_empty()).then(|| format!("{what}: {}", super::list_lines(&lines))),
            );
        };
        tell("skipped as text, total or comment", skipped);
        tell("read as labelled rows, not as comments or totals (`# ` starts a comment)", doubtful);
        rows
    }

    /// Whether a line has cells of failed formulas where it should have numbers.
    fn has_failure(&self, index: usize) -> bool {
        let cells = self.delimiter.split(self.line(index));
        cells.len() >= self.usual.numbers && cells.iter().any(|cell| cells::is_failure(cell))
    }

    fn is_prose(&self, line: &str) -> bool {
        self.delimiter == Delimiter::Blanks && !line.contains(|c: char| c.is_ascii_digit())
    }

    /// Gives every column of the rows one heading.
    fn fit_header(&self, columns: &mut Vec<Column>, rows: &[Line], notes: &mut Vec<String>) {
        let cells = |row: &Line| self.delimiter.split(row.of(self.text));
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
