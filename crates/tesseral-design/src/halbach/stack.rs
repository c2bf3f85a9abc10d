//! One magnet: a layout, and the twist of each layer.

use std::ops::Range;

use nalgebra::DVector;
use tesseral_harmonics::{Axis, Mirror};
use tesseral_sources::Assembly;

use super::profile::Ring;
use super::{Layout, Twist};
use crate::Error;
use crate::ring_pairs::labelled;

/// With more layers than this in a magnet, those of a ring share one twist.
const MOST_GROUPS: usize = 32;

/// Layers of one ring that share a twist.
#[derive(Debug, Clone)]
pub(super) struct Group {
    pub(super) ring: usize,
    pub(super) layers: Range<usize>,
}

#[derive(Debug, Clone)]
pub(super) struct Stack {
    pub(super) layout: Layout,
    pub(super) groups: Vec<Group>,
    pub(super) harmonics: &'static [usize],
    /// The size of each harmonic of each group, in radians.
    pub(super) sizes: DVector<f64>,
}

impl Stack {
    /// `layout`, with room for twists of these `harmonics` and none yet.
    pub(super) fn new(layout: Layout, options: &[Ring], harmonics: &'static [usize]) -> Self {
        let counts = || layout.choices.iter().map(|&choice| options[choice].layers.len());
        let shared = counts().sum::<usize>() > MOST_GROUPS;
        let of_ring = |(ring, count): (usize, usize)| {
            let each = if shared { count } else { 1 };
            (0..count).step_by(each).map(move |first| Group { ring, layers: first..first + each })
        };
        let groups: Vec<_> = counts().enumerate().flat_map(of_ring).collect();
        Self { sizes: DVector::zeros(groups.len() * harmonics.len()), layout, groups, harmonics }
    }

    /// One for each layer; none if there are no harmonics.
    pub(super) fn twists(&self, options: &[Ring]) -> Vec<Twist> {
        let sizes = self.sizes.as_slice().chunks(self.harmonics.len().max(1));
        let mut twists = Vec::new();
        for (&Group { ring, ref layers }, sizes) in self.groups.iter().zip(sizes) {
            twists.extend(layers.clone().map(|layer| Twist {
                ring,
                layer,
                count: options[self.layout.choices[ring]].layers[layer].count(),
                sines: self.harmonics.iter().copied().zip(sizes.iter().copied()).collect(),
            }));
        }
        twists
    }

    /// The ring at each position, twisted, in the plane z = 0.
    pub(super) fn rings(&self, options: &[Ring]) -> Result<Vec<Ring>, Error> {
        let twists = self.twists(options);
        let ring = |(ring, &choice): (usize, &usize)| {
            options[choice].twisted(twists.iter().filter(|twist| twist.ring == ring))
        };
        self.layout.choices.iter().enumerate().map(ring).collect()
    }

    /// The labelled blocks of `rings` at their positions, with their images.
    pub(super) fn assemble(&self, rings: &[Ring]) -> Result<Assembly, Error> {
        let mut assembly = Assembly::new();
        for (index, (ring, &z)) in rings.iter().zip(&self.layout.positions).enumerate() {
            let ring = ring.at(z)?;
            let pair =
                if z > 0.0 { ring.mirrored(Axis::Z, Mirror::TangentialField)? } else { ring };
            assembly.extend(labelled(&pair, "ring", index + 1));
        }
        Ok(assembly)
    }
}
