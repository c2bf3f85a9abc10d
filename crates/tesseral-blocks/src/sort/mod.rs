//! Which measured block goes into which slot.

mod layout;
mod objective;
mod search;
mod slots;
mod window;

use nalgebra::{Point3, Vector3};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use tesseral_progress::Progress;
use tesseral_sources::Assembly;

use crate::block::check_distinct;
use crate::body::centroid;
use crate::permeability::relaxed;
use crate::rings::ring_of_each;
use crate::sphere::WorkingSphere;
use crate::{Block, Distribution, Error, Permeability, Stacking};
use layout::{Layout, Stock};
use objective::Objective;
use slots::{Slot, turned};

/// As a fraction of the distance to the nearest source.
const LARGEST_SPHERE: f64 = 0.9;
const MAX_SLOTS: usize = 50_000;
const MAX_BLOCKS: usize = 200_000;
/// Random layouts whose median stands for not sorting.
const UNSORTED_LAYOUTS: usize = 15;

/// Settings of [`sort`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SortOptions {
    seed: u64,
    effort: f64,
    slots: Option<Vec<usize>>,
    stacking: Stacking,
    permeability: Option<Permeability>,
}

impl Default for SortOptions {
    fn default() -> Self {
        Self {
            seed: 0,
            effort: 1.0,
            slots: None,
            stacking: Stacking::default(),
            permeability: None,
        }
    }
}

impl SortOptions {
    /// Sets the seed of the search. The default is 0.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Scales the length of the search, from 0.01 to 1000. The default is 1.
    #[must_use]
    pub fn with_effort(self, effort: f64) -> Self {
        Self { effort, ..self }
    }

    /// Fills only these sources, by index, and leaves the others as they are.
    /// By default every uniformly polarized block is a slot.
    #[must_use]
    pub fn with_slots(self, slots: impl IntoIterator<Item = usize>) -> Self {
        Self { slots: Some(slots.into_iter().collect()), ..self }
    }

    /// Sets how slots are grouped into the rings of [`Placement::ring`].
    #[must_use]
    pub fn with_stacking(self, stacking: Stacking) -> Self {
        Self { stacking, ..self }
    }

    /// Also cancels the field that `permeability` adds to the design, and includes it in every figure.
    /// The blocks' polarizations are then taken as remanences.
    #[must_use]
    pub fn with_permeability(self, permeability: Permeability) -> Self {
        Self { permeability: Some(permeability), ..self }
    }

    /// The permeability, if one was set.
    pub fn permeability(&self) -> Option<Permeability> {
        self.permeability
    }
}

/// One line of the assembly sheet.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Placement {
    /// Index of the slot in the magnet.
    pub source: usize,
    /// Index of its ring, from the lowest.
    pub ring: usize,
    /// Its centroid.
    pub center: Point3<f64>,
    /// Index of the block in the batch.
    pub block: usize,
    /// Right-handed quarter turns of the block about its z, from 0 to 3.
    pub quarter_turns: usize,
    /// Where the block's z points, in world coordinates.
    pub z_axis: Vector3<f64>,
    /// Where the block's x points after the turns, in world coordinates.
    pub x_axis: Vector3<f64>,
}

/// The result of [`sort`]. Its figures are the peak-to-peak of |B| on the sphere.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Sorted {
    /// The magnet as built: each slot has its block's polarization, and its id as label.
    pub assembly: Assembly,
    /// What goes into each slot, in the magnet's order.
    pub placements: Vec<Placement>,
    /// Indices of the blocks left out, ascending.
    pub spares: Vec<usize>,
    /// The homogeneity as built, in ppm.
    pub ppm: f64,
    /// The mean |B| as built, in tesla.
    pub mean_field: f64,
    /// The homogeneity of the design, in ppm.
    pub nominal_ppm: f64,
    /// The median homogeneity of 15 random layouts of the same blocks, in ppm.
    pub unsorted_ppm: f64,
}

/// Chooses a block and its turn for each slot of `magnet`, so that |B| varies least on the sphere of
/// `radius` about `center`.
///
/// Slots must be of one shape, size and strength. A block takes the turns about its nominal direction
/// that its shape allows: four for a cube, two for an oblong cuboid, one for a tile or prism. The
/// search is a heuristic: another seed gives another layout, about as good.
///
/// # Errors
/// [`Error::MixedSlots`], [`Error::NotASlot`], [`Error::NoBlocks`]; [`Error::TooFewBlocks`],
/// [`Error::DuplicateId`]; [`Error::ImplausibleBlock`] for one that is off by more than half the nominal
/// polarization; [`Error::SphereTooLarge`] past 90 % of the distance to a source; [`Error::NoCentralField`];
/// [`Error::TooMany`] past 50,000 slots or 200,000 blocks; [`Error::OutOfRange`]; [`Error::Cancelled`].
///
/// # Example
/// Of nine blocks for eight slots, the weak one is left over.
/// ```
/// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
/// let ring = sources::HalbachRing::new(8, 1, 1.3)?.cubes(0.05, 0.012)?;
/// let block = |k| Block::new(format!("B{k}"), Vector3::z() * if k == 3 { 1.0 } else { 1.3 });
/// let bought = (0..9).map(block).collect::<Result<Vec<_>, _>>()?;
/// let options = SortOptions::default().with_effort(0.01);
/// assert_eq!(sort(&ring, &bought, Point3::origin(), 0.001, &options, Progress::none())?.spares, [3]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Reference
/// Sorting measured cubes to cancel their harmonics: Hugon, D'Amico, Aubert and Sakellariou (2010),
/// <https://doi.org/10.1016/j.jmr.2010.04.003>.
pub fn sort(
    magnet: &Assembly,
    blocks: &[Block],
    center: Point3<f64>,
    radius: f64,
    options: &SortOptions,
    progress: Progress<'_>,
) -> Result<Sorted, Error> {
    Error::unless_in(0.01..=1000.0, "the effort", options.effort, "from 0.01 to 1000")?;
    let slots = slots::find(magnet, options.slots.as_deref())?;
    check_batch(&slots, blocks)?;
    let rings =
        options.stacking.rings_of(magnet, slots.iter().map(|slot| slot.source).collect())?;
    let ring_of = ring_of_each(&rings, magnet.len());
    let sphere = WorkingSphere::new(magnet, center, radius, LARGEST_SPHERE)?;
    progress.report("sorting", 0.0)?;
    let design = relaxed(magnet, options.permeability.as_ref(), progress)?;
    let nominal_ppm = design.homogeneity(center, radius, None)?.ppm()?;

    let stock = Stock { blocks, slots: slots.len(), turns: slots[0].turns };
    let background = |points: &[Point3<f64>]| {
        let others = magnet.parts().iter().zip(&ring_of).filter(|(_, ring)| ring.is_none());
        let mut fields = others.map(|(part, _)| part.clone()).collect::<Assembly>().fields(points);
        if options.permeability.is_some() {
            let batch = Distribution::new(blocks.iter().map(|block| block.polarization().z)).mean();
            for ((field, soft), rigid) in
                fields.iter_mut().zip(design.fields(points)).zip(magnet.fields(points))
            {
                *field += (soft - rigid) * batch / slots[0].strength;
            }
        }
        fields
    };
    let objective = Objective::new(stock, &slots, &sphere, background)?;
    let mut random = ChaCha8Rng::seed_from_u64(options.seed);
    let unsorted =
        (0..UNSORTED_LAYOUTS).map(|_| Ok(objective.score(stock.shuffled(&mut random))?.ppm));
    let unsorted_ppm = Distribution::new(unsorted.collect::<Result<Vec<_>, Error>>()?).median();

    let layout = search::search(&objective, options.effort, options.seed, progress)?;
    let (assembly, placements) = build(magnet, &slots, &stock, &layout, &ring_of)?;
    let extremes = relaxed(&assembly, options.permeability.as_ref(), progress)?
        .homogeneity(center, radius, None)?;
    let mut spares: Vec<usize> = layout[slots.len()..].iter().map(|seat| seat.block).collect();
    spares.sort_unstable();
    Ok(Sorted {
        assembly,
        placements,
        spares,
        ppm: extremes.ppm()?,
        mean_field: extremes.mean,
        nominal_ppm,
        unsorted_ppm,
    })
}

fn check_batch(slots: &[Slot<'_>], blocks: &[Block]) -> Result<(), Error> {
    Error::unless_at_most(MAX_SLOTS, "slots", slots.len())?;
    Error::unless_at_most(MAX_BLOCKS, "blocks", blocks.len())?;
    if blocks.len() < slots.len() {
        return Err(Error::TooFewBlocks { slots: slots.len(), blocks: blocks.len() });
    }
    check_distinct(blocks.iter().map(Block::id))?;
    let nominal = slots[0].strength;
    match blocks
        .iter()
        .find(|block| (block.polarization() - Vector3::z() * nominal).norm() > 0.5 * nominal)
    {
        Some(block) => {
            let (along, across) = (block.polarization().z, block.polarization().xy().norm());
            Err(Error::ImplausibleBlock { id: block.id().to_owned(), along, across, nominal })
        }
        None => Ok(()),
    }
}

fn build(
    design: &Assembly,
    slots: &[Slot<'_>],
    stock: &Stock<'_>,
    layout: &Layout,
    ring_of: &[Option<usize>],
) -> Result<(Assembly, Vec<Placement>), Error> {
    let mut parts = design.parts().to_vec();
    let mut placements = Vec::with_capacity(slots.len());
    for (slot, &seat) in slots.iter().zip(layout) {
        parts[slot.source] =
            slot.filled(&stock.polarization(seat))?.with_label(stock.blocks[seat.block].id());
        let in_world =
            |axis: Vector3<f64>| slot.part.rotation() * (slot.frame * turned(axis, seat.turn));
        placements.push(Placement {
            source: slot.source,
            ring: ring_of[slot.source].unwrap_or(0),
            center: centroid(slot.part),
            block: seat.block,
            quarter_turns: seat.turn,
            z_axis: in_world(Vector3::z()),
            x_axis: in_world(Vector3::x()),
        });
    }
    Ok((parts.into_iter().collect(), placements))
}
