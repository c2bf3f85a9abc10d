//! The polyhedron.

use std::sync::Arc;

use nalgebra::{Point3, Vector3};

use super::{Model, Nature, Polarization, getters, record};
use crate::formulas::Facets;
use crate::geometry::{
    Cell, Layer, Mesh, Patch, Piece, Pieces, Reflection, RoundBody, Solid, Triangle, grid,
    inset_vertices,
};
use crate::quadrature::{Base, Demand, Emit};
use crate::sweep::{Sweep, offer_dipoles};
use crate::{Error, error};

/// A uniformly polarized body with flat faces. It need not be convex, and may have cavities.
#[derive(Debug, Clone, PartialEq)]
pub struct Polyhedron {
    pub(crate) mesh: Arc<Mesh>,
    pub(crate) polarization: Vector3<f64>,
}

impl Polyhedron {
    /// The body within `faces`, which are triangles or flat polygons of indices into `vertices`,
    /// with a `polarization` in tesla.
    ///
    /// Each face may run either way round, and vertices at one place count as one. A closed shell
    /// within another is a cavity.
    ///
    /// # Errors
    /// [`Error::Mesh`], which names a face, if the surface is open, branches or crosses itself;
    /// [`Error::Count`] for fewer than 4 faces or more than a million; [`Error::Value`] if a
    /// number is not finite or there is no volume.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point3, Vector3};
    /// use tesseral_sources::{Part, Polyhedron};
    ///
    /// // At the centre of any regular solid B is two thirds of the polarization.
    /// let vertices = [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]];
    /// let faces = vec![vec![0, 1, 2], vec![0, 1, 3], vec![0, 2, 3], vec![1, 2, 3]];
    /// let body = Polyhedron::new(vertices.map(Point3::from).to_vec(), faces, Vector3::x() * 1.5)?;
    /// assert!((Part::new(body).field(&Point3::origin()).x - 1.0).abs() < 1e-14);
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn new(
        vertices: Vec<Point3<f64>>,
        faces: Vec<Vec<usize>>,
        polarization: Vector3<f64>,
    ) -> Result<Self, Error> {
        error::numbers("polarization", polarization.as_slice())?;
        Ok(Self { mesh: Arc::new(Mesh::new(vertices, faces)?), polarization })
    }

    /// The vertices as they were given.
    pub fn vertices(&self) -> &[Point3<f64>] {
        &self.mesh.vertices
    }

    /// The faces as they were given.
    pub fn faces(&self) -> &[Vec<usize>] {
        &self.mesh.faces
    }

    getters! {
        /// The polarization in tesla.
        polarization: Vector3<f64>,
    }

    fn facets(&self, slack: f64) -> Facets<'_> {
        Facets { facets: &self.mesh.facets, polarization: self.polarization, slack }
    }

    /// Cells are layers of the cones from the centroid to its triangles. This gives the triangles
    /// whose cones have a volume, each with the cuts of its sides, and the number of layers.
    fn cell_plan(&self, divisions: [usize; 3]) -> (Vec<(Triangle, usize)>, usize) {
        let (mesh, across) = (&*self.mesh, divisions.into_iter().max().unwrap_or(1));
        let depth = |triangle: &Triangle| triangle.height(&mesh.centroid).abs();
        let cuts = |triangle: Triangle| {
            let share = (0.5 * triangle.area).sqrt() / mesh.volume.cbrt();
            (triangle, ((share * across as f64 - 1e-9).ceil() as usize).clamp(1, across.max(1)))
        };
        let cones = mesh
            .each_triangle()
            .filter(|triangle| depth(triangle) * triangle.area > 1e-13 * mesh.volume);
        (cones.map(cuts).collect(), across.div_ceil(2))
    }

    /// The part of the cone from the centroid to `base` between two fractions of the way.
    fn frustum(&self, base: [Point3<f64>; 3], fractions: [f64; 2]) -> Result<Self, Error> {
        let apex = self.mesh.centroid;
        let vertices =
            fractions.into_iter().flat_map(|part| base.map(|corner| apex + (corner - apex) * part));
        // At the apex three vertices coincide, and a face vanishes.
        let faces = [&[0, 1, 2][..], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]];
        Self::new(vertices.collect(), faces.map(<[usize]>::to_vec).to_vec(), Vector3::zeros())
    }
}

/// A triangle as `cuts²` like it.
fn subdivided([a, b, c]: [Point3<f64>; 3], cuts: usize) -> impl Iterator<Item = [Point3<f64>; 3]> {
    grid(cuts, cuts).map(move |(i, j)| {
        let (k, l) = (cuts - i, cuts - j);
        let corners = if i + j < cuts {
            [(i, j), (i + 1, j), (i, j + 1)]
        } else {
            [(k, l), (k - 1, l), (k, l - 1)]
        };
        corners.map(|(i, j)| a + ((b - a) * i as f64 + (c - a) * j as f64) / cuts as f64)
    })
}

record!(
    Polyhedron,
    |body| {
        vertices: Vec<[f64; 3]> = body.vertices().iter().map(|&vertex| vertex.into()).collect(),
        faces: Vec<Vec<usize>> = body.faces().to_vec(),
        polarization: [f64; 3] = body.polarization.into(),
    } => Polyhedron::new(vertices.into_iter().map(Point3::from).collect(), faces, polarization.into())
);

impl Model for Polyhedron {
    fn volume(&self) -> f64 {
        self.mesh.volume
    }

    fn centroid(&self) -> Point3<f64> {
        self.mesh.centroid
    }

    fn clearance(&self, point: &Point3<f64>) -> f64 {
        self.mesh.signed_distance(point).max(0.0)
    }

    fn reach(&self, point: &Point3<f64>) -> f64 {
        self.mesh.reach(point)
    }

    fn face_distance(&self) -> f64 {
        self.mesh.centroid.coords.norm() + self.mesh.radius
    }

    fn polarization(&self) -> Option<Polarization> {
        Some(self.polarization.into())
    }

    fn with_polarization(&self, polarization: Polarization) -> Option<Self> {
        Some(Self { polarization: polarization.uniform()?, ..self.clone() })
    }

    fn polarization_at(&self, point: &Point3<f64>, slack: f64) -> Vector3<f64> {
        // Only near the surface does it take the sum over all faces to agree with the field.
        let distance = self.mesh.signed_distance(point);
        let is_clear = distance.abs() > 2.0 * slack + 1e-11 * self.face_distance();
        self.polarization
            * if is_clear {
                f64::from(distance < 0.0)
            } else {
                self.facets(slack).fill((*point).into())
            }
    }

    fn reflected(&self, reflection: Reflection) -> Self {
        Self {
            mesh: Arc::new(self.mesh.reflected(reflection)),
            polarization: reflection.field(self.polarization),
        }
    }

    fn sweep(&self, sweep: &mut impl Sweep) {
        let facets = self.facets(sweep.slack());
        sweep.offer(&facets);
        offer_dipoles(self, sweep);
        sweep.finish_precisely(&facets);
    }

    fn cost_per_point(&self) -> f64 {
        18.0 * self.mesh.facets.len() as f64
    }

    fn nature(&self) -> Nature {
        let charge =
            |flat: &crate::geometry::Flat| self.polarization.dot(&flat.normal()).abs() * flat.area;
        let charges = self.mesh.facets.iter().map(|facet| charge(&facet.flat)).sum();
        Nature::Faces { dipoles: self.polarization.norm() * self.mesh.volume, charges }
    }

    fn for_each_element(&self, demand: &Demand<'_>, emit: &mut impl Emit) {
        let Mesh { centroid, radius, .. } = *self.mesh;
        for triangle in self.mesh.each_triangle() {
            let charge = self.polarization.dot(&triangle.normal);
            if !demand.takes_faces(radius) {
                Base::integrate_cone(&triangle, centroid, self.polarization, demand, emit);
            } else if charge != 0.0 {
                Base::integrate_convex(&triangle.corners, charge, demand, emit);
            }
        }
    }

    fn loose_ends(&self) -> Vec<(Point3<f64>, f64)> {
        Vec::new()
    }

    fn round_body(&self) -> Option<RoundBody> {
        None
    }

    fn solid(&self) -> Option<Solid<'_>> {
        Some(Solid::Polyhedron { vertices: &self.mesh.vertices, triangles: &self.mesh.triangles })
    }

    fn surface(&self) -> Vec<Patch> {
        let patch = |Triangle { corners: [a, b, c], .. }| Patch::Face { corners: [a, b, c, c] };
        self.mesh.each_triangle().filter(|triangle| triangle.area > 0.0).map(patch).collect()
    }

    fn cell_count(&self, divisions: [usize; 3]) -> usize {
        let (cones, layers) = self.cell_plan(divisions);
        layers * cones.iter().map(|(_, cuts)| cuts * cuts).sum::<usize>()
    }

    fn cells(&self, divisions: [usize; 3]) -> Result<Vec<Cell>, Error> {
        let ((cones, layers), mut cells) =
            (self.cell_plan(divisions), Layer::new(self.polarization));
        if cones.iter().any(|(triangle, _)| triangle.height(&self.mesh.centroid) > 0.0) {
            return Err(Error::NoCells);
        }
        for base in
            cones.into_iter().flat_map(|(triangle, cuts)| subdivided(triangle.corners, cuts))
        {
            for layer in 0..layers {
                let cell =
                    self.frustum(base, [layer, layer + 1].map(|k| k as f64 / layers as f64))?;
                let point = cell.centroid();
                cells.push(cell, Vector3::zeros(), point);
            }
        }
        Ok(cells.stacked(0.0, 1))
    }

    /// Only its skin. What lies wholly within it is found by its depth.
    fn pieces(&self, tolerance: f64) -> Pieces {
        let area: f64 = self.mesh.facets.iter().map(|facet| facet.flat.area).sum();
        let margin = tolerance * 6.0 * self.mesh.volume / area;
        let vertices = inset_vertices(&self.mesh.vertices, &self.mesh.triangles, margin);
        let hull = |corners: &[usize; 3]| {
            Piece::Hull(corners.map(|index| vertices[index].coords).to_vec())
        };
        Pieces { pieces: self.mesh.triangles.iter().map(hull).collect(), margin }
    }
}
