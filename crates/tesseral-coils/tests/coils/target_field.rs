use approx::assert_relative_eq;
use tesseral_coils::nalgebra::Point3;
use tesseral_coils::{
    Axis, Coil, Conductor, Error, Levels, Measure, Target, TargetFieldOptions, target_field,
};

use crate::reference;

/// The coils of de Vos et al. (2020), with h = 20 mm and b = a / 2.
pub(crate) fn scanner_coil(direction: Axis, options: TargetFieldOptions) -> Result<Coil, Error> {
    let (radius, plateau, turns) =
        [(0.139, 0.155, 12), (0.137, 0.155, 12), (0.135, 0.14, 15)][direction.index()];
    let target = Target::gradient(Axis::X, direction);
    target_field(
        target,
        radius,
        plateau,
        turns,
        Conductor::new(0.0015)?,
        &options.with_apodization(0.02),
    )
}

/// The expected values come from a separate implementation of the paper's equations.
#[test]
fn the_scanners_coils() {
    for (direction, expected, radii) in [
        (Axis::Z, [0.635e-3, 38.7, 0.368, 176e-6, 0.352], [0.30, 0.20]),
        (Axis::X, [0.809e-3, 39.7, 0.378, 208e-6, 0.367], [0.79, 0.48]),
        (Axis::Y, [0.835e-3, 39.5, 0.376, 208e-6, 0.369], [0.78, 0.50]),
    ] {
        let coil = scanner_coil(direction, TargetFieldOptions::default()).unwrap();
        let figures = coil.figures(0.05).unwrap();
        let found = [
            figures.efficiency,
            figures.wire_length,
            figures.resistance,
            figures.inductance,
            coil.length(),
        ];
        for (found, expected) in found.into_iter().zip(expected) {
            assert_relative_eq!(found, expected, max_relative = 0.02);
        }
        for (measure, expected) in [Measure::Peak, Measure::Pointwise].into_iter().zip(radii) {
            let found = coil.linear_radius(0.05, measure).unwrap() / coil.radius();
            assert!((found - expected).abs() < 0.015, "{direction} {measure:?}: {found}");
        }
    }
}

#[test]
fn a_higher_mode_widens_the_z_coils_linear_sphere() {
    let coil = scanner_coil(Axis::Z, TargetFieldOptions::default().with_higher_modes(1)).unwrap();
    assert!((coil.linear_radius(0.05, Measure::Pointwise).unwrap() / 0.135 - 0.24).abs() < 0.01);
    assert_relative_eq!(coil.wire_length(), 51.0, max_relative = 0.02);
}

#[test]
fn every_direction_of_field_and_gradient() {
    let options = TargetFieldOptions::default().with_levels(Levels::Half);
    for b0 in Axis::ALL {
        for direction in Axis::ALL {
            let wire = Conductor::new(0.0005).unwrap();
            let coil = target_field(Target::gradient(b0, direction), 0.1, 0.13, 8, wire, &options)
                .unwrap();
            let (slope, error) = reference::slope_and_error(&coil, b0, direction, 0.015);
            assert!(slope > 2e-4 && error < 0.05, "dB{b0}/d{direction}: {slope} within {error}");
        }
    }
}

#[test]
fn the_concomitant_field_of_an_axial_z_gradient_is_half_its_own() {
    let (target, wire) = (Target::gradient(Axis::Z, Axis::Z), Conductor::new(0.001).unwrap());
    let coil = target_field(target, 0.1, 0.12, 10, wire, &TargetFieldOptions::default()).unwrap();
    let figures = coil.figures(0.005).unwrap();
    assert_relative_eq!(figures.concomitant_field, figures.peak_field / 2.0, max_relative = 2e-3);
    assert_relative_eq!(
        figures.peak_field,
        reference::field(&coil, Point3::new(0.0, 0.0, 0.005)).z,
        max_relative = 2e-3
    );
    let current = 0.01 / reference::slope(&coil, Axis::Z, Axis::Z);
    let resistance = 1.68e-8 * coil.loops() as f64 * 0.2 / 0.0005_f64.powi(2);
    assert_relative_eq!(figures.power(0.01), current * current * resistance, max_relative = 1e-3);
}

#[test]
fn overlapping_wires_say_what_to_change() {
    let (target, wire) = (Target::gradient(Axis::X, Axis::Z), Conductor::new(0.0015).unwrap());
    let error =
        target_field(target, 0.135, 0.14, 60, wire, &TargetFieldOptions::default()).unwrap_err();
    assert!(matches!(error, Error::Overlap { .. }) && error.to_string().contains("fewer turns"));
}
