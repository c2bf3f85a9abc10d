//! Soft iron through the command line, against solutions by finite elements with the air meshed.

use crate::scratch::{Scratch, number};

const FRAME: &str = "docs/examples/iron/frame-magnet.toml";
const POT: &str = "docs/examples/iron/pot-magnet.toml";
const BALL: &str = "[[source]]\nshape = 'sphere'\nradius = 0.01\nposition = [0, 0, 0.02]\nmaterial = 'iron'\n\
                    [[source]]\nshape = 'uniform'\nfield = [0, 0, 0.6]\n";

fn ball(material: &str) -> String {
    format!("format = 1\n[material.iron]\n{material}\n{BALL}")
}

fn messages(scratch: &Scratch, arguments: &str) -> String {
    let output = scratch.run(arguments);
    assert!(output.status.success(), "{arguments}: {output:?}");
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn the_frame_magnet_has_its_reference_field_and_keeps_it_when_saved() {
    let scratch = Scratch::new();
    let found = scratch
        .json(&format!("permeability {FRAME} --radius 10mm --output solved.toml --sheet b.csv"));
    let error = (number(&found["central_field"][2]) / 0.35818 - 1.0).abs();
    assert!(error < 2e-4 && error < 3.0 * number(&found["estimated_error"]), "{error}");
    assert!((number(&found["peak_to_peak_ppm"]) - 1541.0).abs() < 30.0);
    assert_eq!((number(&found["images"]), scratch.read("b.csv").lines().count()), (8.0, 9));

    let at = "--at 0,0,0 --at 95mm,10mm,5mm --output";
    scratch.text(&format!("field {FRAME} {at} a.csv"));
    scratch.text(&format!("field solved.toml {at} c.csv"));
    assert_eq!(scratch.read("a.csv"), scratch.read("c.csv"));
    assert!(scratch.json("expand solved.toml --radius 10mm")["estimated_error"].is_null());
    assert!(number(&scratch.json("line solved.toml --sample sphere:2mm")["fwhm_ppm"]) > 1.0);
    assert!(messages(&scratch, "export solved.toml --output solved.stl").is_empty());
    scratch.text(&format!("export {FRAME} --output frame.stl"));
    assert_eq!(scratch.path("frame.stl").metadata().unwrap().len(), 84 + 8 * 12 * 50);
    // Its magnets were solved with the iron, so nothing is left to scatter.
    let [small, large] = ["1%", "5%"].map(|error| {
        let text = scratch
            .text(&format!("tolerance solved.toml --radius 5mm --trials 50 --strength {error}"));
        text.lines().find(|line| line.starts_with("Mean field")).unwrap().to_owned()
    });
    assert_eq!(small, large);
    assert!(scratch.error("forces solved.toml").contains("solved iron"));
    assert!(
        scratch
            .error(&format!("tolerance {FRAME} --radius 5mm --strength 1%"))
            .contains("ignore the response of the iron")
    );
    assert!(scratch.error(&format!("permeability {FRAME} --cells 2")).contains("[mesh]"));
}

#[test]
fn the_pot_magnet_has_its_reference_terms() {
    let found = Scratch::new().json(&format!("expand {POT} --radius 10mm"));
    let field = number(&found["central_field"][2]);
    let error = (field / 0.3452832 - 1.0).abs();
    assert!(error < 2e-5 && error < 3.0 * number(&found["estimated_error"]), "{error}");
    for (degree, ppm) in [(2, 46.510), (4, 130.295), (6, -19.005)] {
        let mut terms = found["terms"].as_array().unwrap().iter();
        let term = terms.find(|term| term["n"] == degree && term["m"] == 0).unwrap();
        assert!((1e6 * number(&term["cos"]) / field - ppm).abs() < 1.0, "{term}");
    }
}

#[test]
fn designed_poles_hold_on_a_finer_mesh() {
    let scratch = Scratch::new();
    let linear = scratch
        .read("docs/examples/iron/poles.toml")
        .replace("bh = \"steel.csv\"", "relative = 600");
    scratch.write("poles.toml", linear.replace("30 mm", "34 mm"));
    scratch.text("design poles.toml --output magnet.toml --parts parts.csv --drawing d.svg");
    let magnet = scratch.read("magnet.toml");
    assert!(magnet.contains("accuracy = 0.00001"));
    scratch.write("finer.toml", magnet.replace("accuracy = 0.00001", "accuracy = 2e-6"));
    let found = scratch.json("expand finer.toml --radius 10mm --degree 4");
    for term in &found["terms"].as_array().unwrap()[1..] {
        assert!((number(&term["cos"]) / number(&found["central_field"][2])).abs() < 2e-6, "{term}");
    }
}

#[test]
fn a_table_is_read_in_a_catalogues_units() {
    let scratch = Scratch::new();
    scratch.write("si.csv", "B (T);H (A/m)\n0,5;397,887358\n1,5;3978,87358\n2,1;79577,4715\n");
    scratch.write("cgs.csv", "H [Oe],B [kG],permeability\n0,0,\n5,5,1000\n50,15,300\n1000,21,21\n");
    scratch.write(
        "j.csv",
        "Field strength (A/cm),J (mT)\n3.97887358,499.5\n39.7887358,1495\n795.774715,2000\n",
    );
    scratch.write("bare.txt", "5 5000\n50 15000\n1000 21000\n");
    let fields = [
        "bh = 'si.csv'",
        "bh = 'cgs.csv'",
        "bh = 'j.csv'",
        "bh = 'bare.txt'\nh_unit = 'Oe'\nb_unit = 'G'",
        "bh = [['5 Oe', 0.5], ['50 Oe', '15 kG'], [79577.4715, 2.1]]",
    ]
    .map(|material| number(&scratch.write("a.toml", ball(material)).json("expand a.toml --radius 1mm")["central_field"][2]));
    // J is between 1.5 and 1.8 T, and adds a twelfth of itself.
    assert!(
        (0.725..0.75).contains(&fields[0])
            && fields.iter().all(|field| (field / fields[0] - 1.0).abs() < 1e-7),
        "{fields:?}"
    );

    scratch.write("falls.csv", "H,B\n100,0.5\n200,0.9\n300,0.8\n");
    for (material, cause) in [
        ("bh = 'falls.csv'", "B falls from 0.9 to 0.8 T"),
        ("bh = 'bare.txt'", "check the units"),
        ("bh = 'cgs.csv'\nh_unit = 'A/m'", "but the table has H in Oe"),
        ("bh = 'si.csv'\nrelative = 5", "give one of"),
        ("relative = 0.5", "from 1 to 1e9"),
    ] {
        let error = scratch.write("a.toml", ball(material)).error("expand a.toml --radius 1mm");
        assert!(error.contains(cause), "{error}");
    }
    scratch.write("a.toml", ball("relative = 5").replace("'iron'", "'irno'"));
    assert!(scratch.error("expand a.toml --radius 1mm").contains("iron"));
}

#[test]
fn forces_take_in_iron_and_currents() {
    let scratch = Scratch::new();
    let turn = "[[source]]\nshape = 'loop'\nradius = 0.5\ncurrent = 1e3\nposition = [0, 0, 0.52]\n";
    scratch.write("a.toml", ball("relative = 10") + turn);
    let found = scratch.json("forces a.toml");
    // V α B ∂B/∂z / μ₀, where the loop adds b = μ₀I / 2√2 and has the slope 3b.
    let (mu0, volume) = (4e-7 * std::f64::consts::PI, 4e-6 / 3.0 * std::f64::consts::PI);
    let b = mu0 * 1e3 / 8_f64.sqrt();
    let pull = volume * 2.25 * (0.6 + b) * 3.0 * b / mu0;
    assert!((number(&found["blocks"][0]["force"][2]) / pull - 1.0).abs() < 2e-3);
    assert!((number(&found["currents"][0]["force"][2]) / pull + 1.0).abs() < 2e-3);
}

#[test]
fn what_is_unsound_draws_a_warning() {
    let scratch = Scratch::new();
    let cube = "[[source]]\nshape = 'cuboid'\nsize = 0.01\npolarization = [0, 0, 1]\nposition = [0, 0, 0.02]\n";
    scratch.write("old.toml", format!("format = 1\n{cube}[permeability]\nrelative = 1000"));
    assert!(messages(&scratch, "expand old.toml --radius 1mm").contains("[material.NAME]"));
    scratch.write("a.toml", ball("relative = 1e5"));
    assert!(messages(&scratch, "field a.toml --at 0,0,0.02 --h-field").contains("take H from B"));
    assert!(messages(&scratch, "field a.toml --at 0,0,0 --h-field").is_empty());
}
