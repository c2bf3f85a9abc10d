//! Which column of a map holds the field, when the user names none.

use nalgebra::Vector3;
use tesseral_harmonics::Axis;

use super::reader::Reader;
use super::readings::rounded;
use crate::Result;
use crate::table::Gaps;

/// The share of the three components' sizes from which one of them is the obvious one.
const DOMINANT: f64 = 0.7;
/// How far a modulus may be from that of its components.
const MODULUS_TOLERANCE: f64 = 0.05;

impl Reader<'_> {
    /// The one of the `free` columns that can be the field, or the obvious one of several.
    pub(super) fn field_column(&mut self, free: &[usize]) -> Result<usize> {
        let table = self.table;
        let candidates = self.candidates(free);
        match candidates[..] {
            [] => {
                let all = table.names(0..table.columns().len());
                return Err(self.ambiguous(format!("none of {all} looks like the field"), "column"));
            }
            [only] => return Ok(only),
            [first, ..] if table.traits.image.is_some() => {
                let (count, name) = (candidates.len(), table.name(first));
                let warning =
                    format!("of {count} volumes, {name} is used; set --column for another");
                self.remarks.warnings.push(warning);
                return Ok(first);
            }
            _ => {}
        }
        if table.has_header() && self.components(&candidates).is_some() {
            // A bad cell is the cause, and must not take its column out of the choice.
            candidates.iter().take(4).try_for_each(|&column| self.typical(column).map(drop))?;
        }
        let sizes: Vec<(usize, f64)> =
            candidates.iter().take(12).filter_map(|&c| Some((c, self.typical(c).ok()?))).collect();
        let dominant = |components: &[usize]| {
            let sizes = || sizes.iter().filter(|(column, _)| components.contains(column));
            let total: f64 = sizes().map(|(_, size)| size.abs()).sum();
            sizes().find(|(_, size)| size.abs() > DOMINANT * total).copied()
        };
        let four = self.vector_and_modulus(&candidates).filter(|_| candidates.len() == 4);
        if let Some([x, y, z, modulus]) = four.filter(|four| self.disagreements_of(*four).is_some())
        {
            // A shim has to know which way the field points, and a modulus does not say.
            let other = match dominant(&[x, y, z]) {
                Some((column, size)) if size < 0.0 => {
                    format!(
                        "the strongest, {}, is negative: set --column for it",
                        table.name(column)
                    )
                }
                _ => "set --column for a component".to_owned(),
            };
            self.remarks.warnings.push(format!(
                "the file holds three components and their modulus, {}, which is used; {other}",
                table.name(modulus)
            ));
            return Ok(modulus);
        }
        let three = self.components(&candidates).filter(|_| candidates.len() == 3);
        if let Some((column, _)) = three.filter(|_| table.has_header()).and_then(|c| dominant(&c)) {
            self.remarks.warnings.push(format!(
                "the file holds three components, of which {} is the strongest and is used; \
                 set --column for another",
                table.name(column)
            ));
            return Ok(column);
        }
        let shown = |&column: &usize| match sizes.iter().find(|(other, _)| *other == column) {
            Some((_, size)) => format!("{} (about {})", table.name(column), rounded(*size)),
            None => table.name(column),
        };
        let shown = candidates.iter().take(12).map(shown).collect::<Vec<_>>().join(", ");
        Err(self.ambiguous(format!("the field could be any of {shown}"), "column"))
    }

    /// Those of the `free` columns that are most like a field.
    fn candidates(&self, free: &[usize]) -> Vec<usize> {
        let (table, columns) = (self.table, self.table.columns());
        let likeness = |column: usize| match &columns[column] {
            // What stands left of the positions counts the rows.
            _ if !table.has_header() => u8::from(!(column == 0 && free.get(1) == Some(&4))),
            heading if heading.key().is_empty() => u8::from(free.len() == 1),
            heading if heading.is_ancillary() => 0,
            heading if heading.is_field_strength() => 3,
            heading if heading.is_offset() && heading.is_field() => 4,
            heading if heading.is_field() => 5,
            heading
                if heading.unit().is_some_and(|unit| unit.eq_ignore_ascii_case("ppm"))
                    || heading.is_offset() =>
            {
                2
            }
            _ => 1,
        };
        let best = free.iter().map(|&column| likeness(column)).max().filter(|&best| best > 0);
        free.iter().copied().filter(|&column| Some(likeness(column)) == best).collect()
    }

    /// The columns of Bx, By and Bz among `free`, if there is just one such set.
    pub(super) fn components(&self, free: &[usize]) -> Option<[usize; 3]> {
        if !self.table.has_header() {
            return free.try_into().ok();
        }
        let columns = self.table.columns();
        let named = |&column: &usize| Some((column, columns[column].component()?));
        let mut named: Vec<_> = free.iter().filter_map(named).collect();
        if named.iter().any(|(column, _)| !columns[*column].is_field_strength()) {
            named.retain(|(column, _)| !columns[*column].is_field_strength());
        }
        named.sort_by_key(|(_, (axis, stem))| (*stem, axis.index()));
        let sets = named.chunk_by(|a, b| a.1.1 == b.1.1);
        let mut sets = sets.filter(|set| set.iter().map(|(_, (axis, _))| *axis).eq(Axis::ALL));
        let set = sets.next().filter(|_| sets.next().is_none())?;
        Some([set[0].0, set[1].0, set[2].0])
    }

    /// The columns that seem to be Bx, By, Bz and |B|.
    fn vector_and_modulus(&self, free: &[usize]) -> Option<[usize; 4]> {
        if !self.table.has_header() {
            return free.try_into().ok();
        }
        let [x, y, z] = self.components(free)?;
        let is_modulus = |&column: &usize| {
            let heading = &self.table.columns()[column];
            heading.is_modulus()
                && heading.is_field_strength() == self.table.columns()[x].is_field_strength()
        };
        Some([x, y, z, free.iter().copied().find(is_modulus)?])
    }

    /// For each row, whether its modulus disagrees with its components: a sign that the probe
    /// dropped a value. `None` unless the table names all four and they agree as a rule.
    pub(super) fn disagreements(&self) -> Option<Vec<bool>> {
        let all: Vec<usize> = (0..self.table.columns().len()).collect();
        self.disagreements_of(self.vector_and_modulus(&all).filter(|_| self.table.has_header())?)
    }

    fn disagreements_of(&self, columns: [usize; 4]) -> Option<Vec<bool>> {
        let rows = self.table.values(columns.map(|column| (column, None)), Gaps::AsNan).ok()?;
        let disagrees = |[x, y, z, modulus]: [f64; 4]| {
            (Vector3::new(x, y, z).norm() - modulus.abs()).abs() > MODULUS_TOLERANCE * modulus.abs()
        };
        let verdicts: Vec<bool> = rows.into_iter().map(disagrees).collect();
        (10 * verdicts.iter().filter(|&&verdict| verdict).count() < verdicts.len())
            .then_some(verdicts)
    }
}
