//! Expansions outside a sphere that holds all sources.

use std::f64::consts::PI;

use nalgebra::{Point3, Vector3};
use tesseral_harmonics::{Convention, Term};

use super::images::Request;
use super::interior::{add_groups, group_size};
use super::moments::{Harmonics, Moments};
use super::potential::{Potential, add_term};
use super::projection::{Lies, Subject, add_projection};
use super::{EXACT, check_arguments, circuit};
use crate::quadrature::Rule;
use crate::shapes::Nature;
use crate::{Error, OuterExpansion, Part, PartName, Shape, parallel};

pub(super) fn expand(
    parts: &[Part],
    center: Point3<f64>,
    radius: f64,
    degree: usize,
) -> Result<OuterExpansion, Error> {
    check_arguments(&center, radius, degree)?;
    if let Some(index) =
        parts.iter().position(|part| matches!(part.shape.nature(), Nature::Applied(_)))
    {
        return Err(Error::Unbounded { part: PartName::new(index, &parts[index]) });
    }
    let members: Vec<(usize, f64)> =
        parts.iter().map(|part| part.reach(&center)).enumerate().collect();
    let (index, reach) =
        members.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
    if reach > radius {
        return Err(Error::SourceOutsideSphere {
            part: PartName::new(index, &parts[index]),
            radius,
            reach,
        });
    }
    circuit::check_closed(parts)?;

    let expand_group = |group: &[(usize, f64)]| {
        let rule = Rule::for_outer_degree(degree, EXACT);
        let mut coefficients = vec![0.0; Term::count(degree)];
        let mut potential = Potential::new(Harmonics::Regular, center, radius, degree);
        for &(index, reach) in group {
            let part = &parts[index];
            if let Shape::Solved(solved) = &part.shape {
                let (harmonics, tolerance) = (Harmonics::Regular, None);
                let request =
                    Request { harmonics, center, radius, distance: reach, degree, tolerance };
                request.add(part, solved, &mut coefficients)?;
                continue;
            }
            match part.shape.nature() {
                _ if part.shape.is_inert() => {}
                Nature::Applied(_) => {}
                Nature::FieldOnly => add_projection(
                    Subject::Potential,
                    (index, part),
                    center,
                    radius,
                    Lies::Within(reach),
                    &mut coefficients,
                )?,
                Nature::Dipoles(_)
                | Nature::Currents(_)
                | Nature::Charges(_)
                | Nature::Faces { .. } => potential.add(part, &rule.beyond(reach)),
            }
        }
        potential.finish(radius, &mut coefficients);
        Ok(coefficients)
    };
    let cost = 50.0 * parts.len() as f64 * (Term::count(degree) + 100) as f64;
    let groups =
        parallel::map(members.chunks(group_size(parts.len())).collect(), cost, expand_group);
    let expansion =
        OuterExpansion::new(center, radius, add_groups(groups, degree)?, Convention::SCHMIDT)?;
    Ok(expansion.with_validity(reach)?)
}

/// The outer coefficients of the x, y and z components of the vector potential of `currents`, which
/// need not be closed. All have to lie within `radius` of `center`.
pub(crate) fn vector_potential<'a>(
    currents: impl Iterator<Item = &'a Part>,
    center: Point3<f64>,
    radius: f64,
    degree: usize,
) -> [Vec<f64>; 3] {
    let rule = Rule::for_outer_degree(degree, EXACT);
    let mut moments = Moments::new(Harmonics::Regular, degree);
    for part in currents {
        let rotation = part.pose.rotation.to_rotation_matrix().into_inner();
        let (scaled, offset) = (rotation / radius, (part.position() - center) / radius);
        let mut push = |position: Point3<f64>, direction: Vector3<f64>, weight| {
            moments.push(scaled * position.coords + offset, rotation * direction, weight);
        };
        part.shape.for_each_element(&rule.beyond(radius), &mut push);
    }
    let sums = moments.finish();
    [0, 1, 2].map(|axis| {
        let mut coefficients = vec![0.0; Term::count(degree)];
        for (n, m) in (0..=degree).flat_map(|n| (0..=n).map(move |m| (n, m))) {
            add_term(&mut coefficients, n, m, sums.get(n, m)[axis] / (4.0 * PI * radius));
        }
        coefficients
    })
}
