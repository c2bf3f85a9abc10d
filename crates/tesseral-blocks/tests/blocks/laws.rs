//! Forces and calibrations of random blocks.

use std::f64::consts::FRAC_PI_2;

use nalgebra::{Point3, Vector3};
use proptest::array::uniform3;
use proptest::prelude::*;
use tesseral_blocks::{
    BlockModel, CalibrateOptions, ForceOptions, Reading, calibrate_fixture, forces,
};
use tesseral_progress::Progress;
use tesseral_sources::{Cuboid, MU0, Sphere};

use crate::magnets::placed;

/// At least 0.3 T, in any direction.
fn polarization() -> impl Strategy<Value = Vector3<f64>> {
    uniform3(-0.8..0.8).prop_map(Vector3::from).prop_filter("too weak", |j| j.norm() > 0.3)
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(12))]

    /// A polarized ball feels just what a dipole at its centre would.
    #[test]
    fn a_ball_feels_the_dipole_law_and_a_block_the_reaction(
        size in uniform3(0.004..0.012), turn in uniform3(-2.0..2.0), place in uniform3(-0.008..0.008_f64),
        of_block in polarization(), of_ball in polarization(),
    ) {
        let block = placed(Cuboid::new(size.into(), of_block).unwrap(), [0.0; 3], turn);
        let ball = placed(Sphere::new(0.004, of_ball).unwrap(), [place[0], place[1], place[2] + 0.024], [0.0; 3]);
        let (center, moment) = (ball.position(), of_ball * ball.shape().volume() / MU0);
        let (force, torque) = (block.gradient(&center) * moment, moment.cross(&block.field(&center)));

        let pair = [block, ball].into_iter().collect();
        let loads = forces(&pair, &ForceOptions::default().with_tolerance(1e-6), Progress::none()).unwrap().blocks;
        let (on_block, on_ball, allowed) = (loads[0].load, loads[1].load, 1e-4 * force.norm());
        prop_assert!((on_ball.force - force).norm() < allowed);
        prop_assert!((on_ball.torque - torque).norm() < 0.02 * allowed);
        prop_assert!((on_block.force + force).norm() < allowed);
        prop_assert!((on_block.torque + torque + center.coords.cross(&force)).norm() < 0.02 * allowed);
    }

    #[test]
    fn calibration_undoes_a_scan(
        across in uniform3(-0.1..0.1_f64), tilt in uniform3(-0.03..0.03_f64), center in uniform3(-3e-4..3e-4),
        length in 0.008..0.012,
    ) {
        let (size, polarization) = (Vector3::new(0.012, length, 0.01), Vector3::from(across) + 1.3 * Vector3::z());
        let normal = (Vector3::from(tilt) + Vector3::z()).normalize();
        let reading = |k: usize| {
            let turn = FRAC_PI_2 * (k / 25) as f64;
            let [x, y] = [k % 5, k / 5 % 5].map(|step| 0.0075 * (step as f64 - 2.0));
            let (point, block) = (Point3::new(x, y, 0.018), Cuboid::new(size, polarization).unwrap());
            Reading::new(point, normal.dot(&placed(block, center, [0.0, 0.0, turn]).field(&point))).with_turn(turn)
        };
        let readings: Vec<Reading> = (0..100).map(reading).collect();
        let model = BlockModel::cuboid(size).unwrap();
        let found = calibrate_fixture(&readings, &model, &CalibrateOptions::default()).unwrap();
        prop_assert!((found.polarization - polarization).norm() < 1e-9);
        prop_assert!((found.fixture.normal() - normal).norm() < 1e-9);
        prop_assert!((found.fixture.center() - Point3::from(center)).norm() < 1e-11);
    }
}
