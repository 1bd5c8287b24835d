//! What the XML formats share: a document within limits, and names in any letter case and namespace.

use roxmltree::{Document, Node, ParsingOptions};

use crate::file::Name;
use crate::{Diagnostic, Source, Span};

const MAX_NODES: u32 = 10_000_000;
const MAX_DEPTH: usize = 100;
const MAX_ATTRIBUTES: usize = 200;

/// A file that holds XML.
#[derive(Clone, Copy)]
pub(super) struct Xml<'a> {
    pub source: &'a Source,
    /// Where the document starts. XML forbids space before its declaration, but editors leave some.
    offset: usize,
}

impl<'a> Xml<'a> {
    pub fn parse(source: &'a Source) -> Result<(Self, Document<'a>), Diagnostic> {
        let text = source.text().trim_start();
        let offset = source.text().len() - text.len();
        within_limits(text).map_err(|(at, why)| Diagnostic::error(why).at(source, offset + at..offset + at + 1))?;
        let options = ParsingOptions { allow_dtd: true, nodes_limit: MAX_NODES, ..Default::default() };
        let document = Document::parse_with_options(text, options).map_err(|error| {
            let (place, shown) = (error.pos(), error.to_string());
            let cause = shown.replace(&format!(" at {place}"), "");
            let at = source.span_at(place.row as usize + source.position(offset).0 - 1, place.col as usize);
            let end = source.text().trim_end().len();
            let (message, span) = match error {
                roxmltree::Error::NodesLimitReached => (format!("the XML has more than {MAX_NODES} nodes"), at),
                roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream => {
                    ("the XML ends before its elements are closed".to_owned(), end..end)
                }
                _ => (format!("the XML is not well formed: {cause}"), at),
            };
            Diagnostic::error(message).at(source, span)
        })?;
        Ok((Self { source, offset }, document))
    }

    /// The start of an element, up to the end of its name.
    pub fn span(self, node: Node) -> Span {
        let start = node.range().start + self.offset;
        let name = self.source.text()[start..].find(|c: char| c.is_whitespace() || c == '>' || c == '/');
        start..start + name.unwrap_or(1)
    }

    pub fn error(self, node: Node, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.source, self.span(node))
    }

    /// An attribute that must be there.
    pub fn required(self, node: Node, name: &str) -> Result<Name, Diagnostic> {
        let found = node.attributes().find(|attribute| attribute.name().eq_ignore_ascii_case(name));
        let found = found.ok_or_else(|| self.error(node, format!("<{}> has no `{name}`", node.tag_name().name())))?;
        let range = found.range_value();
        Ok(Name { value: found.value().trim().to_owned(), span: range.start + self.offset..range.end + self.offset })
    }

    /// The number in an attribute, if the attribute is there.
    pub fn number(self, node: Node, name: &str) -> Result<Option<f64>, Diagnostic> {
        attribute(node, name).map(|_| Ok(super::metres(self.source, &self.required(node, name)?)?.value)).transpose()
    }
}

pub(super) fn has_tag(node: &Node, name: &str) -> bool {
    node.tag_name().name().eq_ignore_ascii_case(name)
}

/// An attribute's value, unless it is absent or blank.
pub(super) fn attribute<'d>(node: Node<'d, '_>, name: &str) -> Option<&'d str> {
    let found = node.attributes().find(|attribute| attribute.name().eq_ignore_ascii_case(name));
    found.map(|attribute| attribute.value().trim()).filter(|value| !value.is_empty())
}

/// Whether an attribute is this keyword.
pub(super) fn attribute_is(node: Node, name: &str, keyword: &str) -> bool {
    attribute(node, name).is_some_and(|value| value.eq_ignore_ascii_case(keyword))
}

/// Whether an attribute is there and true, in either of XML Schema's spellings.
pub(super) fn is_true(node: Node, name: &str) -> bool {
    attribute_is(node, name, "true") || attribute_is(node, name, "1")
}

/// Likewise, whether it is there and false.
pub(super) fn is_false(node: Node, name: &str) -> bool {
    attribute_is(node, name, "false") || attribute_is(node, name, "0")
}

pub(super) fn child<'d, 't>(node: Node<'d, 't>, name: &str) -> Option<Node<'d, 't>> {
    node.children().find(|child| has_tag(child, name))
}

/// The elements of a name, at any depth.
pub(super) fn descendants_named<'d, 't>(node: Node<'d, 't>, name: &'static str) -> impl Iterator<Item = Node<'d, 't>> {
    node.descendants().filter(move |it| has_tag(it, name))
}

/// The parser recurses on nesting, compares attributes in pairs and expands entities, so all three are bounded first.
fn within_limits(text: &str) -> Result<(), (usize, String)> {
    let (mut depth, mut at) = (0_usize, 0);
    while let Some(found) = text[at..].find('<') {
        let start = at + found;
        let rest = &text[start..];
        let skipped = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
        if let Some((open, close)) = skipped.into_iter().find(|(open, _)| rest.starts_with(open)) {
            let Some(length) = rest[open.len()..].find(close) else { break };
            at = start + open.len() + length;
        } else {
            let (mut quote, mut attributes) = (None, 0);
            let end = rest.bytes().position(|byte| {
                match quote {
                    Some(open) if open == byte => quote = None,
                    None if byte == b'"' || byte == b'\'' => (quote, attributes) = (Some(byte), attributes + 1),
                    _ => {}
                }
                quote.is_none() && matches!(byte, b'>' | b'[')
            });
            let tag = &rest[..end.unwrap_or(rest.len())];
            if tag.starts_with("<!") && rest[tag.len()..].starts_with('[') {
                return Err((start, "Tappet does not take XML that declares entities or markup of its own".to_owned()));
            }
            depth = if tag.starts_with("</") {
                depth.saturating_sub(1)
            } else {
                depth + usize::from(!tag.ends_with('/') && !tag.starts_with("<!"))
            };
            if depth > MAX_DEPTH {
                return Err((start, format!("the XML is nested more than {MAX_DEPTH} deep")));
            } else if attributes > MAX_ATTRIBUTES {
                return Err((start, format!("this element has more than {MAX_ATTRIBUTES} attributes")));
            }
            at = start + tag.len();
        }
    }
    Ok(())
}
