//! Design problems, and the parts list and drawing of a designed magnet.
//!
//! ```
//! use tesseral_design::{Progress, SearchOptions};
//! use tesseral_io::design::{DesignProblem, parts_list};
//! use tesseral_io::document::Document;
//!
//! let text = "format = 1\nkind = 'aubert'\ncube_size = '12 mm'\ncount = 12\n\
//!             radius = '35 mm'\npolarization = 1.38";
//! let problem = DesignProblem::from_document(&Document::parse(text, "aubert.toml")?)?;
//! let design = problem.family.solve(&SearchOptions::default(), Progress::none())?;
//! assert_eq!(parts_list(&design.assembly, problem.density)?.lines().count(), 1 + 24);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod block;
mod drawing;
mod parts;
mod problem;

pub use drawing::ring_drawing;
pub use parts::parts_list;
pub use problem::{DesignProblem, Family};

/// The magnet file of `design`: its blocks, and the materials that it was designed for.
///
/// # Errors
/// As [`magnet::to_toml`](crate::magnet::to_toml).
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let text = "format = 1\nkind = 'aubert'\ncube_size = '12 mm'\ncount = 12\nlayers = 2\nradius = '35 mm'\npolarization = 1.38";
/// let problem = design::DesignProblem::from_document(&Document::parse(text, "aubert.toml")?)?;
/// let found = problem.family.solve(&tesseral_design::SearchOptions::default().with_starts(4), Progress::none())?;
/// assert_eq!(design::magnet_file(&found)?.matches("[[source]]").count(), 48);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn magnet_file(design: &tesseral_design::Design) -> crate::Result<String> {
    let magnet = tesseral_blocks::MagnetModel::from(design.assembly.clone());
    crate::magnet::model_to_toml(
        &magnet.with_permeability(design.permeability).with_iron(design.iron.clone()),
    )
}
