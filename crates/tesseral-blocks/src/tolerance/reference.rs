//! What errors are measured against: the central field, or else the leading multipole.

use nalgebra::Vector3;
use tesseral_harmonics::{Axis, Expansion, FieldExpansion, Term};

use crate::sphere::WorkingSphere;
use crate::yardstick::part_of_degree;
use crate::{Error, Yardstick};

/// The lowest degree with this share of the strongest one's mean square leads.
const LEADING_SHARE: f64 = 0.01;

#[derive(Debug)]
pub(super) struct Reference {
    pub(super) yardstick: Yardstick,
    /// The degree of the leading part of B; 0 with a central field.
    pub(super) degree: usize,
    pub(super) component: Axis,
    /// What the terms of that component are a fraction of, in tesla.
    pub(super) term_unit: f64,
    /// What the ripple is a fraction of, in tesla.
    pub(super) strength: f64,
    shape: Shape,
}

#[derive(Debug)]
enum Shape {
    /// The direction of the central field.
    Uniform(Vector3<f64>),
    Multipole(Box<[Expansion; 3]>),
}

impl Reference {
    /// `design` is expanded to the degree that the sphere calls for.
    pub(super) fn new(design: &FieldExpansion, sphere: &WorkingSphere) -> Result<Self, Error> {
        let yardstick = Yardstick::at(sphere.points(design.degree()))?;
        if sphere.has_central_field {
            let component = Axis::strongest(&sphere.central_field);
            return Ok(Self {
                yardstick,
                degree: 0,
                component,
                term_unit: design.central_field()[component.index()],
                strength: sphere.central_field.norm(),
                shape: Shape::Uniform(sphere.central_field.normalize()),
            });
        }
        let components = |field: &FieldExpansion| Axis::ALL.map(|axis| field.component(axis));
        let power = |degree| -> Result<[f64; 3], Error> {
            Ok(components(&part_of_degree(design, degree)?).map(|c| mean_product(&c, &c)))
        };
        let powers = (1..=design.degree()).map(power).collect::<Result<Vec<_>, _>>()?;
        let total = |power: &[f64; 3]| power.iter().sum::<f64>();
        let most = powers.iter().map(total).fold(0.0, f64::max);
        let leads = |power: &[f64; 3]| most > 1e-60 && total(power) >= LEADING_SHARE * most;
        let Some(index) = powers.iter().position(leads) else {
            return Err(Error::NoCentralField { field: sphere.central_field.norm() });
        };
        // Components often tie, and rounding should not choose between them.
        let [x, y, z] = powers[index];
        let component = Axis::strongest(&Vector3::new(x * 1.002, y * 1.001, z));
        let pure = part_of_degree(design, index + 1)?;
        let yardstick = yardstick.against_multipole(design, index + 1)?;
        let strength = yardstick.judge(&pure.fields(yardstick.points())?).1;
        let shape = Shape::Multipole(Box::new(components(&pure)));
        Ok(Self { yardstick, degree: index + 1, component, term_unit: strength, strength, shape })
    }

    /// `change`, less the multiple of `design` that has the same leading part.
    pub(super) fn distortion(
        &self,
        change: &FieldExpansion,
        design: &FieldExpansion,
    ) -> Result<FieldExpansion, Error> {
        let leading = |field: &FieldExpansion| match &self.shape {
            Shape::Uniform(direction) => field.central_field().dot(direction),
            Shape::Multipole(pure) => dot(&Axis::ALL.map(|axis| field.component(axis)), pure),
        };
        Ok(change.plus(&design.scaled(-leading(change) / leading(design))?)?)
    }

    /// The mean square over the sphere of what `change` adds, but for a change of the leading part's size.
    pub(super) fn ripple(&self, change: &FieldExpansion) -> f64 {
        match &self.shape {
            Shape::Uniform(direction) => {
                let along = change.along(direction);
                products(&along, &along).skip(1).sum()
            }
            Shape::Multipole(pure) => {
                let change = Axis::ALL.map(|axis| change.component(axis));
                (dot(&change, &change) - dot(&change, pure).powi(2) / dot(pure, pure)).max(0.0)
            }
        }
    }
}

fn dot(a: &[Expansion; 3], b: &[Expansion; 3]) -> f64 {
    a.iter().zip(b).map(|(a, b)| mean_product(a, b)).sum()
}

/// The mean square of a Schmidt harmonic on the sphere is 1 / (2n + 1).
fn products(a: &Expansion, b: &Expansion) -> impl Iterator<Item = f64> {
    let terms = Term::up_to(a.degree()).zip(a.schmidt()).zip(b.schmidt());
    terms.map(|((term, a), b)| a * b / (2 * term.degree() + 1) as f64)
}

fn mean_product(a: &Expansion, b: &Expansion) -> f64 {
    products(a, b).sum()
}
