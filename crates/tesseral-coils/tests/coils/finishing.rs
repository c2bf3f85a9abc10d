use std::collections::HashMap;
use std::f64::consts::{PI, TAU};

use approx::assert_relative_eq;
use tesseral_coils::{
    Axis, Conductor, FormerOptions, Measure, MinimumPowerOptions, Target, TargetFieldOptions,
    minimum_power, target_field,
};
use tesseral_progress::Progress;

use crate::reference;
use crate::target_field::scanner_coil;

#[test]
fn a_joined_path_keeps_the_field_and_its_distance() {
    for direction in [Axis::X, Axis::Z] {
        let loops = scanner_coil(direction, TargetFieldOptions::default()).unwrap();
        let joined = loops.joined(0.2).unwrap();
        let [path] = joined.paths() else { panic!("one path") };
        assert!((0.4..4.0).contains(&(joined.wire_length() - loops.wire_length())));
        assert!(
            path[0].z < -0.2 - loops.length() / 2.0
                && (path[path.len() - 2] - path[0]).norm() < 0.002
        );
        // One turn the wrong way round would change the field by over 1 %.
        for point in reference::sphere(0.04, 30) {
            let change = reference::field(&joined, point) - reference::field(&loops, point);
            assert!(change.norm() < 0.01 * 0.04 * loops.efficiency(), "{change}");
        }
        assert!(joined.figures(0.04).unwrap().closest_spacing >= 0.0015);
        assert_eq!(joined.separated().unwrap().paths(), loops.paths());
    }
}

#[test]
fn leads_count_against_the_limits() {
    let options = MinimumPowerOptions::default().with_max_wire_length(12.0).with_leads(0.5);
    let (target, wire) = (Target::gradient(Axis::Z, Axis::Z), Conductor::new(0.001).unwrap());
    let coil = minimum_power(target, 0.06, 0.2, 0.035, wire, &options, Progress::none()).unwrap();
    assert!(coil.is_joined() && (11.0..=12.0).contains(&coil.wire_length()));
    assert!(coil.error(0.035, Measure::Peak).unwrap() <= 0.05);
}

#[test]
fn unrolling_cuts_at_the_seam_and_loses_no_wire() {
    let coil = scanner_coil(Axis::Z, TargetFieldOptions::default()).unwrap();
    let lines = coil.unrolled();
    let length: f64 = lines
        .iter()
        .flat_map(|line| line.points.windows(2))
        .map(|ends| (ends[1] - ends[0]).norm())
        .sum();
    assert_relative_eq!(length, coil.wire_length(), max_relative = 1e-4);
    assert!(
        !lines.iter().any(|line| line.raised)
            && lines
                .iter()
                .flat_map(|line| &line.points)
                .all(|point| (0.0..=TAU * 0.135).contains(&point.x))
    );
}

#[test]
fn a_former_is_closed_and_its_grooves_have_the_wires_volume() {
    let (radius, diameter, width, wall, margin) = (0.05, 0.001, 0.0012, 0.002, 0.005);
    for b0 in [Axis::X, Axis::Z] {
        let (target, wire) = (Target::gradient(b0, Axis::Z), Conductor::new(diameter).unwrap());
        let coil =
            target_field(target, radius, 0.055, 5, wire, &TargetFieldOptions::default()).unwrap();
        let options =
            FormerOptions::default().with_groove_width(width).with_wall(wall).with_margin(margin);
        let mesh = coil.former(&options).unwrap();

        // Corners as an STL reader meets them: in single precision, without indices.
        let key =
            |corner: usize| <[f32; 3]>::from(mesh.vertices[corner].cast::<f32>()).map(f32::to_bits);
        let mut edges = HashMap::new();
        let mut volume = 0.0;
        for &[a, b, c] in &mesh.triangles {
            volume += mesh.vertices[a]
                .coords
                .cross(&mesh.vertices[b].coords)
                .dot(&mesh.vertices[c].coords)
                / 6.0;
            for (from, to) in [(a, b), (b, c), (c, a)] {
                *edges.entry((key(from), key(to))).or_insert(0) += 1;
            }
        }
        assert!(
            edges.iter().all(|(&(from, to), &count)| count == 1 && edges.contains_key(&(to, from)))
        );
        let (outer, inner) = (radius + diameter / 2.0, radius - diameter / 2.0 - wall);
        let tube = PI * (outer * outer - inner * inner) * (coil.length() + width + 2.0 * margin);
        assert_relative_eq!(
            tube - volume,
            coil.wire_length() * width * diameter,
            max_relative = 0.04
        );
    }
}
