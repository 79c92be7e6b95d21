//! Imports between the core's folders go one way.

use std::fs;
use std::path::{Path, PathBuf};

/// From the bottom up. A module may name only those in earlier rows.
const LAYERS: [&[&str]; 9] = [
    &["runtime", "rounding"],
    &["kernels"],
    &["data"],
    &["functions"],
    &["constraints"],
    &["relaxations"],
    &["greedy", "verify"],
    &["heuristics"],
    &["exact"],
];

fn layer(module: &str) -> usize {
    LAYERS
        .iter()
        .position(|row| row.contains(&module))
        .unwrap_or_else(|| panic!("{module:?} is in no layer"))
}

fn files_below(path: &Path) -> Vec<PathBuf> {
    if path.is_file() {
        return vec![path.to_owned()];
    }
    fs::read_dir(path)
        .unwrap()
        .flat_map(|entry| files_below(&entry.unwrap().path()))
        .collect()
}

/// The top modules that some code names, in a file whose own module lies `depth` below the crate's root. A group such
/// as `crate::{a, b}` gives an empty name, which is in no layer.
fn named_modules(code: &str, depth: usize) -> Vec<String> {
    let code: String = code
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"))
        .collect();
    let from_root = code.replace(&"super::".repeat(depth), "crate::");
    let first_name = |path: &str| {
        path.chars()
            .take_while(|&letter| letter.is_alphanumeric() || letter == '_')
            .collect()
    };
    from_root.split("crate::").skip(1).map(first_name).collect()
}

#[test]
fn a_folder_imports_only_from_those_below_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for file in files_below(&root).into_iter().filter(|file| !file.ends_with("lib.rs")) {
        let path = file.strip_prefix(&root).unwrap().with_extension("");
        let own = path.iter().next().unwrap().to_str().unwrap();
        let depth = path.iter().filter(|&name| name != "mod").count();
        let own_layer = layer(own);
        for named in named_modules(&fs::read_to_string(&file).unwrap(), depth) {
            assert!(
                named == own || layer(&named) < own_layer,
                "{} imports from {named}",
                file.display()
            );
        }
    }
}

#[test]
fn every_way_to_name_a_module_is_seen() {
    let code =
        "use crate::exact::Goal;\n/// [`crate::verify`]\nuse super::Rule;\nlet run = super::super::greedy::new();";
    assert_eq!(named_modules(code, 2), ["exact", "greedy"]);
}
