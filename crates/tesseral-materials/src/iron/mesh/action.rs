//! What the images that map a cluster onto itself do to its section and to its sweep.

use std::f64::consts::{PI, TAU};

use nalgebra::{Matrix2, Point2, Vector2};

use super::cluster::Cluster;
use super::marks::Marks;
use crate::iron::profile::Sweep;
use crate::iron::symmetry::{Group, Image};

const SAME: f64 = 1e-7;

/// The maps of a section, all about one point, and the maps `t → ±t + c` of the sweep.
#[derive(Debug)]
pub(super) struct Action {
    sweep: Sweep,
    pub(super) pivot: Point2<f64>,
    pub(super) on_section: Vec<Matrix2<f64>>,
    on_sweep: Vec<(f64, f64)>,
    /// Those of the sweep that leave the section as it is.
    on_sweep_alone: Vec<(f64, f64)>,
}

impl Action {
    /// None if an image tilts the cluster's axis, or takes only some of its bodies away.
    pub(super) fn of(cluster: &Cluster, group: &Group) -> Option<Self> {
        let (turn, sweep) =
            (cluster.frame.rotation.to_rotation_matrix().into_inner(), cluster.sweep);
        let middle = cluster.frame.inverse_transform_point(&group.middle);
        let pivot = if sweep == Sweep::Round { Point2::new(0.0, middle.z) } else { middle.xy() };
        let [on_sweep, on_sweep_alone] = [Vec::new(), Vec::new()];
        let mut action = Self { sweep, pivot, on_section: Vec::new(), on_sweep, on_sweep_alone };
        for Image { matrix, twins, .. } in &group.images {
            match cluster.members.iter().filter(|(body, _)| cluster.has(twins[*body])).count() {
                0 => continue,
                staying if staying < cluster.members.len() => return None,
                _ => {}
            }
            let local = turn.tr_mul(matrix) * turn;
            if local.column(2).xy().norm() > SAME {
                return None;
            }
            let (plane, up) = (local.fixed_view::<2, 2>(0, 0).into_owned(), local.m33.signum());
            let (section, along) = match sweep {
                Sweep::Straight => (plane, (up, (1.0 - up) * middle.z)),
                Sweep::Round => (
                    Matrix2::new(1.0, 0.0, 0.0, up),
                    (plane.determinant().signum(), plane.m21.atan2(plane.m11)),
                ),
            };
            action.on_sweep.push(along);
            if (section - Matrix2::identity()).amax() < SAME {
                action.on_sweep_alone.push(along);
            }
            if action.on_section.iter().all(|known| (known - section).amax() > SAME) {
                action.on_section.push(section);
            }
        }
        Some(action)
    }

    /// The directions of the mirror lines in the section.
    pub(super) fn mirrors(&self) -> Vec<Vector2<f64>> {
        let along = |map: &Matrix2<f64>| {
            let (sin, cos) = (0.5 * map.m21.atan2(map.m11)).sin_cos();
            Vector2::new(cos, sin)
        };
        self.on_section.iter().filter(|map| map.determinant() < 0.0).map(along).collect()
    }

    /// The marks with their images, and with layers where the sweep is mirrored.
    pub(super) fn completed(&self, marks: &Marks) -> Marks {
        let mut all = Marks::default();
        for map in &self.on_section {
            let image = |at: &Point2<f64>| self.pivot + map * (at - self.pivot);
            all.section.extend(marks.section.iter().map(|mark| mark.moved(image(&mark.at))));
            all.corners.extend(marks.corners.iter().map(image));
        }
        let mut ends = marks.ends.clone();
        for &(_, shift) in self.on_sweep.iter().filter(|(sense, _)| *sense < 0.0) {
            ends.push(0.5 * shift);
            ends.extend((self.sweep == Sweep::Round).then_some(0.5 * shift + PI));
        }
        if ends.is_empty() {
            ends.push(0.0);
        }
        for &(sense, shift) in &self.on_sweep {
            all.along.extend(marks.along.iter().map(|m| m.moved((sense * m.at.0 + shift, m.at.1))));
            all.ends.extend(ends.iter().map(|end| sense * end + shift));
        }
        all
    }

    /// Whether the point stands for its orbit in the section; none if an image leaves it in place.
    pub(super) fn leads_in_section(&self, point: &Point2<f64>) -> Option<bool> {
        let (offset, skew) = (point - self.pivot, Vector2::new(0.8713, 0.4907));
        let others = || self.on_section[1..].iter().map(|map| map * offset);
        let is_moved = others().all(|image| (image - offset).norm() > 1e-9 * offset.norm());
        is_moved.then(|| others().all(|image| image.dot(&skew) < offset.dot(&skew)))
    }

    /// The same for a height or an azimuth.
    pub(super) fn leads_in_sweep(&self, along: f64) -> bool {
        let rank =
            |t: f64| if self.sweep == Sweep::Round { -(t - 0.4713).rem_euclid(TAU) } else { t };
        self.on_sweep_alone[1..]
            .iter()
            .all(|(sense, shift)| rank(sense * along + shift) < rank(along))
    }
}
