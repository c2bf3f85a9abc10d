//! Where two meshes touch without sharing nodes.
//!
//! The smaller of two flat sides lies over the larger. Each of its faces keeps its panels, and has
//! the mean potential of what lies under it (a mortar with constant multipliers). The panels of the
//! larger side are cut back to what is left bare.

use nalgebra::{Point3, Vector3};

use super::mesh::Mesh;
use super::quad::{Quad, clipped, walls};
use super::topology::{Face, Side};

/// The area that two faces share.
#[derive(Debug, Clone)]
pub(super) struct Contact {
    /// Indices of boundary faces.
    pub(super) over: usize,
    pub(super) under: usize,
    /// The image that takes the face `over` to `under`.
    pub(super) image: usize,
    /// In pieces, where the face `under` is.
    pub(super) pieces: Vec<Quad>,
}

/// The faces of one cluster that lie in one plane.
struct Plane {
    cluster: usize,
    normal: Vector3<f64>,
    faces: Vec<usize>,
    /// A ball that holds them.
    middle: Point3<f64>,
    radius: f64,
    area: f64,
}

fn planes(mesh: &Mesh, faces: &[Face], slack: f64) -> Vec<Plane> {
    let mut planes: Vec<Plane> = Vec::new();
    for (index, face) in faces.iter().enumerate().filter(|(_, face)| face.beyond.is_none()) {
        let (cluster, middle, normal) =
            (mesh.elements[face.element].cluster, face.quad.middle(), face.normal);
        let holds = |plane: &Plane| {
            plane.cluster == cluster
                && (plane.normal - normal).norm() < 1e-6
                && plane.normal.dot(&(middle - plane.middle)).abs() <= slack
        };
        let known = planes.iter().position(holds).unwrap_or_else(|| {
            planes.push(Plane {
                cluster,
                normal,
                faces: Vec::new(),
                middle,
                radius: 0.0,
                area: 0.0,
            });
            planes.len() - 1
        });
        let plane = &mut planes[known];
        plane.faces.push(index);
        plane.radius = plane.radius.max((middle - plane.middle).norm() + face.quad.radius());
        plane.area += face.quad.area();
    }
    planes.sort_by(|a, b| a.area.total_cmp(&b.area));
    planes
}

/// None if a side touches its own image, so that neither can lie over the other.
pub(super) fn contacts(mesh: &Mesh, faces: &[Face], slack: f64) -> Option<Vec<Contact>> {
    let (planes, mut contacts) = (planes(mesh, faces, slack), Vec::new());
    let balls: Vec<_> = faces.iter().map(|face| (face.quad.middle(), face.quad.radius())).collect();
    for (rank, smaller) in planes.iter().enumerate() {
        for (image, map) in mesh.group.images.iter().enumerate() {
            let (middle, normal) =
                (mesh.group.map(map, &smaller.middle), map.matrix * smaller.normal);
            let meets = |larger: &&Plane| {
                larger.normal.dot(&normal) < -1.0 + 1e-12
                    && normal.dot(&(larger.middle - middle)).abs() <= 4.0 * slack
                    && (larger.middle - middle).norm() < larger.radius + smaller.radius
            };
            for larger in planes[rank..].iter().filter(meets) {
                let before = contacts.len();
                for &over in &smaller.faces {
                    let quad = faces[over].quad.map(|at| mesh.group.map(map, at));
                    let middle = quad.middle();
                    let is_near =
                        |&&k: &&usize| (balls[k].0 - middle).norm() < balls[k].1 + balls[over].1;
                    for &under in larger.faces.iter().filter(is_near) {
                        let pieces = faces[under].quad.shared_with(&quad, 0.1 * slack);
                        contacts.extend((!pieces.is_empty()).then_some(Contact {
                            over,
                            under,
                            image,
                            pieces,
                        }));
                    }
                }
                if std::ptr::eq(smaller, larger) && contacts.len() > before {
                    return None;
                }
            }
        }
    }
    Some(contacts)
}

/// What lies over one face.
#[derive(Default)]
pub(super) struct Cover {
    /// The walls of each face.
    faces: Vec<Vec<(Point3<f64>, Vector3<f64>)>>,
    /// The sides at which the covered area may end.
    rims: Vec<[Point3<f64>; 2]>,
}

impl Cover {
    pub(super) fn of_each(mesh: &Mesh, faces: &[Face], contacts: &[Contact]) -> Vec<Self> {
        let mut covers: Vec<Self> = faces.iter().map(|_| Self::default()).collect();
        for contact in contacts {
            let (over, cover) = (&faces[contact.over], &mut covers[contact.under]);
            let map = |at: &Point3<f64>| mesh.group.map(&mesh.group.images[contact.image], at);
            cover.faces.push(walls(&over.quad.map(map)));
            let rims = (0..4).filter(|k| over.sides[k / 2][k % 2] != Side::Flat);
            cover.rims.extend(rims.map(|k| over.side(k / 2, k % 2).0.each_ref().map(map)));
        }
        covers
    }

    /// The parts of `panel` that are not covered.
    pub(super) fn bare(&self, panel: Quad, slack: f64) -> Vec<Quad> {
        if self.faces.is_empty() {
            return vec![panel];
        }
        // A sliver has no charge to speak of, and is hard to integrate over.
        let sliver = slack.max(1e-3 * panel.area() / panel.radius());
        let (normal, mut fragments) = (panel.vector_area().normalize(), vec![panel.outline()]);
        for [from, to] in &self.rims {
            let along = (to - from).normalize();
            let across = normal.cross(&along);
            let cut = |fragment: Vec<Point3<f64>>| {
                let beside = clipped(&clipped(&fragment, from, &along, slack), to, &-along, slack);
                let crosses =
                    |side: f64| beside.iter().any(|at| side * across.dot(&(at - from)) > sliver);
                if crosses(1.0) && crosses(-1.0) {
                    [across, -across].map(|ahead| clipped(&fragment, from, &ahead, slack)).into()
                } else {
                    vec![fragment]
                }
            };
            fragments = fragments.into_iter().flat_map(cut).collect();
        }
        let is_whole = fragments.len() == 1;
        fragments.retain(|fragment| {
            let middle =
                fragment.iter().map(|at| at.coords).sum::<Vector3<f64>>() / fragment.len() as f64;
            let is_past = |(origin, ahead): &(Point3<f64>, Vector3<f64>)| {
                ahead.dot(&(middle - origin.coords)) > -slack
            };
            !self.faces.iter().any(|walls| walls.iter().all(is_past))
        });
        if is_whole {
            return fragments.iter().map(|_| panel).collect();
        }
        let pieces = fragments.iter().flat_map(|fragment| Quad::fan(fragment));
        pieces.filter(|piece| piece.area() > sliver * piece.radius()).collect()
    }
}
