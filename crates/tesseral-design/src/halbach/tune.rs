//! Twists and positions for a stack of permeable blocks.
//!
//! The solved magnet gives the profile, and rigid blocks its slopes. Steps shorten as they go, so that
//! what the slopes get wrong dies out.

use nalgebra::{DMatrix, DVector, Point3};
use rayon::prelude::*;
use tesseral_harmonics::FieldExpansion;
use tesseral_materials::{Permeability, Response};
use tesseral_progress::Progress;

use super::profile::{Ring, Sphere};
use super::stack::{Group, Stack};
use super::step::{Rail, Step, merit};
use crate::{Error, Region};

/// The size of the terms left out of a solved field, and of a slope.
const ACCURACY: f64 = 1e-7;
const SLOPE_ACCURACY: f64 = 1e-4;
/// How much shorter each step is than the last, and one after a step that failed.
const SHORTER: (f64, f64) = (0.45, 0.25);
/// A ring whose blocks still collide after a step this short, in degrees, is left as it is.
const LEAST_STEP: f64 = 0.01;

/// A stack, with what is known of its field.
#[derive(Clone)]
pub(super) struct Tuned {
    pub(super) stack: Stack,
    /// On the tuner's coarse cells.
    pub(super) profile: DVector<f64>,
}

pub(super) struct Tuner<'a> {
    pub(super) options: &'a [Ring],
    pub(super) sphere: &'a Sphere,
    pub(super) coarse: Permeability,
    pub(super) max_twist: f64,
    pub(super) rail: Option<Rail>,
    pub(super) progress: Progress<'a>,
}

impl Tuner<'_> {
    pub(super) fn start(&self, stack: Stack) -> Result<Tuned, Error> {
        Ok(Tuned { profile: self.profile(&stack)?, stack })
    }

    pub(super) fn solve(
        &self,
        stack: &Stack,
        material: &Permeability,
    ) -> Result<(Response, FieldExpansion), Error> {
        let (magnet, center) = (stack.assemble(&stack.rings(self.options)?)?, Point3::origin());
        let degree =
            Region::Sphere(self.sphere.radius).degree(magnet.clearance(&center), ACCURACY)?;
        let response = material.solve(&magnet, self.progress)?;
        let field = response.assembly.expand(center, self.sphere.radius, degree)?;
        Ok((response, field))
    }

    fn profile(&self, stack: &Stack) -> Result<DVector<f64>, Error> {
        self.sphere.modulus_profile(&self.solve(stack, &self.coarse)?.1)
    }

    /// Takes `steps` steps, the first of up to `reach` degrees, on the coarse profile plus `defect`.
    pub(super) fn tune(
        &self,
        mut here: Tuned,
        defect: &DVector<f64>,
        min_field: f64,
        mut reach: f64,
        steps: usize,
    ) -> Result<Tuned, Error> {
        if here.stack.sizes.is_empty() && self.rail.is_none() {
            return Ok(here);
        }
        let mut slopes = self.slopes(&here.stack)?;
        for _ in 0..steps {
            let profile = &here.profile + defect;
            let Some(stack) = self.step(&here.stack, &profile, &slopes, min_field, reach)? else {
                break;
            };
            let coarse = self.profile(&stack)?;
            if merit(&(&coarse + defect), min_field) < merit(&profile, min_field) {
                if self.rail.is_some() {
                    slopes = self.slopes(&stack)?;
                }
                (here.stack, here.profile, reach) = (stack, coarse, reach * SHORTER.0);
            } else {
                reach *= SHORTER.1;
            }
        }
        Ok(here)
    }

    /// A step after which no blocks collide. A ring in which they would has its step shortened.
    fn step(
        &self,
        here: &Stack,
        profile: &DVector<f64>,
        slopes: &DMatrix<f64>,
        min_field: f64,
        reach: f64,
    ) -> Result<Option<Stack>, Error> {
        let mut ring_reaches = vec![reach; here.layout.choices.len()];
        loop {
            let Self { options, max_twist, rail, .. } = *self;
            let step = Step {
                options,
                slopes,
                max_twist,
                rail,
                min_field,
                reach,
                ring_reaches: &ring_reaches,
            };
            let Some(stack) = step.from(here, profile) else { return Ok(None) };
            let mut shortened = false;
            for (ring, reach) in stack.rings(options)?.iter().zip(&mut ring_reaches) {
                if *reach > 0.0 && ring.fault(self.sphere.radius).is_some() {
                    *reach = if *reach > LEAST_STEP { *reach / 3.0 } else { 0.0 };
                    shortened = true;
                }
            }
            if !shortened {
                return Ok(Some(stack));
            }
        }
    }

    /// The change of the profile per radian of each twist, then per metre of each ring that slides.
    pub(super) fn slopes(&self, stack: &Stack) -> Result<DMatrix<f64>, Error> {
        let (layout, radius) = (&stack.layout, self.sphere.radius);
        let profile = |ring: &Ring, z: f64| {
            self.sphere.profile(&ring.expand(z, z > 0.0, radius, SLOPE_ACCURACY)?)
        };
        let by_twist = |(group, harmonic): (&Group, usize)| {
            let option = &self.options[layout.choices[group.ring]];
            profile(
                &option.twist_slope(group.layers.clone(), harmonic)?,
                layout.positions[group.ring],
            )
        };
        let by_height = |(&choice, &z): (&usize, &f64)| -> Result<_, Error> {
            let (ring, step) = (&self.options[choice], 1e-3 * z.min(radius));
            let field = |z: f64| self.sphere.profile(&ring.expand(z, true, radius, ACCURACY)?);
            Ok((field(z + step)? - field(z - step)?) / (2.0 * step))
        };
        let twists =
            stack.groups.iter().flat_map(|group| stack.harmonics.iter().map(move |&h| (group, h)));
        let mut columns: Vec<_> =
            twists.collect::<Vec<_>>().into_par_iter().map(by_twist).collect::<Result<_, _>>()?;
        let placed = layout.choices.par_iter().zip(&layout.positions);
        let sliding = placed.filter(|(_, z)| self.rail.is_some() && **z > 0.0);
        columns.extend(sliding.map(by_height).collect::<Result<Vec<_>, _>>()?);
        Ok(DMatrix::from_fn(self.sphere.len() + 1, columns.len(), |i, j| columns[j][i]))
    }
}
