//! Tabu search among a few dozen slots and spares.
//!
//! With the Gram matrix `G` of the slots' responses and the gradient `g`, changing two polarizations by
//! `u` and `v` changes the cost by `2gᵢ·u + u·Gᵢᵢu + 2gⱼ·v + v·Gⱼⱼv + 2u·Gᵢⱼv`: a few additions a move,
//! however many terms the expansion has. Glover (1989), <https://doi.org/10.1287/ijoc.1.3.190>.

use nalgebra::{DMatrix, DVector, Matrix3, Vector3};
use tesseral_linalg::column_gram;

use super::layout::{Layout, Seat, Stock};

/// One number for each quarter turn.
type Quad = [f64; 4];

/// The change of polarization if a slot took a block in each of its turns, and its cost on its own.
#[derive(Debug, Clone, Copy)]
struct Offer {
    change: [Quad; 3],
    cost: Quad,
}

/// A block, by its index in the window, for each of two places.
type Move = [(usize, Seat); 2];

#[derive(Debug)]
pub(super) struct Window {
    /// Indices into the layout: first the slots, then the spares.
    places: Vec<usize>,
    slots: usize,
    /// The index in the batch of each block of the window.
    blocks: Vec<usize>,
    /// For each block, its x, y and z in each turn.
    polarizations: Vec<[Quad; 3]>,
    seats: Vec<Seat>,
    gram: Vec<Matrix3<f64>>,
    gradient: Vec<Vector3<f64>>,
    /// For each slot and block, infinity for a turn that it has had or cannot have, and else zero.
    barred: Vec<Quad>,
    /// The change of cost since the window was opened.
    pub(super) cost: f64,
}

impl Window {
    /// Opens `places` of `layout`, slots first. `responses` has three columns for each of those slots.
    pub(super) fn new(
        stock: &Stock<'_>,
        layout: &Layout,
        places: Vec<usize>,
        responses: &DMatrix<f64>,
        residual: &DVector<f64>,
    ) -> Self {
        let slots = responses.ncols() / 3;
        let (gram, gradient) = (column_gram(responses), responses.tr_mul(residual));
        let blocks: Vec<usize> = places.iter().map(|&place| layout[place].block).collect();
        let in_turns = |&block: &usize| {
            let turned = [0, 1, 2, 3].map(|turn| stock.polarization(Seat { block, turn }));
            [0, 1, 2].map(|axis| turned.map(|polarization| polarization[axis]))
        };
        let mut window = Self {
            slots,
            polarizations: blocks.iter().map(in_turns).collect(),
            seats: places
                .iter()
                .enumerate()
                .map(|(block, &place)| Seat { block, turn: layout[place].turn })
                .collect(),
            gram: (0..slots * slots)
                .map(|k| gram.fixed_view::<3, 3>(3 * (k / slots), 3 * (k % slots)).into())
                .collect(),
            gradient: gradient.as_slice().chunks_exact(3).map(Vector3::from_column_slice).collect(),
            barred: vec![
                stock.turns.map(|allowed| if allowed { 0.0 } else { f64::INFINITY });
                slots * places.len()
            ],
            cost: 0.0,
            blocks,
            places,
        };
        (0..slots).for_each(|slot| window.bar(slot));
        window
    }

    /// The seats of the window's places, with blocks by their index in the batch.
    pub(super) fn seats(&self) -> Vec<(usize, Seat)> {
        let seat = |(&place, seat): (&usize, &Seat)| {
            (place, Seat { block: self.blocks[seat.block], turn: seat.turn })
        };
        self.places.iter().zip(&self.seats).map(seat).collect()
    }

    /// Makes the best move that is not barred, even uphill. Returns false if there is none.
    pub(super) fn step(&mut self) -> bool {
        let Some((cost, changes)) = self.best_move() else { return false };
        self.cost += cost;
        for (place, seat) in changes {
            let change = self.polarization(seat) - self.polarization(self.seats[place]);
            self.seats[place] = seat;
            if place < self.slots {
                self.bar(place);
                for (gradient, gram) in
                    self.gradient.iter_mut().zip(&self.gram[place * self.slots..])
                {
                    *gradient += gram.tr_mul(&change);
                }
            }
        }
        true
    }

    fn bar(&mut self, slot: usize) {
        let seat = self.seats[slot];
        self.barred[slot * self.places.len() + seat.block][seat.turn] = f64::INFINITY;
    }

    fn polarization(&self, seat: Seat) -> Vector3<f64> {
        Vector3::from(self.polarizations[seat.block].map(|turns| turns[seat.turn]))
    }

    /// What `slot` would gain from each place's block.
    fn offers(&self, slot: usize) -> impl Iterator<Item = Offer> {
        let (present, gram) =
            (self.polarization(self.seats[slot]), self.gram[slot * (self.slots + 1)]);
        let slope = 2.0 * self.gradient[slot];
        self.seats.iter().map(move |seat| {
            let change = [0, 1, 2].map(|axis| {
                self.polarizations[seat.block][axis].map(|value| value - present[axis])
            });
            let mut cost = self.barred[slot * self.places.len() + seat.block];
            for turn in 0..4 {
                let u = Vector3::new(change[0][turn], change[1][turn], change[2][turn]);
                cost[turn] += u.dot(&(slope + gram * u));
            }
            Offer { change, cost }
        })
    }

    fn best_move(&self) -> Option<(f64, Move)> {
        let count = self.places.len();
        let offers: Vec<Offer> = (0..self.slots).flat_map(|slot| self.offers(slot)).collect();
        let seat = |from: usize, turn: usize| Seat { block: self.seats[from].block, turn };
        let (mut least, mut best) = (f64::INFINITY, None);
        for i in 0..self.slots {
            // Alone: turn the slot's own block, or exchange it for a spare.
            for from in std::iter::once(i).chain(self.slots..count) {
                for (turn, &cost) in offers[i * count + from].cost.iter().enumerate() {
                    if cost < least {
                        (least, best) =
                            (cost, Some([(from, self.seats[i]), (i, seat(from, turn))]));
                    }
                }
            }
            // With another slot: exchange their blocks, or turn both.
            for j in 0..i {
                let coupling = 2.0 * self.gram[j * self.slots + i];
                for (for_i, for_j) in [(j, i), (i, j)] {
                    let costs = pair_costs(
                        &offers[i * count + for_i],
                        &offers[j * count + for_j],
                        &coupling,
                    );
                    let lesser = |a: f64, b: f64| if a < b { a } else { b };
                    let lowest = [0, 1, 2, 3].map(|k| {
                        lesser(lesser(costs[0][k], costs[1][k]), lesser(costs[2][k], costs[3][k]))
                    });
                    if lesser(lesser(lowest[0], lowest[1]), lesser(lowest[2], lowest[3])) < least {
                        for (k, &cost) in costs.as_flattened().iter().enumerate() {
                            if cost < least {
                                (least, best) = (
                                    cost,
                                    Some([(i, seat(for_i, k / 4)), (j, seat(for_j, k % 4))]),
                                );
                            }
                        }
                    }
                }
            }
        }
        best.map(|changes| (least, changes))
    }
}

/// The cost of taking both offers, for each turn of the first and each of the second.
#[inline(always)]
fn pair_costs(first: &Offer, second: &Offer, coupling: &Matrix3<f64>) -> [Quad; 4] {
    let mut costs = [second.cost; 4];
    let [x, y, z] = &second.change;
    for (turn, row) in costs.iter_mut().enumerate() {
        let pull = coupling
            * Vector3::new(first.change[0][turn], first.change[1][turn], first.change[2][turn]);
        for (k, cost) in row.iter_mut().enumerate() {
            *cost += first.cost[turn] + pull.x * x[k] + pull.y * y[k] + pull.z * z[k];
        }
    }
    costs
}
