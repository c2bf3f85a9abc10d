//! The `tesseral` command.

fn main() {}
