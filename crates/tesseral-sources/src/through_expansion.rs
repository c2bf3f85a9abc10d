//! Fields within a tolerance: S parts at P points for the cost of S + P.
//!
//! Parts far enough from a sphere about the points are expanded once, and the expansion is
//! evaluated in it. Other parts, and points outside it, are summed directly. The error allowed is
//! shared out between bounds on the quadrature and on the terms left off.

use std::f64::consts::PI;

use nalgebra::{Point3, Vector3};

use crate::expansion::{dipole_bound, expand_coarsely};
use crate::field::{cost_per_point, direct};
use crate::{Assembly, Error, FieldExpansion, MAX_DEGREE, Part, Progress, error, parallel};

/// The shares of the error allowed; the rest is left for rounding.
const QUADRATURE_SHARE: f64 = 0.25;
const PART_TAIL_SHARE: f64 = 0.25;
const SHELL_TAIL_SHARE: f64 = 0.4;
/// A quadrature asked for less than this would be limited by rounding.
const FINEST_QUADRATURE: f64 = 5e-15;
/// Points nearer the centre need fewer terms, so they are evaluated in this many shells.
const SHELLS: usize = 16;
/// The points that are sorted into shells together; they fit the second-level cache.
const BATCH: usize = 8192;
/// Measured nanoseconds for one term at one point, and for one term of one cuboid.
const EVALUATION_COST: f64 = 0.06;
const EXPANSION_COST: f64 = 6.0;

/// How [`Assembly::fields_with`] may compute.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct FieldOptions {
    /// The error allowed, as a fraction of the largest |B| among the points. With none, or with
    /// one that only the direct sum can approach (about 10⁻¹²), the result is the direct sum.
    pub tolerance: Option<f64>,
}

impl FieldOptions {
    /// Sets [`tolerance`](Self::tolerance).
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance) }
    }
}

/// Fields, and how they were found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Fields {
    /// B in tesla at each point.
    pub values: Vec<Vector3<f64>>,
    /// At how many points an expansion was used.
    pub through_expansion: usize,
    /// The degree of that expansion; 0 if there was none.
    pub degree: usize,
}

/// Which parts to expand for one sphere, and how finely.
struct Plan<'a> {
    center: Point3<f64>,
    radius: f64,
    /// Each with the degree that it needs.
    expanded: Vec<(&'a Part, usize)>,
    summed: Vec<&'a Part>,
    /// The relative error allowed in each part's quadrature.
    quadrature: f64,
}

/// The least degree that leaves at most `allowed` of a series whose terms are at most
/// `first (n + 1)(n + 2) ratioⁿ`, as those of a dipole are (Hugon et al. 2010).
fn degree_needed(first: f64, ratio: f64, allowed: f64) -> Option<usize> {
    let mut power = first;
    (0..=MAX_DEGREE).find(|&degree| {
        let n = degree as f64 + 1.0;
        power *= ratio;
        power * (n + 1.0) * (n + 2.0) <= allowed * (1.0 - ratio * (n + 3.0) / (n + 1.0))
    })
}

impl<'a> Plan<'a> {
    /// `clearances` are those of the parts from `center`; `allowed` is in tesla.
    fn new(
        parts: &'a [Part],
        clearances: &[f64],
        center: Point3<f64>,
        radius: f64,
        allowed: f64,
    ) -> Option<Self> {
        let (mut expanded, mut summed, mut strongest) = (Vec::new(), Vec::new(), 0.0);
        let each = PART_TAIL_SHARE * allowed / parts.len() as f64;
        for (part, &clearance) in parts.iter().zip(clearances) {
            let strength = dipole_bound(part, clearance)
                .filter(|_| clearance > radius)
                .map(|bound| bound / (4.0 * PI));
            let degree = strength
                .and_then(|s| degree_needed(s / clearance.powi(3), radius / clearance, each));
            if let (Some(strength), Some(degree)) = (strength, degree) {
                strongest += 2.0 * strength / (clearance - radius).powi(3);
                expanded.push((part, degree));
            } else {
                summed.push(part);
            }
        }
        let quadrature = (QUADRATURE_SHARE * allowed / strongest).min(1e-3);
        let possible =
            !expanded.is_empty() && quadrature >= FINEST_QUADRATURE && radius.is_normal();
        possible.then_some(Self { center, radius, expanded, summed, quadrature })
    }

    /// Rough nanoseconds saved over the direct sum, with `inside` points in the sphere.
    fn saving(&self, inside: f64) -> f64 {
        let terms = |degree: usize| (degree + 2).pow(2) as f64;
        let degree = self.expanded.iter().map(|&(_, degree)| degree).max().unwrap_or(0);
        let gain = |&(part, degree): &(&Part, usize)| {
            cost_per_point(&part.shape) * (inside - (500.0 + EXPANSION_COST * terms(degree)) / 3.0)
        };
        self.expanded.iter().map(gain).sum::<f64>()
            - inside * (20.0 + EVALUATION_COST * terms(degree))
            - 1e5
    }

    fn expand(&self, progress: Progress<'_>) -> Result<FieldExpansion, Error> {
        expand_coarsely(&self.expanded, self.center, self.radius, self.quadrature, progress)
    }
}

/// `expansion` without the terms that add less than `allowed` within `fraction` of its radius.
fn trimmed(expansion: &FieldExpansion, fraction: f64, allowed: f64) -> FieldExpansion {
    let (potential, mut tail) = (expansion.potential().schmidt(), 0.0);
    let needed = (1..=expansion.degree()).rev().find(|&degree| {
        // By the addition theorem, this bounds the gradient of the potential's terms of degree n.
        let n = degree + 1;
        let norm = potential[n * n..(n + 1) * (n + 1)].iter().map(|c| c * c).sum::<f64>().sqrt();
        tail += norm * ((n * (2 * n + 1)) as f64).sqrt() * fraction.powi(degree as i32)
            / expansion.radius();
        tail > allowed
    });
    expansion.truncated(needed.unwrap_or(0))
}

/// An expansion of all `parts` that is within `allowed` tesla in the sphere, if there is one.
pub(crate) fn expand_within(
    parts: &[Part],
    center: Point3<f64>,
    radius: f64,
    allowed: f64,
) -> Result<Option<FieldExpansion>, Error> {
    let clearances: Vec<f64> = parts.iter().map(|part| part.clearance(&center)).collect();
    let plan = Plan::new(parts, &clearances, center, radius, allowed)
        .filter(|plan| plan.summed.is_empty());
    plan.map(|plan| Ok(trimmed(&plan.expand(Progress::none())?, 1.0, SHELL_TAIL_SHARE * allowed)))
        .transpose()
}

/// About `count` finite points, spread through the list without falling in step with a grid.
fn sample(points: &[Point3<f64>], count: usize) -> Vec<Point3<f64>> {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let picks = (0..count)
        .filter_map(|k| points.get(((k as f64 * GOLDEN).fract() * points.len() as f64) as usize));
    picks.filter(|point| point.coords.sum().is_finite()).copied().collect()
}

/// The plan that saves most, and the error allowed in tesla.
fn best_plan<'a>(
    parts: &'a [Part],
    points: &[Point3<f64>],
    tolerance: f64,
) -> Option<(Plan<'a>, f64)> {
    if points.len() < 500 {
        return None;
    }
    let spread = sample(points, 256);
    let finite = || points.iter().filter(|point| point.coords.sum().is_finite());
    let (low, high) =
        finite().fold((*spread.first()?, spread[0]), |(low, high), p| (low.inf(p), high.sup(p)));
    let center = nalgebra::center(&low, &high);
    let norms = direct::fields(parts, &spread[..spread.len().min(32)])
        .into_iter()
        .map(|field| field.norm());
    let allowed = tolerance * norms.filter(|norm| norm.is_finite()).fold(0.0, f64::max);

    let mut radii: Vec<f64> = spread.iter().map(|point| (point - center).norm()).collect();
    radii.sort_by(f64::total_cmp);
    radii.push(finite().map(|point| (point - center).norm_squared()).fold(0.0, f64::max).sqrt());
    let clearances: Vec<f64> = parts.iter().map(|part| part.clearance(&center)).collect();
    let mut best: Option<(Plan<'_>, f64)> = None;
    for share in [1.0, 0.97, 0.9, 0.8, 0.65, 0.5, 0.35, 0.2] {
        let radius = radii[(share * (radii.len() - 1) as f64) as usize] * (1.0 + 1e-12);
        let Some(plan) = Plan::new(parts, &clearances, center, radius, allowed) else { continue };
        let (saving, complete) = (plan.saving(share * points.len() as f64), plan.summed.is_empty());
        if saving > best.as_ref().map_or(0.0, |best| best.1) {
            best = Some((plan, saving));
        }
        if complete {
            break;
        }
    }
    best.map(|(plan, _)| (plan, allowed))
}

/// Sets the values at the points inside the sphere, each from its shell's expansion.
fn evaluate(
    shells: &[FieldExpansion],
    points: &[Point3<f64>],
    values: &mut [Vector3<f64>],
) -> Result<(), Error> {
    let (center, radius) = (shells[0].center(), shells[0].radius());
    let mut members: [Vec<usize>; SHELLS] = Default::default();
    for (index, point) in points.iter().enumerate() {
        let fraction = (point - center).norm() / radius;
        if fraction <= 1.0 {
            members[((fraction * SHELLS as f64) as usize).min(SHELLS - 1)].push(index);
        }
    }
    for (shell, members) in shells.iter().zip(members).filter(|(_, members)| !members.is_empty()) {
        let gathered: Vec<Point3<f64>> = members.iter().map(|&index| points[index]).collect();
        members
            .into_iter()
            .zip(shell.fields(&gathered)?)
            .for_each(|(index, field)| values[index] = field);
    }
    Ok(())
}

impl Assembly {
    /// B at each point, by the fastest method that keeps within the tolerance.
    ///
    /// The gain is for points that gather in a source-free region, such as a bore. Memory grows
    /// with the number of parts plus the number of points.
    ///
    /// # Errors
    /// [`Error::Value`] unless the tolerance is above 0 and below 1; [`Error::NotCovered`];
    /// [`Error::Cancelled`].
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Point3;
    /// use tesseral_sources::{FieldOptions, HalbachRing, Progress};
    ///
    /// let ring = HalbachRing::new(50, 1, 1.3)?.cubes(0.15, 0.012)?;
    /// let line: Vec<_> = (-5000..5000).map(|k| Point3::new(1e-5 * f64::from(k), 0.0, 0.0)).collect();
    /// let fields = ring.fields_with(&line, &FieldOptions::default().with_tolerance(1e-9), Progress::none())?;
    /// assert_eq!(fields.through_expansion, line.len());
    /// assert!((fields.values[0] - ring.field(&line[0])).norm() < 1e-9 * fields.values[0].norm());
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn fields_with(
        &self,
        points: &[Point3<f64>],
        options: &FieldOptions,
        progress: Progress<'_>,
    ) -> Result<Fields, Error> {
        crate::field::check_covered(&self.parts, points)?;
        let checked = |value: f64| {
            error::require(value > 0.0 && value < 1.0, "tolerance", "above 0 and below 1", value)
        };
        let tolerance = options.tolerance.map(checked).transpose()?;
        let Some((plan, allowed)) =
            tolerance.and_then(|tolerance| best_plan(&self.parts, points, tolerance))
        else {
            let values = direct::fields_reporting(&self.parts, points, progress)?;
            return Ok(Fields { values, through_expansion: 0, degree: 0 });
        };
        let expansion = plan.expand(progress)?;
        let shell =
            |k: usize| trimmed(&expansion, k as f64 / SHELLS as f64, SHELL_TAIL_SHARE * allowed);
        let shells: Vec<FieldExpansion> = (1..=SHELLS).map(shell).collect();

        let mut values = vec![Vector3::zeros(); points.len()];
        let batches: Vec<_> = points.chunks(BATCH).zip(values.chunks_mut(BATCH)).collect();
        let (cost, stage) = (50.0 * points.len() as f64, "evaluating the expansion");
        let outcomes =
            parallel::map_reporting(batches, cost, progress, stage, |(points, values)| {
                evaluate(&shells, points, values)
            })?;
        outcomes.into_iter().collect::<Result<(), Error>>()?;

        let is_inside = |index: &usize| (points[*index] - plan.center).norm() / plan.radius <= 1.0;
        let outside: Vec<usize> = (0..points.len()).filter(|index| !is_inside(index)).collect();
        let mut add_direct = |parts: &[Part], indices: &[usize]| -> Result<(), Error> {
            let gathered: Vec<Point3<f64>> = indices.iter().map(|&index| points[index]).collect();
            let fields = direct::fields_reporting(parts, &gathered, progress)?;
            indices.iter().zip(fields).for_each(|(&index, field)| values[index] += field);
            Ok(())
        };
        add_direct(&self.parts, &outside)?;
        if !plan.summed.is_empty() {
            let summed: Vec<Part> = plan.summed.iter().copied().cloned().collect();
            add_direct(&summed, &(0..points.len()).filter(is_inside).collect::<Vec<_>>())?;
        }
        Ok(Fields {
            values,
            through_expansion: points.len() - outside.len(),
            degree: shells[SHELLS - 1].degree(),
        })
    }
}
