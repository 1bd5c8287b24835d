//! The sheet of route against route, in as many tiles as it needs.

use std::ops::Range;

use super::cells::colour;
use super::flow::{Flow, Item, LEFT, RULE};
use super::fonts::Style;
use crate::address;
use crate::content::Content;
use crate::control::{Column, Mark};
use crate::schematic::Colour;

/// The least and the greatest side of a square.
const SQUARE: (f32, f32) = (9.0, 18.0);
/// Longer names are cut short.
const NAME_WIDTH: f32 = 90.0;
const CONFLICT: Colour = Colour(0xdde2e9);

pub(super) fn draw(flow: &mut Flow, content: &Content) {
    let routes = content.view.station.routes();
    let style = Style::new(if routes.len() > 20 { 6.5 } else { 8.0 });
    let name = |route: &tappet_station::Route| {
        flow.fonts
            .wrap(&tappet_station::printable(&route.name).replace(' ', "\u{a0}"), style, NAME_WIDTH)
            .swap_remove(0)
    };
    let names: Vec<String> = routes.iter().map(name).collect();
    let margin = names.iter().map(|name| flow.fonts.width(name, style)).fold(0.0, f32::max) + 6.0;
    let (width, height) = (flow.width() - margin, flow.page_height() - margin - 1.0);
    let side = ((flow.room() - margin - 1.0).min(width) / routes.len() as f32).clamp(SQUARE.0, SQUARE.1);
    let mut top = 0;
    while top < routes.len() {
        let (across, whole) = ((width / side) as usize, (height / side) as usize);
        let rows = top..routes.len().min(top + whole);
        for left in (0..routes.len()).step_by(across) {
            let tile = Tile { content, names: &names, style, margin, side };
            tile.draw(flow, rows.clone(), left..routes.len().min(left + across));
        }
        top = rows.end;
    }
}

struct Tile<'t> {
    content: &'t Content<'t>,
    names: &'t [String],
    style: Style,
    /// The room for names, at the left and at the top.
    margin: f32,
    side: f32,
}

impl Tile<'_> {
    fn draw(&self, flow: &mut Flow, rows: Range<usize>, columns: Range<usize>) {
        let Self { content, style, margin, side, .. } = *self;
        let (_, top) = flow.reserve(margin + side * rows.len() as f32);
        let x = |column: usize| LEFT + margin + side * (column - columns.start) as f32;
        let y = |row: usize| top + margin + side * (row - rows.start) as f32;
        let middle = (side + 0.7 * style.size) / 2.0;
        for column in columns.clone() {
            let text = self.names[column].clone();
            flow.put(Item::Upright { at: (x(column) + middle, y(rows.start) - 3.0), text, style });
        }
        for row in rows.clone() {
            flow.text((LEFT, y(row) + middle), &self.names[row], style);
            let entries = content.control.against(&content.view.station, row);
            for column in columns.clone() {
                let at = (x(column), y(row));
                if row == column {
                    flow.fill(at, (side, side), Colour::GREY);
                }
                let Some(entry) = entries[column] else { continue };
                if entry.column == Column::Conflicts {
                    flow.fill(at, (side, side), CONFLICT);
                }
                let colour =
                    if entry.is_carried && entry.mark == Mark::Passed { Colour::GREY } else { colour(entry.mark) };
                flow.put(Item::Sign {
                    at: (at.0 + 0.1 * side, at.1 + 0.1 * side),
                    side: 0.8 * side,
                    mark: entry.mark,
                    colour,
                });
                if let Some((case, step)) = entry.place() {
                    flow.put(Item::Link {
                        at,
                        size: (side, side),
                        to: address::step(&content.results.cases[case], step),
                    });
                }
            }
        }
        let (width, height) = (side * columns.len() as f32, side * rows.len() as f32);
        (rows.start..=rows.end).for_each(|row| flow.fill((x(columns.start), y(row)), (width, 0.4), RULE));
        (columns.start..=columns.end).for_each(|column| flow.fill((x(column), y(rows.start)), (0.4, height), RULE));
        flow.space(10.0);
    }
}
