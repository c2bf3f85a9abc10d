//! A region as the dipoles or current elements at the nodes of a quadrature.

use nalgebra::{Point3, Vector3};

use super::{Demand, nodes_in};
use crate::geometry::{Drive, Extent, Trapezoid, Triangle, each_edge};

/// Beyond this the sines and cosines along an arc grow faster than distance gains.
const WIDEST_STRIP: f64 = 1.5;
/// A polygon whose radius is more than this many times its distance is cut in two.
const LONGEST_STRIP: f64 = 4.0;
const UNIT_SQUARE: Cell = [[0.0, 1.0], [0.0, 1.0], [0.0; 2]];

/// A surface with the coordinates (u, v), which is swept along z to make the shape.
pub(crate) enum Base {
    /// u is x, and v runs from -1 on the lower line to 1 on the upper.
    Trapezoid(Trapezoid, Vector3<f64>),
    /// u is the radius and v the azimuth.
    Sector(Drive),
    /// u runs from 0 at the start to 1 after the step; the last number is μ₀ times the current.
    Segment(Point3<f64>, Vector3<f64>, f64),
    /// A flat convex quadrilateral with its charge. u and v are bilinear, from 0 to 1.
    Quadrilateral([Point3<f64>; 4], f64),
    /// The same at (r, z, 0), whose nodes will be swept about z.
    Section([Point3<f64>; 4]),
}

/// Takes an element's position, direction and weight, in the shape's frame. The product of the
/// last two is J dV for a magnet, and μ₀ I dl for a current. A charge has x as its direction,
/// and σ dA as its weight.
pub(crate) trait Emit: FnMut(Point3<f64>, Vector3<f64>, f64) {}

impl<F: FnMut(Point3<f64>, Vector3<f64>, f64)> Emit for F {}

/// The ranges of u, v and z.
type Cell = [[f64; 2]; 3];

pub(crate) fn centered(length: f64) -> [f64; 2] {
    [-0.5 * length, 0.5 * length]
}

fn half(range: [f64; 2]) -> f64 {
    0.5 * (range[1] - range[0])
}

fn middle(range: [f64; 2]) -> f64 {
    0.5 * (range[0] + range[1])
}

/// A convex polygon as quadrilaterals between corners that face each other, from its shortest side
/// on. The last may be a triangle.
fn strips(corners: &[Point3<f64>]) -> impl Iterator<Item = [Point3<f64>; 4]> {
    let lengths = each_edge(corners).map(|[from, to]| (to - from).norm_squared()).enumerate();
    let first = lengths.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(side, _)| side + 1);
    let last = corners.len().saturating_sub(1);
    (0..last / 2).map(move |k| {
        [k, k + 1, last - k - 1, last - k].map(|index| corners[(first + index) % corners.len()])
    })
}

/// The part of a convex polygon on one `side` of the plane at `level` along `axis`.
fn clipped(corners: &[Point3<f64>], axis: usize, level: f64, side: f64) -> Vec<Point3<f64>> {
    let mut kept = Vec::with_capacity(corners.len() + 1);
    for [from, to] in each_edge(corners) {
        let [first, second] = [from, to].map(|end| side * (end[axis] - level));
        kept.extend((first >= 0.0).then_some(from));
        if first * second < 0.0 {
            let mut crossing = from + (to - from) * (first / (first - second));
            crossing[axis] = level;
            // Rounding must not carry it past an end, or the cuts might never finish.
            kept.push(crossing.sup(&from.inf(&to)).inf(&from.sup(&to)));
        }
    }
    kept
}

impl Trapezoid {
    /// The middle and the half length of the cut at `x`.
    fn cut(&self, x: f64) -> (f64, f64) {
        let fraction = (x - self.x[0]) / (self.x[1] - self.x[0]);
        let range = [self.low, self.high].map(|line| line[0] + (line[1] - line[0]) * fraction);
        (middle(range), half(range))
    }
}

impl Base {
    /// The point, the direction of the source there, and the area per unit of u and v.
    fn place(&self, u: f64, v: f64) -> (Point3<f64>, Vector3<f64>, f64) {
        match self {
            Self::Trapezoid(piece, polarization) => {
                let (y, half_width) = piece.cut(u);
                (Point3::new(u, y + v * half_width, 0.0), *polarization, half_width)
            }
            Self::Section(corners) => Self::Quadrilateral(*corners, 1.0).place(u, v),
            Self::Sector(drive) => {
                let (sin, cos) = v.sin_cos();
                let direction = match *drive {
                    Drive::Uniform(vector) => vector,
                    Drive::Radial(strength) => Vector3::new(cos, sin, 0.0) * strength,
                    Drive::Winding(density) => Vector3::new(-sin, cos, 0.0) * density,
                };
                (Point3::new(u * cos, u * sin, 0.0), direction, u)
            }
            Self::Segment(start, step, current) => (start + step * u, *step, *current),
            Self::Quadrilateral([a, b, c, d], charge) => {
                let (along_u, along_v) = ((b - a).lerp(&(c - d), v), (d - a).lerp(&(c - b), u));
                (
                    a + (b - a) * u + along_v * v,
                    Vector3::x(),
                    charge * along_u.cross(&along_v).norm(),
                )
            }
        }
    }

    /// The cell's greatest half lengths along u and v, and the nodes to add for a varying area.
    fn measure(&self, cell @ [u, v, _]: Cell) -> ([f64; 2], [usize; 2]) {
        match self {
            Self::Trapezoid(piece, _) => {
                // The slope of a line of constant v, which a steep far side must not inflate.
                let rise_at = |v: f64| {
                    (0.5 * ((1.0 - v) * half(piece.low) + (1.0 + v) * half(piece.high))).abs()
                };
                let rise = rise_at(v[0]).max(rise_at(v[1])) / half(piece.x);
                let widest = piece.cut(u[0]).1.max(piece.cut(u[1]).1);
                (
                    [half(u) * (1.0 + rise * rise).sqrt(), half(v) * widest],
                    [usize::from(rise > 0.0), 0],
                )
            }
            Self::Section(corners @ [a, b, c, d]) => {
                // The circles grow with r.
                let (lengths, [along_u, along_v]) =
                    Self::Quadrilateral(*corners, 1.0).measure(cell);
                let grows = [a.x != b.x || d.x != c.x, a.x != d.x || b.x != c.x].map(usize::from);
                (lengths, [along_u + grows[0], along_v + grows[1]])
            }
            Self::Sector(_) => ([half(u), half(v) * u[1]], [1, 1]),
            Self::Segment(_, step, _) => ([half(u) * step.norm(), 0.0], [1, 0]),
            Self::Quadrilateral([a, b, c, d], _) => {
                let longest = |first: Vector3<f64>, last: Vector3<f64>, range: [f64; 2]| {
                    first.lerp(&last, range[0]).norm().max(first.lerp(&last, range[1]).norm())
                };
                // The area is linear in u and v, with these slopes.
                let (twist, area) = ((c - d) - (b - a), (c - a).cross(&(d - b)).norm());
                let varies =
                    |side: Vector3<f64>| usize::from(side.cross(&twist).norm() > 1e-14 * area);
                (
                    [half(u) * longest(b - a, c - d, v), half(v) * longest(d - a, c - b, u)],
                    [varies(b - a), varies(d - a)],
                )
            }
        }
    }

    /// The dipoles of a `piece` of a section in (r, z) that is swept over `span`.
    pub(crate) fn integrate_revolved(
        piece: Trapezoid,
        span: [f64; 2],
        polarization: Vector3<f64>,
        demand: &Demand<'_>,
        emit: &mut impl Emit,
    ) {
        let corners = piece.corners().map(|corner| Point3::new(corner.x, corner.y, 0.0));
        Self::for_each_strip(&corners, false, &demand.in_meridian(), &mut |strip, in_section| {
            Self::Section(strip).integrate(
                UNIT_SQUARE,
                in_section,
                &mut |at: Point3<f64>, _, area: f64| {
                    let mut weighted =
                        |position, direction, length: f64| emit(position, direction, length * area);
                    let circle = [[at.x; 2], span, [at.y; 2]];
                    Self::Sector(Drive::Uniform(polarization)).integrate(
                        circle,
                        &demand.no_nearer_than(in_section.distance(&at, 0.0)),
                        &mut weighted,
                    );
                },
            );
        });
    }

    /// The dipoles of the cone from `apex` to `base`. They are negative if the base looks towards
    /// the apex, so that the cones of a closed surface add up to its body.
    pub(crate) fn integrate_cone(
        base: &Triangle,
        apex: Point3<f64>,
        polarization: Vector3<f64>,
        demand: &Demand<'_>,
        emit: &mut impl Emit,
    ) {
        let (demand, depth) = (demand.in_hull(), -base.height(&apex));
        let longest = base.corners.iter().map(|corner| (corner - apex).norm()).fold(0.0, f64::max);
        let ratio = 0.5 * longest / demand.distance(&apex, 0.0);
        let rule = |layers: usize| Some((layers, demand.rule.count(ratio / layers as f64, true)?));
        let (layers, count) = (1..64).find_map(rule).unwrap_or((64, 24));
        let layer =
            |k: usize| nodes_in([k, k + 1].map(|end| end as f64 / layers as f64), count + 1);
        Self::integrate_convex(
            &base.corners,
            depth,
            &demand,
            &mut |foot: Point3<f64>, _, weight: f64| {
                for (fraction, step) in (0..layers).flat_map(layer) {
                    emit(
                        apex + (foot - apex) * fraction,
                        polarization,
                        weight * step * fraction * fraction,
                    );
                }
            },
        );
    }

    /// The elements of a flat convex polygon with a uniform `charge`.
    pub(crate) fn integrate_convex(
        corners: &[Point3<f64>],
        charge: f64,
        demand: &Demand<'_>,
        emit: &mut impl Emit,
    ) {
        Self::for_each_strip(corners, false, demand, &mut |strip, demand| {
            Self::Quadrilateral(strip, charge).integrate(UNIT_SQUARE, demand, emit);
        });
    }

    /// Cuts a flat convex polygon into quadrilaterals that are not long beside their distance.
    ///
    /// The cuts are made in space. In a sheared sliver u and v run almost the same way, and halving
    /// those would take as many cells as its length is times its distance.
    fn for_each_strip(
        corners: &[Point3<f64>],
        is_cut: bool,
        demand: &Demand<'_>,
        visit: &mut impl FnMut([Point3<f64>; 4], &Demand<'_>),
    ) {
        let Extent { low, high } = Extent::of(corners.iter().copied());
        let (center, radius) = (nalgebra::center(&low, &high), 0.5 * (high - low).norm());
        let axis = (high - low).imax();
        let can_halve = low[axis] < center[axis] && center[axis] < high[axis];
        if radius > LONGEST_STRIP * demand.distance(&center, radius) && can_halve {
            for side in [1.0, -1.0] {
                Self::for_each_strip(
                    &clipped(corners, axis, center[axis], side),
                    true,
                    demand,
                    visit,
                );
            }
            return;
        }
        // Where rounding has stopped the cuts, finer nodes would gain nothing.
        let demand = demand.no_nearer_than(radius / LONGEST_STRIP);
        if !is_cut {
            return strips(corners).for_each(|strip| visit(strip, &demand));
        }
        // Cut across at every corner, a sliver is short in one of u and v.
        let mut levels: Vec<f64> = corners.iter().map(|corner| corner[axis]).collect();
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        for ends in levels.windows(2) {
            let slab = clipped(&clipped(corners, axis, ends[0], 1.0), axis, ends[1], -1.0);
            strips(&slab).for_each(|strip| visit(strip, &demand));
        }
    }

    pub(crate) fn integrate(&self, cell: Cell, demand: &Demand<'_>, emit: &mut impl Emit) {
        let ([along_u, along_v], extra) = self.measure(cell);
        let center =
            self.place(middle(cell[0]), middle(cell[1])).0 + Vector3::z() * middle(cell[2]);
        let distance =
            demand.distance(&center, ((along_u + along_v).powi(2) + half(cell[2]).powi(2)).sqrt());
        let mut ratios = [along_u / distance, along_v / distance, half(cell[2]) / distance];
        let is_arc = matches!(self, Self::Sector(_));
        if is_arc {
            ratios[1] = half(cell[1]) / (distance / cell[0][1]).ln_1p().min(WIDEST_STRIP);
        }
        let counts = [0, 1, 2].map(|axis| demand.rule.count(ratios[axis], !(is_arc && axis == 1)));
        // Once rounding stops the halving of the longest side, halving the others would never end.
        let longest = (0..3)
            .filter(|&axis| counts[axis].is_none())
            .max_by(|&a, &b| ratios[a].total_cmp(&ratios[b]));
        let can_halve = |&axis: &usize| {
            cell[axis][0] < middle(cell[axis]) && middle(cell[axis]) < cell[axis][1]
        };
        if let Some(axis) = longest.filter(can_halve) {
            for side in 0..2 {
                let mut piece = cell;
                piece[axis][1 - side] = middle(cell[axis]);
                self.integrate(piece, demand, emit);
            }
            return;
        }
        let counts = counts.map(|count| count.unwrap_or(1));
        // A current element's moment grows with its distance, which costs a node along z too.
        let heights = nodes_in(
            cell[2],
            counts[2] + usize::from(matches!(self, Self::Sector(Drive::Winding(_)))),
        );
        for (v, v_weight) in nodes_in(cell[1], counts[1] + extra[1]) {
            for (u, u_weight) in nodes_in(cell[0], counts[0] + extra[0]) {
                let (foot, direction, area) = self.place(u, v);
                for (z, z_weight) in heights.clone() {
                    emit(
                        Point3::new(foot.x, foot.y, foot.z + z),
                        direction,
                        area * u_weight * v_weight * z_weight,
                    );
                }
            }
        }
    }
}
