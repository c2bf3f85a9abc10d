//! Soft iron on one thread: the error of each reference problem, beside its estimate and its time.
//!
//! `cargo bench -p tesseral-benches --bench iron [-- JOB…]`. The peer is our own solver on uniform
//! cells, which is the method of the other libraries.
#![allow(clippy::print_stdout)]

use std::time::Instant;

use tesseral::Progress;
use tesseral::blocks::{MagnetModel, Permeability};
use tesseral::io::Files;
use tesseral::io::magnet::MagnetFile;
use tesseral::materials::{Iron, IronResponse, Material};
use tesseral::nalgebra::{Point2, Point3, Vector3};
use tesseral::sources::{Assembly, Cuboid, Part, Revolved, Shape, Uniform};
use tesseral_benches::{Outcome, in_own_process, is_chosen, on_threads, peak_memory};

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/examples/iron/");
const ORIGIN: Point3<f64> = Point3::new(0.0, 0.0, 0.0);
type Job = fn() -> Outcome<()>;
const JOBS: [(&str, Job); 8] = [
    ("frame", || frame(2e-4, "")),
    ("frame-fine", || frame(1e-4, "")),
    ("frame-whole", || {
        frame(
            2e-4,
            "[[source]]\nshape = 'dipole'\nmoment = [1e-4, 0, 0]\nposition = [0.2, 0.1, 0.3]",
        )
    }),
    ("cells", cells),
    ("pot", pot),
    ("shell", shell),
    ("cube", cube),
    ("team", team),
];

fn main() -> Outcome<()> {
    let chosen: Vec<_> = JOBS.into_iter().filter(|job| is_chosen(job.0)).collect();
    match chosen[..] {
        [(_, job)] => on_threads(1, job),
        _ => chosen.iter().try_for_each(|job| in_own_process(job.0)),
    }
}

fn example(name: &str, change: impl Fn(String) -> String) -> Outcome<MagnetModel> {
    let path = format!("{EXAMPLES}{name}");
    Ok(MagnetFile::parse(&Files::new(), &change(std::fs::read_to_string(&path)?), path)?.magnet)
}

fn timed<'a>(name: &str, magnet: &'a MagnetModel) -> Outcome<&'a IronResponse> {
    let start = Instant::now();
    let found = magnet.iron_response(Progress::none())?.ok_or("there is no iron")?;
    println!(
        "{name}, to {:.0e}: {:.2} s, {} panels in {} images, estimate {:.1e}, {}",
        found.accuracy,
        start.elapsed().as_secs_f64(),
        found.panels,
        found.images,
        found.estimated_error,
        peak_memory(),
    );
    Ok(found)
}

fn judge_frame(sources: &Assembly, [field, ppm]: [f64; 2]) -> Outcome<()> {
    let extremes = sources.homogeneity(ORIGIN, 0.01, None)?;
    let found = sources.field(&ORIGIN).z;
    let spread = 1e6 * extremes.peak_to_peak() / found;
    println!("  B0 off by {:.1e}, peak to peak by {:.1} ppm", found / field - 1.0, spread - ppm);
    Ok(())
}

fn frame(accuracy: f64, extra: &str) -> Outcome<()> {
    let change =
        |text: String| text.replace("accuracy = 2e-4", &format!("accuracy = {accuracy:e}")) + extra;
    judge_frame(
        &timed("frame", &example("frame-magnet.toml", change)?)?.assembly,
        [0.35818, 1541.0],
    )
}

/// The frame of linear iron and rigid magnets, both ways.
fn cells() -> Outcome<()> {
    let linear =
        |text: String| text.replace("bh = \"steel.csv\"", "relative = 1000").replace("1.05", "1");
    let (magnet, reference) = (example("frame-magnet.toml", linear)?, [0.365644, 1477.0]);
    let start = Instant::now();
    judge_frame(&timed("linear frame", &magnet)?.assembly, reference)?;
    let ours = start.elapsed().as_secs_f64();
    // Wrapped up, the magnets do not respond.
    let wrap = |part: &Part| {
        if part.label() == Some("magnet") {
            Part::new(Shape::custom(part.clone()))
        } else {
            part.clone()
        }
    };
    let (blocks, start) = (magnet.blocks().parts().iter().map(wrap).collect(), Instant::now());
    let found = Permeability::new(1000.0)?.with_cells([4; 3])?.solve(&blocks, Progress::none())?;
    let theirs = start.elapsed().as_secs_f64();
    println!(
        "linear frame on {} uniform cells: {theirs:.2} s, ratio {:.2}",
        found.cells,
        theirs / ours
    );
    judge_frame(&found.assembly, reference)
}

fn pot() -> Outcome<()> {
    let thick = |text: String| {
        text.replace("78.5 mm", "95 mm").replace("\"10 mm\"", "\"30 mm\"").replace("47 mm", "57 mm")
    };
    for (name, magnet, [field, terms @ ..]) in [
        ("light pot", example("pot-magnet.toml", thick)?, [0.3963115, 16.182, 131.496, -19.198]),
        (
            "saturating pot",
            example("pot-magnet.toml", |text| text)?,
            [0.3452832, 46.510, 130.295, -19.005],
        ),
    ] {
        let z = timed(name, &magnet)?.assembly.axial_coefficients(0.0, 0.01, 6)?;
        let errors = [0, 1, 2].map(|k| 1e6 * z[2 * k + 2] / z[0] - terms[k]);
        println!("  B0 off by {:.1e}; Z2, Z4 and Z6 by {errors:.2?} ppm", z[0] / field - 1.0);
    }
    Ok(())
}

fn in_a_field(body: impl Into<Shape>, relative: f64, accuracy: f64) -> Outcome<MagnetModel> {
    let parts = Assembly::from(vec![Part::new(body), Part::new(Uniform::new(Vector3::z())?)]);
    let iron = Iron::new().with_body(0, Material::linear(relative)?).with_accuracy(accuracy)?;
    Ok(MagnetModel::from(parts).with_iron(iron))
}

fn shell() -> Outcome<()> {
    let corner = |radius: f64, k: i32| {
        let angle = |k: i32| f64::from(k).to_radians() / 2.0;
        Point2::new(angle(k.min(360 - k)).sin(), angle(k).cos()) * radius
    };
    let outline: Vec<_> = (0..=360)
        .map(|k| corner(0.05, k))
        .chain((0..=360).rev().map(|k| corner(0.045, k)))
        .collect();
    for relative in [10.0, 1e3, 1e5] {
        let magnet = in_a_field(Revolved::new(outline.clone(), Vector3::zeros())?, relative, 1e-4)?;
        let inside = timed(&format!("shell of {relative}"), &magnet)?.assembly.field(&ORIGIN).z;
        let shielding = 1.0 + 2.0 * (relative - 1.0).powi(2) * (1.0 - 0.729) / (9.0 * relative);
        println!("  shielding off by {:.1e}", 1.0 / (inside * shielding) - 1.0);
    }
    Ok(())
}

fn cube() -> Outcome<()> {
    let magnet = in_a_field(Cuboid::cube(0.01, Vector3::zeros())?, 1e9, 3e-5)?;
    let found = timed("cube", &magnet)?.bodies[0].polarization.z;
    println!("  polarizability off by {:.1e}", found / 3.644305190268 - 1.0);
    Ok(())
}

/// The mean flux density through the sections of TEAM problem 13, beside that measured.
fn team() -> Outcome<()> {
    type Section = fn(f64, f64, f64) -> [f64; 3];
    let plate = [
        (0.0, 1.33),
        (10.0, 1.329),
        (20.0, 1.286),
        (30.0, 1.225),
        (40.0, 1.129),
        (50.0, 0.985),
        (60.0, 0.655),
    ];
    let flange = [
        (2.101, 0.259),
        (10.0, 0.453),
        (20.0, 0.554),
        (30.0, 0.637),
        (40.0, 0.698),
        (50.0, 0.755),
        (60.0, 0.809),
        (80.0, 0.901),
        (100.0, 0.945),
        (110.0, 0.954),
        (122.1, 0.956),
    ];
    let web = [
        (60.0, 0.960),
        (50.0, 0.965),
        (40.0, 0.970),
        (30.0, 0.974),
        (20.0, 0.981),
        (10.0, 0.984),
        (0.0, 0.985),
    ];
    let runs: [(_, &[_], usize, Section); 3] = [
        ("plate, z", &plate, 2, |z, u, v| [3.2 * v - 1.6, 50.0 * u - 25.0, z]),
        ("flange, x", &flange, 0, |x, u, v| [x, 15.0 + 50.0 * u, 60.0 + 3.2 * v]),
        ("web, z", &web, 2, |z, u, v| [122.1 + 3.2 * v, 15.0 + 50.0 * u, z]),
    ];
    let magnet = example("team-13.toml", |text| text)?;
    let sources = &timed("TEAM 13", &magnet)?.assembly;
    for (name, sections, axis, place) in runs {
        let excess = |&(at, measured): &(f64, f64)| {
            let point = |k: i32| {
                Point3::from(place(
                    at,
                    (f64::from(k % 100) + 0.5) / 100.0,
                    (f64::from(k / 100) + 0.5) / 16.0,
                )) * 1e-3
            };
            let fields = sources.fields(&Vec::from_iter((0..1600).map(point)));
            let mean = fields.iter().map(|b| b[axis]).sum::<f64>().abs() / 1600.0;
            format!("{at}: {:+.1}", 100.0 * (mean / measured - 1.0))
        };
        println!(
            "  {name} (mm): excess (%)  {}",
            sections.iter().map(excess).collect::<Vec<_>>().join(", ")
        );
    }
    Ok(())
}
