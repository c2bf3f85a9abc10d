//! The flags that say how to read a measured map, for every command that takes one.

use std::path::{Path, PathBuf};

use tesseral::io::map::{Coordinates, Map, MapOptions, Pattern};
use tesseral::io::table::AxisOrder;
use tesseral::io::units::{Dimension, Unit};
use tesseral::nalgebra::Point3;
use tesseral::sampling::Doubt;

use crate::context::Context;
use crate::report::Report;
use crate::{Result, arguments};

pub(crate) const HEADING: &str = "Reading the map";

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub(crate) struct MapArgs {
    /// The measured map: text, a workbook, NumPy, MATLAB, HDF5 or NIfTI
    #[arg(value_name = "MAP")]
    map: PathBuf,
    /// The column or variable of the readings, by name or by number from 1; or three, as in Bx,By,Bz
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    column: Option<String>,
    /// The unit of the positions: m, cm, mm, um or in
    #[arg(long, value_name = "U", value_parser = arguments::length_unit, help_heading = HEADING)]
    length_unit: Option<Unit>,
    /// The unit of the readings: T, mT, uT, nT, kG, G, mG, MHz, kHz, Hz of proton resonance, or ppm
    #[arg(long, value_name = "U", value_parser = reading_unit, help_heading = HEADING)]
    field_unit: Option<Unit>,
    /// The field that the readings are offsets from, as in 50mT or 2.13MHz
    #[arg(long, value_name = "B", value_parser = arguments::field, help_heading = HEADING)]
    base_field: Option<f64>,
    /// The unit of angles in the positions: deg or rad
    #[arg(long, value_name = "U", help_heading = HEADING)]
    #[arg(value_parser = |name: &str| Unit::parse(name, Dimension::Angle))]
    angle_unit: Option<Unit>,
    /// The centre, in the coordinates of the map [default: the middle of the points]
    #[arg(long, value_name = "X,Y,Z", value_parser = arguments::point, help_heading = HEADING)]
    center: Option<Point3<f64>>,
    /// The columns of the positions, by name or by number from 1; or one N x 3 variable
    #[arg(long, value_name = "A,B,C", value_parser = position_names, help_heading = HEADING)]
    position_columns: Option<[String; 3]>,
    /// What those columns are: cartesian, moves, spherical or cylindrical
    #[arg(long, value_name = "KIND", help_heading = HEADING)]
    coordinates: Option<Coordinates>,
    /// A second file with a position for each reading, such as `plan` writes
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    positions: Option<PathBuf>,
    /// The probe's path, for a file without positions: gauss-legendre:RADIUS,LATITUDES,AZIMUTHS,
    /// equiangular:RADIUS,LATITUDES,AZIMUTHS, helix:RADIUS,LENGTH,TURNS, grid:STEP,NX,NY,NZ, or
    /// sphere:RADIUS for a file of angles
    #[arg(long, value_name = "SCHEME", help_heading = HEADING)]
    scheme: Option<Pattern>,
    /// The axes along the indices of an array with equal sides: xyz, or yxz for meshgrid
    #[arg(long, value_name = "ORDER", help_heading = HEADING)]
    axes: Option<AxisOrder>,
    /// An image or table with a number for each reading; those where it is 0 are left out
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    mask: Option<PathBuf>,
    /// The sheet of a workbook, or the variable, struct or group that holds the map
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    sheet: Option<String>,
    /// Leave out the readings that the others contradict, instead of only listing them
    #[arg(long, visible_alias = "drop-outliers", help_heading = HEADING)]
    drop_suspect: bool,
}

impl MapArgs {
    pub(crate) fn path(&self) -> &Path {
        &self.map
    }

    /// The units given for positions and for readings.
    pub(crate) fn units(&self) -> (Option<Unit>, Option<Unit>) {
        (self.length_unit, self.field_unit)
    }

    /// Reads the map, says what was assumed, and lists or drops its suspect rows.
    pub(crate) fn load(&self, context: &Context, report: &mut Report) -> Result<Map> {
        self.load_with(context, report, |options| options)
    }

    /// As [`load`](Self::load), with further options, such as `MapOptions::with_vectors`.
    pub(crate) fn load_with(
        &self,
        context: &Context,
        report: &mut Report,
        adjust: impl FnOnce(MapOptions) -> MapOptions,
    ) -> Result<Map> {
        let mut map = Map::read(context.files(), &self.map, &adjust(self.options()))?;
        map.assumptions().iter().for_each(|assumption| context.note(assumption));
        map.warnings().iter().for_each(|warning| context.warn(warning));
        report.set("assumptions", map.assumptions());
        if let Some(drift) = map.drift() {
            report.set("drift_ppm", drift * 1e6);
        }

        // Ahead of the job, so that suspect rows are named even if they make it fail.
        let inspection =
            context.with_progress(|progress| map.inspect(self.drop_suspect, progress))?;
        inspection.doubts().iter().for_each(|doubt| context.warn(with_flags(doubt)));
        if let Some(unexplained) = inspection.unexplained {
            report.set("unexplained", unexplained);
        }
        report.set("suspect_lines", inspection.suspect_lines);
        report.set("suspects_dropped", inspection.are_dropped);
        Ok(map)
    }

    fn options(&self) -> MapOptions {
        let mut options = MapOptions::default();
        if let Some(column) = &self.column {
            // A single heading may hold a comma, as in `B, mT`.
            options.columns = three_names(column).map_or(vec![column.clone()], Vec::from);
        }
        options.length_unit = self.length_unit;
        options.field_unit = self.field_unit;
        options.angle_unit = self.angle_unit;
        options.center = self.center;
        options.position_columns = self.position_columns.clone();
        options.coordinates = self.coordinates;
        options.positions = self.positions.clone();
        options.pattern = self.scheme.clone();
        options.sheet = self.sheet.clone();
        options.base_field = self.base_field;
        options.axes = self.axes;
        options.mask = self.mask.clone();
        options
    }
}

fn with_flags(doubt: &Doubt) -> String {
    match doubt {
        Doubt::SuspectRows { .. } => {
            doubt.to_string().replace("(kept)", "(kept; --drop-suspect drops them)")
        }
        _ => doubt.to_string(),
    }
}

pub(crate) fn reading_unit(name: &str) -> Result<Unit> {
    if name.eq_ignore_ascii_case("ppm") { Ok(Unit::PPM) } else { arguments::field_unit(name) }
}

/// Three columns, or the variable that has them.
fn position_names(text: &str) -> Result<[String; 3]> {
    if text.contains(',') || text.parse::<usize>().is_ok() {
        return three_names(text);
    }
    Ok(["x", "y", "z"].map(|axis| format!("{text}_{axis}")))
}

fn three_names(text: &str) -> Result<[String; 3]> {
    let names: Vec<String> = text.split(',').map(str::to_owned).collect();
    names.try_into().map_err(|_| "expected three columns parted by commas".into())
}
