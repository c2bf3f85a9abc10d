//! approx's traits: whether two expansions are nearly the same function.

use approx::{AbsDiffEq, RelativeEq, UlpsEq};

use crate::coefficients::check_same_center;
use crate::{Axis, Expansion, FieldExpansion, OuterExpansion};

/// The largest difference between two sets of coefficients, and the largest coefficient.
#[derive(Debug, Clone, Copy, Default)]
struct Gap {
    difference: f64,
    size: f64,
}

impl Gap {
    /// Takes in two more vectors, of any degrees. None if either is not finite.
    fn including(mut self, first: &[f64], second: &[f64]) -> Option<Self> {
        for index in 0..first.len().max(second.len()) {
            let [a, b] = [first, second].map(|values| values.get(index).copied().unwrap_or(0.0));
            if !(a.is_finite() && b.is_finite()) {
                return None;
            }
            self.difference = self.difference.max((a - b).abs());
            self.size = self.size.max(a.abs()).max(b.abs());
        }
        Some(self)
    }

    fn of_components(component: impl Fn(Axis) -> [Vec<f64>; 2]) -> Option<Self> {
        let mut pairs = Axis::ALL.into_iter().map(component);
        pairs.try_fold(Self::default(), |gap, [first, second]| gap.including(&first, &second))
    }
}

fn on_one_sphere(first: &Expansion, second: &Expansion) -> Option<[Expansion; 2]> {
    let radius = first.radius().max(second.radius());
    check_same_center(&first.center(), &second.center(), radius).ok()?;
    Some([first.with_radius(radius).ok()?, second.with_radius(radius).ok()?])
}

fn between_functions(first: &Expansion, second: &Expansion) -> Option<Gap> {
    let [first, second] = on_one_sphere(first, second)?;
    Gap::default().including(first.schmidt(), second.schmidt())
}

fn between_inner_fields(first: &FieldExpansion, second: &FieldExpansion) -> Option<Gap> {
    let both = on_one_sphere(first.potential(), second.potential())?;
    Gap::of_components(|axis| both.each_ref().map(|one| one.derivative(axis).schmidt().to_vec()))
}

fn between_outer_fields(first: &OuterExpansion, second: &OuterExpansion) -> Option<Gap> {
    let radius = first.radius().min(second.radius());
    check_same_center(&first.center(), &second.center(), radius).ok()?;
    let both = [first.with_radius(radius).ok()?, second.with_radius(radius).ok()?];
    Gap::of_components(|axis| both.each_ref().map(|one| one.component(axis)))
}

macro_rules! compare {
    ($kind:ty, $gap:ident) => {
        /// See [Comparison](crate#comparison).
        impl AbsDiffEq for $kind {
            type Epsilon = f64;

            fn default_epsilon() -> f64 {
                f64::default_epsilon()
            }

            fn abs_diff_eq(&self, other: &Self, epsilon: f64) -> bool {
                $gap(self, other).is_some_and(|gap| gap.difference <= epsilon)
            }
        }

        impl RelativeEq for $kind {
            fn default_max_relative() -> f64 {
                f64::default_max_relative()
            }

            fn relative_eq(&self, other: &Self, epsilon: f64, max_relative: f64) -> bool {
                $gap(self, other)
                    .is_some_and(|gap| gap.difference <= epsilon.max(max_relative * gap.size))
            }
        }

        /// The unit in the last place is that of the largest coefficient.
        impl UlpsEq for $kind {
            fn default_max_ulps() -> u32 {
                f64::default_max_ulps()
            }

            fn ulps_eq(&self, other: &Self, epsilon: f64, max_ulps: u32) -> bool {
                $gap(self, other).is_some_and(|Gap { difference, size }| {
                    difference <= epsilon.max(f64::from(max_ulps) * (size - size.next_down()))
                })
            }
        }
    };
}

compare!(Expansion, between_functions);
compare!(FieldExpansion, between_inner_fields);
compare!(OuterExpansion, between_outer_fields);
