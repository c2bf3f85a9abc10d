//! Threads where the `parallel` feature is on and the work repays them.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

#[cfg(feature = "parallel")]
use rayon::prelude::*;
use tesseral_progress::{Cancelled, Progress};

/// Waking a thread costs about ten microseconds.
#[cfg(feature = "parallel")]
const WORTH_THREADS_NS: f64 = 50_000.0;

/// `work` on each item, in order. `cost` is a rough total in nanoseconds.
pub(crate) fn map<I: Send, T: Send>(
    items: Vec<I>,
    cost: f64,
    work: impl Fn(I) -> T + Send + Sync,
) -> Vec<T> {
    #[cfg(feature = "parallel")]
    if items.len() > 1 && cost > WORTH_THREADS_NS {
        return items.into_par_iter().map(work).collect();
    }
    let _ = cost;
    items.into_iter().map(work).collect()
}

/// As [`map`], reporting before each item. After a cancellation no further item is started.
pub(crate) fn map_reporting<I: Send, T: Send>(
    items: Vec<I>,
    cost: f64,
    progress: Progress<'_>,
    stage: &str,
    work: impl Fn(I) -> T + Send + Sync,
) -> Result<Vec<T>, Cancelled> {
    let (total, started, cancelled) = (items.len() as f64, AtomicUsize::new(0), OnceLock::new());
    let step = |item: I| {
        cancelled.get().copied().map_or(Ok(()), Err)?;
        let fraction = started.fetch_add(1, Ordering::Relaxed) as f64 / total;
        progress.report(stage, fraction).map_err(|error| *cancelled.get_or_init(|| error))?;
        Ok(work(item))
    };
    map(items, cost, step).into_iter().collect()
}
