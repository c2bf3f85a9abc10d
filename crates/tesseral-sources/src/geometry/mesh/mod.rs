//! The geometry of a body that is bounded by flat faces.

mod facets;
mod topology;
mod triangle;

pub(crate) use facets::Facet;
use nalgebra::{Point3, Vector3};
use topology::Origin;
pub(crate) use triangle::Triangle;

use super::{BoxTree, Extent, Reflection};
use crate::error::{self, Error, MeshFault};

const MOST_FACES: usize = 1_000_000;
/// A direction that no drawing favours, so that a ray along it meets no edge.
const SKEW: Vector3<f64> =
    Vector3::new(0.682_327_803_828_019, 0.465_571_231_876_768, 0.563_624_162_161_258);

#[derive(Debug)]
pub(crate) struct Mesh {
    pub(crate) vertices: Vec<Point3<f64>>,
    /// As they were given.
    pub(crate) faces: Vec<Vec<usize>>,
    /// Anticlockwise from outside the material.
    pub(crate) triangles: Vec<[usize; 3]>,
    pub(crate) facets: Vec<Facet>,
    boxes: BoxTree,
    pub(crate) volume: f64,
    pub(crate) centroid: Point3<f64>,
    /// The reach from the centroid.
    pub(crate) radius: f64,
}

impl PartialEq for Mesh {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
            || (&self.vertices, &self.faces) == (&other.vertices, &other.faces)
    }
}

/// The volume within `triangles`, and the centroid.
fn moments(vertices: &[Point3<f64>], triangles: &[[usize; 3]]) -> (f64, Point3<f64>) {
    let apex = triangles.first().map_or(Point3::origin(), |corners| vertices[corners[0]]);
    let (mut volume, mut moment) = (0.0, Vector3::zeros());
    for corners in triangles {
        let [a, b, c] = corners.map(|index| vertices[index] - apex);
        let share = a.dot(&(b - a).cross(&(c - a))) / 6.0;
        (volume, moment) = (volume + share, moment + (a + b + c) * (share / 4.0));
    }
    (volume, apex + moment / volume)
}

/// The `vertices` moved so that each of the outward `triangles` retreats by at least `distance`.
pub fn inset_vertices(
    vertices: &[Point3<f64>],
    triangles: &[[usize; 3]],
    distance: f64,
) -> Vec<Point3<f64>> {
    let normal = |corners: &[usize; 3]| Triangle::new(corners.map(|index| vertices[index])).normal;
    let (normals, mut shifts): (Vec<_>, _) =
        (triangles.iter().map(normal).collect(), vec![Vector3::zeros(); vertices.len()]);
    // Each face pushes its corners back in turn. A sharp tip takes many rounds to settle.
    for _ in 0..1000 {
        let mut most = 0.0_f64;
        for (corners, normal) in
            triangles.iter().zip(&normals).filter(|(_, normal)| normal.norm() > 0.0)
        {
            for &index in corners {
                let push = (distance + normal.dot(&shifts[index])).max(0.0);
                (shifts[index], most) = (shifts[index] - normal * push, most.max(push));
            }
        }
        if most <= 0.01 * distance {
            break;
        }
    }
    vertices.iter().zip(shifts).map(|(vertex, shift)| vertex + shift).collect()
}

impl Mesh {
    pub(crate) fn new(vertices: Vec<Point3<f64>>, faces: Vec<Vec<usize>>) -> Result<Self, Error> {
        error::count("the number of vertices", vertices.len(), 4, 3 * MOST_FACES)?;
        error::count("the number of faces", faces.len(), 4, MOST_FACES)?;
        vertices
            .iter()
            .try_for_each(|vertex| error::numbers("vertices", vertex.coords.as_slice()))?;
        let (triangles, origins) = topology::shells(&vertices, &faces)?;
        let mut mesh = Self::unmeasured(vertices, faces, triangles);
        mesh.check_crossings(&origins)?;
        mesh.turn_outwards(&origins)?;
        let mesh = mesh.measured();
        error::require(mesh.volume > 0.0, "the volume of the mesh", "positive", mesh.volume)?;
        error::length("the size of the mesh", mesh.radius)?;
        Ok(mesh)
    }

    fn unmeasured(
        vertices: Vec<Point3<f64>>,
        faces: Vec<Vec<usize>>,
        triangles: Vec<[usize; 3]>,
    ) -> Self {
        let boxes = BoxTree::new(
            triangles.iter().map(|corners| Extent::of(corners.map(|index| vertices[index]))),
        );
        let (facets, centroid) = (Vec::new(), Point3::origin());
        Self { vertices, faces, triangles, facets, boxes, volume: 0.0, centroid, radius: 0.0 }
    }

    fn measured(self) -> Self {
        let (volume, centroid) = moments(&self.vertices, &self.triangles);
        let facets = facets::facets(&self.vertices, &self.triangles);
        Self { facets, volume, centroid, radius: self.reach(&centroid), ..self }
    }

    pub(crate) fn reflected(&self, reflection: Reflection) -> Self {
        let vertices = self.vertices.iter().map(|vertex| reflection.point(vertex)).collect();
        let triangles = self.triangles.iter().map(|&[a, b, c]| [a, c, b]).collect();
        Self::unmeasured(vertices, self.faces.clone(), triangles).measured()
    }

    fn triangle(&self, index: usize) -> Triangle {
        Triangle::new(self.triangles[index].map(|corner| self.vertices[corner]))
    }

    pub(crate) fn each_triangle(&self) -> impl Iterator<Item = Triangle> {
        (0..self.triangles.len()).map(|index| self.triangle(index))
    }

    fn check_crossings(&self, origins: &[Origin]) -> Result<(), Error> {
        let triangles: Vec<Triangle> = self.each_triangle().collect();
        let slack = 1e-12 * self.reach(&Point3::origin());
        for (index, triangle) in triangles.iter().enumerate() {
            let (extent, face, mut crossed) = (triangle.extent(), origins[index].face, None);
            self.boxes.for_each(&|other| other.meets(&extent, slack), &mut |other| {
                if origins[other].face > face && triangle.crosses(&triangles[other], slack) {
                    crossed = Some(origins[other].face);
                }
            });
            crossed.map_or(Ok(()), |other| Err(MeshFault::Crosses(other).at(face)))?;
        }
        Ok(())
    }

    /// The times that a ray leaves, less those that it enters, through the triangles that `count`.
    fn winding(
        &self,
        from: &Point3<f64>,
        direction: &Vector3<f64>,
        count: impl Fn(usize) -> bool,
    ) -> i32 {
        let mut winding = 0;
        self.boxes.for_each(&|extent| extent.is_hit(from, direction), &mut |index| {
            winding +=
                if count(index) { self.triangle(index).crossing(from, direction) } else { 0 };
        });
        winding
    }

    /// The same from just outside one triangle; none if it is too thin to start from.
    fn winding_outside(&self, index: usize, count: impl Fn(usize) -> bool) -> Option<i32> {
        let Triangle { corners: [a, b, c], normal, area } = self.triangle(index);
        let longest = (b - a).norm().max((c - a).norm());
        (area > 1e-10 * longest * (longest + a.coords.norm())).then(|| {
            let from = a + (b - a) * (0.5 * SKEW.x) + (c - a) * (0.6 * SKEW.y);
            self.winding(&from, &(normal + SKEW * 0.3), |other| other != index && count(other))
        })
    }

    /// Makes every shell look away from the material. One within an odd number of others is a cavity.
    fn turn_outwards(&mut self, origins: &[Origin]) -> Result<(), Error> {
        let mut first = 0;
        for shell in origins.chunk_by(|a, b| a.shell == b.shell) {
            let range = first..first + shell.len();
            let volume = moments(&self.vertices, &self.triangles[range.clone()]).0;
            let around = range
                .clone()
                .find_map(|index| self.winding_outside(index, |other| !range.contains(&other)));
            if (volume < 0.0) != (around.unwrap_or(0) % 2 != 0) {
                self.triangles[range.clone()].iter_mut().for_each(|corners| corners.swap(1, 2));
            }
            first = range.end;
        }
        // Faces that cross exactly along edges pass the test of pairs, but leave one buried.
        let is_buried = |&index: &usize| {
            self.winding_outside(index, |_| true).is_some_and(|winding| winding != 0)
        };
        (0..origins.len())
            .find(is_buried)
            .map_or(Ok(()), |index| Err(MeshFault::Buried.at(origins[index].face)))
    }

    /// The distance from `point` to the surface, negative inside. Within rounding of the surface
    /// its sign is arbitrary.
    pub(crate) fn signed_distance(&self, point: &Point3<f64>) -> f64 {
        let distance =
            self.boxes.nearest(point, f64::INFINITY, |index| self.triangle(index).distance(point));
        if self.winding(point, &SKEW, |_| true) > 0 { -distance } else { distance }
    }

    pub(crate) fn reach(&self, point: &Point3<f64>) -> f64 {
        let reach = |index: usize| {
            self.triangles[index]
                .iter()
                .map(|&corner| (self.vertices[corner] - point).norm())
                .fold(0.0, f64::max)
        };
        self.boxes.farthest(point, 0.0, reach)
    }
}
