//! Fields within a tolerance outside the bore: beside the direct sum, beside FMM3D, and at ten times the size.
//!
//! `cargo bench -p tesseral-benches --bench tree -- JOB...` runs the jobs named, or all of `direct`,
//! `growth` and `fmm3d`, on one thread. The last needs a Python with fmm3dpy, named by `PYTHON`.
//! Errors are taken at every 101st point.
#![allow(clippy::print_stdout)]

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tesseral::Progress;
use tesseral::nalgebra::{Point3, SMatrix, Vector3};
use tesseral::sources::{Assembly, Dipole, FieldOptions, MU0, Part, Polarization};
use tesseral_benches::{
    Outcome, best_seconds, head_magnet, in_own_process, is_chosen, lengthened, on_threads,
    peak_memory, perturbed, run_script,
};

/// It shares no factor with the width of a grid, so it meets all its columns.
const STEP: usize = 101;

fn within(tolerance: f64) -> FieldOptions {
    FieldOptions::default().with_tolerance(tolerance)
}

/// Points scattered in a box of 2 m by 2 m by `length`.
fn room(count: usize, length: f64) -> Vec<Point3<f64>> {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut point = || [2.0, 2.0, length].map(|side| side * random.random_range(-0.5..0.5));
    (0..count).map(|_| point().into()).collect()
}

/// A grid 0.7 m wide in x and `length` long in z, with 500 points across and `rows` along.
fn plane(rows: usize, length: f64) -> Vec<Point3<f64>> {
    let place = |k: usize, count: usize| k as f64 / (count - 1) as f64 - 0.5;
    let point =
        |k: usize| Point3::new(0.7 * place(k % 500, 500), 0.0, length * place(k / 500, rows));
    (0..500 * rows).map(point).collect()
}

fn some(points: &[Point3<f64>]) -> Vec<Point3<f64>> {
    points.iter().step_by(STEP).copied().collect()
}

/// The largest error among the `exact` values, over `peak`.
fn error<'a, const C: usize>(
    found: impl Iterator<Item = &'a SMatrix<f64, 3, C>>,
    exact: &[SMatrix<f64, 3, C>],
    peak: f64,
) -> f64 {
    found.zip(exact).map(|(found, exact)| (found - exact).norm()).fold(0.0, f64::max) / peak
}

fn peak<const C: usize>(values: &[SMatrix<f64, 3, C>]) -> f64 {
    values.iter().map(SMatrix::norm).fold(0.0, f64::max)
}

fn compare<const C: usize>(
    name: &str,
    points: &[Point3<f64>],
    direct: impl Fn(&[Point3<f64>]) -> Vec<SMatrix<f64, 3, C>>,
    fast: impl Fn(f64) -> Outcome<Vec<SMatrix<f64, 3, C>>>,
) -> Outcome<()> {
    let (exact, slow) = (direct(&some(points)), best_seconds(2, || direct(points)));
    for tolerance in [1e-3, 1e-6, 1e-9] {
        let found = fast(tolerance)?;
        let error = error(found.iter().step_by(STEP), &exact, peak(&found));
        if error > tolerance {
            return Err(format!("{name}: off by {error:e} at a tolerance of {tolerance:e}").into());
        }
        let seconds = best_seconds(10, || fast(tolerance));
        println!(
            "{name} at {tolerance:e}: {:.0} ms, error {error:.0e}, {:.0}x the direct sum of {slow:.1} s",
            1e3 * seconds,
            slow / seconds
        );
    }
    Ok(())
}

fn beside_the_direct_sum(magnet: &Assembly) -> Outcome<()> {
    let none = Progress::none();
    for (name, points) in [("room", room(220_000, 2.0)), ("plane", plane(500, 0.7))] {
        let fields = |tolerance| Ok(magnet.fields_with(&points, &within(tolerance), none)?.values);
        compare(&format!("B, {name}"), &points, |points| magnet.fields(points), fields)?;
        let gradients =
            |tolerance| Ok(magnet.gradients_with(&points, &within(tolerance), none)?.values);
        compare(
            &format!("gradient, {name}"),
            &points,
            |points| magnet.gradients(points),
            gradients,
        )?;
    }
    Ok(())
}

/// The magnet once or ten times along its bore, with as many times the points.
const SIZES: [&str; 5] = ["room", "ten-rooms", "crowded-room", "plane", "long-plane"];

fn grown(magnet: &Assembly, place: &str) -> Outcome<()> {
    let more = 9.0 * 0.506;
    let (copies, points) = match place {
        "room" => (1, room(220_000, 2.0)),
        "ten-rooms" => (10, room(2_200_000, 20.0)),
        "crowded-room" => (10, room(2_200_000, 2.0 + more)),
        "plane" => (1, plane(500, 0.7)),
        _ => (10, plane(5000, 0.7 + more)),
    };
    let magnet = lengthened(magnet, copies)?;
    let seconds = best_seconds(5, || magnet.fields_with(&points, &within(1e-6), Progress::none()));
    println!(
        "{} cubes, {} points, {place}: {seconds:.3} s, {}",
        magnet.len(),
        points.len(),
        peak_memory()
    );
    Ok(())
}

/// Each cube as eight dipoles.
fn dipoles(magnet: &Assembly) -> Outcome<Vec<(Point3<f64>, Vector3<f64>)>> {
    let mut dipoles = Vec::new();
    for part in magnet {
        let Some(Polarization::Uniform(polarization)) = part.shape().polarization() else {
            return Err("the magnet has a part that is no cube".into());
        };
        let moment = part.rotation() * polarization * part.shape().volume() / (8.0 * MU0);
        let corner =
            |k: u8| Point3::from([1, 2, 4].map(|bit| if k & bit == 0 { -3e-3 } else { 3e-3 }));
        dipoles.extend((0..8).map(|k| (part.pose() * corner(k), moment)));
    }
    Ok(dipoles)
}

fn beside_fmm3d(magnet: &Assembly) -> Outcome<()> {
    let (dipoles, points) = (dipoles(magnet)?, room(227_000, 2.0));
    let part = |&(at, moment)| Part::new(Dipole::new(moment)?).at(at);
    let sources = dipoles.iter().map(part).collect::<Result<Assembly, _>>()?;
    let rows = (dipoles.iter().map(|dipole| dipole.0.coords))
        .chain(dipoles.iter().map(|dipole| dipole.1))
        .chain(points.iter().map(|point| point.coords));
    let input: Vec<u8> = rows.flat_map(<[f64; 3]>::from).flat_map(f64::to_le_bytes).collect();
    let exact = sources.h_fields(&some(&points));
    let largest = peak(&exact);
    for precision in ["1e-3", "1e-6", "1e-9"] {
        let arguments = [&dipoles.len().to_string(), &STEP.to_string(), precision];
        let output = run_script("time_fmm3d.py", &arguments, &input)?;
        let numbers = output.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        let (theirs, fields) = numbers.split_first().ok_or("FMM3D gave nothing")?;
        let fields: Vec<_> = fields.chunks_exact(3).map(Vector3::from_column_slice).collect();
        let their_error = error(fields.iter(), &exact, largest);
        if fields.len() != exact.len() || their_error > 1e-2 {
            return Err(format!("FMM3D is off by {their_error:e}").into());
        }
        // Halve the error allowed until ours is no greater than theirs.
        let mut allowed = 256.0 * their_error * largest;
        let ours = |allowed: f64| {
            let options = FieldOptions::default().with_absolute_tolerance(allowed);
            sources.h_fields_with(&points, &options, Progress::none())
        };
        let our_error = loop {
            let error = error(ours(allowed)?.values.iter().step_by(STEP), &exact, largest);
            if error <= their_error {
                break error;
            }
            allowed /= 2.0;
        };
        let seconds = best_seconds(3, || ours(allowed));
        println!(
            "{} dipoles, {} points: FMM3D at {precision} {theirs:.2} s, error {their_error:.1e}; \
             ours {seconds:.3} s, error {our_error:.1e}; {:.1}x",
            dipoles.len(),
            points.len(),
            theirs / seconds
        );
    }
    Ok(())
}

fn main() -> Outcome<()> {
    let magnet = perturbed(&head_magnet())?;
    on_threads(1, || {
        if let Some(place) = std::env::args().find(|name| SIZES.contains(&name.as_str())) {
            return grown(&magnet, &place);
        }
        if is_chosen("direct") {
            beside_the_direct_sum(&magnet)?;
        }
        if is_chosen("growth") {
            SIZES.into_iter().try_for_each(in_own_process)?;
        }
        if is_chosen("fmm3d") {
            beside_fmm3d(&magnet)?;
        }
        Ok(())
    })
}
