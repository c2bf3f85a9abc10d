//! Choosing the instruction set at run time.

use std::cell::Cell;
use std::fmt;
use std::sync::OnceLock;

use fearless_simd::Simd;

use crate::Lanes;
use crate::pair::Pair;
use crate::vector::Vector;

/// Work that can be done with any number of lanes.
pub trait Kernel {
    /// What it gives.
    type Output;

    /// Does the work; `zero` is the seed of all other vectors. Mark it `#[inline(always)]`.
    fn run<V: Lanes>(self, zero: V) -> Self::Output;
}

/// An instruction set.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Level {
    /// One number at a time.
    Scalar,
    /// Two lanes, on 64-bit ARM.
    Neon,
    /// Four lanes, on x86.
    Avx2,
    /// Eight lanes, on x86.
    Avx512,
}

thread_local! {
    static CHOSEN: Cell<Option<Level>> = const { Cell::new(None) };
}

fn processor() -> fearless_simd::Level {
    static DETECTED: OnceLock<fearless_simd::Level> = OnceLock::new();
    *DETECTED.get_or_init(fearless_simd::Level::new)
}

impl Level {
    /// The levels that this processor has, slowest first.
    pub fn available() -> Vec<Self> {
        let mut levels = vec![Self::Scalar];
        #[cfg(target_arch = "aarch64")]
        levels.extend(processor().as_neon().map(|_| Self::Neon));
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        levels.extend(
            [
                processor().as_avx2().map(|_| Self::Avx2),
                processor().as_avx512().map(|_| Self::Avx512),
            ]
            .into_iter()
            .flatten(),
        );
        levels
    }

    /// The level that [`run`] uses on this thread: that of the enclosing [`scope`](Self::scope),
    /// else the available one named by the environment variable `TESSERAL_SIMD`, else the fastest.
    pub fn current() -> Self {
        static DEFAULT: OnceLock<Level> = OnceLock::new();
        CHOSEN.get().unwrap_or_else(|| {
            *DEFAULT.get_or_init(|| {
                let (levels, wanted) =
                    (Self::available(), std::env::var("TESSERAL_SIMD").unwrap_or_default());
                let named =
                    levels.iter().find(|level| level.to_string().eq_ignore_ascii_case(&wanted));
                named.or(levels.last()).copied().unwrap_or(Self::Scalar)
            })
        })
    }

    /// Calls `work` with this level in force on the calling thread only.
    /// A level that the processor lacks acts as [`Scalar`](Self::Scalar).
    pub fn scope<T>(self, work: impl FnOnce() -> T) -> T {
        struct Restore(Option<Level>);
        impl Drop for Restore {
            fn drop(&mut self) {
                CHOSEN.set(self.0);
            }
        }
        let _restore = Restore(CHOSEN.replace(Some(self)));
        work()
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Scalar => "scalar",
            Self::Neon => "neon",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        })
    }
}

fn run_with<S: Simd, K: Kernel, const N: usize>(simd: Option<S>, kernel: K) -> K::Output {
    match simd {
        Some(simd) => simd.vectorize(
            #[inline(always)]
            || {
                let zero = Vector::zero(simd);
                if const { N == 1 } { kernel.run(zero) } else { kernel.run(Pair(zero, zero)) }
            },
        ),
        None => run_scalar(kernel),
    }
}

#[inline(never)]
fn run_scalar<K: Kernel>(kernel: K) -> K::Output {
    kernel.run(0.0)
}

/// Runs `kernel` at [`Level::current`].
pub fn run<K: Kernel>(kernel: K) -> K::Output {
    dispatch::<K, 1>(kernel)
}

/// As [`run`], with two vectors side by side and so up to twice [`MAX_LANES`](crate::MAX_LANES).
/// This is faster for a long chain of steps that each wait for the one before.
pub fn run_interleaved<K: Kernel>(kernel: K) -> K::Output {
    dispatch::<K, 2>(kernel)
}

fn dispatch<K: Kernel, const N: usize>(kernel: K) -> K::Output {
    match Level::current() {
        #[cfg(target_arch = "aarch64")]
        Level::Neon => run_with::<_, K, N>(processor().as_neon(), kernel),
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Avx2 => run_with::<_, K, N>(processor().as_avx2(), kernel),
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Avx512 => run_with::<_, K, N>(processor().as_avx512(), kernel),
        _ => run_scalar(kernel),
    }
}
