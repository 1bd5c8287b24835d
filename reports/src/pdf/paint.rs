//! From laid-out pages to the bytes of a PDF.

use std::io;

use krilla::Document;
use krilla::annotation::{LinkAnnotation, Target};
use krilla::color::rgb;
use krilla::destination::XyzDestination;
use krilla::geom::{Path, PathBuilder, Point, Rect, Transform};
use krilla::metadata::Metadata;
use krilla::outline::{Outline, OutlineNode};
use krilla::page::PageSettings;
use krilla::paint::{Fill, FillRule, LineJoin, Paint, Stroke, StrokeDash};
use krilla::surface::Surface;
use tappet_station::printable;

use super::Entry;
use super::flow::{Flow, Item, Page};
use super::fonts::{Fonts, Style};
use crate::control::Mark;
use crate::schematic::{Anchor, Colour, Picture, Shape};

pub(super) fn paint(flow: &Flow, entries: &[Entry], title: &str, id: &str) -> io::Result<Vec<u8>> {
    let (fonts, mut document) = (flow.fonts, Document::new());
    let metadata = Metadata::new().title(title.to_owned()).language("en".to_owned()).creator("Tappet".to_owned());
    document.set_metadata(metadata.document_id(id.to_owned()));
    let destination = |(page, y): (usize, f32)| XyzDestination::new(page, Point::from_xy(0.0, y));
    // A link to a step or an attempt leads to its test, if the steps are not printed.
    let place = |to: &str| flow.anchors.get(to).or_else(|| flow.anchors.get(to.split('&').next()?)).copied();
    for Page { size, items } in &flow.pages {
        let mut page = document.start_page_with(PageSettings::from_wh(size.0, size.1).unwrap_or_default());
        let (mut surface, mut links) = (page.surface(), Vec::new());
        for item in items {
            match item {
                Item::Text { at, text, style } => write(&mut surface, fonts, *at, text, *style),
                Item::Upright { at, text, style } => {
                    surface.push_transform(&Transform::from_row(0.0, -1.0, 1.0, 0.0, at.0, at.1));
                    write(&mut surface, fonts, (0.0, 0.0), text, *style);
                    surface.pop();
                }
                Item::Fill { at, size, colour } => fill(&mut surface, rectangle(*at, *size), *colour),
                Item::Picture { at, scale, picture } => draw(&mut surface, fonts, *at, *scale, picture),
                Item::Sign { at, side, mark, colour } => sign(&mut surface, *at, *side, *mark, *colour),
                Item::Link { at, size, to } => links.extend(Rect::from_xywh(at.0, at.1, size.0, size.1).zip(place(to))),
            }
        }
        surface.finish();
        for (area, place) in links {
            page.add_annotation(LinkAnnotation::new(area, Target::Destination(destination(place).into())).into());
        }
        page.finish();
    }
    let mut outline = Outline::new();
    entries.iter().for_each(|it| outline.push_child(OutlineNode::new(it.title.clone(), destination((it.page, it.y)))));
    document.set_outline(outline);
    document.finish().map_err(|error| io::Error::other(format!("{error:?}")))
}

/// A tick, a cross, a circle that is half filled, or an empty one. The fonts have none of them.
fn sign(surface: &mut Surface, (x, y): (f32, f32), side: f32, mark: Mark, colour: Colour) {
    let lines = |lines: &[&[(f32, f32)]]| {
        let mut path = PathBuilder::new();
        for (nth, &(across, down)) in lines.iter().flat_map(|line| line.iter().enumerate()) {
            let (x, y) = (x + across * side, y + down * side);
            if nth == 0 { path.move_to(x, y) } else { path.line_to(x, y) }
        }
        path.finish()
    };
    let (path, width) = match mark {
        Mark::Passed => (lines(&[&[(0.15, 0.55), (0.4, 0.8), (0.85, 0.2)]]), 0.14),
        Mark::Failed => (lines(&[&[(0.18, 0.18), (0.82, 0.82)], &[(0.18, 0.82), (0.82, 0.18)]]), 0.18),
        Mark::InPart | Mark::NotTested => (circle(x + side / 2.0, y + side / 2.0, 0.33 * side), 0.1),
    };
    if mark == Mark::InPart {
        let half = [(0.5, 0.17), (0.27, 0.27), (0.17, 0.5), (0.27, 0.73), (0.5, 0.83)];
        fill(surface, lines(&[&half]), colour);
    }
    surface.set_fill(None);
    surface.set_stroke(Some(Stroke { paint: ink(colour), width: width * side, ..Stroke::default() }));
    path.iter().for_each(|path| surface.draw_path(path));
}

fn ink(colour: Colour) -> Paint {
    let [_, red, green, blue] = colour.0.to_be_bytes();
    rgb::Color::new(red, green, blue).into()
}

fn fill_with(surface: &mut Surface, colour: Colour) {
    surface.set_stroke(None);
    surface.set_fill(Some(Fill { paint: ink(colour), ..Fill::default() }));
}

fn fill(surface: &mut Surface, path: Option<Path>, colour: Colour) {
    fill_with(surface, colour);
    path.iter().for_each(|path| surface.draw_path(path));
}

fn write(surface: &mut Surface, fonts: &Fonts, (x, y): (f32, f32), text: &str, style: Style) {
    let (font, text, glyphs) = fonts.set(text, style);
    if !glyphs.is_empty() {
        fill_with(surface, style.colour);
        surface.draw_glyphs(Point::from_xy(x, y), &glyphs, font, &text, style.size, false);
    }
}

fn rectangle((x, y): (f32, f32), (width, height): (f32, f32)) -> Option<Path> {
    let mut path = PathBuilder::new();
    path.push_rect(Rect::from_xywh(x, y, width, height)?);
    path.finish()
}

fn polyline(points: &[(i32, i32)]) -> Option<Path> {
    let (mut path, (&(x, y), rest)) = (PathBuilder::new(), points.split_first()?);
    path.move_to(x as f32, y as f32);
    rest.iter().for_each(|&(x, y)| path.line_to(x as f32, y as f32));
    path.finish()
}

fn circle(x: f32, y: f32, radius: f32) -> Option<Path> {
    /// How far along its tangent a Bézier curve's handle lies, for a quarter of a circle.
    const HANDLE: f32 = 0.5523;
    let mut path = PathBuilder::new();
    path.move_to(x + radius, y);
    for (a, b) in [(radius, 0.0), (0.0, radius), (-radius, 0.0), (0.0, -radius)] {
        path.cubic_to(x + a - b * HANDLE, y + b + a * HANDLE, x - b + a * HANDLE, y + a + b * HANDLE, x - b, y + a);
    }
    path.finish()
}

fn draw(surface: &mut Surface, fonts: &Fonts, at: (f32, f32), scale: f32, picture: &Picture) {
    let corner = (picture.x.start as f32, picture.y.start as f32);
    let Some(window) = rectangle(corner, (picture.x.len() as f32, picture.y.len() as f32)) else { return };
    surface.push_transform(&Transform::from_row(
        scale,
        0.0,
        0.0,
        scale,
        at.0 - corner.0 * scale,
        at.1 - corner.1 * scale,
    ));
    surface.push_clip_path(&window, &FillRule::NonZero);
    for shape in &picture.shapes {
        match shape {
            Shape::Line { points, colour, width, dashed } => {
                let dash = dashed.then(|| StrokeDash { array: vec![7.0, 4.0], offset: 0.0 });
                let (paint, width, line_join) = (ink(*colour), *width as f32, LineJoin::Round);
                surface.set_fill(None);
                surface.set_stroke(Some(Stroke { paint, width, line_join, dash, ..Stroke::default() }));
                polyline(points).iter().for_each(|path| surface.draw_path(path));
            }
            Shape::Polygon { points, colour } => fill(surface, polyline(points), *colour),
            Shape::Disc { centre: (x, y), radius, colour } => {
                fill(surface, circle(*x as f32, *y as f32, *radius as f32), *colour);
            }
            Shape::Text { at: (x, y), text, size, anchor, colour, bold } => {
                let (text, style) = (printable(text), Style { size: *size as f32, bold: *bold, colour: *colour });
                let before = match anchor {
                    Anchor::Start => 0.0,
                    Anchor::Middle => 0.5,
                    Anchor::End => 1.0,
                };
                write(surface, fonts, (*x as f32 - before * fonts.width(&text, style), *y as f32), &text, style);
            }
        }
    }
    surface.pop();
    surface.pop();
}
