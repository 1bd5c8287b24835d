//! How a command ends.

use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};

use tappet_station::Diagnostic;

/// The exit codes of the contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Well = 0,
    AtFault = 1,
    BadInput = 2,
    NoVerdict = 3,
}

/// Why a command could not do its work.
#[derive(Debug)]
pub struct Error {
    pub exit: Exit,
    pub diagnostics: Vec<Diagnostic>,
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub fn new(exit: Exit, message: impl Into<String>) -> Self {
        Self { exit, diagnostics: vec![Diagnostic::error(message)] }
    }
}

impl From<Vec<Diagnostic>> for Error {
    fn from(diagnostics: Vec<Diagnostic>) -> Self {
        Self { exit: Exit::BadInput, diagnostics }
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        vec![diagnostic].into()
    }
}

/// A flag that Ctrl-C or a termination signal raises, from the first call on. A second signal ends the program at once.
pub fn interrupted() -> &'static AtomicBool {
    static FLAG: AtomicBool = AtomicBool::new(false);
    static HANDLER: Once = Once::new();
    HANDLER.call_once(|| {
        let handler = || {
            if FLAG.swap(true, Ordering::Relaxed) {
                std::process::exit(Exit::NoVerdict as i32);
            }
        };
        if let Err(error) = ctrlc::set_handler(handler) {
            tracing::warn!("Ctrl-C will end the program at once: {error}");
        }
    });
    &FLAG
}

impl From<tappet_reports::Error> for Error {
    fn from(error: tappet_reports::Error) -> Self {
        let exit = match error {
            tappet_reports::Error::Refused(_) => Exit::BadInput,
            tappet_reports::Error::Altered(_) => Exit::AtFault,
            _ => Exit::NoVerdict,
        };
        Self::new(exit, error.to_string())
    }
}

impl From<tappet_runner::Error> for Error {
    fn from(error: tappet_runner::Error) -> Self {
        use tappet_runner::Error as Run;
        let plain = Diagnostic::error(error.to_string());
        match error {
            Run::BenchFile(diagnostic) => diagnostic.into(),
            Run::UnknownName { nearest: Some(other), .. } => plain.help(format!("did you mean {other}?")).into(),
            Run::UnknownName { .. } | Run::OtherSuite(_) => plain.into(),
            Run::EarlierJournal(error) => error.into(),
            Run::Journal(_) => {
                let help = "the run has ended here; once the journal can be written again, go on with --resume";
                Self { exit: Exit::NoVerdict, diagnostics: vec![plain.help(help)] }
            }
            _ => Self { exit: Exit::NoVerdict, diagnostics: vec![plain] },
        }
    }
}
