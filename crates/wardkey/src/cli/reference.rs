//! Generates `docs/reference/commands.md` from the help of the command line.

use clap::{Arg, Command, CommandFactory};

const MARKER: &str =
    "<!-- Generated from here on: UPDATE_DOCS=1 cargo test --workspace --lib cli -->\n";

#[test]
fn the_reference_matches_the_help() {
    let mut root = super::Cli::command().disable_help_subcommand(true);
    root.build();
    let mut page = format!(
        "\n## For every command\n{}",
        table(root.get_arguments().filter(|arg| arg.is_global_set()))
    );
    for command in root.get_subcommands() {
        describe(command, "wardkey", &mut page);
    }
    crate::generated_docs::check("commands.md", MARKER, &page);
}

fn describe(command: &Command, parent: &str, page: &mut String) {
    let name = format!("{parent} {}", command.get_name());
    if !command.is_subcommand_required_set() {
        let about = command.get_long_about().or(command.get_about()).unwrap().to_string();
        let is_own =
            |arg: &&Arg| !arg.is_global_set() && !arg.is_hide_set() && arg.get_id() != "help";
        let operands: String = command.get_positionals().map(|arg| format!(" {arg}")).collect();
        let arguments = table(command.get_arguments().filter(is_own));
        *page +=
            &format!("\n## `{name}{operands}`\n\n{}.\n{arguments}", about.trim_end_matches('.'));
    }
    for inner in command.get_subcommands() {
        describe(inner, &name, page);
    }
}

fn table<'a>(arguments: impl Iterator<Item = &'a Arg>) -> String {
    let row = |arg: &Arg| {
        let mut help = arg.get_help().map(ToString::to_string).unwrap_or_default();
        if arg.get_action().takes_values() {
            let choices: Vec<_> =
                arg.get_possible_values().iter().map(|it| format!("`{}`", it.get_name())).collect();
            help.extend((!choices.is_empty()).then(|| format!(" ({})", choices.join(", "))));
            help.extend(
                arg.get_default_values().iter().map(|it| format!(" [default: {}]", it.display())),
            );
        }
        let [arg, help] = [arg.to_string(), help].map(|cell| cell.replace('|', "\\|"));
        format!("| `{arg}` | {help} |\n")
    };
    let rows: String = arguments.map(row).collect();
    if rows.is_empty() { rows } else { format!("\n| Argument | Meaning |\n|---|---|\n{rows}") }
}
