use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::{Error, range};

/// How long a search looks, and where.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct SearchOptions {
    seed: u64,
    starts: usize,
}

impl Default for SearchOptions {
    fn default() -> Self {
        Self { seed: 0, starts: 24 }
    }
}

impl SearchOptions {
    /// The seed of the starts (default 0). A seed gives one design on any number of threads.
    #[must_use]
    pub fn with_seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// The number of starts, from 1 to 10,000 (default 24). Time grows in proportion.
    #[must_use]
    pub fn with_starts(mut self, starts: usize) -> Self {
        self.starts = starts;
        self
    }

    pub(crate) fn starts(&self) -> Result<usize, Error> {
        range::count("the number of starts", self.starts, 1, 10_000)
    }

    /// Random numbers for one job, whichever thread runs it.
    pub(crate) fn random(&self, job: usize) -> ChaCha8Rng {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        random.set_stream(job as u64);
        random
    }
}
