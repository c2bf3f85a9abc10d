//! Readings that are not the field: offsets from a base field, and zeros that stand for none.

use super::reader::Reader;
use crate::units::Unit;

/// In tesla. A resonance below this, about 200 kHz, is more likely an offset than a magnet's.
const WEAKEST_MAGNET: f64 = 5e-3;

/// The finite value of median size, or 0.
pub(super) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    if values.is_empty() {
        return 0.0;
    }
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, |a, b| a.abs().total_cmp(&b.abs())).1
}

/// What a reading of 1 in the SI form of `unit` adds to `base`. Hz and ppm add to its modulus.
pub(super) fn tesla_per_unit(base: f64, unit: Unit) -> f64 {
    match unit {
        Unit::PPM => base,
        _ if unit.is_frequency() => base.signum(),
        _ => 1.0,
    }
}

/// Makes NaN of exact zeros if nearly all other readings are of one sign and size, so that the
/// field cannot pass through zero. Returns whether there were any.
pub(super) fn lose_zeros(values: &mut [f64]) -> bool {
    if !values.contains(&0.0) {
        return false;
    }
    let others = || values.iter().copied().filter(|value| value.is_normal());
    let typical = median(others());
    let alike = others().filter(|value| (0.6..1.6).contains(&(value / typical))).count();
    let are_lost = alike >= 3 && 10 * alike >= 9 * others().count();
    values
        .iter_mut()
        .filter(|value| are_lost && **value == 0.0)
        .for_each(|value| *value = f64::NAN);
    are_lost
}

impl Reader<'_> {
    /// Makes fields of `offsets` from `base`, which are in the SI form of `unit`.
    pub(super) fn add_base(&mut self, base: f64, unit: Unit, offsets: &mut [f64]) {
        let scale = tesla_per_unit(base, unit);
        if (median(offsets.iter().copied()) * scale).abs() > 0.5 * base.abs() {
            let warning = "the readings are as large as --base-field; are they offsets from it?";
            self.remarks.warnings.push(warning.to_owned());
        }
        let zeros = offsets.iter().filter(|&&offset| offset == 0.0).count();
        if 5 * zeros > offsets.len()
            && self.table.traits.image.is_none()
            && self.options.mask.is_none()
        {
            self.remarks.warnings.push(format!(
                "{zeros} offsets are exactly 0 and are kept; if they lie outside the object, give --mask"
            ));
        }
        offsets.iter_mut().for_each(|offset| *offset = base + scale * *offset);
        self.remarks.assumptions.push(format!("the readings are offsets from {base} T"));
    }

    /// Warns if the `values` of `column`, which are taken for the whole field, look like offsets.
    pub(super) fn suspect_offsets(&mut self, column: usize, unit: Unit, values: &[f64]) {
        let typical = median(values.iter().copied());
        let changes_sign = || values.iter().any(|value| value * typical < 0.0);
        let is_odd_resonance = unit.is_frequency() && (typical < WEAKEST_MAGNET || changes_sign());
        let is_named_so = self.table.columns()[column].is_offset();
        if is_odd_resonance || is_named_so || self.table.traits.image.is_some() && changes_sign() {
            self.remarks.warnings.push(format!(
                "{} looks like offsets, but is taken for the whole field; if so, give the field \
                 that they are counted from with --base-field",
                self.table.name(column)
            ));
        }
    }
}
