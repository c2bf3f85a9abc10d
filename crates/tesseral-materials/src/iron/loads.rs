//! Forces and torques on meshed bodies, and theirs on all else.
//!
//! Seen from outside, a body is a charge on its own faces, and feels the field of all other charges and
//! sources. On a face to the air that charge is the panel's. Where two bodies touch it is the normal
//! polarization of each, as if they had just been parted.

use nalgebra::{Point3, Vector3};
use rayon::prelude::*;
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, FieldOptions, MU0, Part, Polygon};

use super::basis::corner_weights;
use super::level::{Discretisation, State};
use super::panels::Panel;
use super::problem::Problem;
use super::quad::{Quad, gauss};
use super::refine::Level;
use super::response::{IronResponse, Record};
use super::symmetry::Image;
use super::topology::Face;
use super::weak::Role;
use crate::Error;
use crate::body::centroid;

/// Points are this share of the bodies' size inside a face, to be on their own side of a contact.
const INSET: f64 = 1e-8;
const STAGE: &str = "summing forces on the iron";

/// A force and a torque on one source, in world coordinates.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct BodyLoad {
    /// Index of the source in the magnet.
    pub source: usize,
    /// Whether it is a meshed body. If so, the load is that from all other sources. If not, it is only
    /// that from the meshed bodies.
    pub is_meshed: bool,
    /// Its centroid.
    pub center: Point3<f64>,
    /// In newtons.
    pub force: Vector3<f64>,
    /// In newton metres, about its centroid.
    pub torque: Vector3<f64>,
    /// An estimate of the error of the force, in newtons.
    pub error: f64,
}

/// A piece of a body's face, with its charge in tesla.
#[derive(Clone, Copy)]
struct Charged {
    quad: Quad,
    outward: Vector3<f64>,
    density: f64,
    body: usize,
}

/// The index of a source, with the force and the torque on it.
type OnSource = (usize, [Vector3<f64>; 2]);

/// A node of a charged piece: its place, the outward normal, and its charge over μ₀.
type Node = (Point3<f64>, Vector3<f64>, f64);

impl Charged {
    fn image(&self, on: &Discretisation, image: &Image) -> Self {
        Self {
            quad: self.quad.map(|at| on.mesh.group.map(image, at)),
            outward: image.matrix * self.outward,
            density: image.sign * self.density,
            body: image.twins[self.body],
        }
    }

    fn nodes(&self, count: usize, inset: f64) -> impl Iterator<Item = Node> {
        let charge = self.density * self.quad.area() / MU0;
        self.quad
            .nodes([gauss(count); 2])
            .map(move |(at, share)| (at - self.outward * inset, self.outward, share * charge))
    }

    fn part(&self, sign: f64) -> Result<Part, Error> {
        Ok(Polygon::through(&self.quad.outline(), sign * self.density)?)
    }
}

/// The charges of one image of the mesh.
struct Layers {
    /// The panels. One between two materials counts for the stronger.
    panels: Vec<Charged>,
    /// Pairs of opposite charges, which give the weaker side of each contact its own.
    parted: Vec<Charged>,
}

impl Layers {
    fn new(problem: &Problem, on: &Discretisation, state: &State) -> Self {
        let (faces, mut parted) = (&on.topology.boundary, Vec::new());
        let strength = |body: usize| problem.bodies[body].material.highest();
        let on_face = |face: &Face, quad: Quad, density: f64| Charged {
            quad,
            outward: face.normal,
            density,
            body: on.mesh.elements[face.element].body,
        };
        let panel = |((panel, charge), beyond): ((&Panel, &f64), Option<usize>)| {
            let own = on_face(&faces[panel.face], panel.quad, charge / panel.quad.area());
            match beyond.filter(|&body| strength(body) > strength(own.body)) {
                Some(body) => Charged { outward: -own.outward, body, ..own },
                None => own,
            }
        };
        let panels = on.panels.iter().zip(&state.charges).zip(on.beyond()).map(panel).collect();
        // The polarization of the weaker side is the smoother, so it is the better known.
        let mut part = |face: &Face, quad: Quad, beyond: usize| {
            let mut place = face.quad.locate(&quad.middle()).to_vec();
            place.insert(face.axis, face.end as f64);
            let (inside, weights) =
                (&state.inside[face.element], corner_weights([place[0], place[1], place[2]]));
            let flux: Vector3<f64> =
                (0..8).map(|k| (inside.polarization[k] + inside.field[k]) * weights[k]).sum();
            let own = on_face(face, quad, flux.dot(&face.normal));
            if strength(own.body) <= strength(beyond) {
                let density =
                    own.density * if strength(own.body) == strength(beyond) { 0.5 } else { 1.0 };
                parted.push(Charged { density, ..own });
                parted.push(Charged {
                    quad,
                    outward: -own.outward,
                    density: -density,
                    body: beyond,
                });
            }
        };
        for (face, beyond) in
            on.topology.joints.iter().filter_map(|face| Some((face, face.beyond?)))
        {
            let halves = [[0.0, 0.5], [0.5, 1.0]];
            (0..4).for_each(|k| part(face, face.quad.part(halves[k % 2], halves[k / 2]), beyond));
        }
        for contact in &on.contacts {
            let (image, [under, over]) =
                (&on.mesh.group.images[contact.image], on.partners(contact));
            for &piece in
                contact.pieces.iter().filter(|piece| piece.area() > 1e-6 * piece.radius().powi(2))
            {
                part(&faces[contact.under], piece, over);
                part(
                    &faces[contact.over],
                    piece.map(|at| on.mesh.group.map_back(image, at)),
                    under,
                );
            }
        }
        Self { panels, parted }
    }
}

/// The force, and the torque about `center`, on `nodes` in `fields`.
fn pull(nodes: &[Node], fields: &[Vector3<f64>], center: &Point3<f64>) -> [Vector3<f64>; 2] {
    let finite = nodes.iter().zip(fields).filter(|(_, field)| field.sum().is_finite());
    finite.fold([Vector3::zeros(); 2], |[force, torque], ((at, _, charge), field)| {
        [force + field * *charge, torque + (at - center).cross(field) * *charge]
    })
}

/// μ₀H of `sources` just outside them. A facet may dip into a round magnet, where the part along the
/// face is still that of H and the normal part that of B.
fn outside(
    sources: &Assembly,
    nodes: &[Node],
    progress: Progress<'_>,
) -> Result<Vec<Vector3<f64>>, Error> {
    let sources = &super::drive::thinned(sources)?;
    let (points, options) = (
        Vec::from_iter(nodes.iter().map(|node| node.0)),
        FieldOptions::default().with_tolerance(1e-7),
    );
    let h = sources.h_fields_with(&points, &options, progress)?.values;
    let b = sources.fields_with(&points, &options, progress)?.values;
    let joined = nodes
        .iter()
        .zip(h)
        .zip(b)
        .map(|(((_, normal, _), h), b)| h * MU0 + normal * normal.dot(&(b - h * MU0)));
    Ok(joined.collect())
}

fn on_bodies(
    problem: &Problem,
    (on, layers): (&Discretisation, &Layers),
    drive: &Assembly,
    progress: Progress<'_>,
) -> Result<Vec<[Vector3<f64>; 2]>, Error> {
    let group = &on.mesh.group;
    let mut loads = vec![[Vector3::zeros(); 2]; problem.bodies.len()];
    for body in 0..problem.bodies.len() {
        progress.report(STAGE, body as f64 / problem.bodies.len() as f64)?;
        let own = layers.panels.iter().chain(&layers.parted).filter(|piece| piece.body == body);
        let nodes: Vec<Node> = own.flat_map(|piece| piece.nodes(3, INSET * problem.size)).collect();
        if nodes.is_empty() {
            continue;
        }
        let mut others = Assembly::new();
        for image in &group.images {
            let is_own = |piece: &&Charged| image.twins[piece.body] == body;
            let added =
                layers.panels.iter().filter(|piece| !is_own(piece)).map(|piece| (piece, 1.0));
            for (piece, sign) in
                added.chain(layers.parted.iter().filter(is_own).map(|piece| (piece, -1.0)))
            {
                others.push(piece.image(on, image).part(sign)?);
            }
        }
        let (points, options) = (
            Vec::from_iter(nodes.iter().map(|node| node.0)),
            FieldOptions::default().with_tolerance(1e-6),
        );
        let mut fields = others.fields_with(&points, &options, progress)?.values;
        fields
            .iter_mut()
            .zip(outside(drive, &nodes, progress)?)
            .for_each(|(field, drive)| *field += drive);
        let [force, torque] = pull(&nodes, &fields, &centroid(&problem.bodies[body].part));
        for image in &group.images {
            let sums = &mut loads[image.twins[body]];
            sums[0] += image.matrix * force;
            sums[1] += image.matrix * torque * image.matrix.determinant();
        }
    }
    Ok(loads)
}

fn of_level(
    record: &Record,
    level: &Level,
    progress: Progress<'_>,
) -> Result<Vec<OnSource>, Error> {
    let (Some(problem), Some((on, state))) = (&record.problem, &level.iron) else {
        return Ok(Vec::new());
    };
    let layers = Layers::new(problem, on, state);
    let bodies = on_bodies(problem, (on, &layers), &record.weak.drive(&level.recoil), progress)?;
    let mut loads: Vec<_> = problem.bodies.iter().map(|body| body.source).zip(bodies).collect();

    // What a source does to all the panels, they do to it.
    let all = on
        .mesh
        .group
        .images
        .iter()
        .flat_map(|image| layers.panels.iter().map(move |piece| piece.image(on, image)));
    let count = if problem.drive.len() > 50 { 2 } else { 3 };
    let nodes: Vec<Node> =
        all.flat_map(|piece| Vec::from_iter(piece.nodes(count, INSET * problem.size))).collect();
    let whole = record.whole(level);
    let reaction = |&source: &usize| -> Result<_, Error> {
        let part = &whole.parts()[source];
        let fields = outside(&part.clone().into(), &nodes, Progress::none())?;
        progress.report(STAGE, source as f64 / whole.len() as f64)?;
        Ok((source, pull(&nodes, &fields, &centroid(part)).map(|sum| -sum)))
    };
    let placed = problem
        .drive_sources
        .par_iter()
        .filter(|&&source| whole.parts()[source].shape().bounding_radius().is_finite());
    loads.extend(placed.map(reaction).collect::<Result<Vec<_>, _>>()?);
    Ok(loads)
}

impl Record {
    /// The magnet source for source, where each that has cells has their mean polarization.
    fn whole(&self, level: &Level) -> Assembly {
        let mut parts = self.weak.magnet.parts().to_vec();
        for (source, response, place) in self.weak.places(&level.recoil) {
            parts[source] = response.averaged.parts()[place].clone();
        }
        parts.into()
    }
}

impl IronResponse {
    /// The load on each meshed body, and the load that they put on each other source, in the magnet's
    /// order. Bodies that touch count as just parted.
    ///
    /// # Errors
    /// [`Error::Cancelled`].
    ///
    /// # Example
    /// A small ball is drawn along a gradient with `V α B ∇B / μ₀`, for `α = 3 (μᵣ − 1) / (μᵣ + 2)`.
    /// ```
    /// # use tesseral_materials::{Iron, Material, Progress, nalgebra::{Point3, Vector3}};
    /// # use tesseral_sources::{Assembly, Loop, MU0, Part, Sphere};
    /// let turn = Part::new(Loop::new(1.0, 1e5)?).at(Point3::new(0.0, 0.0, 0.5))?;
    /// let ball = Part::new(Sphere::new(0.01, Vector3::zeros())?);
    /// let origin = Point3::origin();
    /// let pull = ball.shape().volume() * 2.25 * turn.field(&origin).z * turn.gradient(&origin).m33 / MU0;
    /// let iron = Iron::new().with_body(0, Material::linear(10.0)?);
    /// let loads = iron.solve(&Assembly::from(vec![ball, turn]), Progress::none())?.loads(Progress::none())?;
    /// assert!((loads[0].force.z / pull - 1.0).abs() < 1e-3 && (loads[1].force.z / pull + 1.0).abs() < 1e-3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn loads(&self, progress: Progress<'_>) -> Result<Vec<BodyLoad>, Error> {
        let (record, refined) = (&*self.record, &self.record.refined);
        let both = of_level(record, &refined.fine, progress)?.into_iter().zip(of_level(
            record,
            &refined.coarse,
            progress,
        )?);
        let load = |((source, [force, torque]), (_, [rougher, _])): (OnSource, OnSource)| {
            // Charges at a contact converge more slowly than the field does.
            let error = 2.0 * refined.factor * (force - rougher).norm();
            let (is_meshed, center) = (
                record.weak.roles[source] == Role::Meshed,
                centroid(&record.weak.magnet.parts()[source]),
            );
            BodyLoad { source, is_meshed, center, force, torque, error }
        };
        let mut loads: Vec<BodyLoad> = both.map(load).collect();
        loads.sort_by_key(|load| load.source);
        Ok(loads)
    }

    /// The magnet source for source, for the loads between all that is not meshed: a meshed body has no
    /// polarization, and a magnet that was cut into cells has their mean.
    ///
    /// # Errors
    /// None for a magnet that was solved.
    #[doc(hidden)]
    pub fn unmeshed(&self) -> Result<Assembly, Error> {
        let parts =
            self.record.whole(&self.record.refined.fine).into_iter().zip(&self.record.weak.roles);
        let bare = |(part, role): (Part, &Role)| match role {
            Role::Meshed => crate::body::repolarized(&part, Vector3::zeros()),
            Role::Rigid | Role::Cells(_) => Ok(part),
        };
        parts.map(bare).collect()
    }
}
