//! Minimises the energy of a mesh by Newton's method, with conjugate gradients for each step.
//!
//! ```text
//! E(φ) = ∫ [w(∇φ) − Jᵣ·∇φ] dV − ½ φᵀSφ + ½ (Cφ − f)ᵀ V⁻¹ (Cφ − f),    q = V⁻¹ (Cφ − f)
//! ```
//!
//! The last term is the energy of the panels' charges q in all space. S, the Schur complement of the
//! Laplacian on the faces, takes off what lies within the bodies, and the first term puts the material
//! there. E is convex, since dB/dh is at least 1.

use nalgebra::{DVector, Matrix3, Vector3};
use tesseral_linalg::{Cholesky, SparseCholesky, SparsePattern};

use super::interior::Interior;
use super::level::Discretisation;
use super::problem::Problem;
use super::traces::{self, Row};
use crate::Error;

const MOST_NEWTON_STEPS: usize = 80;
const MOST_GRADIENT_STEPS: usize = 400;
/// The preconditioner is factored anew after a step that took more gradient steps than this.
const STALE: usize = 12;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add(sum: &mut [f64], factor: f64, values: &[f64]) {
    sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}

/// The energy of one mesh.
pub(super) struct Energy<'a> {
    pub(super) interior: Interior<'a>,
    pub(super) means: Vec<Row>,
    ties: Vec<(Row, f64)>,
    single_layer: Cholesky,
    pattern: SparsePattern,
    laplacian: Vec<f64>,
    /// The factor of the Laplacian on the inner unknowns, and how many those are.
    inner: (SparseCholesky, usize),
    /// What the preconditioner adds to the material's stiffness.
    surroundings: Vec<f64>,
    is_linear: bool,
}

impl<'a> Energy<'a> {
    pub(super) fn new(
        problem: &'a Problem,
        on: &Discretisation,
        single_layer: Cholesky,
    ) -> Result<Self, Error> {
        let interior = Interior::new(problem, on);
        let (means, ties) = (traces::of_panels(problem, on), traces::of_contacts(problem, on));
        let cliques = interior
            .unknowns
            .iter()
            .map(|own| &own[..])
            .chain(ties.iter().map(|tie| &tie.0.unknowns[..]));
        let pattern = SparsePattern::of_cliques(on.topology.unknowns, cliques);
        let laplacian = interior.stiffness(&pattern, |_| Matrix3::identity());
        let (inner_pattern, inner_values) = pattern.leading(&laplacian, on.topology.inner_unknowns);
        let inner =
            (SparseCholesky::new(&inner_pattern, &inner_values)?, on.topology.inner_unknowns);

        let mut surroundings = vec![0.0; pattern.entries()];
        let air = means
            .iter()
            .zip(&on.panels)
            .map(|(row, panel)| (row, 1.5 * panel.quad.area() / problem.size));
        for (Row { unknowns, factors }, permeance) in
            air.chain(ties.iter().map(|(row, permeance)| (row, *permeance)))
        {
            pattern.add(&mut surroundings, unknowns, |i, j| permeance * factors[i] * factors[j]);
        }
        let is_linear = problem.bodies.iter().all(|body| body.material.relative().is_some());
        Ok(Self {
            interior,
            means,
            ties,
            single_layer,
            pattern,
            laplacian,
            inner,
            surroundings,
            is_linear,
        })
    }

    /// The potential that is harmonic in each material, and is `potential` on its faces.
    pub(super) fn harmonic(&self, potential: &[f64]) -> Result<Vec<f64>, Error> {
        let (factor, count) = &self.inner;
        let mut harmonic = potential.to_vec();
        harmonic[..*count].fill(0.0);
        let mut pull = self.pattern.apply(&self.laplacian, &harmonic);
        factor.solve(&mut pull[..*count])?;
        add(&mut harmonic[..*count], -1.0, &pull);
        Ok(harmonic)
    }

    /// Cφ.
    pub(super) fn on_panels(&self, potential: &[f64]) -> DVector<f64> {
        DVector::from_iterator(self.means.len(), self.means.iter().map(|row| row.dot(potential)))
    }

    /// The charge on each panel, in T m², that gives them these mean potentials.
    pub(super) fn charges(&self, on_panels: &DVector<f64>) -> Result<DVector<f64>, Error> {
        Ok(self.single_layer.solve(on_panels)?)
    }

    /// The slope of all terms but the material's, for the potentials `drive` on the panels.
    fn outer_slope(
        &self,
        potential: &[f64],
        drive: Option<&DVector<f64>>,
    ) -> Result<Vec<f64>, Error> {
        let mut slope = self.pattern.apply(&self.laplacian, &self.harmonic(potential)?);
        slope[..self.inner.1].fill(0.0);
        slope.iter_mut().for_each(|value| *value = -*value);
        let mut own = self.on_panels(potential);
        drive.into_iter().for_each(|drive| own -= drive);
        self.means
            .iter()
            .zip(&self.charges(&own)?)
            .for_each(|(row, &charge)| row.add_to(&mut slope, charge));
        self.ties
            .iter()
            .for_each(|(row, permeance)| row.add_to(&mut slope, permeance * row.dot(potential)));
        Ok(slope)
    }

    /// Moves `potential` to the minimum, until the size of the slope has fallen by `tolerance` from
    /// that at 0. Returns the number of Newton steps. `report` takes the share that is done.
    pub(super) fn minimise(
        &self,
        potential: &mut [f64],
        drive: &DVector<f64>,
        tolerance: f64,
        report: &impl Fn(f64) -> Result<(), Error>,
    ) -> Result<usize, Error> {
        let (mut outer, mut fields) =
            (self.outer_slope(potential, Some(drive))?, self.interior.fields(potential));
        let (mut preconditioner, mut is_stale) = (None::<SparseCholesky>, true);
        let (mut scale, mut left) = (0.0_f64, 1.0_f64);
        for steps in 0..MOST_NEWTON_STEPS {
            let mut slope = outer.clone();
            self.interior.add_slopes(&fields, &mut slope);
            let stiffness = self
                .interior
                .stiffness(&self.pattern, |k| self.interior.samples[k].tangent(&fields[k]));
            let mut stiffer = stiffness.clone();
            add(&mut stiffer, 1.0, &self.surroundings);
            let factor = match &mut preconditioner {
                Some(factor) if is_stale => {
                    factor.refactor(&self.pattern, &stiffer).map(|()| factor)?
                }
                Some(factor) => factor,
                none => none.insert(SparseCholesky::new(&self.pattern, &stiffer)?),
            };
            let done = left.ln() / tolerance.ln();
            let forcing = |size: f64| {
                scale = scale.max(size);
                left = size / scale;
                let enough = 0.5 * tolerance / left;
                if self.is_linear { enough } else { enough.max(left.sqrt().min(0.05)) }
            };
            let (step, outer_step, count) =
                self.step(&stiffness, factor, slope, forcing, &|| report(done))?;
            if left.is_nan() || left <= tolerance {
                return Ok(steps);
            }
            is_stale = count > STALE;
            let change = self.interior.fields(&step);
            let length =
                self.step_length(&fields, &change, [dot(&step, &outer), dot(&step, &outer_step)]);
            add(potential, length, &step);
            add(&mut outer, length, &outer_step);
            fields.iter_mut().zip(&change).for_each(|(field, change)| *field += change * length);
            if self.is_linear && count < MOST_GRADIENT_STEPS {
                return Ok(steps + 1);
            }
        }
        Err(Error::NotConverged { what: "the solve for the iron", reached: left, tolerance })
    }

    /// The Newton step, what it adds to the outer slope, and the gradient steps taken. `forcing` is
    /// given the size of the slope, and says how far that has to fall.
    fn step(
        &self,
        stiffness: &[f64],
        preconditioner: &SparseCholesky,
        mut slope: Vec<f64>,
        forcing: impl FnOnce(f64) -> f64,
        go_on: &impl Fn() -> Result<(), Error>,
    ) -> Result<(Vec<f64>, Vec<f64>, usize), Error> {
        let eased = |slope: &[f64]| -> Result<(Vec<f64>, f64), Error> {
            let mut eased = slope.to_vec();
            preconditioner.solve(&mut eased)?;
            let square = dot(&eased, slope);
            Ok((eased, square))
        };
        let (mut direction, mut square) = eased(&slope)?;
        let target = square * forcing(square.sqrt()).powi(2);
        let (mut step, mut outer_step, mut count) =
            (vec![0.0; slope.len()], vec![0.0; slope.len()], 0);
        while square > target && count < MOST_GRADIENT_STEPS {
            go_on()?;
            let outer = self.outer_slope(&direction, None)?;
            let mut curved = self.pattern.apply(stiffness, &direction);
            add(&mut curved, 1.0, &outer);
            let length = -square / dot(&direction, &curved);
            if length.is_nan() || length >= 0.0 {
                break;
            }
            add(&mut step, length, &direction);
            add(&mut outer_step, length, &outer);
            add(&mut slope, length, &curved);
            let (mut next, next_square) = eased(&slope)?;
            add(&mut next, next_square / square, &direction);
            (direction, square, count) = (next, next_square, count + 1);
        }
        Ok((step, outer_step, count))
    }

    /// Where the energy is nearly least along a step, at most at its end. `outer` is the slope of the
    /// other terms at the start, and how much it rises to the end.
    fn step_length(
        &self,
        fields: &[Vector3<f64>],
        change: &[Vector3<f64>],
        outer: [f64; 2],
    ) -> f64 {
        let slope = |length: f64| {
            let each = self.interior.samples.iter().zip(fields).zip(change).map(
                |((sample, h), change)| {
                    let h = h + change * length;
                    (h + sample.polarization(&h)).dot(change) * sample.volume
                },
            );
            each.sum::<f64>() + outer[0] + outer[1] * length
        };
        let (allowed, mut range, mut length) = (-0.1 * slope(0.0), [0.0, 1.0], 1.0);
        for _ in 0..if self.is_linear { 0 } else { 30 } {
            let here = slope(length);
            if here <= allowed && (length == 1.0 || here >= -allowed) || allowed <= 0.0 {
                break;
            }
            range[usize::from(here > 0.0)] = length;
            length = 0.5 * (range[0] + range[1]);
        }
        length
    }
}
