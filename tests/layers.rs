//! Imports point down the list in docs/architecture.md, and never go in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// For a folder, its parts from the top down. Those on one line may import each other, but not in a circle.
const LAYERS: &[(&str, &[&str])] = &[
    ("", &["cli", "app", "api", "plots", "files", "engine"]),
    ("app", &["window", "update", "views", "jobs", "ui", "state"]),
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

/// A folder, and the crates and modules that it must not know.
const STRANGERS: &[(&str, &[&str])] = &[
    ("engine", &["egui", "eframe", "clap", "rfd", "fs"]),
    ("files", &["egui", "eframe", "clap", "rfd"]),
    ("plots", &["egui", "egui_plot", "egui_tiles", "eframe", "clap", "rfd"]),
    ("app/state", &["egui", "egui_tiles", "eframe"]),
];

/// The names from the crate's root to a module or an item.
type Route = Vec<String>;

/// For each module, the modules that it imports from.
type Graph = BTreeMap<Route, BTreeSet<Route>>;

#[derive(Default)]
struct Module {
    /// Every path in its text, as it is written.
    paths: Vec<Route>,
    /// The paths of its `pub use` lines.
    exports: Vec<Route>,
}

struct Sources(BTreeMap<Route, Module>);

fn route(text: &str) -> Route {
    text.split('/').filter(|name| !name.is_empty()).map(String::from).collect()
}

fn is(token: Option<&TokenTree>, text: &str) -> bool {
    token.is_some_and(|token| !matches!(token, TokenTree::Group(_)) && token.to_string() == text)
}

/// The paths that `a::b::{c, d::e}` at the start of `tokens` stands for, and how many tokens it takes.
fn paths_at(tokens: &[TokenTree]) -> (Vec<Route>, usize) {
    let name = match tokens.first() {
        Some(TokenTree::Ident(name)) => name.to_string(),
        Some(TokenTree::Group(list)) if list.delimiter() == Delimiter::Brace => {
            let list: Vec<TokenTree> = list.stream().into_iter().collect();
            let branches = list.split(|token| is(Some(token), ","));
            return (branches.filter(|branch| !branch.is_empty()).flat_map(|branch| paths_at(branch).0).collect(), 1);
        }
        _ => return (vec![Route::new()], 0),
    };
    if !(is(tokens.get(1), ":") && is(tokens.get(2), ":")) {
        return (vec![vec![name]], 1);
    }
    let (tails, length) = paths_at(&tokens[3..]);
    (tails.into_iter().map(|tail| [vec![name.clone()], tail].concat()).collect(), 3 + length)
}

impl Module {
    fn read(&mut self, stream: TokenStream) {
        let tokens: Vec<TokenTree> = stream.into_iter().collect();
        let mut index = 0;
        while let Some(token) = tokens.get(index) {
            let before = |count: usize| index.checked_sub(count).map(|earlier| &tokens[earlier]);
            match token {
                // Tests may use anything.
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
    /// From each module's name, such as `engine/apply`, and its text.
    fn new(files: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>) -> Self {
        let mut modules = BTreeMap::<Route, Module>::new();
        for (name, text) in files {
            modules.entry(route(name.as_ref())).or_default().read(text.as_ref().parse().unwrap());
        }
        Self(modules)
    }

    /// The module that defines what `path` names in the module `home`. `None` for what is not of this crate.
    fn definer(&self, home: &Route, path: &[String]) -> Option<Route> {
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
                    return export.and_then(|export| self.definer(&module, export)).or(Some(module));
                }
            }
        }
        Some(module)
    }

    fn imports(&self) -> Graph {
        let mut graph = Graph::new();
        for (home, module) in &self.0 {
            let imported = module.paths.iter().filter_map(|path| self.definer(home, path));
            graph.insert(home.clone(), imported.filter(|other| other != home).collect());
        }
        graph
    }

    fn faults(&self) -> Vec<String> {
        let files = self.imports();
        let mut faults = Vec::new();
        // Each import, as one between two parts of the innermost folder that holds both of its ends.
        let mut parts = Graph::new();
        for (from, targets) in &files {
            for to in targets {
                let depth = from.iter().zip(to).take_while(|(a, b)| a == b).count();
                let (Some(importer), Some(imported)) = (from.get(depth), to.get(depth)) else { continue };
                parts.entry(from[..=depth].to_vec()).or_default().insert(to[..=depth].to_vec());
                if points_up(&from[..depth], importer, imported) {
                    faults.push(format!("{} imports {}, which is above it", from.join("/"), to.join("/")));
                }
            }
        }
        faults.extend(circles(&files));
        faults.extend(circles(&parts));
        faults.extend(self.strangers());
        faults
    }

    fn strangers(&self) -> Vec<String> {
        let mut faults = Vec::new();
        for (folder, strangers) in STRANGERS {
            for (home, module) in self.0.iter().filter(|(home, _)| home.starts_with(&route(folder))) {
                let known = |stranger: &&&str| module.paths.iter().flatten().any(|name| name == **stranger);
                faults.extend(strangers.iter().filter(known).map(|name| format!("{} knows {name}", home.join("/"))));
            }
        }
        faults
    }
}

/// A part that [`LAYERS`] leaves out may import nothing, so that each new part is given its place.
fn points_up(folder: &[String], importer: &str, imported: &str) -> bool {
    let Some((_, layers)) = LAYERS.iter().find(|(name, _)| route(name) == folder) else { return false };
    let depth = |part: &str| layers.iter().position(|layer| layer.split(' ').any(|name| name == part));
    depth(imported).zip(depth(importer)).is_none_or(|(imported, importer)| imported < importer)
}

fn circles(graph: &Graph) -> Vec<String> {
    let returns_to = |start: &Route| {
        let mut seen = BTreeSet::new();
        let mut waiting = vec![start];
        while let Some(module) = waiting.pop() {
            waiting.extend(graph.get(module).into_iter().flatten().filter(|next| seen.insert(*next)));
        }
        seen.contains(start)
    };
    graph.keys().filter(|start| returns_to(start)).map(|start| format!("{} is in a circle", start.join("/"))).collect()
}

/// The name and the text of every module under `folder`, but for tests and their fixtures.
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
fn imports_point_down_and_never_in_a_circle() {
    let sources = Sources::new(modules_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), ""));
    assert!(sources.imports()[&route("cli/check")].contains(&route("engine/analysis/report")));
    let faults = sources.faults();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn each_kind_of_fault_is_found() {
    let faults = |file: &'static str, text: &'static str| {
        let sound = [
            ("files", "pub use json::parse;"),
            ("files/json", "use crate::engine::spec::{band::Band, self};"),
            ("files/text", "use super::parse;"),
            ("engine", ""),
            ("engine/spec", ""),
            ("engine/spec/band", "fn f() { super::super::filter::kernel::new() }"),
            ("engine/filter", ""),
            ("engine/filter/kernel", "mod tests { use crate::files::parse; }"),
        ];
        Sources::new(sound.into_iter().chain([(file, text)])).faults()
    };
    assert_eq!(faults("files", ""), [""; 0]);
    let planted = [
        ("engine/spec", "fn f() { vec![crate::files::parse()] }", "engine/spec imports files/json, which is above it"),
        ("files/json", "use super::{text::decode};", "files/json is in a circle"),
        ("engine/filter/wedge", "use crate::engine::spec::band;", "engine/filter is in a circle"),
        ("engine/spec", "use std::{fs, io};", "engine/spec knows fs"),
    ];
    for (file, text, fault) in planted {
        assert!(faults(file, text).iter().any(|found| found == fault), "{text}: {:?}", faults(file, text));
    }
}
