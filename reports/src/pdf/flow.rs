//! Lays blocks out on A4 pages, from top to bottom. Measures are points from a page's top left corner.

use std::collections::HashMap;

use super::Entry;
use super::cells::{self, Line};
use super::fonts::{Fonts, Style};
use crate::control::Mark;
use crate::document::{Block, Table};
use crate::schematic::{Colour, Picture};

const UPRIGHT: Pair = (595.0, 842.0);
pub(super) const LEFT: f32 = 50.0;
const TOP: f32 = 52.0;
/// Below the text, for the footer.
const FOOT: f32 = 60.0;
/// The height of a line of the contents.
pub(super) const ENTRY: f32 = 15.0;
const PADDING: f32 = 3.0;
pub(super) const RULE: Colour = Colour(0xc5ccd5);

pub(super) type Pair = (f32, f32);

/// Something on a page.
pub(super) enum Item {
    Text {
        at: Pair,
        text: String,
        style: Style,
    },
    /// Text that reads from bottom to top.
    Upright {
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
    /// A mark of the control table, in a square.
    Sign {
        at: Pair,
        side: f32,
        mark: Mark,
        colour: Colour,
    },
    /// An area that leads to an address, if the document has that.
    Link {
        at: Pair,
        size: Pair,
        to: String,
    },
}

pub(super) struct Page {
    pub size: Pair,
    pub items: Vec<Item>,
}

pub(super) struct Flow<'f> {
    pub fonts: &'f Fonts,
    pub pages: Vec<Page>,
    /// The page and the height of each address.
    pub anchors: HashMap<String, (usize, f32)>,
    page: usize,
    y: f32,
}

/// A cell's lines, with its left edge.
type Column = (f32, Vec<Line>);

impl<'f> Flow<'f> {
    pub fn new(fonts: &'f Fonts) -> Self {
        Self { fonts, pages: vec![Page { size: UPRIGHT, items: Vec::new() }], anchors: HashMap::new(), page: 0, y: TOP }
    }

    pub fn new_page(&mut self) {
        let size = self.pages[self.page].size;
        (self.page, self.y) = (self.pages.len(), TOP);
        self.pages.push(Page { size, items: Vec::new() });
    }

    /// Goes on with pages that lie on their sides, or that stand upright.
    pub fn turn(&mut self, is_wide: bool) {
        let size = if is_wide { (UPRIGHT.1, UPRIGHT.0) } else { UPRIGHT };
        if size != self.pages[self.page].size {
            if self.y > TOP {
                self.new_page();
            }
            self.pages[self.page].size = size;
        }
    }

    /// The width of the text.
    pub fn width(&self) -> f32 {
        self.pages[self.page].size.0 - 2.0 * LEFT
    }

    /// The height of the text on a whole page.
    pub fn page_height(&self) -> f32 {
        self.pages[self.page].size.1 - FOOT - TOP
    }

    /// The height that is left on this page.
    pub fn room(&self) -> f32 {
        self.page_height() + TOP - self.y
    }

    pub fn put(&mut self, item: Item) {
        self.pages[self.page].items.push(item);
    }

    /// Turns the page unless this much fits on it, or it is empty.
    pub fn need(&mut self, height: f32) {
        if height > self.room() && self.y > TOP {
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
        self.put(Item::Text { at, text: text.trim_end().to_owned(), style });
    }

    pub fn fill(&mut self, at: Pair, size: Pair, colour: Colour) {
        self.put(Item::Fill { at, size, colour });
    }

    fn flush_right(&mut self, y: f32, text: &str, style: Style) {
        self.text((LEFT + self.width() - self.fonts.width(text, style), y), text, style);
    }

    pub fn paragraph(&mut self, text: &str, style: Style, indent: f32) {
        for line in self.fonts.wrap(text, style, self.width() - 2.0 * indent) {
            let (_, top) = self.reserve(style.leading());
            self.text((LEFT + indent, top + style.size), &line, style);
        }
    }

    /// Texts on a tinted ground with a bar at its left.
    pub fn panel(&mut self, texts: &[(&str, Style)], bar: Colour, tint: Colour) {
        const INDENT: f32 = 14.0;
        let lines = |&(text, style): &(&str, Style)| {
            self.fonts.wrap(text, style, self.width() - 2.0 * INDENT).len() as f32 * style.leading()
        };
        let height = texts.iter().map(lines).sum::<f32>() + 16.0;
        self.need(height);
        self.fill((LEFT, self.y), (self.width(), height), tint);
        self.fill((LEFT, self.y), (4.0, height), bar);
        self.y += 8.0;
        texts.iter().for_each(|&(text, style)| self.paragraph(text, style, INDENT));
        self.y += 18.0;
    }

    /// Gives the page and height at which the title stands.
    pub fn chapter(&mut self, title: &str) -> (usize, f32) {
        self.space(16.0);
        self.need(if self.width() > UPRIGHT.0 { 250.0 } else { 150.0 });
        let place = (self.page, self.y);
        self.paragraph(title, Style::new(14.0).bold(), 0.0);
        self.fill((LEFT, self.y + 1.0), (self.width(), 1.0), Colour::INK);
        self.y += 10.0;
        place
    }

    pub fn block(&mut self, block: &Block) {
        let (fonts, width) = (self.fonts, self.width());
        match block {
            Block::Heading(cell) => {
                self.space(6.0);
                self.need(100.0);
                return self.row(vec![(0.0, cells::lines(fonts, cell, Style::new(10.5).bold(), width))], 0.0);
            }
            Block::Text(text) => self.paragraph(text, Style::BODY, 0.0),
            Block::Line(cell) => self.row(vec![(0.0, cells::lines(fonts, cell, Style::BODY, width))], 0.0),
            Block::List(items) => {
                for item in items {
                    let bullet = (0.0, cells::plain(fonts, "\u{2022}", Style::BODY, 12.0));
                    self.row(vec![bullet, (12.0, cells::plain(fonts, item, Style::BODY, width - 12.0))], 1.0);
                }
            }
            Block::Facts(facts) => {
                const LABELS: f32 = 80.0;
                for (label, text) in facts {
                    let label = (0.0, cells::plain(fonts, label, Style::BODY.colour(Colour::GREY), LABELS));
                    self.row(vec![label, (LABELS, cells::plain(fonts, text, Style::BODY, width - LABELS))], 1.0);
                }
            }
            Block::Table(table) => self.table(table),
            Block::Figure(picture) | Block::Schematic(picture) => {
                let size = (picture.x.len() as f32, picture.y.len() as f32);
                let scale = (width / size.0).min(self.page_height() / size.1).min(0.75);
                let (_, top) = self.reserve(size.1 * scale);
                self.put(Item::Picture { at: (LEFT, top), scale, picture: picture.clone() });
            }
            Block::RouteAgainstRoute => {}
        }
        self.space(7.0);
    }

    fn leading(columns: &[Column]) -> f32 {
        columns.iter().flat_map(|(_, lines)| lines).flatten().map(|piece| piece.style.leading()).fold(0.0, f32::max)
    }

    fn height(columns: &[Column], padding: f32) -> f32 {
        columns.iter().map(|(_, lines)| lines.len()).max().unwrap_or(0) as f32 * Self::leading(columns) + 2.0 * padding
    }

    /// Columns side by side. Only a row that is taller than a page is split.
    fn row(&mut self, columns: Vec<Column>, padding: f32) {
        self.need(Self::height(&columns, padding).min(self.page_height() - 30.0));
        self.y += padding;
        let (leading, count) =
            (Self::leading(&columns), columns.iter().map(|(_, lines)| lines.len()).max().unwrap_or(0));
        let mut columns: Vec<_> = columns.into_iter().map(|(x, lines)| (x, lines.into_iter())).collect();
        for _ in 0..count {
            let (page, top) = self.reserve(leading);
            for (left, piece) in
                columns.iter_mut().flat_map(|(x, lines)| lines.next().into_iter().flatten().map(|it| (*x, it)))
            {
                let (x, side) = (LEFT + left + piece.x, piece.style.size);
                self.text((x, top + leading / 1.4), &piece.text, piece.style);
                if let Some(mark) = piece.mark {
                    self.put(Item::Sign {
                        at: (x - side - 1.0, top + 0.15 * side),
                        side,
                        mark,
                        colour: cells::colour(mark),
                    });
                }
                if let Some(to) = piece.link {
                    self.put(Item::Link { at: (x, top), size: (piece.width, leading), to });
                }
                self.anchors.extend(piece.anchor.map(|address| (address, (page, top))));
            }
        }
        self.y += padding;
    }

    fn table(&mut self, table: &Table) {
        const CELL: Style = Style::new(8.0);
        let (fonts, shares) = (self.fonts, table.columns.iter().map(|(_, share)| *share as f32).sum::<f32>());
        let whole = self.width();
        let mut x = 0.0;
        let place = |(_, share): &(_, u32)| {
            let width = whole * *share as f32 / shares;
            x += width;
            (x - width + PADDING, width - 2.0 * PADDING)
        };
        let places: Vec<Pair> = table.columns.iter().map(place).collect();
        let header = || -> Vec<Column> {
            let names = table.columns.iter().zip(&places);
            names.map(|((name, _), &(x, width))| (x, cells::plain(fonts, name, CELL.bold(), width))).collect()
        };
        let (heading, mut headed) = (Self::height(&header(), PADDING), None);
        for row in &table.rows {
            let set = |(cell, &(x, width))| (x, cells::lines(fonts, cell, CELL, width));
            let columns: Vec<Column> = row.iter().zip(&places).map(set).collect();
            self.need(Self::height(&columns, PADDING) + if headed == Some(self.page) { 0.0 } else { heading });
            if headed.replace(self.page) != Some(self.page) {
                self.fill((LEFT, self.y), (whole, heading), Colour(0xeef1f5));
                self.row(header(), PADDING);
            }
            let (page, top) = (self.page, self.y);
            self.row(columns, PADDING);
            self.fill((LEFT, self.y), (whole, 0.5), RULE);
            let top = if self.page == page { top } else { TOP };
            for x in places.iter().map(|(x, _)| x - PADDING).chain([whole]).filter(|_| table.is_ruled) {
                self.fill((LEFT + x, top), (0.5, self.y - top), RULE);
            }
        }
    }

    /// Fills the room that was left for the contents.
    pub fn contents(&mut self, (page, top): (usize, f32), entries: &[Entry]) {
        self.page = page;
        for (at, entry) in entries.iter().enumerate() {
            let y = top + at as f32 * ENTRY;
            self.text((LEFT, y + 10.0), &entry.title, Style::BODY);
            self.flush_right(y + 10.0, &(entry.page + 1).to_string(), Style::BODY);
            self.fill((LEFT, y + ENTRY - 1.0), (self.width(), 0.3), RULE);
            self.put(Item::Link { at: (LEFT, y), size: (self.width(), ENTRY), to: entry.id.to_owned() });
        }
    }

    pub fn footers(&mut self, title: &str, journal: &str) {
        let (style, count) = (Style::new(7.5).colour(Colour::GREY), self.pages.len());
        let title = self.fonts.wrap(title, style, UPRIGHT.0 / 2.0 - LEFT).swap_remove(0);
        for page in 0..count {
            self.page = page;
            let y = self.pages[page].size.1 - 34.0;
            self.fill((LEFT, y - 11.0), (self.width(), 0.5), RULE);
            self.text((LEFT, y), &title, style);
            self.text((LEFT + self.width() * 0.55, y), journal, style);
            self.flush_right(y, &format!("Page {} of {count}", page + 1), style);
        }
    }
}
