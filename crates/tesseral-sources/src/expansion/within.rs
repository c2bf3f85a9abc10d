//! One expansion of parts about a sphere that they keep clear of, each only as fine as a tolerance needs.
//!
//! The error allowed is shared out between bounds on the quadrature and on the terms left off.

use std::f64::consts::PI;

use nalgebra::Point3;

use super::interior::expand_coarsely;
use super::{EXACT, axial, dipole_bound, images};
use crate::field::cost_per_point;
use crate::quadrature::Rule;
use crate::shapes::Nature;
use crate::{Error, FieldExpansion, MAX_DEGREE, Part, Shape};

/// A quadrature asked for less than this would be limited by rounding.
const FINEST_QUADRATURE: f64 = 5e-15;
/// How much larger the relative error of a quadrature can be in the gradient than in the field.
const GRADIENT_QUADRATURE: f64 = 20.0;
/// Rough nanoseconds for one term of one element.
const TERM_COST: f64 = 0.2;

/// Which parts to expand for one sphere, and how finely.
pub(crate) struct Plan<'a> {
    center: Point3<f64>,
    radius: f64,
    /// Each with the degree that it needs.
    expanded: Vec<(&'a Part, usize)>,
    /// The parts that are left out.
    pub(crate) summed: Vec<&'a Part>,
    /// The relative error allowed in each part's quadrature.
    quadrature: f64,
}

/// The least degree that leaves at most `allowed` of a series whose terms are at most
/// `first (n + 1)(n + 2) ratioⁿ`, as those of a dipole's field are (Hugon et al. 2010). Those of its
/// gradient are another `1.23 (n + 3)` times that, and a degree lower.
fn degree_needed(first: f64, ratio: f64, derivatives: usize, allowed: f64) -> Option<usize> {
    let (mut power, raised) = (first, derivatives - 1);
    (raised..=MAX_DEGREE).find(|&degree| {
        let n = (degree - raised) as f64 + 1.0;
        power *= ratio;
        let term = power * (n + 1.0) * (n + 2.0) * if raised == 1 { 1.23 * (n + 3.0) } else { 1.0 };
        term <= allowed * (1.0 - ratio * (n + 3.0 + raised as f64) / (n + 1.0))
    })
}

impl<'a> Plan<'a> {
    /// For the field (1 derivative of the potential) or its gradient (2) within `allowed`, with no
    /// part past the degree `most`.
    pub(crate) fn new(
        parts: &[&'a Part],
        center: Point3<f64>,
        radius: f64,
        derivatives: usize,
        allowed: f64,
        most: usize,
    ) -> Option<Self> {
        let (mut expanded, mut summed, mut strongest) = (Vec::new(), Vec::new(), 0.0);
        let (each, fall) = (0.5 * allowed / parts.len() as f64, derivatives as i32 + 2);
        for &part in parts {
            let clearance = part.clearance(&center);
            let is_applied = matches!(part.shape.nature(), Nature::Applied(_));
            if is_applied || (part.shape.is_inert() && clearance > radius) {
                expanded.push((part, derivatives - 1));
                continue;
            }
            let strength = dipole_bound(part, clearance)
                .filter(|_| clearance > radius)
                .map(|bound| bound / (4.0 * PI));
            let degree = strength.and_then(|strength| {
                degree_needed(
                    strength / clearance.powi(fall),
                    radius / clearance,
                    derivatives,
                    each,
                )
            });
            if let (Some(strength), Some(degree)) = (strength, degree.filter(|&n| n <= most)) {
                let gap = clearance - radius;
                // The quadrature's error is a share of the terms, and those of faces cancel.
                let of_faces = match part.shape.nature() {
                    Nature::Faces { charges, .. } => {
                        charges * gap.min(10.0 * part.shape.bounding_radius())
                    }
                    _ => 0.0,
                };
                strongest += (2.0 * strength).max(of_faces / (4.0 * PI)) / gap.powi(fall);
                expanded.push((part, degree));
            } else {
                summed.push(part);
            }
        }
        strongest *= if derivatives == 2 { 3.7 * GRADIENT_QUADRATURE } else { 1.0 };
        let quadrature = (0.5 * allowed / strongest).min(1e-3);
        let possible = !expanded.is_empty() && quadrature >= FINEST_QUADRATURE && radius >= 1e-30;
        possible.then_some(Self { center, radius, expanded, summed, quadrature })
    }

    /// The least work of expanding a part to `degree`, in evaluations of its field.
    pub(crate) fn effort(degree: usize) -> f64 {
        300.0 + 3.0 * (degree + 2).pow(2) as f64
    }

    /// The work of [`expand`](Self::expand) in evaluations of all its parts, judged by a few of them.
    pub(crate) fn evaluations(&self) -> f64 {
        let (rule, zonal) = (Rule::for_field(self.quadrature), Rule::for_degree(0, EXACT));
        let (mut work, mut per_point) = (0.0, 0.0);
        // A solved body outweighs all the parts beside it, so it must not be passed over.
        let step = self.expanded.len().div_ceil(4);
        let is_solved = |part: &Part| matches!(part.shape, Shape::Solved(_));
        let sample = self
            .expanded
            .iter()
            .enumerate()
            .filter(|(k, entry)| k % step == 0 || is_solved(entry.0));
        for (_, &(part, degree)) in sample {
            let mut elements = 1;
            if !part.shape.is_inert()
                && axial::on_own_axis(part, &self.center, self.radius, 0, &zonal).is_none()
            {
                let (center, clearance) = (part.local(&self.center), part.clearance(&self.center));
                let demand = rule.around(center, self.radius, clearance);
                part.shape.for_each_element(&demand, &mut |_, _, _| elements += 1);
                if let Shape::Solved(solved) = &part.shape {
                    elements *= images::views(solved, &center, clearance).len();
                }
            }
            work += TERM_COST * (elements * (degree + 3).pow(2)) as f64;
            per_point += cost_per_point(&part.shape);
        }
        work / per_point
    }

    pub(crate) fn expand(&self) -> Result<FieldExpansion, Error> {
        expand_coarsely(&self.expanded, self.center, self.radius, self.quadrature)
    }
}

/// `expansion` without the terms that add less than `allowed` within its radius.
fn trimmed(expansion: &FieldExpansion, allowed: f64) -> FieldExpansion {
    let (potential, mut tail) = (expansion.potential().schmidt(), 0.0);
    let needed = (1..=expansion.degree()).rev().find(|&degree| {
        // By the addition theorem, this bounds the gradient of the potential's terms of degree n.
        let n = degree + 1;
        let norm = potential[n * n..(n + 1) * (n + 1)].iter().map(|c| c * c).sum::<f64>().sqrt();
        tail += norm * n as f64 / expansion.radius();
        tail > allowed
    });
    expansion.truncated(needed.unwrap_or(0))
}

/// The least error that [`expand_within`] can vouch for, in tesla.
fn rounding(parts: &[Part], center: &Point3<f64>, radius: f64) -> f64 {
    let strongest = |part: &Part| {
        let clearance = part.clearance(center);
        Some(dipole_bound(part, clearance)? / (2.0 * PI * (clearance - radius).powi(3)))
    };
    4.1 * FINEST_QUADRATURE * parts.iter().filter_map(strongest).sum::<f64>()
}

/// An expansion of all `parts` that is within `allowed` tesla in the sphere, if there is one.
///
/// Beside a solved body the error may rise to the bound on rounding. Its charges can cancel a field
/// to any degree, as in a shield, and their direct sum is then no better.
pub(crate) fn expand_within(
    parts: &[Part],
    center: Point3<f64>,
    radius: f64,
    allowed: f64,
) -> Result<Option<FieldExpansion>, Error> {
    let has_solved = parts.iter().any(|part| matches!(part.shape, Shape::Solved(_)));
    let planned = if has_solved { allowed.max(rounding(parts, &center, radius)) } else { allowed };
    // A tenth of the error is left for rounding.
    let plan = Plan::new(&Vec::from_iter(parts), center, radius, 1, 0.5 * planned, MAX_DEGREE)
        .filter(|plan| plan.summed.is_empty());
    plan.map(|plan| Ok(trimmed(&plan.expand()?, 0.4 * allowed))).transpose()
}
