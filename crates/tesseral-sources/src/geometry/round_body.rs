//! The geometry that every round shape shares: a rectangle swept about the z axis.

use std::f64::consts::{PI, TAU};

use nalgebra::{Point3, Vector3};

use super::Sector;

/// What makes the field of a round body.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Drive {
    Uniform(Vector3<f64>),
    Radial(f64),
    /// μ₀ times the azimuthal current, per metre of each extent that the section has.
    Winding(f64),
}

impl Drive {
    pub(crate) fn strength(&self) -> f64 {
        match self {
            Self::Uniform(vector) => vector.norm(),
            Self::Radial(strength) | Self::Winding(strength) => strength.abs(),
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct RoundBody {
    pub(crate) radii: [f64; 2],
    pub(crate) half_height: f64,
    /// The azimuths of the end faces; none for a whole turn.
    pub(crate) span: Option<[f64; 2]>,
    /// The azimuth from which it is cut into cells and patches.
    pub(crate) seam: f64,
    pub(crate) drive: Drive,
}

/// Where a point lies in relation to a round body.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Location {
    pub(crate) rho: f64,
    pub(crate) azimuth: f64,
    /// The end faces' azimuths, measured from the point's.
    pub(crate) span: Option<[f64; 2]>,
    /// 1 inside, ½ on a face, 0 outside.
    pub(crate) fill: f64,
    /// The radius of the wall that the point is on.
    pub(crate) on_wall: Option<f64>,
    /// The height of the cap that the point is on.
    pub(crate) on_cap: Option<f64>,
    pub(crate) on_end: [bool; 2],
}

impl RoundBody {
    pub(crate) fn whole(radii: [f64; 2], height: f64, drive: Drive) -> Self {
        Self { radii, half_height: 0.5 * height, span: None, seam: 0.0, drive }
    }

    pub(crate) fn sector(&self) -> Sector {
        let ([inner, outer], height) = (self.radii, 2.0 * self.half_height);
        Sector { inner, outer, height, start: self.seam, span: self.angle() }
    }

    pub(crate) fn angle(&self) -> f64 {
        self.span.map_or(TAU, |[start, end]| end - start)
    }

    pub(crate) fn volume(&self) -> f64 {
        let [inner, outer] = self.radii;
        self.angle() * (outer - inner) * (outer + inner) * self.half_height
    }

    pub(crate) fn centroid(&self) -> Point3<f64> {
        let (Some([start, end]), [inner, outer]) = (self.span, self.radii) else {
            return Point3::origin();
        };
        let (half, middle) = (0.5 * (end - start), 0.5 * (start + end));
        let mean_radius =
            2.0 * (outer * outer + outer * inner + inner * inner) / (3.0 * (outer + inner));
        Point3::new(middle.cos(), middle.sin(), 0.0) * (mean_radius * half.sin() / half)
    }

    /// The span measured from `azimuth`, with its middle within half a turn of it.
    pub(crate) fn span_from(&self, azimuth: f64) -> Option<[f64; 2]> {
        self.span.map(|span| {
            let turns = ((0.5 * (span[0] + span[1]) - azimuth) / TAU).round();
            span.map(|angle| (angle - turns * TAU) - azimuth)
        })
    }

    /// The angle from `azimuth` to the nearest azimuth of the body.
    fn angle_to(&self, azimuth: f64) -> f64 {
        self.span_from(azimuth).map_or(0.0, |[start, end]| start.max(-end).max(0.0))
    }

    pub(crate) fn clearance(&self, point: &Point3<f64>) -> f64 {
        let (sin, cos) = self.angle_to(point.y.atan2(point.x)).sin_cos();
        let rho = point.x.hypot(point.y);
        let radial = (self.radii[0] - rho * cos).max(rho * cos - self.radii[1]).max(0.0);
        radial.hypot(rho * sin).hypot((point.z.abs() - self.half_height).max(0.0))
    }

    /// The distance from `point` to the farthest point of the body.
    pub(crate) fn reach(&self, point: &Point3<f64>) -> f64 {
        let (sin, cos) = self.angle_to(point.y.atan2(point.x) + PI).sin_cos();
        let rho = point.x.hypot(point.y);
        let radial = (self.radii[0] + rho * cos).abs().max((self.radii[1] + rho * cos).abs());
        radial.hypot(rho * sin).hypot(point.z.abs() + self.half_height)
    }

    /// Points within `slack`, or a few roundings, of a face count as on it.
    pub(crate) fn locate(&self, point: &Point3<f64>, slack: f64) -> Location {
        let (rho, azimuth) = (point.x.hypot(point.y), point.y.atan2(point.x));
        let near = |a: f64, b: f64| (a - b).abs() <= slack + 2.0 * f64::EPSILON * b.abs();
        let on_wall = self.radii.into_iter().find(|&radius| radius > 0.0 && near(rho, radius));
        let on_cap = Some(self.half_height.copysign(point.z)).filter(|&cap| near(point.z, cap));
        let span = self.span_from(azimuth);
        let is_on_end = |given: f64, angle: f64| {
            // An end at azimuth 0 is exact; any other is rounded, and so are points meant to be on it.
            let rounding = f64::EPSILON * if given == 0.0 { 4.0 } else { 32.0 + 4.0 * given.abs() };
            angle.abs() < 1.0 && rho * angle.abs() <= slack + rho * rounding
        };
        let on_end = self
            .span
            .zip(span)
            .map_or([false; 2], |(given, span)| [0, 1].map(|k| is_on_end(given[k], span[k])));
        let share = |on: bool, within: bool| if on { 0.5 } else { f64::from(within) };
        let fill = share(on_wall.is_some(), self.radii[0] <= rho && rho < self.radii[1])
            * share(on_cap.is_some(), point.z.abs() < self.half_height)
            * share(
                on_end[0] || on_end[1],
                span.is_none_or(|[start, end]| start < 0.0 && 0.0 < end),
            );
        let touching = |face: Option<f64>| face.filter(|_| fill > 0.0);
        Location {
            rho,
            azimuth,
            span,
            fill,
            on_wall: touching(on_wall),
            on_cap: touching(on_cap),
            on_end,
        }
    }

    pub(crate) fn polarization_at(&self, point: &Point3<f64>, slack: f64) -> Vector3<f64> {
        let place = self.locate(point, slack);
        match self.drive {
            Drive::Uniform(vector) => vector * place.fill,
            Drive::Radial(strength) if place.rho > 0.0 => {
                Vector3::new(point.x, point.y, 0.0) * (strength * place.fill / place.rho)
            }
            _ => Vector3::zeros(),
        }
    }
}
