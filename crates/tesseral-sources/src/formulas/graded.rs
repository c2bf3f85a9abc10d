//! Round bodies anywhere, by a quadrature over azimuth whose panels shrink towards the observer.

use std::f64::consts::{PI, TAU};

use nalgebra::Point3;
use tesseral_lanes::{Double, Scalar};

use super::section::{View, analytic_width};
use super::{Estimate, FOUR_PI, PointFormula};
use crate::geometry::{Drive, Location, RoundBody};
use crate::quadrature::panel_rule;

/// On a face the singularity is real. Panels that mirror each other then give the principal
/// value, which is the mean of both sides, and the innermost of them is too short to matter.
const NARROWEST_PANEL: f64 = 1e-17;
/// A gradient on a face is the mean of those this many sizes to either side.
const SIDE_STEP: f64 = 1e-14;

pub(crate) struct GradedSum<'a> {
    body: &'a RoundBody,
    place: Location,
    /// Whether the point is exactly on an edge, where the field has no value.
    on_edge: bool,
}

impl<'a> GradedSum<'a> {
    pub(crate) fn new(body: &'a RoundBody, point: &Point3<f64>, slack: f64) -> Self {
        let place = body.locate(point, slack);
        let on_end = place.span.is_some_and(|span| span.contains(&0.0));
        let faces = [place.on_wall == Some(place.rho), place.on_cap == Some(point.z), on_end];
        let on_two_faces = faces.into_iter().filter(|&on| on).count() > 1;
        let on_edge = match body.drive {
            Drive::Uniform(_) => on_two_faces,
            Drive::Radial(_) => on_two_faces || (place.rho == 0.0 && faces[1]),
            Drive::Winding(_) => false,
        };
        Self { body, place, on_edge }
    }

    /// The ends of the panels, as azimuths from the observer's.
    fn cuts(&self, strip: f64) -> Vec<Double> {
        let [start, end] = self.place.span.unwrap_or([-PI, PI]);
        let steps =
            std::iter::successors(Some(strip.clamp(NARROWEST_PANEL, 1.0)), |step| Some(step * 3.0));
        let offsets =
            steps.take_while(|&step| step < 2.0).flat_map(|step| [step, -step]).chain([0.0, PI]);
        let mut cuts: Vec<f64> = offsets
            .flat_map(|offset| [offset, offset - TAU, offset + TAU])
            .filter(|&cut| start < cut && cut < end)
            .collect();
        cuts.sort_by(f64::total_cmp);
        let [start, end] =
            self.place.span.map_or([-Double::PI, Double::PI], |span| span.map(Double::of));
        [start].into_iter().chain(cuts.into_iter().map(Double::of)).chain([end]).collect()
    }

    /// The section at `angle` from an observer at (x, 0, z). The versine keeps the digits of small
    /// distances from the walls.
    fn view<S: Scalar>(
        &self,
        [x, y, z]: [S; 3],
        angle: S,
        (turn_sin, turn_cos): (S, S),
    ) -> View<S> {
        let (half_sin, half_cos) = (angle * 0.5).sin_cos();
        let (sin, versine) = (half_sin * half_cos * 2.0, half_sin * half_sin * 2.0);
        let (cos, shift) = (-versine + 1.0, y * sin - x * versine);
        View {
            sin: turn_sin * cos + turn_cos * sin,
            cos: turn_cos * cos - turn_sin * sin,
            radial: x + shift,
            from_walls: self.body.radii.map(|radius| x - radius + shift),
            normal: y * cos - x * sin,
            z,
        }
    }

    /// 4π B, without the polarization inside, for `point` in the frame turned by `turn`.
    fn sum<S: Scalar>(&self, point: [S; 3], turn: (S, S)) -> Estimate<S> {
        let (like, mut total) = (point[0], Estimate::zero(point[0]));
        let cuts = self.cuts(analytic_width(self.body, point[0].value(), point[2].value()));
        for panel in cuts.windows(2) {
            let (middle, half) = (
                like.precise((panel[0] + panel[1]) * 0.5),
                like.precise((panel[1] - panel[0]) * 0.5),
            );
            let mut subtotal = Estimate::zero(like);
            for &(node, weight) in panel_rule::<S>() {
                let view = self.view(point, middle + half * like.precise(node), turn);
                subtotal.add(view.slice(self.body), like.precise(weight));
            }
            total.add(subtotal, half);
        }
        for (end, &angle) in self.place.span.iter().flatten().enumerate() {
            let slack = if self.place.on_end[end] { f64::INFINITY } else { -1.0 };
            let face = self.view(point, S::of(angle), turn).end_face(self.body, slack);
            total.add(face, S::of([-1.0, 1.0][end]));
        }
        total
    }
}

impl PointFormula for GradedSum<'_> {
    fn evaluate_one<S: Scalar>(&self, [x, y, z]: [S; 3]) -> Estimate<S> {
        if self.on_edge {
            return Estimate::exact([S::of(f64::NAN); 3]);
        }
        let (body, place) = (self.body, &self.place);
        let turn = S::of(place.azimuth).sin_cos();
        let (x, y) = (x * turn.1 + y * turn.0, y * turn.1 - x * turn.0);
        let moved_to = |coordinate: S, face: Option<f64>| {
            face.map_or(coordinate, |at| coordinate - coordinate.frozen() + at)
        };
        let (x, y, z) =
            (moved_to(x, place.on_wall), moved_to(y, Some(0.0)), moved_to(z, place.on_cap));

        let mut total = Estimate::zero(x);
        if S::DIFFERENTIATES && (place.on_wall.is_some() || place.on_cap.is_some()) {
            let step = |face: Option<f64>| SIDE_STEP * face.unwrap_or(0.0);
            for side in [1.0, -1.0] {
                let beside = [x + side * step(place.on_wall), y, z + side * step(place.on_cap)];
                total.add(self.sum(beside, turn), S::of(0.5));
            }
        } else {
            total = self.sum([x, y, z], turn);
        }
        if let Drive::Uniform(j) = body.drive {
            let inside = x.precise(Double::PI) * (4.0 * place.fill);
            total.add(Estimate::exact([S::of(j.x), S::of(j.y), S::of(0.0)]), inside);
        }
        if !matches!(body.drive, Drive::Winding(_)) {
            // Near a rim the rounding of ρ decides.
            let above = z.value().abs() - body.half_height;
            for radius in body.radii {
                let gap = (x.value() - radius).hypot(above);
                if gap < 0.1 * radius {
                    let per_length = if S::DIFFERENTIATES { 1.0 / gap } else { 1.0 };
                    total.scale = total.scale + body.drive.strength() * radius / gap * per_length;
                }
            }
        }
        total.times(1.0 / FOUR_PI)
    }
}
