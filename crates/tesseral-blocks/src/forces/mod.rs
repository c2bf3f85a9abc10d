//! Forces and torques on blocks and currents, and between rings.

mod conductor;
mod contact;
mod cubature;
mod currents;
mod neighbours;
mod pairs;
mod panel;
mod surface;
mod surroundings;
mod wires;

use std::sync::atomic::{AtomicUsize, Ordering};

use nalgebra::{Point3, Vector3};
use rayon::prelude::*;
use tesseral_progress::Progress;
use tesseral_sources::mutual::{self, OnGroup, OnPart, Pull};
use tesseral_sources::{Assembly, MU0, Part};

use crate::body::{bounding_radius, centroid, check_no_overlap, uniform_polarization};
use crate::rings::ring_of_each;
use crate::{Error, StackedRing, Stacking};
use conductor::Conductor;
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
    currents: bool,
}

impl Default for ForceOptions {
    fn default() -> Self {
        Self { tolerance: 1e-6, stacking: Stacking::default(), currents: true }
    }
}

impl ForceOptions {
    /// Sets the relative error allowed in the force between any two blocks, and in the load on a
    /// current, from 10⁻⁸ to 10⁻². The default is 10⁻⁶.
    #[must_use]
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Sets how blocks are grouped into rings.
    #[must_use]
    pub fn with_stacking(self, stacking: Stacking) -> Self {
        Self { stacking, ..self }
    }

    /// Sets whether the loads on currents are computed, as they are by default. Currents act on the
    /// blocks either way, so `false` serves a magnet in which the load on a current has no value.
    #[must_use]
    pub fn with_currents(self, currents: bool) -> Self {
        Self { currents, ..self }
    }
}

/// A force and a torque, in world coordinates.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Load {
    /// In newtons.
    pub force: Vector3<f64>,
    /// In newton metres, about the centre of the block, current or ring that it acts on.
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

/// What the rest of the magnet does to one loop, solenoid or wire. A current is in no ring.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct CurrentLoad {
    /// Index of the current in the magnet.
    pub source: usize,
    /// Its centroid.
    pub center: Point3<f64>,
    /// The load from all other sources. That of an open wire on itself is not in it.
    pub load: Load,
    /// An estimate of the error of the force, in newtons. Times the bounding radius of the current,
    /// it is that of the torque.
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
    /// The loops, solenoids and wires, in the magnet's order.
    pub currents: Vec<CurrentLoad>,
    /// Why that list is empty, if a current enters a magnet or its load is infinite. The blocks' loads hold.
    pub currents_refused: Option<String>,
    /// The rings of blocks, from the lowest to the highest.
    pub rings: Vec<RingLoad>,
    /// Whether every block's error is within the tolerance of the sum of the moduli of the loads on it,
    /// and every current's within the tolerance of its load, or of a hundredth of `∫ |I| |B| dl` if that
    /// is more. It can be false where sources touch askew; [`BlockLoad::error`] and
    /// [`CurrentLoad::error`] then say what was reached.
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

/// The force and torque on each block and current of `magnet`, and between its rings.
///
/// `F = ∮ (J·n) B dA / μ₀` over the block, where B is the exact field of the other sources. Blocks may
/// touch. Distant blocks act through their expansions, so the time grows as the number of blocks.
/// Dipoles and spheres feel `F = ∇(m·B)` and `τ = m × B`. For permeable blocks, pass
/// [`Response::averaged`](crate::Response::averaged).
///
/// Loops, solenoids and wires feel `F = ∫ I dl × B`. One that lies on a magnet feels the field outside
/// it. Custom sources act on blocks and currents, but the load on them is not computed.
///
/// # Errors
/// [`Error::NoBlocks`] if there is neither a block nor a current; [`Error::Overlap`] if a block or a
/// current enters a block; [`Error::SingularField`] if a load is infinite, as on a filament that runs
/// along the edge of a magnet or meets another at an angle; [`Error::OutOfRange`] for an option;
/// [`Error::TooMany`] past 50,000 sources, 1000 rings or about 1.6 million segments; [`Error::Cancelled`].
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
/// A dipole at the centre of a loop, and across its axis, turns it with `μ₀ I m / 2a`.
/// ```
/// # use tesseral_blocks::{nalgebra::Vector3, *};
/// let turn = Part::new(sources::Loop::new(0.5, 3.0)?);
/// let pair = Assembly::from(vec![turn, Part::new(sources::Dipole::new(Vector3::x())?)]);
/// let found = forces(&pair, &ForceOptions::default(), Progress::none())?;
/// assert!((found.currents[0].load.torque.y / sources::MU0 - 3.0).abs() < 1e-6);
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
    let has_currents = options.currents && parts.iter().any(|part| Conductor::of(part).is_some());
    if sources.is_empty() && !has_currents {
        return Err(Error::NoBlocks);
    }
    check_blocks_apart(parts, &sources)?;
    let rings = options.stacking.rings_of(magnet, sources.clone())?;
    Error::unless_at_most(MAX_RINGS, "rings", rings.len())?;

    let ((currents, converged), currents_refused) =
        match has_currents.then(|| currents::loads(magnet, options.tolerance, progress)) {
            Some(Err(cause @ (Error::Overlap { .. } | Error::SingularField { .. })))
                if !sources.is_empty() =>
            {
                ((Vec::new(), true), Some(cause.to_string()))
            }
            found => (found.transpose()?.unwrap_or((Vec::new(), true)), None),
        };
    let on_blocks = on_blocks(parts, &sources, &rings, options, progress)?;
    Ok(Forces {
        currents,
        currents_refused,
        converged: converged && on_blocks.converged,
        ..on_blocks
    })
}

/// Only the `blocks` are tested, since a long wire is slow to test and is checked where it is loaded.
fn check_blocks_apart(parts: &[Part], blocks: &[usize]) -> Result<(), Error> {
    let alone: Assembly = blocks.iter().map(|&source| parts[source].clone()).collect();
    check_no_overlap(&alone).map_err(|error| match error {
        Error::Overlap { first, second } => {
            Error::Overlap { first: blocks[first], second: blocks[second] }
        }
        error => error,
    })
}

/// The loads on the blocks, whose indices are `sources`, and on their `rings`.
fn on_blocks(
    parts: &[Part],
    sources: &[usize],
    rings: &[StackedRing],
    options: &ForceOptions,
    progress: Progress<'_>,
) -> Result<Forces, Error> {
    let ring_of = ring_of_each(rings, parts.len());
    let from_wires = wires::on_blocks(parts, options.tolerance, progress)?;
    let pairs = Pairs::new(parts, &ring_of, options.tolerance)?;
    let ring_of_block: Vec<usize> = sources.iter().map(|&k| ring_of[k].unwrap_or(0)).collect();
    let others: Vec<usize> = (0..parts.len()).filter(|&k| ring_of[k].is_none()).collect();
    let near = |block: usize, nearby: &[usize]| {
        let nearby = nearby.iter().map(|&other| sources[other]);
        let (source, from_wires) = (sources[block], from_wires[sources[block]]);
        let is_left = |&other: &usize| from_wires.is_none() || !wires::is_wire(&parts[other]);
        let mut tally = pairs.tally(source, nearby.chain(others.iter().copied().filter(is_left)));
        if let Some(wrench) = from_wires {
            tally.add(None, wrench, parts[source].shape().bounding_radius());
        }
        tally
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
    let mut result = Forces {
        blocks: Vec::new(),
        currents: Vec::new(),
        currents_refused: None,
        rings: rings.iter().map(unloaded).collect(),
        converged: true,
    };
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
    /// Adds a load from outside the magnet to the block or current that is `source`, and to the total
    /// of a block's ring. The `torque` is about the centre of that source. Other sources bear no load.
    #[doc(hidden)]
    pub fn add_outside(&mut self, source: usize, [force, torque]: [Vector3<f64>; 2], error: f64) {
        let load = Load { force, torque };
        if let Ok(index) = self.blocks.binary_search_by_key(&source, |block| block.source) {
            let block = &mut self.blocks[index];
            block.load.add(&load, Vector3::zeros());
            block.error += error;
            if let Some(ring) = self.rings.get_mut(block.ring) {
                ring.record(None, &load, block.center);
            }
        } else if let Ok(index) = self.currents.binary_search_by_key(&source, |own| own.source) {
            self.currents[index].load.add(&load, Vector3::zeros());
            self.currents[index].error += error;
        }
    }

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
