//! A B-H table as a smooth, rising function.

use tesseral_sources::MU0;

use crate::Error;

const MOST_ROWS: usize = 100_000;
/// A catalogue's rounding can make B − μ₀H sag by this share of itself.
const SAG: f64 = 0.01;
const MOST_POLARIZATION: f64 = 5.0;
const MOST_RELATIVE: f64 = 1e9;

/// The polarization J against h = μ₀H, both in tesla: a cubic spline whose slopes are limited so
/// that it never falls (Hyman 1983). It holds its last value past the end.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Curve {
    /// H in A/m and B in tesla, as they were given.
    pub(crate) table: Vec<[f64; 2]>,
    /// h, J and dJ/dh, from the origin on.
    knots: Vec<[f64; 3]>,
}

impl Curve {
    pub(crate) fn new(table: &[[f64; 2]]) -> Result<Self, Error> {
        Error::unless_at_most(MOST_ROWS, "rows of a B-H table", table.len())?;
        let (mut knots, mut last) = (vec![[0.0; 3]], [0.0; 2]);
        for (row, &[h, b]) in table.iter().enumerate() {
            if row == 0 && [h, b] == [0.0; 2] {
                continue;
            }
            let (j, held) = (b - MU0 * h, knots[knots.len() - 1][1]);
            let reason = if !(h + b).is_finite() {
                "a number is not finite".to_owned()
            } else if h < 0.0 || b < 0.0 || h == 0.0 && knots.len() == 1 {
                "the curve has to start at H = 0 and B = 0, and rise from there; \
                 give a magnet's remanence as its polarization"
                    .to_owned()
            } else if h <= last[0] {
                format!("H does not rise: it goes from {} to {h} A/m", last[0])
            } else if b < last[1] {
                format!("B falls from {} to {b} T", last[1])
            } else if j > MOST_POLARIZATION || j > MOST_RELATIVE * MU0 * h {
                format!(
                    "no material has {b} T at {h} A/m; check the units and the order of H and B"
                )
            } else if j < (1.0 - SAG) * held {
                format!(
                    "B − μ₀H falls from {held:.4} to {j:.4} T; B has to rise at least as μ₀H does"
                )
            } else {
                knots.push([MU0 * h, j.max(held), 0.0]);
                last = [h, b];
                continue;
            };
            return Err(Error::Curve { row, reason });
        }
        if knots.len() < 3 || knots[knots.len() - 1][1] == 0.0 {
            let reason = "it needs two rows besides the origin, with B above μ₀H".to_owned();
            return Err(Error::Curve { row: table.len().saturating_sub(1), reason });
        }
        set_slopes(&mut knots);
        Ok(Self { table: table.to_vec(), knots })
    }

    /// J at the end of the table.
    pub(crate) fn saturation(&self) -> f64 {
        self.knots[self.knots.len() - 1][1]
    }

    /// The largest J/h among the rows.
    pub(crate) fn steepest(&self) -> f64 {
        self.knots[1..].iter().map(|[h, j, _]| j / h).fold(0.0, f64::max)
    }

    /// J/h and dJ/dh.
    pub(crate) fn susceptibilities(&self, h: f64) -> (f64, f64) {
        let above = self.knots.partition_point(|knot| knot[0] <= h).max(1);
        let Some(&[end, high, last]) = self.knots.get(above) else {
            return (self.saturation() / h, 0.0);
        };
        let [start, low, first] = self.knots[above - 1];
        let (t, secant) = ((h - start) / (end - start), (high - low) / (end - start));
        let (square, cube) = (3.0 * secant - 2.0 * first - last, first + last - 2.0 * secant);
        let rise = first + t * (square + t * cube);
        let chord = if above == 1 { rise } else { (low + (h - start) * rise) / h };
        (chord, (first + t * (2.0 * square + 3.0 * t * cube)).max(0.0))
    }
}

/// Those of the natural spline, kept within what leaves each piece rising.
fn set_slopes(knots: &mut [[f64; 3]]) {
    let pieces: Vec<(f64, f64)> = knots
        .windows(2)
        .map(|pair| (1.0 / (pair[1][0] - pair[0][0]), pair[1][1] - pair[0][1]))
        .map(|(inverse_width, rise)| (inverse_width, rise * inverse_width))
        .collect();
    let beside = |k: usize| &pieces[k.saturating_sub(1)..pieces.len().min(k + 1)];
    let mut rows: Vec<(f64, f64)> = Vec::with_capacity(knots.len());
    for k in 0..knots.len() {
        let mut diagonal: f64 = beside(k).iter().map(|piece| 2.0 * piece.0).sum();
        let mut right: f64 = beside(k).iter().map(|piece| 3.0 * piece.0 * piece.1).sum();
        if let Some(&(pivot, known)) = rows.last() {
            let factor = pieces[k - 1].0 / pivot;
            (diagonal, right) = (diagonal - factor * pieces[k - 1].0, right - factor * known);
        }
        rows.push((diagonal, right));
    }
    let mut next = 0.0;
    for k in (0..knots.len()).rev() {
        next = (rows[k].1 - pieces.get(k).map_or(0.0, |piece| piece.0) * next) / rows[k].0;
        let least = beside(k).iter().map(|piece| piece.1).fold(f64::INFINITY, f64::min);
        knots[k][2] = next.clamp(0.1 * least, 3.0 * least);
    }
}
