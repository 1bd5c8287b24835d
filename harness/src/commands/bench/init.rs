//! `bench init`: files to start from.

use std::path::Path;

use serde_json::json;
use tappet_adapters::Template;
use tappet_station::printable;

use crate::console::Console;
use crate::exit::{Error, Exit, Result};
use crate::output::{Output, check_file};

pub fn init(console: &Console, template: &Template, folder: &Path, overwrite: bool) -> Result<Exit> {
    let files: Vec<_> = template.files().map(|(name, text)| (folder.join(name), text)).collect();
    files.iter().try_for_each(|(path, _)| check_file(path))?;
    if let Some((path, _)) = files.iter().find(|(path, _)| !overwrite && path.symlink_metadata().is_ok()) {
        let message = format!("{} is there already: choose another folder, or give --overwrite", path.display());
        return Err(Error::new(Exit::BadInput, message));
    }
    let mut written = Vec::new();
    for (path, text) in files {
        Output::open(&path)?.write(|to| to.write_all(text.as_bytes()))?;
        console.say(format!("Wrote {}", printable(&path.display().to_string())));
        written.push(path.display().to_string());
    }
    console.json(&json!({ "files": written })).map(|()| Exit::Well)
}
