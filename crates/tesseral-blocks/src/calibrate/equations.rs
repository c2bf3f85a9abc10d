//! The reading that a block gives, its derivatives, and what they let a scan determine.

use nalgebra::{DMatrix, Point3, UnitQuaternion, Vector3};
use tesseral_linalg::{Svd, row_gram};

use super::scan::{BlockModel, Fixture, Reading};
use crate::Error;

/// Columns of the Jacobian: the polarization, the probe's tilt, the centre, and the probe's offset.
pub(super) const POLARIZATION: [usize; 3] = [0, 1, 2];
pub(super) const FIXTURE: [usize; 5] = [3, 4, 5, 6, 7];
pub(super) const OFFSET: usize = 8;

/// Beyond this condition number, faults of the model that no residual shows would swamp the answer.
const WORST_CONDITION: f64 = 2000.0;

/// The probe's place in the frame of the turned block, and that turn.
pub(super) fn in_block(reading: &Reading, fixture: &Fixture) -> (Point3<f64>, UnitQuaternion<f64>) {
    let turn = UnitQuaternion::from_scaled_axis(Vector3::z() * reading.turn);
    (turn.inverse_transform_vector(&(reading.position - fixture.center())).into(), turn)
}

/// The derivatives of `n · R G(R⁻¹ (p − c)) J + offset`, a row for each reading. The reading is linear
/// in `J`, so the first three columns also give its value.
pub(super) fn jacobian(
    readings: &[Reading],
    model: &BlockModel,
    fixture: &Fixture,
    polarization: Vector3<f64>,
) -> Result<DMatrix<f64>, Error> {
    let block = model.part(polarization)?;
    let units = [model.part(Vector3::x())?, model.part(Vector3::y())?, model.part(Vector3::z())?];
    let normal = fixture.normal();
    let mut rows = Vec::with_capacity(9 * readings.len());
    for reading in readings {
        let (point, turn) = in_block(reading, fixture);
        let sensed = turn.inverse_transform_vector(&normal);
        let field = turn * block.field(&point);
        rows.extend(units.iter().map(|unit| sensed.dot(&unit.field(&point))));
        rows.extend([0, 1].map(|axis| field[axis] - field.z * normal[axis] / normal.z));
        rows.extend((turn * block.gradient(&point).tr_mul(&-sensed)).iter());
        rows.push(1.0);
    }
    Ok(DMatrix::from_row_slice(readings.len(), 9, &rows))
}

/// The least-squares inverse of some columns of a Jacobian.
#[derive(Debug)]
pub(super) struct Inverse {
    /// From readings to unknowns.
    pub(super) matrix: DMatrix<f64>,
    pub(super) condition: f64,
}

impl Inverse {
    /// Refuses `unknowns` that the scan confuses, naming the worst.
    pub(super) fn new(jacobian: &DMatrix<f64>, unknowns: &[usize]) -> Result<Self, Error> {
        // Components of one vector share a scale, so that one that the scan cannot see stays small.
        let scale = |&unknown: &usize| {
            let (first, count) = [(0, 3), (3, 2), (5, 3), (8, 1)][group(unknown)];
            jacobian
                .columns(first, count)
                .column_iter()
                .map(|column| column.norm())
                .fold(1e-300, f64::max)
        };
        let scales: Vec<f64> = unknowns.iter().map(scale).collect();
        let svd = Svd::new(DMatrix::from_fn(jacobian.nrows(), unknowns.len(), |i, k| {
            jacobian[(i, unknowns[k])] / scales[k]
        }))?;
        let last = unknowns.len() - 1;
        let condition = svd.values()[0] / svd.values()[last];
        if condition.is_nan() || condition > WORST_CONDITION {
            return Err(confusion(unknowns, svd.v().column(last).as_slice()));
        }
        let v = DMatrix::from_fn(unknowns.len(), unknowns.len(), |i, k| {
            svd.v()[(i, k)] / (scales[i] * svd.values()[k])
        });
        Ok(Self { matrix: v * svd.u().transpose(), condition })
    }

    /// The covariance of the unknowns, for independent errors of `noise` in the readings.
    pub(super) fn covariance(&self, noise: f64) -> DMatrix<f64> {
        row_gram(&self.matrix) * noise * noise
    }
}

fn group(unknown: usize) -> usize {
    [0, 0, 0, 1, 1, 2, 2, 2, 3][unknown]
}

/// Names what the `weakest` combination of `unknowns` is made of.
fn confusion(unknowns: &[usize], weakest: &[f64]) -> Error {
    let holds = |members: &[usize]| {
        unknowns.iter().zip(weakest).any(|(k, weight)| members.contains(k) && weight.abs() > 0.2)
    };
    let (unknowns, advice) = if holds(&[OFFSET]) {
        ("the probe's offset from the block's field", "add readings farther from the block")
    } else if holds(&[7]) {
        (
            "the block's strength from its height",
            "add readings at a second height, or scan about as wide as it is high",
        )
    } else if holds(&FIXTURE) {
        (
            "the probe's tilt from the block's position",
            "scan in both x and y, about as wide as it is high",
        )
    } else {
        (
            "the components of the polarization",
            "add readings off the axis in both x and y, or turn the block by a quarter",
        )
    };
    Error::Inseparable { unknowns, advice }
}
