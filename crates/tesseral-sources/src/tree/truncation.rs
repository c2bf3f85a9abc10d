//! Bounds on the terms left off, and the degrees that they call for.
//!
//! Terms of one degree with the norm `c` are nowhere larger than the zonal term `c` is on its axis,
//! and the same holds for their derivatives and after a translation. So every bound here is that of
//! a series in one variable: `Σ cₙ aⁿ⁺¹ / (d - x)ⁿ⁺¹`, with the sphere's radius a, at the distance d.

use super::tables::ROWS;
use super::terms::{Terms, norm};

/// The rounding error of an expansion, as a fraction of the field of its parts if none cancelled.
const ROUNDING: f64 = 2e-15;
/// Even a negligible cluster keeps its leading terms, so that far fields keep their shape.
const LEAST_DEGREE: usize = 2;

/// The largest `derivatives`th derivative of a harmonic, whose powers from `power` up multiply it.
fn steepness(power: usize, derivatives: usize) -> f64 {
    /// The norm of a gradient with the diagonal (-½, -½, 1).
    const TRACELESS: f64 = 1.224_744_871_391_589;
    match derivatives {
        0 => 1.0,
        1 => power as f64,
        _ => TRACELESS * (power * (power + 1)) as f64,
    }
}

/// The error that one point may still be given, on the way down to it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Budget {
    pub(super) left: f64,
    /// How many approximations have been made.
    pub(super) spent: usize,
}

impl Budget {
    /// What the next approximation may cost. A point usually meets a hundred or two; if it meets
    /// more, the shares shrink.
    pub(super) fn share(&self) -> f64 {
        self.left / (100 + self.spent) as f64
    }

    pub(super) fn spend(&mut self, error: f64) {
        self.left -= error;
        self.spent += 1;
    }
}

/// The sizes of a cluster's outer terms.
#[derive(Debug)]
pub(super) struct Spectrum {
    /// The norm of each degree held.
    pub(super) norms: Vec<f64>,
    /// A bound on the norm of the next degree. Later bounds grow no faster than the degree.
    pub(super) beyond: f64,
    /// The lowest degree that a part has, and its norm if no parts cancelled.
    pub(super) leading: (usize, f64),
}

/// Degrees to keep, and a bound on the error that is left.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cut<T> {
    pub(super) degrees: T,
    pub(super) error: f64,
}

impl Spectrum {
    /// The derivative that the parts could make at `distance`, if none cancelled.
    pub(super) fn scale(&self, radius: f64, distance: f64, derivatives: usize) -> f64 {
        let ((degree, norm), ratio) = (self.leading, radius / distance);
        let fall = if degree == 0 { ratio } else { ratio * ratio };
        norm * fall * steepness(degree + 1, derivatives) / power(distance, derivatives)
    }

    /// The least degree whose error is within `allowed`, from `distance` outwards.
    pub(super) fn outer_cut(
        &self,
        radius: f64,
        distance: f64,
        derivatives: usize,
        allowed: f64,
    ) -> Option<Cut<usize>> {
        let (held, ratio) = (self.norms.len(), radius / distance);
        let growth = ratio * (held + 1 + derivatives) as f64 / held as f64;
        if !(0.0..1.0).contains(&growth) {
            return None;
        }
        let (mut falls, mut fall) = ([0.0; ROWS], ratio / power(distance, derivatives));
        for place in &mut falls[..held] {
            (*place, fall) = (fall, fall * ratio);
        }
        let mut error = self.beyond * steepness(held + 1, derivatives) * fall / (1.0 - growth)
            + ROUNDING * self.scale(radius, distance, derivatives);
        if error.is_nan() || error > allowed {
            return None;
        }
        let mut degree = held - 1;
        while degree > LEAST_DEGREE {
            let more =
                error + self.norms[degree] * steepness(degree + 1, derivatives) * falls[degree];
            if more.is_nan() || more > allowed {
                break;
            }
            (degree, error) = (degree - 1, more);
        }
        Some(Cut { degrees: degree, error })
    }

    /// The outer and local degrees of a translation over `distance` between spheres of `radii`.
    pub(super) fn local_cut(
        &self,
        [radius, local]: [f64; 2],
        distance: f64,
        derivatives: usize,
        allowed: f64,
        most: usize,
    ) -> Option<Cut<[usize; 2]>> {
        let outer = self.outer_cut(radius, distance - local, derivatives, 0.5 * allowed)?;
        // The whole Taylor series of each outer term is known; take its terms off one by one.
        let (mut terms, mut left) = ([0.0; ROWS], 0.0);
        let ratios = [radius / distance, radius / (distance - local)];
        let mut falls = [
            ratios[0] / power(distance, derivatives),
            ratios[1] / power(distance - local, derivatives),
        ];
        let terms = &mut terms[..=outer.degrees];
        for (n, (term, norm)) in terms.iter_mut().zip(&self.norms).enumerate() {
            let size = norm * steepness(n + 1, derivatives);
            *term = size * falls[0];
            left += size * falls[1] - *term;
            falls = [falls[0] * ratios[0], falls[1] * ratios[1]];
        }
        let ratio = local / distance;
        for degree in derivatives..=most {
            if degree >= LEAST_DEGREE && left + outer.error <= allowed {
                let error = left.max(0.0) + outer.error;
                return Some(Cut { degrees: [outer.degrees, degree], error });
            }
            let step = ratio / (degree + 1 - derivatives) as f64;
            let (mut factor, mut sum) = (step * (degree + 1) as f64, 0.0);
            for term in terms.iter_mut() {
                *term *= factor;
                (factor, sum) = (factor + step, sum + *term);
            }
            left -= sum;
        }
        None
    }
}

fn power(length: f64, exponent: usize) -> f64 {
    [1.0, length, length * length][exponent]
}

/// The curl of three components is at most this many times their gradient.
pub(super) fn curl_factor(potential: &[Terms]) -> f64 {
    if potential.len() == 3 { std::f64::consts::SQRT_2 } else { 1.0 }
}

/// Drops the highest degrees of a local `potential` while they add less than `allowed` within
/// `radius`, and returns a bound on what they added.
pub(super) fn trim(potential: &mut [Terms], radius: f64, derivatives: usize, allowed: f64) -> f64 {
    let (mut degree, mut error) = (potential.first().map_or(0, |terms| terms.degree), 0.0);
    let factor = curl_factor(potential) / power(radius, derivatives);
    while degree > LEAST_DEGREE {
        let size = norm(potential, degree) * steepness(degree + 1 - derivatives, derivatives);
        let more = error + factor * size;
        if more.is_nan() || more > allowed {
            break;
        }
        (degree, error) = (degree - 1, more);
    }
    potential.iter_mut().for_each(|terms| terms.truncate(degree));
    error
}
