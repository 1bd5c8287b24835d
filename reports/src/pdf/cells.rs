//! A cell's text, marks and links, broken into lines.

use super::fonts::{Fonts, Style};
use crate::control::Mark;
use crate::document::Cell;
use crate::results::Status;
use crate::schematic::Colour;

/// Between two parts of a cell.
const GAP: f32 = 7.0;

/// Some text on one line, with its left edge within the cell.
pub(super) struct Piece {
    pub x: f32,
    pub width: f32,
    pub text: String,
    pub style: Style,
    /// Stands before the text, in a square as wide as the text is high.
    pub mark: Option<Mark>,
    pub link: Option<String>,
    pub anchor: Option<String>,
}

pub(super) type Line = Vec<Piece>;

pub(super) fn colour(mark: Mark) -> Colour {
    match mark {
        Mark::Passed => Colour::GREEN,
        Mark::Failed => Colour::RED,
        Mark::InPart | Mark::NotTested => Colour::AMBER,
    }
}

pub(super) fn plain(fonts: &Fonts, text: &str, style: Style, width: f32) -> Vec<Line> {
    let piece = |text| vec![Piece { x: 0.0, width, text, style, mark: None, link: None, anchor: None }];
    fonts.wrap(text, style, width).into_iter().map(piece).collect()
}

pub(super) fn lines(fonts: &Fonts, cell: &Cell, style: Style, width: f32) -> Vec<Line> {
    let mut setter = Setter { fonts, width, lines: vec![Vec::new()], used: 0.0 };
    setter.put(cell, style, 0.0);
    for part in &cell.parts {
        let small = Style::new(style.size - 1.5).colour(Colour::GREY);
        let whole =
            setter.measure(part, style) + part.parts.iter().map(|it| 2.0 + setter.measure(it, small)).sum::<f32>();
        if setter.used > 0.0 && setter.used + GAP + whole > width {
            setter.turn();
        }
        setter.put(part, style, GAP);
        part.parts.iter().for_each(|it| setter.put(it, small, 2.0));
    }
    setter.lines
}

struct Setter<'f> {
    fonts: &'f Fonts,
    width: f32,
    lines: Vec<Line>,
    used: f32,
}

impl Setter<'_> {
    fn style(cell: &Cell, style: Style) -> Style {
        match (cell.status, cell.mark) {
            (Some(Status::Passed), _) => style.bold().colour(Colour::GREEN),
            (Some(Status::Failed | Status::Violated), _) | (_, Some(Mark::Failed)) => style.bold().colour(Colour::RED),
            (Some(status), _) => style.bold().colour(if status.is_open() { Colour::AMBER } else { Colour::GREY }),
            (None, _) => style,
        }
    }

    fn measure(&self, cell: &Cell, style: Style) -> f32 {
        self.fonts.width(&cell.text, Self::style(cell, style)) + cell.mark.map_or(0.0, |_| style.size)
    }

    fn turn(&mut self) {
        self.lines.push(Vec::new());
        self.used = 0.0;
    }

    /// Adds a cell's own text after a gap, or on a new line if it does not fit there.
    fn put(&mut self, cell: &Cell, style: Style, gap: f32) {
        if cell.text.is_empty() {
            return;
        }
        if self.used > 0.0 && self.used + gap + self.measure(cell, style) > self.width {
            self.turn();
        }
        let (style, indent) = (Self::style(cell, style), cell.mark.map_or(0.0, |_| style.size));
        let wrapped = self.fonts.wrap(&cell.text, style, self.width - indent);
        let is_wrapped = wrapped.len() > 1;
        for (nth, text) in wrapped.into_iter().enumerate() {
            if nth > 0 {
                self.turn();
            }
            let start = if self.used > 0.0 { self.used + gap } else { 0.0 };
            let needs_width = cell.link.is_some() || !is_wrapped;
            let width = if needs_width { self.fonts.width(&text, style) } else { self.width };
            let (mark, anchor) = (cell.mark.filter(|_| nth == 0), cell.anchor.clone().filter(|_| nth == 0));
            let piece = Piece { x: start + indent, width, text, style, mark, link: cell.link.clone(), anchor };
            self.used = if is_wrapped { self.width } else { piece.x + width };
            self.lines.last_mut().into_iter().zip([piece]).for_each(|(line, piece)| line.push(piece));
        }
    }
}
