//! The errors of this crate and of tesseral-blocks.

/// Why a job on real materials or blocks was refused or could not be finished.
///
/// `tesseral-blocks` re-exports this type, so that [`Permeability`](crate::Permeability) and its
/// errors are the same under either crate's name.
///
/// Sources, blocks and readings are numbered from 1 in messages and from 0 in the variants.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is outside the range that makes sense.
    #[error("{name} is {value}, but must be {expected}")]
    OutOfRange {
        /// The quantity.
        name: &'static str,
        /// What was given.
        value: f64,
        /// What is allowed.
        expected: &'static str,
    },
    /// The job is past a stated limit.
    #[error("{count} {what} are more than the limit of {limit}")]
    TooMany {
        /// What was counted.
        what: &'static str,
        /// How many the job needs.
        count: usize,
        /// How many are allowed.
        limit: usize,
    },
    /// The magnet has nothing to work on.
    #[error("the magnet holds no block of permanent magnet")]
    NoBlocks,
    /// An error of permeability was given for a rigid magnet.
    #[error("the magnet is rigid, so its permeability cannot vary; give it a [permeability] first")]
    NoPermeability,
    /// A map does not determine the material, or is not of this magnet.
    #[error("the map cannot tell the remanence or the permeability: {reason}")]
    Undetermined {
        /// Why not, and what would help.
        reason: String,
    },
    /// Homogeneity has no meaning where the field vanishes.
    #[error(
        "the field at the centre is {field:e} T, too weak against the field around it to speak of ppm"
    )]
    NoCentralField {
        /// Modulus of the central field, in tesla.
        field: f64,
    },
    /// The sphere of interest is too near the sources.
    #[error(
        "the radius of {radius} m is too large: the nearest source allows at most {limit:.6} m"
    )]
    SphereTooLarge {
        /// The radius asked for, in metres.
        radius: f64,
        /// The largest that works, in metres.
        limit: f64,
    },
    /// Two sources share space.
    #[error("sources {} and {} overlap; blocks may touch, but not share space", first + 1, second + 1)]
    Overlap {
        /// Index of one source.
        first: usize,
        /// Index of the other.
        second: usize,
    },
    /// The field has no value somewhere in a block.
    #[error("the field in source {} is not finite: a wire, a dipole or an edge lies in it, or its scale is extreme", index + 1)]
    SingularField {
        /// Index of the source.
        index: usize,
    },
    /// An iteration stopped short of its tolerance.
    #[error(
        "{what} reached a relative residual of {reached:.1e}, not the tolerance of {tolerance:.1e}"
    )]
    NotConverged {
        /// The computation.
        what: &'static str,
        /// The residual reached.
        reached: f64,
        /// The residual asked for.
        tolerance: f64,
    },
    /// A B-H table is not that of a material.
    #[error("row {} of the B-H table: {reason}", row + 1)]
    #[non_exhaustive]
    Curve {
        /// Index of the row.
        row: usize,
        /// What is wrong with it.
        reason: String,
    },
    /// No source has a material that responds.
    #[error("no source has a material with a permeability above 1")]
    NoIron,
    /// A material was given to a source that is not in the magnet.
    #[error("source {} has a material, but the magnet has only {count} sources", index + 1)]
    #[non_exhaustive]
    MaterialWithoutSource {
        /// Index of the source.
        index: usize,
        /// How many there are.
        count: usize,
    },
    /// A material was given to a shape that cannot be meshed.
    #[error(
        "source {} is a {shape}, which cannot be of this material; iron can be a cuboid, a prism, a \
         cylinder, a ring, a tile, a sphere or a revolved outline",
        index + 1
    )]
    #[non_exhaustive]
    NotMeshable {
        /// Index of the source.
        index: usize,
        /// The name of its shape.
        shape: String,
    },
    /// The outlines of the bodies could not be cut into elements.
    #[error(
        "the bodies could not be meshed; look for an outline with a neck or a sliver far thinner than the rest"
    )]
    MeshFailed,
    /// Bodies with a material form a closed ring round a current.
    #[error(
        "source {} is part of a closed ring of iron that links a current, which cannot be solved; \
         leave an air gap in the ring",
        index + 1
    )]
    #[non_exhaustive]
    LinksCurrent {
        /// Index of a body of the ring.
        index: usize,
    },
    /// There are more slots than blocks.
    #[error("the magnet has {slots} slots, but there are only {blocks} blocks")]
    TooFewBlocks {
        /// Slots to fill.
        slots: usize,
        /// Blocks on hand.
        blocks: usize,
    },
    /// One batch cannot fill all the slots.
    #[error(
        "source {} differs from source {} in shape, size or polarization, so one batch cannot fill both; \
         choose the slots of one kind",
        other + 1, first + 1
    )]
    MixedSlots {
        /// Index of the first slot.
        first: usize,
        /// Index of a slot of another kind.
        other: usize,
    },
    /// A source chosen as a slot cannot take a block.
    #[error("source {} is missing, chosen twice, or not a uniformly polarized block", index + 1)]
    NotASlot {
        /// Index of the source.
        index: usize,
    },
    /// Two blocks have one name.
    #[error("the id {id:?} is given to two blocks")]
    DuplicateId {
        /// The name.
        id: String,
    },
    /// A block cannot belong to the batch that the magnet calls for.
    #[error(
        "block {id:?} has {along} T along z and {across} T across, but the slots call for about {nominal} T along z; \
         polarizations are in tesla, in a frame whose z is the nominal direction"
    )]
    ImplausibleBlock {
        /// The block's name.
        id: String,
        /// Polarization along the nominal direction, in tesla.
        along: f64,
        /// Polarization across it, in tesla.
        across: f64,
        /// Strength of the slots, in tesla.
        nominal: f64,
    },
    /// A scan does not determine what is asked of it.
    #[error("the scan cannot separate {unknowns}: {advice}")]
    Inseparable {
        /// The unknowns that are confused.
        unknowns: &'static str,
        /// What to add to the scan.
        advice: &'static str,
    },
    /// A reading cannot be used.
    #[error("reading {} {problem}", index + 1)]
    BadReading {
        /// Index of the reading in its scan.
        index: usize,
        /// What is wrong with it.
        problem: &'static str,
    },
    /// The model does not describe a scan.
    #[error(
        "the model leaves {percent:.0} % of the signal unexplained; check the units, the block's size, \
         the sense of the turns, and that positions are measured from the block's centre"
    )]
    PoorFit {
        /// RMS residual over RMS reading, in percent.
        percent: f64,
    },
    /// One block of a batch failed.
    #[error("block {id:?}: {cause}")]
    InBlock {
        /// The block's name.
        id: String,
        /// What went wrong.
        cause: Box<Error>,
    },
    /// Nothing in the magnet has a volume.
    #[error("no source has a body: dipoles, loops, wires and thin solenoids have no volume")]
    NoBodies,
    /// A block cannot slide into a pocket along the axis of the holders.
    #[error(
        "source {} does not stand along {axis}, so no pocket cut along {axis} fits it; \
         all blocks have to stand along one of x, y and z",
        index + 1
    )]
    NotUpright {
        /// Index of the source.
        index: usize,
        /// The axis of the holders.
        axis: tesseral_sources::Axis,
    },
    /// Two pockets of a holder are too close.
    #[error(
        "the wall between the pockets of sources {} and {} would be {:.3} mm thick, under the least \
         wall of {:.3} mm; move the blocks apart, or lower the clearance or the least wall",
        first + 1, second + 1, wall * 1e3, least * 1e3
    )]
    ThinWall {
        /// Index of a source in one pocket.
        first: usize,
        /// Index of a source in the other.
        second: usize,
        /// What would be left, in metres.
        wall: f64,
        /// What is allowed, in metres.
        least: f64,
    },
    /// The bore, the edge or the bolts of a holder leave too little.
    #[error(
        "the wall between {between} would be {:.3} mm thick, under the least wall of {:.3} mm; {advice}",
        wall * 1e3, least * 1e3
    )]
    ThinRim {
        /// What lies on its two sides.
        between: &'static str,
        /// What would be left, in metres.
        wall: f64,
        /// What is allowed, in metres.
        least: f64,
        /// What would help.
        advice: &'static str,
    },
    /// Blocks leave no wall between them, and cannot share a pocket.
    #[error(
        "the wall between the pockets of sources {} and {} would vanish; blocks share a pocket only \
         if they meet along whole sides",
        first + 1, second + 1
    )]
    Touching {
        /// Index of one source.
        first: usize,
        /// Index of the other.
        second: usize,
    },
    /// The clearance takes away a part of a holder that reaches into a block.
    #[error("the clearance closes a notch of source {}, whose wall would vanish; lower it", index + 1)]
    PocketCloses {
        /// Index of the source.
        index: usize,
    },
    /// The floor of a holder would reach into the one below.
    #[error(
        "rings {below} and {} are {:.3} mm apart, which leaves no room for a floor of {:.3} mm",
        below + 1, gap * 1e3, floor * 1e3
    )]
    NoRoomForFloor {
        /// The number of the lower ring, from 1.
        below: usize,
        /// The gap between them, in metres.
        gap: f64,
        /// The floor, in metres.
        floor: f64,
    },
    /// A source could not be built or expanded.
    #[error(transparent)]
    Sources(tesseral_sources::Error),
    /// An expansion could not be built or evaluated.
    #[error(transparent)]
    Harmonics(#[from] tesseral_harmonics::Error),
    /// A quadrature rule could not be built.
    #[error(transparent)]
    Legendre(#[from] tesseral_legendre::Error),
    /// A solver met numbers that it cannot work with.
    #[error("the numbers are too extreme to solve for: {reason}")]
    Numerical {
        /// What the solver said.
        reason: String,
    },
    /// The progress callback stopped the work.
    #[error(transparent)]
    Cancelled(#[from] tesseral_progress::Cancelled),
}

impl From<tesseral_sources::Error> for Error {
    fn from(error: tesseral_sources::Error) -> Self {
        match error {
            tesseral_sources::Error::Cancelled(cancelled) => Self::Cancelled(cancelled),
            error => Self::Sources(error),
        }
    }
}

impl From<tesseral_linalg::Error> for Error {
    fn from(error: tesseral_linalg::Error) -> Self {
        Self::Numerical { reason: error.to_string() }
    }
}

impl From<tesseral_least_squares::Error> for Error {
    fn from(error: tesseral_least_squares::Error) -> Self {
        Self::Numerical { reason: error.to_string() }
    }
}

impl Error {
    /// Refuses a `value` that is not in `range`, NaN included.
    #[doc(hidden)]
    pub fn unless_in(
        range: std::ops::RangeInclusive<f64>,
        name: &'static str,
        value: f64,
        expected: &'static str,
    ) -> Result<(), Self> {
        let checked = tesseral_harmonics::range::within(name, value, range, expected);
        checked.map(drop).map_err(|_| Self::OutOfRange { name, value, expected })
    }

    /// Refuses a `count` above `limit`.
    #[doc(hidden)]
    pub fn unless_at_most(limit: usize, what: &'static str, count: usize) -> Result<(), Self> {
        if count <= limit { Ok(()) } else { Err(Self::TooMany { what, count, limit }) }
    }
}
