//! The potential φₛ of the rigid sources on the panels, from integrals of their field.
//!
//! Paths run inside the bodies, from the middle of each element to its neighbours and its panels.
//! Each body's constant is free. If two paths to one element disagree, the body links a current.

use nalgebra::{DVector, Point3, Vector3};
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, FieldOptions, MU0, Shape, Solenoid};

use super::level::Discretisation;
use super::problem::Problem;
use super::quad::{MOST_NODES, gauss};
use super::topology::{FIXED, node_position};
use crate::Error;

const MIDDLE: usize = 13;
const FACE_MIDDLES: [usize; 6] = [4, 10, 12, 14, 16, 22];
/// An integral is halved until two rules agree to this share of the largest one, or this often.
const AGREEMENT: f64 = 1e-8;
const MOST_HALVINGS: usize = 14;
/// Paths that disagree by this share of the largest integral go round a current.
const LINKED: f64 = 1e-4;

/// The drive with each thick winding as thin ones at Gauss nodes, whose field near it is far cheaper.
/// What that misses is a ripple with no mean, which no smooth charge feels.
pub(super) fn thinned(drive: &Assembly) -> Result<Assembly, Error> {
    let mut thinned = Assembly::new();
    for part in drive {
        match part.shape() {
            Shape::Solenoid(coil) if let Some(outer) = coil.outer_radius() => {
                for &(node, weight) in gauss(MOST_NODES) {
                    let radius = coil.radius() + node * (outer - coil.radius());
                    let sheet = Solenoid::new(radius, coil.length(), weight * coil.ampere_turns())?;
                    thinned.push(part.clone().with_shape(sheet));
                }
            }
            _ => thinned.push(part.clone()),
        }
    }
    Ok(thinned)
}

fn fields(
    drive: &Assembly,
    points: &[Point3<f64>],
    progress: Progress<'_>,
) -> Result<Vec<Vector3<f64>>, Error> {
    let options = FieldOptions::default().with_tolerance(1e-10);
    let fields = drive.h_fields_with(points, &options, progress)?.values;
    // A node that falls on a magnet's edge has no field, and next to no weight once its path is halved.
    Ok(fields
        .into_iter()
        .map(|h| if h.sum().is_finite() { h * MU0 } else { Vector3::zeros() })
        .collect())
}

/// How much φₛ rises along each straight path.
pub(super) fn rises(
    drive: &Assembly,
    paths: &[[Point3<f64>; 2]],
    progress: Progress<'_>,
) -> Result<Vec<f64>, Error> {
    let (mut rises, mut allowed) = (vec![0.0; paths.len()], None);
    let mut open: Vec<(usize, [Point3<f64>; 2])> = paths.iter().copied().enumerate().collect();
    let nodes: Vec<(f64, f64)> = gauss(4).iter().chain(gauss(3)).copied().collect();
    for halvings in 0..=MOST_HALVINGS {
        let along = |&(_, [from, to]): &(usize, [Point3<f64>; 2])| {
            nodes.iter().map(move |node| from.lerp(&to, node.0))
        };
        let fields = fields(drive, &Vec::from_iter(open.iter().flat_map(along)), progress)?;
        let rules = open.iter().zip(fields.chunks(nodes.len())).map(|((_, [from, to]), fields)| {
            let sum = |range: std::ops::Range<usize>| {
                range.map(|k| nodes[k].1 * fields[k].dot(&(from - to))).sum::<f64>()
            };
            (sum(0..4), sum(4..7))
        });
        let rules: Vec<(f64, f64)> = rules.collect();
        let allowed = *allowed
            .get_or_insert(AGREEMENT * rules.iter().map(|rule| rule.0.abs()).fold(0.0, f64::max));
        for ((path, [from, to]), (fine, coarse)) in std::mem::take(&mut open).into_iter().zip(rules)
        {
            if (fine - coarse).abs() <= allowed || halvings == MOST_HALVINGS {
                rises[path] += fine;
            } else {
                open.extend([
                    (path, [from, from.lerp(&to, 0.5)]),
                    (path, [from.lerp(&to, 0.5), to]),
                ]);
            }
        }
    }
    Ok(rises)
}

/// Says that `φ(a) + rise(a) = sign (φ(b) + rise(b))`, for the middles of two elements and a path
/// from each. With one element twice and a sign of −1, it says that φ is 0 at the path's end.
#[derive(Clone, Copy)]
struct Link {
    elements: [usize; 2],
    ends: [Point3<f64>; 2],
    sign: f64,
}

fn links(on: &Discretisation) -> Vec<Link> {
    let (mesh, topology) = (&on.mesh, &on.topology);
    let mut first_at = vec![None; topology.unknown_of.len()];
    let mut link_at = |element: usize, node: usize| {
        let (own, end) =
            (topology.nodes[element][node], node_position(&mesh.elements[element], node));
        if topology.unknown_of[own.orbit] == FIXED {
            return Link { elements: [element; 2], ends: [end; 2], sign: -1.0 };
        }
        let (other, there, sign) = *first_at[own.orbit].get_or_insert((element, end, own.sign));
        Link { elements: [element, other], ends: [end, there], sign: sign * own.sign }
    };
    let all = |nodes: Vec<usize>| {
        (0..mesh.elements.len())
            .flat_map(move |k| nodes.clone().into_iter().map(move |node| (k, node)))
    };
    let mut links: Vec<Link> =
        all(FACE_MIDDLES.into()).map(|(element, node)| link_at(element, node)).collect();
    links.retain(|link| {
        link.sign < 0.0 || link.elements[0] != link.elements[1] || link.ends[0] != link.ends[1]
    });
    for contact in &on.contacts {
        let (image, at) = (&mesh.group.images[contact.image], contact.pieces[0].middle());
        let over = mesh.group.map_back(image, &at);
        let elements = [contact.under, contact.over].map(|face| topology.boundary[face].element);
        links.push(Link { elements, ends: [at, over], sign: image.sign });
    }
    // Bodies that share no more than an edge still share its nodes.
    let mut parents: Vec<usize> = (0..=mesh.elements.len()).collect();
    let mut joins = |link: &Link| {
        let [a, b] = link.elements;
        let [a, b] =
            [a, if a == b && link.sign < 0.0 { parents.len() - 1 } else { b }].map(|mut k| {
                while parents[k] != k {
                    parents[k] = parents[parents[k]];
                    k = parents[k];
                }
                k
            });
        parents[a] = b;
        a != b
    };
    links.iter().for_each(|link| _ = joins(link));
    links.extend(
        all((0..27).collect()).map(|(element, node)| link_at(element, node)).filter(&mut joins),
    );
    links
}

/// φₛ at the middle of each element, or else an element on a loop round a current.
fn at_middles(count: usize, links: &[Link], rises: &[f64]) -> Result<Vec<f64>, usize> {
    let allowed = LINKED * rises.iter().fold(0.0, |largest, rise| rise.abs().max(largest));
    let mut neighbours = vec![Vec::new(); count];
    for (Link { elements: [a, b], sign, .. }, rise) in links.iter().zip(rises.chunks(2)) {
        neighbours[*a].push((*b, *sign, sign * rise[0] - rise[1]));
        neighbours[*b].push((*a, *sign, sign * rise[1] - rise[0]));
    }
    // Each is ±1 times the value at the root of its tree, plus a known part.
    let (mut known, mut values) = (vec![None; count], vec![0.0; count]);
    for root in 0..count {
        if known[root].is_some() {
            continue;
        }
        known[root] = Some((1.0, 0.0));
        let (mut tree, mut next, mut at_root) = (vec![(root, 1.0, 0.0)], 0, None);
        while let Some(&(element, factor, part)) = tree.get(next) {
            for &(other, sign, rise) in &neighbours[element] {
                let (factor, part) = (sign * factor, sign * part + rise);
                let Some((known_factor, known_part)) = known[other] else {
                    known[other] = Some((factor, part));
                    tree.push((other, factor, part));
                    continue;
                };
                let (slope, miss): (f64, f64) = (factor - known_factor, part - known_part);
                let root_value =
                    if slope == 0.0 { 0.0 } else { *at_root.get_or_insert(-miss / slope) };
                if (slope * root_value + miss).abs() > allowed {
                    return Err(element);
                }
            }
            next += 1;
        }
        let mean =
            tree.iter().map(|(_, factor, part)| factor * part).sum::<f64>() / tree.len() as f64;
        tree.iter().for_each(|&(element, factor, part)| {
            values[element] = factor * at_root.unwrap_or(-mean) + part
        });
    }
    Ok(values)
}

/// The mean of φₛ on each panel.
pub(super) fn on_panels(
    drive: &Assembly,
    problem: &Problem,
    on: &Discretisation,
    progress: Progress<'_>,
) -> Result<DVector<f64>, Error> {
    if drive.is_empty() {
        return Ok(DVector::zeros(on.panels.len()));
    }
    let drive = &thinned(drive)?;
    let (links, middle) =
        (links(on), |element: usize| node_position(&on.mesh.elements[element], MIDDLE));
    let element_of = |face: usize| on.topology.boundary[face].element;
    let mut paths: Vec<_> = links
        .iter()
        .flat_map(|link| [0, 1].map(|k| [middle(link.elements[k]), link.ends[k]]))
        .collect();
    paths.extend(
        on.panels.iter().map(|panel| [middle(element_of(panel.face)), panel.quad.middle()]),
    );
    let rises = rises(drive, &paths, progress)?;
    let (of_links, to_panels) = rises.split_at(2 * links.len());
    let middles = at_middles(on.mesh.elements.len(), &links, of_links).map_err(|element| {
        Error::LinksCurrent { index: problem.bodies[on.mesh.elements[element].body].source }
    })?;

    // Along a ray from the middle c to the rim, ρ runs from 0 to 1 and the area grows as ρ². So by parts,
    // the mean of φ − φ(c) is that of ∫ (ρ² − 1) h·ray dρ over the rim.
    let (mut points, mut weights) = (Vec::new(), Vec::new());
    for panel in &on.panels {
        let (center, area, [a, b, c, d]) = (panel.quad.middle(), panel.quad.area(), panel.quad.0);
        for (from, to) in [(a, b), (b, d), (d, c), (c, a)] {
            let share = 0.5 * (from - center).cross(&(to - from)).norm() / area;
            for (&(s, along), &(rho, outward)) in
                gauss(3).iter().flat_map(|s| gauss(3).iter().map(move |rho| (s, rho)))
            {
                let ray = from.lerp(&to, s) - center;
                points.push(center + ray * rho);
                weights.push(ray * (share * along * outward * (rho * rho - 1.0)));
            }
        }
    }
    let fields = fields(drive, &points, progress)?;
    let means = weights
        .chunks(36)
        .zip(fields.chunks(36))
        .map(|(w, h)| w.iter().zip(h).map(|(w, h)| w.dot(h)).sum::<f64>());
    let each = on.panels.iter().zip(to_panels).zip(means);
    let total = each.map(|((panel, rise), mean)| middles[element_of(panel.face)] + rise + mean);
    Ok(DVector::from_iterator(on.panels.len(), total))
}
