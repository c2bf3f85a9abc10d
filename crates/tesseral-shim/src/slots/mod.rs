//! Slots for small magnets.

mod angles;
mod piece;

use nalgebra::{Point3, Vector3};
use rayon::prelude::*;
use tesseral_harmonics::{range, statistics};
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, Part};

pub use piece::{Piece, Slot};

use crate::bound::lower_bound;
use crate::checks;
use crate::error::Error;
use crate::figure::plus;
use crate::map::Map;
use crate::options::ShimOptions;
use crate::search::{self, Problem};
use crate::shimming::{Action, Setting, Shimming, Step};

/// No permanent magnet keeps its polarization across or against a field this strong, in tesla.
const DEMAGNETISING_FIELD: f64 = 5.0;

/// A moment adds a direction to those of the pieces if it leaves them by this angle, in radians.
const NEW_DIRECTION: f64 = 1e-3;
/// Slots times fillings. Each has a column of field values.
const MAX_PLACEMENTS: usize = 120_000;
/// The numbers in all those columns, which then take 800 MB. A map is thinned to fit.
const MAX_COLUMN_ENTRIES: usize = 200_000_000;
/// It is thinned to this many points in any case; the prediction is made on all.
const MAX_SEARCH_POINTS: usize = 8192;
/// A tray of at least this many slots counts as nearly full with three quarters of them in use.
const MANY_SLOTS: usize = 20;
/// An installed piece is the tray's if its position and moment miss by less than this share of its
/// size and strength. That allows for rounded files.
const RECOGNISED: f64 = 0.05;
/// The units are wrong if even the weakest piece spans this many ppm, or the strongest that many.
const SWAMPING_PPM: (f64, f64) = (1e5, 1e9);

/// A piece, by its place in the tray's list, at an angle.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Filling {
    piece: usize,
    angle: f64,
}

/// A piece that is in its slot already.
#[derive(Clone)]
struct Resident<'a> {
    part: &'a Part,
    filling: Filling,
    /// The state of the search that stands for it.
    state: usize,
}

/// Slots that are each empty or hold one piece, as in the trays of low-field Halbach scanners.
#[derive(Debug, Clone)]
pub struct SlotTray {
    slots: Vec<Slot>,
    names: Vec<String>,
    pieces: Vec<Piece>,
    /// The states of a slot, but for the empty one.
    fillings: Vec<Filling>,
    /// Orthonormal directions that span the fillings' moments.
    span: Vec<Vector3<f64>>,
}

impl SlotTray {
    /// A tray in which any of `pieces` fits any of `slots`.
    ///
    /// # Errors
    /// [`Error::Collision`] if pieces in two slots could touch; [`Error::DuplicateName`];
    /// [`Error::Count`] past 120,000 ways to place a piece, or past 8192 slots (5461 if the
    /// pieces' moments do not lie in a plane, 16,384 if they lie on a line).
    ///
    /// # Example
    /// ```
    /// # use tesseral_shim::{nalgebra::{Point3, Vector3}, *};
    /// let tray = |gap: f64| -> Result<_, Error> {
    ///     let slots = vec![Slot::new(Point3::new(0.0, 0.08, 0.0))?, Slot::new(Point3::new(gap, 0.08, 0.0))?];
    ///     SlotTray::new(slots, vec![Piece::new(sources::Cuboid::cube(0.003, Vector3::z())?)?])
    /// };
    /// assert_eq!(tray(0.004)?.slots().len(), 2);
    /// assert_eq!(tray(0.002).unwrap_err().to_string(), "slot 1 and slot 2 collide");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(slots: Vec<Slot>, pieces: Vec<Piece>) -> Result<Self, Error> {
        range::count("kinds of piece", pieces.len(), 1, 64)?;
        let fillings: Vec<Filling> = (pieces.iter().enumerate())
            .flat_map(|(piece, kind)| kind.angles().map(move |angle| Filling { piece, angle }))
            .collect();
        // Gram-Schmidt, so that the moments of quarter turns have a single component each.
        let mut span: Vec<Vector3<f64>> = Vec::new();
        for filling in &fillings {
            let unit = pieces[filling.piece].moment(filling.angle).normalize();
            let rest = span.iter().fold(unit, |rest, axis| rest - axis * axis.dot(&rest));
            span.extend(rest.try_normalize(NEW_DIRECTION));
        }
        range::count("slots", slots.len(), 1, search::MAX_UNKNOWNS / span.len())?;
        range::count("ways to place a piece", slots.len() * fillings.len(), 1, MAX_PLACEMENTS)?;

        let names = Slot::names(&slots, "slot")?;
        let tray = Self { slots, names, pieces, fillings, span };
        checks::apart(&tray.places(), tray.reach(), |slot| tray.candidates(slot))?;
        Ok(tray)
    }

    /// The slots.
    pub fn slots(&self) -> &[Slot] {
        &self.slots
    }

    /// The kinds of piece.
    pub fn pieces(&self) -> &[Piece] {
        &self.pieces
    }

    /// Searches for the layout with the least peak-to-peak over the points of `map`.
    ///
    /// The search is population annealing with a fixed number of moves. It is a heuristic;
    /// [`ShimOptions::with_lower_bound`] tells how much could be left to gain.
    ///
    /// # Errors
    /// [`Error::InsideMap`], [`Error::LengthUnits`] or [`Error::FieldUnits`] if map and tray do not
    /// belong together; [`Error::Installed`] for an installed piece that fits no slot.
    ///
    /// # Example
    /// ```
    #[doc = crate::example::ring!()]
    /// let shimming = tray.shim(&map, &ShimOptions::default(), Progress::none())?;
    /// assert_eq!((shimming.pieces(), shimming.steps[0].place.as_str()), (1, "slot 5"));
    /// assert!(shimming.after.ppm < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn shim(
        &self,
        map: &Map,
        options: &ShimOptions,
        progress: Progress<'_>,
    ) -> Result<Shimming, Error> {
        self.check(map)?;
        let installed = options.installed.clone().unwrap_or_default();
        let residents = self.residents(&installed)?;
        let limits = options.limits(installed.len())?;

        progress.report("computing the pieces' fields", 0.0)?;
        let points =
            (MAX_COLUMN_ENTRIES / (self.slots.len() * self.fillings.len())).min(MAX_SEARCH_POINTS);
        let problem = self.problem(&map.thinned(points), &installed, &residents, limits)?;
        let moves = options.moves.unwrap_or_else(|| search::default_moves(&problem));
        let layout = search::search(&problem, moves, options.seed, progress)?;

        let mut chosen: Vec<(usize, Filling)> = (0..layout.len())
            .filter(|&slot| layout[slot] != 0 && layout[slot] != problem.home[slot])
            .map(|slot| (slot, self.fillings[layout[slot] - 1]))
            .collect();
        let kept = |slot: usize| residents[slot].as_ref().filter(|r| r.state == layout[slot]);
        if self.pieces.iter().any(Piece::is_free) {
            let left = (0..layout.len()).filter_map(kept).map(|r| r.part.clone()).collect();
            let change = plus(&map.field_of(&left), -1.0, &map.field_of(&installed));
            angles::refine(self, map, &plus(map.values(), 1.0, &change), &mut chosen, progress)?;
        }

        let (mut shims, mut steps) = (Assembly::new(), Vec::new());
        let mut chosen = chosen.into_iter().peekable();
        for (index, (slot, resident)) in self.slots.iter().zip(&residents).enumerate() {
            let new = chosen.next_if(|&(slot, _)| slot == index).map(|(_, filling)| filling);
            let action = Action::between(resident.is_some(), layout[index] != 0, new.is_none());
            let filling = new.or(resident.as_ref().map(|resident| resident.filling));
            let (Some(action), Some(filling)) = (action, filling) else { continue };
            let place = self.names[index].clone();
            if let Some(resident) = kept(index) {
                shims.push(resident.part.clone().with_label(&place));
            } else if action != Action::Remove {
                shims.push(self.part(index, filling)?.with_label(&place));
            }
            let setting = Setting::Piece { piece: filling.piece, angle: filling.angle };
            steps.push(Step { place, index, position: slot.position(), action, setting });
        }

        let mut result = Shimming::predict(map, shims, installed.clone(), steps)?;
        if options.lower_bound {
            let overreach = self.pieces.iter().map(Piece::overreach).fold(1.0, f64::max);
            let bound = lower_bound(&problem, overreach, &layout, progress)?;
            result.lower_bound_ppm = Some(bound.min(result.after.ppm));
        }
        let most = limits.0.min(limits.1) < self.slots.len();
        let capped = most && (result.pieces() >= limits.0 || result.changes() >= limits.1);
        let full = self.slots.len() >= MANY_SLOTS && 4 * result.pieces() >= 3 * self.slots.len();
        Ok(result.diagnosed(map, options, capped, full))
    }

    fn places(&self) -> Vec<(&str, Point3<f64>)> {
        self.names.iter().map(String::as_str).zip(self.slots.iter().map(Slot::position)).collect()
    }

    fn reach(&self) -> f64 {
        let reach = |piece: &Piece| checks::reach(&Part::new(piece.shape().clone()));
        self.pieces.iter().map(reach).fold(0.0, f64::max)
    }

    fn part(&self, slot: usize, filling: Filling) -> Result<Part, Error> {
        self.pieces[filling.piece].placed(&self.slots[slot], filling.angle)
    }

    fn candidates(&self, slot: usize) -> Result<Vec<Part>, Error> {
        self.fillings.iter().map(|&filling| self.part(slot, filling)).collect()
    }

    fn moment(&self, filling: Filling) -> Vector3<f64> {
        self.pieces[filling.piece].moment(filling.angle)
    }

    fn check(&self, map: &Map) -> Result<(), Error> {
        checks::outside_map(map, &self.places())?;
        let (field, radius) = (map.mean(), map.radius());
        let along = map.direction() * field.signum();
        for (index, slot) in self.slots.iter().enumerate() {
            for part in self.candidates(index)? {
                checks::clear_of_points(map, radius, &self.names[index], &part)?;
            }
            let moments = self.fillings.iter().map(|&f| slot.pose.rotation * self.moment(f));
            let opposed = |moment: Vector3<f64>| moment.normalize().dot(&along) < 0.99;
            if field.abs() > DEMAGNETISING_FIELD && moments.into_iter().any(opposed) {
                let reason = "no piece would keep its polarization across or against";
                return Err(Error::FieldUnits { field, reason });
            }
        }
        Ok(())
    }

    /// Finds the slot and the filling of each installed piece.
    fn residents<'a>(&self, installed: &'a Assembly) -> Result<Vec<Option<Resident<'a>>>, Error> {
        let mut residents = vec![None; self.slots.len()];
        let tolerance = (RECOGNISED * self.reach()).max(1e-5);
        for (index, part) in installed.parts().iter().enumerate() {
            let fault = |reason| Error::Installed { index, reason };
            let near = |slot: &Slot| (slot.position() - part.position()).norm() <= tolerance;
            let slot = self.slots.iter().position(near).ok_or(fault("is in none of the slots"))?;
            let foreign = || fault("is not one of the tray's pieces at one of its angles");
            let own = Piece::new(part.shape().clone()).map_err(|_| foreign())?.moment(0.0);
            let moment = self.slots[slot].pose.rotation.inverse() * part.rotation() * own;
            let miss = |filling: Filling| (self.moment(filling) - moment).norm() / moment.norm();
            let exact = |Filling { piece, angle }: Filling| {
                let kind = &self.pieces[piece];
                Filling {
                    piece,
                    angle: if kind.is_free() { kind.angle_of(&moment) } else { angle },
                }
            };
            let (state, filling) = (1..)
                .zip(self.fillings.iter().copied())
                .filter(|&(_, filling)| miss(exact(filling)) < RECOGNISED)
                .min_by(|a, b| miss(a.1).total_cmp(&miss(b.1)))
                .ok_or_else(foreign)?;
            if residents[slot].replace(Resident { part, filling: exact(filling), state }).is_some()
            {
                return Err(fault("shares its slot with another"));
            }
        }
        Ok(residents)
    }

    fn problem(
        &self,
        map: &Map,
        installed: &Assembly,
        residents: &[Option<Resident<'_>>],
        (max_pieces, max_changes): (usize, usize),
    ) -> Result<Problem, Error> {
        let (count, kinds, mean) = (map.points().len(), self.fillings.len(), map.mean());
        let mut columns = vec![0.0_f32; self.slots.len() * kinds * count];
        let strengths = columns.par_chunks_mut(count).enumerate().map(|(index, column)| {
            let (slot, kind) = (index / kinds, index % kinds);
            let field = match &residents[slot] {
                Some(resident) if resident.state == kind + 1 => map.ppm_of(resident.part, mean),
                _ => map.ppm_of(&self.part(slot, self.fillings[kind])?, mean),
            };
            column.iter_mut().zip(&field).for_each(|(entry, &value)| *entry = value as f32);
            Ok(statistics::peak_to_peak(&field))
        });
        let strengths: Vec<f64> = strengths.collect::<Result<_, Error>>()?;
        let (weakest, strongest) = statistics::extremes(&strengths);
        if weakest > SWAMPING_PPM.0 || strongest > SWAMPING_PPM.1 {
            let reason = "a single piece would swamp";
            return Err(Error::FieldUnits { field: mean, reason });
        }

        let largest = self.fillings.iter().map(|&f| self.moment(f).norm()).fold(0.0, f64::max);
        let reduced = |&filling: &Filling| {
            let along = |axis: &Vector3<f64>| {
                let share = axis.dot(&self.moment(filling)) / largest;
                if share.abs() < 1e-12 { 0.0 } else { share as f32 }
            };
            std::array::from_fn(|k| self.span.get(k).map_or(0.0, along))
        };
        Ok(Problem {
            points: map.points().to_vec(),
            base: map.deviations(&plus(map.values(), -1.0, &map.field_of(installed))),
            columns,
            moments: std::iter::once([0.0; 3]).chain(self.fillings.iter().map(reduced)).collect(),
            rank: self.span.len(),
            home: residents.iter().map(|r| r.as_ref().map_or(0, |r| r.state)).collect(),
            max_pieces,
            max_changes,
        })
    }
}
