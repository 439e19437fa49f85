//! Checks that imports follow the layers in docs/architecture.md, and form no cycle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// The layers of each folder, from the top down. Modules in one layer may import each other, but not in a cycle.
const LAYERS: &[(&str, &[&str])] = &[
    ("", &["cli", "app", "api", "plots", "files", "engine"]),
    ("app", &["window", "update", "views", "jobs", "ui", "state system"]),
    (
        "engine",
        &[
            "job",
            "design run",
            "steps",
            "coding",
            "motion",
            "apply",
            "analysis",
            "spec filter raster numeric",
            "worker control forecast error json_errors limits names",
        ],
    ),
];

/// For each folder, the crates and modules that it must not use.
const FORBIDDEN: &[(&str, &[&str])] = &[
    ("engine", &["egui", "eframe", "clap", "rfd", "fs"]),
    ("files", &["egui", "eframe", "clap", "rfd"]),
    ("plots", &["egui", "egui_plot", "egui_tiles", "eframe", "clap", "rfd"]),
    ("app/state", &["egui", "egui_tiles", "eframe"]),
];

/// A path to a module or an item, as a list of names.
type ItemPath = Vec<String>;

/// For each module, the modules that it imports from.
type Graph = BTreeMap<ItemPath, BTreeSet<ItemPath>>;

/// The paths that one module's source mentions.
#[derive(Default)]
struct Module {
    /// Every path outside a `pub use`, as it is written.
    paths: Vec<ItemPath>,
    /// The paths in its `pub use` lines.
    exports: Vec<ItemPath>,
}

/// Every module, by its path from the crate's root.
struct Sources(BTreeMap<ItemPath, Module>);

fn item_path(text: &str) -> ItemPath {
    text.split('/').filter(|name| !name.is_empty()).map(String::from).collect()
}

/// Returns whether `token` is this identifier or punctuation.
fn is(token: Option<&TokenTree>, text: &str) -> bool {
    token.is_some_and(|token| !matches!(token, TokenTree::Group(_)) && token.to_string() == text)
}

/// Expands a path such as `a::b::{c, d::e}` at the start of `tokens`. Returns the full paths, and the number of tokens
/// consumed.
fn paths_at(tokens: &[TokenTree]) -> (Vec<ItemPath>, usize) {
    let name = match tokens.first() {
        Some(TokenTree::Ident(name)) => name.to_string(),
        Some(TokenTree::Group(list)) if list.delimiter() == Delimiter::Brace => {
            let list: Vec<TokenTree> = list.stream().into_iter().collect();
            let branches = list.split(|token| is(Some(token), ","));
            return (branches.filter(|branch| !branch.is_empty()).flat_map(|branch| paths_at(branch).0).collect(), 1);
        }
        _ => return (vec![ItemPath::new()], 0),
    };
    if !(is(tokens.get(1), ":") && is(tokens.get(2), ":")) {
        return (vec![vec![name]], 1);
    }
    let (tails, length) = paths_at(&tokens[3..]);
    (tails.into_iter().map(|tail| [vec![name.clone()], tail].concat()).collect(), 3 + length)
}

impl Module {
    /// Collects the paths in `stream`, including those in nested groups.
    fn read(&mut self, stream: TokenStream) {
        let tokens: Vec<TokenTree> = stream.into_iter().collect();
        let mut index = 0;
        while let Some(token) = tokens.get(index) {
            let before = |count: usize| index.checked_sub(count).map(|earlier| &tokens[earlier]);
            match token {
                // Test modules may import anything.
                TokenTree::Group(_) if is(before(2), "mod") && is(before(1), "tests") => {}
                TokenTree::Group(group) => self.read(group.stream()),
                TokenTree::Ident(_) => {
                    let (paths, length) = paths_at(&tokens[index..]);
                    let exported = is(before(1), "use") && (is(before(2), "pub") || is(before(3), "pub"));
                    let list = if exported { &mut self.exports } else { &mut self.paths };
                    list.extend(paths.into_iter().filter(|path| path.len() > 1));
                    index += length - 1;
                }
                _ => {}
            }
            index += 1;
        }
    }
}

impl Sources {
    /// Parses the modules, each given as a name such as `engine/apply` and its source text.
    fn new(files: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>) -> Self {
        let mut modules = BTreeMap::<ItemPath, Module>::new();
        for (name, text) in files {
            modules.entry(item_path(name.as_ref())).or_default().read(text.as_ref().parse().unwrap());
        }
        Self(modules)
    }

    /// Returns the module that defines what `path` names in the module `home`, following re-exports. Returns `None` for
    /// a path outside this crate.
    fn defining_module(&self, home: &ItemPath, path: &[String]) -> Option<ItemPath> {
        let mut module = home.clone();
        for (depth, name) in path.iter().enumerate() {
            let child = [module.clone(), vec![name.clone()]].concat();
            match name.as_str() {
                "crate" => module.clear(),
                "super" => module.truncate(module.len() - 1),
                "self" => {}
                _ if self.0.contains_key(&child) => module = child,
                _ if depth == 0 => return None,
                _ => {
                    let exports = self.0.get(&module).map_or(&[][..], |module| &module.exports);
                    let export = exports.iter().find(|export| export.last() == Some(name));
                    return export.and_then(|export| self.defining_module(&module, export)).or(Some(module));
                }
            }
        }
        Some(module)
    }

    fn imports(&self) -> Graph {
        let mut graph = Graph::new();
        for (home, module) in &self.0 {
            let imported = module.paths.iter().filter_map(|path| self.defining_module(home, path));
            graph.insert(home.clone(), imported.filter(|other| other != home).collect());
        }
        graph
    }

    /// Returns a message for each upward import, each module in a cycle, and each forbidden dependency.
    fn violations(&self) -> Vec<String> {
        let files = self.imports();
        let mut violations = Vec::new();
        // `parts` records each import as an edge between two children of the innermost folder that contains both of its
        // ends.
        let mut parts = Graph::new();
        for (from, targets) in &files {
            for to in targets {
                let depth = from.iter().zip(to).take_while(|(a, b)| a == b).count();
                let (Some(importer), Some(imported)) = (from.get(depth), to.get(depth)) else { continue };
                parts.entry(from[..=depth].to_vec()).or_default().insert(to[..=depth].to_vec());
                if points_up(&from[..depth], importer, imported) {
                    violations.push(format!("{} imports {}, which is above it", from.join("/"), to.join("/")));
                }
            }
        }
        violations.extend(cycles(&files));
        violations.extend(cycles(&parts));
        violations.extend(self.forbidden_uses());
        violations
    }

    fn forbidden_uses(&self) -> Vec<String> {
        let mut violations = Vec::new();
        for (folder, forbidden) in FORBIDDEN {
            for (home, module) in self.0.iter().filter(|(home, _)| home.starts_with(&item_path(folder))) {
                let is_used = |dependency: &&&str| module.paths.iter().flatten().any(|name| name == **dependency);
                violations.extend(
                    forbidden.iter().filter(is_used).map(|name| format!("{} must not use {name}", home.join("/"))),
                );
            }
        }
        violations
    }
}

/// Returns whether an import between two children of `folder` goes to a higher layer. Any import to or from a child
/// that [`LAYERS`] omits also counts, so that every new module must be given a layer.
fn points_up(folder: &[String], importer: &str, imported: &str) -> bool {
    let Some((_, layers)) = LAYERS.iter().find(|(name, _)| item_path(name) == folder) else { return false };
    let depth = |part: &str| layers.iter().position(|layer| layer.split(' ').any(|name| name == part));
    depth(imported).zip(depth(importer)).is_none_or(|(imported, importer)| imported < importer)
}

/// Returns a message for each module that imports itself, directly or indirectly.
fn cycles(graph: &Graph) -> Vec<String> {
    let returns_to = |start: &ItemPath| {
        let mut seen = BTreeSet::new();
        let mut pending = vec![start];
        while let Some(module) = pending.pop() {
            pending.extend(graph.get(module).into_iter().flatten().filter(|next| seen.insert(*next)));
        }
        seen.contains(start)
    };
    graph
        .keys()
        .filter(|start| returns_to(start))
        .map(|start| format!("{} is in an import cycle", start.join("/")))
        .collect()
}

/// Returns the name and source text of every module under `folder`, except tests, their fixtures and `main`.
fn modules_in(folder: &Path, name: &str) -> Vec<(String, String)> {
    let mut modules = Vec::new();
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let text = || std::fs::read_to_string(&path).unwrap();
        match path.file_stem().unwrap().to_str().unwrap() {
            "tests" | "testing" | "main" => {}
            "mod" | "lib" => modules.push((name.to_owned(), text())),
            stem if path.is_dir() => modules.extend(modules_in(&path, &format!("{name}/{stem}"))),
            _ if path.extension().is_none_or(|suffix| suffix != "rs") => {}
            stem => modules.push((format!("{name}/{stem}"), text())),
        }
    }
    modules
}

#[test]
fn imports_point_down_and_form_no_cycle() {
    let sources = Sources::new(modules_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), ""));
    assert!(sources.imports()[&item_path("cli/check")].contains(&item_path("engine/analysis/report")));
    let violations = sources.violations();
    assert!(violations.is_empty(), "\n{}", violations.join("\n"));
}

#[test]
fn each_kind_of_violation_is_found() {
    let violations = |file: &'static str, text: &'static str| {
        let valid = [
            ("files", "pub use json::parse;"),
            ("files/json", "use crate::engine::spec::{band::Band, self};"),
            ("files/text", "use super::parse;"),
            ("engine", ""),
            ("engine/spec", ""),
            ("engine/spec/band", "fn f() { super::super::filter::kernel::new() }"),
            ("engine/filter", ""),
            ("engine/filter/kernel", "mod tests { use crate::files::parse; }"),
        ];
        Sources::new(valid.into_iter().chain([(file, text)])).violations()
    };
    assert_eq!(violations("files", ""), [""; 0]);
    let planted = [
        ("engine/spec", "fn f() { vec![crate::files::parse()] }", "engine/spec imports files/json, which is above it"),
        ("files/json", "use super::{text::decode};", "files/json is in an import cycle"),
        ("engine/filter/wedge", "use crate::engine::spec::band;", "engine/filter is in an import cycle"),
        ("engine/spec", "use std::{fs, io};", "engine/spec must not use fs"),
    ];
    for (file, text, violation) in planted {
        assert!(violations(file, text).iter().any(|found| found == violation), "{text}: {:?}", violations(file, text));
    }
}
