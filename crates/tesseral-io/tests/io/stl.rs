//! Polyhedra from STL files, and bodies that come back through one.

use tesseral_blocks::hardware::bodies;
use tesseral_io::nalgebra::{Point2, Point3, Vector3};
use tesseral_io::{Error, Files, export, magnet};
use tesseral_sources::{Assembly, Cuboid, Part, Revolved};

const MM: &str = "length_unit = 'mm'";

fn read(stl: impl AsRef<[u8]>, keys: &str) -> Result<Assembly, Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("body.stl"), stl).unwrap();
    let text = format!(
        "format = 1\n[[source]]\nshape = 'polyhedron'\nfile = 'body.stl'\npolarization = [0, 0, 1]\n{keys}"
    );
    Ok(magnet::parse(&Files::new(), &text, folder.path().join("m.toml"))?.assembly)
}

fn binary(magnet: &Assembly) -> Vec<u8> {
    let mut bytes = Vec::new();
    export::write_stl(&mut bytes, &bodies(magnet, 2e-5).unwrap().mesh).unwrap();
    bytes
}

/// The corner of a cube of 6 mm, from `x` on.
fn ascii(x: f64) -> String {
    let corners = [[x, 0.0, 0.0], [x + 6.0, 0.0, 0.0], [x, 6.0, 0.0], [x, 0.0, 6.0]];
    let facet = |face: [usize; 3]| {
        let lines = face.map(|k| {
            format!("   vertex {:.3} {:.3} {:.3}\n", corners[k][0], corners[k][1], corners[k][2])
        });
        format!(" facet normal 0 0 0\n  outer loop\n{}  endloop\n endfacet\n", lines.concat())
    };
    format!(
        "solid a\n{}endsolid a\n",
        [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]].map(facet).concat()
    )
}

fn volume(magnet: Result<Assembly, Error>) -> f64 {
    magnet.unwrap().parts()[0].shape().volume()
}

#[test]
fn a_binary_cuboid_has_the_field_of_the_cuboid() {
    let block = Assembly::from(Part::new(
        Cuboid::new(Vector3::new(0.0254, 0.01, 0.003), Vector3::z()).unwrap(),
    ));
    let (mut bytes, point) = (binary(&block), Point3::new(0.0, 0.0, 0.002));
    bytes[..12].copy_from_slice(b"solid block\n");
    assert!((read(&bytes, MM).unwrap().field(&point) - block.field(&point)).norm() < 1e-14);
    assert!(read(&bytes[..bytes.len() - 7], MM).unwrap_err().to_string().contains("length"));
}

#[test]
fn exported_bodies_of_revolution_are_closed_and_do_not_cross() {
    let outline = [[0.0, 0.0], [0.02, 0.0], [0.02, 0.005], [0.01, 0.015], [0.0, 0.01]];
    let pole = Revolved::new(outline.map(Point2::from).to_vec(), Vector3::z()).unwrap();
    let slice = |start, end| Part::new(pole.with_angles(start, end).unwrap());
    for parts in [
        vec![Part::new(pole.clone())],
        vec![slice(0.0, 4.0)],
        vec![slice(0.0, 1.0), slice(1.0, 2.0)],
    ] {
        let expected: f64 = parts.iter().map(|part| part.shape().volume()).sum();
        assert!((volume(read(binary(&parts.into()), MM)) / expected - 1.0).abs() < 3e-3);
    }
}

#[test]
fn text_is_read_as_programs_write_it() {
    let text = ascii(0.0);
    for variant in [
        text.clone(),
        text.to_uppercase(),
        text.replace('\n', "\r"),
        text.replace('.', ","),
        format!("\u{feff}\n{}", text.replace("solid a", "solid")),
        text.replacen("6.000", "6.0000005", 1),
    ] {
        assert!((volume(read(&variant, MM)) / 36e-9 - 1.0).abs() < 1e-6, "{variant}");
    }
    assert!((volume(read(text + &ascii(10.0), MM)) / 72e-9 - 1.0).abs() < 1e-14);
}

#[test]
fn faults_are_named() {
    let text = ascii(0.0);
    for (stl, keys, cause) in [
        (text.clone(), "", "add `length_unit`"),
        (text.clone(), "length_unit = 'mm'\nfaces = []", "not both"),
        (text.replacen("6.000", "six", 1), MM, "three finite numbers"),
        (text.replacen("6.000", "5.000", 1), MM, "the surface is open"),
        (text.replace("endsolid a", ""), MM, "cut short"),
        (text.clone() + &ascii(1.0), MM, "crosses"),
    ] {
        let message = read(stl, keys).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
