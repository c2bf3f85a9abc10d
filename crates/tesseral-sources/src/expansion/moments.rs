//! Sums of solid harmonics over weighted points: the inner loop of every expansion.
//!
//! The harmonics are complex, `Rₙᵐ = √((n-m)!/(n+m)!) rⁿ Pₙᵐ(cos θ) eⁱᵐᵠ` and
//! `Iₙᵐ = Rₙᵐ / r²ⁿ⁺¹`, without the Condon-Shortley sign.

use std::sync::OnceLock;

use nalgebra::Vector3;
use num_complex::Complex64;
use tesseral_lanes::{Kernel, Lanes, MAX_LANES};

/// The field's potential is one degree higher, and its dipoles need one more.
const HIGHEST: usize = crate::MAX_DEGREE + 2;
/// Points that share a direction are added up before they meet it, this many in each lane.
const BUNDLE: usize = 4;
const BUNDLES: usize = 128;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Harmonics {
    Regular,
    Irregular,
}

/// For each order and each degree from it up, `(a, norm)` in `Rₙᵐ = norm (x + iy)ᵐ qₙ` and
/// `qₙ₊₁ = a z qₙ - r² qₙ₋₁`. The norms are chosen so that the last term needs no factor.
pub(crate) fn recurrences() -> &'static [Vec<(f64, f64)>] {
    static TABLE: OnceLock<Vec<Vec<(f64, f64)>>> = OnceLock::new();
    TABLE.get_or_init(|| {
        let mut diagonal_squared = 1.0;
        let column = |m: usize| {
            let root = |n: usize| ((n * n - m * m) as f64).sqrt();
            let (mut lower, mut norm) = (0.0, f64::sqrt(diagonal_squared));
            diagonal_squared *= (2 * m + 1) as f64 / (2 * m + 2) as f64;
            let step = |n: usize| {
                let higher = if n == m { norm } else { lower * root(n) / root(n + 1) };
                let entry = ((2 * n + 1) as f64 / root(n + 1) * norm / higher, norm);
                (lower, norm) = (norm, higher);
                entry
            };
            (m..=HIGHEST).map(step).collect()
        };
        (0..=HIGHEST).map(column).collect()
    })
}

type Row = [f64; BUNDLES];

/// One point of each bundle.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Points {
    position: [Row; 3],
    squared: Row,
    /// The weight times `(x + iy)ᵐ`.
    phase: [Row; 2],
}

#[repr(align(64))]
struct Batch {
    points: [Points; BUNDLE],
    direction: [Row; 3],
}

/// `Σ weight · direction · harmonic(position)` for every degree and order.
pub(super) struct Moments {
    harmonics: Harmonics,
    degree: usize,
    sums: Vec<[Complex64; 3]>,
    batch: Box<Batch>,
    /// The bundles begun, and the points in the last one.
    bundles: usize,
    filled: usize,
    direction: Vector3<f64>,
}

/// The finished sums.
pub(super) struct Sums(Vec<[Complex64; 3]>);

impl Sums {
    /// The sums with the x, y and z of the directions; zero where there is no such harmonic.
    pub(super) fn get(&self, degree: usize, order: usize) -> [Complex64; 3] {
        if order <= degree {
            self.0[degree * (degree + 1) / 2 + order]
        } else {
            [Complex64::ZERO; 3]
        }
    }
}

impl Moments {
    /// Positions should be scaled so that the harmonics stay at most 1.
    pub(super) fn new(harmonics: Harmonics, degree: usize) -> Self {
        let points = Points {
            position: [[0.0; BUNDLES]; 3],
            squared: [0.0; BUNDLES],
            phase: [[0.0; BUNDLES]; 2],
        };
        Self {
            harmonics,
            degree,
            sums: vec![[Complex64::ZERO; 3]; (degree + 1) * (degree + 2) / 2],
            batch: Box::new(Batch { points: [points; BUNDLE], direction: [[0.0; BUNDLES]; 3] }),
            bundles: 0,
            filled: BUNDLE,
            direction: Vector3::zeros(),
        }
    }

    #[inline]
    pub(super) fn push(&mut self, position: Vector3<f64>, direction: Vector3<f64>, weight: f64) {
        if self.filled == BUNDLE || direction != self.direction {
            self.begin_bundle(direction);
        }
        let (points, lane) = (&mut self.batch.points[self.filled], self.bundles - 1);
        (0..3).for_each(|k| points.position[k][lane] = position[k]);
        points.phase[0][lane] = weight;
        self.filled += 1;
    }

    /// Starts a bundle of weightless points.
    #[inline]
    fn begin_bundle(&mut self, direction: Vector3<f64>) {
        if self.bundles == BUNDLES {
            self.flush();
        }
        for k in 0..3 {
            self.batch.direction[k][self.bundles] = direction[k];
        }
        for points in &mut self.batch.points {
            (0..3).for_each(|k| points.position[k][self.bundles] = 0.5);
            points.phase[0][self.bundles] = 0.0;
        }
        (self.bundles, self.filled, self.direction) = (self.bundles + 1, 0, direction);
    }

    fn flush(&mut self) {
        tesseral_lanes::run(&mut *self);
        self.bundles = 0;
    }

    pub(super) fn finish(mut self) -> Sums {
        while !self.bundles.is_multiple_of(MAX_LANES) {
            self.begin_bundle(Vector3::zeros());
        }
        self.flush();
        Sums(self.sums)
    }
}

impl Points {
    /// An irregular harmonic is the regular one at the inverse point, over the distance.
    #[inline(always)]
    fn prepare<V: Lanes>(&mut self, zero: V, at: usize, harmonics: Harmonics) {
        let [x, y, z] = &mut self.position;
        let place = [zero.load(&x[at..]), zero.load(&y[at..]), zero.load(&z[at..])];
        let mut squared =
            place[0].mul_add(place[0], place[1].mul_add(place[1], place[2] * place[2]));
        if harmonics == Harmonics::Irregular {
            squared = squared.recip();
            for (coordinate, row) in place.into_iter().zip(&mut self.position) {
                (coordinate * squared).store(&mut row[at..]);
            }
            (zero.load(&self.phase[0][at..]) * squared.sqrt()).store(&mut self.phase[0][at..]);
        }
        squared.store(&mut self.squared[at..]);
        zero.store(&mut self.phase[1][at..]);
    }

    /// Returns the phase for this order, and leaves that for the next.
    #[inline(always)]
    fn advance<V: Lanes>(&mut self, zero: V, at: usize) -> [V; 2] {
        let (x, y) = (zero.load(&self.position[0][at..]), zero.load(&self.position[1][at..]));
        let (re, im) = (zero.load(&self.phase[0][at..]), zero.load(&self.phase[1][at..]));
        re.mul_sub(x, im * y).store(&mut self.phase[0][at..]);
        re.mul_add(y, im * x).store(&mut self.phase[1][at..]);
        [re, im]
    }
}

impl Kernel for &mut Moments {
    type Output = ();

    /// Order by order, so that the running sums stay in the first-level cache.
    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) {
        let (batch, vectors) = (&mut *self.batch, self.bundles.min(BUNDLES) / V::LEN);
        for points in &mut batch.points {
            for vector in 0..vectors {
                points.prepare(zero, vector * V::LEN, self.harmonics);
            }
        }
        let mut column = vec![[[zero; 2]; 3]; self.degree + 1];
        for (m, steps) in recurrences()[..=self.degree].iter().enumerate() {
            let column = &mut column[m..];
            for vector in 0..vectors {
                let at = vector * V::LEN;
                let (mut z, mut squared, mut phase) =
                    ([zero; BUNDLE], [zero; BUNDLE], [[zero; 2]; BUNDLE]);
                for (g, points) in batch.points.iter_mut().enumerate() {
                    (z[g], squared[g]) =
                        (zero.load(&points.position[2][at..]), zero.load(&points.squared[at..]));
                    phase[g] = points.advance(zero, at);
                }
                let [dx, dy, dz] = &batch.direction;
                let direction = [zero.load(&dx[at..]), zero.load(&dy[at..]), zero.load(&dz[at..])];
                let (mut lower, mut value) = ([zero; BUNDLE], [zero + 1.0; BUNDLE]);
                for (sums, &(a, _)) in column.iter_mut().zip(steps) {
                    let (mut re, mut im) = (value[0] * phase[0][0], value[0] * phase[0][1]);
                    for g in 1..BUNDLE {
                        (re, im) =
                            (value[g].mul_add(phase[g][0], re), value[g].mul_add(phase[g][1], im));
                    }
                    for k in 0..3 {
                        sums[k] = [
                            direction[k].mul_add(re, sums[k][0]),
                            direction[k].mul_add(im, sums[k][1]),
                        ];
                    }
                    for g in 0..BUNDLE {
                        (lower[g], value[g]) =
                            (value[g], (z[g] * a).mul_sub(value[g], squared[g] * lower[g]));
                    }
                }
            }
            for (n, (sums, &(_, norm))) in (m..).zip(column.iter_mut().zip(steps)) {
                for (total, sum) in self.sums[n * (n + 1) / 2 + m].iter_mut().zip(sums) {
                    *total += Complex64::new(sum[0].sum(), sum[1].sum()) * norm;
                    *sum = [zero; 2];
                }
            }
        }
    }
}
