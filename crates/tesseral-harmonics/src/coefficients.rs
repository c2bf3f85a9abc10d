//! Vectors of Schmidt coefficients in the order of [`Term::index`], shared by all expansions.

use std::ops::Range;

use nalgebra::Point3;
use num_complex::Complex64;

use crate::error::{check_degree, distance};
use crate::{Convention, Error, Term};

pub(crate) fn degree_of(coefficients: &[f64]) -> usize {
    coefficients.len().isqrt() - 1
}

/// The places of the terms of one degree.
pub(crate) fn of_degree(degree: usize) -> Range<usize> {
    degree * degree..(degree + 1) * (degree + 1)
}

/// The cosine coefficient of one degree and order as the real part, the sine as the imaginary.
#[inline]
pub(crate) fn pair(coefficients: &[f64], degree: usize, order: usize) -> Complex64 {
    let sine = degree * degree + 2 * order;
    if order == 0 {
        coefficients[sine].into()
    } else {
        Complex64::new(coefficients[sine - 1], coefficients[sine])
    }
}

/// Adds to a [`pair`]. Order 0 has no sine.
#[inline]
pub(crate) fn add_pair(coefficients: &mut [f64], degree: usize, order: usize, value: Complex64) {
    let sine = degree * degree + 2 * order;
    if order == 0 {
        coefficients[sine] += value.re;
    } else {
        coefficients[sine - 1] += value.re;
        coefficients[sine] += value.im;
    }
}

pub(crate) fn finite(coefficients: Vec<f64>) -> Result<Vec<f64>, Error> {
    match coefficients.iter().position(|value| !value.is_finite()) {
        Some(i) => Err(Error::Coefficient { term: Term::from_index(i), value: coefficients[i] }),
        None => Ok(coefficients),
    }
}

pub(crate) fn to_schmidt(mut given: Vec<f64>, convention: Convention) -> Result<Vec<f64>, Error> {
    if given.is_empty() || Term::count(degree_of(&given)) != given.len() {
        return Err(Error::CoefficientCount(given.len()));
    }
    check_degree(degree_of(&given))?;
    if convention != Convention::SCHMIDT {
        for (index, value) in given.iter_mut().enumerate() {
            *value *= convention.factor(Term::from_index(index));
        }
    }
    finite(given)
}

pub(crate) fn one_in(schmidt: &[f64], term: Term, convention: Convention) -> f64 {
    schmidt.get(term.index()).map_or(0.0, |value| value / convention.factor(term))
}

pub(crate) fn all_in(schmidt: &[f64], convention: Convention) -> Vec<f64> {
    Term::up_to(degree_of(schmidt)).map(|term| one_in(schmidt, term, convention)).collect()
}

pub(crate) fn scaled(coefficients: &[f64], factor: f64) -> Result<Vec<f64>, Error> {
    finite(coefficients.iter().map(|value| value * factor).collect())
}

pub(crate) fn truncated(coefficients: &[f64], degree: usize) -> Vec<f64> {
    coefficients[..Term::count(degree).min(coefficients.len())].to_vec()
}

/// Multiplies each term of degree `n` by `ratio^(n + offset)`.
pub(crate) fn stretched(
    coefficients: &[f64],
    ratio: f64,
    offset: usize,
) -> Result<Vec<f64>, Error> {
    let mut result = coefficients.to_vec();
    let mut power = ratio.powi(offset as i32);
    for degree in 0..=degree_of(coefficients) {
        // A zero stays zero even where the power overflows.
        for value in result[of_degree(degree)].iter_mut().filter(|value| **value != 0.0) {
            *value *= power;
        }
        power *= ratio;
    }
    finite(result)
}

/// The sum, to the higher of the two degrees.
pub(crate) fn sum(first: &[f64], mut second: Vec<f64>) -> Result<Vec<f64>, Error> {
    second.resize(first.len().max(second.len()), 0.0);
    second.iter_mut().zip(first).for_each(|(total, value)| *total += value);
    finite(second)
}

/// Checks that two centres differ by no more than rounding.
pub(crate) fn check_same_center(
    first: &Point3<f64>,
    second: &Point3<f64>,
    radius: f64,
) -> Result<(), Error> {
    if distance(first, second) <= 4.0 * f64::EPSILON * (radius + first.coords.amax()) {
        Ok(())
    } else {
        Err(Error::DifferentCenters((*first).into(), (*second).into()))
    }
}
