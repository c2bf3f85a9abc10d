//! `tesseral shim`.

mod currents;
mod plot;
mod summary;

use std::path::{Path, PathBuf};

use tesseral::io::coefficients;
use tesseral::io::csv::Csv;
use tesseral::io::tray::{self, Tray};
use tesseral::shim::{
    AnyTray, Caution, CostOptions, Map, MapShimOptions, ShimOptions, Shimming, Volume,
    VolumeOptions,
};

use crate::context::Context;
use crate::map::MapArgs;
use crate::report::Report;
use crate::{Result, arguments, magnet};

/// Find passive shims or the currents of shim coils, for a map or a coefficient file
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Where shims may go; its origin is the map's centre
    #[arg(long, value_name = "TRAY")]
    tray: PathBuf,
    /// Write the shims as a magnet file
    #[arg(long, value_name = "MAGNET")]
    output: Option<PathBuf>,
    /// Fill at most this many slots or cells
    #[arg(long, value_name = "N")]
    max_pieces: Option<usize>,
    /// The peak-to-peak that is wanted, in ppm; iron is then kept to the least that reaches it
    #[arg(long, value_name = "PPM", value_parser = goal)]
    goal: Option<f64>,
    /// Also find a peak-to-peak that no layout of slots or iron can beat
    #[arg(long)]
    lower_bound: bool,
    /// The moves of the discrete search [default: by the size of the problem]
    #[arg(long, value_name = "N", value_parser = moves)]
    moves: Option<u64>,
    /// Second round: the output of the last one, which was in place when the map was measured; for
    /// coils, also a table of `name` and `current`, such as --list writes
    #[arg(long, value_name = "FILE")]
    installed: Option<PathBuf>,
    /// Touch at most this many places [default in a second round: a quarter, and at least 4]
    #[arg(long, value_name = "N")]
    max_changes: Option<usize>,
    /// The degree of the harmonic fit [default: what the readings support]
    #[arg(long, value_name = "N")]
    degree: Option<usize>,
    /// The highest order m of that fit [default: what the points determine]
    #[arg(long, value_name = "M")]
    max_order: Option<usize>,
    /// Shim this sphere, or cylinder along z [default: the volume that the readings fill or enclose]
    #[arg(long, value_name = "RADIUS[,LENGTH]", value_parser = volume)]
    volume: Option<Volume>,
    /// Optimise at the readings alone, noise and all, in place of the fitted field over the volume
    #[arg(long, conflicts_with = "volume")]
    readings_only: bool,
    /// B0 points along the tray's b0, though the readings have the other sign
    #[arg(long)]
    reversed_probe: bool,
    /// The standard deviation of a reading [default: the fit's residual]
    #[arg(long, value_name = "FIELD", value_parser = arguments::field)]
    noise: Option<f64>,
    /// How far off each coordinate of a piece may be [default: 0.1mm; 0 for coils]
    #[arg(long, value_name = "LENGTH", value_parser = arguments::length)]
    position_error: Option<f64>,
    /// How far a piece may be turned about each axis [default: 2; 0 for iron, coils and parts of the magnet]
    #[arg(long, value_name = "DEGREES", value_parser = arguments::angle)]
    angle_error: Option<f64>,
    /// How far off a piece's strength may be [default: 2%; 0 for parts of the magnet]
    #[arg(long, value_name = "FRACTION", value_parser = arguments::number)]
    strength_error: Option<f64>,
    /// Write the insertion list, or the currents
    #[arg(long, value_name = "FILE.csv")]
    list: Option<PathBuf>,
    /// Write the unrolled foil of a cylinder, true to scale
    #[arg(long, value_name = "FILE.svg")]
    foil: Option<PathBuf>,
    /// Write the predicted map, about the tray's origin
    #[arg(long, value_name = "FILE.csv")]
    predicted: Option<PathBuf>,
    /// Write the tray's `magnet` together with the shims or moved parts
    #[arg(long, value_name = "MAGNET")]
    whole_magnet: Option<PathBuf>,
    #[command(flatten)]
    map: MapArgs,
}

fn goal(text: &str) -> Result<f64> {
    let digits = text.trim().trim_end_matches("ppm").trim();
    let ppm = digits.parse().ok().filter(|ppm: &f64| ppm.is_finite() && *ppm > 0.0);
    ppm.ok_or_else(|| "expected a number of ppm above zero".into())
}

fn moves(text: &str) -> Result<u64> {
    let count = text.parse().ok().filter(|count: &f64| (1.0..=1e12).contains(count));
    count.map(|count| count as u64).ok_or_else(|| "expected 1 to 1e12 moves".into())
}

fn volume(text: &str) -> Result<Volume> {
    if text.contains(',') {
        let [radius, length] = arguments::lengths(text)?;
        return Ok(Volume::cylinder(radius, length)?);
    }
    Ok(Volume::sphere(arguments::length(text)?)?)
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Report> {
    let file = context.with_progress(|progress| {
        tray::read_with_progress(context.files(), &args.tray, progress)
    })?;
    match file.tray {
        // A unit that was guessed for a channel scales its current.
        Tray::Coils(_) => file.notes.iter().for_each(|note| context.warn(note)),
        _ => file.notes.iter().for_each(|note| context.note(note)),
    }
    args.check_outputs(&file.tray, context)?;
    let options = args.options(&file.tray, context)?;

    let mut report = Report::new();
    let path = args.map.path();
    let found = if is_toml(path) {
        if args.max_order.is_some() {
            return Err("--max-order is for readings; give it to `fit` instead".into());
        }
        let field = coefficients::read(context.files(), path)?;
        context.with_progress(|progress| file.shim(&field, &options, progress))?
    } else {
        let map = args.map.load(context, &mut report)?;
        context.with_progress(|progress| file.shim(&map, &options, progress))?
    };
    let round = &found.round;
    // Doubts of the readings were told as the map was read.
    let is_new = |caution: &&Caution| !matches!(caution, Caution::Readings(_));
    round.cautions.iter().filter(is_new).for_each(|caution| context.warn(with_flags(caution)));

    summary::volume(&mut report, round);
    summary::bearing(&mut report, &found);
    summary::figures(&mut report, &args, &file.tray, round);
    summary::costs(&mut report, round);
    summary::terms(&mut report, &round.shimming);
    summary::steps(&mut report, &file.tray, &round.shimming);
    if let Tray::Coils(tray) = &file.tray {
        currents::report(&mut report, tray, round);
    }
    args.write(&file.tray, &round.map, &round.shimming, context)?;
    context.plot(|| plot::figure(round))?;
    Ok(report)
}

fn is_toml(path: &Path) -> bool {
    path.extension().is_some_and(|end| end.eq_ignore_ascii_case("toml"))
}

fn with_flags(caution: &Caution) -> String {
    match caution {
        Caution::SignContradicted { .. } => {
            caution.to_string().replace("state that the probe is reversed", "add --reversed-probe")
        }
        _ => caution.to_string(),
    }
}

impl Args {
    fn check_outputs(&self, tray: &Tray, context: &Context) -> Result<()> {
        if self.foil.is_some() && !matches!(tray, Tray::Iron(iron) if iron.cells().grid().is_some())
        {
            return Err("--foil needs a tray of iron on a [cylinder]".into());
        }
        let has_magnet = matches!(tray, Tray::Moving(tray) if tray.has_magnet());
        if self.whole_magnet.is_some() && !has_magnet {
            return Err("--whole-magnet needs a tray that names its `magnet`".into());
        }
        if self.output.is_some() && matches!(tray, Tray::Coils(tray) if !tray.is_all_currents()) {
            return Err("--output writes a magnet file, so every channel has to be a `magnet` of \
                        loops, solenoids or wires; --list writes the currents"
                .into());
        }
        let outputs = [&self.output, &self.list, &self.foil, &self.predicted, &self.whole_magnet];
        outputs.into_iter().flatten().try_for_each(|path| context.reserve(path))
    }

    fn options(&self, tray: &Tray, context: &Context) -> Result<MapShimOptions> {
        let errors = AnyTray::from(tray).usual_errors();
        let errors = self.position_error.into_iter().fold(errors, CostOptions::with_position_error);
        let errors = self.angle_error.into_iter().fold(errors, CostOptions::with_angle_error);
        let errors = self.strength_error.into_iter().fold(errors, CostOptions::with_strength_error);
        errors.check()?;
        let options = VolumeOptions::default()
            .with_shim_options(self.search(tray, context)?)
            .with_errors(errors.with_seed(context.seed()))
            .with_readings_only(self.readings_only);
        let options = self.volume.into_iter().fold(options, VolumeOptions::with_volume);
        let options = self.degree.into_iter().fold(options, VolumeOptions::with_degree);
        let options = self.max_order.into_iter().fold(options, VolumeOptions::with_max_order);
        let options = MapShimOptions::default()
            .with_volume_options(options)
            .with_reversed_probe(self.reversed_probe);
        Ok(self.noise.into_iter().fold(options, MapShimOptions::with_noise))
    }

    fn search(&self, tray: &Tray, context: &Context) -> Result<ShimOptions> {
        let options =
            ShimOptions::default().with_seed(context.seed()).with_lower_bound(self.lower_bound);
        let options = self.max_pieces.into_iter().fold(options, ShimOptions::with_max_pieces);
        let options = self.max_changes.into_iter().fold(options, ShimOptions::with_max_changes);
        let options = self.goal.into_iter().fold(options, ShimOptions::with_goal_ppm);
        let options = self.moves.into_iter().fold(options, ShimOptions::with_moves);
        match &self.installed {
            Some(path) if matches!(tray, Tray::Coils(_)) && !is_toml(path) => {
                let sheet = tray::read_currents(context.files(), path)?;
                sheet.notes.iter().for_each(|note| context.note(note));
                Ok(options.with_currents_in_use(sheet.currents))
            }
            Some(path) => Ok(options.with_installed(magnet::load(context, path)?)),
            None => Ok(options),
        }
    }

    fn write(&self, tray: &Tray, map: &Map, result: &Shimming, context: &Context) -> Result<()> {
        if let Some(path) = &self.output {
            magnet::save(context, path, &result.shims, "Shims. The origin is the map's centre.")?;
        }
        if let Some(path) = &self.list {
            context.write(path, tray::insertion_list(tray, result))?;
        }
        if let (Some(path), Tray::Iron(iron)) = (&self.foil, tray) {
            context.write(path, tray::unrolled_sheet(iron.cells(), result)?.unwrap_or_default())?;
        }
        if let (Some(path), Tray::Moving(tray)) = (&self.whole_magnet, tray) {
            magnet::save(context, path, &tray.whole_magnet(result), "The shimmed magnet.")?;
        }
        if let Some(path) = &self.predicted {
            let mut csv = Csv::new(&["x (m)", "y (m)", "z (m)", "B0 (T)"]);
            for (point, &value) in map.points().iter().zip(&result.predicted) {
                csv.row([point.x, point.y, point.z, value].map(Into::into));
            }
            context.write(path, csv.finish())?;
        }
        Ok(())
    }
}
