//! The workspace keeps to the layers and the rules in docs/architecture.md.
#![allow(clippy::unwrap_used)]

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn documented_layers() -> BTreeMap<String, u32> {
    let page = fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    let row = |line: &str| {
        let cells: Vec<&str> = line.split('|').map(str::trim).collect();
        Some((cells.get(2)?.trim_matches('`').to_owned(), cells[1].parse().ok()?))
    };
    page.lines().filter_map(row).collect()
}

/// The dependencies that a user of the crate compiles, optional ones included.
fn dependencies(name: &str) -> BTreeSet<String> {
    let manifest = fs::read_to_string(root().join("crates").join(name).join("Cargo.toml")).unwrap();
    let manifest: toml::Table = manifest.parse().unwrap();
    let tables = ["dependencies", "build-dependencies"]
        .map(|key| manifest.get(key).and_then(toml::Value::as_table));
    tables.into_iter().flatten().flat_map(|table| table.keys().cloned()).collect()
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn crates_depend_only_on_lower_layers() {
    let layers = documented_layers();
    let folders =
        fs::read_dir(root().join("crates")).unwrap().map(|entry| entry.unwrap().file_name());
    let folders: BTreeSet<String> = folders.map(|name| name.into_string().unwrap()).collect();
    assert_eq!(folders, layers.keys().cloned().collect());
    for (name, layer) in &layers {
        for dependency in dependencies(name) {
            assert!(
                layers.get(&dependency).is_none_or(|lower| lower < layer),
                "{name} uses {dependency}"
            );
            assert!(!["magba", "cfsem"].contains(&dependency.as_str()), "{name} uses a peer");
            assert!(
                name != "tesseral-cli" || !dependency.starts_with("tesseral-"),
                "{name} uses {dependency}"
            );
        }
    }
}

#[test]
fn the_light_crates_bring_no_solver_or_file_reader() {
    let light = ["legendre", "lanes", "progress", "harmonics", "sources", "modulus"]
        .map(|name| format!("tesseral-{name}"));
    let allowed = [
        "approx",
        "nalgebra",
        "num-complex",
        "thiserror",
        "fearless_simd",
        "rayon",
        "serde",
        "rand",
        "rand_chacha",
        "rand_distr",
    ];
    for name in &light {
        for dependency in dependencies(name) {
            assert!(
                light.contains(&dependency) || allowed.contains(&dependency.as_str()),
                "{name} uses {dependency}"
            );
        }
    }
}

#[test]
fn the_lower_layers_open_no_file_and_print_nothing() {
    for (name, _) in documented_layers().into_iter().filter(|&(_, layer)| layer <= 5) {
        for path in sources(&root().join("crates").join(name).join("src")) {
            let text = fs::read_to_string(&path).unwrap();
            for line in text.lines().filter(|line| !line.trim_start().starts_with("//")) {
                let uses = |word: &&str| line.contains(word);
                assert!(
                    !["std::fs", "std::io", "println!", "print!", "Instant"].iter().any(uses),
                    "{path:?}: {line}"
                );
            }
        }
    }
}

#[test]
fn every_law_on_its_page_is_a_test() {
    let is_rust = |path: &PathBuf| path.extension().is_some_and(|extension| extension == "rs");
    let folders = documented_layers()
        .into_keys()
        .flat_map(|name| ["src", "tests"].map(|part| root().join("crates").join(&name).join(part)));
    let files = folders.filter(|folder| folder.is_dir()).flat_map(|folder| sources(&folder));
    let code: String =
        files.filter(is_rust).map(|path| fs::read_to_string(path).unwrap()).collect();
    let page = fs::read_to_string(root().join("docs/laws.md")).unwrap();
    let cells =
        page.lines().filter_map(|line| Some(line.strip_suffix("` |")?.split_once("| `")?.1));
    let names: Vec<&str> = cells.flat_map(|cell| cell.split("`, `")).collect();
    assert!(!names.is_empty());
    for name in names {
        assert!(code.contains(&format!("fn {name}(")), "docs/laws.md names {name}");
    }
}
