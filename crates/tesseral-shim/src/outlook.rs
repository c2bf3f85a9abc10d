//! The field before and after a round, for pictures of it.

use nalgebra::Point3;
use tesseral_harmonics::Expansion;
use tesseral_sources::Assembly;

use crate::figure::plus;
use crate::{Error, Map, Shimming, Volume};

/// Pieces near the sphere have fine detail, and this degree shows more of it than a picture can.
const PIECES_DEGREE: usize = 30;

impl Shimming {
    /// How far each point of `map`, which is the map that was shimmed, lies from the mean: in ppm,
    /// before and after, less what a gradient target asks for.
    ///
    /// # Errors
    /// [`Error::Count`] for a map of another size; as [`Shimming::homogeneity_for`].
    ///
    /// # Example
    /// ```
    #[doc = crate::example::shimmed!()]
    /// let [before, after] = shimming.deviations_ppm(&map)?;
    /// assert!(before.iter().any(|ppm| ppm.abs() > 100.0) && after.iter().all(|ppm| ppm.abs() < 1e-6));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn deviations_ppm(&self, map: &Map) -> Result<[Vec<f64>; 2], Error> {
        let count = self.predicted.len();
        tesseral_harmonics::range::count("points in the map", map.points().len(), count, count)?;
        let stage = |k: usize, values: &[f64], mean: f64| -> Result<Vec<f64>, Error> {
            let values = match &self.targets {
                Some(targets) => plus(values, -1.0, &targets[k].values(map.points())?),
                None => values.to_vec(),
            };
            Ok(values.iter().map(|value| 1e6 * (value / mean - 1.0)).collect())
        };
        let before = stage(0, map.values(), self.before.mean_field)?;
        Ok([before, stage(1, &self.predicted, self.after.mean_field)?])
    }

    /// [`Map::inner_sphere`], and the field in it before and after, less what a gradient target
    /// asks for. `None` if `map` has no fit, or a shim is too near to be expanded.
    ///
    /// # Example
    /// ```
    #[doc = crate::example::shimmed!()]
    /// let (_, [_, after]) = shimming.expansions(&map.with_fit(None, Progress::none())?).unwrap();
    /// assert!((after.value(&Point3::origin())? - 0.05).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn expansions(&self, map: &Map) -> Option<(Volume, [Expansion; 2])> {
        let (fit, sphere) = (map.expansion()?, map.inner_sphere()?);
        let expand = |parts: &Assembly| {
            let field = parts.expand(Point3::origin(), sphere.radius(), PIECES_DEGREE).ok()?;
            Some(field.along(&map.direction()))
        };
        let less = |a: &Expansion, b: &Expansion| a.plus(&b.scaled(-1.0).ok()?).ok();
        let shimmed = match &self.drive {
            Some(drive) => fit.plus(&drive.expansion(sphere.radius(), &map.direction())?).ok()?,
            None => less(&fit.plus(&expand(&self.shims)?).ok()?, &expand(&self.replaced)?)?,
        };
        let both = match &self.targets {
            Some([before, after]) => [less(fit, before)?, less(&shimmed, after)?],
            None => [fit.clone(), shimmed],
        };
        Some((sphere, both))
    }
}
