//! A user's program, written for the release. It is frozen: if it stops compiling, mend the crates.
//!
//! It leans on what a comparison of signatures misses: the types of fields and results, inference
//! through closures and `?`, glob imports, patterns, and traits that the user implements.

use std::collections::{BTreeMap, HashSet};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use tesseral::harmonics::{Axis, Convention, Expansion, Symmetry, Term};
use tesseral::nalgebra::{DMatrix, Isometry3, Matrix3, Point2, Point3, UnitQuaternion, Vector3};
use tesseral::sources::Assembly;
use tesseral::{Cancelled, Progress};

type Outcome<T = ()> = Result<T, Failure>;

const ORIGIN: Point3<f64> = Point3::new(0.0, 0.0, 0.0);

#[derive(Debug)]
struct Failure(Box<dyn std::error::Error + Send + Sync>);

/// These clash if two of the errors ever become one type.
macro_rules! failures {
    ($($error:ty),*) => {$(
        impl From<$error> for Failure {
            fn from(error: $error) -> Self {
                Self(Box::new(error))
            }
        }
    )*};
}

failures!(
    Cancelled,
    tesseral::legendre::Error,
    tesseral::harmonics::Error,
    tesseral::sources::Error
);
failures!(tesseral::modulus::Error, tesseral::sampling::Error, tesseral::blocks::Error);
failures!(
    tesseral::design::Error,
    tesseral::shim::Error,
    tesseral::coils::Error,
    tesseral::io::Error
);

fn shared<T: Clone + Send + Sync + std::fmt::Debug + 'static>(value: &T) -> T {
    value.clone()
}

fn progress(magnet: &Assembly) -> Outcome {
    let watch = |stage: &str, done: f64| {
        if stage.is_empty() || done > 0.5 {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let progress = Progress::new(&watch);
    progress.report("mine", 0.0)?;
    match magnet.fields_with(&[ORIGIN], &Default::default(), progress) {
        Err(tesseral::sources::Error::Cancelled(cancelled)) => Err(cancelled.into()),
        other => Ok(other.map(drop)?),
    }
}

fn legendre() -> Outcome<f64> {
    use tesseral::legendre::*;
    const SIGNED: Convention = Convention::ORTHONORMAL.with_condon_shortley(true);
    let (table, rule): (Table, Quadrature) =
        (Table::new(MAX_DEGREE, 0.5, "schmidt".parse()?)?, gauss_legendre(4)?);
    let _: (&[f64], &[f64], Vec<f64>) = (rule.nodes(), rule.weights(), chebyshev_nodes(3)?);
    if let Err(Error::Order { degree, order }) = associated(2, 3, 0.5, SIGNED) {
        return Ok(SIGNED.factor((degree, order)));
    }
    let slopes = legendre_derivative(2, 0.5)?
        + associated_derivative(2, 1, 0.5, SIGNED)?
        + table.derivative(2, 1)?
        + table.polar_derivative(2, 1)?;
    Ok(rule.iter().map(|(x, weight)| Ok(weight * legendre(2, x)?)).sum::<Result<f64, Error>>()?
        + slopes
        + shared(&table).value(2, 1))
}

fn harmonics(turn: UnitQuaternion<f64>) -> Outcome<f64> {
    use tesseral::harmonics::*;
    let _: (Vec<f64>, Vec<num_complex::Complex64>) =
        (regular(&Vector3::x(), 2)?, irregular_complex(&Vector3::x(), 2)?);
    let _: DMatrix<f64> = design_matrix(&[ORIGIN], ORIGIN, 1.0, MAX_DEGREE)?;
    let f = Expansion::zero(ORIGIN, 0.1, 2)?
        .with_coefficient("ZX".parse()?, 1.0, Convention::CARTESIAN)?
        .with_validity(1.0)?;
    let f = f
        .plus(&f.scaled(2.0)?)?
        .rotated(&turn)
        .translated(ORIGIN)?
        .with_radius(0.2)?
        .truncated(2)
        .derivative(Axis::X);
    let _: BTreeMap<Term, f64> =
        Term::up_to(f.degree()).zip(f.coefficients(Convention::default())).collect();
    let inner = shared(&FieldExpansion::from_bz(&f)?);
    let outer =
        shared(&OuterExpansion::new(ORIGIN, 1.0, f.schmidt().to_vec(), Convention::SCHMIDT)?);
    let _: (Vec<Vector3<f64>>, Matrix3<f64>) = (outer.fields(&[ORIGIN])?, inner.gradient(&ORIGIN)?);
    let mirror = match Axis::strongest(&inner.central_field()) {
        Axis::X | Axis::Y => Mirror::TangentialField,
        Axis::Z => Mirror::NormalField,
    };
    let _: HashSet<Term> = match mirror {
        Mirror::NormalField => Symmetry::axial(),
        Mirror::TangentialField => Symmetry::none().with_halbach_fold(16)?,
    }
    .with_mirror(Axis::Z, mirror)
    .terms(4, Axis::Z)
    .into_iter()
    .collect();
    let Extremes { min, max, min_at, .. } = inner.modulus_extremes(0.1)?;
    match f.value(&min_at) {
        Err(Error::OutsideValidity { distance, validity }) => Ok(distance - validity),
        Err(Error::DifferentCenters([x, ..], _)) => Ok(x),
        _ if f == inner.component(Axis::Z) => Ok(max - min),
        _ => Err(Error::Length { name: "mine", range: "small", value: 1.0 }.into()),
    }
}

#[derive(Debug)]
struct Earth;

impl tesseral::sources::Source for Earth {
    fn field(&self, _: &Point3<f64>) -> Vector3<f64> {
        Vector3::new(2e-5, 0.0, -4e-5)
    }

    fn clearance(&self, _: &Point3<f64>) -> f64 {
        f64::INFINITY
    }
}

/// Every provided method, overridden.
#[derive(Debug)]
struct Wrapped(tesseral::sources::Part);

impl tesseral::sources::Source for Wrapped {
    fn field(&self, point: &Point3<f64>) -> Vector3<f64> {
        self.0.field(point)
    }

    fn clearance(&self, point: &Point3<f64>) -> f64 {
        self.0.clearance(point)
    }

    fn extent(&self) -> f64 {
        self.0.reach(&ORIGIN)
    }

    fn polarization_at(&self, point: &Point3<f64>) -> Vector3<f64> {
        self.0.polarization_at(point)
    }

    fn gradient(&self, point: &Point3<f64>) -> Matrix3<f64> {
        self.0.gradient(point)
    }

    fn name(&self) -> &str {
        self.0.shape().name()
    }
}

fn sources(
    motion: Isometry3<f64>,
    expansion: &tesseral::harmonics::FieldExpansion,
) -> Outcome<Assembly> {
    use tesseral::sources::*;
    let j = Vector3::z() * 1.3;
    let shapes: Vec<Shape> = vec![
        Dipole::new(j / MU0)?.into(),
        Cuboid::new(Vector3::repeat(0.01), j)?.into(),
        Sphere::new(0.01, j)?.into(),
        Cylinder::new(0.01, 0.02, j)?.into(),
        Ring::new(0.01, 0.02, 0.01, Polarization::Radial(1.3))?.into(),
        Tile::new(0.01, 0.02, 0.01, 0.0, 0.5, j)?.into(),
        Prism::new(vec![Point2::origin(), Point2::new(1.0, 0.0), Point2::new(0.0, 1.0)], 0.1, j)?
            .into(),
        Loop::new(0.1, 1.0)?.into(),
        Solenoid::thick(0.1, 0.2, 0.3, 100.0)?.into(),
        Wire::new(vec![ORIGIN, j.into()], 1.0)?.into(),
        Shape::custom(Earth),
        Shape::Custom(std::sync::Arc::new(Wrapped(Part::new(Cuboid::cube(0.01, j)?)))),
    ];
    let size = |shape: &Shape| match (shape, shape.polarization()) {
        (Shape::Cuboid(cuboid), Some(Polarization::Uniform(j))) => cuboid.size().x * j.norm(),
        (Shape::Tile(tile), _) => tile.outer_radius() - tile.inner_radius(),
        (Shape::Wire(wire), None) => wire.length() * wire.current(),
        (Shape::Custom(source), _) => source.extent(),
        _ => shape.volume(),
    };
    let place =
        |shape: Shape| Part::new(shape.clone()).with_label("mine").at(ORIGIN + j * size(&shape));
    let mut magnet: Assembly = shapes.into_iter().map(place).collect::<Result<_, _>>()?;
    magnet.extend(HalbachRing::new(16, 1, 1.3)?.cubes(0.1, 0.01)?.moved(&motion)?);
    magnet.append(magnet.repeated(3, 1)?.mirrored(Axis::Z, Mirror::NormalField)?);
    // `Source` is in scope, and must not change what these calls mean.
    let _: [Vector3<f64>; 3] =
        [magnet.field(&ORIGIN), magnet.parts()[0].h_field(&ORIGIN), expansion.field(&ORIGIN)?];
    let _: [Matrix3<f64>; 2] = [magnet.gradient(&ORIGIN), expansion.gradient(&ORIGIN)?];
    let _: (Vec<(usize, usize)>, Vec<Matrix3<f64>>, Vec<f64>) =
        (magnet.overlaps(), magnet.gradients(&[ORIGIN]), magnet.axial_coefficients(0.0, 0.01, 4)?);
    let _: (OuterExpansion, Expansion, Extremes) = (
        magnet.expand_outer(ORIGIN, 1.0, 4)?,
        magnet.expand_component(ORIGIN, 0.01, 4, Axis::X)?,
        magnet.homogeneity(ORIGIN, 0.01, None)?,
    );
    let mut options = FieldOptions::default().with_tolerance(1e-6);
    options.tolerance = options.tolerance.map(|tolerance| tolerance / 10.0);
    let Fields { values, through_expansion, degree, .. } =
        magnet.fields_with(&[ORIGIN], &options, Progress::none())?;
    let _: Vector3<f64> = values[through_expansion];
    match magnet.expand(ORIGIN, 0.01, degree) {
        Err(Error::SphereReachesSource { part: PartName { index, .. }, radius, clearance })
            if clearance < radius =>
        {
            Ok(magnet.parts()[index].clone().into())
        }
        _ => Ok(shared(&magnet)),
    }
}

fn modulus(magnet: &Assembly) -> Outcome<f64> {
    use tesseral::modulus::*;
    let series_at = |z| {
        AxialSeries::new(
            Point3::new(0.0, 0.0, z),
            0.01,
            magnet.axial_coefficients(z, 0.01, 6).ok()?,
        )
        .ok()
    };
    let SweetSpot { z, field, gradient, .. } =
        sweet_spots(series_at, 0.0, 0.3, Progress::none())?[0];
    let flat = shared(&AxialSeries::flat(ORIGIN, 0.01, field, gradient, flat_ratios(5)?.len())?);
    let Translation { series, truncation, .. } =
        flat.plus(&flat.flat_correction(4)?)?.translated(z)?;
    let _: Option<f64> = AxialModulus::new(&series, 4)?
        .coefficient(0, 2)
        .or(CartesianModulus::squared(&series.to_field_expansion()?, 4)?.coefficient(0, 0, 1));
    let Correction { currents, limited, .. } = series.flattening_currents(
        &[flat],
        0.005,
        4,
        &CurrentOptions::default().with_limit(10.0),
    )?;
    let options = ScanOptions::default().with_relative_noise(1e-4).with_seed(1);
    let scan = AxialScan::new(&currents, &truncation, &options)?;
    let ScanSpots { spots, .. } = scan.sweet_spots(scan.start(), scan.end(), Progress::none())?;
    let rehearsals = rehearse_scans(
        |z| series.bz(0.0, z).ok(),
        spots[0].spot.z,
        0.0,
        0.3,
        &options,
        Progress::none(),
    )?;
    match series.recover_bz(0.001, z, field, &RecoveryOptions::default().with_order(1)) {
        Ok(Recovery { bz, .. }) if limited => Ok(bz + rehearsals[0].error()),
        Err(Error::ReadingBelowRadialField { modulus, b_rho }) => Ok(modulus - b_rho),
        _ => Ok(series.resolution(0.005, z)? + series.image_plane(0.005, z)?),
    }
}

fn sampling(field: &Expansion, vectors: &[Vector3<f64>]) -> Outcome<Expansion> {
    use tesseral::sampling::*;
    let (spectrum, none) = (Spectrum::from_expansion(field)?, Progress::none());
    let Plan { scheme, fit_degree, forecast, .. } =
        plan(&spectrum, 4, 1e-7, 1e-7, &PlanOptions::default().with_max_points(500), none)?;
    let (points, options) = (
        scheme.points(),
        FitOptions::default().with_noise(forecast[0].total()).with_weights(vec![1.0]),
    );
    let aliasing: Aliasing =
        Scheme::rings(ORIGIN, 0.1, &gauss_angles(5)?, 12)?.aliasing(0.1, 4, 8, &options, none)?;
    let _: Option<f64> = aliasing.folding(Term::zonal(3), Term::zonal(1), Convention::PUBLISHED);
    let values = field.values(points)?;
    let ((center, radius), Screening { outliers, .. }) =
        (enclosing_sphere(points)?, screen(points, &values, none)?);
    let _: &[Term] =
        fit_field(points, vectors, center, radius, None, &options, none)?.undetermined();
    let _: Fit = fit_modulus(
        points,
        Moduli::new(&values, &Vector3::z())?,
        center,
        radius,
        None,
        &options,
        none,
    )?
    .along(&Vector3::z())?;
    let _: Vec<f64> = SamplingPolynomial::new(&values)?.legendre_remainder(outliers[0])?;
    let fit = match fit(points, &values, center, radius, Some(fit_degree), &options, none) {
        Err(Error::RankDeficient { degree: _, terms: _, rank: _, carried }) => {
            scheme.fit(&values, radius, Some(carried), &options, none)?
        }
        other => other?,
    };
    let _: (Option<&DMatrix<f64>>, &[DegreeStep], Option<f64>) =
        (fit.covariance(), fit.history(), fit.sigma(Term::zonal(2), Convention::PUBLISHED));
    Ok(shared(&fit).expansion().plus(&aliasing.errors(field)?)?)
}

fn blocks(magnet: &Assembly) -> Outcome<Assembly> {
    use tesseral::blocks::*;
    let (model, options, none) = (
        BlockModel::cuboid(Vector3::repeat(0.012))?,
        CalibrateOptions::default().with_offset(true),
        Progress::none(),
    );
    let mut reading = Reading::new(ORIGIN, 0.1).with_turn(1.0);
    reading.field += 1e-5;
    let Calibration { fixture, polarization, .. } =
        calibrate_fixture(&[reading], &model, &options)?;
    let batch = calibrate_batch(&[Scan::new("B1", Vec::new())], &model, Some(&fixture), &options)?;
    let mut blocks = batch.blocks();
    if batch.worst_first().iter().any(|entry| entry.flags.contains(&Flag::Tilt)) {
        blocks.push(Block::new(
            "spare",
            polarization + calibrate(&[], &model, &fixture, &options)?.uncertainty(),
        )?);
    }
    let material = shared(&Permeability::anisotropic(1.05, 1.17)?.with_cells([2, 2, 2])?);
    let Response { averaged, blocks: responses, .. } = match material.solve(magnet, none) {
        Err(Error::Overlap { first, second }) => {
            return Err(Error::MixedSlots { first, other: second }.into());
        }
        other => other?,
    };
    let weakest = responses
        .iter()
        .filter(|response: &&BlockResponse| response.exceeds_coercivity)
        .map(|response| response.source);
    let (stacking, scatter) = (
        Stacking::default().with_axis(Axis::X),
        Scatter::default().with_strength(0.01).with_tilt(0.01, 0.01),
    );
    let Tolerance { ppm, causes, terms, .. } = tolerance(
        &averaged,
        &scatter,
        ORIGIN,
        0.01,
        &ToleranceOptions::default().with_trials(10),
        none,
    )?;
    let _: (bool, f64, Histogram) =
        (causes[0].cause == Cause::RingGap, terms[0].trials.quantile(0.9), ppm.histogram());
    let Forces { blocks: loads, rings, .. } =
        forces(magnet, &ForceOptions::default().with_stacking(stacking), none)?;
    let _: Vector3<f64> = loads[0].load.torque + rings[0].joint_force;
    let options = SortOptions::default().with_slots(weakest).with_permeability(material);
    let Sorted { assembly, placements, .. } = sort(magnet, &blocks, ORIGIN, 0.01, &options, none)?;
    let _: usize = placements[0].quarter_turns;
    Ok(assembly)
}

fn design() -> Outcome<f64> {
    use tesseral::design::*;
    use tesseral::sources::{Loop, Part};
    let (options, none, current) =
        (SearchOptions::default().with_starts(4).with_seed(1), Progress::none(), 1.0);
    // Only the signature of `new` says which error these closures return.
    let problem = Problem::new(
        |x| {
            Ok(Assembly::from(
                Part::new(Loop::new(x[0], current)?).at(Point3::new(0.0, 0.0, x[1]))?,
            ))
        },
        vec![Parameter::new("radius", 0.1, 0.2)?.with_start(0.15)?],
        ORIGIN,
        0.01,
    )?;
    Problem::new(|_| Ok(Assembly::new()), Vec::new(), ORIGIN, 0.01)?;
    let problem = problem
        .with_symmetry(Symmetry::axial())
        .with_limit("length", |x| 2.0 * x[1], 0.3)
        .with_target(Target::Null(Axis::Z, vec![Term::zonal(2)]))
        .with_target(Target::MaxPpm(Region::Sphere(0.01), 10.0));
    let cubes =
        RingPairs::new(Pattern::Aubert, Blocks::Cubes { count: 12, side: 0.012 }, 0.035, 1.38)
            .with_pairs(2);
    let tiles = RingPairs::new(
        Pattern::Halbach,
        Blocks::Tiles { count: 16, thickness: 0.01, height: 0.02 },
        0.05,
        1.38,
    );
    let results: [Result<Design, Error>; 5] = [
        problem.solve(&options, none),
        cubes.solve(&options, none),
        Tilted::new(tiles, shared(&cubes), MAGIC_ANGLE).solve(&options, none),
        SingleSided::new(0.1, 0.12, 0.02, 1.35).with_profile(Profile::Flat).solve(&options, none),
        Halbach::new(vec![vec![Layer::cubes(50, 0.15, 0.012)?]], vec![0.0], 0.1, 1.3)
            .with_min_field(0.05)
            .solve(&options, none),
    ];
    let mut total = 0.0;
    for result in results {
        let design = match result {
            Err(Error::Unreachable { best }) => *best,
            other => other?,
        };
        let (Setting { value, .. }, outcome) = (&design.settings[0], &design.outcomes[0]);
        total += match outcome.goal {
            Goal::Equal(wanted) | Goal::AtLeast(wanted) => wanted - value,
            _ => {
                design.volume() * NEODYMIUM_DENSITY
                    + design.region.ppm(&design.assembly, design.center)?
                    - design.ppm
            }
        };
    }
    Ok(total)
}

fn shim(measured: &tesseral::io::map::Map, magnet: Assembly) -> Outcome<f64> {
    use tesseral::shim::*;
    let (z, none) = (Vector3::z(), Progress::none());
    let map = Map::new(measured.points().to_vec(), measured.values().to_vec(), z)?
        .with_fit(None, none)?
        .with_noise(1e-7)?
        .over(Volume::sphere(0.04)?, none)?;
    let options =
        ShimOptions::default().with_max_pieces(30).with_moves(1000).with_installed(Assembly::new());
    let piece =
        Piece::new(tesseral::sources::Cuboid::cube(0.003, z)?)?.with_turns(Vector3::x(), 4)?;
    let slots = shared(&SlotTray::new(vec![Slot::new(ORIGIN)?.with_label("A1")], vec![piece])?);
    let iron = IronTray::new(
        Cells::pockets(slots.slots(), 0.04, 0.05)?,
        Foil::iron(1e-4)?,
        Form::Sheets(4),
    )?;
    let movers = vec![Mover::new(
        "ring",
        magnet,
        vec![Motion::slide(z, -0.001..=0.001)?, Motion::turn(z, ORIGIN, 0.0..=0.1)?],
    )?];
    let moving = MovingTray::adjusters(movers)?
        .with_terms([2, 3].map(Term::zonal))?
        .with_target(Target::FlatGradient(None))?;
    let _: (DMatrix<f64>, Moments) = (
        moving.correction_matrix(z, 0.01)?,
        iron.cells().pseudo_inverse(map.points(), map.values(), z, 1e-3, none)?,
    );
    let result: Shimming = match slots.shim(&map, &options, none) {
        Err(Error::InsideMap { place: _, position: _, radius: _ }) => {
            moving.shim(&map, &options, none)?
        }
        Ok(Shimming { limit: Some(Limit::TooWeak), .. }) => iron.shim(&map, &options, none)?,
        other => other?,
    };
    let amount = |step: &Step| match (step.action, &step.setting) {
        (Action::Insert, Setting::Piece { angle, .. }) => *angle,
        (_, Setting::Sheets { count, .. }) => *count as f64,
        (_, Setting::Offsets { offsets, .. }) => offsets[0],
        _ => step.position.z,
    };
    let Costs { placement: Spread { median_ppm, .. }, .. } =
        result.costs(&map, &CostOptions::default().with_trials(10), none)?;
    Ok(result.steps.iter().map(amount).sum::<f64>() + median_ppm - result.after.ppm
        + result.lower_bound_ppm.unwrap_or(0.0))
}

fn coils() -> Outcome<f64> {
    use tesseral::coils::*;
    let (target, wire) =
        (Target::gradient(Axis::X, Axis::Z), Conductor::new(0.0015)?.with_resistivity(1.7e-8)?);
    let options = MinimumPowerOptions::default().with_max_error(0.05).with_measure(Measure::Peak);
    let coil: Coil =
        match minimum_power(target, 0.135, 0.37, 0.06, wire, &options, Progress::none()) {
            Err(Error::Unreachable { max_error: _, reached: None }) => target_field(
                target,
                0.135,
                0.14,
                15,
                wire,
                &TargetFieldOptions::default().with_levels(Levels::Half),
            )?,
            other => other?,
        };
    let coil = shared(&coil).joined(0.03)?;
    let Mesh { vertices, triangles, .. } =
        coil.former(&FormerOptions::default().with_wall(0.002))?;
    let _: (Point3<f64>, Point2<f64>, &Assembly) =
        (vertices[triangles[0][2]], coil.unrolled()[0].points[0], coil.assembly());
    let (figures, path) =
        (coil.figures(0.05)?, tesseral::sources::Wire::new(coil.paths()[0].clone(), 1.0)?);
    Ok(inductance(&[path], wire)? - figures.inductance
        + figures.power(0.01)
        + coil.deviation(0.05)?(&ORIGIN)?)
}

fn io(path: &Path) -> tesseral::io::Result<PathBuf> {
    use tesseral::io::*;
    let files = Files::new();
    let magnet::Magnet { assembly, permeability, notes, .. } = magnet::read(&files, path)?;
    let _: (&Assembly, Option<tesseral::blocks::Permeability>, Vec<String>) =
        (&assembly, permeability, notes);
    files.write(
        "magnet.toml",
        magnet::to_toml(&assembly)? + &design::parts_list(&assembly, 7500.0)?,
    )?;
    let field = coefficients::read(&files, path)?.expansion().clone();
    files.write(
        path,
        coefficients::Coefficients::new(field)
            .with_component(Axis::Z)
            .to_toml(Convention::PUBLISHED),
    )?;

    let mut options = map::MapOptions::default()
        .with_column("Bz")
        .with_length_unit(units::Unit::parse("mm", units::Dimension::Length)?);
    (options.sheet, options.coordinates) =
        (Some("scan".to_owned()), Some(map::Coordinates::Spherical));
    let map = match map::Map::read(&files, path, &options) {
        Err(Error::Ambiguous { place, question, setting }) => {
            return Err(place.invalid(question + setting));
        }
        other => shared(&other?).without(&[0]),
    };
    let _: (Option<&[f64]>, Option<Axis>, &[String]) =
        (map.sigmas(), map.component(), map.warnings());
    let table = table::Table::parse("x,y,z\n1,2,3", "points.csv")?;
    let _: (Vec<Point3<f64>>, Vec<f64>) =
        (table.points(units::Unit::MILLIMETRE)?, table.numbers(table.require(&["x"])?)?);
    let _: &[f64] = map::AxialReadings::from_table(&table, None, &options)?.positions();
    let _: String = blocks::to_csv(&blocks::from_table(&table)?)
        + &blocks::fixture::to_toml(&blocks::fixture::read(&files, path)?);
    files.stage("values.npy", |out| {
        npy::write_numbers(out, map.values().len(), 1, |row, _| map.values()[row])
    })?;

    let document = document::Document::read(&files, path)?;
    let _: Option<f64> =
        document.root().optional("radius", |value| value.positive(document::Value::length))?;
    if let design::Family::Tilted(tilted) = design::DesignProblem::from_document(&document)?.family
    {
        let _: tesseral::design::Tilted = *tilted;
    }
    let coil = coil::CoilProblem::from_document(&document)?.joined().design(Progress::none())?;
    files.write("coil.svg", coil::to_svg(&coil)?)?;
    if let tray::TrayFile { tray: tray::Tray::Slots(slots), b0, .. } = tray::read(&files, path)? {
        let mut drawing = svg::Drawing::new("tray");
        drawing.circle(
            slots.slots()[0].position().xy(),
            b0.norm(),
            svg::Style::outline("black").dashed(),
        );
        files.write("tray.svg", drawing.finish()?)?;
    }
    files.commit().map(|()| table.place().path().to_owned())
}
