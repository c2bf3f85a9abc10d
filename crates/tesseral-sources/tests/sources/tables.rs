//! The tables of the 70-digit calculator in `tests/reference`.

use serde_json::Value;
use tesseral_lanes::Level;
use tesseral_sources::nalgebra::{Matrix3, Point2, Point3, Vector3};
use tesseral_sources::*;

fn vector(value: &Value) -> Vector3<f64> {
    Vector3::from_fn(|k, _| value[k].as_f64().unwrap_or(0.0))
}

fn part(source: &Value) -> Result<Part, Error> {
    let number = |key: &str| source[key].as_f64().unwrap();
    let list = |key: &str| source[key].as_array().unwrap().iter().map(vector);
    let j = vector(&source["polarization"]);
    let either = source["radial_polarization"]
        .as_f64()
        .map_or(Polarization::Uniform(j), Polarization::Radial);
    let shape: Shape = match source["shape"].as_str().unwrap() {
        "dipole" => Dipole::new(vector(&source["moment"]))?.into(),
        "cuboid" => Cuboid::new(vector(&source["size"]), j)?.into(),
        "sphere" => Sphere::new(number("radius"), j)?.into(),
        "cylinder" => Cylinder::new(number("radius"), number("height"), j)?.into(),
        "ring" => {
            Ring::new(number("inner_radius"), number("outer_radius"), number("height"), either)?
                .into()
        }
        "tile" => {
            let (start, end) = (number("start_deg").to_radians(), number("end_deg").to_radians());
            Tile::new(
                number("inner_radius"),
                number("outer_radius"),
                number("height"),
                start,
                end,
                either,
            )?
            .into()
        }
        "prism" => Prism::new(
            list("outline").map(|v| Point2::new(v.x, v.y)).collect(),
            number("height"),
            j,
        )?
        .into(),
        "loop" => Loop::new(number("radius"), number("current"))?.into(),
        "solenoid" => match source["outer_radius"].as_f64() {
            Some(outer) => {
                Solenoid::thick(number("radius"), outer, number("length"), number("ampere_turns"))?
                    .into()
            }
            None => {
                Solenoid::new(number("radius"), number("length"), number("ampere_turns"))?.into()
            }
        },
        "wire" => Wire::new(list("points").map(Point3::from).collect(), number("current"))?.into(),
        "polygon" => {
            Polygon::new(list("outline").map(|v| v.xy().into()).collect(), number("charge"))?.into()
        }
        "revolved" => {
            let whole = Revolved::new(list("outline").map(|v| v.xy().into()).collect(), j)?;
            match source["start_deg"].as_f64() {
                Some(start) => {
                    whole.with_angles(start.to_radians(), number("end_deg").to_radians())?.into()
                }
                None => whole.into(),
            }
        }
        "polyhedron" => {
            let faces =
                list("faces").map(|face| face.iter().map(|&index| index as usize).collect());
            Polyhedron::new(list("vertices").map(Point3::from).collect(), faces.collect(), j)?
                .into()
        }
        other => panic!("unknown shape {other}"),
    };
    Part::new(shape).at(vector(&source["position"]).into())
}

/// Checks every probe on every SIMD level, and returns how many fields and gradients there were.
fn check(table: &str) -> (usize, usize) {
    let (mut fields, mut gradients, mut misses) = (0, 0, Vec::new());
    for case in serde_json::from_str::<Vec<Value>>(table).unwrap() {
        let sources =
            case["sources"].as_array().cloned().unwrap_or_else(|| vec![case["source"].clone()]);
        let assembly: Assembly = sources.iter().map(part).collect::<Result<_, _>>().unwrap();
        let probes = case["probes"].as_array().unwrap();
        let points: Vec<Point3<f64>> =
            probes.iter().map(|probe| vector(&probe["point"]).into()).collect();
        let mut compare = |what: &str, probe: &Value, error: f64, size: f64, tolerance: f64| {
            if error.is_nan() || error > tolerance * size {
                misses.push(format!(
                    "{what} off by {:e} at {} {} of {}",
                    error / size,
                    probe["where"],
                    probe["point"],
                    sources[0]
                ));
            }
        };
        for level in Level::available() {
            for (probe, field) in probes.iter().zip(level.scope(|| assembly.fields(&points))) {
                let usual = if probe["where"] == "edge 1e-06" { 1e-9 } else { 1e-12 };
                let (exact, tolerance) =
                    (vector(&probe["b"]), probe["tolerance"].as_f64().unwrap_or(usual));
                compare(
                    &format!("B ({level})"),
                    probe,
                    (field - exact).norm(),
                    exact.norm(),
                    tolerance,
                );
            }
        }
        fields += probes.len();
        let has_gradient = |(probe, _): &(&Value, Point3<f64>)| probe["gradient"].is_array();
        let (probes, points): (Vec<_>, Vec<_>) =
            probes.iter().zip(points).filter(has_gradient).unzip();
        for level in Level::available() {
            for (probe, found) in probes.iter().zip(level.scope(|| assembly.gradients(&points))) {
                let rows = [0, 1, 2].map(|row| vector(&probe["gradient"][row]).transpose());
                let exact = Matrix3::from_rows(&rows);
                compare(
                    &format!("gradient ({level})"),
                    probe,
                    (found - exact).norm(),
                    exact.norm(),
                    1e-10,
                );
            }
        }
        gradients += probes.len();
    }
    assert!(misses.is_empty(), "{} misses:\n{}", misses.len(), misses.join("\n"));
    (fields, gradients)
}

#[test]
fn basic_shapes_hold_twelve_digits() {
    assert_eq!(check(include_str!("../reference/fields.json")).0, 318);
}

#[test]
fn other_shapes_and_gradients_hold() {
    assert_eq!(check(include_str!("../reference/more_fields.json")), (472, 301));
}

#[test]
fn inputs_that_break_other_libraries_hold() {
    assert_eq!(check(include_str!("../reference/hard_inputs.json")).0, 487);
}

#[test]
fn polygons_polyhedra_and_bodies_of_revolution_hold() {
    assert_eq!(check(include_str!("../reference/faces.json")), (100, 29));
}
