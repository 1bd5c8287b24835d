//! `tappet --help`, with the commands in groups.

use std::fmt::Write;

use clap::Command;

const GROUPS: [(&str, &[&str]); 6] = [
    ("The whole job", &["demo", "test", "serve"]),
    ("Station data", &["check", "import", "table", "schematic"]),
    ("Signalling rules", &["prove", "why", "decide", "export"]),
    ("Making tests", &["generate", "mutate", "steps", "feature", "ttcn"]),
    ("Running tests", &["run", "scenarios", "explore", "bench", "simulate"]),
    ("Evidence", &["report", "audit"]),
];

/// The same command, whose help lists its subcommands by group.
pub fn grouped(command: Command) -> Command {
    let (heading, literal) = (command.get_styles().get_header(), command.get_styles().get_literal());
    let mut template = "{about}\n\n{usage-heading} {usage}\n".to_owned();
    for (title, names) in GROUPS {
        let _ = write!(template, "\n{heading}{title}:{heading:#}\n");
        for subcommand in names.iter().filter_map(|name| command.find_subcommand(name)) {
            let about = subcommand.get_about().map(ToString::to_string).unwrap_or_default();
            let _ = writeln!(template, "  {literal}{:<11}{literal:#}{about}", subcommand.get_name());
        }
    }
    let _ = write!(
        template,
        "\n{heading}Options:{heading:#}\n{{options}}\n\n`tappet help COMMAND` lists a command's options.{{after-help}}"
    );
    command.help_template(template)
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn each_command_is_in_one_group() {
        let mut grouped: Vec<&str> = super::GROUPS.iter().flat_map(|(_, names)| names.iter().copied()).collect();
        let command = crate::Arguments::command();
        let mut all: Vec<&str> = command.get_subcommands().map(clap::Command::get_name).collect();
        grouped.sort_unstable();
        all.sort_unstable();
        assert_eq!(grouped, all);
    }
}
