//! Tray files, which say where shims may go, and the lists and drawings to build the shims from.
//!
//! ```
//! use tesseral_io::tray::{self, Tray};
//! use tesseral_io::{Files, document::Document};
//!
//! let text = r#"
//!     format = 1
//!     b0 = "z"
//!     slots = { axis = "x", radius = "76 mm", around = 32, at = ["-12 mm", 0, "12 mm"] }
//!     [piece]
//!     shape = "cuboid"
//!     size = ["3 mm", "3 mm", "3 mm"]
//!     polarization = [0, 0, 1.4]
//!     turn_axis = "x"
//!     turns = 4
//! "#;
//! let file = tray::from_document(&Files::new(), &Document::parse(text, "tray.toml")?)?;
//! assert!(matches!(file.tray, Tray::Slots(tray) if tray.slots().len() == 96));
//! # Ok::<(), tesseral_io::Error>(())
//! ```

mod coils;
mod iron;
mod list;
mod movers;
mod sheet;
mod slots;

use std::path::Path;

use nalgebra::Vector3;
use tesseral_harmonics::Axis;
pub use tesseral_progress::Progress;
use tesseral_shim::shim_map;
pub use tesseral_shim::{
    self as shim, AnyTray, Cells, CoilTray, IronTray, Map, MapShimOptions, MapShimming,
    Measurement, MovingTray, ShimOptions, Shimming, SlotTray, Step,
};

pub use coils::{CurrentSheet, read_currents};
pub use list::{insertion_list, settings};
pub use sheet::unrolled_sheet;

use crate::coefficients::Coefficients;
use crate::document::{Document, Value};
use crate::{Files, Result};

/// A tray of any kind.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Tray {
    /// Slots for small magnets.
    Slots(SlotTray),
    /// Iron on a cylinder or in pockets.
    Iron(IronTray),
    /// Sliders, or movable parts of the magnet.
    Moving(MovingTray),
    /// Coils with a current each.
    Coils(CoilTray),
}

impl Tray {
    /// Shims `map` by the tray's own method.
    ///
    /// # Errors
    /// Those of that method.
    #[deprecated(note = "use `TrayFile::shim`, which takes a map as it was read, centres it, \
                         heeds the tray's `b0` and shims the whole volume")]
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// # let text = "format = 1\nb0 = 'z'\nslots = { axis = 'z', radius = 0.1, around = 4, at = [0.05] }\n[piece]\nshape = 'cuboid'\nsize = 0.003\npolarization = [0, 0, 1.4]";
    /// # let file = tray::from_document(&Files::new(), &Document::parse(text, "tray.toml")?)?;
    /// # let piece = tesseral_sources::Part::new(tesseral_sources::Cuboid::cube(0.003, [0.0, 0.0, 1.4].into())?);
    /// # let four = Assembly::from(piece.at([0.1, 0.0, 0.05].into())?).repeated(4, 1)?;
    /// # let points = tesseral_blocks::Yardstick::sphere([0.0; 3].into(), 0.02, 0)?.points().to_vec();
    /// # let values = four.fields(&points).iter().map(|b| 0.05 - b.z).collect();
    /// # let map = tesseral_shim::Map::new(points, values, file.b0)?;
    /// // `file` has four slots, and `map` is uniform but for the field of a piece in each.
    /// let shimming = file.tray.shim(&map, &Default::default(), Progress::none())?;
    /// assert_eq!(shimming.shims.len(), 4);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn shim(
        &self,
        map: &Map,
        options: &ShimOptions,
        progress: Progress<'_>,
    ) -> std::result::Result<Shimming, tesseral_shim::Error> {
        match self {
            Self::Slots(tray) => tray.shim(map, options, progress),
            Self::Iron(tray) => tray.shim(map, options, progress),
            Self::Moving(tray) => tray.shim(map, options, progress),
            Self::Coils(tray) => tray.shim(map, options, progress),
        }
    }
}

impl<'a> From<&'a Tray> for AnyTray<'a> {
    fn from(tray: &'a Tray) -> Self {
        match tray {
            Tray::Slots(tray) => tray.into(),
            Tray::Iron(tray) => tray.into(),
            Tray::Moving(tray) => tray.into(),
            Tray::Coils(tray) => tray.into(),
        }
    }
}

/// The contents of a tray file.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TrayFile {
    /// The tray.
    pub tray: Tray,
    /// The unit vector along which the map gives the field.
    pub b0: Vector3<f64>,
    /// What had to be assumed to read the table of slots, or the files of the channels.
    pub notes: Vec<String>,
}

impl TrayFile {
    /// Shims a [map](crate::map::Map) or [coefficients](Coefficients) as they were read: this is
    /// [`shim_map`] with the file's tray and `b0`.
    ///
    /// # Errors
    /// As [`shim_map`].
    ///
    /// # Example
    /// A dipole m at z = d makes a gradient of 3 µ0 m/(2π d⁴) at the origin: here 6 mT/m.
    /// ```
    /// use tesseral_io::tray::{self, MapShimOptions, Progress};
    /// use tesseral_io::{Files, coefficients::Coefficients, document::Document};
    ///
    /// let text = "format = 1\nb0 = 'z'\nslots = [[0, 0, 0.1], [0, 0, -0.1]]\n\
    ///     piece = { shape = 'dipole', moment = [0, 0, 1] }";
    /// let file = tray::from_document(&Files::new(), &Document::parse(text, "tray.toml")?)?;
    /// let terms = "format = 1\nconvention = 'published'\nradius = '1 mm'\n\
    ///     terms = [{ n = 0, m = 0, cos = 1 }, { n = 1, m = 0, cos = '-6 uT' }]";
    /// let field = Coefficients::parse(terms, "b0.toml")?;
    ///
    /// let round = file.shim(&field, &MapShimOptions::default(), Progress::none())?.round;
    /// assert!((round.shimming.before.ppm - 12.0).abs() < 1e-6 && round.shimming.after.ppm < 0.2);
    /// assert_eq!(round.shimming.steps[0].place, "slot 1");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn shim<'a>(
        &'a self,
        measurement: impl Into<Measurement<'a>>,
        options: &MapShimOptions,
        progress: Progress<'_>,
    ) -> std::result::Result<MapShimming, tesseral_shim::Error> {
        shim_map(&self.tray, self.b0, measurement, options, progress)
    }
}

impl<'a> From<&'a Coefficients> for Measurement<'a> {
    fn from(file: &'a Coefficients) -> Self {
        Self::Coefficients(file.expansion(), file.component())
    }
}

/// Reads a tray file, and the files that it names.
///
/// # Errors
/// If a file cannot be read, or does not describe a tray. The message names the line.
///
/// # Example
/// ```
/// # use tesseral_io::{Files, coefficients::Coefficients, document::Document, tray::{self, *}};
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("tray.toml");
/// std::fs::write(&path, "format = 1\nb0 = '-x'\nslots = [[0, 0, 0.1]]\npiece = { shape = 'dipole', moment = [1, 0, 0] }")?;
/// assert_eq!(tray::read(&Files::new(), &path)?.b0.x, -1.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read(files: &Files, path: impl AsRef<Path>) -> Result<TrayFile> {
    from_document(files, &Document::read(files, path)?)
}

/// As [`read`], for a tray of coils whose maps take long to fit or whose iron takes long to solve.
///
/// # Errors
/// As [`read`]; [`Error::Cancelled`](crate::Error::Cancelled).
pub fn read_with_progress(
    files: &Files,
    path: impl AsRef<Path>,
    progress: Progress<'_>,
) -> Result<TrayFile> {
    parse(files, &Document::read(files, path)?, progress)
}

/// As [`read`], from a parsed file.
///
/// # Errors
/// As [`read`].
///
/// # Example
/// ```
/// # use tesseral_io::{Files, coefficients::Coefficients, document::Document, tray::{self, *}};
/// let text = "format = 1\nb0 = '-x'\nslots = [[0, 0, 0.1]]\npiece = { shape = 'dipole', moment = [1, 0, 0] }";
/// let file = tray::from_document(&Files::new(), &Document::parse(text, "tray.toml")?)?;
/// assert!(matches!(file.tray, Tray::Slots(tray) if tray.slots()[0].position().z == 0.1));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn from_document(files: &Files, document: &Document) -> Result<TrayFile> {
    parse(files, document, Progress::none())
}

fn parse(files: &Files, document: &Document, progress: Progress<'_>) -> Result<TrayFile> {
    let root = document.root();
    let mut keys = Vec::new();
    for key in
        [slots::KEYS, iron::KEYS, movers::SLIDER_KEYS, movers::PART_KEYS, coils::KEYS].concat()
    {
        if !keys.contains(&key) {
            keys.push(key);
        }
    }
    root.allow(&keys)?;
    let has = |keys: &[&str]| keys.iter().any(|key| root.get(key).is_some());
    let mut notes = Vec::new();
    let tray = if has(&["iron", "cylinder", "pocket"]) {
        Tray::Iron(iron::read(files, root, &mut notes)?)
    } else if has(&["slider"]) {
        Tray::Moving(movers::sliders(files, root)?)
    } else if has(&["part"]) {
        Tray::Moving(movers::parts(files, root)?)
    } else if has(&["slots"]) {
        Tray::Slots(slots::read(files, root, &mut notes)?)
    } else if has(&["channel"]) {
        let b0 = direction(root.required("b0")?)?;
        Tray::Coils(coils::Reader { files, b0, notes: &mut notes, progress }.tray(root)?)
    } else {
        return Err(root.error("a tray needs `slots`, [iron], [[slider]], [[part]] or [[channel]]"));
    };
    Ok(TrayFile { tray, b0: direction(root.required("b0")?)?, notes })
}

/// A unit vector, from `"z"`, `"-x"` or three numbers.
fn direction(value: Value<'_>) -> Result<Vector3<f64>> {
    if value.is_list() {
        let vector = value.vector(Value::number)?;
        let unit = (vector / vector.amax()).normalize();
        return Some(unit)
            .filter(|unit| unit.x.is_finite())
            .ok_or_else(|| value.error("has no length"));
    }
    let [x, y, z] = Axis::ALL.map(Axis::unit);
    let signed = [("+x", x), ("+y", y), ("+z", z), ("-x", -x), ("-y", -y), ("-z", -z)];
    value.choice(&[&[("x", x), ("y", y), ("z", z)], &signed[..]].concat())
}
