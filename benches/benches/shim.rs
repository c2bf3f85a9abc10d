//! The pseudo-inverse of Chiocchio and Brey beside numpy's `pinv`.
//!
//! `cargo bench -p tesseral-benches --bench shim`. `PYTHON` names an interpreter that has numpy;
//! the default is `python3`. Both use all cores, and each time is the best of three. Ours includes
//! filling the matrix; numpy's does not.
#![allow(clippy::print_stdout)]

use std::error::Error;
use std::f64::consts::TAU;
use std::process::Command;
use std::time::Instant;

use tesseral::Progress;
use tesseral::nalgebra::{Point3, Vector3};
use tesseral::shim::Cells;

const POINTS: usize = 12_180;
/// MATLAB's default for a matrix of this size.
const CUTOFF: f64 = 2.6e-12;

fn main() -> Result<(), Box<dyn Error>> {
    let point = |k: usize| {
        let along = k as f64 / (POINTS - 1) as f64;
        let (sin, cos) = (8.0 * TAU * along).sin_cos();
        Point3::new(0.007 * cos, 0.007 * sin, 0.02 * along - 0.01)
    };
    let points: Vec<_> = (0..POINTS).map(point).collect();
    let field: Vec<f64> = points.iter().map(|p| 1e-6 * p.z * p.x / (0.007 * 0.01)).collect();
    let cells = Cells::cylinder(0.143 / TAU, 0.21, 29, 42)?;
    let (mut ours, mut least) = (f64::INFINITY, 0.0);
    for _ in 0..3 {
        let start = Instant::now();
        let signed =
            cells.pseudo_inverse(&points, &field, Vector3::z(), CUTOFF, Progress::none())?;
        ours = ours.min(start.elapsed().as_secs_f64());
        least = signed.moments.into_iter().fold(0.0, f64::min);
    }

    let output = Command::new(std::env::var_os("PYTHON").unwrap_or_else(|| "python3".into()))
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/time_pinv.py"))
        .args([POINTS.to_string(), CUTOFF.to_string()])
        .output()?;
    let output = String::from_utf8(output.stdout)?;
    let (theirs, their_least) = output.trim().split_once(' ').ok_or("numpy did not run")?;
    let (theirs, their_least): (f64, f64) = (theirs.parse()?, their_least.parse()?);
    if (least / their_least - 1.0).abs() > 1e-3 {
        return Err(format!("our least moment is {least:e}, and numpy's {their_least:e}").into());
    }
    println!(
        "pseudo-inverse, {POINTS} x 1218: {ours:.2} s, numpy {theirs:.2} s, ratio {:.2}",
        theirs / ours
    );
    Ok(())
}
