//! Boards against plain geometry, and against the field of the loops that they were made from.

use std::f64::consts::TAU;

use proptest::prelude::*;
use tesseral_coils::board::{Board, BoardOptions, Error, Outline, Track, lay_out};
use tesseral_coils::nalgebra::{Point2, Point3, Rotation2, Vector2, Vector3};
use tesseral_coils::sources::Part;
use tesseral_coils::{Progress, Wire};

type Loop = Vec<Point2<f64>>;

/// Anticlockwise, or clockwise if one half-axis is negative.
fn ellipse(center: [f64; 2], half_axes: [f64; 2]) -> Loop {
    let point = |k: i32| {
        let (sin, cos) = (TAU * f64::from(k) / 90.0).sin_cos();
        Point2::new(center[0] + half_axes[0] * cos, center[1] + half_axes[1] * sin)
    };
    (0..90).map(point).collect()
}

fn board(loops: &[Loop], radius: f64, options: &BoardOptions) -> Result<Board, Error> {
    lay_out(loops, Outline::disc(radius)?, 0.04, options, Progress::none())
}

/// Two nests of ellipses and a lone circle, inside two rings. Each bit of `senses` turns one round.
fn eyes(spacing: f64, count: usize, senses: u32, angle: f64) -> Vec<Loop> {
    let mut loops = vec![ellipse([0.0; 2], [0.059; 2]), ellipse([0.0; 2], [0.059 - spacing; 2])];
    loops.push(ellipse([0.0, 0.044], [0.004; 2]));
    for (k, side) in (0..count).flat_map(|k| [(k as f64, -1.0), (k as f64, 1.0)]) {
        let half_axes = [side * (0.022 - k * spacing), 0.032 - 1.5 * k * spacing];
        loops.push(ellipse([side * 0.025, 0.0], half_axes));
    }
    for (k, points) in loops.iter_mut().enumerate() {
        points.iter_mut().for_each(|point| *point = Rotation2::new(angle) * *point);
        if senses >> k & 1 == 1 {
            points.reverse();
        }
    }
    loops
}

fn distance_to(track: &Track, point: [f64; 2]) -> f64 {
    let [from, to, point] = [track.from, track.to, point].map(Vector2::from);
    let along = ((point - from).dot(&(to - from)) / (to - from).norm_squared()).clamp(0.0, 1.0);
    (from.lerp(&to, along) - point).norm()
}

/// The least gap between copper that is not the same stretch of track, by trying every pair.
fn least_gap(board: &Board) -> f64 {
    let (tracks, options) = (board.tracks(), board.options());
    // A via counts as a long way, so that tracks which only a via connects have to keep apart.
    let mut arcs = vec![0.0];
    for pair in tracks.windows(2) {
        let via = if pair[0].layer == pair[1].layer { 0.0 } else { 1.0 };
        arcs.push(arcs[arcs.len() - 1] + pair[0].length() + via);
    }
    let mut least = f64::MAX;
    for (k, a) in tracks.iter().enumerate() {
        let end = k == 0 || k + 1 == tracks.len();
        let before = k > 0 && tracks[k - 1].layer != a.layer;
        let after = tracks.get(k + 1).is_some_and(|next| next.layer != a.layer);
        let mut discs = vec![(a.from, a.width), (a.to, a.width)];
        discs.extend(end.then_some((if k == 0 { a.from } else { a.to }, options.pad_diameter)));
        discs.extend(before.then_some((a.from, options.via_diameter)));
        discs.extend(after.then_some((a.to, options.via_diameter)));
        for (b, arc) in tracks.iter().zip(&arcs).filter(|(b, _)| b.layer == a.layer) {
            for &(center, diameter) in &discs {
                let distance = distance_to(b, center);
                if (arc - arcs[k]).abs() > 2.0 * distance + 0.004 {
                    least = least.min(distance - (diameter + b.width) / 2.0);
                }
            }
        }
    }
    least
}

fn field_of_loops(loops: &[Loop], point: &Point3<f64>) -> Vector3<f64> {
    let field = |corners: &Loop| {
        let path = corners.iter().chain(&corners[..1]).map(|p| Point3::new(p.x, p.y, 0.04));
        Part::new(Wire::new(path.collect(), 1.0).unwrap()).field(point)
    };
    loops.iter().map(field).sum()
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(12))]

    #[test]
    fn a_board_keeps_its_clearance_and_the_field_of_its_loops(
        spacing in 0.0007..0.003_f64, count in 1..6_usize, angle in 0.0..TAU,
        senses in prop_oneof![Just(0), any::<u32>()], clearance in 1e-4..3e-4,
    ) {
        let loops = eyes(spacing, count, senses, angle);
        let options = BoardOptions::default().with_clearance(clearance).with_thickness(4e-4);
        let board = board(&loops, 0.062, &options).unwrap();
        prop_assert!(least_gap(&board) >= clearance);
        prop_assert!(board.tracks().windows(2).all(|pair| pair[0].to == pair[1].from));
        for track in board.tracks() {
            prop_assert!(track.to[0].hypot(track.to[1]) + track.width / 2.0 <= 0.062 - 3e-4);
            prop_assert!((2e-4..=1e-2).contains(&track.width));
        }
        // Within 3 % of what one ring makes, so that no ring or ellipse is lost or reversed.
        let wire = Part::new(board.wire(1.0).unwrap());
        let ring = field_of_loops(&loops[..1], &Point3::origin()).norm();
        for point in [[0.0, 0.0, 0.0], [0.02, 0.0, 0.0], [-0.01, 0.02, 0.005]].map(Point3::from) {
            let miss = (wire.field(&point) - field_of_loops(&loops, &point)).norm();
            prop_assert!(miss < 0.03 * ring, "{}", miss / ring);
        }
    }
}

#[test]
fn evenly_spaced_rings_fill_the_board_with_copper() {
    let radii: Vec<f64> = (0..12).map(|k| 0.03 + 0.002 * f64::from(k)).collect();
    let loops: Vec<Loop> = radii.iter().map(|&radius| ellipse([0.0; 2], [radius; 2])).collect();
    let board = board(&loops, 0.054, &BoardOptions::default()).unwrap();
    assert_eq!((board.loops(), board.vias().len()), (12, 2));
    let expected = 1.68e-8 * TAU * radii.iter().sum::<f64>() / (0.0018 * 35e-6);
    assert!((1.0..1.05).contains(&(board.resistance() / expected)), "{}", board.resistance());
}

#[test]
fn rings_too_close_for_a_via_between_them_become_one_spiral() {
    let ring = |k: i32| ellipse([0.0; 2], [0.01 + 0.00045 * f64::from(k); 2]);
    let loops: Vec<Loop> = (0..15).map(ring).collect();
    let board = board(&loops, 0.02, &BoardOptions::default()).unwrap();
    assert_eq!(board.vias().len(), 2);
    assert!(least_gap(&board) >= 2e-4);
}

#[test]
fn an_array_of_separate_loops_is_connected_and_specks_are_left_out() {
    let place = |k: i32| [0.025 * f64::from(k % 4 - 2) + 0.01, 0.03 * f64::from(k / 4 - 1)];
    let mut loops: Vec<Loop> = (0..12).map(|k| ellipse(place(k), [0.006; 2])).collect();
    loops.push(ellipse([0.0, 0.015], [0.0005; 2]));
    let board = board(&loops, 0.07, &BoardOptions::default()).unwrap();
    assert_eq!((board.loops(), board.omitted_loops()), (12, 1));
    assert!(least_gap(&board) >= 2e-4);
}

#[test]
fn what_cannot_be_made_is_refused_with_its_cause() {
    let options = BoardOptions::default();
    let refusal = |loops: &[Loop], options: &BoardOptions| {
        board(loops, 0.05, options).unwrap_err().to_string()
    };
    let ring = |radius: f64| ellipse([0.0; 2], [radius; 2]);
    let cases = [
        (vec![ring(0.03), ring(0.0303)], "need 0.4 mm"),
        (vec![ring(0.03), ellipse([0.02, 0.0], [0.02; 2])], "within 0 mm"),
        (vec![ring(0.051)], "needs 1.4 mm more"),
        (vec![ring(0.03), ring(f64::NAN)], "loop 2"),
        (vec![vec![]], "loop 1"),
        (vec![ring(0.001)], "no loop of 9 mm"),
        (vec![], "number of loops"),
    ];
    for (loops, cause) in cases {
        assert!(refusal(&loops, &options).contains(cause), "{}", refusal(&loops, &options));
    }
    assert!(refusal(&[ring(0.03)], &options.with_clearance(-1.0)).contains("clearance"));
    assert!(refusal(&[ring(0.049)], &options.with_pad_diameter(0.05)).contains("no room"));
}
