//! The resolution at one height, as it is and with corrections.

use std::path::PathBuf;

use serde_json::{Value, json};
use tesseral::io::units::{Dimension, parse_quantity};
use tesseral::modulus::{AxialSeries, Correction, CurrentOptions};
use tesseral::sources::{Assembly, Loop, Part, Shape};

use super::{Args, Field, model};
use crate::context::Context;
use crate::report::{Report, millimetres, significant, tesla, trimmed};
use crate::{Result, magnet};

const HEADING: &str = "Corrections";

/// With samples kept within [`MAX_REACH`] of the way to the sources, the terms past this degree are
/// below 1e-12 of the field.
const SERIES_DEGREE: usize = 80;
const MAX_REACH: f64 = 0.7;

/// Planes to each side of the working plane at which the resolution is reported.
const PLANES: i32 = 6;

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct CorrectionArgs {
    /// Correct the zonal terms from Z2 up to this degree [default: 4]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(2..=20), help_heading = HEADING)]
    flatten: Option<u8>,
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

/// Each loop as it was placed, and its radius.
pub(super) struct Loops(Vec<(Part, f64)>);

impl Loops {
    fn carrying(&self, currents: impl IntoIterator<Item = f64>) -> Result<Assembly> {
        self.0
            .iter()
            .zip(currents)
            .map(|((part, radius), current)| {
                Ok(part.clone().with_shape(Loop::new(*radius, current)?))
            })
            .collect()
    }
}

impl CorrectionArgs {
    pub(super) fn reserve(&self, context: &Context) -> Result<()> {
        self.output.iter().try_for_each(|path| context.reserve(path))
    }

    pub(super) fn load_loops(
        &self,
        context: &Context,
        working_points: usize,
    ) -> Result<Option<Loops>> {
        let Some(path) = &self.loops else { return Ok(None) };
        if working_points != 1 {
            return Err(format!("--loops needs one working point, but the interval has {working_points} sweet spots; choose a height with --at").into());
        }
        let coaxial = |(index, part): (usize, &Part)| match part.shape() {
            Shape::Loop(ring)
                if part.position().xy().coords.norm() < 1e-9 * ring.radius()
                    && (part.rotation() * tesseral::nalgebra::Vector3::z()).xy().norm() < 1e-9 =>
            {
                Ok((part.clone(), ring.radius()))
            }
            _ => Err(format!(
                "{}: source {} is not a loop about the z axis",
                path.display(),
                index + 1
            )
            .into()),
        };
        magnet::load(context, path)?
            .parts()
            .iter()
            .enumerate()
            .map(coaxial)
            .collect::<Result<_>>()
            .map(|loops| Some(Loops(loops)))
    }

    pub(super) fn save(
        &self,
        context: &Context,
        loops: &Loops,
        point: &WorkingPoint,
    ) -> Result<()> {
        let Some((path, supplied)) = self.output.as_ref().zip(point.supplied.as_ref()) else {
            return Ok(());
        };
        let comment = format!("Loops that flatten the gradient at z = {}.", millimetres(point.z));
        magnet::save(context, path, &loops.carrying(supplied.currents.iter().copied())?, &comment)
    }

    fn supply(
        &self,
        series: &AxialSeries,
        loops: &Loops,
        sample_radius: f64,
        degree: usize,
    ) -> Result<Correction> {
        let unit_loops = loops.carrying(std::iter::repeat(1.0))?;
        let field =
            |part: &Part| model::series(&part.clone().into(), series.center().z, SERIES_DEGREE);
        let coils = unit_loops.parts().iter().map(field).collect::<Result<Vec<_>>>()?;
        let options = self.max_current.into_iter().fold(
            CurrentOptions::default().with_hold_field(!self.free_field),
            CurrentOptions::with_limit,
        );
        Ok(series.flattening_currents(&coils, sample_radius, degree, &options)?)
    }
}

/// The field about one height, the sample there, and what corrections would do.
pub(super) struct WorkingPoint {
    pub(super) z: f64,
    pub(super) diameters: Vec<f64>,
    pub(super) depth: f64,
    /// The field as it is, with ideal corrections, and with the loops' currents.
    pub(super) cases: Vec<(&'static str, AxialSeries)>,
    correction: AxialSeries,
    supplied: Option<Correction>,
    /// By diameter, by case, by plane.
    resolutions: Vec<Vec<Vec<f64>>>,
    is_measured: bool,
}

impl WorkingPoint {
    pub(super) fn new(
        args: &Args,
        field: &Field,
        z: f64,
        loops: Option<&Loops>,
        context: &Context,
    ) -> Result<Self> {
        let bare = field.series(z, SERIES_DEGREE)?;
        let nearest_loop =
            loops.iter().flat_map(|loops| &loops.0).map(|(part, _)| part.clearance(&bare.center()));
        let room = nearest_loop.fold(bare.validity(), f64::min);
        let diameters = if args.diameter.is_empty() {
            [1.0, 2.0].map(|k| k * round_length(room / 10.0)).to_vec()
        } else {
            args.diameter.clone()
        };
        let depth = args.depth.unwrap_or(0.3 * diameters[0]);
        let sample_radius = diameters.iter().copied().fold(0.0, f64::max) / 2.0;
        if sample_radius.hypot(depth) > MAX_REACH * room {
            let limit = significant(MAX_REACH * room * 1e3, 3);
            return Err(format!("the sample must stay within {limit} mm of there, where the series is good; lower --diameter or --depth").into());
        }

        let degree = args.correction.flatten.map_or(bare.degree().min(4), usize::from);
        let correction = bare.flat_correction(degree)?;
        let supplied = loops
            .map(|loops| args.correction.supply(&bare, loops, sample_radius, degree))
            .transpose()?;
        if supplied.as_ref().is_some_and(|supplied| supplied.limited) {
            context.warn("some currents are at --max-current, so the correction may be partial or change the field");
        }
        let mut cases = vec![("bare", bare.clone()), ("ideal", bare.plus(&correction)?)];
        cases.extend(supplied.as_ref().map(|supplied| ("loops", supplied.corrected.clone())));
        let by_plane = |series: &AxialSeries, diameter: f64| {
            planes(depth)
                .map(|offset| Ok(series.resolution(diameter / 2.0, z + offset)?))
                .collect::<Result<_>>()
        };
        let by_case =
            |&diameter: &f64| cases.iter().map(|(_, series)| by_plane(series, diameter)).collect();
        let resolutions: Vec<Vec<Vec<f64>>> =
            diameters.iter().map(by_case).collect::<Result<_>>()?;
        if let Field::Model(assembly) = field {
            let in_plane = bare.resolution(sample_radius, z)?;
            model::check_symmetry(assembly, &bare, sample_radius, in_plane, context)?;
        }
        Ok(Self {
            z,
            diameters,
            depth,
            cases,
            correction,
            supplied,
            resolutions,
            is_measured: matches!(field, Field::Scan { .. }),
        })
    }

    pub(super) fn describe(&self, report: &mut Report) {
        let bare = &self.cases[0].1;
        let radius = self.diameters[0] / 2.0;
        report.line(format!(
            "At z = {} mm ({}), adding these terms makes the gradient flat:",
            trimmed(self.z * 1e3, 6),
            field_and_gradient(bare)
        ));
        let term = |n: usize| {
            // What a root leaves of Z2 is rounding error.
            let add = Some(self.correction.coefficient(n))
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
            (2..=self.correction.degree()).map(term),
        );
        if let Some(supplied) = &self.supplied {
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
        let worst = format!("Worst within {}", millimetres(self.depth));
        let mut rows = Vec::new();
        for (diameter, by_case) in self.diameters.iter().zip(&self.resolutions) {
            for ((case, _), by_plane) in self.cases.iter().zip(by_case) {
                let figures =
                    [by_plane[PLANES as usize], by_plane.iter().copied().fold(0.0, f64::max)];
                rows.push(
                    [trimmed(diameter * 1e3, 6), (*case).to_owned()]
                        .into_iter()
                        .chain(figures.map(|length| significant(length * 1e6, 4))),
                );
            }
        }
        report.table(&["Diameter (mm)", "Field", "In the plane", &worst], rows);
        if self.is_measured {
            report.line("These are the polynomial's figures. Its higher derivatives are uncertain, and so is the plane itself.");
        }
    }

    pub(super) fn to_json(&self) -> Value {
        let mut resolution = Vec::new();
        for (diameter, by_case) in self.diameters.iter().zip(&self.resolutions) {
            for (plane, depth) in planes(self.depth).enumerate() {
                let mut entry = json!({ "diameter": diameter, "depth": depth });
                self.cases
                    .iter()
                    .zip(by_case)
                    .for_each(|((case, _), by_plane)| entry[*case] = by_plane[plane].into());
                resolution.push(entry);
            }
        }
        let terms = |series: &AxialSeries| {
            (0..=self.correction.degree()).map(|n| series.coefficient(n)).collect::<Value>()
        };
        let bare = &self.cases[0].1;
        let mut point = json!({
            "z": self.z,
            "field": bare.coefficient(0),
            "gradient": bare.coefficient(1),
            "series": terms(bare),
            "correction": terms(&self.correction),
            "resolution": resolution,
        });
        if let Some(supplied) = &self.supplied {
            point["currents"] = supplied.currents.clone().into();
            point["corrected_series"] = terms(&supplied.corrected);
        }
        point
    }
}

fn planes(depth: f64) -> impl Iterator<Item = f64> {
    (-PLANES..=PLANES).map(move |plane| depth * f64::from(plane) / f64::from(PLANES))
}

fn field_and_gradient(series: &AxialSeries) -> String {
    let field: f64 = significant(series.coefficient(0), 6).parse().unwrap_or(f64::NAN);
    format!("{} and {} T/m", tesla(field), significant(series.coefficient(1), 5))
}

/// The nearest of 1, 2, 5, 10 and so on.
fn round_length(length: f64) -> f64 {
    let decade = 10.0_f64.powf(length.log10().floor());
    [(1.5, 1.0), (3.5, 2.0), (7.5, 5.0)]
        .into_iter()
        .find(|(below, _)| length < below * decade)
        .map_or(10.0, |(_, step)| step)
        * decade
}
