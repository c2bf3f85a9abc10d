use tesseral_harmonics::nalgebra::Vector3;
use tesseral_harmonics::*;

#[test]
fn terms_stand_in_the_documented_order() {
    let names: Vec<_> = Term::up_to(2).map(|term| term.to_string()).collect();
    assert_eq!(names, ["Z0", "Z1", "X11", "Y11", "Z2", "X21", "Y21", "X22", "Y22"]);
    assert!(Term::up_to(MAX_DEGREE).is_sorted());
    for (index, term) in Term::up_to(MAX_DEGREE).enumerate() {
        assert_eq!(term.index(), index);
        assert_eq!(term.to_string().parse(), Ok(term));
    }
}

#[test]
fn doubtful_names_are_refused() {
    for name in ["", "X111", "X12", "Y20", "Z+2", "Z-1", "X2", "é", "Xé", "Z99999999999999999999"]
    {
        assert!(name.parse::<Term>().is_err(), "{name}");
    }
}

#[test]
fn the_strongest_axis_ignores_sign_and_prefers_z() {
    assert_eq!(Axis::strongest(&Vector3::new(1.0, -2.0, 0.5)), Axis::Y);
    assert_eq!(Axis::strongest(&Vector3::new(1.0, 1.0, -1.0)), Axis::Z);
    assert_eq!("X".parse(), Ok(Axis::X));
}
