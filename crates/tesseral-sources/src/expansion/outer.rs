//! Expansions outside a sphere that holds all sources.

use nalgebra::Point3;
use tesseral_harmonics::{Convention, Term};

use super::interior::{add_groups, group_size};
use super::moments::Harmonics;
use super::potential::Potential;
use super::projection::{Lies, Subject, add_projection};
use super::{EXACT, check_arguments, circuit};
use crate::quadrature::Rule;
use crate::shapes::Nature;
use crate::{Error, OuterExpansion, Part, PartName, parallel};

pub(super) fn expand(
    parts: &[Part],
    center: Point3<f64>,
    radius: f64,
    degree: usize,
) -> Result<OuterExpansion, Error> {
    check_arguments(&center, radius, degree)?;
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
            match part.shape.nature() {
                Nature::FieldOnly => add_projection(
                    Subject::Potential,
                    (index, part),
                    center,
                    radius,
                    Lies::Within(reach),
                    &mut coefficients,
                )?,
                Nature::Dipoles(_) | Nature::Currents(_) => {
                    potential.add(part, &rule.beyond(reach))
                }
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
