//! Whether wires form closed circuits.

use nalgebra::{Point3, Vector3};

use crate::shapes::JOINED;
use crate::{Error, Part, PartName};

pub(super) fn is_open(part: &Part) -> bool {
    !part.shape.loose_ends().is_empty()
}

/// Checks that the currents add to zero wherever wires end.
pub(super) fn check_closed(parts: &[Part]) -> Result<(), Error> {
    // Sorting along a direction that no layout favours brings joined ends together.
    let skew = Vector3::new(0.682_327_803_8, 0.465_571_231_9, 0.563_624_162_2);
    let mut ends: Vec<(f64, Point3<f64>, f64, usize)> = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        ends.extend(
            part.loose_ends()
                .into_iter()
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
