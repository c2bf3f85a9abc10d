//! Serde forms. Matrices are lists of rows.

use std::fmt::Display;

use nalgebra::DMatrix;
use serde::{Serialize, Serializer};
use tesseral_harmonics::Expansion;

use crate::{DegreeStep, Fit};

/// Whatever has a message, as that message.
pub fn text<S: Serializer>(value: &impl Display, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(value)
}

pub(crate) fn rows<S: Serializer>(matrix: &DMatrix<f64>, serializer: S) -> Result<S::Ok, S::Error> {
    rows_of(matrix).serialize(serializer)
}

fn rows_of(matrix: &DMatrix<f64>) -> Vec<Vec<f64>> {
    matrix.row_iter().map(|row| row.iter().copied().collect()).collect()
}

/// What the methods of the same names give.
#[derive(Serialize)]
#[serde(rename = "Fit")]
struct StoredFit<'a> {
    expansion: &'a Expansion,
    degree: usize,
    max_order: Option<usize>,
    noise: Option<f64>,
    noise_gain: Option<f64>,
    residual_rms: f64,
    prediction_rms: f64,
    condition: f64,
    covariance: Option<Vec<Vec<f64>>>,
    residuals: &'a [f64],
    history: &'a [DegreeStep],
}

impl Serialize for Fit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredFit {
            expansion: self.expansion(),
            degree: self.degree(),
            max_order: self.max_order(),
            noise: self.noise(),
            noise_gain: self.noise_gain(),
            residual_rms: self.residual_rms(),
            prediction_rms: self.prediction_rms(),
            condition: self.condition(),
            covariance: self.covariance().map(rows_of),
            residuals: self.residuals(),
            history: self.history(),
        }
        .serialize(serializer)
    }
}
