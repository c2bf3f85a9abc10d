//! Measured field maps, from any [`Table`].
//!
//! Columns are recognised by their usual names, and units are taken from the headings. What the
//! file leaves open is an [`Error::Ambiguous`](crate::Error::Ambiguous), unless one reading is far
//! likelier than the rest; then it is among the map's [`warnings`](Map::warnings).
//!
//! ```
//! use tesseral_io::map::{Map, MapOptions};
//! use tesseral_io::table::Table;
//!
//! let text = "index;dx [mm];dy;dz;Bz (G)\n0;10;0;0;450,1\n1;0;0;20;450,3\n";
//! let map = Map::from_table(&Table::parse(text, "robot.csv")?, &MapOptions::default())?;
//! assert_eq!(map.points()[1], [0.01, 0.0, 0.02].into());
//! assert!((map.values()[1] - 0.04503).abs() < 1e-16);
//! assert_eq!(map.center(), [0.01, 0.0, 0.01].into());
//! # Ok::<(), tesseral_io::Error>(())
//! ```

mod axial;
mod camera;
mod center;
mod field_column;
mod offsets;
mod options;
mod pattern;
mod positions;
mod reader;
mod readings;

use std::path::Path;

use nalgebra::{Point3, Vector3};
pub use tesseral_harmonics::Axis;
pub use tesseral_progress::{Cancelled, Progress};
use tesseral_sampling::middle;
pub use tesseral_sampling::{Inspection, Readings};
use tesseral_shim::Measurement;

pub use self::axial::AxialReadings;
pub use self::options::{Coordinates, MapOptions};
use self::pattern::Kind;
pub use self::pattern::Pattern;
use self::positions::Positions;
use self::reader::{Reader, Remarks};
use crate::table::{Gaps, Request, Table};
use crate::{Files, Result};

/// Readings of a field and where they were taken, in SI units and the coordinates of the file.
///
/// Hand it whole to [`tesseral_sampling::fit_map`] or [`TrayFile::shim`](crate::tray::TrayFile::shim),
/// which work about its [centre](Self::center). That is seldom the origin of its points.
#[derive(Debug, Clone)]
pub struct Map {
    readings: Readings,
    column: String,
    drift: Option<f64>,
    remarks: Remarks,
}

impl AsRef<Readings> for Map {
    fn as_ref(&self) -> &Readings {
        &self.readings
    }
}

impl<'a> From<&'a Map> for Measurement<'a> {
    fn from(map: &'a Map) -> Self {
        (&map.readings).into()
    }
}

impl Map {
    /// Reads the map at `path`, and the files of positions and of a mask that `options` may name.
    ///
    /// # Errors
    /// As [`Table::read`] and [`from_table`](Self::from_table).
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{Files, map::*, table::Table};
    /// let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("map.csv");
    /// std::fs::write(&path, "x [mm],y,z,Bz [mT]\n0,0,250,500\n0,0,750,501\n")?;
    /// let map = Map::read(&Files::new(), &path, &MapOptions::default())?;
    /// assert_eq!((map.center().z, map.radius(), map.values()[0]), (0.5, 0.25, 0.5));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read(files: &Files, path: impl AsRef<Path>, options: &MapOptions) -> Result<Self> {
        let path = path.as_ref();
        let bytes = files.read(path)?;
        let second = options.positions.as_ref().map(|path| Table::read(files, path)).transpose()?;
        let table = Table::open(bytes, &options.request(second.as_ref().map(Table::rows)), path)?;
        let mask = options.mask.as_ref().map(|path| mask(files, path, &table)).transpose()?;
        Self::from_tables(&table, second.as_ref(), mask.as_deref(), options)
    }

    /// The map in `table`. Rows that lack a reading or a position are left out with a warning.
    ///
    /// # Errors
    /// If a column or unit is ambiguous, a cell is not a number, or no row is whole.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{Files, map::*, table::Table};
    /// let table = Table::parse("x [mm],y,z,Bz [mT]\n0,0,250,500\n0,0,750,501\n", "table.csv")?;
    /// let map = Map::from_table(&table, &MapOptions::default())?;
    /// assert_eq!((map.component(), map.lines()), (Some(Axis::Z), &[2, 3][..]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_table(table: &Table, options: &MapOptions) -> Result<Self> {
        let options = MapOptions { positions: None, mask: None, ..options.clone() };
        Self::from_tables(&*table.as_requested(options.request(None))?, None, None, &options)
    }

    fn from_tables(
        table: &Table,
        second: Option<&Table>,
        mask: Option<&[bool]>,
        options: &MapOptions,
    ) -> Result<Self> {
        let mut remarks = Remarks::of_tables(table, second)?;
        let positions = positions(table, second, options, &mut remarks)?;
        let mut reader = Reader { table, options, remarks: &mut remarks };
        let readings::Readings { values, vectors, sigmas, column, component, has_lost } =
            reader.readings(&positions)?;
        let disagreements = reader.disagreements().unwrap_or_default();
        let probes = table.traits.probes;
        let drift = probes.and_then(|n| camera::drift(&positions.points, &values, n, &mut remarks));
        let Positions { points, are_centered, .. } = positions;
        let is_whole = |row: usize| {
            let sigma = sigmas.as_ref().map_or(0.0, |sigmas| sigmas[row]);
            (points[row].coords.sum() + values[row] + sigma).is_finite()
        };
        let is_outside = |&row: &usize| match mask {
            Some(mask) => !mask[row],
            None => table.traits.image.is_some() && !is_whole(row),
        };
        let is_kept: Vec<bool> =
            (0..table.rows()).map(|row| is_whole(row) && !is_outside(&row)).collect();
        let left_out = (0..table.rows()).filter(|&row| !is_kept[row]);
        let (outside, gaps): (Vec<usize>, Vec<usize>) = left_out.partition(is_outside);
        if outside.len() + gaps.len() == table.rows() {
            return Err(table.place().invalid("no row has both a position and a reading"));
        }
        if !outside.is_empty() {
            let (count, all) = (outside.len(), table.rows());
            let why = if mask.is_some() { "outside the mask" } else { "0 or NaN" };
            remarks.assumptions.push(format!("{count} of {all} points are {why} and left out"));
        }
        remarks.left_out(table, &gaps, has_lost);
        let points = kept(points, &is_kept);
        let (center, source) = match options.center {
            Some(center) => (center, "as given"),
            None if are_centered => (Point3::origin(), "the origin of the positions"),
            None => (middle(&points), "the middle of the points"),
        };
        if !points.iter().all(|point| (point - center).norm().is_finite()) {
            return Err(table
                .place()
                .invalid("the positions are not a finite way from the centre"));
        }
        let disagreements = kept(disagreements, &is_kept);
        let doubted: Vec<usize> = (0..disagreements.len()).filter(|&k| disagreements[k]).collect();
        let lines = (0..table.rows()).filter(|&row| is_kept[row]).map(|row| table.line(row));
        let assemble = || {
            let all = Readings::about(center, points, kept(values, &is_kept))?;
            let all = all.with_component(component).with_doubted(&doubted);
            let all =
                vectors.into_iter().try_fold(all, |all, v| all.with_vectors(kept(v, &is_kept)))?;
            let all =
                sigmas.into_iter().try_fold(all, |all, s| all.with_sigmas(kept(s, &is_kept)))?;
            all.with_lines(lines.collect())
        };
        let readings = assemble().map_err(|cause| table.place().invalid(cause))?;

        remarks.assumptions.push(format!("centre: {}, {source}", center::shown(center)));
        let stated = table.preamble().iter().find_map(|title| center::stated(title));
        if let (Some(stated), None, false) = (stated, options.center, are_centered)
            && (stated - center).norm() > 0.01 * readings.radius()
        {
            remarks.warnings.push(format!(
                "the title states the centre {}, which is {:.1} mm from the one taken; set --center \
                 to use it",
                center::shown(stated),
                (stated - center).norm() * 1e3
            ));
        }
        let column = table.name(column).trim_matches('`').to_owned();
        Ok(Self { readings, column, drift, remarks })
    }

    /// The same map, about the same centre, without the readings at `indices`.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{Files, map::*, table::Table};
    /// let table = Table::parse("x [mm],y,z,Bz [mT]\n0,0,250,500\n0,0,750,501\n", "table.csv")?;
    /// let map = Map::from_table(&table, &MapOptions::default())?.without(&[0]);
    /// assert_eq!((map.lines(), map.center().z), (&[3][..], 0.5));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn without(self, indices: &[usize]) -> Self {
        Self { readings: self.readings.without(indices), ..self }
    }

    /// As [`Readings::inspect`]: finds the rows that contradict the others or
    /// [themselves](Self::inconsistent), and leaves them out if asked. Jobs on a map do this
    /// themselves, unless it has been done.
    ///
    /// # Errors
    /// [`Cancelled`].
    ///
    /// # Example
    /// ```
    /// use tesseral_io::map::{Map, MapOptions, Progress};
    /// use tesseral_io::table::Table;
    ///
    /// let row = |k: usize| format!("0,0,{k},0,3,4,{}\n", if k == 1 { 7 } else { 5 });
    /// let text = "x [mm],y,z,Bx,By,Bz [mT],Bmod\n".to_owned() + &(0..20).map(row).collect::<String>();
    /// let mut map = Map::from_table(&Table::parse(text, "map.csv")?, &MapOptions::default().with_column("Bz"))?;
    /// assert_eq!(map.inconsistent(), [1]);
    /// assert_eq!(map.inspect(true, Progress::none())?.suspect_lines, [3]);
    /// assert_eq!(map.lines()[..2], [2, 4]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn inspect(
        &mut self,
        drop_suspects: bool,
        progress: Progress<'_>,
    ) -> Result<Inspection, Cancelled> {
        self.readings.inspect(drop_suspects, progress)
    }

    /// Where each reading was taken.
    pub fn points(&self) -> &[Point3<f64>] {
        self.readings.points()
    }

    /// The readings, in tesla. Of three components, these are the strongest.
    pub fn values(&self) -> &[f64] {
        self.readings.values()
    }

    /// All three components, if they were asked for.
    pub fn vectors(&self) -> Option<&[Vector3<f64>]> {
        self.readings.vectors()
    }

    /// Each reading's standard deviation, if their column was named.
    pub fn sigmas(&self) -> Option<&[f64]> {
        self.readings.sigmas()
    }

    /// The line of the file that each reading stands on.
    pub fn lines(&self) -> &[usize] {
        self.readings.lines()
    }

    /// The indices of the rows whose modulus is more than 5 % off that of their components, in a
    /// file that gives all four. [`inspect`](Self::inspect) adds those that other rows contradict.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let row = |k: usize| format!("0,0,{k},0,3,4,{}\n", if k == 1 { 7 } else { 5 });
    /// let text = "x [mm],y,z,Bx,By,Bz [mT],Bmod\n".to_owned() + &(0..20).map(row).collect::<String>();
    /// let map = map::Map::from_table(&Table::parse(text, "map.csv")?, &map::MapOptions::default().with_column("Bz"))?;
    /// assert_eq!(map.inconsistent(), [1]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn inconsistent(&self) -> Vec<usize> {
        self.readings.doubted()
    }

    /// The heading of the column of [`values`](Self::values), or `column 4` if it has none.
    pub fn column(&self) -> &str {
        &self.column
    }

    /// The component that this heading names, if it names one.
    pub fn component(&self) -> Option<Axis> {
        self.readings.component()
    }

    /// The centre: the one given, or else the middle of the points.
    pub fn center(&self) -> Point3<f64> {
        self.readings.center()
    }

    /// The distance from the centre to the farthest point.
    pub fn radius(&self) -> f64 {
        self.readings.radius()
    }

    /// The relative change of the field from a field camera's first block to its last, if that
    /// closes the circle. The readings are not corrected for it.
    pub fn drift(&self) -> Option<f64> {
        self.drift
    }

    /// How the file was understood: its columns, units and centre. Show these to the user.
    pub fn assumptions(&self) -> &[String] {
        &self.remarks.assumptions
    }

    /// Guesses that the user should check, and rows that were left out.
    pub fn warnings(&self) -> &[String] {
        &self.remarks.warnings
    }
}

fn kept<T>(mut items: Vec<T>, is_kept: &[bool]) -> Vec<T> {
    let mut is_kept = is_kept.iter();
    items.retain(|_| is_kept.next() == Some(&true));
    items
}

/// For each row of `map`, whether the last column of the table at `path` keeps it.
fn mask(files: &Files, path: &Path, map: &Table) -> Result<Vec<bool>> {
    let request =
        Request { rows: Some(map.rows()), counts: map.traits.image, ..Request::default() };
    let mask = Table::open(files.read(path)?, &request, path)?;
    let shapes = mask.traits.image.zip(map.traits.image);
    if mask.rows() != map.rows() || shapes.is_some_and(|(own, other)| own != other) {
        return Err(mask.place().invalid(format!("the mask has not the shape of {}", map.place())));
    }
    let values = mask.values([(mask.columns().len() - 1, None)], Gaps::AsNan)?;
    Ok(values.into_iter().map(|[value]| value.abs() > 0.0).collect())
}

fn positions(
    table: &Table,
    second: Option<&Table>,
    options: &MapOptions,
    remarks: &mut Remarks,
) -> Result<Positions> {
    let radius = match options.pattern.as_ref().map(|pattern| (pattern, pattern.kind)) {
        None => None,
        Some((_, Kind::Sphere { radius })) => Some(radius),
        Some(_) if second.is_some() => {
            return Err(table.place().invalid("positions come from a file or a scheme, not both"));
        }
        Some((pattern, _)) => {
            let (points, order) = match table.traits.probes {
                Some(probes) => (
                    camera::points(pattern, probes, table.rows()),
                    "a block for each azimuth, probes from the top",
                ),
                None => (pattern.points(table.rows()), "row by row"),
            };
            let points =
                points.map_err(|cause| table.place().invalid(table.with_inventory(cause)))?;
            remarks.assumptions.push(format!("positions: the scheme {pattern}, {order}"));
            return Ok(Positions { points, columns: vec![], are_centered: true, are_si: false });
        }
    };
    let positions =
        Reader { table: second.unwrap_or(table), options, remarks }.positions(radius)?;
    match second {
        None => Ok(positions),
        Some(second) if second.rows() == table.rows() => {
            // Positions that the map repeats are no candidates for its field.
            let columns = table.named_position()?.map(Vec::from).unwrap_or_default();
            Ok(Positions { columns, ..positions })
        }
        Some(second) => Err(table.place().invalid(format!(
            "there are {} readings here, but {} positions in {}",
            table.rows(),
            second.rows(),
            second.place()
        ))),
    }
}
