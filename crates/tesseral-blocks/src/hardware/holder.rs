//! A plate for each ring of a magnet.

use nalgebra::Point2;
use tesseral_harmonics::Axis;
use tesseral_sources::Assembly;

use super::contour::{Contour, TOUCHING};
use super::footprint::{Footprint, footprints, frame, ring_axis};
use super::marks::Face;
use super::mesh::{Mesh, Step};
use super::numerals::numerals;
use super::plate::Plate;
use super::pockets::{pockets, thinnest_wall};
use super::{HolderOptions, Pocket};
use crate::Error;
use crate::body::check_no_overlap;

const MAX_BLOCKS: usize = 50_000;
const MAX_ON_A_PLATE: usize = 5000;
const MAX_PLATES: usize = 500;
const ENGRAVING_DEPTH: f64 = 5e-4;
/// A block that ends this near a face of its plate counts as flush with it.
const FLUSH: f64 = 5e-5;

/// The result of [`holders`].
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Holders {
    /// The axis along which the plates are stacked.
    pub axis: Axis,
    /// From the lowest to the highest.
    pub plates: Vec<Holder>,
    /// The radius of every plate.
    pub outer_radius: f64,
    /// The radius of their bore, or 0 if they have none.
    pub bore_radius: f64,
    /// The radius of the circle through their bolts.
    pub bolt_circle_radius: f64,
    /// The gap between a block and its pocket, on each side.
    pub clearance: f64,
    /// The radians that this gap lets a rectangular block turn either way, at most.
    pub turn_play: Option<f64>,
    /// Indices of the sources that are no blocks, and have no pocket.
    pub left_out: Vec<usize>,
    /// What the plates cannot do for this magnet.
    pub warnings: Vec<String>,
}

/// One plate, seen from the positive end of the stack's axis.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Holder {
    /// Its place in the stack, from 1.
    pub number: usize,
    /// The magnet's axes that point to the right, up, and at the viewer.
    pub frame: [Axis; 3],
    /// Where along the axis its blocks begin.
    pub low: f64,
    /// From there to where they end, at the marked face.
    pub thickness: f64,
    /// What the solid has under that.
    pub floor: f64,
    /// The gap between a block and its pocket, on each side.
    pub clearance: f64,
    /// The edge.
    pub outline: Contour,
    /// The bore, if it has one.
    pub bore: Option<Contour>,
    /// The bolt holes.
    pub bolts: Vec<Contour>,
    /// In the order of their first sources.
    pub pockets: Vec<Pocket>,
    /// Polarity marks with the sources that they stand beside: an arrowhead along the
    /// polarization, a dot if that points at the viewer, and a cross if away.
    pub marks: Vec<(usize, Contour)>,
    /// Its number, to engrave at the right, if there is room.
    pub label: Vec<Contour>,
    /// The least material between two pockets.
    pub thinnest_wall: Option<f64>,
}

/// A plate for each ring of `magnet`, with a pocket and a polarity mark for each block.
///
/// Blocks whose stretches of the axis overlap share a plate, which is as thick as they are
/// together. All plates have the same edge, bore and bolts, about the origin.
///
/// # Errors
/// [`Error::ThinWall`], [`Error::ThinRim`], [`Error::Touching`] or [`Error::PocketCloses`] if a wall
/// would vanish; [`Error::NotUpright`]; [`Error::NoRoomForFloor`]; [`Error::Overlap`];
/// [`Error::NoBlocks`]; [`Error::OutOfRange`] for an option, a block under 10 µm or one over 10 m
/// away; [`Error::TooMany`] past 50,000 blocks, 5000 on a plate or 500 plates.
///
/// # Example
/// Four 10 mm cubes 20 mm from the axis, with 0.1 mm of clearance: the nearest corners of two
/// pockets are (14.9, 5.1) and (5.1, 14.9) mm.
/// ```
/// use tesseral_blocks::hardware::{HolderOptions, holders};
/// use tesseral_sources::HalbachRing;
///
/// let ring = HalbachRing::new(4, 1, 1.3)?.cubes(0.02, 0.01)?;
/// let stack = holders(&ring, &HolderOptions::default().with_clearance(1e-4))?;
/// let wall = stack.plates[0].thinnest_wall.ok_or("one pocket")?;
/// assert!((wall - 0.0098 * 2f64.sqrt()).abs() < 1e-15);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn holders(magnet: &Assembly, options: &HolderOptions) -> Result<Holders, Error> {
    options.check()?;
    let (sources, left_out) = blocks_and_others(magnet)?;
    let axis = options.axis.unwrap_or_else(|| ring_axis(magnet, &sources));
    let rings = rings(footprints(magnet, &sources, axis)?, options.floor)?;
    let pockets = rings.iter().map(|ring| pockets(&ring.blocks, options.clearance));
    let pockets = pockets.collect::<Result<Vec<_>, _>>()?;
    let walls: Vec<_> = pockets.iter().map(|pockets| thinnest_wall(pockets)).collect();
    if let Some(&(wall, [first, second])) =
        walls.iter().flatten().min_by(|a, b| a.0.total_cmp(&b.0))
        && wall < options.min_wall - TOUCHING / 1e3
    {
        return Err(Error::ThinWall { first, second, wall, least: options.min_wall });
    }
    let plate = Plate::around(pockets.iter().flatten(), options)?;

    let circle = |radius| Contour::Circle { center: Point2::origin(), radius };
    let (mut plates, mut unmarked) = (Vec::new(), Vec::new());
    for (((ring, pockets), wall), number) in rings.iter().zip(pockets).zip(walls).zip(1..) {
        let mut face = Face {
            plate: &plate,
            pockets: &pockets,
            blocks: &ring.blocks,
            clearance: options.clearance,
            taken: Vec::new(),
        };
        let mut marks = Vec::new();
        for block in &ring.blocks {
            match face.mark(block) {
                Some(own) => marks.extend(own.into_iter().map(|mark| (block.source, mark))),
                None => unmarked.push(block.source),
            }
        }
        let label = numerals(number, &face).unwrap_or_default();
        plates.push(Holder {
            number,
            frame: frame(axis),
            low: ring.low,
            thickness: ring.high - ring.low,
            floor: options.floor,
            clearance: options.clearance,
            outline: circle(plate.outer_radius),
            bore: (plate.bore_radius > 0.0).then(|| circle(plate.bore_radius)),
            bolts: plate.bolts.iter().map(|bolt| bolt.rim.clone()).collect(),
            pockets,
            marks,
            label,
            thinnest_wall: wall.map(|(wall, _)| wall),
        });
    }
    let blocks = rings.iter().flat_map(|ring| &ring.blocks);
    Ok(Holders {
        axis,
        outer_radius: plate.outer_radius,
        bore_radius: plate.bore_radius,
        bolt_circle_radius: plate.bolt_circle,
        clearance: options.clearance,
        turn_play: blocks.filter_map(|block| block.turn_play(options.clearance)).reduce(f64::max),
        warnings: warnings(&rings, &plates, &unmarked),
        plates,
        left_out,
    })
}

fn blocks_and_others(magnet: &Assembly) -> Result<(Vec<usize>, Vec<usize>), Error> {
    let is_block = |source: &usize| magnet.parts()[*source].shape().polarization().is_some();
    let (sources, others): (Vec<_>, _) = (0..magnet.len()).partition(is_block);
    if sources.is_empty() {
        return Err(Error::NoBlocks);
    }
    Error::unless_at_most(MAX_BLOCKS, "blocks to hold", sources.len())?;
    for part in sources.iter().map(|&source| &magnet.parts()[source]) {
        let (reach, size) = (part.reach(&[0.0; 3].into()), part.shape().volume().cbrt());
        Error::unless_in(0.0..=10.0, "the reach of a block", reach, "at most 10 m for a holder")?;
        Error::unless_in(
            1e-5..=20.0,
            "the size of a block",
            size,
            "at least 0.00001 m for a holder",
        )?;
    }
    check_no_overlap(magnet)?;
    Ok((sources, others))
}

/// The blocks of one plate, and the stretch of the axis that they take.
struct Ring {
    blocks: Vec<Footprint>,
    low: f64,
    high: f64,
}

fn rings(mut blocks: Vec<Footprint>, floor: f64) -> Result<Vec<Ring>, Error> {
    blocks.sort_by(|a, b| a.low.total_cmp(&b.low));
    let mut rings: Vec<Ring> = Vec::new();
    for block in blocks {
        let below = rings.len();
        match rings.last_mut().map(|ring| (block.low - ring.high, ring)) {
            Some((gap, ring)) if gap < -TOUCHING => {
                ring.high = ring.high.max(block.high);
                match ring.blocks.iter_mut().find(|lower| lower.carries(&block)) {
                    Some(lower) => {
                        lower.high = block.high;
                        lower.above.push(block.source);
                    }
                    None => ring.blocks.push(block),
                }
                Error::unless_at_most(MAX_ON_A_PLATE, "blocks on one plate", ring.blocks.len())?;
            }
            Some((gap, _)) if gap < floor - TOUCHING => {
                return Err(Error::NoRoomForFloor { below, gap: gap.max(0.0), floor });
            }
            _ => rings.push(Ring { low: block.low, high: block.high, blocks: vec![block] }),
        }
    }
    Error::unless_at_most(MAX_PLATES, "plates", rings.len())?;
    for ring in &mut rings {
        ring.blocks.sort_by_key(|block| block.source);
    }
    Ok(rings)
}

fn warnings(rings: &[Ring], plates: &[Holder], unmarked: &[usize]) -> Vec<String> {
    let blocks_that = |test: &dyn Fn(&Ring, &Footprint) -> bool| -> Vec<usize> {
        let each = rings.iter().flat_map(|ring| ring.blocks.iter().map(move |block| (ring, block)));
        each.filter(|(ring, block)| test(ring, block)).map(|(_, block)| block.source).collect()
    };
    let short =
        blocks_that(&|ring, block| (block.low - ring.low).max(ring.high - block.high) > FLUSH);
    let spinning = blocks_that(&|_, block| {
        matches!(block.region.rim, Contour::Circle { .. })
            && block.is_uniform
            && block.polarization.xy().norm() > 0.05 * block.polarization.norm()
    });
    let pockets = plates.iter().flat_map(|plate| &plate.pockets);
    let closed = pockets.filter(|pocket| !pocket.islands().is_empty());
    let closed: Vec<_> = closed.map(|pocket| pocket.sources()[0]).collect();
    let faults = [
        (unmarked, "blocks with no room for a polarity mark"),
        (&short, "blocks shorter than their plate, whose depth a cut plate does not set"),
        (&spinning, "round blocks polarized across the axis, whose turn a pocket does not set"),
        (&closed, "ring-shaped pockets, which leave the plate in pieces unless it has a floor"),
    ];
    let sentence = |(sources, what): (&[usize], &str)| {
        Some(format!(
            "{what}: {}, the first at source {}",
            sources.len(),
            sources.iter().min()? + 1
        ))
    };
    faults.into_iter().filter_map(sentence).collect()
}

impl Holders {
    /// The spacer between `plate` and the floor of the next; none for the last.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// let ring = sources::HalbachRing::new(4, 1, 1.3)?.cubes(0.02, 0.01)?;
    /// let upper = ring.moved(&nalgebra::Isometry3::translation(0.0, 0.0, 0.008))?;
    /// let stack = hardware::holders(&upper.mirrored(Axis::Z, sources::Mirror::TangentialField)?, &Default::default())?;
    /// assert!(stack.gap_above(&stack.plates[0]).is_some_and(|gap| (gap - 0.006).abs() < 1e-12));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn gap_above(&self, plate: &Holder) -> Option<f64> {
        let next = self.plates.get(plate.number)?;
        Some((next.low - next.floor - plate.low - plate.thickness).max(0.0))
    }
}

impl Holder {
    /// How many blocks it holds.
    pub fn blocks(&self) -> usize {
        self.pockets.iter().map(|pocket| pocket.sources().len()).sum()
    }

    /// The plate as it lies on a printer's bed, from z = 0 up to its marked face. Marks and label
    /// are 0.5 mm deep, and a block that begins above the others gets a floor to stand on.
    ///
    /// # Errors
    /// [`Error::Numerical`] if its contours touch, which those from [`holders`] do not.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// let ring = sources::HalbachRing::new(4, 1, 1.3)?.cubes(0.02, 0.01)?;
    /// let options = hardware::HolderOptions::default().with_clearance(0.0).with_bolts(0);
    /// let stack = hardware::holders(&ring, &options.with_bore_radius(0.0).with_outer_radius(0.04))?;
    /// // A disc less four cubes, and a little for the marks.
    /// let disc = std::f64::consts::PI * 0.04 * 0.04 * 0.01;
    /// assert!((stack.plates[0].mesh()?.volume() / (disc - 4e-6) - 1.0).abs() < 2e-3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn mesh(&self) -> Result<Mesh, Error> {
        let top = self.floor + self.thickness;
        let step = |contour: &Contour, inside, outside| Step {
            corners: contour.corners(),
            inside,
            outside,
        };
        let mut steps = vec![step(&self.outline, top, 0.0)];
        steps.extend(self.bore.iter().chain(&self.bolts).map(|hole| step(hole, 0.0, top)));
        for pocket in &self.pockets {
            let rise = pocket.low - self.low;
            let floor = self.floor + if rise < FLUSH { 0.0 } else { rise };
            steps.push(step(pocket.outline(), floor, top));
            steps.extend(pocket.islands().iter().map(|island| step(island, top, floor)));
        }
        let engraved = self.marks.iter().map(|(_, mark)| mark).chain(&self.label);
        let ground = top - ENGRAVING_DEPTH.min(self.thickness / 3.0);
        steps.extend(engraved.map(|contour| step(contour, ground, top)));
        Mesh::terraced(&steps)
    }
}
