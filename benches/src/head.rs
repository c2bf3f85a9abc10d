//! The head-sized Halbach magnet and the points in its bore.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};
use tesseral::nalgebra::{Isometry3, Point3, Vector3};
use tesseral::sources::{Assembly, Error, HalbachRing, Part, Polarization};

/// From the centre out, the radius and count of the inner layer in each ring. They are options
/// 13, 14, 15, 12, 13, 10, 13, 16, 0, 0, 4 and 6 of `docs/examples/halbach-head.toml`.
const RINGS: [(f64, usize); 12] = [
    (0.186, 63),
    (0.189, 64),
    (0.192, 65),
    (0.183, 62),
    (0.186, 63),
    (0.177, 60),
    (0.186, 63),
    (0.195, 66),
    (0.148, 50),
    (0.148, 50),
    (0.159, 54),
    (0.165, 56),
];

/// The magnet of 2,899 cubes.
#[expect(clippy::expect_used, reason = "its dimensions are constants")]
pub fn head_magnet() -> Assembly {
    let build = || -> Result<Assembly, Error> {
        let mut magnet = Assembly::new();
        for place in -11..=11_i32 {
            let (radius, count) = RINGS[place.unsigned_abs() as usize];
            for (radius, count) in [(radius, count), (radius + 0.021, count + 7)] {
                let layer = HalbachRing::new(count, 1, 1.3)?.cubes(radius, 0.012)?;
                magnet.append(layer.moved(&Isometry3::translation(
                    0.0,
                    0.0,
                    0.022 * f64::from(place),
                ))?);
            }
        }
        Ok(magnet)
    };
    build().expect("the head magnet is valid")
}

/// `magnet` with each component of each polarization changed by 1 % of its size, so that no
/// symmetry is left.
///
/// # Errors
/// None for a valid magnet.
pub fn perturbed(magnet: &Assembly) -> Result<Assembly, Error> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let perturb = |part: &Part| {
        let Some(Polarization::Uniform(nominal)) = part.shape().polarization() else {
            return Ok(part.clone());
        };
        let change: Vector3<f64> = Vector3::from_fn(|_, _| StandardNormal.sample(&mut random));
        Ok(part
            .clone()
            .with_shape(part.shape().with_polarization(nominal + change * 0.01 * nominal.norm())?))
    };
    magnet.parts().iter().map(perturb).collect()
}

/// `copies` of the head `magnet`, end to end along its bore.
///
/// # Errors
/// None for a valid magnet.
pub fn lengthened(magnet: &Assembly, copies: usize) -> Result<Assembly, Error> {
    let mut long = Assembly::new();
    for copy in 0..copies {
        let height = 0.506 * (copy as f64 - 0.5 * (copies - 1) as f64);
        long.append(magnet.moved(&Isometry3::translation(0.0, 0.0, height))?);
    }
    Ok(long)
}

/// A cubic grid with `steps` steps to the radius, in the sphere of 200 mm diameter.
pub fn bore_grid(steps: i32) -> Vec<Point3<f64>> {
    let range = || -steps..=steps;
    let cells = range().flat_map(|i| range().flat_map(move |j| range().map(move |k| [i, j, k])));
    let inside = cells.filter(|cell| cell.iter().map(|k| k * k).sum::<i32>() <= steps * steps);
    inside.map(|cell| Point3::from(cell.map(|k| 0.1 * f64::from(k) / f64::from(steps)))).collect()
}
