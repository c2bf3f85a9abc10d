//! Sorting, tolerances, permeability and forces on the 48-cube magnet and the head magnet.
//!
//! `cargo bench -p tesseral-benches --bench blocks -- JOB...` runs the jobs named, or all of `sort`,
//! `sort-head`, `tolerance`, `permeability`, `permeability-head`, `forces` and `peer`. `long` repeats the
//! head magnet ten times along its bore, and `perturbed` takes its symmetry away. If `RELEASED` names the
//! released `tesseral` command, it is timed on the head magnet's permeability and forces too.
//! The peer needs a Python with magpylib-material-response, named
//! by `PYTHON`. Peak memory is that of the process, so run one job at a time to read it.

#![allow(clippy::print_stdout)]

use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Instant;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde_json::{Value, json};
use tesseral::Progress;
use tesseral::blocks::{
    Block, ForceOptions, Permeability, Scatter, SortOptions, Sorted, ToleranceOptions, forces,
    sort, tolerance,
};
use tesseral::nalgebra::{Point3, Vector3};
use tesseral::sources::{Assembly, Cuboid, Part, Shape};
use tesseral_benches::{head_magnet, lengthened, peak_memory, perturbed};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
type Job = fn() -> Result;

const CENTER: Point3<f64> = Point3::new(0.0, 0.0, 0.0);

fn main() -> Result {
    let jobs: [(&str, Job); 7] = [
        ("sort", sort_cubes),
        ("sort-head", sort_head),
        ("tolerance", tolerance_head),
        ("permeability", permeability_cubes),
        ("permeability-head", permeability_head),
        ("forces", forces_head),
        ("peer", permeability_peer),
    ];
    let chosen: Vec<_> = jobs.iter().filter(|(name, _)| is_named(name)).collect();
    for (name, job) in if chosen.is_empty() { jobs.iter().collect() } else { chosen } {
        println!("{name}, on {} threads", rayon::current_num_threads());
        job()?;
        println!("  {}", peak_memory());
    }
    Ok(())
}

fn is_named(name: &str) -> bool {
    std::env::args().any(|argument| argument == name)
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

fn ppm(magnet: &Assembly, radius: f64) -> Result<f64> {
    Ok(magnet.homogeneity(CENTER, radius, None)?.ppm()?)
}

/// The 48 cubes of Hugon et al. (2010).
fn cube_magnet() -> Result<Assembly> {
    let mut magnet = Assembly::new();
    for height in [-0.018, -0.006, 0.006, 0.018_f64] {
        let cube = Part::new(Cuboid::cube(0.012, Vector3::x() * 1.38 * height.signum())?);
        let z = height + height.signum() * 0.042_121_891 / 2.0;
        magnet.append(Assembly::from(cube.at(Point3::new(0.035, 0.0, z))?).repeated(12, 1)?);
    }
    Ok(magnet)
}

fn head() -> Result<Assembly> {
    let magnet = lengthened(&head_magnet(), if is_named("long") { 10 } else { 1 })?;
    Ok(if is_named("perturbed") { perturbed(&magnet)? } else { magnet })
}

/// What the released command prints for `magnet` with a further `table`, and the seconds that it takes.
fn released(command: &[&str], magnet: &Assembly, table: &str) -> Result<Option<(Value, f64)>> {
    let Some(program) = std::env::var_os("RELEASED") else { return Ok(None) };
    let mut file = tempfile::NamedTempFile::with_suffix(".toml")?;
    write!(file, "{}\n{table}", tesseral::io::magnet::to_toml(magnet)?)?;
    let (output, seconds) =
        timed(|| Command::new(program).args(command).arg(file.path()).arg("--json").output());
    Ok(Some((serde_json::from_slice(&output?.stdout)?, seconds)))
}

fn bought() -> Scatter {
    Scatter::default()
        .with_strength(0.01 / 1.38)
        .with_tilt(1.8_f64.to_radians(), 0.9_f64.to_radians())
}

/// The magnet of `sorted`, built from blocks that differ from their measurements by 0.5 % and 0.5° rms.
fn as_built(sorted: &Sorted, blocks: &[Block], random: &mut ChaCha8Rng) -> Result<Assembly> {
    let tilt = 0.5_f64.to_radians() / 2.0_f64.sqrt();
    let mut built = Assembly::new();
    for placement in &sorted.placements {
        let (part, measured) =
            (&sorted.assembly.parts()[placement.source], blocks[placement.block].polarization());
        let own = measured
            + measured.norm()
                * Vector3::new(tilt, tilt, 0.005)
                    .map(|size| size * random.sample::<f64, _>(StandardNormal));
        let (x, z) = (placement.x_axis, placement.z_axis);
        let local = part
            .rotation()
            .inverse_transform_vector(&(own.x * x + own.y * z.cross(&x) + own.z * z));
        built.push(part.clone().with_shape(part.shape().with_polarization(local)?));
    }
    Ok(built)
}

fn sort_cubes() -> Result {
    let (design, mut random) = (cube_magnet()?, ChaCha8Rng::seed_from_u64(0));
    let mut columns: [Vec<f64>; 4] = Default::default();
    for seed in 0..20 {
        let blocks = bought().draw_blocks(1.38, 68, seed)?;
        let (sorted, seconds) = timed(|| {
            sort(&design, &blocks, CENTER, 0.0015, &SortOptions::default(), Progress::none())
        });
        let sorted = sorted?;
        columns
            .iter_mut()
            .zip([seconds, sorted.unsorted_ppm, sorted.ppm])
            .for_each(|(column, value)| column.push(value));
        for _ in 0..25 {
            columns[3].push(ppm(&as_built(&sorted, &blocks, &mut random)?, 0.0015)?);
        }
    }
    for (name, mut column) in
        ["seconds", "unsorted ppm", "sorted ppm", "ppm if measured to 0.5 % and 0.5 deg"]
            .into_iter()
            .zip(columns)
    {
        column.sort_by(f64::total_cmp);
        let [least, low, median, high, most] =
            [0, 1, 5, 9, 10].map(|tenths| column[(column.len() - 1) * tenths / 10]);
        println!(
            "  {name}: median {median:.2}, 10 % to 90 % {low:.2} to {high:.2}, all {least:.2} to {most:.2}"
        );
    }
    Ok(())
}

fn sort_head() -> Result {
    let design = head()?;
    let blocks = bought().draw_blocks(1.3, design.len() * 3000 / 2899, 0)?;
    let (sorted, seconds) =
        timed(|| sort(&design, &blocks, CENTER, 0.1, &SortOptions::default(), Progress::none()));
    let sorted = sorted?;
    let built = ppm(&as_built(&sorted, &blocks, &mut ChaCha8Rng::seed_from_u64(0))?, 0.1)?;
    println!("  {} of {} cubes in {seconds:.1} s", design.len(), blocks.len());
    println!(
        "  ppm: perfect {:.0}, unsorted {:.0}, sorted {:.0}",
        sorted.nominal_ppm, sorted.unsorted_ppm, sorted.ppm
    );
    println!("  if measured to 0.5 % and 0.5 deg: {built:.0}");
    Ok(())
}

fn tolerance_head() -> Result {
    let scatter = bought()
        .with_position(1e-4)
        .with_angle(0.5_f64.to_radians())
        .with_ring_gap(1e-4)
        .with_ring_tilt(1e-3);
    let (design, options) = (head()?, ToleranceOptions::default().with_trials(10_000));
    let (result, seconds) =
        timed(|| tolerance(&design, &scatter, CENTER, 0.1, &options, Progress::none()));
    let result = result?;
    println!(
        "  10,000 trials in {seconds:.1} s: perfect {:.0} ppm, median {:.0} ppm",
        result.nominal_ppm,
        result.ppm.median()
    );
    result
        .causes
        .iter()
        .for_each(|effect| println!("  {:9} {:.1} ppm rms", effect.cause, effect.rms_ppm));
    let (_, direct) = timed(|| ppm(&design, 0.1));
    println!("  {:.0} times as fast as expanding each magnet anew", 1e4 * direct / seconds);
    Ok(())
}

fn permeability_table(design: &Assembly, radius: f64, materials: &[(f64, usize)]) -> Result {
    println!(
        "  rigid: {:.4} mT, {:.2} ppm",
        design.field(&CENTER).norm() * 1e3,
        ppm(design, radius)?
    );
    for &(across, cells) in materials {
        let material = Permeability::anisotropic(1.05, across)?.with_cells([cells; 3])?;
        let (response, seconds) = timed(|| material.solve(design, Progress::none()));
        let response = response?;
        let reverse =
            response.blocks.iter().map(|block| block.reverse_field).fold(f64::MIN, f64::max);
        println!(
            "  1.05 along, {across} across, {} cells: {:.4} mT, {:.2} ppm, {:.0} kA/m; {} iterations to {:.0e} in {seconds:.2} s",
            response.cells,
            response.assembly.field(&CENTER).norm() * 1e3,
            ppm(&response.assembly, radius)?,
            reverse / 1e3,
            response.iterations,
            response.residual,
        );
    }
    Ok(())
}

fn permeability_cubes() -> Result {
    permeability_table(
        &cube_magnet()?,
        0.0015,
        &[(1.05, 1), (1.05, 2), (1.05, 3), (1.05, 4), (1.05, 6), (1.17, 3)],
    )
}

fn permeability_head() -> Result {
    let design = head()?;
    let cells: &[_] =
        if is_named("perturbed") { &[(1.05, 3)] } else { &[(1.05, 1), (1.05, 2), (1.05, 3)] };
    permeability_table(&design, 0.1, cells)?;
    let table = "[permeability]\nparallel = 1.05\nperpendicular = 1.05\n";
    if let Some((report, theirs)) = released(&["field", "--at", "0,0,0"], &design, table)? {
        let material = Permeability::new(1.05)?;
        let (response, ours) = timed(|| material.solve(&design, Progress::none()));
        let field = report["mean_tesla"].as_f64().ok_or("the release gave no field")?;
        let change = response?.assembly.field(&CENTER).norm() / field - 1.0;
        println!("  {:.1}x the release's {theirs:.1} s; B differs by {change:.0e}", theirs / ours);
    }
    Ok(())
}

fn forces_head() -> Result {
    let design = head()?;
    let (result, seconds) = timed(|| forces(&design, &ForceOptions::default(), Progress::none()));
    let result = result?;
    let largest = result.blocks.iter().map(|block| block.load.force.norm()).fold(0.0, f64::max);
    let net: Vector3<f64> = result.blocks.iter().map(|block| block.load.force).sum();
    println!(
        "  {seconds:.2} s: largest force {largest:.3} N, sum of all {:.1e} N, converged {}",
        net.norm(),
        result.converged
    );
    let table = tempfile::NamedTempFile::with_suffix(".csv")?.into_temp_path();
    let command = ["forces", "--output", table.to_str().ok_or("a path is not text")?];
    if let Some((_, theirs)) = released(&command, &design, "")? {
        let (text, mut change) = (std::fs::read_to_string(&table)?, 0.0_f64);
        let rows = text.lines().filter(|line| line.starts_with(char::is_numeric));
        for (row, block) in rows.zip(&result.blocks) {
            let force = row.split(',').skip(6).take(3).map(str::parse::<f64>);
            let force = Vector3::from_vec(force.collect::<std::result::Result<_, _>>()?);
            change = change.max((force - block.load.force).norm() / largest);
        }
        println!(
            "  {:.1}x the release's {theirs:.1} s; forces differ by {change:.0e} of the largest",
            theirs / seconds
        );
    }
    Ok(())
}

/// The 48-cube magnet in 1296 cells, here and by magpylib-material-response.
fn permeability_peer() -> Result {
    let Ok(python) = std::env::var("PYTHON") else {
        println!("  skipped: PYTHON is not set");
        return Ok(());
    };
    let design = cube_magnet()?;
    let block = |part: &Part| match part.shape() {
        Shape::Cuboid(cuboid) => json!({
            "size": cuboid.size().as_slice(),
            "polarization": cuboid.polarization().as_slice(),
            "position": part.position().coords.as_slice(),
            "rotation": part.rotation().scaled_axis().as_slice(),
        }),
        _ => json!(null),
    };
    let blocks: Vec<_> = design.parts().iter().map(block).collect();
    let job = json!({ "cells": [3, 3, 3], "susceptibility": [0.05, 0.05, 0.05], "blocks": blocks });
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/permeability.py");
    let mut peer =
        Command::new(python).arg(script).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    peer.stdin.take().ok_or("the peer has no input")?.write_all(job.to_string().as_bytes())?;
    let answer: Value = serde_json::from_slice(&peer.wait_with_output()?.stdout)?;
    let vectors = |key: &str| serde_json::from_value::<Vec<[f64; 3]>>(answer[key].clone());

    let material = Permeability::new(1.05)?.with_tolerance(1e-8)?;
    let (response, seconds) = timed(|| material.solve(&design, Progress::none()));
    let solved = response?.assembly;
    let cells = vectors("positions")?.into_iter().zip(vectors("polarizations")?);
    let worst = cells
        .map(|(point, theirs)| {
            (solved.polarization_at(&point.into()) - Vector3::from(theirs)).norm()
        })
        .fold(0.0, f64::max);
    let theirs = answer["seconds"].as_f64().ok_or("the peer gave no time")?;
    println!(
        "  {seconds:.3} s against {theirs:.2} s: {:.0} times as fast; polarizations agree to {:.0e}",
        theirs / seconds,
        worst / 1.38
    );
    Ok(())
}
