//! The volume that readings fill or enclose.

mod hull;
mod surface;

use std::f64::consts::PI;
use std::fmt;

use nalgebra::{Matrix3, Point3, Vector3};
use tesseral_harmonics::Axis;

use hull::Hull;

use crate::volume::Volume;

/// Points are flat if they spread this much less in one direction than in another.
const FLAT: f64 = 0.03;
/// Readings fill a shape if their hull reaches this share of it in every direction.
const FILLED: f64 = 0.85;
/// Readings that all lie on a shape's surface enclose it from this share on.
const ENCLOSED: f64 = 0.6;
/// How far below the surface they may lie, as a share of its distance.
const SKIN: f64 = 0.03;

/// A convex volume over which a field is shimmed and judged. Lengths are in metres.
#[derive(Debug, Clone, PartialEq)]
pub struct Region {
    center: Point3<f64>,
    shape: Shape,
}

#[derive(Debug, Clone, PartialEq)]
enum Shape {
    Sphere { radius: f64 },
    Cylinder { axis: Axis, radius: f64, length: f64 },
    Box { half: Vector3<f64> },
    Hull(Hull),
}

impl From<Volume> for Region {
    fn from(volume: Volume) -> Self {
        let radius = volume.radius();
        let cylinder = |length| Shape::Cylinder { axis: Axis::Z, radius, length };
        let shape = volume.length().map_or(Shape::Sphere { radius }, cylinder);
        Self { center: Point3::origin(), shape }
    }
}

impl Region {
    /// The smallest sphere, cylinder along an axis or box round `points` that they fill or
    /// enclose; failing that, their convex hull. `None` if they lie in a plane or on a line.
    ///
    /// # Example
    /// ```
    /// use tesseral_shim::{Region, nalgebra::Point3};
    ///
    /// let step = |k: i32| 0.01 * f64::from(k % 3 - 1);
    /// let grid: Vec<_> = (0..27).map(|k| Point3::new(step(k), step(k / 3), step(k / 9))).collect();
    /// assert_eq!(Region::of(&grid).unwrap().to_string(), "a box of 20 × 20 × 20 mm");
    /// assert_eq!(Region::of(&grid[..9]), None);
    /// ```
    pub fn of(points: &[Point3<f64>]) -> Option<Self> {
        let (low, high) = tesseral_sampling::corners(points)?;
        let (middle, origin) = (nalgebra::center(&low, &high), Point3::origin());
        if !is_solid(points, &middle) {
            return None;
        }
        let farthest = |distance: &dyn Fn(&Point3<f64>) -> f64| {
            points.iter().map(distance).fold(0.0, f64::max)
        };
        let sphere = |center: Point3<f64>| Self {
            center,
            shape: Shape::Sphere { radius: farthest(&|point| (point - center).norm()) },
        };
        let cylinder = |axis: Axis, mut center: Point3<f64>| {
            center[axis.index()] = middle[axis.index()];
            let radius = farthest(&|point| (point - center).cross(&axis.unit()).norm());
            let length = (high - low)[axis.index()];
            Self { center, shape: Shape::Cylinder { axis, radius, length } }
        };
        let round = |center| {
            [Axis::Z, Axis::X, Axis::Y]
                .map(|axis| cylinder(axis, center))
                .into_iter()
                .chain([sphere(center)])
        };
        let boxed = Self { center: middle, shape: Shape::Box { half: (high - low) / 2.0 } };
        // The origin is preferred to a middle that misses it by chance.
        let shapes = (round(origin).map(|shape| (1.0, shape)))
            .chain(round(middle).chain([boxed]).map(|shape| (1.1, shape)));

        let hull = Hull::round(points, &middle);
        let suited = shapes.filter(|(_, region)| region.suits(points, &hull, &middle));
        let smallest = suited.min_by(|a, b| (a.0 * a.1.size()).total_cmp(&(b.0 * b.1.size())));
        Some(smallest.map_or(Self { center: middle, shape: Shape::Hull(hull) }, |found| found.1))
    }

    /// `"sphere"`, `"cylinder"`, `"box"` or `"hull"`.
    pub fn kind(&self) -> &'static str {
        match self.shape {
            Shape::Sphere { .. } => "sphere",
            Shape::Cylinder { .. } => "cylinder",
            Shape::Box { .. } => "box",
            Shape::Hull(_) => "hull",
        }
    }

    /// The middle of the box round it.
    pub fn center(&self) -> Point3<f64> {
        self.center
    }

    /// The sides of that box.
    pub fn sides(&self) -> Vector3<f64> {
        Vector3::from_fn(|k, _| 2.0 * self.extent(&Vector3::ith(k, 1.0)))
    }

    /// The same region, if it is a sphere or a cylinder along z about the origin.
    pub fn as_volume(&self) -> Option<Volume> {
        let volume = match self.shape {
            Shape::Sphere { radius } => Volume::sphere(radius),
            Shape::Cylinder { axis: Axis::Z, radius, length } => Volume::cylinder(radius, length),
            _ => return None,
        };
        volume.ok().filter(|_| self.is_centered())
    }

    fn is_centered(&self) -> bool {
        self.center.coords.norm() <= 1e-4 * self.sides().min()
    }

    /// How far it reaches from its centre along the unit vector `way`.
    fn extent(&self, way: &Vector3<f64>) -> f64 {
        match &self.shape {
            Shape::Sphere { radius } => *radius,
            Shape::Cylinder { axis, radius, length } => {
                radius * way.cross(&axis.unit()).norm() + length / 2.0 * way[axis.index()].abs()
            }
            Shape::Box { half } => half.dot(&way.abs()),
            Shape::Hull(hull) => hull.extent(way),
        }
    }

    fn size(&self) -> f64 {
        self.sides().product()
            * match self.shape {
                Shape::Sphere { .. } => PI / 6.0,
                Shape::Cylinder { .. } => PI / 4.0,
                _ => 1.0,
            }
    }

    /// Whether `points`, whose `hull` is about `middle`, fill or enclose it.
    fn suits(&self, points: &[Point3<f64>], hull: &Hull, middle: &Point3<f64>) -> bool {
        let share = |(way, extent): &(Vector3<f64>, f64)| {
            (extent + (middle - self.center).dot(way)) / self.extent(way)
        };
        let least = hull.planes().iter().map(share).fold(f64::INFINITY, f64::min);
        least >= FILLED || (least >= ENCLOSED && points.iter().all(|point| self.curves_by(point)))
    }

    /// Whether it is a cylinder, and `points` all lie on its side.
    pub(crate) fn has_open_ends(&self, points: &[Point3<f64>]) -> bool {
        matches!(self.shape, Shape::Cylinder { .. }) && points.iter().all(|p| self.curves_by(p))
    }

    /// Whether `point` lies on its curved surface.
    fn curves_by(&self, point: &Point3<f64>) -> bool {
        let offset = point - self.center;
        match self.shape {
            Shape::Sphere { radius } => offset.norm() > (1.0 - SKIN) * radius,
            Shape::Cylinder { axis, radius, .. } => {
                offset.cross(&axis.unit()).norm() > (1.0 - SKIN) * radius
            }
            _ => false,
        }
    }
}

fn is_solid(points: &[Point3<f64>], middle: &Point3<f64>) -> bool {
    let mean =
        points.iter().map(|point| point - middle).sum::<Vector3<f64>>() / points.len() as f64;
    let offsets = points.iter().map(|point| point - middle - mean);
    let spread: Matrix3<f64> = offsets.map(|offset| offset * offset.transpose()).sum();
    if !spread.sum().is_finite() {
        return false;
    }
    let squares = spread.symmetric_eigenvalues();
    squares.min() > FLAT * FLAT * squares.max()
}

impl fmt::Display for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mm = |length: f64| (length * 1e6).round() / 1e3 + 0.0;
        let [x, y, z] = self.sides().map(mm).into();
        match self.shape {
            Shape::Sphere { radius } => write!(f, "a sphere of radius {} mm", mm(radius)),
            Shape::Cylinder { axis, radius, length } => write!(
                f,
                "a closed cylinder along {axis} of radius {} mm and length {} mm",
                mm(radius),
                mm(length)
            ),
            Shape::Box { .. } => write!(f, "a box of {x} × {y} × {z} mm"),
            Shape::Hull(_) => write!(f, "the convex hull of the readings, {x} × {y} × {z} mm"),
        }?;
        let [x, y, z] = self.center.coords.map(mm).into();
        if self.is_centered() { Ok(()) } else { write!(f, " about ({x}, {y}, {z}) mm") }
    }
}
