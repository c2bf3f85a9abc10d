//! The winding of least power that meets a bound on its error.

mod basis;
mod cells;
mod correction;
mod finish;
mod model;
mod profile;
mod relief;
mod search;
mod sheet;
mod winding;

use nalgebra::{DMatrix, DVector};
use tesseral_progress::Progress;

use crate::error::within;
use crate::linearity::LARGEST_SPHERE;
use crate::{Coil, Conductor, Error, Measure, StrayLimit, Support, Target};
use cells::Cells;
use model::Model;
pub use relief::{Limit, Relief};

/// The most programmes that are solved for the smooth sheet.
const SHEET_ROUNDS: usize = 18;

/// What a design makes best within its limits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Objective {
    /// The least power for a given field. It leaves wire unused where more turns would crowd.
    Power,
    /// The most field for each ampere. It is the same coil wherever that of least power takes all
    /// the wire.
    Efficiency,
    /// The least stored energy for a given field, with as many turns as the limits allow.
    Inductance,
}

impl Objective {
    /// The weights of the wire's length and of the inductance in [`Problem::worth`]. Both stay a
    /// little off the pure case, so that no wire is spent on nothing and no turn is left out.
    fn weights(self) -> [f64; 2] {
        match self {
            Self::Power => [0.5, 0.0],
            Self::Efficiency => [0.1, 0.0],
            Self::Inductance => [0.02, 0.45],
        }
    }
}

/// The limits of [`minimum_power`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MinimumPowerOptions {
    max_error: f64,
    measure: Option<Measure>,
    max_wire_length: Option<f64>,
    min_spacing: Option<f64>,
    lead_length: Option<f64>,
    stray: Option<StrayLimit>,
    objective: Option<Objective>,
}

impl Default for MinimumPowerOptions {
    fn default() -> Self {
        Self {
            max_error: 0.05,
            measure: None,
            max_wire_length: None,
            min_spacing: None,
            lead_length: None,
            stray: None,
            objective: None,
        }
    }
}

impl MinimumPowerOptions {
    /// The bound on the relative error, 1e-4 to 0.5; by default 0.05.
    #[must_use]
    pub fn with_max_error(self, max_error: f64) -> Self {
        Self { max_error, ..self }
    }

    /// How the error is measured; by default pointwise where that has a meaning, else by the peak.
    #[must_use]
    pub fn with_measure(self, measure: Measure) -> Self {
        Self { measure: Some(measure), ..self }
    }

    /// The most wire to use, in metres. Without it the spacing alone limits the turns.
    #[must_use]
    pub fn with_max_wire_length(self, max_wire_length: f64) -> Self {
        Self { max_wire_length: Some(max_wire_length), ..self }
    }

    /// The least distance between the turns' centre lines, in metres: at least the wire's diameter,
    /// and by default 1.2 times that.
    #[must_use]
    pub fn with_min_spacing(self, min_spacing: f64) -> Self {
        Self { min_spacing: Some(min_spacing), ..self }
    }

    /// Returns the coil [joined](Coil::joined), with leads of this length. The limit on the wire
    /// then covers connections and leads, and the whole path meets the bound by the peak measure.
    #[must_use]
    pub fn with_leads(self, lead_length: f64) -> Self {
        Self { lead_length: Some(lead_length), ..self }
    }

    /// Bounds the field outside the coil.
    #[must_use]
    pub fn with_stray(self, stray: StrayLimit) -> Self {
        Self { stray: Some(stray), ..self }
    }

    /// What to make best. The default is the power, but for [`minimum_power_on`] with a limit on
    /// the wire it is the efficiency.
    #[must_use]
    pub fn with_objective(self, objective: Objective) -> Self {
        Self { objective: Some(objective), ..self }
    }
}

/// A checked request. Lengths are in metres.
#[derive(Debug, Clone)]
struct Problem {
    target: Target,
    support: Support,
    linear_radius: f64,
    conductor: Conductor,
    max_error: f64,
    measure: Measure,
    max_wire_length: f64,
    min_spacing: f64,
    lead_length: Option<f64>,
    stray: Option<StrayLimit>,
    objective: Objective,
}

impl Problem {
    /// The logarithm that the design makes largest. For the power it is that of `η / √R`.
    fn worth(
        &self,
        efficiency: f64,
        wire_length: f64,
        energy: Option<&DMatrix<f64>>,
        amplitudes: &DVector<f64>,
    ) -> f64 {
        let [on_wire, on_energy] = self.objective.weights();
        let inductance = energy.map_or(1.0, |energy| (energy * amplitudes).dot(amplitudes));
        efficiency.ln() - on_wire * wire_length.ln() - on_energy * inductance.ln()
    }

    /// The sphere's radius to the power of the target's degree.
    fn sphere_power(&self) -> f64 {
        self.linear_radius.powi(self.target.term().degree() as i32)
    }

    /// What is left of the wire for the turns, if connections and leads take `spare`.
    fn wire_for_turns(&self, spare: f64) -> f64 {
        (self.max_wire_length - spare).max(0.3 * self.max_wire_length)
    }

    /// Parts of one loop keep their spacing if five times this lies between them along the wire.
    fn bend_diameter(&self) -> f64 {
        self.conductor.diameter().min(0.6 * self.min_spacing)
    }
}

/// The coil of least power for `target`, on a cylinder of `radius` and at most `length`, whose
/// error stays within a bound over the centred sphere of `linear_radius`. All are in metres.
///
/// It is [`minimum_power_on`] for one round tube with the sphere at its middle.
///
/// # Errors
/// [`Error::OutOfRange`] unless `length` is 0.2 to 20 radii, `linear_radius` is 0.02 to 0.9 radii
/// and the options are within their limits; [`Error::NotAGradient`] for the pointwise measure of
/// another harmonic; [`Error::Unreachable`] if no winding meets the bound; those of
/// [`Coil::joined`]; [`Error::Cancelled`].
///
/// # Example
/// ```
/// # use tesseral_coils::{nalgebra::Point3, *};
/// let (target, wire) = (Target::gradient(Axis::Z, Axis::Z), Conductor::new(0.004)?);
/// let options = MinimumPowerOptions::default().with_max_wire_length(3.0);
/// let coil = minimum_power(target, 0.1, 0.3, 0.03, wire, &options, Progress::none())?;
/// let at_edge = coil.assembly().field(&Point3::new(0.0, 0.0, 0.03)).z;
/// assert!((at_edge / (0.03 * coil.efficiency()) - 1.0).abs() <= 0.05);
/// assert!(coil.wire_length() <= 3.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn minimum_power(
    target: Target,
    radius: f64,
    length: f64,
    linear_radius: f64,
    conductor: Conductor,
    options: &MinimumPowerOptions,
    progress: Progress<'_>,
) -> Result<Coil, Error> {
    conductor.check_radius(radius)?;
    let support = Support::cylinder(radius, within("length", length, 0.2 * radius, 20.0 * radius)?);
    let options = options.clone().with_objective(options.objective.unwrap_or(Objective::Power));
    minimum_power_on(target, &support, linear_radius, conductor, &options, progress)
}

/// The best coil for `target` on the surfaces of `support`, wound in series, whose error stays
/// within a bound over the centred sphere of `linear_radius`, in metres.
///
/// The stream function `ψ` is a series of waves on each surface. Quadratic programmes find the best
/// smooth sheet with the target's coefficient fixed, the other terms up to its degree at zero, and
/// the error, the stray field and the density of turns bounded. Its contours, 100 of each sign at
/// most, become the turns. Newton steps then move them until **the wires themselves** meet every
/// limit, and go on while the [`Objective`] gains.
///
/// The search over windings is local: it returns the best that it finds, not a proven optimum. If
/// that is weak, [`Coil::reliefs`] says which limit cost most.
///
/// # Errors
/// [`Error::OutOfRange`] unless `linear_radius` is 0.02 to 0.9 of the support's
/// [clearance](Support::clearance) and the options are within their limits; [`Error::SurfacesMeet`];
/// [`Error::Misplaced`]; [`Error::NotAGradient`] or [`Error::PointwiseOfLopsided`] where the
/// pointwise measure has no meaning; [`Error::Unreachable`] or [`Error::StrayUnreachable`] if no
/// winding meets the bounds; those of [`Coil::joined`]; [`Error::Cancelled`].
///
/// # Example
/// With wire for two turns, two discs get a Helmholtz pair: its radius is their distance.
/// ```
/// # use tesseral_coils::{nalgebra::Point3, *};
/// let discs = Support::new([Surface::disc(0.15, 0.05)?, Surface::disc(0.15, -0.05)?])?;
/// let (uniform, wire) = (Target::new(Axis::Z, Term::zonal(0))?, Conductor::new(0.002)?);
/// let options = MinimumPowerOptions::default().with_max_wire_length(1.4).with_max_error(1e-4);
/// let coil = minimum_power_on(uniform, &discs, 0.008, wire, &options, Progress::none())?;
/// let helmholtz = 0.8_f64.powf(1.5) * sources::MU0 / 0.1;
/// assert!(coil.loops() == 2 && (coil.efficiency() / helmholtz - 1.0).abs() < 0.01);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn minimum_power_on(
    target: Target,
    support: &Support,
    linear_radius: f64,
    conductor: Conductor,
    options: &MinimumPowerOptions,
    progress: Progress<'_>,
) -> Result<Coil, Error> {
    let problem = options.checked(target, support, linear_radius, conductor)?;
    let model = Model::new(&problem)?;
    let cells = Cells::new(&model)?;
    let by_energy = problem.objective == Objective::Inductance;
    let energy = by_energy.then(|| cells.energy(&model)).transpose()?;
    let sheets_for =
        |wire, rounds| sheet::sheets(&model, &cells, energy.as_ref(), wire, rounds, progress);
    let mut wire = problem.max_wire_length;
    if let Some(lead_length) = problem.lead_length {
        let rough = sheets_for(wire, if problem.stray.is_some() { SHEET_ROUNDS } else { 3 })?;
        wire = problem.wire_for_turns(search::spare_wire(&model, rough.last(), lead_length)?);
    }
    let sheets = sheets_for(wire, SHEET_ROUNDS)?;
    // The best sheet has the tightest bundles; smoother ones are easier to wind.
    let best = (0..sheets.len()).max_by(|&i, &j| sheets[i].worth.total_cmp(&sheets[j].worth));
    let mut chosen: Vec<usize> = best.into_iter().flat_map(|best| [best, best / 4, 0]).collect();
    chosen.dedup();
    let chosen: Vec<_> = chosen.into_iter().map(|index| &sheets[index]).collect();
    let mut coil = search::best(&model, &chosen, energy.as_ref(), wire, progress)?;
    coil.reliefs = relief::reliefs(&problem, coil.efficiency(), progress)?;
    Ok(coil)
}

impl MinimumPowerOptions {
    fn checked(
        &self,
        target: Target,
        support: &Support,
        linear_radius: f64,
        conductor: Conductor,
    ) -> Result<Problem, Error> {
        let (radius, diameter) = (support.clearance(), conductor.diameter());
        conductor.check_radius(radius)?;
        let has_pointwise = Measure::Pointwise.check(target, support).is_ok();
        let measure =
            self.measure.unwrap_or(if has_pointwise { Measure::Pointwise } else { Measure::Peak });
        measure.check(target, support)?;
        let (smallest, largest) = (0.02 * radius, LARGEST_SPHERE * radius);
        let linear_radius = within("linear_radius", linear_radius, smallest, largest)?;
        let spacing = self.min_spacing.unwrap_or(1.2 * diameter);
        let min_spacing = within("min_spacing", spacing, diameter, radius)?;
        let wire = self.max_wire_length;
        let lead = |length| within("lead_length", length, 0.0, 100.0 * radius);
        let usual = if wire.is_some() { Objective::Efficiency } else { Objective::Power };
        Ok(Problem {
            target,
            support: support.fitted(diameter, min_spacing)?,
            linear_radius,
            conductor,
            max_error: within("max_error", self.max_error, 1e-4, 0.5)?,
            measure,
            max_wire_length: within("max_wire_length", wire.unwrap_or(1e9), radius, 1e9)?,
            min_spacing,
            lead_length: self.lead_length.map(lead).transpose()?,
            stray: self.stray,
            objective: self.objective.unwrap_or(usual),
        })
    }
}
