//! The embedded fonts: Latin, Greek and Cyrillic. A character that they lack is written as its code, never as a box.

use krilla::text::{Font, GlyphId, KrillaGlyph};
use skrifa::charmap::Charmap;
use skrifa::instance::{LocationRef, Size};
use skrifa::metrics::GlyphMetrics;
use skrifa::{FontRef, MetadataProvider};

use crate::schematic::Colour;

static REGULAR: &[u8] = include_bytes!("../../fonts/NotoSans-Regular.ttf");
static BOLD: &[u8] = include_bytes!("../../fonts/NotoSans-Bold.ttf");

#[derive(Clone, Copy)]
pub(super) struct Style {
    pub size: f32,
    pub bold: bool,
    pub colour: Colour,
}

impl Style {
    pub const BODY: Self = Self::new(9.5);

    pub const fn new(size: f32) -> Self {
        Self { size, bold: false, colour: Colour::INK }
    }

    pub fn bold(self) -> Self {
        Self { bold: true, ..self }
    }

    pub fn colour(self, colour: Colour) -> Self {
        Self { colour, ..self }
    }

    /// The height of a line.
    pub fn leading(self) -> f32 {
        self.size * 1.4
    }
}

struct Face {
    font: Font,
    characters: Charmap<'static>,
    metrics: GlyphMetrics<'static>,
    /// The glyphs of ASCII. To look each character up in the font would take much of a long report's time.
    ascii: Vec<Option<(u32, f32)>>,
}

impl Face {
    fn new(data: &'static [u8]) -> Option<Self> {
        let face = FontRef::new(data).ok()?;
        let metrics = face.glyph_metrics(Size::unscaled(), LocationRef::default());
        let mut face =
            Self { font: Font::new(data.into(), 0)?, characters: face.charmap(), metrics, ascii: Vec::new() };
        face.ascii = ('\0'..='\x7f').map(|character| face.glyph(character)).collect();
        Some(face)
    }

    /// A character's glyph, and its width in ems.
    fn glyph(&self, character: char) -> Option<(u32, f32)> {
        if let Some(&known) = self.ascii.get(character as usize) {
            return known;
        }
        let glyph = self.characters.map(character)?;
        Some((glyph.to_u32(), self.metrics.advance_width(glyph)? / self.font.units_per_em()))
    }
}

pub(super) struct Fonts([Face; 2]);

impl Fonts {
    pub fn new() -> Option<Self> {
        Some(Self([Face::new(REGULAR)?, Face::new(BOLD)?]))
    }

    fn face(&self, style: Style) -> &Face {
        &self.0[usize::from(style.bold)]
    }

    fn spelled(&self, text: &str, style: Style) -> String {
        let mut spelled = String::new();
        for character in text.chars() {
            match self.face(style).glyph(character) {
                Some(_) => spelled.push(character),
                None => spelled.extend(character.escape_unicode()),
            }
        }
        spelled
    }

    pub fn width(&self, text: &str, style: Style) -> f32 {
        let spelled = self.spelled(text, style);
        spelled.chars().filter_map(|it| self.face(style).glyph(it)).map(|(_, width)| width * style.size).sum()
    }

    /// The font, the text as it will be spelled, and its glyphs.
    pub fn set(&self, text: &str, style: Style) -> (Font, String, Vec<KrillaGlyph>) {
        let (face, text) = (self.face(style), self.spelled(text, style));
        let glyphs = text.char_indices().filter_map(|(at, character)| {
            let (glyph, width) = face.glyph(character)?;
            Some(KrillaGlyph::new(GlyphId::new(glyph), width, 0.0, 0.0, 0.0, at..at + character.len_utf8(), None))
        });
        let glyphs = glyphs.collect();
        (face.font.clone(), text, glyphs)
    }

    /// Breaks text into lines at its spaces, and within a word that is wider than a line.
    pub fn wrap(&self, text: &str, style: Style, width: f32) -> Vec<String> {
        let mut lines = Vec::new();
        for paragraph in text.split('\n') {
            let (mut line, mut used) = (String::new(), 0.0);
            for word in paragraph.split_inclusive(' ') {
                let too_wide = self.width(word.trim_end(), style) > width;
                for piece in word.split_inclusive(|_| too_wide) {
                    if !line.is_empty() && used + self.width(piece.trim_end(), style) > width {
                        lines.push(std::mem::take(&mut line));
                        used = 0.0;
                    }
                    line += piece;
                    used += self.width(piece, style);
                }
            }
            lines.push(line);
        }
        lines
    }
}
