//! What the name of a variable says that it holds.

use super::array::Array;
use super::variables::Variable;
use crate::table::{Column, POSITION_STEMS, Request, key_of};

/// What may stand beside `x`, `y` and `z` in the name of an axis, besides the stems of positions.
const AXIS_STEMS: [&str; 16] = [
    "vec", "vector", "s", "v", "val", "vals", "values", "range", "grid", "mesh", "list", "arr",
    "array", "data", "steps", "ax",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// Along `axis`. Of two, that of the lower `rank` is taken.
    Coordinate {
        axis: usize,
        rank: usize,
    },
    /// All three coordinates.
    Positions,
    /// `B` or `Bz`, as against `B_interpolated`.
    Field,
    LikeField,
    Other,
}

/// How the user's word names a variable, from the vaguest way up.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Naming {
    /// In other letter case, or by one of its columns.
    Loosely,
    ColumnByPath,
    Exactly,
    ByPath,
}

/// A variable of real numbers.
#[derive(Debug, Clone)]
pub(super) struct Member<'a> {
    pub(super) variable: &'a Variable,
    pub(super) array: &'a Array,
    pub(super) group: &'a str,
    pub(super) name: String,
    pub(super) role: Role,
    /// Whether the user named it, and if so whether by its whole path.
    pub(super) is_wanted: bool,
    pub(super) is_wanted_by_path: bool,
}

impl PartialEq for Member<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.variable, other.variable)
    }
}

impl<'a> Member<'a> {
    pub(super) fn new(variable: &'a Variable) -> Option<Self> {
        let (mut group, mut name) = (variable.group.as_str(), variable.name.clone());
        // The struct `B` with the fields x, y and z is a vector, and no map of its own.
        let (outer, last) = group.rsplit_once('.').unwrap_or(("", group));
        let is_vector = matches!(role(last), Role::Field | Role::Positions);
        if is_vector && ["x", "y", "z"].contains(&key_of(&name).as_str()) && key_of(last).len() < 4
        {
            (group, name) = (outer, format!("{last}.{name}"));
        }
        let (array, role) = (variable.array()?, role(&name.replace('.', "_")));
        Some(Self {
            variable,
            array,
            group,
            name,
            role,
            is_wanted: false,
            is_wanted_by_path: false,
        })
    }

    fn naming(&self, wanted: &str) -> Option<Naming> {
        let (wanted, path) = (dotted(wanted), self.variable.path());
        let whole = wanted
            .trim_end_matches(['x', 'y', 'z'])
            .trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
        let is_part = self.array.shape().len() > 1 && wanted[whole.len()..].starts_with('_');
        let is_alike = |name: &str| {
            let key = key_of(&wanted);
            !key.is_empty() && (key == key_of(name) || key == Column::new(name).key())
        };
        if wanted == self.name {
            Some(Naming::Exactly)
        } else if wanted == path {
            Some(Naming::ByPath)
        } else if is_part && whole == path && whole != self.name {
            Some(Naming::ColumnByPath)
        } else {
            (is_alike(&self.name) || is_part && whole == self.name).then_some(Naming::Loosely)
        }
    }
}

/// `/scan/B` as `scan.B`.
pub(super) fn dotted(path: &str) -> String {
    path.trim().trim_matches('/').replace('/', ".")
}

/// Marks the variables that `request` names, and gives them the roles that it says.
pub(super) fn mark_wanted(members: &mut [Member<'_>], request: &Request<'_>) {
    let positions = request.positions.iter().enumerate().map(|(axis, name)| (Some(axis), name));
    for (axis, name) in positions.chain(request.readings.iter().map(|name| (None, name))) {
        let best = members.iter().filter_map(|member| member.naming(name)).max();
        for member in members.iter_mut().filter(|m| best.is_some() && m.naming(name) == best) {
            let is_part = !key_of(&member.variable.path()).ends_with(&key_of(name));
            member.role = match axis {
                Some(_) if request.positions.len() < 3 => Role::Coordinate { axis: 2, rank: 0 },
                Some(_) if is_part && member.array.shape().len() > 1 => Role::Positions,
                Some(axis) => Role::Coordinate { axis, rank: 0 },
                None if member.is_wanted => member.role,
                None => Role::Field,
            };
            member.is_wanted = true;
            member.is_wanted_by_path |= matches!(best, Some(Naming::ByPath | Naming::ColumnByPath));
        }
    }
}

fn role(name: &str) -> Role {
    let column = Column::new(name);
    let key = column.key();
    for (axis, letter) in ["x", "y", "z"].iter().enumerate() {
        let mut stems = POSITION_STEMS.iter().chain(&AXIS_STEMS).chain([letter]);
        let beside = [key.strip_prefix(letter), key.strip_suffix(letter)];
        if let Some(rank) = stems.position(|stem| beside.contains(&Some(stem))) {
            return Role::Coordinate { axis, rank: rank + 1 };
        }
    }
    if !key.is_empty() && POSITION_STEMS.contains(&key) {
        Role::Positions
    } else if column.is_ancillary() {
        Role::Other
    } else if column.is_modulus() || column.component().is_some() || column.is_field_vector() {
        Role::Field
    } else if column.is_field() || ["bx", "by", "bz", "b0"].iter().any(|b| key.starts_with(b)) {
        Role::LikeField
    } else {
        Role::Other
    }
}
