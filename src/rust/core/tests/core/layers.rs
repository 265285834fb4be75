//! The layout that CONTRIBUTING.md describes.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{read_dir, read_to_string};
use std::path::Path;

const LAYERS: [&str; 14] = [
    "runtime",
    "math",
    "coding",
    "data",
    "model",
    "outcome",
    "estimate",
    "cohort",
    "inference",
    "diagnostics",
    "problem",
    "question",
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
    let layer =
        |module: &Module| LAYERS.iter().position(|name| Some(*name) == module.first().map(String::as_str));
    let is_upward = |(module, source): &(&Module, &String)| {
        let own = layer(module).expect("a known layer");
        named(module, source).iter().any(|path| layer(path) > Some(own))
    };
    let upward = sources.iter().filter(is_upward).map(|(module, _)| module.join("::")).collect();
    let mut left = uses(sources);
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

    let breach = "use crate::inference::Fit; use super::tabulate::Detail;";
    sources.get_mut(&["data", "table"].map(String::from)[..]).unwrap().push_str(breach);
    let [upward, cyclic] = offenders(&sources);
    assert!(upward == ["data::table"] && cyclic.contains(&"data::tabulate".into()));
}

#[test]
fn reports_and_bindings_hold_no_formula_and_no_threshold() {
    let (mut sources, root) = (BTreeMap::new(), Path::new(env!("CARGO_MANIFEST_DIR")));
    read(&root.join("src/report"), &vec!["report".into()], &mut sources);
    read(&root.join("../src"), &vec!["bindings".into()], &mut sources);
    let marks = [": f64 =", "f64; 2] =", ".sqrt()", ".ln()", ".exp()", ".sum::", "critical_value", "math::"];
    let computes = |source: &str| marks.iter().any(|mark| source.contains(mark));
    assert_eq!(
        Vec::from_iter(sources.keys().filter(|module| computes(&sources[*module]))),
        Vec::<&Module>::new()
    );
    assert!(sources.len() > 20 && computes(&read_to_string(root.join("src/problem/infer.rs")).unwrap()));
}
