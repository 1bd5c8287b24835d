//! Why evidence could not be read or written.

use std::io;
use std::path::Path;

/// Each kind calls for another exit code.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// What was asked for cannot be done with these inputs. Nothing was changed.
    #[error("{0}")]
    Refused(String),
    /// The evidence is not as Tappet wrote it.
    #[error("{0}")]
    Altered(String),
    /// The evidence could not be written.
    #[error("{0}")]
    Unwritten(String),
    /// The work was stopped, or could not be done, so nothing is known.
    #[error("{0}")]
    Unfinished(String),
}

impl Error {
    /// Names the journal that a false claim is in.
    #[doc(hidden)]
    pub fn in_journal(path: &Path) -> impl Fn(Self) -> Self {
        move |error| match error {
            Self::Altered(what) => Self::Altered(format!("{}: {what}", path.display())),
            other => other,
        }
    }

    #[doc(hidden)]
    pub fn reading(path: &Path) -> impl Fn(io::Error) -> Self {
        move |error| Self::Refused(format!("cannot read {}: {error}", path.display()))
    }

    #[doc(hidden)]
    pub fn opening(path: &Path) -> impl Fn(io::Error) -> Self {
        move |error| Self::Refused(format!("cannot write {}: {error}", path.display()))
    }

    #[doc(hidden)]
    pub fn writing(path: &Path) -> impl Fn(io::Error) -> Self {
        move |error| Self::Unwritten(format!("cannot write {}: {error}", path.display()))
    }
}
