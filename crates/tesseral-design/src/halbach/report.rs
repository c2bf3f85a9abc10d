//! The verdict on a stack, and its sensitivities.

use nalgebra::Point3;
use tesseral_harmonics::FieldExpansion;

use super::Halbach;
use super::profile::Ring;
use super::stack::Stack;
use crate::{Design, Error, Goal, Outcome, Region, Setting};

impl Halbach {
    /// `field` is that of `stack`, in its material.
    pub(super) fn report(
        &self,
        options: &[Ring],
        stack: &Stack,
        field: FieldExpansion,
        warnings: Vec<String>,
    ) -> Result<Design, Error> {
        let (layout, rings) = (&stack.layout, stack.rings(options)?);
        let extremes = field.modulus_extremes(self.radius)?;
        let (ppm, central_field) = (extremes.ppm()?, field.central_field());

        // To first order the extremes stay where they are, so two points give the slope of the ppm.
        let slopes = |(ring, &z): (&Ring, &f64)| -> Result<(f64, f64), Error> {
            if z == 0.0 {
                return Ok((0.0, 0.0));
            }
            let step = 1e-5 * self.radius;
            let (above, below) = (ring.at(z + step)?, ring.at(z - step)?);
            let slope = |point: Point3<f64>| -> Result<f64, Error> {
                let mirrored = Point3::new(point.x, point.y, -point.z);
                let change = |point| above.field(point) - below.field(point);
                let image =
                    change(&mirrored).component_mul(&nalgebra::Vector3::new(1.0, 1.0, -1.0));
                Ok((change(&point) + image).dot(&field.field(&point)?.normalize()) / (2.0 * step))
            };
            let central = slope(Point3::origin())?;
            let spread = slope(extremes.max_at)? - slope(extremes.min_at)?;
            Ok(((1e6 * spread - ppm * central) / extremes.mean, central))
        };
        let slopes = rings.iter().zip(&layout.positions).map(slopes);
        let (ppm_slopes, field_slopes) = slopes.collect::<Result<(Vec<_>, Vec<_>), _>>()?;

        let region = Region::Sphere(self.radius);
        let outcome = |name: String, unit, value, goal: Goal, sensitivities| Outcome {
            name,
            unit,
            value,
            goal,
            met: goal.residual(value) == 0.0,
            sensitivities,
        };
        let ppm_goal = self.max_ppm.map_or(Goal::Least, Goal::AtMost);
        let field_goal = Goal::AtLeast(self.min_field.unwrap_or(0.0));
        let outcomes = vec![
            outcome(format!("homogeneity over {region}"), "ppm", ppm, ppm_goal, ppm_slopes),
            outcome("field".into(), "T", central_field.norm(), field_goal, field_slopes),
        ];
        let setting = |(index, &value)| Setting { name: format!("position {}", index + 1), value };
        Ok(Design {
            assembly: stack.assemble(&rings)?,
            settings: layout.positions.iter().enumerate().map(setting).collect(),
            outcomes,
            center: Point3::origin(),
            radius: self.radius,
            central_field,
            region,
            ppm,
            choices: rings.iter().map(|ring| ring.option).collect(),
            twists: stack.twists(options),
            permeability: self.permeability,
            field,
            order: 1,
            iron: None,
            hint: None,
            warnings,
        })
    }
}
