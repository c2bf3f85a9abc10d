use tesseral_harmonics::range::{OutOfBounds, OutOfRange};

/// Why a series, a scan, a correction or a line could not be computed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is NaN, infinite or outside its range.
    #[error("{name} must be {expected}, but is {value}")]
    OutOfRange {
        /// What the number stands for.
        name: &'static str,
        /// The range that it must lie in.
        expected: &'static str,
        /// The number.
        value: f64,
    },
    /// A degree or a count is outside its limits.
    #[error("{name} must be from {min} to {max}, but is {value}")]
    Count {
        /// What is counted.
        name: &'static str,
        /// The count.
        value: usize,
        /// The smallest count allowed.
        min: usize,
        /// The largest count allowed.
        max: usize,
    },
    /// The modulus has a kink where the field vanishes, so it has no series there.
    #[error("the field is zero at the origin (Z0 = 0), where |B| has no series")]
    ZeroField,
    /// Without a gradient, field does not encode depth.
    #[error("the gradient is zero at the origin (Z1 = 0), so the field does not encode depth")]
    ZeroGradient,
    /// A point or a shift lies where the series does not converge.
    #[error(
        "{distance} m from the origin is beyond the {limit} m within which the series converges"
    )]
    OutsideConvergence {
        /// Distance from the origin of the series, in metres.
        distance: f64,
        /// Radius of convergence, in metres.
        limit: f64,
    },
    /// A position lies outside the scanned stretch of the axis.
    #[error("z = {z} m is outside the scan, which runs from {start} to {end} m")]
    OutsideScan {
        /// The position, in metres.
        z: f64,
        /// The lowest position scanned.
        start: f64,
        /// The highest position scanned.
        end: f64,
    },
    /// A scan has too few distinct positions.
    #[error("too few points: the scan has {found} distinct positions and needs at least {needed}")]
    TooFewPoints {
        /// Distinct positions in the scan.
        found: usize,
        /// The fewest that would do.
        needed: usize,
    },
    /// The positions of a scan are too unevenly spread for the degree.
    #[error("these positions carry a polynomial of degree {carried} at most, not {degree}")]
    IllConditioned {
        /// The degree needed.
        degree: usize,
        /// The highest degree that can be fitted.
        carried: usize,
    },
    /// Positions and readings differ in number.
    #[error("there are {positions} positions but {readings} readings")]
    LengthMismatch {
        /// Number of positions.
        positions: usize,
        /// Number of readings.
        readings: usize,
    },
    /// A reading of the modulus is smaller than one of its components.
    #[error("the reading of {modulus} T is no more than the radial field of {b_rho} T there")]
    ReadingBelowRadialField {
        /// The reading, in tesla.
        modulus: f64,
        /// The radial field that the axial profile implies, in tesla.
        b_rho: f64,
    },
    /// The surface of constant modulus does not reach this far from the axis.
    #[error("the image plane through z = {z} m does not reach {rho} m from the axis")]
    NoImagePlane {
        /// Where the surface meets the axis, in metres.
        z: f64,
        /// Distance from the axis, in metres.
        rho: f64,
    },
    /// The field is unknown at a place where it is needed.
    #[error("the field has no series at z = {z} m")]
    NoField {
        /// The place on the axis, in metres.
        z: f64,
    },
    /// Two series that must share their origin do not.
    #[error("the origins of the series are {distance} m apart; they must be the same")]
    DifferentOrigins {
        /// Distance between the origins, in metres.
        distance: f64,
    },
    /// A result is too large for a 64-bit float.
    #[error("{name} overflows; check the units")]
    Overflow {
        /// What was being computed.
        name: &'static str,
    },
    /// A magnet or a current lies in a sample.
    #[error(
        "the sample reaches a source, which is {:.3} mm from its point ({:.3}, {:.3}, {:.3}) mm",
        distance * 1e3, near.x * 1e3, near.y * 1e3, near.z * 1e3
    )]
    #[non_exhaustive]
    SampleReachesSource {
        /// A point of the sample.
        near: nalgebra::Point3<f64>,
        /// The distance from there to the source, in metres.
        distance: f64,
    },
    /// A sample lies where a map has no readings.
    #[error(
        "the sample reaches past the readings, by {:.0} % of its half width; a line needs a map \
         that fills or encloses the sample",
        overhang * 100.0
    )]
    #[non_exhaustive]
    SampleOutsideMap {
        /// How far, as a share of the sample's half width in the worst direction.
        overhang: f64,
    },
    /// There is no main field for the spins to precess about.
    #[error(
        "the field runs from {low:.3e} to {high:.3e} T in the sample; a line needs the main field, \
         which is not zero there"
    )]
    #[non_exhaustive]
    NoResonance {
        /// The lowest field, in tesla.
        low: f64,
        /// The highest field, in tesla.
        high: f64,
    },
    /// A fit to a map found no variation of the field, though the readings vary.
    #[error(
        "the fit finds a uniform field under a scatter of {scatter_ppm:.1} ppm RMS, so the map cannot \
         give a line; drop any faulty readings, map a larger volume, or set the degree"
    )]
    #[non_exhaustive]
    LostInScatter {
        /// The RMS residual of the fit, in ppm of the mean field.
        scatter_ppm: f64,
    },
    /// An expansion could not be built.
    #[error(transparent)]
    Harmonics(#[from] tesseral_harmonics::Error),
    /// The progress callback asked to stop.
    #[error(transparent)]
    Cancelled(#[from] tesseral_progress::Cancelled),
}

impl From<OutOfRange> for Error {
    fn from(OutOfRange { name, expected, value }: OutOfRange) -> Self {
        Self::OutOfRange { name, expected, value }
    }
}

impl From<OutOfBounds<'static, usize>> for Error {
    fn from(OutOfBounds { name, value, least, most }: OutOfBounds<'static, usize>) -> Self {
        Self::Count { name, value, min: least, max: most }
    }
}

impl Error {
    pub(crate) fn on_overflow(name: &'static str, values: &[f64]) -> Result<(), Self> {
        values.iter().all(|value| value.is_finite()).then_some(()).ok_or(Self::Overflow { name })
    }
}
