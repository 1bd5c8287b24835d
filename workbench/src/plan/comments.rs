//! Carries the comments of a station file over to the file that is written in its place.

use std::collections::HashMap;

/// The block and the row that a line is in. The row is empty for the block's own line.
type Place<'t> = (&'t str, &'t str);

/// Follows the lines of a file.
#[derive(Default)]
struct Walk<'t> {
    place: Place<'t>,
    /// How far the block's rows are indented, once one has been seen.
    indent: Option<usize>,
}

impl<'t> Walk<'t> {
    fn step(&mut self, line: &'t str) -> Place<'t> {
        let indent = line.len() - line.trim_start().len();
        let key = line.split(':').next().unwrap_or_default().trim().trim_matches(['"', '\'']);
        if indent == 0 {
            (self.place, self.indent) = ((key, ""), None);
        } else if *self.indent.get_or_insert(indent) == indent {
            self.place.1 = key;
        }
        self.place
    }
}

/// A line's content and its comment.
fn split(line: &str) -> (&str, &str) {
    let (mut quote, mut before, mut is_escaped) = (None, ' ', false);
    for (at, next) in line.char_indices() {
        match (quote, next) {
            (None, '#') if before.is_whitespace() => return line.split_at(at),
            (None, '"' | '\'') if before.is_whitespace() || "[{,'".contains(before) => quote = Some(next),
            (Some(open), _) if next == open && !is_escaped => quote = None,
            _ => {}
        }
        (before, is_escaped) = (next, quote == Some('"') && next == '\\' && !is_escaped);
    }
    (line, "")
}

/// `new` with each comment of `old` above the row that it was at. One whose row is gone comes last.
pub(super) fn carried_over(old: &str, new: &str) -> String {
    let (mut comments, mut waiting, mut walk) = (Vec::<(Place, &str)>::new(), Vec::new(), Walk::default());
    let mut text = String::new();
    for (content, comment) in old.lines().map(split) {
        if !comment.is_empty() {
            waiting.push(comment.trim_end());
        }
        if !content.trim().is_empty() {
            if walk.place == Place::default() {
                text.extend(waiting.drain(..).map(|comment| format!("{comment}\n")));
            }
            let place = walk.step(content);
            comments.extend(waiting.drain(..).map(|comment| (place, comment)));
        }
    }
    let mut by_place: HashMap<Place, Vec<&str>> = HashMap::new();
    comments.iter().for_each(|&(place, comment)| by_place.entry(place).or_default().push(comment));
    let mut walk = Walk::default();
    for line in new.lines() {
        let indent = &line[..line.len() - line.trim_start().len()];
        text.extend(by_place.remove(&walk.step(line)).into_iter().flatten().map(|it| format!("{indent}{it}\n")));
        text.extend([line, "\n"]);
    }
    let left = comments.iter().filter(|(place, _)| by_place.contains_key(place)).map(|&(_, comment)| comment);
    text.extend(left.chain(waiting).map(|comment| format!("{comment}\n")));
    text
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_comment_is_lost_and_no_name_is_taken_for_one() {
        let old = "# head\n---\nname: \"a # b\"\nlinears:\n    # surveyed\n    'a': {length: 1} # twice\n    b:\n      \
                   length: 2 # guessed\n    gone: {} # was here\n# foot\n";
        let new = "name: \"a # b\"\nlinears:\n  b: {length: 2}\n  a: {length: 1}\n";
        let expected = "# head\nname: \"a # b\"\nlinears:\n  # guessed\n  b: {length: 2}\n  # surveyed\n  # twice\n  \
                        a: {length: 1}\n# was here\n# foot\n";
        assert_eq!(super::carried_over(old, new), expected);
        assert_eq!(super::carried_over(expected, new), expected);
    }
}
