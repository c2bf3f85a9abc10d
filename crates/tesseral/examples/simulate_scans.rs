//! Simulates the Hall scans of 68 bought cubes, and prints them as `docs/examples/cube-scans.csv`.
//!
//! The probe is tilted, the pocket is off centre and the readings have 10 µT of noise. The first cube is
//! scanned in all four quarter turns, and cube B41 is 4 % weak.

#![allow(clippy::print_stdout)]

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use tesseral::blocks::Scatter;
use tesseral::nalgebra::{Point3, UnitQuaternion, Vector3};
use tesseral::sources::{Cuboid, Part};

fn main() -> tesseral::Result<()> {
    let scatter = Scatter::default()
        .with_strength(0.01 / 1.38)
        .with_tilt(1.8_f64.to_radians(), 0.9_f64.to_radians());
    let probe = Vector3::new(0.02, -0.01, 1.0).normalize();
    let grid = [-15.0, -5.0, 5.0, 15.0];
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    println!("# Simulated scans of 12 mm cubes, by the example simulate_scans.");
    println!("id,turn_deg,x (mm),y (mm),z (mm),b (mT)");
    for (index, block) in scatter.draw_blocks(1.38, 68, 0)?.iter().enumerate() {
        let polarization = block.polarization() * if block.id() == "B41" { 0.96 } else { 1.0 };
        for turn in [0.0, 90.0, 180.0, 270.0_f64].into_iter().take(if index == 0 { 4 } else { 1 }) {
            let cube = Part::new(Cuboid::cube(0.012, polarization)?)
                .at(Point3::new(1e-4, -2e-4, 1.5e-4))?
                .with_rotation(UnitQuaternion::from_scaled_axis(
                    Vector3::z() * turn.to_radians(),
                ))?;
            for (x, y) in grid.into_iter().flat_map(|x| grid.map(|y| (x, y))) {
                let field = probe.dot(&cube.field(&(Point3::new(x, y, 15.0) * 1e-3)));
                let reading = field + 1e-5 * random.sample::<f64, _>(StandardNormal);
                println!("{},{turn},{x},{y},15,{:.3}", block.id(), reading * 1e3);
            }
        }
    }
    Ok(())
}
