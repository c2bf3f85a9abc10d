use nalgebra::{DMatrix, DVector, Point3};
use tesseral_harmonics::range;
use tesseral_harmonics::statistics::largest_size;

use crate::chebyshev::{Fitter, Profile, design};
use crate::{AxialSeries, Error};

/// A quartic is the least that gives a curvature and some idea of its error.
pub(crate) const MIN_POINTS: usize = 5;
const MAX_POINTS: usize = 20_000;
const MIN_DEGREE: usize = 3;
const MAX_DEGREE: usize = 40;

/// Scans this short are interpolated, provided that their positions are well spread.
const INTERPOLATED_POINTS: usize = 16;
const INTERPOLATED_CONDITION: f64 = 30.0;
const MAX_CONDITION: f64 = 1e4;

/// A reading is suspect beyond this many standard deviations.
const OUTLIER: f64 = 8.0;

/// What the readings of a scan are worth, and how they are fitted.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ScanOptions {
    pub(crate) degree: Option<usize>,
    pub(crate) relative_noise: Option<f64>,
    pub(crate) position_noise: Option<f64>,
    pub(crate) trials: usize,
    pub(crate) seed: u64,
}

impl Default for ScanOptions {
    fn default() -> Self {
        Self { degree: None, relative_noise: None, position_noise: None, trials: 2000, seed: 0 }
    }
}

impl ScanOptions {
    /// The degree of the polynomial, from 3 to 40. By default up to 16 well-spread points are
    /// interpolated, and other scans are smoothed to a degree chosen by generalised cross-validation.
    pub fn with_degree(self, degree: usize) -> Self {
        Self { degree: Some(degree), ..self }
    }

    /// The standard deviation of a reading as a fraction of it; `1e-4` is 100 ppm.
    pub fn with_relative_noise(self, relative_noise: f64) -> Self {
        Self { relative_noise: Some(relative_noise), ..self }
    }

    /// The standard deviation of a position, in metres.
    pub fn with_position_noise(self, position_noise: f64) -> Self {
        Self { position_noise: Some(position_noise), ..self }
    }

    /// The number of Monte Carlo trials, from 10 to 100,000; 2000 by default.
    pub fn with_trials(self, trials: usize) -> Self {
        Self { trials, ..self }
    }

    /// The seed of those trials; zero by default.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Whether the noise of the readings or of the positions was set.
    pub fn states_noise(&self) -> bool {
        self.relative_noise.or(self.position_noise).is_some()
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        range::not_negative("the noise of a reading", self.relative_noise.unwrap_or(0.0))?;
        range::not_negative("the noise of a position", self.position_noise.unwrap_or(0.0))?;
        range::count("the number of trials", self.trials, 10, 100_000)?;
        range::count("the degree", self.degree.unwrap_or(MIN_DEGREE), MIN_DEGREE, MAX_DEGREE)?;
        Ok(())
    }
}

/// Readings of the field along the axis, and the polynomial through them.
///
/// Positions may be in any order and at any spacing; Chebyshev points need the fewest.
#[derive(Debug, Clone)]
pub struct AxialScan {
    start: f64,
    end: f64,
    /// The largest reading, by which all below are divided.
    pub(crate) scale: f64,
    /// Positions mapped onto −1 to 1.
    pub(crate) nodes: Vec<f64>,
    pub(crate) solver: DMatrix<f64>,
    pub(crate) profile: Profile,
    pub(crate) misfit: f64,
    /// The standard deviation of each reading, with the error of its position folded in.
    pub(crate) sigmas: Option<DVector<f64>>,
    pub(crate) options: ScanOptions,
    outliers: Vec<usize>,
}

impl AxialScan {
    /// Fits `readings` (tesla) taken at `positions` (metres).
    ///
    /// # Errors
    /// [`Error::TooFewPoints`] below five distinct positions or one more than a stated degree,
    /// [`Error::IllConditioned`] if they are too bunched, and [`Error::ZeroField`] if all readings
    /// are zero. At most 20,000 readings.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let z = [0.0, 1.0, 2.0, 3.0, 4.0];
    /// let scan = AxialScan::new(&z, &z.map(|z| 1.0 + z * z), &ScanOptions::default())?;
    /// assert_eq!((scan.degree(), scan.start(), scan.end()), (4, 0.0, 4.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(positions: &[f64], readings: &[f64], options: &ScanOptions) -> Result<Self, Error> {
        options.check()?;
        if positions.len() != readings.len() {
            return Err(Error::LengthMismatch {
                positions: positions.len(),
                readings: readings.len(),
            });
        }
        range::count("the number of readings", readings.len(), 0, MAX_POINTS)?;
        for (&position, &reading) in positions.iter().zip(readings) {
            range::finite("a position", position)?;
            range::finite("a reading", reading)?;
        }
        let mut distinct = positions.to_vec();
        distinct.sort_by(f64::total_cmp);
        distinct.dedup();
        let needed = options.degree.map_or(0, |degree| degree + 1).max(MIN_POINTS);
        if distinct.len() < needed {
            return Err(Error::TooFewPoints { found: distinct.len(), needed });
        }
        let (start, end) = (distinct[0], distinct[distinct.len() - 1]);
        let half = range::positive("half the length of the scan", (end - start) / 2.0)?;
        let scale = largest_size(readings);
        if !scale.is_normal() {
            return Err(Error::ZeroField);
        }
        let nodes: Vec<f64> = positions.iter().map(|z| (z - start) / half - 1.0).collect();
        let values =
            DVector::from_iterator(readings.len(), readings.iter().map(|reading| reading / scale));

        let fitter =
            Fitter::new(&nodes, options.degree.unwrap_or(MAX_DEGREE).min(distinct.len() - 1));
        let misfits = fitter.misfits(&values);
        let degree = choose_degree(&fitter, &misfits, nodes.len(), distinct.len(), options.degree)?;
        let solver = fitter.solver(degree)?;
        let profile = Profile::new((&solver * &values).as_slice());
        let mut scan = Self {
            start,
            end,
            scale,
            nodes,
            solver,
            profile,
            misfit: misfits[degree],
            sigmas: None,
            options: *options,
            outliers: Vec::new(),
        };
        scan.sigmas = scan.reading_errors();
        scan.outliers = scan.contradicted(&values);
        Error::on_overflow(
            "the noise",
            &[scan.sigmas.as_ref().map_or(0.0, DVector::norm_squared)],
        )?;
        Ok(scan)
    }

    /// The degree of the polynomial.
    pub fn degree(&self) -> usize {
        self.solver.nrows() - 1
    }

    /// The lowest position, in metres.
    pub fn start(&self) -> f64 {
        self.start
    }

    /// The highest position, in metres.
    pub fn end(&self) -> f64 {
        self.end
    }

    /// The standard deviation of the readings about the polynomial in tesla, or `None` with fewer
    /// than three readings to spare.
    pub fn scatter(&self) -> Option<f64> {
        let freedom = self.nodes.len() - self.degree() - 1;
        (freedom >= 3).then(|| self.scale * self.misfit / (freedom as f64).sqrt())
    }

    /// The indices of readings that the others contradict, such as a slip of the pen. They stay in
    /// the fit. A scan with fewer than six readings to spare is not judged.
    pub fn outliers(&self) -> &[usize] {
        &self.outliers
    }

    /// The polynomial as a series about `z`, valid as far as half the scan's length.
    ///
    /// # Errors
    /// [`Error::OutsideScan`]: a polynomial says nothing beyond its readings.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let z = [0.0, 1.0, 2.0, 3.0, 4.0];
    /// let scan = AxialScan::new(&z, &z.map(|z| 1.0 + z * z), &ScanOptions::default())?;
    /// assert!((scan.series(1.5)?.coefficient(1) - 3.0).abs() < 1e-12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn series(&self, z: f64) -> Result<AxialSeries, Error> {
        if !(self.start..=self.end).contains(&z) {
            return Err(Error::OutsideScan { z, start: self.start, end: self.end });
        }
        let mut derivative = self.profile.polynomial().clone();
        let (mut terms, mut factor) = (Vec::new(), self.scale);
        for n in 0..=self.degree() {
            terms.push(factor * derivative.value(self.node(z)));
            derivative = derivative.derivative();
            factor /= (n + 1) as f64;
        }
        AxialSeries::new(Point3::new(0.0, 0.0, z), self.half_length(), terms)?
            .with_validity(self.half_length())
    }

    pub(crate) fn half_length(&self) -> f64 {
        (self.end - self.start) / 2.0
    }

    pub(crate) fn node(&self, z: f64) -> f64 {
        (z - self.start) / self.half_length() - 1.0
    }

    pub(crate) fn position(&self, node: f64) -> f64 {
        (self.start + (node + 1.0) * self.half_length()).clamp(self.start, self.end)
    }

    /// Compares each reading with the fit to all others, in units of their scatter.
    fn contradicted(&self, values: &DVector<f64>) -> Vec<usize> {
        let freedom = self.nodes.len() - self.degree() - 1;
        let basis = design(&self.nodes, self.degree());
        let is_outlier = |&k: &usize| {
            let redundancy = 1.0 - basis.row(k).tr_dot(&self.solver.column(k));
            let square = (values[k] - self.profile.at(self.nodes[k])[0]).powi(2) / redundancy;
            let others = (self.misfit.powi(2) - square) / (freedom - 1) as f64;
            redundancy > 1e-3 && square > OUTLIER.powi(2) * others.max(1e-18)
        };
        (0..self.nodes.len()).filter(|_| freedom >= 6).filter(is_outlier).collect()
    }

    /// The noise as stated or, failing that, as the residuals show it.
    fn reading_errors(&self) -> Option<DVector<f64>> {
        let ScanOptions { relative_noise, position_noise, .. } = self.options;
        if !self.options.states_noise() {
            return self
                .scatter()
                .map(|scatter| DVector::repeat(self.nodes.len(), scatter / self.scale));
        }
        let sigma = |&node: &f64| {
            let [field, slope, ..] = self.profile.at(node);
            (field * relative_noise.unwrap_or(0.0))
                .hypot(slope * position_noise.unwrap_or(0.0) / self.half_length())
        };
        Some(DVector::from_iterator(self.nodes.len(), self.nodes.iter().map(sigma)))
    }
}

fn choose_degree(
    fitter: &Fitter,
    misfits: &[f64],
    readings: usize,
    distinct: usize,
    stated: Option<usize>,
) -> Result<usize, Error> {
    let carried =
        (1..misfits.len()).take_while(|&degree| fitter.condition(degree) < MAX_CONDITION).count();
    let least = stated.unwrap_or(MIN_DEGREE);
    if carried < least {
        return Err(Error::IllConditioned { degree: least, carried });
    }
    if stated.is_some() {
        return Ok(least);
    }
    if distinct <= INTERPOLATED_POINTS && fitter.condition(distinct - 1) < INTERPOLATED_CONDITION {
        return Ok(distinct - 1);
    }
    // Generalised cross-validation. The second factor keeps a lucky residual with few degrees of
    // freedom from winning, and the floor keeps rounding error from being fitted.
    let score = |degree: usize| {
        let freedom = (readings - degree - 1) as f64;
        misfits[degree].max(1e-15 * (readings as f64).sqrt()) / freedom
            * (2.0 / freedom.sqrt()).exp()
    };
    Ok((MIN_DEGREE..=carried.min(readings - 2))
        .min_by(|&a, &b| score(a).total_cmp(&score(b)))
        .unwrap_or(MIN_DEGREE))
}
