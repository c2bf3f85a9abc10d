use std::f64::consts::PI;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use nalgebra::{Isometry3, Point2, Point3, Translation3, UnitQuaternion, Vector3};
use tesseral_blocks::{Error, ForceOptions, Forces, forces};
use tesseral_legendre::gauss_legendre;
use tesseral_progress::Progress;
use tesseral_sources::{
    Assembly, Cuboid, Cylinder, Dipole, MU0, Part, Polarization, Prism, Ring, Shape, Sphere, Tile,
};

use crate::magnets::{cube, cube_magnet, placed};

fn between(first: &Part, second: &Part) -> Forces {
    forces(
        &[first.clone(), second.clone()].into_iter().collect(),
        &ForceOptions::default(),
        Progress::none(),
    )
    .unwrap()
}

fn assert_balanced(result: &Forces, length: f64, tolerance: f64) {
    let scale = result.blocks.iter().map(|block| block.load.force.norm()).fold(0.0, f64::max);
    let force: Vector3<f64> = result.blocks.iter().map(|block| block.load.force).sum();
    let torque: Vector3<f64> =
        result.blocks.iter().map(|b| b.load.torque + b.center.coords.cross(&b.load.force)).sum();
    assert!(
        scale > 0.0
            && force.norm() < tolerance * scale
            && torque.norm() < tolerance * scale * length,
        "{result:?}"
    );
}

#[test]
fn action_equals_reaction_for_every_shape() {
    let j = Vector3::new(0.3, -0.5, 1.0);
    let ell = [(0.0, 0.0), (0.0, 1.0), (0.5, 1.0), (0.5, 0.5), (1.0, 0.5), (1.0, 0.0)]
        .map(|(x, y)| Point2::new(x, y) * 0.01);
    let shapes: [Shape; 8] = [
        Cuboid::new(Vector3::new(0.01, 0.02, 0.005), j).unwrap().into(),
        Sphere::new(0.006, j).unwrap().into(),
        Dipole::new(j).unwrap().into(),
        Cylinder::new(0.006, 0.01, j).unwrap().into(),
        Ring::new(0.005, 0.01, 0.01, Polarization::Radial(1.2)).unwrap().into(),
        Tile::new(0.005, 0.01, 0.01, 0.3, 2.4, j).unwrap().into(),
        Tile::new(0.005, 0.01, 0.01, 0.3, 1.4, Polarization::Radial(-1.2)).unwrap().into(),
        Prism::new(ell.to_vec(), 0.01, j).unwrap().into(),
    ];
    for shape in shapes {
        for height in [0.02, 0.075] {
            let result = between(
                &placed(shape.clone(), [0.0; 3], [0.2, 0.1, -0.4]),
                &cube([0.003, 0.004, height]),
            );
            assert!(result.converged);
            assert_balanced(&result, height, 2e-6);
        }
    }
}

#[test]
fn touching_cubes_balance_even_when_offset_or_twisted() {
    for (x, twist) in [(0.0, 0.0), (0.0041, 0.0), (0.002, 0.5)] {
        let upper = placed(
            Cuboid::cube(0.012, Vector3::new(0.2, 0.0, 1.3)).unwrap(),
            [x, 0.0, 0.012],
            [0.0, 0.0, twist],
        );
        let result = between(&cube([0.0; 3]), &upper);
        let (first, second) = (result.blocks[0], result.blocks[1]);
        assert!(result.converged || twist != 0.0);
        assert!(
            (first.load.force + second.load.force).norm() <= 2.0 * (first.error + second.error)
        );
        assert_balanced(&result, 0.012, if twist == 0.0 { 2e-6 } else { 1e-4 });
    }
}

#[test]
fn a_rounding_error_in_a_contact_changes_nothing() {
    let upper = |z: f64| {
        placed(Cuboid::cube(0.012, Vector3::new(1.0, 0.0, 0.5)).unwrap(), [0.0, 0.0, z], [0.0; 3])
    };
    let [apart, sunk] = [1e-10, -1e-10]
        .map(|gap| between(&cube([0.0; 3]), &upper(0.012 + gap)).blocks[0].load.force);
    assert!((apart - sunk).norm() < 1e-5 * apart.norm());
}

#[test]
fn long_bars_end_to_end_hold_with_the_maxwell_stress() {
    let bar = |z: f64| {
        placed(
            Cuboid::new(Vector3::new(0.01, 0.01, 10.0), Vector3::z()).unwrap(),
            [0.0, 0.0, z],
            [0.0; 3],
        )
    };
    assert_relative_eq!(
        between(&bar(-5.0), &bar(5.0)).blocks[0].load.force.z,
        1e-4 / (2.0 * MU0),
        max_relative = 1e-5
    );
}

#[test]
fn force_and_torque_are_the_gradient_of_the_energy() {
    let (size, j) = (Vector3::new(0.01, 0.008, 0.006), Vector3::new(0.3, -0.5, 1.0));
    let (fixed, moving) = (
        cube([0.0; 3]),
        placed(Cuboid::new(size, j).unwrap(), [0.005, 0.004, 0.017], [0.3, 0.2, 0.1]),
    );
    // U = −∫ J·B dV / μ₀: a volume integral, where the code under test sums over the surface.
    let rule = gauss_legendre(12).unwrap();
    let energy = |motion: Isometry3<f64>| {
        let pose = motion * moving.pose();
        let term = |k: usize| {
            let index = [k % 12, k / 12 % 12, k / 144];
            let point = pose
                * Point3::from(
                    Vector3::from(index.map(|i| rule.nodes()[i] / 2.0)).component_mul(&size),
                );
            index.iter().map(|&i| rule.weights()[i] / 2.0).product::<f64>()
                * (pose * j).dot(&fixed.field(&point))
        };
        -(0..1728).map(term).sum::<f64>() * size.product() / MU0
    };
    let slope = |motion: Isometry3<f64>, step: f64| {
        (energy(motion.inverse()) - energy(motion)) / (2.0 * step)
    };
    let force = Vector3::from_fn(|axis, _| {
        slope(Translation3::from(Vector3::ith(axis, 1e-7)).into(), 1e-7)
    });
    let turn = |axis: usize| UnitQuaternion::from_scaled_axis(Vector3::ith(axis, 1e-5));
    let torque = Vector3::from_fn(|axis, _| {
        slope(Isometry3::rotation_wrt_point(turn(axis), moving.position()), 1e-5)
    });
    let load = between(&fixed, &moving).blocks[1].load;
    assert!(
        (load.force - force).norm() < 1e-7 * force.norm()
            && (load.torque - torque).norm() < 1e-7 * torque.norm()
    );
}

#[test]
fn far_apart_cubes_follow_the_dipole_law() {
    let moment = 1.38 * 0.012_f64.powi(3) / MU0;
    for (sides, tolerance) in [(10.0, 1e-3), (100.0, 1e-7), (1000.0, 1e-7)] {
        let distance: f64 = 0.012 * sides;
        let force = between(&cube([0.0; 3]), &cube([0.0, 0.0, distance])).blocks[0].load.force.z;
        assert_relative_eq!(
            force,
            3.0 * MU0 * moment * moment / (2.0 * PI * distance.powi(4)),
            max_relative = tolerance,
            epsilon = 0.0
        );
    }
}

#[test]
fn the_rings_of_the_cube_magnet_balance() {
    let result = forces(&cube_magnet(), &ForceOptions::default(), Progress::none()).unwrap();
    assert!(result.converged);
    assert_balanced(&result, 0.05, 1e-5);
    let rings = &result.rings;
    assert_eq!(rings.len(), 4);
    for (a, b) in [(0, 1), (0, 3), (1, 2)] {
        assert_abs_diff_eq!(
            rings[a].from_rings[b].force,
            -rings[b].from_rings[a].force,
            epsilon = 1e-3
        );
    }
    // Layers polarized side by side repel; the joint below the top ring bears all that acts on it.
    assert!(rings[1].stacking_force.z > 100.0);
    assert_abs_diff_eq!(rings[3].joint_force, rings[3].load.force, epsilon = 1e-9);
    assert_abs_diff_eq!(
        rings[2].joint_force,
        rings[2].load.force + rings[3].load.force,
        epsilon = 1e-3
    );
    let alone: Assembly = cube_magnet().parts()[..12].iter().cloned().collect();
    let alone = forces(&alone, &ForceOptions::default(), Progress::none()).unwrap();
    assert_abs_diff_eq!(
        result.blocks[5].within_ring.force,
        alone.blocks[5].load.force,
        epsilon = 1e-9
    );
}

#[test]
fn refuses_blocks_that_overlap() {
    let crossed: Assembly = [cube([0.0; 3]), cube([0.005, 0.0, 0.0])].into_iter().collect();
    assert!(matches!(
        forces(&crossed, &ForceOptions::default(), Progress::none()),
        Err(Error::Overlap { .. })
    ));
}
