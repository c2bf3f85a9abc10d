//! Lines of delimited text, their cells, and the numbers in those.
//!
//! A CSV library will not do here: columns may be parted by runs of blanks, and a million rows
//! must stay as spans of the text until a column is asked for.

use std::borrow::Cow;
use std::ops::Range;

use crate::csv::FORMULA_STARTS;
use crate::units::split_number;

/// One record of the text; a quoted cell may carry it over several lines.
#[derive(Debug, Clone)]
pub(super) struct Line {
    pub(super) number: usize,
    pub(super) span: Range<usize>,
}

/// The records that hold more than blanks and delimiters.
pub(super) fn lines(text: &str) -> Vec<Line> {
    const MAX_LINES_IN_A_CELL: usize = 8;
    let bytes = text.as_bytes();
    let end_of = |from: usize| {
        memchr::memchr2(b'\n', b'\r', &bytes[from..]).map_or(bytes.len(), |at| from + at)
    };
    let after = |end: usize| end + if bytes[end..].starts_with(b"\r\n") { 2 } else { 1 };
    let (mut lines, mut start, mut number) = (Vec::new(), 0, 1);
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
            lines.push(Line { number, span: start..end });
        }
        (start, number) = (after(end), number + height);
    }
    lines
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
    let is_failure = || ["#N/A", "#VALUE!", "#REF!", "#DIV/0!"].iter().any(|f| line.starts_with(f));
    (line.starts_with(['#', '%']) && !is_failure() || line.starts_with("//"))
        .then(|| line.trim_start_matches(['#', '%', '/']))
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
        let mut rest = without_remark(line);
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
            let Some(next) = rest.get(end + 1..) else { break };
            rest = next;
        }
        while cells.last().is_some_and(|cell| cell.is_empty()) {
            cells.pop();
        }
    }
}

/// `1, 2, 3  # remark` without the remark. `cube #3` is no remark.
fn without_remark(line: &str) -> &str {
    let Some(at) = memchr::memchr(b'#', line.as_bytes()) else { return line };
    let before = line[..at].trim_end_matches(' ');
    let is_remark = before.len() < at
        && before.ends_with(|c: char| c.is_ascii_digit())
        && !line[at + 1..].starts_with(|c: char| c.is_ascii_digit())
        && before.matches('"').count().is_multiple_of(2);
    if is_remark { before } else { line }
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
    if cell.eq_ignore_ascii_case("nan") {
        return Some(Number { value: f64::NAN, unit: String::new(), mark: None, may_group: false });
    }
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
    const LONGEST_NUMBER: usize = 400;
    if chars.len() > LONGEST_NUMBER {
        return String::new();
    }
    chars.iter().enumerate().filter_map(plain).collect()
}
