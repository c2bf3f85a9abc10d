//! Coil problems in; wire paths, winding templates and formers out.
//!
//! ```
//! use tesseral_io::coil::CoilProblem;
//! use tesseral_io::document::Document;
//!
//! let text = r#"
//!     format = 1
//!     method = "target-field"
//!     b0 = "x"
//!     gradient = "y"
//!     radius = "137 mm"
//!     wire_diameter = "1.5 mm"
//!     plateau = "155 mm"
//!     turns = 12
//! "#;
//! let problem = CoilProblem::from_document(&Document::parse(text, "y.toml")?)?;
//! let coil = problem.design(tesseral_progress::Progress::none())?;
//! assert_eq!(coil.loops(), 4 * 12);
//! assert!(tesseral_io::coil::to_csv(&coil).starts_with("wire,x,y,z\n"));
//! # Ok::<(), tesseral_io::Error>(())
//! ```

mod boards;
pub mod gerber;
mod pattern;
mod problem;
mod support;
mod workshop;

pub use pattern::to_svg;
pub use problem::CoilProblem;
pub use workshop::{to_csv, to_stl};
