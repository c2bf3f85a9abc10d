//! One continuous wire from separate loops.
//!
//! Each loop is cut where it crosses one of a few *lanes* along the y of its chart. The wire climbs a
//! lane from turn to turn, as a spiral where turns are neighbours and one layer up where it must
//! pass others, and returns straight down the lane two layers up. The lanes and the leads are
//! connected at the foot, again with one wire above the other, so that each connection's field is
//! nearly cancelled by its return.

mod lanes;
mod links;
mod route;

use nalgebra::Point3;

use crate::error::within;
use crate::trim::Trim;
use crate::{Coil, Error};
use route::Style;

/// The widths of the cuts that are tried, in pitches of the wire.
const WIDTHS: [f64; 5] = [4.0, 6.0, 2.5, 9.0, 1.5];
const ADVICE: &str = "the connections need room: raise min_spacing or use fewer turns";

/// A joined coil, and where its turns lie once it is trimmed.
pub(crate) type Joined = (Coil, Vec<Vec<Point3<f64>>>);

impl Coil {
    /// The turns as one continuous path, with two leads that run side by side for `lead_length`
    /// metres past the −z end of a tube, or the −y edge of a disc or plate.
    ///
    /// Connections lie up to three layers, of 1.1 wire diameters each, outside the turns. A pair of
    /// wires links each surface to the next. Where the connections add terms of lower degree than
    /// the target, the path is bent slightly to cancel them.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless the leads are 0 to 100 radii long; [`Error::Unjoinable`] or
    /// [`Error::Overlap`] if the connections find no room.
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::{nalgebra::Point3, *};
    /// # let (target, wire) = (Target::gradient(Axis::Z, Axis::Z), Conductor::new(0.002)?);
    /// # let coil = target_field(target, 0.1, 0.1, 2, wire, &TargetFieldOptions::default())?;
    /// // `coil` is a z gradient of eight rings, 0.1 m in radius, in wire of 2 mm.
    /// let joined = coil.joined(0.05)?;
    /// assert_eq!(joined.paths().len(), 1);
    /// assert!((joined.efficiency() / coil.efficiency() - 1.0).abs() < 0.02);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn joined(&self, lead_length: f64) -> Result<Self, Error> {
        within("lead_length", lead_length, 0.0, 100.0 * self.radius())?;
        let trim = Trim { radius: 0.5 * self.radius(), max_error: 0.01, restore: false };
        Ok(self.separated()?.join(lead_length, Some(&trim), false)?.0)
    }

    /// As [`Self::joined`], for separate loops. `snug` connections are for a bounded stray field.
    pub(crate) fn join(
        &self,
        lead_length: f64,
        trim: Option<&Trim>,
        snug: bool,
    ) -> Result<Joined, Error> {
        let mut wound: Vec<usize> = self.turns.iter().map(|turn| turn.surface).collect();
        wound.dedup();
        let mut routes = Vec::new();
        for &surface in &wound {
            let foot = links::foot(self, surface, &wound);
            let styles = [(true, true), (true, false), (false, false)].into_iter();
            let styles =
                styles.skip(usize::from(!snug)).map(|(spiral, snug)| Style { spiral, snug });
            let ways = styles.flat_map(|style| WIDTHS.map(|width| (style, width)));
            let way = |(style, width): (Style, f64)| {
                let lanes = lanes::choose(self, surface, width * self.conductor().pitch())?;
                self.with_route(route::draw(self, surface, &lanes, style, foot))
            };
            routes.push(first_with_room(self, ways.map(way))?.route);
        }
        // The leads leave from the first surface, and not every one has a free way out.
        let firsts = (0..routes.len()).map(|first| [&routes[first..], &routes[..first]].concat());
        let orders: Vec<_> = firsts.collect();
        let links = links::LINKS.iter().take(if routes.len() > 1 { usize::MAX } else { 1 });
        let linked = links.flat_map(|link| {
            orders.iter().map(move |order| self.with_route(link.chain(self, order, lead_length)))
        });
        let coil = first_with_room(self, linked)?;
        let trimmed = trim.map(|trim| trim.path(&coil, self)).transpose()?.flatten();
        let fits = |(coil, _): &Joined| coil.approach().distance >= self.conductor().diameter();
        Ok(trimmed.filter(fits).unwrap_or_else(|| (coil, self.paths().to_vec())))
    }
}

/// The first of the `attempts` whose wires keep clear of each other, or why the last failed.
fn first_with_room(
    loops: &Coil,
    attempts: impl Iterator<Item = Result<Coil, Error>>,
) -> Result<Coil, Error> {
    let mut failure = Error::Unjoinable { loops: loops.loops() };
    for attempt in attempts {
        let diameter = loops.conductor().diameter();
        match attempt.and_then(|coil| coil.approach().require(diameter, ADVICE).map(|()| coil)) {
            Ok(coil) => return Ok(coil),
            Err(error) => failure = error,
        }
    }
    Err(failure)
}
