use tesseral_blocks::hardware::{Contour, Holder};

use super::layers::{Work, layers, notes};
use crate::Result;
use crate::svg::{Drawing, Style};

/// A holder as SVG, true to scale: red to cut, blue to engrave, and grey or black for the reader.
///
/// # Errors
/// [`Error::Unwritable`](crate::Error::Unwritable) if a coordinate is not finite.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let ring = tesseral_sources::HalbachRing::new(4, 1, 1.3)?.cubes(0.05, 0.01)?;
/// let stack = tesseral_blocks::hardware::holders(&ring, &Default::default())?;
/// assert!(export::holder_svg(&stack.plates[0])?.contains("clearance 0.05 mm"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn holder_svg(holder: &Holder) -> Result<String> {
    let mut drawing = Drawing::new("Cut red, engrave blue");
    for layer in layers(holder) {
        let style = match layer.work {
            Work::Cut => Style::outline("#f00"),
            Work::Engrave => Style::filled("#00f"),
            Work::Show => Style::outline("#aaa"),
        };
        for contour in layer.contours {
            match contour {
                Contour::Circle { center, radius } => drawing.circle(*center, *radius, style),
                Contour::Polygon(corners) => drawing.polygon(corners, style),
            }
        }
    }
    let (lines, size) = notes(holder);
    lines.iter().for_each(|(at, line)| drawing.text(*at, size, line));
    drawing.finish()
}
