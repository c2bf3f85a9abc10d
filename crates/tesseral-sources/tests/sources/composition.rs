//! Parts, assemblies and expansions as sources.

use approx::assert_relative_eq;
use proptest::prelude::*;
use tesseral_sources::nalgebra::{Isometry3, Point3};
use tesseral_sources::*;

use crate::samples::*;

fn placed(source: impl Source + 'static, pose: Isometry3<f64>) -> Part {
    Part::new(Shape::custom(source)).with_pose(pose).unwrap()
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn a_placed_assembly_equals_its_moved_parts(sizes in sizes(), inner in pose(), outer in pose(), p in point(1.0)) {
        let magnet: Assembly = sizes.parts(inner).collect();
        let moved = magnet.moved(&outer).unwrap().mirrored(Axis::Y, Mirror::NormalField).unwrap();
        let whole = Assembly::from(placed(magnet, outer)).mirrored(Axis::Y, Mirror::NormalField).unwrap();
        let size = moved.field(&p).norm() + moved.polarization_at(&p).norm();
        assert_relative_eq!(whole.try_field(&p).unwrap(), moved.field(&p), epsilon = 1e-11 * size);
        assert_relative_eq!(whole.h_field(&p), moved.h_field(&p), epsilon = 1e-11 * size / MU0);
        assert_relative_eq!(whole.gradient(&p), moved.gradient(&p), epsilon = 1e-9 * moved.gradient(&p).norm());
        assert_relative_eq!(whole.clearance(&p), moved.clearance(&p), epsilon = 1e-13);
    }

    #[test]
    fn a_placed_expansion_is_the_field_where_it_holds_and_an_error_elsewhere(sizes in sizes(), pose in pose(), direction in vector()) {
        let (block, unit) = (Part::new(sizes.shape(1, 1.0)), direction.normalize());
        let (center, moved) = (Point3::from(unit * 4.0), block.moved(&pose).unwrap());
        let inner = placed(block.expand(center, 0.5, 25).unwrap(), pose);
        let outer = placed(block.expand_outer(Point3::origin(), 1.0, 25).unwrap(), pose);
        let (good, bad) = (pose * (center + unit * 0.3), pose * Point3::from(unit * 0.05));
        let (field, gradient) = (moved.field(&good), moved.gradient(&good));
        for part in [inner, outer] {
            assert_near(part.try_field(&good).unwrap(), field, 1e-11 * field.norm(), &part);
            assert_relative_eq!(part.gradient(&good), gradient, epsilon = 1e-10 * gradient.norm());
            let again = part.expand(pose * center, 0.4, 15).unwrap();
            assert_near(again.field(&good).unwrap(), field, 1e-11 * field.norm(), &part);

            let both = part.fields(&[good, bad]);
            prop_assert!((both[0] - field).norm() < 1e-11 * field.norm() && both[1].x.is_nan());
            prop_assert!(part.gradient(&bad).sum().is_nan());
            let magnet = Assembly::from(part.clone());
            let options = FieldOptions::default().with_tolerance(1e-6);
            let errors = [part.try_fields(&[good, bad]).unwrap_err(), magnet.fields_with(&[good, bad], &options, Progress::none()).unwrap_err()];
            prop_assert!(errors.iter().all(|error| error.to_string().contains("expansion) is valid")), "{errors:?}");
            prop_assert!(part.expand(pose * center, 3.99, 4).is_err() && magnet.homogeneity(bad, 0.01, None).is_err());
        }
    }
}

#[test]
fn an_open_wire_stays_open_inside_a_custom_source() {
    let corners = [[1.0, 0.0, 0.3], [0.0, 1.0, 0.5], [-1.0, 0.0, 0.4]].map(Point3::from);
    let wire = Part::new(Wire::new(corners.to_vec(), 1e6).unwrap());
    let wrapped = Part::new(Shape::custom(Assembly::from(wire.clone())));
    let (center, point) = (Point3::origin(), Point3::new(0.03, -0.05, 0.06));
    assert!(matches!(wrapped.expand(center, 0.1, 4), Err(Error::OpenCircuit { .. })));
    assert!(matches!(wrapped.expand_outer(center, 2.0, 4), Err(Error::OpenCircuit { .. })));
    for axis in Axis::ALL {
        let value = wrapped.expand_component(center, 0.1, 20, axis).unwrap().value(&point).unwrap();
        assert_relative_eq!(value, wire.field(&point)[axis.index()], epsilon = 1e-13);
    }
    // This image carries the current back.
    let circuit = Assembly::from(vec![wire, wrapped.image(Axis::Y, Mirror::TangentialField)]);
    let found = circuit.expand(center, 0.1, 22).unwrap().field(&point).unwrap();
    assert_relative_eq!(found, circuit.field(&point), epsilon = 1e-13);
}
