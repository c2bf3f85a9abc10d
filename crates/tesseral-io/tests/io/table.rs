use proptest::prelude::*;
use tesseral_io::csv::Csv;
use tesseral_io::nalgebra::Point3;
use tesseral_io::table::Table;
use tesseral_io::units::Unit;

fn points(text: &str) -> Result<Vec<Point3<f64>>, String> {
    let table = Table::parse(text, "p.csv");
    table.and_then(|table| table.points(Unit::MILLIMETRE)).map_err(|error| error.to_string())
}

#[test]
fn one_table_saved_in_many_ways_reads_alike() {
    let expected = [Point3::new(0.0015, -0.002, 0.03), Point3::new(0.004, 0.00525, 1.25)];
    for text in [
        "x,y,z\n1.5,-2,30\n4,5.25,1250",
        "1.5,-2,30\r4,5.25,1250\r",
        "sep=;\r\nX;Y;Z;\r\n1,5;-2;30;\r\n;;;\r\n4;5,25;1250;\r\n",
        "Scan of 3 May, run 2\n\nx\ty\tz\n1,5\t−2\t30\n4\t5,25\t1 250\nEnd of scan\n",
        "# measured by hand\n  1.5  -2  3.0D+01\n  4  5.25  1250 # last\n",
        "% x [mm]  y [mm]  z [cm]\n1,5 -2 3\n4 5,25 125\n",
        "# x, y, z, B0, Bx\n1.5 -2 30\n4 5.25 1250\n",
        "Centre,1,2,3\nid,z_mm,y /mm,X in mm\nA,30,-2,1.5\nB,\"1,250.0\",5.25,4\n",
        "x,y,z\nmm,mm,(cm)\n1.5,-2,3\nx,y,z\n4,5.25,125\n",
        "\"x\n[mm]\",\"y\",\"z\"\n\"1,5\",\"-2\",\"30\"\n\"4\",\"5,25\",\"1250\"\n",
        "x , y , z\n1.5 mm , -2 mm , 3 cm\n4 mm , 5.25 mm , 1.25 m\n",
        "id,x,y,z\nA,1.5,-2,30\nB,4,5.25,1250\nTotal,5.5,3.25,1280\n",
        "x | y | z\n--- | --- | ---\n1.5 | -2 | 30\n4 | 5.25 | 1250\n",
    ] {
        assert_eq!(points(text), Ok(expected.to_vec()), "{text}");
    }
}

#[test]
fn a_bad_row_is_refused_by_its_line() {
    for (text, expected) in [
        ("x,y,z\n1,,3\n4,5,6\n7,8,9", "line 2: `y` is empty"),
        ("1,2,oops\n4,5,6\n7,8,9", "line 1: `oops` under column 3 is not a number"),
        ("x,y,z\n1,2,3\n\n4,nan,6", "line 4: `nan` under `y` is not a finite number"),
        ("x,y,z\n1,2,3\n1,2,3\n4,5,5,6", "line 4: the row has 4 cells"),
        ("x,y,z\n1,5,2,5,3,5\n4,5,5,5,6,5", "line 2: the row has 6 cells"),
        ("x y z b\n1 2 3 4\n1 2 3 4\n1 3 4", "line 4: the row has 3 cells"),
        ("x;y;z\n1.5;2;3\n4;1,234;6", "line 3: `1,234` under `y` may hold"),
        ("x[ft],y,z\n1,2,3", "line 1: `x[ft]`: `ft` is not a unit"),
        ("x,X,y,z\n1,2,3,4", "line 1: columns 1 and 2 are both named `x`"),
        ("x,y,w\n1,2,3", "line 1: no column is named `z`"),
        ("x,y,z,\r\n", "a header but no rows"),
        ("", "the file is empty"),
    ] {
        let error = points(text).unwrap_err();
        assert!(error.contains(expected), "{text}: {error}");
    }
}

#[test]
fn labels_survive_a_round_trip_and_never_start_a_formula() {
    let labels = ["=cmd()", "'=x", "-A", "a,\"b\"", "#7", "two\nlines", "007", "5 #x"];
    let mut csv = Csv::new(&["id", "x", "y"]);
    for label in labels {
        csv.row([label.into(), (-0.1).into(), 1e-300.into()]);
    }
    let text = csv.finish();
    assert!(!text.lines().any(|line| line.trim_start_matches('"').starts_with(['=', '-'])));
    let table = Table::parse(text, "labels.csv").unwrap();
    assert_eq!(table.texts(0).unwrap(), labels);
    assert_eq!(table.numbers(2).unwrap(), [1e-300; 8]);
}

#[test]
fn a_label_may_start_like_a_comment_or_be_named_like_a_total() {
    for (text, expected) in [
        ("id,x,y\n#1,1,2\nB,3,4\n%3,5,6\n# C,7,8\n", &["#1", "B", "%3"][..]),
        ("id,x,y\n1,1,2\n#2,3,4\n3,5,6\n", &["1", "#2", "3"]),
        ("# made by hand\nid;x;y\n#1;1;2\n#2;3;4\n", &["#1", "#2"]),
        ("A 1 2\n#B 3 4\nC 5 6\n", &["A", "#B", "C"]),
        ("id,x,y\n1 #a,1,2\n1 # b,3,4 # a remark\n", &["1 #a", "1 # b"]),
        ("id,x,y\nA,1,2\nTotal,7,9\nB,4,1\nMean,4,4\nSum,12,12\n", &["A", "Total", "B"]),
        ("id,x,y\nA,1,2\nB,3,4\nTotal,4,6\nC,5,9\nTotal,5,9\nTotal,,15\n", &["A", "B", "C"]),
    ] {
        assert_eq!(Table::parse(text, "p.csv").unwrap().texts(0).unwrap(), expected, "{text}");
    }
}

#[test]
fn a_row_that_is_left_out_is_named() {
    for (text, line) in [
        ("x,y,z\n#1,2,3\n4,5,6\n7,8,9\n", 2),
        ("# 1 2 3\n4 5 6\n7 8 9\n", 1),
        ("x,y,z\n1,2,3\n% 4,5,6\n7,8,9\n", 3),
        ("id,x,y,z\nA,1,2,3\n# B,4,5,6\nC,7,8,9\n", 3),
        ("id,x,y,z\nA,1,2,3\nC,7,8,9\nTotal,8,10,12\n", 4),
    ] {
        let table = Table::parse(text, "p.csv").unwrap();
        assert_eq!(table.rows(), 2, "{text}");
        assert_eq!(table.notes(), [format!("skipped as text, total or comment: line {line}")]);
    }
}

#[test]
fn a_failed_formula_is_refused_by_its_cell() {
    for failure in ["#NUM!", "#NAME?", "#DIV/0!", "#N/A", "#WERT!", "#ЗНАЧ!", "#####"] {
        for (text, line) in [
            (format!("x;y;z\n{failure};2;3\n4;5;6\n7;8;9\n"), 2),
            (format!("1 2 3\n4 5 6\n{failure} 8 9\n"), 3),
            (format!("x,y,z\n{failure},{failure},{failure}\n4,5,6\n7,8,9\n"), 2),
        ] {
            let error = points(&text).unwrap_err();
            assert!(error.contains(&format!("line {line}: `{failure}` under")), "{text}: {error}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(1000))]

    #[test]
    fn whatever_ids_are_written_are_read_back(
        ids in prop::collection::vec("(#|%|//|Total|Mean|id|x|nan|mm|NUM!|1|2,5|[-=' ;|\"\t]){1,5}", 1..5),
    ) {
        let ids: Vec<&str> = ids.iter().map(|id| id.trim()).filter(|id| !id.is_empty()).collect();
        prop_assume!(!ids.is_empty());
        let mut csv = Csv::new(&["id", "jx", "jy", "jz"]);
        for (k, &id) in (1..).zip(&ids) {
            csv.row([id.into(), f64::from(k).sin().into(), f64::from(k).cos().into(), 1.38.into()]);
        }
        let table = Table::parse(csv.finish(), "blocks.csv")?;
        prop_assert_eq!(table.texts(table.require(&["id"])?)?, ids.clone());
        prop_assert_eq!(table.numbers(3)?, vec![1.38; ids.len()]);
    }
}
