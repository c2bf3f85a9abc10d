//! B, H and the gradient within a tolerance: whether to build the trees, and what goes in them.

use nalgebra::{Matrix3, Point3, Vector3};

use super::bore::{Bore, empty_ball};
use super::clusters::degree_for;
use super::descent::{Descent, Usage, dearness};
use super::octree::{LEAF, Octree};
use super::peak::{near_parts, typical_peak};
use super::sources::{RISKED, Sources, count_with_panels, outside_the_trees, panels, stretches};
use super::translation;
use crate::field::direct::{self, Value};
use crate::field::{check_covered, cost_per_point};
use crate::{Assembly, Error, MU0, Part, Progress, Shape, error};

/// The points that share a tree. It bounds the memory, and a larger tree would gain little.
const SLAB: usize = 1 << 22;
/// Rough nanoseconds to sort a point and to evaluate its local expansion.
const POINT_COST: f64 = 60.0;
/// No expansion pays for fewer nanoseconds than this in all, for fewer points, or for fewer
/// nanoseconds at each.
const LEAST_WORK: f64 = 3e5;
const LEAST_IN_A_BORE: usize = 512;
const LEAST_PER_POINT: f64 = 100.0;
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

fn is_placed(point: &Point3<f64>) -> bool {
    point.iter().all(|x| x.abs() <= FARTHEST)
}

/// How many of `points` share a tree.
fn slab(points: &[Point3<f64>]) -> usize {
    points.len().div_ceil(points.len().div_ceil(SLAB))
}

/// Leaves shrink where points are sparse among the `parts`, or each would have many parts within it.
fn tree_of(points: &[Point3<f64>], parts: usize) -> Octree {
    let leaf = (2.0 * LEAF as f64 * (points.len() as f64 / parts as f64).sqrt()) as usize;
    let placed = (0..points.len()).filter(|&index| is_placed(&points[index]));
    Octree::new(points, None, std::iter::once(placed), leaf.clamp(1, LEAF))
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
    let count = count_with_panels(parts);
    let pays = |degree: usize| {
        let per_part = translation::cost(degree, degree);
        let setup = 1e5 + POINT_COST * points.len() as f64 + per_part * count as f64;
        setup + 8.0 * dearness(C) * per_point < RISKED * per_point * evaluations
    };
    if *options == FieldOptions::default() || per_point * evaluations < LEAST_WORK {
        return direct();
    }
    let allowed_by = |peak: f64| {
        let absolute = unit * options.absolute_tolerance.unwrap_or(0.0);
        let allowed = absolute.max(peak * options.tolerance.unwrap_or(0.0));
        (allowed > 0.0 && allowed >= 0.99 * FINEST * peak).then_some(allowed)
    };
    let rough = options.tolerance.is_none();
    let is_worth_a_plan = points.len() >= LEAST_IN_A_BORE && per_point >= LEAST_PER_POINT;
    if let Some(ball) = is_worth_a_plan.then(|| empty_ball(parts, points)).flatten()
        && let Some(allowed) = allowed_by(typical_peak(parts, points, Vec::new(), exact, rough)?)
        && let Some(bore) = Bore::new::<C>(parts, ball, points.len(), allowed)?
    {
        let (values, degree) = (bore.values(points, exact, progress)?, bore.potential.degree);
        return Ok(Fields { values, through_expansion: points.len(), degree });
    }
    if !pays(degree_for(options.tolerance.unwrap_or(1e-3))) {
        return direct();
    }
    let first = tree_of(&points[..slab(points)], count);
    if first.order.is_empty() {
        return direct();
    }
    let peak = typical_peak(parts, &first.centers, near_parts(parts, &first), exact, rough)?;
    let Some(allowed) = allowed_by(peak).filter(|allowed| pays(degree_for(allowed / peak))) else {
        return direct();
    };

    let (stretches, degree) = (stretches(parts), degree_for(allowed / peak));
    let (panels, rest) = (panels(parts), outside_the_trees(parts));
    let is_whole = |part: &&Part| {
        !matches!(part.shape, Shape::Wire(_) | Shape::Solved(_) | Shape::Uniform(_))
            && !part.shape.is_inert()
    };
    let (charges, others) = (parts.iter().filter(is_whole).chain(&panels))
        .partition(|part| matches!(part.shape, Shape::Polygon(_)));
    let kinds: [Vec<&Part>; 3] = [others, stretches.iter().collect(), charges];
    let sources = kinds.iter().filter(|parts| !parts.is_empty());
    let sources =
        sources.map(|parts| Sources::new(parts, points.len(), evaluations, degree, progress));
    let sources = sources.collect::<Result<Vec<_>, _>>()?;
    by_slabs(parts, points, first, exact, progress, |targets, values| {
        let mut most = Usage::default();
        for Sources { clusters, loose } in &sources {
            let descent = Descent::new(clusters, targets, exact, progress);
            let Usage { points, degree } =
                descent.run(loose, allowed / sources.len() as f64, values)?;
            most = Usage { points: most.points.max(points), degree: most.degree.max(degree) };
        }
        if !rest.is_empty() {
            let found = direct::sum_all(exact, &rest, &targets.centers, progress)?;
            values.iter_mut().zip(found).for_each(|(value, share)| *value += share);
        }
        Ok(most)
    })
}

/// Lets `add` work on the tree of each slab, of which the `first` is ready, and restores the order.
fn by_slabs<const C: usize>(
    parts: &[Part],
    points: &[Point3<f64>],
    first: Octree,
    exact: direct::Sum<C>,
    progress: Progress<'_>,
    add: impl Fn(&Octree, &mut [Value<C>]) -> Result<Usage, Error>,
) -> Result<Fields<Value<C>>, Error> {
    let (slab, mut first) = (slab(points), Some(first));
    let mut fields =
        Fields { values: vec![Value::<C>::zeros(); points.len()], through_expansion: 0, degree: 0 };
    for (points, values) in points.chunks(slab).zip(fields.values.chunks_mut(slab)) {
        let targets = first.take().unwrap_or_else(|| tree_of(points, count_with_panels(parts)));
        let placed = targets.order.len();
        if placed > 0 {
            let usage = add(&targets, &mut values[..placed])?;
            fields.through_expansion += usage.points;
            fields.degree = fields.degree.max(usage.degree);
        }

        targets.unsort(values);
        if placed < points.len() {
            let (others, places): (Vec<usize>, Vec<Point3<f64>>) =
                (0..points.len()).zip(points).filter(|(_, point)| !is_placed(point)).unzip();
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
