//! How the expansion answers to each error, to first order.

use nalgebra::{DMatrix, DVector, Isometry3, Translation3, UnitQuaternion, Vector3};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;
use tesseral_harmonics::Term;
use tesseral_sources::{Assembly, Part, Polarization, Shape};

use crate::body::{across, centroid, repolarized};
use crate::rings::ring_of_each;
use crate::sphere::WorkingSphere;
use crate::{Cause, Error, Scatter, StackedRing, Stacking};

/// Step of the central differences, in radians and in clearances.
const STEP: f64 = 1e-5;
/// Sources whose derivatives are held at one time.
const SOURCES_AT_ONCE: usize = 256;

/// One scalar error of the magnet.
#[derive(Debug, Clone, Copy)]
pub(super) struct Parameter {
    pub(super) cause: Cause,
    /// The source that it belongs to, unless it belongs to a ring.
    pub(super) source: Option<usize>,
    pub(super) deviation: f64,
}

/// What is drawn for one or more consecutive parameters.
#[derive(Debug, Clone, Copy)]
enum Draw {
    Normal(f64),
    /// The strength and the two tilts of a block, which are not normal together.
    Polarization,
}

/// All errors of a magnet. Their columns could fill gigabytes, so they are made a slice at a time.
#[derive(Debug)]
pub(super) struct Sensitivities<'a> {
    pub(super) magnet: &'a Assembly,
    pub(super) sphere: &'a WorkingSphere,
    pub(super) degree: usize,
    pub(super) scatter: &'a Scatter,
    pub(super) stacking: &'a Stacking,
    /// The columns of the errors that all sources share.
    pub(super) common: Vec<(Cause, DVector<f64>)>,
}

/// Some consecutive errors.
#[derive(Debug)]
pub(super) struct Slice {
    /// The change of the potential's terms per unit of each parameter, a column each.
    pub(super) matrix: DMatrix<f64>,
    pub(super) parameters: Vec<Parameter>,
    draws: Vec<Draw>,
    scatter: Scatter,
}

/// The derivatives of one source's potential. Those that no error calls for are left out.
#[derive(Debug, Default)]
struct Derivatives {
    /// By strength, then by two tilts if the polarization is uniform.
    polarization: Vec<DVector<f64>>,
    shifts: Vec<DVector<f64>>,
    /// About the centroid.
    turns: Vec<DVector<f64>>,
}

impl Derivatives {
    fn new(
        part: &Part,
        sphere: &WorkingSphere,
        degree: usize,
        scatter: &Scatter,
    ) -> Result<Self, Error> {
        let potential = |part: &Part| -> Result<DVector<f64>, Error> {
            // Solved iron is no bought block, and is held as it is.
            if matches!(part.shape(), Shape::Solved(_)) {
                return Ok(DVector::zeros(Term::count(degree + 1)));
            }
            Ok(DVector::from_column_slice(
                part.expand(sphere.center, sphere.radius, degree)?.potential().schmidt(),
            ))
        };
        let difference = |motion: Isometry3<f64>, step: f64| -> Result<DVector<f64>, Error> {
            Ok((potential(&part.moved(&motion)?)? - potential(&part.moved(&motion.inverse())?)?)
                / (2.0 * step))
        };
        let any = |causes: &[Cause]| causes.iter().any(|&cause| scatter.size(cause) > 0.0);
        let mut derivatives = Self::default();
        if any(&[Cause::Strength, Cause::Tilt]) {
            derivatives.polarization.push(potential(part)?);
            if let Some(Polarization::Uniform(polarization)) = part.shape().polarization()
                && let Some(direction) = polarization.try_normalize(0.0)
            {
                for side in across(&direction) {
                    derivatives
                        .polarization
                        .push(potential(&repolarized(part, side * polarization.norm())?)?);
                }
            }
        }
        for axis in [Vector3::x(), Vector3::y(), Vector3::z()] {
            if any(&[Cause::Position, Cause::RingGap, Cause::RingTilt]) {
                let step = STEP * sphere.clearance;
                derivatives.shifts.push(difference(Translation3::from(axis * step).into(), step)?);
            }
            if any(&[Cause::Angle, Cause::RingTilt]) {
                let turn = UnitQuaternion::from_scaled_axis(axis * STEP);
                derivatives
                    .turns
                    .push(difference(Isometry3::rotation_wrt_point(turn, centroid(part)), STEP)?);
            }
        }
        Ok(derivatives)
    }
}

impl Sensitivities<'_> {
    /// The number of the potential's terms.
    pub(super) fn terms(&self) -> usize {
        Term::count(self.degree + 1)
    }

    /// Gives `take` each slice in turn, with the fraction of the sources that came before it.
    pub(super) fn for_each_slice(
        &self,
        mut take: impl FnMut(&Slice, f64) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Self { magnet, sphere, degree, scatter, stacking, .. } = *self;
        let rings = stacking.rings(magnet)?;
        let ring_of = ring_of_each(&rings, magnet.len());
        let mut moves = RingMoves::new(&rings, self.terms(), scatter, stacking);
        let normal = |cause, source, column| {
            let deviation = scatter.size(cause);
            (Parameter { cause, source, deviation }, Some(Draw::Normal(deviation)), column)
        };
        for (chunk, parts) in magnet.parts().chunks(SOURCES_AT_ONCE).enumerate() {
            let derive = |part| Derivatives::new(part, sphere, degree, scatter);
            let derivatives = parts.par_iter().map(derive).collect::<Result<Vec<_>, _>>()?;
            let (first, mut columns) = (chunk * SOURCES_AT_ONCE, Vec::new());
            for (source, derivatives) in (first..).zip(derivatives) {
                if let Some(ring) = ring_of[source] {
                    let arm = centroid(&magnet.parts()[source]) - rings[ring].center;
                    moves.add(ring, arm, &derivatives);
                }
                let (Derivatives { polarization, shifts, turns }, source) =
                    (derivatives, Some(source));
                let mut polarization = polarization.into_iter();
                if let Some(strength) = polarization.next() {
                    let (parameter, draw, column) = normal(Cause::Strength, source, strength);
                    let tilts = polarization.len() > 0;
                    columns.push((
                        parameter,
                        if tilts { Some(Draw::Polarization) } else { draw },
                        column,
                    ));
                }
                let deviation = scatter.size(Cause::Tilt) / std::f64::consts::SQRT_2;
                let tilt = Parameter { cause: Cause::Tilt, source, deviation };
                columns.extend(polarization.map(|column| (tilt, None, column)));
                for (cause, moved) in [(Cause::Position, shifts), (Cause::Angle, turns)] {
                    let moved = moved.into_iter().filter(|_| scatter.size(cause) > 0.0);
                    columns.extend(moved.map(|column| normal(cause, source, column)));
                }
            }
            take(&self.slice(columns), first as f64 / magnet.len() as f64)?;
        }
        let mut shared = moves.columns(self.terms()).chain(self.common.iter().cloned()).peekable();
        while shared.peek().is_some() {
            let some = shared.by_ref().take(SOURCES_AT_ONCE);
            take(
                &self.slice(some.map(|(cause, column)| normal(cause, None, column)).collect()),
                1.0,
            )?;
        }
        Ok(())
    }

    /// A column without a draw takes its value from the draw before it.
    fn slice(&self, columns: Vec<(Parameter, Option<Draw>, DVector<f64>)>) -> Slice {
        let mut matrix = DMatrix::zeros(self.terms(), columns.len());
        for (mut place, (.., column)) in matrix.column_iter_mut().zip(&columns) {
            place.iter_mut().zip(column).for_each(|(place, entry)| *place = *entry);
        }
        Slice {
            matrix,
            parameters: columns.iter().map(|column| column.0).collect(),
            draws: columns.iter().filter_map(|column| column.1).collect(),
            scatter: *self.scatter,
        }
    }
}

impl Slice {
    /// Appends one random value of every parameter.
    pub(super) fn draw(&self, random: &mut ChaCha8Rng, values: &mut Vec<f64>) {
        for draw in &self.draws {
            match draw {
                Draw::Normal(deviation) => {
                    values.push(deviation * random.sample::<f64, _>(StandardNormal))
                }
                Draw::Polarization => {
                    let polarization = self.scatter.draw_polarization(random);
                    values.extend([polarization.z - 1.0, polarization.x, polarization.y]);
                }
            }
        }
    }
}

/// The derivatives by the moves of whole rings, as sums over their sources. Those that no error
/// calls for are left out.
struct RingMoves {
    axis: usize,
    /// By each ring's height.
    lifts: Vec<DVector<f64>>,
    /// By each ring's two tilts.
    tips: Vec<DVector<f64>>,
}

impl RingMoves {
    fn new(rings: &[StackedRing], terms: usize, scatter: &Scatter, stacking: &Stacking) -> Self {
        let zeros = |cause, each: usize| {
            let count = if scatter.size(cause) > 0.0 { each * rings.len() } else { 0 };
            vec![DVector::zeros(terms); count]
        };
        let axis = stacking.axis().index();
        Self { axis, lifts: zeros(Cause::RingGap, 1), tips: zeros(Cause::RingTilt, 2) }
    }

    /// Adds a source whose centroid lies at `arm` from the centre of its `ring`.
    fn add(
        &mut self,
        ring: usize,
        arm: Vector3<f64>,
        Derivatives { shifts, turns, .. }: &Derivatives,
    ) {
        if let Some(lift) = self.lifts.get_mut(ring) {
            *lift += &shifts[self.axis];
        }
        for (side, tip) in self.tips.iter_mut().skip(2 * ring).take(2).enumerate() {
            let about = (self.axis + 1 + side) % 3;
            let shift = Vector3::ith(about, 1.0).cross(&arm);
            *tip += &turns[about];
            shifts.iter().zip(&shift).for_each(|(column, &length)| tip.axpy(length, column, 1.0));
        }
    }

    /// A column for each gap, from the top down, and for each tilt.
    fn columns(self, terms: usize) -> impl Iterator<Item = (Cause, DVector<f64>)> {
        let rings = self.lifts.len() as f64;
        let all = self.lifts.iter().fold(DVector::zeros(terms), |sum, lift| sum + lift);
        // A wider gap lifts the rings above it; the whole stack then sinks to keep its mean position.
        let mut above = DVector::zeros(terms);
        let gaps = self.lifts.into_iter().skip(1).rev().enumerate().map(move |(count, lift)| {
            above += lift;
            (Cause::RingGap, &above - &all * ((count + 1) as f64 / rings))
        });
        gaps.chain(self.tips.into_iter().map(|tip| (Cause::RingTilt, tip)))
    }
}
