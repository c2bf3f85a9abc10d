//! One mesh, from its making to the sources that it gives.

use std::array::from_fn;

use nalgebra::{DVector, Point3, Vector3};
use tesseral_linalg::Cholesky;
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, Part, Solved, SolvedCell, SolvedImage, SolvedPanel};

use super::basis::{NODES, gauss_points};
use super::contact::{Contact, contacts};
use super::mesh::{Mesh, Mesher};
use super::newton::Energy;
use super::panels::{Panel, panels};
use super::problem::Problem;
use super::quad::{Quad, walls};
use super::single_layer::distant_for;
use super::symmetry::Symmetry;
use super::topology::Topology;
use super::{cavity, drive, single_layer};
use crate::Error;

/// A mesh with more elements than this is not looked at any further.
const MOST_ELEMENTS: usize = 100_000;

#[derive(Debug)]
pub(super) struct Discretisation {
    pub(super) mesh: Mesh,
    pub(super) topology: Topology,
    pub(super) contacts: Vec<Contact>,
    pub(super) panels: Vec<Panel>,
}

impl Discretisation {
    /// # Errors
    /// [`Error::MeshFailed`], also if the mesh cannot follow the symmetry; [`Error::TooMany`].
    pub(super) fn new(
        mesher: &Mesher<'_>,
        symmetry: &Symmetry,
        resolution: f64,
    ) -> Result<Self, Error> {
        let (problem, mesh) =
            (mesher.problem, mesher.mesh(symmetry, resolution).ok_or(Error::MeshFailed)?);
        Error::unless_at_most(MOST_ELEMENTS, "elements", mesh.elements.len())?;
        let topology = Topology::new(problem, &mesh);
        let contacts =
            contacts(&mesh, &topology.boundary, problem.slack()).ok_or(Error::MeshFailed)?;
        let panels =
            panels(problem, &mesh, (&topology.boundary, &contacts), mesher.center, resolution);
        Ok(Self { mesh, topology, contacts, panels })
    }

    /// For each panel the body across it; none if it faces the air.
    pub(super) fn beyond(&self) -> Vec<Option<usize>> {
        let (group, faces) = (&self.mesh.group, &self.topology.boundary);
        let mut lying_on = vec![Vec::new(); faces.len()];
        self.contacts.iter().for_each(|contact| lying_on[contact.over].push(contact));
        let beyond = |panel: &Panel| {
            let holds = |contact: &&Contact| {
                let at = group.map(&group.images[contact.image], &panel.quad.middle());
                let slack = 1e-9 * panel.quad.radius();
                walls(&faces[contact.under].quad)
                    .iter()
                    .all(|(origin, ahead)| ahead.dot(&(at - origin)) > -slack)
            };
            let under = || {
                lying_on[panel.face]
                    .iter()
                    .copied()
                    .find(holds)
                    .map(|contact| self.partners(contact)[0])
            };
            faces[panel.face].beyond.or_else(under)
        };
        self.panels.iter().map(beyond).collect()
    }

    /// The body across the face that is over, and that across the face that is under.
    pub(super) fn partners(&self, contact: &Contact) -> [usize; 2] {
        let twins = &self.mesh.group.images[contact.image].twins;
        let body = |face: usize| self.mesh.elements[self.topology.boundary[face].element].body;
        let under = twins.iter().position(|&twin| twin == body(contact.under));
        [under.unwrap_or(body(contact.under)), twins[body(contact.over)]]
    }

    pub(super) fn quads(&self) -> Vec<Quad> {
        self.panels.iter().map(|panel| panel.quad).collect()
    }
}

/// Trilinear fields in one element, at its corners.
#[derive(Debug, Clone)]
pub(super) struct Inside {
    pub(super) polarization: [Vector3<f64>; 8],
    /// What μ₀H has beyond the field of the panels and the drive.
    pub(super) field: [Vector3<f64>; 8],
}

/// What one mesh gives.
#[derive(Debug)]
pub(super) struct State {
    /// In T m².
    pub(super) charges: DVector<f64>,
    pub(super) inside: Vec<Inside>,
    /// The volume, μ₀H and J at each Gauss point.
    pub(super) samples: Vec<(f64, Vector3<f64>, Vector3<f64>)>,
    pub(super) newton_steps: usize,
}

/// A mesh with its factors, which can answer one drive after another.
pub(super) struct Solver<'a> {
    problem: &'a Problem,
    on: &'a Discretisation,
    energy: Energy<'a>,
    potential: Vec<f64>,
    progress: Progress<'a>,
    stage: &'a str,
}

impl<'a> Solver<'a> {
    pub(super) fn new(
        problem: &'a Problem,
        on: &'a Discretisation,
        accuracy: f64,
        (progress, stage): (Progress<'a>, &'a str),
    ) -> Result<Self, Error> {
        let report = |done: f64| Ok(progress.report(stage, 0.3 * done)?);
        let single_layer = Cholesky::new(single_layer::assemble(
            &on.quads(),
            &on.mesh.group,
            distant_for(accuracy),
            &report,
        )?)?;
        progress.report(stage, 0.45)?;
        let energy = Energy::new(problem, on, single_layer)?;
        Ok(Self {
            problem,
            on,
            energy,
            potential: vec![0.0; on.topology.unknowns],
            progress,
            stage,
        })
    }

    /// A `center` in a shielded cavity gets the charges that are right for it.
    pub(super) fn respond(
        &mut self,
        drive: &Assembly,
        center: Option<Point3<f64>>,
        tolerance: f64,
    ) -> Result<State, Error> {
        let (problem, on, energy) = (self.problem, self.on, &self.energy);
        let applied = drive::on_panels(drive, problem, on, self.progress)?;
        let report = |done: f64| Ok(self.progress.report(self.stage, 0.5 + 0.5 * done)?);
        let newton_steps = energy.minimise(&mut self.potential, &applied, tolerance, &report)?;
        let total = energy.on_panels(&self.potential);
        let mut charges = energy.charges(&(&total - applied))?;
        if let Some(center) = center {
            cavity::quieten(problem, on, (drive, center), &total, &mut charges, self.progress)?;
        }

        let fields = energy.interior.fields(&self.potential);
        let harmonic = energy.interior.fields(&energy.harmonic(&self.potential)?);
        let samples = energy.interior.samples.iter().zip(fields);
        let samples: Vec<_> =
            samples.map(|(sample, h)| (sample.volume, h, sample.polarization(&h))).collect();
        let inside = samples.chunks(NODES).zip(harmonic.chunks(NODES)).map(|(own, harmonic)| {
            let at_corners = |value: &dyn Fn(usize) -> Vector3<f64>| {
                from_fn(|corner| {
                    (0..NODES).map(|k| value(k) * gauss_points()[k].to_corners[corner]).sum()
                })
            };
            Inside {
                polarization: at_corners(&|k| own[k].2),
                field: at_corners(&|k| own[k].1 - harmonic[k]),
            }
        });
        Ok(State { charges, inside: inside.collect(), samples, newton_steps })
    }
}

impl State {
    /// The panels, the cells and their images as one source.
    pub(super) fn source(&self, on: &Discretisation) -> Result<Part, Error> {
        let group = &on.mesh.group;
        let local = |at: &Point3<f64>| at - group.middle.coords;
        let panels = on.panels.iter().zip(&self.charges).map(|(panel, charge)| {
            SolvedPanel::new(panel.quad.map(local).outline(), charge / panel.quad.area())
        });
        let cells = on.mesh.elements.iter().zip(&self.inside).map(|(element, inside)| {
            SolvedCell::new(
                element.corners.each_ref().map(local),
                inside.polarization,
                inside.field,
            )
        });
        let images = group.images.iter().map(|image| SolvedImage::new(image.matrix, image.sign));
        let solved = Solved::new(
            panels.collect::<Result<_, _>>()?,
            cells.collect::<Result<_, _>>()?,
            images.collect::<Result<_, _>>()?,
        )?;
        Ok(Part::new(solved).at(group.middle)?)
    }
}
