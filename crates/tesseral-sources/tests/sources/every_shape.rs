//! What each shape says of its body must agree with its field. The samples hold every shape.

use std::collections::BTreeSet;

use proptest::prelude::*;
use tesseral_sources::nalgebra::{Isometry3, Point3, Vector3};
use tesseral_sources::*;

use crate::samples::*;

const SIZES: Sizes =
    Sizes { lengths: [0.5, 0.25, 0.75], angles: [0.3, 2.0], j: Vector3::new(0.5, -0.3, 0.9) };

/// The surface elements of `shape` for `polarization`, each with its weight.
fn surface(shape: &Shape, polarization: Polarization) -> Vec<(geometry::SurfaceElement, f64)> {
    let rule = tesseral_legendre::gauss_legendre(12).unwrap();
    let nodes: Vec<_> =
        rule.nodes().iter().zip(rule.weights()).map(|(x, w)| (0.5 + 0.5 * x, 0.5 * w)).collect();
    let mut elements = Vec::new();
    for patch in shape.surface() {
        for (u, u_weight) in &nodes {
            elements.extend(
                nodes.iter().map(|(v, v_weight)| {
                    (patch.element(polarization, *u, *v), u_weight * v_weight)
                }),
            );
        }
    }
    elements
}

#[test]
fn no_shape_is_left_out_of_the_samples() {
    let names: BTreeSet<_> =
        (0..KINDS).map(|kind| SIZES.shape(kind, 1.0).name().to_owned()).collect();
    assert_eq!(names, geometry::NAMES.iter().map(|&name| name.to_owned()).collect());
}

#[test]
fn every_shape_overlaps_a_block_round_it_and_none_beyond_its_reach() {
    let block = Part::new(Cuboid::cube(4.0, Vector3::z()).unwrap());
    for part in SIZES.parts(Isometry3::identity()) {
        if matches!(part.shape(), Shape::Uniform(_) | Shape::Solved(_)) {
            let ball = Part::new(Sphere::new(4.0, Vector3::z()).unwrap());
            assert!(!part.overlaps(&block) && !part.overlaps(&ball), "{part:?}");
            continue;
        }
        let beside = block.clone().at(Point3::new(2.01 + part.reach(&Point3::origin()), 0.0, 0.0));
        assert!(part.overlaps(&block) && !part.overlaps(&beside.unwrap()), "{part:?}");
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn the_surface_holds_the_volume_and_the_centroid(sizes in sizes()) {
        for shape in (0..KINDS).map(|kind| sizes.shape(kind, 1.0)) {
            // By the divergence theorem, ∮ r·n dA = 3V and ∮ r (r·n) dA = 4V c.
            let (mut volume, mut moment) = (0.0, Vector3::zeros());
            for (element, weight) in surface(&shape, Vector3::zeros().into()) {
                let flux = element.point.coords.dot(&element.area) * weight;
                (volume, moment) = (volume + flux / 3.0, moment + element.point.coords * flux / 4.0);
            }
            prop_assert_eq!(shape.solid().is_some(), shape.volume() > 0.0);
            prop_assert!((volume - shape.volume()).abs() <= 1e-11 * volume, "{shape:?}");
            prop_assert!((moment - shape.centroid().coords * volume).norm() <= 1e-11 * volume, "{shape:?}");
        }
    }

    #[test]
    fn a_magnet_has_the_field_of_its_surface(sizes in sizes(), direction in vector()) {
        let point = Point3::from(direction.normalize() * 6.0);
        for part in sizes.parts(Isometry3::identity()) {
            let Some(polarization) = part.shape().polarization() else { continue };
            let share = |(element, weight): (geometry::SurfaceElement, f64)| {
                let d = point - element.point;
                (d * element.charge + element.current.cross(&d)) * weight / d.norm().powi(3)
            };
            let sum: Vector3<f64> = surface(part.shape(), polarization).into_iter().map(share).sum();
            let field = part.field(&point);
            assert_near(sum / (4.0 * std::f64::consts::PI), field, 1e-9 * field.norm(), &part);
        }
    }

    #[test]
    fn a_magnet_is_the_sum_of_its_cells(sizes in sizes(), divisions in prop::array::uniform3(1..4_usize), p in point(1.0)) {
        for part in sizes.parts(Isometry3::identity()) {
            let cells = part.shape().cells(divisions).unwrap();
            prop_assert_eq!(cells.len(), part.shape().cell_count(divisions));
            prop_assert_eq!(cells.is_empty(), part.shape().polarization().is_none());
            let Some(polarization) = part.shape().polarization() else { continue };
            let (mut sum, mut size) = (Vector3::zeros(), 0.0);
            for cell in cells {
                let piece = Part::new(cell.shape.with_polarization(polarization).unwrap()).at(cell.offset.into()).unwrap();
                let j = piece.polarization_at(&(cell.point + cell.offset));
                assert_near(j, cell.remanence, 1e-14, &piece);
                (sum, size) = (sum + piece.field(&p), size + piece.field(&p).norm());
            }
            assert_near(sum, part.field(&p), 1e-11 * size, &part);
        }
    }

    #[test]
    #[cfg(feature = "serde")]
    fn every_shape_comes_back_from_serde_exactly(sizes in sizes(), pose in pose()) {
        let magnet: Assembly = sizes.parts(pose).map(|part| part.with_label("A \"17\"")).collect();
        let text = serde_json::to_string(&magnet).unwrap();
        prop_assert_eq!(serde_json::from_str::<Assembly>(&text).unwrap(), magnet);
    }
}

#[test]
#[cfg(feature = "serde")]
fn serde_checks_what_it_reads_and_refuses_a_custom_source() {
    let good = r#"{"shape":{"loop":{"radius":0.5,"current":2.0}},"position":[0.0,0.0,1.0],"quaternion_xyzw":[0.0,0.0,0.0,1.0],"label":null}"#;
    let turn = Part::new(Loop::new(0.5, 2.0).unwrap()).at(Point3::new(0.0, 0.0, 1.0)).unwrap();
    assert_eq!(serde_json::to_string(&turn).unwrap(), good);
    for (right, wrong, cause) in [
        ("0.5", "-0.5", "radius must be positive"),
        ("0.0,0.0,0.0,1.0", "0.0,0.0,0.0,2.0", "quaternion"),
        ("current", "curent", "unknown field"),
        ("loop", "Custom", "unknown variant"),
    ] {
        let error = serde_json::from_str::<Part>(&good.replace(right, wrong)).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    let error = serde_json::to_string(&Part::new(Shape::custom(turn))).unwrap_err();
    assert!(error.to_string().contains("cannot serialise `part`"), "{error}");
}
