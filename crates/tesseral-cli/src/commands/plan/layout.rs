//! The flags that lay out a scheme by hand.

use std::path::PathBuf;

use clap::ValueEnum;
use tesseral::harmonics::Term;
use tesseral::io::table::Table;
use tesseral::io::units::Unit;
use tesseral::nalgebra::Point3;
use tesseral::sampling::{Scheme, enclosing_sphere, gauss_angles};

use super::Args;
use crate::context::Context;
use crate::report::place;
use crate::{Result, arguments};

const HEADING: &str = "Laying out the points";

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Kind {
    /// A sphere with as few as one point for each term
    Optimal,
    /// Circles at the roots of a Legendre polynomial
    GaussLegendre,
    /// Circles at even steps of the polar angle
    Equiangular,
    /// The arc of a field camera, turned about z
    HalfMoon,
    /// A helix about z
    Helix,
    /// Chebyshev points on the z axis
    Axis,
}

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct LayoutArgs {
    /// The kind of scheme [default: optimal]
    #[arg(long, value_name = "KIND", help_heading = HEADING)]
    scheme: Option<Kind>,
    /// Assess the points in this file instead
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    #[arg(conflicts_with_all = ["scheme", "count", "latitudes", "azimuths", "polar_angles", "length", "turns"])]
    points: Option<PathBuf>,
    /// The number of points, for optimal, helix and axis [default: enough for the degree]
    #[arg(long, value_name = "N", help_heading = HEADING)]
    count: Option<usize>,
    /// The number of circles, or of probes on the arc [default: degree + 1]
    #[arg(long, visible_alias = "probes", value_name = "N", help_heading = HEADING)]
    latitudes: Option<usize>,
    /// The number of points on a circle, or of positions of the arc [default: 2 degree + 2]
    #[arg(long, value_name = "N", help_heading = HEADING)]
    azimuths: Option<usize>,
    /// The polar angles of the probes on the arc, in degrees [default: Gauss-Legendre]
    #[arg(long, value_name = "A,B,..", value_parser = arguments::angle, value_delimiter = ',')]
    #[arg(conflicts_with = "latitudes", help_heading = HEADING)]
    polar_angles: Vec<f64>,
    /// The length of the helix [default: twice the radius]
    #[arg(long, value_name = "L", value_parser = arguments::positive_length, help_heading = HEADING)]
    length: Option<f64>,
    /// The turns of the helix [default: 2 degree + 2]
    #[arg(long, value_name = "N", value_parser = arguments::positive_number, help_heading = HEADING)]
    turns: Option<f64>,
}

impl LayoutArgs {
    /// The scheme with its name, and the highest order that it resolves if that is below the degree.
    pub(super) fn build(
        &self,
        context: &Context,
        args: &Args,
    ) -> Result<(String, Scheme, Option<usize>)> {
        if let Some(path) = &self.points {
            let table = Table::read(context.files(), path)?;
            table.notes().iter().for_each(|note| context.note(note));
            let bare = args.length_unit.unwrap_or(Unit::METRE);
            let points = table.points(bare)?;
            let center = args.center.unwrap_or(enclosing_sphere(&points)?.0);
            context.note(format!(
                "lengths without a unit are in {bare}; the centre is {}",
                place(&center.coords)
            ));
            return Ok(("given".to_owned(), Scheme::from_points(points, center)?, None));
        }
        let kind = self.scheme.unwrap_or(Kind::Optimal);
        let name =
            kind.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default();
        if let Some(flag) = self.misplaced_flag(kind) {
            return Err(format!("--{flag} does not apply to --scheme {name}").into());
        }
        let (center, degree) = (args.center.unwrap_or(Point3::origin()), usize::from(args.degree));
        let radius = args.radius.ok_or("--radius is needed")?;
        let (latitudes, azimuths) =
            (self.latitudes.unwrap_or(degree + 1), self.azimuths.unwrap_or(2 * degree + 2));
        let scheme = match kind {
            Kind::Optimal => {
                let count = self.count.unwrap_or(Term::count(degree));
                context.with_progress(|progress| {
                    Scheme::optimal(center, radius, degree, count, progress)
                })?
            }
            Kind::GaussLegendre => Scheme::gauss_legendre(center, radius, latitudes, azimuths)?,
            Kind::Equiangular => Scheme::equiangular(center, radius, latitudes, azimuths)?,
            Kind::HalfMoon if self.polar_angles.is_empty() => {
                Scheme::half_moon(center, radius, &gauss_angles(latitudes)?, azimuths)?
            }
            Kind::HalfMoon => Scheme::half_moon(center, radius, &self.polar_angles, azimuths)?,
            Kind::Helix => {
                let turns = self.turns.unwrap_or((2 * degree + 2) as f64);
                let count =
                    self.count.unwrap_or((turns * (2 * degree + 2) as f64 + 1.0).ceil() as usize);
                Scheme::helix(center, radius, self.length.unwrap_or(2.0 * radius), turns, count)?
            }
            Kind::Axis => Scheme::chebyshev_axis(center, radius, self.count.unwrap_or(degree + 1))?,
        };
        let resolved = if kind == Kind::Axis { 0 } else { (azimuths - 1) / 2 };
        Ok((name, scheme, (resolved < degree).then_some(resolved)))
    }

    fn misplaced_flag(&self, kind: Kind) -> Option<&'static str> {
        let has_rings = matches!(kind, Kind::GaussLegendre | Kind::Equiangular | Kind::HalfMoon);
        let flags = [
            ("count", self.count.is_some(), !has_rings),
            ("latitudes", self.latitudes.is_some(), has_rings),
            ("azimuths", self.azimuths.is_some(), has_rings),
            ("polar-angles", !self.polar_angles.is_empty(), kind == Kind::HalfMoon),
            ("length", self.length.is_some(), kind == Kind::Helix),
            ("turns", self.turns.is_some(), kind == Kind::Helix),
        ];
        flags
            .into_iter()
            .find(|(_, is_given, applies)| *is_given && !applies)
            .map(|(flag, ..)| flag)
    }
}
