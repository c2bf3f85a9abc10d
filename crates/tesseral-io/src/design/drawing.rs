use std::collections::BTreeMap;

use nalgebra::{Point2, Point3, Vector2, Vector3};
use tesseral_sources::Assembly;

use super::block::{Block, Plan};
use crate::Result;
use crate::svg::{Drawing, Style};

const BODY: Style<'static> = Style::outline("#333").with_fill("#e3e8ee");
const AXIS: Style<'static> = Style::outline("#888").dashed();
const ARROW_COLOR: &str = "#c22";

/// The blocks at one height, and every height at which the same blocks stand.
struct Level<'a> {
    blocks: Vec<Block<'a>>,
    heights: Vec<f64>,
}

/// An SVG, true to scale, of a section of `magnet` along its bore and of each ring seen from +z.
///
/// Arrows show the polarization; a dot in a circle points at the viewer, a cross away. Rings that
/// differ only in their height share a view, under which stand their radii and heights.
///
/// # Errors
/// [`Error::Unwritable`](crate::Error::Unwritable) for a part that is not a cuboid, cylinder, ring
/// or tile standing along z.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let ring = tesseral_sources::HalbachRing::new(4, 1, 1.3)?.cubes(0.05, 0.01)?;
/// assert!(design::ring_drawing(&ring, "Ring <1>")?.contains("Ring &lt;1&gt;"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn ring_drawing(magnet: &Assembly, title: &str) -> Result<String> {
    let blocks = magnet.parts().iter().map(Block::new).collect::<Result<Vec<_>>>()?;
    let corners = blocks.iter().flat_map(|block| block.outlines().concat());
    let reach = corners.map(|corner| corner.coords.norm()).fold(1e-3, f64::max);
    let text_size = reach / 11.0;
    let mut drawing = Drawing::new(title);
    let top = section(&mut drawing, &blocks, reach, text_size);

    let levels = levels(blocks);
    let columns = (levels.len().isqrt() + 1).max(3);
    let caption_lines = levels.iter().map(|level| caption(level).len()).max().unwrap_or(0);
    let row_height = 2.2 * reach + 1.3 * text_size * (caption_lines + 1) as f64;
    for (index, level) in levels.iter().enumerate() {
        let (row, column) = ((index / columns) as f64, (index % columns + 1) as f64);
        let center = Vector2::new(2.3 * reach * column, top - reach - row_height * row);
        plan(&mut drawing, level, center, reach, text_size);
    }
    drawing.finish()
}

fn levels(blocks: Vec<Block<'_>>) -> Vec<Level<'_>> {
    let mut by_height = BTreeMap::<_, Vec<_>>::new();
    for block in blocks {
        let nanometres = (block.part.position().z * 1e9).round() as i64;
        by_height.entry((nanometres.unsigned_abs(), nanometres < 0)).or_default().push(block);
    }
    let mut levels: Vec<Level<'_>> = Vec::new();
    for blocks in by_height.into_values() {
        let z = blocks[0].part.position().z;
        let same = |level: &&mut Level<'_>| {
            level.blocks.len() == blocks.len() && level.blocks.iter().zip(&blocks).all(look_alike)
        };
        match levels.iter_mut().find(same) {
            Some(level) => level.heights.push(z),
            None => levels.push(Level { blocks, heights: vec![z] }),
        }
    }
    levels
}

fn look_alike((a, b): (&Block<'_>, &Block<'_>)) -> bool {
    let polarization = |block: &Block<'_>| block.part.polarization_at(&block.sites().0[0]);
    let (corners, others) = (a.outlines().concat(), b.outlines().concat());
    let is_shared =
        |corner: &Point2<f64>| others.iter().any(|other| (corner - other).norm() < 1e-9);
    (a.height - b.height).abs() < 1e-9
        && (polarization(a) - polarization(b)).norm() < 1e-9
        && corners.len() == others.len()
        && corners.iter().all(is_shared)
}

/// Draws the plane y = 0 with x to the right and z up, and gives the height of its top.
fn section(drawing: &mut Drawing, blocks: &[Block<'_>], reach: f64, text_size: f64) -> f64 {
    // Just off the plane, so that no corner lies on it.
    let y = 1e-7 * reach;
    let (mut bottom, mut top) = (0.0_f64, 0.0_f64);
    for block in blocks {
        let (z, half) = (block.part.position().z, block.height / 2.0);
        (bottom, top) = (bottom.min(z - half), top.max(z + half));
        let mut crossings = Vec::new();
        for outline in block.outlines() {
            let edges = outline.iter().zip(outline.iter().cycle().skip(1));
            let cut = edges.filter(|(a, b)| (a.y < y) != (b.y < y));
            crossings.extend(cut.map(|(a, b)| a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y)));
        }
        crossings.sort_by(f64::total_cmp);
        for ends in crossings.chunks_exact(2) {
            drawing.rectangle(Point2::new(ends[0], z - half), Point2::new(ends[1], z + half), BODY);
            let x = (ends[0] + ends[1]) / 2.0;
            let j = block.part.polarization_at(&Point3::new(x, y, z));
            let room = block.height.min(ends[1] - ends[0]);
            mark(drawing, Point2::new(x, z), Vector3::new(j.x, j.z, -j.y), room);
        }
    }
    drawing.polyline(&[Point2::new(0.0, bottom), Point2::new(0.0, top)], AXIS);
    drawing.polyline(&[Point2::new(-reach, 0.0), Point2::new(reach, 0.0)], AXIS);
    drawing.text(Point2::new(0.0, bottom - 1.5 * text_size), text_size, "section at y = 0, z up");
    top
}

fn plan(
    drawing: &mut Drawing,
    level: &Level<'_>,
    center: Vector2<f64>,
    reach: f64,
    text_size: f64,
) {
    let at = |x: f64, y: f64| Point2::new(x, y) + center;
    drawing.polyline(&[at(-reach, 0.0), at(reach, 0.0)], AXIS);
    drawing.polyline(&[at(0.0, -reach), at(0.0, reach)], AXIS);
    drawing.text(at(reach + 0.6 * text_size, 0.0), text_size, "x");
    for block in &level.blocks {
        let mut outlines = block.outlines();
        outlines.iter_mut().flatten().for_each(|corner| *corner += center);
        drawing.region(&outlines, BODY);
        let (sites, room) = block.sites();
        for site in sites {
            mark(drawing, site.xy() + center, block.part.polarization_at(&site), room);
        }
    }
    for (row, line) in caption(level).iter().enumerate() {
        drawing.text(at(0.0, -reach - 1.3 * text_size * (row + 1) as f64), text_size, line);
    }
}

fn caption(level: &Level<'_>) -> Vec<String> {
    let (count, thickness) = (level.blocks.len(), level.blocks[0].height * 1e3);
    let blocks = if count == 1 { "block" } else { "blocks" };
    let heights = level.heights.chunks(3).map(|heights| {
        let list: Vec<_> = heights.iter().map(|z| format!("{:.2}", z * 1e3)).collect();
        format!("z = {} mm", list.join(", "))
    });
    let title = format!("{count} {blocks}, {thickness:.2} mm high");
    [title].into_iter().chain(radii(&level.blocks)).chain(heights).collect()
}

/// A line for each layer: the radii of rings and tiles about the bore, or that of the centres.
fn radii(blocks: &[Block<'_>]) -> Vec<String> {
    const MAX_LAYERS: usize = 8;
    let mut layers = BTreeMap::<_, usize>::new();
    for block in blocks {
        let offset = block.part.position().coords.xy().norm();
        let radii = match block.plan {
            Plan::Annulus { inner, outer, .. } if offset < 1e-9 => [inner, outer],
            _ => [offset; 2],
        };
        *layers.entry(radii.map(|radius| (radius * 1e5).round() as i64)).or_default() += 1;
    }
    if layers.len() > MAX_LAYERS {
        let all = || layers.keys().flatten().copied();
        let range = [all().min(), all().max()].map(Option::unwrap_or_default);
        layers = BTreeMap::from([(range, blocks.len())]);
    }
    let line = |(radii, count): (&[i64; 2], &usize)| {
        let [inner, outer] = radii.map(|hundredths| hundredths as f64 / 100.0);
        let share = if *count < blocks.len() { format!("{count} at ") } else { String::new() };
        if radii[0] == radii[1] {
            format!("{share}r = {inner:.2} mm, to the centres")
        } else {
            format!("{share}r = {inner:.2} to {outer:.2} mm")
        }
    };
    layers.iter().map(line).collect()
}

/// Shows a polarization given as (right, up, towards the viewer).
fn mark(drawing: &mut Drawing, at: Point2<f64>, polarization: Vector3<f64>, room: f64) {
    let Some(direction) = polarization.try_normalize(0.0) else { return };
    let style = Style::outline(ARROW_COLOR).with_width(room / 25.0);
    if direction.z.abs() < 0.9 {
        let half = 0.38 * room * direction.xy();
        return drawing.arrow(at - half, at + half, style);
    }
    let radius = 0.22 * room;
    drawing.circle(at, radius, style);
    if direction.z > 0.0 {
        return drawing.circle(at, radius / 3.0, Style::filled(ARROW_COLOR));
    }
    for arm in [Vector2::new(0.7, 0.7), Vector2::new(0.7, -0.7)] {
        drawing.polyline(&[at - radius * arm, at + radius * arm], style);
    }
}

#[cfg(test)]
mod tests {
    use tesseral_sources::HalbachRing;

    use super::*;

    #[test]
    fn each_layer_gives_its_radii() {
        let ring = |count| HalbachRing::new(count, 1, 1.3).unwrap();
        let mut magnet = ring(8).tiles(0.03, 0.0455, 0.012).unwrap();
        magnet.append(ring(20).cubes(0.06, 0.012).unwrap());
        let svg = ring_drawing(&magnet, "two layers").unwrap();
        assert!(
            svg.contains(">8 at r = 30.00 to 45.50 mm<") && svg.contains(">20 at r = 60.00 mm")
        );
    }
}
