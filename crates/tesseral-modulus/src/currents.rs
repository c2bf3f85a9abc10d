use nalgebra::{DMatrix, DVector};
use tesseral_harmonics::range;

use crate::bounded::bounded_least_squares;
use crate::{AxialSeries, Error, flat_ratios};

const MAX_COILS: usize = 32;
const MAX_ITERATIONS: usize = 50;

/// The weight of each lesser aim beside the one before it.
const LESSER: f64 = 1e-4;

/// Limits on the currents that flatten a gradient.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct CurrentOptions {
    limit: f64,
    hold_field: bool,
}

impl Default for CurrentOptions {
    fn default() -> Self {
        Self { limit: f64::INFINITY, hold_field: true }
    }
}

impl CurrentOptions {
    /// The largest current in any coil, in amperes; none by default.
    pub fn with_limit(self, limit: f64) -> Self {
        Self { limit, ..self }
    }

    /// Whether coils to spare keep `Z₀` and `Z₁` as they are, which is the default. Otherwise they
    /// go to making the currents small.
    pub fn with_hold_field(self, hold_field: bool) -> Self {
        Self { hold_field, ..self }
    }
}

/// Currents that flatten a gradient.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Correction {
    /// The current in each coil, in amperes.
    pub currents: Vec<f64>,
    /// The field with those currents on.
    pub corrected: AxialSeries,
    /// Whether a current is at the limit.
    pub limited: bool,
}

impl AxialSeries {
    /// The currents that make this gradient flat from degree 2 to `degree`. Each of `coils` is the
    /// field of one coil at one ampere, about the same origin.
    ///
    /// Flat means flat for the `Z₀` and `Z₁` that result. If the coils are too few or the limit too
    /// low, the misfit `Σ (δZₙ sample_radiusⁿ)²` is made least. `degree + 1` independent coils can
    /// also leave `Z₀` and `Z₁` alone.
    ///
    /// # Errors
    /// [`Error::ZeroField`] if `Z₀ = 0`; [`Error::DifferentOrigins`]; and an error unless there are
    /// 1 to 32 coils and `degree` is from 2 to the least degree of the series.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::straight(Point3::origin(), 1.0, 4.0, 6.0, 2)?;
    /// // A flat gradient needs Z₂ = 36/16 T/m², and this coil gives 0.25 T/m² for each ampere.
    /// let coil = AxialSeries::new(Point3::origin(), 1.0, vec![0.0, 0.0, 0.25])?;
    /// let found = field.flattening_currents(&[coil], 0.1, 2, &CurrentOptions::default())?;
    /// assert!((found.currents[0] - 9.0).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn flattening_currents(
        &self,
        coils: &[Self],
        sample_radius: f64,
        degree: usize,
        options: &CurrentOptions,
    ) -> Result<Correction, Error> {
        range::count("the number of coils", coils.len(), 1, MAX_COILS)?;
        let held = coils.iter().map(Self::degree).fold(self.degree(), usize::min);
        range::count("the degree of the correction", degree, 2, held)?;
        if options.limit != f64::INFINITY {
            range::positive("the current limit", options.limit)?;
        }
        let bare = self.with_radius(sample_radius)?;
        let aligned = coils.iter().map(|coil| bare.aligned(coil)).collect::<Result<Vec<_>, _>>()?;
        let responses = DMatrix::from_fn(degree + 1, coils.len(), |n, coil| aligned[coil].term(n));
        let terms = DVector::from_fn(degree + 1, |n, _| bare.term(n));
        let ratios = flat_ratios(degree)?;

        let mut currents = DVector::zeros(coils.len());
        for _ in 0..MAX_ITERATIONS {
            let (rows, targets) = linearised(&terms, &responses, &currents, &ratios, options)?;
            let next = bounded_least_squares(&rows, &targets, options.limit)
                .ok_or(Error::Overflow { name: "a current" })?;
            Error::on_overflow("a current", next.as_slice())?;
            let settled = (&next - &currents).amax() <= 1e-10 * next.amax();
            currents = next;
            if settled {
                break;
            }
        }
        let corrected = coils
            .iter()
            .zip(currents.iter())
            .try_fold(self.clone(), |sum, (coil, &current)| sum.plus(&coil.scaled(current)?))?;
        Ok(Correction {
            limited: currents.amax() >= options.limit,
            currents: currents.data.into(),
            corrected,
        })
    }
}

/// One Gauss-Newton step as rows of falling weight: flatness, then `Z₀` and `Z₁`, then small currents.
fn linearised(
    bare: &DVector<f64>,
    responses: &DMatrix<f64>,
    currents: &DVector<f64>,
    ratios: &[f64],
    options: &CurrentOptions,
) -> Result<(DMatrix<f64>, DVector<f64>), Error> {
    let (flat_rows, coils) = (bare.len() - 2, currents.len());
    let now = bare + responses * currents;
    if now[0] == 0.0 {
        return Err(Error::ZeroField);
    }
    let steepness = now[1] / now[0];
    let mut rows = DMatrix::zeros(bare.len() + coils, coils);
    let mut targets = DVector::zeros(rows.nrows());
    for n in 2..bare.len() {
        // cₙ Z₁ⁿ / Z₀ⁿ⁻¹ is homogeneous, so its tangent plane passes through the origin.
        let by_gradient = ratios[n] * n as f64 * steepness.powi(n as i32 - 1);
        let by_field = -ratios[n] * (n - 1) as f64 * steepness.powi(n as i32);
        rows.set_row(
            n - 2,
            &(responses.row(n) - responses.row(1) * by_gradient - responses.row(0) * by_field),
        );
        targets[n - 2] = by_gradient * bare[1] + by_field * bare[0] - bare[n];
    }
    let norms = (0..flat_rows).map(|row| rows.row(row).norm()).filter(|norm| *norm > 0.0);
    let weight = LESSER * norms.reduce(f64::min).unwrap_or(1.0);
    for n in (0..2).filter(|&n| options.hold_field && responses.row(n).norm() > 0.0) {
        rows.set_row(flat_rows + n, &(responses.row(n).normalize() * weight));
    }
    rows.rows_mut(bare.len(), coils).fill_diagonal(LESSER * weight);
    Error::on_overflow("the correction", &[rows.norm(), targets.norm()])?;
    Ok((rows, targets))
}
