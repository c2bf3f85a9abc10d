//! Any numbers give an error or a finite result.

use nalgebra::{Point3, Vector3};
use proptest::prelude::*;
use tesseral_progress::Progress;
use tesseral_shim::{
    Cells, CostOptions, Error, Foil, Form, IronTray, Map, Motion, Mover, MovingTray, Piece,
    ShimOptions, Slot, SlotTray, Target, Volume,
};
use tesseral_sources::{Cuboid, Part};

use crate::scene::sphere;

/// A factor on a sensible number: mostly 1.
fn factor() -> impl Strategy<Value = f64> {
    let odd = [
        f64::NAN,
        f64::INFINITY,
        f64::NEG_INFINITY,
        0.0,
        -1.0,
        1e-300,
        1e-12,
        1e-3,
        1e3,
        1e12,
        1e300,
    ];
    prop_oneof![7 => Just(1.0), 1 => proptest::sample::select(odd.to_vec())]
}

fn figures(kind: usize, f: [f64; 12]) -> Result<Vec<f64>, Error> {
    let (points, none) = (sphere(0.02 * f[0], 30), Progress::none());
    let values = sphere(1.0, 30).iter().map(|p| f[1] * (0.5 + 1e-4 * f[2] * p.x)).collect();
    let mut map = Map::new(points, values, Vector3::z() * f[3])?.with_noise(1e-7 * f[4])?;
    if kind == 5 {
        map = map.over(Volume::cylinder(0.01 * f[4], 0.01)?, none)?;
    }
    let options = ShimOptions::default().with_moves(200).with_goal_ppm(f[5]);
    let places = sphere(0.06 * f[6], 5);
    let cube = Cuboid::cube(0.003 * f[7], Vector3::z() * f[8])?;
    let result = match kind {
        0 | 1 => {
            let slots = places.into_iter().map(Slot::new).collect::<Result<_, _>>()?;
            let (piece, axis) = (Piece::new(cube)?, Vector3::x() * f[9]);
            let piece =
                if kind == 0 { piece.with_turns(axis, 4)? } else { piece.with_free_angle(axis)? };
            SlotTray::new(slots, vec![piece])?.shim(&map, &options.with_lower_bound(true), none)?
        }
        2..=4 => {
            let cells = Cells::cylinder(0.05 * f[6], 0.1 * f[7], 4, 2)?;
            let form = [Form::Sheets(3), Form::Patches, Form::Holes][kind - 2];
            let mut tray = IronTray::new(cells, Foil::new(1e-5 * f[8], 2.0 * f[9], 7800.0)?, form)?;
            if kind == 3 {
                tray = tray.with_pseudo_inverse(1e-3 * f[10])?;
            }
            tray.with_smallest(1e-4 * f[10])?.shim(&map, &options.with_lower_bound(true), none)?
        }
        _ => {
            let part = Part::new(cube).at(Point3::new(0.06 * f[6], 0.0, 0.0))?;
            let slide = Motion::slide(Vector3::y(), -0.01..=0.01 * f[9])?;
            let tray = MovingTray::adjusters(vec![Mover::new("cube", part, vec![slide])?])?;
            tray.with_target(Target::FlatGradient(Some(1e-3 * f[10])))?
                .shim(&map, &options, none)?
        }
    };
    let errors = CostOptions::default().with_position_error(1e-4 * f[11]).with_trials(2);
    let placed = result.costs(&map, &errors, none)?.placement.median_ppm;
    Ok(vec![result.after.ppm, result.lower_bound_ppm.unwrap_or(0.0), placed])
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(200))]

    #[test]
    fn no_number_brings_a_panic_or_a_nan(kind in 0..6_usize, factors in proptest::array::uniform12(factor())) {
        match figures(kind, factors) {
            Ok(figures) => prop_assert!(figures.iter().all(|x| x.is_finite() && *x >= 0.0), "{figures:?}"),
            Err(error) => prop_assert!(factors != [1.0; 12], "{error}"),
        }
    }
}
