//! Seeded random shapes, poses and points.

use proptest::prelude::*;
use tesseral_sources::nalgebra::{Isometry3, Matrix3, Point2, Point3, Vector3};
use tesseral_sources::*;

pub(crate) const KINDS: usize = 19;
/// The kind that fills all space.
pub(crate) const APPLIED: usize = 13;

pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig::with_cases(cases)
}

/// The numbers from which a shape of each kind is made.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sizes {
    pub(crate) lengths: [f64; 3],
    pub(crate) angles: [f64; 2],
    pub(crate) j: Vector3<f64>,
}

impl Sizes {
    /// With all lengths times `scale`, and currents and moments that keep the field the same.
    pub(crate) fn shape(&self, kind: usize, scale: f64) -> Shape {
        let ([a, b, h], j) = (self.lengths.map(|length| length * scale), self.j);
        let (start, end, current) =
            (self.angles[0], self.angles[0] + self.angles[1], j.x * scale / MU0);
        let outline = [(-a, -b), (a, -0.5 * b), (0.2 * a, 0.1 * b), (0.8 * a, b), (-a, 0.6 * b)];
        let path = [[a, 0.0, 0.0], [0.0, b, h], [-a, 0.0, 0.0], [0.0, -b, 0.3 * h], [a, 0.0, 0.0]];
        match kind {
            0 => Dipole::new(j * scale.powi(3) / MU0).map(Shape::from),
            1 => Cuboid::new(Vector3::new(a, b, h), j).map(Shape::from),
            2 => Sphere::new(a, j).map(Shape::from),
            3 => Cylinder::new(a, h, j).map(Shape::from),
            4 => Ring::new(a, a + b, h, j).map(Shape::from),
            5 => Ring::new(a, a + b, h, Polarization::Radial(j.x)).map(Shape::from),
            6 => Tile::new(a, a + b, h, start, end, j).map(Shape::from),
            7 => Tile::new(a, a + b, h, start, end, Polarization::Radial(j.x)).map(Shape::from),
            8 => {
                Prism::new(outline.map(|(x, y)| Point2::new(x, y)).to_vec(), h, j).map(Shape::from)
            }
            9 => Loop::new(a, current).map(Shape::from),
            10 => Solenoid::new(a, h, current).map(Shape::from),
            11 => Solenoid::thick(a, a + b, h, current).map(Shape::from),
            12 => Wire::new(path.map(Point3::from).to_vec(), current).map(Shape::from),
            APPLIED => Uniform::new(j).map(Shape::from),
            14 => {
                Polygon::new(outline.map(|(x, y)| Point2::new(x, y)).to_vec(), j.x).map(Shape::from)
            }
            15 => solved([a, b, h], j),
            16 => pole([a, b, h], j).map(Shape::from),
            17 => {
                pole([a, b, h], j).and_then(|whole| whole.with_angles(start, end)).map(Shape::from)
            }
            _ => dented([a, b, h], j),
        }
        .unwrap()
    }

    pub(crate) fn parts(&self, pose: Isometry3<f64>) -> impl Iterator<Item = Part> {
        (0..KINDS).map(move |kind| Part::new(self.shape(kind, 1.0)).with_pose(pose).unwrap())
    }
}

/// A pole with a pointed back and a hollow face.
pub(crate) fn pole([a, b, h]: [f64; 3], j: Vector3<f64>) -> Result<Revolved, Error> {
    let outline = [[0.0, -h], [0.5 * (a + b), -0.2 * h], [0.5 * a, 0.5 * h], [0.0, 0.3 * h]];
    Revolved::new(outline.map(Point2::from).to_vec(), j)
}

/// A pyramid with a shallow dent in its base.
pub(crate) fn dented([a, b, h]: [f64; 3], j: Vector3<f64>) -> Result<Shape, Error> {
    let vertices =
        [[a, 0.0, 0.0], [0.0, b, 0.0], [-a, -0.5 * b, 0.0], [0.1 * a, 0.0, h], [0.0, 0.0, 0.1 * h]];
    let faces = (0..6).map(|k| vec![k % 3, (k + 1) % 3, 3 + k / 3]).collect();
    Polyhedron::new(vertices.map(Point3::from).to_vec(), faces, j).map(Shape::from)
}

/// A block with a slanted panel in it, and its image in a slanted mirror.
pub(crate) fn solved([a, b, h]: [f64; 3], j: Vector3<f64>) -> Result<Shape, Error> {
    let corner =
        |k: usize| Point3::new(a * (k & 1) as f64, b * (k >> 1 & 1) as f64, h * (k >> 2) as f64);
    let panel =
        |corners: &[usize]| SolvedPanel::new(corners.iter().map(|&k| corner(k)).collect(), j.x);
    let cell = SolvedCell::new(std::array::from_fn(corner), [j; 8], [j * -0.25; 8])?;
    let normal = Vector3::new(2.0, 1.0, 2.0) / 3.0;
    let mirror = Matrix3::identity() - normal * normal.transpose() * 2.0;
    let images = vec![SolvedImage::new(Matrix3::identity(), 1.0)?, SolvedImage::new(mirror, 1.0)?];
    Solved::new(vec![panel(&[4, 5, 7, 6])?, panel(&[1, 2, 4])?], vec![cell], images)
        .map(Shape::from)
}

pub(crate) fn vector() -> impl Strategy<Value = Vector3<f64>> {
    prop::array::uniform3(-1.0..1.0).prop_map(Vector3::from)
}

pub(crate) fn sizes() -> impl Strategy<Value = Sizes> {
    (prop::array::uniform3(0.15..1.0), -7.0..7.0, 0.05..6.2, vector())
        .prop_map(|(lengths, start, width, j)| Sizes { lengths, angles: [start, width], j })
}

pub(crate) fn pose() -> impl Strategy<Value = Isometry3<f64>> {
    (vector(), vector()).prop_map(|(shift, turn)| Isometry3::new(shift * 0.3, turn * 2.0))
}

/// Mostly near or inside the shapes, and sometimes up to `10^decades` away.
pub(crate) fn point(decades: f64) -> impl Strategy<Value = Point3<f64>> {
    (vector(), prop_oneof![-0.5..0.5, 0.0..decades])
        .prop_map(|(v, power)| (v * 10_f64.powf(power)).into())
}

#[track_caller]
pub(crate) fn assert_near(found: Vector3<f64>, expected: Vector3<f64>, allowed: f64, part: &Part) {
    let error = (found - expected).norm();
    assert!(
        error <= allowed,
        "off by {error:e}, not {allowed:e}: {found:?} for {expected:?} of {part:?}"
    );
}
