//! `tesseral forces`.

use std::path::PathBuf;

use serde_json::{Value, json};
use tesseral::blocks::{BlockLoad, CurrentLoad, ForceOptions, Forces, Load, RingLoad};
use tesseral::io::blocks::sheets;
use tesseral::jobs::{self, ForceReport};
use tesseral::nalgebra::Vector3;
use tesseral::sources::Assembly;

use crate::context::Context;
use crate::plot::{Figure, Panel};
use crate::report::{Report, trimmed, xyz};
use crate::rings::RingArgs;
use crate::{Result, arguments, wording};

const LISTED: usize = 10;

/// Compute the force and torque on each block and current, and between rings
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The magnet file
    magnet: PathBuf,

    /// Write the load on every block and current, as CSV
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// The relative error allowed in the force between two blocks, and in the load on a current
    #[arg(long, default_value = "1e-6", value_parser = arguments::positive_number)]
    tolerance: f64,

    /// Leave out the loads on currents, which still act on the blocks
    #[arg(long)]
    blocks_only: bool,

    #[command(flatten)]
    rings: RingArgs,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Report> {
    let magnet = crate::magnet::read(context, &args.magnet)?;
    args.output.iter().try_for_each(|path| context.reserve(path))?;
    let stacking = args.rings.stacking();
    let options = ForceOptions::default().with_tolerance(args.tolerance).with_stacking(stacking);
    let options = options.with_currents(!args.blocks_only);
    let found = context.with_progress(|progress| jobs::forces(&magnet, &options, progress))?;
    wording::tell(context, &found.warnings);
    let result = &found.forces;
    if let Some(path) = &args.output {
        context.write(path, sheets::loads(result, magnet.blocks()))?;
    }
    let axis = stacking.axis().index();
    context.plot(|| Ok(figure(result, axis)))?;

    let mut report = Report::new();
    if !result.blocks.is_empty() {
        describe_blocks(&mut report, &found, magnet.blocks());
        describe_rings(&mut report, &found, axis);
    } else {
        report.set("max_force", found.max_force).set("max_torque", found.max_torque);
        report.set("blocks", json!([])).set("rings", json!([]));
    }
    describe_currents(&mut report, &found, magnet.blocks());
    report.set("converged", result.converged);
    Ok(report)
}

/// Formats values to five digits of the largest, so that what vanishes by symmetry reads as zero.
fn to_scale(largest: f64) -> impl Fn(f64) -> String {
    let step = 10.0_f64.powf(largest.max(1e-200).log10().floor() - 4.0);
    move |value| trimmed((value / step).round() * step + 0.0, 6)
}

fn load_json(load: &Load) -> Value {
    json!({ "force": xyz(&load.force), "torque": xyz(&load.torque) })
}

fn describe_blocks(report: &mut Report, found: &ForceReport, magnet: &Assembly) {
    let (result, force, torque) = (&found.forces, found.max_force, found.max_torque);
    // A torque is negligible beside that of the force on a lever of a millimetre.
    let (newtons, moments) = (to_scale(force), to_scale(torque.max(force * 1e-3)));
    report.fact("Blocks", result.blocks.len());
    report.fact("Largest force", format!("{} N", newtons(force))).set("max_force", force);
    report.fact("Largest torque", format!("{} N m", moments(torque))).set("max_torque", torque);
    let label = |block: &BlockLoad| magnet.parts()[block.source].label();
    let mut worst: Vec<_> = result.blocks.iter().collect();
    worst.sort_by_key(|block| {
        std::cmp::Reverse((1e5 * block.load.force.norm() / force).round() as u64)
    });
    let rows = worst.iter().take(LISTED).map(|block| {
        let mut row = vec![
            (block.source + 1).to_string(),
            label(block).unwrap_or("").to_owned(),
            (block.ring + 1).to_string(),
        ];
        row.extend(block.load.force.iter().map(|&value| newtons(value)));
        row.extend(block.load.torque.iter().map(|&value| moments(value)));
        row
    });
    report.line("The blocks under the largest force:");
    report.table(
        &[
            "Source", "Label", "Ring", "Fx (N)", "Fy (N)", "Fz (N)", "Tx (N m)", "Ty (N m)",
            "Tz (N m)",
        ],
        rows,
    );
    let blocks = result.blocks.iter().map(|block| {
        json!({
            "source": block.source + 1,
            "label": label(block),
            "ring": block.ring + 1,
            "center": xyz(&block.center.coords),
            "force": xyz(&block.load.force),
            "torque": xyz(&block.load.torque),
            "within_ring": load_json(&block.within_ring),
            "error": block.error,
        })
    });
    report.set("blocks", blocks.collect::<Vec<_>>());
}

fn describe_rings(report: &mut Report, found: &ForceReport, axis: usize) {
    let (result, force) = (&found.forces, found.max_force);
    let (newtons, moments) = (to_scale(force), to_scale(force * 1e-2));
    let rows = result.rings.iter().enumerate().map(|(index, ring)| {
        let mut sideways = ring.load.force;
        sideways[axis] = 0.0;
        let mut row = vec![
            (index + 1).to_string(),
            format!("{:.2}", ring.ring.center[axis] * 1e3),
            ring.ring.sources.len().to_string(),
        ];
        row.extend([ring.load.force[axis], sideways.norm()].map(&newtons));
        row.push(moments(ring.load.torque.norm()));
        row.extend([ring.stacking_force[axis], ring.joint_force[axis]].map(&newtons));
        row
    });
    report.line(
        "Rings. A positive force on stacking, or in the joint below, pushes the rings apart:",
    );
    report.table(
        &[
            "Ring",
            "At (mm)",
            "Blocks",
            "Axial (N)",
            "Sideways (N)",
            "Torque (N m)",
            "On stacking (N)",
            "Joint (N)",
        ],
        rows,
    );
    let rings = result.rings.iter().map(|ring| {
        json!({
            "center": xyz(&ring.ring.center.coords),
            "blocks": ring.ring.sources.len(),
            "force": xyz(&ring.load.force),
            "torque": xyz(&ring.load.torque),
            "stacking_force": xyz(&ring.stacking_force),
            "joint_force": xyz(&ring.joint_force),
            "from_rings": ring.from_rings.iter().map(load_json).collect::<Vec<_>>(),
        })
    });
    report.set("rings", rings.collect::<Vec<_>>());
}

fn describe_currents(report: &mut Report, found: &ForceReport, magnet: &Assembly) {
    let (currents, force) = (&found.forces.currents, found.max_current_force);
    let torque = found.max_current_torque;
    let part = |current: &CurrentLoad| &magnet.parts()[current.source];
    let entries = currents.iter().map(|current| {
        json!({
            "source": current.source + 1,
            "label": part(current).label(),
            "center": xyz(&current.center.coords),
            "force": xyz(&current.load.force),
            "torque": xyz(&current.load.torque),
            "error": current.error,
        })
    });
    report.set("max_current_force", force).set("max_current_torque", torque);
    report.set("currents", entries.collect::<Vec<_>>());
    if currents.is_empty() {
        return;
    }
    // A coil in a magnet often feels a torque alone, beside which its force is rounding.
    let scale = force.max(torque);
    let (newtons, moments) = (to_scale(scale), to_scale(torque.max(scale * 1e-3)));
    let mut worst: Vec<_> = currents.iter().collect();
    worst.sort_by_key(|current| {
        std::cmp::Reverse((1e5 * current.load.force.norm() / scale).round() as u64)
    });
    let rows = worst.iter().take(LISTED).map(|current| {
        let mut row = vec![
            (current.source + 1).to_string(),
            part(current).label().unwrap_or("").to_owned(),
            part(current).shape().name().to_owned(),
        ];
        row.extend(current.load.force.iter().map(|&value| newtons(value)));
        row.extend(current.load.torque.iter().map(|&value| moments(value)));
        row
    });
    report.fact("Currents", currents.len());
    report.line("The currents under the largest force:");
    report.table(
        &[
            "Source", "Label", "Shape", "Fx (N)", "Fy (N)", "Fz (N)", "Tx (N m)", "Ty (N m)",
            "Tz (N m)",
        ],
        rows,
    );
}

fn figure(result: &Forces, axis: usize) -> Figure {
    let blocks = |of: fn(&BlockLoad) -> Load| {
        result.blocks.iter().map(move |block| ((block.source + 1) as f64, of(block).force.norm()))
    };
    let rings = |of: fn(&RingLoad) -> Vector3<f64>| {
        result
            .rings
            .iter()
            .zip(1..)
            .map(move |(ring, number)| (format!("{number}"), of(ring)[axis]))
    };
    let currents =
        result.currents.iter().map(|own| ((own.source + 1) as f64, own.load.force.norm()));
    let on_currents =
        Panel::new("On each current", "Source", "|F| (N)").points("assembled", currents);
    if result.blocks.is_empty() {
        return Figure::new("Forces").row([on_currents]);
    }
    let figure = Figure::new("Forces").row([
        Panel::new("On each block", "Source", "|F| (N)")
            .points("assembled", blocks(|block| block.load))
            .points("its ring alone", blocks(|block| block.within_ring)),
        Panel::new("On each ring", "Ring", "Axial force (N)")
            .bars("assembled", rings(|ring| ring.load.force))
            .bars("on stacking", rings(|ring| ring.stacking_force))
            .bars("joint below", rings(|ring| ring.joint_force)),
    ]);
    if result.currents.is_empty() { figure } else { figure.row([on_currents]) }
}
