//! From a map's file and a tray's file to shims, judged on the exact field.

use std::fmt::Write;

use tesseral_io::Files;
use tesseral_io::document::Document;
use tesseral_io::map::{Map, MapOptions};
use tesseral_io::nalgebra::{Point3, Vector3};
use tesseral_io::table::Table;
use tesseral_io::tray::{self, MapShimOptions, Progress, ShimOptions, TrayFile, shim};
use tesseral_sampling::{Scheme, fit_map};
use tesseral_sources::Assembly;

const TRAY: &str = "format = 1\nb0 = 'z'\n\
    slots = { axis = 'x', radius = '80 mm', around = 12, at = ['-40 mm', 0, '40 mm'] }\n\
    piece = { shape = 'dipole', moment = [0, 0, 0.03], turn_axis = 'x', turns = 4 }";

/// About the magnet's centre.
fn bz(point: &Point3<f64>) -> f64 {
    0.05 + 6e-4 * point.y + 0.01 * point.x * point.z
}

fn sphere() -> Vec<Point3<f64>> {
    Scheme::gauss_legendre(Point3::origin(), 0.025, 8, 16).unwrap().points().to_vec()
}

/// The files, with the magnet's centre at `center` in the coordinates of the map.
fn files(center: Vector3<f64>) -> (Map, TrayFile) {
    let mut text = "x [m],y [m],z [m],Bz [T]\n".to_owned();
    for point in sphere() {
        let [x, y, z] = (point + center).into();
        writeln!(text, "{x},{y},{z},{}", bz(&point)).unwrap();
    }
    let map = Map::from_table(&Table::parse(text, "map.csv").unwrap(), &MapOptions::default());
    let tray = tray::from_document(&Files::new(), &Document::parse(TRAY, "tray.toml").unwrap());
    (map.unwrap(), tray.unwrap())
}

/// What the readings would be with `shims` built round the magnet's centre.
fn true_ppm(shims: &Assembly) -> f64 {
    let mut values: Vec<f64> =
        sphere().iter().map(|point| bz(point) + shims.field(point).z).collect();
    values.sort_by(f64::total_cmp);
    1e6 * (values[127] - values[0]) / (values.iter().sum::<f64>() / 128.0)
}

const CENTERS: [Vector3<f64>; 3] = [
    Vector3::new(0.0, 0.002, 0.0),
    Vector3::new(0.012, -0.008, 0.015),
    Vector3::new(0.105, 0.083, 0.243),
];

#[test]
fn a_map_as_it_was_read_gets_shims_that_do_what_is_predicted() {
    let volume =
        shim::VolumeOptions::default().with_shim_options(ShimOptions::default().with_moves(20_000));
    let options = MapShimOptions::default().with_volume_options(volume);
    for center in CENTERS {
        let (map, tray) = files(center);
        let shimming = tray.shim(&map, &options, Progress::none()).unwrap().round.shimming;
        assert!((shimming.after.ppm - true_ppm(&shimming.shims)).abs() < 1e-6);
        assert!(shimming.after.ppm < 0.7 * true_ppm(&Assembly::new()));

        let fit = fit_map(&map, &Default::default(), Progress::none()).unwrap().fit;
        assert!((fit.expansion().schmidt()[0] - 0.05).abs() < 1e-14);
    }
}

#[test]
#[expect(deprecated, reason = "this is what a program for the release does")]
fn its_bare_points_give_the_right_answer_or_an_error() {
    let shim = |center| {
        let (read, file) = files(center);
        let map = shim::Map::new(read.points().to_vec(), read.values().to_vec(), file.b0)?;
        file.tray.shim(&map, &ShimOptions::default().with_moves(20_000), Progress::none())
    };
    let centered = shim(Vector3::zeros()).unwrap();
    assert!(centered.pieces() > 0 && (centered.after.ppm - true_ppm(&centered.shims)).abs() < 1e-6);
    for center in CENTERS {
        let error = shim(center).unwrap_err();
        assert!(
            matches!(error, shim::Error::OffCenter { middle, .. } if (middle.coords - center).norm() < 1e-12)
        );
    }
}
