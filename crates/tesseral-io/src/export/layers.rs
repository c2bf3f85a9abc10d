//! What the drawings of a holder show, whatever their format.

use nalgebra::Point2;
use tesseral_blocks::hardware::{Contour, Holder};

#[derive(Clone, Copy)]
pub(super) enum Work {
    Cut,
    Engrave,
    /// For the reader only.
    Show,
}

pub(super) struct Layer<'a> {
    pub(super) name: &'static str,
    pub(super) work: Work,
    pub(super) contours: Vec<&'a Contour>,
}

/// In the order of the work: the cut that frees the plate comes last.
pub(super) fn layers(holder: &Holder) -> [Layer<'_>; 6] {
    let pockets = || holder.pockets.iter();
    let cuts = pockets().flat_map(|pocket| pocket.islands().iter().chain([pocket.outline()]));
    [
        ("BLOCKS", Work::Show, pockets().flat_map(|pocket| pocket.blocks()).collect()),
        ("MARKS", Work::Engrave, holder.marks.iter().map(|(_, mark)| mark).collect()),
        ("LABEL", Work::Engrave, holder.label.iter().collect()),
        ("POCKETS", Work::Cut, cuts.collect()),
        ("BOLTS", Work::Cut, holder.bolts.iter().collect()),
        ("OUTLINE", Work::Cut, holder.bore.iter().chain([&holder.outline]).collect()),
    ]
    .map(|(name, work, contours)| Layer { name, work, contours })
}

/// Lines of ASCII for under the plate, each with the middle of its place, and their height.
pub(super) fn notes(holder: &Holder) -> ([(Point2<f64>, String); 3], f64) {
    let [right, up, axis] = holder.frame;
    let [low, high, thickness, clearance] =
        [holder.low, holder.low + holder.thickness, holder.thickness, holder.clearance]
            .map(|length| (length * 1e6).round() / 1e3 + 0.0);
    let radius = holder.outline.corners().iter().map(|corner| corner.x).fold(0.0, f64::max);
    let size = (radius / 25.0).max(0.002);
    let lines = [
        format!("Ring {}: {axis} = {low} to {high} mm, {thickness} mm thick", holder.number),
        format!("Seen from +{axis}, with +{right} to the right and +{up} up"),
        format!("In mm; clearance {clearance} mm a side, no allowance for kerf"),
    ];
    let mut y = -radius - 0.5 * size;
    let placed = lines.map(|line| {
        y -= 1.5 * size;
        (Point2::new(0.0, y), line)
    });
    (placed, size)
}
