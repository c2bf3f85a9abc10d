use std::cell::RefCell;

use tesseral_harmonics::range;
use tesseral_progress::Progress;

use crate::roots::sweet_roots;
use crate::{AxialSeries, Error};

/// The most steps that a search may take along the axis.
const MAX_STEPS: usize = 100_000;

/// A root whose field changes by less than this fraction over the length on which the field
/// varies is a homogeneous point, such as the centre of a Helmholtz pair, and encodes no depth.
pub(crate) const LEAST_GRADIENT: f64 = 1e-9;

/// A place on the axis where the surface of constant `|B|` has no curvature.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct SweetSpot {
    /// Position on the axis, in metres.
    pub z: f64,
    /// `Bz` there, in tesla.
    pub field: f64,
    /// `∂Bz/∂z` there, in tesla per metre.
    pub gradient: f64,
}

/// As [`try_sweet_spots`], for a function that cannot say why it has no series.
///
/// # Errors
/// As [`try_sweet_spots`].
#[deprecated(note = "a failure passed as `None` hides the spots there; use `try_sweet_spots`, or \
            `tesseral::jobs::sweet_spot` for a magnet")]
pub fn sweet_spots(
    series_at: impl Fn(f64) -> Option<AxialSeries>,
    start: f64,
    end: f64,
    progress: Progress<'_>,
) -> Result<Vec<SweetSpot>, Error> {
    try_sweet_spots(|z| Ok(series_at(z)), start, end, progress)
}

/// Every sweet spot of a known field from `start` to `end`, ascending: the roots of `Z₂ − Z₁²/(4 Z₀)`.
///
/// `series_at(z)` gives the series about `z` to degree 3 or more, or `None` at a place that is not
/// to be searched, as inside a magnet. The field has to lie along the axis, which a series of `Bz`
/// cannot show; `tesseral::jobs::sweet_spot` checks that for a magnet.
///
/// The search steps by a sixteenth of each series' validity, so that it is
/// as fine as the field can be, and by 1/256 of the interval at most. Roots without a gradient
/// are left out, and an interval without a root gives an empty list.
///
/// # Errors
/// The first of `series_at`; and if the interval is empty or not finite, a series is below
/// degree 3, or the search needs more than 100,000 steps.
///
/// # Example
/// `Bz = 1 + z + z³` has `2BB″ − B′² = 3z⁴ + 6z² + 12z − 1`.
/// ```
/// use tesseral_modulus::{AxialSeries, Error, Progress, nalgebra::Point3, try_sweet_spots};
///
/// let cubic = AxialSeries::new(Point3::origin(), 1.0, vec![1.0, 1.0, 0.0, 1.0])?;
/// let series_at = |z| Ok::<_, Error>(Some(cubic.translated(z)?.series));
/// let z = try_sweet_spots(series_at, 0.0, 1.0, Progress::none())?[0].z;
/// assert!((3.0 * z.powi(4) + 6.0 * z * z + 12.0 * z - 1.0).abs() < 1e-12);
/// # Ok::<(), Error>(())
/// ```
///
/// # Reference
/// Hugon, Aubert and Sakellariou (2012), eq. 15, <https://doi.org/10.1016/j.jmr.2011.10.015>.
pub fn try_sweet_spots<E: From<Error>>(
    series_at: impl Fn(f64) -> Result<Option<AxialSeries>, E>,
    start: f64,
    end: f64,
    progress: Progress<'_>,
) -> Result<Vec<SweetSpot>, E> {
    // To the bisections a failure is a gap, and the search stops at the end of that step.
    let failure = RefCell::new(None);
    let series_or_gap = |z| {
        series_at(z).unwrap_or_else(|error| {
            failure.borrow_mut().get_or_insert(error);
            None
        })
    };
    let spots = search(series_or_gap, || failure.borrow().is_some(), start, end, progress);
    failure.into_inner().map_or_else(|| Ok(spots?), Err)
}

fn search(
    series_at: impl Fn(f64) -> Option<AxialSeries>,
    has_failed: impl Fn() -> bool,
    start: f64,
    end: f64,
    progress: Progress<'_>,
) -> Result<Vec<SweetSpot>, Error> {
    let span = interval_length(start, end)?;
    let derivatives = |z: f64| {
        let series = series_at(z)?;
        // Only signs matter, so a common scale keeps the products clear of overflow.
        let scale = (0..4).map(|n| series.term(n).abs()).fold(f64::MIN_POSITIVE, f64::max);
        Some(
            [(0, 1.0), (1, 1.0), (2, 2.0), (3, 6.0)]
                .map(|(n, factorial)| factorial * series.term(n) / scale),
        )
    };
    let mut spots = Vec::new();
    let mut z = start;
    for _ in 0..MAX_STEPS {
        if z >= end || has_failed() {
            return Ok(spots);
        }
        progress.report("searching the axis", (z - start) / span)?;
        let Some(series) = series_at(z) else {
            z = next_with_field(&series_at, z, (z + span / 2048.0).max(z.next_up()).min(end));
            continue;
        };
        range::count(
            "the degree of the series",
            series.degree(),
            3,
            tesseral_harmonics::MAX_DEGREE,
        )?;
        let next = (z + (series.validity() / 16.0).clamp(span * 1e-9, span / 256.0))
            .max(z.next_up())
            .min(end);
        for root in sweet_roots(derivatives, z, next) {
            let Some(there) = series_at(root) else { continue };
            let (field, gradient) = (there.coefficient(0), there.coefficient(1));
            let length = if there.validity().is_finite() { there.validity() } else { span };
            if gradient.abs() * length > LEAST_GRADIENT * field.abs()
                && field.abs() > LEAST_GRADIENT * gradient.abs() * length
            {
                spots.push(SweetSpot { z: root, field, gradient });
            }
        }
        z = next;
    }
    Err(Error::OutOfRange {
        name: "the length of the interval",
        expected: "under 6000 times its distance from the sources",
        value: span,
    })
}

pub(crate) fn interval_length(start: f64, end: f64) -> Result<f64, Error> {
    range::finite("the start of the interval", start)?;
    range::finite("the end of the interval", end)?;
    Ok(range::positive("the end of the interval less its start", end - start)?)
}

/// The first place after `inside` that has a series, or `limit` if that has none either.
fn next_with_field(
    series_at: impl Fn(f64) -> Option<AxialSeries>,
    mut inside: f64,
    mut limit: f64,
) -> f64 {
    if series_at(limit).is_some() {
        for _ in 0..20 {
            let middle = 0.5 * inside + 0.5 * limit;
            if series_at(middle).is_some() { limit = middle } else { inside = middle }
        }
    }
    limit
}

#[cfg(test)]
#[expect(deprecated, reason = "the released call is the same search")]
mod tests {
    use approx::assert_relative_eq;
    use nalgebra::Point3;

    use super::*;

    /// `(1 + z²)^(−3/2)`, the field on the axis of a loop of unit radius.
    fn current_loop(z: f64) -> Option<AxialSeries> {
        let s = 1.0 + z * z;
        let terms = vec![
            s.powf(-1.5),
            -3.0 * z * s.powf(-2.5),
            (6.0 * z * z - 1.5) * s.powf(-3.5),
            (7.5 * z - 10.0 * z.powi(3)) * s.powf(-4.5),
        ];
        AxialSeries::new(Point3::new(0.0, 0.0, z), 1.0, terms).ok()?.with_validity(s.sqrt()).ok()
    }

    #[test]
    fn a_loop_has_its_two_spots_at_root_two_fifths_of_its_radius() {
        let spots = sweet_spots(current_loop, -1e4, 3e4, Progress::none()).unwrap();
        let places: Vec<f64> = spots.iter().map(|spot| spot.z).collect();
        assert_relative_eq!(places[..], [-0.4_f64.sqrt(), 0.4_f64.sqrt()][..], epsilon = 1e-14);
    }

    #[test]
    fn no_root_gives_an_empty_list() {
        assert_eq!(sweet_spots(current_loop, 0.7, 5.0, Progress::none()), Ok(vec![]));
    }

    #[test]
    fn a_spot_just_past_a_gap_is_found() {
        let gapped = |z: f64| current_loop(z).filter(|_| z > 0.6324);
        assert_eq!(sweet_spots(gapped, -1.0, 5.0, Progress::none()).unwrap().len(), 1);
    }

    #[test]
    fn a_failure_reaches_the_caller() {
        let failing = |z: f64| if z > 0.6 { Err(Error::ZeroField) } else { Ok(current_loop(z)) };
        assert_eq!(try_sweet_spots(failing, -1.0, 5.0, Progress::none()), Err(Error::ZeroField));
    }

    #[test]
    fn two_roots_within_one_step_are_both_found() {
        // B = 1 + z + z²/4 − εz² + z⁴ has 2BB″ − B′² ≈ 24 z² − 4ε near the origin.
        let quartic = |z: f64| {
            let terms = crate::translation::shifted(&[1.0, 1.0, 0.25 - 6e-10, 0.0, 1.0], z);
            AxialSeries::new(Point3::new(0.0, 0.0, z), 1.0, terms).ok()
        };
        let spots = sweet_spots(quartic, -0.1, 0.13, Progress::none()).unwrap();
        assert_eq!(spots.len(), 2);
        assert_relative_eq!(spots[1].z, 1e-5, max_relative = 1e-4);
    }
}
