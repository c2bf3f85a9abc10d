use std::path::PathBuf;
use std::str::FromStr;

use nalgebra::Point3;

use super::Pattern;
use crate::Error;
use crate::table::{AxisOrder, Request};
use crate::text::excerpt;
use crate::units::Unit;

/// What the three columns of a position mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coordinates {
    /// x, y, z.
    Cartesian,
    /// The move in x, y and z from the row before; the first starts at the origin.
    Moves,
    /// Radius, polar angle from +z, azimuth from +x.
    Spherical,
    /// Distance from the z axis, azimuth from +x, z.
    Cylindrical,
}

impl FromStr for Coordinates {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.to_lowercase().as_str() {
            "cartesian" => Ok(Self::Cartesian),
            "moves" => Ok(Self::Moves),
            "spherical" => Ok(Self::Spherical),
            "cylindrical" => Ok(Self::Cylindrical),
            _ => Err(Error::Quantity {
                text: excerpt(text),
                expected: "one of cartesian, moves, spherical, cylindrical".to_owned(),
            }),
        }
    }
}

/// What a map's file does not say, or says wrongly. Columns are given by name, or by number from 1.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct MapOptions {
    /// The column of the readings, or the three columns of Bx, By and Bz.
    pub columns: Vec<String>,
    /// Whether to find the columns of all three components, if `columns` does not name them.
    pub vectors: bool,
    /// The column of each reading's standard deviation.
    pub sigma_column: Option<String>,
    /// The unit of the positions.
    pub length_unit: Option<Unit>,
    /// The unit of the readings: one of field, or [`Unit::PPM`] of `base_field`.
    pub field_unit: Option<Unit>,
    /// The unit of the angles in spherical and cylindrical positions.
    pub angle_unit: Option<Unit>,
    /// The three columns of the positions.
    pub position_columns: Option<[String; 3]>,
    /// What those columns mean.
    pub coordinates: Option<Coordinates>,
    /// A second file, with a position for each row of the map.
    pub positions: Option<PathBuf>,
    /// The pattern that the probe followed, for a file without positions.
    pub pattern: Option<Pattern>,
    /// The centre of the map, in metres and in the coordinates of the file.
    pub center: Option<Point3<f64>>,
    /// The sheet of a workbook, or a variable, struct or group.
    pub sheet: Option<String>,
    /// The field in tesla that the readings are offsets from. Hz and ppm add to its modulus.
    pub base_field: Option<f64>,
    /// The axes that the indices of an array run along, if its sides do not tell.
    pub axes: Option<AxisOrder>,
    /// An image or table with a number for each row of the map. Rows where it is 0 are left out.
    pub mask: Option<PathBuf>,
}

impl MapOptions {
    /// Takes the readings from `column`.
    #[must_use]
    pub fn with_column(self, column: impl Into<String>) -> Self {
        Self { columns: vec![column.into()], ..self }
    }

    /// Reads all three components.
    #[must_use]
    pub fn with_vectors(self) -> Self {
        Self { vectors: true, ..self }
    }

    /// Takes the standard deviations from `column`.
    #[must_use]
    pub fn with_sigma_column(self, column: impl Into<String>) -> Self {
        Self { sigma_column: Some(column.into()), ..self }
    }

    /// Sets the unit of the positions.
    #[must_use]
    pub fn with_length_unit(self, unit: Unit) -> Self {
        Self { length_unit: Some(unit), ..self }
    }

    /// Sets the unit of the readings.
    #[must_use]
    pub fn with_field_unit(self, unit: Unit) -> Self {
        Self { field_unit: Some(unit), ..self }
    }

    /// Takes the positions from a second file.
    #[must_use]
    pub fn with_positions(self, path: impl Into<PathBuf>) -> Self {
        Self { positions: Some(path.into()), ..self }
    }

    /// Takes the positions from the pattern that the probe followed.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{Files, map::*, table::Table};
    /// let table = Table::parse("Bz [T]\n1.5\n1.501\n", "table.csv")?;
    /// let options = MapOptions::default().with_pattern("grid:500mm,1,1,2".parse()?);
    /// assert_eq!(Map::from_table(&table, &options)?.points()[1].z, 0.25);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_pattern(self, pattern: Pattern) -> Self {
        Self { pattern: Some(pattern), ..self }
    }

    /// Takes the readings for offsets from `tesla`.
    ///
    /// ```
    /// use tesseral_io::map::{Map, MapOptions};
    /// use tesseral_io::table::Table;
    ///
    /// let table = Table::parse("x [mm],y,z,B [ppm]\n0,0,0,-100\n0,0,9,250\n", "map.csv")?;
    /// let map = Map::from_table(&table, &MapOptions::default().with_base_field(2.0))?;
    /// assert_eq!(map.values(), [1.9998, 2.0005]);
    /// # Ok::<(), tesseral_io::Error>(())
    /// ```
    #[must_use]
    pub fn with_base_field(self, tesla: f64) -> Self {
        Self { base_field: Some(tesla), ..self }
    }

    /// What these options want of a file of variables, if `rows` positions are in a second file.
    pub(super) fn request(&self, rows: Option<usize>) -> Request<'_> {
        let counts = self.pattern.as_ref().and_then(Pattern::counts);
        let positions = self.position_columns.iter().flatten().filter(|_| rows.is_none());
        Request {
            sheet: self.sheet.as_deref(),
            positions: positions.map(String::as_str).collect(),
            readings: self.columns.iter().chain(&self.sigma_column).map(String::as_str).collect(),
            is_map: true,
            rows: rows.or(counts.map(|[a, b, c]| a.saturating_mul(b).saturating_mul(c))),
            counts,
            is_sphere: self.pattern.as_ref().is_some_and(Pattern::is_sphere),
            axes: self.axes,
        }
    }

    /// Sets the centre.
    #[must_use]
    pub fn with_center(self, center: Point3<f64>) -> Self {
        Self { center: Some(center), ..self }
    }
}
