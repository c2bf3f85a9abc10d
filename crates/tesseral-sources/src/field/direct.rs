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
/// How much dearer a gradient is than a field, which has SIMD.
const GRADIENT_COST: f64 = 50.0;

type Value<const C: usize> = SMatrix<f64, 3, C>;
type Sum<const C: usize> = fn(&[Part], &[Point3<f64>], &mut [Value<C>]);

fn sum_all<const C: usize>(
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

pub(crate) fn fields_reporting(
    parts: &[Part],
    points: &[Point3<f64>],
    progress: Progress<'_>,
) -> Result<Vec<Vector3<f64>>, Cancelled> {
    sum_all(vector_sweep::sum, parts, points, progress)
}

pub(crate) fn fields(parts: &[Part], points: &[Point3<f64>]) -> Vec<Vector3<f64>> {
    fields_reporting(parts, points, Progress::none()).unwrap_or_default()
}

pub(crate) fn gradients(parts: &[Part], points: &[Point3<f64>]) -> Vec<Matrix3<f64>> {
    sum_all(gradient_sweep::sum, parts, points, Progress::none()).unwrap_or_default()
}

/// Turns B into μ₀H.
pub(crate) fn subtract_polarization(
    parts: &[Part],
    points: &[Point3<f64>],
    fields: &mut [Vector3<f64>],
) {
    let frames: Vec<(Frame, f64)> = parts
        .iter()
        .map(|part| {
            let frame = Frame::new(part);
            let bound = part.shape.reach(&Point3::origin()) * (1.0 + 1e-9) + 2.0 * frame.slack;
            (frame, bound * bound)
        })
        .collect();
    let tasks = points.chunks(BLOCK).zip(fields.chunks_mut(BLOCK)).collect();
    parallel::map(
        tasks,
        parts.len() as f64 * points.len() as f64,
        |(points, fields): (&[Point3<f64>], &mut [_])| {
            for (part, (frame, bound_squared)) in parts.iter().zip(&frames) {
                for (point, field) in points.iter().zip(fields.iter_mut()) {
                    if (point - frame.origin).norm_squared() <= *bound_squared {
                        *field -= frame.rotation
                            * part.shape.polarization_at(&frame.local(point), frame.slack);
                    }
                }
            }
        },
    );
}
