//! The offsets that bring the chosen terms to their targets.

use std::ops::Range;

use nalgebra::{DMatrix, DVector, Point3, Vector3};
use tesseral_harmonics::{Expansion, Term};
use tesseral_least_squares::{Options, minimize_with_jacobian};
use tesseral_sources::Assembly;

use super::MovingTray;
use crate::checks::any_overlap;
use crate::error::Error;

/// A residual below this fraction of the central field counts as nulled.
pub(super) const NULLED: f64 = 1e-9;

/// The field's Schmidt coefficients as a function of all the offsets, mover after mover.
pub(super) struct Nulling<'a> {
    tray: &'a MovingTray,
    pub(super) terms: Vec<Term>,
    direction: Vector3<f64>,
    /// The reference radius: well inside the movers, yet large enough to keep the degrees alike.
    pub(super) radius: f64,
    pub(super) degree: usize,
    /// The field without the movers.
    pub(super) base: DVector<f64>,
    /// Each mover's offsets in the list of all.
    pub(super) ranges: Vec<Range<usize>>,
}

impl<'a> Nulling<'a> {
    pub(super) fn new(tray: &'a MovingTray, direction: Vector3<f64>) -> Result<Self, Error> {
        let free_slope = tray.target.slope().is_none().then(|| Term::zonal(1));
        let terms: Vec<Term> =
            tray.terms.iter().copied().filter(|&t| Some(t) != free_slope).collect();
        let degree = terms.iter().map(|term| term.degree()).max().unwrap_or(1);
        let (mut ranges, mut clearance, mut count) = (Vec::new(), f64::INFINITY, 0);
        for mover in &tray.movers {
            ranges.push(count..count + mover.motions.len());
            count += mover.motions.len();
            clearance =
                clearance.min(mover.at(&mover.along(|_| 0.5))?.clearance(&Point3::origin()));
        }
        let base = DVector::zeros(Term::count(degree));
        Ok(Self { tray, terms, direction, radius: clearance / 4.0, degree, base, ranges })
    }

    /// Sets the base from the map's harmonics and the movers that they include.
    pub(super) fn with_map(mut self, map: &Expansion, present: &Assembly) -> Result<Self, Error> {
        for (index, (base, value)) in self.base.iter_mut().zip(map.schmidt()).enumerate() {
            *base =
                value * (self.radius / map.radius()).powi(Term::from_index(index).degree() as i32);
        }
        if !present.is_empty() {
            self.base -= self.coefficients(present)?;
        }
        Ok(self)
    }

    fn coefficients(&self, parts: &Assembly) -> Result<DVector<f64>, Error> {
        let expansion = parts.expand(Point3::origin(), self.radius, self.degree)?;
        Ok(DVector::from_column_slice(expansion.along(&self.direction).schmidt()))
    }

    pub(super) fn bodies(&self, offsets: &[f64]) -> Result<Vec<Assembly>, Error> {
        let movers = self.tray.movers.iter().zip(&self.ranges);
        movers.map(|(mover, range)| mover.at(&offsets[range.clone()])).collect()
    }

    pub(super) fn field(&self, offsets: &[f64]) -> Result<DVector<f64>, Error> {
        let add = |sum: DVector<f64>, body: &Assembly| Ok(sum + self.coefficients(body)?);
        self.bodies(offsets)?.iter().try_fold(self.base.clone(), add)
    }

    /// The derivatives of all the coefficients by the offsets of the `moving` movers, by central
    /// differences of exact expansions. The other columns are zero.
    pub(super) fn slopes(&self, offsets: &[f64], moving: &[bool]) -> Result<DMatrix<f64>, Error> {
        let mut slopes = DMatrix::zeros(self.base.len(), offsets.len());
        let movers = self.tray.movers.iter().zip(&self.ranges).zip(moving);
        for ((mover, range), _) in movers.filter(|(_, moving)| **moving) {
            for (k, motion) in mover.motions.iter().enumerate() {
                let step = 1e-5 * if motion.is_turn() { 1.0 } else { self.radius };
                let at = |sign: f64| {
                    let mut offsets = offsets[range.clone()].to_vec();
                    offsets[k] += sign * step;
                    self.coefficients(&mover.at(&offsets)?)
                };
                slopes.set_column(range.start + k, &((at(1.0)? - at(-1.0)?) / (2.0 * step)));
            }
        }
        Ok(slopes)
    }

    /// Each chosen term's distance from the target, in tesla at the reference radius.
    pub(super) fn misses(&self, field: &DVector<f64>) -> Result<Vec<f64>, Error> {
        let target = self.tray.target.near(field.as_slice(), self.radius, self.degree)?;
        Ok(self
            .terms
            .iter()
            .map(|term| field[term.index()] - target.schmidt()[term.index()])
            .collect())
    }

    /// The misses as root-mean-square fields on a sphere of `radius`, over `level`.
    pub(super) fn residuals(
        &self,
        field: &DVector<f64>,
        radius: f64,
        level: f64,
    ) -> Option<Vec<f64>> {
        let weight = |n: usize| (radius / self.radius).powi(n as i32) / ((2 * n + 1) as f64).sqrt();
        let misses = self.misses(field).ok()?.into_iter().zip(&self.terms);
        Some(misses.map(|(miss, term)| miss * weight(term.degree()) / level).collect())
    }

    /// Two movers that collide, or a mover and an obstacle.
    pub(super) fn collision(&self, offsets: &[f64]) -> Result<Option<Error>, Error> {
        let bodies = self.bodies(offsets)?;
        let name =
            |k: usize| self.tray.movers.get(k).map_or("a fixed part", |m| &m.name).to_owned();
        let all = || bodies.iter().chain([&self.tray.obstacles]).enumerate();
        let mut pairs =
            all().flat_map(|first| all().skip(first.0 + 1).map(move |second| (first, second)));
        let hit = pairs.find(|((_, a), (_, b))| any_overlap(a.parts(), b.parts()));
        Ok(hit.map(|((a, _), (b, _))| Error::Collision { first: name(a), second: name(b) }))
    }

    /// Least squares from `start`, within the travel. Gives the offsets and the norm that is left.
    pub(super) fn solve(&self, start: &[f64], aim: &Aim<'_>) -> Option<(Vec<f64>, f64)> {
        let motions = || {
            let movers = self.tray.movers.iter().zip(aim.moving);
            movers.flat_map(|(mover, &moving)| mover.motions.iter().map(move |m| (m, moving)))
        };
        let bounds =
            motions().zip(start).map(|((m, moving), &x)| if moving { m.travel } else { (x, x) });
        let options = Options::default()
            .with_bounds(bounds)
            .with_scales(motions().map(|(motion, _)| motion.width()))
            .with_residual_tolerance(0.1 * NULLED)
            .with_reduction_tolerance(2e-3)
            .with_max_iterations(80);
        let field = |offsets: &[f64]| match aim.linear {
            Some((field, slopes)) => {
                Some(field + slopes * DVector::from_fn(start.len(), |k, _| offsets[k] - start[k]))
            }
            None => self.field(offsets).ok(),
        };
        let residuals = |offsets: &[f64]| {
            let blocked = aim.solid && !matches!(self.collision(offsets), Ok(None));
            self.residuals(&field(offsets).filter(|_| !blocked)?, aim.radius, aim.level)
        };
        let jacobian = |offsets: &[f64]| {
            let slopes = match aim.linear {
                Some((_, slopes)) => slopes.clone(),
                None => self.slopes(offsets, aim.moving).ok()?,
            };
            // The target depends on the field too, but on Z0 and Z1 alone.
            let field = field(offsets)?;
            let mut by_field = DMatrix::zeros(self.terms.len(), field.len());
            let here = DVector::from_vec(self.residuals(&field, aim.radius, aim.level)?);
            for index in
                self.terms.iter().map(|term| term.index()).chain([0, Term::zonal(1).index()])
            {
                let mut nudged = field.clone();
                nudged[index] += 1e-6 * aim.level;
                let there = DVector::from_vec(self.residuals(&nudged, aim.radius, aim.level)?);
                by_field.set_column(index, &((there - &here) / (1e-6 * aim.level)));
            }
            Some(by_field * slopes)
        };
        let solution = minimize_with_jacobian(residuals, jacobian, start, &options).ok()?;
        Some((solution.parameters, solution.norm))
    }
}

/// What one solve is after.
#[derive(Clone, Copy)]
pub(super) struct Aim<'a> {
    /// Which movers may move.
    pub(super) moving: &'a [bool],
    /// The radius at which the terms are weighed, and the field that they are measured against.
    pub(super) radius: f64,
    pub(super) level: f64,
    /// Whether steps that end in a collision are refused.
    pub(super) solid: bool,
    /// The field at the start and its slopes, to be used in place of exact expansions.
    pub(super) linear: Option<(&'a DVector<f64>, &'a DMatrix<f64>)>,
}
