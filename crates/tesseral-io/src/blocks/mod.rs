//! The files of real blocks: Hall scans, fixtures, tables of blocks, sheets, and the `[permeability]`
//! table of a magnet file.
//!
//! ```
//! use tesseral_io::{blocks, table::Table};
//!
//! let table = Table::parse("id,jx,jy,jz\nA17,0.03,0.02,1.38\n", "blocks.csv")?;
//! let batch = blocks::from_table(&table)?;
//! assert_eq!(blocks::to_csv(&batch), "id,jx,jy,jz\nA17,0.03,0.02,1.38\n");
//! # Ok::<(), tesseral_io::Error>(())
//! ```

pub mod fixture;
pub mod permeability;
pub mod scans;
pub mod sheets;

use std::collections::HashMap;
use std::path::Path;

use tesseral_blocks::{Batch, Block};

use crate::csv::{Cell, Csv};
use crate::table::Table;
use crate::units::Unit;
use crate::{Files, Result};

const ID: [&str; 5] = ["id", "block", "blockid", "label", "name"];

/// Reads a table of blocks with the columns `id`, `jx`, `jy` and `jz`.
///
/// # Errors
/// As [`Table::read`] and [`from_table`].
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("blocks.csv");
/// std::fs::write(&path, "id,jx,jy,jz\nA17,0,0,1.38\n")?;
/// assert_eq!(blocks::read(&Files::new(), &path)?[0].strength(), 1.38);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read(files: &Files, path: impl AsRef<Path>) -> Result<Vec<Block>> {
    from_table(&Table::read(files, path)?)
}

/// The blocks of a table. Polarizations are in tesla unless it states a unit; other columns are ignored.
///
/// # Errors
/// If a column is missing, a value is not a finite number, or an id is empty or repeated.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let table = Table::parse("id,jx,jy,jz [mT]\nA17,0,0,1250\n", "blocks.csv")?;
/// assert_eq!(blocks::from_table(&table)?[0].strength(), 1.25);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn from_table(table: &Table) -> Result<Vec<Block>> {
    let ids = ids(table, table.require(&ID)?)?;
    let columns = [table.require(&["jx"])?, table.require(&["jy"])?, table.require(&["jz"])?];
    let mut first_rows = HashMap::new();
    let block = |(row, (id, polarization)): (usize, (String, _))| {
        if let Some(first) = first_rows.insert(id.clone(), row) {
            return Err(table
                .row_error(row, format!("the id `{id}` is also on line {}", table.line(first))));
        }
        Block::new(id, polarization).map_err(|error| table.row_error(row, error))
    };
    ids.into_iter().zip(table.vectors(columns, Unit::TESLA)?).enumerate().map(block).collect()
}

/// `blocks` as the table that [`read`] reads.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let block = tesseral_blocks::Block::new("A17", [0.03, 0.02, 1.38].into())?;
/// assert_eq!(blocks::to_csv(&[block]), "id,jx,jy,jz\nA17,0.03,0.02,1.38\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn to_csv(blocks: &[Block]) -> String {
    let mut csv = Csv::new(&["id", "jx", "jy", "jz"]);
    blocks.iter().for_each(|block| {
        csv.row([block.id().into()].into_iter().chain(cells(block.polarization())))
    });
    csv.finish()
}

/// A calibrated `batch` as the table that [`read`] reads, with its uncertainties and flags.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// # use tesseral_blocks::{BlockModel, Fixture, Part, Reading, Scan, calibrate_batch, nalgebra::Point3};
/// # let cube = Part::new(tesseral_sources::Cuboid::cube(0.01, [0.0, 0.0, 1.3].into())?);
/// # let grid = (0..9).map(|k| Point3::new(f64::from(k % 3 - 1), f64::from(k / 3 - 1), 1.5) * 0.01);
/// # let scans = [Scan::new("A", grid.map(|at| Reading::new(at, cube.field(&at).z)).collect())];
/// # let model = BlockModel::cuboid([0.01; 3].into())?;
/// # let batch = calibrate_batch(&scans, &model, Some(&Fixture::default()), &Default::default())?;
/// // `batch` holds one block of 1.3 T.
/// let again = blocks::from_table(&Table::parse(blocks::batch_to_csv(&batch), "blocks.csv")?)?;
/// assert!((again[0].strength() - 1.3).abs() < 1e-10);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn batch_to_csv(batch: &Batch) -> String {
    let mut csv = Csv::new(&[
        "id", "jx", "jy", "jz", "sigma_x", "sigma_y", "sigma_z", "strength", "tilt_deg",
        "residual", "flags",
    ]);
    for entry in &batch.entries {
        let (block, fit) = (&entry.block, &entry.calibration);
        let mut row = vec![block.id().into()];
        row.extend(cells(block.polarization()).into_iter().chain(cells(fit.uncertainty())));
        row.extend([block.strength(), block.tilt().to_degrees(), fit.residual].map(Cell::from));
        row.push(entry.flags.iter().map(ToString::to_string).collect::<Vec<_>>().join("+").into());
        csv.row(row);
    }
    csv.finish()
}

fn ids(table: &Table, column: usize) -> Result<Vec<String>> {
    let ids = table.texts(column)?;
    match ids.iter().position(String::is_empty) {
        Some(row) => Err(table.row_error(row, "the block has no id")),
        None => Ok(ids),
    }
}

fn cells(vector: nalgebra::Vector3<f64>) -> [Cell; 3] {
    // Adding zero turns −0 into 0.
    [vector.x, vector.y, vector.z].map(|component| Cell::from(component + 0.0))
}

#[cfg(test)]
mod tests {
    use nalgebra::{Matrix5, Point3, Vector3};
    use proptest::prelude::*;
    use tesseral_blocks::{Fixture, Permeability};

    use super::*;
    use crate::document::Document;

    const BLOCKS: &str = "id,jx,jy,jz\n007,0.03,0.02,1.38\nB2,0,-0.01,1.37\n";
    const SCANS: &str =
        "id,turn_deg,x (mm),y (mm),z (mm),b (mT)\nA,0,1,2,20,45\nB,0,1,2,20,44\nA,90,1,2,20,46\n";

    fn parse(text: &str) -> Result<Vec<Block>> {
        from_table(&Table::parse(text, "blocks.csv")?)
    }

    fn material(text: &str) -> Result<Permeability> {
        permeability::read(
            Document::parse(text, "magnet.toml")?.root().required("permeability")?.section()?,
        )
    }

    #[test]
    fn awkward_ids_survive_a_round_trip() {
        let block = |id| Block::new(id, Vector3::new(0.1 + 0.2, -1e-9, 1.38)).unwrap();
        let blocks = ["#1", "007", "=1+1", "a,\"b\"", "µ 7", "-3", "1e3"].map(block);
        assert_eq!(parse(&to_csv(&blocks)).unwrap(), blocks);
    }

    #[test]
    fn a_repeated_id_names_both_lines() {
        let message = parse(&BLOCKS.replace("B2", "007")).unwrap_err().to_string();
        assert_eq!(message, "blocks.csv, line 3: the id `007` is also on line 2");
    }

    #[test]
    fn readings_are_gathered_by_block() {
        let scans = scans::from_table(
            &Table::parse(SCANS, "scan.csv").unwrap(),
            &scans::ScanOptions::default(),
        )
        .unwrap();
        assert_eq!(scans.rows, [vec![0, 2], vec![1]]);
        let last = scans.scans[0].readings[1];
        assert_eq!(
            (last.position, last.turn, last.field),
            (Point3::new(0.001, 0.002, 0.02), 90.0_f64.to_radians(), 0.046)
        );
    }

    #[test]
    fn a_fixture_and_a_material_survive_a_round_trip() {
        let bench = Fixture::new([0.02, -0.01], Point3::new(1e-4, 0.0, 2e-4)).unwrap();
        let bench = bench
            .with_covariance(Matrix5::from_fn(|i, j| if i == j { 3e-9 } else { 1e-9 }))
            .unwrap();
        let document = Document::parse(&fixture::to_toml(&bench), "fixture.toml").unwrap();
        assert_eq!(fixture::from_document(&document).unwrap(), bench);

        let text = "format = 1\n[permeability]\nparallel = 1.05\nperpendicular = 1.17\ncells = 2\ncoercivity = \"955 kA/m\"\n";
        let expected = Permeability::anisotropic(1.05, 1.17)
            .unwrap()
            .with_cells([2; 3])
            .unwrap()
            .with_coercivity(955e3)
            .unwrap();
        assert_eq!(material(text).unwrap(), expected);
        assert_eq!(
            material(&format!("format = 1\n{}", permeability::to_toml(&expected))).unwrap(),
            expected
        );
        assert!(
            material(&text.replace("1.05", "0.05"))
                .unwrap_err()
                .to_string()
                .contains("from 1 to 1000")
        );
    }

    proptest! {
        #[test]
        fn damaged_files_give_an_error_or_finite_numbers(at in 0..400_usize, cut in 0..8_usize, junk in "(nan|inf|1e999|[-,;\"\n=\\[0-9a-z]){0,3}") {
            let damage = |text: &str| {
                let at = at % text.len();
                format!("{}{junk}{}", &text[..at], &text[(at + cut).min(text.len())..])
            };
            prop_assert!(parse(&damage(BLOCKS)).iter().flatten().all(|block| block.strength().is_finite()));
            if let Ok(file) = Table::parse(damage(SCANS), "scan.csv").and_then(|table| scans::from_table(&table, &Default::default())) {
                prop_assert!(file.scans.iter().flat_map(|scan| &scan.readings).all(|reading| reading.field.is_finite()));
            }
            let bench = Document::parse(&damage(&fixture::to_toml(&Fixture::default())), "fixture.toml");
            prop_assert!(bench.and_then(|file| fixture::from_document(&file)).iter().all(|bench| bench.normal().z > 0.0));
            let soft = material(&damage("format = 1\n[permeability]\nrelative = 1.05\ncells = [1, 2, 3]\n"));
            prop_assert!(soft.iter().all(|soft| soft.parallel() >= 1.0));
        }
    }
}
