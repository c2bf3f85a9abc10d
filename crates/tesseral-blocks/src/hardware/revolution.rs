//! The mesh of a body of revolution.

use nalgebra::{Point2, Point3};
use tesseral_sources::geometry::triangulated;

use super::contour::heading;
use super::mesh::Mesh;

/// The anticlockwise `outline` in (r, z), turned in `chords` steps through `span` from `start`.
/// Unless it `is_whole`, flat faces close its ends.
pub(super) fn revolved(
    outline: &[Point2<f64>],
    [start, span]: [f64; 2],
    chords: usize,
    is_whole: bool,
) -> Mesh {
    let (mut mesh, mut firsts) = (Mesh::default(), Vec::new());
    // A corner on the axis stays one vertex.
    let count =
        |corner: usize| if outline[corner].x > 0.0 { chords + usize::from(!is_whole) } else { 1 };
    for (corner, at) in outline.iter().enumerate() {
        firsts.push(mesh.vertices.len());
        let turned = |step: usize| heading(start + span * step as f64 / chords as f64) * at.x;
        mesh.vertices.extend((0..count(corner)).map(|step| Point3::from(turned(step).push(at.y))));
    }
    let number = |corner: usize, step: usize| firsts[corner] + step % count(corner);
    for (from, to) in (0..outline.len()).map(|corner| (corner, (corner + 1) % outline.len())) {
        for step in 0..chords {
            let [a, b, c, d] = [
                number(from, step),
                number(from, step + 1),
                number(to, step + 1),
                number(to, step),
            ];
            mesh.triangles.extend((a != b).then_some([a, b, c]));
            mesh.triangles.extend((c != d).then_some([a, c, d]));
        }
    }
    if !is_whole {
        for [a, b, c] in triangulated(outline) {
            mesh.triangles.push([a, b, c].map(|corner| number(corner, 0)));
            mesh.triangles.push([a, c, b].map(|corner| number(corner, chords)));
        }
    }
    mesh
}
