//! What is asked of the fit to a map.

use nalgebra::Vector3;
use tesseral_harmonics::Axis;

/// Options for [`fit_map`](crate::fit_map).
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct MapFitOptions {
    pub(super) degree: Option<usize>,
    pub(super) max_order: Option<usize>,
    pub(super) radius: Option<f64>,
    pub(super) noise: Option<f64>,
    pub(super) is_modulus: bool,
    pub(super) direction: Option<Vector3<f64>>,
    pub(super) component: Option<Axis>,
    pub(super) drop_suspects: bool,
}

impl MapFitOptions {
    /// The highest degree (default: chosen by cross-validation).
    pub fn with_degree(self, degree: usize) -> Self {
        Self { degree: Some(degree), ..self }
    }

    /// The highest order (default: what the points determine).
    pub fn with_max_order(self, max_order: usize) -> Self {
        Self { max_order: Some(max_order), ..self }
    }

    /// The reference radius in metres (default: that of the farthest point). The fit's
    /// peak-to-peak on that sphere is then found too.
    pub fn with_radius(self, radius: f64) -> Self {
        Self { radius: Some(radius), ..self }
    }

    /// The standard deviation of a reading in tesla (default: from the residuals), for readings
    /// that have no [sigmas](crate::Readings::with_sigmas).
    pub fn with_noise(self, noise: f64) -> Self {
        Self { noise: Some(noise), ..self }
    }

    /// Takes the readings as `|B|` in a strong gradient, and fits the potential to them.
    /// `direction` is that of the field at the centre (default: +z).
    pub fn with_modulus(self, direction: Option<Vector3<f64>>) -> Self {
        Self { is_modulus: true, direction, ..self }
    }

    /// Of a whole field, the component to report (default: the strongest).
    pub fn with_component(self, component: Axis) -> Self {
        Self { component: Some(component), ..self }
    }

    /// Leaves out the suspect readings, instead of only listing them.
    pub fn with_suspects_dropped(self, drop_suspects: bool) -> Self {
        Self { drop_suspects, ..self }
    }
}
