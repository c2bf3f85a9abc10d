//! The homogeneity of a layout, exactly and as a quadratic in the slots' coefficients.

use nalgebra::{DMatrix, DVector, Point3, Vector3};
use rayon::prelude::*;
use tesseral_harmonics::statistics::{extremes, peak_to_peak_ppm};
use tesseral_harmonics::{Term, design_matrix};
use tesseral_linalg::{Cholesky, column_gram, product};
use tesseral_sources::Assembly;

use super::layout::{Layout, Stock};
use super::slots::Slot;
use crate::Error;
use crate::body::across;
use crate::sphere::WorkingSphere;

/// Higher degrees are scored but not steered: the blocks' errors hardly reach them.
const MAX_DEGREE: usize = 16;
/// The least weight of a point, which keeps a step from raising new peaks between the present ones.
const LEAST_WEIGHT: f64 = 0.02;

#[derive(Debug)]
pub(super) struct Objective<'a> {
    pub(super) stock: Stock<'a>,
    slots: &'a [Slot<'a>],
    points: Vec<Point3<f64>>,
    /// The field at the points that does not depend on the layout.
    background: Vec<Vector3<f64>>,
    /// The harmonics at the points.
    harmonics: DMatrix<f64>,
    /// A column for each slot and axis of its block: the terms of the main component per tesla of
    /// polarization, and in two more rows the transverse field at the centre.
    responses: DMatrix<f64>,
    transverse: [Vector3<f64>; 2],
}

/// A layout with its exact field on the sphere.
#[derive(Debug, Clone)]
pub(super) struct Scored {
    pub(super) layout: Layout,
    pub(super) ppm: f64,
    fields: Vec<Vector3<f64>>,
}

/// A cost `|offset + responses × polarizations|²`.
#[derive(Debug)]
pub(super) struct Quadratic {
    pub(super) responses: DMatrix<f64>,
    pub(super) offset: DVector<f64>,
}

impl<'a> Objective<'a> {
    pub(super) fn new(
        stock: Stock<'a>,
        slots: &'a [Slot<'a>],
        sphere: &WorkingSphere,
        background: impl FnOnce(&[Point3<f64>]) -> Vec<Vector3<f64>>,
    ) -> Result<Self, Error> {
        let degree = sphere.degree().min(MAX_DEGREE);
        let points = sphere.points(sphere.degree().min(2 * MAX_DEGREE));
        let direction = sphere.central_field.normalize();
        let transverse = across(&direction);
        let column = |column: usize| {
            let part = slots[column / 3].filled(&Vector3::ith(column % 3, 1.0))?;
            let expansion = part.expand(sphere.center, sphere.radius, degree)?;
            let mut rows = expansion.along(&direction).schmidt().to_vec();
            rows.extend(transverse.map(|axis| axis.dot(&expansion.central_field())));
            Ok(rows)
        };
        let columns =
            (0..3 * slots.len()).into_par_iter().map(column).collect::<Result<Vec<_>, Error>>()?;
        let responses = DMatrix::from_vec(Term::count(degree) + 2, columns.len(), columns.concat());
        let harmonics = design_matrix(&points, sphere.center, sphere.radius, degree)?;
        Ok(Self {
            stock,
            slots,
            background: background(&points),
            points,
            harmonics,
            responses,
            transverse,
        })
    }

    pub(super) fn score(&self, layout: Layout) -> Result<Scored, Error> {
        let parts = self
            .slots
            .iter()
            .zip(&layout)
            .map(|(slot, &seat)| slot.filled(&self.stock.polarization(seat)));
        let mut fields = parts.collect::<Result<Assembly, _>>()?.fields(&self.points);
        fields
            .iter_mut()
            .zip(&self.background)
            .for_each(|(field, background)| *field += background);
        let ppm = peak_to_peak_ppm(&fields.iter().map(Vector3::norm).collect::<Vec<_>>());
        Ok(Scored { layout, ppm, fields })
    }

    /// Newton's model, about `state`, of `Σ |e|^power` over the sphere, where `e` is |B| less a free
    /// constant. As the power grows, that sum tends to the peak-to-peak.
    pub(super) fn quadratic(&self, state: &Scored, power: f64) -> Result<Quadratic, Error> {
        let moduli: Vec<f64> = state.fields.iter().map(Vector3::norm).collect();
        let (low, high) = extremes(&moduli);
        let (middle, half) = ((low + high) / 2.0, ((high - low) / 2.0).max(1e-15 * high));
        let emphasis = |modulus: f64| ((modulus - middle) / half).abs().powf(power - 2.0);
        let roots = DVector::from_iterator(
            moduli.len(),
            moduli.iter().map(|&b| (emphasis(b) + LEAST_WEIGHT).sqrt()),
        );
        let slopes = moduli.iter().map(|&b| (b - middle) * emphasis(b) / (power - 1.0));
        let gradient = self.harmonics.tr_mul(&DVector::from_iterator(moduli.len(), slopes));
        let mut weighted = self.harmonics.clone();
        weighted.column_iter_mut().for_each(|mut column| column.component_mul_assign(&roots));
        let triangle = Cholesky::new(column_gram(&weighted))?.into_triangle();

        // Only the first row of the triangle holds the constant term, so clearing it frees the mean.
        let terms = gradient.len();
        let mut metric = triangle.matrix().clone().resize(terms + 2, terms + 2, 0.0);
        let residual =
            triangle.solve_transpose(DMatrix::from_column_slice(terms, 1, gradient.as_slice()))?;
        let mut residual = residual.column(0).resize_vertically(terms + 2, 0.0);
        metric.row_mut(0).fill(0.0);
        residual[0] = 0.0;

        // A tilted mean field lets the transverse ripple into |B|, unseen by the main component.
        let count = moduli.len() as f64;
        for (row, axis) in (terms..).zip(&self.transverse) {
            let mean = state.fields.iter().map(|field| field.dot(axis)).sum::<f64>() / count;
            let variance =
                state.fields.iter().map(|field| (field.dot(axis) - mean).powi(2)).sum::<f64>()
                    / count;
            metric[(row, row)] = roots.norm() * variance.sqrt() / middle;
            residual[row] = metric[(row, row)] * mean;
        }
        let responses = product(&(metric / half), &self.responses)?;
        let offset = residual / half - &responses * self.stock.polarizations(&state.layout);
        Ok(Quadratic { responses, offset })
    }
}
