use proptest::prelude::*;
use tesseral_coils::nalgebra::Point3;
use tesseral_coils::*;
use tesseral_progress::Progress;
use tesseral_sources::Wire;

const HOSTILE: [f64; 9] =
    [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 0.0, -1.0, 1e-300, 1e-12, 1e12, 1e300];

/// Runs every entry point on a small coil, with `value` in place of the number at `slot`.
fn exercise(slot: usize, value: f64) -> Result<Vec<f64>, Error> {
    let or = |index: usize, usual: f64| if index == slot { value } else { usual };
    let wire = Conductor::new(or(0, 0.004))?.with_resistivity(or(1, 2e-8))?;
    let (target, radius) = (Target::gradient(Axis::Z, Axis::Z), or(2, 0.1));
    let coil = if (3..9).contains(&slot) {
        let options = MinimumPowerOptions::default()
            .with_max_error(or(3, 0.05))
            .with_max_wire_length(or(4, 3.0))
            .with_min_spacing(or(5, 0.005))
            .with_leads(or(6, 0.1));
        minimum_power(target, radius, or(7, 0.3), or(8, 0.03), wire, &options, Progress::none())?
    } else {
        let options = TargetFieldOptions::default()
            .with_apodization(or(9, 0.02))
            .with_target_radius(or(10, 0.05))
            .with_max_length(or(11, 1.0))
            .with_min_spacing(or(12, 0.004));
        target_field(target, radius, or(13, 0.1), 2, wire, &options)?
    };
    Ok(match slot {
        14 => vec![coil.joined(value)?.wire_length()],
        15 => vec![coil.linear_radius(value, Measure::Pointwise)?],
        16 => vec![coil.deviation(value)?(&Point3::origin())?],
        17..20 => {
            let options = FormerOptions::default()
                .with_groove_width(or(17, 0.005))
                .with_wall(or(18, 0.003))
                .with_margin(or(19, 0.01));
            coil.former(&options)?.vertices.iter().map(|vertex| vertex.coords.norm()).collect()
        }
        20..22 => {
            let points = vec![
                Point3::origin(),
                Point3::new(or(20, 0.1), 0.0, 0.0),
                Point3::new(0.0, 0.1, 0.0),
            ];
            vec![inductance(&[Wire::new(points, or(21, 1.0))?], wire)?]
        }
        _ => {
            let figures = coil.figures(or(22, 0.03))?;
            vec![figures.efficiency, figures.resistance, figures.inductance, figures.peak_error]
        }
    })
}

#[test]
fn the_usual_numbers_succeed() {
    // One slot of each path through `exercise`.
    for (slot, usual) in
        [(3, 0.05), (14, 0.1), (15, 0.05), (16, 0.03), (17, 0.005), (20, 0.1), (22, 0.03)]
    {
        let results = exercise(slot, usual).unwrap();
        assert!(!results.is_empty() && results.iter().all(|result| result.is_finite()), "{slot}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(300))]

    #[test]
    fn hostile_numbers_give_errors_or_finite_results(slot in 0..23_usize, value in prop::sample::select(&HOSTILE[..])) {
        if let Ok(results) = exercise(slot, value) {
            prop_assert!(value.is_finite() && results.iter().all(|result| result.is_finite()));
        }
    }
}
