//! From a wish to a shimmed magnet with a gradient coil, printing the homogeneity at each step.
//!
//! `cargo run --release --example journey`
#![allow(clippy::print_stdout)]

use std::error::Error;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Normal};
use tesseral::Progress;
use tesseral::blocks::{Scatter, SortOptions};
use tesseral::coils::{Conductor, MinimumPowerOptions, Target, minimum_power};
use tesseral::design::{Blocks, Pattern, RingPairs, SearchOptions};
use tesseral::jobs::{self, ExpandOptions, SortReport};
use tesseral::nalgebra::{Point3, Vector3};
use tesseral::sampling::{FitOptions, Scheme};
use tesseral::shim::{Map, Motion, Mover, MovingTray, ShimOptions};
use tesseral::sources::{Assembly, Axis, Cuboid, Part, Polarization};

type Outcome<T> = Result<T, Box<dyn Error>>;

const CENTER: Point3<f64> = Point3::new(0.0, 0.0, 0.0);
const SAMPLE_RADIUS: f64 = 0.0015;
const MAP_RADIUS: f64 = 0.004;
const POLARIZATION: f64 = 1.38;

fn report(step: &str, magnet: &Assembly) -> Outcome<f64> {
    let (magnet, options) = (magnet.clone().into(), ExpandOptions::default());
    let field = jobs::expand(&magnet, CENTER, SAMPLE_RADIUS, &options, Progress::none())?;
    let ppm = field.peak_to_peak_ppm.ok_or("the magnet has no central field")?;
    println!("{step:<44} {:>8.3} mT {ppm:>8.1} ppm", 1e3 * field.central_field.norm());
    Ok(ppm)
}

/// The magnet with errors in each cube's polarization that its measurement did not show.
fn as_built(sorted: &Assembly, random: &mut ChaCha8Rng) -> Outcome<Assembly> {
    let unseen = Normal::new(0.0, 0.003 * POLARIZATION)?;
    let mut build = |part: &Part| {
        let Some(Polarization::Uniform(measured)) = part.shape().polarization() else {
            return Ok(part.clone());
        };
        let real = measured + Vector3::from_fn(|_, _| unseen.sample(random));
        Ok(part.clone().with_shape(part.shape().with_polarization(real)?))
    };
    sorted.parts().iter().map(&mut build).collect()
}

/// Eight cubes that slide in four planes round the bore, as in Hugon et al. (2010).
fn sliding_cubes() -> Outcome<MovingTray> {
    let cube = Part::new(Cuboid::cube(0.004, -Vector3::z() * POLARIZATION)?);
    let mut movers = Vec::new();
    for normal in [Vector3::x(), Vector3::y(), -Vector3::x(), -Vector3::y()] {
        for z in [0.0105, -0.0105] {
            let part = cube.clone().at((normal * 0.028 + Vector3::z() * z).into())?;
            let sideways = Motion::slide(Vector3::z().cross(&normal), -0.023..=0.023)?;
            let motions = vec![sideways, Motion::slide(Vector3::z(), -0.008..=0.008)?];
            movers.push(Mover::new(format!("cube {}", movers.len() + 1), part, motions)?);
        }
    }
    Ok(MovingTray::sliders(movers)?)
}

fn main() -> Outcome<()> {
    let (quiet, mut random) = (Progress::none(), ChaCha8Rng::seed_from_u64(1));
    println!("Over a sphere of {} mm diameter:", 2e3 * SAMPLE_RADIUS);

    let cubes = Blocks::Cubes { count: 12, side: 0.012 };
    let rings = RingPairs::new(Pattern::Aubert, cubes, 0.035, POLARIZATION).with_layers(2);
    let design = rings.solve(&SearchOptions::default(), quiet)?.assembly;
    let ideal = report("Designed, with perfect cubes", &design)?;

    let scatter = Scatter::default()
        .with_strength(0.007)
        .with_tilt(1.8_f64.to_radians(), 0.9_f64.to_radians());
    let bought = scatter.draw_blocks(POLARIZATION, 68, 1)?;
    let SortReport { sorted, .. } = jobs::sort(
        &design.into(),
        &bought,
        CENTER,
        SAMPLE_RADIUS,
        &SortOptions::default().with_effort(0.1),
        quiet,
    )?;
    println!("{:<56} {:>8.1} ppm", "Bought cubes, unsorted", sorted.unsorted_ppm);
    report("Sorted", &sorted.assembly)?;
    let mut magnet = as_built(&sorted.assembly, &mut random)?;
    let built = report("Built, with cubes known to 0.3 %", &magnet)?;

    let (scheme, noise) =
        (Scheme::gauss_legendre(CENTER, MAP_RADIUS, 10, 20)?, Normal::new(0.0, 2e-7)?);
    let readings: Vec<f64> =
        magnet.fields(scheme.points()).iter().map(|b| b.z + noise.sample(&mut random)).collect();
    let fit = scheme.fit(&readings, SAMPLE_RADIUS, None, &FitOptions::default(), quiet)?;
    let (step, fitted) =
        (format!("Mapped with 0.2 uT of noise, degree {}", fit.degree()), fit.expansion());
    println!("{step:<56} {:>8.1} ppm", fitted.extremes(SAMPLE_RADIUS)?.ppm()?);

    let map = Map::from_expansion(fitted, Vector3::z())?;
    magnet.append(sliding_cubes()?.shim(&map, &ShimOptions::default(), quiet)?.shims);
    let shimmed = report("Shimmed with eight sliding cubes", &magnet)?;
    assert!(shimmed < built && shimmed < ideal + 3.0, "the shims did not restore the design");

    let (target, wire) = (Target::gradient(Axis::Z, Axis::X), Conductor::new(0.0005)?);
    let options = MinimumPowerOptions::default().with_max_wire_length(3.0);
    let coil = minimum_power(target, 0.02, 0.08, 0.008, wire, &options, quiet)?;
    magnet.append(coil.assembly().clone());
    report(&format!("With 1 A in an x coil of {:.1} mT/m/A", 1e3 * coil.efficiency()), &magnet)?;
    Ok(())
}

#[test]
fn the_journey_ends_near_the_design() -> Outcome<()> {
    main()
}
