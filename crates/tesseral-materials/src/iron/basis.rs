//! The quadratic basis on a hexahedron. Node and Gauss point i + 3j + 9k are in that order along its
//! three directions.

use std::array::from_fn;
use std::sync::OnceLock;

use nalgebra::{Matrix3, Point3, Vector3};

use super::quad::gauss;

pub(super) const NODES: usize = 27;

pub(super) fn digits(node: usize) -> [usize; 3] {
    [node % 3, node / 3 % 3, node / 9]
}

fn values(t: f64) -> [f64; 3] {
    [(1.0 - t) * (1.0 - 2.0 * t), 4.0 * t * (1.0 - t), t * (2.0 * t - 1.0)]
}

fn slopes(t: f64) -> [f64; 3] {
    [4.0 * t - 3.0, 4.0 - 8.0 * t, 4.0 * t - 1.0]
}

/// The nine functions of a face.
pub(super) fn on_face([u, v]: [f64; 2]) -> [f64; 9] {
    let (along_u, along_v) = (values(u), values(v));
    from_fn(|k| along_u[k % 3] * along_v[k / 3])
}

/// The trilinear weight of each corner.
pub(super) fn corner_weights(place: [f64; 3]) -> [f64; 8] {
    from_fn(|k| {
        (0..3)
            .map(|axis| if k >> axis & 1 == 1 { place[axis] } else { 1.0 - place[axis] })
            .product()
    })
}

pub(super) fn point(corners: &[Point3<f64>; 8], place: [f64; 3]) -> Point3<f64> {
    let shares = corners.iter().zip(corner_weights(place));
    corners[0] + shares.map(|(corner, weight)| (corner - corners[0]) * weight).sum::<Vector3<f64>>()
}

/// The derivatives of [`point`], as columns.
pub(super) fn jacobian(corners: &[Point3<f64>; 8], place: [f64; 3]) -> Matrix3<f64> {
    let column = |axis: usize| {
        let mut start = place;
        start[axis] = 0.0;
        let edges = (0..8).zip(corner_weights(start)).filter(|(k, _)| k >> axis & 1 == 0);
        edges
            .map(|(k, weight)| (corners[k | 1 << axis] - corners[k]) * weight)
            .sum::<Vector3<f64>>()
    };
    Matrix3::from_columns(&[0, 1, 2].map(column))
}

/// One Gauss point of the unit cube.
pub(super) struct GaussPoint {
    pub(super) place: [f64; 3],
    pub(super) weight: f64,
    /// Along each direction, the derivative of each function.
    pub(super) slopes: [[f64; NODES]; 3],
    /// Its share in each corner value of the nearest trilinear function.
    pub(super) to_corners: [f64; 8],
}

pub(super) fn gauss_points() -> &'static [GaussPoint; NODES] {
    static POINTS: OnceLock<[GaussPoint; NODES]> = OnceLock::new();
    POINTS.get_or_init(|| {
        from_fn(|index| {
            let nodes = digits(index).map(|k| gauss(3)[k]);
            let (place, weight) =
                (nodes.map(|node| node.0), nodes.iter().map(|node| node.1).product());
            let slope = |axis: usize, node: usize| -> f64 {
                let factor = |k: usize| if k == axis { slopes(place[k]) } else { values(place[k]) };
                (0..3).map(|k| factor(k)[digits(node)[k]]).product()
            };
            let share = |corner: usize| {
                let side = |axis: usize| if corner >> axis & 1 == 1 { 6.0 } else { -6.0 };
                (0..3).fold(weight, |share, axis| share * (1.0 + side(axis) * (place[axis] - 0.5)))
            };
            let slopes = from_fn(|axis| from_fn(|node| slope(axis, node)));
            GaussPoint { place, weight, slopes, to_corners: from_fn(share) }
        })
    })
}
