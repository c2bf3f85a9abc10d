//! The zonal coefficients of round sources about a point on their axis.
//!
//! Hugon, Aubert and Sakellariou (2012), eqs 16 and 17. Every such source is made of current
//! loops or of cylindrical current sheets.

use nalgebra::{Point3, Vector2, Vector3};

use crate::formulas::legendre_slopes;
use crate::geometry::Drive;
use crate::quadrature::{Rule, nodes_in};
use crate::{Part, Revolved, Shape};

/// `Zₙ Rⁿ` of Bz, summed over loops and sheets. Heights are measured from the centre.
struct Series<'a> {
    terms: Vec<f64>,
    radius: f64,
    rule: &'a Rule,
}

impl Series<'_> {
    /// `Zₙ = μ₀I a² P'ₙ₊₁(b/c) / 2cⁿ⁺³`, with `c² = a² + b²`.
    fn add_loop(&mut self, a: f64, b: f64, strength: f64) {
        let c = (a * a + b * b).sqrt();
        let (mut factor, ratio) = (0.5 * strength * (a / c).powi(2) / c, self.radius / c);
        for (term, slope) in self.terms.iter_mut().zip(legendre_slopes(b / c).skip(1)) {
            *term += factor * slope;
            factor *= ratio;
        }
    }

    /// `Zₙ = K [Fₙ]` between the ends, with `F₀ = b/2c` and `Fₙ = -(a/c)² P'ₙ(b/c) / 2ncⁿ`.
    fn add_sheet(&mut self, a: f64, middle: f64, half: f64, strength: f64) {
        let ends = [middle - half, middle + half];
        let c = ends.map(|b| (a * a + b * b).sqrt());
        if c[0].min(c[1]) > 20.0 * half {
            // From afar the two ends cancel.
            let loops = self.nodes([-half, half], &|z| a.hypot(middle + z));
            return loops
                .into_iter()
                .for_each(|(z, weight)| self.add_loop(a, middle + z, strength * weight));
        }
        self.terms[0] += strength
            * if ends[0] * ends[1] > 0.0 {
                2.0 * a * a * half * middle / (c[0] * c[1] * (ends[1] * c[0] + ends[0] * c[1]))
            } else {
                0.5 * (ends[1] / c[1] - ends[0] / c[0])
            };
        for (end, sign) in [(0, 0.5), (1, -0.5)] {
            let (mut factor, ratio) =
                (sign * strength * (a / c[end]).powi(2), self.radius / c[end]);
            for (n, (term, slope)) in
                self.terms.iter_mut().zip(legendre_slopes(ends[end] / c[end])).enumerate().skip(1)
            {
                factor *= ratio;
                *term += factor * slope / n as f64;
            }
        }
    }

    /// Nodes and weights along a line whose points are at `distance` from the centre.
    fn nodes(&self, range: [f64; 2], distance: &dyn Fn(f64) -> f64) -> Vec<(f64, f64)> {
        let (middle, half) = (0.5 * (range[0] + range[1]), 0.5 * (range[1] - range[0]));
        match self.rule.count(half / (distance(middle) - half).max(f64::MIN_POSITIVE), true) {
            None if range[0] < middle && middle < range[1] => {
                [self.nodes([range[0], middle], distance), self.nodes([middle, range[1]], distance)]
                    .concat()
            }
            count => nodes_in(range, count.unwrap_or(1) + 1).collect(),
        }
    }
}

/// The terms of a body of revolution that is polarized along its axis, about a `center` on that.
/// Each cone is loops of the current `J dz`.
fn of_cones(shape: &Revolved, center: &Point3<f64>, mut series: Series<'_>) -> Option<Vec<f64>> {
    let (body, j) = (&*shape.body, shape.polarization);
    let rounding = 4.0 * f64::EPSILON * center.z.abs().min(body.clearance(center));
    if body.ends.is_some()
        || j.xy().amax() > f64::EPSILON * j.z.abs()
        || center.xy().coords.amax() > rounding
    {
        return None;
    }
    for side in body.generators.iter().filter(|side| !side.is_level()) {
        let ([from, to], length) = (side.ends, (side.ends[1] - side.ends[0]).norm());
        let (start, tangent) = (Vector2::new(from.x, from.y - center.z), (to - from) / length);
        for (along, weight) in
            series.nodes([0.0, length], &|along| (start + tangent * along).norm())
        {
            let place = start + tangent * along;
            series.add_loop(place.x, place.y, j.z * tangent.y * weight);
        }
    }
    Some(series.terms)
}

/// If the part is axisymmetric and `center` is on its axis: that axis, and `Zₙ radiusⁿ` along it.
pub(super) fn on_own_axis(
    part: &Part,
    center: &Point3<f64>,
    radius: f64,
    degree: usize,
    rule: &Rule,
) -> Option<(Vector3<f64>, Vec<f64>)> {
    if let Shape::Revolved(shape) = &part.shape {
        let series = Series { terms: vec![0.0; degree + 1], radius, rule };
        return Some((
            part.pose.rotation * Vector3::z(),
            of_cones(shape, &part.local(center), series)?,
        ));
    }
    let body = part.shape.round_body()?;
    let local = part.local(center);
    let rounding = 4.0 * f64::EPSILON * local.z.abs().min(body.clearance(&local));
    let transverse =
        matches!(body.drive, Drive::Uniform(j) if j.xy().amax() > f64::EPSILON * j.z.abs());
    if body.span.is_some() || transverse || local.xy().coords.amax() > rounding {
        return None;
    }
    let (middle, half) = (-local.z, body.half_height);
    let mut series = Series { terms: vec![0.0; degree + 1], radius, rule };
    match body.drive {
        Drive::Uniform(j) => {
            for (a, sign) in
                [(body.radii[1], 1.0), (body.radii[0], -1.0)].into_iter().filter(|&(a, _)| a > 0.0)
            {
                series.add_sheet(a, middle, half, sign * j.z);
            }
        }
        Drive::Radial(strength) => {
            for (b, sign) in [(middle + half, -1.0), (middle - half, 1.0)] {
                for (a, weight) in series.nodes(body.radii, &|a| a.hypot(b)) {
                    series.add_loop(a, b, sign * strength * weight);
                }
            }
        }
        Drive::Winding(strength) if half == 0.0 => series.add_loop(body.radii[0], middle, strength),
        Drive::Winding(density) => {
            for (a, weight) in series.nodes(body.radii, &|a| a.hypot(middle.abs() - half)) {
                series.add_sheet(a, middle, half, density * weight);
            }
        }
    }
    Some((part.pose.rotation * Vector3::z(), series.terms))
}
