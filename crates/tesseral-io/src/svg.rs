//! Drawings that print true to scale, for templates and cutters.
//!
//! Coordinates and sizes are in metres with y upwards. The page fits itself round what is drawn.
//!
//! ```
//! use tesseral_io::nalgebra::Point2;
//! use tesseral_io::svg::{Drawing, Style};
//!
//! let mut drawing = Drawing::new("Ring 1");
//! drawing.circle(Point2::origin(), 0.05, Style::outline("black"));
//! drawing.text(Point2::origin(), 0.003, "A<17>");
//! let svg = drawing.finish()?;
//! assert!(svg.contains(r#"r="50""#) && svg.contains("A&lt;17&gt;"));
//! # Ok::<(), tesseral_io::Error>(())
//! ```

use nalgebra::{Point2, Vector2};

use crate::text::printable;
use crate::{Error, Result};

const MARGIN: f64 = 0.005;
const CAPTION_SIZE: f64 = 0.003;
/// The width of a typical letter over its height.
const LETTER_WIDTH: f64 = 0.6;

/// `text` as the content of an XML element or attribute.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// assert_eq!(svg::escape("a < b & c"), "a &lt; b &amp; c");
/// ```
pub fn escape(text: &str) -> String {
    let pairs = [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;"), ("'", "&apos;")];
    pairs.iter().fold(printable(text).into_owned(), |text, (from, to)| text.replace(from, to))
}

/// How a shape is drawn. Colours are as in CSS: `"black"`, `"#c33"`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Style<'a> {
    stroke: &'a str,
    fill: &'a str,
    width: f64,
    dashed: bool,
}

impl<'a> Style<'a> {
    /// A line 0.2 mm wide, and no fill.
    pub const fn outline(color: &'a str) -> Self {
        Self { stroke: color, fill: "none", width: 0.0002, dashed: false }
    }

    /// A fill, and no line.
    pub const fn filled(color: &'a str) -> Self {
        Self::outline("none").with_fill(color)
    }

    /// The same with a fill.
    #[must_use]
    pub const fn with_fill(self, fill: &'a str) -> Self {
        Self { fill, ..self }
    }

    /// The same with a line `width` metres wide.
    #[must_use]
    pub const fn with_width(self, width: f64) -> Self {
        Self { width, ..self }
    }

    /// The same with a dashed line.
    #[must_use]
    pub const fn dashed(self) -> Self {
        Self { dashed: true, ..self }
    }

    fn attributes(&self) -> String {
        let (stroke, fill, width) = (escape(self.stroke), escape(self.fill), mm(self.width));
        let dashes = if self.dashed { r#" stroke-dasharray="2 1""# } else { "" };
        format!(r#"stroke="{stroke}" fill="{fill}" stroke-width="{width}"{dashes}"#)
    }
}

/// An SVG drawing in which one metre is one metre, with its title and a scale bar below it.
#[derive(Debug, Clone)]
pub struct Drawing {
    title: String,
    body: String,
    bounds: Option<(Point2<f64>, Point2<f64>)>,
    is_finite: bool,
}

impl Drawing {
    /// An empty drawing.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// use tesseral_io::svg::{Drawing, Style};
    ///
    /// let mut drawing = Drawing::new("Plate");
    /// drawing.circle([0.0; 2].into(), 0.05, Style::outline("black"));
    /// assert!(drawing.finish()?.contains("Plate"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(title: &str) -> Self {
        Self { title: title.to_owned(), body: String::new(), bounds: None, is_finite: true }
    }

    /// An open line through `points`.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// use tesseral_io::svg::{Drawing, Style};
    ///
    /// let mut drawing = Drawing::new("Plate");
    /// let [a, b, c] = [[0.0, 0.0], [0.01, 0.0], [0.01, 0.02]].map(nalgebra::Point2::from);
    /// drawing.polyline(&[a, b, c], Style::outline("black"));
    /// assert!(drawing.finish()?.contains(r#"d="M0,0 10,0 10,-20""#));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn polyline(&mut self, points: &[Point2<f64>], style: Style<'_>) {
        let path = self.trace(points, style);
        self.body += &format!("<path d=\"{path}\" {}/>\n", style.attributes());
    }

    /// A closed outline through `points`.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// use tesseral_io::svg::{Drawing, Style};
    ///
    /// let mut drawing = Drawing::new("Plate");
    /// let [a, b, c] = [[0.0, 0.0], [0.01, 0.0], [0.01, 0.02]].map(nalgebra::Point2::from);
    /// drawing.polygon(&[a, b, c], Style::outline("black"));
    /// assert!(drawing.finish()?.contains("M0,0 10,0 10,-20Z"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn polygon(&mut self, points: &[Point2<f64>], style: Style<'_>) {
        self.region(&[points], style);
    }

    /// Several closed outlines as one shape. An outline inside another is a hole.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// use tesseral_io::svg::{Drawing, Style};
    ///
    /// let mut drawing = Drawing::new("Plate");
    /// let [a, b, c] = [[0.0, 0.0], [0.01, 0.0], [0.01, 0.02]].map(nalgebra::Point2::from);
    /// drawing.region(&[[a, b, c], [a, b, c].map(|corner| corner / 2.0)], Style::outline("black"));
    /// assert!(drawing.finish()?.contains("10,-20ZM0,0 5,0 5,-10Z"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn region(&mut self, outlines: &[impl AsRef<[Point2<f64>]>], style: Style<'_>) {
        let outlines = outlines.iter().map(AsRef::as_ref).filter(|points| !points.is_empty());
        let path: String = outlines.map(|points| self.trace(points, style) + "Z").collect();
        self.body += &format!("<path d=\"{path}\" {}/>\n", style.attributes());
    }

    /// A rectangle between two opposite corners.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// use tesseral_io::svg::{Drawing, Style};
    ///
    /// let mut drawing = Drawing::new("Plate");
    /// let [a, c] = [[0.0, 0.0], [0.01, 0.02]].map(nalgebra::Point2::from);
    /// drawing.rectangle(a, c, Style::outline("black"));
    /// assert!(drawing.finish()?.contains("M0,0 10,0 10,-20 0,-20Z"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn rectangle(&mut self, from: Point2<f64>, to: Point2<f64>, style: Style<'_>) {
        self.polygon(&[from, Point2::new(to.x, from.y), to, Point2::new(from.x, to.y)], style);
    }

    /// A circle.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// use tesseral_io::svg::{Drawing, Style};
    ///
    /// let mut drawing = Drawing::new("Plate");
    /// drawing.circle([0.01, 0.02].into(), 0.005, Style::outline("black"));
    /// assert!(drawing.finish()?.contains(r#"cx="10" cy="-20" r="5""#));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn circle(&mut self, center: Point2<f64>, radius: f64, style: Style<'_>) {
        self.cover(center, Vector2::repeat(radius + style.width / 2.0));
        let (x, y, r, style) = (mm(center.x), mm(-center.y), mm(radius), style.attributes());
        self.body += &format!("<circle cx=\"{x}\" cy=\"{y}\" r=\"{r}\" {style}/>\n");
    }

    /// An arrow, whose head is a third of its length.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// use tesseral_io::svg::{Drawing, Style};
    ///
    /// let mut drawing = Drawing::new("Plate");
    /// drawing.arrow([0.0, 0.0].into(), [0.03, 0.0].into(), Style::outline("black"));
    /// assert!(drawing.finish()?.contains("M0,0 20,0"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn arrow(&mut self, tail: Point2<f64>, tip: Point2<f64>, style: Style<'_>) {
        let back = (tail - tip) / 3.0;
        let side = Vector2::new(-back.y, back.x) * 0.4;
        self.polyline(&[tail, tip + back], style);
        self.polygon(&[tip, tip + back + side, tip + back - side], Style::filled(style.stroke));
    }

    /// One line of text, `size` metres high, centred on `center`.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// use tesseral_io::svg::Drawing;
    ///
    /// let mut drawing = Drawing::new("Plate");
    /// drawing.text([0.0; 2].into(), 0.003, "A<17>");
    /// assert!(drawing.finish()?.contains(r#"font-size="3">A&lt;17&gt;"#));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn text(&mut self, center: Point2<f64>, size: f64, text: &str) {
        self.cover(center, Vector2::new(text_width(text, size), size) / 2.0);
        let (x, y) = (mm(center.x), mm(0.35 * size - center.y));
        let (size, text) = (mm(size), escape(text));
        self.body += &format!("<text x=\"{x}\" y=\"{y}\" font-size=\"{size}\">{text}</text>\n");
    }

    /// The text of the file.
    ///
    /// # Errors
    /// [`Error::Unwritable`] if a coordinate or size was not finite.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// use tesseral_io::svg::{Drawing, Style};
    ///
    /// let mut drawing = Drawing::new("Plate");
    /// drawing.circle([0.0; 2].into(), f64::NAN, Style::outline("black"));
    /// assert!(matches!(drawing.finish(), Err(Error::Unwritable { .. })));
    /// ```
    pub fn finish(mut self) -> Result<String> {
        self.caption();
        let (low, high) = self.bounds.unwrap_or_default();
        let size = high - low + Vector2::repeat(2.0 * MARGIN);
        if !self.is_finite || !((low.coords.amax() + size.sum()) * 1e9).is_finite() {
            let what = format!("the drawing `{}`: a coordinate is not finite", self.title);
            return Err(Error::Unwritable { what });
        }
        let (left, top) = (mm(low.x - MARGIN), mm(-high.y - MARGIN));
        let (width, height, title) = (mm(size.x), mm(size.y), escape(&self.title));
        Ok(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}mm\" height=\"{height}mm\" \
             viewBox=\"{left} {top} {width} {height}\" font-family=\"sans-serif\" \
             text-anchor=\"middle\" fill-rule=\"evenodd\" stroke-linejoin=\"round\">\n\
             <title>{title}</title>\n{}</svg>\n",
            self.body
        ))
    }

    /// A bar of known length shows whether the printer kept the scale.
    fn caption(&mut self) {
        let (low, high) = self.bounds.unwrap_or_default();
        let length = if high.x - low.x > 0.15 { 0.05 } else { 0.01 };
        let y = low.y - MARGIN;
        let (left, right, rise) = (low.x, low.x + length, 0.001);
        let bar = [(left, y + rise), (left, y), (right, y), (right, y + rise)];
        self.polyline(&bar.map(|(x, y)| Point2::new(x, y)), Style::outline("black"));
        let text = format!("{} mm. {}", mm(length), self.title);
        let x = right + CAPTION_SIZE + text_width(&text, CAPTION_SIZE) / 2.0;
        self.text(Point2::new(x, y), CAPTION_SIZE, &text);
    }

    fn trace(&mut self, points: &[Point2<f64>], style: Style<'_>) -> String {
        let mut path = String::new();
        for point in points {
            self.cover(*point, Vector2::repeat(style.width / 2.0));
            path.push(if path.is_empty() { 'M' } else { ' ' });
            path += &format!("{},{}", mm(point.x), mm(-point.y));
        }
        path
    }

    fn cover(&mut self, center: Point2<f64>, reach: Vector2<f64>) {
        let (low, high) = (center - reach, center + reach);
        self.is_finite &= low.iter().chain(high.iter()).all(|value| value.is_finite());
        let (old_low, old_high) = self.bounds.unwrap_or((low, high));
        self.bounds = Some((low.inf(&old_low), high.sup(&old_high)));
    }
}

fn text_width(text: &str, size: f64) -> f64 {
    LETTER_WIDTH * size * text.chars().count() as f64
}

/// Millimetres to the nearest micrometre, and never minus zero.
fn mm(metres: f64) -> f64 {
    (metres * 1e6).round() / 1e3 + 0.0
}
