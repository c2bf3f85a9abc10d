//! Polygons cut into quadrilaterals.

use nalgebra::Point2;

/// Twice the signed area of a triangle: positive if its corners run anticlockwise.
pub fn turning(a: &Point2<f64>, b: &Point2<f64>, c: &Point2<f64>) -> f64 {
    (b - a).perp(&(c - a))
}

/// The corners of a simple polygon, anticlockwise.
pub fn anticlockwise(outline: &[Point2<f64>]) -> Vec<Point2<f64>> {
    let area: f64 = outline.windows(2).map(|edge| turning(&outline[0], &edge[0], &edge[1])).sum();
    if area >= 0.0 { outline.to_vec() } else { outline.iter().rev().copied().collect() }
}

/// Four corners, anticlockwise. In a triangle the last two are the same.
pub type Quadrilateral = [Point2<f64>; 4];

/// The point of a quadrilateral at the bilinear coordinates `u` and `v`, each from 0 to 1.
pub fn bilinear([a, b, c, d]: &Quadrilateral, u: f64, v: f64) -> Point2<f64> {
    a.lerp(b, u).lerp(&d.lerp(c, u), v)
}

/// Cuts a simple polygon into convex pieces by clipping its ears. A convex quadrilateral stays whole.
pub fn convex_pieces(outline: &[Point2<f64>]) -> Vec<Quadrilateral> {
    let mut corners = anticlockwise(outline);
    let around = |corners: &[Point2<f64>], k: usize| {
        [0, 1, 2].map(|step| corners[(k + step) % corners.len()])
    };
    let is_flat = |[a, b, c]: &[Point2<f64>; 3]| {
        turning(a, b, c).abs() <= 1e-12 * (b - a).norm() * (c - b).norm()
    };
    let is_convex = |corner: &[Point2<f64>; 3]| {
        turning(&corner[0], &corner[1], &corner[2]) > 0.0 && !is_flat(corner)
    };
    if let [a, b, c, d] = corners[..]
        && (0..4).all(|k| is_convex(&around(&corners, k)))
    {
        return vec![[a, b, c, d]];
    }
    let mut pieces = Vec::new();
    while corners.len() >= 3 {
        let is_ear = |k: &usize| {
            let corner @ [a, b, c] = around(&corners, *k);
            let holds = |p: &Point2<f64>| {
                [(a, b), (b, c), (c, a)].iter().all(|(from, to)| turning(from, to, p) >= 0.0)
            };
            is_flat(&corner)
                || (is_convex(&corner) && !corners.iter().any(|p| !corner.contains(p) && holds(p)))
        };
        let ear = (0..corners.len()).find(is_ear).unwrap_or(0);
        let corner @ [a, b, c] = around(&corners, ear);
        if is_convex(&corner) {
            pieces.push([a, b, c, c]);
        }
        corners.remove((ear + 1) % corners.len());
    }
    pieces
}

/// Cuts an anticlockwise simple polygon into triangles of its indices. Every corner is kept, also
/// on a straight side, so that they meet the faces beside it.
pub fn triangulated(outline: &[Point2<f64>]) -> Vec<[usize; 3]> {
    let (mut left, mut triangles, mut next) = (Vec::from_iter(0..outline.len()), Vec::new(), 0);
    // Not clearly on the right of the way from `a` to `b`.
    let is_left = |a: &Point2<f64>, b: &Point2<f64>, p: &Point2<f64>| {
        let (step, offset) = (b - a, p - a);
        step.perp(&offset) >= -1e-13 * step.abs().dot(&offset.abs().yx())
    };
    while left.len() >= 3 {
        let around = |k: usize| [0, 1, 2].map(|step| left[(k + step) % left.len()]);
        let is_ear = |&k: &usize| {
            let [a, b, c] = around(k).map(|index| &outline[index]);
            let is_held = |&index: &usize| {
                let p = &outline[index];
                ![a, b, c].contains(&p) && is_left(a, b, p) && is_left(b, c, p) && is_left(c, a, p)
            };
            !is_left(a, c, b) && !left.iter().any(is_held)
        };
        let ear = (next..next + left.len()).find(is_ear).unwrap_or(next);
        triangles.push(around(ear));
        // Going on past the ear halves the corners in each round, where a fan would make slivers.
        next = (ear + 1) % left.len();
        left.remove(next);
    }
    triangles
}
