//! Whether wires form closed circuits.

use nalgebra::{Point3, Vector3};

use crate::{Error, Part, PartName, Shape};

/// Ends this near, relative to the lengths involved, are joined.
const JOINED: f64 = 1e-13;

/// The ends of an open wire, each with the current that leaves the wire there.
fn loose_ends(part: &Part) -> Option<[(Point3<f64>, f64); 2]> {
    let Shape::Wire(wire) = &part.shape else { return None };
    let (first, last) = (wire.points.first()?, wire.points.last()?);
    let open = wire.current != 0.0
        && (last - first).norm() > JOINED * (wire.length() + first.coords.norm());
    open.then(|| [(part.pose * first, -wire.current), (part.pose * last, wire.current)])
}

pub(super) fn is_open(part: &Part) -> bool {
    loose_ends(part).is_some()
}

/// Checks that the currents add to zero wherever wires end.
pub(super) fn check_closed(parts: &[Part]) -> Result<(), Error> {
    // Sorting along a direction that no layout favours brings joined ends together.
    let skew = Vector3::new(0.682_327_803_8, 0.465_571_231_9, 0.563_624_162_2);
    let mut ends: Vec<(f64, Point3<f64>, f64, usize)> = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        ends.extend(
            loose_ends(part)
                .into_iter()
                .flatten()
                .map(|(end, current)| (skew.dot(&end.coords), end, current, index)),
        );
    }
    ends.sort_by(|a, b| a.0.total_cmp(&b.0));
    let gap = JOINED * ends.iter().map(|end| end.1.coords.norm()).fold(0.0, f64::max);
    for first in 0..ends.len() {
        let (key, end, current, index) = ends[first];
        if current == 0.0 {
            continue;
        }
        let nearby = ends[first..].iter_mut().take_while(|other| other.0 - key <= gap);
        let net: f64 = nearby
            .filter(|other| (other.1 - end).norm() <= gap)
            .map(|other| std::mem::take(&mut other.2))
            .sum();
        if net.abs() > 1e-12 * current.abs() {
            return Err(Error::OpenCircuit {
                part: PartName::new(index, &parts[index]),
                end: end.into(),
            });
        }
    }
    Ok(())
}
