//! DXF of release 12, the plain kind that cutters' programs read.

use std::fmt::Display;

use nalgebra::Point2;
use tesseral_blocks::hardware::{Contour, Holder};

use super::layers::{Work, layers, notes};

const NOTES: &str = "NOTES";

/// A holder as DXF, in millimetres to six decimals.
///
/// The layers `OUTLINE`, `POCKETS` and `BOLTS` are to cut, and `MARKS` and `LABEL` to engrave.
/// `BLOCKS`, which shows those that share a pocket, and `NOTES` are for the reader.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let ring = tesseral_sources::HalbachRing::new(4, 1, 1.3)?.cubes(0.05, 0.01)?;
/// let stack = tesseral_blocks::hardware::holders(&ring, &Default::default())?;
/// assert_eq!(export::holder_dxf(&stack.plates[0]).matches("POLYLINE\n8\nPOCKETS\n").count(), 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn holder_dxf(holder: &Holder) -> String {
    let (layers, mut dxf) = (layers(holder), Dxf::default());
    dxf.pair(0, "SECTION").pair(2, "HEADER").pair(9, "$ACADVER").pair(1, "AC1009");
    // Later releases take 4 for millimetres.
    dxf.pair(9, "$INSUNITS").pair(70, 4).pair(0, "ENDSEC");

    dxf.pair(0, "SECTION").pair(2, "TABLES").pair(0, "TABLE").pair(2, "LTYPE").pair(70, 1);
    dxf.pair(0, "LTYPE").pair(2, "CONTINUOUS").pair(70, 0).pair(3, "Solid line");
    dxf.pair(72, 65).pair(73, 0).pair(40, 0).pair(0, "ENDTAB");
    dxf.pair(0, "TABLE").pair(2, "LAYER").pair(70, layers.len() + 1);
    for (name, work) in layers.iter().map(|l| (l.name, l.work)).chain([(NOTES, Work::Show)]) {
        let color = match work {
            Work::Cut => 1,
            Work::Engrave => 5,
            Work::Show => 8,
        };
        dxf.pair(0, "LAYER").pair(2, name).pair(70, 0).pair(62, color).pair(6, "CONTINUOUS");
    }
    dxf.pair(0, "ENDTAB").pair(0, "ENDSEC");

    dxf.pair(0, "SECTION").pair(2, "ENTITIES");
    for layer in &layers {
        layer.contours.iter().for_each(|contour| dxf.contour(layer.name, contour));
    }
    let (lines, size) = notes(holder);
    for (at, line) in lines {
        dxf.entity("TEXT", NOTES).point(10, &at).length(40, 0.7 * size).pair(1, line);
        dxf.pair(72, 1).point(11, &at);
    }
    dxf.pair(0, "ENDSEC").pair(0, "EOF");
    dxf.text
}

#[derive(Default)]
struct Dxf {
    text: String,
}

impl Dxf {
    fn pair(&mut self, code: u8, value: impl Display) -> &mut Self {
        self.text += &format!("{code}\n{value}\n");
        self
    }

    fn entity(&mut self, kind: &str, layer: &str) -> &mut Self {
        self.pair(0, kind).pair(8, layer)
    }

    fn length(&mut self, code: u8, metres: f64) -> &mut Self {
        self.pair(code, (metres * 1e9).round() / 1e6 + 0.0)
    }

    fn point(&mut self, code: u8, at: &Point2<f64>) -> &mut Self {
        self.length(code, at.x).length(code + 10, at.y).length(code + 20, 0.0)
    }

    fn contour(&mut self, layer: &str, contour: &Contour) {
        match contour {
            Contour::Circle { center, radius } => {
                self.entity("CIRCLE", layer).point(10, center).length(40, *radius);
            }
            Contour::Polygon(corners) => {
                // Vertices follow (66), and the last joins the first (70).
                self.entity("POLYLINE", layer).pair(66, 1).point(10, &Point2::origin()).pair(70, 1);
                for corner in corners {
                    self.entity("VERTEX", layer).point(10, corner);
                }
                self.entity("SEQEND", layer);
            }
        }
    }
}
