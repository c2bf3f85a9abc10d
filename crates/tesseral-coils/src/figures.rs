use nalgebra::{Point3, Vector3};

use crate::poles::inductance_with;
use crate::{Coil, Error, Measure};

/// A coil's figures of merit, all from its wires. Fields are for 1 A.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Figures {
    /// [`Coil::efficiency`], in T/mⁿ/A.
    pub efficiency: f64,
    /// [`Coil::wire_length`], in metres.
    pub wire_length: f64,
    /// The resistance to direct current, in ohms.
    pub resistance: f64,
    /// The [`inductance`](crate::inductance()), in henries, with what pole faces add.
    pub inductance: f64,
    /// The least distance between the centre lines of two stretches of wire, in metres.
    pub closest_spacing: f64,
    /// The radius of the sphere that the remaining figures belong to, in metres.
    pub radius: f64,
    /// The largest error by [`Measure::Peak`].
    pub peak_error: f64,
    /// The largest error by [`Measure::Pointwise`], where that [has a meaning](Coil::has_measure).
    pub pointwise_error: Option<f64>,
    /// The largest field of the target, in T/A.
    pub peak_field: f64,
    /// The largest field across B0, in T/A. A concomitant field `c` adds `c² / 2 B0` to `|B|`.
    pub concomitant_field: f64,
    /// The field at the centre, in T/A.
    pub central_field: Vector3<f64>,
    /// The net force in a uniform B0, in N/A/T. On a closed circuit it is zero but for rounding.
    pub force: Vector3<f64>,
    /// The net torque in a uniform B0, in N m/A/T.
    pub torque: Vector3<f64>,
}

impl Figures {
    /// The current, in amperes, for a `strength` in T/mⁿ.
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::{nalgebra::Point3, *};
    /// # let (target, wire) = (Target::gradient(Axis::Z, Axis::Z), Conductor::new(0.002)?);
    /// # let coil = target_field(target, 0.1, 0.1, 2, wire, &TargetFieldOptions::default())?;
    /// // `coil` is a z gradient of eight rings, 0.1 m in radius, in wire of 2 mm.
    /// let gradient = coil.assembly().gradient(&Point3::origin())[(2, 2)];
    /// assert!((coil.figures(0.03)?.current(5.0 * gradient) - 5.0).abs() < 1e-12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn current(&self, strength: f64) -> f64 {
        strength / self.efficiency
    }

    /// The steady power `I² R`, in watts, at a `strength` in T/mⁿ.
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::{nalgebra::Point3, *};
    /// # let (target, wire) = (Target::gradient(Axis::Z, Axis::Z), Conductor::new(0.002)?);
    /// # let coil = target_field(target, 0.1, 0.1, 2, wire, &TargetFieldOptions::default())?;
    /// // `coil` is a z gradient of eight rings, 0.1 m in radius, in wire of 2 mm.
    /// // 10 A in 26.88 mΩ.
    /// assert!((coil.figures(0.03)?.power(10.0 * coil.efficiency()) - 2.688).abs() < 3e-3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn power(&self, strength: f64) -> f64 {
        self.current(strength).powi(2) * self.resistance
    }
}

impl Coil {
    /// The figures of merit, with fields and errors over the centred sphere of `radius`.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] outside 0.01 to 0.9 of the coil's radius.
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::{nalgebra::Point3, *};
    /// # let (target, wire) = (Target::gradient(Axis::Z, Axis::Z), Conductor::new(0.002)?);
    /// # let coil = target_field(target, 0.1, 0.1, 2, wire, &TargetFieldOptions::default())?;
    /// // `coil` is a z gradient of eight rings, 0.1 m in radius, in wire of 2 mm.
    /// // Copper: 1.68e-8 Ω m × 1.6π m / (π × 1 mm²).
    /// assert!((coil.figures(0.03)?.resistance / 0.02688 - 1.0).abs() < 1e-3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn figures(&self, radius: f64) -> Result<Figures, Error> {
        let (sphere, fields) = self.survey(radius)?;
        let has_pointwise = self.has_measure(Measure::Pointwise);
        let spans =
            self.paths().iter().flat_map(|path| path.windows(2)).map(|ends| ends[1] - ends[0]);
        let b0 = self.target().b0().unit();
        Ok(Figures {
            efficiency: self.efficiency(),
            wire_length: self.wire_length(),
            resistance: self.conductor().resistance(self.wire_length()),
            inductance: inductance_with(&self.support().images, self.paths(), self.conductor())?,
            closest_spacing: self.approach().distance,
            radius,
            peak_error: sphere.worst_error(self, &fields, Measure::Peak)?,
            pointwise_error: has_pointwise
                .then(|| sphere.worst_error(self, &fields, Measure::Pointwise))
                .transpose()?,
            peak_field: self.amplitude(radius) * sphere.peak,
            concomitant_field: sphere
                .largest(self, &fields, |_, field| Ok(field.cross(&b0).norm()))?,
            central_field: self.with_images().field(&Point3::origin()),
            force: spans.sum::<Vector3<f64>>().cross(&b0),
            torque: self.moment().cross(&b0),
        })
    }
}
