//! From a magnet, a coefficient file or a map to the line.

use std::path::Path;

use tesseral::io::coefficients;
use tesseral::io::document::Document;
use tesseral::jobs::{self, LineReport};
use tesseral::modulus::Sample;
use tesseral::nalgebra::Point3;

use super::Args;
use crate::context::Context;
use crate::report::{Report, ppm};
use crate::{Result, magnet};

pub(super) fn line(
    args: &Args,
    context: &Context,
    report: &mut Report,
) -> Result<(Sample, LineReport)> {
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
) -> Result<(Sample, LineReport)> {
    let sample = args.sample(Point3::origin())?;
    let magnet = magnet::read(context, path)?;
    let line = context
        .with_progress(|progress| jobs::line(&magnet, &sample, &args.options(), progress))?;
    let material = match (magnet.iron(), magnet.permeability()) {
        (Some(_), _) => "with its materials",
        (None, Some(_)) => "with its permeability",
        (None, None) => "rigid",
    };
    report.fact("Field", format!("|B| of the magnet, {material}, without errors of building"));
    report.set("input", "magnet");
    Ok((sample, line))
}

fn in_coefficients(
    args: &Args,
    path: &Path,
    context: &Context,
    report: &mut Report,
) -> Result<(Sample, LineReport)> {
    let file = coefficients::read(context.files(), path)?;
    let expansion = file.expansion();
    let sample = args.sample(expansion.center())?;
    let line = context.with_progress(|progress| {
        jobs::line_of_coefficients(&file, &sample, &args.options(), progress)
    })?;
    let (name, degree) = (name(&line), expansion.degree());
    report.fact("Field", format!("{name}, from terms up to degree {degree}"));
    report.set("input", "coefficients").set("degree", degree);
    Ok((sample, line))
}

fn in_map(args: &Args, context: &Context, report: &mut Report) -> Result<(Sample, LineReport)> {
    let map = args.map.load(context, report)?;
    let sample = args.sample(map.center())?;
    let degree = args.degree.map(usize::from);
    let line = context.with_progress(|progress| {
        jobs::line_of_map(&map, &sample, degree, &args.options(), progress)
    })?;
    if let Some((degree, residual)) = line.degree.zip(line.residual_rms_ppm) {
        let fit = format!("fitted to degree {degree} with a residual of {} RMS", ppm(residual));
        report.fact("Field", format!("{}, {fit}", name(&line)));
    }
    report.set("input", "map").set("degree", line.degree);
    report.set("residual_rms_ppm", line.residual_rms_ppm);
    Ok((sample, line))
}

fn name(line: &LineReport) -> String {
    line.component.map_or("|B|".to_owned(), |axis| format!("B{axis} in place of |B|"))
}
