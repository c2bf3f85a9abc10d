//! One pair of axes. kuva draws the ticks and the grid; the data go in as compact paths.

use std::collections::BTreeSet;
use std::sync::Arc;

use kuva::TickFormat;
use kuva::backend::svg::SvgBackend;
use kuva::render::axis::add_axes_and_grid;
use kuva::render::layout::{ComputedLayout, Layout};
use kuva::render::render::Scene;
use tesseral::io::svg::escape;
use tesseral::io::text::printable;

use super::{Frame, Grid, extent, round_step, tick_label};

/// Okabe and Ito's colours, which colour-blind readers tell apart.
const COLORS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000"];
const LETTER_WIDTH: f64 = 6.8;
const WIDEST_BAR: f64 = 48.0;
const LEGEND_LINE: f64 = 15.0;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    Line,
    Dashed,
    Points,
    Arrows,
    Bars { width: f64 },
}

#[derive(Debug)]
struct Series {
    label: String,
    kind: Kind,
    points: Vec<(f64, f64)>,
    /// For arrows, the way that each points.
    angles: Vec<f64>,
}

/// Axes with what is drawn in them. Series take the colours in turn, and those with a label
/// that is not empty appear in a legend.
#[derive(Debug, Default)]
pub(crate) struct Panel {
    title: String,
    x_label: String,
    y_label: String,
    series: Vec<Series>,
    categories: Vec<String>,
    contours: Option<(Grid, String)>,
    marks_x: Vec<f64>,
    marks_y: Vec<f64>,
    y_range: Option<[f64; 2]>,
    is_log_y: bool,
    has_equal_scales: bool,
}

impl Panel {
    pub(crate) fn new(title: impl Into<String>, x_label: &str, y_label: &str) -> Self {
        Self {
            title: title.into(),
            x_label: x_label.into(),
            y_label: y_label.into(),
            ..Self::default()
        }
    }

    pub(crate) fn line(self, label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(label, Kind::Line, points)
    }

    pub(crate) fn dashed(self, label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(label, Kind::Dashed, points)
    }

    /// Separate lines of one colour, such as the turns of a coil.
    pub(crate) fn lines(
        self,
        label: &str,
        lines: impl IntoIterator<Item = impl IntoIterator<Item = (f64, f64)>>,
    ) -> Self {
        let gap = [(f64::NAN, f64::NAN)];
        self.line(label, lines.into_iter().flat_map(|line| line.into_iter().chain(gap)))
    }

    pub(crate) fn points(self, label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(label, Kind::Points, points)
    }

    /// A small arrow at each point, at an angle in radians from the right towards the top.
    pub(crate) fn arrows(
        mut self,
        label: &str,
        arrows: impl IntoIterator<Item = ((f64, f64), f64)>,
    ) -> Self {
        let (points, angles) = arrows.into_iter().unzip();
        self.series.push(Series { label: label.to_owned(), kind: Kind::Arrows, points, angles });
        self
    }

    /// One bar for each name. Calling it again sets another series beside the first.
    pub(crate) fn bars(
        mut self,
        label: &str,
        bars: impl IntoIterator<Item = (impl Into<String>, f64)>,
    ) -> Self {
        let mut points = Vec::new();
        for (name, value) in bars {
            let name = name.into();
            let slot =
                self.categories.iter().position(|known| *known == name).unwrap_or_else(|| {
                    self.categories.push(name);
                    self.categories.len() - 1
                });
            points.push((slot as f64, value));
        }
        self.with(label, Kind::Bars { width: 0.8 }, points)
    }

    /// How many of `values` fall into each of some equal bins.
    pub(crate) fn histogram(self, label: &str, values: &[f64]) -> Self {
        let [low, high] = extent(values.iter().copied()).unwrap_or_default();
        let bins = (1.5 * (values.len() as f64).sqrt()).clamp(5.0, 60.0);
        let [from, to] = widened([low, high], 0.0);
        let width = round_step((to - from) / bins);
        let first = (low / width).floor();
        let mut counts = vec![0.0; (((high / width).floor() - first) as usize).min(100) + 1];
        for value in values.iter().filter(|value| value.is_finite()) {
            let bin = (((value / width).floor() - first) as usize).min(counts.len() - 1);
            counts[bin] += 1.0;
        }
        let bars =
            counts.into_iter().enumerate().map(|(k, n)| ((first + k as f64 + 0.5) * width, n));
        self.with(label, Kind::Bars { width }, bars)
    }

    /// Filled contours under the series, with `unit` over their colour bar.
    pub(crate) fn contours(self, grid: Grid, unit: &str) -> Self {
        Self { contours: Some((grid, unit.to_owned())), ..self }
    }

    /// A dotted vertical line.
    pub(crate) fn mark_x(mut self, x: f64) -> Self {
        self.marks_x.push(x);
        self
    }

    /// A dotted horizontal line.
    pub(crate) fn mark_y(mut self, y: f64) -> Self {
        self.marks_y.push(y);
        self
    }

    /// Shows these values of y and cuts off the rest.
    pub(crate) fn y_range(self, low: f64, high: f64) -> Self {
        Self { y_range: Some([low, high]), ..self }
    }

    /// A logarithmic y axis; values that are not positive are left out.
    pub(crate) fn log_y(self) -> Self {
        Self { is_log_y: true, ..self }
    }

    /// One unit is as long in x as in y.
    pub(crate) fn equal_scales(self) -> Self {
        Self { has_equal_scales: true, ..self }
    }

    fn with(
        mut self,
        label: &str,
        kind: Kind,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        self.series.push(Series {
            label: label.to_owned(),
            kind,
            points: points.into_iter().collect(),
            angles: Vec::new(),
        });
        self
    }

    /// Where `y` lies on the axis, which counts decades if it is logarithmic.
    fn height(&self, y: f64) -> f64 {
        if self.is_log_y { y.log10() } else { y }
    }

    fn ranges(&self) -> ([f64; 2], [f64; 2]) {
        if let Some((grid, _)) = &self.contours {
            let ascending = |ends: [f64; 2]| widened(extent(ends).unwrap_or_default(), 0.0);
            return (ascending(grid.x), ascending(grid.y));
        }
        let (mut xs, mut ys) = (self.marks_x.clone(), self.marks_y.clone());
        let mut has_bars = false;
        for Series { kind, points, .. } in &self.series {
            let half = if let Kind::Bars { width } = kind { width / 2.0 } else { 0.0 };
            has_bars |= half > 0.0;
            xs.extend(
                extent(points.iter().flat_map(|(x, _)| [x - half, x + half])).iter().flatten(),
            );
            ys.extend(points.iter().map(|(_, y)| y));
        }
        ys.extend(has_bars.then_some(0.0));
        let ys = self.y_range.map_or(ys, Vec::from);
        let [low, high] = extent(ys.into_iter().map(|y| self.height(y))).unwrap_or_default();
        let y = match widened([low, high], 0.05) {
            _ if self.is_log_y => [(low - 0.01).floor(), (high + 0.01).ceil()],
            _ if self.y_range.is_some() => widened([low, high], 0.0),
            [_, top] if has_bars && low == 0.0 => [0.0, top],
            padded => padded,
        };
        (widened(extent(xs).unwrap_or_default(), 0.02), y)
    }

    fn frame(&self, width: f64, height: f64) -> Frame {
        let (x, y) = self.ranges();
        let step = round_step((y[1] - y[0]) / 7.0);
        let ticks = [(y[0] / step).ceil(), (y[0] / step).ceil() + 1.0, (y[1] / step).floor()];
        let letters = ticks.map(|tick| tick_label(tick * step, step).len()).into_iter().max();
        let letters = if self.is_log_y { 6 } else { letters.unwrap_or(0).max(4) };
        let left = (36.0 + LETTER_WIDTH * letters as f64).round();
        let right = if self.contours.is_some() { 80.0 } else { 20.0 };
        let top = 34.0 + LEGEND_LINE * self.legend_rows(width).len().min(5) as f64;
        let bottom = 46.0 + self.upright_names(width - left - right).unwrap_or(0.0);
        let (width, height) = (width - left - right, height - top - bottom);
        let mut frame = Frame { left, top, width, height, x, y };
        if self.has_equal_scales {
            let aspect = ((x[1] - x[0]) / (y[1] - y[0])).clamp(0.1, 10.0);
            (frame.width, frame.height) = (width.min(height * aspect), height.min(width / aspect));
            frame.left += ((width - frame.width) / 2.0).floor();
        }
        frame
    }

    /// The extra room that the bars' names need if they do not fit side by side.
    fn upright_names(&self, width: f64) -> Option<f64> {
        let letters = self.categories.iter().map(|name| name.chars().count()).max()?;
        let longest = LETTER_WIDTH * letters as f64;
        (longest + 4.0 > width / self.categories.len() as f64)
            .then_some((longest - 12.0).clamp(0.0, 110.0))
    }

    pub(super) fn to_svg(&self, width: f64, height: f64, id: &str) -> String {
        let frame = self.frame(width, height);
        let Frame { left, top, width: inner_width, height: inner_height, .. } = frame;
        let (middle, bottom) = ((left + inner_width / 2.0).round(), top + inner_height);
        let below = bottom + 36.0 + self.upright_names(inner_width).unwrap_or(0.0);
        let beside = (left - self.frame_margin(width, height) + 16.0).round();
        let mut svg = self.axes(&frame, width, height);
        svg += &format!(
            "\n<g font-size=\"12\" text-anchor=\"middle\">\
             <text x=\"{middle}\" y=\"20\" font-size=\"13\">{}</text>\
             <text x=\"{middle}\" y=\"{below:.0}\">{}</text>\
             <text transform=\"translate({beside},{:.0})rotate(-90)\">{}</text></g>\n",
            escape(&self.title),
            escape(&self.x_label),
            top + inner_height / 2.0,
            escape(&self.y_label),
        );
        if let Some((grid, unit)) = &self.contours {
            svg += &grid.to_svg(&frame, unit, id);
        }
        svg += &format!(
            "<clipPath id=\"{id}\"><rect x=\"{left}\" y=\"{top}\" width=\"{inner_width:.1}\" \
             height=\"{inner_height:.1}\"/></clipPath>\n\
             <g clip-path=\"url(#{id})\" fill=\"none\" stroke-linejoin=\"round\">\n"
        );
        svg.extend((0..self.series.len()).map(|index| self.series_svg(index, &frame)));
        let upright = self.marks_x.iter().map(|&x| frame.path(frame.y.map(|y| (x, y))));
        let level = self.marks_y.iter().map(|&y| frame.path(frame.x.map(|x| (x, self.height(y)))));
        let marks: String = upright.chain(level).collect();
        if !marks.is_empty() {
            svg += &format!("<path stroke=\"#444\" stroke-dasharray=\"2 3\" d=\"{marks}\"/>\n");
        }
        svg + "</g>\n" + &self.names(&frame) + &self.legend(width)
    }

    /// The room left of the frame that the y axis takes.
    fn frame_margin(&self, width: f64, height: f64) -> f64 {
        let frame = self.frame(width, height);
        let right = if self.contours.is_some() { 80.0 } else { 20.0 };
        2.0 * frame.left + frame.width + right - width
    }

    fn axes(&self, frame: &Frame, width: f64, height: f64) -> String {
        let longest =
            |[low, high]: [f64; 2]| tick_label(low.abs().max(high.abs()), (high - low) / 5.0).len();
        let x_ticks = frame.width / (LETTER_WIDTH * longest(frame.x) as f64 + 16.0).max(36.0);
        let x_step = round_step((frame.x[1] - frame.x[0]) / x_ticks.clamp(2.0, 12.0));
        let y_step = round_step((frame.y[1] - frame.y[0]) / (frame.height / 34.0).clamp(2.0, 7.0));
        let (is_log_y, has_names) = (self.is_log_y, !self.categories.is_empty());
        let x_step = if has_names { x_step.max(1.0) } else { x_step };
        let y_step = if is_log_y { y_step.max(1.0) } else { y_step };
        let y_format = move |y: f64| match is_log_y {
            true => crate::report::trimmed(10f64.powf(y.round()), 1),
            false => tick_label(y, y_step),
        };
        let mut layout = Layout::new(frame.x.into(), frame.y.into())
            .with_width(width)
            .with_height(height)
            .with_force_margins(frame.left, width - frame.left - frame.width)
            .with_force_margins_y(frame.top, height - frame.top - frame.height)
            .with_x_axis_min(frame.x[0])
            .with_x_axis_max(frame.x[1])
            .with_y_axis_min(frame.y[0])
            .with_y_axis_max(frame.y[1])
            .with_x_tick_step(x_step)
            .with_y_tick_step(y_step)
            .with_x_tick_format(TickFormat::Custom(Arc::new(move |x| tick_label(x, x_step))))
            .with_y_tick_format(TickFormat::Custom(Arc::new(y_format)))
            .with_tick_size(11)
            .with_show_grid(self.contours.is_none());
        layout.suppress_x_ticks = has_names;
        let mut scene = Scene::new(width, height);
        add_axes_and_grid(&mut scene, &ComputedLayout::from_layout(&layout), &layout);
        scene.background_color = None;

        SvgBackend.render_scene(&scene)
    }

    fn series_svg(&self, index: usize, frame: &Frame) -> String {
        let Series { kind, points, angles, .. } = &self.series[index];
        let points = points.iter().map(|&(x, y)| (x, self.height(y)));
        let (style, path) = match *kind {
            Kind::Line | Kind::Dashed => (stroke(index, *kind), frame.path(points)),
            Kind::Points => {
                // One dot for each spot that shows keeps a million residuals in a small file.
                let pixels =
                    points.map(|(x, y)| frame.pixel(x, y)).filter(|(x, y)| (x + y).is_finite());
                let is_crowded = self.series[index].points.len() > 500;
                let (cell, size) = if is_crowded { (2.0, 2.5) } else { (0.5, 5.0) };
                let spots: BTreeSet<_> = pixels
                    .map(|(x, y)| ((x / cell).round() as i32, (y / cell).round() as i32))
                    .collect();
                let dot = |&(x, y): &(i32, i32)| {
                    format!("M{},{}h0", f64::from(x) * cell, f64::from(y) * cell)
                };
                let style = format!(
                    "stroke=\"{}\" stroke-width=\"{size}\" stroke-linecap=\"round\"",
                    color(index)
                );
                (style, spots.iter().map(dot).collect())
            }
            Kind::Arrows => {
                let half = if angles.len() > 200 { 4.0 } else { 6.5 };
                let pixels = points.map(|(x, y)| frame.pixel(x, y)).zip(angles);
                let shown = pixels.filter(|((x, y), angle)| (x + y + *angle).is_finite());
                (stroke(index, *kind), shown.map(|(at, &angle)| arrow(at, angle, half)).collect())
            }
            Kind::Bars { width } => self.bars_svg(index, width, points, frame),
        };
        if path.is_empty() { path } else { format!("<path {style} d=\"{path}\"/>\n") }
    }

    fn bars_svg(
        &self,
        index: usize,
        width: f64,
        tops: impl Iterator<Item = (f64, f64)>,
        frame: &Frame,
    ) -> (String, String) {
        let is_bars = |series: &&Series| matches!(series.kind, Kind::Bars { .. });
        let (place, count) = match self.categories.is_empty() {
            true => (0, 1),
            false => (
                self.series[..index].iter().filter(is_bars).count(),
                self.series.iter().filter(is_bars).count(),
            ),
        };
        let widest = WIDEST_BAR * count as f64 * (frame.x[1] - frame.x[0]) / frame.width;
        let width = if self.categories.is_empty() { width } else { width.min(widest) };
        let base = if self.is_log_y { frame.y[0] } else { 0.0 };
        let bar = |(x, y): (f64, f64)| {
            let side = |k: usize| x + width * ((place + k) as f64 / count as f64 - 0.5);
            frame.path([(side(0), base), (side(0), y), (side(1), y), (side(1), base)]) + "Z"
        };
        // Histograms overlap, so each lets the others through.
        let opacity = if self.categories.is_empty() { 0.7 } else { 1.0 };
        let style = format!("fill=\"{}\" fill-opacity=\"{opacity}\"", color(index));
        (style, tops.filter(|(_, y)| y.is_finite() && *y != base).map(bar).collect())
    }

    /// The names under the bars, as many as there is room for.
    fn names(&self, frame: &Frame) -> String {
        let is_upright = self.upright_names(frame.width).is_some();
        let every = (11.0 * self.categories.len() as f64 / frame.width).ceil().max(1.0) as usize;
        let name = |(slot, name): (usize, &String)| {
            let ((x, y), name) = (frame.pixel(slot as f64, frame.y[0]), escape(name));
            let place = match is_upright {
                true => format!(
                    "text-anchor=\"end\" transform=\"translate({:.1},{:.1})rotate(-90)\"",
                    x + 4.0,
                    y + 5.0
                ),
                false => format!("text-anchor=\"middle\" x=\"{x}\" y=\"{:.1}\"", y + 16.0),
            };
            format!("<text font-size=\"11\" {place}>{name}</text>")
        };
        self.categories.iter().enumerate().step_by(every).map(name).collect()
    }

    /// The labelled series with the room that each takes, in rows that fit `width`.
    fn legend_rows(&self, width: f64) -> Vec<Vec<(usize, f64)>> {
        let mut rows: Vec<Vec<(usize, f64)>> = Vec::new();
        for (index, series) in self.series.iter().enumerate().filter(|(_, s)| !s.label.is_empty()) {
            let room = 34.0 + LETTER_WIDTH * printable(&series.label).chars().count() as f64;
            match rows.last_mut() {
                Some(row) if room + row.iter().map(|entry| entry.1).sum::<f64>() < width - 40.0 => {
                    row.push((index, room));
                }
                _ => rows.push(vec![(index, room)]),
            }
        }
        rows
    }

    fn legend(&self, width: f64) -> String {
        let mut svg = String::new();
        for (line, row) in self.legend_rows(width).iter().take(5).enumerate() {
            let mut x = (width + 40.0 - row.iter().map(|entry| entry.1).sum::<f64>()) / 2.0;
            let y = 35.0 + LEGEND_LINE * line as f64;
            for &(index, room) in row {
                let Series { label, kind, .. } = &self.series[index];
                let (from, length) = if *kind == Kind::Points { (x + 14.0, 0) } else { (x, 18) };
                svg += &format!(
                    "<path {} d=\"M{from:.0},{y}h{length}\"/>\
                     <text x=\"{:.0}\" y=\"{}\" font-size=\"11\">{}</text>\n",
                    stroke(index, *kind),
                    x + 22.0,
                    y + 4.0,
                    escape(label)
                );
                x += room;
            }
        }
        svg
    }
}

/// SVG path data for an arrow about a pixel, `half` its length to either side.
fn arrow((x, y): (f64, f64), angle: f64, half: f64) -> String {
    let (sin, cos) = angle.sin_cos();
    let at = |ahead: f64, left: f64| {
        let (right, up) = (ahead * cos - left * sin, ahead * sin + left * cos);
        format!("{:.1},{:.1}", x + half * right, y - half * up)
    };
    let tip = at(1.0, 0.0);
    format!("M{} {tip}M{} {tip} {}", at(-1.0, 0.0), at(0.3, 0.5), at(0.3, -0.5))
}

fn color(index: usize) -> &'static str {
    COLORS[index % COLORS.len()]
}

fn stroke(index: usize, kind: Kind) -> String {
    let rest = match kind {
        Kind::Line | Kind::Arrows => "stroke-width=\"1.5\"",
        Kind::Dashed => "stroke-width=\"1.5\" stroke-dasharray=\"6 3\"",
        Kind::Points => "stroke-width=\"5\" stroke-linecap=\"round\"",
        Kind::Bars { .. } => "stroke-width=\"9\"",
    };
    format!("stroke=\"{}\" {rest}", color(index))
}

/// A range with `margin` of its span added at each end, and a span even if it had none.
fn widened([low, high]: [f64; 2], margin: f64) -> [f64; 2] {
    const HUGE: f64 = 1e300;
    let (low, high) = (low.clamp(-HUGE, HUGE), high.clamp(-HUGE, HUGE));
    let size = low.abs().max(high.abs());
    let pad = match high - low {
        _ if size < 1.0 / HUGE => 1.0,
        span if span < 1e-11 * size => 1e-3 * size,
        span => margin * span,
    };
    [low - pad, high + pad]
}
