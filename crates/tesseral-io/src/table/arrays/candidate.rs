//! The variables that fit one shape of the rows: how like a map they are, and their headings.

use super::Columns;
use super::array::{Array, Fastest};
use super::grid::Indexing;
use super::role::{Member, Role};
use super::variables::{Content, Variables};
use crate::table::Column;
use crate::table::limits::{self, MAX_COLUMNS};
use crate::units::{Dimension, Unit};

/// An array with more columns than this is a grid of values, or a table on its side.
pub(super) const MAX_ARRAY_COLUMNS: usize = 12;
pub(super) const LETTERS: [&str; 3] = ["x", "y", "z"];

/// How much of a map the columns of a shape are.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    Nothing,
    /// Positions alone, a scan along one axis, or a matrix that may hold everything.
    Part,
    PositionsAndMore,
    PositionsAndLikeField,
    PositionsAndField,
}

/// The variables that fit one shape of the rows.
pub(super) struct Candidate<'a> {
    pub(super) shape: Vec<usize>,
    /// Each with its columns, and what those add to its name.
    pub(super) parts: Vec<(&'a Member<'a>, Vec<(String, Array)>)>,
    /// Those of them that give x, y and z.
    pub(super) coordinates: Vec<&'a Member<'a>>,
    /// How the arrays lie on the vectors of their axes, if they have any.
    pub(super) indexing: Option<Indexing>,
    /// The axis of a plane that has no coordinate.
    pub(super) missing: Option<usize>,
    pub(super) likeness: Likeness,
    pub(super) doubt: Option<String>,
}

impl Candidate<'_> {
    pub(super) fn has(&self, member: &Member<'_>) -> bool {
        self.parts.iter().any(|(part, _)| std::ptr::eq(part.variable, member.variable))
    }

    pub(super) fn wanted(&self) -> usize {
        self.parts.iter().filter(|(member, _)| member.is_wanted).count()
    }

    /// The columns that can be x, those that can be y, and those that can be z.
    fn positions(&self) -> [Vec<usize>; 3] {
        let (mut coordinates, mut whole) = ([const { Vec::new() }; 3], Vec::new());
        let mut at = 0;
        for (member, columns) in &self.parts {
            match (member.role, columns.len()) {
                (Role::Coordinate { axis, .. }, 1) if self.coordinates.contains(member) => {
                    coordinates[axis].push(at);
                }
                (Role::Positions | Role::Coordinate { axis: 0, rank: 1 }, 3) => whole.push(at),
                _ => {}
            }
            at += columns.len();
        }
        self.missing.into_iter().for_each(|axis| coordinates[axis].push(at));
        if whole.is_empty() || coordinates.iter().all(|found| !found.is_empty()) {
            return coordinates;
        }
        [0, 1, 2].map(|axis| whole.iter().map(|first| first + axis).collect())
    }

    pub(super) fn likeness(&self) -> Likeness {
        let has = |role| self.parts.iter().any(|(member, _)| member.role == role);
        let axes = self.positions().iter().filter(|found| !found.is_empty()).count();
        let is_matrix = |(_, columns): &(_, Vec<_>)| self.shape.len() == 1 && columns.len() > 3;
        let is_long = self.shape.iter().any(|&length| length > MAX_ARRAY_COLUMNS);
        match axes {
            _ if self.shape.is_empty() => Likeness::Nothing,
            3 if has(Role::Field) => Likeness::PositionsAndField,
            3 if has(Role::LikeField) => Likeness::PositionsAndLikeField,
            3 if has(Role::Other) => Likeness::PositionsAndMore,
            3 => Likeness::Part,
            1.. if has(Role::Field) || has(Role::LikeField) => Likeness::Part,
            _ if is_long && self.parts.iter().any(is_matrix) => Likeness::Part,
            _ => Likeness::Nothing,
        }
    }

    /// Gives the columns their headings and units.
    pub(super) fn name(self, variables: &Variables, out: &mut Columns) -> Result<(), String> {
        let count = self.parts.iter().map(|(_, columns)| columns.len()).sum();
        limits::check(count, MAX_COLUMNS, "columns")?;
        let positions = self.positions();
        if let [[x], [y], [z]] = positions.each_ref().map(Vec::as_slice) {
            out.traits.positions = Some([*x, *y, *z]);
        }
        for (member, columns) in &self.parts {
            let is_shared = self.parts.iter().filter(|(m, _)| m.name == member.name).count() > 1;
            let is_by_path = is_shared || member.is_wanted_by_path;
            let name = if is_by_path { member.variable.path() } else { member.name.clone() };
            // A matrix by itself is a table without a header, unless its name says what it holds.
            let is_named = match member.role {
                Role::Field => columns.len() == 3,
                _ => member.is_wanted,
            };
            let is_table = self.parts.len() == 1 && columns.len() > 1 && !is_named;
            for (suffix, array) in columns {
                let mut column = if is_table || name.is_empty() {
                    Column::default()
                } else {
                    Column::of_variable(&name, suffix)
                };
                let is_position = positions.iter().flatten().any(|&at| at == out.columns.len());
                let dimension = if is_position { Dimension::Length } else { Dimension::Field };
                let is_known = is_position || matches!(member.role, Role::Field | Role::LikeField);
                let beside =
                    || stated_unit(variables, member.group, dimension).filter(|_| is_known);
                if let (None, Some(unit)) =
                    (column.unit(), member.variable.unit.as_deref().or_else(beside))
                {
                    column.set_unit(unit);
                }
                out.columns.push(column);
                out.arrays.push(array.clone());
            }
        }
        if let (Some(axis), Some(zero)) = (self.missing, Array::new(vec![0.0], &[], Fastest::Last))
        {
            out.notes.push(format!("the map is a plane, taken at {} = 0", LETTERS[axis]));
            out.columns.push(Column::new(LETTERS[axis]));
            out.arrays.push(zero.spread(&self.shape, 0));
        }
        let read = self.parts.iter().take(30).map(|(member, _)| member.variable.path());
        let read = read.collect::<Vec<_>>().join(", ");
        if !read.is_empty() {
            out.notes.insert(0, format!("the variables read are {read}"));
        }
        Ok(())
    }
}

/// The one unit of `dimension` that variables such as `unitFields` give, in or above `group`.
fn stated_unit<'a>(variables: &'a Variables, group: &str, dimension: Dimension) -> Option<&'a str> {
    let mut stated = variables.list.iter().filter_map(|variable| match &variable.content {
        Content::Text(text) if variable.path().to_lowercase().contains("unit") => {
            let is_near =
                group.starts_with(variable.group.trim_end_matches("units").trim_end_matches('.'));
            Some((Unit::parse(text, dimension).ok().filter(|_| is_near)?, text.as_str()))
        }
        _ => None,
    });
    let (unit, text) = stated.next()?;
    stated.all(|(other, _)| other == unit).then_some(text)
}
