//! Eqs 10 and 12 to 14 of Hugon, Aubert and Sakellariou (2012).

use approx::assert_relative_eq;
use nalgebra::Point3;
use proptest::prelude::*;
use tesseral_modulus::{AxialModulus, AxialSeries, CartesianModulus};

fn series(z: &[f64]) -> AxialSeries {
    AxialSeries::new(Point3::origin(), 1.0, z.to_vec()).unwrap().with_radius(0.3).unwrap()
}

/// (2q − 1)!! / (2q)!!
fn w(q: usize) -> f64 {
    (1..=q).map(|k| (2 * k - 1) as f64 / (2 * k) as f64).product()
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(50))]

    #[test]
    fn all_fifteen_entries_of_the_matrix_hold(z in prop::array::uniform9(-2.0..2.0_f64)) {
        let p = |i: usize, j: usize| z[i] * z[j];
        let table = [
            [p(0, 0), p(1, 1) / 4.0 - p(0, 2), p(2, 2) / 4.0 - 0.375 * p(1, 3) + 0.75 * p(0, 4)],
            [2.0 * p(0, 1), -3.0 * p(0, 3), 0.75 * (p(2, 3) - p(1, 4) + 5.0 * p(0, 5))],
            [p(1, 1) + 2.0 * p(0, 2), -1.5 * p(1, 3) - 6.0 * p(0, 4), 1.125 * p(3, 3) + 0.75 * p(2, 4) + 11.25 * p(0, 6)],
            [
                2.0 * p(1, 2) + 2.0 * p(0, 3),
                -p(2, 3) - 4.0 * p(1, 4) - 10.0 * p(0, 5),
                1.25 * (p(2, 5) + 3.0 * p(3, 4) + 3.0 * p(1, 6) + 21.0 * p(0, 7)),
            ],
            [
                p(2, 2) + 2.0 * p(1, 3) + 2.0 * p(0, 4),
                -0.75 * p(3, 3) - 3.0 * p(2, 4) - 7.5 * p(1, 5) - 15.0 * p(0, 6),
                3.75 * p(4, 4) + 5.625 * p(3, 5) + 3.75 * p(2, 6) + 13.125 * p(1, 7) + 52.5 * p(0, 8),
            ],
        ];
        let squared = AxialModulus::squared(&series(&z), 8).unwrap();
        let cartesian = CartesianModulus::squared(&series(&z).to_field_expansion().unwrap(), 8).unwrap();
        for (n, row) in table.iter().enumerate() {
            for (m, &entry) in row.iter().enumerate() {
                assert_relative_eq!(squared.coefficient(n, 2 * m).unwrap(), entry, epsilon = 1e-12);
                assert_relative_eq!(cartesian.coefficient(0, 2 * m, n).unwrap(), entry, epsilon = 1e-11);
            }
        }
    }

    #[test]
    fn the_closed_forms_hold(z in prop::array::uniform14(-2.0..2.0_f64)) {
        let squared = AxialModulus::squared(&series(&z), 13).unwrap();
        for n in 0..=13 {
            assert_relative_eq!(squared.coefficient(n, 0).unwrap(), (0..=n).map(|i| z[i] * z[n - i]).sum::<f64>(), epsilon = 1e-12);
        }
        for m in 1..=6 {
            let sign = (-1.0_f64).powi(m as i32);
            let even: f64 = (0..=m).map(|q| w(q) * w(m - q) * z[2 * q] * z[2 * m - 2 * q]).sum();
            let odd: f64 = (1..=m).map(|q| w(q) * w(m - q + 1) * z[2 * q - 1] * z[2 * m - 2 * q + 1]).sum();
            assert_relative_eq!(sign * squared.coefficient(0, 2 * m).unwrap(), even - odd, epsilon = 1e-12);
            let pair = |q: usize| {
                let weight = w(q) * w(m - q) * (2 * m - 2 * q + 1) as f64 * (m as f64 - 2.0 * q as f64 + 1.0) / (m - q + 1) as f64;
                (z[2 * q] * z[2 * m - 2 * q + 1] - z[2 * q - 1] * z[2 * m - 2 * q + 2]) * weight
            };
            let slope = 2.0 * (2 * m + 1) as f64 * w(m) * z[0] * z[2 * m + 1] + (1..=m).map(pair).sum::<f64>();
            assert_relative_eq!(sign * squared.coefficient(1, 2 * m).unwrap(), slope, epsilon = 1e-12);
        }
    }
}

#[test]
fn a_flat_gradient_cancels_two_rows_and_the_printed_z5_does_not() {
    let flat = AxialSeries::flat(Point3::origin(), 1.0, 2.0, 3.0, 21).unwrap();
    let squared = AxialModulus::squared(&flat, 21).unwrap();
    for (n, m) in (1..=10).flat_map(|m| [(0, 2 * m), (1, 2 * m)]) {
        assert_relative_eq!(squared.coefficient(n, m).unwrap(), 0.0, epsilon = 1e-14);
    }
    assert_relative_eq!(squared.coefficient(2, 2).unwrap(), 81.0 / 32.0, epsilon = 1e-14);
    let printed =
        AxialModulus::squared(&AxialSeries::flat(Point3::origin(), 1.0, 2.0, 3.0, 4).unwrap(), 5)
            .unwrap();
    assert_relative_eq!(printed.coefficient(1, 4).unwrap(), 243.0 / 512.0, epsilon = 1e-14);
}
