//! The centre of a map, as titles and notes state it.

use nalgebra::Point3;

use crate::units::{Dimension, parse_quantity};

/// The centre in a title such as `MAGNET CENTER IN LAB: x 243.0 mm, y 163.9 mm, z 277.2 mm`.
pub(super) fn stated(title: &str) -> Option<Point3<f64>> {
    let title = title.to_lowercase();
    let (_, rest) = title.split_once("center").or_else(|| title.split_once("centre"))?;
    let words = rest.split(|c: char| c.is_whitespace() || ",;:=\"".contains(c));
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    let coordinate = |axis: &str| {
        let found = words.windows(3).find(|found| found[0] == axis)?;
        found[2].starts_with(char::is_alphabetic).then_some(())?;
        parse_quantity(&found[1..].concat(), Dimension::Length).ok()
    };
    Some(Point3::new(coordinate("x")?, coordinate("y")?, coordinate("z")?))
}

/// `(243, 163.97, 277.22) mm`.
pub(super) fn shown(center: Point3<f64>) -> String {
    let [x, y, z] = [0, 1, 2].map(|axis| (center[axis] * 1e7).round() / 1e4 + 0.0);
    format!("({x}, {y}, {z}) mm")
}
