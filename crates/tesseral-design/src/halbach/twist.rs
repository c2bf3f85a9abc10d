//! Small turns of the blocks of a ring about z, on top of the Halbach pattern.
//!
//! A block polarized at `2f + a sin hf` adds, to first order, the patterns `(2 ± h) f`. With h = 2
//! they are a uniform ring and a sextupole, which is what the neighbours' field induces across the
//! easy axis and no radius can cancel. Sines keep the mirror in y, and even ones that in x.

use tesseral_harmonics::statistics::largest_size;

use std::f64::consts::TAU;

/// The extra turn of the blocks of one layer, anticlockwise about z. A cube turns as a whole; a tile
/// stays, and its polarization turns. A ring's image in z = 0 has the same turns.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Twist {
    /// The ring position, from 0.
    pub ring: usize,
    /// The layer of its option, from 0.
    pub layer: usize,
    /// The blocks in that layer.
    pub count: usize,
    /// Pairs `(h, a)`: the block at azimuth f is turned by the sum of `a sin hf`, in radians.
    pub sines: Vec<(usize, f64)>,
}

impl Twist {
    /// The extra turn of block `index`, in radians.
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// # let options = vec![vec![Layer::cubes(12, 0.04, 0.012)?]];
    /// # let material = Permeability::NEODYMIUM.with_cells([1; 3])?;
    /// # let ring = Halbach::new(options, vec![0.0, 0.025], 0.005, 1.3).with_permeability(material);
    /// # let mut twist = ring.solve(&SearchOptions::default().with_starts(1), Progress::none())?.twists.remove(0);
    /// twist.sines = vec![(3, 0.01)]; // in a layer of 12 blocks
    /// assert!((twist.of_block(3) + 0.01).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn of_block(&self, index: usize) -> f64 {
        let azimuth = TAU * index as f64 / self.count as f64;
        self.sines.iter().map(|&(harmonic, size)| size * (harmonic as f64 * azimuth).sin()).sum()
    }

    /// The size of the largest turn in the layer, in radians.
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// # let options = vec![vec![Layer::cubes(12, 0.04, 0.012)?]];
    /// # let material = Permeability::NEODYMIUM.with_cells([1; 3])?;
    /// # let ring = Halbach::new(options, vec![0.0, 0.025], 0.005, 1.3).with_permeability(material);
    /// # let mut twist = ring.solve(&SearchOptions::default().with_starts(1), Progress::none())?.twists.remove(0);
    /// twist.sines = vec![(3, 0.01)]; // in a layer of 12 blocks
    /// assert!((twist.largest() - 0.01).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn largest(&self) -> f64 {
        largest_size((0..self.count).map(|index| self.of_block(index)))
    }
}
