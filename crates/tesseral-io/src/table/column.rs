use crate::units::{Dimension, Unit};

const AXES: [&str; 3] = ["x", "y", "z"];

/// A column's heading, taken apart: `B0_x [mT]` has the key `b0x` and the unit `mT`.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Column {
    heading: String,
    key: String,
    /// The key without a solver's prefix: `bz` of `mf.Bz`.
    quantity: String,
    unit: Option<String>,
}

impl Column {
    pub(super) fn new(heading: &str) -> Self {
        let heading = heading.trim_matches(|c: char| c.is_whitespace() || c == '"' || c == '\'');
        // COMSOL adds the parameters of a sweep: `mf.Bz (T) @ I=2`.
        let (name, unit) = split_unit(heading.split(" @ ").next().unwrap_or(heading).trim());
        let is_in = |dimension| unit.is_some_and(|unit| Unit::parse(unit, dimension).is_ok());
        let key = match key_of(name) {
            // CST heads a component `x [V.s/m^2]`, beside the position `x [mm]`.
            axis if AXES.contains(&&*axis) && is_in(Dimension::Field) => format!("b{axis}"),
            axis if AXES.contains(&&*axis) && is_in(Dimension::FieldStrength) => format!("h{axis}"),
            key => key,
        };
        let last = key_of(name.rsplit('.').next().unwrap_or(name));
        let is_whole = last.is_empty() || AXES.contains(&&*last) || !name.contains('.');
        let quantity = if is_whole { key.clone() } else { last };
        Self { heading: heading.to_owned(), key, quantity, unit: unit.map(str::to_owned) }
    }

    /// A column of the variable `name`, such as the `_x` of `B_mT`.
    pub(super) fn of_variable(name: &str, suffix: &str) -> Self {
        let mut column = Self::new(name);
        column.heading += suffix;
        column.key += &key_of(suffix);
        column.quantity += &key_of(suffix);
        column
    }

    pub(super) fn forget_name(&mut self) {
        *self = Self { heading: std::mem::take(&mut self.heading), ..Self::default() };
    }

    pub(super) fn quantity(&self) -> &str {
        &self.quantity
    }

    /// Whether the heading is one of a column of labels.
    pub(super) fn is_label(&self) -> bool {
        ["id", "label", "name", "slot", "block", "blockid", "slotlabel"].contains(&self.key())
    }

    /// Takes the unit from a row of units under the header.
    pub(super) fn set_unit(&mut self, cell: &str) {
        let unit = unbracketed(cell);
        if !unit.is_empty() && unit != "-" {
            self.unit = Some(unit.to_owned());
        }
    }

    /// The heading as it stands in the file; empty if there is none.
    pub fn heading(&self) -> &str {
        &self.heading
    }

    /// The letters and digits of its name, in lower case.
    pub fn key(&self) -> &str {
        &self.key
    }

    /// The unit that the heading states, whether or not it is one that we know.
    pub fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    /// Whether the heading is one that a table of positions or fields would have, as against a
    /// word from a title.
    pub(super) fn is_familiar(&self) -> bool {
        const NAMES: [&str; 16] = [
            "x", "y", "z", "r", "dx", "dz", "id", "jx", "jz", "bx", "by", "bz", "theta", "phi",
            "posx", "xpos",
        ];
        // "by" is also a word.
        (NAMES.contains(&self.key()) && self.heading != "by")
            || (self.key.len() <= 8 && self.unit().is_some_and(Unit::is_known))
    }
}

pub(crate) fn key_of(name: &str) -> String {
    let name = name.trim();
    let modulus = if name.starts_with('|') && name.ends_with('|') { "abs" } else { "" };
    let letters = name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase);
    letters.chain(modulus.chars()).collect()
}

pub(super) fn unbracketed(cell: &str) -> &str {
    let inner = cell.trim_matches(|c: char| c.is_whitespace() || "[](){}<>/".contains(c));
    inner.strip_prefix("in ").unwrap_or(inner)
}

fn split_unit(heading: &str) -> (&str, Option<&str>) {
    if let Some(open) = heading.rfind(['[', '(', '{', '<']).filter(|&open| open > 0) {
        let inner = unbracketed(&heading[open..]);
        // In B(x) and abs(B) the brackets hold a part of the name.
        let is_name = ["", "x", "y", "z", "b", "b0", "0", "1", "2", "3"]
            .contains(&inner.to_lowercase().as_str());
        if heading.ends_with([']', ')', '}', '>']) && !is_name {
            return (&heading[..open], Some(inner));
        }
        // A bracket that was mistyped or forgotten: `By[mT|`.
        let inner = inner.trim_end_matches(|c: char| c.is_ascii_punctuation());
        if Unit::is_known(inner) {
            return (&heading[..open], Some(inner));
        }
    }
    if let Some((name, unit)) = heading.split_once('/').filter(|(name, _)| !name.is_empty()) {
        return (name, Some(unit.trim()));
    }
    match heading.rsplit_once(['_', ' ', '-', '.', ',', '\n']) {
        Some((name, unit)) if !name.is_empty() && Unit::is_known(unit) => {
            (name.strip_suffix(" in").or(name.strip_suffix("_in")).unwrap_or(name), Some(unit))
        }
        _ if ["ppm", "Hz", "kHz", "MHz"].contains(&heading) => (heading, Some(heading)),
        _ => (heading, None),
    }
}
