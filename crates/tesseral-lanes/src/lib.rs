//! The number types that Tesseral's kernels are generic over.
//!
//! **Internal to Tesseral:** this API serves its other crates. Depend on `tesseral` instead.
//!
//! A formula is written once for any [`Real`], and then runs on
//!
//! - `f64`, or a SIMD vector that [`run`] chooses for the processor ([`Lanes`]);
//! - [`Double`], with 31 digits, where `f64` would cancel;
//! - [`Dual`], which carries exact derivatives along with any of those.
//!
//! Everything that [`Kernel::run`] calls must be `#[inline(always)]`, closures included.
//! Code that is not inlined is compiled without the vector instructions, and is far slower.
//!
//! ```
//! use tesseral_lanes::{Kernel, Lanes};
//!
//! struct SumOfRoots<'a>(&'a [f64; 8]);
//!
//! impl Kernel for SumOfRoots<'_> {
//!     type Output = f64;
//!
//!     #[inline(always)]
//!     fn run<V: Lanes>(self, zero: V) -> f64 {
//!         let mut total = zero;
//!         for chunk in self.0.chunks_exact(V::LEN) {
//!             total = total + zero.load(chunk).sqrt();
//!         }
//!         total.sum()
//!     }
//! }
//!
//! assert_eq!(tesseral_lanes::run(SumOfRoots(&[4.0; 8])), 16.0);
//! ```

mod dispatch;
mod double;
mod dual;
mod elementary;
mod pair;
mod real;
mod vector;

pub use dispatch::{Kernel, Level, run, run_interleaved};
pub use double::Double;
pub use dual::Dual;
pub use real::{Lanes, MAX_LANES, Mask, Real, Scalar};
