use nalgebra::{DMatrix, DVector};
use rustfft::FftPlanner;
use rustfft::num_complex::Complex64;
use tesseral_harmonics::design_matrix;
use tesseral_linalg::Qr;
use tesseral_progress::Progress;

use crate::basis::{Basis, Column, Probe, scalar_columns};
use crate::reduction::Reduction;
use crate::scheme::Rings;
use crate::solution::Solver;
use crate::{Error, Fit, FitOptions, Scheme};

impl Scheme {
    /// Fits readings taken at this scheme's points, in order, about its centre.
    ///
    /// On rings with more than twice as many azimuths as the highest order, and without weights,
    /// a Fourier transform of each ring splits the fit into a small one for each order. Otherwise
    /// this is [`fit`](crate::fit), and the result is the same either way.
    ///
    /// # Errors
    /// As [`fit`](crate::fit).
    ///
    /// # Example
    /// ```
    /// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
    /// let scheme = Scheme::equiangular(Point3::origin(), 0.01, 4, 8)?;
    /// let values: Vec<f64> = scheme.points().iter().map(|point| 0.05 + 0.003 * point.y).collect();
    /// let found = scheme.fit(&values, 0.01, Some(3), &FitOptions::default(), Progress::none())?;
    /// assert!((found.expansion().coefficient(Term::sin(1, 1)?, Convention::PUBLISHED) - 3e-5).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Reference
    /// Hugon, D'Amico, Aubert and Sakellariou (2010), <https://doi.org/10.1016/j.jmr.2010.04.003>.
    pub fn fit(
        &self,
        values: &[f64],
        radius: f64,
        degree: Option<usize>,
        options: &FitOptions,
        progress: Progress<'_>,
    ) -> Result<Fit, Error> {
        let system = options
            .system(Basis::new(self.points(), self.center(), radius, Probe::Scalar)?, values)?;
        let shortcut = |columns: &[Column]| {
            let resolved = |rings: &Rings| {
                columns.iter().all(|column| 2 * column.term.order() < rings.azimuths)
            };
            let rings = self.rings.filter(|rings| options.weights.is_none() && resolved(rings))?;
            Some(reduce_by_order(&system.basis, rings, values, columns))
        };
        let columns = |degree| Ok(scalar_columns(degree, options.max_order));
        Fit::of_scalar(
            Solver { system, columns: &columns, shortcut: &shortcut }
                .solve(degree, options, progress)?,
        )
    }
}

fn reduce_by_order(
    basis: &Basis<'_>,
    rings: Rings,
    values: &[f64],
    columns: &[Column],
) -> Result<Reduction, Error> {
    let mut spectra: Vec<Complex64> = (0..values.len())
        .map(|k| values[rings.index(k / rings.azimuths, k % rings.azimuths)].into())
        .collect();
    FftPlanner::new().plan_fft_forward(rings.azimuths).process(&mut spectra);
    let degree = columns.last().map_or(0, |column| column.degree);
    let meridian: Vec<_> =
        (0..rings.latitudes).map(|latitude| basis.points[rings.index(latitude, 0)]).collect();
    let legendre = design_matrix(&meridian, basis.center, basis.radius, degree)?;

    let size = columns.len();
    let mut whole =
        Reduction { r: DMatrix::zeros(size, size), projection: DVector::zeros(size), misfit: None };
    for (order, sine) in (0..=degree).flat_map(|order| [(order, false), (order, true)]) {
        let members: Vec<usize> = (0..size)
            .filter(|&k| columns[k].term.order() == order && columns[k].term.is_sine() == sine)
            .collect();
        if members.is_empty() {
            continue;
        }
        // The length of cos mφ over a ring, which makes the transform orthonormal.
        let length = (rings.azimuths as f64 / if order == 0 { 1.0 } else { 2.0 }).sqrt();
        let rows = DMatrix::from_fn(rings.latitudes, members.len() + 1, |latitude, k| {
            match members.get(k) {
                // At azimuth zero the cosine term, one place before the sine, is the Legendre function.
                Some(&member) => {
                    length * legendre[(latitude, columns[member].term.index() - usize::from(sine))]
                }
                None if sine => -spectra[latitude * rings.azimuths + order].im / length,
                None => spectra[latitude * rings.azimuths + order].re / length,
            }
        });
        let part = Reduction::from_augmented(Qr::new(rows).map_err(Error::arithmetic)?.r());
        for (i, &row) in members.iter().enumerate() {
            whole.projection[row] = part.projection[i];
            members
                .iter()
                .enumerate()
                .for_each(|(k, &column)| whole.r[(row, column)] = part.r[(i, k)]);
        }
    }
    Ok(whole)
}
