//! The magnets that the tests share.

use nalgebra::{Point3, UnitQuaternion, Vector3};
use tesseral_blocks::Scatter;
use tesseral_sources::{Assembly, Cuboid, Part, Shape};

pub(crate) const ORIGIN: Point3<f64> = Point3::new(0.0, 0.0, 0.0);

/// The 48 cubes of Hugon et al. (2010), whose gap nulls Z₂.
pub(crate) fn cube_magnet() -> Assembly {
    let mut magnet = Assembly::new();
    for height in [-0.018, -0.006, 0.006, 0.018_f64] {
        let z = height + height.signum() * 0.042_121_891 / 2.0;
        let cube = placed(
            Cuboid::cube(0.012, Vector3::x() * 1.38 * z.signum()).unwrap(),
            [0.035, 0.0, z],
            [0.0; 3],
        );
        magnet.append(Assembly::from(cube).repeated(12, 1).unwrap());
    }
    magnet
}

/// The cubes bought for it: 1.38 ± 0.01 T, tilted by 1.8 ± 0.9°.
pub(crate) fn bought() -> Scatter {
    Scatter::default()
        .with_strength(0.01 / 1.38)
        .with_tilt(1.8_f64.to_radians(), 0.9_f64.to_radians())
}

pub(crate) fn placed(shape: impl Into<Shape>, position: [f64; 3], rotation: [f64; 3]) -> Part {
    let rotation = UnitQuaternion::from_scaled_axis(Vector3::from(rotation));
    Part::new(shape).at(position.into()).unwrap().with_rotation(rotation).unwrap()
}

pub(crate) fn cube(position: [f64; 3]) -> Part {
    placed(Cuboid::cube(0.012, Vector3::z() * 1.38).unwrap(), position, [0.0; 3])
}

pub(crate) fn ppm(magnet: &Assembly, radius: f64) -> f64 {
    magnet.homogeneity(ORIGIN, radius, None).unwrap().ppm().unwrap()
}
