//! Trays of coils, and sheets of their currents.

use std::path::Path;

use nalgebra::Vector3;
use tesseral_harmonics::Term;
use tesseral_progress::Progress;
use tesseral_shim::{Channel, CoilTray, Objective, Shimming};

use super::slots::one_or_more;
use crate::csv::Csv;
use crate::document::{Section, Value};
use crate::magnet::MagnetFile;
use crate::map::{Map, MapOptions};
use crate::table::Table;
use crate::units::{Dimension, Unit};
use crate::{Error, Files, Result, coefficients};

pub(super) const KEYS: &[&str] = &["b0", "channel", "objective", "max_total_current"];
const CHANNEL_KEYS: &[&str] = &["name", "max_current", "magnet", "map", "term"];
const TERM_KEYS: &[&str] = &["strength", "radius"];
const MAP_KEYS: &[&str] =
    &["baseline", "measured_at", "column", "sheet", "length_unit", "field_unit", "center"];
/// An ideal term makes 1 G at 1 cm with 1 A, as the makers of shim coils count.
const USUAL_STRENGTH: f64 = 1e-4;
const USUAL_RADIUS: f64 = 0.01;

/// What reading a channel needs, and what it has had to assume.
pub(super) struct Reader<'a> {
    pub files: &'a Files,
    pub b0: Vector3<f64>,
    pub notes: &'a mut Vec<String>,
    pub progress: Progress<'a>,
}

fn amperes(value: Value<'_>) -> Result<f64> {
    value.quantity(Dimension::Current)
}

/// A library's error at the line that caused it. A cancellation stays one.
fn at(section: Section<'_>) -> impl Fn(tesseral_shim::Error) -> Error {
    move |cause| match cause {
        tesseral_shim::Error::Cancelled(stop) => Error::Cancelled(stop),
        _ => section.error(cause),
    }
}

impl Reader<'_> {
    pub(super) fn tray(&mut self, root: Section<'_>) -> Result<CoilTray> {
        root.allow(KEYS)?;
        let objectives = [Objective::PeakToPeak, Objective::Rms].map(|own| (own.name(), own));
        let objective = root.optional("objective", |value| value.choice(&objectives))?;
        let total = root.optional("max_total_current", |value| value.non_negative(amperes))?;
        let list = root.required("channel")?;
        let channels = one_or_more(list, Ok)?.into_iter().map(|section| self.channel(section));
        let tray = CoilTray::new(channels.collect::<Result<_>>()?);
        let tray = tray
            .and_then(|tray| total.into_iter().try_fold(tray, CoilTray::with_max_total_current));
        Ok(tray.map_err(|cause| list.error(cause))?.with_objective(objective.unwrap_or_default()))
    }

    fn channel(&mut self, section: Section<'_>) -> Result<Channel> {
        section.allow(&[CHANNEL_KEYS, TERM_KEYS, MAP_KEYS].concat())?;
        let kinds: Vec<Value<'_>> =
            ["magnet", "map", "term"].iter().filter_map(|key| section.get(key)).collect();
        let [kind] = kinds[..] else {
            return Err(section.error("a channel needs exactly one of `magnet`, `map` and `term`"));
        };
        let is_toml = kind.text()?.to_ascii_lowercase().ends_with(".toml");
        let own_keys = match kind.key() {
            "term" => TERM_KEYS,
            "map" if !is_toml => MAP_KEYS,
            _ => &[],
        };
        let foreign =
            [TERM_KEYS, MAP_KEYS].concat().into_iter().filter(|key| !own_keys.contains(key));
        if let Some(value) = foreign.filter_map(|key| section.get(key)).next() {
            let owner =
                if TERM_KEYS.contains(&value.key()) { "a `term`" } else { "a `map` of readings" };
            return Err(value.error(format!("goes with {owner}")));
        }
        let name = match section.optional("name", Value::text)? {
            Some(name) => name,
            None if kind.key() == "term" => kind.text()?.trim(),
            None => section.required("name")?.text()?,
        };
        let limit = section.optional("max_current", |value| value.non_negative(amperes))?;
        let channel = match kind.key() {
            "magnet" => {
                let file = MagnetFile::read(self.files, kind.path()?)?;
                self.notes.extend(file.notes.iter().map(|note| format!("channel {name}: {note}")));
                let sources = file.magnet.sources(self.progress).map_err(|cause| match cause {
                    tesseral_blocks::Error::Cancelled(stop) => Error::Cancelled(stop),
                    _ => kind.error(cause),
                })?;
                Channel::of_sources(name, sources.clone())
            }
            "term" => {
                let strength = section.optional("strength", Value::field)?;
                let radius = section.optional("radius", |value| value.positive(Value::length))?;
                let (strength, radius) =
                    (strength.unwrap_or(USUAL_STRENGTH), radius.unwrap_or(USUAL_RADIUS));
                Channel::ideal(name, kind.parsed::<Term>()?, strength, radius)
            }
            _ if is_toml => Channel::of_expansion(
                name,
                coefficients::read(self.files, kind.path()?)?.expansion(),
            ),
            _ => {
                let map = self.map(section, kind, name)?;
                let baseline =
                    section.optional("baseline", |path| self.map(section, path, name))?;
                let current = section.optional("measured_at", amperes)?.unwrap_or(1.0);
                let center = section.optional("center", Value::point)?;
                let baseline = baseline.as_ref().map(Map::as_ref);
                Channel::measured(name, map.as_ref(), baseline, current, self.b0, self.progress)
                    .and_then(|channel| center.into_iter().try_fold(channel, Channel::with_center))
            }
        };
        let limited = |channel| limit.into_iter().try_fold(channel, Channel::with_max_current);
        channel.and_then(limited).map_err(at(section))
    }

    fn map(&mut self, section: Section<'_>, path: Value<'_>, name: &str) -> Result<Map> {
        let unit = |key: &str, dimension| {
            section.optional(key, |unit| {
                Unit::parse(per_ampere(unit.text()?).unwrap_or(unit.text()?), dimension)
                    .map_err(|cause| unit.error(cause))
            })
        };
        let column = section.optional("column", |column| match column.is_text() {
            true => column.text().map(str::to_owned),
            false => column.count(1..=1_000_000).map(|number| number.to_string()),
        })?;
        let mut options = MapOptions {
            columns: column.into_iter().collect(),
            sheet: section.optional("sheet", Value::text)?.map(str::to_owned),
            length_unit: unit("length_unit", Dimension::Length)?,
            field_unit: unit("field_unit", Dimension::Field)?,
            ..MapOptions::default()
        };
        let file = path.path()?;
        if options.field_unit.is_none() {
            options.field_unit = self.unit_per_ampere(&file, &options);
        }
        // Of three components the strongest need not be that along B0, and a modulus is of no use.
        let vectors = MapOptions { vectors: true, ..options.clone() };
        let vectors = options.columns.is_empty().then(|| Map::read(self.files, &file, &vectors));
        let map = match vectors {
            Some(Err(Error::Ambiguous { setting: "column", .. })) | None => {
                Map::read(self.files, &file, &options)
            }
            Some(map) => map,
        };
        let map = map.map_err(|cause| match cause {
            Error::Ambiguous { .. } => path.error(with_keys(&cause.to_string())),
            _ => cause,
        })?;
        // A channel's readings are offsets by nature.
        let warnings = map.warnings().iter().filter(|warning| !warning.contains("--base-field"));
        self.notes
            .extend(warnings.map(|warning| format!("channel {name}: {}", with_keys(warning))));
        let across = map.component().filter(|axis| axis.unit().dot(&self.b0).abs() < 0.999);
        if let (Some(axis), None) = (across, map.vectors()) {
            self.notes.push(format!(
                "channel {name}: its map holds B{axis}, which is taken as the field along b0"
            ));
        }
        Ok(map)
    }

    /// The unit of field that headings such as `Bz (uT/A)` agree on.
    fn unit_per_ampere(&self, file: &Path, options: &MapOptions) -> Option<Unit> {
        let table = Table::read_sheet(self.files, file, options.sheet.as_deref()).ok()?;
        let named = options.columns.first().and_then(|name| table.find(&[name]).ok().flatten());
        let columns = named.map_or(table.columns(), |index| &table.columns()[index..=index]);
        let stated = columns.iter().filter_map(|column| per_ampere(column.unit()?));
        let mut units = stated.filter_map(|unit| Unit::parse(unit, Dimension::Field).ok());
        units.next().filter(|first| units.all(|unit| unit == *first))
    }
}

fn per_ampere(unit: &str) -> Option<&str> {
    Some(unit.trim().strip_suffix(['A', 'a'])?.trim_end().strip_suffix('/')?.trim_end())
}

/// A message of the map reader, with the channel's keys in place of the command's flags.
fn with_keys(message: &str) -> String {
    let keys = ["column", "sheet", "length_unit", "field_unit", "center"];
    keys.iter().fold(message.to_owned(), |message, key| {
        message.replace(&format!("--{}", key.replace('_', "-")), &format!("the channel's `{key}`"))
    })
}

/// The sheet that [`read_currents`] reads.
pub(super) fn sheet(shimming: &Shimming) -> String {
    let mut csv = Csv::new(&["name", "current", "change"]);
    for own in &shimming.currents {
        csv.row([own.name.as_str().into(), own.current.into(), (own.current - own.in_use).into()]);
    }
    csv.finish()
}

/// The contents of a sheet of currents.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CurrentSheet {
    /// Each channel's name, and its current in amperes.
    pub currents: Vec<(String, f64)>,
    /// What had to be assumed or skipped to read the table.
    pub notes: Vec<String>,
}

/// Reads the currents in use, for [`ShimOptions::with_currents_in_use`](super::ShimOptions::with_currents_in_use):
/// a table with the columns `name` and `current`, such as [`insertion_list`](super::insertion_list)
/// writes. Currents are in amperes, unless the table says otherwise.
///
/// # Errors
/// If the file cannot be read, lacks a column, or has a current that is no number.
///
/// # Example
/// ```
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("currents.csv");
/// std::fs::write(&path, "Channel;Current (mA)\nX;250\nZ2;-12,5\n")?;
/// let sheet = tesseral_io::tray::read_currents(&tesseral_io::Files::new(), &path)?;
/// assert_eq!(sheet.currents, [("X".into(), 0.25), ("Z2".into(), -0.0125)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read_currents(files: &Files, path: impl AsRef<Path>) -> Result<CurrentSheet> {
    let table = Table::read(files, path)?;
    let names = table.texts(table.require(&["name", "channel", "coil", "shim", "label", "id"])?)?;
    let column = table.require(&["current", "currents", "i", "amperes", "amps"])?;
    let currents = table.quantities(column, Unit::parse("A", Dimension::Current)?)?;
    Ok(CurrentSheet {
        currents: names.into_iter().zip(currents).collect(),
        notes: table.notes().to_vec(),
    })
}
