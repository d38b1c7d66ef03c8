//! Keeps `docs/reference/security-assessment.md` whole, and its evidence real.

use std::fs;
use std::path::{Path, PathBuf};

const PAGE: &str = "docs/reference/security-assessment.md";
/// The requirements of levels 1 and 2 in chapters 6, 7 and 9 of ASVS 5.0.0, as each section with
/// the last of them. Those of level 3 come after it.
const ASVS: &str = "6.1.3 6.2.12 6.3.4 6.4.4 6.5.5 6.6.3 6.8.4
                    7.1.3 7.2.4 7.3.2 7.4.5 7.5.2 7.6.2 9.1.3 9.2.4";
const RFC_8725: &str = "3.12";
const VERDICTS: [&str; 4] = ["Met", "Partly", "Differs", "N/A"];

#[test]
fn every_requirement_has_one_row_with_a_verdict() {
    let page = page();
    let numbers: Vec<_> = rows(&page).map(|row| row[0]).collect();
    assert_eq!(expand(ASVS).len(), 60);
    assert_eq!(numbers, [expand(ASVS), expand(RFC_8725)].concat());
    for row in rows(&page) {
        assert!(VERDICTS.contains(&row[row.len() - 2]), "{row:?}");
    }
}

#[test]
fn the_totals_are_those_of_the_rows() {
    let page = page();
    let [met, partly, differs, other] = VERDICTS
        .map(|verdict| rows(&page).take(60).filter(|row| row[row.len() - 2] == verdict).count());
    let totals =
        format!("{met} are met, {partly} partly, {differs} differ and {other} do not apply");
    assert!(page.replace('\n', " ").contains(&totals), "the page should say: {totals}");
}

#[test]
fn every_test_that_the_page_names_exists() {
    let page = page();
    // Paths into the library have a capital.
    let is_test_name = |code: &&str| code.contains("::") && !code.contains(char::is_uppercase);
    let names: Vec<_> = page.split('`').skip(1).step_by(2).filter(is_test_name).collect();
    assert!(names.len() > 60 && !exists("accounts::no_such_test") && !exists("factors::code"));
    let missing: Vec<_> = names.into_iter().filter(|name| !exists(name)).collect();
    assert!(missing.is_empty(), "{PAGE} names tests that do not exist: {missing:#?}");
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn page() -> String {
    fs::read_to_string(root().join(PAGE)).unwrap()
}

/// The cells of each table row that begins with a number.
fn rows(page: &str) -> impl Iterator<Item = Vec<&str>> {
    let rows = page.lines().filter_map(|line| line.strip_prefix("| ")?.strip_suffix(" |"));
    rows.filter(|row| row.starts_with(char::is_numeric)).map(|row| row.split(" | ").collect())
}

fn expand(sections: &str) -> Vec<String> {
    let sections = sections.split_whitespace().map(|last| last.rsplit_once('.').unwrap());
    sections
        .flat_map(|(section, last)| {
            (1..=last.parse().unwrap()).map(move |number: u8| format!("{section}.{number}"))
        })
        .collect()
}

/// Whether some crate has a test of this name, as `cargo test` prints it.
fn exists(name: &str) -> bool {
    let (module, function) = name.rsplit_once("::").unwrap();
    let path = module.trim_end_matches("::tests").replace("::", "/");
    let crates = fs::read_dir(root().join("crates")).unwrap().map(Result::unwrap);
    let folders =
        crates.flat_map(|it| [it.path().join("src"), it.path().join("tests").join(it.file_name())]);
    let files = folders.flat_map(|it| [".rs", "/mod.rs"].map(|end| it.join(path.clone() + end)));
    files.filter_map(|file| fs::read_to_string(file).ok()).any(|source| {
        let lines: Vec<_> = source.lines().map(str::trim).collect();
        lines.windows(2).any(|pair| {
            (pair[0] == "#[test]" || pair[0].starts_with("#[tokio::test"))
                && pair[1].contains(&format!("fn {function}("))
        })
    })
}
