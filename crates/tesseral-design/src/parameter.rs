use crate::{Error, range};

/// A number that the search may choose, between bounds.
#[derive(Debug, Clone, PartialEq)]
pub struct Parameter {
    pub(crate) name: String,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
    pub(crate) start: Option<f64>,
}

impl Parameter {
    /// A parameter from `lower` to `upper`. Equal bounds fix it.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless the bounds are in order and within ±10¹².
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// let gap = Parameter::new("gap", 0.01, 0.05)?;
    /// assert_eq!(gap.with_start(0.1).map_err(|error| error.to_string()), Err("the start of gap is 0.1, but must be from 0.01 to 0.05".into()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(name: impl Into<String>, lower: f64, upper: f64) -> Result<Self, Error> {
        let name = name.into();
        range::within(&format!("the lower bound of {name}"), lower, -1e12, 1e12)?;
        let upper = range::within(&format!("the upper bound of {name}"), upper, lower, 1e12)?;
        Ok(Self { name, lower, upper, start: None })
    }

    /// Where the first start begins. The other starts are drawn evenly from the bounds.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] if `start` is outside the bounds.
    pub fn with_start(mut self, start: f64) -> Result<Self, Error> {
        let name = format!("the start of {}", self.name);
        self.start = Some(range::within(&name, start, self.lower, self.upper)?);
        Ok(self)
    }
}
