//! TOML files read key by key, with errors that name the line.
//!
//! ```
//! use tesseral_io::document::{Document, Value};
//!
//! let text = "format = 1\nradius = \"135 mm\"\n[piece]\nsize = [1, 2, \"3 cm\"]\n";
//! let document = Document::parse(text, "tray.toml")?;
//! let root = document.root();
//! root.allow(&["radius", "turns", "piece"])?;
//! assert_eq!(root.required("radius")?.positive(Value::length)?, 0.135);
//! assert_eq!(root.optional("turns", |turns| turns.count(1..=360))?, None);
//! let piece = root.required("piece")?.section()?;
//! assert_eq!(piece.required("size")?.vector(Value::length)?.z, 0.03);
//!
//! let error = piece.allow(&["sizes", "shape"]).unwrap_err().to_string();
//! assert!(error.starts_with("tray.toml, line 4: unknown key `size`"));
//! # Ok::<(), tesseral_io::Error>(())
//! ```

mod syntax;
mod tree;

use std::borrow::Cow;
use std::fmt::{Display, Write};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use nalgebra::{Point3, Vector3};

use self::tree::{Content, Id, Node, ROOT, Tree};
use crate::text::{decode, excerpt, is_hidden, nearest, printable, round_trip};
use crate::units::{Dimension, Unit, parse_quantity, parse_with_default};
use crate::{Error, Files, Place, Result};

const MAX_BYTES: usize = 1 << 30;

/// A parsed TOML file that says `format = 1`.
#[derive(Debug, Clone)]
pub struct Document {
    path: PathBuf,
    tree: Tree,
}

impl Document {
    /// Reads and parses the file at `path`.
    ///
    /// # Errors
    /// As [`Files::read_text`] and [`parse`](Self::parse).
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("a.toml");
    /// std::fs::write(&path, "format = 1\ngap = '2 mm'")?;
    /// assert_eq!(Document::read(&Files::new(), &path)?.root().required("gap")?.length()?, 0.002);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read(files: &Files, path: impl AsRef<Path>) -> Result<Self> {
        let (path, bytes) = (path.as_ref(), files.read(&path)?);
        check_length(bytes.len(), path)?;
        let text = decode(bytes).ok_or_else(|| Place::file(path).invalid("not a text file"))?;
        Self::parse(&text, path)
    }

    /// Parses `text`. Messages name `path`, and paths in the text start from its folder.
    ///
    /// # Errors
    /// If `text` is not TOML, or does not say `format = 1`; past 1 GiB, 64 million values, 256 MiB
    /// of text in quotes or 4096 different keys.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\nturns = 3", "a.toml")?;
    /// assert_eq!(document.root().required("turns")?.number()?, 3.0);
    /// assert!(Document::parse("format = 2", "a.toml").is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        check_length(text.len(), path)?;
        let tree = syntax::parse(&without_lone_returns(text))
            .map_err(|fault| Place::file(path).at(fault.line).invalid(fault.cause))?;
        let document = Self { path: path.to_owned(), tree };
        let Some(format) = document.root().get("format") else {
            return Err(document.root().error("the file must begin with `format = 1`"));
        };
        match format.node().number() {
            Some(1.0) => Ok(document),
            _ if format.is_text() => Err(format.expected("the number 1, without quotes")),
            _ => Err(Error::UnsupportedFormat { place: format.place(), found: format.shown() }),
        }
    }

    /// The keys at the top of the file.
    pub fn root(&self) -> Section<'_> {
        Section { document: self, id: ROOT }
    }

    fn place(&self, id: Id) -> Place {
        let file = Place::file(&self.path);
        if id == ROOT { file } else { file.at(self.tree.node(id).line as usize) }
    }
}

fn check_length(bytes: usize, path: &Path) -> Result<()> {
    if bytes > MAX_BYTES {
        return Err(
            Place::file(path).invalid("the file is larger than the limit of 1 GiB for TOML")
        );
    }
    Ok(())
}

/// Old Macs end a line with a return alone, which TOML does not allow.
fn without_lone_returns(text: &str) -> Cow<'_, str> {
    if text.match_indices('\r').all(|(at, _)| text[at..].starts_with("\r\n")) {
        return Cow::Borrowed(text);
    }
    let mut unified = String::with_capacity(text.len());
    for (index, piece) in text.split('\r').enumerate() {
        if index > 0 && !piece.starts_with('\n') {
            unified.push('\n');
        }
        unified += piece;
    }
    Cow::Owned(unified)
}

/// A TOML table: the top of a file, a `[section]`, one `[[entry]]` or an `{ inline = "table" }`.
#[derive(Debug, Clone, Copy)]
pub struct Section<'a> {
    document: &'a Document,
    id: Id,
}

impl<'a> Section<'a> {
    /// Refuses keys other than `known` (and `format`, at the top). Call it before reading any
    /// value, so that a misspelt key is reported as such and not as a missing one.
    ///
    /// # Errors
    /// [`Error::UnknownKey`], with the nearest known key if one is near.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\nradios = 1", "a.toml")?;
    /// let refusal = document.root().allow(&["radius"]).unwrap_err().to_string();
    /// assert!(refusal.contains("the nearest known key is `radius`"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn allow(self, known: &[&str]) -> Result<()> {
        let is_known = |key| known.contains(&key) || (key == "format" && self.id == ROOT);
        let Some(value) = self.values().find(|value| !is_known(value.key())) else { return Ok(()) };
        let firsts = known.iter().enumerate().filter(|&(at, key)| !known[..at].contains(key));
        Err(Error::UnknownKey {
            place: value.place(),
            key: excerpt(value.key()),
            nearest: nearest(value.key(), known).map(str::to_owned),
            known: firsts.map(|(_, &key)| key.to_owned()).collect(),
        })
    }

    /// Every value, in the order of the file.
    pub fn values(self) -> impl Iterator<Item = Value<'a>> {
        let document = self.document;
        document.tree.children(self.id).map(move |id| Value { document, id })
    }

    /// The value of `key`, if it is there.
    pub fn get(self, key: &str) -> Option<Value<'a>> {
        self.document.tree.child(self.id, key).map(|id| Value { document: self.document, id })
    }

    /// The value of `key`.
    ///
    /// # Errors
    /// If it is missing.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\na = 1", "a.toml")?;
    /// assert!(document.root().required("b").unwrap_err().to_string().ends_with("the key `b` is missing"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn required(self, key: &str) -> Result<Value<'a>> {
        self.get(key).ok_or_else(|| self.error(format!("the key `{key}` is missing")))
    }

    /// The value of `key` as `read` gives it, if it is there.
    ///
    /// # Errors
    /// Those of `read`.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\na = 1", "a.toml")?;
    /// assert_eq!(document.root().optional("a", Value::number)?, Some(1.0));
    /// assert_eq!(document.root().optional("b", Value::number)?, None);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn optional<T>(
        self,
        key: &str,
        read: impl FnOnce(Value<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// Where the section begins.
    pub fn place(self) -> Place {
        self.document.place(self.id)
    }

    /// An error at the section's first line; `map_err` a constructor's error through it.
    pub fn error(self, cause: impl Display) -> Error {
        self.place().invalid(cause)
    }
}

/// The value of a key, or one item of it. Each way to read it fails with the key and the line
/// if the value is of another kind, and every number that it gives is finite.
#[derive(Debug, Clone, Copy)]
pub struct Value<'a> {
    document: &'a Document,
    id: Id,
}

impl<'a> Value<'a> {
    /// The key that it stands under.
    pub fn key(self) -> &'a str {
        self.document.tree.key(self.id)
    }

    /// Where it stands.
    pub fn place(self) -> Place {
        self.document.place(self.id)
    }

    /// An error that names its key and line.
    pub fn error(self, cause: impl Display) -> Error {
        self.place().invalid(format!("`{}`: {cause}", excerpt(self.key())))
    }

    /// Whether it is a `[list]`.
    pub fn is_list(self) -> bool {
        matches!(self.node().content, Content::List(_))
    }

    /// Whether it is a `"string"`.
    pub fn is_text(self) -> bool {
        self.as_text().is_some()
    }

    /// Whether it is a table.
    pub fn is_section(self) -> bool {
        matches!(self.node().content, Content::Section(_))
    }

    /// A pure number, whole or not; also `"5 %"` and `"10 ppm"`.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\nkey = '50 %'", "a.toml")?;
    /// assert_eq!(document.root().required("key")?.number()?, 0.5);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn number(self) -> Result<f64> {
        self.quantity(Dimension::Ratio)
    }

    /// A length in metres, from `0.012` or `"12 mm"`.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\nkey = '12 mm'", "a.toml")?;
    /// assert_eq!(document.root().required("key")?.length()?, 0.012);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn length(self) -> Result<f64> {
        self.quantity(Dimension::Length)
    }

    /// A field or polarization in tesla, from `1.38` or `"1380 mT"`.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\nkey = '1250 mT'", "a.toml")?;
    /// assert_eq!(document.root().required("key")?.field()?, 1.25);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn field(self) -> Result<f64> {
        self.quantity(Dimension::Field)
    }

    /// An angle in radians, from the bare degrees of a key that ends in `_deg`.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\nturn_deg = 180", "a.toml")?;
    /// assert_eq!(document.root().required("turn_deg")?.angle()?, std::f64::consts::PI);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn angle(self) -> Result<f64> {
        match self.as_text() {
            Some(text) => parse_with_default(text, Unit::DEGREE).map_err(|e| self.error(e)),
            None => self.quantity(Dimension::Angle).map(f64::to_radians),
        }
    }

    /// A quantity in SI units, from a bare SI number or a string with a unit.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\nkey = '2 kA'", "a.toml")?;
    /// assert_eq!(document.root().required("key")?.quantity(Dimension::Current)?, 2000.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn quantity(self, dimension: Dimension) -> Result<f64> {
        match (self.node().number(), self.as_text()) {
            (Some(number), _) if number.is_finite() => Ok(number),
            (Some(_), _) => Err(self.expected("a finite number")),
            (_, Some(text)) => parse_quantity(text, dimension).map_err(|e| self.error(e)),
            _ => Err(self.expected(dimension)),
        }
    }

    /// What `read` gives, if that is above zero: `value.positive(Value::length)`.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\nkey = '12 mm'", "a.toml")?;
    /// assert_eq!(document.root().required("key")?.positive(Value::length)?, 0.012);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn positive(self, read: impl FnOnce(Self) -> Result<f64>) -> Result<f64> {
        let value = read(self)?;
        if value > 0.0 { Ok(value) } else { Err(self.expected("a positive value")) }
    }

    /// What `read` gives, if that is not below zero.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\nkey = 0", "a.toml")?;
    /// assert_eq!(document.root().required("key")?.non_negative(Value::length)?, 0.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn non_negative(self, read: impl FnOnce(Self) -> Result<f64>) -> Result<f64> {
        let value = read(self)?;
        if value >= 0.0 { Ok(value) } else { Err(self.expected("zero or a positive value")) }
    }

    /// A whole number in `range`.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\nkey = -2", "a.toml")?;
    /// assert_eq!(document.root().required("key")?.integer(-3..=3)?, -2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn integer(self, range: RangeInclusive<i64>) -> Result<i64> {
        let (low, high) = range.into_inner();
        match self.node().number() {
            Some(n) if n.fract() == 0.0 && low as f64 <= n && n <= high as f64 => Ok(n as i64),
            _ => Err(self.expected(format!("a whole number from {low} to {high}"))),
        }
    }

    /// A count in `range`.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\nkey = 12", "a.toml")?;
    /// assert_eq!(document.root().required("key")?.count(3..=360)?, 12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn count(self, range: RangeInclusive<usize>) -> Result<usize> {
        let signed = |count: &usize| i64::try_from(*count).unwrap_or(i64::MAX);
        Ok(self.integer(signed(range.start())..=signed(range.end()))? as usize)
    }

    /// `true` or `false`.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\nkey = true", "a.toml")?;
    /// assert!(document.root().required("key")?.flag()?);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn flag(self) -> Result<bool> {
        match self.node().content {
            Content::Flag(flag) => Ok(flag),
            _ => Err(self.expected("true or false")),
        }
    }

    /// A string.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\nkey = 'A17'", "a.toml")?;
    /// assert_eq!(document.root().required("key")?.text()?, "A17");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn text(self) -> Result<&'a str> {
        self.as_text().ok_or_else(|| self.expected("text in quotes"))
    }

    /// A string as its type parses it: `value.parsed::<Axis>()`.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\nkey = 'y'", "a.toml")?;
    /// assert_eq!(document.root().required("key")?.parsed::<Axis>()?, Axis::Y);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn parsed<T: FromStr<Err: Display>>(self) -> Result<T> {
        self.text()?.trim().parse().map_err(|error| self.error(error))
    }

    /// What stands beside the string in `options`, in any letter case.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\nkey = 'Half'", "a.toml")?;
    /// assert_eq!(document.root().required("key")?.choice(&[("whole", 1.0), ("half", 0.5)])?, 0.5);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn choice<T: Clone>(self, options: &[(&str, T)]) -> Result<T> {
        let text = self.text()?.trim();
        if let Some((_, chosen)) = options.iter().find(|(name, _)| name.eq_ignore_ascii_case(text))
        {
            return Ok(chosen.clone());
        }
        let names: Vec<&str> = options.iter().map(|(name, _)| *name).collect();
        let hint = nearest(text, &names).map(|name| format!("; the nearest is \"{name}\""));
        let (found, hint, names) = (self.shown(), hint.unwrap_or_default(), names.join(", "));
        Err(self.error(format!("{found} is unknown{hint} (known: {names})")))
    }

    /// The path of another file, taken from the folder of this one.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\nfile = 'b.csv'", "maps/a.toml")?;
    /// assert_eq!(document.root().required("file")?.path()?, std::path::Path::new("maps/b.csv"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn path(self) -> Result<PathBuf> {
        let folder = self.document.path.parent().unwrap_or(Path::new(""));
        Ok(folder.join(self.text()?.replace('\\', "/")))
    }

    /// A list, each item as `read` gives it. `[[entries]]` are `list(Value::section)`.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\nkey = [1, '5 mm']", "a.toml")?;
    /// assert_eq!(document.root().required("key")?.list(Value::length)?, [1.0, 0.005]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn list<T>(self, read: impl FnMut(Self) -> Result<T>) -> Result<Vec<T>> {
        match self.node().content {
            Content::List(_) => self.items().map(read).collect(),
            Content::Section(_) => Err(self.expected(format!("a list, as in [[{}]]", self.key()))),
            _ => Err(self.expected("a list in square brackets")),
        }
    }

    /// A list of exactly `N` items.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\nkey = [3, 4]", "a.toml")?;
    /// assert_eq!(document.root().required("key")?.array::<_, 2>(Value::number)?, [3.0, 4.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn array<T, const N: usize>(self, read: impl FnMut(Self) -> Result<T>) -> Result<[T; N]> {
        let wrong = || self.expected(format!("a list of {N} values"));
        if self.is_list() && self.items().nth(N).is_none() {
            self.list(read)?.try_into().map_err(|_| wrong())
        } else {
            Err(wrong())
        }
    }

    /// Three components: `value.vector(Value::field)`.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\nkey = [0, 0, '1250 mT']", "a.toml")?;
    /// assert_eq!(document.root().required("key")?.vector(Value::field)?.z, 1.25);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn vector(self, read: impl FnMut(Self) -> Result<f64>) -> Result<Vector3<f64>> {
        self.array::<f64, 3>(read).map(Vector3::from)
    }

    /// Three lengths.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\nkey = [0, '5 mm', 0]", "a.toml")?;
    /// assert_eq!(document.root().required("key")?.point()?.y, 0.005);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn point(self) -> Result<Point3<f64>> {
        self.vector(Self::length).map(Point3::from)
    }

    /// A table.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let document = Document::parse("format = 1\nkey = { side = 2 }", "a.toml")?;
    /// assert_eq!(document.root().required("key")?.section()?.required("side")?.number()?, 2.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn section(self) -> Result<Section<'a>> {
        match self.node().content {
            Content::Section(_) => Ok(Section { document: self.document, id: self.id }),
            _ => Err(self.expected("a table of keys")),
        }
    }

    /// The items of a list, which can be counted before any is read; the values of a table.
    pub(crate) fn items(self) -> impl Iterator<Item = Self> {
        self.document.tree.children(self.id).map(move |id| Self { id, ..self })
    }

    fn node(self) -> &'a Node {
        self.document.tree.node(self.id)
    }

    fn as_text(self) -> Option<&'a str> {
        self.document.tree.text(self.id)
    }

    fn expected(self, what: impl Display) -> Error {
        self.error(format!("expected {what}, found {}", self.shown()))
    }

    fn shown(self) -> String {
        match self.node().content {
            Content::Number(bytes) => {
                round_trip(f64::from_ne_bytes(bytes)).trim_end_matches(".0").to_owned()
            }
            Content::Text { .. } => format!("\"{}\"", excerpt(self.as_text().unwrap_or_default())),
            Content::Flag(flag) => flag.to_string(),
            Content::Date => "a date".to_owned(),
            Content::List(_) => format!("a list of {}", self.items().count()),
            Content::Section(_) => "a table".to_owned(),
        }
    }
}

/// `text` as a TOML string, quotes included.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// assert_eq!(quoted(r#"2" cube"#), r#""2\" cube""#);
/// ```
pub fn quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => quoted.extend(['\\', c]),
            _ if is_hidden(c) => drop(write!(quoted, "\\u{:04X}", u32::from(c))),
            _ => quoted.push(c),
        }
    }
    quoted + "\""
}

/// `values` as a TOML list, with the digits that read back exactly.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// assert_eq!(number_list(&[0.5, 0.1 + 0.2]), "[0.5, 0.30000000000000004]");
/// ```
pub fn number_list<'a>(values: impl IntoIterator<Item = &'a f64>) -> String {
    let items: Vec<String> = values.into_iter().map(|&value| round_trip(value)).collect();
    format!("[{}]", items.join(", "))
}

/// `text` as TOML comment lines.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// assert_eq!(comment("one\ntwo"), "# one\n# two\n");
/// ```
pub fn comment(text: &str) -> String {
    text.lines().map(|line| format!("# {}\n", printable(line))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal<T>(body: &str, read: impl Fn(Value<'_>) -> Result<T>) -> String {
        let document = Document::parse(&format!("format = 1\r\n\r\n{body}"), "a.toml").unwrap();
        read(document.root().required("k").unwrap()).err().unwrap().to_string()
    }

    #[test]
    fn errors_name_line_key_and_value() {
        assert_eq!(
            refusal("k = [1,\n nan, 3]", |k| k.point()),
            "a.toml, line 4: `k`: expected a finite number, found NaN"
        );
        assert_eq!(
            refusal("k = \"-2 mm\"", |k| k.positive(Value::length)),
            "a.toml, line 3: `k`: expected a positive value, found \"-2 mm\""
        );
        assert_eq!(
            refusal("[[k]]\nn = 1\n[[k]]\n", |k| k.list(|s| s.section()?.required("n").map(drop))),
            "a.toml, line 5: the key `n` is missing"
        );
        assert!(refusal("k = 2.5", |k| k.count(1..=9)).ends_with("from 1 to 9, found 2.5"));
    }

    #[test]
    fn only_a_near_key_is_suggested_and_none_is_listed_twice() {
        let known = ["position", "inner_radius", "size", "position", "x"];
        let hint = |key: &str| refusal(&format!("k.{key} = 1"), |k| k.section()?.allow(&known));
        for (key, near) in [("pos", "position"), ("Radius", "inner_radius"), ("sise", "size")] {
            assert!(hint(key).contains(&format!("the nearest known key is `{near}`")), "{key}");
        }
        for key in ["colour", "w", "potato", "supplier"] {
            assert!(hint(key).ends_with("`; known here: position, inner_radius, size, x"), "{key}");
        }
        let choice = refusal("k = 'banana'", |k| k.choice(&[("cuboid", 0), ("ring", 1)]));
        assert!(choice.ends_with("\"banana\" is unknown (known: cuboid, ring)"));
    }

    #[test]
    fn the_format_number_is_checked() {
        assert!(matches!(Document::parse("format = 2", "a"), Err(Error::UnsupportedFormat { .. })));
        assert!(Document::parse("", "a").unwrap_err().to_string().contains("format = 1"));
    }

    #[test]
    fn quoted_text_reads_back() {
        let label = "a\"\\\n[[source]]\u{7f}µ";
        let text = format!("{}format = 1\nk = {}\nn = 1_000", comment(label), quoted(label));
        let document = Document::parse(&text, "a").unwrap();
        assert_eq!(document.root().required("k").unwrap().text().unwrap(), label);
        assert_eq!(document.root().required("n").unwrap().number().unwrap(), 1000.0);
    }
}
