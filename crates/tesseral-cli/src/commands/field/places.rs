//! Where `field` evaluates: points from a file or the command line, a line, a plane or a grid.

use std::path::PathBuf;

use tesseral::io::table::Table;
use tesseral::io::units::Unit;
use tesseral::nalgebra::Point3;

use crate::context::Context;
use crate::{Result, arguments};

const MAX_POINTS: usize = 50_000_000;
const DEFAULT_COUNT: usize = 101;
const HEADING: &str = "Where";

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
#[command(group = clap::ArgGroup::new("where").required(true))]
pub(super) struct PlaceArgs {
    /// A table with columns x, y, z, or an array of N x 3 or 3 x N
    #[arg(long, value_name = "FILE", group = "where", help_heading = HEADING)]
    points: Option<PathBuf>,
    /// The unit of the points, if their file states none [default: m]
    #[arg(long, value_name = "U", value_parser = arguments::length_unit, help_heading = HEADING)]
    #[arg(conflicts_with_all = ["at", "line", "plane", "grid"])]
    length_unit: Option<Unit>,
    /// The sheet of a workbook, or the variable, struct or group that holds the points
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    #[arg(conflicts_with_all = ["at", "line", "plane", "grid"])]
    sheet: Option<String>,
    /// One point; may be given again
    #[arg(long, value_name = "X,Y,Z", group = "where", value_parser = arguments::point, help_heading = HEADING)]
    at: Vec<Point3<f64>>,
    /// Evenly spaced points on a line, 101 unless N says otherwise
    #[arg(long, value_name = "X,Y,Z:X,Y,Z[:N]", group = "where", value_parser = line, help_heading = HEADING)]
    line: Option<Line>,
    /// A square about the origin, as in xz:20mm, of N x N points
    #[arg(long, value_name = "AXES:WIDTH[:N]", group = "where", value_parser = plane, help_heading = HEADING)]
    plane: Option<Lattice>,
    /// For each axis a value or FROM:TO:N, as in -5mm:5mm:11,-5mm:5mm:11,2mm; z runs fastest
    #[arg(long, value_name = "X,Y,Z", group = "where", value_parser = grid, help_heading = HEADING)]
    grid: Option<Lattice>,
    /// Keep only the points of a grid or plane that are this near its middle
    #[arg(long, value_name = "R", value_parser = arguments::positive_length, help_heading = HEADING)]
    #[arg(conflicts_with_all = ["at", "line", "points"])]
    within: Option<f64>,
}

/// Evenly spaced values, the ends included.
#[derive(Debug, Clone, Copy)]
pub(super) struct Steps {
    pub(super) from: f64,
    pub(super) to: f64,
    pub(super) count: usize,
}

impl Steps {
    /// Exact at the ends, and at the middle of a symmetric range.
    pub(super) fn at(self, index: usize) -> f64 {
        if self.from == self.to {
            return self.from;
        }
        let last = (self.count - 1) as f64;
        self.from * ((last - index as f64) / last) + self.to * (index as f64 / last)
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Line([Steps; 3]);

#[derive(Debug, Clone, Copy)]
pub(super) struct Lattice(pub(super) [Steps; 3]);

impl Lattice {
    fn points(self) -> impl Iterator<Item = Point3<f64>> {
        let [x, y, z] = self.0;
        let point = move |k: usize| {
            Point3::new(
                x.at(k / (y.count * z.count)),
                y.at(k / z.count % y.count),
                z.at(k % z.count),
            )
        };
        (0..x.count * y.count * z.count).map(point)
    }

    pub(super) fn middle(self) -> Point3<f64> {
        self.0.map(|steps| steps.from.midpoint(steps.to)).into()
    }
}

/// How the points lie, which decides how they are plotted.
#[derive(Debug, Clone, Copy)]
pub(super) enum Arrangement {
    Scattered,
    Line,
    Lattice { lattice: Lattice, within: Option<f64> },
}

impl PlaceArgs {
    pub(super) fn points(&self, context: &Context) -> Result<(Vec<Point3<f64>>, Arrangement)> {
        if let Some(path) = &self.points {
            let table = Table::read_sheet(context.files(), path, self.sheet.as_deref())?;
            check_count(table.rows())?;
            table
                .notes()
                .iter()
                .for_each(|note| context.note(format!("{}: {note}", path.display())));
            let points = table.points(self.length_unit.unwrap_or(Unit::METRE))?;
            if points.len() != table.rows() {
                let (file, count) = (path.display(), points.len());
                context.note(format!("{file}: the array of 3 x {count} is read as {count} points"));
            }
            return Ok((points, Arrangement::Scattered));
        }
        if let Some(Line(axes)) = self.line {
            let points = (0..axes[0].count).map(|k| axes.map(|steps| steps.at(k)).into());
            return Ok((points.collect(), Arrangement::Line));
        }
        let Some(lattice) = self.plane.or(self.grid) else {
            return Ok((self.at.clone(), Arrangement::Scattered));
        };
        let is_kept = |point: &Point3<f64>| is_within(self.within, lattice, point);
        let points: Vec<_> = lattice.points().filter(is_kept).collect();
        if points.is_empty() {
            return Err("no point of the grid is as near its middle as --within asks".into());
        }
        Ok(match lattice.0.iter().filter(|steps| steps.count > 1).count() {
            0 => (points, Arrangement::Scattered),
            1 => (points, Arrangement::Line),
            _ => (points, Arrangement::Lattice { lattice, within: self.within }),
        })
    }
}

/// Points that lie on the sphere but for rounding count as inside.
pub(super) fn is_within(radius: Option<f64>, lattice: Lattice, point: &Point3<f64>) -> bool {
    radius.is_none_or(|radius| (point - lattice.middle()).norm() <= radius * (1.0 + 1e-12))
}

fn check_count(count: usize) -> Result<usize> {
    if count > MAX_POINTS {
        return Err(format!("{count} points are above the limit of {MAX_POINTS}").into());
    }
    Ok(count)
}

fn count(text: Option<&str>) -> Result<usize> {
    let Some(text) = text else { return Ok(DEFAULT_COUNT) };
    let count = text.trim().parse().ok().filter(|count| (2..=MAX_POINTS).contains(count));
    Ok(count.ok_or_else(|| {
        format!("`{text}` is not a number of points from 2 to the limit of {MAX_POINTS}")
    })?)
}

/// Splits `A:B` or `A:B:N`.
fn pair_and_count(text: &str) -> Result<(&str, &str, usize)> {
    match text.splitn(3, ':').collect::<Vec<_>>()[..] {
        [first, second, ref rest @ ..] => Ok((first, second, count(rest.first().copied())?)),
        _ => Err("expected two parts with a colon between them".into()),
    }
}

fn line(text: &str) -> Result<Line> {
    let (from, to, count) = pair_and_count(text)?;
    let (from, to) = (arguments::point(from)?, arguments::point(to)?);
    Ok(Line([0, 1, 2].map(|axis| Steps { from: from[axis], to: to[axis], count })))
}

fn plane(text: &str) -> Result<Lattice> {
    let (name, width, count) = pair_and_count(text)?;
    let half = arguments::positive_length(width)? / 2.0;
    let spans = ['x', 'y', 'z'].map(|axis| name.to_lowercase().contains(axis));
    if name.len() != 2 || spans.iter().filter(|&&spans| spans).count() != 2 {
        return Err(format!("`{name}` is not one of the planes xy, xz and yz").into());
    }
    let flat = Steps { from: 0.0, to: 0.0, count: 1 };
    lattice(spans.map(|spans| if spans { Steps { from: -half, to: half, count } } else { flat }))
}

fn grid(text: &str) -> Result<Lattice> {
    let steps = |text: &str| {
        let (from, to, count) =
            if text.contains(':') { pair_and_count(text)? } else { (text, text, 1) };
        Ok(Steps { from: arguments::length(from)?, to: arguments::length(to)?, count })
    };
    let axes = text.split(',').map(steps).collect::<Result<Vec<_>>>()?;
    lattice(axes.try_into().map_err(|_| "expected three axes parted by commas")?)
}

fn lattice(axes: [Steps; 3]) -> Result<Lattice> {
    check_count(axes.iter().fold(1, |count: usize, steps| count.saturating_mul(steps.count)))?;
    Ok(Lattice(axes))
}
