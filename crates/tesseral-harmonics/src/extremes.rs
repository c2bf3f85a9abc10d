use nalgebra::{Point3, Vector3};

use crate::coefficients::{self, degree_of, of_degree};
use crate::search::{Bandwidth, Grid};
use crate::series::Series;
use crate::{Axis, Error, Expansion, FieldExpansion, Term};

/// The extremes and the mean of a quantity on a sphere.
///
/// They come from a search, not from samples. A grid with six points to the shortest wave finds
/// every place where the curvature leaves room for an extreme, and Newton's method
/// climbs from each. Where an extreme is reached at several places, one of them is given.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Extremes {
    /// The least value.
    pub min: f64,
    /// The greatest value.
    pub max: f64,
    /// Where the least value is.
    pub min_at: Point3<f64>,
    /// Where the greatest value is.
    pub max_at: Point3<f64>,
    /// The mean over the surface of the sphere.
    pub mean: f64,
}

impl Extremes {
    /// Extremes found in some other way, each as its value and its place.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::Extremes;
    ///
    /// let pole = Point3::new(0.0, 0.0, 0.1);
    /// assert_eq!(Extremes::new((0.75, -pole), (1.25, pole), 1.0).peak_to_peak(), 0.5);
    /// ```
    pub fn new(
        (min, min_at): (f64, Point3<f64>),
        (max, max_at): (f64, Point3<f64>),
        mean: f64,
    ) -> Self {
        Self { min, max, min_at, max_at, mean }
    }

    /// `max − min`.
    pub fn peak_to_peak(&self) -> f64 {
        self.max - self.min
    }

    /// The homogeneity `(max − min) / |mean|`, in parts per million.
    ///
    /// # Errors
    /// [`Error::ZeroMean`] if the mean is zero, or so small beside the extremes (10⁻¹³) that it
    /// is only rounding, as in a pure gradient.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::nalgebra::Point3;
    /// use tesseral_harmonics::Extremes;
    ///
    /// let pole = Point3::new(0.0, 0.0, 0.1);
    /// let extremes = Extremes::new((0.049_999, -pole), (0.050_001, pole), 0.05);
    /// assert!((extremes.ppm()? - 40.0).abs() < 1e-8);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn ppm(&self) -> Result<f64, Error> {
        if self.mean.abs() < 1e-13 * self.peak_to_peak() {
            return Err(Error::ZeroMean(self.mean));
        }
        parts_per_million(self.peak_to_peak(), self.mean.abs())
    }
}

pub(crate) fn parts_per_million(part: f64, whole: f64) -> Result<f64, Error> {
    Some(part / whole * 1e6).filter(|ppm| ppm.is_finite()).ok_or(Error::ZeroMean(whole))
}

/// The terms above degree 0 of `K` functions, in a unit that keeps their squares in range.
struct Variation<const K: usize> {
    unit: f64,
    series: Series<K>,
    /// For each degree, a bound on the length of its part of the vector of functions.
    spectrum: Vec<f64>,
}

impl<const K: usize> Variation<K> {
    fn new(functions: [&[f64]; K]) -> Self {
        let largest = functions.iter().flat_map(|f| f.iter()).fold(0.0, |a, c| c.abs().max(a));
        let unit = largest.max(f64::MIN_POSITIVE);
        let mut varying = functions.map(|f| f.iter().map(|c| c / unit).collect::<Vec<_>>());
        varying.iter_mut().for_each(|f| f[0] = 0.0);
        // The squares of the Schmidt functions of one degree sum to 1.
        let length = |n| varying.iter().flat_map(|f| &f[of_degree(n)]).map(|c| c * c).sum::<f64>();
        let spectrum: Vec<f64> = (0..=degree_of(functions[0])).map(|n| length(n).sqrt()).collect();
        let needed = Bandwidth::degree_holding(&spectrum, 1e-16);
        varying.iter_mut().for_each(|f| f.truncate(Term::count(needed)));
        Self { unit, series: Series::regular(varying), spectrum }
    }
}

/// Whether the function differs from an axisymmetric one by no more than rounding.
fn is_axial(function: &Expansion) -> bool {
    let (mut zonal, mut others) = (0.0, 0.0);
    for n in 1..=function.degree() {
        let block = &function.schmidt()[of_degree(n)];
        zonal += block[0].abs();
        others += block[1..].iter().map(|c| c.abs()).sum::<f64>();
    }
    others <= f64::EPSILON * zonal
}

fn checked(extremes: Extremes, distance: f64) -> Result<Extremes, Error> {
    let finite = extremes.peak_to_peak().is_finite() && extremes.mean.is_finite();
    if finite { Ok(extremes) } else { Err(Error::Overflow { distance }) }
}

/// The extremes of a function at its reference radius.
pub(crate) fn of_value(function: &Expansion) -> Result<Extremes, Error> {
    let Variation { unit, series, spectrum } = Variation::new([function.schmidt()]);
    let deviation = |directions: &[Vector3<f64>]| series.at_offsets(directions, |[value]| value);
    let grid = Grid::new(Bandwidth::of(&spectrum), 4, is_axial(function));
    let samples = deviation(grid.directions());
    let [low, high] = [-1.0, 1.0].map(|sign| grid.extreme(&samples, sign, deviation));
    let (mean, center, radius) = (function.schmidt()[0], function.center(), function.radius());
    let extremes = Extremes {
        min: mean + unit * low.value,
        max: mean + unit * high.value,
        min_at: center + radius * low.direction,
        max_at: center + radius * high.direction,
        mean,
    };
    checked(extremes, radius)
}

/// The extremes of `|B|` at the reference radius.
///
/// With `B = B₀ + b`, the search is on `2 B₀·b + b²`: it is smooth even where the field vanishes,
/// and keeps its digits however uniform the field is.
pub(crate) fn of_modulus(field: &FieldExpansion) -> Result<Extremes, Error> {
    let component = |axis| coefficients::finite(field.component(axis).schmidt().to_vec());
    let [x, y, z] = [component(Axis::X)?, component(Axis::Y)?, component(Axis::Z)?];
    let Variation { unit, series, spectrum } = Variation::new([&x, &y, &z]);
    let central = Vector3::new(x[0], y[0], z[0]) / unit;
    let strength = central.norm();

    let mut squared = vec![0.0; 2 * spectrum.len() - 1];
    for (n, size) in spectrum.iter().enumerate() {
        squared[n] += 2.0 * strength * size;
        squared[n..].iter_mut().zip(&spectrum).for_each(|(sum, other)| *sum += size * other);
    }
    let excess = |directions: &[Vector3<f64>]| {
        series.at_offsets(directions, |b| (2.0 * central + Vector3::from(b)).dot(&Vector3::from(b)))
    };
    // The root of a polynomial has waves of every length, so its mean needs more rings.
    let grid = Grid::new(Bandwidth::of(&squared), 24, is_axial(field.potential()));
    let samples = excess(grid.directions());
    let ends = [-1.0, 1.0].map(|sign| grid.extreme(&samples, sign, excess).direction);
    let moduli = series.at_offsets(&ends, |b| unit * (central + Vector3::from(b)).norm());
    let gain = |excess: f64| {
        let modulus = (strength * strength + excess).max(0.0).sqrt();
        excess / (modulus + strength).max(f64::MIN_POSITIVE)
    };
    let extremes = Extremes {
        min: moduli[0],
        max: moduli[1],
        min_at: field.center() + field.radius() * ends[0],
        max_at: field.center() + field.radius() * ends[1],
        mean: unit * (strength + grid.mean(&samples, gain)),
    };
    checked(extremes, field.radius())
}
