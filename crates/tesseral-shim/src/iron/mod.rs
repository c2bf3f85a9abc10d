//! Iron on a cylinder or in pockets, saturated along B0.

mod cells;
mod filling;
mod pseudo_inverse;

use nalgebra::{Point3, Vector3};
use tesseral_harmonics::{range, statistics};
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, MU0, Polarization};

use cells::Cut;
pub use cells::{Cells, Foil, Form};
use filling::{Allowance, Filling};
pub use pseudo_inverse::Moments;

use crate::bound::lower_bound;
use crate::checks;
use crate::error::Error;
use crate::figure::plus;
use crate::map::Map;
use crate::options::ShimOptions;
use crate::shimming::{Action, Shimming, Step};

/// Cells that take iron.
///
/// Every piece is taken as saturated along B0, whatever its shape and its neighbours. That holds
/// for thin foil with B0 in its plane; across the foil, B0 has to exceed the saturation.
#[derive(Debug, Clone)]
pub struct IronTray {
    cells: Cells,
    foil: Foil,
    form: Form,
    cutoff: Option<f64>,
    smallest: f64,
}

impl IronTray {
    /// A tray that is solved by linear programming: for the least iron that reaches
    /// [`ShimOptions::with_goal_ppm`], or without a goal for the least peak-to-peak.
    ///
    /// # Errors
    /// [`Error::Collision`] if full pockets overlap; [`Error::Count`] unless a stack has 1 to 1000
    /// sheets; [`Error::Unsupported`] for holes in pockets.
    ///
    /// # Example
    /// ```
    /// # use tesseral_shim::{nalgebra::{Point3, Vector3}, *};
    /// let tray = IronTray::new(Cells::cylinder(0.02, 0.08, 12, 8)?, Foil::iron(25e-6)?, Form::Holes)?;
    /// assert_eq!((tray.cells().grid(), tray.cutoff()), (Some((12, 8)), None));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(cells: Cells, foil: Foil, form: Form) -> Result<Self, Error> {
        if let Form::Sheets(most) = form {
            range::count("sheets in a stack", most, 1, 1000)?;
        }
        let tray = Self { cells, foil, form, cutoff: None, smallest: 0.0 };
        let cut = tray.cut(Vector3::z());
        let size = tray.cells.width.min(tray.cells.height);
        range::within(
            "the foil's thickness",
            foil.thickness,
            0.0..=size,
            "less than a cell's sides",
        )?;
        if tray.cells.cylinder.is_none() {
            if form == Form::Holes {
                return Err(Error::Unsupported(
                    "holes need a cylinder; pockets take sheets or patches",
                ));
            }
            let full = |cell: usize| cut.part(cell, cut.max_fill());
            let reach = checks::reach(&full(0)?) + cut.max_fill() * foil.thickness;
            checks::apart(&tray.places(), reach, |cell| Ok(vec![full(cell)?]))?;
        }
        Ok(tray)
    }

    /// Solves by [`Cells::pseudo_inverse`] instead, and adds the same moment to every cell so that
    /// none is negative. That takes about ten times the iron.
    ///
    /// # Errors
    /// [`Error::Invalid`] unless the cut-off is from 1e-15 to 1.
    pub fn with_pseudo_inverse(self, cutoff: f64) -> Result<Self, Error> {
        Ok(Self { cutoff: Some(pseudo_inverse::check_cutoff(cutoff)?), ..self })
    }

    /// The shortest side of a patch, or the least diameter of a hole, that can be made, in metres.
    ///
    /// # Errors
    /// [`Error::Invalid`] unless it fits a cell.
    pub fn with_smallest(self, size: f64) -> Result<Self, Error> {
        let most = 0.9 * self.cells.width.min(self.cells.height);
        let smallest = range::within("the smallest size", size, 0.0..=most, "less than a cell")?;
        Ok(Self { smallest, ..self })
    }

    /// The cells.
    pub fn cells(&self) -> &Cells {
        &self.cells
    }

    /// How the iron is made.
    pub fn form(&self) -> Form {
        self.form
    }

    /// The cut-off, if the tray is solved by the pseudo-inverse.
    pub fn cutoff(&self) -> Option<f64> {
        self.cutoff
    }

    /// Finds the iron for `map`. Give a helix to [`Map::over`] first.
    ///
    /// # Errors
    /// [`Error::InsideMap`] or [`Error::LengthUnits`] if map and tray do not belong together;
    /// [`Error::Installed`] for an installed piece that fits no cell; [`Error::Unsupported`] for a
    /// cap or a second round with the pseudo-inverse, which fills every cell.
    ///
    /// # Example
    /// ```
    #[doc = crate::example::pockets!()]
    /// let tray = IronTray::new(cells, Foil::iron(1e-4)?, Form::Sheets(5))?;
    /// let shimming = tray.shim(&map, &ShimOptions::default(), Progress::none())?;
    /// assert!(matches!(shimming.steps[..], [Step { setting: Setting::Sheets { count: 2, .. }, .. }]));
    /// assert!((shimming.iron_mass.unwrap() - 7874.0 * 2e-8).abs() < 1e-12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn shim(
        &self,
        map: &Map,
        options: &ShimOptions,
        progress: Progress<'_>,
    ) -> Result<Shimming, Error> {
        let cut = self.cut(map.direction() * map.mean().signum());
        self.check(map, &cut)?;
        let installed = options.installed.clone().unwrap_or_default();
        let home = self.fills_of(&installed, &cut)?;
        let in_use = home.iter().filter(|&&fill| fill > 0.0).count();
        let (max_pieces, changes) = options.limits(in_use)?;
        if self.cutoff.is_some() && (options.installed.is_some() || changes < home.len()) {
            return Err(Error::Unsupported(
                "the pseudo-inverse fills every cell: a cap or a second round needs the linear programme",
            ));
        }

        let start = self.assembly(&cut, &home)?;
        let base = |map: &Map| {
            plus(map.values(), 1.0, &plus(&map.field_of(&start), -1.0, &map.field_of(&installed)))
        };
        let thinned = map.thinned(8192);
        let mut filling =
            Filling::new(&cut, &thinned, &home, thinned.deviations(&base(&thinned)), progress);
        let least = cut.fill_of_size(self.smallest);
        let fills = match self.cutoff {
            Some(cutoff) => self.shifted(map, &cut, &base(map), cutoff, progress)?,
            None => filling
                .solve(Allowance { new_cells: max_pieces - in_use, changes, least }, options)?,
        };

        let step = |(index, (place, position)): (usize, (&str, Point3<f64>))| {
            let (was, is) = (home[index], fills[index]);
            let action = Action::between(was > 0.0, is > 0.0, was == is)?;
            let setting = cut.setting(if is > 0.0 { is } else { was });
            Some(Step { place: place.into(), index, position, action, setting })
        };
        let steps = self.places().into_iter().enumerate().filter_map(step).collect();
        let mut result =
            Shimming::predict(map, self.assembly(&cut, &fills)?, installed.clone(), steps)?;
        let volumes = result.shims.parts().iter().enumerate().map(|(k, part)| {
            part.shape().volume() * if self.form == Form::Holes && k > 0 { -1.0 } else { 1.0 }
        });
        result.iron_mass = Some(self.foil.density * volumes.fold(0.0, |sum, volume| sum + volume));
        if self.form == Form::Holes {
            result.bodies.fill(0);
        }
        if options.lower_bound {
            let relaxed = filling.relaxed(max_pieces);
            let bound = lower_bound(&relaxed, 1.0, &relaxed.home, progress)?;
            result.lower_bound_ppm = Some(bound.min(result.after.ppm));
        }
        let capped = result.pieces() >= max_pieces || result.changes() >= changes;
        let at_most = fills.iter().filter(|&&fill| fill > 0.999 * cut.max_fill()).count();
        Ok(result.diagnosed(map, options, capped, 4 * at_most > fills.len()))
    }

    fn cut(&self, along: Vector3<f64>) -> Cut<'_> {
        Cut { cells: &self.cells, foil: self.foil, form: self.form, along }
    }

    fn places(&self) -> Vec<(&str, Point3<f64>)> {
        self.cells.names.iter().map(String::as_str).zip(self.cells.positions()).collect()
    }

    fn check(&self, map: &Map, cut: &Cut<'_>) -> Result<(), Error> {
        checks::outside_map(map, &self.places())?;
        let (radius, field) = (map.radius(), map.mean());
        if field.abs() > 100.0 {
            return Err(Error::FieldUnits { field, reason: "no steady magnet reaches" });
        }
        if field.abs() < 5e-3 {
            return Err(Error::FieldUnits { field, reason: "no iron saturates in" });
        }
        self.cells.names.iter().enumerate().try_for_each(|(cell, name)| {
            checks::clear_of_points(map, radius, name, &cut.part(cell, cut.max_fill())?)
        })
    }

    fn assembly(&self, cut: &Cut<'_>, fills: &[f64]) -> Result<Assembly, Error> {
        let used = fills.iter().enumerate().filter(|&(_, &fill)| fill > 0.0);
        cut.backing()?
            .into_iter()
            .map(Ok)
            .chain(used.map(|(cell, &fill)| cut.part(cell, fill)))
            .collect()
    }

    /// The fill that the installed pieces give each cell.
    fn fills_of(&self, installed: &Assembly, cut: &Cut<'_>) -> Result<Vec<f64>, Error> {
        let (positions, backing) = (self.cells.positions(), cut.backing()?);
        let mut fills = vec![0.0; positions.len()];
        for (index, part) in installed.parts().iter().enumerate() {
            let fault = |reason| Error::Installed { index, reason };
            let (volume, middle) = (part.shape().volume(), checks::centroid(part));
            let matches = |ours: &tesseral_sources::Part| {
                let polarization = |part: &tesseral_sources::Part| match part.shape().polarization()
                {
                    Some(Polarization::Uniform(own)) => part.rotation() * own,
                    _ => Vector3::zeros(),
                };
                (ours.shape().volume() - volume).abs() < 1e-3 * volume
                    && (checks::centroid(ours) - middle).norm() < 0.05 * self.cells.height
                    && (polarization(ours) - polarization(part)).norm()
                        < 0.05 * self.foil.saturation
            };
            if backing.as_ref().is_some_and(matches) {
                continue;
            }
            let distance = |cell: usize| (positions[cell] - middle).norm();
            let nearest = (0..fills.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
            let cell = nearest.unwrap_or(0);
            let sizes: Vec<f64> = match self.form {
                Form::Sheets(most) => (1..=most).map(|count| count as f64).collect(),
                _ => vec![volume / cut.unit_volume()],
            };
            let fits = |&fill: &f64| {
                fill <= 1.001 * cut.max_fill()
                    && cut.part(cell, fill).is_ok_and(|ours| matches(&ours))
            };
            let fill =
                sizes.into_iter().find(fits).ok_or(fault("fits none of the tray's cells"))?;
            if std::mem::replace(&mut fills[cell], fill) > 0.0 {
                return Err(fault("shares its cell with another"));
            }
        }
        Ok(fills)
    }

    /// The pseudo-inverse's moments less their minimum, scaled down if the fullest cell overflows.
    fn shifted(
        &self,
        map: &Map,
        cut: &Cut<'_>,
        base: &[f64],
        cutoff: f64,
        progress: Progress<'_>,
    ) -> Result<Vec<f64>, Error> {
        let (level, sign) = (statistics::mean(base), map.mean().signum());
        let wanted: Vec<f64> = base.iter().map(|value| sign * (level - value)).collect();
        let signed =
            self.cells.pseudo_inverse(map.points(), &wanted, cut.along, cutoff, progress)?;
        let fills: Vec<f64> = signed.moments.iter().map(|m| MU0 * m / cut.unit_moment()).collect();
        let (low, high) = statistics::extremes(&fills);
        let (scale, least) =
            ((cut.max_fill() / (high - low)).min(1.0), cut.fill_of_size(self.smallest));
        let buildable = |fill: f64| match self.form {
            Form::Sheets(_) => fill.round(),
            _ if fill < (least / 2.0).max(1e-6 * scale * (high - low)).max(1e-12) => 0.0,
            _ => fill.max(least),
        };
        Ok(fills.iter().map(|fill| buildable(scale * (fill - low))).collect())
    }
}
