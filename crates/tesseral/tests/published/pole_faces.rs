//! Pole faces as mirrors, against the solver for real iron.

use tesseral::Progress;
use tesseral::coils::{
    Axis, Conductor, MinimumPowerOptions, Support, Surface, Target, minimum_power_on,
};
use tesseral::materials::{Iron, Material};
use tesseral::nalgebra::{Point3, Vector3};
use tesseral::sources::{Cylinder, Part};

#[test]
fn a_flat_coil_before_wide_thick_plates_makes_the_field_of_its_images() {
    let (face, thickness, sphere) = (0.05, 0.06, 0.02);
    let discs = Support::new([0.04, -0.04].map(|z| Surface::disc(0.06, z).unwrap())).unwrap();
    let support = discs.with_poles(&[-face, face]).unwrap();
    let options = MinimumPowerOptions::default().with_max_wire_length(3.0).with_min_spacing(0.003);
    let (target, wire) = (Target::gradient(Axis::Z, Axis::Z), Conductor::new(0.001).unwrap());
    let coil =
        minimum_power_on(target, &support, sphere, wire, &options, Progress::none()).unwrap();

    let (mut magnet, mut iron) =
        (coil.assembly().clone(), Iron::new().with_accuracy(3e-3).unwrap());
    for side in [-1.0, 1.0] {
        iron = iron.with_body(magnet.len(), Material::linear(1000.0).unwrap());
        let plate = Part::new(Cylinder::new(0.2, thickness, Vector3::zeros()).unwrap());
        magnet.push(plate.at(Point3::new(0.0, 0.0, side * (face + thickness / 2.0))).unwrap());
    }
    let solved = iron.solve(&magnet, Progress::none()).unwrap().assembly;
    let peak = coil.efficiency() * sphere;
    for point in [[0.0, 0.0, 1.0], [0.6, 0.0, -0.8], [0.0, 0.8, 0.6], [0.0, 0.0, 0.3]] {
        let point = Point3::from(point) * sphere;
        let mirrored = coil.with_images().field(&point);
        let miss = (solved.field(&point) - mirrored).norm() / peak;
        assert!(miss < 0.02, "{miss} at {point}");
        // The iron matters far more than that.
        assert!((coil.assembly().field(&point) - mirrored).norm() > 0.15 * mirrored.norm());
    }
}
