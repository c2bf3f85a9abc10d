//! A fit to degree 15 beside numpy's `lstsq`, and the time and memory of larger maps.
//!
//! `cargo bench -p tesseral-benches --bench fit`. `PYTHON` names an interpreter that has numpy; the
//! default is `python3`. With `TESSERAL_DATA` the map is NIST's, and otherwise a simulated one on
//! the same 4169 points. Everything runs on one thread.
#![allow(clippy::print_stdout)]

use std::error::Error;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use tesseral::Progress;
use tesseral::harmonics::design_matrix;
use tesseral::io::Files;
use tesseral::io::table::Table;
use tesseral::io::units::Unit;
use tesseral::nalgebra::Point3;
use tesseral::sampling::{FitOptions, enclosing_sphere, fit};

type Outcome<T> = Result<T, Box<dyn Error + Send + Sync>>;
type Map = (Vec<Point3<f64>>, Vec<f64>);

const DEGREE: usize = 15;

/// The points of a cubic grid within `steps` of its centre, in the field of a pole outside.
fn simulated(steps: i32) -> Map {
    let span = || -steps..=steps;
    let grid =
        span().flat_map(|i| span().flat_map(move |j| span().map(move |k| Point3::new(i, j, k))));
    let inside = grid.filter(|point| point.coords.dot(&point.coords) <= steps * steps);
    inside
        .map(|point| point.map(|step| f64::from(step) / f64::from(steps)))
        .map(|point| (point, 0.05 + 1e-3 / (point - Point3::new(0.3, 0.8, 1.2)).norm()))
        .unzip()
}

fn nist(folder: &Path) -> Outcome<Map> {
    let table =
        Table::read(&Files::new(), folder.join("nist-osii-mini/20240924_Smallbach_swap.csv"))?;
    Ok((table.points(Unit::MILLIMETRE)?, table.numbers(table.require(&["mag"])?)?))
}

/// The best time of the whole fit, from points to covariance, and its RMS residual.
fn ours((points, values): &Map, repeats: usize) -> Outcome<(f64, f64)> {
    let (center, radius) = enclosing_sphere(points)?;
    let (mut seconds, mut residual) = (f64::INFINITY, 0.0);
    for _ in 0..repeats {
        let start = Instant::now();
        residual = fit(
            points,
            values,
            center,
            radius,
            Some(DEGREE),
            &FitOptions::default(),
            Progress::none(),
        )?
        .residual_rms();
        seconds = seconds.min(start.elapsed().as_secs_f64());
    }
    Ok((seconds, residual))
}

/// The same for `lstsq` alone, on a matrix that is ready.
fn numpy((points, values): &Map) -> Outcome<(f64, f64)> {
    let (center, radius) = enclosing_sphere(points)?;
    let matrix = design_matrix(points, center, radius, DEGREE)?;
    let mut child = Command::new(std::env::var_os("PYTHON").unwrap_or_else(|| "python3".into()))
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/time_lstsq.py"))
        .arg(points.len().to_string())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let bytes: Vec<u8> =
        matrix.iter().chain(values).flat_map(|entry| entry.to_le_bytes()).collect();
    child.stdin.take().ok_or("no pipe to Python")?.write_all(&bytes)?;
    let output = String::from_utf8(child.wait_with_output()?.stdout)?;
    let (seconds, residual) = output.trim().split_once(' ').ok_or("numpy did not run")?;
    Ok((seconds.parse()?, residual.parse()?))
}

/// The most memory that this process has held, where Linux reports it.
fn peak_memory() -> Option<String> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim().to_owned())
}

fn main() -> Outcome<()> {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global()?;
    let folder = std::env::var_os("TESSERAL_DATA");
    let map =
        folder.as_ref().map_or_else(|| Ok(simulated(10)), |folder| nist(Path::new(folder)))?;
    let ((our_time, our_residual), (their_time, their_residual)) = (ours(&map, 20)?, numpy(&map)?);
    if (our_residual / their_residual - 1.0).abs() > 1e-6 {
        return Err(
            format!("our residual is {our_residual} T, and numpy's {their_residual} T").into()
        );
    }
    println!(
        "{} map, {} points, degree {DEGREE}: {:.1} ms, numpy {:.1} ms, ratio {:.2}",
        if folder.is_some() { "NIST's" } else { "simulated" },
        map.0.len(),
        our_time * 1e3,
        their_time * 1e3,
        their_time / our_time
    );
    for steps in [22, 63] {
        let map = simulated(steps);
        let seconds = ours(&map, 1)?.0;
        println!(
            "{} points, degree {DEGREE}: {seconds:.2} s, peak memory {}",
            map.0.len(),
            peak_memory().unwrap_or("unknown".into())
        );
    }
    Ok(())
}
