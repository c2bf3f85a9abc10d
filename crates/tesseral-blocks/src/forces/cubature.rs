//! Integrates the force density over a block's surface.

use nalgebra::{Point3, Vector3, Vector6};
use tesseral_legendre::gauss_legendre;
use tesseral_sources::{MU0, Part};

use super::surface::{Element, Patch, Surface};
use crate::Error;

/// Panels after which the refinement for one pair of blocks gives up.
const MAX_PANELS: usize = 3000;

/// A force, and below it a torque divided by the block's radius, so that both are in newtons.
pub(super) type Wrench = Vector6<f64>;

/// Nodes and weights of a Gauss rule on the interval from 0 to 1.
#[derive(Debug)]
pub(super) struct Rule(Vec<(f64, f64)>);

/// A rectangle of the coordinates of a patch.
#[derive(Debug, Clone, Copy)]
struct Window {
    corner: [f64; 2],
    size: [f64; 2],
    /// Whether nodes crowd towards the patch's edges, where the field of a touching block is singular.
    graded: bool,
}

/// A window with its integral, refined by halving it in the direction in which that changes most.
#[derive(Debug)]
struct Panel {
    patch: Patch,
    halves: [(Window, Wrench); 2],
    wrench: Wrench,
    error: f64,
}

/// The block that is acted on.
#[derive(Debug)]
pub(super) struct Target<'a> {
    pub(super) surface: Surface<'a>,
    pub(super) center: Point3<f64>,
    pub(super) radius: f64,
}

impl Rule {
    pub(super) fn new(count: usize) -> Result<Self, Error> {
        let rule = gauss_legendre(count)?;
        Ok(Self(
            rule.nodes()
                .iter()
                .zip(rule.weights())
                .map(|(x, weight)| ((x + 1.0) / 2.0, weight / 2.0))
                .collect(),
        ))
    }

    pub(super) fn nodes(&self) -> &[(f64, f64)] {
        &self.0
    }
}

impl Window {
    const WHOLE: Self = Self { corner: [0.0; 2], size: [1.0; 2], graded: false };

    /// A node of a rule and its weight, in the coordinate `direction` of the patch.
    fn place(&self, direction: usize, (node, weight): (f64, f64)) -> (f64, f64) {
        let (t, weight) =
            (self.corner[direction] + node * self.size[direction], weight * self.size[direction]);
        if self.graded {
            (t.powi(3) * (10.0 - 15.0 * t + 6.0 * t * t), weight * 30.0 * (t * (1.0 - t)).powi(2))
        } else {
            (t, weight)
        }
    }

    fn halves(mut self, direction: usize) -> [Self; 2] {
        self.size[direction] /= 2.0;
        let mut upper = self;
        upper.corner[direction] += self.size[direction];
        [self, upper]
    }
}

impl Target<'_> {
    /// The weighted elements of `rule` on the whole surface.
    pub(super) fn elements(&self, rule: &Rule) -> Vec<Element> {
        self.surface
            .patches
            .iter()
            .flat_map(|patch| self.elements_in(patch, Window::WHOLE, rule))
            .collect()
    }

    fn elements_in(&self, patch: &Patch, window: Window, Rule(nodes): &Rule) -> Vec<Element> {
        let element = |(u, u_weight): (f64, f64), (v, v_weight): (f64, f64)| {
            let element = self.surface.element(patch, u, v);
            let weight = u_weight * v_weight / MU0;
            Element {
                charge: element.charge * weight,
                current: element.current * weight,
                ..element
            }
        };
        nodes
            .iter()
            .flat_map(|&u| {
                nodes.iter().map(move |&v| element(window.place(0, u), window.place(1, v)))
            })
            .collect()
    }

    /// Sums `dF = (J·n B + (J × n) × B) dA / μ₀` and its moment about the centre.
    pub(super) fn wrench(&self, elements: &[Element], fields: &[Vector3<f64>]) -> Wrench {
        let (mut force, mut torque) = (Vector3::zeros(), Vector3::zeros());
        for (element, field) in elements.iter().zip(fields) {
            let pull = element.charge * field + element.current.cross(field);
            force += pull;
            torque += (element.point - self.center).cross(&pull);
        }
        join(force, torque / self.radius)
    }

    /// The wrench from a near `source`, and an estimate of its error, which is refined towards
    /// `tolerance` times the wrench.
    pub(super) fn adaptive(&self, source: &Part, rule: &Rule, tolerance: f64) -> (Wrench, f64) {
        let may_touch = source.clearance(&self.center) <= self.radius;
        let integrate = |patch: &Patch, window: Window| {
            let elements = self.elements_in(patch, window, rule);
            let points: Vec<_> = elements.iter().map(|element| element.point).collect();
            let mut fields = source.fields(&points);
            // Rounded positions can sink a face into its neighbour. Undo the jump of B across it.
            for (element, field) in elements.iter().zip(&mut fields).filter(|_| may_touch) {
                let inside = source.polarization_at(&element.point);
                *field -= inside - element.normal * element.normal.dot(&inside);
            }
            self.wrench(&elements, &fields)
        };
        let refine = |patch: Patch, (window, coarse): (Window, Wrench)| {
            let halves = [0, 1].map(|direction| {
                window.halves(direction).map(|half| (half, integrate(&patch, half)))
            });
            let changes = halves.map(|[lower, upper]| lower.1 + upper.1 - coarse);
            let errors = changes.map(|change| change.norm());
            let halves = halves[usize::from(errors[1] > errors[0])];
            Panel {
                patch,
                halves,
                wrench: coarse + changes[0] + changes[1],
                error: errors[0] + errors[1],
            }
        };
        let window = Window { graded: may_touch, ..Window::WHOLE };
        let whole = |patch: &Patch| refine(*patch, (window, integrate(patch, window)));
        let mut panels: Vec<Panel> = self.surface.patches.iter().map(whole).collect();
        let limit = panels.len() + MAX_PANELS;
        loop {
            let wrench: Wrench = panels.iter().map(|panel| panel.wrench).sum();
            let error: f64 = panels.iter().map(|panel| panel.error).sum();
            let shares: f64 = panels.iter().map(|panel| panel.wrench.norm()).sum();
            if error <= tolerance * yardstick(&wrench, shares)
                || panels.len() >= limit
                || !error.is_finite()
            {
                return (wrench, error);
            }
            panels.sort_by(|a, b| a.error.total_cmp(&b.error));
            let threshold = panels.last().map_or(0.0, |worst| worst.error / 4.0);
            for panel in panels.split_off(panels.partition_point(|panel| panel.error < threshold)) {
                panels.extend(panel.halves.map(|half| refine(panel.patch, half)));
            }
        }
    }
}

/// What an error is compared with. Where the faces' `shares` cancel by symmetry, the wrench is no measure.
pub(super) fn yardstick(wrench: &Wrench, shares: f64) -> f64 {
    wrench.norm().max(1e-2 * shares)
}

pub(super) fn join(force: Vector3<f64>, torque: Vector3<f64>) -> Wrench {
    Wrench::new(force.x, force.y, force.z, torque.x, torque.y, torque.z)
}
