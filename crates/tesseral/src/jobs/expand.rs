//! A magnet's exact coefficients, and its homogeneity.

use nalgebra::{Point3, Vector3};

use super::magnet::solved;
use super::{MagnetModel, Warning};
use crate::harmonics::statistics::largest_size;
use crate::harmonics::{Axis, Expansion, Extremes, OuterExpansion};
use crate::sources::{self, Assembly};
use crate::{Progress, Result};

/// A field below this share of the largest on the sphere is zero but for rounding.
const VANISHING: f64 = 1e-9;
/// So is a term below this share of the largest.
const NEGLIGIBLE: f64 = 1e-12;
/// This many degrees tell a zero at the centre from a weak field.
const LEAST_DEGREE: usize = 4;

/// Settings of [`expand`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ExpandOptions {
    degree: usize,
    component: Option<Axis>,
}

impl Default for ExpandOptions {
    fn default() -> Self {
        Self { degree: 8, component: None }
    }
}

impl ExpandOptions {
    /// Sets the highest degree of the terms, on which the homogeneity does not depend. The default is 8.
    #[must_use]
    pub fn with_degree(self, degree: usize) -> Self {
        Self { degree, ..self }
    }

    /// Expands and judges this component. By default the strongest is expanded, and |B| is judged.
    #[must_use]
    pub fn with_component(self, component: impl Into<Option<Axis>>) -> Self {
        Self { component: component.into(), ..self }
    }
}

/// The result of [`expand`].
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct ExpandReport {
    /// The component that was expanded.
    pub component: Axis,
    /// Its terms, in tesla.
    pub terms: Expansion,
    /// B at the centre, in tesla.
    pub central_field: Vector3<f64>,
    /// Its relative error, if materials were solved for on a mesh.
    pub estimated_error: Option<f64>,
    /// A component of that is rounding error if it is below this, in tesla.
    pub rounding: f64,
    /// What was judged, |B| or the component asked for, at the centre; none if it vanishes there.
    pub reference: Option<f64>,
    /// Its extremes over the sphere; none, with a warning, if they could not be found.
    pub extremes: Option<Extremes>,
    /// Their difference in ppm of the mean; none without a reference.
    pub peak_to_peak_ppm: Option<f64>,
    /// The distance from the centre to the nearest source, in metres.
    pub clearance: f64,
    /// How many sources were expanded: for a permeable magnet, its cells.
    pub sources: usize,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

/// The terms of one component of `magnet` about `center`, and the homogeneity over the sphere of
/// `radius`. A wire with a loose end gives a warning.
///
/// # Errors
/// Those of [`MagnetModel::sources`] and [`Assembly::expand_component`].
///
/// # Example
/// A loop of radius `a` has `Z₂ / Z₀ = −3 / 2a²`.
/// ```
/// # use tesseral::jobs::*;
/// # use tesseral::nalgebra::{Point3, Vector3};
/// # use tesseral::Progress;
/// use tesseral::sources::{Axis, Loop, Part};
///
/// let turn = Part::new(Loop::new(1.0, 1.0)?).into();
/// let found = expand(&turn, Point3::origin(), 0.1, &ExpandOptions::default(), Progress::none())?;
/// assert_eq!((found.component, found.terms.degree()), (Axis::Z, 8));
/// assert!((found.terms.schmidt()[4] / found.central_field.z + 0.015).abs() < 1e-14);
/// # Ok::<(), tesseral::Error>(())
/// ```
pub fn expand(
    magnet: &MagnetModel,
    center: Point3<f64>,
    radius: f64,
    options: &ExpandOptions,
    progress: Progress<'_>,
) -> Result<ExpandReport> {
    let (assembly, mut warnings) = solved(magnet, progress)?;
    let degree = options.degree.max(LEAST_DEGREE);
    let components = components(assembly, center, radius, degree, &mut warnings)?;
    let central = Vector3::from(components.each_ref().map(|component| component.schmidt()[0]));
    let strengths = Vector3::from(components.each_ref().map(strength));
    let floor = VANISHING * strengths.amax();
    let strongest = Axis::strongest(if central.norm() > floor { &central } else { &strengths });
    let component = options.component.unwrap_or(strongest);
    let reference = options.component.map_or(central.norm(), |axis| central[axis.index()]);
    let reference = (reference.abs() > floor).then_some(reference);

    let extremes = assembly.homogeneity(center, radius, options.component);
    if let Err(cause) = &extremes {
        warnings.push(Warning::HomogeneityUnknown { cause: cause.to_string() });
    }
    let extremes = extremes.ok();
    Ok(ExpandReport {
        component,
        terms: components[component.index()].truncated(options.degree),
        central_field: central,
        estimated_error: magnet.iron_response(progress)?.map(|iron| iron.error_at(center)),
        rounding: NEGLIGIBLE * strengths.amax(),
        reference,
        extremes,
        peak_to_peak_ppm: reference.and(extremes).and_then(|extremes| extremes.ppm().ok()),
        clearance: assembly.clearance(&center),
        sources: assembly.len(),
        warnings,
    })
}

fn components(
    assembly: &Assembly,
    center: Point3<f64>,
    radius: f64,
    degree: usize,
    warnings: &mut Vec<Warning>,
) -> Result<[Expansion; 3]> {
    match assembly.expand(center, radius, degree) {
        Ok(field) => Ok(Axis::ALL.map(|axis| field.component(axis))),
        Err(sources::Error::OpenCircuit { part, .. }) => {
            warnings.push(Warning::LooseEnd { part: part.to_string() });
            let one = |axis| assembly.expand_component(center, radius, degree, axis);
            Ok([one(Axis::X)?, one(Axis::Y)?, one(Axis::Z)?])
        }
        Err(error) => Err(error.into()),
    }
}

/// How large a component is on the sphere, as the norm of its Schmidt coefficients.
fn strength(component: &Expansion) -> f64 {
    component.schmidt().iter().fold(0.0, |norm, value| value.hypot(norm))
}

/// The result of [`expand_outer`].
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct StrayField {
    /// The potential outside the sphere.
    pub terms: OuterExpansion,
    /// For each degree from 0, the RMS of its field on the sphere, in tesla.
    pub rms_by_degree: Vec<f64>,
    /// The relative error of the field on the sphere, if materials were solved for on a mesh.
    pub estimated_error: Option<f64>,
    /// How many sources were expanded: for a permeable magnet, its cells.
    pub sources: usize,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

/// The multipoles of `magnet` up to `degree`, outside the sphere of `radius` that holds it.
///
/// # Errors
/// Those of [`MagnetModel::sources`] and [`Assembly::expand_outer`].
///
/// # Example
/// Over a sphere of radius `r`, the field of a ball has an RMS of `√2 J a³ / 3 r³`.
/// ```
/// # use tesseral::jobs::*;
/// # use tesseral::nalgebra::{Point3, Vector3};
/// # use tesseral::Progress;
/// use tesseral::sources::{Part, Sphere};
///
/// let ball = Part::new(Sphere::new(0.1, Vector3::z())?).into();
/// let stray = expand_outer(&ball, Point3::origin(), 1.0, 3, Progress::none())?;
/// assert!((stray.rms_by_degree[1] - 2f64.sqrt() / 3e3).abs() < 1e-15);
/// # Ok::<(), tesseral::Error>(())
/// ```
pub fn expand_outer(
    magnet: &MagnetModel,
    center: Point3<f64>,
    radius: f64,
    degree: usize,
    progress: Progress<'_>,
) -> Result<StrayField> {
    let (assembly, warnings) = solved(magnet, progress)?;
    let terms = assembly.expand_outer(center, radius, degree)?;
    let floor = NEGLIGIBLE * largest_size(terms.schmidt());
    // On the sphere, the mean square of the field of degree n is (n + 1) Σ c² / R².
    let rms = |n: usize| {
        let own = terms.schmidt()[n * n..(n + 1) * (n + 1)].iter().filter(|c| c.abs() > floor);
        ((n + 1) as f64 * own.fold(0.0, |sum, c| sum + c * c)).sqrt() / radius
    };
    let rms_by_degree = (0..=terms.degree()).map(rms).collect();
    let estimated_error =
        magnet.iron_response(progress)?.map(|iron| iron.error_around(center, radius));
    Ok(StrayField { terms, rms_by_degree, estimated_error, sources: assembly.len(), warnings })
}
