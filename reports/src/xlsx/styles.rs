//! The formats of the workbook's cells.

use rust_xlsxwriter::{Color, Format, FormatAlign, FormatBorder};

use crate::control::Mark;
use crate::document::Cell;
use crate::results::Status;
use crate::schematic::Colour;

const TINT: Color = Color::RGB(0xeef1f5);

pub(super) struct Styles {
    pub title: Format,
    pub bold: Format,
    /// Text outside a table.
    pub line: Format,
    pub heading: Format,
    pub upright_heading: Format,
    pub cell: Format,
    pub link: Format,
    /// Where a route meets itself.
    pub diagonal: Format,
    marks: [Format; 4],
    /// For a route that does not conflict, and for one that does.
    squares: [[Format; 4]; 2],
}

impl Styles {
    pub fn new() -> Self {
        let ruled = Format::new().set_border(FormatBorder::Thin).set_border_color(Color::RGB(Colour::PALE.0));
        let cell = ruled.clone().set_text_wrap().set_align(FormatAlign::Top);
        let heading = cell.clone().set_bold().set_background_color(TINT);
        let colours = |mark: Mark| match mark {
            Mark::Passed => (Colour::GREEN, 0xe8f5ec),
            Mark::Failed => (Colour::RED, 0xfdd5d5),
            Mark::InPart | Mark::NotTested => (Colour::AMBER, 0xfff4e0),
        };
        let inked = |format: &Format, mark| format.clone().set_font_color(Color::RGB(colours(mark).0.0));
        let square = ruled.clone().set_bold().set_align(FormatAlign::Center);
        let conflict = square.clone().set_background_color(Color::RGB(0xdde2e9));
        Self {
            title: Format::new().set_bold().set_font_size(14),
            bold: Format::new().set_bold(),
            line: Format::new(),
            upright_heading: ruled.clone().set_bold().set_background_color(TINT).set_rotation(90),
            link: cell.clone().set_font_color(Color::RGB(0x1a56a8)),
            diagonal: ruled.set_background_color(Color::RGB(Colour::GREY.0)),
            marks: Mark::ALL.map(|mark| inked(&cell, mark).set_background_color(Color::RGB(colours(mark).1))),
            squares: [square, conflict].map(|format| {
                Mark::ALL.map(|mark| match mark {
                    Mark::Failed => inked(&format, mark).set_background_color(Color::RGB(0xf59b9b)),
                    _ => inked(&format, mark),
                })
            }),
            heading,
            cell,
        }
    }

    pub fn mark(&self, mark: Mark) -> &Format {
        &self.marks[mark as usize]
    }

    pub fn square(&self, is_conflict: bool, mark: Mark) -> &Format {
        &self.squares[usize::from(is_conflict)][mark as usize]
    }

    pub fn status(&self, status: Status) -> &Format {
        match status {
            Status::Passed => self.mark(Mark::Passed),
            Status::Failed | Status::Violated => self.mark(Mark::Failed),
            _ if status.is_open() => self.mark(Mark::NotTested),
            _ => &self.cell,
        }
    }

    pub fn of(&self, cell: &Cell) -> &Format {
        cell.status.map(|it| self.status(it)).or(cell.mark.map(|it| self.mark(it))).unwrap_or(&self.cell)
    }
}
