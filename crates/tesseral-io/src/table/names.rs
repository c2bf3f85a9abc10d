//! What the heading of a column says about a field.

use tesseral_harmonics::Axis;

use super::Column;
use crate::units::{Dimension, Unit};

/// What stands before or after `x`, `y` and `z` in the names of components.
const FIELD_STEMS: [&str; 14] = [
    "b",
    "b0",
    "field",
    "fields",
    "mag",
    "bfield",
    "bvector",
    "bvec",
    "bmap",
    "magneticfield",
    "hall",
    "rb",
    "h",
    "rh",
];
const MODULUS_NAMES: [&str; 23] = [
    "b",
    "b0",
    "abs",
    "babs",
    "absb",
    "b0abs",
    "bmod",
    "modb",
    "bmag",
    "magb",
    "bnorm",
    "normb",
    "btot",
    "btotal",
    "bsum",
    "bmagnitude",
    "mag",
    "magnitude",
    "modulus",
    "norm",
    "hmod",
    "normh",
    "magh",
];
/// Columns that are never the field, even when no other is left.
const ANCILLARY: [&str; 21] = [
    "",
    "i",
    "n",
    "no",
    "nr",
    "id",
    "idx",
    "index",
    "point",
    "unnamed0",
    "label",
    "date",
    "time",
    "timestamp",
    "temp",
    "temperature",
    "trigger",
    "mask",
    "rms",
    "comment",
    "xvalue",
];

impl Column {
    /// The axis of the component that it names, and the rest of its name: `mf.Bz` gives z and `b`.
    pub(crate) fn component(&self) -> Option<(Axis, &str)> {
        // CST names the real parts `BxRe`, `ByRe` and `BzRe`.
        let name = self.quantity().strip_suffix("re").unwrap_or(self.quantity());
        Axis::ALL.into_iter().zip(['x', 'y', 'z']).find_map(|(axis, letter)| {
            let mut stems = name.strip_suffix(letter).into_iter().chain(name.strip_prefix(letter));
            // `fields_2_x` belongs to the second of several maps.
            let is_stem = |stem: &&str| {
                [*stem, stem.trim_end_matches(|c: char| c.is_ascii_digit())]
                    .iter()
                    .any(|stem| FIELD_STEMS.contains(stem))
            };
            Some((axis, stems.find(is_stem)?))
        })
    }

    pub(crate) fn is_modulus(&self) -> bool {
        MODULUS_NAMES.contains(&self.quantity())
    }

    /// Whether it would name the components, with x, y and z after it.
    pub(crate) fn is_field_vector(&self) -> bool {
        FIELD_STEMS.contains(&self.quantity()) && !self.is_field_strength()
    }

    /// Whether it is H, which solvers export beside B.
    pub(crate) fn is_field_strength(&self) -> bool {
        let stem = self.component().map_or(self.quantity(), |(_, stem)| stem);
        let unit = |dimension| self.unit().is_some_and(|unit| Unit::parse(unit, dimension).is_ok());
        ["h", "rh", "hmod", "normh", "magh"].contains(&stem) && !unit(Dimension::Field)
            || unit(Dimension::FieldStrength)
    }

    pub(crate) fn is_field(&self) -> bool {
        let key = self.key();
        self.is_modulus()
            || ["f", "f0"].contains(&key)
            || self.component().is_some()
            || ["field", "freq", "flux"].iter().any(|word| key.contains(word))
            || self.unit().is_some_and(|unit| Unit::parse(unit, Dimension::Field).is_ok())
            || Unit::parse(key, Dimension::Field).is_ok() && key.len() > 1
    }

    /// Whether it names a difference from some field.
    pub(crate) fn is_offset(&self) -> bool {
        ["db", "db0", "df", "df0", "dnu"].contains(&self.quantity())
            || ["delta", "δ", "offset", "offres", "shift", "deviation"]
                .iter()
                .any(|word| self.key().contains(word))
    }

    pub(crate) fn is_ancillary(&self) -> bool {
        let is_imaginary = |name: &str| name.len() <= 2 && name.ends_with(['x', 'y', 'z']);
        ANCILLARY.contains(&self.key())
            || ["std", "err", "sigma", "uncert"].iter().any(|word| self.key().contains(word))
            || self.quantity().strip_suffix("im").is_some_and(is_imaginary)
    }
}
