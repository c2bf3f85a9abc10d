use serde_json::{from_value, json, to_value};
use tesseral_harmonics::nalgebra::Point3;
use tesseral_harmonics::*;

use crate::charges::Draws;

#[test]
fn what_is_stored_reads_back() {
    let mut draws = Draws::new();
    let unbounded = draws.expansion(3);
    let field = FieldExpansion::from_potential(draws.expansion(2).with_validity(2.0).unwrap());
    let outer = draws.charges(Point3::origin(), 1.0).outer(Point3::origin(), 1.0, 2);
    let all = (unbounded, field, outer, Term::sin(12, 3).unwrap(), Axis::Y, Mirror::NormalField);
    assert_eq!(Some(&all), from_value(to_value(&all).unwrap()).ok().as_ref());
}

#[test]
fn what_is_read_is_checked() {
    let good = json!({"center": [0, 0, 0], "radius": 1, "validity": 2, "schmidt": [1]});
    assert!(from_value::<Expansion>(good.clone()).is_ok());
    assert!(from_value::<FieldExpansion>(good.clone()).is_err());
    let faults = [
        ("radius", json!(-1), "radius must be positive"),
        ("validity", json!(0), "validity must be positive"),
        ("schmidt", json!([1, 2]), "coefficients, not 2"),
        ("degree", json!(0), "unknown field"),
    ];
    for (key, value, message) in faults {
        let mut bad = good.clone();
        bad[key] = value;
        assert!(from_value::<Expansion>(bad).unwrap_err().to_string().contains(message));
    }
}
