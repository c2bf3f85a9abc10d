//! The extremes of the field over a sphere.

use nalgebra::{Point3, Vector3};

use crate::expansion::{check_sphere, expand_within};
use crate::quadrature::sphere_grid;
use crate::{Assembly, Axis, Error, Extremes};

/// The error allowed in the field, relative to its largest value: 10⁻⁵ ppm.
const TOLERANCE: f64 = 1e-11;
/// The search of the direct field climbs from this many grid points for each extreme.
const STARTS: usize = 12;

/// A quantity on a sphere, evaluated by the direct sum.
struct Surface<'a> {
    assembly: &'a Assembly,
    center: Point3<f64>,
    radius: f64,
    component: Option<Axis>,
}

impl Surface<'_> {
    fn point(&self, direction: &Vector3<f64>) -> Point3<f64> {
        self.center + direction * self.radius
    }

    fn values(&self, directions: &[Vector3<f64>]) -> Vec<f64> {
        let points: Vec<Point3<f64>> =
            directions.iter().map(|direction| self.point(direction)).collect();
        let measure =
            |field: Vector3<f64>| self.component.map_or(field.norm(), |axis| field[axis.index()]);
        self.assembly.fields(&points).into_iter().map(measure).collect()
    }

    /// The greatest `sign` × value, by pattern search from the best separate points of a grid.
    fn climb(&self, grid: &[(Vector3<f64>, f64)], sign: f64, spacing: f64) -> (f64, Point3<f64>) {
        let mut ranked = grid.to_vec();
        ranked.sort_by(|a, b| (sign * b.1).total_cmp(&(sign * a.1)));
        let mut climbers: Vec<(Vector3<f64>, f64, f64)> = Vec::new();
        for (direction, value) in ranked {
            if climbers.len() < STARTS
                && climbers.iter().all(|other| (other.0 - direction).norm() > 3.0 * spacing)
            {
                climbers.push((direction, value, spacing));
            }
        }
        for _ in 0..120 {
            let moving: Vec<&mut (Vector3<f64>, f64, f64)> =
                climbers.iter_mut().filter(|climber| climber.2 > 1e-8).collect();
            let trials: Vec<Vector3<f64>> =
                moving.iter().flat_map(|climber| neighbours(&climber.0, climber.2)).collect();
            let values = self.values(&trials);
            for (climber, (trials, values)) in
                moving.into_iter().zip(trials.chunks(8).zip(values.chunks(8)))
            {
                match trials.iter().zip(values).max_by(|a, b| (sign * a.1).total_cmp(&(sign * b.1)))
                {
                    Some((&direction, &value)) if sign * value > sign * climber.1 => {
                        *climber = (direction, value, climber.2)
                    }
                    _ => climber.2 *= 0.4,
                }
            }
        }
        let best = climbers.into_iter().max_by(|a, b| (sign * a.1).total_cmp(&(sign * b.1)));
        best.map_or((f64::NAN, self.center), |(direction, value, _)| {
            (value, self.point(&direction))
        })
    }

    /// The grid resolves features as small as the gap to the nearest source, up to a limit.
    fn search(&self, clearance: f64) -> Extremes {
        let latitudes = (8.0 * self.radius / (clearance - self.radius)).clamp(48.0, 256.0) as usize;
        let (directions, weights): (Vec<Vector3<f64>>, Vec<f64>) = sphere_grid(latitudes).unzip();
        let values = self.values(&directions);
        let mean = values.iter().zip(weights).map(|(value, weight)| value * weight).sum();
        let grid: Vec<(Vector3<f64>, f64)> = directions.into_iter().zip(values).collect();
        let spacing = std::f64::consts::PI / latitudes as f64;
        Extremes::new(self.climb(&grid, -1.0, spacing), self.climb(&grid, 1.0, spacing), mean)
    }
}

fn neighbours(direction: &Vector3<f64>, step: f64) -> [Vector3<f64>; 8] {
    let east = direction.cross(&Vector3::ith(direction.iamin(), 1.0)).normalize() * step;
    let north = direction.cross(&east);
    [east, east + north, north, north - east, -east, -east - north, -north, east - north]
        .map(|offset| (direction + offset).normalize())
}

impl Assembly {
    /// The extremes and the mean of one component of B, or of |B|, over the surface of a sphere.
    ///
    /// They come from an expansion of whatever degree holds the field to 10⁻¹¹. Where none does,
    /// as when the sphere nearly touches a source, the direct field is searched.
    ///
    /// # Errors
    /// [`Error::SphereReachesSource`]; [`Error::Value`] for a centre or a radius out of range, or
    /// a custom source whose field is not finite.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Point3;
    /// use tesseral_sources::{Assembly, Axis, Loop, Mirror, Part};
    ///
    /// // A Helmholtz pair has Z4/Z0 = -144/125 per radius⁴, and P4 spans 10/7.
    /// let turn = Part::new(Loop::new(1.0, 1.0)?).at(Point3::new(0.0, 0.0, 0.5))?;
    /// let pair = Assembly::from(turn).mirrored(Axis::Z, Mirror::NormalField)?;
    /// let ppm = pair.homogeneity(Point3::origin(), 0.02, Some(Axis::Z))?.ppm()?;
    /// assert!((ppm / (0.16 * 1.152 * 10.0 / 7.0) - 1.0).abs() < 1e-3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn homogeneity(
        &self,
        center: Point3<f64>,
        radius: f64,
        component: Option<Axis>,
    ) -> Result<Extremes, Error> {
        let clearance =
            check_sphere(&self.parts, &center, radius)?.into_iter().fold(f64::INFINITY, f64::min);
        let surface = Surface { assembly: self, center, radius, component };
        let probes: Vec<Vector3<f64>> = sphere_grid(2).map(|(direction, _)| direction).collect();
        let largest = surface
            .values(&probes)
            .into_iter()
            .fold(0.0, |largest, value| value.abs().max(largest));
        let extremes =
            match (expand_within(&self.parts, center, radius, TOLERANCE * largest)?, component) {
                (Some(expansion), Some(axis)) => expansion.component(axis).extremes(radius)?,
                (Some(expansion), None) => expansion.modulus_extremes(radius)?,
                (None, _) => surface.search(clearance),
            };
        crate::error::require(
            extremes.mean.is_finite(),
            "the field on the sphere",
            "finite",
            extremes.mean,
        )?;
        Ok(extremes)
    }
}
