//! A tray of any kind.

use tesseral_progress::Progress;

use crate::{
    CoilTray, CostOptions, Error, IronTray, Map, MovingTray, ShimOptions, Shimming, SlotTray,
};

/// The strength of sintered magnets, and the thickness of foil, scatter by about this share.
const USUAL_STRENGTH_ERROR: f64 = 0.02;
const USUAL_ANGLE_ERROR_DEG: f64 = 2.0;

/// A tray of any kind, for [`shim_volume`](crate::shim_volume). References to trays convert into it.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum AnyTray<'a> {
    /// Slots for small magnets.
    Slots(&'a SlotTray),
    /// Iron on a cylinder or in pockets.
    Iron(&'a IronTray),
    /// Sliders, or movable parts of the magnet.
    Moving(&'a MovingTray),
    /// Coils with a current each.
    Coils(&'a CoilTray),
}

impl AnyTray<'_> {
    /// The errors of building to expect: ±0.1 mm, ±2° and ±2 %.
    ///
    /// Iron has no error of angle, since its moment follows B0. Parts of the magnet have only that
    /// of position, since their true strengths and angles are in the map. Coils have only that of
    /// strength, in the change of each current.
    ///
    /// # Example
    /// ```
    #[doc = crate::example::ring!()]
    /// let errors = AnyTray::from(&tray).usual_errors();
    /// assert_eq!((errors.position_error(), errors.strength_error()), (1e-4, 0.02));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn usual_errors(self) -> CostOptions {
        let placed = CostOptions::default();
        let scattered = placed.clone().with_strength_error(USUAL_STRENGTH_ERROR);
        match self {
            Self::Moving(tray) if tray.is_built_in() => placed,
            Self::Iron(_) => scattered,
            Self::Coils(_) => scattered.with_position_error(0.0),
            _ => scattered.with_angle_error(USUAL_ANGLE_ERROR_DEG.to_radians()),
        }
    }

    /// Refuses options that mean nothing for this kind of tray.
    pub(super) fn check(self, options: &ShimOptions, errors: &CostOptions) -> Result<(), Error> {
        let moves = errors.position_error() > 0.0 || errors.angle_error() > 0.0;
        match self {
            Self::Coils(_) if moves => Err(Error::Unsupported(
                "a tray of coils takes an error of strength alone, and none of position or angle",
            )),
            Self::Coils(_) => Ok(()),
            _ if options.currents.is_some() => {
                Err(Error::Unsupported("currents in use are for a tray of coils"))
            }
            _ => Ok(()),
        }
    }

    /// Whether it is chosen for the rms within a volume, and not for the extremes on its surface.
    pub(super) fn is_for_rms(self) -> bool {
        matches!(self, Self::Coils(tray) if tray.objective() == crate::Objective::Rms)
    }

    pub(super) fn shim(
        self,
        map: &Map,
        options: &ShimOptions,
        progress: Progress<'_>,
    ) -> Result<Shimming, Error> {
        match self {
            Self::Slots(tray) => tray.shim(map, options, progress),
            Self::Iron(tray) => tray.shim(map, options, progress),
            Self::Moving(tray) => tray.shim(map, options, progress),
            Self::Coils(tray) => tray.shim(map, options, progress),
        }
    }
}

impl<'a> From<&'a SlotTray> for AnyTray<'a> {
    fn from(tray: &'a SlotTray) -> Self {
        Self::Slots(tray)
    }
}

impl<'a> From<&'a CoilTray> for AnyTray<'a> {
    fn from(tray: &'a CoilTray) -> Self {
        Self::Coils(tray)
    }
}

impl<'a> From<&'a IronTray> for AnyTray<'a> {
    fn from(tray: &'a IronTray) -> Self {
        Self::Iron(tray)
    }
}

impl<'a> From<&'a MovingTray> for AnyTray<'a> {
    fn from(tray: &'a MovingTray) -> Self {
        Self::Moving(tray)
    }
}
