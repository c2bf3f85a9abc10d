use std::f64::consts::TAU;

use nalgebra::{Point2, Point3};

use crate::Coil;

/// A stretch of wire on the unrolled cylinder, seen from outside.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Stretch {
    /// Which of the [`Coil::paths`] it is part of.
    pub path: usize,
    /// Whether it is a connection or lead that passes over the turns.
    pub raised: bool,
    /// In metres, along the current: x is the arc from the +x axis towards +y, from zero to the
    /// circumference, and y is z.
    pub points: Vec<Point2<f64>>,
}

impl Coil {
    /// The paths laid flat, cut where they cross the seam or change layer.
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::{nalgebra::Point3, *};
    /// # let (target, wire) = (Target::gradient(Axis::Z, Axis::Z), Conductor::new(0.002)?);
    /// # let coil = target_field(target, 0.1, 0.1, 2, wire, &TargetFieldOptions::default())?;
    /// // `coil` is a z gradient of eight rings, 0.1 m in radius, in wire of 2 mm.
    /// let stretches = coil.unrolled();
    /// let flat: f64 = stretches.iter().flat_map(|line| line.points.windows(2)).map(|ends| (ends[1] - ends[0]).norm()).sum();
    /// assert!((flat - 1.6 * std::f64::consts::PI).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn unrolled(&self) -> Vec<Stretch> {
        let (radius, around) = (self.radius(), TAU * self.radius());
        let flat = |point: &Point3<f64>| {
            Point2::new(point.y.atan2(point.x).rem_euclid(TAU) * radius, point.z)
        };
        let surface = radius + self.conductor().diameter() / 2.0;
        let mut stretches: Vec<Stretch> = Vec::new();
        for (path, points) in self.paths().iter().enumerate() {
            for ends in points.windows(2) {
                let raised = ends.iter().any(|point| point.xy().coords.norm() > surface);
                let same = |a: &Point2<f64>, b: &Point2<f64>| (a - b).norm() < 1e-9 * around;
                let mut draw = |from: Point2<f64>, to: Point2<f64>| match stretches.last_mut() {
                    _ if same(&from, &to) => {}
                    Some(last)
                        if last.raised == raised
                            && last.points.last().is_some_and(|end| same(end, &from)) =>
                    {
                        last.points.push(to)
                    }
                    _ => stretches.push(Stretch { path, raised, points: vec![from, to] }),
                };
                let (from, to) = (flat(&ends[0]), flat(&ends[1]));
                if (to.x - from.x).abs() < around / 2.0 {
                    draw(from, to);
                } else {
                    let (exit, entry) = if from.x > to.x { (around, 0.0) } else { (0.0, around) };
                    let (before, after) = ((exit - from.x).abs(), (to.x - entry).abs());
                    let z =
                        from.y + (to.y - from.y) * before / (before + after).max(f64::MIN_POSITIVE);
                    draw(from, Point2::new(exit, z));
                    draw(Point2::new(entry, z), to);
                }
            }
        }
        stretches
    }
}
