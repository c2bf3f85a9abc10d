//! The NMR line of a sample: the distribution of |B| over its volume.

mod histogram;
mod sample;
mod shape;

use std::f64::consts::{PI, TAU};

use nalgebra::Point3;
use tesseral_harmonics::statistics::extremes;
use tesseral_harmonics::{Expansion, range};
use tesseral_progress::Progress;

use self::histogram::Lattice;
pub use self::sample::Sample;
use crate::Error;

/// γ/2π of the free proton (CODATA 2022).
const PROTON_HZ_PER_TESLA: f64 = 42.577_478_461e6;
/// Ever finer tries, as the cells from the centre of the sample to its surface, and the bins.
const REFINEMENTS: [(usize, usize); 3] = [(12, 1000), (24, 2000), (48, 4000)];
/// The error allowed in the field, as a share of its range over the sample.
const FIELD_ERROR: f64 = 1e-6;

/// The spins of a [`Line`], and how finely it is computed.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct LineOptions {
    hz_per_tesla: f64,
    t2: Option<f64>,
    tolerance: f64,
}

impl Default for LineOptions {
    fn default() -> Self {
        Self { hz_per_tesla: PROTON_HZ_PER_TESLA, t2: None, tolerance: 0.01 }
    }
}

impl LineOptions {
    /// Sets |γ|/2π of the nucleus. The default is the proton's.
    #[must_use]
    pub fn with_hz_per_tesla(self, hz_per_tesla: f64) -> Self {
        Self { hz_per_tesla, ..self }
    }

    /// Sets the sample's own T2 in seconds, which broadens the line by a Lorentzian of width
    /// 1/(π T2). By default the line is that of the field alone.
    #[must_use]
    pub fn with_t2(self, t2: f64) -> Self {
        Self { t2: Some(t2), ..self }
    }

    /// Sets the relative error allowed in the widths. The default is 0.01.
    #[must_use]
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The sample's own T2 in seconds, if one was set.
    pub fn t2(&self) -> Option<f64> {
        self.t2
    }

    /// The half width of the sample's own line, in tesla.
    fn damping(&self) -> Result<f64, Error> {
        range::positive("the tolerance", self.tolerance)?;
        let gamma =
            range::within("γ/2π", self.hz_per_tesla, 1e3..=1e12, "from 1 kHz/T to 1 THz/T")?;
        self.t2.map_or(Ok(0.0), |t2| {
            Ok(1.0 / (TAU * gamma * range::within("T2", t2, 1e-9..=1e6, "from 1 ns to 1e6 s")?))
        })
    }
}

/// The absorption line of a sample that is excited and received evenly, and whose own
/// susceptibility is neglected. Widths are in tesla; [`ppm`](Self::ppm) and [`hertz`](Self::hertz)
/// convert them.
///
/// # Example
/// A sphere in a gradient G gives a parabola, √2 G R wide at half height.
/// ```
/// use tesseral_modulus::nalgebra::Point3;
/// use tesseral_modulus::{Error, Line, LineOptions, Progress, Sample};
///
/// let sample = Sample::sphere(Point3::origin(), 0.001)?;
/// let field = |points: &[Point3<f64>], _| Ok::<_, Error>(points.iter().map(|p| 1.0 + 0.01 * p.z).collect());
/// let line = Line::new(&sample, field, &LineOptions::default(), Progress::none())?;
/// assert!((line.ppm(line.fwhm()) - 14.142).abs() < 0.02);
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Line {
    shape: Vec<(f64, f64)>,
    mean: f64,
    peak_to_peak: f64,
    deviation: f64,
    decay_time: f64,
    hz_per_tesla: f64,
    estimated_error: f64,
    is_resolved: bool,
}

impl Line {
    /// The heights at which spectroscopists quote a line's width: 50, 0.55 and 0.11 % of the peak.
    pub const LEVELS: [f64; 3] = [0.5, 0.0055, 0.0011];

    /// The line in a field whose modulus, in tesla, `moduli` gives at many points at once. Its
    /// second argument is the error that it may make, as a fraction of the field.
    ///
    /// The sample is cut ever more finely, at up to a million points, until the widths at
    /// [`LEVELS`](Self::LEVELS) stand within the tolerance; see [`is_resolved`](Self::is_resolved).
    /// [`Sample::check_clear`] and [`Sample::check_mapped`] tell whether the field holds there.
    ///
    /// # Errors
    /// Those of `moduli`; [`Error::OutOfRange`] for an option, or a modulus that is negative or not
    /// finite; [`Error::LengthMismatch`]; [`Error::NoResonance`] if the field is zero throughout;
    /// [`Error::Cancelled`].
    ///
    /// # Example
    /// In a uniform field T2* is the sample's own T2.
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let sample = Sample::sphere(Point3::origin(), 0.001)?;
    /// let uniform = |points: &[Point3<f64>], _| Ok::<_, Error>(vec![1.0; points.len()]);
    /// let line = Line::new(&sample, uniform, &LineOptions::default().with_t2(0.1), Progress::none())?;
    /// assert!((line.t2_star() - 0.1).abs() < 1e-4);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new<E: From<Error>>(
        sample: &Sample,
        mut moduli: impl FnMut(&[Point3<f64>], f64) -> Result<Vec<f64>, E>,
        options: &LineOptions,
        progress: Progress<'_>,
    ) -> Result<Self, E> {
        let damping = options.damping()?;
        let mut measure = |lattice: &Lattice, error: f64| -> Result<Vec<f64>, E> {
            let fields = moduli(&lattice.points, error)?;
            check(&fields, lattice.points.len())?;
            Ok(fields)
        };
        let (low, high) = extremes(measure(&Lattice::new(sample, 2), f64::EPSILON)?);
        let field_error = (FIELD_ERROR * (high - low) / high).max(f64::EPSILON);
        let mut attempt = |(cells, bins)| -> Result<Self, E> {
            let lattice = Lattice::new(sample, cells);
            let histogram = lattice.histogram(&measure(&lattice, field_error)?, bins, progress)?;
            Ok(Self {
                shape: shape::shape(&histogram, damping),
                mean: histogram.low + histogram.mean(),
                peak_to_peak: histogram.span(),
                deviation: histogram.deviation(),
                decay_time: shape::decay_phase(&histogram, damping) / (TAU * options.hz_per_tesla),
                hz_per_tesla: options.hz_per_tesla,
                estimated_error: f64::INFINITY,
                is_resolved: false,
            })
        };
        let mut line = attempt(REFINEMENTS[0])?;
        for &refinement in &REFINEMENTS[1..] {
            let finer = attempt(refinement)?;
            let changes = line.widths().into_iter().zip(finer.widths()).filter(|(a, b)| a != b);
            let estimated_error = changes.map(|(a, b)| (a / b - 1.0).abs()).fold(0.0, f64::max);
            line = Self {
                estimated_error,
                is_resolved: estimated_error <= options.tolerance,
                ..finer
            };
            if line.is_resolved {
                break;
            }
        }
        Ok(line)
    }

    /// The line in an expansion of |B|, or of the component along the main field. See
    /// [`transverse_shift`](Self::transverse_shift) for what a component leaves out.
    ///
    /// # Errors
    /// As for [`new`](Self::new); [`Error::OutsideConvergence`] if the sample reaches past the
    /// expansion's validity; [`Error::NoResonance`] if the field changes sign in the sample.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let sample = Sample::sphere(Point3::origin(), 0.001)?;
    /// let field = AxialSeries::straight(Point3::origin(), 0.001, 1.0, 0.01, 1)?.to_expansion()?; // 10 ppm/mm
    /// let line = Line::of_expansion(&sample, &field, &LineOptions::default(), Progress::none())?;
    /// assert!((line.ppm(line.peak_to_peak()) - 20.0).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn of_expansion(
        sample: &Sample,
        expansion: &Expansion,
        options: &LineOptions,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let (distance, limit) = (sample.reach(&expansion.center()), expansion.validity());
        if distance >= limit {
            return Err(Error::OutsideConvergence { distance, limit });
        }
        let moduli = |points: &[Point3<f64>], _| {
            let values = expansion.values(points)?;
            match extremes(&values) {
                (low, high) if low <= 0.0 && high >= 0.0 => Err(Error::NoResonance { low, high }),
                _ => Ok(values.into_iter().map(f64::abs).collect()),
            }
        };
        Self::new(sample, moduli, options, progress)
    }

    /// The line as (field less its mean, height over the peak), in rising order of field.
    pub fn shape(&self) -> &[(f64, f64)] {
        &self.shape
    }

    /// The mean of |B| over the sample.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The highest |B| in the sample less the lowest.
    pub fn peak_to_peak(&self) -> f64 {
        self.peak_to_peak
    }

    /// The standard deviation of |B| over the sample.
    pub fn deviation(&self) -> f64 {
        self.deviation
    }

    /// The full width at half height. In a line of several peaks it spans all that reach it.
    pub fn fwhm(&self) -> f64 {
        self.widths()[0]
    }

    /// The full widths at [`LEVELS`](Self::LEVELS), each between the outermost crossings.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let sample = Sample::sphere(Point3::origin(), 0.001)?;
    /// let field = AxialSeries::straight(Point3::origin(), 0.001, 1.0, 0.01, 1)?.to_expansion()?; // 10 ppm/mm
    /// let line = Line::of_expansion(&sample, &field, &LineOptions::default(), Progress::none())?;
    /// // A parabola: 2 G R √(1 − level).
    /// assert!((line.ppm(line.widths()[1]) - 20.0 * 0.9945_f64.sqrt()).abs() < 0.05);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn widths(&self) -> [f64; 3] {
        Self::LEVELS.map(|level| shape::width(&self.shape, level))
    }

    /// A `field` in parts per million of the mean.
    pub fn ppm(&self, field: f64) -> f64 {
        1e6 * field / self.mean
    }

    /// A `field` as a frequency of the nucleus.
    pub fn hertz(&self, field: f64) -> f64 {
        field * self.hz_per_tesla
    }

    /// T2* = 1/(π FWHM) in seconds: the decay time of a Lorentzian line of the same width.
    pub fn t2_star(&self) -> f64 {
        1.0 / (PI * self.hertz(self.fwhm()))
    }

    /// The seconds in which the signal after a pulse first falls to 1/e. It equals
    /// [`t2_star`](Self::t2_star) only for a Lorentzian line. NaN if no such time is found.
    pub fn decay_time(&self) -> f64 {
        self.decay_time
    }

    /// For a line from one component, roughly what the other two would add to |B|: b²/2B, with b
    /// taken as half the peak to peak.
    pub fn transverse_shift(&self) -> f64 {
        self.peak_to_peak.powi(2) / (8.0 * self.mean)
    }

    /// For a line from a fit that misses its readings by `residual_rms` tesla: whether the field
    /// varies by more than that in the sample. If not, the map may be too coarse or too noisy.
    ///
    /// # Errors
    /// [`Error::LostInScatter`] if the fit is uniform and the readings are not.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let sample = Sample::sphere(Point3::origin(), 0.001)?;
    /// let field = AxialSeries::straight(Point3::origin(), 0.001, 1.0, 0.01, 1)?.to_expansion()?; // 10 ppm/mm
    /// let line = Line::of_expansion(&sample, &field, &LineOptions::default(), Progress::none())?;
    /// // The RMS over the sphere is G R / √5, or 4.5 µT.
    /// assert!(line.stands_out_of(4e-6)? && !line.stands_out_of(5e-6)?);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn stands_out_of(&self, residual_rms: f64) -> Result<bool, Error> {
        let stands_out = residual_rms <= self.deviation.max(1e-12 * self.mean);
        if !stands_out && self.peak_to_peak == 0.0 {
            return Err(Error::LostInScatter { scatter_ppm: self.ppm(residual_rms) });
        }
        Ok(stands_out)
    }

    /// The largest relative change of a width in the last refinement.
    pub fn estimated_error(&self) -> f64 {
        self.estimated_error
    }

    /// Whether that is within the tolerance. Where the field is flat to high order, its own line
    /// has an infinite peak and so no width at any share of it. The sample's T2 then sets the
    /// width, and has to be given.
    pub fn is_resolved(&self) -> bool {
        self.is_resolved
    }
}

fn check(fields: &[f64], positions: usize) -> Result<(), Error> {
    if fields.len() != positions {
        return Err(Error::LengthMismatch { positions, readings: fields.len() });
    }
    fields
        .iter()
        .try_for_each(|&field| range::not_negative("|B| in the sample", field).map(drop))?;
    let (low, high) = extremes(fields);
    Error::on_overflow("|B| in the sample", &[high * high])?;
    if high.is_normal() { Ok(()) } else { Err(Error::NoResonance { low, high }) }
}
