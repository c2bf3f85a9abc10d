//! The loads of long wires on many blocks, for which the wires' field is summed at all faces at once.

use nalgebra::{Point3, Vector3};
use rayon::prelude::*;
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, Part, Shape};

use super::cubature::{Rule, Target, Wrench, yardstick};
use super::pairs::moment;
use super::surface::Surface;
use super::surroundings::{Accuracy, Sample};
use crate::Error;
use crate::body::{bounding_radius, centroid};

/// From this many segments and this many blocks, a tree is faster than taking each pair.
const LEAST_SEGMENTS: usize = 2000;
const LEAST_BLOCKS: usize = 50;
/// The Gauss nodes along each side of a face, tried in turn until two rules agree.
const NODES: [usize; 5] = [4, 5, 7, 10, 14];
/// The faces that share a sum of fields, which bounds the memory.
const BATCH: usize = 20_000;

/// A block whose load is not settled yet.
#[derive(Debug)]
struct Open<'a> {
    source: usize,
    target: Target<'a>,
    /// What the last rule gave.
    wrench: Option<Wrench>,
    /// The error that its field may have, in tesla.
    allowed_field: f64,
}

pub(super) fn is_wire(part: &Part) -> bool {
    matches!(part.shape(), Shape::Wire(_))
}

/// For each of `parts`, the wrench from all wires together and its error. None where that is left
/// to the pairs: in a small problem, and for a block that a wire comes too near.
pub(super) fn on_blocks(
    parts: &[Part],
    tolerance: f64,
    progress: Progress<'_>,
) -> Result<Vec<Option<(Wrench, f64)>>, Error> {
    let mut found = vec![None; parts.len()];
    let segments = |part: &Part| match part.shape() {
        Shape::Wire(wire) => wire.points().len() - 1,
        _ => 0,
    };
    if parts.iter().map(segments).sum::<usize>() < LEAST_SEGMENTS {
        return Ok(found);
    }
    let mut blocks: Vec<Open<'_>> = parts.iter().enumerate().filter_map(Open::of).collect();
    if blocks.len() < LEAST_BLOCKS {
        return Ok(found);
    }
    let wires: Assembly = parts.iter().filter(|part| is_wire(part)).cloned().collect();
    let mut accuracy = Accuracy::first(tolerance);
    for nodes in NODES {
        let rule = Rule::new(nodes)?;
        let faces = blocks.iter().map(|block| block.target.surface.patches.len()).sum::<usize>();
        let share = blocks.len().div_ceil(faces.div_ceil(BATCH).max(1)).max(1);
        for batch in blocks.chunks_mut(share) {
            let (mut points, mut starts) = (Vec::<Point3<f64>>::new(), Vec::new());
            for block in batch.iter() {
                starts.push(points.len());
                points.extend(block.target.elements(&rule).iter().map(|element| element.point));
            }
            let samples = accuracy.samples(&wires, &points, progress)?;
            let refine = |(block, start): (&mut Open<'_>, usize)| {
                (block.source, block.refine(&rule, &samples[start..], tolerance))
            };
            let settled: Vec<_> = batch.par_iter_mut().zip(starts).map(refine).collect();
            settled.into_iter().for_each(|(source, wrench)| found[source] = wrench);
        }
        blocks.retain(|block| found[block.source].is_none());
        let finest = blocks.iter().map(|block| block.allowed_field).fold(f64::INFINITY, f64::min);
        accuracy = Accuracy::tesla(finest);
    }
    Ok(found)
}

impl<'a> Open<'a> {
    fn of((source, part): (usize, &'a Part)) -> Option<Self> {
        let radius = bounding_radius(part.shape()).filter(|_| moment(part).is_none())?;
        let target = Target { surface: Surface::of(part, radius)?, center: centroid(part), radius };
        Some(Self { source, target, wrench: None, allowed_field: 0.0 })
    }

    /// The wrench and its error, if `rule` agrees with the one before.
    fn refine(&mut self, rule: &Rule, samples: &[Sample], tolerance: f64) -> Option<(Wrench, f64)> {
        let (elements, each) = (self.target.elements(rule), rule.nodes().len().pow(2));
        let (mut wrench, mut shares, mut strength, mut error) = (Wrench::zeros(), 0.0, 0.0, 0.0);
        for (elements, samples) in elements.chunks(each).zip(samples.chunks(each)) {
            let fields: Vec<Vector3<f64>> = samples.iter().map(|sample| sample.0).collect();
            let face = self.target.wrench(elements, &fields);
            let own: f64 = elements.iter().map(|e| e.charge.abs() + e.current.norm()).sum();
            (wrench, shares) = (wrench + face, shares + face.norm());
            (strength, error) = (strength + own, error + own * samples[0].1);
        }
        let allowed = tolerance * yardstick(&wrench, shares);
        self.allowed_field = 0.5 * allowed / strength;
        let error = error + (wrench - self.wrench.replace(wrench)?).norm();
        (error <= allowed).then_some((wrench, error))
    }
}
