//! A benchmark's arguments and memory.

use std::process::Command;

use crate::Outcome;

/// Whether the arguments name this `job`, or none at all.
pub fn is_chosen(job: &str) -> bool {
    let named: Vec<String> =
        std::env::args().skip(1).filter(|name| !name.starts_with('-')).collect();
    named.is_empty() || named.iter().any(|name| name == job)
}

/// Runs this benchmark again for one `job`, whose peak memory is then its own.
pub fn in_own_process(job: &str) -> Outcome<()> {
    let status = Command::new(std::env::current_exe()?).arg(job).status()?;
    if status.success() { Ok(()) } else { Err(format!("{job} failed").into()) }
}

/// The most memory that the process has held, where the system tells.
pub fn peak_memory() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    format!("peak memory {}", peak.map_or("unknown", str::trim))
}
