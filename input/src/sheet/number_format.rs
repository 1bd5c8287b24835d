//! What a cell's number format makes of its value (ECMA-376 part 1, 18.8.30 and 18.8.31).
//!
//! Only padding with zeros and text around the value are worked out. A format that does more shows something other
//! than what is stored, and it is enough to know that.

/// What a spreadsheet shows for a value.
#[derive(Debug, PartialEq)]
pub(super) enum Shown {
    /// The value as it is stored, perhaps with its thousands grouped.
    Stored,
    /// The whole value, with zeros or text added.
    As(String),
    /// A rounded or scaled value, or none.
    Otherwise,
}

/// The code of a format that workbooks use without defining it. Those for dates are not needed.
pub(super) fn built_in(id: u32) -> &'static str {
    match id {
        1 | 3 | 5 | 6 | 37 | 38 | 41 | 42 => "0",
        2 | 4 | 7 | 8 | 39 | 40 | 43 | 44 => "0.00",
        9 | 10 => "0%",
        11 => "0.00E+00",
        12 | 13 => "# ?/?",
        48 => "##0.0E+0",
        _ => "General",
    }
}

/// The part of a format for one sign of number, or for text.
#[derive(Default)]
struct Section {
    before: String,
    /// Such as `#,##0.00`, or `@` for the value as it is.
    value: String,
    after: String,
    /// It has a condition, a percentage, a fraction or text among its digits.
    is_complex: bool,
}

impl Section {
    fn literal(&mut self, text: impl Iterator<Item = char>) {
        if self.value.is_empty() { &mut self.before } else { &mut self.after }.extend(text);
    }

    fn around(&self, value: &str, stored: &str) -> Shown {
        match format!("{}{value}{}", self.before, self.after).trim() {
            _ if self.is_complex || self.value.is_empty() => Shown::Otherwise,
            shown if shown == stored => Shown::Stored,
            shown => Shown::As(shown.to_owned()),
        }
    }
}

fn sections(code: &str) -> Vec<Section> {
    let (mut all, mut section, mut rest) = (Vec::new(), Section::default(), code.chars());
    while let Some(next) = rest.next() {
        match next {
            ';' => all.push(std::mem::take(&mut section)),
            '"' => section.literal(rest.by_ref().take_while(|&c| c != '"')),
            '\\' => section.literal(rest.next().into_iter()),
            // Padding with the next character.
            '_' | '*' => drop(rest.next()),
            '[' => {
                let inside: String = rest.by_ref().take_while(|&c| c != ']').collect();
                section.is_complex |= inside.starts_with(['<', '>', '=']);
            }
            'G' | 'g' if rest.as_str().get(..6).is_some_and(|it| it.eq_ignore_ascii_case("eneral")) => {
                rest.nth(5);
                section.value.push('@');
            }
            'E' | 'e' if rest.as_str().starts_with(['+', '-']) => {
                rest.next();
                section.value.push('E');
            }
            '0' | '#' | '?' | '@' => {
                section.is_complex |= !section.after.is_empty();
                section.value.push(next);
            }
            '.' | ',' if !section.value.is_empty() && section.after.is_empty() => section.value.push(next),
            '%' | '/' => section.is_complex = true,
            other => section.literal([other].into_iter()),
        }
    }
    all.push(section);
    all
}

pub(super) fn text(code: &str, stored: &str) -> Shown {
    let sections = sections(code);
    let for_text = sections.get(3).or(sections.last().filter(|it| it.value == "@" && code.contains('@')));
    for_text.map_or(Shown::Stored, |section| section.around(stored, stored))
}

pub(super) fn number(code: &str, value: f64) -> Shown {
    let (sections, stored) = (sections(code), value.to_string());
    let own = sections.get(if value < 0.0 { 1 } else { 2 }).filter(|it| value <= 0.0 && it.value != "@");
    let (section, sign) = own.map_or((&sections[0], if value < 0.0 { "-" } else { "" }), |it| (it, ""));
    if section.value == "@" {
        return section.around(&stored, &stored);
    }
    let (digits, exponent) = section.value.split_once('E').map_or((&*section.value, false), |it| (it.0, true));
    let (whole, decimals) = digits.split_once('.').unwrap_or((digits, ""));
    let (size, places) = (value.abs(), decimals.len().min(30));
    let rounded = if exponent { format!("{size:.places$e}") } else { format!("{size:.places$}") };
    // A comma after the digits divides by a thousand.
    if rounded.parse() != Ok(size) || whole.ends_with(',') || decimals.ends_with(',') {
        return Shown::Otherwise;
    } else if exponent {
        return section.around(&stored, &stored);
    }
    let plain = size.to_string();
    let (own_whole, own_decimals) = plain.split_once('.').unwrap_or((&plain, ""));
    let [width, places] = [whole, decimals].map(|it| it.matches('0').count().min(30));
    let point = if places > 0 || !own_decimals.is_empty() { "." } else { "" };
    section.around(&format!("{sign}{own_whole:0>width$}{point}{own_decimals:0<places$}"), &stored)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zeros_and_text_are_added_and_any_other_change_is_told_apart() {
        let shown = |text: &str| Shown::As(text.to_owned());
        let cases = [
            ("General", 7.5, Shown::Stored),
            ("@", 7.0, Shown::Stored),
            ("#,##0_);[Red](#,##0)", 1200.0, Shown::Stored),
            ("0.00E+00", 1000.0, Shown::Stored),
            ("00", 7.0, shown("07")),
            ("0.00", 1.1, shown("1.10")),
            ("\"S\"000", 12.0, shown("S012")),
            ("General\\ \\s", 90.0, shown("90 s")),
            ("0", 7.5, Shown::Otherwise),
            ("0.00E+00", 1234.0, Shown::Otherwise),
            ("0%", 1.0, Shown::Otherwise),
            ("0,", 7000.0, Shown::Otherwise),
            ("00-00", 102.0, Shown::Otherwise),
            ("[>5]0;00", 3.0, Shown::Otherwise),
            (";;;", 7.0, Shown::Otherwise),
        ];
        for (code, value, expected) in cases {
            assert_eq!(number(code, value), expected, "{code}");
        }
        let texts = ["0.00", "\"W\"@", ";;;"].map(|code| text(code, "1a"));
        assert_eq!(texts, [Shown::Stored, shown("W1a"), Shown::Otherwise]);
    }
}
