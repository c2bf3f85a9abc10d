use std::collections::BTreeMap;

use nalgebra::{Point2, Point3, Vector2, Vector3};
use tesseral_sources::Assembly;

use super::block::Block;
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
/// differ only in their height share a view.
///
/// # Errors
/// [`Error::Unwritable`](crate::Error::Unwritable) for a part that is not a cuboid, cylinder, ring
/// or tile standing along z.
pub fn ring_drawing(magnet: &Assembly, title: &str) -> Result<String> {
    let blocks = magnet.parts().iter().map(Block::new).collect::<Result<Vec<_>>>()?;
    let corners = blocks.iter().flat_map(|block| block.outlines().concat());
    let reach = corners.map(|corner| corner.coords.norm()).fold(1e-3, f64::max);
    let text_size = reach / 11.0;
    let mut drawing = Drawing::new(title);
    let top = section(&mut drawing, &blocks, reach, text_size);

    let levels = levels(blocks);
    let columns = (levels.len().isqrt() + 1).max(3);
    let caption_lines =
        levels.iter().map(|level| level.heights.len().div_ceil(3)).max().unwrap_or(0);
    let row_height = 2.2 * reach + 1.3 * text_size * (caption_lines + 2) as f64;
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
    let (count, thickness) = (level.blocks.len(), level.blocks[0].height * 1e3);
    let blocks = if count == 1 { "block" } else { "blocks" };
    let heights = level.heights.chunks(3).map(|heights| {
        let list: Vec<_> = heights.iter().map(|z| format!("{:.2}", z * 1e3)).collect();
        format!("z = {} mm", list.join(", "))
    });
    let lines = [format!("{count} {blocks}, {thickness:.2} mm high")].into_iter().chain(heights);
    for (row, line) in lines.enumerate() {
        drawing.text(at(0.0, -reach - 1.3 * text_size * (row + 1) as f64), text_size, &line);
    }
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
