//! Where each reading of a map was taken.

use std::collections::HashMap;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

use nalgebra::{Point3, Vector3};
use tesseral_harmonics::statistics::extremes;

use super::Coordinates;
use super::reader::Reader;
use crate::Result;
use crate::table::Gaps;
use crate::units::{Dimension, Unit};

/// No map is wider than this many metres, and few are narrower than this many millimetres.
const WIDEST_IN_METRES: f64 = 1.0;
/// No map is wider than this many centimetres.
const WIDEST_IN_CENTIMETRES: f64 = 60.0;

const RADIUS: [&str; 5] = ["r", "radius", "rho", "ρ", "rad"];
const POLAR: [&str; 7] =
    ["theta", "θ", "polar", "polarangle", "colatitude", "inclination", "zenith"];
const ELEVATION: [&str; 5] = ["elevation", "latitude", "lat", "el", "elev"];
const AZIMUTH: [&str; 9] =
    ["phi", "φ", "ϕ", "azimuth", "azimuthangle", "az", "longitude", "lon", "angle"];

/// A position for each row, with NaN where the row has none.
pub(super) struct Positions {
    pub(super) points: Vec<Point3<f64>>,
    /// The columns that they came from.
    pub(super) columns: Vec<usize>,
    /// Whether they are given about the centre of the map.
    pub(super) are_centered: bool,
    /// Whether they are in metres.
    pub(super) are_si: bool,
}

/// The distance from the centre in spherical positions.
#[derive(Clone, Copy)]
enum Radius {
    Column(usize),
    Fixed(f64),
}

impl Reader<'_> {
    /// The positions in the table. `radius` serves if it gives angles alone.
    pub(super) fn positions(&mut self, radius: Option<f64>) -> Result<Positions> {
        let table = self.table;
        let chosen = self.options.coordinates;
        if let Some(probes) = table.traits.probes {
            return Err(self.ambiguous(super::camera::question(probes, table.rows()), "scheme"));
        }
        if let Some([a, b, c]) = &self.options.position_columns {
            let columns = [self.column(a)?, self.column(b)?, self.column(c)?];
            if columns[0] == columns[1] || columns[1] == columns[2] || columns[0] == columns[2] {
                return Err(table.place().invalid("the positions need three different columns"));
            }
            return self.in_coordinates(columns, chosen.unwrap_or(Coordinates::Cartesian));
        }
        if !table.has_header() {
            return match radius {
                Some(radius) if table.columns().len() > 2 => {
                    self.spherical(Radius::Fixed(radius), 0, 1)
                }
                _ => {
                    let columns = self.unnamed_columns()?;
                    self.in_coordinates(columns, chosen.unwrap_or(Coordinates::Cartesian))
                }
            };
        }
        let allows = |coordinates| chosen.is_none_or(|chosen| chosen == coordinates);
        let (named, moves) =
            (table.named_position()?, table.find_axes(&["d", "delta", "δ", "move"])?);
        let cartesian = match chosen {
            Some(Coordinates::Moves) => moves.or(named).zip(chosen),
            Some(Coordinates::Cartesian) => named.or(moves).zip(chosen),
            Some(_) => None,
            None => named.zip(Some(Coordinates::Cartesian)).or(moves.zip(Some(Coordinates::Moves))),
        };
        if let Some((columns, coordinates)) = cartesian.filter(|_| radius.is_none()) {
            return self.in_coordinates(columns, coordinates);
        }
        let (r, z) = (table.find(&RADIUS)?, table.find(&["z", "zpos", "posz", "height"])?);
        let polar = table.find(&POLAR)?.or(table.find(&ELEVATION)?);
        let azimuth = table.find(&AZIMUTH)?;
        if let (Some(polar), Some(azimuth), true) = (polar, azimuth, allows(Coordinates::Spherical))
        {
            let radius = radius.map(Radius::Fixed).or(r.map(Radius::Column)).ok_or_else(|| {
                self.ambiguous(
                    "the file gives two angles, but not the radius of their sphere (sphere:RADIUS)",
                    "scheme",
                )
            })?;
            return self.spherical(radius, polar, azimuth);
        }
        if let (Some(r), Some(angle), Some(z), None) = (r, azimuth.or(polar), z, radius) {
            return self.in_coordinates([r, angle, z], Coordinates::Cylindrical);
        }
        let is_length =
            |&column: &usize| matches!(table.unit(column, Dimension::Length), Ok(Some(_)));
        let lengths: Vec<usize> = (0..table.columns().len()).filter(is_length).collect();
        if let (&[x, y, z], None, None) = (&lengths[..], r, radius) {
            return self.in_coordinates([x, y, z], chosen.unwrap_or(Coordinates::Cartesian));
        }
        let found = table.names(0..table.columns().len());
        Err(self.ambiguous(
            format!(
                "no three of the columns {found} are named as positions (x, y, z; dx, dy, dz; or \
                 r, theta, phi), and neither --positions nor --scheme supplies any"
            ),
            "position-columns",
        ))
    }

    /// The first three columns of a table without a header, after one that counts the rows.
    fn unnamed_columns(&mut self) -> Result<[usize; 3]> {
        let (table, count) = (self.table, self.table.columns().len());
        let needed = if self.options.positions.is_some() { 3 } else { 4 };
        let elsewhere = "they come from a second file (--positions) or from the probe's path";
        if count < needed {
            let question = format!("{count} columns cannot hold positions too: {elsewhere}");
            return Err(self.ambiguous(question, "scheme"));
        }
        if count >= 4 {
            let rows = table.values([0, 1, 2, 3].map(|column| (column, None)), Gaps::AsNan);
            let rows = rows.unwrap_or_default();
            let is_modulus = |row: &&[f64; 4]| {
                (Vector3::new(row[0], row[1], row[2]).norm() / row[3] - 1.0).abs() < 1e-3
            };
            if needed == 4 && 10 * rows.iter().filter(is_modulus).count() > 9 * rows.len() {
                let question = format!(
                    "the columns are three components and their modulus, with no positions: \
                     {elsewhere}"
                );
                return Err(self.ambiguous(question, "scheme"));
            }
            let counts_rows = rows.windows(2).all(|pair| pair[1][0] == pair[0][0] + 1.0);
            let is_empty = rows.iter().all(|row| row[0].is_nan());
            if count > needed && (counts_rows && rows.len() != 1 || is_empty) {
                return Ok([1, 2, 3]);
            }
        }
        Ok([0, 1, 2])
    }

    fn in_coordinates(
        &mut self,
        columns: [usize; 3],
        coordinates: Coordinates,
    ) -> Result<Positions> {
        let [a, b, c] = columns;
        let (points, units, meaning) = match coordinates {
            Coordinates::Spherical => return self.spherical(Radius::Column(a), b, c),
            Coordinates::Cylindrical => {
                let units =
                    self.length_units(&[a, c], |[r, z]| (2.0 * r.greatest).max(z.span()))?;
                let angle = self.angle_units(&[b])?[0];
                let wanted = [(a, Some(units[0])), (b, Some(angle)), (c, Some(units[1]))];
                let point = |[r, phi, z]: [f64; 3]| Point3::new(r * phi.cos(), r * phi.sin(), z);
                let points =
                    self.table.values(wanted, Gaps::AsNan)?.into_iter().map(point).collect();
                (points, vec![units[0], angle, units[1]], "radius, azimuth and z")
            }
            Coordinates::Cartesian => {
                let units = self.length_units(&columns, widest)?;
                let rows = self
                    .table
                    .values([0, 1, 2].map(|k| (columns[k], Some(units[k]))), Gaps::AsNan)?;
                if self.options.coordinates.is_none() && look_like_moves(&rows) {
                    let warning = "many rows have the same position; if the columns are moves from \
                                   row to row, give --coordinates moves";
                    self.remarks.warnings.push(warning.to_owned());
                }
                (rows.into_iter().map(Point3::from).collect(), units, "x, y and z")
            }
            Coordinates::Moves => {
                let mut rows =
                    self.table.values(columns.map(|column| (column, None)), Gaps::Refuse)?;
                // Summed before they are scaled, whole millimetres stay exact.
                for row in 1..rows.len() {
                    rows[row] = [0, 1, 2].map(|k| rows[row - 1][k] + rows[row][k]);
                }
                let given = self.options.length_unit;
                let guess = |reader: &Self| reader.guess_length(widest(ranges(&rows)));
                let units = self.units(&columns, given, Dimension::Length, guess)?;
                let point = |row: [f64; 3]| Point3::from([0, 1, 2].map(|k| units[k].to_si(row[k])));
                (
                    rows.into_iter().map(point).collect(),
                    units,
                    "moves in x, y and z, summed row by row",
                )
            }
        };
        self.describe(&columns, &units, meaning);
        let are_si = units[0] == Unit::METRE;
        Ok(Positions { points, columns: columns.into(), are_centered: false, are_si })
    }

    fn spherical(
        &mut self,
        radius: Radius,
        mut polar: usize,
        mut azimuth: usize,
    ) -> Result<Positions> {
        let table = self.table;
        let mut units = self.angle_units(&[polar, azimuth])?;
        let mut angles =
            table.values([(polar, Some(units[0])), (azimuth, Some(units[1]))], Gaps::AsNan)?;
        let [mut first, second] = ranges(&angles);
        let is_polar = |range: Range| range.least > -0.01 && range.greatest < PI + 0.01;
        let is_elevation = ELEVATION.contains(&table.columns()[polar].key());
        if !is_elevation && first.span() > PI + 0.01 && is_polar(second) {
            // Mathematicians name the two angles the other way round.
            (polar, azimuth, first) = (azimuth, polar, second);
            units.reverse();
            angles.iter_mut().for_each(|pair| pair.reverse());
        }
        if !is_elevation && !is_polar(first) {
            let (least, greatest) = (first.least.to_degrees(), first.greatest.to_degrees());
            return Err(table.place().invalid(format!(
                "{} runs from {least:.1} to {greatest:.1} degrees, but a polar angle lies between \
                 0 and 180; name the column `elevation` if it is counted from the equator",
                table.name(polar)
            )));
        }
        let mut columns = vec![polar, azimuth];
        let radii = match radius {
            Radius::Fixed(radius) => vec![radius; angles.len()],
            Radius::Column(column) => {
                let unit = self.length_units(&[column], |[r]| 2.0 * r.greatest)?[0];
                columns.insert(0, column);
                units.insert(0, unit);
                table.values([(column, Some(unit))], Gaps::AsNan)?.into_flattened()
            }
        };
        let point = |(r, [angle, phi]): (f64, [f64; 2])| {
            let (sin, cos) = (if is_elevation { FRAC_PI_2 - angle } else { angle }).sin_cos();
            Point3::new(sin * phi.cos(), sin * phi.sin(), cos) * r
        };
        let lead = if columns.len() == 3 { "radius, " } else { "" };
        let angle = if is_elevation { "elevation" } else { "polar angle" };
        self.describe(&columns, &units, &format!("{lead}{angle} and azimuth"));
        let points = radii.into_iter().zip(angles).map(point).collect();
        Ok(Positions { points, columns, are_centered: true, are_si: units[0] == Unit::METRE })
    }

    fn describe(&mut self, columns: &[usize], units: &[Unit], meaning: &str) {
        let names = self.table.names(columns.iter().copied());
        let mut units: Vec<String> = units.iter().map(Unit::to_string).collect();
        units.dedup();
        let file = match &self.options.positions {
            Some(path) => format!(" of {}", path.display()),
            None => String::new(),
        };
        let units = units.join(", ");
        self.remarks
            .assumptions
            .push(format!("positions: {names}{file} are {meaning}, in {units}"));
    }

    /// `width` gives the width of the map from the ranges of `columns`.
    pub(super) fn length_units<const N: usize>(
        &mut self,
        columns: &[usize; N],
        width: impl FnOnce([Range; N]) -> f64,
    ) -> Result<Vec<Unit>> {
        let guess = |reader: &Self| reader.guess_length(width(reader.ranges(*columns)?));
        self.units(columns, self.options.length_unit, Dimension::Length, guess)
    }

    fn guess_length(&self, width: f64) -> Result<Unit> {
        if width <= WIDEST_IN_METRES {
            Ok(Unit::METRE)
        } else if width > WIDEST_IN_CENTIMETRES {
            Ok(Unit::MILLIMETRE)
        } else {
            let question =
                format!("the positions state no unit and span {width:.1}, which could be mm or cm");
            Err(self.ambiguous(question, "length-unit"))
        }
    }

    fn angle_units<const N: usize>(&mut self, columns: &[usize; N]) -> Result<Vec<Unit>> {
        let guess = |reader: &Self| {
            let is_small = |range: &Range| range.greatest.max(-range.least) < TAU + 0.01;
            let is_radians = reader.ranges(*columns)?.iter().all(is_small);
            Ok(if is_radians { Unit::RADIAN } else { Unit::DEGREE })
        };
        self.units(columns, self.options.angle_unit, Dimension::Angle, guess)
    }

    fn ranges<const N: usize>(&self, columns: [usize; N]) -> Result<[Range; N]> {
        Ok(ranges(&self.table.values(columns.map(|column| (column, None)), Gaps::AsNan)?))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Range {
    least: f64,
    greatest: f64,
}

impl Range {
    pub(super) fn span(self) -> f64 {
        self.greatest - self.least
    }
}

fn ranges<const N: usize>(rows: &[[f64; N]]) -> [Range; N] {
    std::array::from_fn(|column| {
        let (least, greatest) = extremes(rows.iter().map(|row| row[column]));
        Range { least, greatest }
    })
}

/// Whether a few steps recur all along, as in a raster. The origin may recur as a reference point.
fn look_like_moves(rows: &[[f64; 3]]) -> bool {
    let rows = &rows[..rows.len().min(10_000)];
    let mut counts = HashMap::new();
    for row in rows.iter().filter(|row| **row != [0.0; 3] && !row.iter().any(|x| x.is_nan())) {
        *counts.entry(row.map(f64::to_bits)).or_insert(0) += 1;
    }
    counts.into_values().any(|count: usize| count >= 4 && 4 * count > rows.len())
}

fn widest(ranges: [Range; 3]) -> f64 {
    ranges.map(Range::span).into_iter().fold(0.0, f64::max)
}
