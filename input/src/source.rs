//! The one place where a user's file becomes text.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::Diagnostic;

/// Far above a national network, and low enough that a wrong file cannot exhaust memory.
pub(crate) const MAX_BYTES: u64 = 256 << 20;

/// A file that is not text is most often meant as a station.
const STATION_FORMATS: &str = "its own YAML, railML 2, railML 3 or RobustRailS XML";

/// Kept here, where every input is read, so that none is missed: not even one that only another file names.
static FILES_READ: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// A range of bytes in a [`Source`].
pub type Span = std::ops::Range<usize>;

/// The text of a file, with LF line ends. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Source(Arc<Text>);

#[derive(Debug)]
struct Text {
    name: String,
    text: String,
    line_starts: Vec<usize>,
    is_code_page_assumed: bool,
}

impl Source {
    /// Text that is already in memory, under the name that messages use for it.
    pub fn new(name: &str, text: &str) -> Self {
        Self::of(name, text, false)
    }

    fn of(name: &str, text: &str, is_code_page_assumed: bool) -> Self {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        Self(Arc::new(Text { name: name.to_owned(), text, line_starts, is_code_page_assumed }))
    }

    /// Reads UTF-8, UTF-16 or, failing those, Windows-1252.
    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        Self::decode(&path.display().to_string(), &read_bytes(path)?)
    }

    /// Every file that this process has read as a source or a table, by the path that it was given.
    /// A program that writes files can refuse to replace these.
    pub fn files_read() -> Vec<PathBuf> {
        FILES_READ.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
    }

    pub(crate) fn decode(name: &str, bytes: &[u8]) -> Result<Self, Diagnostic> {
        let error = |why: String| Diagnostic::error(format!("cannot read {name}: {why}"));
        if let Some((format, advice)) = binary_format(bytes) {
            let help = format!("{advice}Tappet reads a station from {STATION_FORMATS}");
            return Err(error(format!("it is {format}, not a text file")).help(help));
        }
        match decode(bytes) {
            Ok((text, is_assumed)) => Ok(Self::of(name, &text, is_assumed)),
            Err(_) if is_workbook(bytes) => Err(error("it is a workbook, not a text file".to_owned())
                .help("give an interlocking table with `--table`, beside a layout")),
            Err(why) => Err(error(why)),
        }
    }

    /// What was assumed in reading it.
    pub fn note(&self) -> Option<String> {
        self.0.is_code_page_assumed.then(|| format!("{} is not Unicode, so it is read as Windows-1252", self.name()))
    }

    /// The name that messages use.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// The line and column of a byte, both counted from 1.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let offset = self.text().floor_char_boundary(offset);
        let line = self.0.line_starts.partition_point(|&start| start <= offset);
        (line, self.text()[self.0.line_starts[line - 1]..offset].chars().count() + 1)
    }

    /// The bytes of a line, counted from 1, without its end. Past the end of the text, the last line.
    pub fn line(&self, line: usize) -> Span {
        let starts = &self.0.line_starts;
        let line = line.clamp(1, starts.len());
        starts[line - 1]..starts.get(line).map_or(self.text().len(), |next| next - 1)
    }

    /// The character at a line and column, both counted from 1.
    #[doc(hidden)]
    pub fn span_at(&self, line: usize, column: usize) -> Span {
        let line = self.line(line);
        match self.text()[line.clone()].char_indices().nth(column.saturating_sub(1)) {
            Some((at, character)) => line.start + at..line.start + at + character.len_utf8(),
            None => line.end..line.end,
        }
    }
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let refuse = |why: &str| Diagnostic::error(format!("cannot read {}: {why}", path.display()));
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| refuse(&error.to_string()))?;
    FILES_READ.lock().unwrap_or_else(PoisonError::into_inner).insert(path.to_owned());
    if bytes.len() as u64 > MAX_BYTES { Err(refuse("it is larger than 256 MiB")) } else { Ok(bytes) }
}

/// Starts as a zip archive, which XLSX is, or as the container of older workbooks.
pub(crate) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

/// The format that a file's first bytes show, if it is a known one that is not text, and what to do about it.
fn binary_format(bytes: &[u8]) -> Option<(&'static str, &'static str)> {
    const UNPACK: &str = "unpack it first; ";
    let has = |at: usize, mark: &[u8]| bytes.get(at..).is_some_and(|rest| rest.starts_with(mark));
    let is_xlsx = || bytes.windows(11).any(|it| it == b"xl/workbook");
    let formats = [
        (has(0, b"\x1f\x8b"), "compressed with gzip", UNPACK),
        (has(0, b"\xfd7zXZ\0"), "compressed with xz", UNPACK),
        (has(0, b"BZh") && has(4, b"1AY&SY"), "compressed with bzip2", UNPACK),
        (has(0, b"\x28\xb5\x2f\xfd"), "compressed with zstd", UNPACK),
        (has(0, b"7z\xbc\xaf\x27\x1c"), "a compressed 7z archive", UNPACK),
        (has(0, b"PK\x03\x04") && !is_xlsx(), "a compressed zip archive", UNPACK),
        (has(4, b"\n\tOSMHeader"), "OpenStreetMap PBF", ""),
    ];
    formats.into_iter().find(|it| it.0).map(|(_, format, advice)| (format, advice))
}

/// The text, and whether its encoding is only assumed.
fn decode(bytes: &[u8]) -> Result<(String, bool), String> {
    let marked = Encoding::for_bom(bytes).or(match bytes {
        [1..=255, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=255, ..] => Some((UTF_16BE, 0)),
        _ => None,
    });
    let (text, is_assumed) = match (marked, std::str::from_utf8(bytes)) {
        (None, Ok(text)) => (text.into(), false),
        (marked, Err(error)) if marked.is_none_or(|(encoding, _)| encoding == UTF_8) => {
            let before = &bytes[..error.valid_up_to()];
            if let Some(encoding) = declared_encoding(before) {
                (strictly(encoding, bytes)?, false)
            } else if bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) {
                let line = before.iter().filter(|&&byte| byte == b'\n').count() + 1;
                return Err(format!("line {line} is not UTF-8, though other text in it is; save it as UTF-8"));
            } else {
                (WINDOWS_1252.decode_without_bom_handling(bytes).0, true)
            }
        }
        (marked, _) => {
            let (encoding, mark) = marked.unwrap_or((UTF_8, 0));
            (strictly(encoding, &bytes[mark..])?, false)
        }
    };
    if text.contains('\0') {
        return Err("it has a NUL character, so it is not a text file".to_owned());
    }
    Ok((text.into_owned(), is_assumed))
}

fn strictly<'a>(encoding: &'static Encoding, bytes: &'a [u8]) -> Result<Cow<'a, str>, String> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    text.ok_or_else(|| format!("it starts as {} but does not go on so", encoding.name()))
}

/// The legacy encoding that an XML declaration names.
fn declared_encoding(start: &[u8]) -> Option<&'static Encoding> {
    let declaration = std::str::from_utf8(start).ok()?.trim_start().strip_prefix("<?xml")?.split("?>").next()?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes()).filter(|&encoding| encoding.is_ascii_compatible() && encoding != UTF_8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn common_encodings_give_the_same_text() {
        let utf16: Vec<u8> = "Wø3".encode_utf16().flat_map(u16::to_le_bytes).collect();
        let marked = [&[0xff, 0xfe][..], &utf16].concat();
        for bytes in ["Wø3".as_bytes(), b"\xef\xbb\xbfW\xc3\xb83", b"W\xf83", &utf16, &marked] {
            assert_eq!(decode(bytes).unwrap(), ("Wø3".to_owned(), bytes == b"W\xf83"));
        }
    }

    #[test]
    fn mixed_encodings_and_binary_files_are_refused() {
        assert!(decode(b"W\xc3\xb83\nW\xf83").unwrap_err().contains("line 2"));
        assert!(decode(b"W\xf83\nW\xc3\xb83").unwrap_err().contains("line 1"));
        assert!(decode(b"PK\x03\x04\0\0").unwrap_err().contains("not a text file"));
    }

    #[test]
    fn compressed_and_other_binary_formats_are_named() {
        let starts: [(&[u8], &str); 8] = [
            (b"\x1f\x8b\x08", "gzip"),
            (b"\xfd7zXZ\0", "xz"),
            (b"BZh91AY&SY", "bzip2"),
            (b"\x28\xb5\x2f\xfd", "zstd"),
            (b"7z\xbc\xaf\x27\x1c", "7z"),
            (b"PK\x03\x04\0\0a.railml", "zip"),
            (b"PK\x03\x04\0\0xl/workbook.xml", "workbook"),
            (b"\0\0\0\x0d\n\tOSMHeader", "OpenStreetMap PBF"),
        ];
        for (bytes, format) in starts {
            let error = Source::decode("f", bytes).unwrap_err();
            assert!(error.message().contains(format), "{error}");
            assert_eq!(error.to_string().contains("railML"), format != "workbook", "{error}");
        }
    }

    #[test]
    fn positions_count_characters_and_any_line_end() {
        assert_eq!(Source::new("f", "a\r\nb\røx").position(6), (3, 2));
    }
}
