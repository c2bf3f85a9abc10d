//! What each ring adds to the field over the sphere, from its exact expansion.
//!
//! In a nearly uniform field |B| follows Bx, and Bx is a sum over rings. So a ring is summed up by
//! its *profile*: Bx over the sphere less its average there, followed by Bx at the centre.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use nalgebra::{DMatrix, DVector, Isometry3, Point3, Vector3};
use rand::seq::SliceRandom;
use rayon::prelude::*;
use tesseral_harmonics::{Axis, FieldExpansion, Mirror};
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, Part};

use super::layer::repolarized;
use super::{Layer, Twist};
use crate::region::moduli;
use crate::ring_pairs::symmetrised;
use crate::{Error, Region, SearchOptions};

/// The size of the terms that profiles leave out, against the field of the one ring.
const ACCURACY: f64 = 1e-6;
/// The most directions that profiles are reduced to. Real magnets vary in a dozen or two.
const MAX_DIRECTIONS: usize = 28;
/// The most numbers in a table of profiles, which keeps a search within a gigabyte.
const MAX_ENTRIES: usize = 40_000_000;

/// One option, built in the plane z = 0.
pub(super) struct Ring {
    pub(super) option: usize,
    pub(super) blocks: Assembly,
    pub(super) layers: Vec<Layer>,
}

impl Ring {
    pub(super) fn new(option: usize, layers: &[Layer], polarization: f64) -> Result<Self, Error> {
        let mut blocks = Assembly::new();
        for layer in layers {
            blocks.append(layer.build(polarization)?);
        }
        Ok(Self { option, blocks, layers: layers.to_vec() })
    }

    /// Why the ring cannot stand round a sphere of `radius`, if it cannot.
    pub(super) fn fault(&self, radius: f64) -> Option<String> {
        match Region::Sphere(radius).degree(self.blocks.clearance(&Point3::origin()), 0.5) {
            Err(too_near) => Some(too_near.to_string()),
            Ok(_) => (!self.blocks.overlaps().is_empty()).then(|| "its blocks overlap".into()),
        }
    }

    fn blocks_of(&self, layer: usize) -> Range<usize> {
        let first = self.layers[..layer].iter().map(Layer::count).sum();
        first..first + self.layers[layer].count()
    }

    fn with_blocks(&self, blocks: Vec<Part>) -> Self {
        Self {
            option: self.option,
            blocks: blocks.into_iter().collect(),
            layers: self.layers.clone(),
        }
    }

    pub(super) fn twisted<'a>(
        &self,
        twists: impl Iterator<Item = &'a Twist>,
    ) -> Result<Self, Error> {
        let mut blocks = self.blocks.parts().to_vec();
        for twist in twists {
            for (index, block) in blocks[self.blocks_of(twist.layer)].iter_mut().enumerate() {
                *block = self.layers[twist.layer].turned(block, twist.of_block(index))?;
            }
        }
        Ok(self.with_blocks(blocks))
    }

    /// Sources whose field is the derivative of the ring's by a twist of `sin(harmonic f)` in `layers`.
    /// It leaves out that a cube's outline turns too, which hardly shows in the bore.
    pub(super) fn twist_slope(&self, layers: Range<usize>, harmonic: usize) -> Result<Self, Error> {
        let mut slopes = Vec::new();
        for blocks in layers.map(|layer| &self.blocks.parts()[self.blocks_of(layer)]) {
            for (index, block) in blocks.iter().enumerate() {
                let sine = (TAU * (harmonic * index) as f64 / blocks.len() as f64).sin();
                slopes.push(repolarized(block, |polarization| {
                    sine * Vector3::z().cross(&polarization)
                })?);
            }
        }
        Ok(self.with_blocks(slopes))
    }

    pub(super) fn at(&self, z: f64) -> Result<Assembly, Error> {
        Ok(self.blocks.moved(&Isometry3::translation(0.0, 0.0, z))?)
    }

    /// The field of the ring at height `z`, with its image if `paired`.
    pub(super) fn expand(
        &self,
        z: f64,
        paired: bool,
        radius: f64,
        accuracy: f64,
    ) -> Result<FieldExpansion, Error> {
        let (ring, center) = (self.at(z)?, Point3::origin());
        let degree = Region::Sphere(radius).degree(ring.clearance(&center), accuracy)?;
        let field = ring.expand(center, radius, degree)?;
        if paired { symmetrised(&field, 1, Mirror::TangentialField) } else { Ok(field) }
    }
}

/// The points at which expansions are evaluated: the part of the sphere that symmetry leaves.
pub(super) struct Sphere {
    points: Vec<Point3<f64>>,
    pub(super) radius: f64,
    /// Whether the magnet has a mirror in x, so that the points span only a quarter turn.
    pub(super) is_quarter: bool,
    /// The distance from the sphere to the nearest block.
    pub(super) margin: f64,
}

impl Sphere {
    pub(super) fn new(rings: &[Ring], radius: f64, permeable: bool) -> Result<Self, Error> {
        let clearances = rings.iter().map(|ring| ring.blocks.clearance(&Point3::origin()));
        let clearance = clearances.fold(f64::INFINITY, f64::min);
        let latitudes = (2 * Region::Sphere(radius).degree(clearance, 1e-5)?).clamp(24, 96);
        // Smooth rings give orders 0 and 2, and a trace up to 8. Few blocks add a ripple, and an
        // odd count of them breaks the mirror in x.
        let layers = rings.iter().flat_map(|ring| &ring.layers);
        let ripples =
            |layer: &&Layer| (radius / layer.ripple_radius()).powi(layer.count() as i32 - 6) > 1e-6;
        let all_even = layers.clone().all(|layer| layer.count() % 2 == 0);
        let counts: Vec<_> = layers.filter(ripples).map(Layer::count).collect();
        let steps = counts.iter().max().map_or(8, |count| (2 * count).clamp(12, 40));
        // Permeable blocks feel their neighbours, so any odd count shows, and twists add orders.
        let is_quarter =
            if permeable { all_even } else { counts.iter().all(|count| count % 2 == 0) };
        let steps = if permeable { steps.max(14) } else { steps };
        let (span, steps) = if is_quarter { (FRAC_PI_2, steps) } else { (PI, 2 * steps) };
        let mut points = Vec::new();
        for latitude in 0..=latitudes {
            let (across, z) = (FRAC_PI_2 * latitude as f64 / latitudes as f64).sin_cos();
            for step in 0..=steps {
                let (sin, cos) = (span * step as f64 / steps as f64).sin_cos();
                points.push(Point3::from(radius * Vector3::new(across * cos, across * sin, z)));
            }
        }
        // In a random order the first few points already expose most poor layouts.
        points.shuffle(&mut SearchOptions::default().random(0));
        Ok(Self { points, radius, is_quarter, margin: clearance - radius })
    }

    pub(super) fn len(&self) -> usize {
        self.points.len()
    }

    pub(super) fn profile(&self, field: &FieldExpansion) -> Result<DVector<f64>, Error> {
        Ok(as_profile(field.component(Axis::X).values(&self.points)?, field))
    }

    /// The profile of a whole magnet, with |B| in place of Bx.
    pub(super) fn modulus_profile(&self, field: &FieldExpansion) -> Result<DVector<f64>, Error> {
        Ok(as_profile(moduli(field, &self.points)?, field))
    }

    /// For each height, a matrix whose columns are the profiles of the options. With
    /// `single_at_zero`, a ring at z = 0 has no image.
    pub(super) fn table(
        &self,
        rings: &[Ring],
        heights: &[f64],
        single_at_zero: bool,
        progress: Progress<'_>,
    ) -> Result<Vec<DMatrix<f64>>, Error> {
        let (done, total) = (AtomicUsize::new(0), rings.len() * heights.len());
        if total * self.points.len() > MAX_ENTRIES {
            return Err(Error::inconsistent(format!(
                "{} options at {} heights and {} points of the sphere are more than the \
                 {MAX_ENTRIES} values that can be held; use fewer options or a smaller sphere",
                rings.len(),
                heights.len(),
                self.points.len()
            )));
        }
        let profile = |ring: &Ring, z: f64| -> Result<DVector<f64>, Error> {
            progress.report("expanding rings", done.fetch_add(1, Relaxed) as f64 / total as f64)?;
            self.profile(&ring.expand(z, z > 0.0 || !single_at_zero, self.radius, ACCURACY)?)
        };
        let at_height = |&z: &f64| {
            let columns = rings.par_iter().map(|ring| profile(ring, z));
            Ok(DMatrix::from_columns(&columns.collect::<Result<Vec<_>, _>>()?))
        };
        heights.par_iter().map(at_height).collect()
    }
}

fn as_profile(values: Vec<f64>, field: &FieldExpansion) -> DVector<f64> {
    let values = DVector::from_vec(values);
    values.add_scalar(-values.mean()).push(field.central_field().x)
}

/// The same profiles in a few orthogonal directions, in which length is the rms over the points.
/// The central field stays as the last row. Gram-Schmidt, taking the longest remainder each time.
pub(super) fn reduced(table: &[DMatrix<f64>]) -> Vec<DMatrix<f64>> {
    let points = table[0].nrows() - 1;
    let mut remainders: Vec<_> =
        table.iter().map(|block| block.rows(0, points) / (points as f64).sqrt()).collect();
    let negligible = 1e-7 * table.iter().map(|block| block.row(points).amax()).fold(0.0, f64::max);
    let mut rows = vec![Vec::new(); table.len()];
    for _ in 0..MAX_DIRECTIONS {
        let columns = remainders.iter().flat_map(|block| block.column_iter());
        let longest = columns.map(|c| (c.norm(), c)).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((norm, longest)) = longest.filter(|(norm, _)| *norm > negligible) else { break };
        let direction = longest / norm;
        for (block, rows) in remainders.iter_mut().zip(&mut rows) {
            let along = block.tr_mul(&direction);
            block.ger(-1.0, &direction, &along, 1.0);
            rows.push(along.transpose());
        }
    }
    let stack = |(mut rows, block): (Vec<_>, &DMatrix<f64>)| {
        rows.push(block.row(points).into_owned());
        DMatrix::from_rows(&rows)
    };
    rows.into_iter().zip(table).map(stack).collect()
}
