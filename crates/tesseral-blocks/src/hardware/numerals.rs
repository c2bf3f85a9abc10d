//! A plate's number, as bars to engrave.

use nalgebra::{Point2, Vector2};

use super::contour::Contour;
use super::footprint::rectangle;
use super::marks::Face;

/// The middles of the seven bars of a digit, which is 2 high, as (right, up).
const BARS: [[f64; 2]; 7] =
    [[0.0, 1.0], [0.5, 0.5], [0.5, -0.5], [0.0, -1.0], [-0.5, -0.5], [-0.5, 0.5], [0.0, 0.0]];
/// Which of them each digit has, with the first as the lowest bit.
const DIGITS: [u8; 10] = [0x3f, 0x06, 0x5b, 0x4f, 0x66, 0x6d, 0x7d, 0x07, 0x7f, 0x6f];
const PITCH: f64 = 1.6;
const STROKE: f64 = 0.22;
const LENGTH: f64 = 0.72;

/// The `number` near the edge at +x, with its top outwards. None if there is no room for digits
/// 1 mm high.
pub(super) fn numerals(number: usize, face: &Face<'_>) -> Option<Vec<Contour>> {
    let digits: Vec<usize> = number.to_string().bytes().map(|b| usize::from(b - b'0')).collect();
    let middle = (digits.len() - 1) as f64 / 2.0;
    let reach = (middle * PITCH + 0.5 + STROKE).hypot(1.0 + STROKE);
    let (center, scale) =
        [3e-3, 2.5e-3, 2e-3, 1.5e-3, 1e-3, 5e-4].into_iter().find_map(|scale| {
            let center = Point2::new(face.plate.outer_radius - 1.1 * reach * scale, 0.0);
            face.has_room(&center, 1.05 * reach * scale).then_some((center, scale))
        })?;
    let bars = digits.iter().enumerate().flat_map(|(place, &digit)| {
        let lit = (0..7).filter(move |bar| DIGITS[digit] >> bar & 1 == 1).map(|bar| BARS[bar]);
        lit.map(move |[right, up]| {
            let bar =
                if right == 0.0 { rectangle(STROKE, LENGTH) } else { rectangle(LENGTH, STROKE) };
            let offset = Vector2::new(up, (middle - place as f64) * PITCH - right);
            Contour::Polygon(bar.iter().map(|at| center + (at.coords + offset) * scale).collect())
        })
    });
    Some(bars.collect())
}
