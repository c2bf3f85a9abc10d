use nalgebra::Point2;

use crate::Coil;
use crate::coil::Knot;

/// A stretch of wire on a surface laid flat: a tube seen from outside, a disc or plate from +z.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Stretch {
    /// Which of the [`Coil::paths`] it is part of.
    pub path: usize,
    /// Whether it is a connection or lead that passes over the turns.
    pub raised: bool,
    /// In metres, along the current. On a tube x is the arc from the +x axis towards +y, from zero
    /// to the circumference, and y is z. On a disc or plate they are x and y.
    pub points: Vec<Point2<f64>>,
    /// Which of the [surfaces](crate::Support::surfaces) it lies on.
    pub surface: usize,
}

impl Coil {
    /// The paths laid flat, cut where they cross the seam or change layer. The wires between
    /// two surfaces are left out.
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
        let mut stretches: Vec<Stretch> = Vec::new();
        let mut draw = |path, surface: usize, raised, [from, to]: [Point2<f64>; 2]| {
            let same = |a: &Point2<f64>, b: &Point2<f64>| (a - b).norm() < 1e-8 * self.radius();
            for [from, to] in cut_at_seam(from, to, self.support().surfaces()[surface].around()) {
                match stretches.last_mut() {
                    _ if same(&from, &to) => {}
                    Some(last)
                        if (last.path, last.surface, last.raised) == (path, surface, raised)
                            && last.points.last().is_some_and(|end| same(end, &from)) =>
                    {
                        last.points.push(to)
                    }
                    _ => stretches.push(Stretch { path, raised, points: vec![from, to], surface }),
                }
            }
        };
        for (path, turn) in self.turns.iter().enumerate().filter(|_| !self.is_joined()) {
            for ends in turn.points.windows(2) {
                draw(path, turn.surface, false, [ends[0], ends[1]]);
            }
        }
        for ends in self.route.windows(2) {
            if let [
                Knot::On { surface, place: from, layer: first },
                Knot::On { surface: next, place: to, layer: second },
            ] = *ends
                && surface == next
            {
                draw(0, surface, first.max(second) > 0, [from, to]);
            }
        }
        stretches
    }
}

/// A segment as one or two within the first lap of a tube that is `around` long.
fn cut_at_seam(from: Point2<f64>, to: Point2<f64>, around: Option<f64>) -> Vec<[Point2<f64>; 2]> {
    let Some(around) = around else { return vec![[from, to]] };
    let [from, to] = [from, to].map(|end| Point2::new(end.x.rem_euclid(around), end.y));
    if (to.x - from.x).abs() < around / 2.0 {
        return vec![[from, to]];
    }
    let (exit, entry) = if from.x > to.x { (around, 0.0) } else { (0.0, around) };
    let (before, after) = ((exit - from.x).abs(), (to.x - entry).abs());
    let z = from.y + (to.y - from.y) * before / (before + after).max(f64::MIN_POSITIVE);
    vec![[from, Point2::new(exit, z)], [Point2::new(entry, z), to]]
}
