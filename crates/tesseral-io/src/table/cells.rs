//! Lines of delimited text, their cells, and the numbers in those.
//!
//! A CSV library will not do here: columns may be parted by runs of blanks, and a million rows
//! must stay as spans of the text until a column is asked for.

use std::borrow::Cow;

use super::limits::{self, MAX_COLUMNS, MAX_LINE_BYTES, MAX_ROWS, MAX_TEXT_BYTES};
use crate::csv::FORMULA_STARTS;
use crate::units::split_number;

/// Stands in a workbook's text for a formula that has no result.
pub(super) const UNCALCULATED: &str = "#UNCALCULATED!";

/// One record of the text; a quoted cell may carry it over several lines.
#[derive(Debug, Clone, Copy)]
pub(super) struct Line {
    number: u32,
    start: u32,
    end: u32,
}

impl Line {
    pub(super) fn number(self) -> usize {
        self.number as usize
    }

    pub(super) fn of(self, text: &str) -> &str {
        &text[self.start as usize..self.end as usize]
    }
}

/// The records that hold more than blanks and delimiters.
pub(super) fn lines(text: &str) -> Result<Vec<Line>, String> {
    /// Room for titles and a header above the most rows.
    const MAX_LINES: usize = MAX_ROWS + 1000;
    const MAX_LINES_IN_A_CELL: u32 = 8;
    limits::check(text.len(), MAX_TEXT_BYTES, "bytes in a table")?;
    let bytes = text.as_bytes();
    let end_of = |from: usize| {
        memchr::memchr2(b'\n', b'\r', &bytes[from..]).map_or(bytes.len(), |at| from + at)
    };
    let after = |end: usize| end + if bytes[end..].starts_with(b"\r\n") { 2 } else { 1 };
    let (mut lines, mut start, mut number) = (Vec::new(), 0, 1u32);
    while start < bytes.len() {
        let (mut end, mut height) = (end_of(start), 1);
        if ends_inside_quotes(&text[start..end]) {
            let mut further = end;
            for extra in 1..=MAX_LINES_IN_A_CELL {
                further = end_of(after(further).min(bytes.len()));
                if !ends_inside_quotes(&text[start..further]) {
                    (end, height) = (further, 1 + extra);
                    break;
                }
            }
        }
        if text[start..end].contains(|c: char| !is_blank(c) && !",;|\"".contains(c)) {
            limits::check(end - start, MAX_LINE_BYTES, "bytes in a line")?;
            if lines.len() == MAX_LINES {
                return Err(limits::exceeded(MAX_ROWS, "rows"));
            }
            lines.push(Line { number, start: start as u32, end: end as u32 });
        }
        (start, number) = (after(end), number + height);
    }
    lines.shrink_to_fit();
    Ok(lines)
}

fn ends_inside_quotes(line: &str) -> bool {
    let quotes = || memchr::memchr_iter(b'"', line.as_bytes());
    // An inch mark in a title opens no cell.
    let opens_a_cell = |at: usize| at == 0 || b",;\t".contains(&line.as_bytes()[at - 1]);
    quotes().next().is_some_and(opens_a_cell) && quotes().count() % 2 == 1
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}')
}

/// What follows the mark of a comment line.
pub(super) fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start_matches(is_blank);
    // A spreadsheet puts quotes round a comment, and its failed formulas begin with #.
    let line = line.strip_prefix('"').filter(|rest| rest.starts_with("# ")).unwrap_or(line);
    let is_failure = || {
        let mut cells = line.split([',', ';', '\t', ' ', '|']).filter(|cell| !cell.is_empty());
        // `### Title` and a rule of `#` are comments.
        let is_value = |cell| is_failure(cell) || number(cell).is_some();
        cells.next().is_some_and(is_failure)
            && (!line.starts_with("##") || cells.clone().count() > 1 && cells.all(is_value))
    };
    (line.starts_with(['#', '%']) && !is_failure() || line.starts_with("//"))
        .then(|| line.trim_start_matches(['#', '%', '/']))
}

/// Whether `cell` is what a spreadsheet shows for a failed formula, in any language: `#NUM!`,
/// `#NAME?`, `#N/A`; or for a number that is too wide, `#####`.
pub(super) fn is_failure(cell: &str) -> bool {
    let Some(name) = cell.strip_prefix('#') else { return false };
    ["N/A", "NV", "N/D", "N/B"].contains(&name)
        || (2..30).contains(&name.len()) && name.bytes().all(|byte| byte == b'#')
        || name.len() > 3 && name.ends_with(['!', '?']) && !name.contains(char::is_lowercase)
}

/// What parts the cells of a line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Delimiter {
    Mark(u8),
    Blanks,
}

impl Delimiter {
    pub(super) const COMMA: Self = Self::Mark(b',');
    pub(super) const TAB: Self = Self::Mark(b'\t');
    pub(super) const ALL: [Self; 5] =
        [Self::TAB, Self::Mark(b';'), Self::Mark(b'|'), Self::COMMA, Self::Blanks];

    pub(super) fn split(self, line: &str) -> Vec<Cow<'_, str>> {
        let mut cells = Vec::new();
        self.split_into(line, &mut cells);
        cells
    }

    /// Replaces `cells` by those of `line`, trimmed and unquoted, without empty ones at the end.
    pub(super) fn split_into<'a>(self, line: &'a str, cells: &mut Vec<Cow<'a, str>>) {
        cells.clear();
        let mut rest = self.without_remark(line);
        loop {
            rest = rest.trim_start_matches(|c| is_blank(c) && self != Self::Mark(c as u8));
            let quoted = quoted_length(rest).unwrap_or(0);
            let end = match self {
                Self::Mark(mark) => memchr::memchr(mark, &rest.as_bytes()[quoted..]),
                Self::Blanks => rest[quoted..].find([' ', '\t']),
            };
            let end = end.map_or(rest.len(), |at| quoted + at);
            let cell = rest[..end].trim_end_matches(is_blank);
            cells.push(if quoted > 0 && quoted == cell.len() {
                Cow::Owned(cell[1..quoted - 1].replace("\"\"", "\"").trim().to_owned())
            } else {
                Cow::Borrowed(cell)
            });
            let Some(next) = rest.get(end + 1..).filter(|_| cells.len() <= MAX_COLUMNS) else {
                break;
            };
            rest = next;
        }
        while cells.last().is_some_and(|cell| cell.is_empty()) {
            cells.pop();
        }
    }

    /// `1, 2, 3  # remark` without the remark. `cube #3` and `1 #a` may be labels.
    fn without_remark(self, line: &str) -> &str {
        let mut quotes = (0, 0);
        for at in memchr::memchr_iter(b'#', line.as_bytes()) {
            quotes = (at, quotes.1 + line[quotes.0..at].matches('"').count());
            let (before, after) = (line[..at].trim_end_matches(' '), &line[at + 1..]);
            let follows_number =
                before.len() < at && before.ends_with(|c: char| c.is_ascii_digit());
            let is_remark = match self {
                _ if !follows_number || quotes.1 % 2 == 1 => continue,
                Self::Blanks => !after.starts_with(|c: char| c.is_ascii_digit()),
                Self::Mark(mark) => after.starts_with(' ') && before.contains(char::from(mark)),
            };
            return if is_remark { before } else { line };
        }
        line
    }
}

/// The length of the quoted string that `text` begins with, quotes included.
fn quoted_length(text: &str) -> Option<usize> {
    let mut rest = text.strip_prefix('"')?;
    loop {
        rest = rest.split_once('"')?.1;
        match rest.strip_prefix('"') {
            Some(after_doubled) => rest = after_doubled,
            None => return Some(text.len() - rest.len()),
        }
    }
}

/// A cell without the apostrophe that keeps a spreadsheet from running it.
pub(super) fn unguarded(cell: &str) -> &str {
    let is_guard = |rest: &&str| rest.trim_start_matches(['\'', ' ']).starts_with(FORMULA_STARTS);
    cell.strip_prefix('\'').filter(is_guard).unwrap_or(cell)
}

/// A number as it stands in a cell.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Number {
    pub(super) value: f64,
    /// The unit after the digits, if any.
    pub(super) unit: String,
    /// The decimal mark that was read.
    pub(super) mark: Option<char>,
    /// Whether that mark might as well part thousands, as in `1,234`.
    pub(super) may_group: bool,
}

/// Reads `-1.5e3`, `1,5`, `1 234,5`, `1,234.5`, `1.5D-3`, `−2 mm` and `NaN`.
pub(super) fn number(cell: &str) -> Option<Number> {
    if cell.eq_ignore_ascii_case("nan") || cell == UNCALCULATED {
        return Some(Number { value: f64::NAN, unit: String::new(), mark: None, may_group: false });
    }
    let cell = cell.split_once(" #").map_or(cell, |(number, _remark)| number);
    let plain = plain_digits(cell.strip_prefix('\'').unwrap_or(cell));
    let (digits, unit) = split_number(&plain);
    let is_unit = unit.chars().all(|c| c.is_alphabetic() || c == '°');
    if !is_unit || unit.chars().count() > 10 || digits.starts_with(',') || digits.ends_with(',') {
        return None;
    }
    let last = digits.rfind(['.', ',']).map(|at| (at, char::from(digits.as_bytes()[at])));
    let (value, mark, may_group) = match last {
        None => (digits.parse().ok()?, None, false),
        Some((at, mark)) => {
            let (whole, fraction) = (&digits[..at], &digits[at + 1..]);
            let other = if mark == '.' { ',' } else { '.' };
            if whole.contains(other) && !is_grouped(whole, other) {
                return None;
            }
            let value = format!("{}.{fraction}", whole.replace(other, "")).parse().ok()?;
            (value, Some(mark), is_grouped(digits, mark))
        }
    };
    Some(Number { value, unit: unit.to_owned(), mark, may_group })
}

/// Whether `digits` are groups of three parted by `mark`, after a first of one to three.
fn is_grouped(digits: &str, mark: char) -> bool {
    let mut groups = digits.trim_start_matches(['+', '-']).split(mark);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads = |first: &str| (1..=3).contains(&first.len()) && !first.starts_with('0');
    groups.next().is_some_and(|first| leads(first) && is_digits(first))
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

/// `cell` with ASCII signs and exponents, and without blanks or apostrophes between thousands.
fn plain_digits(cell: &str) -> String {
    const LONGEST_NUMBER: usize = 400;
    if cell.len() > LONGEST_NUMBER {
        return String::new();
    }
    let chars: Vec<char> = cell.chars().collect();
    let digit = |at: usize| chars.get(at).is_some_and(char::is_ascii_digit);
    let plain = |(at, &c): (usize, &char)| match c {
        '−' | '–' => Some('-'),
        'D' | 'd' if at > 0 && digit(at - 1) && matches!(chars.get(at + 1), Some('+' | '-')) => {
            Some('e')
        }
        ' ' | '\u{a0}' | '\u{202f}' | '\'' | '’'
            if at > 0
                && digit(at - 1)
                && (1..=3).all(|ahead| digit(at + ahead))
                && !digit(at + 4)
                && !chars[..at].iter().any(|c| matches!(c, '.' | ',')) =>
        {
            None
        }
        _ => Some(c),
    };
    chars.iter().enumerate().filter_map(plain).collect()
}
