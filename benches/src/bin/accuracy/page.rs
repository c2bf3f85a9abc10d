//! The tables and the figure of the page. Its prose is in template.md.

use kuva::backend::svg::SvgBackend;
use kuva::prelude::{Figure, Layout, LinePlot, Plot};
use tesseral_lanes::Level;

use crate::{LIBRARIES, Measurement, Outcome, ROOT, degrees};

type Selection<'a> = [&'a Measurement];

const DISTANCES: [f64; 12] = [0.3, 0.6, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 1e3, 1e4, 1e6];

/// The heading of a column, and the places that it gathers.
const COLUMNS: [(&str, &[&str]); 8] = [
    ("Edge, 1e-6", &["edge 1e-06"]),
    ("Edge, 1e-3", &["edge 0.001"]),
    ("Special", &["special"]),
    ("0.3 to 2", &["distance 0.3", "distance 0.6", "distance 1", "distance 2"]),
    ("5 to 20", &["distance 5", "distance 10", "distance 20"]),
    ("50 to 100", &["distance 50", "distance 100"]),
    ("1e3 to 1e4", &["distance 1000", "distance 10000"]),
    ("1e6", &["distance 1e+06"]),
];

/// The measurements by name, in the order in which the names first come.
fn groups<'a>(all: &Selection<'a>) -> Vec<(&'a str, Vec<&'a Measurement>)> {
    let mut groups: Vec<(&str, Vec<_>)> = Vec::new();
    for &measurement in all {
        match groups.iter_mut().find(|(name, _)| *name == measurement.name) {
            Some((_, members)) => members.push(measurement),
            None => groups.push((&measurement.name, vec![measurement])),
        }
    }
    groups
}

fn worst(all: &Selection<'_>, error: impl Fn(&Measurement) -> Option<f64>) -> Option<f64> {
    all.iter().filter_map(|measurement| error(measurement)).reduce(f64::max)
}

fn cell(error: Option<f64>) -> String {
    match error {
        None => String::new(),
        Some(f64::INFINITY) => "NaN".to_owned(),
        Some(error) if error >= 1.0 => "≥ 1".to_owned(),
        Some(error) => format!("{:.0e}", error.max(1e-16)),
    }
}

fn table(heading: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let lines = rows.into_iter().map(|row| format!("\n| {} |", row.join(" | ")));
    format!("| {} |\n|{}", heading.join(" | "), "---|".repeat(heading.len()))
        + &lines.collect::<String>()
}

/// How many points each library has within the tolerance, of those whose shapes it has.
fn passes(name: &str, all: &Selection<'_>) -> Vec<String> {
    let count = |library: usize| {
        let verdicts =
            all.iter().filter_map(|m| m.field[library].map(|error| error <= m.tolerance));
        match (verdicts.clone().filter(|passed| *passed).count(), verdicts.count()) {
            (_, 0) => String::new(),
            (passed, tried) => format!("{passed} of {tried}"),
        }
    };
    std::iter::once(name.to_owned()).chain((0..LIBRARIES.len()).map(count)).collect()
}

fn by_distance(usual: &Selection<'_>) -> String {
    let mut rows = Vec::new();
    for (shape, members) in groups(usual) {
        for (i, library) in LIBRARIES.into_iter().enumerate() {
            let within = |places: &[&str]| {
                worst(&members, |m| m.field[i].filter(|_| places.contains(&m.place.as_str())))
            };
            let errors = COLUMNS.map(|(_, places)| within(places));
            if errors.iter().any(Option::is_some) {
                let names = [if i == 0 { shape } else { "" }, library].map(str::to_owned);
                rows.push(names.into_iter().chain(errors.map(cell)).collect());
            }
        }
    }
    table(&[&["Shape", "Library"][..], &COLUMNS.map(|(heading, _)| heading)].concat(), rows)
}

/// The version of a crate in the lock file.
fn locked_version(name: &str) -> Outcome<String> {
    let lock = std::fs::read_to_string(format!("{ROOT}/Cargo.lock"))?;
    let entry = lock.split_once(&format!("name = \"{name}\"")).map(|(_, rest)| rest);
    Ok(entry.and_then(|rest| rest.split('"').nth(1)).ok_or("a peer is not locked")?.to_owned())
}

pub(crate) fn markdown(
    usual: &Selection<'_>,
    hard: &Selection<'_>,
    magpylib: &str,
) -> Outcome<String> {
    let kinds = groups(hard).into_iter().map(|(kind, members)| passes(kind, &members));
    let tallies = [passes("all shapes and distances", usual)].into_iter().chain(kinds);
    let gradients = groups(usual).into_iter().map(|(shape, members)| {
        let count = members.iter().filter(|m| m.gradient.is_some()).count();
        vec![shape.to_owned(), count.to_string(), cell(worst(&members, |m| m.gradient))]
    });
    let mut algebra = Vec::new();
    for degree in [10, 30, 60, 100, 120] {
        let errors = degrees::errors(degree)?.map(Some).map(cell);
        algebra.push([degree.to_string()].into_iter().chain(errors).collect());
    }
    let fillings = [
        ("{magpylib}", magpylib.to_owned()),
        ("{magba}", locked_version("magba")?),
        ("{cfsem}", locked_version("cfsem")?),
        ("{level}", Level::current().to_string()),
        ("{distances}", by_distance(usual)),
        ("{tallies}", table(&[&["Points"][..], &LIBRARIES].concat(), tallies)),
        ("{gradients}", table(&["Shape", "Points", "Worst error"], gradients)),
        ("{algebra}", table(&["Degree", "Value", "Rotation", "Translation"], algebra)),
    ];
    let template = include_str!("template.md").to_owned();
    Ok(fillings.into_iter().fold(template, |page, (key, text)| page.replace(key, &text)))
}

pub(crate) fn figure(usual: &Selection<'_>) -> String {
    let panel = |(shape, members): (&str, Vec<&Measurement>)| {
        let curve = |(i, color): (usize, &str)| {
            let at = |distance: f64| {
                let here = |m: &Measurement| {
                    m.place.strip_prefix("distance ").and_then(|d| d.parse().ok()) == Some(distance)
                };
                let error = worst(&members, |m| m.field[i].filter(|_| here(m)))?;
                Some((distance.log10(), error.log10().clamp(-16.0, 0.0)))
            };
            let points: Vec<_> = DISTANCES.into_iter().map(at).collect::<Option<_>>()?;
            let line = LinePlot::new().with_data(points).with_color(color);
            Some(Plot::Line(line.with_legend(LIBRARIES[i])))
        };
        let colors = ["#0072b2", "#d55e00", "#009e73", "#cc79a7"].into_iter().enumerate();
        let layout = Layout::new((-1.0, 6.0), (-16.0, 0.0))
            .with_title(shape)
            .with_title_size(14)
            .with_x_label("log₁₀ (distance / size)")
            .with_y_label("log₁₀ (error / |B|)")
            .with_x_axis_min(-1.0)
            .with_x_axis_max(6.0)
            .with_y_axis_min(-16.5)
            .with_y_axis_max(0.5)
            .with_x_tick_step(2.0)
            .with_y_tick_step(4.0);
        (colors.filter_map(curve).collect::<Vec<_>>(), layout)
    };
    let (plots, layouts): (Vec<_>, Vec<_>) = groups(usual).into_iter().map(panel).unzip();
    let figure = Figure::new(plots.len().div_ceil(3), 3).with_plots(plots).with_layouts(layouts);
    SvgBackend.render_scene(&figure.with_cell_size(290.0, 230.0).with_shared_legend().render())
}
