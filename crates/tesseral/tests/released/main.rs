//! The promises of the release, commit 0a79756: its programs compile and its files open.
//!
//! Both modules use only the released API, and pass at that commit too, but for the test of a
//! permeable magnet file.
#![allow(deprecated, clippy::unwrap_used)]

mod files;
#[allow(dead_code, unused_imports, clippy::all, reason = "that it compiles is the check")]
mod program;
