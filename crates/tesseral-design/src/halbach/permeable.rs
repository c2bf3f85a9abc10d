//! The choice of rings, and their twists, for blocks that respond to the field in them.
//!
//! The response is not a sum over rings, but it changes little between good layouts. So the beam
//! search runs on rigid profiles plus the response of the best layout so far, with whatever a small
//! twist can cancel weighted down. Its best layouts are tuned on coarse cells. The winner is tuned
//! again with what the real cells add to those.

use nalgebra::{DMatrix, DVector};
use tesseral_harmonics::FieldExpansion;
use tesseral_linalg::{Svd, product, transpose_product};
use tesseral_materials::{Permeability, Response};
use tesseral_progress::Progress;

use super::profile::{Ring, Sphere};
use super::stack::Stack;
use super::step::{Rail, merit};
use super::tune::{Tuned, Tuner};
use super::{Halbach, Layout, beam};
use crate::{Error, SearchOptions};

/// Neighbouring layers of unlike counts beat against each other. Odd counts give odd harmonics.
const EVEN_HARMONICS: &[usize] = &[2, 4, 6];
const ALL_HARMONICS: &[usize] = &[1, 2, 3, 4, 6];
/// The cells on which layouts are compared.
const COARSE_CELLS: usize = 2_000;
/// For each round of choosing, the RMS ripple, over the field, that one degree of one twist is worth.
const TWIST_WORTHS: [f64; 3] = [1e-4, 3e-5, 1e-5];
/// The layouts tuned in each round.
const CANDIDATES: usize = 2;
/// How far above the least field the last steps aim, for what they get wrong. Each try aims higher.
const FIELD_MARGINS: [f64; 3] = [2e-5, 2e-4, 1e-3];

impl Halbach {
    /// The best stack of `options` in `material`, its response and its field.
    pub(super) fn search_permeable(
        &self,
        options: &[Ring],
        material: &Permeability,
        search: &SearchOptions,
        progress: Progress<'_>,
    ) -> Result<(Stack, Response, FieldExpansion), Error> {
        let sphere = Sphere::new(options, self.radius, true)?;
        let table = sphere.table(options, &self.positions, true, progress)?;
        let min_field = self.min_field.unwrap_or(0.0);
        let harmonics = match self.max_twist() {
            0.0 => &[],
            _ if sphere.is_quarter => EVEN_HARMONICS,
            _ => ALL_HARMONICS,
        };
        let fixed = |choices| Layout { choices, positions: self.positions.clone() };
        let stack = |layout| Stack::new(layout, options, harmonics);
        let brief = search.clone().with_starts(search.starts()?.div_ceil(3));

        // A compact block keeps 3 / (μ + 2) of its remanence.
        let rigid_field = min_field * (material.parallel() + 2.0) / 3.0;
        let first: Vec<_> =
            beam::search(&table, rigid_field, &brief, progress)?.into_iter().map(fixed).collect();
        let guess = stack(first[0].clone());
        let magnet = guess.assemble(&guess.rings(options)?)?;
        material.check_size(&magnet)?;
        let tuner = Tuner {
            options,
            sphere: &sphere,
            coarse: material.coarsened(&magnet, COARSE_CELLS),
            max_twist: self.max_twist(),
            rail: self.rail(),
            progress,
        };
        let no_defect = DVector::zeros(sphere.len() + 1);
        let aim = min_field * (1.0 + FIELD_MARGINS[1]);
        let try_out = |layout: Layout| -> Result<Trial, Error> {
            let plain = tuner.start(stack(layout))?;
            let tuned = tuner.tune(plain.clone(), &no_defect, aim, 3.0, 3)?;
            Ok(Trial { merit: merit(&tuned.profile, min_field), plain, tuned })
        };
        let best_of = |trials: &[Trial]| {
            (1..trials.len()).fold(0, |b, i| if trials[i].merit < trials[b].merit { i } else { b })
        };
        let mut trials = vec![try_out(guess.layout)?];
        for worth in TWIST_WORTHS {
            let plain = &trials[best_of(&trials)].plain;
            let slopes =
                tuner.slopes(&plain.stack)?.columns(0, plain.stack.sizes.len()).into_owned();
            let table = discounted(
                responding(&table, plain),
                &slopes,
                worth * plain.profile[sphere.len()],
            )?;
            let found = beam::search(&table, min_field, &brief, progress)?;
            let is_new = |choices: &Vec<usize>| {
                trials.iter().all(|t| t.plain.stack.layout.choices != *choices)
            };
            for choices in found.into_iter().filter(is_new).take(CANDIDATES).collect::<Vec<_>>() {
                trials.push(try_out(fixed(choices))?);
            }
        }
        if tuner.rail.is_some() {
            let slid = self.slide(&sphere, options, &first, rigid_field, &brief, progress)?;
            for layout in slid.into_iter().take(CANDIDATES) {
                trials.push(try_out(layout)?);
            }
        }
        let best = trials.swap_remove(best_of(&trials)).tuned;
        let best =
            tuner.tune(best, &no_defect, aim, 1.0, if tuner.rail.is_some() { 6 } else { 2 })?;
        finish(&tuner, best, material, min_field)
    }

    fn rail(&self) -> Option<Rail> {
        let (pitch, last) = (self.pitch(), self.positions.len() - 1);
        let packed = pitch * (last as f64 + if self.positions[0] == 0.0 { 0.0 } else { 0.5 });
        let end = self.positions[last];
        (self.free_positions && end > packed * (1.0 + 1e-6)).then_some(Rail {
            pitch,
            end,
            unit: 0.01 * self.radius,
        })
    }
}

/// A layout without twists and with them.
struct Trial {
    plain: Tuned,
    tuned: Tuned,
    merit: f64,
}

/// Tunes `here` for the real cells of `material`, until it has the field.
fn finish(
    tuner: &Tuner<'_>,
    mut here: Tuned,
    material: &Permeability,
    min_field: f64,
) -> Result<(Stack, Response, FieldExpansion), Error> {
    let (mut response, mut field) = tuner.solve(&here.stack, material)?;
    for margin in FIELD_MARGINS {
        let defect = tuner.sphere.modulus_profile(&field)? - &here.profile;
        let next = tuner.tune(here.clone(), &defect, min_field * (1.0 + margin), 0.3, 4)?;
        if next.profile != here.profile {
            here = next;
            (response, field) = tuner.solve(&here.stack, material)?;
        }
        // Past a percent, the field is out of reach of any twist.
        if !(0.99 * min_field..min_field).contains(&field.central_field().x) {
            break;
        }
    }
    Ok((here.stack, response, field))
}

/// The rigid `table`, scaled and offset so that it gives the profile of `plain` for its layout.
fn responding(table: &[DMatrix<f64>], plain: &Tuned) -> Vec<DMatrix<f64>> {
    let chosen =
        table.iter().zip(&plain.stack.layout.choices).map(|(ring, &choice)| ring.column(choice));
    let rigid = chosen.fold(DVector::zeros(plain.profile.len()), |sum, profile| sum + profile);
    let kept = plain.profile[rigid.len() - 1] / rigid[rigid.len() - 1];
    let rest = &plain.profile - kept * rigid;
    let mut table: Vec<_> = table.iter().map(|ring| kept * ring).collect();
    table[0].column_iter_mut().for_each(|mut profile| profile += &rest);
    table
}

/// Shrinks each profile `r` so that its square is the least of `|r + T t|² + λ |t|²` over the twists
/// `t`, whose `slopes` are `T`. A degree of one twist weighs like an RMS ripple of `worth` tesla.
/// The central field becomes that with those twists.
fn discounted(
    mut table: Vec<DMatrix<f64>>,
    slopes: &DMatrix<f64>,
    worth: f64,
) -> Result<Vec<DMatrix<f64>>, tesseral_materials::Error> {
    if slopes.is_empty() {
        return Ok(table);
    }
    let points = slopes.nrows() - 1;
    let weight = points as f64 * (worth / 1_f64.to_radians()).powi(2);
    let svd = Svd::new(slopes.rows(0, points).into_owned())?;
    let shrunk =
        DMatrix::from_diagonal(&svd.values().map(|s| 1.0 - (weight / (weight + s * s)).sqrt()));
    let twists = DMatrix::from_diagonal(&svd.values().map(|s| -s / (weight + s * s)));
    let field = slopes.row(points) * svd.v() * twists;
    for ring in &mut table {
        let along = transpose_product(svd.u(), &ring.rows(0, points).into_owned())?;
        let change = (-product(svd.u(), &(&shrunk * &along))?).insert_row(points, 0.0);
        *ring += change;
        ring.set_row(points, &(ring.row(points) + &field * along));
    }
    Ok(table)
}
