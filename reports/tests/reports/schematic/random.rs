//! Random layouts with every kind of element, in a random order in their files.

use std::fmt::Write;

use fastrand::Rng;

/// An end of an element that is not joined yet.
type Open = (usize, &'static str);

struct Element {
    block: &'static str,
    neighbours: Vec<(&'static str, usize)>,
    /// Its detection section. Section 0 is no detection.
    section: usize,
    length: u32,
}

/// A layout that is built from its down end to its up end.
struct Builder {
    rng: Rng,
    elements: Vec<Element>,
    /// The lines that go on, from the top.
    lines: Vec<Open>,
    /// The detection section of new elements.
    section: usize,
    /// Lines of the file, each with its block.
    equipment: Vec<(&'static str, String)>,
}

/// A layout that can be drawn with no bridge.
pub fn flat(seed: u64, pieces: usize) -> String {
    let mut builder = Builder::new(seed);
    (0..pieces).for_each(|_| builder.piece());
    builder.finish()
}

/// A layout whose lines also change places, and whose ends are joined at random into rings, triangles and loops.
pub fn tangled(seed: u64, pieces: usize) -> String {
    let mut builder = Builder::new(seed);
    for nth in 0..pieces {
        builder.piece();
        // Lines that part and meet again are what cannot lie flat.
        if let Some(line) = builder.lines.pop() {
            let other = if nth % 2 == 0 || builder.lines.len() < 3 { None } else { builder.lines.pop() };
            let onward = if let Some(other) = other {
                vec![builder.trailing([line, other])]
            } else {
                builder.facing(line).into()
            };
            builder.lines.extend(onward);
        }
        let Builder { rng, lines, .. } = &mut builder;
        rng.shuffle(lines);
        if builder.lines.len() > 2 && builder.rng.usize(..8) == 0 {
            let [a, b] = [0, 0].map(|at| builder.lines.remove(at));
            let [a, b] = [a, b].map(|line| builder.linear(line));
            let between = builder.add("linears", &[(a, "down"), (b, "up")]);
            builder.elements[between].length = 300;
        } else if builder.rng.usize(..6) == 0 {
            let start = builder.add("linears", &[]);
            builder.lines.extend([(start, "up"), (start, "down")]);
        }
    }
    builder.finish()
}

impl Builder {
    fn new(seed: u64) -> Self {
        let (elements, lines, equipment) = Default::default();
        Self { rng: Rng::with_seed(seed), elements, lines, section: 1, equipment }
    }

    fn add(&mut self, block: &'static str, joints: &[(Open, &'static str)]) -> usize {
        let (new, length) = (self.elements.len(), [1, 20, 200][self.rng.usize(..3)]);
        let neighbours = joints.iter().map(|&((other, _), end)| (end, other)).collect();
        self.elements.push(Element { block, neighbours, section: self.section, length });
        joints.iter().for_each(|&((other, end), _)| self.elements[other].neighbours.push((end, new)));
        new
    }

    fn linear(&mut self, line: Open) -> Open {
        (self.add("linears", &[(line, "down")]), "up")
    }

    fn note(&mut self, block: &'static str, value: String) {
        self.equipment.push((block, format!("{}{}: {value}", &block[..1], self.equipment.len())));
    }

    /// An end of the track: a buffer stop, an edge, or one with no name.
    fn end(&mut self, (section, direction): Open) {
        if let Some(block) = ["buffer_stops", "edges"].get(self.rng.usize(..3)) {
            self.note(block, format!("{{section: t{section}, direction: {direction}}}"));
        }
    }

    fn branches(&mut self) -> [&'static str; 2] {
        if self.rng.bool() { ["plus", "minus"] } else { ["minus", "plus"] }
    }

    fn facing(&mut self, line: Open) -> [Open; 2] {
        let point = self.add("points", &[(line, "stem")]);
        self.branches().map(|branch| (point, branch))
    }

    fn trailing(&mut self, [a, b]: [Open; 2]) -> Open {
        let (b, [first, second]) = (self.linear(b), self.branches());
        (self.add("points", &[(a, first), (b, second)]), "stem")
    }

    fn diamond(&mut self, lines: [Open; 2]) -> [Open; 2] {
        let [a, b] = lines.map(|line| self.linear(line));
        self.note("crossings", format!("[t{}, t{}]", a.0, b.0));
        [b, a]
    }

    /// Replaces a line, or two that are side by side, with what goes on from a random piece of track.
    fn piece(&mut self) {
        self.section = if self.rng.usize(..8) == 0 { 0 } else { self.elements.len() + 1 };
        let at = self.rng.usize(..=self.lines.len());
        let (taken, onward): (usize, Vec<Open>) = match (self.rng.usize(..16), &self.lines[at..]) {
            (0..=3, &[line, ..]) => (1, self.facing(line).into()),
            (4..=6, &[a, b, ..]) => (2, vec![self.trailing([a, b])]),
            (7, &[a, b, ..]) => (2, self.diamond([a, b]).into()),
            (8, &[a, b, ..]) => {
                let stem = self.trailing([a, b]);
                (2, self.facing(stem).into())
            }
            (9, &[a, b, ..]) => {
                let first = self.add("points", &[(a, "stem")]);
                let [b, a] = self.diamond([(first, "plus"), b]);
                (2, vec![(self.add("points", &[(b, "plus"), ((first, "minus"), "minus")]), "stem"), a])
            }
            (10, &[a, b, ..]) => {
                let [a, b] = [a, b].map(|line| self.add("points", &[(line, "stem")]));
                let [up, down] = self.diamond([(a, "minus"), (b, "minus")]);
                let mut trailing = |point: usize, across: Open| {
                    let through = self.linear((point, "plus"));
                    (self.add("points", &[(through, "plus"), (across, "minus")]), "stem")
                };
                (2, vec![trailing(a, up), trailing(b, down)])
            }
            (11, &[line, ..]) => {
                let last = self.linear(line);
                self.end(last);
                (1, Vec::new())
            }
            (12, &[line, ..]) if self.rng.bool() => (1, vec![(self.add("derailers", &[(line, "stem")]), "minus")]),
            (12, &[line, ..]) => {
                let line = self.linear(line);
                self.note("level_crossings", format!("[t{}]", line.0));
                (1, vec![line])
            }
            (_, &[line, ..]) if self.rng.usize(..4) > 0 => {
                let line = self.linear(line);
                for direction in [&["up"][..], &["down"], &["up", "down"]][self.rng.usize(..3)] {
                    let kind = ["main", "shunting"][self.rng.usize(..2)];
                    self.note(
                        "signals",
                        format!("{{section: t{}, direction: {direction}, distance: 0, kind: {kind}}}", line.0),
                    );
                }
                (1, vec![line])
            }
            _ => {
                let first = self.add("linears", &[]);
                self.end((first, "down"));
                (0, vec![(first, "up")])
            }
        };
        self.lines.splice(at..at + taken, onward);
    }

    fn finish(mut self) -> String {
        for line in std::mem::take(&mut self.lines) {
            let last = self.linear(line);
            self.end(last);
        }
        let mut sections = vec![Vec::new(); self.elements.len() + 2];
        for (at, Element { block, neighbours, section, length }) in self.elements.iter().enumerate() {
            let ends: String = neighbours.iter().map(|(end, other)| format!("{end}: t{other}, ")).collect();
            self.equipment.push((block, format!("t{at}: {{{ends}length: {length}}}")));
            sections[*section].push(format!("t{at}"));
        }
        for (at, track) in sections.iter().enumerate().skip(1).filter(|(_, track)| !track.is_empty()) {
            self.equipment.push(("detection", format!("T{at}T: [{}]", track.join(", "))));
        }
        self.rng.shuffle(&mut self.equipment);
        let mut file = format!("format: 2\nname: Random\nroutes: {{}}\nundetected: [{}]\n", sections[0].join(", "));
        let blocks = "linears points derailers signals buffer_stops edges crossings level_crossings detection";
        for block in blocks.split(' ') {
            let entries: Vec<&str> = self.equipment.iter().filter(|it| it.0 == block).map(|it| &*it.1).collect();
            writeln!(file, "{block}: {{{}}}", entries.join(", ")).unwrap();
        }
        file
    }
}
