//! Parsers for the values of flags: `#[arg(long, value_parser = arguments::positive_length)]`.

use tesseral::io::units::{self, Dimension, Unit};
use tesseral::nalgebra::Point3;

use crate::Result;

/// Metres, from `0.0015` or `1.5mm`.
pub(crate) fn length(text: &str) -> Result<f64> {
    Ok(units::parse_quantity(text, Dimension::Length)?)
}

pub(crate) fn positive_length(text: &str) -> Result<f64> {
    positive(length(text)?)
}

/// Tesla, from `0.05`, `50mT` or `2.1MHz`.
pub(crate) fn field(text: &str) -> Result<f64> {
    Ok(units::parse_quantity(text, Dimension::Field)?)
}

pub(crate) fn positive_field(text: &str) -> Result<f64> {
    positive(field(text)?)
}

/// Radians, from bare degrees or `2mrad`.
pub(crate) fn angle(text: &str) -> Result<f64> {
    Ok(units::parse_with_default(text, Unit::DEGREE)?)
}

/// A finite number, from `0.005`, `0.5%` or `10ppm`.
pub(crate) fn number(text: &str) -> Result<f64> {
    Ok(units::parse_quantity(text, Dimension::Ratio)?)
}

pub(crate) fn positive_number(text: &str) -> Result<f64> {
    positive(number(text)?)
}

/// `N` lengths parted by commas: `lengths::<2>` reads `100mm,300mm`.
pub(crate) fn lengths<const N: usize>(text: &str) -> Result<[f64; N]> {
    let values = text.split(',').map(length).collect::<Result<Vec<_>>>()?;
    let found = values.len();
    values
        .try_into()
        .map_err(|_| format!("expected {N} lengths parted by commas, found {found}").into())
}

/// `X,Y,Z`, each a length.
pub(crate) fn point(text: &str) -> Result<Point3<f64>> {
    lengths::<3>(text).map(Point3::from)
}

pub(crate) fn length_unit(text: &str) -> Result<Unit> {
    Ok(Unit::parse(text, Dimension::Length)?)
}

pub(crate) fn field_unit(text: &str) -> Result<Unit> {
    Ok(Unit::parse(text, Dimension::Field)?)
}

fn positive(value: f64) -> Result<f64> {
    if value > 0.0 { Ok(value) } else { Err("it must be greater than zero".into()) }
}
