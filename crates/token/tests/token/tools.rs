//! Runs the scripts in `tests/interop`, with the packages in `scripts/tools`.

use std::{
    io::Write,
    path::Path,
    process::{Command, Stdio},
};

use serde_json::Value;

const CRATE: &str = env!("CARGO_MANIFEST_DIR");
const ADVICE: &str = "run the tests with scripts/test, which installs the tools they need";

pub(crate) fn python(script: &str, batch: &Value) -> Vec<Value> {
    run(&Path::new(CRATE).join("../../scripts/tools/.venv/bin/python"), script, batch)
}

pub(crate) fn node(script: &str, batch: &Value) -> Vec<Value> {
    run(Path::new("node"), script, batch)
}

fn run(program: &Path, script: &str, batch: &Value) -> Vec<Value> {
    let mut child = Command::new(program)
        .arg(Path::new(CRATE).join("tests/interop").join(script))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap_or_else(|error| panic!("cannot start {}: {error}; {ADVICE}", program.display()));
    // The write fails if the script exits early, as when a package is missing. The script's own
    // error is more useful, so this one is ignored.
    let written = child.stdin.take().unwrap().write_all(batch.to_string().as_bytes());
    let output = child.wait_with_output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success(),
        "{script} failed:\n{errors}\nIf a package is missing, {ADVICE}"
    );
    written.unwrap();
    serde_json::from_slice(&output.stdout).unwrap()
}
