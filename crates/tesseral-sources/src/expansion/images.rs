//! The expansion of a solved body: once for all the images that see the centre at one place.

use nalgebra::{Matrix3, Point3, Rotation3, UnitQuaternion, Vector3};
use tesseral_harmonics::{Convention, Term};

use super::interior::add_groups;
use super::moments::{Harmonics, Moments};
use super::potential::add_charges;
use crate::quadrature::{Base, Rule};
use crate::{Error, Expansion, Part, Solved, SolvedImage, SolvedPanel, parallel};

/// The panels that one thread takes, and that share a degree.
const PANELS_AT_ONCE: usize = 256;

/// The sphere of an expansion, and how finely to make it.
#[derive(Clone, Copy)]
pub(super) struct Request {
    pub(super) harmonics: Harmonics,
    pub(super) center: Point3<f64>,
    pub(super) radius: f64,
    /// The clearance for an interior expansion, and the reach for an outer one.
    pub(super) distance: f64,
    /// Of the potential.
    pub(super) degree: usize,
    /// The relative error allowed in the field within the sphere; none for exact coefficients.
    pub(super) tolerance: Option<f64>,
}

/// The places at which the panels see `center`, each with its images. `distance` is that to which
/// their rounding is compared.
pub(super) fn views<'a>(
    solved: &'a Solved,
    center: &Point3<f64>,
    distance: f64,
) -> Vec<(Point3<f64>, Vec<&'a SolvedImage>)> {
    let rounding = 8.0 * f64::EPSILON * center.coords.norm().max(distance);
    let mut views: Vec<(Point3<f64>, Vec<&SolvedImage>)> = Vec::new();
    for image in solved.images() {
        let place = image.original(center);
        match views.iter_mut().find(|view| (view.0 - place).amax() <= rounding) {
            Some(view) => view.1.push(image),
            None => views.push((place, vec![image])),
        }
    }
    views
}

/// The coefficients of `f(Mᵀ r)` for an orthogonal `matrix` M.
fn mapped(mut coefficients: Vec<f64>, matrix: &Matrix3<f64>) -> Result<Vec<f64>, Error> {
    // Mirrors across y and z only change signs. They leave a rotation, which is a cheap one about
    // z for every symmetry of a body of revolution.
    let z = 1.0_f64.copysign(matrix.m33);
    let y = z * matrix.determinant().signum();
    for n in 0..coefficients.len().isqrt() {
        for (k, term) in coefficients[n * n..(n + 1) * (n + 1)].iter_mut().enumerate() {
            let (is_odd, is_sine) = ((n + k.div_ceil(2)) % 2 == 1, k > 0 && k % 2 == 0);
            *term *= if is_odd { z } else { 1.0 } * if is_sine { y } else { 1.0 };
        }
    }
    let rotation = matrix * Matrix3::from_diagonal(&Vector3::new(1.0, y, z));
    let rotation = UnitQuaternion::from(Rotation3::from_matrix_unchecked(rotation));
    let expansion = Expansion::new(Point3::origin(), 1.0, coefficients, Convention::SCHMIDT)?;
    Ok(expansion.rotated(&UnitQuaternion::new_normalize(*rotation)).schmidt().to_vec())
}

impl Request {
    /// The coefficients of some `panels`, nearest first, about `center` in their own frame.
    fn of_panels(&self, panels: &[(f64, &SolvedPanel)], center: Point3<f64>) -> Vec<f64> {
        let (nearest, mut degree) = (panels[0].0.max(self.distance), self.degree);
        let rule = match (self.harmonics, self.tolerance) {
            (Harmonics::Regular, _) => Rule::for_outer_degree(degree, super::EXACT),
            (Harmonics::Irregular, None) => Rule::for_degree(degree - 1, super::EXACT),
            (Harmonics::Irregular, Some(tolerance)) => {
                // The terms of more distant panels fall as far within fewer degrees.
                let share = (self.radius / self.distance).ln() / (self.radius / nearest).ln();
                degree = degree.min((degree as f64 * share) as usize + 2);
                Rule::for_field(tolerance)
            }
        };
        let is_outer = self.harmonics == Harmonics::Regular;
        let unit = if is_outer { self.radius } else { nearest };
        let mut moments = Moments::new(self.harmonics, degree);
        for &(distance, panel) in panels {
            let demand = if is_outer {
                rule.beyond(self.distance)
            } else {
                let observed = self.tolerance.map_or(0.0, |_| self.radius);
                rule.around(center, observed, distance.max(self.distance))
            };
            let mut push = |position: Point3<f64>, direction, weight| {
                moments.push((position - center) / unit, direction, weight);
            };
            Base::integrate_convex(panel.corners(), panel.charge(), &demand, &mut push);
        }
        let mut coefficients = vec![0.0; Term::count(degree)];
        add_charges(
            &moments.finish(),
            self.harmonics,
            [unit, self.radius],
            degree,
            &mut coefficients,
        );
        coefficients
    }

    /// Adds the potential of `part`, whose shape is `solved`.
    pub(super) fn add(
        &self,
        part: &Part,
        solved: &Solved,
        coefficients: &mut [f64],
    ) -> Result<(), Error> {
        let of_view = |(center, images): (Point3<f64>, Vec<&SolvedImage>)| {
            let mut panels: Vec<_> =
                solved.panels().iter().map(|panel| (panel.distance(&center), panel)).collect();
            panels.sort_by(|a, b| a.0.total_cmp(&b.0));
            let cost = 10.0 * (panels.len() * Term::count(self.degree)) as f64;
            let expand = |panels| Ok(self.of_panels(panels, center));
            let groups = parallel::map(panels.chunks(PANELS_AT_ONCE).collect(), cost, expand);
            let own = add_groups(groups, self.degree)?;
            let mut total = vec![0.0; own.len()];
            for image in images {
                let terms = mapped(own.clone(), &image.matrix())?;
                total.iter_mut().zip(terms).for_each(|(sum, term)| *sum += image.sign() * term);
            }
            Ok(total)
        };
        let views = views(solved, &part.local(&self.center), self.distance);
        let cost = 10.0 * (views.len() * solved.panels().len() * Term::count(self.degree)) as f64;
        let local = add_groups(parallel::map(views, cost, of_view), self.degree)?;
        let turned = mapped(local, part.pose.rotation.to_rotation_matrix().matrix())?;
        coefficients.iter_mut().zip(turned).for_each(|(sum, term)| *sum += term);
        Ok(())
    }
}
