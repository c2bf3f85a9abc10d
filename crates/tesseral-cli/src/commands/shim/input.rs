//! From a map or a coefficient file to the field that is shimmed.

use tesseral::harmonics::Axis;
use tesseral::io::coefficients;
use tesseral::io::tray::{Tray, TrayFile};
use tesseral::nalgebra::{Point3, Vector3};
use tesseral::shim::Map;

use super::Args;
use crate::Result;
use crate::context::Context;
use crate::report::{Report, millimetres, place, xyz};

pub(super) fn load(
    args: &Args,
    file: &TrayFile,
    context: &Context,
    report: &mut Report,
) -> Result<Map> {
    let path = args.map.path();
    let is_coefficients = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("toml"));
    let (map, center, component) = if is_coefficients {
        let read = coefficients::read(context.files(), path)?;
        let expansion = read.expansion();
        let expansion = args.degree.map_or(expansion.clone(), |degree| expansion.truncated(degree));
        let along = direction(file.b0, expansion.schmidt()[0]);
        (Map::from_expansion(&expansion, along)?, expansion.center(), read.component())
    } else {
        let read = args.map.load(context, report)?;
        let points =
            read.points().iter().map(|point| Point3::from(point - read.center())).collect();
        let along = direction(file.b0, read.values().iter().sum());
        let map = Map::new(points, read.values().to_vec(), along)?;
        (fitted(map, args, file, context)?, read.center(), read.component())
    };
    if let Some(axis) = component.filter(|axis| axis.unit().dot(&file.b0).abs() < 0.999) {
        context.warn(format!(
            "the map holds B{axis}, but the tray's b0 is not along {axis}; the map is taken as the \
             field along b0, which is right only if the probe had axes of its own"
        ));
    }
    report
        .fact("Tray's origin in the map", place(&center.coords))
        .set("center", xyz(&center.coords));
    report.set("b0", xyz(&map.direction()));

    let map = args.noise.into_iter().try_fold(map, Map::with_noise)?;
    let open = map.open_cylinder().filter(|_| map.expansion().is_some());
    let Some(volume) = args.volume.or(open.filter(|_| matches!(file.tray, Tray::Iron(_)))) else {
        return Ok(map);
    };
    let half_length = volume.length().unwrap_or(0.0) / 2.0;
    if volume.radius().hypot(half_length) > 1.02 * map.radius() {
        context.warn("the volume reaches past the map, where the harmonics are extrapolated");
    }
    let radius = millimetres((volume.radius() * 1e6).round() / 1e6);
    let shape = volume.length().map_or(format!("a sphere of radius {radius}"), |length| {
        format!("a closed cylinder of radius {radius} and length {}", millimetres(length))
    });
    report.fact("Shimmed", format!("the harmonics, on {shape}"));
    report.set("volume_radius", volume.radius()).set("volume_length", volume.length());
    Ok(context.with_progress(|progress| map.over(volume, progress))?)
}

/// With `b0 = "-x"` a map may hold the modulus or the signed Bx. Both mean a field along -x.
fn direction(b0: Vector3<f64>, field: f64) -> Vector3<f64> {
    let backwards = b0[Axis::strongest(&b0).index()] < 0.0;
    if backwards && field < 0.0 { -b0 } else { b0 }
}

/// Slots and iron can do without a fit, and then go without its plots and the cost of noise.
fn fitted(map: Map, args: &Args, file: &TrayFile, context: &Context) -> Result<Map> {
    let needed =
        args.degree.is_some() || args.volume.is_some() || matches!(file.tray, Tray::Moving(_));
    match context.with_progress(|progress| map.clone().with_fit(args.degree, progress)) {
        Err(cause) if !needed => {
            context
                .warn(format!("the readings are shimmed, but they could not be fitted: {cause}"));
            Ok(map)
        }
        fitted => Ok(fitted?),
    }
}
