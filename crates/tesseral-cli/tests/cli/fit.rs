use approx::assert_relative_eq;
use serde_json::Value;

use crate::scratch::{Scratch, measured, number};

/// 50 mT with Z1 = 20 uT, X11 = −10 uT and Z2 = 4 uT at a radius of 20 mm.
fn bz([x, y, z]: [f64; 3]) -> f64 {
    let [x, y, z] = [x, y, z].map(|length| length / 0.02);
    0.05 + 20e-6 * z - 10e-6 * x + 4e-6 * (z * z - (x * x + y * y) / 2.0)
}

/// A file with a row from `row` for each point of a cube of 5 × 5 × 5, 10 mm apart.
fn cube(header: &str, row: impl Fn(usize, [f64; 3]) -> Vec<f64>) -> String {
    let line = |k: usize| {
        let point = [k % 5, k / 5 % 5, k / 25].map(|step| (step as f64 - 2.0) / 100.0);
        point
            .into_iter()
            .chain(row(k, point))
            .map(|cell| cell.to_string())
            .collect::<Vec<_>>()
            .join(",")
            + "\n"
    };
    format!("x [m],y [m],z [m],{header}\n{}", (0..125).map(line).collect::<String>())
}

fn term(result: &Value, n: usize, m: usize) -> &Value {
    &result["terms"][n * (n + 1) / 2 + m]
}

#[test]
fn a_map_gives_its_coefficients_its_degree_and_its_files() {
    let scratch = Scratch::new();
    scratch.write("map.csv", cube("Bz [T]", |_, point| vec![bz(point)]));
    let result =
        scratch.json("fit map.csv --radius 20mm --output b.toml --residuals r.csv --plot fit.svg");
    assert_eq!(
        (&result["degree"], &result["points"], &result["component"]),
        (&2.into(), &125.into(), &"z".into())
    );
    for (n, m, expected) in [(0, 0, 0.05), (1, 0, 20e-6), (1, 1, -10e-6), (2, 0, 4e-6), (2, 2, 0.0)]
    {
        assert_relative_eq!(number(&term(&result, n, m)["cos"]), expected, epsilon = 1e-15);
    }
    assert_relative_eq!(number(&result["mean_tesla"]), 0.05, epsilon = 1e-15);
    assert_eq!(scratch.read("r.csv").lines().count(), 126);
    assert!(scratch.read("fit.svg").contains("Residuals"));
    let reread = scratch.json("plan --coefficients b.toml --radius 20mm --degree 1 --scheme axis");
    // Two Chebyshev points fold half of Z2 into Z0.
    assert_relative_eq!(number(&reread["terms"][0]["aliasing_tesla"]), 2e-6, max_relative = 1e-9);
}

#[test]
fn a_wrong_reading_is_kept_dropped_or_outweighed_as_asked() {
    let scratch = Scratch::new();
    let row = |k, point| if k == 40 { vec![0.01, 1e3] } else { vec![bz(point), 1e-6] };
    scratch.write("map.csv", cube("Bz [T],sigma", row));
    let kept = scratch.json("fit map.csv --degree 2");
    assert_eq!((&kept["points"], &kept["suspect_lines"][0]), (&125.into(), &42.into()));
    for flag in ["--drop-suspect", "--sigma-column sigma"] {
        let result = scratch.json(&format!("fit map.csv --degree 2 --radius 20mm {flag}"));
        assert_relative_eq!(number(&term(&result, 1, 0)["cos"]), 20e-6, epsilon = 1e-14);
    }
}

#[test]
fn components_and_moduli_give_the_same_strong_gradient() {
    let field = |[x, y, z]: [f64; 3]| [1.5 * x, 1.5 * y, -0.3 - 3.0 * z];
    let scratch = Scratch::new();
    scratch.write("vectors.csv", cube("Bx [T],By [T],Bz [T]", |_, point| field(point).to_vec()));
    scratch.write(
        "nmr.csv",
        cube("B [T]", |_, point| vec![field(point).iter().map(|b| b * b).sum::<f64>().sqrt()]),
    );
    for command in ["fit vectors.csv --vector", "fit nmr.csv --modulus --direction -z"] {
        let result = scratch.json(&format!("{command} --degree 2 --radius 10mm"));
        for (n, expected) in [-0.3, -0.03, 0.0].into_iter().enumerate() {
            assert_relative_eq!(number(&term(&result, n, 0)["cos"]), expected, epsilon = 1e-10);
        }
        assert_relative_eq!(number(&result["components"]["x"][2]["cos"]), 0.015, epsilon = 1e-9);
    }
    assert!(number(&scratch.json("fit nmr.csv --degree 2")["residual_rms_ppm"]) > 1000.0);
}

#[test]
fn too_high_a_degree_is_refused_and_nothing_is_written() {
    let scratch = Scratch::new();
    scratch.write("map.csv", cube("Bz [T]", |_, point| vec![bz(point)]));
    let error = scratch.error("fit map.csv --degree 8 --output b.toml");
    assert!(error.contains("rank 78 of 81") && error.contains("Use --degree 7"), "{error}");
    assert!(!scratch.path("b.toml").exists());
}

#[test]
fn a_heading_stays_text_in_the_plot() {
    let scratch = Scratch::new();
    scratch.write("map.csv", cube("<script>&probe", |_, point| vec![bz(point)]));
    scratch.text("fit map.csv --field-unit T --plot fit.svg");
    assert!(scratch.read("fit.svg").contains("&lt;script&gt;&amp;probe"));
}

/// Expected values are unweighted least squares in numpy.
#[test]
#[ignore = "needs the measured maps in TESSERAL_DATA"]
fn maps_of_other_groups_agree_with_numpy() {
    let maps = [
        (
            "nist-osii-mini/20240924_Smallbach_swap.csv",
            "--column Mag",
            4169,
            45.670009,
            9067.810,
            [148.042, 62.191],
        ),
        (
            "cosi2/ball_R120.csv",
            "--column B0_x --drop-suspect",
            7094,
            -47.494672,
            6484.938,
            [242.181, 138.648],
        ),
        (
            "mri4all/10cmcube_11steps_per_axis_measurement.csv",
            "--column Bx --field-unit G",
            1333,
            42.818443,
            12191.008,
            [470.929, 157.421],
        ),
        (
            "mri4all/10cmcube_5steps_per_axis_measurements_b0.csv",
            "--column Bx --field-unit mG",
            127,
            42.875063,
            15766.741,
            [975.013, f64::NAN],
        ),
        (
            "wenzel/2020_06_04_4cmSphere.txt",
            "--column 2 --field-unit mT --scheme gauss-legendre:20mm,40,40",
            1600,
            104.444285,
            7563.841,
            [119.244, 76.553],
        ),
        (
            "imr/Tenacity_36_2mm.npy",
            "--field-unit mT --length-unit mm",
            5832,
            263.143024,
            25297.412,
            [1509.892, 1495.826],
        ),
    ];
    let scratch = Scratch::new();
    for (file, flags, points, millitesla, peak_to_peak, residuals) in maps {
        for (degree, residual) in [4, 8].into_iter().zip(residuals) {
            let command = format!("fit '{}' {flags} --degree {degree}", measured(file).display());
            if residual.is_nan() {
                assert!(scratch.error(&command).contains("rank 78 of 81"));
                continue;
            }
            let result = scratch.json(&command);
            assert_eq!(result["points"], points, "{file}");
            assert_relative_eq!(number(&result["mean_tesla"]) * 1e3, millitesla, epsilon = 1e-6);
            assert_relative_eq!(number(&result["peak_to_peak_ppm"]), peak_to_peak, epsilon = 1e-3);
            assert_relative_eq!(number(&result["residual_rms_ppm"]), residual, epsilon = 1e-3);
            // The coarsest map draws the same warning, for want of points.
            let is_unexplained = file.starts_with("imr") || points == 127;
            assert_eq!(
                result["warnings"].to_string().contains("hardly harmonic"),
                is_unexplained,
                "{file}"
            );
        }
    }
    assert!(
        scratch
            .error(&format!("fit '{}'", measured("mri4all/sphere_test.csv").display()))
            .contains("no rows")
    );
}
