//! Running the binary in a folder of its own.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// The binary that Cargo builds with the tests.
pub const TEST_BUILD: &str = env!("CARGO_BIN_EXE_tappet");

/// The binary under test: the test build, unless `TAPPET_BINARY` names another, from the top of the repository.
pub fn binary() -> String {
    std::env::var("TAPPET_BINARY").map_or(TEST_BUILD.to_owned(), |path| repository(&path))
}

/// Spares a test the seconds that seeded faults take.
pub const QUICK: &str = "--no-seeded-faults";

/// A file of the repository.
pub fn repository(path: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path).to_str().unwrap().to_owned()
}

/// An example station.
pub fn station(name: &str) -> String {
    repository(&format!("examples/stations/{name}.yaml"))
}

/// A text with the first `from` replaced, which must be there.
pub fn edited(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "no {from:?} to replace");
    text.replacen(from, to, 1)
}

/// A temporary working folder.
pub struct Desk(tempfile::TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(binary());
        command.args(arguments).current_dir(self.0.path());
        command
    }

    /// Runs the binary, which must end with this exit code.
    #[track_caller]
    pub fn tappet(&self, code: i32, arguments: &[&str]) -> Said {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        let said = Said { out: text(&output.stdout), err: text(&output.stderr) };
        assert_eq!(output.status.code(), Some(code), "{arguments:?}\n{}\n{}", said.out, said.err);
        said
    }
}

/// What a command printed.
pub struct Said {
    pub out: String,
    pub err: String,
}

impl Said {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}
