//! Whole coil designs, and the inductance of a coil beside cfsem's.
//!
//! `cargo bench -p tesseral-benches --bench coils`. Each time is the best of three, on one thread.
#![allow(clippy::print_stdout)]

use std::error::Error;
use std::time::Instant;

use cfsem::physics::linear_filament::inductance_piecewise_linear_filaments;
use tesseral::Progress;
use tesseral::coils::{
    Axis, Coil, Conductor, Measure, MinimumPowerOptions, StrayLimit, Support, Surface, Target,
    TargetFieldOptions, inductance, minimum_power, minimum_power_on, target_field,
};
use tesseral::nalgebra::Point3;
use tesseral::sources::Wire;

type Outcome<T> = Result<T, Box<dyn Error + Send + Sync>>;

fn timed<T>(work: impl Fn() -> Outcome<T>) -> Outcome<(f64, T)> {
    let once = || {
        let start = Instant::now();
        work().map(|result| (start.elapsed().as_secs_f64(), result))
    };
    let (first, second, (last, result)) = (once()?.0, once()?.0, once()?);
    Ok((first.min(second).min(last), result))
}

/// Times a design, then all its figures of merit with both linear radii.
fn design(name: &str, sphere: f64, make: impl Fn() -> Outcome<Coil>) -> Outcome<Coil> {
    let (designing, coil) = timed(make)?;
    let (judging, figures) = timed(|| {
        if coil.has_measure(Measure::Pointwise) {
            coil.linear_radius(0.05, Measure::Pointwise)?;
        }
        coil.linear_radius(0.05, Measure::Peak)?;
        Ok(coil.figures(sphere)?)
    })?;
    println!(
        "{name}: design {designing:.3} s + figures {judging:.3} s; {:.4} mT/m/A, {:.2} m",
        figures.efficiency * 1e3,
        figures.wire_length
    );
    Ok(coil)
}

/// The nine problems on discs, an ellipse, a head coil and a shield, at 5 % by the peak measure.
fn on_surfaces() -> Outcome<()> {
    use Axis::{X, Y, Z};
    let limits = |wire: f64, spacing: f64| {
        let options = MinimumPowerOptions::default().with_measure(Measure::Peak);
        options.with_max_wire_length(wire).with_min_spacing(spacing)
    };
    let discs = vec![Surface::disc(0.22, 0.11)?, Surface::disc(0.22, -0.11)?];
    let ellipse = vec![Surface::elliptical_tube([0.14, 0.1], [-0.2, 0.2])?];
    let head = vec![Surface::tube(0.14, [-0.16, 0.29])?];
    let tubes = vec![Surface::tube(0.04, [-0.08, 0.08])?, Surface::tube(0.054, [-0.1, 0.1])?];
    let shielded = limits(25.0, 0.0012).with_stray(StrayLimit::new(0.066, 0.3, 0.05)?);
    for (name, surfaces, b0, directions, sphere, wire, options) in [
        ("biplanar", discs, Z, &[X, Z][..], 0.07, 0.0015, limits(50.0, 0.003)),
        ("ellipse", ellipse, Y, &[X, Y, Z], 0.07, 0.0015, limits(45.0, 0.003)),
        ("head", head, X, &[Y, Z], 0.07, 0.0015, limits(50.0, 0.003)),
        ("shielded", tubes, Z, &[X, Z], 0.022, 0.0008, shielded),
    ] {
        let (support, wire) = (Support::new(surfaces)?, Conductor::new(wire)?);
        for &direction in directions {
            let target = Target::gradient(b0, direction);
            design(&format!("{name}, {direction}"), sphere, || {
                Ok(minimum_power_on(target, &support, sphere, wire, &options, Progress::none())?)
            })?;
        }
    }
    Ok(())
}

fn compare_inductance(coil: &Coil) -> Outcome<()> {
    let wires = coil.paths().iter().map(|path| Wire::new(path.clone(), 1.0));
    let wires = wires.collect::<Result<Vec<_>, _>>()?;
    let (ours, value) = timed(|| Ok(inductance(&wires, coil.conductor())?))?;

    let segments = || coil.paths().iter().flat_map(|path| path.windows(2));
    let [x, y, z] = [0, 1, 2].map(|k| segments().map(|ends| ends[0][k]).collect::<Vec<_>>());
    let [dx, dy, dz] =
        [0, 1, 2].map(|k| segments().map(|ends| ends[1][k] - ends[0][k]).collect::<Vec<_>>());
    let (starts, spans) = ((&x[..], &y[..], &z[..]), (&dx[..], &dy[..], &dz[..]));
    let radii = vec![coil.conductor().diameter() / 2.0; x.len()];
    let start = Instant::now();
    let peer_value = inductance_piecewise_linear_filaments(starts, spans, starts, spans, &radii)?;
    let peer = start.elapsed().as_secs_f64();
    println!(
        "inductance of {} segments: {:.2} uH in {ours:.3} s; cfsem {:.2} uH in {peer:.2} s; ratio {:.1}",
        x.len(),
        value * 1e6,
        peer_value * 1e6,
        peer / ours
    );
    Ok(())
}

/// Windings of `turns` circles of 200 segments, to show how the time grows.
fn growth_of_inductance(wire: Conductor) -> Outcome<()> {
    for turns in [50, 200, 2000] {
        let circle = |turn: u32| {
            let corner = |k: u32| {
                let (sin, cos) = (1.8 * f64::from(k % 200)).to_radians().sin_cos();
                Point3::new(0.15 * cos, 0.15 * sin, 0.01 * f64::from(turn))
            };
            Wire::new((0..=200).map(corner).collect(), 1.0)
        };
        let wires = (0..turns).map(circle).collect::<Result<Vec<_>, _>>()?;
        let (seconds, _) = timed(|| Ok(inductance(&wires, wire)?))?;
        println!("inductance of a winding of {} segments: {seconds:.2} s", 200 * turns);
    }
    Ok(())
}

fn main() -> Outcome<()> {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global()?;
    let wire = Conductor::new(0.0015)?;
    growth_of_inductance(wire)?;
    let optimized = |direction, radius, sphere| {
        let target = Target::gradient(Axis::X, direction);
        let options = MinimumPowerOptions::default().with_max_wire_length(41.0);
        Ok(minimum_power(target, radius, 0.37, sphere, wire, &options, Progress::none())?)
    };
    design("minimum power, z", 0.061, || optimized(Axis::Z, 0.135, 0.061))?;
    design("minimum power, x", 0.0946, || optimized(Axis::X, 0.139, 0.0946))?;
    on_surfaces()?;
    let published = design("target field, z", 0.027, || {
        let options = TargetFieldOptions::default().with_apodization(0.02);
        Ok(target_field(Target::gradient(Axis::X, Axis::Z), 0.135, 0.14, 15, wire, &options)?)
    })?;
    compare_inductance(&published)
}
