//! From elements to the coefficients of a potential.
//!
//! A dipole μ at r' has the potential `μ·∇'(1/|r - r'|) / 4π`, and the addition theorem expands the
//! inverse distance. A closed current has no such sum for its potential, but `r·B` is the potential
//! of the dipoles `μ₀I r'×dl`, and is `-n Φₙ` inside and `(n + 1) Φₙ` outside, degree by degree.

use std::f64::consts::{PI, SQRT_2};

use nalgebra::{Point3, Vector3};
use num_complex::Complex64;

use super::moments::{Harmonics, Moments, Sums};
use crate::Part;
use crate::quadrature::Demand;
use crate::shapes::Nature;

/// Collects parts into the Schmidt coefficients of one potential.
pub(super) struct Potential {
    /// Irregular harmonics of the sources make an interior expansion, regular ones an outer one.
    harmonics: Harmonics,
    center: Point3<f64>,
    /// The length that the sources' distances are measured in.
    unit: f64,
    degree: usize,
    dipoles: Option<Moments>,
    currents: Option<Moments>,
    charges: Option<Moments>,
}

/// Adds `value` to the cosine and sine coefficients of a degree and order.
pub(super) fn add_term(coefficients: &mut [f64], n: usize, m: usize, value: Complex64) {
    if m == 0 {
        coefficients[n * n] += value.re;
    } else {
        coefficients[n * n + 2 * m - 1] += SQRT_2 * value.re;
        coefficients[n * n + 2 * m] += SQRT_2 * value.im;
    }
}

/// Adds the potential `Σ q / 4π|r - r'|` of charges whose positions were measured in `unit`.
pub(super) fn add_charges(
    sums: &Sums,
    harmonics: Harmonics,
    [unit, radius]: [f64; 2],
    degree: usize,
    coefficients: &mut [f64],
) {
    for n in 0..=degree {
        let rescaling = match harmonics {
            Harmonics::Irregular => (radius / unit).powi(n as i32),
            Harmonics::Regular => (unit / radius).powi(n as i32 + 1),
        };
        let factor = rescaling / (4.0 * PI * unit);
        (0..=n).for_each(|m| add_term(coefficients, n, m, sums.get(n, m)[0] * factor));
    }
}

/// `Σ μ·∇` of one harmonic, from the sums of the neighbouring degree.
fn directional_derivative(sums: &Sums, harmonics: Harmonics, n: usize, m: usize) -> Complex64 {
    let (degree, order) = (n as f64, m as f64);
    let (plus, minus) = (degree + order, degree - order);
    let (source, along_z, raising, lowering) = match harmonics {
        Harmonics::Irregular => (
            n + 1,
            -((plus + 1.0) * (minus + 1.0)).sqrt(),
            (plus + 1.0) * (plus + 2.0),
            (minus + 1.0) * (minus + 2.0),
        ),
        Harmonics::Regular if n == 0 => return Complex64::ZERO,
        Harmonics::Regular => {
            (n - 1, (plus * minus).sqrt(), minus * (minus - 1.0), plus * (plus - 1.0))
        }
    };
    let [x, y, _] = sums.get(source, m + 1);
    let raised = (x - Complex64::I * y) * -raising.abs().sqrt();
    let lowered = m.checked_sub(1).map_or(raised.conj(), |below| {
        let [x, y, _] = sums.get(source, below);
        (x + Complex64::I * y) * lowering.sqrt()
    });
    sums.get(source, m)[2] * along_z + (raised + lowered) * 0.5
}

impl Potential {
    pub(super) fn new(harmonics: Harmonics, center: Point3<f64>, unit: f64, degree: usize) -> Self {
        Self { harmonics, center, unit, degree, dipoles: None, currents: None, charges: None }
    }

    pub(super) fn add(&mut self, part: &Part, demand: &Demand<'_>) {
        let unit = self.unit;
        match part.shape.nature() {
            Nature::Currents(_) => self.add_elements(part, demand, true, |position, direction| {
                position.cross(&direction) * unit
            }),
            Nature::Faces { .. } if demand.takes_faces(part.shape.bounding_radius()) => {
                self.add_charged(part, demand)
            }
            Nature::Dipoles(_) | Nature::Faces { .. } => {
                self.add_elements(part, demand, false, |_, direction| direction)
            }
            Nature::Charges(_) => self.add_charged(part, demand),
            // They have no elements, and their terms come from their field instead.
            Nature::Applied(_) | Nature::FieldOnly => {}
        }
    }

    fn add_charged(&mut self, part: &Part, demand: &Demand<'_>) {
        let moments = self.charges.get_or_insert_with(|| Moments::new(self.harmonics, self.degree));
        let rotation = part.pose.rotation.to_rotation_matrix().into_inner();
        let (scaled, offset) = (rotation / self.unit, (part.position() - self.center) / self.unit);
        part.shape.for_each_element(demand, &mut |position: Point3<f64>, direction, weight| {
            moments.push(scaled * position.coords + offset, direction, weight);
        });
    }

    /// Adds not the potential but the component of a current's field along `axis`, which is the
    /// potential of the dipoles `μ₀I axis×dl`.
    pub(super) fn add_component(&mut self, part: &Part, demand: &Demand<'_>, axis: Vector3<f64>) {
        self.add_elements(part, demand, false, |_, direction| axis.cross(&direction));
    }

    fn add_elements(
        &mut self,
        part: &Part,
        demand: &Demand<'_>,
        as_current: bool,
        moment: impl Fn(Vector3<f64>, Vector3<f64>) -> Vector3<f64>,
    ) {
        let slot = if as_current { &mut self.currents } else { &mut self.dipoles };
        let moments = slot.get_or_insert_with(|| Moments::new(self.harmonics, self.degree + 1));
        let rotation = part.pose.rotation.to_rotation_matrix().into_inner();
        let (scaled, offset) = (rotation / self.unit, (part.position() - self.center) / self.unit);
        part.shape.for_each_element(
            demand,
            &mut |position: Point3<f64>, direction: Vector3<f64>, weight| {
                let position = scaled * position.coords + offset;
                moments.push(position, moment(position, rotation * direction), weight);
            },
        );
    }

    /// Adds the result to `coefficients`, whose reference radius is `radius`.
    pub(super) fn finish(self, radius: f64, coefficients: &mut [f64]) {
        if let Some(sums) = self.charges.map(Moments::finish) {
            add_charges(&sums, self.harmonics, [self.unit, radius], self.degree, coefficients);
        }
        for (moments, of_currents) in [(self.dipoles, false), (self.currents, true)] {
            let Some(sums) = moments.map(Moments::finish) else { continue };
            for n in usize::from(of_currents)..=self.degree {
                let (rescaling, radial_slope) = match self.harmonics {
                    Harmonics::Irregular => ((radius / self.unit).powi(n as i32), -(n as f64)),
                    Harmonics::Regular => ((self.unit / radius).powi(n as i32 + 1), n as f64 + 1.0),
                };
                let factor = rescaling
                    / (4.0
                        * PI
                        * self.unit
                        * self.unit
                        * if of_currents { radial_slope } else { 1.0 });
                for m in 0..=n {
                    add_term(
                        coefficients,
                        n,
                        m,
                        directional_derivative(&sums, self.harmonics, n, m) * factor,
                    );
                }
            }
        }
    }
}
