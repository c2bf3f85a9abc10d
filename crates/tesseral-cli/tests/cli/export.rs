//! `tesseral export`.

use approx::assert_relative_eq;
use tesseral::nalgebra::{Point3, UnitQuaternion, Vector2, Vector3};
use tesseral::sources::{Assembly, Cuboid, Part};

use crate::scratch::{Scratch, number};

const STACK: &str = "docs/examples/halbach-stack.toml";

/// The corners of each polyline on a `layer` of a DXF, in metres.
fn polylines(dxf: &str, layer: &str) -> Vec<Vec<Vector2<f64>>> {
    let corner = |vertex: &str| {
        let lines: Vec<_> = vertex.lines().collect();
        assert_eq!([lines[2], lines[4]], ["10", "20"]);
        Vector2::from([lines[3], lines[5]].map(|mm| mm.parse::<f64>().unwrap() / 1e3))
    };
    let start = format!("POLYLINE\n8\n{layer}\n");
    let vertices = |rest: &str| {
        rest.split("SEQEND").next().unwrap().split("VERTEX\n").skip(1).map(corner).collect()
    };
    dxf.split(&start).skip(1).map(vertices).collect()
}

fn middle(corners: &[Vector2<f64>]) -> Vector2<f64> {
    corners.iter().sum::<Vector2<f64>>() / corners.len() as f64
}

/// A cube in each pocket, with its north face towards the nearest mark.
fn cubes_in(dxf: &str, z: f64, clearance: f64) -> Vec<Part> {
    let marks: Vec<_> =
        polylines(dxf, "MARKS").iter().map(|mark| (middle(mark), mark[0])).collect();
    let cube = |corners: &Vec<Vector2<f64>>| {
        let center = middle(corners);
        let distance = |at: &Vector2<f64>| (at - center).norm();
        let (mark, tip) =
            marks.iter().min_by(|a, b| distance(&a.0).total_cmp(&distance(&b.0))).unwrap();
        let sides = (0..4).map(|k| corners[(k + 1) % 4] - corners[k]);
        let north =
            sides.max_by(|a, b| a.dot(&(tip - mark)).total_cmp(&b.dot(&(tip - mark)))).unwrap();
        let cube = Cuboid::cube(north.norm() - 2.0 * clearance, Vector3::x() * 1.3).unwrap();
        let turn = UnitQuaternion::from_scaled_axis(Vector3::z() * north.y.atan2(north.x));
        Part::new(cube).at(center.push(z).into()).unwrap().with_rotation(turn).unwrap()
    };
    polylines(dxf, "POCKETS").iter().map(cube).collect()
}

#[test]
fn cubes_put_into_the_drawn_pockets_give_the_field_of_the_magnet() {
    let scratch = Scratch::new();
    let result =
        scratch.json(&format!("export {STACK} --holders out/new --clearance 0.08mm -o out/m.stl"));
    let cubes = |ring: &serde_json::Value| {
        let z = number(&ring["from"]) + number(&ring["thickness"]) / 2.0;
        cubes_in(&scratch.read(ring["files"][0].as_str().unwrap()), z, 8e-5)
    };
    let built: Assembly = result["holders"].as_array().unwrap().iter().flat_map(cubes).collect();
    assert_eq!(built.len(), 64);
    let row = &scratch.json(&format!("field {STACK} --at 0.011,-0.02,0.007"))["rows"][0];
    let designed = Vector3::from_fn(|k, _| number(&row[3 + k]));
    assert!(
        (built.field(&Point3::new(0.011, -0.02, 0.007)) - designed).norm() < 1e-6 * designed.norm()
    );
    assert!(scratch.read("out/new/ring-04.svg").contains("z = 28 to 40 mm"));
    assert_eq!(result["warnings"].to_string(), "[]");

    let stl = std::fs::read(scratch.path("out/m.stl")).unwrap();
    let cone = |facet: &[u8]| {
        let value =
            |k: usize| f64::from(f32::from_le_bytes(facet[4 * k..][..4].try_into().unwrap()));
        let [a, b, c] = [3, 6, 9].map(|first| Vector3::from_fn(|k, _| value(first + k)));
        a.cross(&b).dot(&c) / 6.0
    };
    assert_relative_eq!(
        stl[84..].chunks(50).map(cone).sum::<f64>(),
        64.0 * 1728.0,
        max_relative = 1e-6
    );
}

#[test]
fn a_refused_holder_leaves_nothing() {
    let scratch = Scratch::new();
    for (flags, expected) in [
        ("--holders a/b --output m.stl --clearance 2mm", "the wall between the pockets"),
        ("--holders a --ring-axis x", "does not stand along x"),
        ("--holders a --clearance 0.1", "the clearance is 0.1"),
        ("--holders a --output a/ring-01.stl", "two outputs"),
        ("--holders docs/examples/cube-magnet.toml", "not a folder"),
        ("--output m.stl --bolts 3", "--holders"),
        ("", "--output"),
    ] {
        let error = scratch.error(&format!("export {STACK} {flags}"));
        assert!(error.contains(expected), "{flags}: {error}");
    }
    assert!(
        scratch.error("export docs/examples/strafi-solenoid.toml -o m.stl").contains("has a body")
    );
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 1);
}

#[test]
fn plates_left_from_a_taller_stack_are_pointed_out() {
    let scratch = Scratch::new();
    scratch.text(&format!("export {STACK} --holders h"));
    let warnings =
        &scratch.json("export docs/examples/cube-layout.toml --holders h -o m.step")["warnings"];
    assert!(warnings[0].as_str().unwrap().contains("ring-02.dxf and any after it"), "{warnings}");
    assert!(warnings[1].as_str().unwrap().contains("m.step holds STL"), "{warnings}");
}
