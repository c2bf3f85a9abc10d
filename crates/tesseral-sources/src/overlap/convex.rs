//! Whether two convex bodies meet, from their support functions.
//!
//! # Reference
//! Gilbert, Johnson and Keerthi (1988), <https://doi.org/10.1109/56.2083>.

use nalgebra::Vector3;

type Vector = Vector3<f64>;

/// Whether the convex set whose farthest point in any direction is given by `support` comes within
/// `slack` of the origin. For the difference of two bodies, that is whether they meet.
pub(super) fn reaches_origin(support: impl Fn(&Vector) -> Vector, slack: f64) -> bool {
    let mut simplex = vec![support(&Vector::x())];
    let mut nearest = simplex[0];
    for _ in 0..100 {
        if nearest.norm() <= slack {
            return true;
        }
        let direction = -nearest.normalize();
        let point = support(&direction);
        if point.dot(&direction) < 0.0 {
            return false;
        }
        simplex.push(point);
        (nearest, simplex) = nearest_face(&simplex);
    }
    // Only bodies that graze each other converge this slowly.
    false
}

/// The point of a simplex nearest the origin, and the corners of the face that holds it.
fn nearest_face(corners: &[Vector]) -> (Vector, Vec<Vector>) {
    let inside = match *corners {
        [a, b] => {
            let edge = b - a;
            (a.dot(&edge) < 0.0 && b.dot(&edge) > 0.0)
                .then(|| edge.cross(&a.cross(&edge)) / edge.norm_squared())
        }
        [a, b, c] => {
            let normal = (b - a).cross(&(c - a));
            let within = |(p, q): &(Vector, Vector)| p.cross(&(q - p)).dot(&normal) > 0.0;
            ([(a, b), (b, c), (c, a)].iter().all(within))
                .then(|| normal * (a.dot(&normal) / normal.norm_squared()))
        }
        [a, b, c, d] => {
            let same_side = |&[p, q, r, opposite]: &[Vector; 4]| {
                let normal = (q - p).cross(&(r - p));
                let height = (opposite - p).dot(&normal);
                let flat = height.abs() <= 1e-12 * normal.norm() * (opposite - p).norm();
                !flat && height.signum() * p.dot(&normal) <= 0.0
            };
            let faces = [[a, b, c, d], [a, b, d, c], [a, c, d, b], [b, c, d, a]];
            faces.iter().all(same_side).then(Vector::zeros)
        }
        _ => Some(corners[0]),
    };
    if let Some(point) = inside {
        return (point, corners.to_vec());
    }
    // The newest corner, which is last, always belongs to the nearest face.
    let without = |left_out: usize| {
        let mut face = corners.to_vec();
        face.remove(left_out);
        nearest_face(&face)
    };
    (1..corners.len() - 1).map(without).fold(without(0), |best, face| {
        if face.0.norm_squared() < best.0.norm_squared() { face } else { best }
    })
}
