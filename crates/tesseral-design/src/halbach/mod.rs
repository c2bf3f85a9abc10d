//! Halbach magnets in which every ring takes one of a list of options.

mod beam;
mod layer;
mod permeable;
mod profile;
mod report;
mod slide;
mod stack;
mod step;
mod tune;
mod twist;

use nalgebra::Point3;
use rayon::prelude::*;
use tesseral_harmonics::{Convention, Expansion, FieldExpansion};
use tesseral_materials::Permeability;
use tesseral_progress::Progress;

pub use layer::Layer;
use profile::{Ring, Sphere};
use stack::Stack;
pub use twist::Twist;

use crate::{Design, Error, Region, SearchOptions, range};

/// The most blocks in all options together, times the number of ring positions.
const MAX_BLOCKS: usize = 1_000_000;
/// The largest extra turn of a permeable block, unless another is given, in degrees.
const USUAL_TWIST: f64 = 3.0;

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
    permeability: Option<Permeability>,
    max_twist: Option<f64>,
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
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// let search = SearchOptions::default().with_starts(1);
    /// let stack = Halbach::new(vec![vec![Layer::cubes(8, 0.05, 0.01)?]], vec![0.0, 0.03], 0.005, 1.3);
    /// assert_eq!(stack.solve(&search, Progress::none())?.assembly.len(), 3 * 8);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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
            permeability: None,
            max_twist: None,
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

    /// Designs for blocks of this material. The rings are chosen under it, and each block gets a
    /// small [`Twist`] that cancels what no choice of radii can.
    ///
    /// ```
    /// use tesseral_design::{Halbach, Layer, Permeability, Progress, SearchOptions};
    ///
    /// let option = |radius, count| Layer::cubes(count, radius, 0.012).map(|layer| vec![layer]);
    /// let options = vec![option(0.06, 20)?, option(0.07, 24)?, option(0.08, 28)?];
    /// let design = Halbach::new(options, vec![0.0, 0.025, 0.05], 0.02, 1.3)
    ///     .with_min_field(0.025)
    ///     .with_permeability(Permeability::NEODYMIUM.with_cells([2; 3])?)
    ///     .solve(&SearchOptions::default(), Progress::none())?;
    /// assert!(design.central_field.x >= 0.025);
    /// assert!(design.twists.iter().all(|twist| twist.largest() <= 3_f64.to_radians()));
    /// # Ok::<(), tesseral_design::Error>(())
    /// ```
    #[must_use]
    pub fn with_permeability(self, permeability: Permeability) -> Self {
        Self { permeability: Some(permeability), ..self }
    }

    /// The largest extra turn of a permeable block, in radians: from 0, for none, to 10°. The default is 3°.
    #[must_use]
    pub fn with_max_twist(self, angle: f64) -> Self {
        Self { max_twist: Some(angle), ..self }
    }

    /// Chooses the options, and the positions if they are free. The settings are the positions.
    ///
    /// An option whose blocks overlap, or come too near the sphere, is left out with a warning.
    ///
    /// # Errors
    /// [`Error::Unreachable`] if the field or the ppm cannot be had; [`Error::NoGeometry`] if no
    /// option is usable; [`Error::OutOfRange`] or [`Error::Inconsistent`] for unusable arguments,
    /// more than 64 positions or 256 options; [`Error::Material`]; [`Error::Cancelled`].
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// let search = SearchOptions::default().with_starts(1);
    /// // Of two single rings, the wider is the more uniform.
    /// let options = vec![vec![Layer::cubes(16, 0.05, 0.01)?], vec![Layer::cubes(16, 0.08, 0.01)?]];
    /// assert_eq!(Halbach::new(options, vec![0.0], 0.005, 1.3).solve(&search, Progress::none())?.choices, [1]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn solve(&self, options: &SearchOptions, progress: Progress<'_>) -> Result<Design, Error> {
        self.check()?;
        options.starts()?;
        let (rings, mut warnings) = self.usable_rings()?;
        let (stack, field) = if let Some(material) = &self.permeability {
            let (stack, response, field) =
                self.search_permeable(&rings, material, options, progress)?;
            warnings.extend(response.warning());
            (stack, field)
        } else {
            let layout = self.search_rigid(&rings, options, progress)?;
            let field = self.sum(&self.expansions(&rings, &layout, 1e-9)?)?;
            (Stack::new(layout, &rings, &[]), field)
        };
        self.report(&rings, &stack, field, warnings)?.accepted()
    }

    fn search_rigid(
        &self,
        rings: &[Ring],
        options: &SearchOptions,
        progress: Progress<'_>,
    ) -> Result<Layout, Error> {
        let sphere = Sphere::new(rings, self.radius, false)?;
        let table = sphere.table(rings, &self.positions, true, progress)?;
        let min_field = self.min_field.unwrap_or(0.0) * (1.0 + 1e-12);
        let found = beam::search(&table, min_field, options, progress)?;
        let fixed = |choices| Layout { choices, positions: self.positions.clone() };
        let layouts: Vec<_> = found.into_iter().map(fixed).collect();
        let mut finalists = layouts[..layouts.len().min(8)].to_vec();
        if self.free_positions {
            finalists.truncate(1);
            finalists.extend(self.slide(&sphere, rings, &layouts, min_field, options, progress)?);
        }
        // The searches see Bx at points; the verdict is on the true extremes of |B|.
        let judge = |layout: &Layout| -> Result<(f64, f64), Error> {
            let field = self.sum(&self.expansions(rings, layout, 1e-7)?)?;
            let lack = (min_field - field.central_field().x).max(0.0);
            Ok((lack, Region::Sphere(self.radius).spread(&field)?))
        };
        let verdicts: Vec<_> = finalists.par_iter().map(judge).collect::<Result<_, _>>()?;
        let best =
            (1..verdicts.len()).fold(0, |b, i| if verdicts[i] < verdicts[b] { i } else { b });
        Ok(finalists.swap_remove(best))
    }

    /// The best few layouts of rigid rings that slide from the first of `starts`.
    fn slide(
        &self,
        sphere: &Sphere,
        rings: &[Ring],
        starts: &[Layout],
        min_field: f64,
        options: &SearchOptions,
        progress: Progress<'_>,
    ) -> Result<Vec<Layout>, Error> {
        let track = slide::Track::new(sphere, rings, &self.positions, self.pitch(), progress)?;
        track.search(&starts[..starts.len().min(options.starts()?)], min_field, options, progress)
    }

    fn max_twist(&self) -> f64 {
        self.max_twist.unwrap_or(USUAL_TWIST.to_radians())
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
        range::within(
            "the largest twist, in degrees,",
            self.max_twist().to_degrees(),
            0.0,
            10.000_000_001,
        )?;
        if self.max_twist.is_some_and(|angle| angle > 0.0) && self.permeability.is_none() {
            return Err(Error::inconsistent(
                "a twist cancels the effect of a permeability, and none is given",
            ));
        }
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
            match ring.fault(self.radius) {
                Some(fault) => warnings.push(format!("option {} is left out: {fault}", index + 1)),
                None => rings.push(ring),
            }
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
}
