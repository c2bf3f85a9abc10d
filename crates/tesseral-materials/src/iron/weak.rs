//! Magnets that are too many to mesh, or of a shape that has no mesh. They respond so weakly that
//! uniform cells serve, as for a [`Permeability`].

use tesseral_progress::Progress;
use tesseral_sources::{Assembly, Part, Shape};

use crate::body::repolarized;
use crate::{Error, Material, Permeability, Response};

/// The highest relative permeability for which uniform cells are sound.
pub(crate) const WEAK: f64 = 2.0;
const MOST_CELLS: usize = 400_000;

/// What each source of the magnet is to the solver.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Rigid,
    Meshed,
    /// Cut into cells, with the kind of that index.
    Cells(usize),
}

/// The response of each kind; none before the first round.
#[derive(Debug, Default)]
pub(super) struct Recoil(pub(super) Vec<Response>);

#[derive(Debug)]
pub(super) struct WeakBodies {
    pub(super) magnet: Assembly,
    pub(super) roles: Vec<Role>,
    kinds: Vec<Permeability>,
}

impl WeakBodies {
    /// The sources for which `has_cells` holds get cells, if their material is weak.
    pub(super) fn new(
        magnet: &Assembly,
        materials: &[Option<Material>],
        has_cells: impl Fn(&Part) -> bool,
    ) -> Self {
        let mut kinds: Vec<Permeability> = Vec::new();
        let role = |(part, material): (&Part, &Option<Material>)| {
            let Some(material) = material else { return Role::Rigid };
            // Cells know no easy axis but that of the remanence.
            let has_axis = !material.is_anisotropic()
                || part.shape().polarization() != Some(nalgebra::Vector3::zeros().into());
            let is_weak =
                material.highest() <= WEAK && has_axis && part.shape().polarization().is_some();
            let relative = material.relative().filter(|_| is_weak && has_cells(part));
            let Some(kind) =
                relative.and_then(|[along, across]| Permeability::anisotropic(along, across).ok())
            else {
                return Role::Meshed;
            };
            Role::Cells(kinds.iter().position(|known| *known == kind).unwrap_or_else(|| {
                kinds.push(kind);
                kinds.len() - 1
            }))
        };
        let roles = magnet.parts().iter().zip(materials).map(role).collect();
        Self { magnet: magnet.clone(), roles, kinds }
    }

    pub(super) fn kinds(&self) -> usize {
        self.kinds.len()
    }

    pub(super) fn with_role(&self, wanted: impl Fn(Role) -> bool) -> Assembly {
        let pairs = self.magnet.parts().iter().zip(&self.roles);
        pairs.filter(|(_, role)| wanted(**role)).map(|(part, _)| part.clone()).collect()
    }

    /// Each step in resolution adds at least one cell along a side.
    fn divided(&self, kind: usize, resolution: f64) -> Result<Permeability, Error> {
        let count =
            (1.0 + (resolution / super::refine::COARSEST).ln() / 1.2_f64.ln() * 0.5 + resolution)
                .round();
        Error::unless_at_most(32, "cells along a side", count as usize)?;
        self.kinds[kind].with_cells([count.max(1.0) as usize; 3])
    }

    pub(super) fn check_size(&self, resolution: f64) -> Result<(), Error> {
        let cells = |kind: usize| {
            Ok(self
                .divided(kind, resolution)?
                .cells_in(&self.with_role(|role| role == Role::Cells(kind))))
        };
        Error::unless_at_most(
            MOST_CELLS,
            "cells",
            (0..self.kinds()).map(cells).sum::<Result<_, Error>>()?,
        )
    }

    /// The cells of one kind, or its rigid blocks before the first round.
    fn cells(&self, recoil: &[Response], kind: usize) -> Assembly {
        match recoil.get(kind) {
            Some(response) => response.assembly.parts()[..response.cells].iter().cloned().collect(),
            None => self.with_role(|role| role == Role::Cells(kind)),
        }
    }

    /// Each kind's answer to all else, as it stood at `last`.
    pub(super) fn respond(
        &self,
        last: &Recoil,
        iron: Option<&Part>,
        resolution: f64,
        accuracy: f64,
        progress: Progress<'_>,
    ) -> Result<Recoil, Error> {
        let mut responses = Vec::new();
        for kind in 0..self.kinds() {
            let mut fixed = self.with_role(|role| role == Role::Rigid);
            for other in (0..self.kinds()).filter(|&other| other != kind) {
                fixed.append(self.cells(if other < kind { &responses } else { &last.0 }, other));
            }
            // Wrapped up, magnets act but do not respond.
            let (magnets, others): (Vec<_>, Vec<_>) =
                fixed.into_iter().partition(|part| part.shape().polarization().is_some());
            let mut all = self.with_role(|role| role == Role::Cells(kind));
            all.extend(
                (!magnets.is_empty()).then(|| Part::new(Shape::custom(Assembly::from(magnets)))),
            );
            all.extend(others.into_iter().chain(iron.cloned()));
            let material = self
                .divided(kind, resolution)?
                .with_tolerance((0.02 * accuracy).clamp(1e-9, 1e-5))?;
            responses.push(material.solve(&all, progress)?);
        }
        Ok(Recoil(responses))
    }

    /// What acts on the iron.
    pub(super) fn drive(&self, recoil: &Recoil) -> Assembly {
        let mut drive = self.with_role(|role| role == Role::Rigid);
        (0..self.kinds()).for_each(|kind| drive.append(self.cells(&recoil.0, kind)));
        drive
    }

    /// The rigid sources and the meshed bodies, without their polarization; then the cells and `iron`.
    pub(super) fn assembly(&self, recoil: &Recoil, iron: Option<Part>) -> Result<Assembly, Error> {
        let mut assembly = Assembly::new();
        for (part, role) in self.magnet.parts().iter().zip(&self.roles) {
            match role {
                Role::Rigid => assembly.push(part.clone()),
                Role::Meshed => assembly.push(repolarized(part, nalgebra::Vector3::zeros())?),
                Role::Cells(_) => {}
            }
        }
        (0..self.kinds()).for_each(|kind| assembly.append(self.cells(&recoil.0, kind)));
        assembly.extend(iron);
        Ok(assembly)
    }

    /// The index in the magnet of each source that has cells, its kind's response, and its place there.
    pub(super) fn places<'a>(&self, recoil: &'a Recoil) -> Vec<(usize, &'a Response, usize)> {
        let mut counts = vec![0; self.kinds()];
        let place = |(source, role): (usize, &Role)| {
            let Role::Cells(kind) = *role else { return None };
            counts[kind] += 1;
            Some((source, recoil.0.get(kind)?, counts[kind] - 1))
        };
        self.roles.iter().enumerate().filter_map(place).collect()
    }
}
