//! The NMR line of a sample in a magnet, in coefficients or in a map.

use nalgebra::{Point3, Vector3};

use super::magnet::solved;
use super::{MagnetModel, Warning};
use crate::harmonics::{Axis, Expansion};
use crate::io::coefficients::Coefficients;
use crate::io::map::Map;
use crate::modulus::{Line, LineOptions, Sample};
use crate::sampling::{self, FitOptions};
use crate::sources::FieldOptions;
use crate::{Progress, Result};

/// Readings on the sample's own surface leave it about this far outside their hull.
const USUAL_OVERHANG: f64 = 0.15;
/// A sample may reach this many reference radii without a warning.
const USUAL_REACH: f64 = 1.02;
/// What is left out of the field is worth a warning at this share of the width.
const NOTICEABLE: f64 = 0.1;

/// The result of [`line`](fn@line), [`line_of_coefficients`] and [`line_of_map`].
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct LineReport {
    /// The line, with its widths and decay times.
    pub line: Line,
    /// The component that stands in for |B|, if one does.
    pub component: Option<Axis>,
    /// The degree of the coefficients, or of the fit to a map.
    pub degree: Option<usize>,
    /// The RMS residual of that fit, in ppm of the mean field.
    pub residual_rms_ppm: Option<f64>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

impl LineReport {
    fn new(line: Line, options: &LineOptions, mut warnings: Vec<Warning>) -> Self {
        if !line.is_resolved() {
            let (change, has_t2) = (line.estimated_error(), options.t2().is_some());
            warnings.push(Warning::LineUnresolved { change, has_t2 });
        }
        Self { line, component: None, degree: None, residual_rms_ppm: None, warnings }
    }
}

/// The line of `sample` in |B| of `magnet`, with its permeability and without errors of building.
///
/// # Errors
/// Those of [`Sample::check_clear`], [`MagnetModel::sources`] and [`Line::new`].
///
/// # Example
/// On its axis a dipole's gradient is `3 B / z`, and a sphere in a gradient G is `√2 G R` wide.
/// ```
/// # use tesseral::jobs::*;
/// # use tesseral::nalgebra::{Point3, Vector3};
/// # use tesseral::Progress;
/// use tesseral::modulus::{LineOptions, Sample};
/// use tesseral::sources::{Dipole, Part};
///
/// let dipole = Part::new(Dipole::new(Vector3::z())?).into();
/// let drop = Sample::sphere(Point3::new(0.0, 0.0, 1.0), 1e-4)?;
/// let found = line(&dipole, &drop, &LineOptions::default(), Progress::none())?.line;
/// assert!((found.ppm(found.fwhm()) - 300.0 * 2f64.sqrt()).abs() < 1.0);
/// # Ok::<(), tesseral::Error>(())
/// ```
pub fn line(
    magnet: &MagnetModel,
    sample: &Sample,
    options: &LineOptions,
    progress: Progress<'_>,
) -> Result<LineReport> {
    sample.check_clear(|point| magnet.blocks().clearance(point))?;
    let (assembly, warnings) = solved(magnet, progress)?;
    let at = |points: &[Point3<f64>], tolerance: f64| -> Result<Vec<f64>> {
        let accuracy = FieldOptions::default().with_tolerance(tolerance);
        Ok(moduli(&assembly.fields_with(points, &accuracy, progress)?.values))
    };
    Ok(LineReport::new(Line::new(sample, at, options, progress)?, options, warnings))
}

/// The line of `sample` in the field that `coefficients` describe.
///
/// # Errors
/// Those of [`Line::of_expansion`].
///
/// # Example
/// ```
/// # use tesseral::jobs::*;
/// # use tesseral::nalgebra::{Point3, Vector3};
/// # use tesseral::Progress;
/// use tesseral::harmonics::{Convention, Expansion};
/// use tesseral::io::coefficients::Coefficients;
/// use tesseral::modulus::{LineOptions, Sample};
///
/// // 1 T with 10 ppm of Z1 at a radius of 1 mm.
/// let field = Expansion::new(Point3::origin(), 0.001, vec![1.0, 1e-5, 0.0, 0.0], Convention::SCHMIDT)?;
/// let sample = Sample::sphere(Point3::origin(), 0.002)?;
/// let found = line_of_coefficients(&Coefficients::new(field), &sample, &LineOptions::default(), Progress::none())?;
/// assert!((found.line.ppm(found.line.fwhm()) - 20.0 * 2f64.sqrt()).abs() < 0.05);
/// assert!(matches!(found.warnings[..], [Warning::PastReferenceRadius { .. }]));
/// # Ok::<(), tesseral::Error>(())
/// ```
pub fn line_of_coefficients(
    coefficients: &Coefficients,
    sample: &Sample,
    options: &LineOptions,
    progress: Progress<'_>,
) -> Result<LineReport> {
    let (expansion, component) = (coefficients.expansion(), coefficients.component());
    let (line, mut warnings) = in_expansion(expansion, component, sample, options, progress)?;
    if sample.reach(&expansion.center()) > USUAL_REACH * expansion.radius() {
        warnings.push(Warning::PastReferenceRadius { radius: expansion.radius() });
    }
    let degree = Some(expansion.degree());
    Ok(LineReport { component, degree, ..LineReport::new(line, options, warnings) })
}

/// The line of `sample` in a fit to `map`, of `degree` or else of one chosen by cross-validation.
/// The sample is placed in the coordinates of the map, and every reading is used.
///
/// # Errors
/// Those of [`Sample::check_mapped`], [`sampling::fit`], [`Line::of_expansion`] and
/// [`Line::stands_out_of`].
///
/// # Example
/// ```
/// # use tesseral::jobs::*;
/// # use tesseral::nalgebra::{Point3, Vector3};
/// # use tesseral::Progress;
/// use tesseral::io::map::{Map, MapOptions};
/// use tesseral::io::table::Table;
/// use tesseral::modulus::{LineOptions, Sample};
///
/// // 1 T and 10 ppm/mm, at the corners of a cube.
/// let mut text = String::from("x [mm],y [mm],z [mm],B [T]\n");
/// for k in 0..8 {
///     let [x, y, z] = [k % 2, k / 2 % 2, k / 4].map(|side| f64::from(4 * side - 2));
///     text += &format!("{x},{y},{z},{}\n", 1.0 + 1e-5 * z);
/// }
/// let map = Map::from_table(&Table::parse(text, "map.csv")?, &MapOptions::default())?;
/// let sample = Sample::sphere(map.center(), 0.001)?;
/// let found = line_of_map(&map, &sample, Some(1), &LineOptions::default(), Progress::none())?.line;
/// assert!((found.ppm(found.fwhm()) - 10.0 * 2f64.sqrt()).abs() < 0.05);
/// # Ok::<(), tesseral::Error>(())
/// ```
pub fn line_of_map(
    map: &Map,
    sample: &Sample,
    degree: Option<usize>,
    options: &LineOptions,
    progress: Progress<'_>,
) -> Result<LineReport> {
    let mut warnings = super::warning::doubts(map, progress)?;
    let overhang = sample.check_mapped(map.points())?;
    if overhang > USUAL_OVERHANG {
        warnings.push(Warning::PastReadings { overhang });
    }
    let (points, center, radius) = (map.points(), map.center(), map.radius());
    let usual = FitOptions::default();
    let (fit, line, component) = if let Some(fields) = map.vectors() {
        let whole = sampling::fit_field(points, fields, center, radius, degree, &usual, progress)?;
        let at =
            |points: &[Point3<f64>], _| -> Result<_> { Ok(moduli(&whole.field().fields(points)?)) };
        let line = Line::new(sample, at, options, progress)?;
        let main = Axis::strongest(&whole.field().central_field());
        (whole.along(&main.unit())?, line, None)
    } else {
        let fit = sampling::fit(points, map.values(), center, radius, degree, &usual, progress)?;
        let (line, own) =
            in_expansion(fit.expansion(), map.component(), sample, options, progress)?;
        warnings.extend(own);
        (fit, line, map.component())
    };
    let residual_ppm = line.ppm(fit.residual_rms());
    if !line.stands_out_of(fit.residual_rms())? {
        warnings.push(Warning::FitTooCoarse { residual_ppm });
    }
    let (degree, residual_rms_ppm) = (Some(fit.degree()), Some(residual_ppm));
    Ok(LineReport {
        component,
        degree,
        residual_rms_ppm,
        ..LineReport::new(line, options, warnings)
    })
}

fn in_expansion(
    expansion: &Expansion,
    component: Option<Axis>,
    sample: &Sample,
    options: &LineOptions,
    progress: Progress<'_>,
) -> Result<(Line, Vec<Warning>)> {
    let line = Line::of_expansion(sample, expansion, options, progress)?;
    let shift_ppm = line.ppm(line.transverse_shift());
    let doubtful = component.filter(|_| line.transverse_shift() > NOTICEABLE * line.fwhm());
    let warning = doubtful.map(|axis| Warning::ComponentForModulus { axis, shift_ppm });
    Ok((line, warning.into_iter().collect()))
}

fn moduli(fields: &[Vector3<f64>]) -> Vec<f64> {
    fields.iter().map(Vector3::norm).collect()
}
