//! Solid harmonics beside sphericart, and expansions beside the processor's multiply-add limit.
//!
//! `cargo bench -p tesseral-benches --bench harmonics`. `PYTHON` names an interpreter that has
//! sphericart; the default is `python3`. Each time is the best of several, on one thread.
#![allow(clippy::print_stdout)]

use tesseral::harmonics::nalgebra::{Point3, UnitQuaternion, Vector3};
use tesseral::harmonics::{
    Convention, Expansion, FieldExpansion, Term, design_matrix, design_matrix_into,
};
use tesseral_benches::{Outcome, Timer, best_seconds, operation_times, run_script};
use tesseral_lanes::Level;

/// Scattered numbers from −1 to 1.
fn scatter(index: usize) -> f64 {
    (index as f64).powi(2).sin()
}

fn points(count: usize) -> Vec<Point3<f64>> {
    (0..count).map(|i| Point3::from([0, 1, 2].map(|k| 0.57 * scatter(3 * i + k)))).collect()
}

/// Coefficients that fall as they do for sources at 1.4 radii.
fn expansion(degree: usize) -> Outcome<Expansion> {
    let coefficient = |term: Term| scatter(term.index() + 1) * 0.7_f64.powi(term.degree() as i32);
    let schmidt = Term::up_to(degree).map(coefficient).collect();
    Ok(Expansion::new(Point3::origin(), 1.0, schmidt, Convention::SCHMIDT)?)
}

/// sphericart's time for one call, and the sum of its harmonics.
fn sphericart(points: &[Point3<f64>], degree: usize) -> Outcome<(f64, f64)> {
    let text: String = points.iter().map(|p| format!("{} {} {}\n", p.x, p.y, p.z)).collect();
    let output = run_script("time_sphericart.py", &[&degree.to_string()], text.as_bytes())?;
    let (seconds, sum) = output.trim().split_once(' ').ok_or("sphericart did not run")?;
    Ok((seconds.parse()?, sum.parse()?))
}

fn solid_harmonics() -> Outcome<()> {
    for (degree, count) in [(8, 1000), (8, 10_000), (20, 1000), (20, 10_000)] {
        let points = points(count);
        let compute = || design_matrix(&points, Point3::origin(), 1.0, degree);
        let (allocating, mut matrix) = (best_seconds(100, compute), compute()?);
        // The sum below is then of what the timed calls wrote.
        matrix.fill(0.0);
        let ours = best_seconds(100, || {
            design_matrix_into(&points, Point3::origin(), 1.0, degree, matrix.as_mut_slice())
        });
        let orthonormal =
            |t: Term| Convention::ORTHONORMAL.factor(t) * matrix.column(t.index()).sum();
        let sum: f64 = Term::up_to(degree).map(orthonormal).sum();
        let (theirs, their_sum) = sphericart(&points, degree)?;
        if (sum - their_sum).abs() > 1e-10 * sum.abs() {
            return Err(
                format!("our harmonics sum to {sum}, and sphericart's to {their_sum}").into()
            );
        }
        let [ours, allocating, theirs] =
            [ours, allocating, theirs].map(|seconds| 1e9 * seconds / count as f64);
        println!(
            "solid harmonics, degree {degree}, {count} points: sphericart {theirs:.1} ns a point; \
             into a kept buffer {ours:.1} ns, ratio {:.2}; allocating {allocating:.1} ns, ratio {:.2}",
            theirs / ours,
            theirs / allocating
        );
    }
    Ok(())
}

fn fields() -> Outcome<()> {
    let points = points(52_300);
    for level in Level::available().into_iter().filter(|level| *level != Level::Scalar) {
        let limit = 1e9 / level.scope(|| operation_times(&mut Timer::default()))[2];
        for degree in [10, 40, 60] {
            let field = FieldExpansion::from_potential(expansion(degree + 1)?);
            let seconds = level.scope(|| best_seconds(10, || field.fields(&points)));
            // Each degree and order takes three for the recurrence and two for each component.
            let work = 9 * (degree + 1) * (degree + 2) / 2 * points.len();
            println!(
                "B from degree {degree}, {level}: {:.1} ns a point, {:.0} % of {:.1e} multiply-adds a second",
                1e9 * seconds / points.len() as f64,
                100.0 * work as f64 / seconds / limit,
                limit
            );
        }
    }
    Ok(())
}

fn algebra() -> Outcome<()> {
    let rotation = UnitQuaternion::from_scaled_axis(Vector3::new(0.3, 0.5, 0.7));
    for degree in [4, 10, 30, 100] {
        let function = expansion(degree)?;
        let strong =
            expansion(degree + 1)?.with_coefficient(Term::zonal(1), 1e3, Convention::SCHMIDT);
        let field = FieldExpansion::from_potential(strong?);
        let repeats = 200 / degree;
        let [rotate, translate, extremes, modulus] = [
            best_seconds(repeats, || function.rotated(&rotation)),
            best_seconds(repeats, || function.translated(Point3::new(0.1, 0.2, 0.1))),
            best_seconds(repeats, || function.extremes(1.0)),
            best_seconds(repeats, || field.modulus_extremes(1.0)),
        ]
        .map(|seconds| 1e6 * seconds);
        println!(
            "degree {degree}, µs: rotate {rotate:.1}, translate {translate:.1}, \
             extremes {extremes:.0}, extremes of |B| {modulus:.0}"
        );
    }
    Ok(())
}

fn main() -> Outcome<()> {
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread();
    one_thread.build_global()?;
    fields()?;
    algebra()?;
    solid_harmonics()
}
