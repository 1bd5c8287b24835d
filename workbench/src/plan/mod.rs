//! The station that is being drawn: its history, and what of it is on disk.

mod comments;
mod findings;
mod version;
mod view;

use std::path::Path;

use tappet_station::rows::parse_unfinished;
use tappet_station::{Diagnostic, Source, Station, StationFile};

pub(crate) use self::version::Version;
pub(crate) use self::view::table;
use crate::edit::{Edit, Editor, Item};
use crate::files::Files;
use crate::{Options, Result};

/// So many edits can be undone.
const HISTORY: usize = 500;

pub(crate) struct Plan {
    pub files: Files,
    now: Version,
    earlier: Vec<Source>,
    undone: Vec<Source>,
    /// Counts changes, so that a page which has missed one cannot edit what it does not show.
    pub revision: u64,
    /// The text of the version that the station file has, if it has one.
    saved: Option<Source>,
    /// The text whose comments a save keeps.
    commented: String,
    /// What the reader assumed or ignored in the file that the workbench was started with.
    file_notes: Vec<String>,
    /// What the last change has made, and what there is to say of it.
    made: Option<Item>,
    notes: Vec<String>,
    /// Why there is no draft of the unsaved changes, if there is none.
    draft_failure: Option<Diagnostic>,
}

impl Plan {
    pub fn open(mut files: Files, file: Option<StationFile>) -> Result<Self> {
        let name = files.station.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let now = file.as_ref().map_or_else(|| Version::empty(&name), Version::drawn)?;
        let on_disk =
            files.read_anew(|source| Ok((source.text().to_owned(), Version::drawn(&StationFile::parse(source)?)?)))?;
        let (commented, saved) = on_disk.map(|(text, version)| (text, version.source)).unzip();
        let commented = commented.or(file.as_ref().map(StationFile::to_yaml)).unwrap_or_default();
        let mut file_notes = file.as_ref().map_or(Vec::new(), |it| it.notes().to_vec());
        file_notes.extend(file.and_then(|it| tappet_station::rows::layout(&it).note_on_drawing()));
        let unsaved = files.left_unsaved.iter().map(|it| it.display());
        let notes =
            unsaved.map(|it| format!("There are unsaved changes to {it}. `tappet serve {it}` opens them.")).collect();
        let (earlier, undone, made, draft_failure) = Default::default();
        // A page that has outlived an earlier server must not find its own revision here.
        let revision = std::time::UNIX_EPOCH.elapsed().map_or(0, |it| it.as_millis() as u64);
        let mut plan =
            Self { files, now, earlier, undone, revision, saved, commented, file_notes, made, notes, draft_failure };
        if let Some(draft) = plan.files.take_up_draft()? {
            let before = std::mem::replace(&mut plan.now, Version::drawn(&parse_unfinished(&draft)?)?);
            plan.earlier.push(before.source);
            plan.notes.push("Your unsaved changes from last time are back. Undo takes them away.".to_owned());
        }
        Ok(plan)
    }

    pub fn edit(&mut self, edit: Edit) -> Result<()> {
        let is_renaming = matches!(edit, Edit::Rename { .. });
        let Editor { rows, made, mut notes } = Editor::apply(&self.now.rows, edit)?;
        let mut next = Version::edited(rows)?;
        match next.misfit() {
            // In a faulty file, a new name can complete a link between track that is drawn apart.
            Some(why) if is_renaming => {
                next = Version::drawn(&next.file)?;
                notes.push(format!("The drawing {why}, so the track is laid out anew."));
            }
            Some(why) => return Err(Diagnostic::error(format!("that would leave a drawing that {why}"))),
            None => {}
        }
        if next.rows.format > self.now.rows.format {
            notes.push("The station is now of format 2, since format 1 has no place for that.".to_owned());
        }
        self.go_on_to(next);
        (self.made, self.notes) = (made, notes);
        Ok(())
    }

    fn go_on_to(&mut self, next: Version) {
        if next.source.text() != self.text() {
            self.earlier.drain(..self.earlier.len().saturating_sub(HISTORY - 1));
            self.earlier.push(std::mem::replace(&mut self.now, next).source);
            self.undone.clear();
        }
        self.note_change();
    }

    pub fn undo(&mut self) -> Result<()> {
        step(&mut self.earlier, &mut self.now, &mut self.undone).map(|()| self.note_change())
    }

    pub fn redo(&mut self) -> Result<()> {
        step(&mut self.undone, &mut self.now, &mut self.earlier).map(|()| self.note_change())
    }

    fn note_change(&mut self) {
        (self.revision, self.made, self.notes) = (self.revision + 1, None, Vec::new());
        self.draft_failure = self.files.write_draft((!self.is_saved()).then(|| self.text())).err();
    }

    /// Its text without comments.
    pub fn text(&self) -> &str {
        self.now.source.text()
    }

    pub fn is_saved(&self) -> bool {
        self.saved.as_ref().is_some_and(|it| it.text() == self.text())
    }

    /// What a save writes.
    pub fn whole_text(&self) -> String {
        comments::carried_over(&self.commented, self.text())
    }

    pub fn save(&mut self) -> Result<()> {
        let text = self.whole_text();
        StationFile::parse(&Source::new("the station", &text))
            .map_err(|error| Diagnostic::error(format!("nothing is saved: {}", error.message())))?;
        self.files.save(&text)?;
        (self.saved, self.commented) = (Some(self.now.source.clone()), text);
        self.note_change();
        Ok(())
    }

    /// Takes the station file as it is now, as an edit that can be undone.
    pub fn read_anew(&mut self) -> Result<()> {
        let read = |source: &Source| Ok((source.text().to_owned(), Version::drawn(&parse_unfinished(source)?)?));
        let on_disk = self.files.read_anew(read)?;
        self.saved = on_disk.as_ref().map(|(_, version)| version.source.clone());
        match on_disk {
            Some((text, version)) => {
                self.commented = text;
                self.go_on_to(version);
                self.notes.push("This is the file as it is on disk. Undo brings your own station back.".to_owned());
            }
            None => self.note_change(),
        }
        Ok(())
    }

    /// The station file, if it is what the page shows.
    pub fn saved_file(&self) -> Result<&Path> {
        if self.files.has_changed_on_disk() {
            Err(Diagnostic::error(format!("{} has changed on disk meanwhile", self.files.station.display())))
        } else if self.is_saved() {
            Ok(&self.files.station)
        } else {
            Err(Diagnostic::error("the station has unsaved changes")
                .help("save it first, so that the evidence is of a file"))
        }
    }

    /// The station, if no finding is an error.
    pub fn sound_station(&self, options: &dyn Options) -> Result<Station> {
        let checked = options.check(&self.now.file);
        let is_usable = checked.is_sound() && !self.now.rows.sections.is_empty();
        let refusal = || Diagnostic::error("the station is empty or has errors").help("mend them on the plan first");
        checked.station.filter(|_| is_usable).ok_or_else(refusal)
    }
}

/// Takes the last version of one list as the present one, and puts the present one on the other.
fn step(from: &mut Vec<Source>, now: &mut Version, to: &mut Vec<Source>) -> Result<()> {
    if let Some(next) = from.last().cloned().map(Version::read).transpose()? {
        from.pop();
        to.push(std::mem::replace(now, next).source);
    }
    Ok(())
}
