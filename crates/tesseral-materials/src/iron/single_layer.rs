//! The matrix V: the mean potential on each panel of a unit charge on another, and on its images.
//!
//! Distant pairs act through their charges and second moments. In a near pair the larger has its
//! closed form, and the smaller a Gauss rule that grows as they come close.

use std::f64::consts::PI;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use nalgebra::{DMatrix, Matrix3, Point3, Vector3};
use rayon::prelude::*;
use tesseral_lanes::{Kernel, Lanes, MAX_LANES, Mask};

use super::polygon::{Observers, Sheet};
use super::quad::{Quad, gauss};
use super::symmetry::Group;
use crate::Error;

/// Each number of Gauss nodes from 1 on serves up to this length over distance, to about 10⁻⁷.
const SERVED: [f64; 7] = [1.2e-3, 0.07, 0.27, 0.55, 0.85, 1.15, 1.5];
const TOUCHING_NODES: usize = 10;

/// How many times the sum of their radii panels have to be apart to act through their moments. The
/// error falls as the fourth power of that.
pub(super) fn distant_for(accuracy: f64) -> f64 {
    (8.0 * (1e-4 / accuracy).powf(0.25)).clamp(7.0, 25.0)
}

/// What that leaves in the field. It is much the same on every mesh, so no difference shows it.
pub(super) fn error_for(accuracy: f64) -> f64 {
    0.02 / distant_for(accuracy).powi(4)
}

/// The rule for a side that is `ratio` times as long as it is far from the other panel.
fn rule(ratio: f64) -> &'static [(f64, f64)] {
    static DRAWN: OnceLock<Vec<(f64, f64)>> = OnceLock::new();
    if let Some(index) = SERVED.iter().position(|&served| ratio <= served) {
        return gauss(index + 1);
    }
    // Drawn to the ends, where the potential of a neighbour is not smooth.
    let drawn = |&(x, weight): &(f64, f64)| (x * x * (3.0 - 2.0 * x), 6.0 * x * (1.0 - x) * weight);
    DRAWN.get_or_init(|| gauss(TOUCHING_NODES).iter().map(drawn).collect())
}

struct Moments {
    centroid: Point3<f64>,
    second: Matrix3<f64>,
    radius: f64,
}

impl Moments {
    fn of(quad: &Quad) -> Self {
        let nodes = || quad.nodes([gauss(2); 2]);
        let centroid =
            Point3::from(nodes().map(|(at, share)| at.coords * share).sum::<Vector3<f64>>());
        let second =
            nodes().map(|(at, share)| (at - centroid) * (at - centroid).transpose() * share);
        Self { centroid, second: second.sum(), radius: quad.radius() }
    }

    /// Of the second moment, the entries of `(3Q − tr Q) / 2` that a quadratic form needs.
    fn row(&self) -> [f64; 10] {
        let (at, q) =
            (self.centroid, (self.second * 3.0 - Matrix3::identity() * self.second.trace()) / 2.0);
        [at.x, at.y, at.z, self.radius, q.m11, q.m22, q.m33, 2.0 * q.m12, 2.0 * q.m13, 2.0 * q.m23]
    }
}

/// Adds one image of a panel to its column at the distant panels, and lists the others.
struct FarPass<'a> {
    source: [f64; 10],
    factor: f64,
    distant: f64,
    targets: [&'a [f64]; 10],
    sums: &'a mut [f64],
    near: &'a mut Vec<usize>,
}

impl Kernel for FarPass<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) {
        for at in (0..self.sums.len()).step_by(V::LEN) {
            let mut row = [zero; 10];
            for (k, entry) in row.iter_mut().enumerate() {
                *entry = zero.load(&self.targets[k][at..])
                    + if k < 3 { -self.source[k] } else { self.source[k] };
            }
            let [x, y, z, radii, xx, yy, zz, xy, xz, yz] = row;
            let square = x.mul_add(x, y.mul_add(y, z * z));
            let is_near = square.less(radii * radii * (self.distant * self.distant));
            let form = x.mul_add(
                x.mul_add(xx, y.mul_add(xy, z * xz)),
                y.mul_add(y.mul_add(yy, z * yz), z * z * zz),
            );
            let inverse = square.sqrt().recip();
            let fourth = inverse * inverse * (inverse * inverse);
            let share = form.mul_add(fourth, zero + 1.0) * inverse * self.factor;
            (zero.load(&self.sums[at..]) + V::select(is_near, zero, share))
                .store(&mut self.sums[at..]);
            let mut bits = is_near.bits();
            while bits != 0 {
                self.near.push(at + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
    }
}

/// A panel as the smaller of a near pair.
struct Observer {
    lengths: [f64; 2],
    /// The least ratio to take a rule for. Where the area of an element varies, one node is too few.
    least: f64,
    /// Ready-made points and weights, each with the least distance that they serve; the farthest first.
    tiers: [(f64, Vec<[f64; 4]>); 4],
}

impl Observer {
    fn new(quad: &Quad, moments: &Moments) -> Self {
        let is_even = (quad.middle() - moments.centroid).norm() < 1e-6 * moments.radius;
        let (lengths, least) = (quad.lengths(), if is_even { 0.0 } else { SERVED[1] });
        let mut observer = Self { lengths, least, tiers: Default::default() };
        observer.tiers = [1, 2, 3, 5].map(|tier| {
            let apart = 1.000_001 * lengths[0].max(lengths[1]) / SERVED[tier];
            let nodes = quad.nodes(observer.rules(apart));
            (apart, nodes.map(|(at, share)| [at.x, at.y, at.z, share]).collect())
        });
        observer
    }

    fn rules(&self, apart: f64) -> [&'static [(f64, f64)]; 2] {
        self.lengths.map(|length| rule(self.least.max(length / apart)))
    }
}

/// The lower triangle of V, for `panels` from the largest to the smallest. Pairs are distant beyond
/// `distant` times the sum of their radii.
pub(super) fn assemble(
    panels: &[Quad],
    group: &Group,
    distant: f64,
    report: &(impl Fn(f64) -> Result<(), Error> + Sync),
) -> Result<DMatrix<f64>, Error> {
    let (count, done) = (panels.len(), AtomicUsize::new(0));
    let moments: Vec<Moments> = panels.iter().map(Moments::of).collect();
    let smallers: Vec<Observer> =
        panels.iter().zip(&moments).map(|(quad, own)| Observer::new(quad, own)).collect();
    let rows: Vec<[f64; 10]> = moments.iter().map(Moments::row).collect();
    let columns: [Vec<f64>; 10] =
        std::array::from_fn(|k| rows.iter().map(|row| row[k]).chain([0.0; MAX_LANES]).collect());

    let fill = |(larger, column): (usize, &mut [f64])| {
        let mut sums = vec![0.0; (count - larger).next_multiple_of(MAX_LANES)];
        let (sheet, own) = (Sheet::new(&panels[larger]), &moments[larger]);
        let (mut observers, mut ends, mut near) = (Observers::default(), Vec::new(), Vec::new());
        for image in &group.images {
            let (centroid, second) = (
                group.map(image, &own.centroid),
                image.matrix * own.second * image.matrix.transpose(),
            );
            let source = Moments { centroid, second, radius: own.radius }.row();
            let (targets, factor) =
                (columns.each_ref().map(|column| &column[larger..]), image.sign / (4.0 * PI));
            tesseral_lanes::run(FarPass {
                source,
                factor,
                distant,
                targets,
                sums: &mut sums,
                near: &mut near,
            });
            if near.is_empty() {
                continue;
            }
            let sheet = sheet.image(group, image);
            for smaller in near.drain(..).map(|offset| larger + offset).filter(|&k| k < count) {
                let (other, observer) = (&moments[smaller], &smallers[smaller]);
                let mut apart = (other.centroid - centroid).norm() - own.radius - other.radius;
                if apart < observer.tiers[1].0 {
                    apart = apart.max(sheet.gap(&panels[smaller]));
                }
                match observer.tiers.iter().find(|tier| apart >= tier.0) {
                    Some((_, nodes)) => observers.extend(nodes),
                    None => panels[smaller]
                        .nodes(observer.rules(apart))
                        .for_each(|(at, share)| observers.push(at, share)),
                }
                ends.push((smaller - larger, observers.len()));
            }
            let (potentials, mut start) = (observers.potentials(&sheet), 0);
            for (offset, end) in ends.drain(..) {
                sums[offset] += image.sign * potentials[start..end].iter().sum::<f64>();
                start = end;
            }
            observers.clear();
        }
        column[larger..].copy_from_slice(&sums[..count - larger]);
        report(done.fetch_add(1, Ordering::Relaxed) as f64 / count as f64)
    };
    let mut matrix = DMatrix::from_vec(count, count, vec![0.0; count * count]);
    matrix.as_mut_slice().par_chunks_mut(count.max(1)).enumerate().try_for_each(fill)?;
    Ok(matrix)
}

/// The potential at each point, in rows, of a unit charge on each panel and its images.
pub(super) fn at_points(panels: &[Quad], group: &Group, points: &[Point3<f64>]) -> DMatrix<f64> {
    let rows: Vec<[f64; 4]> = points.iter().map(|at| [at.x, at.y, at.z, 1.0]).collect();
    let fill = |(column, panel): (&mut [f64], &Quad)| {
        let (sheet, mut observers) = (Sheet::new(panel), Observers::default());
        for image in &group.images {
            observers.extend(&rows);
            let shares = observers.potentials(&sheet.image(group, image));
            column.iter_mut().zip(shares).for_each(|(sum, share)| *sum += image.sign * share);
            observers.clear();
        }
    };
    let mut matrix = DMatrix::zeros(points.len(), panels.len());
    matrix.as_mut_slice().par_chunks_mut(points.len().max(1)).zip(panels).for_each(fill);
    matrix
}
