//! Programmes whose optimum is known in closed form or by construction.

use proptest::prelude::*;
use tesseral_convex::nalgebra::{DMatrix, DVector};
use tesseral_convex::{Error, Programme, Solution, SolveOptions};

const INF: f64 = f64::INFINITY;

fn vector(entries: &[f64]) -> DVector<f64> {
    DVector::from_column_slice(entries)
}

fn solve(programme: &Programme) -> Result<Solution, Error> {
    programme.solve(&SolveOptions::default())
}

#[test]
fn a_small_linear_programme_and_its_shadow_prices() {
    let rows = DMatrix::from_row_slice(3, 2, &[1.0, 0.0, 0.0, 2.0, 3.0, 2.0]);
    let programme = Programme::new(vector(&[-3.0, -5.0]))
        .with_bounds(vector(&[0.0, 0.0]), vector(&[INF, INF]))
        .with_rows(rows, vector(&[-INF; 3]), vector(&[4.0, 12.0, 18.0]));
    let solution = solve(&programme).unwrap();
    assert!((solution.x - vector(&[2.0, 6.0])).amax() < 1e-6);
    assert!((solution.row_multipliers - vector(&[0.0, -1.5, -1.0])).amax() < 1e-6);
    assert!((solution.dual_bound + 36.0).abs() < 1e-6);
}

#[test]
fn monomials_find_the_chebyshev_error() {
    // Degree 14 in monomials has a condition number near 1e5; the grid holds T₁₅'s extrema.
    let x = |i: usize| (i as f64 * std::f64::consts::PI / 150.0).cos();
    let rows = DMatrix::from_fn(151, 15, |i, power| x(i).powi(power as i32));
    let fit =
        solve(&Programme::minimax(rows, DVector::from_fn(151, |i, _| x(i).powi(15)))).unwrap();
    assert!((fit.widening * 2.0_f64.powi(14) - 1.0).abs() < 1e-6, "{fit:?}");
}

#[test]
fn a_nearly_singular_minimax_closes_its_gap() {
    // Smooth kernels: the singular values fall to rounding long before the rows run out.
    for (points, sources) in [(80, 300), (300, 80)] {
        let place = |i: usize, count: usize| 2.0 * i as f64 / (count - 1) as f64 - 1.0;
        let rows = DMatrix::from_fn(points, sources, |i, j| {
            1e-7 / (0.3 + (place(i, points) - 2.0 * place(j, sources)).powi(2))
        });
        let target = &rows * DVector::from_fn(sources, |j, _| (j % 3) as f64 * 0.4)
            + DVector::from_fn(points, |i, _| 1e-11 * (40.0 * place(i, points)).cos());
        let programme = Programme::minimax(rows, target)
            .with_bounds(DVector::zeros(sources), DVector::repeat(sources, 1.0));
        let fit = solve(&programme).unwrap();
        assert!(fit.widening <= 1.0001e-11 && fit.dual_bound > 0.999 * fit.widening, "{fit:?}");
    }
}

#[test]
fn programmes_without_an_optimum_say_why() {
    let sum = || DMatrix::from_element(2, 2, 1.0);
    let free = Programme::new(vector(&[1.0, 0.0]));
    let apart = free.clone().with_rows(sum(), vector(&[1.0, -INF]), vector(&[INF, 0.999]));
    assert_eq!(solve(&apart), Err(Error::Infeasible));
    let unequal = free.clone().with_rows(sum(), vector(&[1.0, 2.0]), vector(&[1.0, 2.0]));
    assert_eq!(solve(&unequal), Err(Error::Infeasible));
    let open = free.clone().with_rows(sum(), vector(&[3.0, 0.0]), vector(&[INF, INF]));
    assert_eq!(solve(&open), Err(Error::Unbounded));
    let boxed = open.with_bounds(vector(&[0.0, 0.0]), vector(&[1.0, 1.0]));
    assert_eq!(solve(&boxed), Err(Error::Infeasible));
    let saddle = free.with_hessian(DMatrix::from_row_slice(2, 2, &[1.0, 2.0, 2.0, 1.0]));
    assert_eq!(solve(&saddle), Err(Error::NotConvex));
}

/// Bounds round `value`, and a multiplier that satisfies complementarity with them.
fn constraint(kind: f64, value: f64, size: f64) -> [f64; 3] {
    match (4.0 * (kind + 1.0)) as usize {
        0 => [value, INF, size],
        1 => [-INF, value, -size],
        2 => [value, value + 1.0, size],
        3 => [value, value, size - 0.5],
        4 => [-INF, INF, 0.0],
        5 => [value, value + 2.0, 0.0],
        _ => [value - size - 0.1, value + 1.0, 0.0],
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(1500))]

    /// The cost is made from the optimality conditions, then rows and columns are scaled wildly.
    #[test]
    fn planted_optima_are_found(
        row_count in 0..25_usize,
        count in 1..25_usize,
        rank in 1..30_usize,
        curvature in 0..3,
        numbers in prop::collection::vec(-1.0..1.0, 2000).no_shrink(),
    ) {
        let mut numbers = numbers.into_iter();
        let mut random =
            |rows, columns| DMatrix::<f64>::from_fn(rows, columns, |_, _| numbers.next().unwrap());
        let rows = random(row_count, rank) * random(rank, count);
        let x = random(count, 1).column(0).into_owned();
        let hessian = match curvature {
            0 => DMatrix::zeros(count, count),
            1 => DMatrix::from_diagonal(&random(count, 1).column(0).map(|h| h.max(0.0))),
            _ => { let root = random(4, count); root.tr_mul(&root) }
        };
        let mut plant = |values: &DVector<f64>| {
            let draws = random(values.len(), 3);
            let part = |k: usize| values.map_with_location(|i, _, value| {
                constraint(draws[(i, 0)], value, draws[(i, 1)].abs())[k]
            });
            (part(0), part(1), part(2), draws.column(2).map(|power| 1e4_f64.powf(power)))
        };
        let (lower, upper, z, unit) = plant(&x);
        let (row_lower, row_upper, y, gain) = plant(&(&rows * &x));
        let cost = rows.tr_mul(&y) + z - &hessian * &x;
        let optimum = (&hessian * &x * 0.5 + &cost).dot(&x);

        let hessian = hessian.map_with_location(|i, j, h| h * unit[i] * unit[j]);
        let programme = Programme::new(cost.component_mul(&unit))
            .with_bounds(lower.component_div(&unit), upper.component_div(&unit))
            .with_rows(
                rows.map_with_location(|i, j, a| a * gain[i] * unit[j]),
                row_lower.component_mul(&gain),
                row_upper.component_mul(&gain),
            );
        let solution = solve(&match curvature {
            2 => programme.with_hessian(hessian),
            _ => programme.with_diagonal_hessian(hessian.diagonal()),
        })?;
        let allowed = 1e-5 * (1.0 + optimum.abs());
        prop_assert!((solution.objective - optimum).abs() < allowed, "{optimum} {solution:?}");
        prop_assert!((solution.dual_bound - optimum).abs() < allowed, "{optimum} {solution:?}");
    }

    #[test]
    fn hostile_numbers_give_errors_or_finite_solutions(
        row_count in 0..3_usize,
        count in 0..3_usize,
        numbers in prop::collection::vec(prop_oneof![
            20 => -2.0..2.0,
            6 => prop::sample::select(vec![0.0, 1e-320, 1e-300, 1e300, -1e300, f64::MAX]),
            1 => prop::sample::select(vec![f64::NAN, INF, -INF]),
        ], 20),
    ) {
        let part = |start: usize, size: usize| vector(&numbers[start..start + size]);
        let rows = DMatrix::from_column_slice(row_count, count, &numbers[..row_count * count]);
        let programme = Programme::new(part(4, count))
            .with_bounds(-part(6, count).abs(), part(8, count).abs())
            .with_diagonal_hessian(part(10, count).abs())
            .with_rows(rows, part(12, row_count), part(14, row_count))
            .with_widening(part(16, row_count).abs(), numbers[18].abs());
        if let Ok(solution) = solve(&programme) {
            prop_assert!(solution.x.iter().all(|x| x.is_finite()) && solution.objective.is_finite());
        }

        // With ordinary numbers in their place, and bounds that hold zero, it has a solution.
        let tame = |x: f64| if (1e-3..=2.0).contains(&x.abs()) { x } else { 1.0 };
        let part = |start: usize, size: usize| part(start, size).map(tame);
        let rows = DMatrix::from_column_slice(row_count, count, part(0, row_count * count).as_slice());
        let ordinary = Programme::new(part(4, count))
            .with_bounds(-part(6, count).abs(), part(8, count).abs())
            .with_diagonal_hessian(part(10, count).abs())
            .with_rows(rows, -part(12, row_count).abs(), part(14, row_count).abs());
        prop_assert!(count == 0 || solve(&ordinary)?.objective < 1e-6);
    }
}
