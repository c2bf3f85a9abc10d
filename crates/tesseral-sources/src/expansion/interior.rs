//! Expansions inside a sphere that is free of sources.

use nalgebra::{Point3, Vector3};
use tesseral_harmonics::{Convention, Term};

use super::images::Request;
use super::moments::Harmonics;
use super::potential::Potential;
use super::projection::{Lies, Subject, add_projection};
use super::{EXACT, axial, check_arguments, circuit};
use crate::field::cost_per_point;
use crate::quadrature::Rule;
use crate::shapes::Nature;
use crate::{
    Axis, Error, Expansion, FieldExpansion, Part, PartName, Polarization, Shape, error, parallel,
};

/// At this many sizes, elements that cancel lose three digits.
const FAR: f64 = 1000.0;

/// A part to expand.
#[derive(Clone, Copy)]
struct Member<'a> {
    index: usize,
    part: &'a Part,
    clearance: f64,
    degree: usize,
}

/// How finely to integrate.
#[derive(Clone, Copy)]
enum Precision {
    /// Every coefficient to rounding.
    Exact,
    /// Each part's field in the sphere to this fraction.
    Field(f64),
}

/// The distance to each part, after checking that none is within `radius`.
pub(crate) fn check_sphere(
    parts: &[Part],
    center: &Point3<f64>,
    radius: f64,
) -> Result<Vec<f64>, Error> {
    check_arguments(center, radius, 0)?;
    let clearances: Vec<f64> = parts.iter().map(|part| part.clearance(center)).collect();
    if let Some((index, &clearance)) =
        clearances.iter().enumerate().min_by(|a, b| a.1.total_cmp(b.1))
        && clearance <= radius
    {
        let part = PartName::new(index, &parts[index]);
        return Err(Error::SphereReachesSource { part, radius, clearance });
    }
    for (part, &clearance) in parts.iter().zip(&clearances) {
        let is_resolved = clearance >= 16.0 * f64::EPSILON * (center - part.position()).amax();
        let range = "more than the rounding of their coordinates";
        error::require(is_resolved, "the distance from the centre to a source", range, clearance)?;
    }
    Ok(clearances)
}

fn members<'a>(
    parts: &'a [Part],
    center: &Point3<f64>,
    radius: f64,
    degree: usize,
) -> Result<Vec<Member<'a>>, Error> {
    check_arguments(center, radius, degree)?;
    let pairs = parts.iter().zip(check_sphere(parts, center, radius)?).enumerate();
    Ok(pairs.map(|(index, (part, clearance))| Member { index, part, clearance, degree }).collect())
}

fn nearest(members: &[Member<'_>]) -> f64 {
    members.iter().map(|member| member.clearance).fold(f64::INFINITY, f64::min)
}

/// The size of the groups that threads take. It depends on the number of parts alone.
pub(super) fn group_size(parts: usize) -> usize {
    parts.div_ceil(64).max(4)
}

/// A custom source has no elements. Those of a wire or a radial magnet cancel from far away,
/// where their field is still exact.
fn needs_projection(part: &Part, clearance: f64) -> bool {
    let is_far = || clearance > FAR * part.shape.bounding_radius();
    match part.shape.nature() {
        Nature::Dipoles(_) => {
            matches!(part.shape.polarization(), Some(Polarization::Radial(_))) && is_far()
        }
        Nature::Currents(_) => is_far(),
        Nature::Charges(_) | Nature::Faces { .. } | Nature::Applied(_) => false,
        Nature::FieldOnly => true,
    }
}

/// The potential's coefficients for one group.
fn expand_group(
    group: &[Member<'_>],
    center: Point3<f64>,
    radius: f64,
    precision: Precision,
) -> Result<Vec<f64>, Error> {
    let degree = group.iter().map(|member| member.degree).max().unwrap_or(0);
    let exact = Rule::for_degree(degree, EXACT);
    let tolerance =
        if let Precision::Field(tolerance) = precision { Some(tolerance) } else { None };
    let coarse = tolerance.map(Rule::for_field);
    let mut coefficients = vec![0.0; Term::count(degree + 1)];
    let mut potential = Potential::new(Harmonics::Irregular, center, nearest(group), degree + 1);
    for &Member { index, part, clearance, degree: own } in group {
        if part.shape.is_inert() {
            continue;
        } else if let Nature::Applied(field) = part.shape.nature() {
            let field = part.pose.rotation * field;
            for (term, part) in coefficients[1..].iter_mut().zip([field.z, field.x, field.y]) {
                *term -= part * radius;
            }
        } else if let Shape::Solved(solved) = &part.shape {
            let (harmonics, degree) = (Harmonics::Irregular, own + 1);
            let request =
                Request { harmonics, center, radius, distance: clearance, degree, tolerance };
            request.add(part, solved, &mut coefficients)?;
        } else if needs_projection(part, clearance) {
            add_projection(
                Subject::Potential,
                (index, part),
                center,
                radius,
                Lies::Beyond(clearance),
                &mut coefficients,
            )?;
        } else if let Some((axis, zonal)) =
            axial::on_own_axis(part, &center, radius, degree, &exact)
        {
            // By the addition theorem, Pₙ about the axis has that axis's harmonics as coefficients.
            let shares = tesseral_harmonics::regular(&axis, degree + 1)?;
            for (n, term) in (1..).zip(zonal) {
                (n * n..(n + 1) * (n + 1))
                    .for_each(|k| coefficients[k] -= shares[k] * term * radius / n as f64);
            }
        } else {
            let (rule, observed) = coarse.as_ref().map_or((&exact, 0.0), |rule| (rule, radius));
            potential.add(part, &rule.around(part.local(&center), observed, clearance));
        }
    }
    potential.finish(radius, &mut coefficients);
    Ok(coefficients)
}

/// Adds up the groups' coefficients in their order.
pub(super) fn add_groups(
    groups: Vec<Result<Vec<f64>, Error>>,
    degree: usize,
) -> Result<Vec<f64>, Error> {
    let mut total = vec![0.0; Term::count(degree)];
    for group in groups {
        total.iter_mut().zip(group?).for_each(|(sum, share)| *sum += share);
    }
    Ok(total)
}

fn expand_members(
    members: &[Member<'_>],
    center: Point3<f64>,
    radius: f64,
    degree: usize,
    precision: Precision,
) -> Result<FieldExpansion, Error> {
    let per_term: f64 = members.iter().map(|member| cost_per_point(&member.part.shape)).sum();
    let cost = per_term * (Term::count(degree) + 100) as f64;
    let groups = members.chunks(group_size(members.len())).collect();
    let expand = |group| expand_group(group, center, radius, precision);
    let mut total = add_groups(parallel::map(groups, cost, expand), degree + 1)?;
    total[0] = 0.0;
    let potential = Expansion::new(center, radius, total, Convention::SCHMIDT)?;
    Ok(FieldExpansion::from_potential(potential.with_validity(nearest(members))?))
}

pub(super) fn expand(
    parts: &[Part],
    center: Point3<f64>,
    radius: f64,
    degree: usize,
) -> Result<FieldExpansion, Error> {
    let members = members(parts, &center, radius, degree)?;
    circuit::check_closed(parts)?;
    expand_members(&members, center, radius, degree, Precision::Exact)
}

/// Expands each part to about its own degree, with its field in the sphere good to `tolerance`.
pub(super) fn expand_coarsely(
    parts: &[(&Part, usize)],
    center: Point3<f64>,
    radius: f64,
    tolerance: f64,
) -> Result<FieldExpansion, Error> {
    let member = |(index, &(part, degree)): (usize, &(_, usize))| Member {
        index,
        part,
        clearance: Part::clearance(part, &center),
        degree,
    };
    let mut members: Vec<Member<'_>> = parts.iter().enumerate().map(member).collect();
    members.sort_by_key(|member| std::cmp::Reverse(member.degree));
    let degree = members.first().map_or(0, |member| member.degree);
    expand_members(&members, center, radius, degree, Precision::Field(tolerance))
}

fn component_of(
    members: &[Member<'_>],
    center: Point3<f64>,
    radius: f64,
    degree: usize,
    axis: Axis,
) -> Result<Expansion, Error> {
    let (open, closed): (Vec<Member<'_>>, Vec<Member<'_>>) =
        members.iter().partition(|member| circuit::is_open(member.part));
    let expansion = expand_members(&closed, center, radius, degree, Precision::Exact)?;
    let mut coefficients = expansion.component(axis).schmidt().to_vec();
    let (rule, mut wires) = (
        Rule::for_degree(degree, EXACT),
        Potential::new(Harmonics::Irregular, center, nearest(&open), degree),
    );
    for Member { index, part, clearance, .. } in open {
        match part.shape.nature() {
            Nature::FieldOnly => {
                let (subject, lies) = (Subject::Component(axis), Lies::Beyond(clearance));
                add_projection(subject, (index, part), center, radius, lies, &mut coefficients)?;
            }
            // Only currents have loose ends.
            Nature::Dipoles(_) | Nature::Charges(_) | Nature::Faces { .. } | Nature::Applied(_) => {
            }
            Nature::Currents(_) => {
                wires.add_component(
                    part,
                    &rule.around(part.local(&center), 0.0, clearance),
                    axis.unit(),
                );
            }
        }
    }
    wires.finish(radius, &mut coefficients);
    Ok(Expansion::new(center, radius, coefficients, Convention::SCHMIDT)?
        .with_validity(nearest(members))?)
}

pub(super) fn expand_component(
    parts: &[Part],
    center: Point3<f64>,
    radius: f64,
    degree: usize,
    axis: Axis,
) -> Result<Expansion, Error> {
    component_of(&members(parts, &center, radius, degree)?, center, radius, degree, axis)
}

pub(super) fn axial_coefficients(
    parts: &[Part],
    z: f64,
    radius: f64,
    degree: usize,
) -> Result<Vec<f64>, Error> {
    let (center, rule) = (Point3::new(0.0, 0.0, z), Rule::for_degree(degree, EXACT));
    let members = members(parts, &center, radius, degree)?;
    let (mut total, mut others) = (vec![0.0; degree + 1], Vec::new());
    for member in members {
        match axial::on_own_axis(member.part, &center, radius, degree, &rule) {
            Some((axis, zonal))
                if axis == Vector3::z() && !needs_projection(member.part, member.clearance) =>
            {
                total.iter_mut().zip(zonal).for_each(|(sum, term)| *sum += term)
            }
            _ => others.push(member),
        }
    }
    if !others.is_empty() {
        let rest = component_of(&others, center, radius, degree, Axis::Z)?;
        total.iter_mut().enumerate().for_each(|(n, sum)| *sum += rest.schmidt()[n * n]);
    }
    Ok(total)
}
