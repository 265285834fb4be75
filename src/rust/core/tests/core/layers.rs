//! The layout that CONTRIBUTING.md describes.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{read_dir, read_to_string};
use std::path::Path;

const LAYERS: [&str; 10] = [
    "runtime",
    "math",
    "coding",
    "data",
    "model",
    "outcome",
    "estimate",
    "inference",
    "report",
    "simulation",
];

/// A module's path from the crate's root.
type Module = Vec<String>;

fn read(folder: &Path, module: &Module, sources: &mut BTreeMap<Module, String>) {
    for path in read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_string_lossy().into_owned();
        let own = [module.clone(), vec![name]].concat();
        if path.is_dir() {
            read(&path, &own, sources);
        } else if own != ["lib"] {
            sources.insert(own, read_to_string(&path).unwrap());
        }
    }
}

/// The paths that follow each `crate::` or `super::` of a source, with the first level of braces opened.
fn named(module: &Module, source: &str) -> Vec<Module> {
    let words = |text: &str| -> Module {
        let path =
            text.trim_start().split(|c: char| !(c.is_alphanumeric() || "_:".contains(c))).next().unwrap();
        path.split("::").filter(|word| !word.is_empty()).map(String::from).collect()
    };
    let mut paths = Vec::new();
    for (start, root) in [("crate::", &module[..0]), ("super::", &module[..module.len() - 1])] {
        for rest in source.split(start).skip(1) {
            let stem = [root.to_vec(), words(rest)].concat();
            let after = rest.trim_start_matches(|c: char| c.is_alphanumeric() || "_:".contains(c));
            let inside = after.strip_prefix('{').map_or("", |list| list.split(';').next().unwrap());
            paths.extend(inside.split(',').map(|item| [stem.clone(), words(item)].concat()));
        }
    }
    paths
}

/// The modules that each module uses.
fn uses(sources: &BTreeMap<Module, String>) -> BTreeMap<&Module, BTreeSet<&Module>> {
    let of = |module, source| {
        let paths = named(module, source);
        sources
            .keys()
            .filter(|other| *other != module && paths.iter().any(|path| path.starts_with(other)))
            .collect()
    };
    sources.iter().map(|(module, source)| (module, of(module, source))).collect()
}

/// The modules that use one from a later layer, and then those in a cycle or that use one.
fn offenders(sources: &BTreeMap<Module, String>) -> [Vec<String>; 2] {
    let layer = |module: &Module| LAYERS.iter().position(|name| *name == module[0]).expect("a known layer");
    let mut left = uses(sources);
    let upward = left.iter().filter(|(module, used)| used.iter().any(|other| layer(other) > layer(module)));
    let upward = upward.map(|(module, _)| module.join("::")).collect();
    while let Some(free) = left.iter().find(|(_, used)| used.iter().all(|other| !left.contains_key(other))) {
        left.remove(*free.0);
    }
    [upward, left.keys().map(|module| module.join("::")).collect()]
}

#[test]
fn each_layer_uses_only_those_before_it_and_no_modules_form_a_cycle() {
    let mut sources = BTreeMap::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &Vec::new(), &mut sources);
    assert_eq!(offenders(&sources), [Vec::<String>::new(), Vec::new()]);

    let breach = "use crate::report::{advice::advise, fit};";
    sources.get_mut(&["data", "table"].map(String::from)[..]).unwrap().push_str(breach);
    let [upward, cyclic] = offenders(&sources);
    assert!(upward == ["data::table"] && cyclic.contains(&"report::fit".into()));
}
