//! The problem as the walkers see it: at the watched points, softened, with a quadratic model.

use fearless_simd::Level;
use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;
use tesseral_harmonics::statistics;

use super::kernels::{Block, LANES, TILE, add_scaled, dot, dots, pack};
use super::problem::Problem;
use super::softening::{Filter, Patterns};

/// The Gram matrix is filled in bands of this many tiles, which stay in the cache while the other
/// vectors stream past.
const BAND: usize = 16;

/// The model is `½ Σ weight (field - aim)²` with a free constant, where each piece's field is taken
/// as linear in its moment. It only ranks changes; they are judged on the pieces' own columns.
pub(super) struct Model<'a> {
    pub(super) problem: &'a Problem,
    pub(super) level: Level,
    /// The watched points, the most stressed first, with some repeated to fill the last block.
    pub(super) points: Vec<usize>,
    pub(super) base: Vec<Block>,
    pub(super) base_mean: f32,
    pub(super) weights: Vec<Block>,
    pub(super) zeros: Vec<Block>,
    filter: Filter,
    /// As the problem's, less their means.
    columns: Vec<Block>,
    means: Vec<f32>,
    /// The weighted field of each unit moment, in the order of [`Model::index`].
    basis: Vec<Block>,
    gram: Vec<Block>,
    /// Each slot's own block of the Gram matrix.
    diagonal: Vec<Matrix3<f32>>,
}

impl<'a> Model<'a> {
    /// An empty model, for [`Model::rebuild`] to fill.
    pub(super) fn new(problem: &'a Problem) -> Self {
        let count = problem.points.len();
        let mean =
            |column: &[f32]| column.iter().map(|&x| f64::from(x)).sum::<f64>() / count as f64;
        Self {
            problem,
            level: Level::new(),
            points: Vec::new(),
            base: Vec::new(),
            base_mean: statistics::mean(&problem.base) as f32,
            weights: Vec::new(),
            zeros: Vec::new(),
            filter: Filter::default(),
            columns: Vec::new(),
            means: problem.columns.par_chunks(count).map(|column| mean(column) as f32).collect(),
            basis: Vec::new(),
            gram: Vec::new(),
            diagonal: Vec::new(),
        }
    }

    /// Half of the weight is spread evenly. The other half follows `stress`, which says how often
    /// each point has been among the extremes.
    pub(super) fn rebuild(
        &mut self,
        watched: &[usize],
        patterns: &Patterns,
        softness: f32,
        stress: &[f32],
    ) {
        let (problem, level) = (self.problem, self.level);
        let count = watched.len().next_multiple_of(LANES);
        let mut ranked = watched.to_vec();
        ranked.sort_by(|&a, &b| stress[b].total_cmp(&stress[a]));
        self.points = ranked.iter().copied().cycle().take(count).collect();
        let (points, blocks) = (&self.points, count / LANES);
        let filter = patterns.filter(points, watched.len(), softness);

        self.base = pack(count, |k| problem.base[points[k]] as f32 - self.base_mean).collect();
        let change = filter.changes(level, &self.base, blocks);
        add_scaled(level, &mut self.base, 1.0, &change);
        let total = points.iter().map(|&point| stress[point]).sum::<f32>();
        let even = 1.0 / count as f32;
        let share = |k: usize| if total > 0.0 { stress[points[k]] / total } else { even };
        self.weights = pack(count, |k| 0.5 * (even + share(k))).collect();
        self.zeros = vec![Block::ZERO; blocks.max(self.groups())];
        self.fill_columns(&filter);
        self.fill_gram();
        self.filter = filter;
    }

    /// Adds to `field` what softening takes from `anchor`, which is then counted in full.
    pub(super) fn restore(&self, field: &mut [Block], anchor: impl Fn(usize) -> f32) {
        let anchor: Vec<Block> = pack(self.points.len(), anchor).collect();
        add_scaled(
            self.level,
            field,
            -1.0,
            &self.filter.changes(self.level, &anchor, anchor.len()),
        );
    }

    /// Fits the basis to the pieces' columns by least squares, and softens both by way of the basis.
    fn fill_columns(&mut self, filter: &Filter) {
        let (problem, points, weights, means) =
            (self.problem, &self.points, &self.weights, &self.means);
        let (level, blocks, kinds) = (self.level, weights.len(), problem.states() - 1);
        let moments: Vec<Vector3<f32>> = problem.moments[1..].iter().map(|&m| m.into()).collect();
        let unused = Vector3::from_fn(|k, _| if k < problem.rank { 0.0 } else { 1.0 });
        let normal = moments.iter().map(|m| m * m.transpose()).sum::<Matrix3<f32>>();
        let inverse = (normal + Matrix3::from_diagonal(&unused)).try_inverse().unwrap_or_default();
        let roots: Vec<Block> = weights.iter().map(|block| Block(block.0.map(f32::sqrt))).collect();

        let unknowns = self.unknowns();
        self.columns.resize(means.len() * blocks, Block::ZERO);
        self.basis.resize(unknowns * blocks, Block::ZERO);
        let groups = (self.columns.par_chunks_mut(LANES * kinds * blocks))
            .zip(self.basis.par_chunks_mut(LANES * problem.rank * blocks));
        groups.enumerate().for_each(|(group, (columns, basis))| {
            let unit =
                |piece: usize, component: usize| (component * LANES + piece / kinds) * blocks;
            basis.fill(Block::ZERO);
            for (piece, column) in columns.chunks_mut(blocks).enumerate() {
                let source = problem.column(group * LANES + piece / kinds, piece % kinds + 1);
                let mean = means[group * LANES * kinds + piece];
                for (block, points) in column.iter_mut().zip(points.as_chunks::<LANES>().0) {
                    block.0 = points.map(|point| source[point] - mean);
                }
                for (k, &share) in
                    (inverse * moments[piece % kinds]).iter().enumerate().take(problem.rank)
                {
                    add_scaled(level, &mut basis[unit(piece, k)..][..blocks], share, column);
                }
            }
            let changes = filter.changes(level, basis, blocks);
            for (piece, column) in columns.chunks_mut(blocks).enumerate() {
                for (k, &moment) in moments[piece % kinds].iter().enumerate().take(problem.rank) {
                    add_scaled(level, column, moment, &changes[unit(piece, k)..]);
                }
            }
            add_scaled(level, basis, 1.0, &changes);
            for field in basis.chunks_mut(blocks) {
                let mean = dot(level, field, weights);
                for (field, root) in field.iter_mut().zip(&roots) {
                    field.0 = std::array::from_fn(|l| (field.0[l] - mean) * root.0[l]);
                }
            }
        });
    }

    fn fill_gram(&mut self) {
        let (size, tile) = (self.unknowns(), TILE * self.base.len());
        let (width, basis, level) = (size / LANES, &self.basis, self.level);
        self.gram.resize(size * width, Block::ZERO);
        let bands =
            self.gram.par_chunks_mut(BAND * TILE * width).zip(basis.par_chunks(BAND * tile));
        bands.enumerate().with_max_len(1).for_each(|(band, (rows, vectors))| {
            for (j, right) in basis.chunks(tile).enumerate().take(BAND * (band + 1)) {
                for (rows, left) in rows.chunks_mut(TILE * width).zip(vectors.chunks(tile)) {
                    for (row, products) in rows.chunks_mut(width).zip(dots(level, left, right)) {
                        row[j * TILE / LANES].0[j * TILE % LANES..][..TILE]
                            .copy_from_slice(&products);
                    }
                }
            }
        });
        for (i, j) in (0..width).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let tile: [Block; LANES] =
                std::array::from_fn(|k| self.gram[(i * LANES + k) * width + j]);
            for k in 0..LANES {
                self.gram[(j * LANES + k) * width + i] = Block(tile.map(|row| row.0[k]));
            }
        }
        let rank = self.problem.rank;
        let own = |slot: usize, a: usize, b: usize| {
            if a < rank && b < rank { self.entry(self.row(slot, a), slot, b) } else { 0.0 }
        };
        let blocks = (0..self.problem.slots()).map(|slot| Matrix3::from_fn(|a, b| own(slot, a, b)));
        self.diagonal = blocks.collect();
    }

    /// How many blocks it takes to hold a number for each slot.
    pub(super) fn groups(&self) -> usize {
        self.problem.slots().div_ceil(LANES)
    }

    pub(super) fn unknowns(&self) -> usize {
        self.groups() * LANES * self.problem.rank
    }

    /// Where a component of a slot's moment comes in a list of all of them.
    pub(super) fn index(&self, slot: usize, component: usize) -> usize {
        (slot / LANES * self.problem.rank + component) * LANES + slot % LANES
    }

    pub(super) fn entry(&self, list: &[Block], slot: usize, component: usize) -> f32 {
        list[slot / LANES * self.problem.rank + component].0[slot % LANES]
    }

    pub(super) fn row(&self, slot: usize, component: usize) -> &[Block] {
        let width = self.groups() * self.problem.rank;
        &self.gram[self.index(slot, component) * width..][..width]
    }

    /// The second-order cost of changing a slot's moment by `change`.
    pub(super) fn curvature(&self, slot: usize, change: [f32; 3]) -> f32 {
        let change = Vector3::from(change);
        0.5 * change.dot(&(self.diagonal[slot] * change))
    }

    pub(super) fn column(&self, slot: usize, state: usize) -> &[Block] {
        let blocks = self.base.len();
        match state {
            0 => &self.zeros[..blocks],
            _ => &self.columns[self.piece(slot, state) * blocks..][..blocks],
        }
    }

    pub(super) fn mean(&self, slot: usize, state: usize) -> f32 {
        if state == 0 { 0.0 } else { self.means[self.piece(slot, state)] }
    }

    fn piece(&self, slot: usize, state: usize) -> usize {
        slot * (self.problem.states() - 1) + state - 1
    }

    /// The model's slopes for a difference between field and aim.
    pub(super) fn slopes(&self, difference: impl Fn(usize) -> f32) -> Vec<Block> {
        let root = |k: usize| self.weights[k / LANES].0[k % LANES].sqrt();
        let weighted: Vec<Block> = pack(self.points.len(), |k| difference(k) * root(k)).collect();
        let blocks = weighted.len();
        pack(self.unknowns(), |k| dot(self.level, &self.basis[k * blocks..][..blocks], &weighted))
            .collect()
    }
}
