//! What the file puts beyond the end of its track, or nowhere. All of it is found before any is reported.

use super::notes::Notes;
use super::plan::{Label, Length, METRE, Plan, to_metres};
use crate::{Diagnostic, Import, Misplaced, Source};

/// Rounding in the file may put something this far past an end.
pub(super) const ROUNDING: Length = METRE;
/// Track goes on beyond an open end, so something that the file puts up to this far past one can really stand there.
const PAST_AN_OPEN_END: Length = 50 * METRE;

pub(super) const NO_POSITION: &str = "has no position on the track";
pub(super) const NO_DIRECTION: &str = "has no direction, though a signal faces one way";
pub(super) const HELP: &str = "correct the file; or `--misplaced move` puts what is past the end of its track at that \
    end, and `--misplaced leave-out` goes on without anything but a switch";
const LEFT_OUT: &str = "left out, on request, because it has no proper place on the track";

/// Something that the file places along a track.
pub(super) struct Placement<'a> {
    /// Such as `signal`.
    pub kind: &'a str,
    pub label: &'a Label,
    pub at: Length,
    /// Such as `track main`.
    pub track: String,
    pub length: Length,
    /// Whether the track's down end and its up end are open ends.
    pub open: [bool; 2],
    /// Other track depends on it, as on a switch, so it cannot be left out.
    pub is_junction: bool,
}

impl Plan {
    /// Where something is taken to stand, unless it is left out. That is beyond the track only at an open end.
    pub fn place(&mut self, it: Placement, options: &Import, notes: &mut Notes) -> Option<Length> {
        let nearest = it.at.clamp(0, it.length);
        let excess = (it.at - nearest).abs();
        if excess <= ROUNDING {
            return Some(nearest);
        }
        let name = format!("{} {}", it.kind, it.label.shown());
        if options.as_it_is && !it.is_junction && it.open[usize::from(it.at > 0)] && excess <= PAST_AN_OPEN_END {
            notes.assume("length", "lengthened the track at an open end, to reach what stands just beyond it", name);
            return Some(it.at);
        }
        match options.misplaced {
            Misplaced::Move => notes.assume("moved", "moved to the end of the track, on request", name),
            Misplaced::LeaveOut if !it.is_junction => {
                notes.assume("left_out", LEFT_OUT, name);
                return None;
            }
            _ => {
                let (at, length) = (to_metres(it.at), to_metres(it.length));
                let fault = format!("{name} is {at} m along {}, which is {length} m long", it.track);
                self.misplaced.push((fault, it.label.span.clone()));
            }
        }
        Some(nearest)
    }

    /// Leaves out something that lacks a position or a direction, which is an error unless it was asked for.
    pub fn cannot_place(&mut self, kind: &str, label: &Label, lack: &str, options: &Import, notes: &mut Notes) {
        let name = format!("{kind} {}", label.shown());
        match options.misplaced {
            Misplaced::LeaveOut => notes.assume("left_out", LEFT_OUT, name),
            _ => self.misplaced.push((format!("{name} {lack}"), label.span.clone())),
        }
    }

    pub fn refuse_misplaced(&self, source: &Source) -> Result<(), Diagnostic> {
        let Some((_, span)) = self.misplaced.first() else { return Ok(()) };
        let all: Vec<&str> = self.misplaced.iter().map(|(fault, _)| fault.as_str()).collect();
        let message = match all[..] {
            [only] => only.to_owned(),
            _ => format!("{} elements are misplaced: {}", all.len(), all.join("; ")),
        };
        Err(Diagnostic::error(message).at(source, span.clone()).help(HELP))
    }
}
