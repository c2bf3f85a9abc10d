//! The tables of exact fields that the tests of tesseral-sources use.

use serde_json::Value;
use tesseral::io::{Files, magnet};
use tesseral::sources::Assembly;

use crate::{Outcome, ROOT};

/// Sources whose fields add, and the points at which their sum is known.
pub(crate) struct Case {
    pub(crate) table: &'static str,
    /// The kind of a hard input, or else the shape.
    pub(crate) name: String,
    pub(crate) sources: Vec<Value>,
    pub(crate) probes: Vec<Value>,
}

pub(crate) fn triple(value: &Value) -> Option<[f64; 3]> {
    serde_json::from_value(value.clone()).ok()
}

fn shape_name(source: &Value) -> String {
    match source["shape"].as_str().unwrap_or_default() {
        _ if source.get("radial_polarization").is_some() => "radial ring, tile",
        "solenoid" if source.get("outer_radius").is_some() => "thick solenoid",
        shape => shape,
    }
    .to_owned()
}

pub(crate) fn read(table: &'static str) -> Outcome<Vec<Case>> {
    let path = format!("{ROOT}/crates/tesseral-sources/tests/reference/{table}.json");
    let entries: Vec<Value> = serde_json::from_slice(&std::fs::read(path)?)?;
    let case = |entry: &Value| Case {
        table,
        name: entry["kind"].as_str().map_or_else(|| shape_name(&entry["source"]), str::to_owned),
        sources: entry["sources"].as_array().cloned().unwrap_or(vec![entry["source"].clone()]),
        probes: entry["probes"].as_array().cloned().unwrap_or_default(),
    };
    Ok(entries.iter().map(case).collect())
}

impl Case {
    pub(crate) fn points(&self) -> Vec<[f64; 3]> {
        self.probes.iter().filter_map(|probe| triple(&probe["point"])).collect()
    }

    /// The sources as a user would get them, by way of a magnet file.
    pub(crate) fn assembly(&self) -> Outcome<Assembly> {
        let mut text = String::from("format = 1\n");
        for source in self.sources.iter().filter_map(Value::as_object) {
            text += "[[source]]\n";
            text.extend(source.iter().map(|(key, value)| format!("{key} = {value}\n")));
        }
        let file = tempfile::Builder::new().suffix(".toml").tempfile()?;
        std::fs::write(&file, text)?;
        Ok(magnet::read(&Files::new(), file.path())?.assembly)
    }
}
