//! One Newton step on the wires.
//!
//! A change `δψ` moves a contour downhill by `δψ / |∇ψ|`. The strip that it sweeps is a row of
//! dipoles, which gives the change of the field; its curvature gives the change of length.

use nalgebra::{DMatrix, DVector, Point2, RowDVector, Vector2, Vector3};
use tesseral_linalg::column_gram;

use super::Problem;
use super::model::{Model, Rows};
use super::sheet::Sheet;
use super::winding::{Limits, Winding};
use crate::Error;
use crate::dipole::Dipole;

/// About as many points of the wires as the derivatives are summed over.
const SAMPLES: f64 = 700.0;
/// The most rows for the spacing, and for the stray field.
const MOST_ROWS: usize = 300;
/// A root-mean-square shift of the wires over which the derivatives hold, in radii of the coil.
const TRUSTED_SHIFT: f64 = 0.03;
/// What it costs to miss a limit by its whole size, against a gain of one in the worth.
const PRICE: f64 = 30.0;

/// How the wire at one place moves.
struct Motion {
    /// Its shift downhill for each mode.
    shift: RowDVector<f64>,
    /// In the chart.
    uphill: Vector2<f64>,
}

impl Motion {
    fn new(model: &Model<'_>, winding: &Winding, surface: usize, place: &Point2<f64>) -> Self {
        let modes = model.basis.at(surface, place);
        let slope: Vector2<f64> = modes.fixed_rows::<2>(1) * &winding.amplitudes;
        // Near a summit or a saddle the shift is not linear, however small the change.
        let density = slope.norm().max(winding.loops.radius().recip());
        Self { shift: modes.row(0) / density, uphill: slope / density }
    }
}

/// The wires of the sector in short pieces.
struct Pieces {
    dipoles: Vec<Dipole>,
    lengths: Vec<f64>,
    shifts: Vec<RowDVector<f64>>,
    /// The derivatives of the length of the whole wire.
    stretch: RowDVector<f64>,
}

impl Pieces {
    fn new(model: &Model<'_>, winding: &Winding) -> Self {
        let (basis, loops) = (&model.basis, &winding.loops);
        let longest = (loops.wire_length() / basis.copies() / SAMPLES).max(0.02 * loops.radius());
        let stretch = RowDVector::zeros(basis.len);
        let mut all = Self { dipoles: vec![], lengths: vec![], shifts: vec![], stretch };
        for (turn, path) in loops.turns.iter().zip(loops.paths()) {
            let (points, count) = (&turn.points, turn.points.len() - 1);
            let span = |k: usize| points[k % count + 1] - points[k % count];
            // Twice the tangent at a corner.
            let tangent = |k: usize| span(k + count - 1).normalize() + span(k).normalize();
            let inside = |k: usize| k < count && basis.in_sector(&path[k].lerp(&path[k + 1], 0.5));
            let mut end = 0;
            while end < count {
                let (start, mut length, mut weighted) = (end, 0.0, Vector2::zeros());
                while inside(end) && length < longest && end - start <= count / 16 {
                    let piece = span(end).norm();
                    weighted += (points[end].coords + span(end) / 2.0) * piece;
                    (length, end) = (length + piece, end + 1);
                }
                if end == start {
                    end += 1;
                    continue;
                }
                let place = Point2::from(weighted / length);
                let Motion { shift, uphill } = Motion::new(model, winding, turn.surface, &place);
                let turning = uphill.dot(&(tangent(end) - tangent(start))) / 2.0;
                all.stretch += &shift * (turning * basis.copies());
                let (point, moment) = loops.support().surfaces()[turn.surface].frame(&place);
                all.dipoles.push(Dipole { point, moment });
                all.lengths.push(length);
                all.shifts.push(shift);
            }
        }
        all
    }

    fn weighted_shifts(&self, weight: impl Fn(f64) -> f64) -> DMatrix<f64> {
        let weights: Vec<f64> = self.lengths.iter().map(|&length| weight(length)).collect();
        DMatrix::from_fn(weights.len(), self.stretch.len(), |k, mode| {
            weights[k] * self.shifts[k][mode]
        })
    }
}

/// The least change of amplitudes that keeps just within `limits` to first order, or comes as near
/// as it can. With more `ambition` it moves further to gain worth.
pub(super) fn correct(
    model: &Model<'_>,
    (sheet, energy): (&Sheet, Option<&DMatrix<f64>>),
    winding: &Winding,
    limits: &Limits,
    ambition: f64,
) -> Result<Option<DVector<f64>>, Error> {
    let Problem { linear_radius, max_error, target, objective, .. } = *model.problem;
    let (loops, pieces) = (&winding.loops, Pieces::new(model, winding));
    if pieces.dipoles.is_empty() {
        return Ok(None);
    }
    let fields = model.stray_points.iter().zip(&winding.strays).zip(&limits.stray_margins);
    let mut leaks: Vec<_> =
        fields.map(|((point, field), &margin)| (point, field, margin)).collect();
    leaks.retain(|(_, field, margin)| field.norm() + margin > 0.5 * limits.stray);
    leaks.sort_by(|a, b| (b.1.norm() + b.2).total_cmp(&(a.1.norm() + a.2)));
    leaks.truncate(MOST_ROWS);
    let probes: Vec<_> = leaks.iter().map(|leak| (*leak.0, leak.1.normalize())).collect();
    let moments = pieces.weighted_shifts(|length| length / loops.amplitude(linear_radius));
    let responses = model.responses(&pieces.dipoles, &moments, &probes)?;
    let gain = &responses.gain;

    let mut rows = Rows::default();
    let mut keep_ratio = |row: RowDVector<f64>, value: f64, bound: f64, give: f64| {
        rows.push(row - gain * value, [-bound - value, bound - value], give);
    };
    for (index, &value) in winding.errors.iter().enumerate() {
        let bound = match index.checked_sub(model.points.len()).map(|rival| model.rivals[rival]) {
            None => 0.992 * limits.error,
            Some(rival) if rival.degree() < target.term().degree() => 1e-3 * max_error,
            Some(_) => 0.1 * max_error,
        };
        keep_ratio(responses.errors.row(index).into(), value, bound, max_error);
    }
    for (row, (_, field, margin)) in responses.strays.row_iter().zip(&leaks) {
        keep_ratio(row.into(), field.norm(), 0.985 * limits.stray - margin, limits.stray);
    }
    let length = loops.wire_length();
    let (stretch, room) = (&pieces.stretch / length, 0.998 * limits.wire_length / length - 1.0);
    rows.push(stretch.clone(), [f64::NEG_INFINITY, room.min(0.5)], 0.02);
    for gap in winding.gaps.iter().take(MOST_ROWS) {
        let surfaces = loops.support().surfaces();
        let [own, theirs] = gap.sides.map(|(surface, place)| surfaces[surface].frame(&place).0);
        let across = (theirs - own).normalize();
        let [first, second] = gap.sides.map(|(surface, place)| {
            let Motion { shift, uphill } = Motion::new(model, winding, surface, &place);
            let [x, y]: [Vector3<f64>; 2] = surfaces[surface].tangents(&place);
            shift * across.dot(&(x * uphill.x + y * uphill.y))
        });
        let short = 1.008 - gap.distance / limits.spacing;
        rows.push((first - second) / limits.spacing, [short, f64::INFINITY], 0.1);
    }

    for ledge in model.basis.ledges(&winding.amplitudes) {
        let value = ledge.tr_dot(&winding.amplitudes);
        let off_middle = value - value.round();
        rows.push(ledge, [(-0.45 - off_middle).min(0.0), (0.45 - off_middle).max(0.0)], 0.1);
    }

    let (total, trusted) = (pieces.lengths.iter().sum::<f64>(), TRUSTED_SHIFT * loops.radius());
    let shift = column_gram(&pieces.weighted_shifts(|length| (length / total).sqrt() / trusted));
    // The dissipation of the change keeps it smooth, and small where no wire holds it down.
    let hessian = shift + &sheet.hessian * 10.0;
    let [on_wire, on_energy] = objective.weights();
    let mut loss = (stretch * on_wire - gain).transpose();
    if let Some(flux) = energy.map(|energy| energy * &winding.amplitudes) {
        loss += &flux * (2.0 * on_energy / flux.dot(&winding.amplitudes));
    }
    let change = rows.solve(hessian.clone(), loss * ambition, PRICE * ambition.max(1.0))?;
    Ok(change.map(|change| {
        let size = (hessian * &change).dot(&change).sqrt();
        change / size.max(1.0)
    }))
}
