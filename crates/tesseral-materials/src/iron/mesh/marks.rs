//! What a cluster's mesh has to resolve: its own edges, the parts near it, and the centre.

use std::f64::consts::{PI, TAU};

use nalgebra::{Point2, Point3};
use tesseral_sources::Part;

use super::cluster::Cluster;
use super::grading::{Mark, thinned};
use super::{EDGE_WEIGHT, SHARP};
use crate::iron::problem::{Problem, samples};
use crate::iron::profile::{Profile, Region, Sweep};

const CENTER_WEIGHT: f64 = 0.5;
/// The edges of a part within this share of its size get lines of the mesh.
const CLOSE: f64 = 0.02;
/// The edges of a part that is askew are resolved to this share of its size, and no finer.
const ASKEW: f64 = 0.15;
/// The same for a wire or a dipole, as a share of the bodies' size.
const THIN: f64 = 0.01;

#[derive(Debug, Clone, Default)]
pub(super) struct Marks {
    pub(super) section: Vec<Mark<Point2<f64>>>,
    /// Points of the section that are to be nodes, if they are in it.
    pub(super) corners: Vec<Point2<f64>>,
    /// Each at a height or azimuth, with the length of a unit of that.
    pub(super) along: Vec<Mark<(f64, f64)>>,
    /// Heights or azimuths that are to be layers.
    pub(super) ends: Vec<f64>,
}

/// The length between two heights or azimuths, where a unit has the length `metric`.
pub(super) fn apart(sweep: Sweep, (at, metric): (f64, f64), other: f64) -> f64 {
    match sweep {
        Sweep::Straight => (at - other).abs(),
        Sweep::Round => metric * ((at - other + PI).rem_euclid(TAU) - PI).abs(),
    }
}

/// The corners at which an outline turns sharply, and not merely on to the axis.
fn sharp_corners(region: &Region, sweep: Sweep) -> Vec<Point2<f64>> {
    let outline = &region.outline;
    let is_sharp = |&k: &usize| {
        let [before, here, after] =
            [outline.len() - 1, 0, 1].map(|step| outline[(k + step) % outline.len()]);
        if sweep == Sweep::Round && here.x == 0.0 {
            let leaving = [before, after].into_iter().filter(|other| other.x > 0.0);
            return leaving
                .into_iter()
                .any(|other| (other.y - here.y).abs() > 0.5 * SHARP * other.x);
        }
        outline.len() < 3 || (here - before).angle(&(after - here)) > SHARP
    };
    (0..outline.len()).filter(is_sharp).map(|k| outline[k]).collect()
}

impl Marks {
    /// `center` is where the field is wanted, if that is in the air.
    pub(super) fn of(cluster: &Cluster, problem: &Problem, center: Option<Point3<f64>>) -> Self {
        let mut marks = Self::default();
        for (body, region) in &cluster.members {
            let body = &problem.bodies[*body];
            let (reach, weight) = (body.profile.size(), EDGE_WEIGHT * body.weight());
            marks.add_region(region, cluster.sweep, Mark { at: (), offset: 0.0, reach, weight });
        }
        let weights = cluster.members.iter().map(|(body, _)| problem.bodies[*body].weight());
        let weight = weights.fold(0.0, f64::max);
        let others = (0..problem.bodies.len()).filter(|&body| !cluster.has(body));
        for part in others.map(|body| &problem.bodies[body].part).chain(&problem.drive) {
            marks.add_part(part, cluster, problem, EDGE_WEIGHT * weight);
        }
        if let Some(center) = center {
            let offset = cluster.clearance(&problem.bodies, &center);
            marks.add_point(
                cluster,
                Mark { at: center, offset, reach: 0.0, weight: CENTER_WEIGHT * weight },
            );
        }
        marks.section = thinned(marks.section, |a, b| (a - b).norm());
        marks.along = thinned(marks.along, |a, b| apart(cluster.sweep, a, b.0));
        marks
    }

    fn add_region(&mut self, region: &Region, sweep: Sweep, mark: Mark<()>) {
        let (corners, ends) = (sharp_corners(region, sweep), region.ends(sweep));
        let metric = if sweep == Sweep::Round { region.bounds()[1].x } else { 1.0 };
        self.section.extend(corners.iter().map(|&at| mark.moved(at)));
        self.along.extend(ends.iter().map(|&at| mark.moved((at, metric))));
        if mark.offset <= CLOSE * mark.reach {
            self.corners.extend(corners);
            self.ends.extend(ends);
        }
    }

    fn add_part(&mut self, part: &Part, cluster: &Cluster, problem: &Problem, weight: f64) {
        let (sweep, profile) = (cluster.sweep, Profile::of(part));
        let is_solid = part.shape().volume() > 0.0;
        let size = profile.as_ref().map_or(2.0 * part.shape().bounding_radius(), Profile::size);
        let (reach, least) =
            if is_solid { (size, ASKEW * size) } else { (0.0, THIN * problem.size) };
        let aligned = profile.and_then(|profile| profile.in_frame(&cluster.frame, sweep));
        let aligned = aligned.filter(|region| sweep == Sweep::Round || region.is_rectilinear());
        if let Some(region) = aligned {
            let gap =
                cluster.regions().map(|own| own.gap(&region, sweep)).fold(f64::INFINITY, f64::min);
            // Boxes that meet may be those of a shell and of what it holds.
            let nearest =
                samples(part).into_iter().map(|at| cluster.clearance(&problem.bodies, &at));
            let is_boxed = cluster.regions().all(|own| own.outline.len() == 4);
            let gap = if is_boxed { gap } else { gap.max(nearest.fold(f64::INFINITY, f64::min)) };
            let offset = if is_solid { gap } else { gap.max(least) };
            self.add_region(&region, sweep, Mark { at: (), offset, reach, weight });
            if !sharp_corners(&region, sweep).is_empty() {
                return;
            }
        }
        for at in samples(part) {
            let offset = cluster.clearance(&problem.bodies, &at).max(least);
            self.add_point(cluster, Mark { at, offset, reach, weight });
        }
    }

    fn add_point(&mut self, cluster: &Cluster, mark: Mark<Point3<f64>>) {
        let (section, along) =
            cluster.sweep.coordinates(&cluster.frame.inverse_transform_point(&mark.at));
        let metric = if cluster.sweep == Sweep::Round { section.x } else { 1.0 };
        self.section.push(mark.moved(section));
        self.along.push(mark.moved((along, metric)));
    }
}
