//! Peers that are written in Python.

use std::io::Write;
use std::process::{Command, Stdio};

use crate::Outcome;

/// What a file of `benches/scripts` prints, given `input` on its standard input.
///
/// The environment variable `PYTHON` names the interpreter; the default is `python3`.
pub fn run_script(name: &str, arguments: &[&str], input: &[u8]) -> Outcome<String> {
    let mut child = Command::new(std::env::var_os("PYTHON").unwrap_or_else(|| "python3".into()))
        .arg(format!("{}/scripts/{name}", env!("CARGO_MANIFEST_DIR")))
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let written = child.stdin.take().ok_or("no pipe to Python")?.write_all(input);
    let output = child.wait_with_output()?;
    if !output.status.success() {
        return Err(format!("{name} failed; set PYTHON to an interpreter with its imports").into());
    }
    written?;
    Ok(String::from_utf8(output.stdout)?)
}
