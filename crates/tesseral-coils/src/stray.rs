//! The field outside a coil.

use std::f64::consts::FRAC_PI_2;

use nalgebra::{Point3, Vector3};

use crate::error::within;
use crate::linearity::Sector;
use crate::{Coil, Error, Support};

/// A bound on `|B|` over the wall of a centred cylinder round the coil.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct StrayLimit {
    radius: f64,
    length: f64,
    max_field: f64,
}

impl StrayLimit {
    /// The cylinder's `radius` and `length` in metres, and the bound as a fraction of the target's
    /// peak field in the linear sphere.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless the radius is 0.1 mm to 1 km, the length 0.01 to 100 radii and
    /// the bound 1e-4 to 100.
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::*;
    /// assert_eq!(StrayLimit::new(0.066, 0.3, 0.05)?.max_field(), 0.05);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new(radius: f64, length: f64, max_field: f64) -> Result<Self, Error> {
        Ok(Self {
            radius: within("the stray radius", radius, 1e-4, 1e3)?,
            length: within("the stray length", length, 0.01 * radius, 100.0 * radius)?,
            max_field: within("max_field", max_field, 1e-4, 100.0)?,
        })
    }

    /// The cylinder's radius, in metres.
    pub fn radius(self) -> f64 {
        self.radius
    }

    /// The cylinder's length, in metres.
    pub fn length(self) -> f64 {
        self.length
    }

    /// The bound, as a fraction of the target's peak field.
    pub fn max_field(self) -> f64 {
        self.max_field
    }

    /// The room between the cylinder and the surfaces, which it must enclose.
    pub(crate) fn gap(self, support: &Support) -> Result<f64, Error> {
        within("the stray radius", self.radius, 1.02 * support.reach(), 1e3)?;
        // Images say nothing about the field inside the iron.
        let to_iron = support.poles().iter().map(|z| z.abs()).fold(f64::INFINITY, f64::min);
        within("the stray length", self.length, 0.0, (2.0 * to_iron).min(1e5))?;
        Ok(self.radius - support.reach())
    }

    fn point(self, [azimuth, z]: [f64; 2]) -> Point3<f64> {
        let (sin, cos) = azimuth.sin_cos();
        let end = self.length / 2.0;
        Point3::new(self.radius * cos, self.radius * sin, z.clamp(-end, end))
    }

    /// Azimuth and z of a grid that resolves ripples as wide as `gap`, and its steps.
    fn grid(self, gap: f64, sector: Sector) -> (Vec<[f64; 2]>, [f64; 2]) {
        let columns = (FRAC_PI_2 * self.radius / (0.6 * gap)).ceil().clamp(10.0, 24.0);
        let rows = (self.length / gap).ceil().clamp(12.0, 48.0);
        let steps = [FRAC_PI_2 / columns, self.length / 2.0 / rows];
        let lowest = if sector == Sector::Eighth { 0 } else { -(rows as i32) };
        let last = columns as i32 * if sector == Sector::Whole { 4 } else { 1 };
        let node =
            |column: i32, row: i32| [f64::from(column) * steps[0], f64::from(row) * steps[1]];
        let row = |row| (0..=last).map(move |column| node(column, row));
        ((lowest..=rows as i32).flat_map(row).collect(), steps)
    }

    pub(crate) fn points(self, gap: f64, sector: Sector) -> Vec<Point3<f64>> {
        self.grid(gap, sector).0.into_iter().map(|node| self.point(node)).collect()
    }
}

impl Coil {
    /// The largest `|B|` on the wall of the cylinder of `limit`, in T/A.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless the cylinder is 2 % wider than every surface, and ends before
    /// any pole face.
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::{nalgebra::Point3, *};
    /// # let (target, wire) = (Target::gradient(Axis::Z, Axis::Z), Conductor::new(0.002)?);
    /// # let coil = target_field(target, 0.1, 0.1, 2, wire, &TargetFieldOptions::default())?;
    /// // `coil` is a z gradient of eight rings, 0.1 m in radius, in wire of 2 mm.
    /// let on_wall = |k| coil.assembly().field(&Point3::new(0.15, 0.0, 0.001 * f64::from(k))).norm();
    /// let scanned = (0..=300).map(on_wall).fold(0.0, f64::max);
    /// assert!((coil.stray_field(StrayLimit::new(0.15, 0.6, 1.0)?)? / scanned - 1.0).abs() < 1e-3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn stray_field(&self, limit: StrayLimit) -> Result<f64, Error> {
        const SUMMITS: usize = 32;
        let (nodes, steps) = limit.grid(limit.gap(self.support())?, self.sector());
        let sizes = |nodes: Vec<[f64; 2]>| -> Vec<(f64, [f64; 2])> {
            let points: Vec<_> = nodes.iter().map(|&node| limit.point(node)).collect();
            self.sampled().fields(&points).iter().map(Vector3::norm).zip(nodes).collect()
        };
        let mut summits = sizes(nodes);
        summits.sort_by(|a, b| b.0.total_cmp(&a.0));
        for round in 1..=4 {
            summits.truncate((4 * SUMMITS) >> round);
            let [turn, rise] = steps.map(|step| step * 0.5_f64.powi(round));
            let around = |&(_, [azimuth, z]): &(f64, [f64; 2])| {
                let offset = |k: i32| [f64::from(k / 3 - 1) * turn, f64::from(k % 3 - 1) * rise];
                [0, 1, 2, 3, 5, 6, 7, 8].map(offset).map(|by| [azimuth + by[0], z + by[1]])
            };
            let trials = sizes(summits.iter().flat_map(around).collect());
            for (k, trial) in trials.into_iter().enumerate() {
                if trial.0 > summits[k / 8].0 {
                    summits[k / 8] = trial;
                }
            }
            summits.sort_by(|a, b| b.0.total_cmp(&a.0));
        }
        Ok(summits[0].0)
    }
}
