//! The rows of a `solved` source.

use nalgebra::{Matrix3, Point3, Vector3};
use tesseral_sources::{Shape, Solved, SolvedCell, SolvedImage, SolvedPanel};

use super::Built;
use crate::Result;
use crate::document::{Section, Value, number_list};

pub(super) const KEYS: [&str; 3] = ["panels", "cells", "images"];

fn panel(row: Value<'_>) -> Result<SolvedPanel> {
    let numbers = row.list(Value::number)?;
    let Some((&charge, corners)) = numbers.split_first().filter(|(_, rest)| rest.len() % 3 == 0)
    else {
        return Err(row.error("a panel is its charge, and then x, y and z of each corner"));
    };
    let corners = corners.chunks_exact(3).map(Point3::from_slice).collect();
    SolvedPanel::new(corners, charge).map_err(|error| row.error(error))
}

fn cell(row: Value<'_>) -> Result<SolvedCell> {
    let numbers: [f64; 72] = row.array(Value::number)?;
    let [corners, polarization, field] = [0, 24, 48].map(|first| {
        std::array::from_fn(|k| Vector3::from_row_slice(&numbers[first + 3 * k..][..3]))
    });
    SolvedCell::new(corners.map(Point3::from), polarization, field)
        .map_err(|error| row.error(error))
}

fn image(row: Value<'_>) -> Result<SolvedImage> {
    let [sign, rows @ ..]: [f64; 10] = row.array(Value::number)?;
    SolvedImage::new(Matrix3::from_row_slice(&rows), sign).map_err(|error| row.error(error))
}

pub(super) fn read(section: Section<'_>) -> Built {
    let panels = section.required("panels")?.list(panel)?;
    let cells = section.optional("cells", |rows| rows.list(cell))?.unwrap_or_default();
    let images = section.required("images")?.list(image)?;
    Ok(Solved::new(panels, cells, images).map(Shape::from))
}

fn rows<T>(items: &[T], numbers: impl Fn(&T) -> Vec<f64>) -> String {
    let lines = items.iter().map(|item| format!("  {},\n", number_list(&numbers(item))));
    format!("[\n{}]", lines.collect::<String>())
}

pub(in crate::magnet) fn keys(solved: &Solved) -> Vec<(&'static str, String)> {
    let panel = |panel: &SolvedPanel| {
        let corners = panel.corners().iter().flat_map(|corner| corner.iter().copied());
        [panel.charge()].into_iter().chain(corners).collect()
    };
    let cell = |cell: &SolvedCell| {
        let corners = cell.corners().iter().map(|corner| &corner.coords);
        corners.chain(cell.polarization()).chain(cell.field()).flatten().copied().collect()
    };
    let image =
        |image: &SolvedImage| [&[image.sign()], image.matrix().transpose().as_slice()].concat();
    vec![
        ("images", rows(solved.images(), image)),
        ("panels", rows(solved.panels(), panel)),
        ("cells", rows(solved.cells(), cell)),
    ]
}
