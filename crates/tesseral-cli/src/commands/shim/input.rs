//! From a map or a coefficient file to the field that is shimmed.

use tesseral::io::coefficients;
use tesseral::io::tray::TrayFile;
use tesseral::nalgebra::Point3;
use tesseral::shim::{Bearing, Map};

use super::Args;
use crate::Result;
use crate::context::Context;
use crate::report::Report;

pub(super) struct Input {
    pub(super) map: Map,
    pub(super) bearing: Bearing,
    /// The tray's origin, in the coordinates of the file.
    pub(super) center: Point3<f64>,
}

pub(super) fn load(
    args: &Args,
    file: &TrayFile,
    context: &Context,
    report: &mut Report,
) -> Result<Input> {
    let bearing = |mean: f64, component| -> Result<Bearing> {
        let bearing = Bearing::new(file.b0, mean, component)?;
        Ok(if args.reversed_probe { bearing.with_reversed_probe() } else { bearing })
    };
    let path = args.map.path();
    let is_coefficients = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("toml"));
    let (map, bearing, center, component) = if is_coefficients {
        if args.max_order.is_some() {
            return Err("--max-order is for readings; give it to `fit` instead".into());
        }
        let read = coefficients::read(context.files(), path)?;
        let expansion = read.expansion();
        let expansion = args.degree.map_or(expansion.clone(), |degree| expansion.truncated(degree));
        let bearing = bearing(expansion.schmidt()[0], read.component())?;
        let map = Map::from_expansion(&expansion, bearing.probe())?;
        (map, bearing, expansion.center(), read.component())
    } else {
        let read = args.map.load(context, report)?;
        let points =
            read.points().iter().map(|point| Point3::from(point - read.center())).collect();
        let bearing = bearing(read.values().iter().sum(), read.component())?;
        let map = Map::new(points, read.values().to_vec(), bearing.probe())?;
        (map, bearing, read.center(), read.component())
    };
    if let Some(axis) = component.filter(|axis| axis.unit().dot(&file.b0).abs() < 0.999) {
        context.warn(format!(
            "the map holds B{axis}, but the tray's b0 is not along {axis}; the map is taken as the \
             field along b0, which is right only if the probe had axes of its own"
        ));
    }
    let map = args.noise.into_iter().try_fold(map, Map::with_noise)?;
    Ok(Input { map, bearing, center })
}
