//! The `tesseral` binary, run as a user runs it. Each command has a module.

#![allow(dead_code)]

// files

// mapping

// design

// blocks

// shim

// coils

mod scratch;
