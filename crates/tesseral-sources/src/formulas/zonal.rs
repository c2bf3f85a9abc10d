//! Round bodies from afar, as a series of zonal multipoles.
//!
//! `B = ∇(J·∇U)` with `U = R² Σ cₙ (R/r)ⁿ⁺¹ Pₙ(cos θ)`, where R is the bounding radius. Windings
//! and radial rings take the same form with J a unit vector along z.
//!
//! The `cₙ` are derived here, from the addition theorem for `1/|r - r'|` integrated over the body.

use nalgebra::Vector3;
use tesseral_harmonics::truncation::geometric_degree;
use tesseral_lanes::{Mask, Real};

use super::{Estimate, Formula, dot};
use crate::geometry::{Drive, RoundBody};
use crate::quadrature::nodes_in;

/// Terms are added until `(R/r)ⁿ` falls below this.
const NEGLIGIBLE: f64 = 5e-17;
/// Where the series starts, in bounding radii.
const START: f64 = 1.4;
const MOST_TERMS: usize = 120;

/// `Pₙ₊₁ = a u Pₙ - b Pₙ₋₁`.
const RECURRENCE: [(f64, f64); MOST_TERMS + 2] = {
    let (mut table, mut n) = ([(0.0, 0.0); MOST_TERMS + 2], 0);
    while n < table.len() {
        table[n] = ((2 * n + 1) as f64 / (n + 1) as f64, n as f64 / (n + 1) as f64);
        n += 1;
    }
    table
};

/// `P'₀(u)`, `P'₁(u)` and so on.
pub(crate) fn legendre_slopes(u: f64) -> impl Iterator<Item = f64> {
    let higher = (1_u32..).map(f64::from).scan((0.0, 1.0), move |(lower, slope), n| {
        let current = *slope;
        (*lower, *slope) =
            (current, ((2.0 * n + 1.0) * u * current - (n + 1.0) * *lower) * (1.0 / n));
        Some(current)
    });
    std::iter::once(0.0).chain(higher)
}

pub(crate) struct ZonalSeries {
    radius: f64,
    coefficients: Vec<f64>,
    polarization: Vector3<f64>,
}

impl ZonalSeries {
    /// The distance from the origin beyond which the series is used.
    pub(crate) fn start(body: &RoundBody) -> f64 {
        START * body.radii[1].hypot(body.half_height)
    }

    /// The series of a whole turn, with enough terms for points at `distance` and beyond.
    pub(crate) fn new(body: &RoundBody, distance: f64) -> Self {
        let radius = body.radii[1].hypot(body.half_height);
        let count =
            geometric_degree(radius / distance, NEGLIGIBLE).saturating_add(2).min(MOST_TERMS);
        let (radii, h) = (body.radii.map(|r| r / radius), body.half_height / radius);
        let mut coefficients = vec![0.0; count];
        // Adds `weight a² cⁿ P'ₙ₊₁(h/c)` to the coefficient of degree n - `shift`, for odd n.
        let mut add_rim = |a: f64, weight: f64, shift: usize| {
            let c = (a * a + h * h).sqrt();
            let mut power = weight * a * a * c;
            let slopes = legendre_slopes(h / c).skip(2).step_by(2);
            for (coefficient, slope) in
                coefficients.iter_mut().skip(1 - shift).step_by(2).zip(slopes)
            {
                *coefficient += power * slope;
                power *= c * c;
            }
        };
        // The integrands are polynomials in the radius, for which these nodes are exact.
        let layers = || nodes_in(radii, count / 2 + 3);
        match body.drive {
            Drive::Uniform(_) => [(radii[1], 1.0), (radii[0], -1.0)]
                .into_iter()
                .for_each(|(a, sign)| add_rim(a, sign, 1)),
            Drive::Winding(density) => {
                layers().for_each(|(a, weight)| add_rim(a, density * weight * radius, 1))
            }
            Drive::Radial(strength) => {
                layers().for_each(|(a, weight)| add_rim(a, -strength * weight, 0))
            }
        }
        for (coefficient, n) in coefficients.iter_mut().zip((0_u32..).map(f64::from)) {
            let along_z = if matches!(body.drive, Drive::Radial(_)) { 1.0 } else { n + 3.0 };
            *coefficient /= (n + 1.0) * (n + 2.0) * along_z;
        }
        let polarization =
            if let Drive::Uniform(vector) = body.drive { vector } else { Vector3::z() };
        Self { radius, coefficients, polarization }
    }
}

impl Formula for ZonalSeries {
    const INTERLEAVED: bool = true;

    #[inline(always)]
    fn evaluate<R: Real>(&self, point: [R; 3]) -> Estimate<R> {
        let (zero, inverse) = (point[0].constant(0.0), dot(point, point).sqrt().recip());
        let [x, y, u] = [point[0] * inverse, point[1] * inverse, point[2] * inverse];
        let applies = (inverse * self.radius).at_most(zero.constant(1.0 / START));
        let ratio = R::select(applies, inverse * self.radius, zero);
        let mut power = ratio * ratio * ratio;
        let last_power = power * ratio * NEGLIGIBLE;
        // P, P' and P'' of degree n + 2, and the sums that give Uzz, Uxz / x and Uxy / xy.
        let (mut lower, mut value, mut slope, mut curvature) = (zero + 1.0, u, zero + 1.0, zero);
        let (mut zz, mut xz, mut xy) = (zero, zero, zero);
        for (n, (&coefficient, &(a, b))) in
            self.coefficients.iter().zip(&RECURRENCE[1..]).enumerate()
        {
            let n = f64::from(n as u32);
            curvature = u.mul_add(curvature, slope * (n + 3.0));
            slope = u.mul_add(slope, value * (n + 2.0));
            (lower, value) = (value, (u * a).mul_sub(value, lower * b));
            if coefficient != 0.0 {
                let weight = power * coefficient;
                zz = (weight * ((n + 1.0) * (n + 2.0))).mul_add(value, zz);
                xz = (weight * (n + 1.0)).mul_add(slope, xz);
                xy = weight.mul_add(curvature, xy);
                if power.at_most(last_power).all() {
                    break;
                }
            }
            power = power * ratio;
        }
        let (j, twist) = (self.polarization, (x * x - y * y) * xy);
        let field = [
            (twist - zz) * (0.5 * j.x) + x * (y * xy * j.y + xz * j.z),
            (twist + zz) * (-0.5 * j.y) + y * (x * xy * j.x + xz * j.z),
            xz * (x * j.x + y * j.y) + zz * j.z,
        ];
        Estimate::exact(field).only_where(applies)
    }
}
