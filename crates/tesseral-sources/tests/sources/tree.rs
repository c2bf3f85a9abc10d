//! The promise of a tolerance, for any parts and any points.

use std::f64::consts::TAU;

use proptest::prelude::*;
use tesseral_sources::nalgebra::{Isometry3, Point3, SMatrix, Vector3};
use tesseral_sources::*;

use crate::samples::{KINDS, Sizes, pose, seeded, sizes, vector};

/// A repeatable stream of numbers from -1 to 1.
struct Stream(u64);

impl Stream {
    fn number(&mut self) -> f64 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
    }

    fn vector(&mut self) -> Vector3<f64> {
        Vector3::from_fn(|_, _| self.number())
    }

    /// The `k`th point of a cloud of one of `CLOUDS` kinds, most of them degenerate.
    fn point(&mut self, cloud: usize, k: usize) -> Point3<f64> {
        let v = self.vector();
        Point3::from(match cloud {
            0 => v,
            1 => Vector3::new(v.x, v.y, 0.0),
            2 => Vector3::x() * v.x,
            3 => v.normalize(),
            4 => Stream((k % 5) as u64).vector() + v * 10_f64.powi(-1 - 3 * (k % 5) as i32),
            5 => Stream((k % 40) as u64).vector(),
            6 => v * 10_f64.powf(4.0 * self.number()),
            _ => (v * 4.0).map(f64::round) / 4.0,
        })
    }
}

const CLOUDS: usize = 8;

fn scattered(sizes: &Sizes, kinds: &[usize], cloud: usize, count: usize, seed: u64) -> Assembly {
    let mut stream = Stream(seed);
    let part = |k: usize| {
        // Mostly small copies, and a few that are as large as the whole.
        let scale = if k % 50 == 49 { 0.5 } else { [0.02, 0.02, 0.005][k % 3] };
        let shape = Sizes { j: stream.vector(), ..*sizes }.shape(kinds[k % kinds.len()], scale);
        let pose = Isometry3::new(stream.point(cloud, k).coords, stream.vector() * 2.0);
        Part::new(shape).with_pose(pose).unwrap()
    };
    (0..count).map(part).collect()
}

/// Compares every `step`th value with the direct sum, NaN for NaN, and returns the largest error
/// over the largest value.
fn error<const C: usize>(
    found: &Fields<SMatrix<f64, 3, C>>,
    points: &[Point3<f64>],
    step: usize,
    direct: impl Fn(&[Point3<f64>]) -> Vec<SMatrix<f64, 3, C>>,
) -> f64 {
    let exact = direct(&points.iter().step_by(step).copied().collect::<Vec<_>>());
    let largest = found.values.iter().map(|value| value.norm()).fold(0.0, f64::max);
    let mut worst = 0.0_f64;
    for (found, exact) in found.values.iter().step_by(step).zip(exact) {
        assert_eq!(found.norm().is_nan(), exact.norm().is_nan());
        worst = worst.max((found - exact).norm());
    }
    worst / largest
}

fn within(tolerance: f64) -> FieldOptions {
    FieldOptions::default().with_tolerance(tolerance)
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn any_assembly_and_cloud_keep_the_tolerance(
        sizes in sizes(),
        kinds in prop::collection::vec(0..KINDS, 1..3),
        clouds in prop::array::uniform2(0..CLOUDS),
        offset in prop_oneof![Just(Vector3::zeros()), vector().prop_map(|v| v * 3.0)],
        decades in 2.0..10.0_f64,
        quantity in 0..3,
        seed: u64,
    ) {
        // A cuboid among them makes the direct sum dear enough for the tree.
        let magnet = scattered(&sizes, &[&kinds[..], &[1, 1]].concat(), clouds[0], 120, seed);
        let mut stream = Stream(!seed);
        let points: Vec<_> = (0..3000).map(|k| stream.point(clouds[1], k) + offset).collect();
        let (tolerance, none) = (10_f64.powf(-decades), Progress::none());
        let (degree, error) = if quantity == 0 {
            let found = magnet.gradients_with(&points, &within(tolerance), none).unwrap();
            (found.degree, error(&found, &points, 23, |points| magnet.gradients(points)))
        } else if quantity == 1 {
            let found = magnet.h_fields_with(&points, &within(tolerance), none).unwrap();
            (found.degree, error(&found, &points, 7, |points| magnet.h_fields(points)))
        } else {
            let found = magnet.fields_with(&points, &within(tolerance), none).unwrap();
            (found.degree, error(&found, &points, 7, |points| magnet.fields(points)))
        };
        prop_assert!(degree > 0, "the direct sum was taken");
        prop_assert!(error <= tolerance, "{error:e} for {tolerance:e}");
    }
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn an_open_wire_of_many_segments_keeps_the_tolerance(
        pose in pose(), cloud in 0..CLOUDS, decades in 3.0..10.0_f64, seed: u64,
    ) {
        let corner = |k: u32| {
            let turns = f64::from(k) / 97.0;
            Point3::new(0.4 * (TAU * turns).cos(), 0.3 * (TAU * turns).sin(), 0.05 * turns - 0.5)
        };
        let helix = Part::new(Wire::new((0..2000).map(corner).collect(), 3.0).unwrap());
        let (helix, mut stream) = (Assembly::from(helix.with_pose(pose).unwrap()), Stream(seed));
        let points: Vec<_> = (0..6000).map(|k| stream.point(cloud, k)).collect();
        let tolerance = 10_f64.powf(-decades);
        let fields = helix.fields_with(&points, &within(tolerance), Progress::none()).unwrap();
        let gradients = helix.gradients_with(&points, &within(tolerance), Progress::none()).unwrap();
        prop_assert!(fields.through_expansion > 0 && gradients.through_expansion > 0);
        prop_assert!(error(&fields, &points, 5, |points| helix.fields(points)) <= tolerance);
        prop_assert!(error(&gradients, &points, 29, |points| helix.gradients(points)) <= tolerance);
    }
}

/// Dipoles in line with the points and pointing at them meet every bound with equality.
#[test]
fn the_worst_case_keeps_the_tolerance() {
    let dipole = Part::new(Dipole::new(Vector3::z()).unwrap());
    let on_axis = |z: f64| Point3::new(0.0, 0.0, z);
    let chain: Assembly =
        (0..1500).map(|k| dipole.clone().at(on_axis(-1e-3 * f64::from(k))).unwrap()).collect();
    let points: Vec<_> = (0..9000).map(|k| on_axis(0.2 + 2e-4 * f64::from(k))).collect();
    for tolerance in [1e-2, 1e-5, 1e-8, 1e-11] {
        let fields = chain.fields_with(&points, &within(tolerance), Progress::none()).unwrap();
        let gradients =
            chain.gradients_with(&points, &within(tolerance), Progress::none()).unwrap();
        assert_eq!([fields.through_expansion, gradients.through_expansion], [points.len(); 2]);
        assert!(error(&fields, &points, 3, |points| chain.fields(points)) <= tolerance);
        assert!(error(&gradients, &points, 41, |points| chain.gradients(points)) <= tolerance);
    }
}

#[test]
fn large_parts_round_the_points_keep_the_tolerance() {
    let tiles = HalbachRing::new(8, 1, 1.3).unwrap().tiles(0.15, 0.3, 0.8).unwrap();
    let turn = |k: i32| {
        Part::new(Loop::new(0.14, 500.0).unwrap()).at([0.0, 0.0, 0.03 * f64::from(k)].into())
    };
    let coil: Assembly = (-10..10).map(|k| turn(k).unwrap()).collect();
    let mut stream = Stream(5);
    let points: Vec<_> = (0..30_000).map(|k| stream.point(0, k) * 0.03).collect();
    for (magnet, tolerance) in [(&tiles, 1e-7), (&tiles, 1e-3), (&coil, 1e-7)] {
        let fields = magnet.fields_with(&points, &within(tolerance), Progress::none()).unwrap();
        let gradients =
            magnet.gradients_with(&points, &within(tolerance), Progress::none()).unwrap();
        assert_eq!([fields.through_expansion, gradients.through_expansion], [points.len(); 2]);
        assert!(error(&fields, &points, 17, |points| magnet.fields(points)) <= tolerance);
        assert!(error(&gradients, &points, 97, |points| magnet.gradients(points)) <= tolerance);
    }
}

#[test]
fn a_bore_keeps_the_tolerance_however_full_it_is() {
    let ring = HalbachRing::new(60, 1, 1.3).unwrap().cubes(0.2, 0.012).unwrap();
    let magnet: Assembly = (-1..=1)
        .flat_map(|k| ring.moved(&Isometry3::translation(0.0, 0.0, 0.1 * f64::from(k))).unwrap())
        .collect();
    for (radius, tolerance) in [(1e-4, 1e-9), (0.03, 1e-11), (0.12, 1e-7), (0.18, 1e-9)] {
        let mut stream = Stream(3);
        let points: Vec<_> = (0..20_000).map(|k| stream.point(3, k) * radius).collect();
        let fields = magnet.fields_with(&points, &within(tolerance), Progress::none()).unwrap();
        let gradients =
            magnet.gradients_with(&points, &within(1e3 * tolerance), Progress::none()).unwrap();
        assert_eq!([fields.through_expansion, gradients.through_expansion], [points.len(); 2]);
        assert!(error(&fields, &points, 7, |points| magnet.fields(points)) <= tolerance);
        assert!(
            error(&gradients, &points, 31, |points| magnet.gradients(points)) <= 1e3 * tolerance
        );
    }
}

#[test]
fn points_without_a_place_or_a_field_are_nan_and_spoil_no_other() {
    let mut magnet = HalbachRing::new(200, 1, 1.3).unwrap().cubes(0.8, 0.015).unwrap();
    magnet.push(Part::new(Dipole::new(Vector3::x()).unwrap()));
    let mut stream = Stream(9);
    let mut points: Vec<_> = (0..4000).map(|k| stream.point(0, k)).collect();
    points[..4]
        .copy_from_slice(&[0.0, f64::NAN, f64::INFINITY, 1e200].map(|x| Point3::new(x, 0.0, 0.0)));
    points[77].z = 1e25;
    let fields = magnet.fields_with(&points, &within(1e-7), Progress::none()).unwrap();
    assert!(fields.through_expansion > 3900 && fields.values[..3].iter().all(|b| b.x.is_nan()));
    assert!(error(&fields, &points, 1, |points| magnet.fields(points)) <= 1e-7);
}

#[test]
fn an_absolute_tolerance_is_in_the_unit_of_the_result() {
    let magnet = HalbachRing::new(300, 1, 1.3).unwrap().cubes(0.8, 0.012).unwrap();
    let mut stream = Stream(2);
    let points: Vec<_> = (0..4000).map(|k| stream.point(1, k)).collect();
    let options = FieldOptions::default().with_absolute_tolerance(1e-3);
    let found = magnet.h_fields_with(&points, &options, Progress::none()).unwrap();
    let errors = found.values.iter().zip(magnet.h_fields(&points)).map(|(a, b)| (a - b).norm());
    assert!((1e-8..=1e-3).contains(&errors.fold(0.0, f64::max)));
    let refused =
        magnet.fields_with(&points, &options.with_absolute_tolerance(-1.0), Progress::none());
    assert!(matches!(refused, Err(Error::Value { .. })));
}
