use std::sync::OnceLock;

use nalgebra::{Point2, Point3, Vector3};
use tesseral_sources::{Assembly, Part, Wire};

use crate::contour::Contour;
use crate::poles::Image;
use crate::segments::path_length;
use crate::spacing::{Approach, closest_approach};
use crate::{Conductor, Error, Relief, Support, Target};

/// The segments in a piece of a joined path.
const PIECE: usize = 128;

/// A closed loop in the chart of one of the surfaces.
#[derive(Debug, Clone)]
pub(crate) struct Turn {
    pub surface: usize,
    pub points: Contour,
}

impl Turn {
    /// Its corners in space, which end on the first.
    pub(crate) fn path(&self, support: &Support) -> Vec<Point3<f64>> {
        let (open, surface) =
            (&self.points[..self.points.len() - 1], &support.surfaces()[self.surface]);
        open.iter().chain(&open[..1]).map(|point| surface.lift(point, 0.0)).collect()
    }
}

/// A corner of a joined path.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Knot {
    /// In a surface's chart, so many layers of wire above it.
    On { surface: usize, place: Point2<f64>, layer: u8 },
    /// On the way between two surfaces.
    Free(Point3<f64>),
}

/// Wires on surfaces about the z axis, which carry 1 A in the sense that makes the target
/// positive: separate closed loops as designed, or one path once [joined](Self::joined).
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Coil {
    target: Target,
    radius: f64,
    conductor: Conductor,
    #[cfg_attr(feature = "serde", serde(rename = "turns"))]
    levels: usize,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) turns: Vec<Turn>,
    paths: Vec<Vec<Point3<f64>>>,
    joined: bool,
    /// The joined path, from one terminal to the other.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) route: Vec<Knot>,
    #[cfg_attr(feature = "serde", serde(skip))]
    assembly: Assembly,
    /// `None` in free space.
    #[cfg_attr(feature = "serde", serde(skip))]
    with_images: Option<Assembly>,
    /// A joined path and its images in short pieces. As one source its terms would cancel so far that
    /// every field were taken in 31 digits, which an error of the coil does not need.
    #[cfg_attr(feature = "serde", serde(skip))]
    pieces: Assembly,
    efficiency: f64,
    #[cfg_attr(feature = "serde", serde(skip))]
    approach: OnceLock<Approach>,
    support: Support,
    pub(crate) reliefs: Vec<Relief>,
}

impl Coil {
    pub(crate) fn new(
        target: Target,
        support: Support,
        conductor: Conductor,
        levels: usize,
        turns: Vec<Turn>,
    ) -> Result<Self, Error> {
        if turns.is_empty() {
            return Err(Error::NoTurns { diameter: conductor.diameter() });
        }
        let mut coil = Self {
            target,
            radius: support.clearance(),
            conductor,
            levels,
            paths: turns.iter().map(|turn| turn.path(&support)).collect(),
            turns,
            joined: false,
            route: Vec::new(),
            assembly: Assembly::new(),
            with_images: None,
            pieces: Assembly::new(),
            efficiency: 0.0,
            approach: OnceLock::new(),
            support,
            reliefs: Vec::new(),
        };
        coil.assemble()?;
        if coil.efficiency < 0.0 {
            coil.turns.iter_mut().for_each(|turn| turn.points.reverse());
            coil.paths = coil.turns.iter().map(|turn| turn.path(&coil.support)).collect();
            coil.assemble()?;
        }
        Ok(coil)
    }

    /// Brings the sources and the efficiency up to date with the paths.
    fn assemble(&mut self) -> Result<(), Error> {
        let parts = |image: &Image| -> Result<Assembly, Error> {
            self.paths.iter().map(|path| Ok(Part::new(image.wire(path)?))).collect()
        };
        let assembly = parts(&Image::ITSELF)?;
        let mut with_images = None;
        for image in &self.support.images {
            with_images.get_or_insert_with(|| assembly.clone()).append(parts(image)?);
        }
        (self.assembly, self.with_images, self.approach) = (assembly, with_images, OnceLock::new());
        self.pieces = Assembly::new();
        for image in self.support.images.iter().chain([&Image::ITSELF]).filter(|_| self.joined) {
            for path in &self.paths {
                let wire = image.wire(path)?;
                let last = wire.points().len() - 1;
                for start in (0..last).step_by(PIECE) {
                    let corners = wire.points()[start..=last.min(start + PIECE)].to_vec();
                    self.pieces.push(Part::new(Wire::new(corners, wire.current())?));
                }
            }
        }
        self.efficiency = self.target.strength(self.with_images(), self.radius)?;
        Ok(())
    }

    /// The same coil with other `turns`, as separate loops.
    pub(crate) fn with_turns(&self, turns: Vec<Turn>) -> Result<Self, Error> {
        let coil =
            Self::new(self.target, self.support.clone(), self.conductor, self.levels, turns)?;
        Ok(Self { reliefs: self.reliefs.clone(), ..coil })
    }

    /// The same turns as one path along `route`, closed across its terminals.
    pub(crate) fn with_route(&self, route: Vec<Knot>) -> Result<Self, Error> {
        let path = route.iter().chain(route.first()).map(|knot| self.locate(knot)).collect();
        Ok(Self { route, ..self.with_paths(vec![path])? })
    }

    /// The same turns as closed `paths` with connections, which have no symmetry.
    pub(crate) fn with_paths(&self, paths: Vec<Vec<Point3<f64>>>) -> Result<Self, Error> {
        let mut coil = Self { paths, joined: true, route: Vec::new(), ..self.clone() };
        coil.assemble()?;
        Ok(coil)
    }

    pub(crate) fn locate(&self, knot: &Knot) -> Point3<f64> {
        match *knot {
            Knot::On { surface, place, layer } => self.support.surfaces()[surface]
                .lift(&place, f64::from(layer) * self.conductor.pitch()),
            Knot::Free(point) => point,
        }
    }

    /// The sources whose field is sampled for errors.
    pub(crate) fn sampled(&self) -> &Assembly {
        if self.joined { &self.pieces } else { self.with_images() }
    }

    pub(crate) fn approach(&self) -> Approach {
        *self.approach.get_or_init(|| closest_approach(&self.paths, self.conductor.diameter()))
    }

    /// The Schmidt coefficients of the field along B0 on the sphere of `radius`.
    pub(crate) fn terms(&self, radius: f64, degree: usize) -> Result<Vec<f64>, Error> {
        let field = self.with_images().expand(Point3::origin(), radius, degree)?;
        Ok(field.component(self.target.b0()).schmidt().to_vec())
    }

    /// The turns as separate closed loops, without connections or leads.
    ///
    /// # Errors
    /// None that the design itself did not give.
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::{nalgebra::Point3, *};
    /// # let (target, wire) = (Target::gradient(Axis::Z, Axis::Z), Conductor::new(0.002)?);
    /// # let coil = target_field(target, 0.1, 0.1, 2, wire, &TargetFieldOptions::default())?;
    /// // `coil` is a z gradient of eight rings, 0.1 m in radius, in wire of 2 mm.
    /// assert_eq!(coil.joined(0.05)?.separated()?.paths().len(), 8);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn separated(&self) -> Result<Self, Error> {
        self.with_turns(self.turns.clone())
    }

    /// The field that it is to make.
    pub fn target(&self) -> Target {
        self.target
    }

    /// The surfaces that it is wound on, and the iron behind them.
    pub fn support(&self) -> &Support {
        &self.support
    }

    /// For a weak coil of least power, what easing each of its limits would gain, the most first.
    /// Else it is empty. Weak is under 30 % of the efficiency that the same wire gives with no bound
    /// on the error or the stray field.
    pub fn reliefs(&self) -> &[Relief] {
        &self.reliefs
    }

    /// The radius of the cylinder through the turns' centre lines, in metres. On other surfaces it
    /// is their [clearance](Support::clearance).
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// The wire.
    pub fn conductor(&self) -> Conductor {
        self.conductor
    }

    /// The turns in its fullest lobe: the number of contour levels of one sign.
    pub fn turns(&self) -> usize {
        self.levels
    }

    /// The number of closed loops in the pattern.
    pub fn loops(&self) -> usize {
        self.turns.len()
    }

    /// Whether it is one continuous path.
    pub fn is_joined(&self) -> bool {
        self.joined
    }

    /// The centre lines, in the direction of the current. Each ends on its first point; the last
    /// step of a joined path is the supply, between the ends of its leads.
    pub fn paths(&self) -> &[Vec<Point3<f64>>] {
        &self.paths
    }

    /// The paths as wires carrying 1 A, for their field and their expansion.
    pub fn assembly(&self) -> &Assembly {
        &self.assembly
    }

    /// The wires and their images in the pole faces, whose field is the coil's between those faces.
    /// Every figure of the coil comes from it. In free space it is [`Self::assembly`].
    pub fn with_images(&self) -> &Assembly {
        self.with_images.as_ref().unwrap_or(&self.assembly)
    }

    /// The magnetic moment of the wires, in A m² for each ampere.
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::{nalgebra::Point3, *};
    /// # let (target, wire) = (Target::gradient(Axis::Z, Axis::Z), Conductor::new(0.002)?);
    /// # let coil = target_field(target, 0.1, 0.1, 2, wire, &TargetFieldOptions::default())?;
    /// // `coil` is a z gradient of eight rings, four each way round.
    /// assert!(coil.moment().norm() < 1e-12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn moment(&self) -> Vector3<f64> {
        let triangle = |ends: &[Point3<f64>]| ends[0].coords.cross(&ends[1].coords) / 2.0;
        self.paths.iter().flat_map(|path| path.windows(2)).map(triangle).sum()
    }

    /// The coefficient of the target for each ampere: T/m/A for a gradient, T/mⁿ/A for degree `n`.
    pub fn efficiency(&self) -> f64 {
        self.efficiency
    }

    /// The coefficient of the target at a reference `radius`, in T/A.
    pub(crate) fn amplitude(&self, radius: f64) -> f64 {
        self.efficiency * radius.powi(self.target.term().degree() as i32)
    }

    /// The length of all wire, with connections and leads, in metres.
    pub fn wire_length(&self) -> f64 {
        self.paths.iter().map(|path| path_length(path)).sum()
    }

    /// The extent of the turns' centre lines along z, in metres.
    pub fn length(&self) -> f64 {
        let heights = self.turns.iter().flat_map(|turn| {
            let surface = &self.support.surfaces()[turn.surface];
            let level = surface.is_flat().then(|| surface.heights()[0]);
            turn.points.iter().map(move |point| level.unwrap_or(point.y))
        });
        heights.clone().fold(f64::NEG_INFINITY, f64::max) - heights.fold(f64::INFINITY, f64::min)
    }

    /// The turns on one surface.
    pub(crate) fn turns_on(&self, surface: usize) -> impl Iterator<Item = &Contour> {
        self.turns.iter().filter(move |turn| turn.surface == surface).map(|turn| &turn.points)
    }
}
