mod draft;
mod format;
mod stream;

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use self::draft::Draft;
use self::stream::is_stream;
use crate::{Error, Place, Result, text};

const MAX_BYTES: u64 = 2 << 30;
const MAX_LINKS: usize = 40;
/// A nameless draft has to stay open, and some systems allow only 256 open files.
const MAX_OPEN_DRAFTS: usize = 200;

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
    staged: Vec<Staged>,
    /// Made for outputs that are not in place yet.
    new_folders: Vec<PathBuf>,
    takes_stdout: bool,
    warnings: Vec<String>,
}

impl Drop for Ledger {
    fn drop(&mut self) {
        self.staged.clear();
        // A folder that something else has filled meanwhile stays.
        self.new_folders.iter().rev().for_each(|folder| drop(fs::remove_dir(folder)));
    }
}

#[derive(Debug)]
struct Staged {
    output: Known,
    draft: Draft,
    warning: Option<String>,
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
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// assert!(!Files::new().takes_stdout());
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads a file of at most 2 GiB, and protects it from this job's outputs.
    ///
    /// # Errors
    /// If it cannot be read, is too large, or is reserved as an output.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("a.txt");
    /// let files = Files::new();
    /// std::fs::write(&path, "input")?;
    /// assert_eq!(files.read(&path)?, b"input");
    /// assert!(matches!(files.write(&path, "output"), Err(Error::OverwritesInput { .. })));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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
            let staged = ledger.staged.iter().map(|staged| &staged.output);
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
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("a.txt");
    /// let files = Files::new();
    /// std::fs::write(&path, b"5 \xB5T")?;
    /// assert_eq!(files.read_text(&path)?, "5 µT");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read_text(&self, path: impl AsRef<Path>) -> Result<String> {
        let path = path.as_ref();
        text::decode(self.read(path)?).ok_or_else(|| Place::file(path).invalid("not a text file"))
    }

    /// Announces an output, so that a bad path is refused before the work and not after it.
    ///
    /// # Errors
    /// If `path` is an input, is reserved already, or cannot be written.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("a.txt");
    /// let files = Files::new();
    /// files.reserve(&path)?;
    /// assert!(matches!(files.reserve(&path), Err(Error::DuplicateOutput { .. })));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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
        draft::nameless(&output.real)
            .map_err(|source| Error::Write { path: path.to_owned(), source })?;
        ledger.reserved.push(output);
        Ok(())
    }

    /// Makes a folder for outputs, and those above it, unless they exist. Dropping `self` before
    /// [`commit`](Self::commit) removes what was made.
    ///
    /// # Errors
    /// If `path` is a file, or cannot be made.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("a.txt");
    /// let files = Files::new();
    /// files.make_folder(&path)?;
    /// assert!(path.is_dir());
    /// drop(files);
    /// assert!(!path.exists());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn make_folder(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let failed = |source| Error::Write { path: path.to_owned(), source };
        let whole = std::path::absolute(path).map_err(failed)?;
        for folder in whole.ancestors().collect::<Vec<_>>().into_iter().rev() {
            if !folder.exists() {
                fs::create_dir(folder).map_err(failed)?;
                self.ledger().new_folders.push(folder.to_owned());
            } else if !folder.is_dir() {
                let cause = format!("{} is a file, not a folder", folder.display());
                return Err(failed(io::Error::other(cause)));
            }
        }
        Ok(())
    }

    /// Writes `contents` to `path` now, whole or not at all, along with anything staged.
    ///
    /// # Errors
    /// As [`stage`](Self::stage) and [`commit`](Self::commit).
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("a.txt");
    /// let files = Files::new();
    /// files.write(&path, "result")?;
    /// assert_eq!(std::fs::read_to_string(&path)?, "result");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn write(&self, path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<()> {
        self.stage(path, |out| out.write_all(contents.as_ref()))?;
        self.commit()
    }

    /// Lets `fill` write a draft of `path`, which [`commit`](Self::commit) puts in place. Until
    /// then the draft has no name, so a job that fails or is killed leaves nothing behind. Pipes
    /// and devices are written at once.
    ///
    /// # Errors
    /// If `path` is an input, is staged already, or cannot be written.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("a.txt");
    /// let files = Files::new();
    /// files.stage(&path, |out| out.write_all(b"draft"))?;
    /// assert!(!path.exists());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn stage(
        &self,
        path: impl AsRef<Path>,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let path = path.as_ref();
        let failed = |source| Error::Write { path: path.to_owned(), source };
        let fill = |sink: &mut dyn Write| {
            let mut out = BufWriter::with_capacity(1 << 16, sink);
            fill(&mut out).and_then(|()| out.flush())
        };
        let is_stdout = stream::is_stdout(path);
        self.ledger().takes_stdout |= is_stdout;
        if is_stream(path) {
            return match stream::open(path).and_then(|mut sink| fill(&mut sink)) {
                // A reader such as `head` has seen all that it wants.
                Err(error) if is_stdout && error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
                outcome => outcome.map_err(failed),
            };
        }
        let output = self.admit(path)?;
        let write = || {
            let (mut file, mut head) = (draft::nameless(&output.real)?, Vec::new());
            fill(&mut file)?;
            // The wait for the disk comes here, while the draft has no name to leave behind.
            if output.real.exists() {
                file.sync_data()?;
            }
            file.rewind()?;
            (&file).take(format::HEAD).read_to_end(&mut head)?;
            let mut draft = Draft::Nameless(file);
            if self.ledger().staged.len() >= MAX_OPEN_DRAFTS {
                draft = Draft::Named(draft.named(&output.real)?);
            }
            Ok((draft, format::misnamed(path, &head)))
        };
        let (draft, warning) = write().map_err(failed)?;
        self.ledger().staged.push(Staged { output, draft, warning });
        Ok(())
    }

    /// Puts every staged output in its place.
    ///
    /// # Errors
    /// If a draft cannot be named or renamed.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("a.txt");
    /// let files = Files::new();
    /// files.stage(&path, |out| out.write_all(b"draft"))?;
    /// files.commit()?;
    /// assert_eq!(std::fs::read_to_string(&path)?, "draft");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn commit(&self) -> Result<()> {
        let staged = std::mem::take(&mut self.ledger().staged);
        let failed = |output: &Known, source| Error::Write { path: output.name.clone(), source };
        // Naming may need room on the disk, so all are named before the first replaces anything.
        let name = |Staged { output, draft, warning }| {
            let draft = draft.named(&output.real).map_err(|source| failed(&output, source))?;
            Ok((output, draft, warning))
        };
        for (output, draft, warning) in staged.into_iter().map(name).collect::<Result<Vec<_>>>()? {
            draft.persist(&output.real).map_err(|refusal| failed(&output, refusal.error))?;
            self.ledger().warnings.extend(warning);
        }
        self.ledger().new_folders.clear();
        Ok(())
    }

    /// Whether an output went where stdout leads, so that nothing else should be printed there.
    pub fn takes_stdout(&self) -> bool {
        self.ledger().takes_stdout
    }

    /// A warning for each output committed since the last call whose name promises another format.
    ///
    /// ```
    /// let (folder, files) = (tempfile::tempdir()?, tesseral_io::Files::new());
    /// files.write(folder.path().join("magnet.stl"), "format = 1\n")?;
    /// assert!(files.take_warnings()[0].contains("holds TOML"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut self.ledger().warnings)
    }

    fn admit(&self, path: &Path) -> Result<Known> {
        let failed = |source| Error::Write { path: path.to_owned(), source };
        let output = Known::new(path).map_err(failed)?;
        let ledger = self.ledger();
        if let Some(input) = ledger.inputs.iter().find(|input| input.is(&output)) {
            return Err(Error::OverwritesInput { output: output.name, input: input.name.clone() });
        }
        if ledger.staged.iter().any(|other| other.output.is(&output)) {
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
    #[cfg(unix)]
    fn a_draft_has_no_name_and_ends_with_the_usual_permissions() {
        use std::os::unix::fs::PermissionsExt;
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name);
        let files = Files::new();
        files.stage(at("new"), |out| out.write_all(b"whole")).unwrap();
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
        files.commit().unwrap();
        fs::write(at("old"), "").unwrap();
        let mode = |name| fs::metadata(at(name)).unwrap().permissions().mode() & 0o777;
        assert_eq!(mode("new"), mode("old"));
        fs::set_permissions(at("old"), fs::Permissions::from_mode(0o640)).unwrap();
        files.write(at("old"), "replaced").unwrap();
        assert_eq!((mode("old"), fs::read_dir(&folder).unwrap().count()), (0o640, 2));
    }

    #[test]
    fn a_failed_job_leaves_the_folder_as_it_was() {
        let folder = tempfile::tempdir().unwrap();
        let old = folder.path().join("old.csv");
        fs::write(&old, "old").unwrap();
        let files = Files::new();
        files.make_folder(folder.path().join("a/b")).unwrap();
        for k in 0..=MAX_OPEN_DRAFTS {
            let path = folder.path().join(format!("a/b/{k}.csv"));
            files.stage(path, |out| out.write_all(b"whole")).unwrap();
        }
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
