//! What the benchmarks share.

mod comparison;
mod head;
mod limits;
mod process;
mod python;

pub use comparison::{Timer, best_seconds, on_threads, peer_point, peer_rotation, peer_vector};
pub use head::{bore_grid, head_magnet, lengthened, perturbed};
pub use limits::operation_times;
pub use process::{in_own_process, is_chosen, peak_memory};
pub use python::run_script;

/// A benchmark's result.
pub type Outcome<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;
