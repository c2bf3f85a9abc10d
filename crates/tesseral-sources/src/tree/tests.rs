//! The tree's own algebra, against that of tesseral-harmonics and against the fields of parts.

use nalgebra::{Point3, UnitQuaternion, Vector3};
use proptest::prelude::*;

use super::octree::{Ball, Octree};
use super::series::{self, Series};
use super::tables::MOST_DEGREE;
use super::terms::{Side, Terms, norm};
use super::translation::{Job, Kind, each, sum};
use crate::{Convention, Cuboid, Expansion, Part};

fn vector() -> impl Strategy<Value = Vector3<f64>> {
    let general = prop::array::uniform3(-1.0..1.0).prop_map(Vector3::from);
    let special =
        prop::array::uniform3(-1..=1).prop_map(|steps| Vector3::from(steps.map(f64::from)));
    prop_oneof![3 => general, 1 => special]
}

fn job<'a>(terms: &'a Terms, radii: [f64; 2], shift: Vector3<f64>) -> Job<'a> {
    Job { terms, degrees: [terms.degree; 2], radii, shift, rotation: None }
}

fn distance(found: &Terms, expected: &Terms, degrees: usize) -> f64 {
    let mut difference = found.clone();
    difference.add(-1.0, expected);
    let size =
        |terms: &Terms| (1..=degrees).map(|n| norm(std::slice::from_ref(terms), n)).sum::<f64>();
    size(&difference) / size(expected)
}

fn block(j: Vector3<f64>) -> Part {
    Part::new(Cuboid::new(Vector3::new(0.3, 0.2, 0.5), j + Vector3::new(0.0, 0.1, 0.0)).unwrap())
}

fn outer(part: &Part, center: Vector3<f64>, radius: f64) -> Terms {
    Terms::from_schmidt(part.expand_outer(center.into(), radius, MOST_DEGREE).unwrap().schmidt())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_local_expansion_moves_as_in_the_harmonics_crate(
        schmidt in prop::collection::vec(-1.0..1.0, (MOST_DEGREE + 1).pow(2)),
        shifts in prop::collection::vec(vector(), 1..12),
    ) {
        let terms = Terms::from_schmidt(&schmidt);
        let whole = Expansion::new(Point3::origin(), 3.0, schmidt, Convention::SCHMIDT).unwrap();
        let jobs: Vec<_> = shifts.iter().map(|&shift| job(&terms, [3.0, 1.2], shift)).collect();
        for (found, &shift) in each(Kind::Down, &jobs).iter().zip(&shifts) {
            let expected = whole.translated(shift.into()).unwrap().with_radius(1.2).unwrap();
            prop_assert!(distance(found, &Terms::from_schmidt(expected.schmidt()), MOST_DEGREE) < 1e-13);
        }
    }

    #[test]
    fn a_turned_and_moved_outer_expansion_is_that_of_the_placed_part(
        j in vector(), turn in vector(), shift in vector(),
    ) {
        let (own, rotation) = (outer(&block(j), Vector3::zeros(), 0.4), UnitQuaternion::new(turn * 2.0));
        let found = sum(Kind::Up, &[Job { rotation: Some(rotation), ..job(&own, [0.4, 2.2], shift) }]);
        let expected = outer(&block(j).with_rotation(rotation).unwrap(), shift, 2.2);
        prop_assert!(distance(&found, &expected, MOST_DEGREE) < 1e-13);
    }

    #[test]
    fn outer_expansions_become_the_local_one_of_their_parts(j in vector(), shift in vector()) {
        let (part, shift) = (block(j), shift + Vector3::z() * 4.0 * shift.z.signum());
        let own = outer(&part, Vector3::zeros(), 0.4);
        let found = sum(Kind::Across, &[job(&own, [0.4, 1.0], shift); 5]);
        let mut expected = Terms::zeros(0);
        expected.add(5.0, &Terms::from_schmidt(part.expand(shift.into(), 1.0, 12).unwrap().potential().schmidt()));
        prop_assert!(distance(&found, &expected, 13) < 1e-13);
    }

    #[test]
    fn a_series_gives_the_field_and_the_gradient(j in vector(), offset in vector()) {
        let (part, center) = (block(j), Point3::new(1.0, -2.0, 1.5));
        let point = [center + 0.3 * offset];
        let local = Terms::from_schmidt(part.expand(center, 0.6, 25).unwrap().potential().schmidt());
        for (terms, ball, side) in [
            (local, Ball { center, radius: 0.6 }, Side::Local),
            (outer(&part, Vector3::zeros(), 0.4), Ball { center: Point3::origin(), radius: 0.4 }, Side::Outer),
        ] {
            let (mut field, mut gradient) = ([Vector3::zeros()], [nalgebra::Matrix3::zeros()]);
            let potential = std::slice::from_ref(&terms);
            series::add(&[(&Series::new(potential, 25, ball, side, 1), 25)], &point, &mut field);
            series::add(&[(&Series::new(potential, 25, ball, side, 2), 25)], &point, &mut gradient);
            prop_assert!((field[0] - part.field(&point[0])).norm() < 1e-12 * field[0].norm());
            prop_assert!((gradient[0] - part.gradient(&point[0])).norm() < 1e-10 * gradient[0].norm());
        }
    }

    #[test]
    fn every_point_lies_in_one_small_leaf_and_in_the_balls_above_it(
        points in prop::collection::vec((vector(), -20..2), 1..400),
    ) {
        let points: Vec<Point3<f64>> = points.iter().map(|&(v, power)| (v * 10_f64.powi(power)).into()).collect();
        let tree = Octree::new(&points, None, std::iter::once(0..points.len()), 5);
        let mut seen = vec![0; points.len()];
        for node in &tree.nodes {
            prop_assert_eq!(node.is_leaf(), node.items.len() <= 5);
            for &index in &tree.order[node.items.clone()] {
                prop_assert_eq!(node.distance(&points[index as usize]), 0.0);
                seen[index as usize] += usize::from(node.is_leaf());
            }
        }
        prop_assert!(seen.iter().all(|&count| count == 1));
    }
}
