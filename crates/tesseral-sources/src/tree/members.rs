//! Parts as the tree holds them: a ball, a strength, and an outer expansion in the part's own frame.
//!
//! Magnets, charges, loops and solenoids have a scalar potential outside their ball. A stretch of
//! wire has none, and takes the vector potential.

use std::collections::HashMap;
use std::f64::consts::PI;
use std::sync::{Arc, OnceLock};

use nalgebra::{Point3, Vector3};

use super::octree::{Ball, LEAST_RADIUS};
use super::terms::Terms;
use crate::expansion::dipole_bound;
use crate::shapes::Nature;
use crate::{Error, MU0, Part, Polarization, Shape};

#[derive(Debug)]
pub(super) struct Member<'a> {
    pub(super) part: &'a Part,
    /// Its place among the parts given.
    pub(super) index: usize,
    pub(super) ball: Ball,
    /// The sum of the moduli of its dipoles, charges or current elements, over 4π.
    pub(super) strength: f64,
    pub(super) form: Arc<Form>,
}

/// What parts share if they differ only in pose and in a uniform polarization.
#[derive(Debug)]
pub(super) struct Form {
    /// Without its polarization, if that is uniform.
    shape: Shape,
    pub(super) centroid: Point3<f64>,
    radius: f64,
    copies: usize,
    spread: OnceLock<f64>,
    /// For a unit polarization along each axis, or the one expansion that there is.
    expansions: OnceLock<Result<Vec<Terms>, Error>>,
}

fn uniform(shape: &Shape) -> Option<Vector3<f64>> {
    match shape.polarization()? {
        Polarization::Uniform(polarization) => Some(polarization),
        Polarization::Radial(_) => None,
    }
}

/// μ₀ times the moment of a shape that is one dipole from outside.
fn point_moment(shape: &Shape) -> Option<Vector3<f64>> {
    match shape {
        Shape::Dipole(dipole) => Some(dipole.moment * MU0),
        Shape::Sphere(sphere) => Some(sphere.polarization * shape.volume()),
        _ => None,
    }
}

/// The `2n`th root of the mean of `r²ⁿ` over a box of `half` sides, by the multinomial theorem.
fn mean_power(half: Vector3<f64>, n: usize) -> f64 {
    // Each holds the means of x²ᵏ over k!, so that a product of series gives those of a sum.
    let [x, y, z] = <[f64; 3]>::from(half).map(|half| {
        let mut term = 1.0;
        Vec::from_iter((0..=n).map(|k| {
            term *= if k == 0 { 1.0 } else { half * half / k as f64 };
            term / (2 * k + 1) as f64
        }))
    });
    let terms = (0..=n).flat_map(|i| (0..=n - i).map(move |j| (i, j)));
    let sum: f64 = terms.map(|(i, j)| x[i] * y[j] * z[n - i - j]).sum();
    (1..=n).fold(sum, |product, k| product * k as f64).powf(0.5 / n as f64)
}

impl Form {
    fn new(shape: Shape) -> Self {
        let (centroid, radius) = (shape.centroid(), shape.bounding_radius());
        Self {
            shape,
            centroid,
            radius,
            copies: 0,
            spread: OnceLock::new(),
            expansions: OnceLock::new(),
        }
    }

    fn expand(&self, shape: Shape, degree: usize) -> Result<Terms, Error> {
        let outer = Part::new(shape).expand_outer(self.centroid, self.radius, degree)?;
        Ok(Terms::from_schmidt(outer.schmidt()))
    }

    /// How many expansions serve all its copies.
    fn expansions_needed(&self) -> usize {
        self.copies.min(if uniform(&self.shape).is_some() { 3 } else { 1 })
    }
}

/// The form of each part.
fn forms(parts: &[&Part]) -> Vec<Arc<Form>> {
    let (mut forms, mut alike) = (Vec::<Form>::new(), HashMap::<_, Vec<usize>>::new());
    let mut last = 0;
    let place = |part: &&Part| {
        let bare = match (&part.shape, uniform(&part.shape)) {
            (Shape::Dipole(_), _) => crate::Dipole::new(Vector3::zeros()).map(Shape::from).ok(),
            (shape, Some(_)) => shape.with_polarization(Vector3::zeros()).ok(),
            (_, None) => None,
        };
        let bare = bare.unwrap_or_else(|| part.shape.clone());
        if forms.get(last).is_none_or(|form| form.shape != bare) {
            let form = Form::new(bare);
            let key = [form.radius, form.shape.volume(), form.centroid.x, form.centroid.y];
            // A few tries find the copies of any real magnet, and bound the search.
            let known = alike.entry(key.map(f64::to_bits)).or_default();
            let same = known.iter().rev().take(8).find(|&&k| forms[k].shape == form.shape);
            last = same.copied().unwrap_or_else(|| {
                known.push(forms.len());
                forms.push(form);
                forms.len() - 1
            });
        }
        forms[last].copies += 1;
        last
    };
    let places: Vec<usize> = parts.iter().map(place).collect();
    let forms: Vec<Arc<Form>> = forms.into_iter().map(Arc::new).collect();
    places.into_iter().map(|place| Arc::clone(&forms[place])).collect()
}

/// For each part its member, or none if only its field is known.
pub(super) fn members<'a>(parts: &[&'a Part]) -> Vec<Option<Member<'a>>> {
    let member = |(index, (&part, form)): (usize, (&&'a Part, Arc<Form>))| {
        let strength = match &part.shape {
            Shape::Wire(wire) => MU0 * (wire.current * wire.length()).abs(),
            shape if let Nature::Charges(strength) = shape.nature() => strength,
            // A loop of radius R is the dipoles on its disc: R / 2 times its current elements.
            _ => dipole_bound(part, 0.5 * form.radius)?,
        };
        let ball = Ball { center: part.pose * form.centroid, radius: form.radius };
        Some(Member { part, index, ball, strength: strength / (4.0 * PI), form })
    };
    parts.iter().zip(forms(parts)).enumerate().map(member).collect()
}

impl Member<'_> {
    pub(super) fn is_wire(&self) -> bool {
        matches!(self.part.shape, Shape::Wire(_))
    }

    pub(super) fn is_charged(&self) -> bool {
        matches!(self.part.shape.nature(), Nature::Charges(_))
    }

    /// A bound on the `degree`th root of the mean of `ρ^degree`, for the distance ρ from its centre
    /// that it acts from. Members of one list have to ask for one degree.
    pub(super) fn spread(&self, degree: usize) -> f64 {
        *self.form.spread.get_or_init(|| match &self.part.shape {
            shape if point_moment(shape).is_some() => 0.0,
            // Little of a cuboid lies near its corners.
            Shape::Cuboid(cuboid) => {
                let radius = self.ball.radius;
                radius * mean_power(cuboid.size / (2.0 * radius), degree.div_ceil(2))
            }
            _ => self.ball.radius,
        })
    }

    /// Its share of the work of [`terms`](Self::terms), in evaluations of its own field.
    pub(super) fn effort(&self, degree: usize) -> f64 {
        let share = self.form.expansions_needed() as f64 / self.form.copies as f64;
        if point_moment(&self.part.shape).is_some() {
            0.0
        } else if self.is_charged() {
            0.1 * (degree + 2).pow(3) as f64 * share
        } else {
            0.4 * (degree + 2).pow(3) as f64 * share
        }
    }

    /// The scalar potential about its centroid, in its own frame, and the radius that it is for.
    /// Members of one list have to ask for one degree.
    pub(super) fn terms(&self, degree: usize) -> Result<(Terms, f64), Error> {
        let (form, shape) = (&self.form, &self.part.shape);
        let radius = form.radius.max(LEAST_RADIUS);
        if let Some(moment) = point_moment(shape) {
            let [x, y, z] = (moment / (4.0 * PI * radius * radius)).into();
            return Ok((Terms { degree: 1, groups: vec![[0.0; 4], [z, 0.0, x, y]] }, radius));
        }
        if form.expansions_needed() == form.copies {
            return Ok((form.expand(shape.clone(), degree)?, radius));
        }
        let weights = uniform(shape);
        let expansions = form.expansions.get_or_init(|| match weights {
            Some(_) => (0..3)
                .map(|axis| form.expand(shape.with_polarization(Vector3::ith(axis, 1.0))?, degree))
                .collect(),
            None => Ok(vec![form.expand(shape.clone(), degree)?]),
        });
        let mut terms = Terms::zeros(degree);
        let expansions = expansions.as_ref().map_err(Clone::clone)?;
        for (expansion, &weight) in expansions.iter().zip(&weights.unwrap_or(Vector3::x())) {
            terms.add(weight, expansion);
        }
        Ok((terms, radius))
    }
}
