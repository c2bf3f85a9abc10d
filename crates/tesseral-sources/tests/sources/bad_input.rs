//! Errors that name their cause, and no panic or hang on any number.

use proptest::prelude::*;
use tesseral_sources::nalgebra::{Point2, Point3, Vector3};
use tesseral_sources::*;

use crate::samples::{dented, pole, seeded, solved};

#[track_caller]
fn assert_says<T: std::fmt::Debug>(result: Result<T, Error>, text: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(text), "{message}");
}

#[test]
fn errors_name_their_cause() {
    let j = Vector3::z();
    let outline = |corners: &[(f64, f64)]| {
        Prism::new(corners.iter().map(|&(x, y)| Point2::new(x, y)).collect(), 1.0, j)
    };
    assert_says(Cuboid::cube(-0.01, j), "size must be positive and finite, not -0.01");
    assert_says(Sphere::new(1.0, j * f64::NAN), "polarization must be finite");
    assert_says(Ring::new(2.0, 1.0, 1.0, j), "must exceed the inner radius");
    assert_says(Tile::new(1.0, 2.0, 1.0, 1.0, 0.5, j), "must end after it starts");
    assert_says(
        outline(&[(0.0, 0.0), (1.0, 1.0), (1.0, 0.0), (0.0, 1.0)]),
        "corner 1 meets the side from corner 3",
    );
    assert_says(outline(&[(0.0, 0.0), (1.0, 1.0), (2.0, 2.0)]), "distinct corners");
    assert_says(Wire::new(vec![Point3::origin(); 2], 1.0), "length of the wire");

    let cube = Part::new(Cuboid::cube(1.0, j).unwrap());
    let near = cube.clone().at(Point3::new(2.0, 0.0, 0.0)).unwrap().with_label("A17");
    let magnet: Assembly =
        [cube.at(Point3::new(0.0, 9.0, 0.0)).unwrap(), near].into_iter().collect();
    assert_says(magnet.expand(Point3::origin(), 1.6, 4), "reaches into source 2 (cuboid \"A17\")");
    assert_says(
        magnet.expand_outer(Point3::origin(), 9.0, 4),
        "does not enclose source 1 (cuboid)",
    );
    assert_says(magnet.expand(Point3::origin(), 1.0, usize::MAX), "above the limit of 119");
    assert_says(magnet.repeated(MAX_PARTS, 1), "above the limit");
    assert_says(
        magnet.fields_with(&[], &FieldOptions::default().with_tolerance(0.0), Progress::none()),
        "tolerance",
    );
}

#[test]
fn expansions_of_extreme_shapes_end() {
    let disc = Part::new(Cylinder::new(1e30, 1.0, Vector3::x()).unwrap());
    assert_says(disc.expand(Point3::new(1e30, 0.0, 2.0), 1.0, 1), "rounding");

    let corners = [[0.0, 0.0], [1.0, 0.0], [0.3, 1e9]].map(Point2::from);
    let needle = Part::new(Prism::new(corners.to_vec(), 1.0, Vector3::y()).unwrap());
    let center = Point3::new(0.4, -1.0, 0.3);
    let (found, field) =
        (needle.expand(center, 0.5, 1).unwrap().central_field(), needle.field(&center));
    assert!((found - field).norm() < 1e-6 * field.norm());
}

fn awkward() -> impl Strategy<Value = f64> {
    let special =
        [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 0.0, -1.0, 5e-324, 1e-300, 1e300, f64::MAX];
    prop_oneof![1 => prop::sample::select(special.to_vec()), 2 => prop::sample::select(vec![1e-30, 1e-9, 1e9, 1e30]), 6 => 0.1..3.0]
}

proptest! {
    #![proptest_config(seeded(190))]

    #[test]
    fn any_numbers_give_an_error_or_a_result(n in prop_oneof![4 => prop::array::uniform12(awkward()), 1 => prop::array::uniform12(0.1..3.0)]) {
        let is_ordinary = n.iter().all(|x| (0.1..3.0).contains(x));
        let (j, point) = (Vector3::new(n[3], 1.0, 0.5), Point3::new(n[6], n[7], n[8]));
        let shapes: [_; geometry::NAMES.len()] = [
            Dipole::new(j).map(Shape::from),
            Cuboid::new(Vector3::new(n[0], n[1], n[2]), j).map(Shape::from),
            Sphere::new(n[0], j).map(Shape::from),
            Cylinder::new(n[0], n[2], j).map(Shape::from),
            Ring::new(n[0], n[0] + n[1], n[2], Polarization::Radial(n[3])).map(Shape::from),
            Tile::new(n[0], n[0] + n[1], n[2], n[4], n[4] + n[5], j).map(Shape::from),
            Prism::new(vec![Point2::new(n[0], 0.0), Point2::new(n[4], n[1]), Point2::new(-n[5], 0.0)], n[2], j).map(Shape::from),
            Loop::new(n[0], n[3]).map(Shape::from),
            Solenoid::thick(n[0], n[0] + n[1], n[2], n[3]).map(Shape::from),
            Wire::new(vec![Point3::origin(), Point3::new(n[0], n[1], n[2])], n[3]).map(Shape::from),
            Uniform::new(j).map(Shape::from),
            Polygon::new(vec![Point2::new(n[0], 0.0), Point2::new(n[4], n[1]), Point2::new(-n[5], 0.0)], n[3]).map(Shape::from),
            solved([n[0], n[1], n[2]], j),
            pole([n[0], n[1], n[2]], j).map(Shape::from),
            dented([n[0], n[1], n[2]], j),
        ];
        prop_assert!(!is_ordinary || shapes.iter().all(Result::is_ok), "{shapes:?}");
        for part in shapes.into_iter().flatten().filter_map(|shape| Part::new(shape).at(Point3::new(n[9], 0.0, 0.0)).ok()) {
            let field = part.field(&point);
            prop_assert!(field.iter().all(|x| x.is_finite()) || (!is_ordinary && field.iter().all(|x| x.is_nan())), "{part:?}");
            prop_assert!(part.clearance(&point) >= 0.0 && part.gradients(&[point]).len() == 1 && part.h_fields(&[point]).len() == 1);
            match part.expand_component(point, n[10], 1, Axis::Z) {
                Ok(expansion) => prop_assert!(expansion.schmidt().iter().all(|x| x.is_finite())),
                Err(error) => prop_assert!(!is_ordinary || part.clearance(&point) <= n[10], "{error}"),
            }
            let radius = if is_ordinary { 10.0 * n[11] } else { n[11] };
            match part.expand_outer(point, radius, 2) {
                Ok(expansion) => prop_assert!(expansion.schmidt().iter().all(|x| x.is_finite())),
                Err(Error::OpenCircuit { .. }) => prop_assert_eq!(part.shape().name(), "wire"),
                Err(error) => prop_assert!(!is_ordinary || part.reach(&point) > radius, "{error}"),
            }
        }
    }
}
