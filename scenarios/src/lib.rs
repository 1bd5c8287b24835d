//! Gherkin scenarios: from feature files to the scripts that tests are made of, and from tests back to feature files.
//!
//! No step is defined here but the three that spell out a generated test. All others are phrases of the application.

mod closed_loop;
mod cucumber_json;
mod export;
mod files;
mod lexicon;
mod outcome;
mod parse;
mod playbook;
mod reading;
#[doc(hidden)]
pub mod single_steps;
mod suggestions;
mod times;

pub use export::features_of;
pub use files::{Features, Tags};
pub use lexicon::{Entry, Lexicon};
pub use outcome::{Counts, Outcome};
pub use playbook::Playbook;
