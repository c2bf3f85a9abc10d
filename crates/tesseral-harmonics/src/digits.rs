//! Numbers as the messages and reports of every crate of the workspace show them.

use nalgebra::Vector3;

/// `value` to `digits` significant digits, with an exponent only if it is very large or small.
pub fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 || !value.is_finite() {
        return (value + 0.0).to_string();
    }
    let scientific = format!("{value:.*e}", digits.max(1) - 1);
    match scientific.split_once('e').and_then(|(_, exponent)| exponent.parse::<i32>().ok()) {
        Some(exponent @ -4..=6) => {
            format!("{value:.*}", (digits as i32 - 1 - exponent).max(0) as usize)
        }
        _ => scientific,
    }
}

/// As [`significant`], without zeros at the end: `1.5` for `1.50000`.
pub fn trimmed(value: f64, digits: usize) -> String {
    let text = significant(value, digits);
    let (mantissa, exponent) = text.split_at(text.find('e').unwrap_or(text.len()));
    if !mantissa.contains('.') {
        return text;
    }
    mantissa.trim_end_matches('0').trim_end_matches('.').to_owned() + exponent
}

/// A length in metres, shown as `1.5 mm`.
pub fn millimetres(length: f64) -> String {
    format!("{} mm", trimmed(length * 1e3, 9))
}

/// A place in metres, shown as `(0, 1.5, -2) mm`.
pub fn place(coordinates: &Vector3<f64>) -> String {
    let to_nanometres = |length: f64| trimmed((length * 1e9).round() / 1e6, 9);
    let [x, y, z] = [coordinates.x, coordinates.y, coordinates.z].map(to_nanometres);
    format!("({x}, {y}, {z}) mm")
}

/// The unit that suits a field of this size, and how many of it make a tesla.
pub fn field_scale(field: f64) -> (&'static str, f64) {
    match field.abs() {
        size if size >= 1.0 || size == 0.0 => ("T", 1.0),
        size if size >= 1e-3 => ("mT", 1e3),
        _ => ("uT", 1e6),
    }
}

/// A field in tesla, shown as `123.450056 mT`.
pub fn tesla(field: f64) -> String {
    let (unit, scale) = field_scale(field);
    format!("{} {unit}", trimmed(field * scale, 9))
}

/// A figure in parts per million, shown as `10.64 ppm`.
pub fn ppm(value: f64) -> String {
    format!("{} ppm", significant(value, 4))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_the_digits_asked_for() {
        let shown = [10.6389, 9.99996, 8985.2, 123_456.0, -1.5e-7, -0.0].map(|v| significant(v, 4));
        assert_eq!(shown, ["10.64", "10.00", "8985", "123456", "-1.500e-7", "0"]);
        assert_eq!([millimetres(0.1), tesla(0.123_450_056_2)], ["100 mm", "123.450056 mT"]);
    }
}
