//! The flags that lay out a scheme by hand.

use std::path::PathBuf;

use clap::ValueEnum;
use tesseral::io::table::Table;
use tesseral::io::units::Unit;
use tesseral::sampling::{Layout, LayoutKind, PlanRequest};

use super::Args;
use crate::context::Context;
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
    pub(super) fn request(&self, context: &Context, args: &Args) -> Result<PlanRequest> {
        let degree = usize::from(args.degree);
        let Some(path) = &self.points else {
            let radius = args.radius.ok_or("--radius is needed")?;
            return Ok(PlanRequest::layout(self.layout(), radius, degree));
        };
        let table = Table::read(context.files(), path)?;
        table.notes().iter().for_each(|note| context.note(note));
        let request =
            PlanRequest::points(table.points(args.length_unit.unwrap_or(Unit::METRE))?, degree);
        Ok(args.radius.into_iter().fold(request, PlanRequest::with_reference_radius))
    }

    pub(super) fn has_points(&self) -> bool {
        self.points.is_some()
    }

    fn layout(&self) -> Layout {
        let layout = Layout::new(match self.scheme {
            None => LayoutKind::default(),
            Some(Kind::Optimal) => LayoutKind::Optimal,
            Some(Kind::GaussLegendre) => LayoutKind::GaussLegendre,
            Some(Kind::Equiangular) => LayoutKind::Equiangular,
            Some(Kind::HalfMoon) => LayoutKind::HalfMoon,
            Some(Kind::Helix) => LayoutKind::Helix,
            Some(Kind::Axis) => LayoutKind::Axis,
        });
        let angles = Some(self.polar_angles.clone()).filter(|angles| !angles.is_empty());
        let layout = angles.into_iter().fold(layout, Layout::with_polar_angles);
        let layout = self.count.into_iter().fold(layout, Layout::with_count);
        let layout = self.latitudes.into_iter().fold(layout, Layout::with_latitudes);
        let layout = self.azimuths.into_iter().fold(layout, Layout::with_azimuths);
        let layout = self.length.into_iter().fold(layout, Layout::with_length);
        self.turns.into_iter().fold(layout, Layout::with_turns)
    }
}
