use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use crate::{Error, Place, Result, text};

const MAX_BYTES: u64 = 2 << 30;
const MAX_LINKS: usize = 40;

/// The inputs and outputs of one job.
///
/// Everything read through it, files named inside other files included, is safe from being
/// written through it, under any spelling or link. Outputs appear whole or not at all.
///
/// A job with several outputs calls [`reserve`](Self::reserve) for each before its long work,
/// [`stage`](Self::stage) for each after it, and [`commit`](Self::commit) once.
#[derive(Debug, Default)]
pub struct Files {
    ledger: Mutex<Ledger>,
}

#[derive(Debug, Default)]
struct Ledger {
    inputs: Vec<Known>,
    reserved: Vec<Known>,
    staged: Vec<(Known, TempPath)>,
}

/// A file by the name that the user gave it and by what it really is.
#[derive(Debug)]
struct Known {
    name: PathBuf,
    real: PathBuf,
    inode: Option<(u64, u64)>,
}

impl Known {
    fn new(name: &Path) -> io::Result<Self> {
        Ok(Self { name: name.to_owned(), real: resolve(name)?, inode: inode(name) })
    }

    fn is(&self, other: &Self) -> bool {
        self.real == other.real || (self.inode.is_some() && self.inode == other.inode)
    }
}

impl Files {
    /// A job that has read and written nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads a file of at most 2 GiB, and protects it from this job's outputs.
    ///
    /// # Errors
    /// If it cannot be read, is too large, or is reserved as an output.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Vec<u8>> {
        let path = path.as_ref();
        let failed = |source| Error::Read { path: path.to_owned(), source };
        let too_large = || Place::file(path).invalid("the file is larger than the limit of 2 GiB");
        let file = File::open(path).map_err(failed)?;
        let metadata = file.metadata().map_err(failed)?;
        if metadata.len() > MAX_BYTES {
            return Err(too_large());
        }
        if metadata.is_file() {
            let input = Known::new(path).map_err(failed)?;
            let mut ledger = self.ledger();
            let staged = ledger.staged.iter().map(|(known, _)| known);
            if let Some(output) = ledger.reserved.iter().chain(staged).find(|o| o.is(&input)) {
                let output = output.name.clone();
                return Err(Error::OverwritesInput { output, input: input.name });
            }
            ledger.inputs.push(input);
        }
        let mut bytes = Vec::with_capacity(metadata.len() as usize + 1);
        file.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(failed)?;
        if bytes.len() as u64 > MAX_BYTES { Err(too_large()) } else { Ok(bytes) }
    }

    /// Reads a text file in any encoding that [`text::decode`] knows.
    ///
    /// # Errors
    /// As [`read`](Self::read), and if the file is not text.
    pub fn read_text(&self, path: impl AsRef<Path>) -> Result<String> {
        let path = path.as_ref();
        text::decode(self.read(path)?).ok_or_else(|| Place::file(path).invalid("not a text file"))
    }

    /// Announces an output, so that a bad path is refused before the work and not after it.
    ///
    /// # Errors
    /// If `path` is an input, is reserved already, or cannot be written.
    pub fn reserve(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        if is_stream(path) {
            return Ok(());
        }
        let output = self.admit(path)?;
        let mut ledger = self.ledger();
        if ledger.reserved.iter().any(|other| other.is(&output)) {
            return Err(Error::DuplicateOutput { path: output.name });
        }
        // Only trying shows whether the folder takes a new file.
        draft(&output.real).map_err(|source| Error::Write { path: path.to_owned(), source })?;
        ledger.reserved.push(output);
        Ok(())
    }

    /// Writes `contents` to `path` now, whole or not at all, along with anything staged.
    ///
    /// # Errors
    /// As [`stage`](Self::stage) and [`commit`](Self::commit).
    pub fn write(&self, path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<()> {
        self.stage(path, |out| out.write_all(contents.as_ref()))?;
        self.commit()
    }

    /// Lets `fill` write a draft beside `path`. [`commit`](Self::commit) puts it in place;
    /// dropping `self` first removes it. Pipes and devices are written at once.
    ///
    /// # Errors
    /// If `path` is an input, is staged already, or cannot be written.
    pub fn stage(
        &self,
        path: impl AsRef<Path>,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let path = path.as_ref();
        let failed = |source| Error::Write { path: path.to_owned(), source };
        let fill = |file: &File| {
            let mut out = BufWriter::with_capacity(1 << 16, file);
            fill(&mut out).and_then(|()| out.flush())
        };
        if is_stream(path) {
            return File::options().append(true).open(path).and_then(|f| fill(&f)).map_err(failed);
        }
        let output = self.admit(path)?;
        let draft = draft(&output.real).map_err(failed)?;
        fill(draft.as_file()).map_err(failed)?;
        // Without this a power cut could leave neither the old file nor the new one.
        if output.real.exists() {
            draft.as_file().sync_data().map_err(failed)?;
        }
        self.ledger().staged.push((output, draft.into_temp_path()));
        Ok(())
    }

    /// Puts every staged output in its place.
    ///
    /// # Errors
    /// If a draft cannot be renamed.
    pub fn commit(&self) -> Result<()> {
        let staged = std::mem::take(&mut self.ledger().staged);
        for (output, draft) in staged {
            let failed = |source| Error::Write { path: output.name, source };
            draft.persist(&output.real).map_err(|refusal| failed(refusal.error))?;
        }
        Ok(())
    }

    fn admit(&self, path: &Path) -> Result<Known> {
        let failed = |source| Error::Write { path: path.to_owned(), source };
        let output = Known::new(path).map_err(failed)?;
        let ledger = self.ledger();
        if let Some(input) = ledger.inputs.iter().find(|input| input.is(&output)) {
            return Err(Error::OverwritesInput { output: output.name, input: input.name.clone() });
        }
        if ledger.staged.iter().any(|(other, _)| other.is(&output)) {
            return Err(Error::DuplicateOutput { path: output.name });
        }
        if output.real.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
            return Err(failed(io::Error::other("it names a folder, not a file")));
        }
        if fs::metadata(&output.real).is_ok_and(|old| old.permissions().readonly()) {
            return Err(failed(io::Error::other("the file is read-only")));
        }
        Ok(output)
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The absolute path without links, also for a file that does not exist yet.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    if let Ok(real) = fs::canonicalize(path) {
        return Ok(real);
    }
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else {
            return Err(io::Error::other("it names no file"));
        };
        let folder = fs::canonicalize(folder).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => io::Error::new(error.kind(), "its folder does not exist"),
            _ => error,
        })?;
        match fs::read_link(&path) {
            Ok(target) => path = folder.join(target),
            Err(_) => return Ok(folder.join(name)),
        }
    }
    Err(io::Error::other("its links form a loop"))
}

/// Whether `path` is a pipe, a device or an open descriptor, which renaming would destroy.
fn is_stream(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|name| path.starts_with(name))
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// An empty file beside `target`, with the permissions that `target` has or would get.
fn draft(target: &Path) -> io::Result<tempfile::NamedTempFile> {
    let create = |path: &Path| File::options().write(true).create_new(true).open(path);
    let folder = target.parent().unwrap_or(target);
    let draft = tempfile::Builder::new().prefix(".tesseral-").make_in(folder, create)?;
    if let Ok(old) = fs::metadata(target) {
        draft.as_file().set_permissions(old.permissions())?;
    }
    Ok(draft)
}

#[cfg(unix)]
fn inode(path: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    fs::metadata(path).ok().map(|found| (found.dev(), found.ino()))
}

#[cfg(not(unix))]
fn inode(_: &Path) -> Option<(u64, u64)> {
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(unix)]
    fn an_input_is_safe_under_every_name() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name);
        fs::write(at("map.csv"), "kept").unwrap();
        fs::create_dir(at("sub")).unwrap();
        std::os::unix::fs::symlink("map.csv", at("soft.csv")).unwrap();
        fs::hard_link(at("map.csv"), at("hard.csv")).unwrap();
        for name in ["map.csv", "sub/../map.csv", "soft.csv", "hard.csv"] {
            let files = Files::new();
            files.read(at("map.csv")).unwrap();
            assert!(matches!(files.write(at(name), "lost"), Err(Error::OverwritesInput { .. })));
            let files = Files::new();
            files.reserve(at(name)).unwrap();
            assert!(matches!(files.read(at("map.csv")), Err(Error::OverwritesInput { .. })));
        }
        assert_eq!(fs::read_to_string(at("map.csv")).unwrap(), "kept");
    }

    #[test]
    #[cfg(unix)]
    fn writing_to_a_link_fills_its_target() {
        let folder = tempfile::tempdir().unwrap();
        let (link, target) = (folder.path().join("link"), folder.path().join("target"));
        std::os::unix::fs::symlink("target", &link).unwrap();
        let files = Files::new();
        files.reserve(&link).unwrap();
        assert!(matches!(files.reserve(&target), Err(Error::DuplicateOutput { .. })));
        files.write(&link, "new").unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(target).unwrap(), "new");
    }

    #[test]
    fn a_failed_job_leaves_the_folder_as_it_was() {
        let folder = tempfile::tempdir().unwrap();
        let old = folder.path().join("old.csv");
        fs::write(&old, "old").unwrap();
        let files = Files::new();
        files.stage(folder.path().join("first.csv"), |out| out.write_all(b"whole")).unwrap();
        let half = files.stage(&old, |out| {
            out.write_all(b"half")?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert!(half.is_err());
        drop(files);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        assert_eq!(fs::read_to_string(old).unwrap(), "old");
    }
}
