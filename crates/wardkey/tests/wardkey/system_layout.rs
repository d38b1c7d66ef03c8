//! Holds the core and HTTP crates to the table of floors in their `lib.rs`.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::source::{self, File};

const CRATES: [&str; 2] = ["core", "http"];

#[test]
fn no_module_uses_one_on_a_higher_floor() {
    for name in CRATES {
        assert_eq!(Layout::read(name).upward_uses(), [""; 0], "in {name}");
    }
}

#[test]
fn modules_form_no_cycle() {
    for name in CRATES {
        assert_eq!(Layout::read(name).modules_in_cycles(), [""; 0], "in {name}");
    }
}

/// A method needs no import, so one that a module adds to another's type could be called from any floor.
#[test]
fn a_method_on_another_modules_type_stays_in_its_own_module() {
    for name in CRATES {
        assert_eq!(Layout::read(name).leaked_methods(), [""; 0], "in {name}");
    }
}

#[test]
fn only_signing_in_admits_a_user() {
    let mut files = source::files("rs");
    files.retain(|file| file.text.contains("Admission for "));
    assert_eq!(Vec::from_iter(files.iter().map(|file| &file.name)), ["core/src/signin/mod.rs"]);
}

#[test]
fn each_kind_of_mistake_is_found() {
    let layout = |low: &str, side: &str| {
        let table = "//! | 1 | `high` |\n//! | 0 | `low`, `side` |";
        let files =
            [("lib.rs", table), ("high/mod.rs", ""), ("low/inner.rs", low), ("side.rs", side)];
        Layout::new(files.map(|(path, text)| (path.to_owned(), text.to_owned())).into())
    };
    for import in [
        "use crate::high::A;",
        "use crate::{side::{B, C}, high::A};",
        "use super::super::high::A;",
        "fn f() { crate::high::g() }",
    ] {
        assert_eq!(layout(import, "").upward_uses(), ["low/inner.rs uses high"], "{import}");
    }
    assert_eq!(
        layout("use crate::A;", "").upward_uses(),
        ["low/inner.rs uses A, which is on no floor"]
    );
    assert_eq!(
        layout("use crate::side::B;", "use super::low::C;").modules_in_cycles(),
        ["low", "side"]
    );
    let methods =
        "impl<'a> B<'a> {\n    pub(super) fn fine() {}\n    pub(crate) async fn leaks() {}\n}";
    assert_eq!(layout(methods, "pub struct B<'a>;").leaked_methods(), ["low/inner.rs: B::leaks"]);
}

struct Layout {
    floors: BTreeMap<String, u32>,
    /// The path below `src/`, and the code without its comments.
    files: Vec<(String, String)>,
}

impl Layout {
    fn read(name: &str) -> Self {
        let own = |file: File| {
            let path = file.name.strip_prefix(&format!("{name}/src/"))?.to_owned();
            let text = if path == "lib.rs" { file.text } else { file.without_comments() };
            Some((path, text))
        };
        Self::new(source::files("rs").into_iter().filter_map(own).collect())
    }

    fn new(mut files: Vec<(String, String)>) -> Self {
        let mut floors = BTreeMap::new();
        for row in files.iter().find(|(path, _)| path == "lib.rs").unwrap().1.lines() {
            if let ["//! ", floor, modules, ..] = row.split('|').collect::<Vec<_>>()[..]
                && let Ok(floor) = floor.trim().parse()
            {
                floors
                    .extend(modules.split('`').skip(1).step_by(2).map(|it| (it.to_owned(), floor)));
            }
        }
        // These two only name what the others export.
        files.retain(|(path, _)| path != "lib.rs" && path != "fuzzing.rs");
        floors.remove("fuzzing");
        let found: BTreeSet<_> = files.iter().map(|(path, _)| module_of(path)).collect();
        assert_eq!(
            found,
            floors.keys().map(String::as_str).collect(),
            "the table in lib.rs is stale"
        );
        Self { floors, files }
    }

    /// Each file, with each name at the crate's root that it mentions.
    fn uses(&self) -> BTreeSet<(&str, &str)> {
        let mut uses = BTreeSet::new();
        for (path, code) in &self.files {
            let depth = path.trim_end_matches("/mod.rs").split('/').count();
            // A module of tests lies one step further down.
            let outside_tests = code.split("\nmod tests {").next().unwrap();
            let up = "super::".repeat(depth);
            for rest in code.split("crate::").skip(1).chain(outside_tests.split(&up).skip(1)) {
                let paths = rest.strip_prefix('{').map_or_else(|| vec![rest], source::arguments);
                uses.extend(
                    paths.into_iter().map(|used| (path.as_str(), source::leading_name(used))),
                );
            }
        }
        // A macro is always exported from the root, and `message!` also names `Message` there.
        uses.retain(|(path, name)| {
            *name != "message" && !(path.ends_with("messages.rs") && *name == "Message")
        });
        uses.retain(|(path, name)| module_of(path) != *name);
        uses
    }

    fn upward_uses(&self) -> Vec<String> {
        let mistake = |(path, name): (&str, &str)| match self.floors.get(name) {
            None => Some(format!("{path} uses {name}, which is on no floor")),
            Some(floor) => {
                (*floor > self.floors[module_of(path)]).then(|| format!("{path} uses {name}"))
            }
        };
        self.uses().into_iter().filter_map(mistake).collect()
    }

    /// What is left after taking away, again and again, each module that uses none of the rest.
    fn modules_in_cycles(&self) -> Vec<&str> {
        let (uses, mut left) =
            (self.uses(), Vec::from_iter(self.floors.keys().map(String::as_str)));
        loop {
            let before = left.clone();
            left.retain(|module| {
                uses.iter().any(|(path, used)| module_of(path) == *module && before.contains(used))
            });
            if left == before {
                return left;
            }
        }
    }

    fn leaked_methods(&self) -> Vec<String> {
        let mut leaked = Vec::new();
        for (path, code) in &self.files {
            let own = module_of(path);
            for block in format!("\n{code}").split("\nimpl").skip(1) {
                let (head, rest) = block.split_once('{').unwrap();
                let name = source::leading_name(head.split_whitespace().last().unwrap());
                if head.contains(" for ") || self.defines(own, name) {
                    continue;
                }
                for line in rest.lines().take_while(|line| *line != "}") {
                    let is_wide =
                        line.starts_with("    pub ") || line.starts_with("    pub(crate) ");
                    let Some((_, method)) = line.split_once("fn ").filter(|_| is_wide) else {
                        continue;
                    };
                    let method = source::leading_name(method);
                    // Every feature may call the base's queries, but the floor below it may not.
                    if own != "base" || self.is_called_below(own, method) {
                        leaked.push(format!("{path}: {name}::{method}"));
                    }
                }
            }
        }
        leaked
    }

    fn defines(&self, module: &str, name: &str) -> bool {
        let files = self.files.iter().filter(|(path, _)| module_of(path) == module);
        let mut rests = files
            .flat_map(|(_, code)| code.split("struct ").skip(1).chain(code.split("enum ").skip(1)));
        rests.any(|rest| source::leading_name(rest) == name)
    }

    fn is_called_below(&self, module: &str, method: &str) -> bool {
        let mut below = self
            .files
            .iter()
            .filter(|(path, _)| self.floors[module_of(path)] < self.floors[module]);
        below.any(|(_, code)| {
            code.contains(&format!("db.{method}(")) || code.contains(&format!("self.{method}("))
        })
    }
}

fn module_of(path: &str) -> &str {
    source::leading_name(path)
}
