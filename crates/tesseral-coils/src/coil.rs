use nalgebra::Point3;
use tesseral_sources::{Assembly, Part, Wire};

use crate::contour::{Contour, roll};
use crate::segments::path_length;
use crate::spacing::{Approach, closest_approach};
use crate::{Conductor, Error, Target};

/// Wires on a cylinder about the z axis, which carry 1 A in the sense that makes the target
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
    pub(crate) turns: Vec<Contour>,
    paths: Vec<Vec<Point3<f64>>>,
    joined: bool,
    #[cfg_attr(feature = "serde", serde(skip))]
    assembly: Assembly,
    efficiency: f64,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) approach: Approach,
}

impl Coil {
    pub(crate) fn new(
        target: Target,
        radius: f64,
        conductor: Conductor,
        levels: usize,
        turns: Vec<Contour>,
    ) -> Result<Self, Error> {
        if turns.is_empty() {
            return Err(Error::NoTurns { diameter: conductor.diameter() });
        }
        let close = |turn: &Contour| {
            let open = &turn[..turn.len() - 1];
            open.iter().chain(&turn[..1]).map(|point| roll(point, radius, 0.0)).collect()
        };
        let paths: Vec<Vec<_>> = turns.iter().map(close).collect();
        let assembly = assemble(&paths)?;
        let efficiency = target.strength(&assembly, radius)?;
        let approach = closest_approach(&paths, conductor.diameter());
        let mut coil = Self {
            target,
            radius,
            conductor,
            levels,
            turns,
            paths,
            joined: false,
            assembly,
            efficiency,
            approach,
        };
        if efficiency < 0.0 {
            coil.turns.iter_mut().for_each(|turn| turn.reverse());
            coil.paths.iter_mut().for_each(|path| path.reverse());
            (coil.assembly, coil.efficiency) = (assemble(&coil.paths)?, -efficiency);
        }
        Ok(coil)
    }

    /// The same turns as one closed `path`.
    pub(crate) fn with_path(&self, path: Vec<Point3<f64>>) -> Result<Self, Error> {
        let paths = vec![path];
        let assembly = assemble(&paths)?;
        let efficiency = self.target.strength(&assembly, self.radius)?;
        let approach = closest_approach(&paths, self.conductor.diameter());
        Ok(Self {
            turns: self.turns.clone(),
            paths,
            joined: true,
            assembly,
            efficiency,
            approach,
            ..*self
        })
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
        Self::new(self.target, self.radius, self.conductor, self.levels, self.turns.clone())
    }

    /// The field that it is to make.
    pub fn target(&self) -> Target {
        self.target
    }

    /// The radius of the cylinder through the turns' centre lines, in metres.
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
        2.0 * self.turns.iter().flatten().fold(0.0_f64, |reach, point| reach.max(point.y.abs()))
    }
}

fn assemble(paths: &[Vec<Point3<f64>>]) -> Result<Assembly, Error> {
    paths.iter().map(|path| Ok(Part::new(Wire::new(path.clone(), 1.0)?))).collect()
}
