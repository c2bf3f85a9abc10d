//! A magnet's field at any points.

use nalgebra::{Matrix3, Point3, Vector3};

use super::magnet::solved;
use super::{MagnetModel, Refusal, Warning};
use crate::harmonics::statistics::{extremes, mean, peak_to_peak_ppm};
use crate::{Progress, Result, sources};

/// The results are held all at once, at 8 bytes each.
const MAX_NUMBERS: usize = 300_000_000;
/// Past this susceptibility H is a small difference of fields.
const HIGH: f64 = 30.0;

/// Settings of [`field`].
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct FieldOptions {
    tolerance: Option<f64>,
    h_field: bool,
    gradient: bool,
}

impl FieldOptions {
    /// Allows an error of this fraction of the largest |B|, and likewise of the largest |H| and
    /// gradient. The default is the direct sum.
    #[must_use]
    pub fn with_tolerance(self, tolerance: impl Into<Option<f64>>) -> Self {
        Self { tolerance: tolerance.into(), ..self }
    }

    /// Also gives H.
    #[must_use]
    pub fn with_h_field(self, h_field: bool) -> Self {
        Self { h_field, ..self }
    }

    /// Also gives the gradient of B.
    #[must_use]
    pub fn with_gradient(self, gradient: bool) -> Self {
        Self { gradient, ..self }
    }
}

/// The result of [`field`]. Its statistics leave out the points without a value, and are NaN if
/// there are no others.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct FieldReport {
    /// B in tesla at each point.
    pub b: Vec<Vector3<f64>>,
    /// H in A/m; empty unless asked for.
    pub h: Vec<Vector3<f64>>,
    /// ∂Bᵢ/∂xⱼ in T/m; empty unless asked for.
    pub gradients: Vec<Matrix3<f64>>,
    /// How many sources were summed: for a permeable magnet, its cells.
    pub sources: usize,
    /// At how many points an expansion was used.
    pub through_expansion: usize,
    /// The indices of the points where B or its gradient is NaN.
    pub undefined: Vec<usize>,
    /// The least |B|, in tesla.
    pub min: f64,
    /// The greatest.
    pub max: f64,
    /// The mean.
    pub mean: f64,
    /// The greatest less the least, in ppm of the mean.
    pub peak_to_peak_ppm: f64,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

/// The field of `magnet` at `points`, with its permeability.
///
/// # Errors
/// [`Refusal::TooManyPoints`] past 300 million numbers; those of [`MagnetModel::sources`] and
/// [`Assembly::fields_with`](sources::Assembly::fields_with).
///
/// # Example
/// A loop has `μ₀ I / 2 a` at its centre, and no value on its wire.
/// ```
/// # use tesseral::jobs::*;
/// # use tesseral::nalgebra::{Point3, Vector3};
/// # use tesseral::Progress;
/// use tesseral::sources::{Loop, MU0, Part};
///
/// let turn = Part::new(Loop::new(0.5, 1.0)?).into();
/// let points = [Point3::origin(), Point3::new(0.5, 0.0, 0.0)];
/// let found = field(&turn, &points, &FieldOptions::default(), Progress::none())?;
/// assert!((found.b[0].z / MU0 - 1.0).abs() < 1e-14);
/// assert_eq!(found.undefined, [1]);
/// # Ok::<(), tesseral::Error>(())
/// ```
pub fn field(
    magnet: &MagnetModel,
    points: &[Point3<f64>],
    options: &FieldOptions,
    progress: Progress<'_>,
) -> Result<FieldReport> {
    let columns = 6 + 3 * usize::from(options.h_field) + 9 * usize::from(options.gradient);
    let (count, limit) = (points.len(), MAX_NUMBERS / columns);
    if count > limit {
        return Err(Refusal::TooManyPoints { count, limit, columns }.into());
    }
    let (assembly, mut warnings) = solved(magnet, progress)?;
    let mut accuracy = sources::FieldOptions::default();
    accuracy.tolerance = options.tolerance;
    let fields = assembly.fields_with(points, &accuracy, progress)?;
    let (mut h, mut gradients) = (Vec::new(), Vec::new());
    if options.h_field {
        h = assembly.h_fields_with(points, &accuracy, progress)?.values;
        let solved = assembly
            .parts()
            .iter()
            .filter(|part| matches!(part.shape(), sources::Shape::Solved(_)));
        let is_in_iron = |(point, h): (&Point3<f64>, &Vector3<f64>)| {
            solved
                .clone()
                .any(|iron| iron.polarization_at(point).norm() > HIGH * sources::MU0 * h.norm())
        };
        warnings.extend(points.iter().zip(&h).any(is_in_iron).then_some(Warning::HInIron));
    }
    if options.gradient {
        gradients = assembly.gradients_with(points, &accuracy, progress)?.values;
    }

    let b = fields.values;
    let is_undefined =
        |&k: &usize| !(b[k].sum() + gradients.get(k).map_or(0.0, Matrix3::sum)).is_finite();
    let undefined: Vec<usize> = (0..count).filter(is_undefined).collect();
    if let Some(&first) = undefined.first() {
        let at = points[first];
        warnings.push(Warning::UndefinedPoints { count: undefined.len(), of: count, first, at });
    }
    let moduli: Vec<f64> = b.iter().map(Vector3::norm).filter(|size| size.is_finite()).collect();
    let (min, max) = if moduli.is_empty() { (f64::NAN, f64::NAN) } else { extremes(&moduli) };
    Ok(FieldReport {
        b,
        h,
        gradients,
        sources: assembly.len(),
        through_expansion: fields.through_expansion,
        undefined,
        min,
        max,
        mean: mean(&moduli),
        peak_to_peak_ppm: peak_to_peak_ppm(&moduli),
        warnings,
    })
}
