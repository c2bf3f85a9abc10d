//! An output on its way to its place.
//!
//! A draft has no name while it is written, so the system removes it however the program ends.
//! It gets one only for the moment before it is renamed over its target.

use std::fs::{self, File};
use std::io::{self, Seek};
use std::path::Path;

use tempfile::{Builder, TempPath};

#[derive(Debug)]
pub(super) enum Draft {
    Nameless(File),
    Named(TempPath),
}

/// An empty file without a name, on the same disk as `target`.
pub(super) fn nameless(target: &Path) -> io::Result<File> {
    tempfile::tempfile_in(folder(target))
}

impl Draft {
    /// The draft under a visible name beside `target`, with the permissions that `target` has or
    /// would get.
    pub(super) fn named(self, target: &Path) -> io::Result<TempPath> {
        let mut file = match self {
            Self::Named(path) => return Ok(path),
            Self::Nameless(file) => file,
        };
        let old = fs::metadata(target).ok();
        let settle = |file: &File| {
            let Some(old) = &old else { return Ok(()) };
            file.set_permissions(old.permissions())?;
            // Without this a power cut could leave neither the old file nor the new one.
            file.sync_data()
        };
        let mut names = Builder::new();
        names.prefix("tesseral-").suffix(".part");
        if let Ok(linked) = names.make_in(folder(target), |name| link(&file, name)) {
            settle(&file)?;
            return Ok(linked.into_temp_path());
        }
        let create = |name: &Path| File::options().write(true).create_new(true).open(name);
        let mut copy = names.make_in(folder(target), create)?;
        file.rewind()?;
        io::copy(&mut file, copy.as_file_mut())?;
        settle(copy.as_file())?;
        Ok(copy.into_temp_path())
    }
}

fn folder(target: &Path) -> &Path {
    target.parent().unwrap_or(target)
}

#[cfg(target_os = "linux")]
fn link(file: &File, name: &Path) -> io::Result<()> {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, linkat};

    let open = format!("/proc/self/fd/{}", file.as_raw_fd());
    Ok(linkat(CWD, open, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
}

#[cfg(not(target_os = "linux"))]
fn link(_: &File, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    /// A file that has lost its name cannot be linked, as on a disk without nameless files.
    #[test]
    fn a_draft_that_cannot_be_linked_is_copied() {
        let folder = tempfile::tempdir().unwrap();
        let mut file = tempfile::NamedTempFile::new_in(&folder).unwrap().into_file();
        file.write_all(b"whole").unwrap();
        let named = Draft::Nameless(file).named(&folder.path().join("out")).unwrap();
        assert_eq!(fs::read_to_string(&named).unwrap(), "whole");
    }
}
