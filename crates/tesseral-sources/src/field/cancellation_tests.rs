//! Whatever formula a point takes, it must agree with the last resort in 31 digits.

use nalgebra::{Point2, Point3, Vector3};
use proptest::prelude::*;
use tesseral_lanes::{Double, Dual, Scalar};

use crate::formulas::{Formula, PointFormula};
use crate::sweep::{Frame, Pending, PointSet, Sweep};
use crate::*;

/// Refuses every formula in `f64`, and keeps the field and the gradient of the precise one.
struct Precise<'a> {
    pending: Pending<'a>,
    result: Option<[Dual<Double>; 3]>,
}

impl Sweep for Precise<'_> {
    fn pending(&self) -> &Pending<'_> {
        &self.pending
    }
    fn offer_to(&mut self, _: PointSet, _: &impl Formula) {}
    fn offer_one(&mut self, _: usize, _: &impl PointFormula) -> bool {
        false
    }
    fn settle_one(&mut self, index: usize, formula: &impl PointFormula) {
        let point = Dual::variables(self.pending.points[index].into());
        self.result = Some(formula.evaluate_one(point).field);
    }
    fn add_custom(&mut self, _: &dyn Source) {}
}

fn shapes([a, b, h]: [f64; 3], width: f64, j: Vector3<f64>) -> [Shape; 15] {
    let outline = [(a, 0.0), (0.3 * a, b), (-a, 0.8 * b), (-0.5 * a, 0.0), (-0.9 * a, -b)];
    let path = [[a, 0.0, 0.0], [0.0, b, h], [-a, 0.0, 0.0], [a, 0.0, 0.0]];
    [
        Cuboid::new(Vector3::new(a, b, h), j).map(Shape::from),
        Prism::new(outline.map(|(x, y)| Point2::new(x, y)).to_vec(), h, j).map(Shape::from),
        Polygon::new(outline.map(|(x, y)| Point2::new(x, y)).to_vec(), 1.0).map(Shape::from),
        Revolved::new([[a, h / 2.0], [a + b, 0.0], [0.5 * a, -h]].map(Point2::from).to_vec(), j)
            .map(Shape::from),
        Polyhedron::new(
            [path[0], path[1], path[2], [0.0, -b, 0.0]].map(Point3::from).to_vec(),
            (0..4).map(|k| vec![k, (k + 1) % 4, (k + 2) % 4]).collect(),
            j,
        )
        .map(Shape::from),
        Cylinder::new(a, h, j).map(Shape::from),
        Ring::new(a, a + b, h, j).map(Shape::from),
        Ring::new(a, a + b, h, Polarization::Radial(1.0)).map(Shape::from),
        Tile::new(a, a + b, h, -0.3 * width, 0.7 * width, j).map(Shape::from),
        Tile::new(0.0, a, h, -0.3 * width, 0.7 * width, j).map(Shape::from),
        Tile::new(a, a + b, h, -0.3 * width, 0.7 * width, Polarization::Radial(1.0))
            .map(Shape::from),
        Loop::new(a, 1.0).map(Shape::from),
        Solenoid::new(a, h, 1.0).map(Shape::from),
        Solenoid::thick(a, a + b, h, 1.0).map(Shape::from),
        Wire::new(path.map(Point3::from).to_vec(), 1.0).map(Shape::from),
    ]
    .map(Result::unwrap)
}

proptest! {
    #[test]
    fn accepted_results_hold_their_digits(
        powers in prop::array::uniform3(-2.0..0.0),
        width in -1.5..0.79,
        j in prop::array::uniform3(prop_oneof![Just(0.0), -1.0..1.0]),
        direction in prop::array::uniform3(prop_oneof![1 => Just(0.0), 5 => -1.0..1.0]),
        distance in prop_oneof![-1.0..1.0, -5.0..3.5],
        anchor in 0..3,
    ) {
        let [a, b, h] = powers.map(|power: f64| 10_f64.powf(power));
        let anchor = [[0.0; 3], [a, 0.0, h / 2.0], [a / 2.0, 0.3 * b, h / 2.0]][anchor as usize];
        let point = Point3::from(anchor) + (Vector3::from(direction) + Vector3::new(0.1, 0.0, 0.1)) * 10_f64.powf(distance);
        for part in shapes([a, b, h], 10_f64.powf(width), j.into()).map(Part::new) {
            let pending = Pending { points: &[point], set: PointSet::first(1), frame: Frame::new(&part) };
            let mut precise = Precise { pending, result: None };
            part.shape.sweep( &mut precise);
            let exact = precise.result.unwrap();
            let field = Vector3::from(exact.map(Dual::value));
            let gradient = nalgebra::Matrix3::from(exact.map(Dual::slopes)).transpose();
            let errors = ((part.field(&point) - field).norm(), (part.gradient(&point) - gradient).norm());
            prop_assert!(errors.0 <= 1e-12 * field.norm() && errors.1 <= 1e-10 * gradient.norm(), "{errors:?} {part:?}");
        }
    }
}
