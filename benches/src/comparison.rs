//! Criterion measurements that can be divided by one another.

use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode};
use tesseral::nalgebra::{Point3, UnitQuaternion, Vector3};

use crate::Outcome;

/// Runs criterion and keeps the median of its samples.
pub struct Timer(Criterion);

impl std::fmt::Debug for Timer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Timer")
    }
}

impl Default for Timer {
    fn default() -> Self {
        let criterion = Criterion::default().sample_size(10).nresamples(2000);
        Self(
            criterion
                .warm_up_time(Duration::from_millis(200))
                .measurement_time(Duration::from_millis(700)),
        )
    }
}

impl Timer {
    /// The seconds that one call of `work` takes.
    pub fn seconds<T>(&mut self, job: &str, name: &str, mut work: impl FnMut() -> T) -> f64 {
        let mut samples = Vec::new();
        let mut group = self.0.benchmark_group(job);
        group.sampling_mode(SamplingMode::Flat).bench_function(name, |bencher| {
            bencher.iter_custom(|calls| {
                let start = Instant::now();
                (0..calls).for_each(|_| drop(black_box(work())));
                let elapsed = start.elapsed();
                samples.push(elapsed.as_secs_f64() / calls as f64);
                elapsed
            });
        });
        group.finish();
        // The last ten are the measurement; the others warmed up.
        let mut measured = samples.split_off(samples.len().saturating_sub(10));
        measured.sort_by(f64::total_cmp);
        measured.get(measured.len() / 2).copied().unwrap_or(f64::NAN)
    }
}

/// The least time that `work` takes in `repeats` calls.
pub fn best_seconds<T>(repeats: usize, mut work: impl FnMut() -> T) -> f64 {
    let mut once = || {
        let start = Instant::now();
        black_box(work());
        start.elapsed().as_secs_f64()
    };
    (0..repeats).map(|_| once()).fold(f64::INFINITY, f64::min)
}

/// Runs `work` in a pool of `threads` threads.
///
/// # Errors
/// Those of `work`, or of starting the threads.
pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> Outcome<T> + Send) -> Outcome<T> {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build()?.install(work)
}

/// The point in the peers' version of nalgebra.
pub fn peer_point(point: &Point3<f64>) -> peer_nalgebra::Point3<f64> {
    peer_vector(&point.coords).into()
}

/// The vector in the peers' version of nalgebra.
pub fn peer_vector(vector: &Vector3<f64>) -> peer_nalgebra::Vector3<f64> {
    peer_nalgebra::Vector3::new(vector.x, vector.y, vector.z)
}

/// The rotation in the peers' version of nalgebra.
pub fn peer_rotation(rotation: &UnitQuaternion<f64>) -> peer_nalgebra::UnitQuaternion<f64> {
    peer_nalgebra::UnitQuaternion::from_scaled_axis(peer_vector(&rotation.scaled_axis()))
}
