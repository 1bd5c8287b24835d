//! The XML parts inside an XLSX file.

use std::io::{BufReader, Cursor};

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use zip::ZipArchive;

pub(super) struct Package<'a>(ZipArchive<Cursor<&'a [u8]>>);

/// A step through a part. Tags have no prefix.
pub(super) enum Step<'a> {
    Open(&'a str, &'a Attributes<'a>),
    /// Text that is not all space.
    Text(&'a str),
    Close(&'a str),
}

pub(super) struct Attributes<'a>(&'a BytesStart<'a>);

impl Attributes<'_> {
    pub fn get(&self, name: &str) -> Option<String> {
        let mut all = self.0.attributes();
        let found = all.with_checks(false).map_while(Result::ok).find(|it| it.key.local_name().as_ref() == name)?;
        Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
    }

    pub fn number<T: std::str::FromStr>(&self, name: &str) -> Option<T> {
        self.get(name)?.trim().parse().ok()
    }

    pub fn truth(&self, name: &str) -> Option<bool> {
        self.get(name).map(|it| !matches!(it.trim(), "0" | "false"))
    }
}

/// A link from one part to another.
pub(super) struct Relationship {
    pub id: String,
    /// The last word of its type, such as `styles`.
    pub kind: String,
    pub part: String,
}

impl<'a> Package<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, String> {
        ZipArchive::new(Cursor::new(bytes)).map(Self).map_err(|error| error.to_string())
    }

    /// Some programs write the names of parts with backslashes, or in another letter case than their links.
    fn index(&self, part: &str) -> Option<usize> {
        self.0.index_for_name(part).or_else(|| {
            let is_it = |name: &str| name.replace('\\', "/").eq_ignore_ascii_case(part);
            (0..self.0.len()).find(|&at| self.0.name_for_index(at).is_some_and(|it| it.is_ok_and(|it| is_it(&it))))
        })
    }

    pub fn has(&self, part: &str) -> bool {
        self.index(part).is_some()
    }

    pub fn walk(&mut self, part: &str, mut visit: impl FnMut(Step)) -> Result<(), String> {
        let damaged = |error: &dyn std::fmt::Display| format!("its part {part} is damaged: {error}");
        let index = self.index(part).ok_or_else(|| format!("its part {part} is missing"))?;
        let mut reader = Reader::from_reader(BufReader::new(self.0.by_index(index).map_err(|it| damaged(&it))?));
        let config = reader.config_mut();
        (config.expand_empty_elements, config.check_end_names) = (true, false);
        let mut buffer = Vec::new();
        loop {
            buffer.clear();
            match reader.read_event_into(&mut buffer).map_err(|it| damaged(&it))? {
                Event::Start(tag) => visit(Step::Open(tag.local_name().as_ref(), &Attributes(&tag))),
                Event::End(tag) => visit(Step::Close(tag.local_name().as_ref())),
                Event::Text(text) if !text.trim().is_empty() => visit(Step::Text(&text)),
                Event::CData(text) => visit(Step::Text(&text)),
                Event::GeneralRef(_) => visit(Step::Text("&")),
                Event::Eof => return Ok(()),
                _ => {}
            }
        }
    }

    /// The links of a part, or of the package itself if the name is empty.
    pub fn relationships(&mut self, part: &str) -> Result<Vec<Relationship>, String> {
        let (folder, file) = part.split_at(part.rfind('/').map_or(0, |at| at + 1));
        let (list, mut all) = (format!("{folder}_rels/{file}.rels"), Vec::new());
        if self.has(&list) {
            self.walk(&list, |step| {
                if let Step::Open("Relationship", it) = step
                    && let (Some(id), Some(kind), Some(target)) = (it.get("Id"), it.get("Type"), it.get("Target"))
                {
                    let part = target.strip_prefix('/').map_or_else(|| format!("{folder}{target}"), str::to_owned);
                    all.push(Relationship { id, kind: kind.rsplit('/').next().unwrap_or_default().to_owned(), part });
                }
            })?;
        }
        Ok(all)
    }
}
