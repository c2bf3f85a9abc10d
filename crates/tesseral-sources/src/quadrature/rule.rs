//! How many Gauss nodes an integral over a source needs.
//!
//! The integrands fall as `distance⁻ᴺ`. On the Bernstein ellipse that reaches a fraction t of the
//! way to the observer they are at most `(1 - t)⁻ᴺ` times larger, and m nodes leave `ρ⁻²ᵐ` of that,
//! where ρ is the sum of the ellipse's half axes over the interval's half length.

use std::cell::OnceCell;

use nalgebra::Point3;

/// An interval that needs more nodes than this is halved.
const MOST_NODES: usize = 24;

/// The accuracy asked of a quadrature, for one kind of integrand.
pub(crate) struct Rule {
    power: f64,
    log_tolerance: f64,
    /// For each number of nodes, the largest half length over distance that it serves.
    ratios: [OnceCell<f64>; MOST_NODES],
    /// The nodes that are exact along a straight line, if the integrand is a polynomial.
    exact_count: Option<usize>,
}

impl Rule {
    /// For the field itself.
    pub(crate) fn for_field(tolerance: f64) -> Self {
        Self::for_degree(0, tolerance)
    }

    /// For interior coefficients of B up to `degree`, each relative to its own size.
    pub(crate) fn for_degree(degree: usize, tolerance: f64) -> Self {
        Self {
            power: degree as f64 + 3.0,
            log_tolerance: tolerance.ln(),
            ratios: Default::default(),
            exact_count: None,
        }
    }

    /// For outer coefficients up to `degree`. They grow as `(1 + t)ᴺ`, which the same bound covers.
    pub(crate) fn for_outer_degree(degree: usize, tolerance: f64) -> Self {
        Self {
            exact_count: Some(degree / 2 + 1).filter(|&count| count <= MOST_NODES),
            ..Self::for_degree(degree, tolerance)
        }
    }

    /// For observers at least `distance` from the whole shape.
    pub(crate) fn beyond(&self, distance: f64) -> Demand<'_> {
        Demand { rule: self, least: distance, sphere: None }
    }

    /// For observers within `radius` of `center`, which is `clearance` from the shape.
    pub(crate) fn around(&self, center: Point3<f64>, radius: f64, clearance: f64) -> Demand<'_> {
        Demand { rule: self, least: clearance - radius, sphere: Some((center, radius)) }
    }

    /// The nodes for an interval whose half length is `ratio` times its distance; none if it has
    /// to be halved.
    pub(crate) fn count(&self, ratio: f64, straight: bool) -> Option<usize> {
        let serves = |&count: &usize| {
            ratio <= *self.ratios[count - 1].get_or_init(|| self.largest_ratio(count))
        };
        let exact = self.exact_count.filter(|_| straight);
        (1..=exact.unwrap_or(MOST_NODES)).find(serves).or(exact)
    }

    fn largest_ratio(&self, count: usize) -> f64 {
        let order = 2.0 * count as f64;
        let t = order / (order + self.power);
        let rho = ((-self.log_tolerance - self.power * (1.0 - t).ln()) / order).exp();
        2.0 * t / (rho - 1.0 / rho)
    }
}

/// A rule together with where the observers are, in a shape's frame.
pub(crate) struct Demand<'a> {
    pub(crate) rule: &'a Rule,
    least: f64,
    sphere: Option<(Point3<f64>, f64)>,
}

impl Demand<'_> {
    /// Whether a polyhedron of this bounding `radius` is better taken as the charges on its faces.
    /// They are the only way to observers within its hull, and they cancel from afar.
    pub(crate) fn takes_faces(&self, radius: f64) -> bool {
        self.sphere.is_some() && self.least < 10.0 * radius
    }

    /// The demand anywhere in the hull of a shape from which the observers keep twice its radius.
    pub(super) fn in_hull(&self) -> Self {
        Self { rule: self.rule, least: 0.85 * self.least, sphere: None }
    }

    pub(super) fn no_nearer_than(&self, distance: f64) -> Self {
        Self { least: self.least.max(distance), ..*self }
    }

    /// The demand on circles about z, each taken as the point (r, z, 0).
    pub(super) fn in_meridian(&self) -> Self {
        let turned = |center: Point3<f64>| Point3::new(center.x.hypot(center.y), center.z, 0.0);
        Self { sphere: self.sphere.map(|(center, radius)| (turned(center), radius)), ..*self }
    }

    /// A lower bound on the distance to the observers from a piece within `size` of `middle`.
    pub(crate) fn distance(&self, middle: &Point3<f64>, size: f64) -> f64 {
        self.sphere.map_or(self.least, |(center, radius)| {
            self.least.max((middle - center).norm() - size - radius)
        })
    }
}
