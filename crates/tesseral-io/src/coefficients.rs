//! The coefficient file: an expansion of one field component, in any convention.
//!
//! ```
//! use tesseral_harmonics::{Convention, Term};
//! use tesseral_io::coefficients::Coefficients;
//!
//! let text = r#"
//!     format = 1
//!     convention = "published"
//!     radius = "50 mm"
//!     terms = [{ n = 0, m = 0, cos = "45 mT" }, { n = 2, m = 1, sin = "3 uT" }]
//! "#;
//! let saved = Coefficients::parse(text, "b0.toml")?.to_toml(Convention::ORTHONORMAL);
//! let again = Coefficients::parse(&saved, "orthonormal.toml")?;
//! let y21 = again.expansion().coefficient(Term::sin(2, 1)?, Convention::PUBLISHED);
//! assert!((y21 - 3e-6).abs() < 1e-20);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::path::Path;

use tesseral_harmonics::{Axis, Convention, Expansion, MAX_DEGREE, Term};

use crate::document::{Document, Section, Value, number_list};
use crate::text::round_trip;
use crate::{Files, Result};

/// An expansion in tesla, and the component that it is of.
#[derive(Debug, Clone, PartialEq)]
pub struct Coefficients {
    expansion: Expansion,
    component: Option<Axis>,
}

/// The two coefficients of one degree and order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pair {
    /// The cosine term, or the zonal one.
    pub cos: Term,
    /// The sine term, which order 0 lacks.
    pub sin: Option<Term>,
}

/// The terms up to `degree`, paired as files list them.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let orders: Vec<_> = coefficients::pairs(1).map(|pair| (pair.cos.degree(), pair.cos.order(), pair.sin.is_some())).collect();
/// assert_eq!(orders, [(0, 0, false), (1, 0, false), (1, 1, true)]);
/// ```
pub fn pairs(degree: usize) -> impl Iterator<Item = Pair> {
    let cosines = Term::up_to(degree).filter(|term| !term.is_sine());
    cosines.map(|cos| Pair { cos, sin: Term::sin(cos.degree(), cos.order()).ok() })
}

impl Coefficients {
    /// Coefficients of readings that are of no stated component, such as those of |B|.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let uniform = Expansion::new([0.0; 3].into(), 0.05, vec![0.045], Convention::SCHMIDT)?;
    /// assert_eq!(coefficients::Coefficients::new(uniform).component(), None);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(expansion: Expansion) -> Self {
        Self { expansion, component: None }
    }

    /// The same, known to be of `component`.
    #[must_use]
    pub fn with_component(self, component: impl Into<Option<Axis>>) -> Self {
        Self { component: component.into(), ..self }
    }

    /// The expansion.
    pub fn expansion(&self) -> &Expansion {
        &self.expansion
    }

    /// The component, if the file states one.
    pub fn component(&self) -> Option<Axis> {
        self.component
    }

    /// Parses the text of a coefficient file. Messages name `path`. Terms left out are zero.
    ///
    /// # Errors
    /// If a key or value is wrong, or a term is given twice.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let text = "format = 1\nconvention = 'published'\nradius = 0.05\nterms = [{ n = 0, m = 0, cos = '45 mT' }]";
    /// assert_eq!(coefficients::Coefficients::parse(text, "b0.toml")?.expansion().schmidt(), [0.045]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self> {
        let document = Document::parse(text, path)?;
        let root = document.root();
        root.allow(&["convention", "component", "center", "radius", "validity", "terms"])?;
        let convention = root.required("convention")?.parsed()?;
        let center = root.optional("center", Value::point)?.unwrap_or_default();
        let radius = root.required("radius")?.positive(Value::length)?;
        let validity = root.optional("validity", |value| value.positive(Value::length))?;
        let expansion =
            Expansion::new(center, radius, values(root.required("terms")?)?, convention)
                .and_then(|expansion| match validity {
                    Some(validity) => expansion.with_validity(validity),
                    None => Ok(expansion),
                })
                .map_err(|error| root.error(error))?;
        Ok(Self { expansion, component: root.optional("component", Value::parsed)? })
    }

    /// The text of the file, with the coefficients in `convention`.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let uniform = Expansion::new([0.0; 3].into(), 0.05, vec![0.045], Convention::SCHMIDT)?;
    /// let text = coefficients::Coefficients::new(uniform).to_toml(Convention::PUBLISHED);
    /// assert!(text.contains("{ n = 0, m = 0, cos = 0.045 }"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn to_toml(&self, convention: Convention) -> String {
        let expansion = &self.expansion;
        let mut text = format!(
            "# Spherical harmonic coefficients in tesla; lengths in metres.\n\
             format = 1\nconvention = \"{convention}\"\n"
        );
        if let Some(axis) = self.component {
            text += &format!("component = \"{axis}\"\n");
        }
        text += &format!("center = {}\n", number_list(expansion.center().iter()));
        text += &format!("radius = {}\n", round_trip(expansion.radius()));
        if expansion.validity().is_finite() {
            text += &format!("validity = {}\n", round_trip(expansion.validity()));
        }
        text += "terms = [\n";
        let value = |term| round_trip(expansion.coefficient(term, convention));
        for Pair { cos, sin } in pairs(expansion.degree()) {
            let (n, m) = (cos.degree(), cos.order());
            let sin = sin.map(|sin| format!(", sin = {}", value(sin))).unwrap_or_default();
            text += &format!("  {{ n = {n}, m = {m}, cos = {}{sin} }},\n", value(cos));
        }
        text + "]\n"
    }
}

/// Reads the coefficient file at `path`.
///
/// # Errors
/// As [`Files::read_text`] and [`Coefficients::parse`].
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("b0.toml");
/// std::fs::write(&path, "format = 1\nconvention = 'published'\nradius = 0.05\nterms = [{ n = 0, m = 0, cos = '45 mT' }]")?;
/// assert_eq!(coefficients::read(&Files::new(), &path)?.expansion().schmidt(), [0.045]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read(files: &Files, path: impl AsRef<Path>) -> Result<Coefficients> {
    Coefficients::parse(&files.read_text(&path)?, path)
}

fn values(terms: Value<'_>) -> Result<Vec<f64>> {
    let mut values: Vec<Option<f64>> = Vec::new();
    let mut place = |entry: Section<'_>| {
        entry.allow(&["n", "m", "cos", "sin"])?;
        let n = entry.required("n")?.count(0..=MAX_DEGREE)?;
        let m = entry.required("m")?.count(0..=n)?;
        values.resize(values.len().max(Term::count(n)), None);
        for (key, term) in [("cos", Term::cos(n, m)), ("sin", Term::sin(n, m))] {
            let value = entry.optional(key, Value::field)?.unwrap_or(0.0);
            match term {
                Ok(term) if values[term.index()].replace(value).is_some() => {
                    return Err(entry.error(format!("the term n = {n}, m = {m} is given twice")));
                }
                Err(error) if value != 0.0 => return Err(entry.error(error)),
                _ => {}
            }
        }
        Ok(())
    };
    if terms.list(|entry| place(entry.section()?))?.is_empty() {
        return Err(terms.error("the list is empty"));
    }
    Ok(values.into_iter().map(Option::unwrap_or_default).collect())
}
