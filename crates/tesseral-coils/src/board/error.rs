use nalgebra::Point2;
use tesseral_harmonics::range::between;
use tesseral_progress::Cancelled;

/// Why loops could not be laid out as a board. Lengths are in metres.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is outside its limits.
    #[error("the board's {name} must be from {} to {}, not {}", short(*min), short(*max), short(*value))]
    #[non_exhaustive]
    OutOfRange {
        /// The argument or option.
        name: &'static str,
        /// Its value.
        value: f64,
        /// The least it may be, given the others.
        min: f64,
        /// The most it may be, given the others.
        max: f64,
    },
    /// A loop is no polygon.
    #[error("loop {number} of the board needs three different points, all finite")]
    #[non_exhaustive]
    NotALoop {
        /// Which, from 1.
        number: usize,
    },
    /// There is nothing to lay out.
    #[error("the board has no loop of {} mm or more, which a via needs", mm(*shortest))]
    #[non_exhaustive]
    NoLoops {
        /// The length of the shortest loop that can be connected.
        shortest: f64,
    },
    /// Two stretches of the loops leave no room for the narrowest track.
    #[error(
        "loops come within {} mm of each other at {}, where the narrowest track and its clearance \
         need {} mm; space the loops more widely, or allow finer tracks",
        mm(*spacing), place(at), mm(*needed)
    )]
    #[non_exhaustive]
    TooClose {
        /// The distance between the centre lines.
        spacing: f64,
        /// The distance needed.
        needed: f64,
        /// Where.
        at: Point2<f64>,
    },
    /// A loop leaves the board, or comes too near its edge.
    #[error(
        "the loop at {} has to lie {} mm inside the board's edge; the board needs {} mm more on that side",
        place(at), mm(*needed), mm(needed - depth)
    )]
    #[non_exhaustive]
    OffBoard {
        /// How far inside the edge it lies; negative outside.
        depth: f64,
        /// The depth needed.
        needed: f64,
        /// Where.
        at: Point2<f64>,
    },
    /// The connections, vias or pads of a loop find no room.
    #[error(
        "there is no room to connect the loop at {}; space the loops more widely, leave more board \
         round them, or allow smaller vias, pads or tracks",
        place(at)
    )]
    #[non_exhaustive]
    NoRoom {
        /// A point of the loop.
        at: Point2<f64>,
    },
    /// The path is no valid source.
    #[error(transparent)]
    Sources(#[from] tesseral_sources::Error),
    /// The progress callback stopped the work.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    let plain = rounded == 0.0 || (1e-5..1e7).contains(&rounded.abs());
    if plain { format!("{rounded}") } else { format!("{rounded:e}") }
}

fn mm(metres: f64) -> String {
    short((metres * 1e6).round() / 1e3 + 0.0)
}

fn place(at: &Point2<f64>) -> String {
    format!("x = {} mm, y = {} mm", mm(at.x), mm(at.y))
}

pub(super) fn within(name: &'static str, value: f64, min: f64, max: f64) -> Result<f64, Error> {
    between(name, value, min, max).map_err(|_| Error::OutOfRange { name, value, min, max })
}
