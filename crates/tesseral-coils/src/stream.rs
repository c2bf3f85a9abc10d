//! A basis of stream functions on a cylinder of finite length, and the fields that they make.
//!
//! Lengths here are in radii of the coil. The current density is `(∂ψ/∂z, −∂ψ/∂φ)`.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use nalgebra::{DMatrix, DVector, Matrix3xX, Point2, Point3, Vector3};
use rayon::prelude::*;
use tesseral_harmonics::truncation::geometric_degree;
use tesseral_harmonics::{Convention, Expansion, FieldExpansion, Term, irregular};
use tesseral_legendre::{Table, gauss_legendre};

use crate::contour::{COLUMNS, Grid};
use crate::error::solver;
use crate::target::is_odd;
use crate::{Axis, Error, Target};

/// `cos mφ` or `sin mφ` times an axial wave that is constant on each rim.
#[derive(Debug, Clone, Copy)]
struct Mode {
    order: usize,
    wavenumber: f64,
}

/// The modes with the target's three mirror symmetries.
#[derive(Debug)]
pub(crate) struct Basis {
    modes: Vec<Mode>,
    half_length: f64,
    sine: bool,
    odd_in_z: bool,
}

impl Basis {
    pub(crate) fn new(target: Target, length: f64, sphere: f64) -> Self {
        let [odd_in_x, sine, odd_in_z] = target.stream_is_odd();
        let (degree, order) = (target.term().degree(), target.term().order());
        let angular = if sphere > 0.6 { 6 } else { 5 };
        let orders: Vec<usize> = match (target.b0(), order) {
            (Axis::Z, 0) => vec![0],
            (Axis::Z, _) => {
                (0..angular).map(|k| order * (2 * k + 1)).filter(|&m| m <= 24).collect()
            }
            _ => (usize::from(sine)..)
                .filter(|m| (m % 2 == 1) == (odd_in_x != sine))
                .take(angular + order / 2)
                .collect(),
        };
        let axial = ((4.0 * length).ceil() as usize + degree).clamp(8, 40);
        let half_length = length / 2.0;
        let mut modes = Vec::new();
        for order in orders {
            // Rings can carry a net current round the axis: a wavenumber of zero stands for ψ = z.
            let first = usize::from(odd_in_z && order != 0);
            let offset = if odd_in_z { 0.0 } else { 0.5 };
            modes.extend(
                (first..first + axial)
                    .map(|q| Mode { order, wavenumber: (q as f64 + offset) * PI / half_length }),
            );
        }
        Self { modes, half_length, sine, odd_in_z }
    }

    /// The value and the derivative of a mode's angular factor.
    fn around(&self, mode: Mode, azimuth: f64) -> (f64, f64) {
        wave(self.sine, mode.order as f64, azimuth)
    }

    /// The value and the derivative of a mode's axial factor.
    fn along(&self, mode: Mode, z: f64) -> (f64, f64) {
        if mode.wavenumber == 0.0 { (z, 1.0) } else { wave(self.odd_in_z, mode.wavenumber, z) }
    }

    /// Each mode's value, and its derivatives by azimuth and by z, as rows.
    pub(crate) fn at(&self, place: &Point2<f64>) -> Matrix3xX<f64> {
        let columns = self.modes.iter().map(|&mode| {
            let (around, along) = (self.around(mode, place.x), self.along(mode, place.y));
            [around.0 * along.0, around.1 * along.0, around.0 * along.1]
        });
        Matrix3xX::from_vec(columns.flatten().collect())
    }

    /// The component along `b0` of each mode's field, over `μ₀/4π`, as a series that converges on
    /// the sphere of radius `sphere`.
    ///
    /// A stream function is a layer of radial dipoles, so by the addition theorem the potential's
    /// coefficient of a harmonic is `∫ ψ ∂I/∂ρ dA`, with `I` its irregular partner.
    pub(crate) fn fields(&self, target: Target, sphere: f64) -> Result<Vec<Expansion>, Error> {
        let degree = degree_for(1e-4, target, sphere);
        let fastest = self.modes.iter().map(|mode| mode.wavenumber).fold(0.0, f64::max);
        let rule =
            gauss_legendre(24 + (0.5 * self.half_length * (fastest + degree as f64)) as usize)?;
        let highest = self.modes.iter().map(|mode| mode.order).max().unwrap_or(0);
        let mut nodes = Vec::new();
        for (node, weight) in rule.nodes().iter().zip(rule.weights()) {
            let z = self.half_length * (node + 1.0) / 2.0;
            let distance = z.hypot(1.0);
            let table = Table::new(degree, z / distance, Convention::SCHMIDT)?;
            let mut slopes = DMatrix::zeros(degree + 1, highest + 1);
            for n in 0..=degree {
                for m in 0..=n.min(highest) {
                    let slope =
                        z * table.polar_derivative(n, m)? - (n + 1) as f64 * table.value(n, m);
                    slopes[(n, m)] = weight * slope / distance.powi(n as i32 + 3);
                }
            }
            nodes.push((z, slopes));
        }
        let field = |&mode: &Mode| {
            let m = mode.order;
            let mut integrals = DVector::zeros(degree + 1);
            for (z, slopes) in &nodes {
                integrals.axpy(self.along(mode, *z).0, &slopes.column(m), 1.0);
            }
            let mut coefficients = vec![0.0; Term::count(degree)];
            for n in (m..=degree).filter(|n| ((n + m) % 2 == 1) == self.odd_in_z) {
                let term = if self.sine { Term::sin(n, m) } else { Term::cos(n, m) }?;
                coefficients[term.index()] =
                    integrals[n] * self.half_length * if m == 0 { TAU } else { PI };
            }
            field_of(coefficients, target)
        };
        self.modes.par_iter().map(field).collect()
    }

    /// Each mode's current density at the middles of equal cells that cover an eighth of the
    /// cylinder: two rows for each cell. Also the area that a cell stands for on the whole.
    pub(crate) fn current_densities(&self) -> (DMatrix<f64>, f64) {
        let highest = self.modes.iter().map(|mode| mode.order).max().unwrap_or(0);
        let axial = self.modes.iter().filter(|mode| mode.order == highest).count();
        let (columns, rows) = (2 * highest + 1, 4 * axial);
        let mut densities = DMatrix::zeros(2 * columns * rows, self.modes.len());
        for (&mode, mut density) in self.modes.iter().zip(densities.column_iter_mut()) {
            let around: Vec<_> = (0..columns)
                .map(|i| self.around(mode, FRAC_PI_2 * (i as f64 + 0.5) / columns as f64))
                .collect();
            for row in 0..rows {
                let along = self.along(mode, self.half_length * (row as f64 + 0.5) / rows as f64);
                for (column, around) in around.iter().enumerate() {
                    let cell = row * columns + column;
                    (density[2 * cell], density[2 * cell + 1]) =
                        (around.0 * along.1, -around.1 * along.0);
                }
            }
        }
        (densities, 2.0 * TAU * self.half_length / (columns * rows) as f64)
    }

    /// The stream function with these `amplitudes`, on a cylinder of `radius` metres.
    pub(crate) fn sample(&self, amplitudes: &DVector<f64>, radius: f64) -> Grid {
        let half_rows = ((self.half_length * COLUMNS as f64 / TAU) as usize).clamp(48, 240);
        let step = self.half_length / half_rows as f64;
        let mut values = vec![0.0; (2 * half_rows + 1) * COLUMNS];
        let mut amplitudes = amplitudes.as_slice();
        for modes in self.modes.chunk_by(|a, b| a.order == b.order) {
            let around: Vec<f64> = (0..COLUMNS)
                .map(|i| self.around(modes[0], TAU * i as f64 / COLUMNS as f64).0)
                .collect();
            for (row, values) in values.chunks_mut(COLUMNS).enumerate() {
                let z = (row as f64 - half_rows as f64) * step;
                let height: f64 = modes
                    .iter()
                    .zip(amplitudes)
                    .map(|(&mode, size)| size * self.along(mode, z).0)
                    .sum();
                if modes[0].order == 0 || row.abs_diff(half_rows) < half_rows {
                    values
                        .iter_mut()
                        .zip(&around)
                        .for_each(|(value, around)| *value += height * around);
                }
            }
            amplitudes = &amplitudes[modes.len()..];
        }
        Grid { radius, columns: COLUMNS, row_step: step * radius, values }
    }
}

/// As [`Basis::fields`], for radial dipoles at `places` (azimuth and z) with the moments in each
/// column of `moments`. Only the part with the target's symmetry is kept, and only to about 1 %.
pub(crate) fn dipole_fields(
    places: &[Point2<f64>],
    moments: &DMatrix<f64>,
    target: Target,
    sphere: f64,
) -> Result<Vec<Expansion>, Error> {
    const STEP: f64 = 1e-4;
    let degree = degree_for(1e-2, target, sphere);
    let terms: Vec<Term> =
        Term::up_to(degree).filter(|&term| is_odd(term) == target.stream_is_odd()).collect();
    let mut slopes = Vec::with_capacity(terms.len() * places.len());
    for place in places {
        let (sin, cos) = place.x.sin_cos();
        let at =
            |radius: f64| irregular(&Vector3::new(radius * cos, radius * sin, place.y), degree);
        let (outer, inner) = (at(1.0 + STEP)?, at(1.0 - STEP)?);
        slopes.extend(
            terms.iter().map(|term| (outer[term.index()] - inner[term.index()]) / (2.0 * STEP)),
        );
    }
    let slopes = DMatrix::from_vec(terms.len(), places.len(), slopes);
    let potentials = tesseral_linalg::product(&slopes, moments).map_err(solver)?;
    let field = |column: usize| {
        let mut coefficients = vec![0.0; Term::count(degree)];
        terms
            .iter()
            .zip(&potentials.column(column))
            .for_each(|(term, &value)| coefficients[term.index()] = value);
        field_of(coefficients, target)
    };
    (0..moments.ncols()).map(field).collect()
}

fn degree_for(tolerance: f64, target: Target, sphere: f64) -> usize {
    geometric_degree(sphere, tolerance).saturating_add(target.term().degree() + 5).min(90)
}

fn field_of(potential: Vec<f64>, target: Target) -> Result<Expansion, Error> {
    let potential = Expansion::new(Point3::origin(), 1.0, potential, Convention::SCHMIDT)?;
    Ok(FieldExpansion::from_potential(potential).component(target.b0()))
}

fn wave(sine: bool, rate: f64, x: f64) -> (f64, f64) {
    let (sin, cos) = (rate * x).sin_cos();
    if sine { (sin, rate * cos) } else { (cos, -rate * sin) }
}
