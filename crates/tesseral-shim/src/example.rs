//! The hidden lines that doc examples share.

/// `map`: 50 mT along z on a sphere of 20 mm, less the field of `missing`, which is a `cube` in the
/// fifth of the twelve slots of `tray`.
macro_rules! ring {
    () => {
        "# use tesseral_shim::nalgebra::{Point3, Vector3};
# use tesseral_shim::{sampling::Scheme, sources::Cuboid, *};
# let cube = Cuboid::cube(0.003, Vector3::new(0.0, 0.0, 1.3))?;
# let ring = |k: i32| Point3::new(0.0, (0.5 * f64::from(k)).cos(), (0.5 * f64::from(k)).sin()) * 0.07;
# let missing = Part::new(cube.clone()).at(ring(4))?;
# let points = Scheme::gauss_legendre(Point3::origin(), 0.02, 10, 20)?.points().to_vec();
# let values = points.iter().map(|point| 0.05 - missing.field(point).z).collect();
# let map = Map::new(points, values, Vector3::z())?;
# let slots = (0..12).map(|k| Slot::new(ring(k))).collect::<Result<_, _>>()?;
# let tray = SlotTray::new(slots, vec![Piece::new(cube.clone())?])?;
// `map` is 50 mT, less the field of a cube that is missing from slot 5 of `tray`."
    };
}

/// The same, and the `shimming` that puts the cube back.
macro_rules! shimmed {
    () => {
        concat!(
            crate::example::ring!(),
            "\nlet shimming = tray.shim(&map, &ShimOptions::default(), Progress::none())?;"
        )
    };
}

/// `map`: 1 T along z and 10 mT/m of Z1, on a sphere of 10 mm: 200 ppm from pole to pole.
macro_rules! gradient {
    () => {
        "# use tesseral_shim::nalgebra::{Point3, Vector3};
# use tesseral_shim::*;
# let field = Expansion::new(Point3::origin(), 0.01, vec![1.0, 1e-4, 0.0, 0.0], Convention::SCHMIDT)?;
# let map = Map::from_expansion(&field, Vector3::z())?;
// `map` is 1 T, with 10 mT/m along z, on a sphere of radius 10 mm: 200 ppm."
    };
}

/// `tray`: a cube on the z axis at 50 mm, which is part of the magnet and slides to null Z1.
/// `map`: a field that is even with the cube 1 mm further out.
macro_rules! adjuster {
    () => {
        "# use tesseral_shim::nalgebra::{Point3, Vector3};
# use tesseral_shim::{sampling::Scheme, sources::Cuboid, *};
# let cube = Part::new(Cuboid::cube(0.003, Vector3::new(0.0, 0.0, 1.3))?);
# let (here, better) = (cube.clone().at(Point3::new(0.0, 0.0, 0.05))?, cube.at(Point3::new(0.0, 0.0, 0.051))?);
# let points = Scheme::gauss_legendre(Point3::origin(), 0.005, 8, 16)?.points().to_vec();
# let values = points.iter().map(|p| 1.0 + here.field(p).z - better.field(p).z).collect();
# let map = Map::new(points, values, Vector3::z())?;
# let mover = Mover::new(\"cube\", here, vec![Motion::slide(Vector3::z(), -0.002..=0.002)?])?;
# let tray = MovingTray::adjusters(vec![mover.clone()])?.with_terms([Term::zonal(1)])?;
// `tray` slides `mover`, a 3 mm cube of 1.3 T at z = 50 mm, along z. `map` is even with it at 51 mm."
    };
}

/// `cells`: pockets of 10 mm at x = ±50 mm. `map`: 1 T, less the field of 0.2 mm of iron in the first.
macro_rules! pockets {
    () => {
        "# use tesseral_shim::nalgebra::{Point3, Vector3};
# use tesseral_shim::{sampling::Scheme, sources::Cuboid, *};
# let slots = [Slot::new(Point3::new(0.05, 0.0, 0.0))?, Slot::new(Point3::new(-0.05, 0.0, 0.0))?];
# let cells = Cells::pockets(&slots, 0.01, 0.01)?;
# let stack = Cuboid::new(Vector3::new(2e-4, 0.01, 0.01), Vector3::new(0.0, 0.0, 2.15))?;
# let stack = Part::new(stack).at(Point3::new(0.05005, 0.0, 0.0))?;
# let points = Scheme::gauss_legendre(Point3::origin(), 0.02, 6, 12)?.points().to_vec();
# let values = points.iter().map(|point| 1.0 - stack.field(point).z).collect();
# let map = Map::new(points, values, Vector3::z())?;
// `cells` are two pockets of 1 cm². `map` is 1 T, less the field of 0.2 mm of iron in the first."
    };
}

pub(crate) use {adjuster, gradient, pockets, ring, shimmed};
