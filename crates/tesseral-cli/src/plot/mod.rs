//! Plots for `--plot`: a [`Figure`] of [`Panel`]s, as one small SVG.
//!
//! ```text
//! context.plot(|| {
//!     let profile = Panel::new("On the axis", "z (mm)", "B (mT)").line("Bz", points).mark_x(221.0);
//!     let grid = Grid::sample([-5.0, 5.0], [-5.0, 5.0], |x, y| Ok(x * y))?;
//!     let map = Panel::new("z = 0", "x (mm)", "y (mm)").contours(grid, "ppm").equal_scales();
//!     Ok(Figure::new("Solenoid").row([profile, map]))
//! })?;
//! ```
//!
//! Values are drawn as given, so convert them to the units in the labels. Those that are not
//! finite are left out.

mod contours;
mod panel;

use tesseral::io::svg::escape;

pub(crate) use self::contours::Grid;
pub(crate) use self::panel::Panel;

const PANEL_WIDTH: f64 = 420.0;
const MIN_WIDTH: f64 = 720.0;
const ROW_HEIGHT: f64 = 340.0;
const TITLE_HEIGHT: f64 = 34.0;

/// Rows of panels under a title. The panels of a row share its width.
#[derive(Debug)]
pub(crate) struct Figure {
    title: String,
    rows: Vec<Vec<Panel>>,
}

impl Figure {
    pub(crate) fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), rows: Vec::new() }
    }

    pub(crate) fn row(mut self, panels: impl IntoIterator<Item = Panel>) -> Self {
        self.rows.push(panels.into_iter().collect());
        self.rows.retain(|row| !row.is_empty());
        self
    }

    pub(crate) fn to_svg(&self) -> String {
        let columns = self.rows.iter().map(Vec::len).max().unwrap_or(1);
        let width = (columns as f64 * PANEL_WIDTH).max(MIN_WIDTH);
        let height = TITLE_HEIGHT + self.rows.len() as f64 * ROW_HEIGHT;
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"DejaVu Sans, Verdana, sans-serif\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n\
             <text x=\"50%\" y=\"24\" font-size=\"16\" text-anchor=\"middle\">{}</text>\n",
            escape(&self.title)
        );
        for (row, panels) in self.rows.iter().enumerate() {
            let panel_width = (width / panels.len() as f64).floor();
            for (column, panel) in panels.iter().enumerate() {
                let (x, y) = (column as f64 * panel_width, TITLE_HEIGHT + row as f64 * ROW_HEIGHT);
                let body = panel.to_svg(panel_width, ROW_HEIGHT, &format!("p{row}-{column}"));
                svg += &format!("<g transform=\"translate({x},{y})\">\n{body}\n</g>\n");
            }
        }
        svg + "</svg>\n"
    }
}

/// The box inside a panel's axes, and the values at its sides.
#[derive(Debug, Clone, Copy)]
struct Frame {
    left: f64,
    top: f64,
    width: f64,
    height: f64,
    x: [f64; 2],
    y: [f64; 2],
}

impl Frame {
    /// Where a point is drawn, to a tenth of a pixel.
    fn pixel(&self, x: f64, y: f64) -> (f64, f64) {
        let across = self.left + self.width * (x - self.x[0]) / (self.x[1] - self.x[0]);
        let down = self.top + self.height * (self.y[1] - y) / (self.y[1] - self.y[0]);
        ((across * 10.0).round() / 10.0, (down * 10.0).round() / 10.0)
    }

    /// SVG path data through `points`, without those that would not show.
    fn path(&self, points: impl IntoIterator<Item = (f64, f64)>) -> String {
        const TOLERANCE: f64 = 0.2;
        let pixels: Vec<_> = points.into_iter().map(|(x, y)| self.pixel(x, y)).collect();
        let runs = pixels.split(|(x, y)| !(x + y).is_finite()).filter(|run| !run.is_empty());
        let path = |run| {
            let corners = simplified(run, TOLERANCE).into_iter().map(|(x, y)| format!("{x},{y}"));
            format!("M{}", corners.collect::<Vec<_>>().join(" "))
        };
        runs.map(path).collect()
    }
}

/// The points of a line that keep it within `tolerance` (Douglas and Peucker, 1973).
fn simplified(points: &[(f64, f64)], tolerance: f64) -> Vec<(f64, f64)> {
    // Short stretches bound the method's quadratic worst case.
    const STRETCH: usize = 512;
    let last = points.len() - 1;
    let starts = (0..last).step_by(STRETCH).rev();
    let mut spans: Vec<_> = starts.map(|start| (start, last.min(start + STRETCH))).collect();
    let mut kept = vec![points[0]];
    while let Some((from, to)) = spans.pop() {
        let ((x0, y0), (x1, y1)) = (points[from], points[to]);
        let (dx, dy) = (x1 - x0, y1 - y0);
        let distance = |index: usize| {
            let (x, y) = (points[index].0 - x0, points[index].1 - y0);
            let along = ((x * dx + y * dy) / (dx * dx + dy * dy).max(1e-12)).clamp(0.0, 1.0);
            (x - along * dx).hypot(y - along * dy)
        };
        let distances = (from + 1..to).map(|index| (index, distance(index)));
        match distances.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((index, far)) if far > tolerance => spans.extend([(index, to), (from, index)]),
            _ => kept.push(points[to]),
        }
    }
    kept
}

/// The least and the greatest of the finite `values`.
fn extent(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    let finite = values.into_iter().filter(|value| value.is_finite()).map(|value| [value; 2]);
    finite.reduce(|[low, high], [value, _]| [low.min(value), high.max(value)])
}

/// The least of 1, 2 and 5 times a power of ten that is at least `step`.
fn round_step(step: f64) -> f64 {
    let power = 10f64.powf(step.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|k| k * power).find(|&s| s >= step).unwrap_or(10.0 * power)
}

/// A multiple of `step`, with the digits that tell it from its neighbours.
fn tick_label(value: f64, step: f64) -> String {
    if value.abs() < 1e-3 * step {
        return "0".to_owned();
    }
    let digits = (value.abs().log10().floor() - step.log10().floor() + 2.0).clamp(1.0, 15.0);
    crate::report::trimmed(value, digits as usize)
}
