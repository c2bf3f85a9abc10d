//! Halbach magnets in which every ring takes one of a list of options.

mod beam;
mod layer;
mod profile;
mod slide;

use nalgebra::{Isometry3, Point3};
use rayon::prelude::*;
use tesseral_harmonics::{Axis, Convention, Expansion, FieldExpansion, Mirror};
use tesseral_progress::Progress;
use tesseral_sources::Assembly;

pub use layer::Layer;
use profile::{Ring, Sphere};

use crate::ring_pairs::labelled;
use crate::{Design, Error, Goal, Outcome, Region, SearchOptions, Setting, range};

/// The most blocks in all options together, times the number of ring positions.
const MAX_BLOCKS: usize = 1_000_000;

/// A Halbach magnet with its bore along z and its field along +x, whose rings each take one of a
/// list of options, chosen for the least peak-to-peak of |B| over a sphere.
///
/// ```
/// use tesseral_design::{Halbach, Layer, Progress, SearchOptions};
///
/// let option = |radius, count| Layer::cubes(count, radius, 0.012).map(|layer| vec![layer]);
/// let options = vec![option(0.06, 20)?, option(0.07, 24)?, option(0.08, 28)?];
/// let magnet = Halbach::new(options, vec![0.0, 0.025, 0.05], 0.02, 1.3).with_min_field(0.025);
/// let design = magnet.solve(&SearchOptions::default(), Progress::none())?;
/// assert_eq!(design.choices.len(), 3);
/// assert!(design.central_field.x >= 0.025);
/// # Ok::<(), tesseral_design::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Halbach {
    options: Vec<Vec<Layer>>,
    positions: Vec<f64>,
    radius: f64,
    polarization: f64,
    min_field: Option<f64>,
    max_ppm: Option<f64>,
    free_positions: bool,
    min_gap: f64,
}

/// An option, counted among the usable ones, and a height for each ring.
#[derive(Debug, Clone, PartialEq)]
struct Layout {
    choices: Vec<usize>,
    positions: Vec<f64>,
}

impl Halbach {
    /// Rings at `positions` (m, rising from zero or above), each mirrored in z = 0 unless it lies
    /// there. An option is a list of concentric layers. The sphere has `radius` (m), and the blocks
    /// `polarization` (T). [`solve`](Self::solve) checks the arguments.
    pub fn new(
        options: Vec<Vec<Layer>>,
        positions: Vec<f64>,
        radius: f64,
        polarization: f64,
    ) -> Self {
        let (min_field, max_ppm, free_positions, min_gap) = (None, None, false, 0.0);
        Self {
            options,
            positions,
            radius,
            polarization,
            min_field,
            max_ppm,
            free_positions,
            min_gap,
        }
    }

    /// The least central field (T). The mean of |B| over the sphere is never below it.
    #[must_use]
    pub fn with_min_field(self, field: f64) -> Self {
        Self { min_field: Some(field), ..self }
    }

    /// Makes it an error for the best design found to exceed this many ppm.
    #[must_use]
    pub fn with_max_ppm(self, ppm: f64) -> Self {
        Self { max_ppm: Some(ppm), ..self }
    }

    /// Lets the rings slide along z, in order and no farther out than the last position given.
    /// A ring at z = 0 stays there.
    #[must_use]
    pub fn with_free_positions(self, free_positions: bool) -> Self {
        Self { free_positions, ..self }
    }

    /// The least space between the faces of neighbouring rings (m; default 0).
    #[must_use]
    pub fn with_min_gap(self, min_gap: f64) -> Self {
        Self { min_gap, ..self }
    }

    /// Chooses the options, and the positions if they are free. The settings are the positions.
    ///
    /// An option whose blocks overlap, or come too near the sphere, is left out with a warning.
    ///
    /// # Errors
    /// [`Error::Unreachable`] if the field or the ppm cannot be had; [`Error::NoGeometry`] if no
    /// option is usable; [`Error::OutOfRange`] or [`Error::Inconsistent`] for unusable arguments,
    /// more than 64 positions or 256 options; [`Error::Cancelled`].
    pub fn solve(&self, options: &SearchOptions, progress: Progress<'_>) -> Result<Design, Error> {
        self.check()?;
        options.starts()?;
        let (rings, warnings) = self.usable_rings()?;
        let sphere = Sphere::new(&rings, self.radius)?;
        let table = sphere.table(&rings, &self.positions, true, progress)?;
        let min_field = self.min_field.unwrap_or(0.0) * (1.0 + 1e-12);
        let found = beam::search(&table, min_field, options, progress)?;
        let fixed = |choices| Layout { choices, positions: self.positions.clone() };
        let mut layouts: Vec<_> = found.into_iter().map(fixed).collect();
        let mut finalists = layouts[..layouts.len().min(8)].to_vec();
        if self.free_positions {
            let track =
                slide::Track::new(&sphere, &rings, &self.positions, self.pitch(), progress)?;
            layouts.truncate(options.starts()?);
            finalists.truncate(1);
            finalists.extend(track.search(&layouts, min_field, options, progress)?);
        }
        // The searches see Bx at points; the verdict is on the true extremes of |B|.
        let judge = |layout: &Layout| -> Result<(f64, f64), Error> {
            let field = self.sum(&self.expansions(&rings, layout, 1e-7)?)?;
            let lack = (min_field - field.central_field().x).max(0.0);
            Ok((lack, Region::Sphere(self.radius).spread(&field)?))
        };
        let verdicts: Vec<_> = finalists.par_iter().map(judge).collect::<Result<_, _>>()?;
        let best =
            (1..verdicts.len()).fold(0, |b, i| if verdicts[i] < verdicts[b] { i } else { b });
        self.report(&rings, &finalists[best], warnings)?.accepted()
    }

    /// The least distance between the middles of neighbouring rings.
    fn pitch(&self) -> f64 {
        self.options.iter().flatten().map(Layer::height).fold(0.0, f64::max) + self.min_gap
    }

    fn check(&self) -> Result<(), Error> {
        range::length("the radius of the sphere", self.radius)?;
        range::field("polarization", self.polarization)?;
        range::within("min_field", self.min_field.unwrap_or(0.0), 0.0, 100.0)?;
        range::distance("min_gap", self.min_gap)?;
        self.max_ppm.map(range::ppm).transpose()?;
        range::count("the number of ring positions", self.positions.len(), 1, 64)?;
        range::count("the number of options", self.options.len(), 1, 256)?;
        for (index, option) in self.options.iter().enumerate() {
            range::count(
                &format!("the number of layers in option {}", index + 1),
                option.len(),
                1,
                16,
            )?;
        }
        let blocks = self.options.iter().flatten().map(Layer::count).sum::<usize>();
        let name = "the number of blocks in all options, times the number of ring positions,";
        range::count(name, blocks * self.positions.len(), 1, MAX_BLOCKS)?;
        let mut below = (self.positions[0] != 0.0).then_some(-self.positions[0]);
        for (index, &z) in self.positions.iter().enumerate() {
            range::distance(&format!("ring position {} (mirrored in z)", index + 1), z)?;
            if let Some(below) = below.filter(|below| z - below < self.pitch() * (1.0 - 1e-9)) {
                return Err(Error::inconsistent(format!(
                    "the ring at {z} m is too near the one at {below} m: positions must rise by at \
                     least {} m, the height of a ring plus min_gap",
                    self.pitch()
                )));
            }
            below = Some(z);
        }
        Ok(())
    }

    fn usable_rings(&self) -> Result<(Vec<Ring>, Vec<String>), Error> {
        let (mut rings, mut warnings) = (Vec::new(), Vec::new());
        for (index, layers) in self.options.iter().enumerate() {
            let ring = Ring::new(index, layers, self.polarization)?;
            let clearance = ring.blocks.clearance(&Point3::origin());
            let fault = match Region::Sphere(self.radius).degree(clearance, 0.5) {
                Err(too_near) => too_near.to_string(),
                Ok(_) if !ring.blocks.overlaps().is_empty() => "its blocks overlap".into(),
                Ok(_) => {
                    rings.push(ring);
                    continue;
                }
            };
            warnings.push(format!("option {} is left out: {fault}", index + 1));
        }
        if rings.is_empty() {
            return Err(Error::NoGeometry { reason: warnings.pop().unwrap_or_default() });
        }
        Ok((rings, warnings))
    }

    fn expansions(
        &self,
        rings: &[Ring],
        layout: &Layout,
        accuracy: f64,
    ) -> Result<Vec<FieldExpansion>, Error> {
        let placed = layout.choices.par_iter().zip(&layout.positions);
        placed
            .map(|(&choice, &z)| rings[choice].expand(z, z > 0.0, self.radius, accuracy))
            .collect()
    }

    /// Each ring has converged at a degree of its own, so the sum keeps the highest.
    fn sum(&self, expansions: &[FieldExpansion]) -> Result<FieldExpansion, Error> {
        let mut sum = Vec::new();
        for terms in expansions.iter().map(|field| field.potential().schmidt()) {
            sum.resize(sum.len().max(terms.len()), 0.0);
            sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
        let potential = Expansion::new(Point3::origin(), self.radius, sum, Convention::SCHMIDT)?;
        Ok(FieldExpansion::from_potential(potential))
    }

    fn report(
        &self,
        rings: &[Ring],
        layout: &Layout,
        warnings: Vec<String>,
    ) -> Result<Design, Error> {
        const ACCURACY: f64 = 1e-9;
        let expansions = self.expansions(rings, layout, ACCURACY)?;
        let field = self.sum(&expansions)?;
        let extremes = field.modulus_extremes(self.radius)?;
        let (ppm, central_field) = (extremes.ppm()?, field.central_field());

        // To first order the extremes stay where they are, so two points give the slope of the ppm.
        let slopes = |(&choice, &z): (&usize, &f64)| -> Result<(f64, f64), Error> {
            if z == 0.0 {
                return Ok((0.0, 0.0));
            }
            let step = 1e-5 * self.radius;
            let (above, below) = (rings[choice].at(z + step)?, rings[choice].at(z - step)?);
            let slope = |point: Point3<f64>| -> Result<f64, Error> {
                let mirrored = Point3::new(point.x, point.y, -point.z);
                let change = |point| above.field(point) - below.field(point);
                let image =
                    change(&mirrored).component_mul(&nalgebra::Vector3::new(1.0, 1.0, -1.0));
                Ok((change(&point) + image).dot(&field.field(&point)?.normalize()) / (2.0 * step))
            };
            let central = slope(Point3::origin())?;
            let spread = slope(extremes.max_at)? - slope(extremes.min_at)?;
            Ok(((1e6 * spread - ppm * central) / extremes.mean, central))
        };
        let slopes = layout.choices.iter().zip(&layout.positions).map(slopes);
        let (ppm_slopes, field_slopes) = slopes.collect::<Result<(Vec<_>, Vec<_>), _>>()?;

        let region = Region::Sphere(self.radius);
        let outcome = |name: String, unit, value, goal: Goal, sensitivities| Outcome {
            name,
            unit,
            value,
            goal,
            met: goal.residual(value) == 0.0,
            sensitivities,
        };
        let ppm_goal = self.max_ppm.map_or(Goal::Least, Goal::AtMost);
        let field_goal = Goal::AtLeast(self.min_field.unwrap_or(0.0));
        let outcomes = vec![
            outcome(format!("homogeneity over {region}"), "ppm", ppm, ppm_goal, ppm_slopes),
            outcome("field".into(), "T", central_field.norm(), field_goal, field_slopes),
        ];
        let (mut assembly, mut settings) = (Assembly::new(), Vec::new());
        for (index, (&choice, &z)) in layout.choices.iter().zip(&layout.positions).enumerate() {
            let ring = rings[choice].blocks.moved(&Isometry3::translation(0.0, 0.0, z))?;
            let pair =
                if z > 0.0 { ring.mirrored(Axis::Z, Mirror::TangentialField)? } else { ring };
            assembly.extend(labelled(&pair, "ring", index + 1));
            settings.push(Setting { name: format!("position {}", index + 1), value: z });
        }
        Ok(Design {
            assembly,
            settings,
            outcomes,
            center: Point3::origin(),
            radius: self.radius,
            central_field,
            region,
            ppm,
            choices: layout.choices.iter().map(|&choice| rings[choice].option).collect(),
            warnings,
        })
    }
}
