//! Writes docs/accuracy.md and its figure: our errors and the peers' against exact fields.
//!
//! `cargo run --release -p tesseral-benches --bin accuracy`. `PYTHON` names an interpreter that
//! has magpylib; the default is `python3`.

mod degrees;
mod page;
mod peers;
mod tables;

use serde_json::Value;
use tesseral::nalgebra::{Matrix3, Point3, Vector3};
use tesseral_benches::Outcome;

use crate::tables::{Case, triple};

type Peer = fn(&Value, [f64; 3]) -> Option<[f64; 3]>;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");
const LIBRARIES: [&str; 4] = ["Tesseral", "magpylib", "magba", "cfsem"];

/// The relative errors at one point; infinite for a result that is not finite.
struct Measurement {
    table: &'static str,
    name: String,
    place: String,
    tolerance: f64,
    /// In the order of [`LIBRARIES`]; none where a library lacks the shape.
    field: [Option<f64>; 4],
    gradient: Option<f64>,
}

fn infinite_if_nan(error: f64) -> f64 {
    if error.is_nan() { f64::INFINITY } else { error }
}

fn measure(case: &Case, magpylib: &Value) -> Outcome<Vec<Measurement>> {
    let assembly = case.assembly()?;
    let points: Vec<Point3<f64>> = case.points().into_iter().map(Point3::from).collect();
    let (fields, gradients) = (assembly.fields(&points), assembly.gradients(&points));
    let mut measurements = Vec::new();
    for (i, probe) in case.probes.iter().enumerate() {
        let exact = Vector3::from(triple(&probe["b"]).ok_or("a probe has no field")?);
        let sum = |peer: Peer| -> Option<Vector3<f64>> {
            case.sources.iter().map(|s| peer(s, points[i].into()).map(Vector3::from)).sum()
        };
        let from_python = magpylib.get(i).map(|b| triple(b).unwrap_or([f64::NAN; 3]).into());
        let found = [Some(fields[i]), from_python, sum(peers::magba), sum(peers::cfsem)];
        let rows = serde_json::from_value::<[[f64; 3]; 3]>(probe["gradient"].clone());
        let tensor = rows.ok().map(|rows| Matrix3::from(rows).transpose());
        let place = probe["where"].as_str().unwrap_or_default().to_owned();
        let usual = if place == "edge 1e-06" { 1e-9 } else { 1e-12 };
        measurements.push(Measurement {
            table: case.table,
            name: case.name.clone(),
            place,
            tolerance: probe["tolerance"].as_f64().unwrap_or(usual),
            field: found.map(|b| b.map(|b| infinite_if_nan((b - exact).norm() / exact.norm()))),
            gradient: tensor.map(|t| infinite_if_nan((gradients[i] - t).norm() / t.norm())),
        });
    }
    Ok(measurements)
}

fn main() -> Outcome<()> {
    let mut cases = Vec::new();
    for table in ["fields", "more_fields", "hard_inputs"] {
        cases.extend(tables::read(table)?);
    }
    let magpylib = peers::magpylib(&cases)?;
    let mut measurements = Vec::new();
    for (i, case) in cases.iter().enumerate() {
        measurements.extend(measure(case, &magpylib["fields"][i])?);
    }
    let (hard, usual): (Vec<_>, Vec<_>) =
        measurements.iter().partition(|m| m.table == "hard_inputs");
    let version = magpylib["version"].as_str().unwrap_or_default();
    std::fs::write(format!("{ROOT}/docs/accuracy.md"), page::markdown(&usual, &hard, version)?)?;
    std::fs::write(format!("{ROOT}/docs/figures/accuracy.svg"), page::figure(&usual))?;
    Ok(())
}
