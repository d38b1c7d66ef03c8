//! `wardkey user import` and `wardkey user export`

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Once;

use clap::ValueEnum;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;
use wardkey_core::UserFiles;

use super::output::Output;
use super::{Invocation, Outcome};
use crate::{Actor, BadRow, ExportFormat, ImportOptions, ImportProgress, ImportReport};

#[derive(clap::Args)]
pub(super) struct Import {
    /// A CSV, TSV, JSON or JSON Lines file; - for standard input
    file: PathBuf,
    /// Check the file and report, but write nothing
    #[arg(long)]
    dry_run: bool,
    /// Import the good rows even if there are bad ones
    #[arg(long)]
    skip_bad_rows: bool,
    /// Read a field from this column, as in email=contact, or from none, as in roles=; can be repeated
    #[arg(long, value_name = "FIELD=COLUMN", value_parser = mapping)]
    map: Vec<(String, String)>,
    /// The encoding of a file that is not Unicode, such as windows-1252
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// How to read a date such as 01/02/2024
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
}

#[derive(clap::Args)]
pub(super) struct Export {
    /// A new file, which only you can read [default: standard output]
    file: Option<PathBuf>,
    /// [default: by the file's extension, else json with --json, else csv]
    #[arg(long)]
    format: Option<Format>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum DateOrder {
    /// Day first
    Dmy,
    /// Month first
    Mdy,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Csv,
    Json,
    #[value(alias = "ndjson")]
    Jsonl,
}

pub(super) async fn import(args: Import, mut invocation: Invocation) -> Outcome {
    let mut options = ImportOptions::default();
    (options.dry_run, options.skip_bad_rows) = (args.dry_run, args.skip_bad_rows);
    (options.columns, options.encoding) = (args.map.into_iter().collect(), args.encoding);
    options.day_first = args.date_order.map(|order| order == DateOrder::Dmy);
    let (input, length) = open(&args.file)
        .map_err(|error| format!("cannot read {}: {error}", args.file.display()))?;

    // A dry run does not make a database either.
    let settings = &mut invocation.settings;
    let needs_scratch_database = args.dry_run && !settings.has_installation().await?;
    let _scratch = needs_scratch_database.then(|| settings.use_scratch_folder()).transpose()?;
    let (_, realm) = if needs_scratch_database {
        invocation.open_quietly().await
    } else {
        invocation.open_making(true).await
    }?;
    let (files, output, actor) = (UserFiles::of(&realm)?, invocation.output, Actor::operator());

    let style = ProgressStyle::with_template("{msg:8} {wide_bar} {percent:>3}%")?;
    let (bar, waiting) = (ProgressBar::no_length().with_style(style), Once::new());
    let begin = |stage, length| {
        bar.set_message(stage);
        bar.set_position(0);
        bar.set_length(length);
    };
    begin("Checking", length.unwrap_or(u64::MAX));
    let progress = |progress| match progress {
        ImportProgress::Checked(bytes) => bar.set_position(bytes),
        ImportProgress::Writing(users) => begin("Writing", users as u64),
        ImportProgress::Written(users) => bar.set_position(users as u64),
        _ => waiting.call_once(|| {
            output.note("Another import is unfinished; waiting for it to end or fall silent.")
        }),
    };
    let report = files.import(input, &options, &actor, progress).await;
    bar.finish_and_clear();
    print_report(&report?, &options, output)
}

pub(super) async fn export(args: Export, mut invocation: Invocation) -> Outcome {
    let (_, realm) = invocation.open().await?;
    let (files, output, actor) = (UserFiles::of(&realm)?, invocation.output, Actor::operator());
    let path = args.file.filter(|path| path != Path::new("-"));
    let by_extension = || Format::from_str(path.as_ref()?.extension()?.to_str()?, true).ok();
    let format = match args.format.or_else(by_extension).or(output.json.then_some(Format::Json)) {
        Some(Format::Csv) | None => ExportFormat::Csv,
        Some(Format::Json) => ExportFormat::Json,
        Some(Format::Jsonl) => ExportFormat::JsonLines,
    };
    let Some(path) = path else {
        let mut stdout = Stdout { closed: false };
        let result = files.export(format, &mut stdout, &actor).await;
        return if stdout.closed { Ok(()) } else { Ok(result.map(drop)?) };
    };

    let failed = |error: io::Error| format!("cannot create {}: {error}", path.display());
    if path.exists() {
        return Err(format!("{} exists already; name a new file", path.display()).into());
    }
    // The file has mode 0600, and gets its final name only when it is complete.
    let folder = path.parent().unwrap_or(Path::new("."));
    let mut file = tempfile::NamedTempFile::new_in(folder).map_err(failed)?;
    let exported = files.export(format, &mut file, &actor).await?;
    file.as_file().sync_all().map_err(failed)?;
    file.persist_noclobber(&path).map_err(|error| failed(error.error))?;
    output.result(
        &json!({ "file": path, "exported": exported }),
        format!(
            "Exported {} to {}. It holds their password hashes.",
            count(exported, "user"),
            path.display()
        ),
    )
}

/// Records when the reader has closed the pipe, as `head` does. That is not an error.
struct Stdout {
    closed: bool,
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        io::stdout()
            .write(bytes)
            .inspect_err(|error| self.closed = error.kind() == io::ErrorKind::BrokenPipe)
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}

/// Opens the input, and returns its length unless it is a pipe.
fn open(path: &Path) -> io::Result<(Box<dyn Read + Send>, Option<u64>)> {
    if path == Path::new("-") {
        return Ok((Box::new(io::stdin()), None));
    }
    let file = File::open(path)?;
    let about = file.metadata()?;
    Ok((Box::new(file), about.is_file().then_some(about.len())))
}

fn print_report(report: &ImportReport, options: &ImportOptions, output: Output) -> Outcome {
    if !output.json {
        for row in &report.bad_rows {
            output.note(format!("line {}: {}", row.line, row.cause));
        }
        if report.bad > report.bad_rows.len() {
            output.note(format!("... and {} more.", report.bad - report.bad_rows.len()));
        }
        if !report.ignored_columns.is_empty() {
            output.note(format!(
                "Columns not read: {}. To read one, use --map FIELD=COLUMN.",
                report.ignored_columns.join(", ")
            ));
        }
        if report.without_password > 0 {
            output.note(format!("New users without a password: {}.", report.without_password));
        }
    }
    let refused = report.bad > 0 && !options.skip_bad_rows;
    let outcome = if options.dry_run && !refused {
        format!("Would import {}", count(report.new, "user"))
    } else {
        format!("Imported {}", count(report.imported, "user"))
    };
    let bad = count(report.bad, "bad row");
    output.result(report, format!("{outcome}; {} already there; {bad}.", report.unchanged))?;
    match report.bad_rows.first().filter(|_| refused) {
        Some(BadRow { line, cause, .. }) => Err(format!(
            "nothing was imported, because of {bad}, from line {line}: {cause} Correct the file, or use --skip-bad-rows."
        )
        .into()),
        None => Ok(()),
    }
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

fn mapping(text: &str) -> Result<(String, String), &'static str> {
    let (field, column) = text.split_once('=').ok_or("write FIELD=COLUMN, as in email=contact")?;
    Ok((field.trim().to_owned(), column.trim().to_owned()))
}
