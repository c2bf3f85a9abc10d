//! Which index of an array runs along which axis of space.

use std::fmt;
use std::str::FromStr;

use super::array;
use crate::Error;
use crate::text::excerpt;

const LETTERS: [char; 3] = ['x', 'y', 'z'];

/// The axes that the indices of an array run along: `xyz` for `B(ix, iy, iz)`, `yxz` for
/// `meshgrid`.
///
/// ```
/// use tesseral_io::table::AxisOrder;
///
/// assert_eq!("YXZ".parse::<AxisOrder>()?.to_string(), "yxz");
/// assert!("xxz".parse::<AxisOrder>().is_err());
/// # Ok::<(), tesseral_io::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct AxisOrder([usize; 3]);

impl AxisOrder {
    /// Those that programs use unasked, and then the others.
    const ALL: [Self; 6] = [
        Self([0, 1, 2]),
        Self([1, 0, 2]),
        Self([2, 1, 0]),
        Self([0, 2, 1]),
        Self([1, 2, 0]),
        Self([2, 0, 1]),
    ];

    /// The axes of the indices, if an array of `shape` has the `counts` along x, y and z this way.
    fn axes(self, counts: [usize; 3], shape: &[usize]) -> Option<Vec<usize>> {
        let axes: Vec<usize> = self.0.into_iter().filter(|&axis| counts[axis] > 1).collect();
        axes.iter().map(|&axis| &counts[axis]).eq(shape).then_some(axes)
    }
}

impl FromStr for AxisOrder {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let is_it = |order: &Self| order.to_string().eq_ignore_ascii_case(text);
        Self::ALL.into_iter().find(is_it).ok_or_else(|| Error::Quantity {
            text: excerpt(text),
            expected: "an order of x, y and z, such as yxz".to_owned(),
        })
    }
}

impl fmt::Display for AxisOrder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|&axis| write!(f, "{}", LETTERS[axis]))
    }
}

/// How an array lies on a grid.
pub(super) struct Indexing {
    /// The axis of space that each index runs along.
    pub(super) axes: Vec<usize>,
    /// Another order that fits the lengths as well.
    pub(super) rival: Option<AxisOrder>,
}

impl Indexing {
    /// `None` if an array of `shape` cannot have `counts` along x, y and z.
    pub(super) fn find(
        counts: [usize; 3],
        shape: &[usize],
        given: Option<AxisOrder>,
    ) -> Option<Self> {
        let orders = AxisOrder::ALL.into_iter().filter(|&order| given.is_none_or(|g| g == order));
        let mut fits = orders.filter_map(|order| Some((order, order.axes(counts, shape)?)));
        let (_, axes) = fits.next()?;
        Some(Self { rival: fits.find(|(_, other)| *other != axes).map(|(order, _)| order), axes })
    }

    /// The indices in the order x, y, z.
    pub(super) fn sorting(&self) -> Vec<usize> {
        let mut indices: Vec<usize> = (0..self.axes.len()).collect();
        indices.sort_by_key(|&index| self.axes[index]);
        indices
    }

    /// Says how an array of `shape` is read.
    pub(super) fn describe(&self, shape: &[usize], is_sphere: bool) -> String {
        let name = |&axis: &usize| match is_sphere {
            true => ["latitude", "azimuth", ""][axis].to_owned(),
            false => format!("i{}", LETTERS[axis]),
        };
        let indices = self.axes.iter().map(name).collect::<Vec<_>>().join(", ");
        let taken = format!("the array of {} is taken as B({indices})", array::shown(shape));
        match self.rival {
            None => taken,
            Some(rival) => {
                let is_meshgrid = rival == AxisOrder::ALL[1] && !is_sphere;
                let source = if is_meshgrid { ", the order of meshgrid" } else { "" };
                format!("{taken}; its sides also fit --axes {rival}{source}")
            }
        }
    }
}
