//! The bore of the 2,899-cube head magnet beside magba, with the gain from threads and the memory.
//!
//! `cargo bench -p tesseral-benches --bench head`. magba is timed on every 10,000th point, and its
//! time scaled up; the whole grid would take it minutes.
#![allow(clippy::print_stdout)]

use std::time::Instant;

use tesseral::Progress;
use tesseral::nalgebra::{Point3, Vector3};
use tesseral::sources::{Assembly, Error, FieldOptions, Fields, Shape};
use tesseral_benches::{
    Outcome, Timer, bore_grid, head_magnet, on_threads, peak_memory, peer_point, peer_rotation,
    peer_vector, perturbed,
};

const TOLERANCE: f64 = 1e-9;

fn fast(magnet: &Assembly, points: &[Point3<f64>]) -> Result<Fields, Error> {
    magnet.fields_with(points, &FieldOptions::default().with_tolerance(TOLERANCE), Progress::none())
}

fn magba(magnet: &Assembly, points: &[Point3<f64>]) -> Vec<peer_nalgebra::Vector3<f64>> {
    let points: Vec<_> = points.iter().map(peer_point).collect();
    let mut total = vec![peer_nalgebra::Vector3::zeros(); points.len()];
    let mut share = total.clone();
    for part in magnet {
        let Shape::Cuboid(cube) = part.shape() else { continue };
        let (at, turn) = (peer_point(&part.position()), peer_rotation(&part.rotation()));
        let (j, size) = (peer_vector(&cube.polarization()), peer_vector(&cube.size()));
        magba::fields::cuboid_B_batch(&points, at, turn, j, size, &mut share);
        total.iter_mut().zip(&share).for_each(|(sum, field)| *sum += field);
    }
    total
}

fn main() -> Outcome<()> {
    let (magnet, points) = (perturbed(&head_magnet())?, bore_grid(50));
    let every = |step: usize| points.iter().step_by(step).copied().collect::<Vec<Point3<f64>>>();
    let (few, some) = (every(10_000), every(128));

    let fields = fast(&magnet, &points)?;
    let exact: Vec<Vector3<f64>> = magnet.fields(&some);
    let errors = exact
        .iter()
        .zip(fields.values.iter().step_by(128))
        .map(|(exact, found)| (exact - found).norm());
    let error = errors.fold(0.0, f64::max) / exact.iter().map(Vector3::norm).fold(0.0, f64::max);
    let (degree, agreement) =
        (fields.degree, (magba(&magnet, &few[..1])[0] - peer_vector(&exact[0])).norm());
    if error > TOLERANCE || agreement > 1e-9 {
        return Err(
            format!("off by {error:e} of the direct sum, and by {agreement:e} T of magba").into()
        );
    }
    drop(fields);

    let time = |threads: usize| {
        on_threads(threads, || {
            let (mut timer, name) = (Timer::default(), format!("{threads} threads"));
            Ok([
                timer.seconds("bore", &name, || fast(&magnet, &points)),
                timer.seconds("direct sum", &name, || magnet.fields(&some)),
                timer.seconds("degree 20", &name, || magnet.expand(Point3::origin(), 0.1, 20)),
            ])
        })
    };
    let (one, two) = (time(1)?, time(2)?);
    let peer = Timer::default().seconds("bore", "magba", || magba(&magnet, &few))
        * points.len() as f64
        / few.len() as f64;

    println!(
        "{} cubes, {} points, degree {degree}, error {error:.1e} of max |B|",
        magnet.len(),
        points.len()
    );
    println!("magba {peer:.0} s (scaled from {} points): {:.0}x", few.len(), peer / one[0]);
    let jobs = [
        "bore".to_owned(),
        format!("direct sum at {} points", some.len()),
        "exact terms to degree 20".to_owned(),
    ];
    for ((job, one), two) in jobs.iter().zip(one).zip(two) {
        println!(
            "{job}: {:.1} ms on one thread, {:.1} ms on two, {:.2}x",
            1e3 * one,
            1e3 * two,
            one / two
        );
    }
    println!("{}", peak_memory());

    let tenfold: Assembly = (0..10).flat_map(|_| magnet.clone()).collect();
    for (magnet, steps) in [(&tenfold, 50), (&magnet, 108), (&tenfold, 108)] {
        let points = bore_grid(steps);
        let start = Instant::now();
        on_threads(1, || Ok(fast(magnet, &points)?))?;
        let seconds = start.elapsed().as_secs_f64();
        println!(
            "{} cubes, {} points: {seconds:.2} s, {}",
            magnet.len(),
            points.len(),
            peak_memory()
        );
    }
    Ok(())
}
