//! The promise of a tolerance, and the threads.

use std::ops::ControlFlow;

use tesseral_sources::nalgebra::{Isometry3, Point3, Vector3};
use tesseral_sources::*;

use crate::samples::{APPLIED, KINDS, Sizes};

fn magnet() -> Assembly {
    let ring = HalbachRing::new(40, 1, 1.3).unwrap().cubes(0.15, 0.012).unwrap();
    (-3..=3)
        .flat_map(|k| ring.moved(&Isometry3::translation(0.0, 0.0, 0.03 * f64::from(k))).unwrap())
        .collect()
}

fn grid(half_width: f64) -> Vec<Point3<f64>> {
    let at = |k: u32| half_width * (f64::from(k % 22) / 10.5 - 1.0);
    (0..22 * 22 * 22).map(|k| Point3::new(at(k), at(k / 22), at(k / 484))).collect()
}

/// Returns the number of points that went through the expansion.
fn check(
    magnet: &Assembly,
    points: &[Point3<f64>],
    exact: &[Vector3<f64>],
    tolerance: f64,
) -> usize {
    let fields = magnet
        .fields_with(points, &FieldOptions::default().with_tolerance(tolerance), Progress::none())
        .unwrap();
    let allowed = tolerance * exact.iter().map(|field| field.norm()).fold(0.0, f64::max);
    assert!(
        fields.values.iter().zip(exact).all(|(found, exact)| (found - exact).norm() <= allowed),
        "{tolerance}"
    );
    fields.through_expansion
}

#[test]
fn the_tolerance_is_kept_over_fourteen_decades() {
    let (magnet, points) = (magnet(), grid(0.04));
    let exact = magnet.fields(&points);
    for decades in 1..=14 {
        let expanded = check(&magnet, &points, &exact, 10_f64.powi(-decades));
        assert!(decades > 11 || expanded == points.len(), "{decades}: {expanded}");
    }
}

#[test]
fn points_outside_the_bore_and_parts_inside_it_are_served_too() {
    let (mut magnet, mut points) = (magnet(), grid(0.03));
    points.extend(grid(0.3).into_iter().step_by(19));
    points.extend(grid(0.3).into_iter().step_by(21 * 23));
    magnet.push(Part::new(Cuboid::cube(1e-3, Vector3::y() * 0.01).unwrap()));
    let expanded = check(&magnet, &points, &magnet.fields(&points), 1e-9);
    assert_eq!(expanded, points.len());
}

#[test]
fn every_shape_keeps_the_tolerance() {
    let sizes =
        Sizes { lengths: [0.3, 0.2, 0.4], angles: [0.2, 1.0], j: Vector3::new(0.5, -0.3, 0.9) };
    let points = grid(0.25);
    for kind in (0..KINDS).filter(|&kind| kind != APPLIED) {
        let part = Part::new(sizes.shape(kind, 1.0)).at(Point3::new(1.9, 0.0, 0.7)).unwrap();
        let magnet = Assembly::from(part)
            .repeated(if matches!(kind, 0 | 2 | 12 | 14) { 120 } else { 12 }, 2)
            .unwrap();
        assert!(check(&magnet, &points, &magnet.fields(&points), 1e-8) > 0, "{kind}");
    }
}

#[test]
#[cfg(feature = "parallel")]
fn results_do_not_depend_on_the_threads() {
    let (magnet, points) = (magnet(), grid(0.04));
    let on = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let options = FieldOptions::default().with_tolerance(1e-9);
            let expansion =
                magnet.expand(Point3::origin(), 0.05, 8).unwrap().potential().schmidt().to_vec();
            (
                magnet.fields(&points[..300]),
                magnet.fields_with(&points, &options, Progress::none()).unwrap(),
                expansion,
            )
        })
    };
    assert!(on(1) == on(3));
}

#[test]
fn the_callback_can_cancel() {
    let stop = |_: &str, fraction: f64| {
        if fraction > 0.2 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    for options in [FieldOptions::default(), FieldOptions::default().with_tolerance(1e-6)] {
        assert!(matches!(
            magnet().fields_with(&grid(0.04), &options, Progress::new(&stop)),
            Err(Error::Cancelled(_))
        ));
    }
}
