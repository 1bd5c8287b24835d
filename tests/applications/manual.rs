//! The manual's page on writing an application.

use crate::support::{Desk, repository};

#[test]
fn the_pages_files_and_commands_do_what_it_says() {
    let (desk, page) = (Desk::new(), std::fs::read_to_string(repository("docs/writing-an-application.md")).unwrap());
    let blocks: Vec<(&str, &str)> =
        page.split("```").skip(1).step_by(2).map(|it| it.split_once('\n').unwrap()).collect();
    let (mut file, mut commands) = ("", 0);
    for (at, &(language, text)) in blocks.iter().enumerate() {
        let named = text.lines().next().and_then(|line| line.split_once(' ')).map(|(_, name)| name);
        match (language, named.filter(|name| name.ends_with(&format!(".{language}")))) {
            ("sh", _) => {
                let shown = blocks.get(at + 1).filter(|it| it.0 == "text").map_or("", |it| it.1);
                for command in text.lines() {
                    let arguments: Vec<&str> = command.split(' ').skip(1).collect();
                    let said = desk.tappet(shown.starts_with("violated").into(), &arguments);
                    assert!(said.out.starts_with(shown), "{}", said.out);
                    commands += 1;
                }
            }
            ("text", _) => {}
            (_, Some(name)) => {
                file = name;
                desk.write(file, text);
            }
            (_, None) => desk.write(file, desk.read(file) + text),
        }
    }
    assert_eq!(commands, 4);
}
