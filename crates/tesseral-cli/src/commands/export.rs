//! `tesseral export`: a magnet's bodies, and plates to hold them.

use std::path::{Path, PathBuf};

use serde_json::json;
use tesseral::blocks::hardware::{Holder, HolderOptions, Holders};
use tesseral::harmonics::Axis;
use tesseral::io::Place;
use tesseral::io::export::{holder_paths, stage_holders, write_stl};
use tesseral::jobs::{self, ExportOptions};

use crate::context::Context;
use crate::report::{Report, significant, trimmed};
use crate::{Result, arguments, magnet, wording};

const HEADING: &str = "Holders";

/// A magnet's bodies as STL, and for each ring a holder to cut or print
#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("what").required(true).multiple(true))]
pub(crate) struct Args {
    /// The magnet file
    magnet: PathBuf,
    /// Write the bodies, in millimetres
    #[arg(long, short, value_name = "FILE.stl", group = "what")]
    output: Option<PathBuf>,
    /// How far the facets of curved bodies may lie from them
    #[arg(long, value_name = "LENGTH", default_value = "0.01mm", requires = "output")]
    #[arg(value_parser = arguments::positive_length)]
    facet_error: f64,
    /// Write a plate for each ring into this folder, as DXF, SVG and STL
    #[arg(long, value_name = "DIR", group = "what", help_heading = HEADING)]
    holders: Option<PathBuf>,
    #[command(flatten)]
    plates: PlateArgs,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = HEADING)]
#[group(requires = "holders", multiple = true)]
struct PlateArgs {
    /// The gap between a block and its pocket, on each side [default: 0.05mm]
    #[arg(long, value_name = "LENGTH", value_parser = arguments::length)]
    clearance: Option<f64>,
    /// Refuse a wall thinner than this [default: 1mm]
    #[arg(long, value_name = "LENGTH", value_parser = arguments::length)]
    min_wall: Option<f64>,
    /// Put a floor this thick under the pockets of the STL [default: none]
    #[arg(long, value_name = "LENGTH", value_parser = arguments::length)]
    floor: Option<f64>,
    /// How many bolt holes [default: 8]
    #[arg(long, value_name = "N")]
    bolts: Option<usize>,
    /// Their diameter [default: 5.3mm]
    #[arg(long, value_name = "LENGTH", value_parser = arguments::length)]
    bolt_diameter: Option<f64>,
    /// The radius of the bore, or 0 for none [default: 3 mm inside the nearest pocket]
    #[arg(long, value_name = "LENGTH", value_parser = arguments::length)]
    bore_radius: Option<f64>,
    /// The radius of the plates [default: 3 mm outside the bolts]
    #[arg(long, value_name = "LENGTH", value_parser = arguments::length)]
    outer_radius: Option<f64>,
    /// The axis along which plates are stacked [default: the one about which blocks form rings]
    #[arg(long, value_name = "x|y|z")]
    ring_axis: Option<Axis>,
}

impl PlateArgs {
    fn options(&self) -> HolderOptions {
        let mut options = HolderOptions::default();
        options = self.clearance.into_iter().fold(options, HolderOptions::with_clearance);
        options = self.min_wall.into_iter().fold(options, HolderOptions::with_min_wall);
        options = self.floor.into_iter().fold(options, HolderOptions::with_floor);
        options = self.bolts.into_iter().fold(options, HolderOptions::with_bolts);
        options = self.bolt_diameter.into_iter().fold(options, HolderOptions::with_bolt_diameter);
        options = self.bore_radius.into_iter().fold(options, HolderOptions::with_bore_radius);
        options = self.outer_radius.into_iter().fold(options, HolderOptions::with_outer_radius);
        self.ring_axis.into_iter().fold(options, HolderOptions::with_axis)
    }
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Report> {
    args.holders.iter().try_for_each(|folder| context.files().make_folder(folder))?;
    args.output.iter().try_for_each(|path| context.reserve(path))?;
    let model = magnet::read(context, &args.magnet)?;
    let options = ExportOptions::default()
        .with_bodies(args.output.is_some())
        .with_facet_error(args.facet_error)
        .with_holders(args.holders.as_ref().map(|_| args.plates.options()));
    let found =
        jobs::export(&model, &options).map_err(|cause| Place::file(&args.magnet).invalid(cause))?;
    wording::tell(context, &found.warnings);

    let (mut report, magnet) = (Report::new(), model.blocks());
    report.set("sources", magnet.len());
    if let Some((path, bodies)) = args.output.as_ref().zip(found.bodies) {
        context.files().stage(path, |out| write_stl(out, &bodies.mesh))?;
        let (count, triangles) =
            (magnet.len() - bodies.left_out.len(), bodies.mesh.triangles.len());
        let volume = bodies.mesh.volume();
        report
            .fact(
                "Bodies",
                format!("{count}, {} cm^3, in {triangles} triangles", trimmed(volume * 1e6, 5)),
            )
            .fact("Written to", format!("{}, in millimetres", path.display()));
        report.set("bodies", count).set("triangles", triangles).set("volume", volume);
    }
    if let Some((folder, stack)) = args.holders.as_deref().zip(found.holders) {
        if let Some(old) = stage_holders(context.files(), folder, &stack)? {
            context.warn(format!("{} and any after it are not of this magnet", old.display()));
        }
        describe(&stack, folder, &mut report);
    }
    Ok(report)
}

fn describe(stack: &Holders, folder: &Path, report: &mut Report) {
    let mm = |length: f64| ((length * 1e6).round() / 1e3 + 0.0).to_string();
    let (axis, bolts) = (stack.axis, stack.plates.first().map_or(0, |plate| plate.bolts.len()));
    let play = stack.turn_play.map_or(String::new(), |turn| {
        format!(
            ", in which a block can turn by {} deg either way",
            significant(turn.to_degrees(), 2)
        )
    });
    let count = stack.plates.len();
    report
        .fact(
            "Holders",
            format!("{count} along {axis}, as DXF, SVG and STL in {}", folder.display()),
        )
        .fact("Clearance", format!("{} mm a side{play}", mm(stack.clearance)))
        .fact(
            "Radii",
            format!("bore {} mm, edge {} mm", mm(stack.bore_radius), mm(stack.outer_radius)),
        );
    if bolts > 0 {
        report.fact("Bolts", format!("{bolts} at a radius of {} mm", mm(stack.bolt_circle_radius)));
    }
    let from = format!("From {axis} (mm)");
    let headings =
        ["Ring", &from, "Thickness (mm)", "Gap to next (mm)", "Blocks", "Thinnest wall (mm)"];
    let row = |plate: &Holder| {
        let fixed = |length: Option<f64>| {
            length.map_or("-".to_owned(), |x| format!("{:.3}", (x * 1e6).round() / 1e3 + 0.0))
        };
        [
            plate.number.to_string(),
            fixed(Some(plate.low)),
            fixed(Some(plate.thickness)),
            fixed(stack.gap_above(plate)),
            plate.blocks().to_string(),
            fixed(plate.thinnest_wall),
        ]
    };
    report.table(&headings, stack.plates.iter().map(row));

    let entry = |plate: &Holder| {
        json!({
            "ring": plate.number,
            "from": plate.low,
            "thickness": plate.thickness,
            "floor": plate.floor,
            "gap_to_next": stack.gap_above(plate),
            "blocks": plate.blocks(),
            "pockets": plate.pockets.len(),
            "thinnest_wall": plate.thinnest_wall,
            "files": holder_paths(folder, plate.number).map(|path| path.display().to_string()),
        })
    };
    report
        .set("ring_axis", axis.to_string())
        .set("clearance", stack.clearance)
        .set("turn_play", stack.turn_play)
        .set("bore_radius", stack.bore_radius)
        .set("outer_radius", stack.outer_radius)
        .set("bolts", bolts)
        .set("bolt_circle_radius", stack.bolt_circle_radius)
        .set("holders", stack.plates.iter().map(entry).collect::<Vec<_>>());
}
