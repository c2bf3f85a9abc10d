//! Bodies that lie close and are swept alike, and so share one mesh.

use nalgebra::{Isometry3, Point3};

use crate::iron::problem::{Body, Problem};
use crate::iron::profile::{Region, Sweep};

/// Bodies share a mesh across a gap of up to this share of the smaller's size.
const NEAR: f64 = 0.05;

#[derive(Debug, Clone)]
pub(in crate::iron) struct Cluster {
    pub(super) frame: Isometry3<f64>,
    pub(super) sweep: Sweep,
    /// Indices of the bodies, and their regions in the frame.
    pub(super) members: Vec<(usize, Region)>,
}

impl Cluster {
    pub(in crate::iron) fn all(problem: &Problem) -> Vec<Self> {
        let (bodies, mut clusters) = (&problem.bodies, Vec::new());
        let mut left: Vec<usize> = (0..bodies.len()).collect();
        // A cuboid fits the frame of an angular prism, but not the other way round.
        left.sort_by_key(|&body| bodies[body].profile.region.outline.len() > 4);
        left.reverse();
        while !left.is_empty() {
            let first = left.remove(0);
            let profile = &bodies[first].profile;
            let (frame, sweep) = (profile.pose, profile.sweep);
            let mut members = vec![(first, profile.region.clone())];
            let fits = |region: &Region| sweep == Sweep::Round || region.is_rectilinear();
            let mut others: Vec<(usize, Region)> = left
                .iter()
                .filter_map(|&body| Some((body, bodies[body].profile.in_frame(&frame, sweep)?)))
                .filter(|(_, region)| fits(region) && fits(&profile.region))
                .collect();
            let mut next = 0;
            while let Some((body, own)) = members.get(next).cloned() {
                let size = |body: usize| bodies[body].profile.size();
                let is_near = |(other, region): &mut (usize, Region)| {
                    region.gap(&own, sweep) <= NEAR * size(body).min(size(*other))
                };
                members.extend(others.extract_if(.., is_near));
                next += 1;
            }
            left.retain(|body| members.iter().all(|(member, _)| member != body));
            clusters.push(Self { frame, sweep, members });
        }
        clusters
    }

    pub(super) fn has(&self, body: usize) -> bool {
        self.members.iter().any(|(member, _)| *member == body)
    }

    pub(super) fn regions(&self) -> impl Iterator<Item = &Region> + Clone {
        self.members.iter().map(|(_, region)| region)
    }

    pub(super) fn clearance(&self, bodies: &[Body], point: &Point3<f64>) -> f64 {
        let each = self.members.iter().map(|(body, _)| bodies[*body].part.clearance(point));
        each.fold(f64::INFINITY, f64::min)
    }
}
