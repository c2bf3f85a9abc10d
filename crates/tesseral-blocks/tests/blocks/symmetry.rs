//! The solver's use of symmetry changes no result.

use nalgebra::{Isometry3, Point3, Vector3};
use proptest::prelude::*;
use tesseral_blocks::{Permeability, Progress};
use tesseral_harmonics::{Axis, Mirror};
use tesseral_sources::{Assembly, Cuboid, Cylinder, HalbachRing, Part, Ring};

fn ring(kind: usize, count: usize, order: usize) -> Assembly {
    let halbach = HalbachRing::new(count, order, 1.3).unwrap();
    let round = |block: Part| {
        Assembly::from(block.at(Point3::new(0.03, 0.0, 0.0)).unwrap()).repeated(count, 1).unwrap()
    };
    match kind {
        0 => halbach.cubes(0.03, 0.01).unwrap(),
        1 => halbach.tiles(0.025, 0.035, 0.01).unwrap(),
        2 => round(Part::new(Cuboid::cube(0.01, Vector3::new(1.0, 0.3, 0.5)).unwrap())),
        3 => round(Part::new(Cylinder::new(0.005, 0.01, Vector3::x()).unwrap())),
        _ => Part::new(Ring::new(0.025, 0.035, 0.01, Vector3::z()).unwrap()).into(),
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(24))]

    #[test]
    fn a_symmetric_magnet_responds_as_it_does_askew(
        kind in 0..5_usize,
        count in 5..10_usize,
        order in 1..3_usize,
        mirror in prop::sample::select(vec![Mirror::NormalField, Mirror::TangentialField]),
        cells in 1..3_usize,
        across in 1.0..1.4_f64,
    ) {
        let upper = ring(kind, count, order).moved(&Isometry3::translation(0.0, 0.0, 0.008)).unwrap();
        let magnet = upper.mirrored(Axis::Z, mirror).unwrap();
        let material = Permeability::anisotropic(1.05, across).unwrap().with_cells([cells; 3]).unwrap();
        let material = material.with_tolerance(1e-8).unwrap();
        let askew = Isometry3::new(Vector3::new(0.1, 0.2, 0.3), Vector3::new(0.3, 0.5, 0.7));
        let [upright, turned] = [magnet.clone(), magnet.moved(&askew).unwrap()]
            .map(|magnet| material.solve(&magnet, Progress::none()).unwrap().assembly);
        let point = Point3::new(0.011, -0.007, 0.005);
        let (field, rigid) = (upright.field(&point), magnet.field(&point));
        let error = (askew * field - turned.field(&(askew * point))).norm();
        prop_assert!(error < 1e-4 * (field - rigid).norm(), "{error} of {}", (field - rigid).norm());
    }
}
