//! A `[[halbach]]` entry: one ring of cubes, tiles or prisms.

use tesseral_sources::{Assembly, HalbachRing};

use super::{MAX_SOURCES, placement, shape};
use crate::Result;
use crate::document::Section;

const KEYS: [&str; 4] = ["shape", "count", "order", "polarization"];
const CUBE_KEYS: [&str; 2] = ["radius", "size"];
const SEGMENT_KEYS: [&str; 3] = ["inner_radius", "outer_radius", "height"];
const MAX_ORDER: usize = 1000;

#[derive(Clone, Copy)]
enum Block {
    Cube,
    Tile,
    Prism,
}

pub(super) fn read(entry: Section<'_>) -> Result<Assembly> {
    let allow = |own: &[&str]| entry.allow(&[&KEYS, own, &placement::KEYS].concat());
    allow(&[&CUBE_KEYS[..], &SEGMENT_KEYS].concat())?;
    let blocks = [
        ("cuboid", Block::Cube),
        ("cube", Block::Cube),
        ("tile", Block::Tile),
        ("prism", Block::Prism),
    ];
    let block = entry.required("shape")?.choice(&blocks)?;
    let count = entry.required("count")?.count(1..=MAX_SOURCES)?;
    let order = entry.optional("order", |order| order.count(1..=MAX_ORDER))?.unwrap_or(1);
    let polarization = shape::tesla(entry.required("polarization")?)?;
    let ring = HalbachRing::new(count, order, polarization).map_err(|error| entry.error(error))?;
    let built = if let Block::Cube = block {
        allow(&CUBE_KEYS)?;
        ring.cubes(shape::size(entry, "radius")?, shape::size(entry, "size")?)
    } else {
        allow(&SEGMENT_KEYS)?;
        let (inner, outer, height) = shape::annulus(entry)?;
        match block {
            Block::Tile => ring.tiles(inner, outer, height),
            _ => ring.prisms(inner, outer, height),
        }
    };
    built.map_err(|error| entry.error(error))
}
