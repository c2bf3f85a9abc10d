//! Magnets of rings in mirrored pairs: Aubert, axial and Halbach.

use std::f64::consts::{PI, SQRT_2};

use nalgebra::{Isometry3, Point3, Vector3};
use tesseral_harmonics::{Axis, Convention, Expansion, FieldExpansion, Mirror, Symmetry, Term};
use tesseral_materials::Permeability;
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, Cuboid, Part, Polarization, Ring, Tile};

use crate::{Design, Error, MAX_TARGET_DEGREE, Parameter, Problem, SearchOptions, Target, range};

type Built = Result<Assembly, tesseral_sources::Error>;

/// How the blocks of a ring are polarized.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pattern {
    /// Outwards for z > 0 and inwards for z < 0, which gives a field along +z.
    Aubert,
    /// Along +z.
    Axial,
    /// Turned by twice the azimuth, which gives a field along +x; or by more, for a multipole.
    Halbach,
}

/// What a ring is made of. Lengths are in metres.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Blocks {
    /// Cubes with their centres on the ring's radius.
    Cubes {
        /// The number round the ring.
        count: usize,
        /// The length of an edge.
        side: f64,
    },
    /// Uniformly polarized tiles that fill the ring, whose radius is the middle one.
    Tiles {
        /// The number round the ring.
        count: usize,
        /// The outer radius less the inner.
        thickness: f64,
        /// The size along z.
        height: f64,
    },
    /// One piece, whose radius is the middle one. Not for [`Pattern::Halbach`].
    Whole {
        /// The outer radius less the inner.
        thickness: f64,
        /// The size along z.
        height: f64,
    },
}

/// Rings round the z axis, in pairs mirrored in z = 0, that null the zonal terms of their field.
///
/// The mirror removes the odd terms, and N blocks to a ring remove the non-zonal terms of Bz below
/// degree N. The gaps between the rings, and their radii if free, null Z₂, Z₄, … up to Z₂ₚ for p
/// pairs. Freedom left over goes to the strongest field.
///
/// ```
/// use tesseral_design::{Blocks, Pattern, Progress, RingPairs, SearchOptions};
///
/// let cubes = Blocks::Cubes { count: 12, side: 0.012 };
/// let magnet = RingPairs::new(Pattern::Aubert, cubes, 0.035, 1.38).with_layers(2);
/// let design = magnet.solve(&SearchOptions::default(), Progress::none())?;
/// assert!((design.settings[0].value - 0.042121891).abs() < 1e-9);
/// # Ok::<(), tesseral_design::Error>(())
/// ```
///
/// # Reference
/// Hugon, D'Amico, Aubert and Sakellariou (2010), <https://doi.org/10.1016/j.jmr.2010.04.003>.
#[derive(Debug, Clone, PartialEq)]
pub struct RingPairs {
    pub(crate) pattern: Pattern,
    blocks: Blocks,
    pub(crate) radii: (f64, f64),
    pub(crate) polarization: f64,
    pub(crate) pairs: usize,
    layers: usize,
    degree: Option<usize>,
    min_gap: f64,
    max_length: Option<f64>,
    pub(crate) min_field: Option<f64>,
    pub(crate) reference_radius: Option<f64>,
    pub(crate) order: usize,
    pub(crate) permeability: Option<Permeability>,
}

impl RingPairs {
    /// One pair of rings of `radius` (m) and `polarization` (T). [`solve`](Self::solve) checks them.
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// let cubes = Blocks::Cubes { count: 12, side: 0.012 };
    /// let search = SearchOptions::default().with_starts(2);
    /// let magnet = RingPairs::new(Pattern::Aubert, cubes, 0.035, 1.38);
    /// assert_eq!(magnet.solve(&search, Progress::none())?.assembly.len(), 2 * 12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(pattern: Pattern, blocks: Blocks, radius: f64, polarization: f64) -> Self {
        Self {
            pattern,
            blocks,
            radii: (radius, radius),
            polarization,
            pairs: 1,
            layers: 1,
            degree: None,
            min_gap: 0.0,
            max_length: None,
            min_field: None,
            reference_radius: None,
            order: 1,
            permeability: None,
        }
    }

    /// The number of pairs, from 1 to 10.
    #[must_use]
    pub fn with_pairs(self, pairs: usize) -> Self {
        Self { pairs, ..self }
    }

    /// Makes each ring of this many touching layers along z, from 1 to 10.
    #[must_use]
    pub fn with_layers(self, layers: usize) -> Self {
        Self { layers, ..self }
    }

    /// Lets each pair take its own radius, up to this one (m).
    #[must_use]
    pub fn with_max_radius(self, radius: f64) -> Self {
        Self { radii: (self.radii.0, radius), ..self }
    }

    /// Nulls the zonal terms up to this degree, in place of twice the number of pairs.
    #[must_use]
    pub fn with_degree(self, degree: usize) -> Self {
        Self { degree: Some(degree), ..self }
    }

    /// The least space between the faces of neighbouring rings (m; default 0).
    #[must_use]
    pub fn with_min_gap(self, min_gap: f64) -> Self {
        Self { min_gap, ..self }
    }

    /// The most that the magnet may measure along z (m).
    #[must_use]
    pub fn with_max_length(self, length: f64) -> Self {
        Self { max_length: Some(length), ..self }
    }

    /// The least central field (T).
    #[must_use]
    pub fn with_min_field(self, field: f64) -> Self {
        Self { min_field: Some(field), ..self }
    }

    /// The radius of the sphere that results are given for (m; default half the bore radius).
    #[must_use]
    pub fn with_reference_radius(self, radius: f64) -> Self {
        Self { reference_radius: Some(radius), ..self }
    }

    /// Meets the targets for blocks of this material, as [`Problem::with_permeability`] does.
    #[must_use]
    pub fn with_permeability(self, permeability: Permeability) -> Self {
        Self { permeability: Some(permeability), ..self }
    }

    /// Makes [`Pattern::Halbach`] rings a multipole of this order, up to 12: 2 is a quadrupole, and the
    /// default of 1 a uniform field. The block at azimuth f is polarized at (`order` + 1) f.
    ///
    /// The terms nulled are then those of the multipole's own order, with
    /// [`degree`](Self::with_degree) counted from its own. Fields are taken at the reference radius.
    ///
    /// ```
    /// use tesseral_design::{Blocks, Pattern, Progress, RingPairs, SearchOptions};
    ///
    /// let rings = RingPairs::new(Pattern::Halbach, Blocks::Cubes { count: 16, side: 0.01 }, 0.045, 1.3);
    /// let design = rings.with_order(2).solve(&SearchOptions::default(), Progress::none())?;
    /// // The gradient is the same 2 mm along the bore.
    /// let gradient = |z| design.assembly.gradient(&[0.0, 0.0, z].into())[(0, 0)];
    /// assert!((gradient(0.002) / gradient(0.0) - 1.0).abs() < 1e-4);
    /// # Ok::<(), tesseral_design::Error>(())
    /// ```
    #[must_use]
    pub fn with_order(self, order: usize) -> Self {
        Self { order, ..self }
    }

    /// Finds the gaps and radii. The settings are the gaps from the middle outwards, face to face,
    /// then the radii if they are free.
    ///
    /// # Errors
    /// As [`Problem::solve`].
    ///
    /// # Example
    /// On its axis a Halbach ring of dipoles gives `(R² + z²)^(−5/2)`, whose curvature vanishes at `R / √6`.
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// let cubes = Blocks::Cubes { count: 12, side: 0.001 };
    /// let magnet = RingPairs::new(Pattern::Halbach, cubes, 0.1, 1.3);
    /// let design = magnet.solve(&SearchOptions::default().with_starts(4), Progress::none())?;
    /// let height = design.assembly.parts()[0].position().z.abs();
    /// assert!((height - 0.1 / 6f64.sqrt()).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn solve(&self, options: &SearchOptions, progress: Progress<'_>) -> Result<Design, Error> {
        self.check()?;
        let radius = self.reference_radius.unwrap_or(self.bore() / 2.0);
        range::within("reference_radius", radius, 1e-6, 0.9 * self.bore())?;
        let build = |x: &[f64]| self.build(x, "ring");
        let mut problem = Problem::new(build, self.parameters("")?, Point3::origin(), radius)?
            .with_symmetry(self.symmetry()?)
            .with_target(self.null()?)
            .with_target(Target::MostField);
        problem.targets.extend(self.min_field.map(Target::MinField));
        problem.shortcut = Some(Box::new(move |x, degree| self.expand(x, radius, degree)));
        (problem.may_overlap, problem.order, problem.permeability) =
            (false, self.order, self.permeability);
        if let Some(most) = self.max_length {
            problem = problem.with_limit("length", |x| self.length(x), most);
        }
        problem.solve(options, progress)
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        match self.blocks {
            Blocks::Cubes { side, .. } => range::length("cube_size", side)?,
            Blocks::Tiles { thickness, height, .. } | Blocks::Whole { thickness, height } => {
                range::length("thickness", thickness).and(range::length("height", height))?
            }
        };
        match (self.count(), self.pattern) {
            (Some(count), _) => range::count("count", count, 3, 360).map(drop)?,
            (None, Pattern::Halbach) => {
                return Err(Error::inconsistent("a Halbach ring needs a count of blocks"));
            }
            (None, _) => {}
        }
        if range::count("order", self.order, 1, 12)? > 1 {
            if self.pattern != Pattern::Halbach {
                return Err(Error::inconsistent("only Halbach rings have an order"));
            }
            // Fewer blocks would give terms of a lower order than the one wanted.
            range::count(
                "the count of blocks at this order",
                self.count().unwrap_or(0),
                2 * self.order + 1,
                360,
            )?;
        }
        range::within("radius", self.radii.0, 1.01 * self.half_width(), 100.0)?;
        range::within("max_radius", self.radii.1, self.radii.0, 100.0)?;
        range::field("polarization", self.polarization)?;
        range::count("pairs", self.pairs, 1, 10)?;
        range::count("layers", self.layers, 1, 10)?;
        range::count("degree", self.degree.unwrap_or(2), 2, MAX_TARGET_DEGREE)?;
        range::distance("min_gap", self.min_gap)?;
        if let Some(length) = self.max_length {
            let shortest = self.length(&vec![self.min_gap; self.pairs]);
            range::within("max_length", length, shortest * (1.0 - 1e-12), 100.0)?;
        }
        if !self.layer(self.radii.0)?.overlaps().is_empty() {
            return Err(Error::inconsistent(format!(
                "neighbouring cubes overlap at a radius of {} m; use fewer, or a larger radius",
                self.radii.0
            )));
        }
        Ok(())
    }

    fn count(&self) -> Option<usize> {
        match self.blocks {
            Blocks::Cubes { count, .. } | Blocks::Tiles { count, .. } => Some(count),
            Blocks::Whole { .. } => None,
        }
    }

    fn layer_height(&self) -> f64 {
        match self.blocks {
            Blocks::Cubes { side, .. } => side,
            Blocks::Tiles { height, .. } | Blocks::Whole { height, .. } => height,
        }
    }

    /// How far the blocks reach inwards from the ring's radius.
    pub(crate) fn half_width(&self) -> f64 {
        match self.blocks {
            Blocks::Cubes { side, .. } if self.pattern == Pattern::Halbach => side / SQRT_2,
            Blocks::Cubes { side, .. } => side / 2.0,
            Blocks::Tiles { thickness, .. } | Blocks::Whole { thickness, .. } => thickness / 2.0,
        }
    }

    /// How far from the axis the blocks of a ring of `radius` reach.
    pub(crate) fn outer_radius(&self, radius: f64) -> f64 {
        match self.blocks {
            Blocks::Cubes { side, .. } if self.pattern != Pattern::Halbach => {
                (radius + side / 2.0).hypot(side / 2.0)
            }
            _ => radius + self.half_width(),
        }
    }

    pub(crate) fn bore(&self) -> f64 {
        self.radii.0 - self.half_width()
    }

    pub(crate) fn max_length(&self) -> Option<f64> {
        self.max_length
    }

    pub(crate) fn length(&self, x: &[f64]) -> f64 {
        let rings = (self.pairs * self.layers) as f64 * self.layer_height();
        2.0 * (rings + x[..self.pairs].iter().sum::<f64>()) - x[0]
    }

    pub(crate) fn radius(&self, x: &[f64], pair: usize) -> f64 {
        if self.radii.1 > self.radii.0 { x[self.pairs + pair] } else { self.radii.0 }
    }

    pub(crate) fn parameters(&self, prefix: &str) -> Result<Vec<Parameter>, Error> {
        let widest = self.min_gap + 2.5 * self.radii.1;
        let gap = |k: usize| {
            let upper = if k == 1 { widest } else { self.min_gap.max(widest / 2.0) };
            Parameter::new(format!("{prefix}gap {k}"), self.min_gap, upper)
        };
        let radius = |k| Parameter::new(format!("{prefix}radius {k}"), self.radii.0, self.radii.1);
        let free_radii = if self.radii.1 > self.radii.0 { self.pairs } else { 0 };
        (1..=self.pairs).map(gap).chain((1..=free_radii).map(radius)).collect()
    }

    fn mirror(&self) -> Mirror {
        if self.pattern == Pattern::Halbach { Mirror::TangentialField } else { Mirror::NormalField }
    }

    fn symmetry(&self) -> Result<Symmetry, Error> {
        let round = match (self.pattern, self.count()) {
            (Pattern::Halbach, _) => Symmetry::none(),
            (_, Some(count)) => Symmetry::none().with_fold(count)?,
            (_, None) => Symmetry::axial(),
        };
        Ok(round.with_mirror(Axis::Z, self.mirror()))
    }

    pub(crate) fn null(&self) -> Result<Target, Error> {
        let axis = if self.pattern == Pattern::Halbach { Axis::X } else { Axis::Z };
        let degrees = (2..=self.degree.unwrap_or(2 * self.pairs)).step_by(2);
        let own = self.order - 1;
        let terms = degrees.map(|degree| Term::cos(own + degree, own));
        Ok(Target::Null(axis, terms.collect::<Result<_, _>>()?))
    }

    /// The block on the +x axis of a layer in the plane z = 0.
    fn block(&self, radius: f64) -> Result<Part, tesseral_sources::Error> {
        let direction = if self.pattern == Pattern::Axial { Vector3::z() } else { Vector3::x() };
        let polarization = self.polarization * direction;
        let (inner, outer) = (radius - self.half_width(), radius + self.half_width());
        Ok(match self.blocks {
            Blocks::Cubes { side, .. } => {
                Part::new(Cuboid::cube(side, polarization)?).at(Point3::new(radius, 0.0, 0.0))?
            }
            Blocks::Tiles { count, height, .. } => {
                let half = PI / count as f64;
                Part::new(Tile::new(inner, outer, height, -half, half, polarization)?)
            }
            Blocks::Whole { height, .. } if self.pattern == Pattern::Aubert => {
                Part::new(Ring::new(inner, outer, height, Polarization::Radial(self.polarization))?)
            }
            Blocks::Whole { height, .. } => {
                Part::new(Ring::new(inner, outer, height, polarization)?)
            }
        })
    }

    fn layer(&self, radius: f64) -> Built {
        let (block, turns) = (Assembly::from(self.block(radius)?), self.order as i32 + 1);
        match (self.blocks, self.pattern) {
            (Blocks::Cubes { count, .. }, Pattern::Halbach) => block.repeated(count, turns),
            (Blocks::Tiles { count, .. }, Pattern::Halbach) => {
                block.repeated_turning_polarization(count, turns)
            }
            _ => block.repeated(self.count().unwrap_or(1), 1),
        }
    }

    /// For each pair, its upper ring, stacked from the layer that `layer` makes of a radius.
    fn upper_rings(
        &self,
        x: &[f64],
        layer: impl Fn(f64) -> Built,
    ) -> Result<Vec<Assembly>, tesseral_sources::Error> {
        let mut face = -x[0] / 2.0;
        let ring = |pair: usize| {
            let (layer, mut ring) = (layer(self.radius(x, pair))?, Assembly::new());
            face += x[pair];
            for _ in 0..self.layers {
                let middle = face + self.layer_height() / 2.0;
                ring.append(layer.moved(&Isometry3::translation(0.0, 0.0, middle))?);
                face += self.layer_height();
            }
            Ok(ring)
        };
        (0..self.pairs).map(ring).collect()
    }

    pub(crate) fn build(&self, x: &[f64], name: &str) -> Built {
        let mut magnet = Assembly::new();
        for (pair, ring) in self.upper_rings(x, |radius| self.layer(radius))?.iter().enumerate() {
            magnet.extend(labelled(&ring.mirrored(Axis::Z, self.mirror())?, name, pair + 1));
        }
        Ok(magnet)
    }

    /// The expansion from the upper half alone, and from one block of each layer if the others are
    /// its rigid copies: summing over a symmetry multiplies the terms it allows and cancels the rest.
    pub(crate) fn expand(
        &self,
        x: &[f64],
        radius: f64,
        degree: usize,
    ) -> Result<FieldExpansion, Error> {
        let halbach = self.pattern == Pattern::Halbach;
        let fold = self.count().filter(|_| !halbach).unwrap_or(1);
        let cell = |r| if halbach { self.layer(r) } else { self.block(r).map(Assembly::from) };
        let cell: Assembly =
            self.upper_rings(x, cell)?.iter().flat_map(|ring| ring.parts().to_vec()).collect();
        symmetrised(&cell.expand(Point3::origin(), radius, degree)?, fold, self.mirror())
    }
}

/// The field of `fold` copies round z of the sources of `cell`, and of their images in z = 0.
pub(crate) fn symmetrised(
    cell: &FieldExpansion,
    fold: usize,
    mirror: Mirror,
) -> Result<FieldExpansion, Error> {
    let potential = cell.potential();
    let parity = usize::from(mirror == Mirror::NormalField);
    let summed = |(term, value): (Term, &f64)| {
        let kept = term.order() % fold == 0 && (term.degree() + term.order()) % 2 == parity;
        if kept { 2.0 * fold as f64 * value } else { 0.0 }
    };
    let terms = Term::up_to(potential.degree()).zip(potential.schmidt()).map(summed).collect();
    let sum = Expansion::new(cell.center(), cell.radius(), terms, Convention::SCHMIDT)?;
    Ok(FieldExpansion::from_potential(sum))
}

/// The parts of a pair of rings, labelled `name +3` above the plane z = 0 and `name -3` below.
pub(crate) fn labelled(pair: &Assembly, name: &str, number: usize) -> Vec<Part> {
    let label = |part: &Part| {
        let sign = match part.position().z {
            0.0 => "",
            z if z > 0.0 => "+",
            _ => "-",
        };
        part.clone().with_label(format!("{name} {sign}{number}"))
    };
    pair.parts().iter().map(label).collect()
}
