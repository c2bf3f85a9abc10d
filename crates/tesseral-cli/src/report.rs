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
pub(crate) use tesseral::harmonics::digits::{
    field_scale, millimetres, place, ppm, significant, tesla, trimmed,
};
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

/// A vector, or a point's `coords`, as a JSON list.
pub(crate) fn xyz(vector: &Vector3<f64>) -> Value {
    vector.as_slice().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_line_up_and_hide_escape_codes() {
        let mut report = Report::new();
        report.table(&["Id", "ppm"], [["A\x1b", "-1.5"], ["B", "20"]]);
        assert_eq!(report.into_text(), "Id        ppm\nA\\u{1b}  -1.5\nB          20\n");
    }
}
