//! Moves expansions to other centres, one in each SIMD lane.
//!
//! Each is turned until its shift lies along z, moved along z, where orders do not mix, and turned
//! back: the cube of the degree, not its fourth power. The turn is `Rz(α) H Rz(β) H`, with the fixed
//! half turn H that swaps x and z, so that every lane uses the same tables.

use nalgebra::{UnitQuaternion, Vector3};
use tesseral_lanes::{Kernel, Lanes, MAX_LANES};

use super::bench::Bench;
use super::terms::Terms;

/// Rough nanoseconds for one translation between these degrees.
pub(super) fn cost(from: usize, to: usize) -> f64 {
    300.0 + 0.1 * ((from + 3).pow(3) + (to + 3).pow(3)) as f64
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// From an outer expansion to that of a larger sphere.
    Up,
    /// From an outer expansion to a local one.
    Across,
    /// From a local expansion to that of a smaller sphere.
    Down,
}

#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub(super) terms: &'a Terms,
    /// The least degrees to take and to make. A job may get more, from others in its batch.
    pub(super) degrees: [usize; 2],
    /// The radii of the old sphere and the new.
    pub(super) radii: [f64; 2],
    /// From the old centre to the new.
    pub(super) shift: Vector3<f64>,
    /// From the frame of `terms` to the world, where they differ.
    pub(super) rotation: Option<UnitQuaternion<f64>>,
}

/// The sum of the translated expansions, which all have one sphere.
pub(super) fn sum(kind: Kind, jobs: &[Job<'_>]) -> Terms {
    let mut sum = Terms::zeros(highest(jobs)[1]);
    let sums = std::slice::from_mut(&mut sum);
    tesseral_lanes::run(Translation { kind, jobs, places: &[], sums });
    sum
}

/// Adds each translated expansion to the one of `sums` at its place. All are of the degree made.
pub(super) fn add(kind: Kind, jobs: &[Job<'_>], places: &[usize], sums: &mut [Terms]) {
    if !jobs.is_empty() {
        tesseral_lanes::run(Translation { kind, jobs, places, sums });
    }
}

/// Each translated expansion on its own.
pub(super) fn each(kind: Kind, jobs: &[Job<'_>]) -> Vec<Terms> {
    let mut moved: Vec<_> = jobs.iter().map(|job| Terms::zeros(job.degrees[1])).collect();
    add(kind, jobs, &Vec::from_iter(0..jobs.len()), &mut moved);
    moved
}

/// The cosines and sines of α and β, where `Rz(α) Rx(β)` takes z to the unit vector `to`.
fn angles(to: &Vector3<f64>) -> [f64; 4] {
    let across = (to.x * to.x + to.y * to.y).sqrt();
    if across < 1e-100 {
        [1.0, 0.0, to.z, 0.0]
    } else {
        [-to.y / across, to.x / across, to.z, across]
    }
}

/// The numbers that differ from job to job.
#[derive(Clone, Copy, Default)]
struct Setup {
    /// The cosine and sine of α and β in the frame of the terms, of the twist about the shift
    /// between that frame and the world, and of α and β in the world.
    turns: [[f64; 2]; 5],
    /// Degree n is taken times `first · taken ⁿ`.
    first: f64,
    taken: f64,
    /// Degree k is made times `made ᵏ`.
    made: f64,
    /// The factor for each degree between the one taken and the one made.
    step: f64,
}

impl Setup {
    fn new(kind: Kind, job: &Job<'_>) -> Self {
        let (distance, [old, new]) = (job.shift.norm(), job.radii);
        let direction = if distance > 1e-100 { job.shift / distance } else { Vector3::z() };
        let world = angles(&direction);
        let (mut own, mut twist) = (world, [1.0, 0.0]);
        if let Some(rotation) = job.rotation {
            own = angles(&rotation.inverse_transform_vector(&direction));
            let (x, own_x) = (
                Vector3::new(world[0], world[1], 0.0),
                rotation * Vector3::new(own[0], own[1], 0.0),
            );
            twist = [own_x.dot(&x), -own_x.dot(&direction.cross(&x))];
        }
        let [first, taken, made, step] = match kind {
            Kind::Up => [old / new, old / new, 1.0, -distance / new],
            Kind::Across => [old / distance, old / distance, new / distance, 1.0],
            Kind::Down => [1.0, 1.0, new / old, distance / old],
        };
        let ([a, b, c, d], [e, f, g, h]) = (own, world);
        Self { turns: [[a, b], [c, d], twist, [e, f], [g, h]], first, taken, made, step }
    }
}

/// The vector of `$value` for each `$setup`. A closure would not be inlined.
macro_rules! lanes {
    ($zero:ident, $setup:ident in $setups:ident => $value:expr) => {{
        let mut values = [0.0; MAX_LANES];
        for (value, $setup) in values.iter_mut().zip(&$setups).take(V::LEN) {
            *value = $value;
        }
        $zero.load(&values)
    }};
}

struct Translation<'a> {
    kind: Kind,
    jobs: &'a [Job<'a>],
    /// For each job, the sum that it goes to. Empty if there is one sum.
    places: &'a [usize],
    sums: &'a mut [Terms],
}

fn highest(jobs: &[Job<'_>]) -> [usize; 2] {
    [0, 1].map(|end| jobs.iter().map(|job| job.degrees[end]).max().unwrap_or(0))
}

impl Kernel for Translation<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) {
        let twisted = self.jobs.iter().any(|job| job.rotation.is_some());
        let turns = if twisted { 5 } else { 2 };
        let mut bench = Bench::new(zero, highest(self.jobs), turns);
        for (number, batch) in self.jobs.chunks(V::LEN).enumerate() {
            let ([from, to], mut setups) = (highest(batch), [Setup::default(); MAX_LANES]);
            for (lane, (setup, job)) in setups.iter_mut().zip(batch).enumerate() {
                *setup = Setup::new(self.kind, job);
                bench.load(lane, job.terms, from);
            }
            for turn in 0..turns {
                let cos = lanes!(zero, setup in setups => setup.turns[turn][0]);
                let sin = lanes!(zero, setup in setups => setup.turns[turn][1]);
                bench.set_turn(turn, [cos, sin], from.max(to));
            }
            let first = lanes!(zero, setup in setups => setup.first);
            bench.align(from, twisted, [first, lanes!(zero, setup in setups => setup.taken)]);
            bench.shift(self.kind, [from, to], lanes!(zero, setup in setups => setup.step));
            bench.restore(to, turns - 2, lanes!(zero, setup in setups => setup.made));
            if !self.places.is_empty() {
                bench.shelve(to);
                for (lane, &place) in
                    self.places[number * V::LEN..][..batch.len()].iter().enumerate()
                {
                    bench.unload(lane, &mut self.sums[place]);
                }
            }
        }
        if self.places.is_empty() {
            bench.total(&mut self.sums[0]);
        }
    }
}
