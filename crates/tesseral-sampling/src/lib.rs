//! Where to measure a field, aliasing, and harmonic fits with their uncertainty.
//!
//! A [`Scheme`] says where to measure, its [`Aliasing`] says what the coefficients will be worth,
//! and [`plan`] finds the smallest that is good enough.
//!
//! [`fit`] turns readings of one component at any points into
//! coefficients with error bars, [`fit_field`] does so for all three, and [`fit_modulus`] for
//! `|B|` in a strong gradient. [`screen`] finds readings that are wrong, and [`smooth_fit`] gives the
//! likeliest field between noisy ones.
//!
//! ```
//! use tesseral_harmonics::{Convention, Term};
//! use tesseral_progress::Progress;
//! use tesseral_sampling::{FitOptions, Scheme, nalgebra::Point3};
//!
//! let scheme = Scheme::gauss_legendre(Point3::origin(), 0.01, 6, 12)?;
//! let readings: Vec<f64> = scheme.points().iter().map(|p| 0.05 + 0.002 * p.z).collect();
//! let fit = scheme.fit(&readings, 0.01, None, &FitOptions::default(), Progress::none())?;
//! assert_eq!(fit.degree(), 1);
//! assert!((fit.expansion().coefficient(Term::zonal(1), Convention::PUBLISHED) - 2e-5).abs() < 1e-15);
//! # Ok::<(), tesseral_sampling::Error>(())
//! ```

mod aliasing;
mod basis;
mod error;
mod field_fit;
mod fit;
mod forecast;
mod fourier;
mod gauge;
mod modulus_fit;
mod optimal;
mod options;
mod orders;
mod planner;
mod polynomial;
mod reduction;
mod scheme;
mod screening;
mod smoothing;
mod solution;
mod spectrum;
mod survey;
mod system;

pub use aliasing::Aliasing;
pub use error::Error;
pub use field_fit::{FieldFit, fit_field};
pub use fit::{DegreeStep, Fit, fit};
pub use forecast::Forecast;
pub use modulus_fit::{Moduli, fit_modulus};
pub use nalgebra;
pub use options::FitOptions;
pub use planner::{Plan, PlanOptions, plan};
pub use polynomial::SamplingPolynomial;
pub use scheme::{MAX_SCHEME_POINTS, Scheme, gauss_angles};
pub use screening::{Screening, enclosing_sphere, screen};
pub use smoothing::{SmoothFit, smooth_fit};
pub use spectrum::Spectrum;
pub use tesseral_progress::Progress;

/// The highest degree that can be fitted, which has 1681 terms.
pub const MAX_FIT_DEGREE: usize = 40;
