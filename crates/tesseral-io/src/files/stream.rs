//! Outputs that are pipes, devices or open descriptors, which renaming would destroy.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

pub(super) fn is_stream(path: &Path) -> bool {
    let descriptors = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];
    descriptors.iter().any(|name| path.starts_with(name))
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Opens a stream. A second opening of stdout or stderr would have a position of its own, and what
/// is printed later would overwrite the output.
pub(super) fn open(path: &Path) -> io::Result<Box<dyn Write>> {
    Ok(if is_stdout(path) {
        Box::new(io::stdout().lock())
    } else if leads_to(path, io::stderr()) {
        Box::new(io::stderr())
    } else {
        Box::new(File::options().append(true).open(path)?)
    })
}

pub(super) fn is_stdout(path: &Path) -> bool {
    leads_to(path, io::stdout())
}

/// Whether `path` is the file or pipe behind `stream`. A terminal or `/dev/null` can be shared.
#[cfg(unix)]
fn leads_to(path: &Path, stream: impl std::os::fd::AsFd) -> bool {
    use std::os::unix::fs::{FileTypeExt, MetadataExt};
    let open = stream.as_fd().try_clone_to_owned().and_then(|copy| File::from(copy).metadata());
    let (Ok(open), Ok(named)) = (open, fs::metadata(path)) else { return false };
    (open.dev(), open.ino()) == (named.dev(), named.ino()) && !open.file_type().is_char_device()
}

#[cfg(not(unix))]
fn leads_to<T>(_: &Path, _: T) -> bool {
    false
}
