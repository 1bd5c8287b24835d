//! Signal maps, and bench files that are refused.

use super::rig::*;
use crate::support::{Desk, edited, repository, station};

/// Every kind of wire, in a map that the simulator can serve.
const MAP: &str = include_str!("samples/bench-1.yaml");

fn mapped(bench: &str, code: i32, meddle: impl Fn(&mut Turn) + Send + Sync + 'static) -> (Desk, crate::support::Said) {
    let desk = three_tests();
    desk.write("bench.yaml", bench);
    let simulator = serve(&desk, "tcp://127.0.0.1:0");
    let said = run(&desk, code, &["--device", &meddler(&simulator, meddle)]);
    desk.tappet(0, &["audit", "out"]);
    (desk, said)
}

#[test]
fn a_map_with_every_kind_of_wire_passes_random_walks() {
    let desk = desk_with(&mini().random(5, 100));
    desk.write("bench.yaml", MAP);
    run(&desk, 0, &["--device", &serve(&desk, "tcp://127.0.0.1:0").url]);
}

#[test]
fn wires_carry_the_levels_that_the_map_gives() {
    let (log, heard) = std::sync::mpsc::channel();
    mapped(MAP, 0, move |turn| {
        _ = (turn.test == 2 && turn.set > 1).then(|| log.send(format!("{}\n{}", turn.asked, turn.answer)))
    });
    let talk: String = heard.try_iter().collect();
    for words in ["1a_ASK=10", "t13_NWK=0 t13_RWK=0", "t13_NOT_RW=0", "mb10_G=1 mb10_R=0", "EAST_SET=1"] {
        assert!(talk.contains(words), "no {words} in {talk}");
    }
}

#[test]
fn both_lamps_lit_fails() {
    let (_, said) = mapped(MAP, 1, |turn| turn.answer = turn.answer.replace("mb10_G=1 mb10_R=0", "mb10_G=1"));
    assert_says(&said, "signal mb10 went to an illegal code (mb10_G=1 mb10_R=1)");
}

#[test]
fn wires_of_one_code_may_change_in_turn_only_within_the_skew() {
    let in_turn = |turn: &mut Turn| turn.answer = turn.answer.replace("mb10_G=1 mb10_R=0", "mb10_G=1\nOUT mb10_R=0");
    let tolerant = format!("{MAP}timing: {{skew_ms: 1000}}\n");
    mapped(MAP, 1, in_turn);
    mapped(&tolerant, 0, in_turn);
    mapped(&tolerant, 1, |turn| {
        turn.answer.insert_str(0, if turn.is_step(2) { "OUT mb10_G=1\nOUT mb10_G=0\n" } else { "" })
    });
}

#[test]
fn a_wire_that_carries_several_outputs_is_judged_on_all_of_them() {
    let (_, said) =
        mapped(MAP, 1, |turn| turn.answer.insert_str(0, if turn.is_step(1) { "OUT EAST_SET=1\n" } else { "" }));
    assert_says(&said, "EAST_SET=1");
    assert_says(&said, "1a.DSPL, 1b.DSPL share wires");
}

#[test]
fn an_output_on_no_wire_is_not_observed_and_nor_are_its_requirements() {
    let (desk, said) = mapped(MAP, 0, |_| {});
    let bench = &records(&desk, "start")[0]["run"]["bench"];
    assert_eq!(bench["not_observed"], serde_json::json!(["8.DSPL"]));
    let instances = &records(&desk, "suite")[0]["catalogue"]["instances"];
    let unjudged: Vec<_> = bench["not_judged"]
        .as_array()
        .unwrap()
        .iter()
        .map(|at| &instances[at.as_u64().unwrap() as usize]["name"])
        .collect();
    let is_unjudged = |name: &str| unjudged.iter().any(|it| **it == name);
    assert_eq!(
        ["FR-03(8)", "FR-01(1a)", "FR-03(1a)", "FR-01(7)", "SR-08(8)", "SR-09(t11)"].map(is_unjudged),
        [true, true, true, false, true, false]
    );
    assert_says(&said, "not observed, being on no wire: 8.DSPL");
}

#[test]
fn the_relay_example_fits_every_station() {
    let (desk, relay) = (Desk::new(), repository("examples/benches/relay.yaml"));
    for name in ["mini", "terminus", "overlaps", "crossovers", "lvr"] {
        let said =
            desk.tappet(3, &["bench", "check", &station(name), "--bench", &relay, "--device", "serial:no-such-port"]);
        assert_says(&said, "cannot open no-such-port");
    }
    let said = desk.tappet(2, &["bench", "check", &station("mini"), "--bench", &relay, "--device", "sim"]);
    assert_says(&said, "do not tell all values of their variables apart");
}

/// Each edit of a file must be refused with its words, before anything is sent or written.
fn refuses(desk: &Desk, file: &str, device: &str, edits: &[(&str, &str, &str)]) {
    let sound = desk.read(file);
    for (from, to, words) in edits {
        desk.write(file, edited(&sound, from, to));
        assert_says(&run(desk, 2, &["--device", device]), words);
        assert!(!desk.path("out/journal.jsonl").exists());
    }
    desk.write(file, sound);
}

#[test]
fn a_broken_bench_file_is_refused_with_its_cause() {
    let desk = three_tests();
    desk.write("bench.yaml", MAP);
    let edits = [
        ("format: 1", "format: 2\nnew: 1", "this is bench format 2"),
        ("format: 1", "format: 1\ntimings: {}", "bench.yaml:3:1"),
        ("format: 1", "format: 1\ntiming: {quiet_ms: 5}", "both deadline_ms and quiet_ms"),
        ("format: 1", "format: 1\nserial: {stop_bits: 3}", "stop_bits is 1 or 2"),
        ("format: 1", "format: 1\nreset: {wire: mb10_G}", "wire mb10_G is named twice"),
        ("format: 1", "format: 1\nreset: {wait_ms: 5}", "either a wire"),
        ("format: 1", "format: 1\nowns: ['t*']", "no device owns wire"),
        ("\"{id}_DK\": ACT", "", "the map misses the input mb10.ACT and 7 more"),
        ("{id}_DK", "DK", "wire DK is named twice"),
        ("{id}_DK", "{id}_G", "{id}_G"),
        ("{id}_DK", "{name}_DK", "only {id}"),
        ("POS = plus", "POS = left", "no value `left`; it has plus, minus, moving"),
        ("POS = plus", "MODE = used", "there is no input or output `MODE`"),
        ("POS = plus", "POS = plus and CMD = plus", "either inputs or outputs"),
        ("POS = plus", "(POS = plus", "expected `)`"),
        (", 0: otherwise", "", "has no code for 2a.CTRL = none"),
        ("  signal:", "  signals:", "not a kind of element"),
        ("  1b:", "  1bb:", "did you mean 1b?"),
    ];
    refuses(&desk, "bench.yaml", "serial:no-such-port", &edits);
}

#[test]
fn wires_with_no_proper_place_on_can_are_refused() {
    let desk = three_tests();
    assert_says(&run(&desk, 2, &["--device", "slcan:no-such-port"]), "needs a bench file");
    init(&desk, "slcan:no-such-port", &[]);
    let edits = [
        (" SG_ t11_POS", " SG_ t11_PSO", "has no signal t11_POS"),
        ("DONE : 0|8", "DONE : 0|4", "go up to 255"),
        ("DONE : 0|8", "DONE : 4|8", "outside the 1 bytes of Status"),
        ("RESET : 8|1", "RESET : 7|1", "also those of wire RESET"),
        ("RESET : 8|1", "RESET m1 : 8|1", "not multiplexed"),
        ("BO_ 256 ", "BO_ 4096 ", "marked as extended"),
        ("BO_ 256 ", "BO_ 257 ", "have one id"),
        ("BO_ 256 ", "BO_ x ", "bench.dbc:9:1"),
    ];
    refuses(&desk, "bench.dbc", "slcan:no-such-port", &edits);
    let edits = [
        ("500000", "123", "bit rate"),
        ("handshake: {", "#", "a `handshake`, or"),
        ("bench.dbc", "x.dbc", "cannot read"),
    ];
    refuses(&desk, "bench.yaml", "slcan:no-such-port", &edits);
}

#[test]
fn wires_with_no_proper_modbus_address_are_refused() {
    let desk = three_tests();
    init(&desk, "modbus-rtu:no-such-port", &[]);
    let edits = [
        ("\"t11.POS\"", "\"-\"", "wire t11.POS has no Modbus address"),
        ("\"t11.POS\"", "\"t13.POS\"", "wire t13.POS is named twice"),
        ("\"t11.POS\"", "\"t11.PSO\"", "no wire t11.PSO"),
        ("\"t11.POS\"", "[\"t11.POS\"]", "does not fit"),
        ("\"t11.CMD\"", "\"t11.POS\"", "does not fit"),
        ("    8: [", "    7: [", "address 7 is used twice"),
        ("    0: [", "    65535: [", "from 0 to 65535"),
    ];
    refuses(&desk, "bench.yaml", "modbus-rtu:no-such-port", &edits);
}

#[test]
fn the_wiring_page_shows_what_its_map_gives() {
    let (desk, page) = (Desk::new(), std::fs::read_to_string(repository("docs/wiring.md")).unwrap());
    let block = |start: &str| page.split("```").find_map(|it| it.strip_prefix(start)).unwrap();
    desk.write("bench.yaml", format!("format: 1\nmap:{}", block("yaml\nmap:")));
    // The simulator's outputs, all at 0 after the reset, as the page's wires.
    let wires = |pair: &str| match pair.split_once('.') {
        Some((id, "DSPL=0")) => format!("{id}_SET=0"),
        Some((id, _)) if id.starts_with("mb") => format!("{id}_G=0 {id}_R=1"),
        Some((id, _)) => format!("{id}_NW=1 {id}_RW=0"),
        None => pair.to_owned(),
    };
    let simulator = Served::mini(&desk);
    let device = meddler(&simulator, move |turn| match turn.asked.split(' ').collect::<Vec<_>>()[..] {
        ["RESET", _] => {
            let line = |line: &str| line.split(' ').map(wires).collect::<Vec<_>>().join(" ") + "\n";
            turn.answer = turn.answer.lines().map(line).collect();
        }
        ["SET", number, ..] => turn.answer = format!("DONE {number}\n"),
        _ => {}
    });
    let said = desk.tappet(0, &["bench", "check", &station("mini"), "--bench", "bench.yaml", "--device", &device]);
    block("\nserial:").lines().skip(2).filter(|line| line.trim() != "...").for_each(|line| assert_says(&said, line));
}
