//! Forces and torques on blocks and between rings.

mod cubature;
mod surface;

use std::sync::atomic::{AtomicUsize, Ordering};

use nalgebra::{Point3, Vector3};
use rayon::prelude::*;
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, MU0, Part, Shape};

use crate::body::{bounding_radius, centroid, check_no_overlap, uniform_polarization};
use crate::rings::ring_of_each;
use crate::{Error, StackedRing, Stacking};
use cubature::{Rule, Target, Wrench};
use surface::Surface;

const MAX_SOURCES: usize = 50_000;
const MAX_RINGS: usize = 1000;
/// A source is distant if it is this many bounding radii from a block's centre.
const DISTANT: f64 = 4.0;
/// Blocks whose points go to each source in one call, to fill the vector lanes.
const BLOCKS_AT_ONCE: usize = 8;

/// Settings of [`forces`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ForceOptions {
    tolerance: f64,
    stacking: Stacking,
}

impl Default for ForceOptions {
    fn default() -> Self {
        Self { tolerance: 1e-6, stacking: Stacking::default() }
    }
}

impl ForceOptions {
    /// Sets the relative error allowed in the force between any two blocks, from 10⁻⁸ to 10⁻².
    /// The default is 10⁻⁶.
    #[must_use]
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Sets how blocks are grouped into rings.
    #[must_use]
    pub fn with_stacking(self, stacking: Stacking) -> Self {
        Self { stacking, ..self }
    }
}

/// A force and a torque, in world coordinates.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Load {
    /// In newtons.
    pub force: Vector3<f64>,
    /// In newton metres, about the centre of the block or ring that it acts on.
    pub torque: Vector3<f64>,
}

/// What the rest of the magnet does to one block.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct BlockLoad {
    /// Index of the block in the magnet.
    pub source: usize,
    /// Index of its ring.
    pub ring: usize,
    /// Its centroid.
    pub center: Point3<f64>,
    /// The load from all other sources.
    pub load: Load,
    /// The load from its own ring alone, which its pocket bears before the rings are stacked.
    pub within_ring: Load,
    /// An estimate of the error of the force, in newtons.
    pub error: f64,
}

/// What the rest of the magnet does to one ring.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct RingLoad {
    /// The ring.
    pub ring: StackedRing,
    /// The load from all sources outside it.
    pub load: Load,
    /// The load from each ring, itself included as zero.
    pub from_rings: Vec<Load>,
    /// The force of all lower rings on this one: what is felt on adding it to the stack.
    pub stacking_force: Vector3<f64>,
    /// The force of all lower rings on this and all higher ones: what the joint below it bears.
    pub joint_force: Vector3<f64>,
}

/// The result of [`forces`].
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Forces {
    /// The blocks and dipoles, in the magnet's order.
    pub blocks: Vec<BlockLoad>,
    /// The rings, from the lowest to the highest.
    pub rings: Vec<RingLoad>,
    /// Whether every block's error is within the tolerance of the sum of the moduli of the loads on it.
    /// It can be false where faces touch askew; [`BlockLoad::error`] then says what was reached.
    pub converged: bool,
}

impl Load {
    /// Adds `other`, whose torque is about a point `lever` away from the point of this one.
    fn add(&mut self, other: &Self, lever: Vector3<f64>) {
        self.force += other.force;
        self.torque += other.torque + lever.cross(&other.force);
    }
}

/// The loads on one block from each ring, and last from the sources that are in no ring.
#[derive(Debug, Clone)]
struct Tally {
    by_ring: Vec<Load>,
    error: f64,
    magnitude: f64,
}

impl Tally {
    fn add(&mut self, ring: Option<usize>, wrench: Wrench, radius: f64) {
        let load = Load { force: wrench.xyz(), torque: wrench.fixed_rows::<3>(3) * radius };
        let ring = ring.unwrap_or(self.by_ring.len() - 1);
        self.by_ring[ring].add(&load, Vector3::zeros());
        self.magnitude += wrench.norm();
    }
}

/// The force and torque on each block of `magnet`, and between its rings.
///
/// `F = ∮ (J·n) B dA / μ₀` over the block, where B is the exact field of the other sources. Blocks may
/// touch. Dipoles and spheres feel `F = ∇(m·B)` and `τ = m × B`. Currents and custom sources act on the
/// blocks, but the load on them is not computed. For permeable blocks, pass
/// [`Response::averaged`](crate::Response::averaged).
///
/// # Errors
/// [`Error::NoBlocks`]; [`Error::Overlap`]; [`Error::SingularField`]; [`Error::OutOfRange`] for an option;
/// [`Error::TooMany`] past 50,000 sources or 1000 rings; [`Error::Cancelled`].
///
/// # Example
/// Two dipoles in line attract with `3 μ₀ m² / 2π d⁴`.
/// ```
/// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
/// let upper = Part::new(sources::Dipole::new(Vector3::z())?).at(Point3::new(0.0, 0.0, 0.005))?;
/// let pair = Assembly::from(upper).mirrored(Axis::Z, sources::Mirror::NormalField)?;
/// let found = forces(&pair, &ForceOptions::default(), Progress::none())?;
/// assert!((found.rings[1].joint_force.z + 60.0).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Reference
/// Jackson, *Classical Electrodynamics*, third edition.
pub fn forces(
    magnet: &Assembly,
    options: &ForceOptions,
    progress: Progress<'_>,
) -> Result<Forces, Error> {
    Error::unless_in(1e-8..=1e-2, "the tolerance", options.tolerance, "from 1e-8 to 0.01")?;
    Error::unless_at_most(MAX_SOURCES, "sources", magnet.len())?;
    let parts = magnet.parts();
    let is_block = |part: &Part| moment(part).is_some() || bounding_radius(part.shape()).is_some();
    let sources: Vec<usize> = (0..parts.len()).filter(|&source| is_block(&parts[source])).collect();
    if sources.is_empty() {
        return Err(Error::NoBlocks);
    }
    check_no_overlap(magnet)?;
    let rings = options.stacking.rings_of(magnet, sources.clone())?;
    Error::unless_at_most(MAX_RINGS, "rings", rings.len())?;

    let pairs = Pairs {
        parts,
        ring_of: ring_of_each(&rings, parts.len()),
        empty: Tally {
            by_ring: vec![Load::default(); rings.len() + 1],
            error: 0.0,
            magnitude: 0.0,
        },
        near_rule: Rule::new(8)?,
        distant_rule: Rule::new(if options.tolerance < 1e-6 { 6 } else { 4 })?,
        tolerance: options.tolerance,
    };
    let done = AtomicUsize::new(0);
    let tally = |chunk: &[usize]| {
        progress.report(
            "summing forces",
            done.fetch_add(chunk.len(), Ordering::Relaxed) as f64 / sources.len() as f64,
        )?;
        Ok(pairs.tally(chunk))
    };

    let unloaded = |ring: &StackedRing| RingLoad {
        ring: ring.clone(),
        load: Load::default(),
        from_rings: vec![Load::default(); rings.len()],
        stacking_force: Vector3::zeros(),
        joint_force: Vector3::zeros(),
    };
    let mut result =
        Forces { blocks: Vec::new(), rings: rings.iter().map(unloaded).collect(), converged: true };
    // A tally has a load from every ring, so all of them at once could fill gigabytes.
    for batch in sources.chunks(256 * BLOCKS_AT_ONCE) {
        let tallies =
            batch.par_chunks(BLOCKS_AT_ONCE).map(tally).collect::<Result<Vec<_>, Error>>()?;
        for (&source, tally) in batch.iter().zip(tallies.iter().flatten()) {
            if !tally.magnitude.is_finite() {
                return Err(Error::SingularField { index: source });
            }
            result.converged &=
                tally.error <= options.tolerance * tally.magnitude.max(floor(&parts[source]));
            let ring = pairs.ring_of[source].unwrap_or(0);
            result.record(source, ring, centroid(&parts[source]), tally);
        }
    }
    result.sum_joints();
    Ok(result)
}

impl Forces {
    fn record(&mut self, source: usize, ring: usize, center: Point3<f64>, tally: &Tally) {
        let own = &mut self.rings[ring];
        let (lever, mut load) = (center - own.ring.center, Load::default());
        for (other, share) in tally.by_ring.iter().enumerate() {
            load.add(share, Vector3::zeros());
            if other != ring {
                own.load.add(share, lever);
                if let Some(from_ring) = own.from_rings.get_mut(other) {
                    from_ring.add(share, lever);
                }
            }
        }
        self.blocks.push(BlockLoad {
            source,
            ring,
            center,
            load,
            within_ring: tally.by_ring[ring],
            error: tally.error,
        });
    }

    fn sum_joints(&mut self) {
        for joint in 0..self.rings.len() {
            let from_below = |ring: &RingLoad| {
                ring.from_rings[..joint].iter().map(|load| load.force).sum::<Vector3<f64>>()
            };
            self.rings[joint].joint_force = self.rings[joint..].iter().map(from_below).sum();
            self.rings[joint].stacking_force = from_below(&self.rings[joint]);
        }
    }
}

/// A force that is negligible for this block: a millionth of what its own faces could exert.
fn floor(part: &Part) -> f64 {
    let strength = uniform_polarization(part).map_or(1.0, |polarization| polarization.norm());
    1e-6 * strength * strength * part.shape().volume().cbrt().powi(2) / MU0
}

/// The moment in world coordinates, in A m², of a source that feels a field as a point does.
fn moment(part: &Part) -> Option<Vector3<f64>> {
    let local = match part.shape() {
        Shape::Dipole(dipole) => dipole.moment(),
        Shape::Sphere(_) => uniform_polarization(part)? * part.shape().volume() / MU0,
        _ => return None,
    };
    Some(part.rotation() * local)
}

/// Sums the loads between pairs of sources.
#[derive(Debug)]
struct Pairs<'a> {
    parts: &'a [Part],
    ring_of: Vec<Option<usize>>,
    empty: Tally,
    near_rule: Rule,
    distant_rule: Rule,
    tolerance: f64,
}

impl Pairs<'_> {
    fn tally(&self, blocks: &[usize]) -> Vec<Tally> {
        let mut tallies = vec![self.empty.clone(); blocks.len()];
        let (mut targets, mut points) = (Vec::new(), Vec::new());
        for (&block, tally) in blocks.iter().zip(&mut tallies) {
            let (part, center) = (&self.parts[block], centroid(&self.parts[block]));
            if let Some(moment) = moment(part) {
                for (index, source) in
                    self.parts.iter().enumerate().filter(|(index, _)| *index != block)
                {
                    let wrench = cubature::join(
                        source.gradient(&center).tr_mul(&moment),
                        moment.cross(&source.field(&center)),
                    );
                    tally.add(self.ring_of[index], wrench, 1.0);
                }
            } else if let Some(radius) = bounding_radius(part.shape())
                && let Some(surface) = Surface::of(part, radius)
            {
                let target = Target { surface, center, radius };
                let elements = target.elements(&self.distant_rule);
                let first = points.len();
                points.extend(elements.iter().map(|element| element.point));
                targets.push((block, target, elements, first, tally));
            }
        }
        for (index, source) in self.parts.iter().enumerate() {
            let fields = source.fields(&points);
            for (_, target, elements, first, tally) in
                targets.iter_mut().filter(|target| target.0 != index)
            {
                let (wrench, error) = if source.clearance(&target.center) > DISTANT * target.radius
                {
                    (target.wrench(elements, &fields[*first..]), 0.0)
                } else {
                    target.adaptive(source, &self.near_rule, self.tolerance)
                };
                tally.add(self.ring_of[index], wrench, target.radius);
                tally.error += error;
            }
        }
        tallies
    }
}
