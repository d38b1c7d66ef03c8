//! Keeps the generated pages of the manual in step with the code.

/// Fails unless the page in `docs/reference` ends in `mark` and then `text`. With `UPDATE_DOCS`
/// set, it rewrites that part of the page instead.
pub(crate) fn check(name: &str, mark: &str, text: &str) {
    let path = format!("{}/../../docs/reference/{name}", env!("CARGO_MANIFEST_DIR"));
    let found = std::fs::read_to_string(&path).unwrap();
    let expected = [found.split(mark).next().unwrap(), mark, text].concat();
    if std::env::var_os("UPDATE_DOCS").is_some() {
        return std::fs::write(path, expected).unwrap();
    }
    assert_eq!(found, expected, "docs/reference/{name} has drifted; {mark}");
}
