//! Simulates a Hall map of one ring of 32 cubes, and prints it as `docs/examples/ring-map.csv`.
//!
//! The cubes have a remanence of 1.28 T and permeabilities of 1.05 and 1.13. They scatter by 0.3 % along
//! each axis, the map is 0.5 mm off centre, and the readings have 10 µT of noise.

#![allow(clippy::print_stdout)]

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use tesseral::Progress;
use tesseral::blocks::{MagnetModel, Permeability};
use tesseral::nalgebra::{Point3, Vector3};
use tesseral::sources::{Assembly, Cuboid, HalbachRing, Part};

fn main() -> tesseral::Result<()> {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut normal = || random.sample::<f64, _>(StandardNormal);
    let mut ring = Assembly::new();
    for slot in HalbachRing::new(32, 1, 1.28)?.cubes(0.096, 0.012)?.parts() {
        let polarization = 1.28 * (Vector3::x() + 0.003 * Vector3::from_fn(|_, _| normal()));
        let cube = Part::new(Cuboid::cube(0.012, polarization)?);
        ring.push(cube.at(slot.position())?.with_rotation(slot.rotation())?);
    }
    let ring = MagnetModel::from(ring).with_permeability(Permeability::anisotropic(1.05, 1.13)?);
    let built = ring.sources(Progress::none())?;
    println!("# A simulated map of ring.toml, by the example simulate_ring_map.");
    println!("x (mm),y (mm),z (mm),Bx (mT)");
    for (radius, z) in [(60.0, -30.0), (70.0, -10.0), (40.0, 0.0), (70.0, 10.0), (60.0, 30.0)] {
        for step in 0..36 {
            let (sin, cos) = f64::from(10 * step).to_radians().sin_cos();
            let [x, y] = [cos, sin].map(|part| (10.0 * radius * part).round() / 10.0 + 0.0);
            let reading = built.field(&(Point3::new(x + 0.5, y, z) * 1e-3)).x + 1e-5 * normal();
            println!("{x},{y},{z},{:.3}", reading * 1e3);
        }
    }
    Ok(())
}
