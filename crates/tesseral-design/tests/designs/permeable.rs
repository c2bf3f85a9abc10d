//! Designs for permeable blocks, each judged by solving its magnet afresh and summing the cells.

use approx::assert_relative_eq;
use nalgebra::{Point3, Vector3};
use proptest::prelude::*;
use tesseral_design::{
    Blocks, Design, Halbach, Layer, MAGIC_ANGLE, Parameter, Pattern, Permeability, Problem,
    Progress, RingPairs, Scatter, SingleSided, Target, Tilted,
};
use tesseral_harmonics::{Axis, Convention, Term};
use tesseral_sources::{Assembly, Part, Sphere};

use crate::{direct_ppm, starts};

const CUBES: Blocks = Blocks::Cubes { count: 12, side: 0.012 };

fn material(across: f64) -> Permeability {
    Permeability::anisotropic(1.05, across).unwrap().with_cells([2; 3]).unwrap()
}

fn cells(design: &Design, material: Permeability) -> Assembly {
    material.solve(&design.assembly, Progress::none()).unwrap().assembly
}

fn stack(polarization: f64) -> Halbach {
    let option =
        |k: usize| vec![Layer::cubes(22 + 2 * k, 0.064 + 0.0058 * k as f64, 0.012).unwrap()];
    let positions = (0..6).map(|k| 0.02 * f64::from(k)).collect();
    Halbach::new((0..6).map(option).collect(), positions, 0.035, polarization)
}

/// A lone sphere keeps 3 / (μ + 2) of its remanence, so it has to come nearer by the cube root of that.
#[test]
fn a_permeable_sphere_gives_a_field_at_the_known_distance() {
    let sphere = |x: &[f64]| {
        let sphere = Part::new(Sphere::new(0.01, 1.2 * Vector3::z())?);
        sphere.at(Point3::new(0.0, 0.0, -x[0])).map(Assembly::from)
    };
    let distance = Parameter::new("distance", 0.015, 0.1).unwrap();
    let problem = Problem::new(sphere, vec![distance], Point3::origin(), 0.001).unwrap();
    let problem = problem.with_target(Target::Field(0.1)).with_permeability(material(1.17));
    let design = problem.solve(&starts(2), Progress::none()).unwrap();
    assert_relative_eq!(design.settings[0].value, 0.02 * (3.0 / 3.05_f64).cbrt(), epsilon = 1e-8);
}

#[test]
fn a_single_sided_magnet_keeps_its_field_and_gradient() {
    let magnet = SingleSided::new(0.05, 0.04, 0.01, 1.3).with_field(0.2).with_gradient(6.0);
    let magnet = magnet.with_degree(3).with_permeability(material(1.17));
    let built = cells(&magnet.solve(&starts(6), Progress::none()).unwrap(), material(1.17));
    let bz = |z: f64| built.field(&Point3::new(0.0, 0.0, z)).z;
    assert_relative_eq!(bz(0.0), 0.2, max_relative = 1e-5);
    assert_relative_eq!((bz(-1e-6) - bz(1e-6)) / 2e-6, 6.0, max_relative = 1e-5);
}

#[test]
fn the_forecast_for_finer_cells_is_near_what_they_give() {
    let magnet = RingPairs::new(Pattern::Aubert, CUBES, 0.035, 1.38).with_reference_radius(0.001);
    let magnet = magnet.with_permeability(Permeability::NEODYMIUM);
    let design = magnet.solve(&starts(2), Progress::none()).unwrap();
    let forecast = design.forecast(&Scatter::usual(), 0, Progress::none()).unwrap();
    let fine = direct_ppm(&cells(&design, material(1.17).with_cells([8; 3]).unwrap()), 0.001, 200);
    let missed = (forecast.fine_cells_ppm.unwrap() - fine).abs();
    assert!(missed < 0.3 * (design.ppm - fine).abs(), "{forecast:?} {} {fine}", design.ppm);
}

#[test]
fn a_tilted_magnet_keeps_its_angle() {
    let aubert = RingPairs::new(Pattern::Aubert, CUBES, 0.035, 1.38).with_layers(2);
    let tiles = Blocks::Tiles { count: 16, thickness: 0.016, height: 0.024 };
    let halbach = RingPairs::new(Pattern::Halbach, tiles, 0.052, 1.38).with_max_radius(0.09);
    let magnet = Tilted::new(halbach, aubert.with_max_radius(0.05), MAGIC_ANGLE);
    let design =
        magnet.with_permeability(material(1.17)).solve(&starts(6), Progress::none()).unwrap();
    let field = cells(&design, material(1.17)).field(&Point3::origin());
    assert_relative_eq!(field.angle(&Vector3::z()), MAGIC_ANGLE, epsilon = 1e-5);
}

#[test]
fn a_stack_designed_for_its_material_beats_one_designed_as_rigid() {
    let (magnet, real) = (stack(1.3).with_min_field(0.05), material(1.17));
    let solve = |magnet: Halbach| magnet.solve(&starts(3), Progress::none()).unwrap();
    let rigid = solve(magnet.clone());
    let untwisted = solve(magnet.clone().with_permeability(real).with_max_twist(0.0));
    let twisted = solve(magnet.clone().with_permeability(real));
    let sliding = solve(magnet.with_permeability(real).with_free_positions(true));
    let [as_rigid, plain, turned, slid] =
        [&rigid, &untwisted, &twisted, &sliding].map(|d| direct_ppm(&cells(d, real), 0.035, 1500));
    assert!(
        turned < 0.5 * as_rigid.min(plain) && slid < turned,
        "{as_rigid} {plain} {turned} {slid}"
    );
    for (design, direct) in [(&untwisted, plain), (&twisted, turned), (&sliding, slid)] {
        assert_relative_eq!(design.ppm, direct, max_relative = 0.03);
        assert!(cells(design, real).field(&Point3::origin()).x >= 0.05);
        assert!(design.assembly.overlaps().is_empty());
    }

    let forecast =
        |design: &Design| design.forecast(&Scatter::usual(), 0, Progress::none()).unwrap();
    let warned = forecast(&rigid);
    assert_relative_eq!(warned.neodymium_ppm.unwrap(), as_rigid, max_relative = 0.05);
    assert!(warned.warnings[0].contains("NdFeB"));
    let expected = forecast(&twisted);
    let if_rigid = direct_ppm(&twisted.assembly, 0.035, 1500);
    assert_relative_eq!(expected.rigid_ppm, if_rigid, max_relative = 0.02);
    let [low, high] =
        [1.16, 1.18].map(|across| direct_ppm(&cells(&twisted, material(across)), 0.035, 1500));
    let rise = expected.permeability_rises.unwrap()[1];
    assert_relative_eq!(rise, low.max(high) - turned, max_relative = 0.15);
    assert!(expected.as_built_ppm.unwrap() > twisted.ppm);
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(6))]

    #[test]
    fn ring_pairs_null_z2_of_the_permeable_magnet(
        pattern in prop::sample::select(vec![Pattern::Aubert, Pattern::Axial, Pattern::Halbach]),
        radius in 0.035..0.06_f64,
        across in 1.0..1.3_f64,
    ) {
        let magnet = RingPairs::new(pattern, CUBES, radius, 1.3).with_permeability(material(across));
        let design = magnet.solve(&starts(3), Progress::none()).unwrap();
        let axis = if pattern == Pattern::Halbach { Axis::X } else { Axis::Z };
        let z2 = |magnet: &Assembly| {
            let field = magnet.expand(Point3::origin(), 0.01, 2).unwrap().component(axis);
            let term = |n| field.coefficient(Term::zonal(n), Convention::PUBLISHED);
            (term(2) / term(0)).abs()
        };
        prop_assert!(z2(&cells(&design, material(across))) < 1e-7);
        prop_assert!(z2(&design.assembly) > 1e-6);
    }

    /// The material is linear, and a twist keeps the mirrors of the plain stack.
    #[test]
    fn a_twisted_stack_keeps_its_limit_its_mirrors_and_its_ppm_at_any_remanence(
        polarization in 0.4..1.5_f64,
        degrees in 0.2..4.0_f64,
    ) {
        let real = material(1.17).with_cells([1; 3]).unwrap();
        let solve = |polarization| {
            let magnet = stack(polarization).with_permeability(real);
            magnet.with_max_twist(degrees.to_radians()).solve(&starts(1), Progress::none()).unwrap()
        };
        let design = solve(polarization);
        prop_assert!((design.ppm / solve(1.0).ppm - 1.0).abs() < 0.01);
        for part in design.assembly.parts() {
            let (place, own_x) = (part.position(), part.rotation() * Vector3::x());
            let (sin, cos) = (2.0 * place.y.atan2(place.x)).sin_cos();
            prop_assert!(own_x.angle(&Vector3::new(cos, sin, 0.0)).to_degrees() <= degrees + 1e-6);
        }
        let bx = |x, y, z| design.assembly.field(&Point3::new(x, y, z)).x;
        let here = bx(0.01, 0.02, 0.015);
        for image in [bx(-0.01, 0.02, 0.015), bx(0.01, -0.02, 0.015), bx(0.01, 0.02, -0.015)] {
            prop_assert!((image / here - 1.0).abs() < 1e-10);
        }
    }

    /// With its lowest error nulled, a multipole's impurity grows as the fourth power of the radius.
    #[test]
    fn a_pair_of_multipole_rings_is_pure_to_fourth_order(order in 2..5_usize, radius in 0.07..0.1_f64) {
        let magnet = RingPairs::new(Pattern::Halbach, Blocks::Cubes { count: 24, side: 0.01 }, radius, 1.3);
        let design = magnet.with_order(order).solve(&starts(4), Progress::none()).unwrap();
        let gradient = |r: f64, z: f64| {
            design.assembly.field(&Point3::new(r, 0.0, z)).x / r.powi(order as i32 - 1)
        };
        let impurity = |z: f64| gradient(1e-4, z) / gradient(1e-4, 0.0) - 1.0;
        let growth = impurity(0.006) / impurity(0.003);
        prop_assert!((growth / 16.0 - 1.0).abs() < 0.1, "{growth}");
        prop_assert!(design.assembly.field(&Point3::origin()).norm() < 1e-12);
    }
}
