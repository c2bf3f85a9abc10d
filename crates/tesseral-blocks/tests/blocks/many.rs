//! Magnets of so many blocks that distant ones act through expansions, against sums over pairs.

use std::f64::consts::PI;

use nalgebra::{Point3, Vector3};
use proptest::array::uniform3;
use proptest::prelude::*;
use tesseral_blocks::{ForceOptions, Permeability, forces};
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, Cuboid, Cylinder, Dipole, Loop, MU0, Part, Sphere};

use crate::magnets::placed;

/// A shift, a turn and a polarization.
type Draw = [[f64; 3]; 3];

fn draws(count: usize) -> impl Strategy<Value = Vec<Draw>> {
    prop::collection::vec(uniform3(uniform3(-1.0..1.0)), count)
}

/// The `k`th place in layers of 5 by 5, which are 20 mm apart and count as rings.
fn place(k: usize, [x, y, _]: [f64; 3]) -> [f64; 3] {
    [
        0.02 * (k % 5) as f64 + 0.002 * x,
        0.02 * (k / 5 % 5) as f64 + 0.002 * y,
        0.02 * (k / 25) as f64,
    ]
}

fn block(k: usize, &[shift, turn, j]: &Draw) -> Part {
    let (at, j) = (place(k, shift), Vector3::from(j));
    match k % 10 {
        3 => placed(Cylinder::new(0.004, 0.008, j).unwrap(), at, turn),
        7 => placed(Sphere::new(0.005, j).unwrap(), at, turn),
        _ => placed(Cuboid::new(Vector3::new(0.01, 0.008, 0.009), j).unwrap(), at, turn),
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(3))]

    #[test]
    fn many_dipoles_feel_the_sum_of_the_dipole_law(draws in draws(200)) {
        let dipoles: Vec<(Point3<f64>, Vector3<f64>)> =
            draws.iter().enumerate().map(|(k, draw)| (place(k, draw[0]).into(), draw[2].into())).collect();
        let magnet = dipoles.iter().map(|&(at, m)| Part::new(Dipole::new(m).unwrap()).at(at).unwrap()).collect();
        let found = forces(&magnet, &ForceOptions::default(), Progress::none()).unwrap();

        // The force on the first of a pair, and its torque about `center`.
        let pair = |i: usize, j: usize, center: Point3<f64>| {
            let ((p, a), (q, b)) = (dipoles[i], dipoles[j]);
            let (r, u) = ((p - q).norm(), (p - q).normalize());
            let along = a.dot(&b) - 5.0 * a.dot(&u) * b.dot(&u);
            let force = (a * b.dot(&u) + b * a.dot(&u) + u * along) * 3.0 * MU0 / (4.0 * PI * r.powi(4));
            let field = (3.0 * u * b.dot(&u) - b) * MU0 / (4.0 * PI * r.powi(3));
            [force, a.cross(&field) + (p - center).cross(&force)]
        };
        let holds = |load: &tesseral_blocks::Load, on: &[usize], from: &[usize], center| {
            let pairs = on.iter().flat_map(|&i| from.iter().filter(move |&&j| j != i).map(move |&j| pair(i, j, center)));
            let (mut force, mut torque, mut size) = (load.force, load.torque, 0.0);
            for [pull, turn] in pairs {
                (force, torque, size) = (force - pull, torque - turn, size + pull.norm());
            }
            force.norm() < 1e-6 * size && torque.norm() < 1e-7 * size
        };
        let all = Vec::from_iter(0..dipoles.len());
        prop_assert_eq!(found.rings.len(), 8);
        for block in &found.blocks {
            let ring = &found.rings[block.ring].ring.sources;
            prop_assert!(holds(&block.load, &[block.source], &all, block.center));
            prop_assert!(holds(&block.within_ring, &[block.source], ring, block.center));
        }
        for (number, on) in found.rings.iter().enumerate() {
            prop_assert!(holds(&on.load, &on.ring.sources, &all, on.ring.center));
            for (other, from) in found.rings.iter().enumerate().filter(|(other, _)| *other != number) {
                prop_assert!(holds(&on.from_rings[other], &on.ring.sources, &from.ring.sources, on.ring.center));
            }
        }
    }

    #[test]
    fn the_load_on_one_of_many_blocks_is_the_sum_over_pairs(draws in draws(200), chosen in 0..200_usize) {
        let mut magnet: Assembly = draws.iter().enumerate().map(|(k, draw)| block(k, draw)).collect();
        magnet.push(Part::new(Loop::new(0.2, 5e4).unwrap()));
        let found = forces(&magnet, &ForceOptions::default(), Progress::none()).unwrap();
        prop_assert!(found.converged);

        let (parts, fine) = (magnet.parts(), ForceOptions::default().with_tolerance(1e-8));
        let (mut force, mut torque, mut size) = (found.blocks[chosen].load.force, found.blocks[chosen].load.torque, 0.0);
        for other in (0..parts.len()).filter(|&other| other != chosen) {
            let pair = [parts[chosen].clone(), parts[other].clone()].into_iter().collect();
            let load = forces(&pair, &fine, Progress::none()).unwrap().blocks[0].load;
            (force, torque, size) = (force - load.force, torque - load.torque, size + load.force.norm());
        }
        prop_assert!(force.norm() < 1e-6 * size && torque.norm() < 1e-8 * size, "{force} {torque} of {size}");
    }

    #[test]
    fn every_cell_of_many_blocks_obeys_the_material_law(draws in draws(250), relative in 1.02..3.0) {
        let cube = |(k, &[shift, turn, j]): (usize, &Draw)| {
            placed(Cuboid::cube(0.009, Vector3::from(j)).unwrap(), place(k, shift), turn)
        };
        let magnet: Assembly = draws.iter().enumerate().map(cube).collect();
        let material = Permeability::new(relative).unwrap().with_cells([2; 3]).unwrap();
        let solved = material.solve(&magnet, Progress::none()).unwrap().assembly;
        let middles: Vec<_> = solved.parts().iter().map(Part::position).collect();
        let largest = draws.iter().map(|draw| Vector3::from(draw[2]).norm()).fold(0.0, f64::max);
        prop_assert_eq!(middles.len(), 2000);
        for (middle, h) in middles.iter().zip(solved.h_fields(&middles)) {
            let induced = solved.polarization_at(middle) - magnet.polarization_at(middle);
            prop_assert!((induced - (relative - 1.0) * MU0 * h).norm() < 1e-6 * largest);
        }
    }
}
