//! B, H and the gradient within a tolerance: whether to build the trees, and what goes in them.

use std::sync::atomic::AtomicUsize;

use nalgebra::{Matrix3, Point3, Vector3};

use super::clusters::{Clusters, degree_for};
use super::descent::{Descent, Usage, dearness};
use super::members::{Member, members};
use super::octree::Octree;
use super::translation;
use crate::field::direct::{self, Value};
use crate::field::{check_covered, cost_per_point};
use crate::{Assembly, Error, MU0, Part, Progress, Shape, Wire, error};

/// The most points in a leaf of their tree.
const LEAF: usize = 32;
/// The least and the most nanoseconds, at one point, for the parts in a leaf of theirs.
const LEAF_COST: [f64; 2] = [80.0, 300.0];
/// Leaves grow so that there are not many more than this, which bounds the memory.
const MOST_LEAVES: usize = 1 << 16;
/// The points that share a tree. It bounds the memory, and a larger tree would gain little.
const SLAB: usize = 1 << 22;
/// The points among which the nearest to a part is sought.
const SEARCHED: usize = 16_384;
/// The segments of a wire that act as one part, unless that would make more than `MOST_STRETCHES`.
const STRETCH: usize = 4;
const MOST_STRETCHES: usize = 1 << 16;
/// The trees are built only if that costs less than this share of the direct sum.
const RISKED: f64 = 0.3;
/// Rough nanoseconds to sort a point and to evaluate its local expansion.
const POINT_COST: f64 = 60.0;
/// Below this relative tolerance no expansion is safe from rounding.
const FINEST: f64 = 1e-12;
/// A point with a larger coordinate, or with none, is summed directly.
const FARTHEST: f64 = 1e30;

/// How [`Assembly::fields_with`] may compute. With no error allowed, the result is the direct sum.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct FieldOptions {
    /// The error allowed, as a fraction of the largest modulus among the points. One that only the
    /// direct sum can approach, below 10⁻¹², gives the direct sum.
    pub tolerance: Option<f64>,
    /// The error allowed, in the unit of the result. If both are given, the larger holds.
    pub absolute_tolerance: Option<f64>,
}

impl FieldOptions {
    /// Sets [`tolerance`](Self::tolerance).
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Sets [`absolute_tolerance`](Self::absolute_tolerance).
    pub fn with_absolute_tolerance(self, tolerance: f64) -> Self {
        Self { absolute_tolerance: Some(tolerance), ..self }
    }

    fn check(&self) -> Result<(), Error> {
        if let Some(value) = self.tolerance {
            error::require(value > 0.0 && value < 1.0, "tolerance", "above 0 and below 1", value)?;
        }
        if let Some(value) = self.absolute_tolerance {
            let is_valid = value > 0.0 && value.is_finite();
            error::require(is_valid, "the absolute tolerance", "positive and finite", value)?;
        }
        Ok(())
    }
}

/// Fields or gradients, and how they were found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Fields<T = Vector3<f64>> {
    /// The value at each point.
    pub values: Vec<T>,
    /// At how many points an expansion was used.
    pub through_expansion: usize,
    /// The highest degree of a potential's expansion that was used; 0 if there was none.
    pub degree: usize,
}

/// A modulus that is reached among the points, from a few spread through the list and from those
/// nearest to a few parts. The highest is left out, since it may graze a wire or a dipole.
fn typical_peak<const C: usize>(
    parts: &[Part],
    points: &[Point3<f64>],
    sum: direct::Sum<C>,
) -> Result<f64, Error> {
    // Golden-ratio steps cannot fall in step with a grid.
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let spread = |k: usize, count: usize| ((k as f64 * GOLDEN).fract() * count as f64) as usize;
    let nearest = |k: usize| {
        let part = &parts[spread(k, parts.len())];
        let place = match &part.shape {
            Shape::Wire(wire) => part.pose * wire.points[spread(k, wire.points.len())],
            shape => part.pose * shape.centroid(),
        };
        let candidates = points.iter().skip(k).step_by((points.len() / SEARCHED) | 1);
        let closer =
            |best: (f64, Point3<f64>), point: &Point3<f64>| match (point - place).norm_squared() {
                square if square < best.0 => (square, *point),
                _ => best,
            };
        candidates.fold((f64::INFINITY, points[0]), closer).1
    };
    let count = (points.len() / 4096).clamp(4, 16);
    let picks: Vec<_> =
        (0..count).flat_map(|k| [points[spread(k, points.len())], nearest(k)]).collect();
    let values = direct::sum_all(sum, parts, &picks, Progress::none())?;
    let mut norms: Vec<f64> =
        values.iter().map(|value| value.norm()).filter(|norm| norm.is_finite()).collect();
    norms.sort_by(f64::total_cmp);
    norms.dedup();
    Ok(norms.get(norms.len().saturating_sub(2)).copied().unwrap_or(0.0))
}

/// The wires of `parts`, cut at their corners into short stretches.
fn stretches(parts: &[Part]) -> Vec<Part> {
    let wires = || {
        parts.iter().filter_map(|part| match &part.shape {
            Shape::Wire(wire) => Some((part, wire)),
            _ => None,
        })
    };
    let segments: usize = wires().map(|(_, wire)| wire.lengths.len()).sum();
    let (most, mut stretches) = (STRETCH.max(segments / MOST_STRETCHES), Vec::new());
    for (part, wire) in wires() {
        // A stretch that went far round its coil would have the bore inside its ball.
        let (longest, mut first, mut length) = (0.5 * part.shape.bounding_radius(), 0, 0.0);
        for (segment, own) in wire.lengths.iter().enumerate() {
            length += own;
            let is_full = |next: &f64| segment + 1 - first == most || length + next > longest;
            if wire.lengths.get(segment + 1).is_none_or(is_full) {
                // A stretch of no length is refused, and has no field.
                let stretch = Wire::new(wire.points[first..segment + 2].to_vec(), wire.current);
                stretches.extend(stretch.map(|wire| Part { pose: part.pose, ..Part::new(wire) }));
                (first, length) = (segment + 1, 0.0);
            }
        }
    }
    stretches
}

/// The parts that share a potential: those in clusters, and the loose ones.
struct Sources<'a> {
    clusters: Clusters<'a>,
    loose: Vec<&'a Part>,
}

impl<'a> Sources<'a> {
    /// `evaluations` is the cost of each part's direct sum, in evaluations of its B.
    fn new(
        parts: &[&'a Part],
        points: usize,
        evaluations: f64,
        degree: usize,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let (mut held, mut loose) = (Vec::with_capacity(parts.len()), Vec::new());
        let pays =
            |member: &Member<'_>| member.is_wire() || member.effort(degree) < RISKED * evaluations;
        for (&part, member) in parts.iter().zip(members(parts)) {
            match member.filter(pays) {
                Some(member) => held.push(member),
                None => loose.push(part),
            }
        }
        // Parts are worth telling apart where many points lie between them.
        let (count, costs) =
            (held.len() as f64, held.iter().map(|member| cost_per_point(&member.part.shape)));
        let per_leaf = (LEAF_COST[1] * count / points as f64).clamp(LEAF_COST[0], LEAF_COST[1]);
        let leaf =
            ((per_leaf * count / costs.sum::<f64>()) as usize).max(held.len() / MOST_LEAVES).max(1);
        // One large part would swell every cluster that it is in, so sizes far apart keep apart.
        let mut radii: Vec<f64> = held.iter().map(|member| member.ball.radius).collect();
        let middle = radii.len() / 2;
        let usual = if radii.is_empty() {
            0.0
        } else {
            *radii.select_nth_unstable_by(middle, f64::total_cmp).1
        };
        let class = |member: &Member<'_>| match member.ball.radius {
            radius if radius <= 4.0 * usual => i64::MIN,
            radius => (radius.log2() / 3.0).floor() as i64,
        };
        Ok(Self { clusters: Clusters::new(held, class, leaf, degree, progress)?, loose })
    }
}

/// `unit` is the size of the result's unit in that of the sums.
fn within_tolerance<const C: usize>(
    parts: &[Part],
    points: &[Point3<f64>],
    options: &FieldOptions,
    (exact, unit): (direct::Sum<C>, f64),
    progress: Progress<'_>,
) -> Result<Fields<Value<C>>, Error> {
    options.check()?;
    check_covered(parts, points)?;
    let direct = || {
        let values = direct::sum_all(exact, parts, points, progress)?;
        Ok(Fields { values, through_expansion: 0, degree: 0 })
    };
    let evaluations = dearness(C) * points.len() as f64;
    let per_point: f64 = parts.iter().map(|part| cost_per_point(&part.shape)).sum();
    let pays = |degree: usize| {
        let per_part = 300.0 + translation::cost(degree, degree);
        let setup = 1e5 + POINT_COST * points.len() as f64 + per_part * parts.len() as f64;
        setup + 8.0 * dearness(C) * per_point < RISKED * per_point * evaluations
    };
    if *options == FieldOptions::default() || !pays(degree_for(options.tolerance.unwrap_or(1e-3))) {
        return direct();
    }
    let peak = typical_peak(parts, points, exact)?;
    let allowed = (peak * options.tolerance.unwrap_or(0.0))
        .max(unit * options.absolute_tolerance.unwrap_or(0.0));
    let degree = degree_for(allowed / peak);
    if allowed == 0.0 || allowed < 0.99 * FINEST * peak || !pays(degree) {
        return direct();
    }

    let stretches = stretches(parts);
    let is_solid = |part: &&Part| !matches!(part.shape, Shape::Wire(_));
    let kinds: [Vec<&Part>; 2] =
        [parts.iter().filter(is_solid).collect(), stretches.iter().collect()];
    let sources = kinds.iter().filter(|parts| !parts.is_empty());
    let sources =
        sources.map(|parts| Sources::new(parts, points.len(), evaluations, degree, progress));
    let sources = sources.collect::<Result<Vec<_>, _>>()?;

    let mut fields =
        Fields { values: vec![Value::<C>::zeros(); points.len()], through_expansion: 0, degree: 0 };
    let slab = points.len().div_ceil(points.len().div_ceil(SLAB));
    for (points, values) in points.chunks(slab).zip(fields.values.chunks_mut(slab)) {
        let is_placed = |index: &usize| points[*index].iter().all(|x| x.abs() <= FARTHEST);
        let targets =
            Octree::new(points, None, std::iter::once((0..points.len()).filter(is_placed)), LEAF);
        let (placed, mut used) = (targets.order.len(), 0);
        for Sources { clusters, loose } in sources.iter().filter(|_| placed > 0) {
            let done = AtomicUsize::new(0);
            let descent = Descent { sources: clusters, targets: &targets, exact, progress, done };
            let Usage { points, degree } =
                descent.run(loose, allowed / sources.len() as f64, &mut values[..placed])?;
            (used, fields.degree) = (used.max(points), fields.degree.max(degree));
        }
        fields.through_expansion += used;

        let order = targets.order;
        drop((targets.nodes, targets.centers));
        for (index, value) in order.into_iter().zip(values[..placed].to_vec()) {
            values[index as usize] = value;
        }
        if placed < points.len() {
            let (others, places): (Vec<usize>, Vec<_>) =
                (0..points.len()).filter(|k| !is_placed(k)).map(|k| (k, points[k])).unzip();
            let found = direct::sum_all(exact, parts, &places, progress)?;
            others.into_iter().zip(found).for_each(|(index, value)| values[index] = value);
        }
    }
    Ok(fields)
}

impl Assembly {
    /// B in tesla at each point, by the fastest method that keeps within the tolerance.
    ///
    /// The points may lie anywhere, inside magnets too. Time and memory grow with the number of
    /// parts plus the number of points; only custom sources are always summed directly.
    ///
    /// # Errors
    /// [`Error::Value`] unless the tolerance is above 0 and below 1, and the absolute one is positive;
    /// [`Error::NotCovered`]; [`Error::Cancelled`].
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Point3;
    /// use tesseral_sources::{FieldOptions, HalbachRing, Progress};
    ///
    /// let ring = HalbachRing::new(50, 1, 1.3)?.cubes(0.15, 0.012)?;
    /// let line: Vec<_> = (-5000..5000).map(|k| Point3::new(1e-5 * f64::from(k), 0.0, 0.0)).collect();
    /// let fields = ring.fields_with(&line, &FieldOptions::default().with_tolerance(1e-9), Progress::none())?;
    /// assert_eq!(fields.through_expansion, line.len());
    /// assert!((fields.values[0] - ring.field(&line[0])).norm() < 1e-9 * fields.values[0].norm());
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn fields_with(
        &self,
        points: &[Point3<f64>],
        options: &FieldOptions,
        progress: Progress<'_>,
    ) -> Result<Fields, Error> {
        within_tolerance(&self.parts, points, options, (direct::B, 1.0), progress)
    }

    /// H in A/m at each point, within a tolerance of the largest |H|.
    ///
    /// # Errors
    /// As for [`fields_with`](Self::fields_with).
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point3, Vector3};
    /// use tesseral_sources::{Assembly, Cuboid, FieldOptions, MU0, Part, Progress};
    ///
    /// // The demagnetising factor at the middle of a cube is a third.
    /// let cube = Assembly::from(Part::new(Cuboid::cube(0.01, Vector3::z() * 1.2)?));
    /// let options = FieldOptions::default().with_absolute_tolerance(1.0);
    /// let h = cube.h_fields_with(&[Point3::origin()], &options, Progress::none())?.values[0];
    /// assert!((h.z + 0.4 / MU0).abs() < 1.0);
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn h_fields_with(
        &self,
        points: &[Point3<f64>],
        options: &FieldOptions,
        progress: Progress<'_>,
    ) -> Result<Fields, Error> {
        let mut fields =
            within_tolerance(&self.parts, points, options, (direct::MU0_H, MU0), progress)?;
        fields.values.iter_mut().for_each(|field| *field /= MU0);
        Ok(fields)
    }

    /// The gradient of B in T/m at each point, within a tolerance of the largest. The size of a
    /// gradient is the root of the sum of the squares of its entries.
    ///
    /// # Errors
    /// As for [`fields_with`](Self::fields_with).
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Point3;
    /// use tesseral_sources::{FieldOptions, HalbachRing, Progress};
    ///
    /// let quadrupole = HalbachRing::new(40, 2, 1.3)?.cubes(0.1, 0.01)?;
    /// let line: Vec<_> = (0..2000).map(|k| Point3::new(1e-5 * f64::from(k), 0.0, 0.0)).collect();
    /// let options = FieldOptions::default().with_tolerance(1e-8);
    /// let gradient = quadrupole.gradients_with(&line, &options, Progress::none())?.values[0];
    /// // A plane quadrupole has no field at its centre, and two gradients that cancel.
    /// assert!((gradient - quadrupole.gradient(&line[0])).norm() < 1e-8 * gradient.norm());
    /// assert!((gradient.m11 + gradient.m22).abs() < 1e-7 * gradient.norm());
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn gradients_with(
        &self,
        points: &[Point3<f64>],
        options: &FieldOptions,
        progress: Progress<'_>,
    ) -> Result<Fields<Matrix3<f64>>, Error> {
        within_tolerance(&self.parts, points, options, (direct::GRADIENT, 1.0), progress)
    }
}
