//! Where the tray is, and which way B0 was taken to point.

use serde_json::json;
use tesseral::harmonics::Axis;
use tesseral::io::tray::{Tray, TrayFile};
use tesseral::nalgebra::Vector3;
use tesseral::shim::{Shimming, TestPiece};

use super::input::Input;
use crate::Result;
use crate::context::Context;
use crate::report::{Report, field_scale, place, ppm, significant, trimmed, xyz};

pub(super) fn describe(
    report: &mut Report,
    file: &TrayFile,
    Input { map, bearing, center }: &Input,
    result: &Shimming,
    context: &Context,
) -> Result<()> {
    let (taken, stated) = (in_words(&bearing.field()), in_words(&file.b0));
    let is_opposed = bearing.field().dot(&file.b0) < 0.0;
    let reason = match is_opposed {
        true => "against the tray's b0, since the readings are negative",
        false => "as the tray's b0 says",
    };
    report.fact("B0", format!("taken to point along {taken}, {reason}"));
    report.set("b0", xyz(&map.direction())).set("field_direction", xyz(&bearing.field()));
    report.fact("Tray's origin in the map", place(&center.coords));
    report.set("center", xyz(&center.coords));

    // Iron is polarized by the field, so it does the same whichever way that points.
    if !bearing.is_contradicted() || matches!(file.tray, Tray::Iron(_)) {
        return Ok(());
    }
    let piece = result.test_piece(map);
    let (sign, cause, remedy) = match is_opposed {
        true => ("negative", "the probe was merely reversed", "add --reversed-probe"),
        false => ("positive", "it is b0 that is reversed and not the probe", "reverse b0"),
    };
    let test = piece.as_ref().map_or(
        "make one of the changes alone, and compare a reading with its prediction".to_owned(),
        |TestPiece { place: slot, point, change, .. }| {
            let (unit, scale) = field_scale(*change);
            format!(
                "insert one test piece, {slot} as listed: the magnitude of the reading at {} should \
                 {} by {} {unit}",
                place(&(center + point.coords).coords.map(|x| (x * 1e5).round() / 1e5)),
                if *change > 0.0 { "rise" } else { "fall" },
                significant(change.abs() * scale, 3),
            )
        },
    );
    context.warn(format!(
        "the readings are {sign}, but the tray's b0 is {stated}; B0 is taken to point along {taken}. \
         If {cause}, these shims would double the error, to {}. To settle it, {test}. If it goes \
         the other way, {remedy} and shim again",
        ppm(result.ppm_if_reversed(map)?)
    ));
    let keys = |piece: TestPiece| {
        let point = xyz(&(center + piece.point.coords).coords);
        json!({ "place": piece.place, "point": point, "change_tesla": piece.change })
    };
    report.set("test_piece", piece.map(keys));
    Ok(())
}

/// A unit vector as `+z`, or by its components.
fn in_words(direction: &Vector3<f64>) -> String {
    let axis = Axis::strongest(direction);
    match direction[axis.index()] {
        along if along.abs() > 1.0 - 1e-9 => {
            format!("{}{axis}", if along > 0.0 { '+' } else { '-' })
        }
        _ => format!("({})", [0, 1, 2].map(|k| trimmed(direction[k], 4)).join(", ")),
    }
}
