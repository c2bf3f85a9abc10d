//! What every command has at hand: the common flags, its files, warnings and a progress bar.

use std::fmt::Display;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use indicatif::{ProgressBar, ProgressStyle};
use tesseral::Progress;
use tesseral::io::Files;
use tesseral::io::text::printable;

use crate::Result;
use crate::plot::Figure;
use crate::report::Report;

const MAX_THREADS: i64 = 1024;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Common options")]
pub(crate) struct CommonArgs {
    /// Print the result as JSON, in SI units
    #[arg(long, global = true, display_order = 900)]
    json: bool,
    /// Draw the result
    #[arg(long, global = true, value_name = "FILE.svg", display_order = 901)]
    plot: Option<PathBuf>,
    /// How many threads to use; results do not depend on it [default: one for each core]
    #[arg(long, global = true, value_name = "N", display_order = 902)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=MAX_THREADS))]
    threads: Option<u16>,
    /// The seed of whatever is random
    #[arg(long, global = true, value_name = "N", default_value_t = 0, display_order = 903)]
    seed: u64,
}

#[derive(Debug)]
pub(crate) struct Context {
    common: CommonArgs,
    files: Files,
    warnings: Mutex<Vec<String>>,
    has_plotted: AtomicBool,
}

impl Context {
    pub(crate) fn new(common: CommonArgs) -> Result<Self> {
        if let Some(threads) = common.threads {
            rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global()?;
        }
        let files = Files::new();
        if let Some(path) = &common.plot {
            if path.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("svg")) {
                return Err(
                    format!("--plot writes SVG, but {} is not named so", path.display()).into()
                );
            }
            files.reserve(path)?;
        }
        Ok(Self { common, files, warnings: Mutex::default(), has_plotted: AtomicBool::new(false) })
    }

    /// Every input is read through this, which keeps the outputs off it.
    pub(crate) fn files(&self) -> &Files {
        &self.files
    }

    pub(crate) fn seed(&self) -> u64 {
        self.common.seed
    }

    /// Checks an output before the work: `context.reserve(&args.output)?`. Optional outputs are
    /// `args.sheet.iter().try_for_each(|path| context.reserve(path))?`.
    pub(crate) fn reserve(&self, path: &Path) -> Result<()> {
        Ok(self.files.reserve(path)?)
    }

    /// Writes an output, which appears with all others once the command has succeeded.
    pub(crate) fn write(&self, path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
        Ok(self.files.stage(path, |out| out.write_all(contents.as_ref()))?)
    }

    /// Writes the figure that `draw` makes, if `--plot` asks for one.
    pub(crate) fn plot(&self, draw: impl FnOnce() -> Result<Figure>) -> Result<()> {
        let Some(path) = &self.common.plot else { return Ok(()) };
        self.has_plotted.store(true, Ordering::Relaxed);
        self.write(path, draw()?.to_svg())
    }

    /// Prints a warning now; `--json` repeats it under `warnings`.
    pub(crate) fn warn(&self, warning: impl Display) {
        let warning = warning.to_string();
        tell("warning", &warning);
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).push(warning);
    }

    /// Says on stderr what was assumed about an input, such as each of a table's `notes()`.
    pub(crate) fn note(&self, note: impl Display) {
        tell("note", &note.to_string());
    }

    /// Runs `work` under a progress bar, which shows only on a terminal.
    pub(crate) fn with_progress<T>(&self, work: impl FnOnce(Progress<'_>) -> T) -> T {
        const STEPS: u64 = 1000;
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}% {elapsed}");
        let bar = ProgressBar::new(STEPS).with_style(style.unwrap_or(ProgressStyle::default_bar()));
        if bar.is_hidden() {
            return work(Progress::none());
        }
        let show = |stage: &str, fraction: f64| {
            if bar.message() != stage {
                bar.set_message(stage.to_owned());
            }
            bar.set_position((fraction * STEPS as f64) as u64);
            ControlFlow::Continue(())
        };
        let result = work(Progress::new(&show));
        bar.finish_and_clear();
        result
    }

    /// Warns of the outputs in place whose names promise another format.
    pub(crate) fn warn_of_names(&self) {
        self.files.take_warnings().into_iter().for_each(|warning| self.warn(warning));
    }

    /// Puts the outputs in place and prints the report: to stderr if an output took stdout.
    pub(crate) fn finish(self, mut report: Report) -> Result<()> {
        if self.common.plot.is_some() && !self.has_plotted.load(Ordering::Relaxed) {
            return Err("there is nothing to plot with these options; leave out --plot".into());
        }
        self.files.commit()?;
        self.warn_of_names();
        report.set("warnings", self.warnings.into_inner().unwrap_or_else(PoisonError::into_inner));
        let text = if self.common.json { report.into_json() } else { report.into_text() };
        let mut out: Box<dyn Write> =
            if self.files.takes_stdout() { Box::new(io::stderr()) } else { Box::new(io::stdout()) };
        match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
            // A reader such as `head` has seen all that it wants.
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(format!("cannot print the result: {error}").into())
            }
            _ => Ok(()),
        }
    }
}

fn tell(kind: &str, message: &str) {
    // A closed stderr is no reason to lose the result.
    let _ = writeln!(io::stderr(), "{kind}: {}", printable(message));
}
