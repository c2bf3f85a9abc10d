//! The contours of a stream function as wires, and how they fare.

use nalgebra::{DVector, Point2, Point3, Vector3};

use super::Problem;
use super::model::Model;
use crate::contour;
use crate::segments::{Segment, runs};
use crate::{Coil, Error};

/// Wires within this many spacings of each other are watched.
const WATCHED: f64 = 1.35;

/// What separate loops have to keep within. Lengths are in metres.
#[derive(Debug, Clone)]
pub(super) struct Limits {
    pub error: f64,
    pub stray: f64,
    /// What connections add to the stray field at each of its points.
    pub stray_margins: Vec<f64>,
    pub wire_length: f64,
    pub spacing: f64,
}

/// A place where two wires are close.
pub(super) struct Gap {
    pub distance: f64,
    /// The surface and the place on each side.
    pub sides: [(usize, Point2<f64>); 2],
}

pub(super) struct Winding {
    pub amplitudes: DVector<f64>,
    pub loops: Coil,
    /// The signed error at each point of the sphere, then each rival.
    pub errors: DVector<f64>,
    /// The largest error at those points.
    pub error: f64,
    /// At each stray point, over the target's peak field.
    pub strays: Vec<Vector3<f64>>,
    /// The narrowest first.
    pub gaps: Vec<Gap>,
}

impl Winding {
    /// The wires of `amplitudes`, scaled down until they are no longer than `wire`.
    pub(super) fn new(
        model: &Model<'_>,
        mut amplitudes: DVector<f64>,
        wire: f64,
    ) -> Result<Option<Self>, Error> {
        let Problem { target, ref support, conductor, linear_radius, min_spacing, .. } =
            *model.problem;
        let (turns, levels) = loop {
            let (turns, levels) = model.basis.turns(&amplitudes, min_spacing);
            let excess = turns.iter().map(|turn| contour::length(&turn.points)).sum::<f64>() / wire;
            if turns.is_empty() {
                return Ok(None);
            } else if excess <= 1.0 {
                break (turns, levels);
            }
            amplitudes /= excess.sqrt() * 1.003;
        };
        let loops = Coil::new(target, support.clone(), conductor, levels, turns)?;
        let (sources, amplitude) = (loops.with_images(), loops.amplitude(linear_radius));
        let peak = amplitude * model.sphere.peak;
        let along_b0 = sources.fields(&model.points).into_iter().map(|b| b[target.b0().index()]);
        let mut errors: Vec<f64> = along_b0
            .zip(&model.wanted)
            .map(|(field, (shape, divisor))| (field / amplitude - shape) / divisor)
            .collect();
        if !errors.iter().all(|error| error.abs() < 100.0) {
            return Ok(None);
        }
        let error = errors.iter().fold(0.0_f64, |worst, error| worst.max(error.abs()));
        if !model.rivals.is_empty() {
            let terms = loops.terms(linear_radius, target.term().degree())?;
            errors.extend(model.rivals.iter().map(|rival| terms[rival.index()] / peak));
        }
        let strays = sources.fields(&model.stray_points).iter().map(|b| b / peak).collect();
        let gaps = gaps(model, &loops);
        Ok(Some(Self { amplitudes, loops, errors: errors.into(), error, strays, gaps }))
    }

    /// The largest stray field, with what connections are known to add.
    pub(super) fn stray(&self, limits: &Limits) -> f64 {
        let both = self.strays.iter().zip(&limits.stray_margins);
        both.map(|(field, margin)| field.norm() + margin).fold(0.0, f64::max)
    }

    pub(super) fn spacing(&self) -> f64 {
        self.gaps.first().map_or(f64::INFINITY, |gap| gap.distance)
    }

    /// By what share the wire's length and its spacing are past their `limits`.
    pub(super) fn misfit(&self, limits: &Limits) -> f64 {
        5.0 * (self.loops.wire_length() / limits.wire_length - 1.0).max(0.0)
            + (1.0 - self.spacing() / limits.spacing).max(0.0)
    }

    /// The same for all the `limits`: zero if it meets them.
    pub(super) fn miss(&self, limits: &Limits) -> f64 {
        let excess = |value: f64, limit: f64| (value / limit - 1.0).max(0.0);
        self.misfit(limits)
            + excess(self.error, limits.error)
            + excess(self.stray(limits), limits.stray)
    }
}

/// The narrowest gap in each small box of the sector.
fn gaps(model: &Model<'_>, loops: &Coil) -> Vec<Gap> {
    let reach = WATCHED * model.problem.min_spacing;
    let bend = 5.0 * model.problem.bend_diameter();
    let runs = runs(loops.paths().iter().map(Vec::as_slice), f64::INFINITY);
    let in_sector = |segment: &&Segment| model.basis.in_sector(&segment.middle);
    let side = |path: usize, segment: &Segment, point: &Point3<f64>| {
        let turn = &loops.turns[path];
        let (from, to) = (turn.points[segment.index], turn.points[segment.index + 1]);
        (turn.surface, from.lerp(&to, segment.nearest(point) + 0.5))
    };
    let mut found = Vec::new();
    for run in runs.iter().filter(|run| run.segments.iter().any(|own| in_sector(&own))) {
        let near: Vec<_> = runs.iter().filter(|other| run.gap(other) < reach).collect();
        for own in run.segments.iter().filter(in_sector) {
            let mut nearest = (reach, None);
            for (other, theirs) in
                near.iter().flat_map(|other| other.segments.iter().map(move |s| (other, s)))
            {
                let halves = (own.length + theirs.length) / 2.0;
                if (own.middle - theirs.middle).norm_squared() >= (nearest.0 + halves).powi(2) {
                    continue;
                }
                let wire_between = run.arc_between(own, other, theirs) - halves;
                if wire_between > bend {
                    let distance = own.distance(theirs);
                    if distance < nearest.0 && wire_between > 2.0 * distance {
                        nearest = (distance, Some((other.path, theirs)));
                    }
                }
            }
            if let (distance, Some((path, theirs))) = nearest {
                let facing = theirs.at(theirs.nearest(&own.middle));
                let sides = [side(run.path, own, &facing), side(path, theirs, &own.middle)];
                found.push((own.middle, Gap { distance, sides }));
            }
        }
    }
    found.sort_by(|a, b| a.1.distance.total_cmp(&b.1.distance));
    let (size, mut taken) = (0.05 * loops.radius(), std::collections::HashSet::new());
    // Rings are alike all the way round.
    let rings = model.basis.patches.iter().all(|patch| patch.half_waves()[0] == 0.0);
    found.retain(|(at, _)| {
        let place = if rings { [4.0 * at.x.hypot(at.y), 0.0, 4.0 * at.z] } else { (*at).into() };
        taken.insert(place.map(|coordinate| (coordinate / size).floor() as i64))
    });
    found.into_iter().map(|(_, gap)| gap).collect()
}
