//! A basis of stream functions `ψ` on the surfaces, with the mirror symmetries of the target.
//!
//! `ψ` counts turns: wires follow its contours at ±½, ±1½ and so on. Each mode is a wave in `u`
//! times a profile in `v` (see [`Surface::chart`]), and is constant on every rim.

use std::f64::consts::{PI, TAU};

use nalgebra::{DVector, Matrix3xX, Point2, Point3, RowDVector, Vector2, Vector3};

use super::profile::{Profile, wave};
use crate::coil::Turn;
use crate::contour::{COLUMNS, Grid, is_windable};
use crate::{Axis, Outline, Support, Surface, Target};

/// The most contour levels of one sign.
pub(super) const MAX_TURNS: f64 = 100.0;

/// The modes that share one wave in `u`.
#[derive(Debug)]
struct Family {
    sine: bool,
    rate: f64,
    profiles: Vec<Profile>,
}

/// The modes of one surface, and with it of its mirror image.
#[derive(Debug)]
pub(super) struct Patch {
    pub index: usize,
    pub surface: Surface,
    twin: Option<usize>,
    /// Whether the plane z = 0 mirrors it onto itself.
    halved: bool,
    families: Vec<Family>,
    /// Where its amplitudes start.
    first: usize,
}

#[derive(Debug)]
pub(super) struct Basis {
    pub patches: Vec<Patch>,
    /// Whether the scalar potential changes sign in the mirrors of x, y and z.
    pub odd: [bool; 3],
    /// Whether the mirror of z holds.
    pub mirrored: bool,
    pub len: usize,
}

impl Basis {
    pub(super) fn new(target: Target, support: &Support, sphere: f64) -> Self {
        let (odd, mirrored) = (target.stream_is_odd(), support.is_mirrored());
        let mut basis = Self { patches: Vec::new(), odd, mirrored, len: 0 };
        let orders = orders(target, support, sphere);
        let degree = target.term().degree();
        for (index, surface) in support.surfaces().iter().enumerate() {
            let twin = support.twin(index).filter(|_| mirrored);
            let halved = twin == Some(index);
            if twin.is_some() && !halved && surface.heights().iter().sum::<f64>() < 0.0 {
                continue;
            }
            // A pattern much finer than its distance from the centre makes no field there.
            let waves = |span: f64| (4.0 * span / surface.clearance()).ceil() as usize + degree;
            let round = |profiles: &dyn Fn(usize) -> Vec<Profile>| -> Vec<Family> {
                let family = |&m: &usize| Family {
                    sine: odd[1],
                    rate: TAU * m as f64,
                    profiles: profiles(m),
                };
                orders.iter().map(family).collect()
            };
            let families = match surface.outline() {
                Outline::Tube { z, .. } => {
                    let count = waves(z[1] - z[0]).clamp(8, if halved { 40 } else { 24 });
                    round(&|m| tube_profiles(m, count, halved.then_some(odd[2])))
                }
                Outline::Disc { radius, .. } => {
                    let count = waves(1.5 * radius).clamp(10, 24);
                    round(&|m| Profile::drumheads(m, if orders == [0] { 2 * count } else { count }))
                }
                Outline::Plate { size, .. } => {
                    let [along_x, along_y] = [0, 1].map(|axis| {
                        let count = waves(0.6 * size[axis]).clamp(8, 14);
                        (0..count).map(move |k| 2 * k + 1 + usize::from(odd[axis]))
                    });
                    let family = |count: usize| Family {
                        sine: true,
                        rate: PI * count as f64,
                        profiles: along_y.clone().map(Profile::sine).collect(),
                    };
                    along_x.map(family).collect()
                }
            };
            let (surface, twin, first) = (surface.clone(), twin.filter(|_| !halved), basis.len);
            basis.len += families.iter().map(|family| family.profiles.len()).sum::<usize>();
            basis.patches.push(Patch { index, surface, twin, halved, families, first });
        }
        basis
    }

    /// How many copies of the sector make the whole.
    pub(super) fn copies(&self) -> f64 {
        if self.mirrored { 8.0 } else { 4.0 }
    }

    /// Whether `point` is in the sector that the mirrors repeat.
    pub(super) fn in_sector(&self, point: &Point3<f64>) -> bool {
        point.x >= 0.0 && point.y >= 0.0 && (point.z >= 0.0 || !self.mirrored)
    }

    /// For each copy of the sector, the signs of its coordinates and the sign of its potential.
    pub(super) fn mirrors(&self) -> impl Iterator<Item = (Vector3<f64>, f64)> {
        let odd = self.odd;
        (0..self.copies() as usize).map(move |bits| {
            let flips = |axis: usize| bits >> axis & 1 == 1;
            let sign = |negative: bool| if negative { -1.0 } else { 1.0 };
            let parity = (0..3).map(|axis| sign(flips(axis) && odd[axis])).product();
            (Vector3::from_fn(|axis, _| sign(flips(axis))), parity)
        })
    }

    /// Each mode's value and its gradient in the chart, as rows; zero on a surface that only mirrors
    /// another.
    pub(super) fn at(&self, surface: usize, place: &Point2<f64>) -> Matrix3xX<f64> {
        let mut modes = Matrix3xX::zeros(self.len);
        for patch in self.patches.iter().filter(|patch| patch.index == surface) {
            let ([u, v], gradients) = patch.surface.unit(place);
            let mut column = patch.first;
            for family in &patch.families {
                let around = wave(family.sine, family.rate, u);
                for along in family.profiles.iter().map(|profile| profile.at(v)) {
                    let slope = gradients * Vector2::new(around.1 * along.0, around.0 * along.1);
                    modes.column_mut(column).copy_from_slice(&[
                        around.0 * along.0,
                        slope.x,
                        slope.y,
                    ]);
                    column += 1;
                }
            }
        }
        modes
    }

    /// Each mode's value where a change of level would add or remove a whole ring at once: on the
    /// upper rim of a tube, and along the ridges of a pattern of rings.
    pub(super) fn ledges(&self, amplitudes: &DVector<f64>) -> Vec<RowDVector<f64>> {
        const STEPS: usize = 200;
        let mut ledges = Vec::new();
        for patch in &self.patches {
            let [_, [from, to]] = patch.sector();
            let at = |step: usize| {
                let place =
                    patch.surface.chart([0.0, from + (to - from) * step as f64 / STEPS as f64]);
                self.at(patch.index, &place).row(0).into_owned()
            };
            ledges.extend((!patch.surface.is_flat()).then(|| at(STEPS)));
            if patch.half_waves()[0] == 0.0 {
                let values: Vec<f64> =
                    (0..=STEPS).map(|step| at(step).tr_dot(amplitudes)).collect();
                let turns =
                    |&k: &usize| (values[k] - values[k - 1]) * (values[k + 1] - values[k]) < 0.0;
                ledges.extend((1..STEPS).filter(turns).chain([0]).map(at));
            }
        }
        ledges.retain(|ledge| ledge.amax() > 1e-9);
        ledges
    }

    /// The wires of the stream function with these `amplitudes`, and its levels of one sign.
    pub(super) fn turns(&self, amplitudes: &DVector<f64>, spacing: f64) -> (Vec<Turn>, usize) {
        let (mut turns, mut most) = (Vec::new(), 0);
        for patch in &self.patches {
            let (grid, surface) = (patch.sample(amplitudes), &patch.surface);
            let count = (grid.peak() + 0.5).min(MAX_TURNS) as i32;
            let levels: Vec<f64> = (-count..count).map(|k| f64::from(k) + 0.5).collect();
            let cells = [grid.columns as f64, (grid.rows() - 1) as f64];
            for mut points in grid.contours_in_cells(&levels, 1e-4) {
                for point in &mut points {
                    *point = surface.chart([point.x / cells[0], point.y / cells[1]]);
                }
                if !is_windable(&points, surface.half_widths().min(), spacing) {
                    continue;
                }
                most = most.max(count as usize);
                if let Some(twin) = patch.twin {
                    let mut points = points.clone();
                    if !surface.is_flat() {
                        points.iter_mut().for_each(|point| point.y = -point.y);
                    }
                    // A reflected current makes the potential odd.
                    if !self.odd[2] {
                        points.reverse();
                    }
                    turns.push(Turn { surface: twin, points });
                }
                turns.push(Turn { surface: patch.index, points });
            }
        }
        turns.sort_by_key(|turn| turn.surface);
        (turns, most)
    }
}

impl Patch {
    /// The ranges of `u` and `v` that lie in the sector.
    pub(super) fn sector(&self) -> [[f64; 2]; 2] {
        match self.surface.outline() {
            Outline::Plate { .. } => [[0.5, 1.0]; 2],
            _ => [[0.0, 0.25], [if self.halved { 0.5 } else { 0.0 }, 1.0]],
        }
    }

    /// The half waves of its finest mode over the sector, along `u` and `v`.
    pub(super) fn half_waves(&self) -> [f64; 2] {
        let [u, _] = self.sector().map(|[from, to]| to - from);
        let rate = self.families.iter().map(|family| family.rate).fold(0.0, f64::max);
        let profiles = self.families.iter().map(|family| family.profiles.len()).max().unwrap_or(0);
        [u * rate / PI, profiles as f64]
    }

    /// The stream function on a grid whose columns and rows are `u` and `v`.
    fn sample(&self, amplitudes: &DVector<f64>) -> Grid {
        let [from, to] = self.surface.bounds();
        let (columns, rows) = match self.surface.outline() {
            Outline::Tube { .. } => {
                let square = (to.y - from.y) / (to.x - from.x) * COLUMNS as f64;
                (COLUMNS, 2 * ((square / 2.0) as usize).clamp(48, 240))
            }
            Outline::Disc { .. } => (COLUMNS, 192),
            Outline::Plate { .. } => (192, 192),
        };
        let mut values = vec![0.0; (rows + 1) * columns];
        let mut amplitudes = &amplitudes.as_slice()[self.first..];
        for Family { sine, rate, profiles } in &self.families {
            let around: Vec<f64> =
                (0..columns).map(|k| wave(*sine, *rate, k as f64 / columns as f64).0).collect();
            for (row, values) in values.chunks_mut(columns).enumerate() {
                // Rounding must not let a contour leave through a rim.
                if *rate != 0.0 && row % rows == 0 {
                    continue;
                }
                let v = row as f64 / rows as f64;
                let height: f64 =
                    profiles.iter().zip(amplitudes).map(|(shape, size)| size * shape.at(v).0).sum();
                values.iter_mut().zip(&around).for_each(|(value, wave)| *value += height * wave);
            }
            amplitudes = &amplitudes[profiles.len()..];
        }
        Grid { radius: 1.0, columns, row_step: 1.0, values }
    }
}

/// The angular orders on tubes and discs.
fn orders(target: Target, support: &Support, sphere: f64) -> Vec<usize> {
    let [odd_in_x, sine, _] = target.stream_is_odd();
    let (order, round) = (target.term().order(), support.surfaces().iter().all(Surface::is_round));
    let count = if sphere > 0.6 * support.clearance() { 6 } else { 5 };
    match (target.b0(), order) {
        (Axis::Z, 0) if round => vec![0],
        (Axis::Z, _) if round => {
            (0..count).map(|k| order * (2 * k + 1)).filter(|&m| m <= 24).collect()
        }
        _ => (usize::from(sine)..)
            .filter(|m| (m % 2 == 1) == (odd_in_x != sine))
            .take(count + order / 2 + usize::from(!round))
            .collect(),
    }
}

/// `count` profiles of each parity along a tube, or of the one that `odd` names.
fn tube_profiles(order: usize, count: usize, odd: Option<bool>) -> Vec<Profile> {
    let allowed = |waves: &usize| odd.is_none_or(|odd| odd == waves.is_multiple_of(2));
    let mut profiles: Vec<_> = (1..=2 * count).filter(allowed).map(Profile::sine).collect();
    // Rings can carry a net current round the axis.
    if order == 0 && odd != Some(false) {
        let middle = if odd.is_some() { 0.5 } else { 0.0 };
        profiles.push(Profile::new(|v| (v - middle, 1.0)));
    }
    profiles
}
