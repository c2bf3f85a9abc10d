//! The mirrors and turns that map the bodies and their drive onto themselves.
//!
//! An image `(Q, s)` says that `φ(Q p) = s φ(p)`, and so `H(Q p) = s Q H(p)`, about the middle.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Point3, Rotation3, Unit, Vector3};

use super::problem::{Body, Problem};
use crate::body::{across, centroid};

/// How nearly lengths, and fields, have to agree.
const LENGTH_MATCH: f64 = 1e-11;
const FIELD_MATCH: f64 = 1e-9;
const HIGHEST_FOLD: u32 = 64;
const MOST_IMAGES: usize = 256;
const MOST_FRAMES: usize = 6;
/// Unit vectors that no symmetry relates to each other or to an axis.
pub(super) const SKEW: [[f64; 3]; 3] =
    [[0.8320, 0.4630, 0.3056], [-0.3574, 0.7782, -0.5164], [0.2291, -0.5537, -0.8006]];

#[derive(Debug, Clone)]
pub(super) struct Image {
    pub(super) matrix: Matrix3<f64>,
    pub(super) sign: f64,
    /// The body that each body goes to.
    pub(super) twins: Vec<usize>,
}

/// The identity comes first.
#[derive(Debug, Clone)]
pub(super) struct Group {
    pub(super) middle: Point3<f64>,
    pub(super) images: Vec<Image>,
}

impl Group {
    fn trivial(problem: &Problem) -> Self {
        let twins = (0..problem.bodies.len()).collect();
        let identity = Image { matrix: Matrix3::identity(), sign: 1.0, twins };
        Self { middle: problem.middle, images: vec![identity] }
    }

    pub(super) fn map(&self, image: &Image, point: &Point3<f64>) -> Point3<f64> {
        self.middle + image.matrix * (point - self.middle)
    }

    pub(super) fn map_back(&self, image: &Image, point: &Point3<f64>) -> Point3<f64> {
        self.middle + image.matrix.tr_mul(&(point - self.middle))
    }

    /// The group with one more generator; none if that adds nothing, or too much.
    fn joined(&self, generator: &Image) -> Option<Self> {
        let (mut images, mut next) = (self.images.clone(), 0);
        while let Some(first) = images.get(next).cloned() {
            for second in self.images.iter().chain([generator]) {
                let matrix = second.matrix * first.matrix;
                if images.iter().all(|known| (known.matrix - matrix).amax() > 1e-6) {
                    let twins = first.twins.iter().map(|&body| second.twins[body]).collect();
                    images.push(Image { matrix, sign: first.sign * second.sign, twins });
                }
            }
            next += 1;
            if images.len() > MOST_IMAGES {
                return None;
            }
        }
        (images.len() > self.images.len()).then_some(Self { middle: self.middle, images })
    }
}

#[derive(Debug, Clone)]
pub(super) struct Symmetry {
    finite: Group,
    /// The axis of a problem that every turn maps onto itself. The mesh then takes one sector.
    pub(super) axis: Option<Unit<Vector3<f64>>>,
}

impl Symmetry {
    pub(super) fn none(problem: &Problem) -> Self {
        Self { finite: Group::trivial(problem), axis: None }
    }

    /// The largest symmetry that the problem has and the mesh `can_follow`.
    pub(super) fn find(problem: &Problem, can_follow: impl Fn(&Self) -> bool) -> Self {
        let (judge, mut best) = (Judge::new(problem), Self::none(problem));
        for [x, y, z] in frames(problem, &judge) {
            let mirror = |n: Vector3<f64>| Matrix3::identity() - n * n.transpose() * 2.0;
            let turn = |axis: Vector3<f64>, angle: f64| Rotation3::new(axis * angle).into_inner();
            let (mut found, mut generators) = (Self::none(problem), vec![mirror(z)]);
            if judge.image(turn(z, 1.0)).is_some_and(|image| image.sign > 0.0) {
                found.axis = Some(Unit::new_normalize(z));
            } else {
                generators.extend([mirror(x), mirror(y)]);
                generators.extend((2..=HIGHEST_FOLD).rev().map(|n| turn(z, TAU / f64::from(n))));
                generators.extend([mirror((x + y).normalize()), -Matrix3::identity()]);
                generators.extend([x, y].map(|axis| turn(axis, TAU / 2.0)));
            }
            for image in generators.into_iter().filter_map(|matrix| judge.image(matrix)) {
                let larger = found.finite.joined(&image).map(|finite| Self { finite, ..found });
                found = larger.filter(&can_follow).unwrap_or(found);
            }
            if found.axis.is_some() && can_follow(&found) {
                return found;
            }
            if found.axis.is_none() && found.finite.images.len() > best.finite.images.len() {
                best = found;
            }
        }
        best
    }

    /// Its images, with a turn about the axis in this many `sectors`.
    pub(super) fn group(&self, sectors: usize) -> Group {
        let Some(axis) = self.axis else { return self.finite.clone() };
        let turned = |k: usize| {
            let turn = Rotation3::from_axis_angle(&axis, TAU * k as f64 / sectors as f64);
            let image = move |own: &Image| Image { matrix: turn * own.matrix, ..own.clone() };
            self.finite.images.iter().map(image)
        };
        Group { middle: self.finite.middle, images: (0..sectors).flat_map(turned).collect() }
    }
}

/// Axes to try: those of the first bodies and of the world, also turned to the drive and to a body.
fn frames(problem: &Problem, judge: &Judge<'_>) -> Vec<[Vector3<f64>; 3]> {
    let own = problem.bodies.iter().take(MOST_FRAMES).map(|body| body.profile.pose.rotation);
    let sum = |own: fn(&Body) -> Vector3<f64>| problem.bodies.iter().map(own).sum();
    let hints: [Vector3<f64>; 4] = [
        problem.drive.h_field(&problem.middle),
        sum(|body| body.remanence(&centroid(&body.part))),
        judge.centroids[0] - problem.middle,
        problem
            .drive
            .parts()
            .first()
            .map_or(Vector3::zeros(), |part| part.position() - problem.middle),
    ];
    let mut frames: Vec<[Vector3<f64>; 3]> = Vec::new();
    for rotation in own.chain([Default::default()]) {
        let z = rotation * Vector3::z();
        for hint in [rotation * Vector3::x()].iter().chain(&hints) {
            let x = (hint - z * z.dot(hint)).try_normalize(1e-3 * hint.norm());
            let x = x.filter(|x| x.sum().is_finite()).unwrap_or(across(&z)[0]);
            let is_known = |[a, b, c]: &[Vector3<f64>; 3]| {
                c.cross(&z).norm() < 1e-9 && a.dot(&x).abs().min(b.dot(&x).abs()) < 1e-9
            };
            if !frames.iter().any(is_known) {
                frames.push([x, z.cross(&x), z]);
            }
        }
    }
    frames
}

/// Tells whether a map is a symmetry, from the outlines of the bodies and the drive at them.
struct Judge<'a> {
    problem: &'a Problem,
    centroids: Vec<Point3<f64>>,
    points: Vec<Point3<f64>>,
    fields: Vec<Vector3<f64>>,
}

impl<'a> Judge<'a> {
    fn new(problem: &'a Problem) -> Self {
        let centroids = problem.bodies.iter().map(|body| centroid(&body.part)).collect();
        let all: Vec<_> = problem.bodies.iter().flat_map(|body| probes(body, 0.02)).collect();
        let points: Vec<_> = all.iter().copied().step_by(all.len().div_ceil(100)).collect();
        Self { problem, centroids, fields: problem.drive.h_fields(&points), points }
    }

    fn image(&self, matrix: Matrix3<f64>) -> Option<Image> {
        let Problem { bodies, drive, middle, size, .. } = self.problem;
        let map = |point: &Point3<f64>| middle + matrix * (point - middle);
        let slack = LENGTH_MATCH * (size + 0.01 * middle.coords.norm());
        let twin = |(body, own): (&Body, &Point3<f64>)| {
            (0..bodies.len()).find(|&k| {
                let (other, there) = (&bodies[k], map(own));
                let is_as_far = |at: &Point3<f64>| {
                    (body.part.clearance(at) - other.part.clearance(&map(at))).abs() <= slack
                };
                let volumes = [body, other].map(|body| body.part.shape().volume());
                (self.centroids[k] - there).norm() <= slack
                    && (volumes[0] - volumes[1]).abs() <= FIELD_MATCH * volumes[0]
                    && body.material.acts_as(&other.material)
                    && probes(body, 0.3).iter().all(is_as_far)
            })
        };
        let twins: Vec<usize> =
            bodies.iter().zip(&self.centroids).map(twin).collect::<Option<_>>()?;
        let there = drive.h_fields(&Vec::from_iter(self.points.iter().map(map)));
        let largest = self.fields.iter().map(|field| field.norm()).fold(0.0, f64::max);
        let holds = |sign: &f64| {
            let agrees = |own: &Vector3<f64>, other: &Vector3<f64>, size: f64| {
                (matrix * own * *sign - other).norm() <= FIELD_MATCH * size
            };
            let is_alike = |(body, &twin): (&Body, &usize)| {
                let at = centroid(&body.part) + Vector3::from(SKEW[0]) * *size;
                let (own, other) = (body.remanence(&at), bodies[twin].remanence(&map(&at)));
                let tilt = (matrix * body.axis(&own)).cross(&bodies[twin].axis(&other)).norm();
                agrees(&own, &other, own.norm())
                    && (tilt < FIELD_MATCH || !body.material.is_anisotropic())
            };
            self.fields.iter().zip(&there).all(|(own, other)| agrees(own, other, largest))
                && bodies.iter().zip(&twins).all(is_alike)
        };
        let sign = [1.0, -1.0].into_iter().find(holds)?;
        Some(Image { matrix, sign, twins })
    }
}

/// Points round the edges of a body, `offset` of its size from them.
fn probes(body: &Body, offset: f64) -> Vec<Point3<f64>> {
    let samples = body.profile.samples();
    let steps = SKEW.iter().flat_map(|&step| [1.0, -0.9].map(|side| Vector3::from(step) * side));
    let spread = samples.iter().step_by(samples.len().div_ceil(24)).cycle().take(24);
    spread.zip(steps.cycle()).map(|(at, step)| at + step * (offset * body.profile.size())).collect()
}

/// Takes each point to one place of its orbit.
pub(super) struct Folding<'a> {
    group: &'a Group,
    /// For each image, the direction whose product with a point ranks the point's image.
    ranks: Vec<Vector3<f64>>,
    within: f64,
}

impl<'a> Folding<'a> {
    pub(super) fn new(group: &'a Group, within: f64) -> Self {
        let rank = |image: &Image| image.matrix.tr_mul(&Vector3::from(SKEW[0]));
        Self { group, ranks: group.images.iter().map(rank).collect(), within }
    }

    /// The place, and every image that takes `point` there.
    pub(super) fn fold(&self, point: &Point3<f64>) -> (Point3<f64>, Vec<&'a Image>) {
        let (offset, images) = (point - self.group.middle, &self.group.images);
        let (mut best, mut highest) = (0, f64::NEG_INFINITY);
        for (index, rank) in self.ranks.iter().map(|rank| rank.dot(&offset)).enumerate() {
            if rank > highest {
                (best, highest) = (index, rank);
            }
        }
        let place = images[best].matrix * offset;
        let arrives = |(image, rank): &(&Image, &Vector3<f64>)| {
            rank.dot(&offset) >= highest - self.within
                && (image.matrix * offset - place).norm() <= self.within
        };
        let arriving = images.iter().zip(&self.ranks).filter(arrives).map(|(image, _)| image);
        (self.group.middle + place, arriving.collect())
    }
}
