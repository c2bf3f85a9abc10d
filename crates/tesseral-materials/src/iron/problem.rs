//! A magnet sorted into the bodies that respond and the sources that drive them.

use nalgebra::{Point3, UnitQuaternion, Vector3};
use tesseral_sources::{Assembly, Part, Polarization, Shape};

use super::profile::Profile;
use crate::body::centroid;
use crate::{Error, Material};

/// Bodies nearer than this share of the whole's size touch.
const TOUCHING: f64 = 1e-7;

#[derive(Debug, Clone)]
pub(super) struct Body {
    /// Its index in the magnet.
    pub(super) source: usize,
    pub(super) part: Part,
    pub(super) material: Material,
    pub(super) profile: Profile,
}

impl Body {
    /// `drive` only chooses the axis of a ball.
    fn new(
        source: usize,
        part: &Part,
        material: &Material,
        drive: &Assembly,
    ) -> Result<Self, Error> {
        let profile = Profile::of(part).filter(|_| part.shape().polarization().is_some());
        let shape = part.shape().name().to_owned();
        let mut profile = profile.ok_or(Error::NotMeshable { index: source, shape })?;
        if let Shape::Sphere(ball) = part.shape() {
            let along = [part.rotation() * ball.polarization(), drive.field(&part.position())];
            let turn = |to: &Vector3<f64>| UnitQuaternion::rotation_between(&Vector3::z(), to);
            let known = along.iter().find(|along| along.norm().is_normal());
            profile.pose.rotation = known.and_then(turn).unwrap_or_default();
        }
        Ok(Self { source, part: part.clone(), material: material.clone(), profile })
    }

    pub(super) fn remanence(&self, point: &Point3<f64>) -> Vector3<f64> {
        let pose = self.part.pose();
        match self.part.shape().polarization() {
            Some(Polarization::Uniform(vector)) => pose * vector,
            Some(radial) => pose * radial.at(&pose.inverse_transform_point(point)),
            None => Vector3::zeros(),
        }
    }

    /// The easy axis where the remanence is `remanence`.
    pub(super) fn axis(&self, remanence: &Vector3<f64>) -> Vector3<f64> {
        remanence.try_normalize(0.0).unwrap_or_else(|| self.part.pose() * Vector3::z())
    }

    /// How fine a mesh it needs beside one of iron: errors go as the contrast, and fall as the
    /// fourth power of the size.
    pub(super) fn weight(&self) -> f64 {
        let relative = self.material.highest();
        ((relative - 1.0) / (relative + 1.0)).powf(0.25).max(0.3)
    }

    /// Whether its faces are nearly at one potential over the size of an element.
    pub(super) fn is_iron(&self) -> bool {
        self.material.highest() > 4.0
    }
}

#[derive(Debug, Clone)]
pub(super) struct Problem {
    pub(super) bodies: Vec<Body>,
    /// The rigid magnets, currents and applied fields.
    pub(super) drive: Assembly,
    /// The index in the magnet of each.
    pub(super) drive_sources: Vec<usize>,
    /// The centroid of the bodies.
    pub(super) middle: Point3<f64>,
    /// How far they reach from it.
    pub(super) size: f64,
}

impl Problem {
    /// `materials` has an entry for each part, and at least one is a material.
    pub(super) fn new(magnet: &Assembly, materials: &[Option<Material>]) -> Result<Self, Error> {
        let parts = magnet.parts();
        let drive_sources: Vec<usize> =
            (0..parts.len()).filter(|&k| materials[k].is_none()).collect();
        let drive: Assembly = drive_sources.iter().map(|&k| parts[k].clone()).collect();
        let body = |k: usize| Some(Body::new(k, &parts[k], materials[k].as_ref()?, &drive));
        let bodies: Vec<Body> = (0..parts.len()).filter_map(body).collect::<Result<_, _>>()?;
        let volumes = || bodies.iter().map(|body| body.part.shape().volume());
        let moments = bodies.iter().zip(volumes()).map(|(body, v)| centroid(&body.part).coords * v);
        let middle = Point3::from(moments.sum::<Vector3<f64>>() / volumes().sum::<f64>());
        let size = bodies.iter().map(|body| body.part.reach(&middle)).fold(0.0, f64::max);
        Error::unless_in(
            0.0..=1e4,
            "the distance of the bodies from the origin, in their own size,",
            middle.coords.norm() / size,
            "at most 10,000",
        )?;
        Ok(Self { bodies, drive, drive_sources, middle, size })
    }

    /// The distance within which faces are in contact.
    pub(super) fn slack(&self) -> f64 {
        TOUCHING * self.size
    }

    /// Whether `point` is in the bodies, and not just on a face.
    pub(super) fn holds(&self, point: &Point3<f64>) -> bool {
        let steps = (0..6).map(|k| Vector3::ith(k / 2, [1e3, -1e3][k % 2] * self.slack()));
        steps.into_iter().all(|step| self.clearance(&(point + step)) == 0.0)
    }

    /// The distance from `point` to the nearest body.
    pub(super) fn clearance(&self, point: &Point3<f64>) -> f64 {
        self.bodies.iter().map(|body| body.part.clearance(point)).fold(f64::INFINITY, f64::min)
    }
}

/// Points on the edges or along the wire of a part.
pub(super) fn samples(part: &Part) -> Vec<Point3<f64>> {
    match (Profile::of(part), part.shape()) {
        (Some(profile), _) => profile.samples(),
        (None, Shape::Wire(wire)) => {
            let longest = 0.25 * part.shape().bounding_radius();
            let along = |ends: &[Point3<f64>]| {
                let (from, to) = (part.pose() * ends[0], part.pose() * ends[1]);
                let steps = ((to - from).norm() / longest).ceil();
                (0..steps as usize).map(move |k| from.lerp(&to, k as f64 / steps))
            };
            wire.points().windows(2).flat_map(along).collect()
        }
        (None, shape) if shape.bounding_radius().is_finite() => vec![centroid(part)],
        (None, _) => Vec::new(),
    }
}
