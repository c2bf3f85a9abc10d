use std::fmt;
use std::path::{Path, PathBuf};

/// A result whose error is this crate's.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A file, and the line in it where that is known.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Place {
    path: PathBuf,
    line: Option<usize>,
}

impl Place {
    /// A file as a whole.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// assert_eq!(Place::file("map.csv").at(7).to_string(), "map.csv, line 7");
    /// ```
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), line: None }
    }

    /// The same file at `line`, counted from 1.
    #[must_use]
    pub fn at(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }

    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The line, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// An [`Error::Invalid`] at this place.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// assert_eq!(Place::file("map.csv").invalid("it is empty").to_string(), "map.csv: it is empty");
    /// ```
    pub fn invalid(self, cause: impl fmt::Display) -> Error {
        Error::Invalid { place: self, cause: cause.to_string() }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.path.display())?;
        self.line.map_or(Ok(()), |line| write!(f, ", line {line}"))
    }
}

/// Why a file could not be read or written. Each message is complete without its `source`.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system could not read a file.
    #[error("cannot read {}: {source}", path.display())]
    Read {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: std::io::Error,
    },
    /// The system could not write a file. Whatever was at that path is unchanged.
    #[error("cannot write {}: {source}", path.display())]
    Write {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: std::io::Error,
    },
    /// An output would replace an input.
    #[error("the output {} would overwrite the input {}; choose another name", output.display(), input.display())]
    OverwritesInput {
        /// The output, as it was named.
        output: PathBuf,
        /// The input, as it was named.
        input: PathBuf,
    },
    /// Two outputs are the same file.
    #[error("two outputs would both be written to {}; give each its own name", path.display())]
    DuplicateOutput {
        /// The file.
        path: PathBuf,
    },
    /// The contents of a file are wrong.
    #[error("{place}: {cause}")]
    Invalid {
        /// Where.
        place: Place,
        /// What is wrong, with the offending value.
        cause: String,
    },
    /// A file can be read in more than one way, and a setting has to say which.
    #[error("{place}: {question}; say which with --{setting}")]
    Ambiguous {
        /// Where.
        place: Place,
        /// What the file leaves open.
        question: String,
        /// The setting that decides it, spelt as on the command line: `field-unit`.
        setting: &'static str,
    },
    /// A TOML file has a key that its format does not.
    #[error("{place}: unknown key `{key}`; {}", hint(nearest.as_deref(), known))]
    UnknownKey {
        /// Where.
        place: Place,
        /// The key.
        key: String,
        /// The known key that is spelt most like it, if one is near.
        nearest: Option<String>,
        /// All keys that may stand there.
        known: Vec<String>,
    },
    /// A file is in a version of its format that this release does not read.
    #[error("{place}: format {found} is not supported; this version reads `format = 1`")]
    UnsupportedFormat {
        /// Where.
        place: Place,
        /// The format number in the file.
        found: String,
    },
    /// Text is not a quantity or unit of the kind that was asked for.
    #[error("`{text}` is not {expected}")]
    Quantity {
        /// The text.
        text: String,
        /// What it should have been.
        expected: String,
    },
    /// A value has no form in the format that it was to be written in.
    #[error("cannot write {what}")]
    Unwritable {
        /// The value, and why.
        what: String,
    },
    /// The progress callback stopped the work.
    // No `From`: programs rely on there being none to infer the type of an error after `?`.
    #[error(transparent)]
    Cancelled(tesseral_progress::Cancelled),
}

fn hint(nearest: Option<&str>, known: &[String]) -> String {
    match nearest {
        Some(nearest) => {
            format!("the nearest known key is `{nearest}` (known here: {})", known.join(", "))
        }
        None if known.is_empty() => "no keys belong here".to_owned(),
        None => format!("known here: {}", known.join(", ")),
    }
}
