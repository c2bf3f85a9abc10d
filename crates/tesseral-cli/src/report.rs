//! A command's result in both its forms: text for people, JSON for programs.
//!
//! ```text
//! let mut report = Report::new();
//! report.fact("Central field", tesla(b0)).set("central_field_tesla", b0);
//! report.table(&["Ring", "z (mm)"], rings.iter().map(|r| [r.name(), significant(r.z * 1e3, 5)]));
//! report.set("rings", rings.iter().map(|r| json!({ "z": r.z })).collect::<Vec<_>>());
//! ```

use std::fmt::Display;

use serde_json::{Map, Value};
use tesseral::io::text::{printable, printable_json};
use tesseral::nalgebra::Vector3;

#[derive(Debug, Default)]
pub(crate) struct Report {
    blocks: Vec<Block>,
    json: Map<String, Value>,
}

/// A paragraph of the text.
#[derive(Debug)]
enum Block {
    Facts(Vec<Vec<String>>),
    Lines(Vec<String>),
    Table(Vec<Vec<String>>),
}

impl Report {
    pub(crate) fn new() -> Self {
        Self::default()
    }

    /// Sets a key of the JSON. Values are SI; one that is not finite becomes `null`.
    pub(crate) fn set(&mut self, key: &str, value: impl Into<Value>) -> &mut Self {
        self.json.insert(key.to_owned(), value.into());
        self
    }

    /// Adds a labelled value to the text. Neighbouring facts line up.
    pub(crate) fn fact(&mut self, label: &str, value: impl Display) -> &mut Self {
        let fact = vec![shown(label), shown(value)];
        match self.blocks.last_mut() {
            Some(Block::Facts(facts)) => facts.push(fact),
            _ => self.blocks.push(Block::Facts(vec![fact])),
        }
        self
    }

    /// Adds a sentence to the text. Before a table it serves as the caption.
    pub(crate) fn line(&mut self, line: impl Display) -> &mut Self {
        match self.blocks.last_mut() {
            Some(Block::Lines(lines)) => lines.push(shown(line)),
            _ => self.blocks.push(Block::Lines(vec![shown(line)])),
        }
        self
    }

    /// Adds a table to the text. Columns of numbers are set to the right.
    pub(crate) fn table(
        &mut self,
        headings: &[&str],
        rows: impl IntoIterator<Item = impl IntoIterator<Item = impl Display>>,
    ) -> &mut Self {
        let mut all = vec![headings.iter().map(shown).collect()];
        all.extend(rows.into_iter().map(|row| row.into_iter().map(shown).collect()));
        self.blocks.push(Block::Table(all));
        self
    }

    pub(crate) fn into_json(self) -> String {
        printable_json(&format!("{:#}\n", Value::Object(self.json))).into_owned()
    }

    pub(crate) fn into_text(self) -> String {
        let paragraphs = self.blocks.iter().map(|block| match block {
            Block::Facts(facts) => aligned(facts, |_| false),
            Block::Lines(lines) => lines.join("\n") + "\n",
            Block::Table(rows) => aligned(rows, |column| {
                let mut cells = rows[1..].iter().filter_map(|row| row.get(column));
                cells.all(|cell| !cell.starts_with(char::is_alphabetic) || cell == "NaN")
            }),
        });
        paragraphs.collect::<Vec<_>>().join("\n")
    }
}

fn shown(value: impl Display) -> String {
    printable(&value.to_string()).into_owned()
}

fn aligned(rows: &[Vec<String>], is_numeric: impl Fn(usize) -> bool) -> String {
    // Wider cells stick out, so that one long label does not spread the whole table.
    const MAX_WIDTH: usize = 60;
    let width = |column: usize| {
        let widths = rows.iter().filter_map(|row| Some(row.get(column)?.chars().count()));
        widths.max().unwrap_or(0).min(MAX_WIDTH)
    };
    let count = rows.iter().map(Vec::len).max().unwrap_or(0);
    let columns: Vec<_> = (0..count).map(|column| (width(column), is_numeric(column))).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&columns).map(|(cell, &(width, is_numeric))| {
            if is_numeric { format!("{cell:>width$}") } else { format!("{cell:<width$}") }
        });
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

/// `value` to `digits` significant digits, with an exponent only if it is very large or small.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 || !value.is_finite() {
        return (value + 0.0).to_string();
    }
    let scientific = format!("{value:.*e}", digits.max(1) - 1);
    match scientific.split_once('e').and_then(|(_, exponent)| exponent.parse::<i32>().ok()) {
        Some(exponent @ -4..=6) => {
            format!("{value:.*}", (digits as i32 - 1 - exponent).max(0) as usize)
        }
        _ => scientific,
    }
}

/// As [`significant`], without zeros at the end: `1.5` for `1.50000`.
pub(crate) fn trimmed(value: f64, digits: usize) -> String {
    let text = significant(value, digits);
    let (mantissa, exponent) = text.split_at(text.find('e').unwrap_or(text.len()));
    if !mantissa.contains('.') {
        return text;
    }
    mantissa.trim_end_matches('0').trim_end_matches('.').to_owned() + exponent
}

/// A length in metres, shown as `1.5 mm`.
pub(crate) fn millimetres(length: f64) -> String {
    format!("{} mm", trimmed(length * 1e3, 9))
}

/// A place in metres, shown as `(0, 1.5, -2) mm`.
pub(crate) fn place(coordinates: &Vector3<f64>) -> String {
    let to_nanometres = |length: f64| trimmed((length * 1e9).round() / 1e6, 9);
    let [x, y, z] = [coordinates.x, coordinates.y, coordinates.z].map(to_nanometres);
    format!("({x}, {y}, {z}) mm")
}

/// The unit that suits a field of this size, and how many of it make a tesla.
pub(crate) fn field_scale(field: f64) -> (&'static str, f64) {
    match field.abs() {
        size if size >= 1.0 || size == 0.0 => ("T", 1.0),
        size if size >= 1e-3 => ("mT", 1e3),
        _ => ("uT", 1e6),
    }
}

/// A field in tesla, shown as `123.450056 mT`.
pub(crate) fn tesla(field: f64) -> String {
    let (unit, scale) = field_scale(field);
    format!("{} {unit}", trimmed(field * scale, 9))
}

/// A figure in parts per million, shown as `10.64 ppm`.
pub(crate) fn ppm(value: f64) -> String {
    format!("{} ppm", significant(value, 4))
}

/// A vector, or a point's `coords`, as a JSON list.
pub(crate) fn xyz(vector: &Vector3<f64>) -> Value {
    vector.as_slice().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_the_digits_asked_for() {
        let shown = [10.6389, 9.99996, 8985.2, 123_456.0, -1.5e-7, -0.0].map(|v| significant(v, 4));
        assert_eq!(shown, ["10.64", "10.00", "8985", "123456", "-1.500e-7", "0"]);
        assert_eq!([millimetres(0.1), tesla(0.123_450_056_2)], ["100 mm", "123.450056 mT"]);
    }

    #[test]
    fn tables_line_up_and_hide_escape_codes() {
        let mut report = Report::new();
        report.table(&["Id", "ppm"], [["A\x1b", "-1.5"], ["B", "20"]]);
        assert_eq!(report.into_text(), "Id        ppm\nA\\u{1b}  -1.5\nB          20\n");
    }
}
