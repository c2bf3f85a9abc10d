use approx::{assert_abs_diff_eq, assert_relative_eq};
use nalgebra::{Point2, Point3, Vector3};
use tesseral_blocks::{Error, Permeability, Response};
use tesseral_progress::Progress;
use tesseral_sources::{
    Assembly, Cuboid, Cylinder, HalbachRing, Loop, MU0, Part, Polarization, Prism, Ring, Shape,
    Sphere, Tile,
};

use crate::magnets::{ORIGIN, cube, cube_magnet, placed};

/// Middles and polarizations of some cells, by `benches/scripts/permeability.py` with
/// magpylib-material-response.
const PEER: [([f64; 3], [f64; 3]); 6] = [
    ([-0.003, -0.003, -0.004], [0.0217563655, 0.0191010329, 1.3523591624]),
    ([0.003, 0.003, 0.004], [-0.0089754986, 0.0247945025, 1.3487217697]),
    ([0.009, -0.003, 0.0], [-0.0015542421, 0.0006879765, 1.3534055747]),
    ([0.015, 0.003, 0.0], [-0.0009439346, 0.0006202327, 1.3584805689]),
    ([-0.002858432, 0.004719862, 0.018640762], [0.9981309497, -0.4973609527, 0.3973467509]),
    ([0.008858432, 0.003280138, 0.017359238], [1.000622053, -0.4948465808, 0.4008874911]),
];

fn solve(magnet: impl Into<Assembly>, relative: f64, cells: usize) -> Response {
    Permeability::new(relative)
        .unwrap()
        .with_cells([cells; 3])
        .unwrap()
        .solve(&magnet.into(), Progress::none())
        .unwrap()
}

#[test]
fn a_sphere_follows_the_closed_form() {
    for relative in [1.0, 1.05, 4.0, 1000.0] {
        let response = solve(
            placed(Sphere::new(0.01, Vector3::new(0.5, 0.0, 1.2)).unwrap(), [0.1; 3], [0.3; 3]),
            relative,
            3,
        );
        let expected = 3.0 * 1.3 / (relative + 2.0);
        assert_relative_eq!(response.blocks[0].polarization, expected, max_relative = 1e-10);
        assert_relative_eq!(
            response.blocks[0].reverse_field,
            expected / (3.0 * MU0),
            max_relative = 1e-10
        );
    }
}

#[test]
fn a_soft_sphere_in_a_coil_follows_the_closed_form() {
    let parts = [
        Part::new(Loop::new(0.1, 1000.0).unwrap()),
        Part::new(Sphere::new(0.01, Vector3::zeros()).unwrap()),
    ];
    let response = solve(parts.into_iter().collect::<Assembly>(), 50.0, 1);
    let expected = 3.0 * 49.0 / 52.0 * MU0 * 1000.0 / 0.2;
    assert_relative_eq!(
        response.assembly.polarization_at(&ORIGIN),
        Vector3::z() * expected,
        epsilon = 1e-12
    );
}

#[test]
fn agrees_with_magpylib_material_response_on_the_same_cells() {
    let askew = placed(
        Cuboid::new(Vector3::new(0.01, 0.008, 0.015), Vector3::z() * 1.2).unwrap(),
        [0.003, 0.004, 0.018],
        [0.3, 1.2, -0.4],
    );
    let magnet: Assembly = [cube([0.0; 3]), cube([0.012, 0.0, 0.0]), askew].into_iter().collect();
    let material = Permeability::anisotropic(1.05, 1.17)
        .unwrap()
        .with_cells([2, 2, 3])
        .unwrap()
        .with_tolerance(1e-10)
        .unwrap();
    let solved = material.solve(&magnet, Progress::none()).unwrap().assembly;
    for (point, polarization) in PEER {
        assert_abs_diff_eq!(
            solved.polarization_at(&point.into()),
            Vector3::from(polarization),
            epsilon = 1e-8
        );
    }
}

#[test]
fn fields_converge_as_cells_shrink() {
    let pair: Assembly = [cube([0.0, 0.0, 0.03]), cube([0.012, 0.0, 0.03])].into_iter().collect();
    let [a, b, c, d] =
        [1, 2, 4, 8].map(|cells| solve(pair.clone(), 1.05, cells).assembly.field(&ORIGIN));
    let changes = [b - a, c - b, d - c].map(|change| change.norm() / d.norm());
    assert!(changes[1] < changes[0] && changes[2] < 0.5 * changes[1], "{changes:?}");
}

#[test]
fn the_cube_magnet_gives_the_field_that_was_measured() {
    // About 120 mT, where rigid cubes give 123.45 mT.
    assert_abs_diff_eq!(
        solve(cube_magnet(), 1.05, 2).assembly.field(&ORIGIN).z,
        0.120,
        epsilon = 5e-4
    );
}

#[test]
fn every_cell_obeys_the_material_law_to_the_tolerance() {
    let magnet = HalbachRing::new(100, 1, 1.3).unwrap().cubes(0.29, 0.012).unwrap();
    for (relative, tolerance) in [(1.05, 1e-6), (3.0, 1e-9)] {
        let material = Permeability::new(relative)
            .unwrap()
            .with_cells([2; 3])
            .unwrap()
            .with_tolerance(tolerance)
            .unwrap();
        let solved = material.solve(&magnet, Progress::none()).unwrap().assembly;
        let points: Vec<_> = solved.parts().iter().map(Part::position).collect();
        for (point, h) in points.iter().zip(solved.h_fields(&points)) {
            let induced = solved.polarization_at(point) - magnet.polarization_at(point);
            assert!((induced - (relative - 1.0) * MU0 * h).norm() <= 1.3 * tolerance);
        }
    }
}

#[test]
fn the_cells_of_every_shape_add_up_to_it() {
    let j = Vector3::new(0.3, -0.5, 1.0);
    let outline =
        |corners: &[(f64, f64)]| corners.iter().map(|&(x, y)| Point2::new(x, y) * 0.01).collect();
    let shapes: [Shape; 6] = [
        Cuboid::new(Vector3::new(0.01, 0.02, 0.005), j).unwrap().into(),
        Cylinder::new(0.01, 0.02, j).unwrap().into(),
        Ring::new(0.01, 0.02, 0.01, Polarization::Radial(1.2)).unwrap().into(),
        Tile::new(0.01, 0.02, 0.01, 0.3, 2.4, j).unwrap().into(),
        Prism::new(outline(&[(1.0, -0.3), (2.0, -0.6), (2.0, 0.6), (1.0, 0.3)]), 0.01, j)
            .unwrap()
            .into(),
        Prism::new(
            outline(&[(0.0, 0.0), (0.0, 2.0), (1.0, 2.0), (1.0, 1.0), (2.0, 1.0), (2.0, 0.0)]),
            0.01,
            j,
        )
        .unwrap()
        .into(),
    ];
    for shape in shapes {
        let part = placed(shape, [0.001, 0.002, 0.0], [0.2, 0.1, -0.4]).with_label("A1");
        let (rigid, point) = (solve(part.clone(), 1.0, 2).assembly, Point3::new(0.02, 0.03, 0.025));
        assert!(rigid.len() >= 8 && rigid.parts().iter().all(|cell| cell.label() == Some("A1")));
        assert!(
            (rigid.field(&point) - part.field(&point)).norm() < 1e-9 * part.field(&point).norm()
        );
        let weakened = solve(part.clone(), 1.05, 2).blocks[0].polarization
            / solve(part, 1.0, 1).blocks[0].polarization;
        assert!((0.95..1.0).contains(&weakened), "{weakened}");
    }
}

#[test]
fn a_long_rod_polarized_across_has_the_demagnetizing_factor_one_half() {
    let rod = Part::new(Cylinder::new(0.001, 1.0, Vector3::x()).unwrap());
    let response = Permeability::new(2.0)
        .unwrap()
        .with_cells([2, 2, 1])
        .unwrap()
        .solve(&rod.into(), Progress::none());
    assert_relative_eq!(response.unwrap().blocks[0].polarization, 2.0 / 3.0, max_relative = 1e-4);
}

#[test]
fn reports_blocks_past_their_coercivity() {
    let magnet: Assembly =
        [cube([0.0; 3]), cube([0.012, 0.0, 0.0]), cube([1.0, 0.0, 0.0])].into_iter().collect();
    // A lone cube of one cell feels J / 3μ₀, or 360 kA/m.
    let material =
        Permeability::new(1.05).unwrap().with_cells([1; 3]).unwrap().with_coercivity(4e5).unwrap();
    let blocks = material.solve(&magnet, Progress::none()).unwrap().blocks;
    assert_eq!(
        blocks.iter().map(|block| block.exceeds_coercivity).collect::<Vec<_>>(),
        [true, true, false]
    );
}

#[test]
fn refuses_overlaps_and_too_many_cells() {
    let material = Permeability::new(1.05).unwrap();
    let crossed: Assembly = [cube([0.0; 3]), cube([0.005, 0.0, 0.0])].into_iter().collect();
    assert!(matches!(
        material.solve(&crossed, Progress::none()),
        Err(Error::Overlap { first: 0, second: 1 })
    ));
    let fine = material.with_cells([32; 3]).unwrap();
    assert!(matches!(fine.solve(&cube_magnet(), Progress::none()), Err(Error::TooMany { .. })));
}
