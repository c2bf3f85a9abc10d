//! Quantities as people write them: `0.012`, `12 mm`, `1380mT`.
//!
//! ```
//! use tesseral_io::units::{Dimension, Unit, parse_quantity};
//!
//! assert_eq!(parse_quantity("12 mm", Dimension::Length)?, 0.012);
//! assert_eq!(Unit::parse("gauss", Dimension::Field)?.to_si(450.0), 0.045);
//! assert!(parse_quantity("12 mT", Dimension::Length).is_err());
//! # Ok::<(), tesseral_io::Error>(())
//! ```

use std::f64::consts::PI;
use std::fmt;

use crate::text::excerpt;
use crate::{Error, Result};

/// The proton's resonance frequency in MHz per tesla (CODATA 2022), by which `MHz` is a field.
pub const PROTON_MHZ_PER_TESLA: f64 = 42.577_478_461;

/// What a quantity measures. A bare number is in the SI unit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dimension {
    /// A pure number; also `%` and `ppm`.
    Ratio,
    /// Metres.
    Length,
    /// Tesla: a flux density or a polarization; also a proton frequency.
    Field,
    /// Tesla per metre.
    Gradient,
    /// Amperes per metre: a magnetization or a coercivity.
    FieldStrength,
    /// Ampere square metres.
    Moment,
    /// Amperes.
    Current,
    /// Radians.
    Angle,
    /// Kilograms.
    Mass,
    /// Kilograms per cubic metre.
    Density,
}

impl fmt::Display for Dimension {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Ratio => "a number",
            Self::Length => "a length",
            Self::Field => "a field",
            Self::Gradient => "a gradient",
            Self::FieldStrength => "a field strength",
            Self::Moment => "a magnetic moment",
            Self::Current => "a current",
            Self::Angle => "an angle",
            Self::Mass => "a mass",
            Self::Density => "a density",
        })
    }
}

/// A unit of measure: `factor` × 10^`exponent` of the SI unit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unit {
    /// The symbol, then other spellings.
    names: &'static [&'static str],
    dimension: Dimension,
    factor: f64,
    exponent: i32,
}

const fn unit(names: &'static [&str], dimension: Dimension, factor: f64, exponent: i32) -> Unit {
    Unit { names, dimension, factor, exponent }
}

const UNITS: &[Unit] = {
    use Dimension::*;
    &[
        unit(&["%"], Ratio, 1.0, -2),
        Unit::PPM,
        Unit::METRE,
        unit(&["cm", "centimetre", "centimeter"], Length, 1.0, -2),
        Unit::MILLIMETRE,
        unit(&["um", "micron", "micrometre", "micrometer"], Length, 1.0, -6),
        unit(&["in", "inch", "inches"], Length, 254.0, -4),
        Unit::TESLA,
        Unit::MILLITESLA,
        unit(&["uT", "microtesla"], Field, 1.0, -6),
        unit(&["nT", "nanotesla"], Field, 1.0, -9),
        unit(&["kG", "kGs", "kilogauss"], Field, 1.0, -1),
        unit(&["G", "Gs", "gauss"], Field, 1.0, -4),
        unit(&["mG", "milligauss"], Field, 1.0, -7),
        unit(&["MHz"], Field, 1.0 / PROTON_MHZ_PER_TESLA, 0),
        unit(&["kHz"], Field, 1.0 / PROTON_MHZ_PER_TESLA, -3),
        unit(&["Hz"], Field, 1.0 / PROTON_MHZ_PER_TESLA, -6),
        unit(&["T/m", "mT/mm"], Gradient, 1.0, 0),
        unit(&["mT/m"], Gradient, 1.0, -3),
        unit(&["G/cm"], Gradient, 1.0, -2),
        Unit::AMPERE_PER_METRE,
        unit(&["A/cm"], FieldStrength, 1.0, 2),
        unit(&["kA/m", "KA/M"], FieldStrength, 1.0, 3),
        unit(&["Oe", "oersted", "OE"], FieldStrength, 0.25 / PI, 3),
        unit(&["kOe"], FieldStrength, 0.25 / PI, 6),
        unit(&["Am2", "J/T"], Moment, 1.0, 0),
        unit(&["mAm2", "emu"], Moment, 1.0, -3),
        unit(&["A"], Current, 1.0, 0),
        unit(&["mA"], Current, 1.0, -3),
        unit(&["kA"], Current, 1.0, 3),
        Unit::RADIAN,
        unit(&["mrad"], Angle, 1.0, -3),
        Unit::DEGREE,
        unit(&["kg"], Mass, 1.0, 0),
        unit(&["g"], Mass, 1.0, -3),
        unit(&["mg"], Mass, 1.0, -6),
        unit(&["kg/m3"], Density, 1.0, 0),
        unit(&["g/cm3"], Density, 1.0, 3),
    ]
};

impl Unit {
    /// The metre.
    pub const METRE: Self = unit(&["m", "metre", "meter"], Dimension::Length, 1.0, 0);
    /// The millimetre.
    pub const MILLIMETRE: Self =
        unit(&["mm", "millimetre", "millimeter"], Dimension::Length, 1.0, -3);
    /// The tesla.
    pub const TESLA: Self =
        unit(&["T", "tesla", "V.s/m2", "Vs/m2", "Wb/m2"], Dimension::Field, 1.0, 0);
    pub(crate) const AMPERE_PER_METRE: Self =
        unit(&["A/m", "At/m", "A/M"], Dimension::FieldStrength, 1.0, 0);
    /// The millitesla.
    pub const MILLITESLA: Self = unit(&["mT", "millitesla"], Dimension::Field, 1.0, -3);
    /// One part in a million.
    pub const PPM: Self = unit(&["ppm"], Dimension::Ratio, 1.0, -6);
    /// The radian.
    pub const RADIAN: Self = unit(&["rad", "radian"], Dimension::Angle, 1.0, 0);
    /// The degree of angle.
    pub const DEGREE: Self = unit(&["deg", "°", "degree"], Dimension::Angle, PI / 180.0, 0);

    /// The unit of `dimension` that `name` spells. Letter case is free for lengths, fields,
    /// angles and ratios, where nobody means mega by `M`.
    ///
    /// # Errors
    /// [`Error::Quantity`], which lists the units that there are.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// assert_eq!(Unit::parse("kG", Dimension::Field)?.to_si(5.0), 0.5);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn parse(name: &str, dimension: Dimension) -> Result<Self> {
        Self::spelt(&plain_spelling(name), dimension).ok_or_else(|| {
            let expected = format!("a unit for {dimension} ({})", symbols(dimension));
            Error::Quantity { text: excerpt(name), expected }
        })
    }

    fn spelt(plain: &str, dimension: Dimension) -> Option<Self> {
        use Dimension::{Angle, Field, Length, Ratio};
        let any_case = matches!(dimension, Length | Field | Angle | Ratio);
        let spells = |known: &&str| {
            let singular = plain.strip_suffix(['s', 'S']).filter(|_| known.len() > 3);
            let same = |name: &str| name == *known || any_case && name.eq_ignore_ascii_case(known);
            same(plain) || singular.is_some_and(same)
        };
        units_of(dimension).find(|unit| unit.names.iter().any(spells))
    }

    /// Whether `name` is a unit of length, field or angle, or `ppm`, as column headers carry them.
    pub(crate) fn is_known(name: &str) -> bool {
        let dimensions = [Dimension::Length, Dimension::Field, Dimension::Angle];
        let plain = plain_spelling(name);
        plain.eq_ignore_ascii_case("ppm")
            || dimensions.into_iter().any(|dimension| Self::spelt(&plain, dimension).is_some())
    }

    /// Whether it gives a field as a frequency.
    pub(crate) fn is_frequency(self) -> bool {
        self.names[0].ends_with("Hz")
    }

    /// What it measures.
    pub fn dimension(self) -> Dimension {
        self.dimension
    }

    /// `value` of this unit, in the SI unit.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// assert_eq!(Unit::DEGREE.to_si(180.0), std::f64::consts::PI);
    /// ```
    pub fn to_si(self, value: f64) -> f64 {
        // Dividing by 1000 rounds once; multiplying by 0.001 rounds twice.
        let power = 10f64.powi(self.exponent.abs());
        if self.exponent < 0 { value * self.factor / power } else { value * self.factor * power }
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.names[0])
    }
}

fn units_of(dimension: Dimension) -> impl Iterator<Item = Unit> {
    UNITS.iter().copied().filter(move |unit| unit.dimension == dimension)
}

fn symbols(dimension: Dimension) -> String {
    units_of(dimension).map(|unit| unit.names[0]).collect::<Vec<_>>().join(", ")
}

fn plain_spelling(name: &str) -> String {
    let kept = name.chars().filter(|c| !c.is_whitespace() && !matches!(c, '^' | '·' | '*'));
    kept.map(|c| match c {
        'µ' | 'μ' | 'Μ' => 'u',
        '²' => '2',
        '³' => '3',
        'º' => '°',
        _ => c,
    })
    .collect()
}

/// Splits `12.5e-3 mm` into its digits and whatever follows them.
pub(crate) fn split_number(text: &str) -> (&str, &str) {
    let bytes = text.as_bytes();
    let is_exponent = |at: usize| {
        matches!(bytes[at], b'e' | b'E')
            && bytes.get(at + 1).is_some_and(|next| next.is_ascii_digit() || b"+-".contains(next))
    };
    let is_numeric = |at: usize| bytes[at].is_ascii_digit() || b"+-.,".contains(&bytes[at]);
    let end = (0..bytes.len()).find(|&at| !is_numeric(at) && !is_exponent(at));
    let (digits, rest) = text.split_at(end.unwrap_or(bytes.len()));
    (digits, rest.trim())
}

/// A finite quantity in SI units, from a bare SI number or a number and a unit.
///
/// # Errors
/// [`Error::Quantity`] if `text` is neither, or its unit measures something else.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// assert_eq!(parse_quantity("1.5mm", Dimension::Length)?, 0.0015);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn parse_quantity(text: &str, dimension: Dimension) -> Result<f64> {
    parse_with_default(text, unit(&[""], dimension, 1.0, 0))
}

/// As [`parse_quantity`], but a bare number is in `bare`.
///
/// # Errors
/// As [`parse_quantity`].
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// assert_eq!(parse_with_default("180", Unit::DEGREE)?, std::f64::consts::PI);
/// assert_eq!(parse_with_default("2 mrad", Unit::DEGREE)?, 0.002);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn parse_with_default(text: &str, bare: Unit) -> Result<f64> {
    let plain = text.trim().replace('−', "-");
    let (digits, name) = split_number(&plain);
    let unit = if name.is_empty() { Some(bare) } else { Unit::parse(name, bare.dimension).ok() };
    let value = unit.zip(digits.parse().ok()).map(|(unit, number)| {
        // Moving the decimal point in the text makes "42.1 mm" the very same number as 0.0421.
        let shifted = format!("{digits}e{}", unit.exponent).parse::<f64>();
        shifted.map_or_else(|_| unit.to_si(number), |shifted| shifted * unit.factor)
    });
    value.filter(|value| value.is_finite()).ok_or_else(|| {
        let dimension = bare.dimension;
        let point = if digits.contains(',') { " with a decimal point" } else { "" };
        let expected = format!(
            "{dimension}: write a finite number{point}, bare or followed by one of {}",
            symbols(dimension)
        );
        Error::Quantity { text: excerpt(text), expected }
    })
}

#[cfg(test)]
mod tests {
    use super::{Dimension::*, *};

    #[test]
    fn units_give_the_digits_of_the_bare_number() {
        for (text, dimension, expected) in [
            ("42.121891 mm", Length, 0.042_121_891),
            ("−1.5MM", Length, -0.0015),
            ("1e3µm", Length, 0.001),
            ("2 metres", Length, 2.0),
            ("1380 mT", Field, 1.38),
            ("13.8 kG", Field, 1.38),
            ("2 A·m²", Moment, 2.0),
            ("5emu", Moment, 0.005),
            ("180°", Angle, PI),
            ("5 %", Ratio, 0.05),
        ] {
            assert_eq!(parse_quantity(text, dimension).unwrap(), expected, "{text}");
        }
        approx::assert_relative_eq!(parse_quantity("0.5 in", Length).unwrap(), 0.0127);
        approx::assert_relative_eq!(parse_quantity("42.577478461MHz", Field).unwrap(), 1.0);
    }

    #[test]
    fn what_is_no_quantity_is_refused() {
        for text in ["", "mm", "nan", "inf", "1e999", "1,5 mm", "12 mT", "1 2", "--1", "3 ms"] {
            assert!(parse_quantity(text, Length).is_err(), "{text}");
        }
        assert!(parse_quantity("1 MA", Current).is_err());
    }
}
