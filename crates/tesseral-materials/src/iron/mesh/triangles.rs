//! The cells of a section with slanted or curved sides: Delaunay triangles, paired where they make
//! a good quadrilateral.

use std::collections::HashSet;

use nalgebra::Point2;
use spade::handles::{DirectedEdgeHandle, FixedVertexHandle};
use spade::{
    AngleLimit, ConstrainedDelaunayTriangulation, RefinementParameters, Triangulation,
    mitigate_underflow,
};

use super::action::Action;
use super::cluster::Cluster;
use super::marks::Marks;
use super::{Cell, outlines};

/// The longest side, as a share of the section's size, at a resolution of 1.
const LONGEST: f64 = 0.8;
const LEAST_ANGLE_DEG: f64 = 15.0;
/// The widest angle of a quadrilateral, in radians.
const WIDEST: f64 = 2.6;

type Delaunay = ConstrainedDelaunayTriangulation<spade::Point2<f64>>;
type Edge<'a> = DirectedEdgeHandle<'a, spade::Point2<f64>, (), spade::CdtEdge<()>, ()>;

/// None if the sides cross, or the section's symmetry is a turn without mirrors.
pub(super) fn cells(
    cluster: &Cluster,
    marks: &Marks,
    action: &Action,
    resolution: f64,
    slack: f64,
) -> Option<Vec<Cell>> {
    let mirrors = action.mirrors();
    if mirrors.is_empty() && action.on_section.len() > 1 {
        return None;
    }
    let corners = || cluster.regions().flat_map(|region| &region.outline);
    let reach = corners().map(|at| (at - action.pivot).norm()).fold(0.0, f64::max);
    let line = |along| [-2.0, 2.0].map(|side| action.pivot + along * (side * reach));
    let lines: Vec<_> = mirrors.iter().map(line).collect();
    let sizes =
        cluster.regions().map(|region| region.bounds()).map(|[low, high]| (high - low).max());
    let longest = LONGEST * sizes.fold(0.0, f64::max) / resolution;
    let density = |at: &Point2<f64>| {
        let each = marks.section.iter().map(|mark| mark.demand((mark.at - at).norm()));
        (resolution * each.fold(0.0, f64::max).sqrt().sqrt()).max(1.0 / longest)
    };

    let mut delaunay = Delaunay::new();
    let mut boundaries: Vec<Vec<[FixedVertexHandle; 2]>> = vec![Vec::new(); cluster.members.len()];
    for chain in outlines::chains(cluster, &lines, &marks.corners, slack) {
        let mut insert =
            |at: &Point2<f64>| delaunay.insert(mitigate_underflow([at.x, at.y].into())).ok();
        let nodes = outlines::nodes(&chain.points, resolution, &density);
        let handles: Vec<_> = nodes.iter().map(&mut insert).collect::<Option<_>>()?;
        for (from, to) in handles.windows(2).map(|pair| (pair[0], pair[1])) {
            if delaunay.try_add_constraint(from, to).len() != 1 {
                return None;
            }
            for &(member, is_left) in &chain.members {
                boundaries[member].push(if is_left { [from, to] } else { [to, from] });
            }
        }
    }
    // A frame round it all keeps the refinement from cutting slivers off the hull.
    for (x, y) in [(-3.0, -3.0), (3.0, -3.0), (3.0, 3.0), (-3.0, 3.0)] {
        delaunay.insert([action.pivot.x + x * reach, action.pivot.y + y * reach].into()).ok()?;
    }
    let limits = RefinementParameters::new()
        .keep_constraint_edges()
        .with_angle_limit(AngleLimit::from_deg(LEAST_ANGLE_DEG))
        .with_max_allowed_area(0.5 * longest * longest)
        .with_max_additional_vertices(
            20 * delaunay.num_vertices() + (10.0 * reach / longest).powi(2).min(1e5) as usize,
        );
    delaunay.refine(limits);

    let mut members = vec![Vec::new(); delaunay.num_all_faces()];
    for (member, boundary) in boundaries.iter().enumerate() {
        for face in faces_within(&delaunay, boundary)? {
            members[face].push(member);
        }
    }
    Some(paired(&delaunay, &members))
}

/// The indices of the triangles to the left of a closed `boundary`.
fn faces_within(
    delaunay: &Delaunay,
    boundary: &[[FixedVertexHandle; 2]],
) -> Option<HashSet<usize>> {
    let edge = |&[from, to]: &[FixedVertexHandle; 2]| delaunay.get_edge_from_neighbors(from, to);
    let mut open: Vec<Edge<'_>> = boundary.iter().map(edge).collect::<Option<_>>()?;
    let walls: HashSet<usize> = open.iter().map(|edge| edge.index()).collect();
    let mut within = HashSet::new();
    while let Some(edge) = open.pop() {
        let face = edge.face().as_inner()?;
        if within.insert(face.index()) {
            let leaving =
                face.adjacent_edges().into_iter().filter(|side| !walls.contains(&side.index()));
            open.extend(leaving.map(|side| side.rev()));
        }
    }
    Some(within)
}

fn start(edge: Edge<'_>) -> Point2<f64> {
    Point2::new(edge.from().position().x, edge.from().position().y)
}

/// The quadrilateral that has `diagonal`, anticlockwise.
fn round_about(diagonal: Edge<'_>) -> [Point2<f64>; 4] {
    [diagonal, diagonal.rev().prev(), diagonal.rev(), diagonal.prev()].map(start)
}

fn paired(delaunay: &Delaunay, members: &[Vec<usize>]) -> Vec<Cell> {
    let widest = |corners: [Point2<f64>; 4]| {
        let angle = |k: usize| {
            let (back, on) = (corners[(k + 3) % 4] - corners[k], corners[(k + 1) % 4] - corners[k]);
            on.perp(&back).atan2(on.dot(&back)).rem_euclid(std::f64::consts::TAU)
        };
        (0..4).map(angle).fold(0.0, f64::max)
    };
    let inner = delaunay.undirected_edges().filter(|edge| !edge.is_constraint_edge());
    let mut diagonals: Vec<(f64, Edge<'_>)> = inner
        .map(|edge| edge.as_directed())
        .filter(|edge| !members[edge.face().index()].is_empty())
        .map(|edge| (widest(round_about(edge)), edge))
        .filter(|(angle, _)| *angle < WIDEST)
        .collect();
    diagonals.sort_by(|a, b| a.0.total_cmp(&b.0));

    let (mut is_taken, mut cells) = (vec![false; members.len()], Vec::new());
    for (_, diagonal) in diagonals {
        let faces = [diagonal, diagonal.rev()].map(|edge| edge.face().index());
        if faces.iter().all(|&face| !is_taken[face]) {
            faces.iter().for_each(|&face| is_taken[face] = true);
            let [a, b, c, d] = round_about(diagonal);
            cells.push(Cell { corners: [a, b, d, c], members: members[faces[0]].clone() });
        }
    }
    for face in delaunay.inner_faces().filter(|face| !is_taken[face.index()]) {
        // Panels are graded in strips along the first side, so that has to be the outline's.
        let edges = face.adjacent_edges();
        let base = edges.into_iter().find(|edge| edge.is_constraint_edge()).unwrap_or(edges[0]);
        let corners = [base, base.next(), base.prev(), base.prev()].map(start);
        cells.push(Cell { corners, members: members[face.index()].clone() });
    }
    cells.retain(|cell| !cell.members.is_empty());
    cells
}
