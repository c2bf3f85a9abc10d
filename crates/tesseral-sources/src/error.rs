//! What can go wrong, and the checks that find it.

use tesseral_harmonics::range as checks;

use std::fmt;

use crate::{MAX_DEGREE, MAX_PARTS, Part};

/// Sizes are kept within these, so that their eighth powers stay within the range of `f64`.
const SMALLEST: f64 = 1e-30;
const LARGEST: f64 = 1e30;

/// Why a source cannot be built or expanded.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is out of its range.
    #[error("{name} must be {range}, not {value:?}")]
    Value {
        /// Which argument, named as in a magnet file.
        name: &'static str,
        /// What it has to be.
        range: &'static str,
        /// What it was.
        value: f64,
    },
    /// The outer radius does not exceed the inner one.
    #[error("the outer radius, {outer:?} m, must exceed the inner radius, {inner:?} m")]
    Radii {
        /// The inner radius.
        inner: f64,
        /// The outer radius.
        outer: f64,
    },
    /// A tile's end is not after its start, or is more than a turn after it.
    #[error("a tile must end after it starts and within one turn, not run from {:.6} to {:.6} degrees", start.to_degrees(), end.to_degrees())]
    Angles {
        /// The start, in radians.
        start: f64,
        /// The end, in radians.
        end: f64,
    },
    /// A list has too few or too many entries.
    #[error("{name} must be from {least} to {most}, not {count}")]
    Count {
        /// What was counted.
        name: &'static str,
        /// How many there were.
        count: usize,
        /// The fewest allowed.
        least: usize,
        /// The most allowed.
        most: usize,
    },
    /// Two sides of an outline cross or touch.
    #[error("the outline crosses or touches itself: the side from corner {} meets the side from corner {}", first + 1, second + 1)]
    CrossingOutline {
        /// The index of the corner at which one side starts.
        first: usize,
        /// The same for the other side.
        second: usize,
    },
    /// The shape cannot have that kind of polarization.
    #[error("a {shape} cannot have a {kind} polarization")]
    Polarization {
        /// The shape's name.
        shape: String,
        /// `uniform` or `radial`.
        kind: &'static str,
    },
    /// The result would have more than [`MAX_PARTS`] parts.
    #[error("{0} parts are above the limit of {MAX_PARTS}")]
    TooManyParts(usize),
    /// The degree is above [`MAX_DEGREE`].
    #[error("degree {0} is above the limit of {MAX_DEGREE}")]
    Degree(usize),
    /// The sphere of an expansion is not free of sources.
    #[error("the sphere of radius {radius:?} m reaches into {part}, which {}", distance_text(*clearance))]
    SphereReachesSource {
        /// The nearest part.
        part: PartName,
        /// The sphere's radius.
        radius: f64,
        /// The distance from the sphere's centre to that part.
        clearance: f64,
    },
    /// The sphere of an outer expansion does not hold every source.
    #[error(
        "the sphere of radius {radius:?} m does not enclose {part}, which reaches {reach:.6e} m from its centre"
    )]
    SourceOutsideSphere {
        /// The farthest part.
        part: PartName,
        /// The sphere's radius.
        radius: f64,
        /// How far that part reaches from the sphere's centre.
        reach: f64,
    },
    /// A wire ends where no other carries its current on. Such a field has no potential;
    /// [`Assembly::expand_component`](crate::Assembly::expand_component) still works.
    #[error(
        "{part} has a loose end at {end:?}, so its field has no potential; close the circuit, or expand one component"
    )]
    OpenCircuit {
        /// The wire.
        part: PartName,
        /// Where it ends.
        end: [f64; 3],
    },
    /// A custom source is so near the sphere that samples of its field cannot give the terms.
    #[error("{part} is too near the sphere to be expanded from its field; keep them 5 % apart")]
    CustomTooNear {
        /// The custom source.
        part: PartName,
    },
    /// A point is outside the region that a source [`covers`](crate::Source::covers), such as the
    /// validity of an expansion.
    #[error("the point {point:?} is outside the region in which {part} is valid")]
    #[non_exhaustive]
    NotCovered {
        /// The source.
        part: PartName,
        /// The point.
        point: [f64; 3],
    },
    /// The algebra of expansions refused a value.
    #[error(transparent)]
    Harmonics(#[from] tesseral_harmonics::Error),
    /// The progress callback stopped the work.
    #[error(transparent)]
    Cancelled(#[from] tesseral_progress::Cancelled),
    /// An applied field does not fall off with distance, so it has no outer expansion.
    #[error(
        "{part} fills all space, so it has no outer expansion; expand the other sources without it"
    )]
    #[non_exhaustive]
    Unbounded {
        /// The applied field.
        part: PartName,
    },
    /// The faces of a polyhedron do not bound a body.
    #[error("face {face} (counting from 0) {fault}")]
    #[non_exhaustive]
    Mesh {
        /// The index of a face at which the fault shows.
        face: usize,
        /// What is wrong there.
        fault: MeshFault,
    },
    /// A polyhedron cannot be cut into the cells that a recoil permeability needs.
    #[error(
        "a polyhedron is cut into cells only if all its faces can be seen from its centroid; give it as several convex ones"
    )]
    NoCells,
}

/// What is wrong at a face of a [`Polyhedron`](crate::Polyhedron).
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum MeshFault {
    /// It has this many corners, which are too few or too many.
    #[error("has {0} corners, not from 3 to 2000")]
    Corners(usize),
    /// It names this index, which is past the list of vertices.
    #[error("names vertex {0}, which does not exist; vertices count from 0")]
    NoSuchVertex(usize),
    /// A corner is this many metres from its plane.
    #[error("is not flat: a corner is {0:.3e} m from its plane; cut it into triangles")]
    Warped(f64),
    /// Its own sides cross, or it has no area.
    #[error("has sides that cross, or no area")]
    Tangled,
    /// One of its edges belongs to no other face.
    #[error("has no neighbour at its edge from {:?} to {:?} m, so the surface is open", edge[0], edge[1])]
    #[non_exhaustive]
    Open {
        /// The ends of that edge.
        edge: [[f64; 3]; 2],
    },
    /// One of its edges belongs to more than two faces.
    #[error("is one of {count} faces at the edge from {:?} to {:?} m, so the surface is not a manifold", edge[0], edge[1])]
    #[non_exhaustive]
    Branches {
        /// The ends of that edge.
        edge: [[f64; 3]; 2],
        /// How many faces meet there.
        count: usize,
    },
    /// It is on a shell that has no inside.
    #[error("is on a surface that has only one side")]
    OneSided,
    /// It passes through the face of this index, or lies on it.
    #[error("crosses or lies on face {0}")]
    Crosses(usize),
    /// It has material on both sides, or on neither.
    #[error("does not part material from air, so the surface crosses itself")]
    Buried,
}

impl MeshFault {
    pub(crate) fn at(self, face: usize) -> Error {
        Error::Mesh { face, fault: self }
    }
}

fn distance_text(clearance: f64) -> String {
    if clearance > 0.0 {
        format!("is {clearance:.6e} m from its centre")
    } else {
        "holds its centre".to_owned()
    }
}

/// The part that an error is about. It prints as `source 3 (cuboid "A17")`, counting from 1.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct PartName {
    /// Its index in [`Assembly::parts`](crate::Assembly::parts).
    pub index: usize,
    /// The name of its shape.
    pub shape: String,
    /// Its label.
    pub label: Option<String>,
}

impl PartName {
    pub(crate) fn new(index: usize, part: &Part) -> Self {
        Self {
            index,
            shape: part.shape().name().to_owned(),
            label: part.label().map(str::to_owned),
        }
    }
}

impl fmt::Display for PartName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "source {} ({}", self.index.saturating_add(1), self.shape)?;
        match &self.label {
            Some(label) => write!(f, " {label:?})"),
            None => write!(f, ")"),
        }
    }
}

pub(crate) fn require(
    holds: bool,
    name: &'static str,
    range: &'static str,
    value: f64,
) -> Result<f64, Error> {
    checks::require(holds, name, range, value).map_err(|_| Error::Value { name, range, value })
}

pub(crate) fn length(name: &'static str, value: f64) -> Result<f64, Error> {
    require(value > 0.0 && value.is_finite(), name, "positive and finite", value)?;
    require((SMALLEST..=LARGEST).contains(&value), name, "from 1e-30 to 1e30 m", value)
}

pub(crate) fn number(name: &'static str, value: f64) -> Result<f64, Error> {
    require(value.is_finite(), name, "finite", value)?;
    require(value.abs() <= LARGEST, name, "at most 1e30 in size", value)
}

pub(crate) fn numbers(name: &'static str, values: &[f64]) -> Result<(), Error> {
    values.iter().try_for_each(|&value| number(name, value).map(drop))
}

pub(crate) fn count(
    name: &'static str,
    count: usize,
    least: usize,
    most: usize,
) -> Result<usize, Error> {
    checks::count(name, count, least, most).map_err(|_| Error::Count { name, count, least, most })
}

/// An inner radius, which may be zero, and a larger outer one.
pub(crate) fn radii(inner: f64, outer: f64) -> Result<(), Error> {
    require(inner >= 0.0, "inner_radius", "zero or positive", inner)?;
    if inner > 0.0 {
        length("inner_radius", inner)?;
    }
    length("outer_radius", outer)?;
    if inner < outer { Ok(()) } else { Err(Error::Radii { inner, outer }) }
}
