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
use tesseral_harmonics::Axis;

pub use self::axial::AxialReadings;
pub use self::options::{Coordinates, MapOptions};
use self::pattern::Kind;
pub use self::pattern::Pattern;
use self::positions::Positions;
use self::reader::{Reader, Remarks};
use self::readings::Readings;
use crate::table::{Gaps, Request, Table};
use crate::{Files, Result};

/// Readings of a field and where they were taken, in SI units and the coordinates of the file.
#[derive(Debug, Clone)]
pub struct Map {
    points: Vec<Point3<f64>>,
    values: Vec<f64>,
    vectors: Option<Vec<Vector3<f64>>>,
    sigmas: Option<Vec<f64>>,
    lines: Vec<usize>,
    disagreements: Vec<bool>,
    column: String,
    component: Option<Axis>,
    center: Point3<f64>,
    drift: Option<f64>,
    remarks: Remarks,
}

impl Map {
    /// Reads the map at `path`, and the files of positions and of a mask that `options` may name.
    ///
    /// # Errors
    /// As [`Table::read`] and [`from_table`](Self::from_table).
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
        let Readings { values, vectors, sigmas, column, component, has_lost } =
            reader.readings(&positions)?;
        let disagreements = reader.disagreements().unwrap_or_default();
        let probes = table.traits.probes;
        let drift = probes.and_then(|n| camera::drift(&positions.points, &values, n, &mut remarks));
        let mut map = Self {
            points: positions.points,
            values,
            vectors,
            sigmas,
            lines: (0..table.rows()).map(|row| table.line(row)).collect(),
            disagreements,
            column: table.name(column).trim_matches('`').to_owned(),
            component,
            center: Point3::origin(),
            drift,
            remarks,
        };
        let is_whole = |row: usize| {
            let sigma = map.sigmas.as_ref().map_or(0.0, |sigmas| sigmas[row]);
            (map.points[row].coords.sum() + map.values[row] + sigma).is_finite()
        };
        let is_outside = |&row: &usize| match mask {
            Some(mask) => !mask[row],
            None => table.traits.image.is_some() && !is_whole(row),
        };
        let left_out = (0..table.rows()).filter(|row| is_outside(row) || !is_whole(*row));
        let (outside, gaps): (Vec<usize>, Vec<usize>) = left_out.partition(is_outside);
        if outside.len() + gaps.len() == table.rows() {
            return Err(table.place().invalid("no row has both a position and a reading"));
        }
        if !outside.is_empty() {
            let (count, all) = (outside.len(), table.rows());
            let why = if mask.is_some() { "outside the mask" } else { "0 or NaN" };
            map.remarks.assumptions.push(format!("{count} of {all} points are {why} and left out"));
        }
        map.remarks.left_out(table, &gaps, has_lost);
        map = map.without(&[outside, gaps].concat());
        let (center, source) = match options.center {
            Some(center) => (center, "as given"),
            None if positions.are_centered => (Point3::origin(), "the origin of the positions"),
            None => (center::find(&map.points), "the middle of the points"),
        };
        map.center = center;
        if !(center.coords.sum() + map.radius()).is_finite() {
            return Err(table
                .place()
                .invalid("the positions are not a finite way from the centre"));
        }
        map.remarks.assumptions.push(format!("centre: {}, {source}", center::shown(center)));
        let stated = table.preamble().iter().find_map(|title| center::stated(title));
        if let (Some(stated), None, false) = (stated, options.center, positions.are_centered)
            && (stated - center).norm() > 0.01 * map.radius()
        {
            map.remarks.warnings.push(format!(
                "the title states the centre {}, which is {:.1} mm from the one taken; set --center \
                 to use it",
                center::shown(stated),
                (stated - center).norm() * 1e3
            ));
        }
        Ok(map)
    }

    /// The same map, about the same centre, without the readings at `indices`.
    #[must_use]
    pub fn without(mut self, indices: &[usize]) -> Self {
        fn thin<T>(items: &mut Vec<T>, is_kept: &[bool]) {
            let mut is_kept = is_kept.iter();
            items.retain(|_| is_kept.next() == Some(&true));
        }
        let mut is_kept = vec![true; self.points.len()];
        for &index in indices.iter().filter(|&&index| index < self.points.len()) {
            is_kept[index] = false;
        }
        thin(&mut self.points, &is_kept);
        thin(&mut self.values, &is_kept);
        thin(&mut self.lines, &is_kept);
        thin(&mut self.disagreements, &is_kept);
        self.vectors.iter_mut().for_each(|vectors| thin(vectors, &is_kept));
        self.sigmas.iter_mut().for_each(|sigmas| thin(sigmas, &is_kept));
        self
    }

    /// Where each reading was taken.
    pub fn points(&self) -> &[Point3<f64>] {
        &self.points
    }

    /// The readings, in tesla. Of three components, these are the strongest.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// All three components, if they were asked for.
    pub fn vectors(&self) -> Option<&[Vector3<f64>]> {
        self.vectors.as_deref()
    }

    /// Each reading's standard deviation, if their column was named.
    pub fn sigmas(&self) -> Option<&[f64]> {
        self.sigmas.as_deref()
    }

    /// The line of the file that each reading stands on.
    pub fn lines(&self) -> &[usize] {
        &self.lines
    }

    /// The indices of the rows whose modulus is more than 5 % off that of their components, in a
    /// file that gives all four. [`tesseral_sampling::screen`] finds readings that other rows
    /// contradict.
    pub fn inconsistent(&self) -> Vec<usize> {
        (0..self.disagreements.len()).filter(|&index| self.disagreements[index]).collect()
    }

    /// The heading of the column of [`values`](Self::values), or `column 4` if it has none.
    pub fn column(&self) -> &str {
        &self.column
    }

    /// The component that this heading names, if it names one.
    pub fn component(&self) -> Option<Axis> {
        self.component
    }

    /// The centre: the one given, or else the middle of the points.
    pub fn center(&self) -> Point3<f64> {
        self.center
    }

    /// The distance from the centre to the farthest point.
    pub fn radius(&self) -> f64 {
        center::reach(&self.points, &self.center)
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
