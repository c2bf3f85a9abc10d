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
