//! Making changes to a folder outlast a power cut. Syncing a file keeps its content, but its name is in the folder.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::Path;

/// Makes a folder and any missing folders above it, and waits until they are on the disk.
pub fn create_folder(path: &Path) -> io::Result<()> {
    let missing: Vec<&Path> = path.ancestors().take_while(|folder| !folder.exists()).collect();
    fs::create_dir_all(path)?;
    missing.into_iter().filter_map(Path::parent).try_for_each(sync_folder)
}

/// Waits until the names that were made, replaced or removed in a folder are on the disk.
/// It does nothing where the system offers no way to ask for that.
pub fn sync_folder(path: &Path) -> io::Result<()> {
    // `join` turns the empty parent of a bare file name into the current folder.
    match File::open(Path::new(".").join(path)).and_then(|folder| folder.sync_all()) {
        // Some network file systems cannot sync a folder. On Windows, or with no right to list it, it cannot be opened.
        Err(error)
            if matches!(
                error.kind(),
                ErrorKind::Unsupported | ErrorKind::InvalidInput | ErrorKind::PermissionDenied
            ) =>
        {
            Ok(())
        }
        result => result,
    }
}
