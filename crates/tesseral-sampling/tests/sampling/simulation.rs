//! Seeded fields, points and noise.

use nalgebra::Point3;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use tesseral_harmonics::{Convention, Expansion, Term};

pub(crate) const CENTER: Point3<f64> = Point3::new(0.1, -0.2, 0.3);
pub(crate) const RADIUS: f64 = 0.05;

pub(crate) struct Simulation(ChaCha8Rng);

impl Simulation {
    pub(crate) fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub(crate) fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    /// 50 mT, with terms of `1 mT × decayⁿ`.
    pub(crate) fn field(&mut self, degree: usize, decay: f64) -> Expansion {
        let mut terms: Vec<f64> = Term::up_to(degree)
            .map(|t| 1e-3 * decay.powi(t.degree() as i32) * self.normal())
            .collect();
        terms[0] = 0.05;
        Expansion::new(CENTER, RADIUS, terms, Convention::SCHMIDT).unwrap()
    }

    pub(crate) fn ball(&mut self, count: usize) -> Vec<Point3<f64>> {
        std::iter::repeat_with(|| nalgebra::Vector3::from_fn(|_, _| self.0.random_range(-1.0..1.0)))
            .filter(|offset| offset.norm() < 1.0)
            .map(|offset| CENTER + offset * RADIUS)
            .take(count)
            .collect()
    }

    pub(crate) fn readings(
        &mut self,
        field: &Expansion,
        points: &[Point3<f64>],
        noise: f64,
    ) -> Vec<f64> {
        field.values(points).unwrap().iter().map(|value| value + noise * self.normal()).collect()
    }
}
