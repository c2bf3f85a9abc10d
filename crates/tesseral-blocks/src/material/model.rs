//! The readings that a perfect magnet of a given material would give.

use nalgebra::{DMatrix, DVector, Isometry3, Point3, SVector, Vector3};
use tesseral_harmonics::Axis;
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, FieldOptions};

use super::Sensed;
use crate::{Error, Permeability};

pub(super) const UNKNOWNS: usize = 9;
pub(super) type Unknowns = SVector<f64, UNKNOWNS>;

/// The places of the unknowns: the remanence over the nominal one, the permeability across the easy
/// axis, the probe's zero, and the shift and the rotation vector of the map.
pub(super) const SCALE: usize = 0;
pub(super) const PERPENDICULAR: usize = 1;
const ZERO: usize = 2;
pub(super) const SHIFT: usize = 3;
const TURN: usize = 6;

/// The permeabilities solved for. A parabola through them is good to 0.001 between 1 and 1.5.
const NODES: [f64; 3] = [1.02, 1.17, 1.35];

/// The unknowns as expected before the map is seen, and their standard deviations.
pub(super) fn expectations(scale: f64, permeability_spread: f64) -> (Unknowns, Unknowns) {
    let mut expected = Unknowns::zeros();
    (expected[SCALE], expected[PERPENDICULAR]) = (scale, NODES[1]);
    let (shift, turn) = (1e-3, 1_f64.to_radians());
    (expected, [1.0, permeability_spread, 1e-4, shift, shift, shift, turn, turn, turn].into())
}

pub(super) struct Model<'a> {
    magnet: &'a Assembly,
    points: &'a [Point3<f64>],
    rigid: Vec<Vector3<f64>>,
    at_nodes: Vec<Vec<Vector3<f64>>>,
    /// The share of the rigid field that the permeable magnet keeps.
    kept: f64,
}

impl<'a> Model<'a> {
    pub(super) fn new(
        magnet: &'a Assembly,
        points: &'a [Point3<f64>],
        material: &Permeability,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let options = FieldOptions::default().with_tolerance(1e-8);
        let at_node = |&perpendicular: &f64| -> Result<_, Error> {
            let material = material.with_relative(material.parallel(), perpendicular)?;
            let cells = material.solve(magnet, progress)?.assembly;
            Ok(cells.fields_with(points, &options, progress)?.values)
        };
        let at_nodes: Vec<_> = NODES.iter().map(at_node).collect::<Result<_, _>>()?;
        let rigid = magnet.fields(points);
        let overlap =
            |other: &[Vector3<f64>]| rigid.iter().zip(other).map(|(a, b)| a.dot(b)).sum::<f64>();
        let kept = overlap(&at_nodes[1]) / overlap(&rigid);
        Ok(Self { magnet, points, rigid, at_nodes, kept })
    }

    /// The direction along which each reading changes with B.
    pub(super) fn directions(&self, sensed: Sensed) -> Vec<Vector3<f64>> {
        let direction = |field: &Vector3<f64>| match sensed {
            Sensed::Modulus => field.try_normalize(0.0).unwrap_or_default(),
            Sensed::Component(axis) => axis.unit(),
        };
        self.at_nodes[1].iter().map(direction).collect()
    }

    /// What the readings are most like, unless that is `known`, and their size against the magnet's.
    pub(super) fn best_match(&self, readings: &[f64], known: Option<Sensed>) -> (Sensed, f64) {
        let readings = DVector::from_column_slice(readings);
        let all = [Sensed::Modulus].into_iter().chain(Axis::ALL.map(Sensed::Component));
        let matched = |sensed: Sensed| {
            let [low, usual] = [0, 1].map(|node| {
                let values = self.at_nodes[node].iter().map(|field| sense(sensed, field));
                DVector::from_iterator(readings.len(), values)
            });
            let scale = usual.dot(&readings) / usual.norm_squared();
            let left = &readings - scale * &usual;
            // What another permeability would mend must not count against a candidate.
            let change = &low - &usual * (low.dot(&usual) / usual.norm_squared());
            let mended = left.dot(&change).powi(2) / change.norm_squared().max(f64::MIN_POSITIVE);
            (left.norm_squared() - mended.min(25.0 * change.norm_squared()), sensed, scale)
        };
        let candidates = all.filter(|sensed| known.is_none_or(|known| known == *sensed));
        let finite = candidates.map(matched).filter(|found| found.0.is_finite());
        let best = finite.min_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or((Sensed::Modulus, f64::INFINITY), |(_, sensed, scale)| (sensed, scale))
    }

    pub(super) fn residuals(
        &self,
        readings: &[f64],
        sensed: Sensed,
        unknowns: &Unknowns,
    ) -> Vec<f64> {
        readings.iter().zip(&self.readings(sensed, unknowns)).map(|(a, b)| a - b).collect()
    }

    /// The derivatives of the readings by the unknowns, a column each.
    pub(super) fn slopes(&self, sensed: Sensed, unknowns: &Unknowns) -> DMatrix<f64> {
        let (steps, here) = (1e-4 * expectations(1.0, 1.0).1, self.readings(sensed, unknowns));
        let slope = |index: usize| {
            let mut moved = *unknowns;
            moved[index] += steps[index];
            (self.readings(sensed, &moved) - &here) / steps[index]
        };
        DMatrix::from_columns(&(0..UNKNOWNS).map(slope).collect::<Vec<_>>())
    }

    /// What a small move of the map changes is taken from the rigid magnet, which is far cheaper.
    fn readings(&self, sensed: Sensed, unknowns: &Unknowns) -> DVector<f64> {
        let part = |first| Vector3::from(unknowns.fixed_rows::<3>(first));
        let motion = Isometry3::new(part(SHIFT), part(TURN));
        let moved: Vec<_> = self.points.iter().map(|point| motion * point).collect();
        let (moved, weights) = (self.magnet.fields(&moved), weights(unknowns[PERPENDICULAR]));
        DVector::from_fn(moved.len(), |k, _| {
            let permeable: Vector3<f64> =
                self.at_nodes.iter().zip(weights).map(|(fields, weight)| weight * fields[k]).sum();
            let field = permeable + self.kept * (moved[k] - self.rigid[k]);
            unknowns[SCALE] * sense(sensed, &motion.inverse_transform_vector(&field))
                + unknowns[ZERO]
        })
    }
}

fn sense(sensed: Sensed, field: &Vector3<f64>) -> f64 {
    match sensed {
        Sensed::Modulus => field.norm(),
        Sensed::Component(axis) => field[axis.index()],
    }
}

/// Lagrange weights of the nodes, in `(μ − 1) / (μ + 2)`, in which a compact block responds linearly.
fn weights(permeability: f64) -> [f64; 3] {
    let response = |relative: f64| (relative - 1.0) / (relative + 2.0);
    let (at, nodes) = (response(permeability), NODES.map(response));
    [0, 1, 2].map(|k| {
        let others = [nodes[(k + 1) % 3], nodes[(k + 2) % 3]];
        others.iter().map(|other| (at - other) / (nodes[k] - other)).product()
    })
}
