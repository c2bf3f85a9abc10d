//! The field on the z axis, computed or measured.

use nalgebra::Point3;

use crate::Result;
use crate::harmonics::{Axis, Convention, Term};
use crate::jobs::Refusal;
use crate::modulus::{AxialScan, AxialSeries};
use crate::sources::{Assembly, Part};

/// Nearer to a body than this fraction of its size, expansions are slow and no sample fits.
const LEAST_GAP: f64 = 0.005;
/// The same for a dipole or a wire, which has no size, in metres.
const LEAST_CLEARANCE: f64 = 1e-12;
/// The terms that vary round the axis are summed to this degree.
const BLUR_DEGREE: usize = 12;

/// The field that was searched.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum AxialField {
    /// That of these sources.
    Sources(Assembly),
    /// That of the polynomial through some readings.
    Scan(Box<AxialScan>),
}

impl AxialField {
    /// The series of Bz about `z`: to `degree` for sources, and to the polynomial's own for a scan.
    /// Its validity is the distance to the nearest source, or half the length of the scan.
    ///
    /// # Errors
    /// [`Refusal::AxisInSource`]; those of [`AxialScan::series`].
    ///
    /// # Example
    /// ```
    /// use tesseral::jobs::AxialField;
    /// use tesseral::sources::{Loop, Part};
    ///
    /// // A loop of radius a has Z₂ / Z₀ = −3 / 2a² at its centre.
    /// let series = AxialField::Sources(Part::new(Loop::new(0.1, 1.0)?).into()).series(0.0, 2)?;
    /// assert!((series.coefficient(2) / series.coefficient(0) + 150.0).abs() < 1e-9);
    /// # Ok::<(), tesseral::Error>(())
    /// ```
    pub fn series(&self, z: f64, degree: usize) -> Result<AxialSeries> {
        match self {
            Self::Sources(assembly) => series(assembly, z, degree),
            Self::Scan(scan) => Ok(scan.series(z)?),
        }
    }
}

pub(super) fn on_axis(z: f64) -> Point3<f64> {
    Point3::new(0.0, 0.0, z)
}

pub(super) fn has_room(assembly: &Assembly, z: f64) -> bool {
    let is_clear = |part: &Part| {
        part.clearance(&on_axis(z)) > LEAST_CLEARANCE.max(LEAST_GAP * part.shape().volume().cbrt())
    };
    assembly.parts().iter().all(is_clear)
}

/// Where the field lies across the axis, |B| is not Bz, and Bz may be rounding error alone.
pub(super) fn is_axial(assembly: &Assembly, z: f64) -> bool {
    let field = assembly.field(&on_axis(z));
    field.xy().norm() < field.z.abs()
}

pub(super) fn series(assembly: &Assembly, z: f64, degree: usize) -> Result<AxialSeries> {
    if z.is_finite() && !has_room(assembly, z) {
        return Err(Refusal::AxisInSource.into());
    }
    let clearance = assembly.clearance(&on_axis(z));
    let terms = assembly.axial_coefficients(z, clearance / 2.0, degree)?;
    Ok(AxialSeries::new(on_axis(z), clearance / 2.0, terms)?.with_validity(clearance)?)
}

/// Roughly how far the terms that `series` leaves out, which vary round the axis, blur a sample.
///
/// `2 ‖tesseral terms of Bz‖ / |Z₁| + R |B⊥| / |Z₀|`, with Schmidt terms at the sample's radius `R`.
/// The first is their peak-to-peak over the gradient. The second is the tilt of the planes by a
/// transverse field at the centre, through its product with Bρ.
pub(super) fn blur(assembly: &Assembly, series: &AxialSeries, sample_radius: f64) -> Result<f64> {
    let field = assembly.expand(series.center(), sample_radius, BLUR_DEGREE)?;
    let bz = field.component(Axis::Z);
    let tesseral: f64 = Term::up_to(BLUR_DEGREE)
        .filter(|term| term.order() > 0)
        .map(|term| bz.coefficient(term, Convention::SCHMIDT).powi(2))
        .sum();
    let tilt = field.central_field().xy().norm() / series.coefficient(0).abs() * sample_radius;
    Ok(2.0 * tesseral.sqrt() / series.coefficient(1).abs() + tilt)
}
