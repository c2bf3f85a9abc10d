//! Test subjects whose values are known without any expansion.

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use tesseral_harmonics::nalgebra::{Matrix3, Point3, Vector3};
use tesseral_harmonics::*;

/// Point charges, with the potential `Σ q / |p − place|`.
pub(crate) struct Charges(pub(crate) Vec<(f64, Point3<f64>)>);

impl Charges {
    pub(crate) fn potential(&self, point: &Point3<f64>) -> f64 {
        self.0.iter().map(|(q, place)| q / (point - place).norm()).sum()
    }

    pub(crate) fn field(&self, point: &Point3<f64>) -> Vector3<f64> {
        self.0.iter().map(|(q, place)| (point - place) * *q / (point - place).norm().powi(3)).sum()
    }

    pub(crate) fn gradient(&self, point: &Point3<f64>) -> Matrix3<f64> {
        let one = |q: f64, d: Vector3<f64>| {
            (Matrix3::identity() - 3.0 * d * d.transpose() / d.norm_squared()) * q
                / d.norm().powi(3)
        };
        self.0.iter().map(|(q, place)| one(*q, point - place)).sum()
    }

    fn coefficients(
        &self,
        center: Point3<f64>,
        radius: f64,
        harmonics: impl Fn(&Vector3<f64>) -> Vec<f64>,
    ) -> Vec<f64> {
        let one = |(q, place): &(f64, Point3<f64>)| -> Vec<f64> {
            harmonics(&((place - center) / radius)).iter().map(|h| q * h / radius).collect()
        };
        let add = |a: Vec<f64>, b: Vec<f64>| a.iter().zip(b).map(|(a, b)| a + b).collect();
        self.0.iter().map(one).reduce(add).unwrap()
    }

    pub(crate) fn inner(&self, center: Point3<f64>, radius: f64, degree: usize) -> Expansion {
        let schmidt = self.coefficients(center, radius, |v| irregular(v, degree).unwrap());
        Expansion::new(center, radius, schmidt, Convention::SCHMIDT).unwrap()
    }

    pub(crate) fn outer(&self, center: Point3<f64>, radius: f64, degree: usize) -> OuterExpansion {
        let schmidt = self.coefficients(center, radius, |v| regular(v, degree).unwrap());
        OuterExpansion::new(center, radius, schmidt, Convention::SCHMIDT).unwrap()
    }
}

/// Seeded draws.
pub(crate) struct Draws(TestRng);

impl Draws {
    pub(crate) fn new() -> Self {
        Self(TestRng::deterministic_rng(RngAlgorithm::ChaCha))
    }

    pub(crate) fn number(&mut self) -> f64 {
        self.0.random_range(-1.0..1.0)
    }

    pub(crate) fn direction(&mut self) -> Vector3<f64> {
        let (z, azimuth) = (self.number(), std::f64::consts::PI * self.number());
        let rho = (1.0 - z * z).sqrt();
        Vector3::new(rho * azimuth.cos(), rho * azimuth.sin(), z)
    }

    pub(crate) fn charges(&mut self, center: Point3<f64>, distance: f64) -> Charges {
        Charges((0..3).map(|_| (self.number(), center + distance * self.direction())).collect())
    }

    /// An expansion on the unit sphere with about the same power in every degree, and values of
    /// about 1.
    pub(crate) fn expansion(&mut self, degree: usize) -> Expansion {
        let size = (3.0 / (degree + 1) as f64).sqrt();
        let schmidt = Term::up_to(degree).map(|_| size * self.number()).collect();
        Expansion::new(Point3::origin(), 1.0, schmidt, Convention::SCHMIDT).unwrap()
    }
}

pub(crate) fn largest_difference(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap()
}
