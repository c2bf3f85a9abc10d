//! From a magnet, a coefficient file or a map to the line.

use std::path::Path;

use tesseral::Progress;
use tesseral::harmonics::{Axis, Expansion};
use tesseral::io::coefficients;
use tesseral::io::document::Document;
use tesseral::modulus::{Line, Sample};
use tesseral::nalgebra::{Point3, Vector3};
use tesseral::sampling::{self, Fit, FitOptions};
use tesseral::sources::FieldOptions;

use super::Args;
use crate::context::Context;
use crate::report::{Report, millimetres, ppm};
use crate::{Result, magnet};

/// Readings on the sample's own surface leave it about this far outside their hull.
const USUAL_OVERHANG: f64 = 0.15;
/// What is left out of the field is worth a warning at this share of the width.
const NOTICEABLE: f64 = 0.1;

pub(super) fn line(args: &Args, context: &Context, report: &mut Report) -> Result<(Sample, Line)> {
    let path = args.map.path();
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
        return in_map(args, context, report);
    }
    if let Some(flag) = args.given.map_flag.as_deref().or(args.degree.map(|_| "degree")) {
        return Err(
            format!("--{flag} is for a measured map, which {} is not", path.display()).into()
        );
    }
    let has_terms = {
        let document = Document::read(context.files(), path)?;
        ["terms", "convention"].iter().any(|key| document.root().get(key).is_some())
    };
    if has_terms {
        in_coefficients(args, path, context, report)
    } else {
        in_magnet(args, path, context, report)
    }
}

fn in_magnet(
    args: &Args,
    path: &Path,
    context: &Context,
    report: &mut Report,
) -> Result<(Sample, Line)> {
    let sample = args.sample(Point3::origin())?;
    let file = magnet::read(context, path)?;
    sample.check_clear(|point| file.assembly.clearance(point))?;
    let (assembly, material) = match &file.permeability {
        Some(material) => {
            (magnet::respond(context, &file.assembly, material)?.assembly, "with its permeability")
        }
        None => (file.assembly, "rigid"),
    };
    let line = context.with_progress(|progress| {
        let moduli = |points: &[Point3<f64>], tolerance: f64| -> Result<Vec<f64>> {
            let options = FieldOptions::default().with_tolerance(tolerance);
            Ok(moduli(&assembly.fields_with(points, &options, progress)?.values))
        };
        Line::new(&sample, moduli, &args.options(), progress)
    })?;
    report.fact("Field", format!("|B| of the magnet, {material}, without errors of building"));
    report.set("input", "magnet");
    Ok((sample, line))
}

fn in_coefficients(
    args: &Args,
    path: &Path,
    context: &Context,
    report: &mut Report,
) -> Result<(Sample, Line)> {
    let file = coefficients::read(context.files(), path)?;
    let expansion = file.expansion();
    let sample = args.sample(expansion.center())?;
    let line = in_expansion(args, &sample, expansion, file.component(), context)?;
    if sample.reach(&expansion.center()) > 1.02 * expansion.radius() {
        context.warn(format!(
            "the sample reaches past the reference radius of {}, where the terms that the file \
             leaves out may matter",
            millimetres(expansion.radius())
        ));
    }
    let (name, degree) = (name(file.component()), expansion.degree());
    report.fact("Field", format!("{name}, from terms up to degree {degree}"));
    report.set("input", "coefficients").set("degree", degree);
    Ok((sample, line))
}

fn in_map(args: &Args, context: &Context, report: &mut Report) -> Result<(Sample, Line)> {
    let map = args.map.load(context, report)?;
    let sample = args.sample(map.center())?;
    let overhang = sample.check_mapped(map.points())?;
    if overhang > USUAL_OVERHANG {
        context.warn(format!(
            "the sample reaches past the readings by {:.0} % of its half width, where the fit is extrapolated",
            100.0 * overhang
        ));
    }
    let (points, center, radius) = (map.points(), map.center(), map.radius());
    let (degree, options) = (args.degree.map(usize::from), FitOptions::default());
    let (fit, line, name): (Fit, _, _) = if let Some(fields) = map.vectors() {
        let whole = context.with_progress(|progress| {
            sampling::fit_field(points, fields, center, radius, degree, &options, progress)
        })?;
        let moduli =
            |points: &[Point3<f64>], _| -> Result<_> { Ok(moduli(&whole.field().fields(points)?)) };
        let line = Line::new(&sample, moduli, &args.options(), Progress::none())?;
        let main = Axis::strongest(&whole.field().central_field());
        (whole.along(&main.unit())?, line, name(None))
    } else {
        let fit = context.with_progress(|progress| {
            sampling::fit(points, map.values(), center, radius, degree, &options, progress)
        })?;
        let line = in_expansion(args, &sample, fit.expansion(), map.component(), context)?;
        (fit, line, name(map.component()))
    };
    let residual = ppm(line.ppm(fit.residual_rms()));
    if !line.stands_out_of(fit.residual_rms())? {
        context.warn(format!(
            "the fit misses the readings by {residual} RMS, which is more than the field varies in \
             the sample; the map may be too coarse or too noisy for a sample this small"
        ));
    }
    report.fact(
        "Field",
        format!("{name}, fitted to degree {} with a residual of {residual} RMS", fit.degree()),
    );
    report.set("input", "map").set("degree", fit.degree());
    report.set("residual_rms_ppm", line.ppm(fit.residual_rms()));
    Ok((sample, line))
}

fn in_expansion(
    args: &Args,
    sample: &Sample,
    expansion: &Expansion,
    component: Option<Axis>,
    context: &Context,
) -> Result<Line> {
    let line = context.with_progress(|progress| {
        Line::of_expansion(sample, expansion, &args.options(), progress)
    })?;
    if let Some(axis) = component.filter(|_| line.transverse_shift() > NOTICEABLE * line.fwhm()) {
        context.warn(format!(
            "B{axis} stands in for |B|, but in so uneven a field the other components may add some {}",
            ppm(line.ppm(line.transverse_shift()))
        ));
    }
    Ok(line)
}

fn moduli(fields: &[Vector3<f64>]) -> Vec<f64> {
    fields.iter().map(Vector3::norm).collect()
}

fn name(component: Option<Axis>) -> String {
    component.map_or("|B|".to_owned(), |axis| format!("B{axis} in place of |B|"))
}
