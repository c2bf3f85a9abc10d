//! `tesseral line`: the NMR line of a sample.

mod given;
mod input;

use std::path::PathBuf;

use serde_json::json;
use tesseral::harmonics::Axis;
use tesseral::io::csv::Csv;
use tesseral::modulus::{Line, LineOptions, Sample};
use tesseral::nalgebra::Point3;
use tesseral::sampling::MAX_FIT_DEGREE;

use self::given::Given;
use crate::context::Context;
use crate::map::MapArgs;
use crate::plot::{Figure, Panel};
use crate::report::{Report, millimetres, place, ppm, significant, tesla, trimmed, xyz};
use crate::{Result, arguments, wording};

/// The NMR line of a sample in a magnet, a coefficient file or a map: its widths and T2*
#[derive(Debug, clap::Args)]
#[command(
    mut_arg("map", |arg| arg.value_name("FILE").help("A magnet file or a coefficient file (.toml), or a measured map")),
    mut_arg("center", |arg| arg.help_heading(None).help("The centre of the sample [default: the origin of a magnet, the centre of coefficients or of a map]")),
)]
pub(crate) struct Args {
    /// The sample: sphere:RADIUS or cylinder:RADIUS,LENGTH
    #[arg(long, value_name = "SHAPE", value_parser = size)]
    sample: Size,
    /// The axis of a cylinder [default: z]
    #[arg(long, value_name = "x|y|z")]
    axis: Option<Axis>,
    /// The sample's own T2, as in 0.1 or 100ms [default: none, for the line of the field alone]
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    t2: Option<f64>,
    /// The gyromagnetic ratio of the nucleus, in MHz/T [default: the proton's]
    #[arg(long, value_name = "MHZ_PER_T", value_parser = arguments::number)]
    gamma: Option<f64>,
    /// The degree to which a map is fitted [default: chosen by cross-validation]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..=MAX_FIT_DEGREE as i64))]
    degree: Option<u8>,
    /// Save the line: its height at each offset from the mean
    #[arg(long, value_name = "FILE.csv")]
    output: Option<PathBuf>,
    // Before `map`, which takes its values out of the matches.
    #[command(flatten)]
    given: Given,
    #[command(flatten)]
    map: MapArgs,
}

#[derive(Debug, Clone, Copy)]
struct Size {
    radius: f64,
    length: Option<f64>,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Report> {
    args.output.iter().try_for_each(|path| context.reserve(path))?;
    if args.axis.is_some() && args.sample.length.is_none() {
        return Err("--axis is for a cylinder, and the sample is a sphere".into());
    }
    let mut report = Report::new();
    let (sample, found) = input::line(&args, context, &mut report)?;
    wording::tell(context, &found.warnings);
    let line = found.line;
    describe(&args, &sample, &line, &mut report);
    if let Some(path) = &args.output {
        let mut csv = Csv::new(&["offset [ppm]", "offset [Hz]", "height"]);
        for &(field, height) in line.shape() {
            csv.row([line.ppm(field), line.hertz(field), height].map(Into::into));
        }
        context.write(path, csv.finish())?;
    }
    context.plot(|| Ok(figure(&sample, &line)))?;
    Ok(report)
}

impl Args {
    /// The sample at `--center`, or else at the input's own `center`.
    fn sample(&self, center: Point3<f64>) -> Result<Sample> {
        let (center, Size { radius, length }) = (self.given.center.unwrap_or(center), self.sample);
        Ok(match length {
            Some(length) => Sample::cylinder(center, radius, length, self.axis.unwrap_or(Axis::Z))?,
            None => Sample::sphere(center, radius)?,
        })
    }

    fn options(&self) -> LineOptions {
        let options = self.t2.into_iter().fold(LineOptions::default(), LineOptions::with_t2);
        self.gamma.map_or(options, |gamma| options.with_hz_per_tesla(gamma.abs() * 1e6))
    }
}

fn describe(args: &Args, sample: &Sample, line: &Line, report: &mut Report) {
    let hertz = |field: f64| format!("{} Hz", significant(line.hertz(field), 4));
    let both = |field: f64| format!("{}, {}", ppm(line.ppm(field)), hertz(field));
    let unresolved = if line.is_resolved() { "" } else { " (not resolved)" };
    let widths = || Line::LEVELS.into_iter().zip(line.widths());
    for (level, width) in widths() {
        report.fact(&format!("Width at {} %", trimmed(100.0 * level, 3)), both(width) + unresolved);
    }
    let volume = trimmed(sample.volume() * 1e9, 4);
    let frequency = trimmed(line.hertz(line.mean()) / 1e6, 7);
    report
        .fact("T2*", format!("{}, as 1/(pi x width at 50 %){unresolved}", time(line.t2_star())))
        .fact("Decay to 1/e", time(line.decay_time()))
        .fact("RMS of |B|", both(line.deviation()))
        .fact("Peak to peak", both(line.peak_to_peak()))
        .fact("Mean field", format!("{}, {frequency} MHz", tesla(line.mean())))
        .fact(
            "Sample",
            format!("{}, {volume} mm^3, at {}", name(sample), place(&sample.center().coords)),
        );
    let relaxation =
        args.t2.map_or("no relaxation".to_owned(), |t2| format!("a T2 of {}", time(t2)));
    report.line(format!(
        "This assumes {relaxation}, even excitation, and no susceptibility of the sample or the probe."
    ));

    let entry = |(level, width): (f64, f64)| json!({ "level": level, "ppm": line.ppm(width), "hz": line.hertz(width) });
    let shape = json!({
        "shape": if sample.length().is_some() { "cylinder" } else { "sphere" },
        "radius": sample.radius(),
        "length": sample.length(),
        "axis": sample.axis().map(|axis| axis.to_string()),
        "volume": sample.volume(),
    });
    report
        .set("fwhm_ppm", line.ppm(line.fwhm()))
        .set("fwhm_hz", line.hertz(line.fwhm()))
        .set("t2_star", line.t2_star())
        .set("widths", widths().map(entry).collect::<Vec<_>>())
        .set("resolved", line.is_resolved())
        .set("estimated_error", line.estimated_error())
        .set("decay_time", line.decay_time())
        .set("rms_ppm", line.ppm(line.deviation()))
        .set("peak_to_peak_ppm", line.ppm(line.peak_to_peak()))
        .set("mean_tesla", line.mean())
        .set("frequency_hz", line.hertz(line.mean()))
        .set("t2", args.t2)
        .set("center", xyz(&sample.center().coords))
        .set("sample", shape);
}

fn figure(sample: &Sample, line: &Line) -> Figure {
    let panel = |title: &str, lowest: f64| {
        // One point past each end keeps the flanks.
        let shape = line.shape();
        let first = shape.iter().position(|point| point.1 >= lowest).unwrap_or(0).saturating_sub(1);
        let last = shape.iter().rposition(|point| point.1 >= lowest).unwrap_or(0) + 2;
        let points = shape[first..last.min(shape.len())].iter();
        Panel::new(title, "offset from the mean (ppm)", "height (% of the peak)")
            .line("", points.map(|&(field, height)| (line.ppm(field), 100.0 * height)))
    };
    let [half, hump, foot] = Line::LEVELS.map(|level| 100.0 * level);
    let [at_half, at_hump, at_foot] = line.widths().map(|width| significant(line.ppm(width), 3));
    let whole = panel(&format!("{at_half} ppm at 50 %"), 0.01).mark_y(half).y_range(0.0, 105.0);
    let base = panel(&format!("{at_hump} ppm at 0.55 %, {at_foot} ppm at 0.11 %"), 5e-4);
    let unresolved = if line.is_resolved() { "" } else { " (not resolved)" };
    Figure::new(format!("The line of {}{unresolved}", name(sample)))
        .row([whole, base.mark_y(hump).mark_y(foot).y_range(0.0, 2.0)])
}

fn name(sample: &Sample) -> String {
    let radius = millimetres(sample.radius());
    match sample.length().zip(sample.axis()) {
        Some((length, axis)) => {
            format!("a cylinder of radius {radius}, {} long along {axis}", millimetres(length))
        }
        None => format!("a sphere of radius {radius}"),
    }
}

fn time(seconds: f64) -> String {
    match seconds {
        f64::INFINITY => "unlimited".to_owned(),
        1.0.. => format!("{} s", significant(seconds, 4)),
        1e-3.. => format!("{} ms", significant(seconds * 1e3, 4)),
        _ => format!("{} us", significant(seconds * 1e6, 4)),
    }
}

fn size(text: &str) -> Result<Size> {
    let (shape, lengths) = text.split_once(':').unwrap_or_default();
    let length = arguments::positive_length;
    match (shape.trim().to_lowercase().as_str(), &lengths.split(',').collect::<Vec<_>>()[..]) {
        ("sphere", [radius]) => Ok(Size { radius: length(radius)?, length: None }),
        ("cylinder", [radius, full]) => {
            Ok(Size { radius: length(radius)?, length: Some(length(full)?) })
        }
        _ => {
            Err("expected sphere:RADIUS or cylinder:RADIUS,LENGTH, as in cylinder:2mm,10mm".into())
        }
    }
}

fn seconds(text: &str) -> Result<f64> {
    let units = [("ms", 1e-3), ("us", 1e-6), ("µs", 1e-6), ("s", 1.0)];
    let split = |(unit, scale)| Some((text.strip_suffix(unit)?, scale));
    let (number, scale) = units.into_iter().find_map(split).unwrap_or((text, 1.0));
    let number: f64 = number.trim().parse().map_err(|_| "expected a time in s, ms or us")?;
    Ok(number * scale)
}
