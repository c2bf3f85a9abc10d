//! Factorisations against matrices whose answers are known by construction.

use std::f64::consts::PI;

use proptest::prelude::*;
use tesseral_linalg::nalgebra::{DMatrix, DVector};
use tesseral_linalg::*;

/// Orthonormal columns: the basis of the discrete sine transform.
fn sines(rows: usize, columns: usize) -> DMatrix<f64> {
    let period = rows as f64 + 1.0;
    DMatrix::from_fn(rows, columns, |i, j| {
        let phase = (i + 1) * (j + 1) % (2 * rows + 2);
        (2.0 / period).sqrt() * (PI * phase as f64 / period).sin()
    })
}

fn with_singular_values(rows: usize, values: &DVector<f64>) -> DMatrix<f64> {
    sines(rows, values.len()) * DMatrix::from_diagonal(values) * sines(values.len(), values.len())
}

#[test]
fn products_match_nalgebra() {
    let a = DMatrix::from_fn(37, 21, |i, j| ((i * i + 3 * j) % 11) as f64 - 5.0);
    let b = a.map(|entry| entry * entry - 3.0);
    assert_eq!(product(&a, &b.transpose()).unwrap(), &a * b.transpose());
    assert_eq!(product_transpose(&a, &b).unwrap(), &a * b.transpose());
    assert_eq!(transpose_product(&a, &b).unwrap(), a.transpose() * &b);
    assert_eq!(column_gram(&a), a.transpose() * &a);
    assert_eq!(row_gram(&a), &a * a.transpose());
    assert_eq!(product(&a, &b), Err(Error::Size { expected: 21, found: 37 }));
}

#[test]
fn qr_rebuilds_any_shape() {
    for (rows, columns) in [(1, 1), (5, 9), (230, 200), (100, 130)] {
        let a = DMatrix::from_fn(rows, columns, |i, j| ((i * j + i + 1) as f64).sqrt().sin());
        let qr = Qr::new(a.clone()).unwrap();
        let q = qr.thin_q();
        assert!((&q * qr.r() - a).amax() < 1e-12);
        assert!(column_gram(&q).is_identity(1e-13));
        assert_eq!(qr.r(), &qr.r().upper_triangle());
    }
}

#[test]
fn least_squares_whole_and_in_blocks() {
    let a = with_singular_values(300, &DVector::from_fn(20, |k, _| 0.7_f64.powi(k as i32)));
    let x = DVector::from_fn(20, |k, _| k as f64 - 4.0);
    let b = &a * &x + sines(300, 21).column(20) * 0.25;
    assert!((Qr::new(a.clone()).unwrap().solve(&b).unwrap() - &x).amax() < 1e-9);

    let mut augmented = a.clone().insert_column(20, 0.0);
    augmented.set_column(20, &b);
    let mut reduction = RowReduction::new(21);
    for start in (0..300).step_by(15) {
        reduction.push(&augmented.rows(start, 15).into_owned()).unwrap();
    }
    let (solution, residuals) = reduction.solve(20).unwrap();
    assert!((solution.column(0) - x).amax() < 1e-9);
    assert!((residuals[0] - 0.25).abs() < 1e-13);
    let orthonormal = reduction.triangle(20).unwrap().solve_right(a).unwrap();
    assert!(column_gram(&orthonormal).is_identity(1e-11));
}

#[test]
fn a_repeated_column_is_named() {
    let mut a = sines(30, 4);
    a.set_column(2, &(a.column(0) * 3.0));
    assert_eq!(Qr::new(a).unwrap().triangle(), Err(Error::Singular { column: 2 }));
}

#[test]
fn svd_resolves_values_down_to_rounding() {
    let values = DVector::from_fn(150, |k, _| 10.0_f64.powf(-(k as f64) / 8.0));
    let a = with_singular_values(1500, &values);
    for a in [a.transpose(), a] {
        let svd = Svd::new(a.clone()).unwrap();
        assert!((svd.values() - &values).amax() < 1e-14);
        assert!((singular_values(a.clone()).unwrap() - &values).amax() < 1e-14);
        assert_eq!(svd.rank(1.1e-12), 96);
        let rebuilt = svd.u() * DMatrix::from_diagonal(svd.values()) * svd.v().transpose();
        assert!((rebuilt - a).amax() < 1e-14);
    }
}

#[test]
fn pseudo_inverse_takes_the_shortest_solution() {
    let svd = Svd::new(DMatrix::from_element(3, 2, 1.0)).unwrap();
    let x = svd.solve(&DVector::from_vec(vec![1.0, 2.0, 3.0]), 1e-12).unwrap();
    assert!(x.add_scalar(-1.0).amax() < 1e-14);
}

#[test]
fn second_difference_matrix() {
    let size = 40;
    let a = DMatrix::from_fn(size, size, |i, j| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)]);
    let parabola = DVector::from_fn(size, |i, _| ((i + 1) * (size - i)) as f64 / 2.0);
    let solution = Cholesky::new(a.clone()).unwrap().solve(&DVector::repeat(size, 1.0)).unwrap();
    assert!((solution - parabola).amax() < 1e-10);

    let indefinite = a - DMatrix::identity(size, size) * 2.0;
    let eigen = SymmetricEigen::new(indefinite.clone()).unwrap();
    for (k, value) in eigen.values().iter().enumerate() {
        assert!((value + 2.0 * (PI * (k + 1) as f64 / 41.0).cos()).abs() < 1e-13);
        let vector = eigen.vectors().column(k);
        assert!((&indefinite * vector - vector * *value).amax() < 1e-13);
    }
    assert_eq!(Cholesky::new(indefinite).unwrap_err(), Error::NotPositiveDefinite { pivot: 0 });
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(2000))]

    #[test]
    fn hostile_entries_give_errors_or_finite_results(
        rows in 0..4_usize,
        columns in 0..4_usize,
        entries in prop::collection::vec(prop_oneof![
            6 => -2.0..2.0,
            6 => prop::sample::select(vec![0.0, 1e-320, 1e-300, 1e300, f64::MAX]),
            1 => prop::sample::select(vec![f64::NAN, f64::INFINITY]),
        ], 9),
    ) {
        let a = DMatrix::from_column_slice(rows, columns, &entries[..rows * columns]);
        prop_assert_eq!(column_gram(&a).nrows(), columns);
        let results = |a: DMatrix<f64>| {
            let (b, mut reduction) = (DVector::repeat(a.nrows(), 1.0), RowReduction::new(a.ncols()));
            [
                Qr::new(a.clone()).and_then(|qr| qr.solve(&b)),
                Svd::new(a.clone()).and_then(|svd| svd.solve(&b, 1e-12)),
                Cholesky::new(a.clone()).and_then(|cholesky| cholesky.solve(&b)),
                SymmetricEigen::new(a.clone()).map(|eigen| eigen.values().clone()),
                reduction.push(&a).and_then(|()| reduction.solve(1)).map(|fit| fit.1.into()),
                singular_values(a),
            ]
        };
        prop_assert!(results(DMatrix::identity(rows + 2, rows + 2)).iter().all(Result::is_ok));
        for result in results(a).into_iter().flatten() {
            prop_assert!(result.iter().all(|value| value.is_finite()));
        }
    }
}
