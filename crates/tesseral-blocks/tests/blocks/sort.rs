use std::collections::HashSet;
use std::ops::ControlFlow;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use nalgebra::Vector3;
use tesseral_blocks::{Block, Error, Permeability, SortOptions, Sorted, sort};
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, Cuboid, HalbachRing, Part, Polarization};

use crate::magnets::{ORIGIN, bought, cube, cube_magnet, placed, ppm};

fn sorted(
    magnet: &Assembly,
    blocks: &[Block],
    radius: f64,
    options: SortOptions,
) -> Result<Sorted, Error> {
    sort(magnet, blocks, ORIGIN, radius, &options, Progress::none())
}

fn brief() -> SortOptions {
    SortOptions::default().with_effort(0.01)
}

fn in_world(part: &Part) -> Vector3<f64> {
    part.polarization_at(&part.position())
}

#[test]
fn the_cube_magnet_sorts_to_near_its_design() {
    let (design, blocks) = (cube_magnet(), bought().draw_blocks(1.38, 68, 1).unwrap());
    let result = sorted(&design, &blocks, 0.0015, SortOptions::default().with_effort(0.3)).unwrap();
    assert_abs_diff_eq!(result.nominal_ppm, 10.64, epsilon = 0.01);
    assert!((400.0..900.0).contains(&result.unsorted_ppm), "{}", result.unsorted_ppm);
    assert!(ppm(&result.assembly, 0.0015) <= 13.0, "{}", result.ppm);

    // The sheet alone rebuilds the magnet: each block once, square in its pocket.
    let used: HashSet<_> =
        result.placements.iter().map(|p| p.block).chain(result.spares.iter().copied()).collect();
    assert_eq!((used.len(), result.spares.len()), (68, 20));
    for placement in &result.placements {
        let (part, slot) =
            (&result.assembly.parts()[placement.source], &design.parts()[placement.source]);
        let (x, z, own) =
            (placement.x_axis, placement.z_axis, blocks[placement.block].polarization());
        assert_abs_diff_eq!(
            in_world(part),
            own.x * x + own.y * z.cross(&x) + own.z * z,
            epsilon = 1e-12
        );
        assert_abs_diff_eq!(1.38 * z, in_world(slot), epsilon = 1e-12);
        assert_abs_diff_eq!(
            slot.rotation().inverse_transform_vector(&x).amax(),
            1.0,
            epsilon = 1e-12
        );
        assert_eq!((part.label(), part.pose()), (Some(blocks[placement.block].id()), slot.pose()));
    }
}

#[test]
fn finds_the_best_of_all_layouts_of_a_tiny_magnet() {
    let design: Assembly = [cube([0.0, 0.0, 0.03]), cube([0.0, 0.0, -0.03])].into_iter().collect();
    let blocks = bought().draw_blocks(1.38, 3, 5).unwrap();
    let seated = |slot: usize, k: usize| {
        let block = Cuboid::cube(0.012, blocks[k / 4].polarization()).unwrap();
        placed(
            block,
            design.parts()[slot].position().into(),
            [0.0, 0.0, (90.0 * (k % 4) as f64).to_radians()],
        )
    };
    // Turning both blocks together changes nothing, so the first keeps its turn.
    let layouts = [0, 4, 8]
        .into_iter()
        .flat_map(|a| (0..12).filter(move |b| a / 4 != b / 4).map(move |b| (a, b)));
    let all =
        layouts.map(|(a, b)| ppm(&[seated(0, a), seated(1, b)].into_iter().collect(), 0.0005));
    let result = sorted(&design, &blocks, 0.0005, SortOptions::default().with_effort(0.1)).unwrap();
    assert_relative_eq!(result.ppm, all.fold(f64::INFINITY, f64::min), max_relative = 2e-3);
}

#[test]
fn many_slots_sort_alike_on_any_number_of_threads() {
    let design = HalbachRing::new(104, 1, 1.38).unwrap().cubes(0.32, 0.012).unwrap();
    let blocks = bought().draw_blocks(1.38, 104, 2).unwrap();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| sorted(&design, &blocks, 0.0005, brief()).unwrap())
    });
    assert_eq!(one.placements, three.placements);
    assert!(
        one.ppm < 1.02 * one.nominal_ppm && one.unsorted_ppm > 1.5 * one.nominal_ppm,
        "{one:?}"
    );
}

#[test]
fn oblong_blocks_take_only_half_turns_and_other_sources_stay() {
    let oblong =
        Cuboid::new(Vector3::new(0.008, 0.014, 0.01), Vector3::new(0.0, 0.0, -1.38)).unwrap();
    let mut design =
        Assembly::from(placed(oblong, [0.04, 0.0, 0.0], [0.0; 3])).repeated(8, 1).unwrap();
    design.push(cube([0.0, 0.0, 0.2]).with_label("shim"));
    let blocks = bought().draw_blocks(1.38, 10, 3).unwrap();
    assert!(matches!(
        sorted(&design, &blocks, 0.001, brief()),
        Err(Error::MixedSlots { first: 0, other: 8 })
    ));
    let result = sorted(&design, &blocks, 0.001, brief().with_slots(0..8)).unwrap();
    assert!(result.placements.iter().all(|placement| placement.quarter_turns % 2 == 0));
    assert_abs_diff_eq!(result.placements[0].x_axis.y.abs(), 1.0, epsilon = 1e-12);
    let shim = &result.assembly.parts()[8];
    assert_eq!(
        (shim.label(), shim.shape().polarization()),
        (Some("shim"), Some(Polarization::Uniform(Vector3::z() * 1.38)))
    );
}

#[test]
fn cancels_what_permeability_adds() {
    let (design, blocks) = (cube_magnet(), bought().draw_blocks(1.38, 68, 4).unwrap());
    let material = Permeability::anisotropic(1.05, 1.17).unwrap().with_cells([2; 3]).unwrap();
    let result = sorted(&design, &blocks, 0.0015, brief().with_permeability(material)).unwrap();
    let built = material.solve(&result.assembly, Progress::none()).unwrap().assembly;
    assert_relative_eq!(result.ppm, ppm(&built, 0.0015), max_relative = 1e-9);
    assert!(result.ppm < 0.1 * result.unsorted_ppm, "{}", result.ppm);
}

#[test]
fn refuses_batches_that_cannot_fill_the_magnet() {
    let (design, mut blocks) = (cube_magnet(), bought().draw_blocks(1.38, 48, 1).unwrap());
    assert!(matches!(
        sorted(&design, &blocks[1..], 0.0015, brief()),
        Err(Error::TooFewBlocks { slots: 48, blocks: 47 })
    ));
    assert!(matches!(sorted(&design, &blocks, 1.5, brief()), Err(Error::SphereTooLarge { .. })));
    let stop = |_: &str, _: f64| ControlFlow::Break(());
    assert!(matches!(
        sort(&design, &blocks, ORIGIN, 0.0015, &brief(), Progress::new(&stop)),
        Err(Error::Cancelled(_))
    ));
    blocks[3] = Block::new("in mT", Vector3::z() * 1380.0).unwrap();
    assert!(matches!(
        sorted(&design, &blocks, 0.0015, brief()),
        Err(Error::ImplausibleBlock { .. })
    ));
    blocks[3] = blocks[0].clone();
    assert!(matches!(sorted(&design, &blocks, 0.0015, brief()), Err(Error::DuplicateId { .. })));
}
