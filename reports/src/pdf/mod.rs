//! `report.pdf`: the result, the contents, the chapters, and among them a block for signatures.

mod against;
mod cells;
mod flow;
mod fonts;
mod paint;

use std::io;

use tappet_station::printable;

use crate::Conclusion;
use crate::content::Content;
use crate::document::{self, Block, Medium};
use crate::schematic::Colour;
use flow::{Flow, LEFT};
use fonts::{Fonts, Style};

/// A line of the contents: an address and a title, and the page and height at which that stands.
struct Entry {
    id: &'static str,
    title: String,
    page: usize,
    y: f32,
}

pub(crate) fn render(content: &Content) -> io::Result<Vec<u8>> {
    let fonts = Fonts::new().ok_or_else(|| io::Error::other("the built-in fonts cannot be read"))?;
    let chapters = document::chapters(content, Medium::Paper);
    let title = format!("Test report: {}", printable(&content.results.subject().station.name));
    let mut flow = Flow::new(&fonts);
    front(&mut flow, content, &title);
    chapters.iter().take(1).flat_map(|chapter| &chapter.blocks).for_each(|block| flow.block(block));
    // The contents follow on the first page if they fit there.
    flow.need(50.0 + flow::ENTRY * chapters.len() as f32);
    flow.chapter("Contents");
    let contents = flow.reserve(flow::ENTRY * chapters.len() as f32);
    if contents.0 == 0 {
        flow.new_page();
    }
    let mut entries = Vec::new();
    let mut open = |flow: &mut Flow, id: &'static str, title: &str| {
        let title = format!("{}  {title}", entries.len() + 1);
        let (page, y) = flow.chapter(&title);
        flow.anchors.insert(id.to_owned(), (page, y));
        entries.push(Entry { id, title, page, y });
    };
    for chapter in chapters.iter().skip(1) {
        flow.turn(chapter.is_wide);
        if chapter.id == "against" {
            flow.need(flow.page_height());
        }
        open(&mut flow, chapter.id, chapter.title);
        for (at, block) in chapter.blocks.iter().enumerate() {
            // A failure's heading, note and picture stay on one page.
            if let [Block::Heading(_), Block::Facts(_), Block::Schematic(_), ..] = chapter.blocks[at..] {
                flow.need(flow.page_height() / 2.0);
            }
            match block {
                Block::RouteAgainstRoute => against::draw(&mut flow, content),
                _ => flow.block(block),
            }
        }
        // The steps that follow may take a hundred pages.
        if chapter.id == "seal" {
            flow.need(230.0);
            open(&mut flow, "signatures", "Signatures");
            signatures(&mut flow, &content.results.last_hash);
        }
    }
    flow.contents(contents, &entries);
    let simulator = if content.summary.simulator { " (simulator)" } else { "" };
    flow.footers(&format!("{title}{simulator}"), &format!("Journal {}", &content.results.last_hash[..16]));
    paint::paint(&flow, &entries, &title, &content.results.last_hash)
}

fn front(flow: &mut Flow, content: &Content, title: &str) {
    let summary = &content.summary;
    flow.paragraph("Interlocking test evidence", Style::new(10.0).colour(Colour::GREY), 0.0);
    flow.paragraph(title, Style::new(24.0).bold(), 0.0);
    flow.space(10.0);
    let (colour, tint) = match summary.conclusion {
        Conclusion::Failed => (Colour::RED, Colour(0xfdecec)),
        Conclusion::Passed => (Colour::GREEN, Colour(0xe8f5ec)),
        _ => (Colour::AMBER, Colour(0xfff4e0)),
    };
    let headline = (summary.conclusion.word(), Style::new(20.0).bold().colour(colour));
    flow.panel(&[headline, (&summary.counts(), Style::new(11.0))], colour, tint);
    if let Some(stand_in) = summary.stand_in() {
        flow.panel(&[(&stand_in, Style::new(10.0).bold())], Colour::INK, Colour(0xeef1f5));
    }
}

fn signatures(flow: &mut Flow, last_record: &str) {
    let small = Style::new(8.0).colour(Colour::GREY);
    flow.paragraph(
        &format!("These signatures are for the journal whose last record is {last_record}."),
        Style::BODY,
        0.0,
    );
    for role in ["Tested by", "Verified by", "Approved by"] {
        let (_, top) = flow.reserve(52.0);
        let y = top + 38.0;
        let width = flow.width();
        flow.text((LEFT, y), role, Style::BODY.bold());
        for (label, start, end) in [("Name", 0.16, 0.46), ("Date", 0.49, 0.65), ("Signature", 0.68, 1.0)] {
            flow.fill((LEFT + start * width, y + 2.0), ((end - start) * width, 0.6), Colour::INK);
            flow.text((LEFT + start * width, y + 12.0), label, small);
        }
    }
}
