//! Soft iron: finite elements inside the bodies, and Galerkin charges on their faces.
//!
//! Inside, μ₀H is the gradient of a scalar potential on quadratic elements. In the air it is the field
//! of the rigid sources and of a charge on each flat panel, so the air needs no mesh. `newton.rs` has the
//! energy that joins the two.

mod basis;
mod cavity;
mod contact;
mod drive;
mod interior;
mod level;
mod loads;
mod mesh;
mod newton;
mod panels;
mod polygon;
mod probes;
mod problem;
mod profile;
mod quad;
mod refine;
mod response;
mod single_layer;
mod symmetry;
mod topology;
mod traces;
mod weak;
mod working_points;

use std::collections::BTreeMap;

use nalgebra::Point3;
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, Part, Shape};

use crate::{Error, Material, Permeability};
pub use loads::BodyLoad;
use probes::Focus;
use problem::Problem;
use profile::Profile;
use refine::Refiner;
pub use response::{BodyResponse, InBody, IronResponse};
pub(crate) use weak::WEAK;
use weak::{Role, WeakBodies};

/// Weak magnets are meshed like iron up to this many, or this many for each image of the magnet.
const MOST_WEAK: usize = 400;
const MOST_WEAK_PER_IMAGE: usize = 4;

/// The materials of a magnet's bodies, and the accuracy to solve for them.
///
/// Bodies may touch each other and magnets. Sources without a material are rigid. The mesh is made and
/// refined without further help, and mirrors and turns are found from the bodies and the field in them.
///
/// # Example
/// A ball in the field B₀ takes the polarization `3 B₀ (μᵣ − 1) / (μᵣ + 2)`.
/// ```
/// use tesseral_materials::nalgebra::Vector3;
/// use tesseral_materials::{Iron, Material, Progress};
/// use tesseral_sources::{Assembly, Part, Sphere, Uniform};
///
/// let ball = Part::new(Sphere::new(0.01, Vector3::zeros())?);
/// let magnet = Assembly::from(vec![ball, Part::new(Uniform::new(Vector3::z() * 0.1)?)]);
/// let iron = Iron::new().with_body(0, Material::linear(10.0)?);
/// let response = iron.solve(&magnet, Progress::none())?;
/// assert!((response.bodies[0].polarization.z / 0.225 - 1.0).abs() < 1e-4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Iron {
    materials: BTreeMap<usize, Material>,
    others: Option<Permeability>,
    accuracy: f64,
    center: Point3<f64>,
}

impl Default for Iron {
    fn default() -> Self {
        Self::new()
    }
}

impl Iron {
    /// No materials yet, and an accuracy of 10⁻⁴ at the origin.
    pub fn new() -> Self {
        Self { materials: BTreeMap::new(), others: None, accuracy: 1e-4, center: Point3::origin() }
    }

    /// Makes the source of that index of `material`. Its polarization is then its remanence.
    #[must_use]
    pub fn with_body(mut self, source: usize, material: Material) -> Self {
        self.materials.insert(source, material);
        self
    }

    /// Gives this recoil, and its coercivity, to the magnets that have no material of their own.
    #[must_use]
    pub fn with_permeability(self, others: impl Into<Option<Permeability>>) -> Self {
        Self { others: others.into(), ..self }
    }

    /// Sets the relative error wanted in B near the centre.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless it is from 10⁻⁷ to 0.1.
    ///
    /// # Example
    /// ```
    /// use tesseral_materials::Iron;
    ///
    /// assert_eq!(Iron::new().with_accuracy(2e-5)?.accuracy(), 2e-5);
    /// assert!(Iron::new().with_accuracy(0.0).is_err());
    /// # Ok::<(), tesseral_materials::Error>(())
    /// ```
    pub fn with_accuracy(self, accuracy: f64) -> Result<Self, Error> {
        Error::unless_in(1e-7..=0.1, "the accuracy", accuracy, "from 1e-7 to 0.1")?;
        Ok(Self { accuracy, ..self })
    }

    /// Sets where the field is wanted. If that is in a body, the accuracy holds halfway to the nearest
    /// rigid source, or failing that for the bodies' own field on a sphere round them.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless it is finite.
    ///
    /// # Example
    /// ```
    /// use tesseral_materials::{Iron, nalgebra::Point3};
    ///
    /// assert_eq!(Iron::new().with_center(Point3::new(0.0, 0.0, 0.02))?.center().z, 0.02);
    /// # Ok::<(), tesseral_materials::Error>(())
    /// ```
    pub fn with_center(self, center: Point3<f64>) -> Result<Self, Error> {
        Error::unless_in(0.0..=1e30, "the distance of the centre", center.coords.norm(), "finite")?;
        Ok(Self { center, ..self })
    }

    /// The index and the material of each body that has one, in the magnet's order.
    pub fn bodies(&self) -> impl Iterator<Item = (usize, &Material)> {
        self.materials.iter().map(|(&source, material)| (source, material))
    }

    /// The material that the source of that index was given.
    pub fn material(&self, source: usize) -> Option<&Material> {
        self.materials.get(&source)
    }

    /// The relative error wanted.
    pub fn accuracy(&self) -> f64 {
        self.accuracy
    }

    /// Where the field is wanted.
    pub fn center(&self) -> Point3<f64> {
        self.center
    }

    /// For each source its material, if that responds at all.
    fn responding(&self, magnet: &Assembly) -> Result<Vec<Option<Material>>, Error> {
        if let Some((&index, _)) = self.materials.range(magnet.len()..).next() {
            return Err(Error::MaterialWithoutSource { index, count: magnet.len() });
        }
        let own = |(index, part): (usize, &Part)| match (
            self.material(index),
            part.shape().polarization(),
        ) {
            (Some(_), None) => {
                Err(Error::NotMeshable { index, shape: part.shape().name().to_owned() })
            }
            (_, None) => Ok(None),
            (own, Some(_)) => Ok(own
                .cloned()
                .or(self.others.map(Material::from))
                .filter(|own| own.highest() > 1.0)),
        };
        magnet.parts().iter().enumerate().map(own).collect()
    }

    /// Finds how the bodies of `magnet` respond. [`Iron`] has an example.
    ///
    /// Meshes are refined until the estimated error is within the accuracy, or they reach 14,000 panels
    /// for each image; [`IronResponse::warnings`] then says so.
    ///
    /// # Errors
    /// [`Error::NoIron`]; [`Error::MaterialWithoutSource`]; [`Error::NotMeshable`]; [`Error::Overlap`];
    /// [`Error::LinksCurrent`]; [`Error::Sources`] for a wire with a loose end; [`Error::TooMany`] if the
    /// coarsest meshes are too large; [`Error::MeshFailed`]; [`Error::NotConverged`]; [`Error::Cancelled`].
    pub fn solve(&self, magnet: &Assembly, progress: Progress<'_>) -> Result<IronResponse, Error> {
        let materials = self.responding(magnet)?;
        if materials.iter().all(Option::is_none) {
            return Err(Error::NoIron);
        }
        check_bodies(magnet, &materials)?;
        // A weak ball is exact as one cell.
        let needs_cells =
            |part: &Part| Profile::of(part).is_none() || matches!(part.shape(), Shape::Sphere(_));
        let all = WeakBodies::new(magnet, &materials, |_| true);
        let count = all.roles.iter().filter(|role| matches!(role, Role::Cells(_))).count();
        if count <= MOST_WEAK {
            let few = WeakBodies::new(magnet, &materials, needs_cells);
            let is_worth = |images: usize| count <= MOST_WEAK_PER_IMAGE * images.max(2);
            if let Some(response) = self.solve_as(few, &materials, is_worth, progress)? {
                return Ok(response);
            }
        }
        self.solve_as(all, &materials, |_| true, progress)?.ok_or(Error::MeshFailed)
    }

    /// None unless a mesh with this many images `is_worth` solving.
    fn solve_as(
        &self,
        weak: WeakBodies,
        materials: &[Option<Material>],
        is_worth: impl Fn(usize) -> bool,
        progress: Progress<'_>,
    ) -> Result<Option<IronResponse>, Error> {
        let own = materials.iter().zip(&weak.roles);
        let meshed: Vec<_> =
            own.map(|(own, role)| own.clone().filter(|_| *role == Role::Meshed)).collect();
        let problem = meshed
            .iter()
            .any(Option::is_some)
            .then(|| Problem::new(&weak.magnet, &meshed))
            .transpose()?;
        let drive = weak.with_role(|role| role == Role::Rigid);
        let focus = Focus::new(&weak.with_role(|role| role != Role::Rigid), &drive, self.center);
        // The field of rigid blocks does not show that their materials differ.
        let iron = problem
            .as_ref()
            .map(|problem| refine::prepare(problem, (&focus, self.center), weak.kinds() < 2));
        if iron.as_ref().is_some_and(|(_, symmetry)| !is_worth(symmetry.group(8).images.len())) {
            return Ok(None);
        }
        let refiner =
            Refiner { iron, weak: &weak, focus, drive: &drive, accuracy: self.accuracy, progress };
        let refined = refiner.run()?;
        drop(refiner);
        IronResponse::new(self, problem, weak, (refined, focus)).map(Some)
    }
}

/// Refuses a body that shares space with anything, and a current that is no closed circuit.
fn check_bodies(magnet: &Assembly, materials: &[Option<Material>]) -> Result<(), Error> {
    let is_known = |index: usize| !matches!(magnet.parts()[index].shape(), Shape::Custom(_));
    let clashes = |&(first, second): &(usize, usize)| {
        is_known(first)
            && is_known(second)
            && (materials[first].is_some() || materials[second].is_some())
    };
    if let Some((first, second)) = magnet.overlaps().into_iter().find(clashes) {
        return Err(Error::Overlap { first, second });
    }
    // An expansion needs a potential too, and names the loose end.
    let wires = magnet.parts().iter().filter(|part| matches!(part.shape(), Shape::Wire(_)));
    let reach = wires.map(|part| part.reach(&Point3::origin())).fold(0.0, f64::max);
    let far = Point3::from(nalgebra::Vector3::from(symmetry::SKEW[0]) * 30.0 * reach);
    match (reach > 0.0).then(|| magnet.expand(far, 1e-6 * reach, 0)) {
        Some(Err(error @ tesseral_sources::Error::OpenCircuit { .. })) => Err(error.into()),
        _ => Ok(()),
    }
}
