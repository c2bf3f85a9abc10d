use approx::assert_relative_eq;
use tesseral_harmonics::Axis;
use tesseral_io::map::{Map, MapOptions};
use tesseral_io::nalgebra::{Point3, Vector3};
use tesseral_io::table::Table;
use tesseral_io::units::Unit;
use tesseral_io::{Error, Files};

/// Every sample holds 45, 45.25, ... mT at the corners of this octahedron, in mm.
const CORNERS: [[f64; 3]; 6] =
    [[10., 0., 0.], [-10., 0., 0.], [0., 10., 0.], [0., -10., 0.], [0., 0., 10.], [0., 0., -10.]];

fn read(text: &str, options: &MapOptions) -> Result<Map, Error> {
    Map::from_table(&Table::parse(text, "map.csv")?, options)
}

fn in_mm_and_mt() -> MapOptions {
    MapOptions::default().with_length_unit(Unit::MILLIMETRE).with_field_unit(Unit::MILLITESLA)
}

fn text(header: &str, positions: [&str; 6]) -> String {
    let row = |(index, position)| format!("{position}{}\n", 45.0 + index as f64 / 4.0);
    format!("{header}\n{}", positions.into_iter().enumerate().map(row).collect::<String>())
}

#[track_caller]
fn assert_is_octahedron(map: &Map) {
    assert_eq!(map.points().len(), 6);
    for (index, corner) in CORNERS.into_iter().enumerate() {
        assert_relative_eq!(map.points()[index], Point3::from(corner) / 1e3, epsilon = 1e-15);
        assert_relative_eq!(map.values()[index], 0.045 + 0.00025 * index as f64, epsilon = 1e-15);
    }
    assert_eq!(map.center(), Point3::origin());
}

#[test]
fn every_kind_of_position_gives_the_same_points() {
    let cartesian = ["10,0,0,", "-10,0,0,", "0,10,0,", "0,-10,0,", "0,0,10,", "0,0,-10,"];
    let spherical = ["10,90,0,", "10,90,180,", "10,90,90,", "10,90,270,", "10,0,0,", "10,180,0,"];
    let swapped = ["10,0,90,", "10,180,90,", "10,90,90,", "10,270,90,", "10,0,0,", "10,0,180,"];
    for text in [
        text("X_pos [mm],Y_pos,Z_pos,reading /mT", cartesian),
        text("# Positions in mm, field in mT\nx,y,z,b0", cartesian),
        text(
            "dx[mm],dy,dz,B(mT)",
            ["10,0,0,", "-20,0,0,", "10,10,0,", "0,-20,0,", "0,10,10,", "0,0,-20,"],
        ),
        text("r[mm],theta,phi,B(mT)", spherical),
        text("r[mm],theta,phi,B(mT)", swapped),
        text(
            "R_cm,elevation,azimuth,B_mT",
            ["1,0,0,", "1,0,180,", "1,0,90,", "1,0,-90,", "1,90,0,", "1,-90,0,"],
        ),
        text(
            "rho[mm],phi[deg],z[mm],B[mT]",
            ["10,0,0,", "10,180,0,", "10,90,0,", "10,270,0,", "0,0,10,", "0,0,-10,"],
        ),
    ] {
        assert_is_octahedron(&read(&text, &MapOptions::default()).unwrap());
    }
    assert_is_octahedron(&read(&text("", cartesian), &in_mm_and_mt()).unwrap());
}

#[test]
fn workbooks_and_matlab_files_are_read() {
    let read = |name: &str, options: &MapOptions| {
        let path = format!("{}/tests/io/samples/{name}", env!("CARGO_MANIFEST_DIR"));
        Map::read(&Files::new(), path, options)
    };
    let workbook = read("workbook.xlsx", &MapOptions::default()).unwrap();
    assert_is_octahedron(&workbook);
    assert_eq!(workbook.lines(), [4, 5, 6, 7, 8, 9]);
    assert!(workbook.assumptions()[0].contains("`Scan` has the most numbers"));
    assert_is_octahedron(&read("vectors.mat", &in_mm_and_mt()).unwrap());
    assert_is_octahedron(&read("matrix.mat", &in_mm_and_mt()).unwrap());
    let cut = Table::from_bytes(include_bytes!("samples/vectors.mat")[..220].into(), "cut.mat");
    assert!(cut.unwrap_err().to_string().contains("cut short"));
    let stray_double = [&[9, 0, 0, 0, 8, 0, 0, 0][..], &1_f64.to_le_bytes()].concat();
    let padded = [&include_bytes!("samples/vectors.mat")[..], &stray_double].concat();
    assert!(Table::from_bytes(padded, "stray.mat").unwrap_err().to_string().contains("damaged"));
    assert!(read("struct.mat", &in_mm_and_mt()).unwrap_err().to_string().contains("`scan.x` ("));
}

#[test]
fn positions_come_from_a_second_file_or_a_pattern() {
    let folder = tempfile::tempdir().unwrap();
    let (readings, plan) = (folder.path().join("b.txt"), folder.path().join("plan.csv"));
    std::fs::write(&readings, text("B [mT]", [""; 6]).replace('.', ",")).unwrap();
    std::fs::write(&plan, "x,y,z\n.01,0,0\n-.01,0,0\n0,.01,0\n0,-.01,0\n0,0,.01\n0,0,-.01")
        .unwrap();
    let read = |options: MapOptions| Map::read(&Files::new(), &readings, &options);
    assert_is_octahedron(&read(MapOptions::default().with_positions(&plan)).unwrap());

    let pattern = |text: &str| MapOptions::default().with_pattern(text.parse().unwrap());
    let rings = read(pattern("gauss-legendre:30mm,2,3")).unwrap();
    assert_relative_eq!(rings.points()[0].z, 0.03 / 3f64.sqrt(), epsilon = 1e-15);
    assert_eq!(read(pattern("grid:2mm,1,2,3")).unwrap().points()[1], Point3::new(0.0, -0.001, 0.0));
    assert!(read(pattern("grid:2mm,2,2,2")).unwrap_err().to_string().contains("8 points"));
}

#[test]
fn what_is_ambiguous_names_its_flag() {
    for (text, flag) in [
        ("x,y,z,b[mT]\n0,0,0,45\n0,0,20,45", "length-unit"),
        ("x[mm],y,z,b\n0,0,0,428\n0,0,20,428", "field-unit"),
        ("x[mm],y,z,b[V]\n0,0,0,0.1\n0,0,20,0.1", "field-unit"),
        ("x,y,z,Mag,Bx,By,Bz\n0,0,0,2,1,0,0", "column"),
        ("x,y,z,temperature\n0,0,0,1", "column"),
        ("u,v,w,b\n0,0,0,1", "position-columns"),
        ("3,4,0,5\n3,4,12,13", "scheme"),
    ] {
        let error = read(text, &MapOptions::default()).unwrap_err();
        assert!(
            matches!(error, Error::Ambiguous { setting, .. } if setting == flag),
            "{text}: {error}"
        );
    }
}

#[test]
fn guesses_and_gaps_are_warned_of() {
    let text = "x,y,z,bx,by,bz\n0,0,0,0,0.05,0\n0,0,50,0,NaN,0\n0,0,100,0,0.06,0.001\n";
    let map = read(text, &MapOptions::default()).unwrap();
    assert_eq!((map.values(), map.lines()), (&[0.05, 0.06][..], &[2, 4][..]));
    assert_eq!((map.component(), map.center().z), (Some(Axis::Y), 0.05));
    let warnings = map.warnings().join("\n");
    for expected in ["--length-unit", "--field-unit", "--column", "line 3"] {
        assert!(warnings.contains(expected), "{warnings}");
    }
    let all = read(text, &MapOptions::default().with_vectors()).unwrap();
    assert_eq!(all.vectors().unwrap()[1], Vector3::new(0.0, 0.06, 0.001));
}

#[test]
fn the_centre_of_a_half_sphere_is_the_centre_of_the_sphere() {
    let text = "x[mm],y,z,b[T]\n110,50,7,1\n90,50,7,1\n100,60,7,1\n100,40,7,1\n100,50,17,1\n";
    let map = read(text, &MapOptions::default()).unwrap();
    assert_relative_eq!(map.center(), Point3::new(0.1, 0.05, 0.007), epsilon = 1e-14);
}
