//! Lays blocks out on A4 pages, from top to bottom. Measures are points from a page's top left corner.

use super::Entry;
use super::fonts::{Fonts, Style};
use crate::document::{Block, Cell, Table};
use crate::results::Status;
use crate::schematic::{Colour, Picture};

pub(super) const PAGE: (f32, f32) = (595.0, 842.0);
pub(super) const LEFT: f32 = 50.0;
pub(super) const WIDTH: f32 = PAGE.0 - 2.0 * LEFT;
const TOP: f32 = 52.0;
pub(super) const BOTTOM: f32 = PAGE.1 - 60.0;
/// The height of a line of the contents.
pub(super) const ENTRY: f32 = 15.0;
const PADDING: f32 = 3.0;
const RULE: Colour = Colour(0xd5dae1);

type Pair = (f32, f32);

pub(super) enum Mark {
    Text {
        at: Pair,
        text: String,
        style: Style,
    },
    Fill {
        at: Pair,
        size: Pair,
        colour: Colour,
    },
    Picture {
        at: Pair,
        scale: f32,
        picture: Picture,
    },
    /// A line of the contents, and the entry that it leads to.
    Link {
        y: f32,
        entry: usize,
    },
}

pub(super) struct Flow<'f> {
    fonts: &'f Fonts,
    pub pages: Vec<Vec<Mark>>,
    page: usize,
    y: f32,
}

/// A cell's lines, with its left edge.
type Column = (f32, Style, Vec<String>);

impl<'f> Flow<'f> {
    pub fn new(fonts: &'f Fonts) -> Self {
        Self { fonts, pages: vec![Vec::new()], page: 0, y: TOP }
    }

    pub fn new_page(&mut self) {
        (self.page, self.y) = (self.pages.len(), TOP);
        self.pages.push(Vec::new());
    }

    /// Turns the page unless this much fits on it, or it is empty.
    pub fn need(&mut self, height: f32) {
        if self.y + height > BOTTOM && self.y > TOP {
            self.new_page();
        }
    }

    pub fn space(&mut self, height: f32) {
        if self.y > TOP {
            self.y += height;
        }
    }

    /// Leaves room, and gives its page and top.
    pub fn reserve(&mut self, height: f32) -> (usize, f32) {
        self.need(height);
        self.y += height;
        (self.page, self.y - height)
    }

    pub fn text(&mut self, at: Pair, text: &str, style: Style) {
        self.pages[self.page].push(Mark::Text { at, text: text.trim_end().to_owned(), style });
    }

    pub fn fill(&mut self, at: Pair, size: Pair, colour: Colour) {
        self.pages[self.page].push(Mark::Fill { at, size, colour });
    }

    fn flush_right(&mut self, y: f32, text: &str, style: Style) {
        self.text((LEFT + WIDTH - self.fonts.width(text, style), y), text, style);
    }

    pub fn paragraph(&mut self, text: &str, style: Style, indent: f32) {
        for line in self.fonts.wrap(text, style, WIDTH - 2.0 * indent) {
            let (_, top) = self.reserve(style.leading());
            self.text((LEFT + indent, top + style.size), &line, style);
        }
    }

    /// Texts on a tinted ground with a bar at its left.
    pub fn panel(&mut self, texts: &[(&str, Style)], bar: Colour, tint: Colour) {
        const INDENT: f32 = 14.0;
        let lines = |&(text, style): &(&str, Style)| {
            self.fonts.wrap(text, style, WIDTH - 2.0 * INDENT).len() as f32 * style.leading()
        };
        let height = texts.iter().map(lines).sum::<f32>() + 16.0;
        self.need(height);
        self.fill((LEFT, self.y), (WIDTH, height), tint);
        self.fill((LEFT, self.y), (4.0, height), bar);
        self.y += 8.0;
        texts.iter().for_each(|&(text, style)| self.paragraph(text, style, INDENT));
        self.y += 18.0;
    }

    /// Gives the page and height at which the title stands.
    pub fn chapter(&mut self, title: &str) -> (usize, f32) {
        self.space(16.0);
        self.need(150.0);
        let place = (self.page, self.y);
        self.paragraph(title, Style::new(14.0).bold(), 0.0);
        self.fill((LEFT, self.y + 1.0), (WIDTH, 1.0), Colour::INK);
        self.y += 10.0;
        place
    }

    pub fn block(&mut self, block: &Block) {
        match block {
            Block::Heading(cell) => {
                self.space(6.0);
                self.need(100.0);
                return self.paragraph(&cell.text, Style::new(10.5).bold(), 0.0);
            }
            Block::Text(text) => self.paragraph(text, Style::BODY, 0.0),
            Block::List(items) => {
                for item in items {
                    let item = self.fonts.wrap(item, Style::BODY, WIDTH - 12.0);
                    self.row(&[(0.0, Style::BODY, vec!["\u{2022}".to_owned()]), (12.0, Style::BODY, item)], 1.0);
                }
            }
            Block::Facts(facts) => {
                const LABELS: f32 = 80.0;
                for (label, text) in facts {
                    let label = (0.0, Style::BODY.colour(Colour::GREY), vec![(*label).to_owned()]);
                    self.row(&[label, (LABELS, Style::BODY, self.fonts.wrap(text, Style::BODY, WIDTH - LABELS))], 1.0);
                }
            }
            Block::Table(table) => self.table(table),
            Block::Figure(picture) => {
                let size = (picture.x.len() as f32, picture.y.len() as f32);
                let scale = (WIDTH / size.0).min((BOTTOM - TOP) / size.1).min(0.75);
                let (page, top) = self.reserve(size.1 * scale);
                self.pages[page].push(Mark::Picture { at: (LEFT, top), scale, picture: picture.clone() });
            }
        }
        self.space(7.0);
    }

    fn height(columns: &[Column], padding: f32) -> f32 {
        columns.iter().map(|(_, style, lines)| lines.len() as f32 * style.leading()).fold(0.0, f32::max) + 2.0 * padding
    }

    /// Columns side by side. Only a row that is taller than a page is split.
    fn row(&mut self, columns: &[Column], padding: f32) {
        self.need(Self::height(columns, padding));
        self.y += padding;
        let leading = columns.iter().map(|(_, style, _)| style.leading()).fold(0.0, f32::max);
        for nth in 0..columns.iter().map(|(_, _, lines)| lines.len()).max().unwrap_or(0) {
            let (_, top) = self.reserve(leading);
            for (x, style, lines) in columns {
                lines.get(nth).into_iter().for_each(|line| self.text((LEFT + x, top + style.size), line, *style));
            }
        }
        self.y += padding;
    }

    fn table(&mut self, table: &Table) {
        const CELL: Style = Style::new(8.0);
        let (fonts, shares) = (self.fonts, table.columns.iter().map(|(_, share)| *share as f32).sum::<f32>());
        let set = |cells: &mut dyn Iterator<Item = (&str, Style)>| {
            let mut x = 0.0;
            let columns = cells.zip(&table.columns).map(|((text, style), (_, share))| {
                let width = WIDTH * *share as f32 / shares;
                x += width;
                (x - width + PADDING, style, fonts.wrap(text, style, width - 2.0 * PADDING))
            });
            columns.collect::<Vec<Column>>()
        };
        let style = |cell: &Cell| match cell.status {
            None => CELL,
            Some(Status::Passed) => CELL.bold().colour(Colour::GREEN),
            Some(Status::Failed | Status::Violated) => CELL.bold().colour(Colour::RED),
            Some(status) => CELL.bold().colour(if status.is_open() { Colour::AMBER } else { Colour::GREY }),
        };
        let header = set(&mut table.columns.iter().map(|(name, _)| (*name, CELL.bold())));
        let mut headed = None;
        for cells in &table.rows {
            let columns = set(&mut cells.iter().map(|cell| (&*cell.text, style(cell))));
            let heading = Self::height(&header, PADDING);
            self.need(Self::height(&columns, PADDING) + if headed == Some(self.page) { 0.0 } else { heading });
            if headed.replace(self.page) != Some(self.page) {
                self.fill((LEFT, self.y), (WIDTH, heading), Colour(0xeef1f5));
                self.row(&header, PADDING);
            }
            self.row(&columns, PADDING);
            self.fill((LEFT, self.y), (WIDTH, 0.5), RULE);
        }
    }

    /// Fills the room that was left for the contents.
    pub fn contents(&mut self, (page, top): (usize, f32), entries: &[Entry]) {
        self.page = page;
        for (at, entry) in entries.iter().enumerate() {
            let y = top + at as f32 * ENTRY;
            self.text((LEFT, y + 10.0), &entry.title, Style::BODY);
            self.flush_right(y + 10.0, &(entry.page + 1).to_string(), Style::BODY);
            self.fill((LEFT, y + ENTRY - 1.0), (WIDTH, 0.3), RULE);
            self.pages[page].push(Mark::Link { y, entry: at });
        }
    }

    pub fn footers(&mut self, title: &str, journal: &str) {
        let (style, y, count) = (Style::new(7.5).colour(Colour::GREY), PAGE.1 - 34.0, self.pages.len());
        let title = self.fonts.wrap(title, style, WIDTH * 0.5).swap_remove(0);
        for page in 0..count {
            self.page = page;
            self.fill((LEFT, y - 11.0), (WIDTH, 0.5), RULE);
            self.text((LEFT, y), &title, style);
            self.text((LEFT + WIDTH * 0.55, y), journal, style);
            self.flush_right(y, &format!("Page {} of {count}", page + 1), style);
        }
    }
}
