use nalgebra::Vector3;
use tesseral_sources::{Assembly, Polarization};

use super::block::{Block, Plan};
use crate::Result;
use crate::csv::{Cell, Csv};

const HEADER: [&str; 18] = [
    "part",
    "label",
    "shape",
    "size_x_mm",
    "size_y_mm",
    "inner_radius_mm",
    "outer_radius_mm",
    "span_deg",
    "height_mm",
    "x_mm",
    "y_mm",
    "z_mm",
    "turn_deg",
    "jx_tesla",
    "jy_tesla",
    "jz_tesla",
    "j_radial_tesla",
    "mass_g",
];

/// A CSV row for each block of `magnet`, whose material has `density` (kg/m³).
///
/// The place is that of the block's own origin, which for a tile is on the ring's axis. The turn is
/// about z, to the block's own x or to the middle of a tile. The polarization is along the magnet's
/// axes. Numbers are rounded to six decimals.
///
/// # Errors
/// [`Error::Unwritable`](crate::Error::Unwritable) for a part that is not a cuboid, cylinder, ring
/// or tile standing along z.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let ring = tesseral_sources::HalbachRing::new(4, 1, 1.3)?.cubes(0.05, 0.01)?;
/// let list = Table::parse(design::parts_list(&ring, 7500.0)?, "parts.csv")?;
/// assert_eq!(list.numbers(list.columns().len() - 1)?, [7.5; 4]); // grams
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn parts_list(magnet: &Assembly, density: f64) -> Result<String> {
    let number = |value: f64| Cell::from((value * 1e6).round() / 1e6 + 0.0);
    let mm = |length: f64| Some(length * 1e3);
    let mut csv = Csv::new(&HEADER);
    for (index, part) in magnet.parts().iter().enumerate() {
        let block = Block::new(part)?;
        let (sizes, middle) = match block.plan {
            Plan::Rectangle { x, y } => ([mm(x), mm(y), None, None, None], 0.0),
            Plan::Annulus { inner, outer, angles } => {
                let span = angles.map(|(start, end)| (end - start).to_degrees());
                let middle = angles.map_or(0.0, |(start, end)| (start + end) / 2.0);
                ([None, None, mm(inner), mm(outer), span], middle)
            }
        };
        let heading = part.rotation() * Vector3::new(middle.cos(), middle.sin(), 0.0);
        let turn = (heading.y.atan2(heading.x).to_degrees() + 1e-9).rem_euclid(360.0);
        let polarization = match part.shape().polarization() {
            Some(Polarization::Uniform(own)) => {
                let j = part.rotation() * own;
                [Some(j.x), Some(j.y), Some(j.z), None]
            }
            Some(Polarization::Radial(j)) => [None, None, None, Some(j)],
            _ => [None; 4],
        };
        let at = part.position();
        let numbers = (sizes.into_iter())
            .chain([mm(block.height), mm(at.x), mm(at.y), mm(at.z), Some(turn)])
            .chain(polarization)
            .chain([Some(1e3 * density * part.shape().volume())]);
        let names =
            [(index + 1).into(), part.label().unwrap_or("").into(), part.shape().name().into()];
        csv.row(
            names.into_iter().chain(numbers.map(|value| value.map(number).unwrap_or_default())),
        );
    }
    Ok(csv.finish())
}
