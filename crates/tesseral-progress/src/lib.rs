//! Progress reports and cancellation for long computations.
//!
//! **Internal to Tesseral:** this API serves its other crates. Depend on `tesseral` instead.
//!
//! ```
//! use std::ops::ControlFlow;
//! use tesseral_progress::Progress;
//!
//! let stop_half_way = |_stage: &str, fraction: f64| {
//!     if fraction < 0.5 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
//! };
//! let progress = Progress::new(&stop_half_way);
//! assert!(progress.report("sorting", 0.2).is_ok());
//! assert!(progress.report("sorting", 0.7).is_err());
//! assert!(Progress::none().report("sorting", 0.7).is_ok());
//! ```

use std::fmt;
use std::ops::ControlFlow;

type Callback<'a> = dyn Fn(&str, f64) -> ControlFlow<()> + Sync + 'a;

/// Where long work reports how far it has come, and learns whether to stop.
#[derive(Clone, Copy, Default)]
pub struct Progress<'a> {
    callback: Option<&'a Callback<'a>>,
}

/// The progress callback asked the work to stop.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("cancelled by the progress callback")]
#[non_exhaustive]
pub struct Cancelled;

impl<'a> Progress<'a> {
    /// Reports nowhere and never cancels.
    pub const fn none() -> Self {
        Self { callback: None }
    }

    /// Reports to `callback`, which gets the name of a stage and the fraction of it that is done,
    /// possibly from several threads. Returning [`ControlFlow::Break`] cancels the work.
    pub fn new(callback: &'a (impl Fn(&str, f64) -> ControlFlow<()> + Sync)) -> Self {
        Self { callback: Some(callback) }
    }

    /// Says that `fraction` (0 to 1) of `stage` is done.
    ///
    /// # Errors
    /// [`Cancelled`] if the callback asks to stop.
    pub fn report(&self, stage: &str, fraction: f64) -> Result<(), Cancelled> {
        match self.callback.map(|callback| callback(stage, fraction.clamp(0.0, 1.0))) {
            Some(ControlFlow::Break(())) => Err(Cancelled),
            _ => Ok(()),
        }
    }
}

impl fmt::Debug for Progress<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Progress").field("reporting", &self.callback.is_some()).finish()
    }
}
