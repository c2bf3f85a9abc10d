//! What a round says of each channel.

use std::fmt;

/// The setting of one channel, in amperes.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Current {
    /// The channel's name.
    pub name: String,
    /// The current to set: all of it, not the change.
    pub current: f64,
    /// The current that flowed when the map was measured.
    pub in_use: f64,
    /// Whether it is at the channel's own limit.
    pub is_at_limit: bool,
    /// The share of its field's variation, as rms, that no sum of the other channels can make: 1 if it
    /// is orthogonal to them. `None` if it is turned off or has no effect.
    pub independence: Option<f64>,
}

/// What the user should know of some channels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Concern {
    /// Each is at its own limit.
    AtLimit,
    /// Together they use up the limit on the sum.
    TotalAtLimit,
    /// The other channels can make the field of each to within 5 %.
    NearlyDependent,
    /// Their fields along B0 do not vary over the points, so their currents are left as they are.
    NoEffect,
    /// The currents in use do not list them, so they were taken as off.
    NotListed,
    /// Their maps are too poor to fit.
    PoorMap,
    /// Their maps do not reach as far as the main one.
    Extrapolated,
    /// Their maps lie far from the main one, so their own centres were taken as the tray's origin.
    OwnCenter,
}

impl fmt::Display for Concern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::AtLimit => "at the limit of current; this is the best result within it",
            Self::TotalAtLimit => {
                "together at the limit on the total current; this is the best result within it"
            }
            Self::NearlyDependent => {
                "nearly dependent: the other channels can make the same field to within 5 %, so the \
                 currents may oppose each other, and follow the map's noise; remove one, or limit them"
            }
            Self::NoEffect => {
                "no effect on the homogeneity, as the field along b0 is uniform or zero; left unchanged"
            }
            Self::NotListed => "not among the currents in use, and taken as off",
            Self::PoorMap => {
                "mapped too sparsely or noisily to fit, so the field between the readings is in doubt"
            }
            Self::Extrapolated => "mapped over less than the volume, and extrapolated to the rest",
            Self::OwnCenter => {
                "mapped in other coordinates than the main map, so the middle of those points is \
                 taken as the tray's origin; state the centre if that is wrong"
            }
        })
    }
}
