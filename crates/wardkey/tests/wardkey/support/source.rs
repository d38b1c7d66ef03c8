//! The crates' own source, for tests of how it is laid out.

use std::fs;
use std::path::{Path, PathBuf};

pub(crate) struct File {
    pub(crate) path: PathBuf,
    /// From the `crates` folder, such as `core/src/lib.rs`.
    pub(crate) name: String,
    pub(crate) text: String,
}

impl File {
    pub(crate) fn without_comments(&self) -> String {
        let code = self.text.lines().filter(|line| !line.trim_start().starts_with("//"));
        code.collect::<Vec<_>>().join("\n")
    }
}

/// Every file with this extension under `crates/*/src`.
pub(crate) fn files(extension: &str) -> Vec<File> {
    let crates = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().canonicalize().unwrap();
    let entries = |folder: &Path| fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
    let mut waiting: Vec<_> = entries(&crates).map(|folder| folder.join("src")).collect();
    let mut files = Vec::new();
    while let Some(path) = waiting.pop() {
        if path.is_dir() {
            waiting.extend(entries(&path));
        } else if path.extension().is_some_and(|found| found == extension) {
            let name = path.strip_prefix(&crates).unwrap().display().to_string();
            files.push(File { text: fs::read_to_string(&path).unwrap(), name, path });
        }
    }
    files
}

pub(crate) fn leading_name(text: &str) -> &str {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap()
}

/// Splits the text that follows an opening bracket at its commas, up to the closing bracket.
pub(crate) fn arguments(text: &str) -> Vec<&str> {
    let (mut parts, mut start, mut depth, mut in_string) = (Vec::new(), 0, 0, false);
    let mut characters = text.char_indices();
    while let Some((index, character)) = characters.next() {
        match character {
            '\\' => drop(characters.next()),
            '"' => in_string = !in_string,
            _ if in_string => {}
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' if depth > 0 => depth -= 1,
            ',' | ')' | ']' | '}' if depth == 0 => {
                parts.push(text[start..index].trim());
                start = index + 1;
                if character != ',' {
                    break;
                }
            }
            _ => {}
        }
    }
    parts.retain(|part| !part.is_empty());
    parts
}
