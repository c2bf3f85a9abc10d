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

mod iron;
mod list;
mod movers;
mod sheet;
mod slots;

use std::path::Path;

use nalgebra::Vector3;
use tesseral_harmonics::Axis;
use tesseral_progress::Progress;
use tesseral_shim::{AnyTray, IronTray, Map, MovingTray, ShimOptions, Shimming, SlotTray};

pub use list::{insertion_list, settings};
pub use sheet::unrolled_sheet;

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
}

impl Tray {
    /// Shims `map` by the tray's own method.
    ///
    /// # Errors
    /// Those of that method.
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
        }
    }
}

impl<'a> From<&'a Tray> for AnyTray<'a> {
    fn from(tray: &'a Tray) -> Self {
        match tray {
            Tray::Slots(tray) => tray.into(),
            Tray::Iron(tray) => tray.into(),
            Tray::Moving(tray) => tray.into(),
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
    /// What had to be assumed to read the table of slots.
    pub notes: Vec<String>,
}

/// Reads a tray file, and the files that it names.
///
/// # Errors
/// If a file cannot be read, or does not describe a tray. The message names the line.
pub fn read(files: &Files, path: impl AsRef<Path>) -> Result<TrayFile> {
    from_document(files, &Document::read(files, path)?)
}

/// As [`read`], from a parsed file.
///
/// # Errors
/// As [`read`].
pub fn from_document(files: &Files, document: &Document) -> Result<TrayFile> {
    let root = document.root();
    root.allow(&[slots::KEYS, iron::KEYS, movers::SLIDER_KEYS, movers::PART_KEYS].concat())?;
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
    } else {
        return Err(root.error("a tray needs `slots`, [iron], [[slider]] or [[part]]"));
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
