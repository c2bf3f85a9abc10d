//! Sheets for the workshop, as CSV in SI units. Sources and rings are numbered from 1.

use tesseral_blocks::{Block, Forces, Response, Sorted};
use tesseral_sources::Assembly;

use super::cells;
use crate::csv::{Cell, Csv};

/// The assembly sheet: ring by ring, which of `blocks` goes into each slot of `design`, and which way round.
/// The spares follow, without a slot.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let ring = tesseral_sources::HalbachRing::new(4, 1, 1.3)?.cubes(0.05, 0.01)?;
/// let bought = tesseral_blocks::Scatter::usual().draw_blocks(1.3, 5, 0)?;
/// let options = tesseral_blocks::SortOptions::default().with_effort(0.01);
/// let sorted = tesseral_blocks::sort(&ring, &bought, [0.0; 3].into(), 0.001, &options, Progress::none())?;
/// let sheet = blocks::sheets::assembly(&sorted, &ring, &bought);
/// assert_eq!((sheet.lines().count(), sheet.matches(",spare,").count()), (1 + 5, 1));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn assembly(sorted: &Sorted, design: &Assembly, blocks: &[Block]) -> String {
    const HEADER: [&str; 14] = [
        "ring",
        "slot",
        "slot_label",
        "id",
        "turn_deg",
        "x",
        "y",
        "z",
        "z_axis_x",
        "z_axis_y",
        "z_axis_z",
        "x_axis_x",
        "x_axis_y",
        "x_axis_z",
    ];
    let id = |block: usize| Cell::from(blocks.get(block).map_or("", Block::id));
    let rounded =
        |vector: nalgebra::Vector3<f64>| cells(vector.map(|value| (value * 1e9).round() / 1e9));
    let mut placements: Vec<_> = sorted.placements.iter().collect();
    placements.sort_by_key(|placement| placement.ring);
    let mut csv = Csv::new(&HEADER);
    for placement in placements {
        let mut row = vec![
            (placement.ring + 1).into(),
            (placement.source + 1).into(),
            label(design, placement.source),
        ];
        row.extend([id(placement.block), (90 * placement.quarter_turns).into()]);
        row.extend(
            [placement.center.coords, placement.z_axis, placement.x_axis]
                .into_iter()
                .flat_map(rounded),
        );
        csv.row(row);
    }
    for &spare in &sorted.spares {
        let row = ["".into(), "".into(), "spare".into(), id(spare)].into_iter();
        csv.row(row.chain(std::iter::repeat_with(|| "".into())).take(HEADER.len()));
    }
    csv.finish()
}

/// The force and torque on each block of `magnet`, and the force from its own ring alone. The currents
/// follow, with the cells of the ring left empty.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let ring = tesseral_sources::HalbachRing::new(4, 1, 1.3)?.cubes(0.05, 0.01)?;
/// let forces = tesseral_blocks::forces(&ring, &Default::default(), Progress::none())?;
/// let sheet = Table::parse(blocks::sheets::loads(&forces, &ring), "loads.csv")?;
/// assert!(sheet.numbers(sheet.require(&["fx"])?)?.iter().sum::<f64>().abs() < 1e-9); // Newton's third law
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn loads(forces: &Forces, magnet: &Assembly) -> String {
    let mut csv = Csv::new(&[
        "source", "label", "ring", "x", "y", "z", "fx", "fy", "fz", "tx", "ty", "tz", "ring_fx",
        "ring_fy", "ring_fz", "ring_tx", "ring_ty", "ring_tz", "error",
    ]);
    for block in &forces.blocks {
        let mut row =
            vec![(block.source + 1).into(), label(magnet, block.source), (block.ring + 1).into()];
        let vectors = [
            block.center.coords,
            block.load.force,
            block.load.torque,
            block.within_ring.force,
            block.within_ring.torque,
        ];
        row.extend(vectors.into_iter().flat_map(cells).chain([block.error.into()]));
        csv.row(row);
    }
    for current in &forces.currents {
        let mut row = vec![(current.source + 1).into(), label(magnet, current.source), "".into()];
        let vectors = [current.center.coords, current.load.force, current.load.torque];
        row.extend(vectors.into_iter().flat_map(cells));
        row.extend(std::iter::repeat_with(|| "".into()).take(6).chain([current.error.into()]));
        csv.row(row);
    }
    csv.finish()
}

/// The mean polarization, flux density and saturation of each body of `magnet` that responds.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let text = "format = 1\nmaterial.iron.relative = 10\n[[source]]\nshape = 'sphere'\nradius = 1\nmaterial = 'iron'\n\
///             [[source]]\nshape = 'uniform'\nfield = [0, 0, 1]";
/// let ball = magnet::MagnetFile::parse(&Files::new(), text, "ball.toml")?.magnet;
/// let response = ball.iron_response(Progress::none())?.ok_or("rigid")?;
/// let sheet = Table::parse(blocks::sheets::bodies(response, ball.blocks()), "bodies.csv")?;
/// assert!((sheet.numbers(sheet.require(&["jz"])?)?[0] - 2.25).abs() < 1e-3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn bodies(response: &tesseral_blocks::materials::IronResponse, magnet: &Assembly) -> String {
    let mut csv = Csv::new(&[
        "source",
        "label",
        "jx",
        "jy",
        "jz",
        "mean_flux_density",
        "peak_flux_density",
        "saturated_fraction",
        "reverse_field",
    ]);
    for body in &response.bodies {
        let mut row = vec![(body.source + 1).into(), label(magnet, body.source)];
        row.extend(cells(body.polarization));
        row.extend(
            [body.mean_flux_density, body.peak_flux_density, body.saturated_fraction]
                .map(Into::into),
        );
        row.push(body.reverse_field.map(Into::into).unwrap_or_default());
        csv.row(row);
    }
    csv.finish()
}

/// Each block's mean polarization and worst reverse field.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let ball = tesseral_sources::Part::new(tesseral_sources::Sphere::new(0.01, [0.0, 0.0, 1.0].into())?);
/// let response = tesseral_blocks::Permeability::new(1.2)?.solve(&ball.into(), Progress::none())?;
/// let sheet = Table::parse(blocks::sheets::working_points(&response), "points.csv")?;
/// assert!((sheet.numbers(sheet.require(&["polarization"])?)?[0] - 3.0 / 3.2).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn working_points(response: &Response) -> String {
    let mut csv =
        Csv::new(&["source", "label", "polarization", "reverse_field", "exceeds_coercivity"]);
    for block in &response.blocks {
        csv.row([
            (block.source + 1).into(),
            label(&response.averaged, block.source),
            block.polarization.into(),
            block.reverse_field.into(),
            block.exceeds_coercivity.to_string().into(),
        ]);
    }
    csv.finish()
}

fn label(magnet: &Assembly, source: usize) -> Cell {
    magnet.parts().get(source).and_then(|part| part.label()).unwrap_or("").into()
}
