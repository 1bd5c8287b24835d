//! What was tested, by whom, on what, and how to check that.

use indexmap::IndexSet;
use tappet_station::{Section, SignalKind, Station};

use super::{Block, Cell, Chapter, row};
use crate::address;
use crate::content::Content;
use crate::control::Mark;
use crate::journal::{Ending, sha256};
use crate::results::{Row, RunResults, Session, Status, Tally, devices, proof};
use crate::words::{count, duration, some_of, time};

/// As wide as a page can show with names that can still be read.
pub(super) const STRIP: i32 = 1100;
/// The same for a page that lies on its side.
const WIDE_STRIP: i32 = 1650;

/// All the different things that the sessions say.
fn stated<'d, I: IntoIterator<Item = &'d String>>(
    results: &'d RunResults,
    of: impl Fn(&'d Session) -> I,
) -> Option<String> {
    let all: IndexSet<&String> = results.sessions().flat_map(of).collect();
    (!all.is_empty()).then(|| some_of(&Vec::from_iter(all), 6))
}

pub(super) fn result(content: &Content) -> Chapter {
    let Content { results, trace, summary, .. } = content;
    let mut chapter = Chapter::new("result", "Result");
    super::findings::foremost(&mut chapter, content);
    chapter.list(&summary.caveats);
    let unstated = || "not stated".to_owned();
    let started = time(&results.runs[0].sessions[0].at);
    let date = stated(results, |it| &it.start.particulars.date).map(|date| format!("{date} (by the clock, {started})"));
    let links = stated(results, |it| &it.start.bench.links).map(|links| format!(", on {links}")).unwrap_or_default();
    let set = content.view.parameters.iter().filter(|it| it.value != it.default);
    let set: String = set.map(|it| format!(", with {} = {}", it.name, it.value)).collect();
    chapter.facts([
        ("Station", results.subject().station.name.clone()),
        ("Application", format!("{}{set}", results.subject().application)),
        ("Device", format!("{}{links}", devices(results))),
        ("Tester", stated(results, |it| &it.start.particulars.tester).unwrap_or_else(unstated)),
        ("Date", date.unwrap_or(started)),
        ("Environment", stated(results, |it| &it.start.particulars.environment).unwrap_or_else(unstated)),
        ("Invariants", proof(results.proof()).0.to_owned()),
    ]);
    let in_company = results.cases.iter().filter(|case| case.decisive().is_some_and(|it| it.company.is_some())).count();
    if in_company > 0 {
        chapter.text(format!(
            "The verdicts of {} are from running them side by side with tests in other parts of the station.",
            count(in_company, "test")
        ));
    }
    let requirements = trace.requirements.iter().filter(|it| it.fault_kind.is_none());
    // These are the rows of the traceability, so that the two count alike.
    let objectives = |seeded: bool| -> Tally {
        let rows = trace.rows.iter().filter(|row| row.is_objective);
        rows.filter(|row| trace.requirement_of(row).fault_kind.is_some() == seeded).map(|row| row.status).collect()
    };
    let tallies: [(&str, Tally, String); 5] = [
        ("Tests", results.cases.iter().map(|case| case.status()).collect(), "tests".into()),
        ("Requirements", requirements.map(|it| it.status).collect(), "requirements".into()),
        ("Their objectives", objectives(false), address::with_verdict(false, None, None)),
        ("Seeded faults", objectives(true), address::with_verdict(true, None, None)),
        ("The tester's own list", results.listed.iter().map(|it| trace.overlay(it).0).collect(), "requirements".into()),
    ];
    let rows = tallies.into_iter().filter(|(_, tally, _)| tally.total() > 0).map(|(what, tally, link)| {
        let others = tally.words(|status| status != Status::Passed && status != Status::Failed);
        row![Cell::from(what).link(link), tally.total(), tally.of(Status::Passed), tally.of(Status::Failed), others]
    });
    let mut rows: Vec<_> = rows.collect();
    let counts @ [passed, failed, ..] = Mark::ALL.map(|mark| content.control.count(mark));
    if !content.control.rows.is_empty() {
        let open = Mark::ALL.iter().zip(counts).skip(2).filter(|it| it.1 > 0);
        let others: Vec<_> = open.map(|(mark, count)| format!("{count} {}", mark.word())).collect();
        let what = Cell::from("Control table entries").link("table".into());
        rows.insert(rows.len().min(1), row![what, counts.iter().sum::<usize>(), passed, failed, others.join(", ")]);
    }
    chapter.table(None, &[("", 22), ("In all", 10), ("Passed", 10), ("Failed", 10), ("Others", 48)], rows);
    let is_elsewhere = |row: &&Row| !row.is_objective && row.status == Status::Failed;
    let elsewhere = trace.rows.iter().filter(is_elsewhere).filter(|row| trace.requirement_of(row).fault_kind.is_none());
    if let times @ 1.. = elsewhere.count() {
        chapter.text(format!(
            "A requirement also fails if it is broken outside its own objectives. That happened {}.",
            count(times, "time")
        ));
    }
    chapter.heading("What a pass assumes and leaves out");
    chapter.list(&summary.assumptions);
    chapter
}

/// How many of each kind of element a station has. Detection sections are counted unless each element is one.
fn equipment(station: &Station) -> Vec<String> {
    let track = |is: fn(&Section) -> bool| station.sections().iter().filter(|it| is(it)).count();
    let signals = |kind| station.signals().iter().filter(|it| it.kind == kind).count();
    let detection = station.detection().len();
    // Each with whether it is worth saying that there is none.
    let mut kinds = vec![
        (track(|it| !it.is_point), "linear section", true),
        (track(|it| it.is_point && !it.is_derailer), "point", true),
        (track(|it| it.is_derailer), "derailer", false),
        (station.crossings().len(), "diamond crossing", false),
        (station.level_crossings().len(), "level crossing", false),
        (signals(SignalKind::Main), "signal", true),
        (signals(SignalKind::Shunting), "shunting signal", false),
    ];
    if detection != station.sections().len() {
        kinds.push((detection, "train detection section", true));
    }
    kinds.into_iter().filter(|&(n, _, always)| n > 0 || always).map(|(n, noun, _)| count(n, noun)).collect()
}

pub(super) fn station(content: &Content) -> Chapter {
    let mut chapter = Chapter::new("station", "Station").wide();
    let station = &content.view.station;
    let strips = content.view.overview().strips(WIDE_STRIP);
    chapter.text(format!(
        "{} has {} and {}. Up is to the right, a point's straight leg is plus, and nothing is to scale.{}",
        station.name(),
        equipment(station).join(", "),
        match station.trains().len() {
            trains @ 1.. if station.routes().is_empty() => count(trains, "train"),
            _ => count(station.routes().len(), "route"),
        },
        if strips.len() > 1 { " Each strip goes on from the one above it." } else { "" },
    ));
    chapter.blocks.extend(strips.into_iter().map(Block::Schematic));
    chapter
}

pub(super) fn identity(content: &Content) -> Chapter {
    let results = content.results;
    let mut chapter = Chapter::new("identity", "Configuration");
    let subject = results.subject();
    let mut items = IndexSet::new();
    for tappet in results.sessions().map(|it| &it.tappet) {
        items.insert(("Tappet", format!("version {}", tappet.name), tappet.sha256.clone()));
    }
    let station = format!("{}, with its table", subject.station.name);
    items.insert(("Station", station, sha256(subject.station.text.as_bytes())));
    items.extend(subject.files.iter().map(|file| ("Application", file.name.clone(), sha256(file.text.as_bytes()))));
    for (at, suite) in results.suites.iter().enumerate() {
        let shard = suite.catalogue.shard.map(|shard| format!(", shard {shard}")).unwrap_or_default();
        let tests = count(suite.cases.len(), "test");
        items.insert((
            "Suite",
            format!("{}: {tests}{shard}, by Tappet {}", at + 1, suite.subject.tappet),
            suite.sha256.clone(),
        ));
    }
    for start in results.sessions().map(|it| &it.start) {
        items.extend(start.bench.file.iter().map(|file| ("Bench file", file.name.clone(), file.sha256.clone())));
        let programs = start.bench.programs.iter().chain(start.logic_proof.iter().map(|proof| &proof.program));
        items.extend(programs.map(|file| ("Program", file.name.clone(), file.sha256.clone())));
        items.extend(start.inputs.iter().map(|file| ("Input", file.name.clone(), file.sha256.clone())));
    }
    let rows = items.into_iter().map(|(item, name, sha256)| row![item, name, sha256]).collect();
    chapter.table(None, &[("Item", 12), ("Name", 24), ("SHA-256", 64)], rows);
    chapter
        .text("The station's SHA-256 is of its text in the journal, which is as Tappet writes it, without comments.");
    let (result, text) = proof(results.proof());
    chapter.heading("Proof of the invariants");
    chapter.text(format!("Result: {result}. {text}").trim_end());
    chapter.text("A proof is about the application's model for this station. It says nothing of the device.");
    for (at, run) in results.runs.iter().enumerate() {
        chapter.heading(format!("Run {}", at + 1));
        let shard = run.start().shard.map(|shard| format!(", shard {shard} of its tests")).unwrap_or_default();
        let mut facts = vec![("Suite", format!("{}{shard}", run.suite + 1))];
        facts.extend(run.devices.iter().map(|identity| ("Device", identity.clone())));
        for (nth, session) in run.sessions.iter().enumerate() {
            facts.extend(session_facts(session, if nth == 0 { "Started" } else { "Resumed" }));
        }
        chapter.facts(facts);
    }
    chapter
}

fn session_facts(session: &Session, label: &'static str) -> Vec<(&'static str, String)> {
    let (bench, particulars) = (&session.start.bench, &session.start.particulars);
    let timing = bench.timing.map(|timing| {
        format!("outputs within {}, then {} with no change", duration(timing.deadline_us), duration(timing.quiet_us))
    });
    let ended = match &session.end {
        Some((at, Ending::Interrupted(why))) => format!("{}, interrupted: {why}", time(at)),
        Some((at, _)) => time(at),
        None => "with no closing record".to_owned(),
    };
    let torn = (session.torn_bytes > 0).then(|| format!("an unfinished record of {} bytes", session.torn_bytes));
    let facts = [
        (label, Some(time(&session.at))),
        ("Dropped", torn),
        ("Tester", particulars.tester.clone()),
        ("Environment", particulars.environment.clone()),
        ("Link", Some(bench.links.join(", ")).filter(|links| !links.is_empty())),
        ("Timing", timing),
        ("Selection", session.start.selection.clone()),
        ("Rounds", session.start.rounds.map(|rounds| rounds.to_string())),
        ("Ended", Some(ended)),
    ];
    facts.into_iter().filter_map(|(label, text)| Some((label, text?))).collect()
}

pub(super) fn seal(content: &Content) -> Chapter {
    let mut chapter = Chapter::new("seal", "Seal");
    chapter.text(
        "This report is made from journal.jsonl and nothing else. Each record there is chained to the one before it, and \
         manifest.json lists the SHA-256 of every file. The command \"tappet audit\" checks both, judges every \
         attempt again from its recorded stimuli and outputs, and repeats the proofs.",
    );
    chapter
        .facts([("Records", content.results.records.to_string()), ("Last record", content.results.last_hash.clone())]);
    chapter.text(
        "Without a signature the seal shows accidents, not forgery: whoever can change the files can compute new hashes. \
         If the folder has manifest.json.minisig, check it against a public key that you had from the tester by another way.",
    );
    chapter
}
