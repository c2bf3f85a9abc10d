//! The commands in the manual run, and print what the manual shows.
//!
//! Lines that begin with `tesseral` in `sh` and `console` blocks are run, page by page. In a
//! `console` block each line after a command must be in its output, unless it is `...`.

use std::fs;
use std::path::{Path, PathBuf};

use crate::scratch::{Scratch, project_root};

struct Example {
    arguments: String,
    shown: Vec<String>,
}

fn pages(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let all = paths.flat_map(|path| if path.is_dir() { pages(&path) } else { vec![path] });
    all.filter(|path| path.extension().is_some_and(|extension| extension == "md")).collect()
}

fn manual() -> Vec<PathBuf> {
    [vec![project_root().join("README.md")], pages(&project_root().join("docs"))].concat()
}

fn squeezed(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn examples(page: &str) -> Vec<Example> {
    let mut examples: Vec<Example> = Vec::new();
    let (mut block, mut is_output) = (None, false);
    for line in page.replace("\\\n", " ").lines().map(str::trim) {
        if let Some(language) = line.strip_prefix("```") {
            (block, is_output) = (block.is_none().then_some(language), false);
        } else if !matches!(block, Some("sh" | "console")) {
        } else if let Some(arguments) = line.trim_start_matches("$ ").strip_prefix("tesseral ") {
            let arguments = arguments.split(" #").next().unwrap_or_default().to_owned();
            examples.push(Example { arguments, shown: Vec::new() });
            is_output = block == Some("console");
        } else if line.starts_with("$ ") {
            is_output = false;
        } else if let Some(example) = examples.last_mut().filter(|_| is_output && line != "...") {
            example.shown.push(squeezed(line));
        }
    }
    examples
}

/// What is wrong with the examples of one page.
fn faults(examples: &[Example]) -> Vec<String> {
    let scratch = Scratch::new();
    let fault = |Example { arguments, shown }: &Example| {
        let output = scratch.run(arguments);
        let printed =
            String::from_utf8_lossy(&[output.stderr, output.stdout].concat()).into_owned();
        let flat = squeezed(&printed);
        match shown.iter().find(|line| !flat.contains(*line)) {
            _ if !output.status.success() => {
                Some(format!("`tesseral {arguments}` failed:\n{printed}"))
            }
            Some(line) => {
                Some(format!("`tesseral {arguments}` does not print `{line}`:\n{printed}"))
            }
            None => None,
        }
    };
    examples.iter().filter_map(fault).collect()
}

#[test]
fn the_commands_in_the_manual_work() {
    let (mut count, mut all) = (0, Vec::new());
    for path in manual() {
        let examples = examples(&fs::read_to_string(&path).unwrap());
        count += examples.len();
        all.extend(faults(&examples).iter().map(|fault| format!("{}: {fault}", path.display())));
    }
    assert!(count > 0, "no command was found in the manual");
    assert!(all.is_empty(), "{}", all.join("\n"));
}
