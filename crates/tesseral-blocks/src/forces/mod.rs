//! Forces and torques on blocks and between rings.

mod cubature;
mod pairs;
mod surface;

use std::sync::atomic::{AtomicUsize, Ordering};

use nalgebra::{Point3, Vector3};
use rayon::prelude::*;
use tesseral_progress::Progress;
use tesseral_sources::mutual::{self, OnGroup, OnPart, Pull};
use tesseral_sources::{Assembly, MU0, Part};

use crate::body::{bounding_radius, centroid, check_no_overlap, uniform_polarization};
use crate::rings::ring_of_each;
use crate::{Error, StackedRing, Stacking};
use pairs::{Pairs, Tally, moment};

const MAX_SOURCES: usize = 50_000;
const MAX_RINGS: usize = 1000;
/// From this many blocks, expansions for the distant pairs are faster than taking each pair.
const WORTH_A_TREE: usize = 150;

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
    fn of(Pull { force, torque }: Pull) -> Self {
        Self { force, torque }
    }

    /// Adds `other`, whose torque is about a point `lever` away from the point of this one.
    fn add(&mut self, other: &Self, lever: Vector3<f64>) {
        self.force += other.force;
        self.torque += other.torque + lever.cross(&other.force);
    }
}

/// The force and torque on each block of `magnet`, and between its rings.
///
/// `F = ∮ (J·n) B dA / μ₀` over the block, where B is the exact field of the other sources. Blocks may
/// touch. Distant blocks act through their expansions, so the time grows as the number of blocks. Dipoles and spheres feel `F = ∇(m·B)` and `τ = m × B`. Currents and custom sources act on the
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

    let ring_of = ring_of_each(&rings, parts.len());
    let pairs = Pairs::new(parts, &ring_of, options.tolerance)?;
    let ring_of_block: Vec<usize> = sources.iter().map(|&k| ring_of[k].unwrap_or(0)).collect();
    let others: Vec<usize> = (0..parts.len()).filter(|&k| ring_of[k].is_none()).collect();
    let near = |block: usize, nearby: &[usize]| {
        let nearby = nearby.iter().map(|&other| sources[other]);
        pairs.tally(sources[block], nearby.chain(others.iter().copied()))
    };
    let groups = if sources.len() >= WORTH_A_TREE {
        let blocks: Vec<&Part> = sources.iter().map(|&source| &parts[source]).collect();
        mutual::forces(&blocks, &ring_of_block, options.tolerance, progress, &near)?
    } else {
        let (all, done) = (Vec::from_iter(0..sources.len()), AtomicUsize::new(0));
        let on_part = |&index: &usize| {
            let done = done.fetch_add(1, Ordering::Relaxed);
            progress.report("summing forces", done as f64 / sources.len() as f64)?;
            let (from_own_group, from_other_groups) = Default::default();
            Ok(OnPart { index, from_own_group, from_other_groups, near: near(index, &all) })
        };
        let on_ring = |(number, ring): (usize, &StackedRing)| {
            let members = all.par_iter().filter(|&&block| ring_of_block[block] == number);
            let parts = members.map(on_part).collect::<Result<_, Error>>()?;
            Ok(OnGroup { parts, center: ring.center, from_groups: Vec::new() })
        };
        rings.par_iter().enumerate().map(on_ring).collect::<Result<_, Error>>()?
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
    for (ring, OnGroup { parts: blocks, center, from_groups }) in groups.into_iter().enumerate() {
        for (other, pull) in from_groups {
            result.rings[ring].record(Some(other), &Load::of(pull), center);
        }
        for block in blocks {
            let (source, tally) = (sources[block.index], &block.near);
            result.converged &=
                tally.error <= options.tolerance * tally.magnitude.max(floor(&parts[source]));
            result.record(source, ring, centroid(&parts[source]), &block);
        }
    }
    result.blocks.sort_by_key(|block| block.source);
    let is_singular =
        |block: &&BlockLoad| !(block.load.force + block.load.torque).sum().is_finite();
    if let Some(block) = result.blocks.iter().find(is_singular) {
        return Err(Error::SingularField { index: block.source });
    }
    result.sum_joints();
    Ok(result)
}

impl RingLoad {
    /// Adds a `load` about `center`, from `ring` or from a source that is in none.
    fn record(&mut self, ring: Option<usize>, load: &Load, center: Point3<f64>) {
        let lever = center - self.ring.center;
        self.load.add(load, lever);
        if let Some(ring) = ring {
            self.from_rings[ring].add(load, lever);
        }
    }
}

impl Forces {
    fn record(&mut self, source: usize, ring: usize, center: Point3<f64>, block: &OnPart<Tally>) {
        let mut within_ring = Load::of(block.from_own_group);
        let mut load = Load::of(block.from_other_groups);
        for (other, share) in &block.near.by_ring {
            if *other == Some(ring) {
                within_ring.add(share, Vector3::zeros());
            } else {
                load.add(share, Vector3::zeros());
                self.rings[ring].record(*other, share, center);
            }
        }
        load.add(&within_ring, Vector3::zeros());
        let error = block.near.error;
        self.blocks.push(BlockLoad { source, ring, center, load, within_ring, error });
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
