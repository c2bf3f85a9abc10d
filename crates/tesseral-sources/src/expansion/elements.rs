//! Each shape as the dipoles or current elements at the nodes of a quadrature.

use std::f64::consts::PI;

use nalgebra::{Point3, Vector3};

use super::circuit;
use super::rule::Demand;
use crate::quadrature::nodes_in;
use crate::shape::Geometry;
use crate::shapes::{Drive, Trapezoid};
use crate::{MU0, Part, Shape};

/// Beyond this the sines and cosines along an arc grow faster than distance gains.
const WIDEST_STRIP: f64 = 1.5;

/// A surface with the coordinates (u, v), which is swept along z to make the shape.
enum Base {
    /// u is x, and v runs from -1 on the lower line to 1 on the upper.
    Trapezoid(Trapezoid, Vector3<f64>),
    /// u is the radius and v the azimuth.
    Sector(Drive),
    /// u runs from 0 at the start to 1 after the step; the last number is μ₀ times the current.
    Segment(Point3<f64>, Vector3<f64>, f64),
}

type Cell = [[f64; 2]; 3];

fn half(range: [f64; 2]) -> f64 {
    0.5 * (range[1] - range[0])
}

fn middle(range: [f64; 2]) -> f64 {
    0.5 * (range[0] + range[1])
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
        }
    }

    /// The cell's greatest half lengths along u and v, and the nodes to add for a varying area.
    fn measure(&self, [u, v, _]: Cell) -> ([f64; 2], [usize; 2]) {
        match self {
            Self::Trapezoid(piece, _) => {
                let rise = half(piece.low).abs().max(half(piece.high).abs()) / half(piece.x);
                let widest = piece.cut(u[0]).1.max(piece.cut(u[1]).1);
                (
                    [half(u) * (1.0 + rise * rise).sqrt(), half(v) * widest],
                    [usize::from(rise > 0.0), 0],
                )
            }
            Self::Sector(_) => ([half(u), half(v) * u[1]], [1, 1]),
            Self::Segment(_, step, _) => ([half(u) * step.norm(), 0.0], [1, 0]),
        }
    }

    fn integrate(
        &self,
        cell: Cell,
        demand: &Demand<'_>,
        emit: &mut impl FnMut(Point3<f64>, Vector3<f64>, f64),
    ) {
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
        let can_halve = |&axis: &usize| {
            counts[axis].is_none()
                && cell[axis][0] < middle(cell[axis])
                && middle(cell[axis]) < cell[axis][1]
        };
        if let Some(axis) =
            (0..3).filter(can_halve).max_by(|&a, &b| ratios[a].total_cmp(&ratios[b]))
        {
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

/// Calls `emit` with each element's position, direction and weight, in the shape's frame. The
/// product of the last two is J dV for a magnet, and μ₀ I dl for a current.
pub(crate) fn for_each_element(
    shape: &Shape,
    demand: &Demand<'_>,
    emit: &mut impl FnMut(Point3<f64>, Vector3<f64>, f64),
) {
    let centered = |length: f64| [-0.5 * length, 0.5 * length];
    match shape.geometry() {
        Geometry::Dipole(dipole) => emit(Point3::origin(), dipole.moment, MU0),
        Geometry::Sphere(sphere) => emit(Point3::origin(), sphere.polarization, shape.volume()),
        Geometry::Cuboid(cuboid) => {
            let [x, y, z] = [0, 1, 2].map(|axis| centered(cuboid.size[axis]));
            let face = Trapezoid { x, low: [y[0]; 2], high: [y[1]; 2] };
            Base::Trapezoid(face, cuboid.polarization).integrate([x, [-1.0, 1.0], z], demand, emit);
        }
        Geometry::Prism(prism) => {
            for piece in prism.outline.trapezoids() {
                let cell = [piece.x, [-1.0, 1.0], centered(prism.height)];
                Base::Trapezoid(piece, prism.polarization).integrate(cell, demand, emit);
            }
        }
        Geometry::Round(body) => {
            let cell =
                [body.radii, body.span.unwrap_or([-PI, PI]), centered(2.0 * body.half_height)];
            Base::Sector(body.drive).integrate(cell, demand, emit);
        }
        Geometry::Wire(wire) => {
            for ends in wire.points.windows(2) {
                let segment = Base::Segment(ends[0], ends[1] - ends[0], MU0 * wire.current);
                segment.integrate([[0.0, 1.0], [0.0; 2], [0.0; 2]], demand, emit);
            }
        }
        Geometry::Custom(_) => {}
    }
}

pub(super) fn is_current(shape: &Shape) -> bool {
    matches!(shape, Shape::Loop(_) | Shape::Solenoid(_) | Shape::Wire(_))
}

/// The strength in T·m³ of a dipole at `clearance` whose terms bound those of the part; none for
/// a part that has no elements or no potential.
pub(crate) fn dipole_bound(part: &Part, clearance: f64) -> Option<f64> {
    // The field of a current element falls by one power less than a dipole's.
    let of_current = |ampere_metres: f64| MU0 * ampere_metres.abs() * clearance;
    match &part.shape {
        Shape::Dipole(dipole) => Some(MU0 * dipole.moment.norm()),
        Shape::Loop(turn) => Some(of_current(2.0 * PI * turn.radius * turn.current)),
        Shape::Solenoid(coil) => Some(of_current(
            2.0 * PI * coil.outer_radius.unwrap_or(coil.radius) * coil.ampere_turns,
        )),
        Shape::Wire(wire) => {
            (!circuit::is_open(part)).then(|| of_current(wire.length() * wire.current))
        }
        shape => shape.polarization().map(|polarization| match polarization {
            crate::Polarization::Uniform(vector) => vector.norm() * shape.volume(),
            crate::Polarization::Radial(strength) => strength.abs() * shape.volume(),
        }),
    }
}
