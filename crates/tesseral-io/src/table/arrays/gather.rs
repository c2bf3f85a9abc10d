//! Which variables of a file make the table.
//!
//! Each shape that a variable has, with or without a short axis of components, could be that of the
//! rows. The variables that fit it are its columns. The shape whose columns are most like a map wins.

use std::collections::BTreeSet;

use super::Columns;
use super::array::{self, Array, Fastest};
use super::candidate::{Candidate, LETTERS, Likeness, MAX_ARRAY_COLUMNS};
use super::grid::Indexing;
use super::role::{Member, Role, dotted, mark_wanted};
use super::variables::{Content, Variables};
use crate::table::{Column, Request};
use crate::text::excerpt;

/// The most vector maps that one array may hold for the same positions.
const MAX_PATCHES: usize = 256;

pub(in crate::table) fn gather(
    variables: &Variables,
    request: &Request<'_>,
) -> Result<Columns, String> {
    let listed = |cause: String| format!("{cause}; {}", variables.inventory());
    let mut members: Vec<Member<'_>> = variables.list.iter().filter_map(Member::new).collect();
    if let Some(sheet) = request.sheet {
        select(&mut members, sheet);
    }
    mark_wanted(&mut members, request);
    let search = Search { request, flattening: variables.flattening };
    let Some(mut table) = search.best_of_groups(&members).map_err(listed)? else {
        let named = request.sheet.map(|name| format!(" named `{}`", excerpt(name)));
        return Err(listed(format!(
            "there is no array of real numbers{}",
            named.unwrap_or_default()
        )));
    };
    let mut columns = Columns::default();
    let lost = variables.list.iter().find(|variable| matches!(variable.content, Content::Lost(_)));
    columns.traits.doubts.extend(lost.map(|lost| format!("not read: {}", lost.described())));
    search.arrange(&mut table, &mut columns).map_err(listed)?;
    table.name(variables, &mut columns)?;
    Ok(columns)
}

/// Keeps the struct or group `sheet`, or else that variable and the positions that it may need.
fn select(members: &mut Vec<Member<'_>>, sheet: &str) {
    let sheet = dotted(sheet);
    let is_inside = |member: &Member<'_>| {
        let rest = member.variable.group.strip_prefix(&sheet);
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    if members.iter().any(is_inside) {
        return members.retain(is_inside);
    }
    let named = |member: &Member<'_>| member.variable.path() == sheet;
    let Some(chosen) = members.iter().find(|member| named(member)).cloned() else {
        return members.clear();
    };
    let is_table = matches!(chosen.array.shape(), [a, b] if (4..=MAX_ARRAY_COLUMNS).contains(a.min(b)))
        && chosen.role == Role::Other;
    members.retain(|member| {
        let is_position = matches!(member.role, Role::Coordinate { .. } | Role::Positions);
        is_position && !is_table && !named(member)
    });
    members.push(Member { is_wanted: true, role: Role::Field, ..chosen });
}

struct Search<'a> {
    request: &'a Request<'a>,
    flattening: Fastest,
}

impl Search<'_> {
    /// The map of the one struct or group that holds a map, or else the best of all variables.
    fn best_of_groups<'a>(&self, all: &'a [Member<'a>]) -> Result<Option<Candidate<'a>>, String> {
        let groups: BTreeSet<&str> = all.iter().map(|member| member.group).collect();
        let best = |group| self.best(&all.iter().filter(|m| m.group == group).collect::<Vec<_>>());
        let mut maps: Vec<(&str, Candidate<'a>)> =
            groups.into_iter().filter_map(|group| Some((group, best(group)?))).collect();
        let overall = self.best(&all.iter().collect::<Vec<_>>());
        let merit = |map: &Candidate<'_>| (map.wanted() > 0, map.likeness);
        let top = maps.iter().map(|(_, map)| map).chain(&overall).map(merit).max();
        maps.retain(|(_, map)| Some(merit(map)) == top && map.likeness > Likeness::Part);
        let most = maps.iter().map(|(_, map)| map.wanted()).max();
        maps.retain(|(_, map)| Some(map.wanted()) == most);
        let is_enough = |map: &Candidate<'_>| {
            all.iter().filter(|member| member.is_wanted_by_path).all(|member| map.has(member))
        };
        maps.retain(|(_, map)| is_enough(map));
        match &maps[..] {
            [] => Ok(overall),
            [_] | [("", _), ..] => Ok(Some(maps.swap_remove(0).1)),
            [(first, _), (second, _), ..] => {
                Err(format!("both `{first}` and `{second}` hold a map; say which with --sheet"))
            }
        }
    }

    fn best<'a>(&self, members: &[&'a Member<'a>]) -> Option<Candidate<'a>> {
        let usual: BTreeSet<&[usize]> = members.iter().map(|m| self.usual(m, members)).collect();
        let shapes: BTreeSet<&[usize]> = members.iter().flat_map(|m| shapes(m.array)).collect();
        let merit = |table: &Candidate<'_>| {
            let rows: usize = table.shape.iter().product();
            let is_usual = usual.contains(&table.shape[..]);
            let has_field = table.parts.iter().any(|(member, _)| member.role == Role::Field);
            let fits = self.request.rows == Some(rows);
            (fits, table.wanted(), table.likeness, fits && has_field, is_usual, rows)
        };
        // Only the merits are kept, since a file may offer thousands of shapes.
        let mut ranked: Vec<_> = shapes
            .into_iter()
            .map(|shape| (merit(&self.candidate(shape, members)), shape))
            .collect();
        ranked.sort_unstable();
        let (top, shape) = ranked.pop()?;
        let mut best =
            Some(self.candidate(shape, members)).filter(|best| !best.parts.is_empty())?;
        let equals = ranked.iter().rev().take_while(|(other, _)| {
            (other.0, other.1, other.2) == (top.0, top.1, top.2)
                && top.2 > Likeness::PositionsAndMore
        });
        let mut others = equals.flat_map(|(_, shape)| self.candidate(shape, members).parts);
        let rival = others.find(|(member, _)| {
            matches!(member.role, Role::Field | Role::LikeField) && !best.has(member)
        });
        best.doubt = rival.map(|(member, _)| {
            let name = member.variable.path();
            format!("the file holds a smaller map too; --column {name} reads it")
        });
        Some(best)
    }

    /// The shape of the rows of a variable, when nothing but the variable itself tells.
    fn usual<'a>(&self, member: &Member<'a>, all: &[&Member<'_>]) -> &'a [usize] {
        let shape = member.array.shape();
        let is_numpy = self.flattening == Fastest::Last;
        let is_short = |length: usize| length <= MAX_ARRAY_COLUMNS;
        // Three or more arrays of one shape come from meshgrid.
        let is_mesh = || all.iter().filter(|other| other.array.shape() == shape).nth(2).is_some();
        match *shape {
            [_, _] if !shape.contains(&3) && is_mesh() => shape,
            // NumPy's rows come first, unless so few could make no map.
            [rows, columns] if is_short(columns) => {
                let lies_flat = rows < columns && (!is_numpy || self.request.is_map);
                if lies_flat { &shape[1..] } else { &shape[..1] }
            }
            [columns, _] if is_short(columns) => &shape[1..],
            [_, _, .., last] if last == 3 || is_numpy && is_short(last) => {
                let is_scalar = Column::new(&member.name).component().is_some();
                if is_scalar { shape } else { &shape[..shape.len() - 1] }
            }
            // One point, or one row.
            [3] if member.name.is_empty() && member.variable.shape.len() == 1 => &[],
            [length] if member.name.is_empty() && member.variable.shape == [1, length] => {
                if is_short(length) {
                    &[]
                } else {
                    shape
                }
            }
            _ => shape,
        }
    }

    fn candidate<'a>(&self, shape: &[usize], members: &[&'a Member<'a>]) -> Candidate<'a> {
        let mut table = Candidate {
            shape: shape.to_vec(),
            parts: Vec::new(),
            coordinates: Vec::new(),
            indexing: None,
            missing: None,
            likeness: Likeness::Nothing,
            doubt: None,
        };
        let coordinates = self.coordinates(&mut table, members);
        for &member in members {
            let coordinate = coordinates.iter().find(|(other, _)| *other == member);
            let columns = match coordinate {
                Some((_, array)) => Some(vec![(String::new(), array.clone())]),
                // Without rows, only a nameless array has columns.
                None if shape.is_empty() && !member.name.is_empty() && member.array.len() > 1 => {
                    None
                }
                None => self.columns(member.array, shape),
            };
            table.parts.extend(columns.map(|columns| (member, columns)));
        }
        table.coordinates = coordinates.into_iter().map(|(member, _)| member).collect();
        table.likeness = table.likeness();
        table
    }

    /// For each axis, the variables that can be its coordinate: whole arrays, else vectors along
    /// the axes of a grid, else numbers.
    fn coordinates<'a>(
        &self,
        table: &mut Candidate<'a>,
        members: &[&'a Member<'a>],
    ) -> Vec<(&'a Member<'a>, Array)> {
        let shape = &table.shape[..];
        let whole = |array: &Array| self.columns(array, shape).filter(|all| all.len() == 1);
        let along = |axis: usize| {
            let order = |member: &Member<'_>| {
                let Role::Coordinate { axis: own, rank } = member.role else { return None };
                let fit = match member.array.shape() {
                    _ if own != axis => return None,
                    _ if whole(member.array).is_some() => 0,
                    [length] if shape.len() > 1 && shape.contains(length) => 1,
                    [] => 2,
                    _ => return None,
                };
                Some((!member.is_wanted, fit, rank))
            };
            let best = members.iter().filter_map(|member| order(member)).min();
            members
                .iter()
                .copied()
                .filter(|m| best.is_some() && order(m) == best)
                .collect::<Vec<_>>()
        };
        let found = [0, 1, 2].map(along);
        let is_vector = |m: &Member<'_>| shape.len() > 1 && m.array.shape().len() == 1;
        let counts = [0, 1, 2].map(|axis| {
            found[axis].first().filter(|m| is_vector(m)).map_or(1, |member| member.array.len())
        });
        let indexing = Indexing::find(counts, shape, self.request.axes).filter(|_| shape.len() > 1);
        let has_any = found.iter().flatten().any(|member| member.array.len() > 1);
        let mut coordinates = Vec::new();
        for (axis, members) in found.iter().enumerate() {
            let index = indexing.as_ref().and_then(|i| i.axes.iter().position(|&a| a == axis));
            for &member in members {
                let array = match (whole(member.array), index) {
                    (Some(mut columns), _) => columns.pop().map(|(_, array)| array),
                    _ if member.array.len() == 1 && has_any => Some(member.array.spread(shape, 0)),
                    (_, Some(index)) if member.array.shape() == [shape[index]] => {
                        Some(member.array.spread(shape, index))
                    }
                    _ => None,
                };
                coordinates.extend(array.map(|array| (member, array)));
            }
        }
        let is_absent = |&axis: &usize| {
            !members
                .iter()
                .any(|m| matches!(m.role, Role::Coordinate { axis: own, .. } if own == axis))
        };
        table.missing =
            (0..3).find(is_absent).filter(|_| shape.len() == 2 && coordinates.len() == 2);
        table.indexing = indexing;
        coordinates
    }

    /// The columns that `array` gives rows of `shape`, and what each adds to its name.
    fn columns(&self, array: &Array, shape: &[usize]) -> Option<Vec<(String, Array)>> {
        let split = |array: &Array, axis: usize, stem: &str| {
            let parts = array.split(axis);
            let suffix = |index: usize| match parts.len() {
                3 => format!("{stem}_{}", LETTERS[index]),
                _ => format!("{stem}_{}", index + 1),
            };
            (0..parts.len()).map(|index| (suffix(index), parts[index].clone())).collect::<Vec<_>>()
        };
        let patches = |axis: usize, components: usize| {
            let patches = (1..).zip(array.split(axis));
            patches.flat_map(|(k, patch)| split(&patch, components, &format!("_{k}"))).collect()
        };
        Some(match array.shape() {
            own if own == shape => vec![(String::new(), array.clone())],
            [rest @ .., last] if rest == shape && *last <= MAX_ARRAY_COLUMNS => {
                split(array, rest.len(), "")
            }
            [first, rest @ ..] if rest == shape && *first <= MAX_ARRAY_COLUMNS => {
                split(array, 0, "")
            }
            [..=MAX_PATCHES, rows, 3] if shape == [*rows] => patches(0, 1),
            [3, rows, ..=MAX_PATCHES] if shape == [*rows] => patches(2, 0),
            _ if shape == [array.len()] => vec![(String::new(), array.flattened(self.flattening))],
            _ => return None,
        })
    }

    /// Puts the rows of a grid in the order x, y, z, and says how its indices were taken.
    fn arrange(&self, table: &mut Candidate<'_>, out: &mut Columns) -> Result<(), String> {
        let shape = &table.shape;
        let mut indexing = table.indexing.take();
        let scheme = self.request.counts.filter(|_| shape.len() > 1);
        if let Some(counts) = scheme.filter(|counts| array::size(counts) == array::size(shape)) {
            indexing = Some(Indexing::find(counts, shape, self.request.axes).ok_or_else(|| {
                let counts: Vec<usize> = counts.into_iter().filter(|&count| count > 1).collect();
                let (shape, counts) = (array::shown(shape), array::shown(&counts));
                format!("an array of {shape} does not lie on a scheme of {counts} points")
            })?);
        }
        out.traits.doubts.extend(table.doubt.take());
        let Some(indexing) = indexing else {
            if let Some(axes) = self.request.axes {
                return Err(format!("--axes {axes} fits no array on a grid of axes or a scheme"));
            }
            if shape.len() > 1 && table.likeness < Likeness::PositionsAndMore {
                let shape = array::shown(shape);
                out.notes.push(format!("the rows are a grid of {shape}, its last index fastest"));
            }
            return Ok(());
        };
        let taken = indexing.describe(shape, scheme.is_some() && self.request.is_sphere);
        if indexing.rival.is_some() { &mut out.traits.doubts } else { &mut out.notes }.push(taken);
        let order = indexing.sorting();
        for (_, array) in table.parts.iter_mut().flat_map(|(_, columns)| columns) {
            *array = array.permuted(&order);
        }
        Ok(())
    }
}

/// The shapes that the rows of an array could have.
fn shapes(array: &Array) -> Vec<&[usize]> {
    let shape = array.shape();
    let mut shapes = vec![shape];
    if let [rest @ .., ..=MAX_ARRAY_COLUMNS] = shape {
        shapes.push(rest);
    }
    if let [..=MAX_ARRAY_COLUMNS, rest @ ..] = shape {
        shapes.push(rest);
    }
    shapes
}
