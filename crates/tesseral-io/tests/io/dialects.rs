//! The text of instruments and solvers, and readings that are not what they seem.

use approx::assert_abs_diff_eq;
use tesseral_io::Error;
use tesseral_io::map::{AxialReadings, Map, MapOptions};
use tesseral_io::nalgebra::Point3;
use tesseral_io::table::Table;
use tesseral_io::units::{Dimension, Unit};

fn read(text: &str, options: &MapOptions) -> Result<Map, Error> {
    Map::from_table(&Table::parse(text, "map.txt")?, options)
}

const COMSOL: &str = "% Model:   a.mph\n% Version: COMSOL 6.2\n% Length unit:  cm\n";
const LABVIEW: &str = "Channels,4,,,,\nY_Unit_Label,mm,mm,mm,G,\n***End_of_Header***,,\n\
                       X_Value,x,y,z,B,Comment\n";

#[test]
fn each_program_gives_the_same_two_readings() {
    let rows = "1 2 3 0.001 0 0.05\n4 5 6 0 0.001 0.06\n";
    let metres = "0.01 0.02 0.03 0.05\n0.04 0.05 0.06 0.06\n0.04 0.05 0.06 Nan\n";
    let grid =
        "Grid Output Min: [10mm 20mm 30mm] Max: [40mm 50mm 60mm] Grid Size: [30mm 30mm 30mm]";
    for text in [
        format!("{COMSOL}% x  y  z  mf.Bx (T) @ I=1, w=2 mf.By (T) @ I=1, w=2 mf.Bz (T) @ I=1, w=2\n{rows}"),
        format!("{COMSOL}% x  y  z  Magnetic flux density norm (mT)\n1 2 3 50\n4 5 6 60\n"),
        "% Model,a.mph\n% Version,COMSOL 5\n% Length unit,mm\n% X,Y,Z,mf.normH (A/m),mf.normB (T)\n\
         10,20,30,39789,0.05\n40,50,60,47746,0.06\n".to_owned(),
        format!("2 1 1 2\n1 X [CM]\n2 Y [CM]\n3 Z [CM]\n4 RBX [FLUXU]\n5 RBY [FLUXU]\n6 RBZ [1]\n0\n{rows}"),
        "2 1 1 2\n1 X [METRE]\n2 Y [METRE]\n3 Z [METRE]\n4 BMOD [GAUSS]\n5 HMOD [OERSTED]\n0\n\
         .01 .02 .03 500 500\n.04 .05 .06 600 600\n".to_owned(),
        format!("{grid}\nX, Y, Z, Scalar data \"Mag_B\"\n{metres}"),
        format!("{grid} Unit: \"mm\"\nX, Y, Z, Scalar data \"ScalarZ(<Bx,By,Bz>)\"\n{metres}"),
        format!("{grid} Unit: \"mm\"\nX, Y, Z, Scalar data \"Mag_B\"\n10 20 30 0.05\n40 50 60 0.06\n"),
        format!("Scalar data \"Mag_B\"\n{metres}"),
        format!("x [cm] y [cm] z [cm] x [V.s/m^2] y [V.s/m^2] z [V.s/m^2]\n-----------\n{rows}"),
        "x [cm] y [cm] z [cm] BxRe [T] BxIm [T] ByRe [T] ByIm [T] BzRe [T] BzIm [T]\n------\n\
         1 2 3 0 0 0 0 0.05 0\n4 5 6 0 0 0 0 0.06 0\n".to_owned(),
        format!("LabVIEW Measurement,\nSeparator,Comma\n***End_of_Header***,\n,\n\
                 {LABVIEW}0.0,10,20,30,500,first\n,\n{LABVIEW}1.0,40,50,60,600\n"),
        "\t0.01\t0.02\t0.03\t0.05\n\t0.04\t0.05\t0.06\t0.06\n".to_owned(),
        "x [cm],y,z,B [mT],deviation [ppm],df [Hz]\n1,2,3,50,1,2\n4,5,6,60,3,4\n".to_owned(),
    ] {
        let map = read(&text, &MapOptions::default()).unwrap_or_else(|e| panic!("{text}: {e}"));
        assert_eq!(map.points(), [[0.01, 0.02, 0.03], [0.04, 0.05, 0.06]].map(Point3::from), "{text}");
        assert_eq!(map.values(), [0.05, 0.06], "{text}");
    }
}

#[test]
fn what_a_solver_cannot_mean_as_a_map_is_refused_with_its_cause() {
    for (text, cause) in [
        (format!("{COMSOL}% Grid\n1 2 3 4\n1 2 3 4\n0 1 2 3\n% Data\n1 1 1 1\n"), "Spreadsheet"),
        ("X, Y, Z, Complex Vector data \"B\"\n0 0 0 1 0 1 0 1 0\n".to_owned(), "complex"),
        ("X, Y, Z, Vector data \"H_Vector\"\n0 0 0 0 0 1\n".to_owned(), "`A/m`"),
        (
            "2 1 1 2\n1 X [LENGU]\n2 Y [LENGU]\n3 Z [LENGU]\n4 BZ\n0\n0 0 0 1\n9 0 0 1\n"
                .to_owned(),
            "--length-unit",
        ),
        ("x,y,z,Bx,By,Bz\n0,0,0,1,0,50\n0,0,1,1,0,5O\n".to_owned(), "line 3: `5O` under `Bz`"),
        ("<?xml version=\"1.0\"?>\n<a>\n1 2 3 4\n</a>".to_owned(), "XML"),
    ] {
        let map = Table::from_bytes(text.clone().into(), "map.txt")
            .and_then(|table| Map::from_table(&table, &MapOptions::default()));
        let error = map.unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn a_robot_path_keeps_its_lines() {
    let points = |text| Table::parse(text, "a.path").unwrap().points(Unit::METRE);
    let path = points("# ball\r\nx278.16 y-8 z113.5\r\n\r\nG1 X1 Y2 Z3 F600\r\n").unwrap();
    assert_abs_diff_eq!(path[0], Point3::new(0.27816, -0.008, 0.1135), epsilon = 1e-15);
    assert_eq!(path[1..], [Point3::new(0.001, 0.002, 0.003)]);
    let damaged = Table::parse("x1 y2 z3\nx4 y5\nx7 y8 z9\n", "a.path").unwrap();
    assert!(damaged.notes()[0].ends_with("line 2") && damaged.line(1) == 3);
}

/// Two probes in a gradient along x, at `blocks` azimuths a quarter turn apart.
fn camera(blocks: usize) -> String {
    let block = |k: usize| {
        let megahertz = (64.0 + [0.01, 0.0, -0.01, 0.0][k % 4]) * (1.0 + 1e-6 * k as f64);
        let rows = format!(
            "1\t{megahertz}\t1.5\t50\n2\t{}\t1.5\t50\n",
            2.0 * megahertz - 64.0 - 64e-6 * k as f64
        );
        format!(
            "2020-01-01 10:00:00 -> meas. {k}\n2\t50\t6386\t1000\n\tNMR f. [MHz]\tRMS [Hz]\tValid cycles\n{rows}"
        )
    };
    (0..blocks).map(block).collect()
}

#[test]
fn a_camera_reports_its_drift_and_refuses_what_does_not_fit() {
    let on = |text: &str, scheme: &str| {
        read(text, &MapOptions::default().with_pattern(scheme.parse().unwrap()))
    };
    let closed = on(&camera(5), "gauss-legendre:0.1,2,4").unwrap();
    assert_abs_diff_eq!(closed.drift().unwrap(), 4e-6, epsilon = 1e-12);
    let (across, up) = (0.1 * (2.0f64 / 3.0).sqrt(), 0.1 / 3f64.sqrt());
    assert_abs_diff_eq!(closed.points()[3], Point3::new(0.0, across, -up), epsilon = 1e-15);
    assert_eq!(closed.points()[8], closed.points()[0]);
    let open = on(&camera(4), "gauss-legendre:0.1,2,4").unwrap();
    assert_eq!((open.drift(), open.warnings()), (None, &[][..]));
    let misread = on(&camera(5), "gauss-legendre:0.1,2,5").unwrap();
    assert!(misread.warnings()[0].contains("the scheme has 4 azimuths"));

    let error = |map: Result<Map, Error>| map.unwrap_err().to_string();
    assert!(error(on(&camera(4), "gauss-legendre:0.1,4,2")).contains("4 blocks of 2 probes"));
    assert!(error(read(&camera(4), &MapOptions::default())).contains("--scheme"));
    let cut = camera(4).trim_end().rsplit_once('\n').unwrap().0.to_owned();
    assert!(error(on(&cut, "gauss-legendre:0.1,2,4")).contains("block 4 has 1 probes"));
}

fn line(heading: &str, readings: [f64; 5]) -> String {
    let rows = readings.iter().enumerate().map(|(k, reading)| format!("0,0,{k},{reading}\n"));
    format!("x,y,z [mm],{heading}\n{}", rows.collect::<String>())
}

#[test]
fn offsets_add_to_the_base_field_and_hertz_to_its_modulus() {
    let offsets = [1.0, 0.0, 1.0, 1.0, 1.0];
    for (heading, base, expected) in [
        ("dB [uT]", -0.5, -0.499999),
        ("df [MHz]", -2.0, -2.0 - 1.0 / 42.577478461),
        ("ppm", -0.5, -0.5000005),
    ] {
        let options = MapOptions::default().with_base_field(base);
        let map = read(&line(heading, offsets), &options).unwrap();
        assert_abs_diff_eq!(map.values()[0], expected, epsilon = 1e-15);
        assert_eq!(map.values()[1], base);
        let table = Table::parse(line(heading, offsets), "scan.csv").unwrap();
        assert_eq!(
            AxialReadings::from_table(&table, None, &options).unwrap().values(),
            map.values()
        );
    }
    let options = MapOptions::default().with_base_field(2.0).with_sigma_column("sigma");
    let map = read("x [mm],y,z,B [ppm],sigma\n0,0,0,5,3\n", &options).unwrap();
    assert_abs_diff_eq!(map.sigmas().unwrap()[0], 6e-6, epsilon = 1e-20);

    let options = MapOptions::default().with_base_field(1.0);
    let bare = read(&line("B", offsets), &options);
    assert!(matches!(bare, Err(Error::Ambiguous { setting: "field-unit", .. })));
    let whole = read(&line("B [T]", [1.0; 5]), &options).unwrap();
    assert!(whole.warnings()[0].contains("as large as --base-field"));
    let kilohertz =
        MapOptions::default().with_field_unit(Unit::parse("kHz", Dimension::Field).unwrap());
    assert_eq!(read(&line("f", [2130.0; 5]), &kilohertz).unwrap().warnings(), [""; 0]);
    assert!(read(&line("f", [2.1; 5]), &kilohertz).unwrap().warnings()[0].contains("--base-field"));
}

#[test]
fn a_zero_is_lost_only_where_the_field_cannot_pass_through_it() {
    let lines = |readings| {
        read(&line("B [mT]", readings), &MapOptions::default()).unwrap().lines().to_vec()
    };
    assert_eq!(lines([0.0, -47.1, 0.0, -47.3, -47.2]), [3, 5, 6]);
    assert_eq!(lines([-2.0, -2.0, 0.0, 2.0, 2.0]).len(), 5);
    assert_eq!(lines([0.0, 1.0, 2.0, 3.0, 4.0]).len(), 5);
}

#[test]
fn a_modulus_comes_with_a_word_on_a_negative_field() {
    let map =
        read("x [mm],y,z,Mag [mT],Bx,By,Bz\n0,0,0,25,-24,0,7\n", &MapOptions::default()).unwrap();
    assert_eq!((map.values(), map.component()), (&[0.025][..], None));
    assert!(map.warnings()[0].contains("`Bx`, is negative"), "{:?}", map.warnings());
}
