use std::f64::consts::{FRAC_PI_4, SQRT_2};

use nalgebra::{Isometry3, Point2, Point3, Vector3};
use proptest::prelude::*;

use crate::{
    Assembly, Cuboid, Cylinder, HalbachRing, Loop, Part, Prism, Ring, Shape, Sphere, Tile, Wire,
};

const J: Vector3<f64> = Vector3::new(0.0, 0.0, 1.0);

fn posed(shape: impl Into<Shape>, at: [f64; 3], turn: [f64; 3]) -> Part {
    Part::new(shape).with_pose(Isometry3::new(at.into(), turn.into())).unwrap()
}

fn ell() -> Prism {
    let corners = [(0.0, 0.0), (2.0, 0.0), (2.0, 1.0), (1.0, 1.0), (1.0, 2.0), (0.0, 2.0)];
    Prism::new(corners.map(|(x, y)| Point2::new(x, y)).to_vec(), 1.0, J).unwrap()
}

/// Pairs that touch, and would overlap if the second moved along -x.
fn contacts() -> Vec<(Part, Part)> {
    let cube = || Cuboid::cube(1.0, J).unwrap();
    let ring = || Part::new(Ring::new(2.0, 3.0, 1.0, J).unwrap());
    let cylinder = |radius| Cylinder::new(radius, 1.0, J).unwrap();
    let wire = Wire::new(vec![Point3::new(0.5, -3.0, 0.0), Point3::new(0.5, 3.0, 0.1)], 1.0);
    let still = [0.0; 3];
    vec![
        (Part::new(cube()), posed(cube(), [1.0, 0.0, 0.0], still)),
        (Part::new(cube()), posed(cube(), [0.5 + SQRT_2 / 2.0, 0.1, 0.2], [0.0, 0.0, FRAC_PI_4])),
        (
            posed(cube(), still, [0.0, FRAC_PI_4, 0.0]),
            posed(cube(), [SQRT_2, 0.0, 0.0], [0.0, 0.0, FRAC_PI_4]),
        ),
        (Part::new(cube()), posed(Sphere::new(1.0, J).unwrap(), [1.5, 0.2, 0.0], still)),
        (Part::new(cube()), posed(cylinder(1.0), [1.5, 0.2, 0.0], still)),
        (Part::new(cube()), Part::new(wire.unwrap())),
        (ring(), Part::new(cylinder(2.0))),
        (ring(), posed(cylinder(0.5), [-1.5, 0.0, 0.3], still)),
        (ring(), posed(cube(), [0.5 - 3.75_f64.sqrt(), 0.0, 0.0], still)),
        (ring(), posed(Loop::new(1.0, 1.0).unwrap(), [-1.0, 0.0, 0.0], still)),
        (ring(), posed(Ring::new(1.0, 2.0, 1.0, J).unwrap(), [5.0, 0.0, 0.0], still)),
        (Part::new(ell()), posed(cube(), [1.5, 1.5, 0.0], still)),
    ]
}

#[test]
fn touching_is_not_overlap_but_a_little_deeper_is() {
    let anywhere = Isometry3::new(Vector3::new(3.0, -7.0, 2.0), Vector3::new(0.3, 1.1, -0.7));
    for (index, (a, b)) in contacts().into_iter().enumerate() {
        let deeper = b.moved(&Isometry3::translation(-2e-5, 0.0, 0.0)).unwrap();
        for motion in [Isometry3::identity(), anywhere] {
            let [a, b, deeper] = [&a, &b, &deeper].map(|part| part.moved(&motion).unwrap());
            assert!(!a.overlaps(&b) && !b.overlaps(&a), "pair {index} touches");
            assert!(a.overlaps(&deeper) && deeper.overlaps(&a), "pair {index} overlaps");
        }
    }
}

#[test]
fn rings_of_blocks_overlap_only_when_crowded() {
    let ring = |count| HalbachRing::new(count, 1, 1.0).unwrap();
    assert_eq!(ring(16).tiles(0.03, 0.05, 0.01).unwrap().overlaps(), []);
    assert_eq!(ring(16).prisms(0.03, 0.05, 0.01).unwrap().overlaps(), []);
    assert_eq!(ring(12).cubes(0.035, 0.012).unwrap().overlaps(), []);
    assert!(!ring(18).cubes(0.035, 0.012).unwrap().overlaps().is_empty());

    let tile = |start| Part::new(Tile::new(1.0, 2.0, 1.0, start, start + 2.2, J).unwrap());
    let tiles: Assembly = [tile(0.0), tile(2.2), tile(4.4)].into_iter().collect();
    assert_eq!(tiles.overlaps(), [(0, 2)]);
}

fn solid(kind: usize) -> Shape {
    match kind {
        0 => Cuboid::new(Vector3::new(1.0, 2.0, 0.5), J).unwrap().into(),
        1 => Cylinder::new(0.7, 1.5, J).unwrap().into(),
        2 => Ring::new(1.0, 1.5, 0.6, J).unwrap().into(),
        3 => Tile::new(0.8, 1.5, 0.8, -1.0, 3.0, J).unwrap().into(),
        _ => ell().into(),
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(100))]

    #[test]
    fn the_tree_finds_the_pairs_that_trying_all_finds(
        places in prop::collection::vec((0..5usize, prop::array::uniform3(-6..6)), 20..40),
        axes in prop::array::uniform3(prop::sample::select(vec![0.0, 0.6])),
    ) {
        let at = |steps: [i32; 3]| [0, 1, 2].map(|k| axes[k] * f64::from(steps[k]));
        let mut parts: Vec<_> = places.iter().map(|&(kind, steps)| posed(solid(kind), at(steps), [0.0; 3])).collect();
        parts.push(parts[0].clone());
        let all = (0..parts.len()).flat_map(|i| (i + 1..parts.len()).map(move |j| (i, j)));
        let expected: Vec<_> = all.filter(|&(i, j)| parts[i].overlaps(&parts[j])).collect();
        prop_assert!(expected.contains(&(0, places.len())));
        prop_assert_eq!(Assembly::from(parts).overlaps(), expected);
    }

    /// The greater of the two clearances is zero exactly where the parts share a point, and changes
    /// no faster than the point moves, so halving boxes settles the question independently.
    #[test]
    fn agrees_with_the_clearances(
        kinds in (0..5usize, 0..5usize),
        at in prop::array::uniform3(-1.5..1.5),
        turn in prop::array::uniform3(-3.0..3.0),
    ) {
        let (a, b) = (Part::new(solid(kinds.0)), posed(solid(kinds.1), at, turn));
        let (mut boxes, mut shared, mut close) = (vec![(Point3::origin(), 2.0_f64)], false, false);
        while let Some((center, half)) = boxes.pop().filter(|_| !shared) {
            let distance = a.clearance(&center).max(b.clearance(&center));
            shared = distance == 0.0;
            if distance <= half * 3.0_f64.sqrt() {
                close |= half < 0.02;
                let corner = |k: usize| Vector3::from_fn(|i, _| (k >> i & 1) as f64 - 0.5) * half;
                boxes.extend((0..8).filter(|_| half >= 0.02).map(|k| (center + corner(k), half / 2.0)));
            }
        }
        prop_assert!(a.overlaps(&b) == shared || (close && !shared));
    }
}
