//! The whole job of shimming: from a measurement in its own coordinates to shims and warnings.

mod options;

use nalgebra::{Point3, Vector3};
use tesseral_harmonics::Axis;
use tesseral_harmonics::statistics::mean;
use tesseral_progress::Progress;
use tesseral_sampling::{Inspection, middle};

pub use options::{MapShimOptions, Measurement};

use crate::{AnyTray, Bearing, Caution, Error, Limit, Map, TestPiece, VolumeShimming, shim_volume};

/// A component is the one along `b0` if the cosine between them is at least this: within 2.6°.
const ALONG_B0: f64 = 0.999;

/// Shims for a measurement, and how it was taken.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct MapShimming {
    /// The shims and their figures, about the tray's origin. Its
    /// [`cautions`](VolumeShimming::cautions) are all that the user should be told.
    pub round: VolumeShimming,
    /// The tray's origin, in the coordinates of the measurement.
    pub center: Point3<f64>,
    /// The way that B0 was taken to point.
    pub bearing: Bearing,
    /// The suspect readings; `None` for coefficients.
    pub inspection: Option<Inspection>,
}

/// Shims a measured field with a tray whose origin is the measurement's centre, and in whose axes
/// the main field points along `b0`.
///
/// Readings are [inspected](tesseral_sampling::Readings::inspect) and moved to the tray's origin.
/// Their sign gives the [`Bearing`], and [`shim_volume`] finds the shims. Whatever weakens the
/// result is among its [`Caution`]s, [`Shimming::limit`](crate::Shimming::limit) included.
///
/// # Errors
/// Those of [`Map::new`] and [`shim_volume`]; [`Error::Unsupported`] for a highest order with
/// coefficients.
///
/// # Example
/// A cube is missing from a ring, and the map is in the coordinates of a robot.
/// ```
/// use tesseral_shim::nalgebra::{Point3, Vector3};
/// use tesseral_shim::{sampling::Scheme, sources::Cuboid, *};
///
/// let cube = Cuboid::cube(0.003, Vector3::new(0.0, 0.0, 1.3))?;
/// let ring = |k: i32| Point3::new(0.0, (0.5 * f64::from(k)).cos(), (0.5 * f64::from(k)).sin()) * 0.07;
/// let slots = (0..12).map(|k| Slot::new(ring(k))).collect::<Result<_, _>>()?;
/// let tray = SlotTray::new(slots, vec![Piece::new(cube.clone())?])?;
///
/// let center = Point3::new(0.1, 0.08, 0.24);
/// let missing = Part::new(cube).at(center + ring(4).coords)?;
/// let points = Scheme::gauss_legendre(center, 0.02, 10, 20)?.points().to_vec();
/// let values = points.iter().map(|point| 0.05 - missing.field(point).z).collect();
/// let readings = Readings::new(points, values)?;
///
/// let found = shim_map(&tray, Vector3::z(), &readings, &MapShimOptions::default(), Progress::none())?;
/// assert!((found.center - center).norm() < 1e-15);
/// assert_eq!(found.round.shimming.steps[0].place, "slot 5");
/// assert!(found.round.volume.unwrap().ppm < 1.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn shim_map<'a>(
    tray: impl Into<AnyTray<'a>>,
    b0: Vector3<f64>,
    measurement: impl Into<Measurement<'a>>,
    options: &MapShimOptions,
    progress: Progress<'_>,
) -> Result<MapShimming, Error> {
    shim(tray.into(), b0, measurement.into(), options, progress)
}

fn shim(
    tray: AnyTray<'_>,
    b0: Vector3<f64>,
    measurement: Measurement<'_>,
    options: &MapShimOptions,
    progress: Progress<'_>,
) -> Result<MapShimming, Error> {
    let Taken { map, center, bearing, component, inspection } =
        Taken::of(measurement, b0, options, progress)?;
    let map = options.noise.into_iter().try_fold(map, Map::with_noise)?;
    let placed;
    let tray = match tray {
        AnyTray::Coils(coils) => {
            placed = coils.in_coordinates(center, center + middle(map.points()).coords);
            AnyTray::Coils(&placed)
        }
        _ => tray,
    };
    let mut round = shim_volume(tray, &map, &options.volume, progress)?;

    let doubts = inspection.iter().flat_map(Inspection::doubts).map(Caution::Readings);
    let across = component.filter(|axis| axis.unit().dot(&bearing.b0()).abs() < ALONG_B0);
    round.cautions.splice(..0, doubts.chain(across.map(|axis| Caution::OtherComponent { axis })));
    let has_direction = match tray {
        // Iron is polarized by the field, so it does the same whichever way that points.
        AnyTray::Iron(_) => false,
        AnyTray::Coils(coils) => coils.has_sources(),
        _ => true,
    };
    if bearing.is_contradicted() && has_direction {
        let as_measured =
            |piece: TestPiece| TestPiece { point: center + piece.point.coords, ..piece };
        round.cautions.push(Caution::SignContradicted {
            bearing,
            ppm_if_reversed: round.shimming.ppm_if_reversed(&map)?,
            test: round.shimming.test_piece(&map).map(as_measured),
        });
    }
    // The channels at their limits have been named.
    let limit = round.shimming.limit.filter(|limit| *limit != Limit::Current);
    round.cautions.extend(limit.map(|limit| Caution::Limited { limit }));
    Ok(MapShimming { round, center, bearing, inspection })
}

/// A measurement in the tray's frame.
struct Taken {
    map: Map,
    center: Point3<f64>,
    bearing: Bearing,
    component: Option<Axis>,
    inspection: Option<Inspection>,
}

impl Taken {
    fn of(
        measurement: Measurement<'_>,
        b0: Vector3<f64>,
        options: &MapShimOptions,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let bearing = |mean: f64, component| -> Result<Bearing, Error> {
            let bearing = Bearing::new(b0, mean, component)?;
            Ok(if options.is_probe_reversed { bearing.with_reversed_probe() } else { bearing })
        };
        match measurement {
            Measurement::Readings(readings) => {
                let mut readings = readings.clone();
                let inspection = Some(readings.inspect(options.drop_suspects, progress)?);
                let (center, component) = (readings.center(), readings.component());
                let bearing = bearing(mean(readings.values()), component)?;
                let (points, values) = (readings.points().to_vec(), readings.values().to_vec());
                let map = Map::about(center, points, values, bearing.probe())?;
                Ok(Self { map, center, bearing, component, inspection })
            }
            Measurement::Coefficients(_, _) if options.volume.max_order.is_some() => {
                Err(Error::Unsupported("a highest order is for readings, not for coefficients"))
            }
            Measurement::Coefficients(all, component) => {
                let expansion = options.volume.degree.map_or(all.clone(), |top| all.truncated(top));
                let bearing = bearing(expansion.schmidt()[0], component)?;
                let map = Map::from_expansion(&expansion, bearing.probe())?;
                Ok(Self { map, center: all.center(), bearing, component, inspection: None })
            }
        }
    }
}
