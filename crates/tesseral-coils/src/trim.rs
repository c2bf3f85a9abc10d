//! Cancels small unwanted terms by bending the whole pattern a little.
//!
//! A term of lower degree than the target outweighs it in a small enough sphere, and connections add
//! such terms with no symmetry. A smooth shift of every wire along its surface leaves the turns in
//! their order and almost at their spacing, and sweeps out dipoles that can cancel them.

use std::f64::consts::{PI, TAU};

use nalgebra::{DMatrix, DVector, Point2, Vector2};
use tesseral_harmonics::Term;
use tesseral_linalg::{product, row_gram};

use crate::coil::{Knot, Turn};
use crate::dipole::Dipole;
use crate::error::solver;
use crate::join::Joined;
use crate::linearity::SMALLEST_SPHERE;
use crate::{Coil, Error, Surface};

/// The share of the bound that lower terms may take of the smallest sphere's error.
const CLEAN: f64 = 0.2;
const MOST_STEPS: usize = 8;
/// The strain of a shift of unit size, and the share of the bound that is worth as much.
const STRAIN: f64 = 0.01;
const WORTH_A_STRAIN: f64 = 0.1;
/// A larger shift than this, in those units, would no longer be a small one.
const LARGEST_SHIFT: f64 = 15.0;

pub(crate) struct Trim {
    /// Of the sphere on which terms are compared.
    pub radius: f64,
    pub max_error: f64,
    /// Whether a joined path is also drawn towards the higher terms of its loops.
    pub restore: bool,
}

/// Smooth shifts over the surfaces, each in both directions of the chart.
struct Shifts<'a> {
    surfaces: &'a [Surface],
    /// Waves along the chart's x and y.
    counts: [usize; 2],
}

impl Shifts<'_> {
    fn on_each(&self) -> usize {
        self.counts[0] * self.counts[1]
    }

    /// The size of each shift of `surface` at `place`. They vanish on a tube's rims.
    fn at(&self, surface: usize, place: &Point2<f64>) -> Vec<f64> {
        let surface = &self.surfaces[surface];
        let [from, to] = surface.bounds();
        let (size, unit) = (to - from, (place - from).component_div(&(to - from)));
        let sine = |axis: usize, k: usize| {
            let rate = PI * (k + 1) as f64;
            ((rate * unit[axis].clamp(0.0, 1.0)).sin(), rate / size[axis])
        };
        let periodic = |k: usize| {
            let (rate, phase) = (TAU * k.div_ceil(2) as f64, PI / 2.0 * (k % 2) as f64);
            ((rate * unit.x - phase).cos(), rate / size.x)
        };
        let along: Vec<_> = (0..self.counts[1]).map(|k| sine(1, k)).collect();
        let across =
            (0..self.counts[0]).map(|k| if surface.is_flat() { sine(0, k) } else { periodic(k) });
        let mut sizes = Vec::with_capacity(self.on_each());
        for x in across {
            sizes.extend(along.iter().map(|y| STRAIN * x.0 * y.0 / (x.1 * x.1 + y.1 * y.1).sqrt()));
        }
        sizes
    }

    fn apply(&self, amounts: &DVector<f64>, surface: usize, place: &Point2<f64>) -> Point2<f64> {
        let amounts = amounts.as_slice()[2 * surface * self.on_each()..].chunks(2);
        let parts = self.at(surface, place).into_iter().zip(amounts);
        place
            + parts
                .map(|(size, both)| Vector2::from_column_slice(both) * size)
                .sum::<Vector2<f64>>()
    }

    fn turns(&self, amounts: &DVector<f64>, turns: &[Turn]) -> Vec<Turn> {
        let shift = |&Turn { surface, ref points }: &Turn| Turn {
            surface,
            points: points.iter().map(|place| self.apply(amounts, surface, place)).collect(),
        };
        turns.iter().map(shift).collect()
    }

    /// What each shift adds to each term of `coil` up to `degree`.
    fn responses(&self, coil: &Coil, radius: f64, degree: usize) -> Result<DMatrix<f64>, Error> {
        let (count, each) = (Term::count(degree), 2 * self.on_each());
        let mut responses = DMatrix::zeros(count, each * self.surfaces.len());
        for (index, surface) in self.surfaces.iter().enumerate() {
            let (mut terms, mut areas) = (Vec::new(), Vec::new());
            for points in coil.turns_on(index) {
                let stride = (points.len() / 40).clamp(1, 6);
                for start in (0..points.len() - 1).step_by(stride) {
                    let end = (start + stride).min(points.len() - 1);
                    let span = points[end] - points[start];
                    let middle = points[start..=end].iter().map(|point| point.coords);
                    let place = (middle.sum::<Vector2<f64>>() / (end - start + 1) as f64).into();
                    let ((point, moment), images) = (surface.frame(&place), &coil.support().images);
                    let dipole = Dipole { point, moment };
                    terms.extend(&dipole.terms(images, coil.target().b0(), radius, degree)?);
                    let swept = |size: f64| [size * span.y, -size * span.x];
                    areas.extend(self.at(index, &place).into_iter().flat_map(swept));
                }
            }
            let pieces = terms.len() / count;
            if pieces > 0 {
                let areas = DMatrix::from_vec(each, pieces, areas).transpose();
                let own =
                    product(&DMatrix::from_vec(count, pieces, terms), &areas).map_err(solver)?;
                responses.columns_mut(index * each, each).copy_from(&own);
            }
        }
        Ok(responses)
    }
}

impl Coil {
    /// About what terms of lower degree than the target add to the error of the smallest sphere.
    pub(crate) fn lower_terms(&self) -> Result<f64, Error> {
        let own = self.target().term();
        if own.degree() == 0 {
            return Ok(0.0);
        }
        let radius = SMALLEST_SPHERE * self.radius();
        let terms = self.terms(radius, own.degree())?;
        let lower: f64 = terms[..Term::count(own.degree() - 1)].iter().map(|term| term.abs()).sum();
        // A Schmidt harmonic of order one or more peaks at well under one.
        Ok(lower / (terms[own.index()] * if own.order() == 0 { 1.0 } else { 0.75 }).abs())
    }
}

impl Trim {
    /// The separate `loops` without lower terms; `None` if they have none, or cannot lose them.
    pub(crate) fn loops(&self, loops: &Coil) -> Result<Option<Coil>, Error> {
        let shifts = shifts(loops);
        let bend = |amounts: &DVector<f64>| loops.with_turns(shifts.turns(amounts, &loops.turns));
        Ok(self.solve(loops, None, &shifts, bend)?.map(|(coil, _)| coil))
    }

    /// The same for the path that was `joined` from `loops`.
    pub(crate) fn path(&self, joined: &Coil, loops: &Coil) -> Result<Option<Joined>, Error> {
        let shifts = shifts(joined);
        let bend = |amounts: &DVector<f64>| {
            let shift = |&knot: &Knot| match knot {
                Knot::On { surface, place, layer } => {
                    Knot::On { surface, place: shifts.apply(amounts, surface, &place), layer }
                }
                Knot::Free(_) => knot,
            };
            joined.with_route(joined.route.iter().map(shift).collect())
        };
        let bent = self.solve(joined, self.restore.then_some(loops), &shifts, bend)?;
        Ok(bent.map(|(coil, amounts)| {
            let turns = shifts.turns(&amounts, &loops.turns);
            (coil, turns.iter().map(|turn| turn.path(loops.support())).collect())
        }))
    }

    /// Newton's method with the first derivatives throughout. The lower terms go to zero; the others
    /// go towards those of `pattern` as far as that is worth the strain.
    fn solve(
        &self,
        coil: &Coil,
        pattern: Option<&Coil>,
        shifts: &Shifts<'_>,
        bend: impl Fn(&DVector<f64>) -> Result<Coil, Error>,
    ) -> Result<Option<(Coil, DVector<f64>)>, Error> {
        let (own, is_clean) = (coil.target().term(), |lower: f64| lower <= CLEAN * self.max_error);
        let mut left = coil.lower_terms()?;
        if pattern.is_none() && is_clean(left) {
            return Ok(None);
        }
        let (degree, lower) = (own.degree() + 2, own.degree().pow(2));
        let mut unwanted = DVector::from_vec(coil.terms(self.radius, degree)?);
        let unit = WORTH_A_STRAIN * self.max_error * unwanted[own.index()].abs();
        let wanted = pattern.unwrap_or(coil).terms(self.radius, degree)?;
        (lower..wanted.len()).for_each(|term| unwanted[term] -= wanted[term]);

        let responses = shifts.responses(coil, self.radius, degree)? / unit;
        let mut gram = row_gram(&responses);
        for term in 0..gram.nrows() {
            gram[(term, term)] += if term < lower { 1e-6 } else { 1.0 };
        }
        let Some(gram) = gram.cholesky() else { return Ok(None) };
        let (mut amounts, mut best) = (DVector::zeros(responses.ncols()), None);
        for step in 0..MOST_STEPS {
            amounts -= responses.tr_mul(&gram.solve(&unwanted)) / unit;
            if !(0.0..=LARGEST_SHIFT).contains(&amounts.norm()) {
                break;
            }
            let bent = bend(&amounts)?;
            let before = std::mem::replace(&mut left, bent.lower_terms()?);
            if step > 0 && left > before {
                break;
            }
            if !is_clean(left) {
                unwanted.fill(0.0);
                let terms = bent.terms(self.radius, own.degree())?;
                unwanted.as_mut_slice()[..lower].copy_from_slice(&terms[..lower]);
            }
            best = Some((bent, amounts.clone()));
            if is_clean(left) {
                break;
            }
        }
        Ok(best)
    }
}

fn shifts(coil: &Coil) -> Shifts<'_> {
    let degree = coil.target().term().degree();
    Shifts { surfaces: coil.support().surfaces(), counts: [2 * degree + 7, 2 * degree + 7] }
}
