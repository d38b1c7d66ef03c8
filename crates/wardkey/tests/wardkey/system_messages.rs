//! Holds every `message!` in the source against the `en.ftl` files.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::source::{self, File};

type Arguments = BTreeSet<String>;

#[test]
fn every_message_has_words_with_the_same_arguments() {
    let (defined, mut wrong) = (defined(), Vec::new());
    for (path, key, arguments) in used() {
        if defined.get(&key) != Some(&arguments) {
            wrong.push(format!("{path}: {key} with {arguments:?}, not {:?}", defined.get(&key)));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn no_words_are_unused() {
    let used: BTreeSet<_> = used().into_iter().map(|(_, key, _)| key).collect();
    let unused: Vec<_> = defined().into_keys().filter(|key| !used.contains(key)).collect();
    assert!(unused.is_empty(), "{unused:#?}");
}

#[test]
fn every_message_file_is_in_a_catalog() {
    let mut included = BTreeSet::new();
    for file in source::files("rs") {
        for rest in file.text.split("include_str!(\"").skip(1) {
            let named = file.path.with_file_name(rest.split('"').next().unwrap());
            included.extend(named.canonicalize());
        }
    }
    for file in source::files("ftl") {
        assert!(included.contains(&file.path), "nothing includes {}", file.name);
    }
}

fn defined() -> BTreeMap<String, Arguments> {
    let mut messages = BTreeMap::<String, Arguments>::new();
    for file in source::files("ftl") {
        let mut key = String::new();
        for line in file.text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
            if !line.starts_with(' ') {
                key = line.split(" =").next().unwrap().to_owned();
                assert!(messages.insert(key.clone(), Arguments::new()).is_none(), "{key} repeats");
            }
            let variables = line.split("{ $").skip(1).map(source::leading_name);
            messages.get_mut(&key).unwrap().extend(variables.map(str::to_owned));
        }
    }
    messages
}

fn used() -> Vec<(String, String, Arguments)> {
    let calls = |file: &File| -> Vec<_> {
        let code = file.without_comments();
        let calls = code.split("message!(").skip(1).map(|rest| {
            let mut parts = source::arguments(rest).into_iter();
            let key = parts.next().unwrap().trim_matches('"').to_owned();
            let names = parts.map(|part| source::leading_name(part).to_owned());
            (file.name.clone(), key, names.collect())
        });
        calls.collect()
    };
    source::files("rs").iter().flat_map(calls).collect()
}
