//! Every shape from a file, through every job that takes a magnet, and back to a file.

use std::collections::BTreeSet;

use tesseral_blocks::hardware::{HolderOptions, bodies, holders};
use tesseral_blocks::{
    Block, Error, ForceOptions, Permeability, Progress, Scatter, SortOptions, ToleranceOptions,
    forces, sort, tolerance,
};
use tesseral_io::nalgebra::{Point3, Vector3};
use tesseral_io::{Files, magnet};
use tesseral_sources::{Assembly, Dipole, Part, Polarization, Shape, geometry};

const RADIUS: f64 = 0.01;

fn read(text: &str) -> Assembly {
    magnet::parse(&Files::new(), text, "m.toml").unwrap().assembly
}

/// The shapes of the sample file, which has to hold one of each.
fn shapes() -> Vec<Shape> {
    let parts = read(include_str!("samples/every-shape.toml"));
    let names: BTreeSet<&str> = parts.parts().iter().map(|part| part.shape().name()).collect();
    assert_eq!(names, geometry::NAMES.iter().copied().collect());
    parts.parts().iter().map(|part| part.shape().clone()).collect()
}

/// An applied field has no size of its own.
fn size_of(shape: &Shape) -> f64 {
    Some(shape.bounding_radius()).filter(|size| size.is_finite()).unwrap_or(0.0).max(RADIUS)
}

/// Three of a shape round the origin and above it, well apart.
fn ring_of(shape: &Shape) -> Assembly {
    let size = size_of(shape);
    let place = Point3::new(2.0 * size, 0.0, size) - shape.centroid().coords;
    Assembly::from(Part::new(shape.clone()).at(place).unwrap()).repeated(3, 1).unwrap()
}

/// The result for a magnet. Other shapes have to be refused for being none.
#[track_caller]
fn of_magnet<T>(shape: &Shape, result: Result<T, Error>) -> Option<T> {
    if shape.polarization().is_some() {
        return Some(result.unwrap());
    }
    assert!(matches!(result, Err(Error::NoBlocks)), "{shape:?}: {:?}", result.err());
    None
}

#[test]
fn every_shape_keeps_its_field_through_a_file_and_an_expansion() {
    for shape in shapes() {
        let (magnet, point) = (ring_of(&shape), Point3::new(1e-3, -2e-3, 0.0));
        let again = read(&magnet::to_toml(&magnet).unwrap());
        assert_eq!(again.parts()[0].shape(), &shape);
        let (field, expansion) =
            (magnet.field(&point), again.expand(Point3::origin(), RADIUS, 14).unwrap());
        assert!(
            (expansion.field(&point).unwrap() - field).norm() < 1e-9 * field.norm(),
            "{shape:?}"
        );
    }
}

#[test]
fn every_magnet_responds_and_keeps_its_field_at_a_permeability_of_one() {
    for shape in shapes() {
        let (magnet, point) = (ring_of(&shape), Point3::origin());
        let solve = |relative| {
            Permeability::new(relative)?.with_cells([2, 1, 1])?.solve(&magnet, Progress::none())
        };
        let Some(rigid) = of_magnet(&shape, solve(1.0)) else { continue };
        let field = magnet.field(&point);
        assert!((rigid.assembly.field(&point) - field).norm() < 1e-10 * field.norm(), "{shape:?}");
        // Demagnetizing factors lie between 0 and 1.
        let kept = solve(1.1).unwrap().blocks[0].polarization / rigid.blocks[0].polarization;
        assert!(1.0 / 1.1 < kept && kept < 1.0, "{shape:?}: {kept}");
    }
}

#[test]
fn every_magnet_feels_the_opposite_of_the_force_that_it_exerts() {
    for shape in shapes() {
        let place = shape.centroid() + Vector3::new(1.2, 0.4, 1.5) * size_of(&shape);
        let moment = Vector3::new(0.3, -0.5, 0.8);
        let (part, probe) = (Part::new(shape.clone()), Part::new(Dipole::new(moment).unwrap()));
        let exerted = part.gradient(&place).tr_mul(&moment);
        let pair = Assembly::from(vec![part, probe.at(place).unwrap()]);
        let loads = forces(&pair, &ForceOptions::default(), Progress::none()).unwrap();
        let felt = loads.blocks.iter().find(|block| block.source == 0).map(|block| block.load);
        match felt.or(loads.currents.first().map(|current| current.load)) {
            Some(felt) => {
                assert!((felt.force + exerted).norm() < 1e-5 * exerted.norm(), "{shape:?}");
            }
            None => assert!(["uniform", "polygon", "solved"].contains(&shape.name()), "{shape:?}"),
        }
    }
}

#[test]
fn every_magnet_has_a_tolerance_and_every_uniform_one_sorts() {
    for shape in shapes() {
        let (magnet, center) = (ring_of(&shape), Point3::origin());
        let Some(polarization) = shape.polarization() else { continue };
        let options = ToleranceOptions::default().with_trials(20);
        let spread =
            tolerance(&magnet, &Scatter::usual(), center, 0.2 * RADIUS, &options, Progress::none())
                .unwrap();
        assert!(
            spread.source_shares.len() == 3
                && spread.source_shares.iter().all(|&share| share > 0.0),
            "{shape:?}"
        );

        let Polarization::Uniform(j) = polarization else { continue };
        let blocks = ["a", "b", "c"].map(|id| Block::new(id, Vector3::z() * j.norm()).unwrap());
        let options = SortOptions::default().with_effort(0.01);
        let sorted =
            sort(&magnet, &blocks, center, 0.2 * RADIUS, &options, Progress::none()).unwrap();
        assert!((sorted.ppm / sorted.nominal_ppm - 1.0).abs() < 1e-6, "{shape:?}");
    }
}

#[test]
fn every_body_has_a_mesh_and_every_magnet_a_pocket() {
    for shape in shapes() {
        let magnet = ring_of(&shape);
        match bodies(&magnet, 2e-4 * size_of(&shape)) {
            Ok(found) => assert!(
                (found.mesh.volume() / (3.0 * shape.volume()) - 1.0).abs() < 1e-2,
                "{shape:?}"
            ),
            Err(error) => {
                assert!(matches!(error, Error::NoBodies) && shape.volume() == 0.0, "{error}")
            }
        }
        if let Some(stack) = of_magnet(&shape, holders(&magnet, &HolderOptions::default())) {
            assert_eq!(
                stack.plates.iter().map(|plate| plate.blocks()).sum::<usize>(),
                3,
                "{shape:?}"
            );
        }
    }
}
