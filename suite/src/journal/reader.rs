//! Reads one record at a time, and checks the chain as it goes.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::Error;
use super::{FORMAT, Record, chain};

/// Far above the record of a national network's catalogue, and low enough that a wrong file cannot exhaust memory.
const MAX_LINE: u64 = 1 << 30;

/// The kinds of record that begin a chain.
const OPENING: [&str; 3] = ["start", "merge", "earlier"];

/// A record and its place.
#[derive(Debug)]
#[non_exhaustive]
pub struct Entry {
    /// Its line, counted from 1.
    pub line: usize,
    /// Its hash.
    pub hash: String,
    /// The record.
    pub record: Record<'static>,
}

/// Where a retest has its earlier journal.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Extent {
    /// How many bytes stand before it.
    pub first_byte: u64,
    /// Its length.
    pub bytes: u64,
    /// How many lines stand before it.
    pub lines_before: usize,
    /// How many records it has.
    pub records: usize,
    /// The hash of the last of them.
    pub last_record: String,
}

/// The records of a journal. A last line with no end, as a crash leaves, is not one of them.
pub struct Reader {
    path: PathBuf,
    file: BufReader<File>,
    line: usize,
    hash: String,
    whole_bytes: u64,
    torn_bytes: u64,
    stopped: bool,
    /// The byte at which it ends, if it is inside another.
    end: u64,
    earlier: Option<Extent>,
}

impl Reader {
    /// Opens a journal's file.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let file = BufReader::new(File::open(path).map_err(Error::reading(path))?);
        let (path, hash) = (path.to_owned(), String::new());
        Ok(Self {
            path,
            file,
            line: 0,
            hash,
            whole_bytes: 0,
            torn_bytes: 0,
            stopped: false,
            end: u64::MAX,
            earlier: None,
        })
    }

    /// Opens the earlier journal of a retest. Lines are counted as in the whole file.
    #[doc(hidden)]
    pub fn open_earlier(path: &Path, extent: &Extent) -> Result<Self, Error> {
        let mut reader = Self::open(path)?;
        reader.file.seek(SeekFrom::Start(extent.first_byte)).map_err(Error::reading(path))?;
        let end = extent.first_byte.saturating_add(extent.bytes);
        Ok(Self { line: extent.lines_before, whole_bytes: extent.first_byte, end, ..reader })
    }

    /// The last earlier journal that it has passed over.
    #[doc(hidden)]
    pub fn earlier(&self) -> Option<&Extent> {
        self.earlier.as_ref()
    }

    /// How many bytes of an unfinished line follow the last record. Known once all records are read.
    pub fn torn_bytes(&self) -> u64 {
        self.torn_bytes
    }

    /// How many bytes the records so far take.
    #[doc(hidden)]
    pub fn whole_bytes(&self) -> u64 {
        self.whole_bytes
    }

    /// The hash of the last record so far.
    #[doc(hidden)]
    pub fn hash(&self) -> &str {
        &self.hash
    }

    /// Says what is wrong with the last line so far.
    #[doc(hidden)]
    pub fn altered(&self, what: &str) -> Error {
        Error::Altered(format!("{}, line {}: {what}", self.path.display(), self.line.max(1)))
    }

    fn read(&mut self) -> Result<Option<Entry>, Error> {
        let mut line = Vec::new();
        (&mut self.file)
            .take(MAX_LINE.min(self.end.saturating_sub(self.whole_bytes)))
            .read_until(b'\n', &mut line)
            .map_err(Error::reading(&self.path))?;
        if line.last() != Some(&b'\n') && (line.len() as u64) < MAX_LINE {
            self.torn_bytes = line.len() as u64;
            return Ok(None);
        }
        self.line += 1;
        let (stated, body) = chain::split(&line).ok_or_else(|| {
            self.altered(if line.ends_with(b"\r\n") {
                "its line end was changed to CR LF; copy evidence as binary files"
            } else {
                "this is not a journal record"
            })
        })?;
        let kind = body.split(|&byte| byte == b'"').nth(1).unwrap_or_default();
        let opens = OPENING.iter().any(|opening| opening.as_bytes() == kind);
        let hash = chain::link(if opens { "" } else { &self.hash }, body);
        if hash.as_bytes() != stated {
            return Err(
                self.altered("the hash chain breaks: this record was changed, or does not follow the one before")
            );
        }
        if opens {
            self.check_format(body)?;
        }
        let record = serde_json::from_slice(body).map_err(|error| self.altered(&format!("a bad record: {error}")))?;
        self.hash.clone_from(&hash);
        self.whole_bytes += line.len() as u64;
        let line = self.line;
        if let Record::Earlier { records, bytes, last_record, .. } = &record {
            let (first_byte, last_record) = (self.whole_bytes, last_record.clone());
            self.pass_over(Extent { first_byte, bytes: *bytes, lines_before: line, records: *records, last_record })?;
        }
        Ok(Some(Entry { line, hash, record }))
    }

    fn pass_over(&mut self, extent: Extent) -> Result<(), Error> {
        let length = self.file.get_ref().metadata().map_err(Error::reading(&self.path))?.len().min(self.end);
        let end = extent.first_byte.saturating_add(extent.bytes);
        if end > length || extent.records as u64 > extent.bytes {
            return Err(self.altered("the earlier journal that should follow is not whole"));
        }
        self.file.seek(SeekFrom::Start(end)).map_err(Error::reading(&self.path))?;
        (self.whole_bytes, self.line) = (end, self.line + extent.records);
        self.earlier = Some(extent);
        Ok(())
    }

    fn check_format(&self, body: &[u8]) -> Result<(), Error> {
        let record: serde_json::Value = serde_json::from_slice(body).unwrap_or_default();
        match OPENING.iter().find_map(|kind| record[kind]["format"].as_u64()) {
            Some(format) if format != u64::from(FORMAT) => Err(Error::Refused(format!(
                "{} has format {format}, and this Tappet reads format {FORMAT}: use the Tappet that wrote it",
                self.path.display()
            ))),
            _ => Ok(()),
        }
    }
}

impl Iterator for Reader {
    type Item = Result<Entry, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = if self.stopped { None } else { self.read().transpose() };
        self.stopped = !matches!(next, Some(Ok(_)));
        next
    }
}
