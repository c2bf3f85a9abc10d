//! The pockets of one plate, and the walls between them.

use nalgebra::Point2;

use super::contour::{CHORD_ERROR, Contour, Region, TOUCHING, edges, signed_area};
use super::footprint::{Footprint, Kind};
use crate::Error;

/// A hole for one block or a column of like ones, or for tiles, rings or prisms that touch and so hold each other.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Pocket {
    #[cfg_attr(feature = "serde", serde(flatten))]
    pub(super) region: Region,
    /// Where along the axis its blocks begin.
    pub(super) low: f64,
    sources: Vec<usize>,
    blocks: Vec<Contour>,
}

impl Pocket {
    /// Indices of its sources in the magnet.
    pub fn sources(&self) -> &[usize] {
        &self.sources
    }

    /// Its edge, clearance included.
    pub fn outline(&self) -> &Contour {
        &self.region.rim
    }

    /// The edges of what stays of the plate within it, as inside a closed ring of tiles.
    pub fn islands(&self) -> &[Contour] {
        &self.region.islands
    }

    /// The edges of the blocks, without clearance, if several stand side by side.
    pub fn blocks(&self) -> &[Contour] {
        &self.blocks
    }
}

/// The pockets for the `blocks` of one plate, which are in the order of their sources.
pub(super) fn pockets(blocks: &[Footprint], clearance: f64) -> Result<Vec<Pocket>, Error> {
    let pocket = |group: Vec<&Footprint>| {
        let closes = || Error::PocketCloses { index: group[0].source };
        let (shape, blocks) = match group[..] {
            [only] => (only.region.clone(), Vec::new()),
            _ => (
                joined(&group).ok_or_else(|| Error::Touching {
                    first: group[0].source,
                    second: group[1].source,
                })?,
                group.iter().flat_map(|block| block.region.contours().cloned()).collect(),
            ),
        };
        let islands = shape.islands.iter().filter_map(|island| island.offset(-clearance));
        let region =
            Region::new(shape.rim.offset(clearance).ok_or_else(closes)?, islands.collect());
        let sources =
            group.iter().flat_map(|block| [&[block.source], &block.above[..]].concat()).collect();
        Ok(Pocket { region, low: group[0].low, sources, blocks })
    };
    groups(blocks).into_iter().map(pocket).collect()
}

/// The thinnest wall between two pockets, with a source of each.
pub(super) fn thinnest_wall(pockets: &[Pocket]) -> Option<(f64, [usize; 2])> {
    let mut thinnest: Option<(f64, _)> = None;
    for (k, pocket) in pockets.iter().enumerate() {
        for other in &pockets[k + 1..] {
            let least = thinnest.map_or(f64::MAX, |(wall, _)| wall);
            if pocket.region.rough_gap(&other.region) < least {
                let wall = pocket.region.gap(&other.region);
                if wall < least {
                    thinnest = Some((wall, [pocket.sources[0], other.sources[0]]));
                }
            }
        }
    }
    thinnest
}

/// The blocks that share a pocket. The second of a group touches the first.
fn groups(blocks: &[Footprint]) -> Vec<Vec<&Footprint>> {
    let can_join = |block: &Footprint| matches!(block.kind, Kind::Curved(_) | Kind::Wedge);
    let touch = |a: &Footprint, b: &Footprint| {
        // The chords of a tile fall short of a ring that it touches.
        let near = TOUCHING + CHORD_ERROR;
        can_join(b)
            && (a.low - b.low).abs() < TOUCHING
            && a.region.rough_gap(&b.region) < near
            && a.region.gap(&b.region) < near
    };
    let mut left: Vec<_> = blocks.iter().rev().collect();
    let mut groups = Vec::new();
    while let Some(first) = left.pop() {
        let (mut group, mut done) = (vec![first], 0);
        while let Some(&block) = group.get(done).filter(|block| can_join(block)) {
            group.extend(left.extract_if(.., |other| touch(block, other)).collect::<Vec<_>>());
            done += 1;
        }
        group[1..].sort_by_key(|block| (!touch(first, block), block.source));
        groups.push(group);
    }
    groups
}

/// The area that touching blocks cover. Sides that two of them share cancel, and so do whole
/// circles between concentric layers. None if they touch in any other way.
fn joined(group: &[&Footprint]) -> Option<Region> {
    let same = |a: &Point2<f64>, b: &Point2<f64>| (a - b).norm() < TOUCHING + CHORD_ERROR;
    let (mut sides, mut rims, mut islands) = (Vec::<[Point2<f64>; 2]>::new(), vec![], vec![]);
    for block in group {
        islands.extend(block.region.islands.iter().cloned());
        let Contour::Polygon(corners) = &block.region.rim else {
            rims.push(block.region.rim.clone());
            continue;
        };
        for [from, to] in edges(corners) {
            match sides.iter().position(|[a, b]| same(a, &to) && same(b, &from)) {
                Some(shared) => drop(sides.swap_remove(shared)),
                None => sides.push([from, to]),
            }
        }
    }
    while let Some([first, mut last]) = sides.pop() {
        let mut corners = vec![first];
        while !same(&last, &first) {
            corners.push(last);
            last = sides.swap_remove(sides.iter().position(|side| same(&side[0], &last))?)[1];
        }
        if signed_area(&corners) > 0.0 {
            rims.push(rounded(corners, group));
        } else {
            corners.reverse();
            islands.push(rounded(corners, group));
        }
    }
    let coincide = |a: &Contour, b: &Contour| match (a, b) {
        (Contour::Circle { center, radius }, Contour::Circle { center: c, radius: r }) => {
            same(center, c) && (radius - r).abs() < TOUCHING + CHORD_ERROR
        }
        _ => false,
    };
    rims.retain(|rim| {
        let between = islands.iter().position(|island| coincide(rim, island));
        between.map(|at| islands.swap_remove(at)).is_none()
    });
    let [rim] = <[Contour; 1]>::try_from(rims).ok()?;
    Some(Region::new(rim, islands))
}

/// A circle if the `corners` are those of chords of the group's arcs all the way round.
fn rounded(corners: Vec<Point2<f64>>, group: &[&Footprint]) -> Contour {
    let Some(Kind::Curved(center)) =
        group.iter().map(|block| block.kind).find(|k| *k != Kind::Wedge)
    else {
        return Contour::Polygon(corners);
    };
    let radius = (corners[0] - center).norm();
    let polygon = Contour::Polygon(corners);
    let [near, far] = polygon.distances(&center);
    let is_round = far - near < TOUCHING + CHORD_ERROR;
    if is_round { Contour::Circle { center, radius } } else { polygon }
}
