//! The resolution at one height, as it is and with corrections.

use std::path::PathBuf;

use serde_json::{Value, json};
use tesseral::harmonics::statistics::largest_size;
use tesseral::io::units::{Dimension, parse_quantity};
use tesseral::jobs::{CorrectionLoops, Resolution, WorkingPoint};
use tesseral::modulus::{AxialSeries, CurrentOptions};

use crate::context::Context;
use crate::report::{Report, millimetres, significant, tesla, trimmed};
use crate::{Result, magnet};

const HEADING: &str = "Corrections";

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct CorrectionArgs {
    /// Correct the zonal terms from Z2 up to this degree [default: 4]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(2..=20), help_heading = HEADING)]
    pub(super) flatten: Option<u8>,
    /// A magnet file of loops on the z axis, whose currents are to supply the corrections
    #[arg(long, value_name = "MAGNET", help_heading = HEADING)]
    loops: Option<PathBuf>,
    /// The largest current in a loop, in ampere-turns
    #[arg(long, value_name = "I", requires = "loops", help_heading = HEADING)]
    #[arg(value_parser = |text: &str| parse_quantity(text, Dimension::Current))]
    max_current: Option<f64>,
    /// Let the field and the gradient change, for smaller currents
    #[arg(long, requires = "loops", help_heading = HEADING)]
    free_field: bool,
    /// Save the loops with their currents
    #[arg(long, value_name = "MAGNET", requires = "loops", help_heading = HEADING)]
    output: Option<PathBuf>,
}

impl CorrectionArgs {
    pub(super) fn reserve(&self, context: &Context) -> Result<()> {
        self.output.iter().try_for_each(|path| context.reserve(path))
    }

    pub(super) fn load_loops(&self, context: &Context) -> Result<Option<CorrectionLoops>> {
        let Some(path) = &self.loops else { return Ok(None) };
        let limits = CurrentOptions::default().with_hold_field(!self.free_field);
        let limits = self.max_current.into_iter().fold(limits, CurrentOptions::with_limit);
        let loops = CorrectionLoops::new(magnet::read(context, path)?.blocks(), limits);
        Ok(Some(loops.map_err(|error| format!("{}: {error}", path.display()))?))
    }

    pub(super) fn save(&self, context: &Context, point: &WorkingPoint) -> Result<()> {
        let Some((path, loops)) = self.output.as_ref().zip(point.loops.as_ref()) else {
            return Ok(());
        };
        let comment = format!("Loops that flatten the gradient at z = {}.", millimetres(point.z));
        magnet::save(context, path, loops, &comment)
    }
}

/// The field as it is, with ideal corrections, and with the loops' currents, each with its name.
pub(super) fn cases(point: &WorkingPoint) -> impl Iterator<Item = (&'static str, &AxialSeries)> {
    let loops = point.supplied.as_ref().map(|supplied| ("loops", &supplied.corrected));
    [("bare", &point.bare), ("ideal", &point.ideal)].into_iter().chain(loops)
}

/// The resolution in each of the [`cases`].
fn by_case(disc: &Resolution) -> Vec<f64> {
    [disc.bare, disc.ideal].into_iter().chain(disc.loops).collect()
}

pub(super) fn describe(point: &WorkingPoint, is_measured: bool, report: &mut Report) {
    let bare = &point.bare;
    let radius = point.diameters[0] / 2.0;
    report.line(format!(
        "At z = {} mm ({}), adding these terms makes the gradient flat:",
        trimmed(point.z * 1e3, 6),
        field_and_gradient(bare)
    ));
    let term = |n: usize| {
        // What a root leaves of Z2 is rounding error.
        let add = Some(point.correction.coefficient(n))
            .filter(|add| add.abs() > 1e-9 * bare.coefficient(n).abs())
            .unwrap_or(0.0);
        let share = 1e6 * add * radius.powi(n as i32) / bare.coefficient(0);
        [
            format!("Z{n}"),
            significant(bare.coefficient(n), 6),
            significant(add, 6),
            significant(share, 4),
        ]
    };
    let share = format!("Add (ppm at {})", millimetres(radius));
    report.table(
        &["Term", "Now (T/m^n)", "Add (T/m^n)", &share],
        (2..=point.correction.degree()).map(term),
    );
    if let Some(supplied) = &point.supplied {
        report.line(format!(
            "Currents that supply them, leaving {}:",
            field_and_gradient(&supplied.corrected)
        ));
        report.table(
            &["Loop", "Ampere-turns"],
            supplied
                .currents
                .iter()
                .zip(1..)
                .map(|(current, k)| [k.to_string(), significant(*current, 6)]),
        );
    }

    report.line("Resolution in micrometres, bare and with the corrections:");
    let worst = format!("Worst within {}", millimetres(point.depth));
    let mut rows = Vec::new();
    for discs in point.resolutions.chunks(WorkingPoint::PLANES) {
        for (index, (case, _)) in cases(point).enumerate() {
            let by_plane: Vec<f64> = discs.iter().map(|disc| by_case(disc)[index]).collect();
            let figures = [by_plane[WorkingPoint::PLANES / 2], largest_size(&by_plane)];
            rows.push(
                [trimmed(discs[0].diameter * 1e3, 6), case.to_owned()]
                    .into_iter()
                    .chain(figures.map(|length| significant(length * 1e6, 4))),
            );
        }
    }
    report.table(&["Diameter (mm)", "Field", "In the plane", &worst], rows);
    if is_measured {
        report.line("These are the polynomial's figures. Its higher derivatives are uncertain, and so is the plane itself.");
    }
}

pub(super) fn to_json(point: &WorkingPoint) -> Value {
    let resolution = |disc: &Resolution| {
        let mut entry = json!({ "diameter": disc.diameter, "depth": disc.depth });
        cases(point).zip(by_case(disc)).for_each(|((case, _), length)| entry[case] = length.into());
        entry
    };
    let terms = |series: &AxialSeries| {
        (0..=point.correction.degree()).map(|n| series.coefficient(n)).collect::<Value>()
    };
    let mut keys = json!({
        "z": point.z,
        "field": point.bare.coefficient(0),
        "gradient": point.bare.coefficient(1),
        "series": terms(&point.bare),
        "correction": terms(&point.correction),
        "resolution": point.resolutions.iter().map(resolution).collect::<Value>(),
    });
    if let Some(supplied) = &point.supplied {
        keys["currents"] = supplied.currents.clone().into();
        keys["corrected_series"] = terms(&supplied.corrected);
    }
    keys
}

fn field_and_gradient(series: &AxialSeries) -> String {
    let field: f64 = significant(series.coefficient(0), 6).parse().unwrap_or(f64::NAN);
    format!("{} and {} T/m", tesla(field), significant(series.coefficient(1), 5))
}
