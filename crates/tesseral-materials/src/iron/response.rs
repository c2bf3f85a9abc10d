//! What a magnet with iron reports.

use std::sync::Arc;

use nalgebra::{Point3, Vector3};
use tesseral_sources::{Assembly, MU0};

use super::Iron;
use super::basis::NODES;
use super::level::{Discretisation, State};
use super::probes::Focus;
use super::problem::Problem;
use super::refine::Refined;
use super::weak::{Role, WeakBodies};
use crate::Error;
use crate::body::centroid;

/// Iron is saturated where it has this share of the polarization at the end of its table.
const SATURATED: f64 = 0.9;
/// The field has no bound at an edge, so a peak is what this share of the volume exceeds.
const PEAK_SHARE: f64 = 0.01;

/// A magnet whose bodies have responded to the field in them.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct IronResponse {
    /// The sources of the field, in the air and in the bodies: the rigid ones, each meshed body without
    /// its polarization, and then the response of them all.
    pub assembly: Assembly,
    /// The state of each body that responds, in the magnet's order.
    pub bodies: Vec<BodyResponse>,
    /// The relative error of B near the centre, from the difference between the last two meshes.
    pub estimated_error: f64,
    /// The accuracy that was asked for.
    pub accuracy: f64,
    /// How many meshes were solved.
    pub meshes: usize,
    /// The charged panels of the last, in one image.
    pub panels: usize,
    /// Its finite elements in one image, and the uniform cells of weak magnets in all.
    pub elements: usize,
    /// The mirror images and turns that make up the whole, the identity included.
    pub images: usize,
    /// The Newton steps on the last mesh.
    pub iterations: usize,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) record: Arc<Record>,
}

/// What loads and further estimates need.
#[derive(Debug)]
pub(super) struct Record {
    pub(super) problem: Option<Problem>,
    pub(super) weak: WeakBodies,
    pub(super) refined: Refined,
}

/// The working point of one body.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct BodyResponse {
    /// Index of the body in the magnet.
    pub source: usize,
    /// The mean polarization, remanence included, in tesla and in world coordinates.
    pub polarization: Vector3<f64>,
    /// The mean of |B| in tesla.
    pub mean_flux_density: f64,
    /// The |B| that 1 % of its volume exceeds. At an edge there is no bound.
    pub peak_flux_density: f64,
    /// The share of its volume that has over 90 % of the polarization at the end of its table.
    pub saturated_fraction: f64,
    /// The H against the remanence that 1 % of its volume exceeds, in A/m; none without remanence.
    pub reverse_field: Option<f64>,
    /// Whether that exceeds the coercivity of [`Iron::with_permeability`], for a body that follows it.
    pub exceeds_coercivity: bool,
}

impl IronResponse {
    pub(super) fn new(
        iron: &Iron,
        problem: Option<Problem>,
        weak: WeakBodies,
        refined: Refined,
    ) -> Result<Self, Error> {
        let fine = &refined.fine;
        let mut bodies = problem
            .iter()
            .zip(&fine.iron)
            .flat_map(|(problem, (on, state))| meshed(problem, on, state))
            .collect::<Vec<_>>();
        let places = weak.places(&fine.recoil);
        let middles: Vec<_> =
            places.iter().map(|place| centroid(&weak.magnet.parts()[place.0])).collect();
        for (&(source, response, place), b) in places.iter().zip(fine.assembly.fields(&middles)) {
            let block = &response.averaged.parts()[place];
            let has_remanence =
                weak.magnet.parts()[source].shape().polarization() != Some(Vector3::zeros().into());
            bodies.push(BodyResponse {
                source,
                polarization: block.polarization_at(&centroid(block)),
                mean_flux_density: b.norm(),
                peak_flux_density: b.norm(),
                saturated_fraction: 0.0,
                reverse_field: has_remanence.then_some(response.blocks[place].reverse_field),
                exceeds_coercivity: false,
            });
        }
        bodies.sort_by_key(|body| body.source);
        for body in bodies.iter_mut().filter(|body| iron.material(body.source).is_none()) {
            let coercivity = iron.others.and_then(|others| others.coercivity());
            body.exceeds_coercivity =
                body.reverse_field.zip(coercivity).is_some_and(|(h, most)| h > most);
        }
        let count = |of: fn(&Discretisation, &State) -> usize| {
            fine.iron.as_ref().map_or(0, |(on, state)| of(on, state))
        };
        Ok(Self {
            assembly: fine.assembly.clone(),
            bodies,
            estimated_error: refined.error,
            accuracy: iron.accuracy,
            meshes: refined.meshes,
            panels: count(|on, _| on.panels.len()),
            elements: count(|on, _| on.mesh.elements.len())
                + fine.recoil.0.iter().map(|kind| kind.cells).sum::<usize>(),
            images: count(|on, _| on.mesh.group.images.len()).max(1),
            iterations: count(|_, state| state.newton_steps),
            record: Arc::new(Record { problem, weak, refined }),
        })
    }

    /// The relative error of B within `radius` of another `center`, estimated in the same way. It is at
    /// least what the meshes before the last two allow for the centre of the solve.
    ///
    /// # Example
    /// ```
    /// # use tesseral_materials::{Iron, Material, Progress, nalgebra::{Point3, Vector3}};
    /// # use tesseral_sources::{Assembly, Part, Sphere, Uniform};
    /// let ball = Part::new(Sphere::new(0.01, Vector3::zeros())?);
    /// let magnet = Assembly::from(vec![ball, Part::new(Uniform::new(Vector3::z())?)]);
    /// let response = Iron::new().with_body(0, Material::linear(10.0)?).solve(&magnet, Progress::none())?;
    /// let above = Point3::new(0.0, 0.0, 0.02);
    /// let error = (response.assembly.field(&above).z / (1.0 + 1.5 / 8.0) - 1.0).abs();
    /// assert!(error < 3.0 * response.error_at(above, 0.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn error_at(&self, center: Point3<f64>, radius: f64) -> f64 {
        let Record { refined, weak, .. } = &*self.record;
        let radius =
            radius.max(0.1 * weak.with_role(|role| role != Role::Rigid).clearance(&center));
        let both = [&refined.fine.assembly, &refined.coarse.assembly];
        refined
            .floor
            .max(refined.factor * Focus::Near(center, radius).compare(both, &Assembly::new()).field)
    }

    /// What the user should know: a missed accuracy, and magnets past their coercivity.
    ///
    /// # Example
    /// ```
    /// # use tesseral_materials::{Iron, Material, Permeability, Progress, nalgebra::Vector3};
    /// # use tesseral_sources::{Assembly, Cylinder, Part};
    /// let foil = Assembly::from(Part::new(Cylinder::new(0.01, 0.001, Vector3::z() * 1.2)?));
    /// let iron = Iron::new().with_permeability(Permeability::new(1.05)?.with_coercivity(3e5)?);
    /// assert!(iron.solve(&foil, Progress::none())?.warnings()[0].contains("coercivity"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn warnings(&self) -> Vec<String> {
        self.missed_accuracy().into_iter().chain(self.past_coercivity()).collect()
    }

    #[doc(hidden)]
    pub fn missed_accuracy(&self) -> Option<String> {
        (self.estimated_error > self.accuracy || self.estimated_error.is_nan()).then(|| {
            format!(
                "the accuracy of {:.1e} was not reached: the finest mesh that fits has an estimated error of {:.1e}",
                self.accuracy, self.estimated_error,
            )
        })
    }

    #[doc(hidden)]
    pub fn past_coercivity(&self) -> Option<String> {
        let at_risk = || self.bodies.iter().filter(|body| body.exceeds_coercivity);
        let fields = at_risk().filter_map(|body| Some((body.reverse_field?, body.source)));
        let (field, source) = fields.max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(format!(
            "the reverse field exceeds the coercivity in {} of the magnets, and reaches {:.0} kA/m in source {}; \
             they would lose polarization, which is not modelled",
            at_risk().count(),
            field / 1e3,
            source + 1,
        ))
    }
}

/// The value that [`PEAK_SHARE`] of the volume exceeds, from pairs of a value and its volume.
fn peak(mut values: Vec<(f64, f64)>) -> Option<f64> {
    values.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut left = PEAK_SHARE * values.iter().map(|pair| pair.1).sum::<f64>();
    let is_reached = |pair: &&(f64, f64)| {
        left -= pair.1;
        left <= 0.0
    };
    values.iter().find(is_reached).map(|pair| pair.0)
}

fn meshed(problem: &Problem, on: &Discretisation, state: &State) -> Vec<BodyResponse> {
    let images = &on.mesh.group.images;
    let mut samples = vec![Vec::new(); problem.bodies.len()];
    for (element, own) in on.mesh.elements.iter().zip(state.samples.chunks(NODES)) {
        let middle = super::basis::point(&element.corners, [0.5; 3]);
        let remanence = problem.bodies[element.body].remanence(&middle);
        samples[element.body].extend(own.iter().map(|&(volume, h, j)| (volume, h, j, remanence)));
    }
    let moments: Vec<Vector3<f64>> =
        samples.iter().map(|own| own.iter().map(|sample| sample.2 * sample.0).sum()).collect();
    let response = |(index, body): (usize, &super::problem::Body)| {
        let mut orbit: Vec<usize> = images.iter().map(|image| image.twins[index]).collect();
        orbit.sort_unstable();
        orbit.dedup();
        let all = || orbit.iter().flat_map(|&twin| &samples[twin]);
        let volume: f64 = all().map(|sample| sample.0).sum();
        let shares = images
            .iter()
            .map(|image| image.matrix.tr_mul(&moments[image.twins[index]]) * image.sign);
        let flux: Vec<(f64, f64)> =
            all().map(|(volume, h, j, _)| ((h + j).norm(), *volume)).collect();
        let limit = SATURATED * body.material.saturation().unwrap_or(f64::INFINITY);
        let saturated = all().filter(|(_, _, j, remanence)| (j - remanence).norm() > limit);
        let against = all().filter_map(|(volume, h, _, remanence)| {
            Some((-h.dot(&remanence.try_normalize(0.0)?) / MU0, *volume))
        });
        BodyResponse {
            source: body.source,
            polarization: shares.sum::<Vector3<f64>>() / body.part.shape().volume(),
            mean_flux_density: flux.iter().map(|(b, volume)| b * volume).sum::<f64>() / volume,
            peak_flux_density: peak(flux).unwrap_or(0.0),
            saturated_fraction: saturated.fold(0.0, |sum, sample| sum + sample.0) / volume,
            reverse_field: peak(against.collect()),
            exceeds_coercivity: false,
        }
    };
    problem.bodies.iter().enumerate().map(response).collect()
}
