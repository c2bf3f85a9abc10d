//! What a magnet with iron reports.

use std::sync::Arc;

use nalgebra::{Point3, Vector3};
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, FieldOptions, Part};

use super::Iron;
use super::level::{Discretisation, State};
use super::probes::Focus;
use super::problem::Problem;
use super::refine::Refined;
use super::weak::{Role, WeakBodies};
use super::working_points::meshed;
use crate::Error;
use crate::body::centroid;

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
    focus: Focus,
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
    /// A place where it has that.
    pub peak_at: Point3<f64>,
    /// The share of its volume that has over 90 % of the polarization at the end of its table.
    pub saturated_fraction: f64,
    /// The H against the remanence that 1 % of its volume exceeds, in A/m; none without remanence.
    pub reverse_field: Option<f64>,
    /// Whether that exceeds the coercivity of [`Iron::with_permeability`], for a body that follows it.
    pub exceeds_coercivity: bool,
}

/// The state of a material at one point.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct InBody {
    /// Index of the body in the magnet.
    pub source: usize,
    /// B in tesla.
    pub flux_density: Vector3<f64>,
    /// The polarization as a share of that at the end of its table; none for a linear material.
    pub saturation: Option<f64>,
}

impl IronResponse {
    pub(super) fn new(
        iron: &Iron,
        problem: Option<Problem>,
        weak: WeakBodies,
        (refined, focus): (Refined, Focus),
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
                peak_at: centroid(block),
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
            record: Arc::new(Record { problem, weak, refined, focus }),
        })
    }

    /// The relative error of B at any `point`, estimated in the same way. Near the centre of the solve
    /// it is the [`estimated_error`](Self::estimated_error) at least.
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
    /// assert!(error < 3.0 * response.error_at(above));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn error_at(&self, point: Point3<f64>) -> f64 {
        let Record { refined, weak, focus, .. } = &*self.record;
        let radius = 0.1 * weak.with_role(|role| role != Role::Rigid).clearance(&point);
        let both = [&refined.fine.assembly, &refined.coarse.assembly];
        let own = refined.factor * Focus::Near(point, radius).difference(both, &Assembly::new());
        let is_near =
            matches!(focus, Focus::Near(center, reach) if (center - point).norm() <= *reach);
        own.max(if is_near { refined.error } else { refined.floor })
    }

    /// The same for the stray field on a sphere round the magnet, as a share of the largest there.
    #[doc(hidden)]
    pub fn error_around(&self, center: Point3<f64>, radius: f64) -> f64 {
        let refined = &self.record.refined;
        let both = [&refined.fine.assembly, &refined.coarse.assembly];
        refined
            .floor
            .max(refined.factor * Focus::Around(center, radius).difference(both, &Assembly::new()))
    }

    /// The state of the material at each of `points` that is in a body, with B to 10⁻⁴ of the largest.
    /// A point within `reach` of a body is moved into it, so that a grid of twice that step misses no wall.
    ///
    /// # Errors
    /// [`Error::Cancelled`].
    ///
    /// # Example
    /// ```
    /// # use tesseral_materials::{Iron, Material, Progress, nalgebra::{Point3, Vector3}};
    /// # use tesseral_sources::{Assembly, Part, Sphere, Uniform};
    /// let ball = Part::new(Sphere::new(0.01, Vector3::zeros())?);
    /// let magnet = Assembly::from(vec![ball, Part::new(Uniform::new(Vector3::z() * 2.0)?)]);
    /// let steel = Material::from_bh(&[[1000.0, 1.0], [1e5, 2.0]])?;
    /// let response = Iron::new().with_body(0, steel).solve(&magnet, Progress::none())?;
    /// let states = response.inside(&[Point3::origin(), Point3::new(0.0, 0.0, 0.02)], 0.0, Progress::none())?;
    /// assert!(states[0].and_then(|state| state.saturation) > Some(0.999) && states[1].is_none());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn inside(
        &self,
        points: &[Point3<f64>],
        reach: f64,
        progress: Progress<'_>,
    ) -> Result<Vec<Option<InBody>>, Error> {
        let parts = self.record.weak.magnet.parts();
        let place = |(index, at): (usize, &Point3<f64>)| {
            let distances =
                self.bodies.iter().map(|body| (parts[body.source].clearance(at), body.source));
            let (distance, source) = distances.min_by(|a, b| a.0.total_cmp(&b.0))?;
            let at = if distance == 0.0 {
                *at
            } else {
                (distance <= reach).then(|| drawn_in(&parts[source], at, reach))??
            };
            Some(((index, source), at))
        };
        let (held, places): (Vec<_>, Vec<_>) = points.iter().enumerate().filter_map(place).unzip();
        let fields = self.assembly.fields_with(
            &places,
            &FieldOptions::default().with_tolerance(1e-4),
            progress,
        )?;
        let mut states = vec![None; points.len()];
        for (((index, source), at), flux_density) in
            held.into_iter().zip(&places).zip(fields.values)
        {
            let mut meshed = self.record.problem.iter().flat_map(|problem| &problem.bodies);
            let saturation = meshed.find(|body| body.source == source).and_then(|body| {
                let induced = self.assembly.polarization_at(at) - body.remanence(at);
                Some((induced.norm() / body.material.saturation()?).min(1.0))
            });
            states[index] = Some(InBody { source, flux_density, saturation });
        }
        Ok(states)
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

/// The middle of what the shortest way from `point` to `body` crosses of it, to a depth of `reach`.
fn drawn_in(body: &Part, point: &Point3<f64>, reach: f64) -> Option<Point3<f64>> {
    let distance = body.clearance(point);
    let closing =
        |axis: usize, _| distance - body.clearance(&(point + Vector3::ith(axis, 1e-3 * distance)));
    let towards = Vector3::from_fn(closing).try_normalize(0.0)?;
    let steps = (1..=32).map(|k| point + towards * (distance + reach * f64::from(k) / 32.0));
    let within: Vec<_> = steps.filter(|at| body.clearance(at) == 0.0).collect();
    within.get(within.len() / 2).copied()
}
