//! An application in several files.

use tappet_model::{Application, Model, Pairs};
use tappet_station::Diagnostic;

use crate::{SMALL, mini};

/// Loads the first of some files.
fn load(files: &[(&str, &str)]) -> Result<Application, Diagnostic> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("parts")).unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    Application::load(folder.path().join(files[0].0).to_str().unwrap())
}

#[test]
fn imports_are_relative_to_their_file_and_each_is_read_once() {
    let application = load(&[
        ("main.idl", "kripke mine import \"parts/a.idl\" import \"parts/b.idl\" invariant [i] B = 2"),
        ("parts/a.idl", &format!("import \"b.idl\" import \"../main.idl\" {SMALL}")),
        ("parts/b.idl", "kripke other import \"a.idl\" macro def B = 2"),
    ]);
    let application = application.unwrap();
    assert_eq!((application.name(), application.sources().len()), ("mine", 3));
    let stored = Application::from_sources(application.sources().to_vec()).unwrap();
    assert_eq!(Model::new(&stored, mini(), Pairs::All).unwrap().rules().len(), 24);
}

#[test]
fn the_built_in_application_can_be_extended() {
    let text = "import \"danish\" requirement \"OWN-1\" \"Ours.\" ([=] r : Route :- G F [is_set(r)])";
    let model = Model::new(&load(&[("main.idl", text)]).unwrap(), mini(), Pairs::All).unwrap();
    assert_eq!(model.instances().iter().filter(|it| it.name.starts_with("OWN-1(")).count(), 12);
}

#[test]
fn a_mistake_is_placed_in_the_file_that_has_it() {
    let missing = load(&[("main.idl", "\nimport \"gone.idl\"")]).unwrap_err().to_string();
    assert!(missing.contains("gone.idl") && missing.contains("main.idl:2:8"), "{missing}");
    let broken = load(&[("main.idl", "import \"parts/a.idl\""), ("parts/a.idl", "\n\nmacro m")]).unwrap_err();
    assert!(broken.to_string().contains("a.idl:3:7"), "{broken}");
}

#[test]
fn the_examples_in_the_manual_load() {
    let first_example = |page: &str| {
        let text = std::fs::read_to_string(format!("{}/../docs/{page}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        load(&[("main.idl", text.split("```").nth(1).unwrap())]).unwrap()
    };
    assert_eq!(Model::new(&first_example("idl.md"), mini(), Pairs::All).unwrap().instances().len(), 12);
    assert!(first_example("axioms.md").check_axioms(mini()).unwrap().is_empty());
}
