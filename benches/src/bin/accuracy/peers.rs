//! The other libraries' fields for a source of the reference tables.

use cfsem::physics::circular_filament::flux_density_circular_filament_cartesian_scalar;
use cfsem::physics::linear_filament::flux_density_linear_filament;
use cfsem::physics::point_source::flux_density_dipole_scalar;
use magba::fields;
use peer_nalgebra::{Point3, UnitQuaternion, Vector3};
use serde_json::{Value, json};
use tesseral::sources::MU0;
use tesseral_benches::run_script;

use crate::Outcome;
use crate::tables::{Case, triple};

fn corners(wire: &Value) -> Option<Vec<Vector3<f64>>> {
    wire["points"].as_array()?.iter().map(|point| triple(point).map(Vector3::from)).collect()
}

/// None if magba lacks the shape.
pub(crate) fn magba(source: &Value, point: [f64; 3]) -> Option<[f64; 3]> {
    let number = |key: &str| source[key].as_f64();
    let vector = |key: &str| triple(&source[key]).map(Vector3::from);
    let (p, at) = (Point3::from(point), vector("position").unwrap_or_default().into());
    let (turn, j) = (UnitQuaternion::identity(), vector("polarization"));
    let diameter = number("radius").map(|radius| 2.0 * radius);
    let field = match source["shape"].as_str()? {
        "dipole" => fields::dipole_B(p, at, turn, vector("moment")?),
        "cuboid" => fields::cuboid_B(p, at, turn, j?, vector("size")?),
        "sphere" => fields::sphere_B(p, at, turn, j?, diameter?),
        "cylinder" => fields::cylinder_B(p, at, turn, j?, diameter?, number("height")?),
        "ring" | "tile" => {
            let (inner, outer) = (number("inner_radius")?, number("outer_radius")?);
            let (start, end) =
                (number("start_deg").unwrap_or(0.0), number("end_deg").unwrap_or(360.0));
            let sizes = [inner, outer, number("height")?, start, end];
            fields::cylinder_segment_B(p, at, turn, j?, sizes.into())
        }
        "loop" => fields::circular_B(p, at, turn, diameter?, number("current")?),
        "wire" => fields::path_current_B(p, at, turn, number("current")?, &corners(source)?),
        _ => return None,
    };
    Some(field.into())
}

/// None if cfsem lacks the shape. The tables place all of its shapes at the origin.
pub(crate) fn cfsem(source: &Value, point: [f64; 3]) -> Option<[f64; 3]> {
    let (origin, current) = ((0.0, 0.0, 0.0), source["current"].as_f64());
    let field = match source["shape"].as_str()? {
        "dipole" => {
            flux_density_dipole_scalar(origin, triple(&source["moment"])?.into(), 0.0, point.into())
        }
        "loop" => {
            let (ring, normal) = ((source["radius"].as_f64()?, current?), (0.0, 0.0, 1.0));
            flux_density_circular_filament_cartesian_scalar(ring, origin, normal, 0.0, point.into())
        }
        "wire" => {
            let corners = corners(source)?;
            let starts = |k: usize| corners.windows(2).map(|ends| ends[0][k]).collect::<Vec<_>>();
            let steps =
                |k: usize| corners.windows(2).map(|e| e[1][k] - e[0][k]).collect::<Vec<_>>();
            let (mut x, mut y, mut z) = ([0.0], [0.0], [0.0]);
            flux_density_linear_filament(
                (&point[..1], &point[1..2], &point[2..]),
                (&starts(0), &starts(1), &starts(2)),
                (&steps(0), &steps(1), &steps(2)),
                &vec![current?; corners.len() - 1],
                &vec![0.0; corners.len() - 1],
                (&mut x, &mut y, &mut z),
            )
            .ok()?;
            (x[0], y[0], z[0])
        }
        _ => return None,
    };
    // Its μ₀ is rounded differently, by 2e-12, which is no error of method.
    Some(<[f64; 3]>::from(field).map(|b| b * (MU0 / cfsem::MU_0)))
}

/// What `scripts/magpylib_fields.py` writes for these cases.
pub(crate) fn magpylib(cases: &[Case]) -> Outcome<Value> {
    let request = |case: &Case| json!({"sources": case.sources, "points": case.points()});
    let requests = Value::from_iter(cases.iter().map(request)).to_string();
    Ok(serde_json::from_str(&run_script("magpylib_fields.py", &[], requests.as_bytes())?)?)
}
