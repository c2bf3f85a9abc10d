//! The direct sum over parts and points, cut into blocks for the threads.
//!
//! The cuts depend only on the numbers of parts and points, so results do not depend on the threads.

use nalgebra::{Matrix3, Point3, SMatrix, Vector3};
use tesseral_progress::{Cancelled, Progress};

use super::{cost_per_point, gradient_sweep, vector_sweep};
use crate::sweep::{BLOCK, Frame};
use crate::{Part, parallel};

/// With fewer blocks of points than this, many parts are cut into groups as well.
const ENOUGH_TASKS: usize = 32;
const LEAST_GROUP: usize = 64;
/// Blocks of cheap parts are joined into tasks of about this many nanoseconds.
const LEAST_TASK_NS: f64 = 20_000.0;
/// How much dearer a gradient is than a field.
pub(crate) const GRADIENT_COST: f64 = 4.0;

pub(crate) type Value<const C: usize> = SMatrix<f64, 3, C>;
/// Sets zeros to the values of parts at points, on this thread.
pub(crate) type Sum<const C: usize> = fn(&[Part], &[Point3<f64>], &mut [Value<C>]);

pub(crate) const B: Sum<1> = vector_sweep::sum;
pub(crate) const GRADIENT: Sum<3> = gradient_sweep::sum;
pub(crate) const MU0_H: Sum<1> = |parts, points, fields| {
    vector_sweep::sum(parts, points, fields);
    subtract_polarization(parts, points, fields);
};

pub(crate) fn sum_all<const C: usize>(
    sum: Sum<C>,
    parts: &[Part],
    points: &[Point3<f64>],
    progress: Progress<'_>,
) -> Result<Vec<Value<C>>, Cancelled> {
    let per_point: f64 = parts.iter().map(|part| cost_per_point(&part.shape)).sum();
    let cost =
        (per_point + 1.0) * (points.len() + 16) as f64 * if C == 1 { 1.0 } else { GRADIENT_COST };
    let blocks = points.len().div_ceil(BLOCK).max(1);
    let group = parts.len().div_ceil((ENOUGH_TASKS / blocks).max(1)).max(LEAST_GROUP);
    let groups = parts.len().div_ceil(group).max(1);

    let mut values = vec![Value::<C>::zeros(); points.len() * groups];
    let run = BLOCK * (LEAST_TASK_NS * blocks as f64 / cost).clamp(1.0, 64.0) as usize;
    let mut tasks = Vec::with_capacity(blocks * groups);
    for (number, values) in values.chunks_mut(points.len().max(1)).enumerate() {
        let parts = parts.chunks(group).nth(number).unwrap_or_default();
        tasks.extend(
            points
                .chunks(run)
                .zip(values.chunks_mut(run))
                .map(|(points, values)| (parts, points, values)),
        );
    }
    parallel::map_reporting(tasks, cost, progress, "summing fields", |(parts, points, values)| {
        sum(parts, points, values);
    })?;
    for share in values.split_off(points.len()).chunks(points.len().max(1)) {
        values.iter_mut().zip(share).for_each(|(value, share)| *value += share);
    }
    values.shrink_to_fit();
    Ok(values)
}

pub(crate) fn fields(parts: &[Part], points: &[Point3<f64>]) -> Vec<Vector3<f64>> {
    sum_all(B, parts, points, Progress::none()).unwrap_or_default()
}

pub(crate) fn mu0_h_fields(parts: &[Part], points: &[Point3<f64>]) -> Vec<Vector3<f64>> {
    sum_all(MU0_H, parts, points, Progress::none()).unwrap_or_default()
}

pub(crate) fn gradients(parts: &[Part], points: &[Point3<f64>]) -> Vec<Matrix3<f64>> {
    sum_all(GRADIENT, parts, points, Progress::none()).unwrap_or_default()
}

/// Turns B into μ₀H.
fn subtract_polarization(parts: &[Part], points: &[Point3<f64>], fields: &mut [Vector3<f64>]) {
    for part in parts.iter().filter(|part| !part.shape.is_inert()) {
        let (reach, origin) = (part.shape.reach(&Point3::origin()), part.position());
        // A custom source need not know how far it reaches, and then the bound is infinite.
        let bound = reach * (1.0 + 1e-9) + 1e-13 * origin.coords.amax();
        let mut frame = None;
        for (point, field) in points.iter().zip(fields.iter_mut()) {
            if (point - origin).norm_squared() <= bound * bound {
                let frame = frame.get_or_insert_with(|| Frame::new(part));
                *field -=
                    frame.rotation * part.shape.polarization_at(&frame.local(point), frame.slack);
            }
        }
    }
}
