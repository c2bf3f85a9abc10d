//! Moves expansions to other centres, one in each SIMD lane.
//!
//! Each is turned until its shift lies along z, moved along z, where orders do not mix, and turned
//! back: the cube of the degree, not its fourth power. The turn is `Rz(α) H Rz(β) H`, with the fixed
//! half turn H that swaps x and z, so that every lane uses the same tables.

use nalgebra::{UnitQuaternion, Vector3};
use tesseral_lanes::{Kernel, Lanes, MAX_LANES};

use super::tables::{MOST_DEGREE, ROWS, Tables, partner, tables};
use super::terms::{Group, Terms, start};

/// The groups of the highest degree.
const WIDTH: usize = MOST_DEGREE / 2 + 1;

/// Rough nanoseconds for one translation between these degrees.
pub(super) fn cost(from: usize, to: usize) -> f64 {
    60.0 + 0.15 * ((from + 3).pow(3) + (to + 3).pow(3)) as f64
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
    let results = tesseral_lanes::run(Translation { kind, jobs, summed: true });
    results.into_iter().next().unwrap_or_else(|| Terms::zeros(0))
}

/// Each translated expansion on its own.
pub(super) fn each(kind: Kind, jobs: &[Job<'_>]) -> Vec<Terms> {
    tesseral_lanes::run(Translation { kind, jobs, summed: false })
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

/// `cos mγ` and `sin mγ` for each order, laid out as terms are.
#[inline(always)]
fn multiples<V: Lanes>(cos: V, sin: V, phases: &mut [[V; 4]]) {
    let (mut c, mut s) = (cos.constant(1.0), cos.constant(0.0));
    for group in phases {
        let (next_c, next_s) = (c.mul_sub(cos, s * sin), c.mul_add(sin, s * cos));
        *group = [c, s, next_c, next_s];
        (c, s) = (next_c.mul_sub(cos, next_s * sin), next_c.mul_add(sin, next_s * cos));
    }
}

/// The terms of `f(Rz(γ) x)`.
#[inline(always)]
fn turned<V: Lanes>([a, b, c, d]: [V; 4], [p, q, r, s]: [V; 4]) -> [V; 4] {
    [a.mul_add(p, b * q), b.mul_sub(p, a * q), c.mul_add(r, d * s), d.mul_sub(r, c * s)]
}

/// The terms of `f(Rz(-γ) x)`.
#[inline(always)]
fn turned_back<V: Lanes>([a, b, c, d]: [V; 4], [p, q, r, s]: [V; 4]) -> [V; 4] {
    [a.mul_sub(p, b * q), b.mul_add(p, a * q), c.mul_sub(r, d * s), d.mul_add(r, c * s)]
}

#[inline(always)]
fn scaled<V: Lanes>([a, b, c, d]: [V; 4], factor: V) -> [V; 4] {
    [a * factor, b * factor, c * factor, d * factor]
}

/// One group of the terms of `f(H x)`, from its row of the table.
#[inline(always)]
fn swapped<V: Lanes>(zero: V, degree: usize, row: &[Group], groups: &[[V; 4]]) -> [V; 4] {
    #[inline(always)]
    fn of_parity<V: Lanes, const DEGREE: usize>(
        zero: V,
        row: &[Group],
        groups: &[[V; 4]],
    ) -> [V; 4] {
        let mut sums = [zero; 4];
        for (weights, group) in row.iter().zip(groups) {
            for k in 0..4 {
                sums[k] = group[partner(DEGREE, k)].mul_add(zero.constant(weights[k]), sums[k]);
            }
        }
        sums
    }
    if degree % 2 == 1 {
        of_parity::<V, 1>(zero, row, groups)
    } else {
        of_parity::<V, 0>(zero, row, groups)
    }
}

/// Room for one batch.
struct Bench<V> {
    zero: V,
    tables: &'static Tables,
    /// For each of [`Setup::turns`].
    phases: [[[V; 4]; WIDTH]; 5],
    rows: [[[V; 4]; WIDTH]; 2],
    /// The cosine and sine terms with the shift along z, by order and then by degree.
    aligned: Vec<[V; 2]>,
    stride: usize,
    moved: Vec<[V; 4]>,
}

#[allow(clippy::needless_range_loop, reason = "indexed loops unroll into registers")]
impl<V: Lanes> Bench<V> {
    /// Fills `aligned` up to `degree`.
    #[inline(always)]
    fn align(
        &mut self,
        batch: &[Job<'_>],
        degree: usize,
        twisted: bool,
        [mut scale, ratio]: [V; 2],
    ) {
        let (zero, [first, second]) = (self.zero, &mut self.rows);
        let mut given: [&[Group]; MAX_LANES] = [&[]; MAX_LANES];
        given.iter_mut().zip(batch).for_each(|(given, job)| *given = job.terms.up_to(degree));
        for n in 0..=degree {
            let (width, table) = (n / 2 + 1, &self.tables.swap[n]);
            for g in 0..width.min(WIDTH) {
                let mut places = [[0.0; MAX_LANES]; 4];
                for lane in 0..V::LEN {
                    let group = given[lane].get(start(n) + g).unwrap_or(&[0.0; 4]);
                    for k in 0..4 {
                        places[k][lane] = group[k];
                    }
                }
                let [a, b, c, d] = &places;
                let group = [zero.load(a), zero.load(b), zero.load(c), zero.load(d)];
                first[g] = turned(scaled(group, scale), self.phases[0][g]);
            }
            for g in 0..width.min(WIDTH) {
                let row = &table[g * width..][..width];
                second[g] = turned(swapped(zero, n, row, first), self.phases[1][g]);
            }
            for g in 0..width.min(WIDTH) {
                let mut group = swapped(zero, n, &table[g * width..][..width], second);
                if twisted {
                    group = turned(group, self.phases[2][g]);
                }
                self.aligned[2 * g * self.stride + n] = [group[0], group[1]];
                self.aligned[(2 * g + 1) * self.stride + n] = [group[2], group[3]];
            }
            scale = scale * ratio;
        }
    }

    /// Fills `moved` from `aligned`.
    #[inline(always)]
    fn shift(&mut self, kind: Kind, [from, to]: [usize; 2], step: V) {
        let zero = self.zero;
        self.moved[..start(to + 1)].fill([zero; 4]);
        let mut powers = [zero.constant(1.0); ROWS];
        if kind != Kind::Across {
            for n in 1..=from.max(to) {
                powers[n] = powers[n - 1] * step;
            }
        }
        for m in 0..=from.min(to) {
            let column = &self.aligned[m * self.stride..][..=from];
            for k in m..=to {
                let (mut cos, mut sin) = (zero, zero);
                let (across, along) = (&self.tables.across[m][k], &self.tables.along[m][k]);
                match kind {
                    Kind::Across => {
                        for (pair, &weight) in column[m..].iter().zip(&across[m..]) {
                            let weight = zero.constant(weight);
                            (cos, sin) =
                                (pair[0].mul_add(weight, cos), pair[1].mul_add(weight, sin));
                        }
                    }
                    Kind::Up | Kind::Down => {
                        let degrees =
                            if kind == Kind::Up { m..k.min(from) + 1 } else { k..from + 1 };
                        for n in degrees {
                            let weight = powers[n.abs_diff(k)] * along[n];
                            let pair = column[n];
                            (cos, sin) =
                                (pair[0].mul_add(weight, cos), pair[1].mul_add(weight, sin));
                        }
                    }
                }
                let group = &mut self.moved[start(k) + m / 2];
                (group[m % 2 * 2], group[m % 2 * 2 + 1]) = (cos, sin);
            }
        }
    }

    /// Adds `moved`, turned back into the world, to `sums`. `turns` holds α and β.
    #[inline(always)]
    fn restore(&mut self, degree: usize, turns: usize, ratio: V, sums: &mut [[V; 4]]) {
        let (zero, first) = (self.zero, &mut self.rows[0]);
        let mut scale = zero.constant(1.0);
        for n in 0..=degree {
            let (width, table) = (n / 2 + 1, &self.tables.swap[n]);
            for g in 0..width.min(WIDTH) {
                let group = swapped(zero, n, &table[g * width..][..width], &self.moved[start(n)..]);
                first[g] = turned_back(group, self.phases[turns + 1][g]);
            }
            for g in 0..width.min(WIDTH) {
                let group = swapped(zero, n, &table[g * width..][..width], first);
                let (group, sum) =
                    (turned_back(group, self.phases[turns][g]), &mut sums[start(n) + g]);
                for k in 0..4 {
                    sum[k] = group[k].mul_add(scale, sum[k]);
                }
            }
            scale = scale * ratio;
        }
    }
}

struct Translation<'a> {
    kind: Kind,
    jobs: &'a [Job<'a>],
    summed: bool,
}

fn highest(jobs: &[Job<'_>]) -> [usize; 2] {
    [0, 1].map(|end| jobs.iter().map(|job| job.degrees[end]).max().unwrap_or(0))
}

impl Kernel for Translation<'_> {
    type Output = Vec<Terms>;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> Vec<Terms> {
        let [most_from, most_to] = highest(self.jobs);
        let mut bench = Bench {
            zero,
            tables: tables(),
            phases: [[[zero; 4]; WIDTH]; 5],
            rows: [[[zero; 4]; WIDTH]; 2],
            aligned: vec![[zero; 2]; (most_from + 1) * (most_from + 2)],
            stride: most_from + 1,
            moved: vec![[zero; 4]; start(most_to + 1)],
        };
        let (mut sums, mut results) = (vec![[zero; 4]; start(most_to + 1)], Vec::new());
        for batch in self.jobs.chunks(V::LEN) {
            let mut setups = [Setup::default(); MAX_LANES];
            setups
                .iter_mut()
                .zip(batch)
                .for_each(|(setup, job)| *setup = Setup::new(self.kind, job));
            let [from, to] = highest(batch);
            let twisted = batch.iter().any(|job| job.rotation.is_some());
            for turn in 0..if twisted { 5 } else { 2 } {
                let cos = lanes!(zero, setup in setups => setup.turns[turn][0]);
                let sin = lanes!(zero, setup in setups => setup.turns[turn][1]);
                multiples(cos, sin, &mut bench.phases[turn][..=from.max(to) / 2]);
            }
            let first = lanes!(zero, setup in setups => setup.first);
            bench.align(
                batch,
                from,
                twisted,
                [first, lanes!(zero, setup in setups => setup.taken)],
            );
            bench.shift(self.kind, [from, to], lanes!(zero, setup in setups => setup.step));
            let made = lanes!(zero, setup in setups => setup.made);
            bench.restore(to, if twisted { 3 } else { 0 }, made, &mut sums);
            if !self.summed {
                let done = results.len();
                results.resize(done + batch.len(), Terms::zeros(to));
                for (index, sum) in sums[..start(to + 1)].iter_mut().enumerate() {
                    let mut places = [[0.0; MAX_LANES]; 4];
                    for (sum, place) in sum.iter().zip(&mut places) {
                        sum.store(place);
                    }
                    for (lane, terms) in (0..V::LEN).zip(&mut results[done..]) {
                        let [a, b, c, d] = &places;
                        terms.groups[index] = [a[lane], b[lane], c[lane], d[lane]];
                    }
                    *sum = [zero; 4];
                }
            }
        }
        if self.summed {
            let mut total = Terms::zeros(most_to);
            for (group, sum) in total.groups.iter_mut().zip(&sums) {
                *group = [sum[0].sum(), sum[1].sum(), sum[2].sum(), sum[3].sum()];
            }
            results.push(total);
        }
        results
    }
}
