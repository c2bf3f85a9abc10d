use std::fmt;
use std::str::FromStr;

use nalgebra::Point3;
use tesseral_sampling::Scheme;

use crate::Error;
use crate::text::excerpt;
use crate::units::{Dimension, parse_quantity};

const FORMS: &str = "gauss-legendre:RADIUS,LATITUDES,AZIMUTHS, equiangular:RADIUS,LATITUDES,\
    AZIMUTHS, helix:RADIUS,LENGTH,TURNS, grid:STEP,NX,NY,NZ or sphere:RADIUS";

/// The path of a probe about the origin, for maps whose file holds readings alone. It is parsed
/// from text:
///
/// | Text | Positions |
/// |---|---|
/// | `gauss-legendre:20mm,40,80` | 40 latitudes from the top, 80 azimuths on each |
/// | `equiangular:20mm,40,80` | the same with evenly spaced latitudes |
/// | `helix:20mm,60mm,12` | radius, length and turns, with as many points as there are rows |
/// | `grid:2mm,18,18,18` | step and counts along x, y and z, with z running fastest |
/// | `sphere:20mm` | the radius for a file that gives the two angles |
#[derive(Debug, Clone, PartialEq)]
pub struct Pattern {
    text: String,
    pub(super) kind: Kind,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    GaussLegendre { radius: f64, counts: [usize; 2] },
    Equiangular { radius: f64, counts: [usize; 2] },
    Helix { radius: f64, length: f64, turns: f64 },
    Grid { step: f64, counts: [usize; 3] },
    Sphere { radius: f64 },
}

impl FromStr for Pattern {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let kind = kind(text).ok_or_else(|| Error::Quantity {
            text: excerpt(text),
            expected: format!("a scheme; write {FORMS}"),
        })?;
        Ok(Self { text: text.to_owned(), kind })
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

fn kind(text: &str) -> Option<Kind> {
    let (name, values) = text.split_once(':')?;
    let values: Vec<&str> = values.split(',').collect();
    let length = |text| parse_quantity(text, Dimension::Length).ok().filter(|length| *length > 0.0);
    let count = |text: &str| text.trim().parse().ok();
    Some(match (name.to_lowercase().as_str(), &values[..]) {
        ("gauss-legendre", [radius, latitudes, azimuths]) => Kind::GaussLegendre {
            radius: length(radius)?,
            counts: [count(latitudes)?, count(azimuths)?],
        },
        ("equiangular", [radius, latitudes, azimuths]) => Kind::Equiangular {
            radius: length(radius)?,
            counts: [count(latitudes)?, count(azimuths)?],
        },
        ("helix", [radius, height, turns]) => Kind::Helix {
            radius: length(radius)?,
            length: length(height)?,
            turns: parse_quantity(turns, Dimension::Ratio).ok()?,
        },
        ("grid", [step, x, y, z]) => {
            Kind::Grid { step: length(step)?, counts: [count(x)?, count(y)?, count(z)?] }
        }
        ("sphere", [radius]) => Kind::Sphere { radius: length(radius)? },
        _ => return None,
    })
}

impl Pattern {
    /// The points along x, y and z, or on a sphere the latitudes, the azimuths and 1.
    pub(super) fn counts(&self) -> Option<[usize; 3]> {
        match self.kind {
            Kind::GaussLegendre { counts, .. } | Kind::Equiangular { counts, .. } => {
                Some([counts[0], counts[1], 1])
            }
            Kind::Grid { counts, .. } => Some(counts),
            Kind::Helix { .. } | Kind::Sphere { .. } => None,
        }
    }

    pub(super) fn is_sphere(&self) -> bool {
        !matches!(self.kind, Kind::Grid { .. } | Kind::Helix { .. })
    }

    /// A position for each of `rows` readings.
    pub(super) fn points(&self, rows: usize) -> Result<Vec<Point3<f64>>, String> {
        let check = |counts: &[usize]| match counts
            .iter()
            .fold(1usize, |product, &count| product.saturating_mul(count))
        {
            count if count == rows => Ok(()),
            count => Err(format!("the scheme {self} has {count} points, but the file {rows} rows")),
        };
        let origin = Point3::origin();
        let scheme = match self.kind {
            Kind::GaussLegendre { radius, counts } => {
                check(&counts)?;
                Scheme::gauss_legendre(origin, radius, counts[0], counts[1])
            }
            Kind::Equiangular { radius, counts } => {
                check(&counts)?;
                Scheme::equiangular(origin, radius, counts[0], counts[1])
            }
            Kind::Helix { radius, length, turns } => {
                Scheme::helix(origin, radius, length, turns, rows)
            }
            Kind::Grid { step, counts: [nx, ny, nz] } => {
                check(&[nx, ny, nz])?;
                let at =
                    |index: usize, count: usize| step * (index as f64 - (count - 1) as f64 / 2.0);
                let point =
                    |k| Point3::new(at(k / (ny * nz), nx), at(k / nz % ny, ny), at(k % nz, nz));
                return Ok((0..rows).map(point).collect());
            }
            Kind::Sphere { .. } => return Err("a sphere needs columns of angles".to_owned()),
        };
        scheme.map(|scheme| scheme.points().to_vec()).map_err(|error| error.to_string())
    }
}
