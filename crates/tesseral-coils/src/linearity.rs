//! How far a coil's field is from its target, over centred spheres.
//!
//! The deviation is harmonic, so it is largest on the sphere itself. So is its ratio to the
//! gradient's coordinate `u`: a harmonic function that is odd in `u`, divided by `u`, is harmonic
//! in five dimensions.

use std::f64::consts::FRAC_PI_2;

use nalgebra::{Point3, Vector3};
use tesseral_harmonics::Expansion;

use crate::error::within;
use crate::{Axis, Coil, Error, Support, Target};

/// The largest sphere that is measured, in radii of the coil.
pub(crate) const LARGEST_SPHERE: f64 = 0.9;
/// The smallest that a linear radius vouches for.
pub(crate) const SMALLEST_SPHERE: f64 = 0.04;

/// What the deviation `|B − G u|` from a target `G u` is divided by. `G` is the coil's own
/// coefficient of the target: for a gradient, the slope at the centre.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Measure {
    /// By `|G u|` at the same point (de Vos et al. 2020, eq. 11). For gradients only.
    Pointwise,
    /// By the largest `|G u|` on the sphere. Never the stricter of the two.
    Peak,
}

impl Measure {
    pub(crate) fn check(self, target: Target, support: &Support) -> Result<(), Error> {
        if self == Self::Pointwise && target.direction().is_none() {
            let (what, advice) = ("the pointwise measure", "use the peak measure");
            return Err(Error::NotAGradient { what, target, advice });
        }
        if self == Self::Pointwise && target.direction() == Some(Axis::Z) && !support.is_mirrored()
        {
            return Err(Error::PointwiseOfLopsided);
        }
        Ok(())
    }
}

/// The part of space that a coil's mirror symmetries repeat.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sector {
    Eighth,
    /// Without the mirror of z.
    Quarter,
    Whole,
}

impl Sector {
    /// That of separate loops.
    pub(crate) fn of(support: &Support) -> Self {
        if support.is_mirrored() { Self::Eighth } else { Self::Quarter }
    }
}

/// Polar angle and azimuth.
type Angles = [f64; 2];

/// A grid of points on a sphere, or on one sector of it where symmetry gives the rest.
#[derive(Debug)]
pub(crate) struct Sphere {
    radius: f64,
    sector: Sector,
    step: f64,
    angles: Vec<Angles>,
    shape: Expansion,
    /// The largest size of `shape` on the sphere.
    pub peak: f64,
}

impl Sphere {
    pub(crate) fn new(
        target: Target,
        radius: f64,
        coil_radius: f64,
        sector: Sector,
    ) -> Result<Self, Error> {
        // Ripples from the wires are about as wide as the gap between sphere and cylinder.
        let steps = (4.0 / (1.0 - radius / coil_radius)) as usize + 6 + target.term().degree();
        let steps = if sector == Sector::Whole { steps * 2 / 3 } else { steps };
        let step = FRAC_PI_2 / steps as f64;
        let (down, around) = match sector {
            Sector::Eighth => (1, 1),
            Sector::Quarter => (2, 1),
            Sector::Whole => (2, 4),
        };
        let mut angles = Vec::new();
        for polar in (0..=down * steps).map(|k| k as f64 * step) {
            let count = (steps as f64 * polar.sin()).ceil().max(1.0);
            let azimuths = (0..=around * count as usize).map(|k| k as f64 * FRAC_PI_2 / count);
            angles.extend(azimuths.map(|azimuth| [polar, azimuth]));
        }
        let shape = target.shape(radius)?;
        let extremes = shape.extremes(radius)?;
        Ok(Self { radius, sector, step, angles, shape, peak: extremes.max.max(-extremes.min) })
    }

    fn point(&self, angles: Angles) -> Point3<f64> {
        // On a mirror plane the pointwise error is 0/0; just beside it, it is its limit.
        const BESIDE: f64 = 2e-3;
        let beside = |angle: f64, quarters: f64| angle.clamp(BESIDE, quarters * FRAC_PI_2 - BESIDE);
        let [polar, azimuth] = match self.sector {
            Sector::Eighth => angles.map(|angle| beside(angle, 1.0)),
            Sector::Quarter => [beside(angles[0], 2.0), beside(angles[1], 1.0)],
            Sector::Whole => angles,
        };
        Point3::new(polar.sin() * azimuth.cos(), polar.sin() * azimuth.sin(), polar.cos())
            * self.radius
    }

    pub(crate) fn points(&self) -> Vec<Point3<f64>> {
        self.angles.iter().map(|&angles| self.point(angles)).collect()
    }

    /// The target's shape at `point`, and what `measure` divides a deviation from it by.
    pub(crate) fn wanted(
        &self,
        point: &Point3<f64>,
        measure: Measure,
    ) -> Result<(f64, f64), Error> {
        let shape = self.shape.value(point)?;
        Ok((shape, if measure == Measure::Pointwise { shape } else { self.peak }))
    }

    /// The signed error of `coil` at a point of the sphere where its field is `field`.
    pub(crate) fn error(
        &self,
        coil: &Coil,
        point: &Point3<f64>,
        field: &Vector3<f64>,
        measure: Measure,
    ) -> Result<f64, Error> {
        let (shape, divisor) = self.wanted(point, measure)?;
        Ok((field[coil.target().b0().index()] / coil.amplitude(self.radius) - shape) / divisor)
    }

    /// The largest `size` of the coil's field, found by climbing from the grid's highest summits.
    /// `fields` are those at [`Self::points`].
    pub(crate) fn largest(
        &self,
        coil: &Coil,
        fields: &[Vector3<f64>],
        size: impl Fn(&Point3<f64>, &Vector3<f64>) -> Result<f64, Error>,
    ) -> Result<f64, Error> {
        /// The climbs that go on in each round.
        const CLIMBS: [usize; 4] = [160, 48, 24, 12];
        let points = self.points();
        let sizes = points.iter().zip(fields).map(|(point, field)| size(point, field));
        let mut order: Vec<(f64, usize)> =
            sizes.zip(0..).map(|(size, k)| Ok((size?, k))).collect::<Result<_, Error>>()?;
        order.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut summits: Vec<(f64, Angles)> = Vec::new();
        for (rank, &(size, k)) in order.iter().enumerate() {
            if summits.len() == CLIMBS[0] || size < 0.9 * order[0].0 {
                break;
            }
            let beside = |&(_, higher): &(f64, usize)| {
                (points[higher] - points[k]).norm() < 1.2 * self.step * self.radius
            };
            // A design levels its error at the grid's points, so a ridge may rise between any of them.
            if size > 0.96 * order[0].0 || !order[..rank].iter().any(beside) {
                summits.push((size, self.angles[k]));
            }
        }
        for (round, climbs) in (1..).zip(CLIMBS) {
            summits.sort_by(|a, b| b.0.total_cmp(&a.0));
            summits.truncate(climbs);
            let step = self.step * 0.5_f64.powi(round);
            let around = |&(_, [polar, azimuth]): &(f64, Angles)| {
                let turn = step / polar.sin().abs().max(self.step);
                [(-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1)].map(
                    |(down, along)| {
                        [polar + step * f64::from(down), azimuth + turn * f64::from(along)]
                    },
                )
            };
            let trials: Vec<Angles> = summits.iter().flat_map(around).collect();
            let points: Vec<_> = trials.iter().map(|&angles| self.point(angles)).collect();
            for (k, field) in coil.sampled().fields(&points).iter().enumerate() {
                let size = size(&points[k], field)?;
                if size > summits[k / 8].0 {
                    summits[k / 8] = (size, trials[k]);
                }
            }
        }
        Ok(summits.iter().map(|summit| summit.0).fold(0.0, f64::max))
    }

    pub(crate) fn worst_error(
        &self,
        coil: &Coil,
        fields: &[Vector3<f64>],
        measure: Measure,
    ) -> Result<f64, Error> {
        self.largest(coil, fields, |point, field| {
            Ok(self.error(coil, point, field, measure)?.abs())
        })
    }
}

impl Coil {
    pub(crate) fn sector(&self) -> Sector {
        if self.is_joined() { Sector::Whole } else { Sector::of(self.support()) }
    }

    /// Whether `measure` has a meaning for this coil. The pointwise one needs separate loops for a
    /// gradient, on surfaces that are symmetric about the plane where it vanishes.
    pub fn has_measure(&self, measure: Measure) -> bool {
        measure.check(self.target(), self.support()).is_ok()
            && !(measure == Measure::Pointwise && self.is_joined())
    }

    fn sphere(&self, radius: f64) -> Result<Sphere, Error> {
        within(
            "the sphere's radius",
            radius,
            0.01 * self.radius(),
            LARGEST_SPHERE * self.radius(),
        )?;
        Sphere::new(self.target(), radius, self.radius(), self.sector())
    }

    /// The sphere of `radius`, and the field at its points.
    pub(crate) fn survey(&self, radius: f64) -> Result<(Sphere, Vec<Vector3<f64>>), Error> {
        let sphere = self.sphere(radius)?;
        let fields = self.sampled().fields(&sphere.points());
        Ok((sphere, fields))
    }

    /// The largest relative error within the centred sphere of `radius`.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] outside 0.01 to 0.9 of the coil's radius; [`Error::NotAGradient`],
    /// [`Error::PointwiseOfJoined`] or [`Error::PointwiseOfLopsided`] where the pointwise measure has no meaning.
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::{nalgebra::Point3, *};
    /// # let (target, wire) = (Target::gradient(Axis::Z, Axis::Z), Conductor::new(0.002)?);
    /// # let coil = target_field(target, 0.1, 0.1, 2, wire, &TargetFieldOptions::default())?;
    /// // `coil` is a z gradient of eight rings, 0.1 m in radius, in wire of 2 mm.
    /// // The error of rings is largest on their axis.
    /// let at_pole = coil.assembly().field(&Point3::new(0.0, 0.0, 0.01)).z / (0.01 * coil.efficiency());
    /// assert!((coil.error(0.01, Measure::Peak)? / (at_pole - 1.0).abs() - 1.0).abs() < 1e-3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn error(&self, radius: f64, measure: Measure) -> Result<f64, Error> {
        measure.check(self.target(), self.support())?;
        if measure == Measure::Pointwise && self.is_joined() {
            return Err(Error::PointwiseOfJoined);
        }
        let (sphere, fields) = self.survey(radius)?;
        sphere.worst_error(self, &fields, measure)
    }

    /// The radius up to which the [error](Self::error) of every centred sphere is at most
    /// `max_error`, to 0.1 %. The search covers 0.04 to 0.9 of the coil's radius, and gives zero if
    /// the smallest sphere fails, as it does where terms of lower degree outweigh the target.
    ///
    /// # Errors
    /// As [`Self::error`], and [`Error::OutOfRange`] unless `max_error` is from 1e-4 to 1.
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::{nalgebra::Point3, *};
    /// # let (target, wire) = (Target::gradient(Axis::Z, Axis::Z), Conductor::new(0.002)?);
    /// # let coil = target_field(target, 0.1, 0.1, 2, wire, &TargetFieldOptions::default())?;
    /// // `coil` is a z gradient of eight rings, 0.1 m in radius, in wire of 2 mm.
    /// let radius = coil.linear_radius(0.05, Measure::Peak)?;
    /// assert!((0.049..=0.05).contains(&coil.error(radius, Measure::Peak)?));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn linear_radius(&self, max_error: f64, measure: Measure) -> Result<f64, Error> {
        within("max_error", max_error, 1e-4, 1.0)?;
        let excess = |fraction: f64| {
            let error = self.error(fraction * self.radius(), measure)?;
            Ok::<_, Error>((fraction, (error / max_error).max(1e-9).ln()))
        };
        let (mut good, mut bad) = (None, None);
        for fraction in [SMALLEST_SPHERE, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, LARGEST_SPHERE] {
            let trial = excess(fraction)?;
            if trial.1 > 0.0 {
                bad = Some(trial);
                break;
            }
            good = Some(trial);
        }
        let Some(mut good) = good else { return Ok(0.0) };
        let Some(mut bad) = bad else { return Ok(good.0 * self.radius()) };
        while bad.0 > 1.001 * good.0 {
            // The error is nearly a power of the radius. Keeping off the ends closes the bracket.
            let margin = (0.0009 / (bad.0 / good.0).ln()).clamp(0.05, 0.5);
            let share = (good.1 / (good.1 - bad.1)).clamp(margin, 1.0 - margin);
            let trial = excess(good.0 * (bad.0 / good.0).powf(share))?;
            *(if trial.1 <= 0.0 { &mut good } else { &mut bad }) = trial;
        }
        Ok(good.0 * self.radius())
    }

    /// The function `(B − G u) / max |G u|` of place, with the maximum over the sphere of `radius`:
    /// the signed error by the [peak](Measure::Peak) measure, for maps.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] as in [`Self::error`]. The function fails at a point that is not finite.
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::{nalgebra::Point3, *};
    /// # let (target, wire) = (Target::gradient(Axis::Z, Axis::Z), Conductor::new(0.002)?);
    /// # let coil = target_field(target, 0.1, 0.1, 2, wire, &TargetFieldOptions::default())?;
    /// // `coil` is a z gradient of eight rings, 0.1 m in radius, in wire of 2 mm.
    /// let pole = Point3::new(0.0, 0.0, 0.03);
    /// let expected = coil.assembly().field(&pole).z / (0.03 * coil.efficiency()) - 1.0;
    /// assert!((coil.deviation(0.03)?(&pole)? - expected).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn deviation(
        &self,
        radius: f64,
    ) -> Result<impl Fn(&Point3<f64>) -> Result<f64, Error>, Error> {
        let sphere = self.sphere(radius)?;
        Ok(move |point: &Point3<f64>| {
            sphere.error(self, point, &self.sampled().field(point), Measure::Peak)
        })
    }
}
