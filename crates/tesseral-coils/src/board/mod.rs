//! A flat coil as a circuit board of two layers.
//!
//! [`lay_out`] takes closed loops from any designer and puts them in series between two pads. The
//! loops keep their places on one layer, where each nest of them becomes a spiral. The current comes
//! back on the other layer beneath the spiral's steps, so the field of the connections nearly cancels.
//! Every track is centred on its loop, and as wide as its nearer neighbour allows.
//!
//! `tesseral_io::coil::gerber` writes the files for a maker.

mod copper;
mod error;
mod lanes;
mod options;
mod outline;
mod route;
mod turn;

use std::f64::consts::PI;

use nalgebra::{Point2, Point3};
use tesseral_progress::Progress;
use tesseral_sources::Wire;

use copper::{Copper, Role, Side, Stroke};
pub use error::Error;
use error::within;
use lanes::Planner;
pub use options::BoardOptions;
pub use outline::Outline;
use turn::Turn;

/// The copper on the wall of a via, in metres: the usual least of makers.
const PLATING: f64 = 20e-6;
const MOST_LOOPS: f64 = 1000.0;
const MOST_PIECES: f64 = 1e6;

/// A copper layer. Both are drawn as seen from +z.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum Layer {
    /// The one at the greater z.
    Top,
    /// The one at the lesser z.
    Bottom,
}

/// A straight piece of track with round ends, in metres. The current runs `from` → `to`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Track {
    /// The layer that it lies on.
    pub layer: Layer,
    /// The start of its centre line, as x and y.
    pub from: [f64; 2],
    /// The end of its centre line.
    pub to: [f64; 2],
    /// Its width.
    pub width: f64,
}

impl Track {
    /// The length of its centre line.
    pub fn length(&self) -> f64 {
        (self.to[0] - self.from[0]).hypot(self.to[1] - self.from[1])
    }
}

/// Loops in series between two pads, from [`lay_out`]. Lengths are in metres.
#[derive(Debug, Clone, PartialEq)]
pub struct Board {
    outline: Outline,
    height: f64,
    options: BoardOptions,
    tracks: Vec<Track>,
    vias: Vec<Point2<f64>>,
    pads: [Point2<f64>; 2],
    loops: usize,
    omitted_loops: usize,
}

/// Lays out `loops` as a board whose winding lies in the plane z = `height`.
///
/// A loop is the corners of a polygon in x and y, in metres and in the direction of its current; the
/// first may be repeated at the end. Loops may nest, lie side by side and run either way, but not
/// cross. One that is too small for a via is [left out](Board::omitted_loops). The returns and the pads
/// lie one board's thickness further from z = 0.
///
/// # Errors
/// [`Error::TooClose`], [`Error::OffBoard`] or [`Error::NoRoom`] if the copper does not fit, with the
/// place; [`Error::OutOfRange`] for a bad option, over 1000 loops or a million pieces;
/// [`Error::NotALoop`], [`Error::NoLoops`] and [`Error::Cancelled`].
///
/// # Example
/// ```
/// use tesseral_coils::board::{BoardOptions, Outline, lay_out};
/// use tesseral_coils::nalgebra::{Point2, Point3};
/// use tesseral_coils::sources::{MU0, Part};
/// use tesseral_coils::Progress;
///
/// let circle = |radius: f64| -> Vec<Point2<f64>> {
///     let angles = (0..360).map(|degree| f64::from(degree).to_radians());
///     angles.map(|angle| Point2::new(angle.cos(), angle.sin()) * radius).collect()
/// };
/// let loops = [0.040, 0.043, 0.046].map(circle);
/// let board = lay_out(&loops, Outline::disc(0.05)?, 0.0, &BoardOptions::default(), Progress::none())?;
/// assert_eq!(board.vias().len(), 2);
///
/// // At the centre of a circle, B = μ₀I / 2r.
/// let expected = MU0 / 2.0 * (1.0 / 0.040 + 1.0 / 0.043 + 1.0 / 0.046);
/// let field = Part::new(board.wire(1.0)?).field(&Point3::origin());
/// assert!((field.z / expected - 1.0).abs() < 0.005);
/// // 0.81 m of track, 2.8 mm wide and 35 µm thick.
/// assert!((board.resistance() / 0.14 - 1.0).abs() < 0.1);
/// # Ok::<(), tesseral_coils::board::Error>(())
/// ```
pub fn lay_out(
    loops: &[Vec<Point2<f64>>],
    outline: Outline,
    height: f64,
    options: &BoardOptions,
    progress: Progress<'_>,
) -> Result<Board, Error> {
    options.check()?;
    within("height", height, -100.0, 100.0)?;
    check_corners(loops, &outline, options)?;

    let span = |axis: usize| {
        let along = || loops.iter().flatten().map(move |corner| corner[axis]);
        along().fold(f64::MIN, f64::max) - along().fold(f64::MAX, f64::min)
    };
    let extent = span(0).max(span(1));
    // A piece has one width, so it must be short beside the distances over which the spacing changes.
    let longest = (extent / 250.0).max(options.pitch());
    let sides = loops.iter().flat_map(|corners| corners.iter().zip(corners.iter().cycle().skip(1)));
    let pieces = sides.map(|(from, to)| ((to - from).norm() / longest).ceil()).sum();
    within("number of pieces of track", pieces, 0.0, MOST_PIECES)?;

    let shortest = 5.0 * options.shortest_gap();
    let turns = loops.iter().map(|corners| Turn::new(corners, longest));
    let turns: Vec<Turn> = turns.filter(|turn| turn.length() >= shortest).collect();
    if turns.is_empty() {
        return Err(Error::NoLoops { shortest });
    }
    let uncut = turns.iter().enumerate().flat_map(|(number, turn)| route::whole(turn, number));
    let uncut = Copper::new(uncut.collect());
    check_spacing(&uncut, options)?;

    let planner =
        Planner { turns: &turns, loops: &uncut, outline: &outline, options, extent, longest };
    let copper = Copper::new(planner.connect(progress)?);
    let strokes = &copper.strokes;
    if let Some(stroke) = strokes.iter().find(|stroke| !copper.fits(stroke, &outline, options)) {
        return Err(Error::NoRoom { at: stroke.from });
    }

    let is_disc = |stroke: &Stroke| matches!(stroke.role, Role::Disc(_));
    let track = |(stroke, width): (&Stroke, f64)| {
        let is_top = (stroke.side == Side::Return) == (height > 0.0);
        let layer = if is_top { Layer::Top } else { Layer::Bottom };
        Track { layer, from: stroke.from.into(), to: stroke.to.into(), width }
    };
    let widths = strokes.iter().zip(copper.widths(&outline, options));
    let vias = strokes.iter().filter(|stroke| is_disc(stroke) && stroke.side == Side::Winding);
    Ok(Board {
        outline,
        height,
        options: *options,
        tracks: widths.filter(|(stroke, _)| !is_disc(stroke)).map(track).collect(),
        vias: vias.map(|via| via.from).collect(),
        pads: [strokes[0].from, strokes[strokes.len() - 1].to],
        loops: turns.len(),
        omitted_loops: loops.len() - turns.len(),
    })
}

fn check_corners(
    loops: &[Vec<Point2<f64>>],
    outline: &Outline,
    options: &BoardOptions,
) -> Result<(), Error> {
    within("number of loops", loops.len() as f64, 1.0, MOST_LOOPS)?;
    for (corners, number) in loops.iter().zip(1..) {
        let sides = corners.iter().zip(corners.iter().cycle().skip(1)).filter(|(a, b)| a != b);
        if sides.count() < 3 || corners.iter().any(|corner| !(corner.x + corner.y).is_finite()) {
            return Err(Error::NotALoop { number });
        }
    }
    let needed = options.edge_clearance + options.min_track_width / 2.0;
    let depths = loops.iter().flatten().map(|corner| (outline.depth(corner), *corner));
    match depths.min_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((depth, at)) if depth < needed - 1e-13 => Err(Error::OffBoard { depth, needed, at }),
        _ => Ok(()),
    }
}

fn check_spacing(loops: &Copper, options: &BoardOptions) -> Result<(), Error> {
    let rooms = loops.strokes.iter().map(|stroke| (loops.room(stroke, options), stroke.from));
    match rooms.min_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((room, at)) if room < options.min_track_width - 1e-12 => {
            Err(Error::TooClose { spacing: room + options.clearance, needed: options.pitch(), at })
        }
        _ => Ok(()),
    }
}

impl Board {
    /// Its edge.
    pub fn outline(&self) -> Outline {
        self.outline
    }

    /// The rules that it keeps.
    pub fn options(&self) -> &BoardOptions {
        &self.options
    }

    /// Every piece of track, in the order of the current.
    pub fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    /// The plated holes, in the order of the current.
    pub fn vias(&self) -> &[Point2<f64>] {
        &self.vias
    }

    /// Where a positive current enters, and where it leaves. They have no holes.
    pub fn pads(&self) -> [Point2<f64>; 2] {
        self.pads
    }

    /// The layer of the pads and the returns, which faces away from z = 0.
    pub fn pad_layer(&self) -> Layer {
        if self.height > 0.0 { Layer::Top } else { Layer::Bottom }
    }

    /// The z of a layer's copper.
    pub fn height(&self, layer: Layer) -> f64 {
        let outward = if self.height > 0.0 { 1.0 } else { -1.0 } * self.options.thickness;
        if layer == self.pad_layer() { self.height + outward } else { self.height }
    }

    /// The number of loops that it carries.
    pub fn loops(&self) -> usize {
        self.loops
    }

    /// The number of loops left out as too small for a via: shorter than five times a via's diameter
    /// and a [pitch](BoardOptions::pitch), or 9 mm by default.
    pub fn omitted_loops(&self) -> usize {
        self.omitted_loops
    }

    /// The length of all tracks.
    pub fn track_length(&self) -> f64 {
        self.tracks.iter().map(Track::length).sum()
    }

    /// The narrowest and the widest track.
    pub fn track_widths(&self) -> [f64; 2] {
        let widths = || self.tracks.iter().map(|track| track.width);
        [widths().fold(f64::MAX, f64::min), widths().fold(0.0, f64::max)]
    }

    /// From pad to pad at direct current, in ohms: `ρ Σ length / (width × thickness)`, and the vias as
    /// tubes with a wall of 20 µm.
    pub fn resistance(&self) -> f64 {
        let options = &self.options;
        let squares: f64 = self.tracks.iter().map(|track| track.length() / track.width).sum();
        let via = options.thickness / (PI * options.via_drill * PLATING);
        options.resistivity * (squares / options.copper_thickness + self.vias.len() as f64 * via)
    }

    /// The centre line from the first pad to the second, through both layers and the vias.
    pub fn path(&self) -> Vec<Point3<f64>> {
        let ends = self.tracks.iter().flat_map(|track| {
            [track.from, track.to].map(|[x, y]| Point3::new(x, y, self.height(track.layer)))
        });
        let mut path: Vec<Point3<f64>> = ends.collect();
        path.dedup();
        path
    }

    /// The [path](Self::path) as a source that carries `current` amperes. A straight line from pad to
    /// pad closes it, as a twisted pair of leads would.
    ///
    /// # Errors
    /// [`Error::Sources`] if the current is not finite.
    pub fn wire(&self, current: f64) -> Result<Wire, Error> {
        let mut path = self.path();
        path.extend(path.first().copied());
        Ok(Wire::new(path, current)?)
    }
}
