use std::f64::consts::PI;

use approx::assert_relative_eq;
use tesseral_harmonics::nalgebra::{Point3, Vector3};
use tesseral_harmonics::num_complex::Complex64;
use tesseral_harmonics::*;
use tesseral_legendre::Table;

use crate::charges::{Draws, largest_difference};

#[test]
fn shim_names_are_their_polynomials() {
    let (x, y, z) = (0.3, -0.7, 1.1_f64);
    let (p, c2, s2) = (x * x + y * y, x * x - y * y, 2.0 * x * y);
    let (c3, s3) = (x * c2 - y * s2, x * s2 + y * c2);
    let shims = [
        ("Z", z, 1.0),
        ("X", x, 1.0),
        ("Y", y, 1.0),
        ("Z2", z * z - p / 2.0, 1.0),
        ("ZX", z * x, 3.0),
        ("ZY", z * y, 3.0),
        ("C2", c2, 3.0),
        ("S2", s2, 3.0),
        ("Z3", z * (z * z - 1.5 * p), 1.0),
        ("Z2X", (z * z - p / 4.0) * x, 6.0),
        ("Z2Y", (z * z - p / 4.0) * y, 6.0),
        ("ZC2", z * c2, 15.0),
        ("ZS2", z * s2, 15.0),
        ("C3", c3, 15.0),
        ("S3", s3, 15.0),
        ("Z4", z.powi(4) - 3.0 * z * z * p + 3.0 * p * p / 8.0, 1.0),
        ("Z3X", z * (z * z - 0.75 * p) * x, 10.0),
        ("Z3Y", z * (z * z - 0.75 * p) * y, 10.0),
        ("Z2C2", (z * z - p / 6.0) * c2, 45.0),
        ("Z2S2", (z * z - p / 6.0) * s2, 45.0),
        ("ZC3", z * c3, 105.0),
        ("ZS3", z * s3, 105.0),
        ("C4", c2 * c2 - s2 * s2, 105.0),
        ("S4", 2.0 * c2 * s2, 105.0),
    ];
    let zero = Expansion::zero(Point3::origin(), 1.0, 0).unwrap();
    for (name, polynomial, factor) in shims {
        let term: Term = name.parse().unwrap();
        assert_eq!(term.shim_name(), Some(name));
        for (convention, factor) in [(Convention::CARTESIAN, 1.0), (Convention::PUBLISHED, factor)]
        {
            let shim = zero.with_coefficient(term, 1.0, convention).unwrap();
            let value = shim.value(&Point3::new(x, y, z)).unwrap();
            assert_relative_eq!(value, factor * polynomial, max_relative = 1e-14);
        }
    }
}

#[test]
fn harmonics_of_degree_100_equal_the_legendre_table() {
    for z in [-1.0, -0.9999, -0.4, 0.0, 0.77, 0.999_999, 1.0_f64] {
        let (rho, azimuth) = (((1.0 - z) * (1.0 + z)).sqrt(), 0.625_f64);
        let table = Table::new(100, z, Convention::SCHMIDT).unwrap();
        let surface = |term: Term| {
            let angle = term.order() as f64 * azimuth;
            let wave = if term.is_sine() { angle.sin() } else { angle.cos() };
            table.value(term.degree(), term.order()) * wave
        };
        let expected: Vec<f64> = Term::up_to(100).map(surface).collect();
        let direction = Vector3::new(rho * azimuth.cos(), rho * azimuth.sin(), z);
        let error = largest_difference(&regular(&direction, 100).unwrap(), &expected);
        assert!(error < 3e-13, "{error:e} at z = {z}");
    }
}

#[test]
fn regular_times_irregular_is_the_inverse_distance() {
    let mut draws = Draws::new();
    for _ in 0..10 {
        let (near, far) = (1.4 * draws.direction(), 2.0 * draws.direction());
        let expected = 1.0 / (near - far).norm();
        let real = regular(&near, 100).unwrap().into_iter().zip(irregular(&far, 100).unwrap());
        assert_relative_eq!(real.map(|(a, b)| a * b).sum::<f64>(), expected, max_relative = 1e-13);
        let inner = regular_complex(&near, 100).unwrap();
        let outer = irregular_complex(&far, 100).unwrap();
        let sum: Complex64 = inner.iter().zip(outer).map(|(a, b)| a.conj() * b).sum();
        assert!((sum - expected).norm() < 1e-13);
    }
}

#[test]
fn complex_harmonics_have_the_sign_of_quantum_mechanics() {
    let values = regular_complex(&Vector3::new(1.0, 2.0, 3.0), 2).unwrap();
    let y21 = -(15.0 / (8.0 * PI)).sqrt() * 3.0 * Complex64::new(1.0, 2.0);
    assert!((values[7] - (4.0 * PI / 5.0).sqrt() * y21).norm() < 1e-14);
    assert_eq!(values[5], -values[7].conj());
}

#[test]
fn rows_of_the_design_matrix_are_the_harmonics() {
    let mut draws = Draws::new();
    let center = Point3::new(0.1, -0.2, 0.3);
    for (count, degree) in [(0, 3), (1, 0), (13, 1), (1203, 7), (21, 100)] {
        let points: Vec<_> = (0..count).map(|_| center + 0.05 * draws.direction()).collect();
        let matrix = design_matrix(&points, center, 0.05, degree).unwrap();
        assert_eq!(matrix.shape(), (count, Term::count(degree)));
        for (row, point) in matrix.row_iter().zip(&points) {
            let expected = regular(&((point - center) / 0.05), degree).unwrap();
            assert!(largest_difference(row.transpose().as_slice(), &expected) < 1e-13);
        }
    }
}
