use approx::assert_relative_eq;
use nalgebra::Point3;
use tesseral_design::{
    Blocks, MAGIC_ANGLE, NEODYMIUM_DENSITY, Pattern, Profile, Progress, RingPairs, SingleSided,
    Tilted,
};
use tesseral_harmonics::{Axis, Convention, Term};

use crate::{direct_ppm, ppm_at, starts};

const CUBES: Blocks = Blocks::Cubes { count: 12, side: 0.012 };

/// Hugon et al. (2010): the cube magnet and its two comparisons.
#[test]
fn the_published_cube_magnets() {
    for (pattern, gap, field, digits) in [
        (Pattern::Aubert, 42.121891, 123.450056, 1e-6),
        (Pattern::Halbach, 9.0856, 195.22, 1e-4),
        (Pattern::Axial, 5.7091, 93.82, 1e-4),
    ] {
        let magnet = RingPairs::new(pattern, CUBES, 0.035, 1.38).with_layers(2);
        let design = magnet.solve(&starts(8), Progress::none()).unwrap();
        assert_relative_eq!(design.settings[0].value * 1e3, gap, epsilon = digits);
        assert_relative_eq!(design.central_field.norm() * 1e3, field, epsilon = 50.0 * digits);
    }
}

#[test]
fn four_aubert_pairs_null_every_term_to_degree_nine() {
    let magnet =
        RingPairs::new(Pattern::Aubert, CUBES, 0.035, 1.38).with_pairs(4).with_max_radius(0.07);
    let design = magnet.solve(&starts(8), Progress::none()).unwrap();
    assert_relative_eq!(design.radius, 0.0145, epsilon = 1e-12);
    let field = design.assembly.expand(Point3::origin(), 0.0145, 9).unwrap();
    for (axis, term) in Term::up_to(9).skip(1).flat_map(|term| Axis::ALL.map(|axis| (axis, term))) {
        let size = field.component(axis).coefficient(term, Convention::SCHMIDT);
        assert!(size.abs() < 1e-12 * design.central_field.z, "{term} of {axis} is {size}");
    }
    // The direct sum agrees: what is left grows as the tenth power of the radius.
    let growth =
        direct_ppm(&design.assembly, 0.006, 200) / direct_ppm(&design.assembly, 0.003, 200);
    assert_relative_eq!(growth, 1024.0, max_relative = 0.1);
}

#[test]
fn each_pair_of_tiles_or_whole_rings_nulls_one_more_term() {
    let (thickness, height) = (0.01, 0.008);
    let (tiles, whole) =
        (Blocks::Tiles { count: 16, thickness, height }, Blocks::Whole { thickness, height });
    for (pattern, blocks, pairs) in
        [(Pattern::Aubert, tiles, 2), (Pattern::Aubert, whole, 3), (Pattern::Axial, whole, 2)]
    {
        let magnet =
            RingPairs::new(pattern, blocks, 0.04, 1.3).with_pairs(pairs).with_max_radius(0.08);
        let design = magnet.with_max_length(0.2).solve(&starts(8), Progress::none()).unwrap();
        let growth =
            direct_ppm(&design.assembly, 0.006, 60) / direct_ppm(&design.assembly, 0.003, 60);
        assert_relative_eq!(growth, 4.0_f64.powi(pairs as i32 + 1), max_relative = 0.1);
        assert!(design.assembly.parts().iter().all(|part| part.position().z + height / 2.0 <= 0.1));
    }
}

#[test]
fn a_single_sided_magnet_is_flat_and_light() {
    let magnet = SingleSided::new(0.1, 0.12, 0.02, 1.35).with_field(0.3).with_gradient(3.3);
    let magnet = magnet.with_max_ppm(0.05);
    let design = magnet.solve(&starts(8), Progress::none()).unwrap();
    let series = design.assembly.axial_coefficients(0.0, 0.01, 5).unwrap();
    for (n, flat) in [0.3, -3.3, 9.075, 0.0, -91.50625, 201.31375].into_iter().enumerate() {
        assert_relative_eq!(series[n] / 0.01_f64.powi(n as i32), flat, epsilon = 1e-5);
    }
    let disc: Vec<_> = (0..=50).map(|k| Point3::new(1e-4 * f64::from(k), 0.0, 0.0)).collect();
    assert!(ppm_at(&design.assembly, &disc) <= 0.05);
    assert!(design.volume() * NEODYMIUM_DENSITY < 22.4);
    for outside in [(0.0, -0.0199999), (0.1000001, -0.08), (0.05, -0.1400001)] {
        assert!(design.assembly.clearance(&Point3::new(outside.0, 0.0, outside.1)) > 0.0);
    }
    let rounded = magnet.rounded(&design, 1e-5).unwrap();
    let cost = design.region.ppm(&rounded, design.center).unwrap();
    assert_relative_eq!(cost, ppm_at(&rounded, &disc), max_relative = 0.01);
    assert!(cost != design.ppm && rounded.overlaps().is_empty());
}

#[test]
fn a_straight_gradient_is_linear_along_the_axis() {
    let magnet = SingleSided::new(0.1, 0.12, 0.02, 1.35).with_field(0.2).with_gradient(2.0);
    let magnet = magnet.with_profile(Profile::Straight).with_degree(4);
    let design = magnet.solve(&starts(4), Progress::none()).unwrap();
    for z in [-5e-4, 5e-4] {
        let field = design.assembly.field(&Point3::new(0.0, 0.0, z));
        assert_relative_eq!(field.z, 0.2 - 2.0 * z, epsilon = 1e-9);
    }
}

#[test]
fn a_tilted_magnet_reaches_its_angle_and_stays_uniform() {
    let aubert =
        RingPairs::new(Pattern::Aubert, CUBES, 0.035, 1.38).with_layers(2).with_max_radius(0.05);
    let tiles = Blocks::Tiles { count: 12, thickness: 0.016, height: 0.024 };
    let halbach = RingPairs::new(Pattern::Halbach, tiles, 0.052, 1.38).with_max_radius(0.09);
    for angle in [MAGIC_ANGLE, 2.3] {
        let magnet = Tilted::new(halbach.clone(), aubert.clone(), angle);
        let design = magnet.solve(&starts(2), Progress::none()).unwrap();
        let direction = design.assembly.field(&Point3::origin()).normalize();
        assert_relative_eq!(
            direction,
            nalgebra::Vector3::new(angle.sin(), 0.0, angle.cos()),
            epsilon = 1e-9
        );
        let growth =
            direct_ppm(&design.assembly, 0.004, 60) / direct_ppm(&design.assembly, 0.002, 60);
        assert_relative_eq!(growth, 16.0, max_relative = 0.1);
    }
}
