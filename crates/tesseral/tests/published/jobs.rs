//! What a program that uses the libraries gets for the inputs that invite mistakes.

use std::ops::ControlFlow;

use approx::assert_relative_eq;
use tesseral::blocks::{ForceOptions, Permeability, Scatter, SortOptions};
use tesseral::io::coil::CoilProblem;
use tesseral::io::design::DesignProblem;
use tesseral::io::document::Document;
use tesseral::io::magnet::MagnetFile;
use tesseral::io::map::{Map, MapOptions};
use tesseral::io::table::Table;
use tesseral::io::{Files, magnet};
use tesseral::jobs::{self, MagnetModel, Refusal, SweetSpotOptions, SweetSpotReport, Warning};
use tesseral::modulus::{LineOptions, Sample};
use tesseral::nalgebra::{Point3, Vector3};
use tesseral::sampling::Scheme;
use tesseral::sources::{Assembly, Cuboid, Dipole, HalbachRing, Loop, Part};
use tesseral::{Error, Progress, Result, blocks, design, shim, sources};

const ORIGIN: Point3<f64> = Point3::new(0.0, 0.0, 0.0);
const QUIET: Progress<'_> = Progress::none();

fn spots(magnet: impl Into<MagnetModel>, start: f64, end: f64) -> Result<SweetSpotReport> {
    jobs::sweet_spot(&magnet.into(), start, end, &SweetSpotOptions::default(), QUIET)
}

fn ring() -> Assembly {
    HalbachRing::new(8, 1, 1.3).unwrap().cubes(0.03, 0.012).unwrap()
}

#[test]
fn a_loop_of_any_size_has_its_sweet_spot() {
    for radius in [2e-4, 0.008, 0.1] {
        let found = spots(Part::new(Loop::new(radius, 1000.0).unwrap()), 0.0, 0.3).unwrap();
        assert_eq!((found.spots.len(), &found.warnings[..]), (1, &[][..]));
        assert_relative_eq!(found.spots[0].z, radius * 0.4_f64.sqrt(), max_relative = 1e-12);
    }
}

#[test]
fn a_halbach_ring_has_no_sweet_spot_to_look_for() {
    assert!(matches!(spots(ring(), 0.0, 0.3), Err(Error::Job(Refusal::FieldAcrossAxis))));
}

#[test]
fn a_search_passes_a_dipole_on_the_axis() {
    // B = z⁻³ has 2BB″ − B′² = 15 z⁻⁸, which never vanishes.
    let found = spots(Part::new(Dipole::new(Vector3::z()).unwrap()), -0.1, 0.1).unwrap();
    assert_eq!(found.spots, []);
}

#[test]
fn a_block_off_the_axis_is_said_to_blur() {
    let mut magnet = Assembly::from(Part::new(Loop::new(0.1, 1e4).unwrap()));
    let cube = Part::new(Cuboid::cube(0.01, Vector3::z()).unwrap());
    magnet.push(cube.at(Point3::new(0.08, 0.0, 0.04)).unwrap());
    let found = spots(magnet, 0.05, 0.08).unwrap();
    assert!(matches!(found.warnings[..], [Warning::NotAxisymmetric { .. }]), "{found:?}");
}

/// A ball, whose field is `3 / (μ + 2)` of the rigid one's 0.1 T at the origin.
const BALL: &str = "format = 1\n[[source]]\nshape = 'sphere'\nradius = 0.01\n\
    polarization = [0, 0, 1.2]\nposition = [0, 0, 0.02]\n[permeability]\nrelative = 1.5";

#[test]
fn the_assembly_of_a_file_has_its_permeability() {
    let read = magnet::parse(&Files::new(), BALL, "ball.toml").unwrap();
    assert_relative_eq!(read.assembly.field(&ORIGIN).z, 0.3 / 3.5, max_relative = 1e-6);
    let whole = MagnetFile::parse(&Files::new(), BALL, "ball.toml").unwrap().magnet;
    assert_relative_eq!(whole.blocks().field(&ORIGIN).z, 0.1, max_relative = 1e-12);
}

#[test]
#[expect(deprecated)]
fn a_program_that_solves_the_file_itself_does_not_solve_it_twice() {
    let tiles = HalbachRing::new(6, 1, 1.3).unwrap().tiles(0.03, 0.05, 0.02).unwrap();
    let prisms = HalbachRing::new(6, 1, 1.3).unwrap().prisms(0.03, 0.05, 0.02).unwrap();
    let material = Permeability::NEODYMIUM.with_cells([2; 3]).unwrap();
    for blocks in [ring(), tiles, prisms] {
        let once = material.solve(&blocks, QUIET).unwrap().assembly.field(&ORIGIN);
        let text = magnet::model_to_toml(&MagnetModel::from(blocks).with_permeability(material));
        let read = magnet::parse(&Files::new(), &text.unwrap(), "ring.toml").unwrap();
        let again = read.permeability.unwrap().solve(&read.assembly, QUIET).unwrap().assembly;
        assert_relative_eq!(again.field(&ORIGIN), once, epsilon = 1e-6);
    }
}

#[test]
fn every_job_on_a_field_includes_the_permeability() {
    let ball = MagnetFile::parse(&Files::new(), BALL, "ball.toml").unwrap().magnet;
    let (sample, scatter) = (Sample::sphere(ORIGIN, 1e-5).unwrap(), Scatter::default());
    let (scatter, few) = (scatter.with_strength(1e-9), jobs::ToleranceOptions::default());
    let spread = jobs::tolerance(&ball, &scatter, ORIGIN, 1e-5, &few.with_trials(2), QUIET);
    let fields = [
        jobs::field(&ball, &[ORIGIN], &Default::default(), QUIET).unwrap().mean,
        jobs::expand(&ball, ORIGIN, 1e-3, &Default::default(), QUIET).unwrap().central_field.z,
        jobs::line(&ball, &sample, &LineOptions::default(), QUIET).unwrap().line.mean(),
        jobs::permeability(&ball, &Default::default(), QUIET).unwrap().central_field.z,
        spread.unwrap().tolerance.mean_field.mean(),
    ];
    assert_relative_eq!(fields[..], [0.3 / 3.5; 5][..], max_relative = 1e-5);
}

#[test]
fn every_job_that_takes_a_progress_is_cancelled_as_such() {
    let stop = |_: &str, _: f64| ControlFlow::Break(());
    let stop = Progress::new(&stop);
    let document = |text: &str| Document::parse(&format!("format = 1\n{text}"), "a.toml").unwrap();
    let rings = document(
        "kind = 'aubert'\ncube_size = 0.01\ncount = 8\nradius = 0.035\npolarization = 1.3",
    );
    let wires = document(
        "method = 'minimum-power'\nb0 = 'z'\ngradient = 'z'\nradius = 0.1\nlength = 0.3\n\
         linear_radius = 0.03\nwire_diameter = 0.004",
    );
    let rings = DesignProblem::from_document(&rings).unwrap();
    let wires = CoilProblem::from_document(&wires).unwrap();
    assert!(matches!(wires.design(stop), Err(tesseral::io::Error::Cancelled(_))));

    let rigid = MagnetModel::from(ring());
    let soft = rigid.clone().with_permeability(Permeability::NEODYMIUM);
    let turn = Part::new(Loop::new(0.1, 1.0).unwrap()).into();
    let (sample, scatter) = (Sample::sphere(ORIGIN, 1e-3).unwrap(), Scatter::usual());
    let bought = scatter.draw_blocks(1.3, 8, 0).unwrap();
    let errors = [
        jobs::field(&soft, &[ORIGIN], &Default::default(), stop).err(),
        jobs::expand(&soft, ORIGIN, 1e-3, &Default::default(), stop).err(),
        jobs::expand_outer(&soft, ORIGIN, 1.0, 3, stop).err(),
        jobs::line(&rigid, &sample, &LineOptions::default(), stop).err(),
        jobs::sweet_spot(&turn, 0.0, 0.1, &Default::default(), stop).err(),
        jobs::design(&rings, &Default::default(), stop).err(),
        jobs::coil(&wires, &Default::default(), stop).err(),
        jobs::sort(&rigid, &bought, ORIGIN, 1e-3, &SortOptions::default(), stop).err(),
        jobs::tolerance(&rigid, &scatter, ORIGIN, 1e-3, &Default::default(), stop).err(),
        jobs::permeability(&soft, &Default::default(), stop).err(),
        jobs::forces(&rigid, &ForceOptions::default(), stop).err(),
    ];
    for (job, error) in errors.iter().enumerate() {
        assert!(matches!(error, Some(Error::Cancelled(_))), "job {job}: {error:?}");
    }
}

#[test]
fn the_line_of_a_map_names_a_wrong_reading() {
    let doubts = |sign: f64| {
        let mut text = String::from("x [m],y [m],z [m],Bz [T]\n");
        for (k, point) in
            Scheme::gauss_legendre(ORIGIN, 0.01, 6, 12).unwrap().points().iter().enumerate()
        {
            let value = (0.05 + 0.002 * point.z) * if k == 9 { sign } else { 1.0 };
            text += &format!("{},{},{},{value}\n", point.x, point.y, point.z);
        }
        let map = Map::from_table(&Table::parse(text, "map.csv").unwrap(), &MapOptions::default())
            .unwrap();
        let sample = Sample::sphere(ORIGIN, 0.002).unwrap();
        let found =
            jobs::line_of_map(&map, &sample, Some(1), &LineOptions::default(), QUIET).unwrap();
        let doubts =
            found.warnings.iter().filter(|warning| matches!(warning, Warning::Readings { .. }));
        doubts.map(Warning::to_string).collect::<String>()
    };
    assert_eq!(doubts(1.0), "");
    assert!(doubts(0.9).contains("11"), "{}", doubts(0.9));
}

#[test]
fn a_cancellation_is_found_at_any_depth() {
    let stop = |_: &str, _: f64| ControlFlow::Break(());
    let inner = || sources::Error::Cancelled(Progress::new(&stop).report("", 0.0).unwrap_err());
    let cause = Box::new(blocks::Error::Sources(inner()));
    let deep = design::Error::Material(blocks::Error::InBlock { id: "A".into(), cause });
    for error in [Error::from(deep), shim::Error::Source(inner()).into()] {
        assert!(matches!(error, Error::Cancelled(_)), "{error:?}");
    }
    assert!(matches!(blocks::Error::from(inner()), blocks::Error::Cancelled(_)));
    assert!(matches!(design::Error::from(inner()), design::Error::Cancelled(_)));
    assert!(matches!(Error::from(sources::Error::Degree(999)), Error::Sources(_)));
}

#[test]
#[cfg(feature = "serde")]
fn reports_serialise() {
    use serde_json::{json, to_value};

    let turn = MagnetModel::from(Part::new(Loop::new(0.5, 1.0).unwrap()));
    let on_wire = jobs::field(&turn, &[Point3::new(0.5, 0.0, 0.0)], &Default::default(), QUIET);
    let warning = json!({ "kind": "undefined_points", "count": 1, "of": 1, "first": 0, "at": [0.5, 0.0, 0.0] });
    assert_eq!(to_value(on_wire.unwrap()).unwrap()["warnings"], json!([warning]));

    let found = to_value(spots(turn, 0.0, 1.0).unwrap()).unwrap();
    let z = found["working_points"][0]["bare"]["center"][2].as_f64().unwrap();
    assert_relative_eq!(z, 0.1_f64.sqrt(), max_relative = 1e-12);

    let options = jobs::ExportOptions::default().with_holders(Some(Default::default()));
    let made = to_value(jobs::export(&ring().into(), &options).unwrap()).unwrap();
    let pocket = &made["holders"]["plates"][0]["pockets"][7];
    assert_eq!(pocket["sources"], json!([7]));
    assert_eq!(pocket["outline"]["polygon"].as_array().unwrap().len(), 4);
}
