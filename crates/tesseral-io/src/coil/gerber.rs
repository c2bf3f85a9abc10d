//! A [`Board`] as the files that its maker takes: Gerber X2, and Excellon for the holes.
//!
//! All are in millimetres to six decimals, with the coil's own x and y, as seen from +z. Each track is
//! a stroke of a round aperture along its centre line, drawn in the direction of the current.

use std::path::{Path, PathBuf};

use tesseral_coils::board::{Board, Layer};

use crate::{Files, Result};

/// The solder mask stays this far from a pad or a via, in metres.
const MASK_MARGIN: f64 = 5e-5;
/// What follows the board's name in each file's.
const ENDINGS: [&str; 6] = [
    "top-copper.gtl",
    "bottom-copper.gbl",
    "top-mask.gts",
    "bottom-mask.gbs",
    "outline.gko",
    "holes.drl",
];

/// The six files of the board `name` in `folder`: top and bottom [`copper`], top and bottom
/// [`solder_mask`], [`outline`] and [`drill`]. Their extensions are those that makers recognise.
///
/// # Example
/// ```
/// let paths = tesseral_io::coil::gerber::paths("boards".as_ref(), "upper");
/// assert_eq!(paths[0], std::path::Path::new("boards/upper-top-copper.gtl"));
/// ```
pub fn paths(folder: &Path, name: &str) -> [PathBuf; 6] {
    ENDINGS.map(|ending| folder.join(format!("{name}-{ending}")))
}

/// The text of each file, in the order of [`paths`].
pub fn texts(board: &Board) -> [String; 6] {
    [
        copper(board, Layer::Top),
        copper(board, Layer::Bottom),
        solder_mask(board, Layer::Top),
        solder_mask(board, Layer::Bottom),
        outline(board),
        drill(board),
    ]
}

/// Stages the [files](paths) of a board, for [`Files::commit`] to put in place. The folder has to
/// exist: see [`Files::make_folder`].
///
/// # Errors
/// As [`Files::stage`].
///
/// # Example
/// ```
/// use tesseral_coils::board::{BoardOptions, Outline, lay_out};
/// use tesseral_coils::{Progress, nalgebra::Point2};
/// use tesseral_io::{Files, coil::gerber};
///
/// let square = [(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)];
/// let loops = [0.04, 0.03].map(|half| square.map(|(x, y)| Point2::new(x, y) * half).to_vec());
/// let edge = Outline::rectangle(0.1, 0.1)?;
/// let board = lay_out(&loops, edge, 0.05, &BoardOptions::default(), Progress::none())?;
/// assert!(gerber::outline(&board).contains("X50000000Y-50000000D01*"));
///
/// let (folder, files) = (tempfile::tempdir()?, Files::new());
/// gerber::stage(&files, folder.path(), "upper", &board)?;
/// files.commit()?;
/// assert_eq!(std::fs::read_dir(folder.path())?.count(), 6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn stage(files: &Files, folder: &Path, name: &str, board: &Board) -> Result<()> {
    let mut contents = paths(folder, name).into_iter().zip(texts(board));
    contents.try_for_each(|(path, text)| files.stage(path, |out| out.write_all(text.as_bytes())))
}

/// One layer's tracks, vias and pads. Comments give its z and its thickness, and the pad at which a
/// positive current enters.
pub fn copper(board: &Board, layer: Layer) -> String {
    let options = board.options();
    let function = if layer == Layer::Top { "Copper,L1,Top" } else { "Copper,L2,Bot" };
    let mut image = Image::new(function, "Positive");
    let (z, thickness) = (mm(board.height(layer)), mm(options.copper_thickness));
    image.head += &format!("G04 This layer lies at z = {z} mm and is {thickness} mm thick*\n");
    for track in board.tracks().iter().filter(|track| track.layer == layer) {
        image.select(Some("Conductor"), track.width);
        image.line(track.from, track.to);
    }
    for via in board.vias() {
        image.select(Some("ViaPad"), options.via_diameter);
        image.flash([via.x, via.y]);
    }
    if layer == board.pad_layer() {
        let [x, y] = [board.pads()[0].x, board.pads()[0].y].map(mm);
        image.head += &format!("G04 A positive current enters at x = {x} mm and y = {y} mm*\n");
        image.select(Some("SMDPad,CuDef"), options.pad_diameter);
        board.pads().iter().for_each(|pad| image.flash([pad.x, pad.y]));
    }
    image.finish()
}

/// The openings in one side's solder mask: the pads, and the vias, so that a wire can be soldered
/// through each for a large current.
pub fn solder_mask(board: &Board, layer: Layer) -> String {
    let function = if layer == Layer::Top { "Soldermask,Top" } else { "Soldermask,Bot" };
    let mut image = Image::new(function, "Negative");
    image.select(None, board.options().via_diameter + 2.0 * MASK_MARGIN);
    board.vias().iter().for_each(|via| image.flash([via.x, via.y]));
    if layer == board.pad_layer() {
        image.select(None, board.options().pad_diameter + 2.0 * MASK_MARGIN);
        board.pads().iter().for_each(|pad| image.flash([pad.x, pad.y]));
    }
    image.finish()
}

/// The board's edge, along the middle of a thin line.
pub fn outline(board: &Board) -> String {
    let mut image = Image::new("Profile,NP", "Positive");
    image.select(Some("Profile"), 1e-4);
    let [x, y] = board.outline().size().map(|side| side / 2.0);
    if board.outline().radius().is_some() {
        // Two halves, since some readers take an arc that ends where it starts for no arc.
        image.body += &format!("{}D02*\nG75*\nG03*\n", place([x, 0.0]));
        for end in [-x, x] {
            image.body += &format!("{}I{}J0D01*\n", place([end, 0.0]), nanometres(end));
        }
    } else {
        let corners = [[x, y], [-x, y], [-x, -y], [x, -y], [x, y]];
        corners.windows(2).for_each(|side| image.line(side[0], side[1]));
    }
    image.finish()
}

/// The plated holes of the vias, as Excellon with decimal points.
pub fn drill(board: &Board) -> String {
    let diameter = mm(board.options().via_drill);
    let holes = board.vias().iter().map(|via| format!("X{}Y{}\n", mm(via.x), mm(via.y)));
    let holes: String = holes.collect();
    format!(
        "M48\n; #@! TF.FileFunction,Plated,1,2,PTH\nFMAT,2\nMETRIC\nT1C{diameter}\n%\nG05\nT1\n{holes}M30\n"
    )
}

fn nanometres(metres: f64) -> i64 {
    (metres * 1e9).round() as i64
}

fn mm(metres: f64) -> String {
    format!("{:.6}", nanometres(metres) as f64 / 1e6)
}

fn place([x, y]: [f64; 2]) -> String {
    format!("X{}Y{}", nanometres(x), nanometres(y))
}

/// A Gerber file being drawn. Apertures are defined in its head as they are first used.
struct Image {
    head: String,
    body: String,
    /// The function and the diameter in nanometres of each.
    apertures: Vec<(Option<&'static str>, i64)>,
    selected: Option<usize>,
    position: Option<[f64; 2]>,
}

impl Image {
    fn new(function: &str, polarity: &str) -> Self {
        let version = env!("CARGO_PKG_VERSION");
        let head = format!(
            "%TF.GenerationSoftware,Tesseral,tesseral,{version}*%\n%TF.SameCoordinates,Original*%\n\
             %TF.FileFunction,{function}*%\n%TF.FilePolarity,{polarity}*%\n%FSLAX46Y46*%\n%MOMM*%\n"
        );
        let body = "%LPD*%\nG01*\n".to_owned();
        Self { head, body, apertures: Vec::new(), selected: None, position: None }
    }

    fn select(&mut self, function: Option<&'static str>, diameter: f64) {
        let aperture = (function, nanometres(diameter));
        let known = self.apertures.iter().position(|known| *known == aperture);
        // The format keeps the numbers below 10 for its commands.
        let number = 10 + known.unwrap_or(self.apertures.len());
        if known.is_none() {
            self.apertures.push(aperture);
            let definition = format!("%ADD{number}C,{}*%\n", mm(diameter));
            self.head += &match function {
                Some(function) => format!("%TA.AperFunction,{function}*%\n{definition}%TD*%\n"),
                None => definition,
            };
        }
        if self.selected.replace(number) != Some(number) {
            self.body += &format!("D{number}*\n");
        }
    }

    fn line(&mut self, from: [f64; 2], to: [f64; 2]) {
        if self.position.replace(to) != Some(from) {
            self.body += &format!("{}D02*\n", place(from));
        }
        self.body += &format!("{}D01*\n", place(to));
    }

    fn flash(&mut self, at: [f64; 2]) {
        self.position = Some(at);
        self.body += &format!("{}D03*\n", place(at));
    }

    fn finish(self) -> String {
        self.head + &self.body + "M02*\n"
    }
}
