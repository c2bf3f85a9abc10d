//! The field in a shield.
//!
//! There the drive and the panels cancel, and what is left of their errors would swamp the field.
//! But the potential on the cavity's own wall is right to its own size, and fixes the field within.
//! So the wall's charges get the change of least energy that makes the sum agree with that field at
//! points throughout the cavity.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector, Point3, Vector3};
use tesseral_linalg::{Cholesky, Svd, apply};
use tesseral_progress::Progress;
use tesseral_sources::Assembly;

use super::drive;
use super::level::Discretisation;
use super::problem::{Problem, samples};
use super::quad::Quad;
use super::single_layer::{assemble, at_points};
use super::symmetry::{Folding, Group};
use crate::Error;

/// The centre is shielded if less than this share of the drive is left there.
const SHIELDED: f64 = 0.3;
/// As for [`assemble`]; a wall has few panels, so this may be generous.
const DISTANT: f64 = 12.0;
const RAYS: usize = 70;
/// How far along each ray, from the centre to the wall, the points are.
const STATIONS: [f64; 5] = [0.2, 0.4, 0.58, 0.73, 0.85];
/// Changes that act on the points this much less than the strongest are left out.
const WEAKEST: f64 = 1e-9;

/// `total` is the mean potential on each panel.
pub(super) fn quieten(
    problem: &Problem,
    on: &Discretisation,
    (drive, center): (&Assembly, Point3<f64>),
    total: &DVector<f64>,
    charges: &mut DVector<f64>,
    progress: Progress<'_>,
) -> Result<(), Error> {
    let (group, quads, points) =
        (&on.mesh.group, on.quads(), points(problem, &on.mesh.group, center));
    let rises = |drive: &Assembly, points: &[Point3<f64>]| -> Result<DVector<f64>, Error> {
        let paths: Vec<_> = points.iter().map(|&point| [center, point]).collect();
        Ok(drive::rises(drive, &paths, progress)?.into())
    };
    let from_center = |quads: &[Quad], points: &[Point3<f64>]| {
        let all = at_points(quads, group, &[&[center], points].concat());
        DMatrix::from_fn(points.len(), quads.len(), |row, column| {
            all[(row + 1, column)] - all[(0, column)]
        })
    };
    let inner: Vec<_> = points.iter().copied().step_by(STATIONS.len()).take(8).collect();
    let applied = rises(drive, &inner)?;
    if (from_center(&quads, &inner) * &*charges + &applied).norm() >= SHIELDED * applied.norm() {
        return Ok(());
    }
    let Some(wall) = wall(problem, on, &center) else { return Ok(()) };
    let is_within = |point: &Point3<f64>| enclosure(on, &wall.shell, point) > 0.5;
    let is_held = |part: &&tesseral_sources::Part| {
        let samples = samples(part);
        let asked = samples.iter().step_by(samples.len().div_ceil(7).max(1));
        2 * asked.clone().filter(|at| is_within(at)).count() > asked.count()
    };
    let held: Assembly = drive.parts().iter().filter(is_held).cloned().collect();

    let own: Vec<Quad> = wall.panels.iter().map(|&k| quads[k]).collect();
    let layer = Cholesky::new(assemble(&own, group, DISTANT, &|_| Ok(()))?)?;
    let known = (total - drive::on_panels(&held, problem, on, progress)?).select_rows(&wall.panels);
    let mut exact = layer.solve(&known)?;
    // A constant on a closed wall has no field, but that of its charges is not quite 0.
    let is_even = group.images.iter().all(|image| image.sign > 0.0);
    let ones = DVector::repeat(own.len(), 1.0);
    if is_even {
        let constant = layer.solve(&ones)?;
        exact -= &constant * (exact.sum() / constant.sum());
    }
    let everywhere = from_center(&quads, &points);
    let mut effect = everywhere.select_columns(&wall.panels);
    let mut miss =
        &effect * exact + rises(&held, &points)? - everywhere * &*charges - rises(drive, &points)?;
    if is_even {
        effect = effect.insert_row(0, group.images.len() as f64 / problem.size);
        miss = miss.insert_row(0, 0.0);
    }
    let svd = Svd::new(layer.triangle().solve_right(effect)?)?;
    let least = WEAKEST * svd.values().amax();
    let along = svd
        .u()
        .tr_mul(&miss)
        .zip_map(svd.values(), |part, value| part * value / (value * value + least * least));
    let change = layer.triangle().solve(DMatrix::from_column_slice(
        own.len(),
        1,
        apply(svd.v(), &along)?.as_slice(),
    ))?;
    wall.panels.iter().zip(&change).for_each(|(&k, change)| charges[k] += change);
    Ok(())
}

/// Points in sight of `center`, [`STATIONS`] along each ray.
fn points(problem: &Problem, group: &Group, center: Point3<f64>) -> Vec<Point3<f64>> {
    let keeps_center = |image: &&super::symmetry::Image| {
        (group.map(image, &center) - center).norm() <= problem.slack()
    };
    let own = Group {
        middle: center,
        images: group.images.iter().filter(keeps_center).cloned().collect(),
    };
    let (folding, mut points) = (Folding::new(&own, problem.slack()), Vec::new());
    for ray in 0..RAYS {
        let height = (2.0 * ray as f64 + 0.7) / RAYS as f64 - 1.0;
        let (sin, cos) = (ray as f64 * PI * (3.0 - 5_f64.sqrt())).sin_cos();
        let across = (1.0 - height * height).sqrt();
        let direction =
            folding.fold(&(center + Vector3::new(across * cos, across * sin, height))).0 - center;
        let advance = |reach: f64, _| {
            (reach + problem.clearance(&(center + direction * reach))).min(2.0 * problem.size)
        };
        let reach = (0..20).fold(0.0, advance);
        points.extend(STATIONS.map(|share| center + direction * (share * reach)));
    }
    points
}

struct Wall {
    /// The panels of the closed surface round the centre.
    shell: Vec<usize>,
    /// Those, and the panels of the bodies within it, in their order.
    panels: Vec<usize>,
}

/// The share of the sky that the air side of `panels` and their images fills from `point`.
fn enclosure(on: &Discretisation, panels: &[usize], point: &Point3<f64>) -> f64 {
    let mut angle = 0.0;
    for image in &on.mesh.group.images {
        let point = on.mesh.group.map(image, point);
        for panel in panels.iter().map(|&k| &on.panels[k]) {
            let side =
                -panel.quad.vector_area().dot(&on.topology.boundary[panel.face].normal).signum();
            for corners in [[0, 1, 3], [0, 3, 2]] {
                let [a, b, c] = corners.map(|k| (panel.quad.0[k] - point).normalize());
                angle +=
                    side * 2.0 * a.dot(&b.cross(&c)).atan2(1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a));
            }
        }
    }
    angle / (4.0 * PI)
}

/// None unless the air round `center` is closed in.
fn wall(problem: &Problem, on: &Discretisation, center: &Point3<f64>) -> Option<Wall> {
    let surfaces = surfaces(problem, on);
    let is_closed = |surface: &&Vec<usize>| (enclosure(on, surface, center) - 1.0).abs() < 1e-3;
    let distance = |surface: &&Vec<usize>| {
        surface
            .iter()
            .map(|&k| (on.panels[k].quad.middle() - on.mesh.group.middle).norm())
            .fold(0.0, f64::max)
    };
    let shell = surfaces
        .iter()
        .filter(is_closed)
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))?
        .clone();
    let is_within = |surface: &&Vec<usize>| {
        **surface == shell || enclosure(on, &shell, &on.panels[surface[0]].quad.middle()) > 0.5
    };
    let mut panels: Vec<usize> = surfaces.iter().filter(is_within).flatten().copied().collect();
    panels.sort_unstable();
    Some(Wall { shell, panels })
}

/// The panels that face the air, in connected sets.
fn surfaces(problem: &Problem, on: &Discretisation) -> Vec<Vec<usize>> {
    let (group, beyond) = (&on.mesh.group, on.beyond());
    let mut left: Vec<usize> = (0..on.panels.len()).filter(|&k| beyond[k].is_none()).collect();
    let balls: Vec<_> =
        on.panels.iter().map(|panel| (panel.quad.middle(), panel.quad.radius())).collect();
    let meets = |a: &Quad, b: &Quad| {
        let is_on = |at: &Point3<f64>, [from, to]: [Point3<f64>; 2]| {
            let share = ((at - from).dot(&(to - from))
                / (to - from).norm_squared().max(f64::MIN_POSITIVE))
            .clamp(0.0, 1.0);
            (at - from.lerp(&to, share)).norm() <= 4.0 * problem.slack()
        };
        [[0, 1], [1, 3], [3, 2], [2, 0]]
            .iter()
            .any(|side| a.0.iter().any(|at| is_on(at, side.map(|k| b.0[k]))))
    };
    let mut surfaces = Vec::new();
    while let Some(first) = left.pop() {
        let (mut surface, mut next) = (vec![first], 0);
        while let Some(&panel) = surface.get(next) {
            for image in &group.images {
                let (quad, middle) = (
                    on.panels[panel].quad.map(|at| group.map(image, at)),
                    group.map(image, &balls[panel].0),
                );
                surface.extend(left.extract_if(.., |&mut other| {
                    let reach = 1.001 * (balls[panel].1 + balls[other].1);
                    let other_quad = &on.panels[other].quad;
                    (balls[other].0 - middle).norm_squared() <= reach * reach
                        && (meets(&quad, other_quad) || meets(other_quad, &quad))
                }));
            }
            next += 1;
        }
        surfaces.push(surface);
    }
    surfaces
}
