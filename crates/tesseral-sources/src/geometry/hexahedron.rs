//! A convex trilinear hexahedron, whose edges may have collapsed.

use std::f64::consts::{PI, TAU};

use nalgebra::{Matrix3, Point3, Vector3};

use super::{distance_to_convex, each_edge};
use crate::error::{self, Error};

const FACES: [[usize; 4]; 6] =
    [[0, 2, 6, 4], [1, 5, 7, 3], [0, 4, 5, 1], [2, 3, 7, 6], [0, 1, 3, 2], [4, 6, 7, 5]];
/// The Jacobian is taken this far inside, since it is singular on a collapsed edge.
const INSET: f64 = 1e-9;
const MOST_STEPS: usize = 50;

#[derive(Debug, Clone, PartialEq)]
struct Face {
    /// Anticlockwise about `normal`.
    corners: [usize; 4],
    middle: Point3<f64>,
    /// Outward.
    normal: Vector3<f64>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Hexahedron {
    /// The corner at the coordinates (i, j, k) has the index i + 2j + 4k.
    pub(crate) corners: [Point3<f64>; 8],
    /// Those that have an area.
    faces: Vec<Face>,
}

/// The interpolation of `values` at `coordinates` from 0 to 1.
pub(crate) fn trilinear(values: &[Vector3<f64>; 8], coordinates: &Vector3<f64>) -> Vector3<f64> {
    let along = |k: usize| values[k].lerp(&values[k + 1], coordinates.x);
    let across = |k: usize| along(k).lerp(&along(k + 2), coordinates.y);
    across(0).lerp(&across(4), coordinates.z)
}

/// Its derivatives by each coordinate, as columns.
pub(crate) fn slopes(values: &[Vector3<f64>; 8], coordinates: &Vector3<f64>) -> Matrix3<f64> {
    // Differences first, so that a collapsed edge gives exactly zero.
    let along = |bit: usize| {
        trilinear(&std::array::from_fn(|k| values[k | bit] - values[k & !bit]), coordinates)
    };
    Matrix3::from_columns(&[1, 2, 4].map(along))
}

/// The share of all directions that lie behind each of the planes with these `normals`. The solid
/// angle of a convex cone is 2π less the perimeter of the polygon of its normals.
fn share_behind(normals: &mut [Vector3<f64>]) -> f64 {
    let Some(&first) = normals.first() else { return 1.0 };
    let mean: Vector3<f64> = normals.iter().sum();
    let east = mean.cross(&first);
    let north = mean.cross(&east);
    let bearing = |normal: &Vector3<f64>| normal.dot(&north).atan2(normal.dot(&east));
    normals.sort_by(|a, b| bearing(a).total_cmp(&bearing(b)));
    let perimeter: f64 = each_edge(normals).map(|[a, b]| a.cross(&b).norm().atan2(a.dot(&b))).sum();
    (TAU - perimeter).max(0.0) / (4.0 * PI)
}

impl Hexahedron {
    pub(crate) fn new(corners: [Point3<f64>; 8]) -> Result<Self, Error> {
        let body = Self::unchecked(corners);
        let middle = body.middle();
        let depths = body.faces.iter().map(|face| face.normal.dot(&(face.middle - middle)));
        let depth = if body.faces.len() < 4 { 0.0 } else { depths.fold(f64::INFINITY, f64::min) };
        error::require(depth > 0.0, "the thickness of a cell", "positive", depth)?;
        let heights = body
            .faces
            .iter()
            .flat_map(|face| corners.iter().map(|corner| face.normal.dot(&(corner - face.middle))));
        let (bulge, size) = (heights.fold(0.0, f64::max), body.reach(&middle));
        error::require(
            bulge <= 1e-3 * size + 1e-7 * middle.coords.norm(),
            "the height of a corner above a face of its cell",
            "zero, as a cell is convex and has flat faces",
            bulge,
        )?;
        Ok(body)
    }

    pub(crate) fn unchecked(corners: [Point3<f64>; 8]) -> Self {
        let mut body = Self { corners, faces: Vec::with_capacity(6) };
        let (inside, rounding) =
            (body.middle(), 16.0 * f64::EPSILON * body.reach(&Point3::origin()));
        for mut indices in FACES {
            let [a, b, c, d] = indices.map(|k| corners[k].coords);
            let (doubled, middle) =
                ((c - a).cross(&(d - b)), Point3::from(((a + c) + (b + d)) / 4.0));
            if doubled.norm() > rounding * ((c - a).norm() + (d - b).norm()) {
                let mut normal = doubled.normalize();
                if normal.dot(&(middle - inside)) < 0.0 {
                    normal = -normal;
                    indices.reverse();
                }
                body.faces.push(Face { corners: indices, middle, normal });
            }
        }
        body
    }

    fn middle(&self) -> Point3<f64> {
        (self.corners.iter().map(|corner| corner.coords).sum::<Vector3<f64>>() / 8.0).into()
    }

    pub(crate) fn reach(&self, point: &Point3<f64>) -> f64 {
        self.corners.iter().map(|corner| (corner - point).norm_squared()).fold(0.0, f64::max).sqrt()
    }

    /// 0 inside.
    pub(crate) fn distance(&self, point: &Point3<f64>) -> f64 {
        let seen = self.faces.iter().filter(|face| face.normal.dot(&(point - face.middle)) > 0.0);
        let distance = |face: &Face| {
            distance_to_convex(point, &face.corners.map(|k| self.corners[k]), &face.normal)
        };
        seen.map(distance).reduce(f64::min).unwrap_or(0.0)
    }

    /// The share of a small ball about `point` that it fills, so that the shares of cells that
    /// meet there add up to 1. A point within `slack` of a face is on it.
    pub(crate) fn share(&self, point: &Point3<f64>, slack: f64) -> f64 {
        let (mut normals, mut count) = ([Vector3::zeros(); 6], 0);
        for face in &self.faces {
            let height = face.normal.dot(&(point - face.middle));
            if height > slack {
                return 0.0;
            } else if height >= -slack {
                (normals[count], count) = (face.normal, count + 1);
            }
        }
        share_behind(&mut normals[..count])
    }

    /// The coordinates a little inside those given, and their derivatives by x, y and z there.
    pub(crate) fn inverse_jacobian(
        &self,
        coordinates: &Vector3<f64>,
    ) -> (Vector3<f64>, Matrix3<f64>) {
        let inside = coordinates.map(|x| x.clamp(INSET, 1.0 - INSET));
        let jacobian = slopes(&self.corners.map(|corner| corner.coords), &inside);
        (inside, jacobian.try_inverse().unwrap_or_else(Matrix3::zeros))
    }

    /// The trilinear coordinates of a `point` within it, by Newton's method.
    pub(crate) fn coordinates(&self, point: &Point3<f64>) -> Vector3<f64> {
        let (offsets, mut found) =
            (self.corners.map(|corner| corner - point), Vector3::repeat(0.5));
        for _ in 0..MOST_STEPS {
            let step = self.inverse_jacobian(&found).1 * trilinear(&offsets, &found);
            let next = (found - step).map(|x| x.clamp(0.0, 1.0));
            if !next.sum().is_finite()
                || (std::mem::replace(&mut found, next) - next).amax() < 1e-13
            {
                break;
            }
        }
        found
    }
}
