//! `tesseral line`.

use std::f64::consts::{PI, SQRT_2};

use approx::assert_relative_eq;

use crate::scratch::{Scratch, number};

/// 0.1 T and 1 mT/m along z: 10 ppm for each millimetre.
const GRADIENT: &str = "format = 1\nconvention = 'published'\ncomponent = 'z'\nradius = 0.01\n\
                        terms = [{ n = 0, m = 0, cos = 0.1 }, { n = 1, m = 0, cos = 1e-5 }]";

/// The same field on a grid 20 mm wide about (100, 0, 0) mm, read by a probe that is upside down.
fn map(heights: &[i32]) -> String {
    let mut text = "x [mm],y [mm],z [mm],Bz [mT]\n".to_owned();
    for (x, y) in (0..25).map(|k| (90 + 5 * (k / 5), 5 * (k % 5) - 10)) {
        for z in heights {
            text += &format!("{x},{y},{z},{}\n", -100.0 - 0.001 * f64::from(*z));
        }
    }
    text
}

#[test]
fn coefficients_and_a_map_of_a_gradient_give_the_parabola() {
    let scratch = Scratch::new();
    scratch.write("g.toml", GRADIENT).write("g.csv", map(&[-10, -5, 0, 5, 10]));
    for file in ["g.toml", "g.csv"] {
        let line =
            scratch.json(&format!("line {file} --sample sphere:2mm --plot l.svg --output l.csv"));
        let hertz = 20.0 * SQRT_2 * 4.257_747_846;
        assert_relative_eq!(number(&line["fwhm_ppm"]), 20.0 * SQRT_2, max_relative = 0.002);
        assert_relative_eq!(number(&line["fwhm_hz"]), hertz, max_relative = 0.002);
        assert_relative_eq!(number(&line["t2_star"]), 1.0 / (PI * hertz), max_relative = 0.002);
        assert_relative_eq!(number(&line["widths"][2]["ppm"]), 39.978, max_relative = 0.002);
        assert!(scratch.read("l.svg").contains("28.3 ppm at 50 %"));
        assert!(scratch.read("l.csv").starts_with("offset [ppm],offset [Hz],height\n"));
    }
    let tube =
        |flags: &str| scratch.json(&format!("line g.toml --sample cylinder:1mm,8mm {flags}"));
    assert_relative_eq!(number(&tube("")["fwhm_ppm"]), 80.0, max_relative = 0.002);
    let moved = tube("--axis x --center 0,0,-2mm --gamma 10");
    assert_relative_eq!(number(&moved["fwhm_hz"]), 10.0 * 3f64.sqrt(), max_relative = 0.002);
    assert_relative_eq!(number(&moved["mean_tesla"]), 0.099_998, max_relative = 1e-8);
}

/// On its axis a ball gives B = (2/3) J (a/z)³, with a gradient of 3B/z; a permeability of 2 leaves
/// it 3/4 of its polarization.
#[test]
fn a_magnet_is_taken_with_its_permeability() {
    let scratch = Scratch::new();
    let ball =
        "format = 1\n[[source]]\nshape = 'sphere'\nradius = 0.01\npolarization = [0, 0, 1.2]\n";
    scratch
        .write("rigid.toml", ball)
        .write("soft.toml", format!("{ball}[permeability]\nrelative = 2"));
    for (file, field) in [("rigid.toml", 0.1), ("soft.toml", 0.075)] {
        let line = scratch.json(&format!("line {file} --sample sphere:10um --center 0,0,20mm"));
        assert_relative_eq!(number(&line["mean_tesla"]), field, max_relative = 1e-5);
        assert_relative_eq!(number(&line["fwhm_ppm"]), 1500.0 * SQRT_2, max_relative = 0.002);
    }
}

#[test]
fn a_line_that_the_input_cannot_give_is_refused() {
    let scratch = Scratch::new();
    scratch.write("g.csv", map(&[-10, 0, 10])).write("plane.csv", map(&[0]));
    scratch.write("offset.toml", GRADIENT.replace("cos = 0.1", "cos = 0"));
    for (arguments, expected) in [
        ("docs/examples/cube-magnet.toml --sample sphere:40mm", "reaches a source"),
        ("docs/examples/cube-magnet.toml --sample cylinder:30mm,50mm", "reaches a source"),
        (
            "docs/examples/cube-magnet.toml --sample sphere:1mm --column Bz",
            "--column is for a measured map",
        ),
        ("g.csv --sample sphere:30mm", "past the readings"),
        ("plane.csv --sample sphere:1mm", "past the readings"),
        ("docs/examples/cube-magnet-map.csv --sample sphere:2mm", "faulty readings"),
        ("offset.toml --sample sphere:1mm", "needs the main field"),
        ("g.csv --sample cube:1mm", "sphere:RADIUS"),
        ("g.csv --sample sphere:1mm --axis x", "for a cylinder"),
        ("g.csv --sample sphere:1mm --t2 0ms", "T2 must be"),
    ] {
        let error = scratch.error(&format!("line {arguments}"));
        assert!(error.contains(expected), "{arguments}: {error}");
    }
}
