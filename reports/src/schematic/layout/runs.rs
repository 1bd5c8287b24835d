//! The track as runs: plain lines between points, diamonds, level crossings and ends.
//!
//! Every element has a centre, which for a point is its toe, and a leg from there to each of its limits.

use tappet_station::{Direction, End, Lie, SectionId, Station};

pub(in crate::schematic) const DOWN: End = End::Linear(Direction::Down);
pub(in crate::schematic) const UP: End = End::Linear(Direction::Up);
pub(in crate::schematic) const PLUS: End = End::Branch(Lie::Plus);
pub(in crate::schematic) const MINUS: End = End::Branch(Lie::Minus);

/// Two points that are stem to stem with less than this many metres between them are drawn as a double slip.
const DOUBLE_SLIP: f64 = 5.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Leg {
    pub section: SectionId,
    pub end: End,
    /// Whether its run goes along it from the centre to the limit.
    pub outward: bool,
}

/// Legs in a row. Its marks are the centres and limits along it: leg `n` lies between marks `n` and `n + 1`.
#[derive(Clone, Debug)]
pub(super) struct Run {
    pub legs: Vec<Leg>,
}

impl Run {
    /// Its first leg and its last, each if the run ends at that element's centre and not at an end of the track.
    pub fn ends(&self) -> [Option<Leg>; 2] {
        [self.legs.first().copied().filter(|it| it.outward), self.legs.last().copied().filter(|it| !it.outward)]
    }

    /// The other of its ends, given the element and leg at one.
    pub fn far_end(&self, section: SectionId, end: End) -> Option<Leg> {
        let [first, last] = self.ends();
        if first.is_some_and(|it| (it.section, it.end) == (section, end)) { last } else { first }
    }

    /// Metres of linear track.
    pub fn length(&self, station: &Station) -> f64 {
        self.legs.iter().map(|leg| &station[leg.section]).filter(|it| !it.is_point).map(|it| it.length / 2.0).sum()
    }

    /// Whether it has no signal and no derailer, which are drawn only on level lines.
    pub fn is_bare(&self, station: &Station) -> bool {
        self.legs.iter().all(|leg| match leg.end {
            End::Linear(direction) => station[leg.section].signal(direction).is_none(),
            _ => !station[leg.section].is_derailer,
        })
    }

    fn is_bare_and_in_one_section(&self, station: &Station) -> bool {
        let detection = station[self.legs[0].section].detection;
        self.is_bare(station) && self.legs.iter().all(|leg| station[leg.section].detection == detection)
    }

    /// Whether it is the middle of a double slip.
    pub fn is_double_slip(&self, station: &Station) -> bool {
        self.ends().iter().all(|leg| leg.is_some_and(|it| it.end == End::Stem))
            && self.is_bare_and_in_one_section(station)
            && self.length(station) < DOUBLE_SLIP
    }
}

/// A single slip. Its two points lie within the runs that leave its diamond.
pub(super) struct Slip {
    /// The legs of the diamond that lead to the points.
    pub arms: [(SectionId, End); 2],
    /// From the toe of one point to that of the other.
    pub curve: Run,
}

pub(super) struct Runs {
    pub all: Vec<Run>,
    pub slips: Vec<Slip>,
    /// Whether each element is a point of a single slip.
    pub in_slip: Vec<bool>,
    /// For each element, the run that each of its legs is in.
    run_of: Vec<Vec<(End, usize)>>,
}

impl Runs {
    pub fn new(station: &Station) -> Self {
        let slips = Self::trace(station, Vec::new()).find_slips(station);
        Self::trace(station, slips)
    }

    /// The run that a leg is in. The curve of a single slip is in none.
    pub fn of(&self, section: SectionId, end: End) -> Option<usize> {
        self.run_of[section.0].iter().find(|(at, _)| *at == end).map(|&(_, run)| run)
    }

    fn trace(station: &Station, slips: Vec<Slip>) -> Self {
        let sections = station.sections();
        let (mut in_slip, mut on_curve) = (vec![false; sections.len()], vec![false; sections.len()]);
        for leg in slips.iter().flat_map(|slip| &slip.curve.legs) {
            (if leg.end == MINUS { &mut in_slip } else { &mut on_curve })[leg.section.0] = true;
        }
        let mut ends_runs: Vec<bool> = (sections.iter().zip(&in_slip))
            .map(|(it, in_slip)| it.crosses.is_some() || it.is_point && !it.is_derailer && !in_slip)
            .collect();
        for element in station.level_crossings().iter().flat_map(|it| &it.track) {
            ends_runs[element.0] |= !station[*element].is_point;
        }
        let mut runs = Self { all: Vec::new(), slips, in_slip, run_of: vec![Vec::new(); sections.len()] };
        let elements = || (0..sections.len()).filter(|&at| !on_curve[at]).map(SectionId);
        for section in elements() {
            for &end in station[section].ends() {
                if ends_runs[section.0] {
                    runs.follow(station, &ends_runs, Leg { section, end, outward: true });
                }
                if station[section].neighbour(end).is_none() {
                    runs.follow(station, &ends_runs, Leg { section, end, outward: false });
                }
            }
        }
        // What is left is rings of plain track.
        for section in elements() {
            if runs.run_of[section.0].is_empty() {
                ends_runs[section.0] = true;
                runs.follow(station, &ends_runs, Leg { section, end: station[section].ends()[1], outward: true });
            }
        }
        runs
    }

    /// Adds the run that starts with a leg, unless that is in a run already.
    fn follow(&mut self, station: &Station, ends_runs: &[bool], first: Leg) {
        if self.of(first.section, first.end).is_some() {
            return;
        }
        let next = |&Leg { section, end, outward }: &Leg| {
            if outward {
                let next = station[section].neighbour(end)?;
                return Some(Leg { section: next, end: station[next].end_towards(section)?, outward: false });
            }
            let through = station[section].ends();
            let end = through[usize::from(through[0] == end)];
            (!ends_runs[section.0]).then_some(Leg { section, end, outward: true })
        };
        let legs: Vec<Leg> = std::iter::successors(Some(first), next).collect();
        legs.iter().for_each(|leg| self.run_of[leg.section.0].push((leg.end, self.all.len())));
        self.all.push(Run { legs });
    }

    fn find_slips(&self, station: &Station) -> Vec<Slip> {
        // The point that a leg leads to over bare track, if it comes to it at the wanted end.
        let point_beyond = |section: SectionId, end: End, wanted: End| {
            let run = &self.all[self.of(section, end)?];
            let far = run.far_end(section, end).filter(|it| it.end == wanted)?;
            run.is_bare_and_in_one_section(station).then_some(far.section)
        };
        let slip = |arms: [(SectionId, End); 2]| {
            let [first, second] = arms.map(|(section, end)| point_beyond(section, end, PLUS));
            point_beyond(first?, MINUS, MINUS).filter(|&it| Some(it) == second)?;
            Some(Slip { arms, curve: self.all[self.of(first?, MINUS)?].clone() })
        };
        let corners = |[a, b]: [SectionId; 2]| {
            [(DOWN, DOWN), (DOWN, UP), (UP, DOWN), (UP, UP)].map(|(of_a, of_b)| [(a, of_a), (b, of_b)])
        };
        station.crossings().iter().flat_map(|crossing| corners(crossing.track)).filter_map(slip).collect()
    }
}
