//! Where to measure a field, aliasing, and harmonic fits with their uncertainty.
//!
//! Each job is one call, with the guards, defaults and warnings of the command of the same name:
//!
//! | Call | From | To |
//! |---|---|---|
//! | [`plan_map`] | A [`PlanRequest`]: a [`Layout`], points or an accuracy | Where to measure, and what each term will be worth |
//! | [`fit_map`] | [`Readings`], or a map that `tesseral-io` has read | Coefficients with error bars, suspect rows and [`Caution`]s |
//!
//! Beneath them, a [`Scheme`] says where to measure, its [`Aliasing`] says what the coefficients
//! will be worth, and [`plan`] finds the smallest that is good enough.
//!
//! [`fit`] turns readings of one component at any points into
//! coefficients with error bars, [`fit_field`] does so for all three, and [`fit_modulus`] for
//! `|B|` in a strong gradient. [`screen`] finds readings that are wrong, and [`smooth_fit`] gives the
//! likeliest field between noisy ones.
//!
//! ```
//! use tesseral_sampling::{Convention, FitOptions, Progress, Scheme, Term, nalgebra::Point3};
//!
//! let scheme = Scheme::gauss_legendre(Point3::origin(), 0.01, 6, 12)?;
//! let readings: Vec<f64> = scheme.points().iter().map(|p| 0.05 + 0.002 * p.z).collect();
//! let fit = scheme.fit(&readings, 0.01, None, &FitOptions::default(), Progress::none())?;
//! assert_eq!(fit.degree(), 1);
//! assert!((fit.expansion().coefficient(Term::zonal(1), Convention::PUBLISHED) - 2e-5).abs() < 1e-15);
//! # Ok::<(), tesseral_sampling::Error>(())
//! ```
//!
//! # Features
//! - `serde`: results can be serialised, in SI units.

mod aliasing;
mod basis;
mod distinct;
mod error;
mod field_fit;
mod fit;
mod forecast;
mod fourier;
mod gauge;
mod inspection;
mod lines;
mod map_fit;
mod map_plan;
mod middle;
mod modulus_fit;
mod optimal;
mod options;
mod orders;
mod planner;
mod polynomial;
mod readings;
mod reduction;
mod scheme;
mod screening;
mod smoothing;
mod solution;
mod spectrum;
#[cfg(feature = "serde")]
#[doc(hidden)]
pub mod stored;
mod survey;
mod system;

pub use aliasing::Aliasing;
pub use error::Error;
pub use field_fit::{FieldFit, fit_field};
pub use fit::{DegreeStep, Fit, fit};
pub use forecast::Forecast;
pub use inspection::{Doubt, Inspection};
pub use lines::list_lines;
pub use map_fit::{Assumption, Caution, MapFigures, MapFit, MapFitOptions, fit_map};
pub use map_plan::{Amount, Assessment, Layout, LayoutKind, PlanRequest, Worth, plan_map};
pub use middle::{corners, middle};
pub use modulus_fit::{Moduli, fit_modulus};
pub use nalgebra;
pub use options::FitOptions;
pub use planner::{Plan, PlanOptions, plan};
pub use polynomial::SamplingPolynomial;
pub use readings::Readings;
pub use scheme::{MAX_SCHEME_POINTS, Scheme, gauss_angles};
pub use screening::{Screening, enclosing_sphere, screen};
pub use smoothing::{SmoothFit, smooth_fit};
pub use spectrum::Spectrum;
pub use tesseral_harmonics::{
    self as harmonics, Axis, Convention, Expansion, FieldExpansion, Term,
};
pub use tesseral_progress::{Cancelled, Progress};

/// The highest degree that can be fitted, which has 1681 terms.
pub const MAX_FIT_DEGREE: usize = 40;
