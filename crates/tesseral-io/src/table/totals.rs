//! Tells a spreadsheet's row of totals from a row whose label happens to be `Total`.

use std::borrow::Cow;

use super::{cells, key_of};

/// Whether a row with this first cell may be one of totals or means.
pub(super) fn is_named_so(cell: &str) -> bool {
    const WORDS: [&str; 7] = ["total", "totals", "grandtotal", "sum", "mean", "average", "avg"];
    cell.len() < 20 && WORDS.contains(&key_of(cell).as_str())
}

#[derive(Debug, Clone, Copy, Default)]
struct Sum {
    values: f64,
    sizes: f64,
    count: f64,
}

/// The sums of each column, over all rows so far and over those since the last total.
#[derive(Debug, Default)]
pub(super) struct Totals {
    /// How many rows have been added.
    pub(super) rows: usize,
    sums: Vec<[Sum; 2]>,
}

impl Totals {
    pub(super) fn add(&mut self, row: &[Cow<'_, str>]) {
        self.rows += 1;
        self.sums.resize(self.sums.len().max(row.len()), Default::default());
        for (column, value) in numbers(row) {
            for sum in &mut self.sums[column] {
                sum.values += value;
                sum.sizes += value.abs();
                sum.count += 1.0;
            }
        }
    }

    /// Whether every number of `row` is the sum or the mean of those above it, but for rounding.
    pub(super) fn close_with(&mut self, row: &[Cow<'_, str>]) -> bool {
        let is_total = |(column, value): (usize, f64)| {
            let fits = |sum: &Sum| {
                let is_near = |times: f64| (value * times - sum.values).abs() <= 0.01 * sum.sizes;
                sum.count > 0.0 && (is_near(1.0) || is_near(sum.count))
            };
            self.sums.get(column).is_some_and(|sums| sums.iter().any(fits))
        };
        let is_total = numbers(row).all(is_total);
        if is_total {
            self.sums.iter_mut().for_each(|[_, recent]| *recent = Sum::default());
        }
        is_total
    }
}

fn numbers<'a>(row: &'a [Cow<'_, str>]) -> impl Iterator<Item = (usize, f64)> + 'a {
    let number =
        |(column, cell): (usize, &Cow<'_, str>)| Some((column, cells::number(cell)?.value));
    row.iter().enumerate().skip(1).filter_map(number).filter(|(_, value)| value.is_finite())
}
