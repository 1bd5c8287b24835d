//! Plain shapes, and their SVG.

use std::ops::Range;

use tappet_station::printable;

use super::geometry::Point;
use crate::words::markup;

/// The size of a name.
pub(super) const LABEL: i32 = 12;

/// Red, green and blue, a byte each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Colour(pub u32);

impl Colour {
    pub const INK: Self = Self(0x1b2430);
    pub const GREY: Self = Self(0x566170);
    pub const PALE: Self = Self(0xb4bcc7);
    pub const WHITE: Self = Self(0xffffff);
    pub const RED: Self = Self(0xc01c28);
    pub const GREEN: Self = Self(0x15733a);
    pub const AMBER: Self = Self(0x9a5b00);
    pub const VIOLET: Self = Self(0x8a1fb0);
}

impl std::fmt::Display for Colour {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "#{:06x}", self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Line { points: Vec<Point>, colour: Colour, width: i32, dashed: bool },
    Polygon { points: Vec<Point>, colour: Colour },
    Disc { centre: Point, radius: i32, colour: Colour },
    Text { at: Point, text: String, size: i32, anchor: Anchor, colour: Colour, bold: bool },
}

/// An estimate that is on the wide side for the usual sans-serif fonts.
pub(crate) fn text_width(text: &str, size: i32) -> i32 {
    let tenths = |c: char| match c {
        ' ' | '.' | ',' | ':' | ';' | 'i' | 'l' => 4,
        'm' | 'w' | 'M' | 'W' | '\u{2000}'.. => 10,
        _ if c.is_uppercase() => 8,
        _ => 6,
    };
    printable(text).chars().take(1000).map(tenths).sum::<i32>() * size / 10
}

impl Shape {
    /// A solid line.
    pub fn line(points: impl Into<Vec<Point>>, colour: Colour, width: i32) -> Self {
        Self::Line { points: points.into(), colour, width, dashed: false }
    }

    /// A name, or a word of the same size.
    pub fn label(at: Point, text: impl Into<String>, anchor: Anchor, colour: Colour, bold: bool) -> Self {
        Self::Text { at, text: text.into(), size: LABEL, anchor, colour, bold }
    }

    pub(super) fn points(&self) -> &[Point] {
        match self {
            Self::Line { points, .. } | Self::Polygon { points, .. } => points,
            Self::Disc { centre: point, .. } | Self::Text { at: point, .. } => std::slice::from_ref(point),
        }
    }

    pub(super) fn reach(&self) -> Range<i32> {
        match self {
            Self::Line { points, .. } | Self::Polygon { points, .. } => {
                let xs = || points.iter().map(|point| point.0);
                xs().min().unwrap_or(0) - 4..xs().max().unwrap_or(0) + 4
            }
            Self::Disc { centre, radius, .. } => centre.0 - radius..centre.0 + radius,
            Self::Text { at, text, size, anchor, .. } => {
                let width = text_width(text, *size);
                let start = at.0 - width * *anchor as i32 / 2;
                start..start + width
            }
        }
    }

    fn svg(&self) -> String {
        let list = |points: &[Point]| points.iter().map(|(x, y)| format!("{x},{y}")).collect::<Vec<_>>().join(" ");
        match self {
            Self::Line { points, colour, width, dashed } => {
                let dash = if *dashed { r#" stroke-dasharray="7 4""# } else { "" };
                format!(r#"<polyline points="{}" stroke="{colour}" stroke-width="{width}"{dash}/>"#, list(points))
            }
            Self::Polygon { points, colour } => format!(r#"<polygon points="{}" fill="{colour}"/>"#, list(points)),
            Self::Disc { centre: (x, y), radius, colour } => {
                format!(r#"<circle cx="{x}" cy="{y}" r="{radius}" fill="{colour}"/>"#)
            }
            Self::Text { at: (x, y), text, size, anchor, colour, bold } => {
                let anchor = ["start", "middle", "end"][*anchor as usize];
                let (weight, text) = (if *bold { r#" font-weight="bold""# } else { "" }, markup(text));
                format!(
                    r#"<text x="{x}" y="{y}" font-size="{size}" text-anchor="{anchor}" fill="{colour}"{weight}>{text}</text>"#
                )
            }
        }
    }
}

pub(crate) fn svg_shapes(shapes: &[Shape]) -> String {
    shapes.iter().map(Shape::svg).collect()
}

/// Shapes, seen through a window.
#[derive(Clone, Debug)]
pub(crate) struct Picture {
    pub shapes: Vec<Shape>,
    pub x: Range<i32>,
    pub y: Range<i32>,
    pub title: String,
}

impl Picture {
    /// A narrower window, as high as what is in it. A name that its edge would cut is left out.
    fn window(&self, x: Range<i32>) -> Self {
        const BORDER: i32 = 20;
        let shows = |shape: &&Shape| match (shape, shape.reach()) {
            (Shape::Text { .. }, reach) => {
                x.start.max(1) - 1 <= reach.start.max(0) && reach.end.min(self.x.end) <= x.end
            }
            (_, reach) => reach.start < x.end && x.start < reach.end,
        };
        let shapes: Vec<Shape> = self.shapes.iter().filter(shows).cloned().collect();
        let heights = || shapes.iter().flat_map(Shape::points).map(|point| point.1);
        let y = heights().min().unwrap_or(0) - BORDER..heights().max().unwrap_or(0) + BORDER;
        Self { shapes, x, y, title: self.title.clone() }
    }

    /// The part about a place, at most this wide.
    pub fn about(&self, middle: i32, width: i32) -> Self {
        let start = (middle - width / 2).min(self.x.end - width).max(0);
        self.window(start..(start + width).min(self.x.end))
    }

    /// The whole in strips of at most this width. Each starts a little before the last one ends.
    pub fn strips(&self, width: i32) -> Vec<Self> {
        const AGAIN: i32 = 90;
        let count = ((self.x.end - AGAIN - 1) / (width - AGAIN) + 1).max(1);
        let stride = (self.x.end - AGAIN + count - 1) / count;
        (0..count).map(|at| self.window(at * stride..at * stride + stride + AGAIN)).collect()
    }

    /// The opening tag of its SVG element.
    pub fn svg_tag(&self) -> String {
        let (x, y, width, height, title) =
            (self.x.start, self.y.start, self.x.len(), self.y.len(), markup(&self.title));
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"{x} {y} {width} {height}\" width=\"{width}\" \
             height=\"{height}\" role=\"img\" aria-label=\"{title}\" fill=\"none\" stroke-linejoin=\"round\" \
             font-family=\"'Noto Sans', 'Segoe UI', Arial, sans-serif\" style=\"background:#fff\">"
        )
    }

    pub fn svg(&self) -> String {
        format!("{}{}</svg>", self.svg_tag(), svg_shapes(&self.shapes))
    }
}
