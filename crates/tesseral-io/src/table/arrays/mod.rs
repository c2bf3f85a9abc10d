//! Files of named arrays, and the table that those arrays make.

mod array;
mod candidate;
mod gather;
mod grid;
#[cfg(feature = "hdf5")]
pub(super) mod hdf5;
#[cfg(feature = "matlab")]
pub(super) mod matlab;
#[cfg(feature = "nifti")]
pub(super) mod nifti;
pub(super) mod npy;
#[cfg(feature = "npz")]
pub(super) mod npz;
mod role;
mod scalar;
mod variables;

pub(super) use self::array::Array;
pub(super) use self::gather::gather;
pub use self::grid::AxisOrder;
pub(super) use self::variables::Variables;
use super::{Column, Traits};

/// Arrays of one size as the columns of a table.
#[derive(Debug, Default)]
pub(super) struct Columns {
    pub(super) columns: Vec<Column>,
    pub(super) arrays: Vec<Array>,
    pub(super) notes: Vec<String>,
    pub(super) traits: Traits,
}
