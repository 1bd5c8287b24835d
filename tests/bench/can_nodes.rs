//! CAN nodes, adapters and DBC files as they are sold.

use std::time::{Duration, Instant};

use super::can_mock::{Edit, Habits, frame, mock, place};
use super::rig::*;
use crate::support::{Desk, Said, edited};

const URL: &str = "slcan://127.0.0.1:0";

/// Mini's starting files and a test, and the DBC file's text.
fn start(options: &[&str]) -> (Desk, String) {
    let desk = desk_with(&mini().test(&SET_AND_CANCEL, &[]));
    init(&desk, URL, options);
    let dbc = desk.read("bench.dbc");
    (desk, dbc)
}

fn edit(desk: &Desk, file: &str, from: &str, to: &str) {
    desk.write(file, edited(&desk.read(file), from, to));
}

/// Tells Tappet that the outputs come in a cycle, and gives the habit.
fn cyclic(desk: &Desk, dbc: &str, ms: u64) -> Habits {
    let id = place(dbc, "mb10_CMD").0;
    desk.write("bench.dbc", format!("{dbc}BA_ \"GenMsgCycleTime\" BO_ {id} {ms};\n"));
    Habits { cyclic: Some((vec![id], Duration::from_millis(ms))), ..Habits::default() }
}

#[track_caller]
fn run_on(desk: &Desk, code: i32, simulator: &Served, habits: Habits) -> Said {
    run(desk, code, &["--device", &mock(simulator, habits).0])
}

#[test]
fn a_signal_that_clears_while_its_point_moves_cannot_hide_between_two_cycles() {
    let (desk, dbc) = start(&["--free-running"]);
    let (simulator, signal, point) = (serve(&desk, URL), place(&dbc, "mb10_CMD"), place(&dbc, "t13_POS"));
    let clears_early = |desk: &Desk| {
        let edit: Edit = Box::new(move |node, _, data| {
            data[signal.1 / 8] |= u8::from(node.bit((point.0, point.1 + 1))) << (signal.1 % 8);
            true
        });
        Habits { edit: Some(edit), ..cyclic(desk, &dbc, 200) }
    };
    let refused = run_on(&desk, 2, &simulator, clears_early(&desk));
    assert_says(&refused, "quiet_ms must be twice the cycle of Outputs1");
    assert_says(&refused, "gives that cycle as 200 ms");
    edit(&desk, "bench.yaml", "1000, quiet_ms: 50", "300, quiet_ms: 400");
    assert_says(&run_on(&desk, 2, &simulator, clears_early(&desk)), "deadline_ms must be twice the cycle");
    edit(&desk, "bench.yaml", "deadline_ms: 300", "deadline_ms: 3000");
    assert_says(&run_on(&desk, 1, &simulator, clears_early(&desk)), "FAIL  test 1, step 2");
}

#[test]
fn a_count_that_is_repeated_before_the_outputs_have_had_their_cycle_does_not_end_the_step() {
    let (desk, dbc) = start(&[]);
    let simulator = serve(&desk, URL);
    assert_eq!(counts(&run_on(&desk, 0, &simulator, cyclic(&desk, &dbc, 40))), [1, 0, 0]);
}

#[test]
fn what_a_node_sends_while_it_is_held_in_reset_is_not_its_state_after_that() {
    let (desk, dbc) = start(&["--free-running"]);
    let (simulator, reset, mut held) = (serve(&desk, URL), place(&dbc, "RESET"), None);
    let starts_slowly: Edit = Box::new(move |node, _, data| {
        if node.bit(reset) {
            held = Some(Instant::now());
            data.fill(0xff);
        }
        node.bit(reset) || held.is_some_and(|held| held.elapsed() > Duration::from_millis(500))
    });
    edit(&desk, "bench.yaml", "deadline_ms: 1000", "deadline_ms: 3000");
    let (url, node) = mock(&simulator, Habits { edit: Some(starts_slowly), ..cyclic(&desk, &dbc, 20) });
    node.lock().unwrap().data.insert(place(&dbc, "mb10_CMD").0, vec![0; 8]);
    assert_eq!(counts(&run(&desk, 0, &["--device", &url])), [1, 0, 0]);
}

/// A message of 8 bytes for each signal.
fn spread_out(dbc: &str) -> String {
    let signals = dbc.lines().filter(|line| line.starts_with(" SG_ ")).zip(256..).map(|(line, id)| {
        let (name, rest) = (line.split_once(" : ").unwrap().0, line.split_once('|').unwrap().1);
        format!("\nBO_ {id} M{id}: 8 Tappet\n{name} : 0|{rest}\n")
    });
    dbc.split_once("\nBO_").unwrap().0.to_owned() + &signals.collect::<String>()
}

#[test]
fn frames_to_an_adapter_that_acknowledges_nothing_are_paced_by_the_bit_rate() {
    let (desk, dbc) = start(&[]);
    desk.write("bench.dbc", spread_out(&dbc));
    edit(&desk, "bench.yaml", "500000", "125000");
    let simulator = serve(&desk, URL);
    let (url, node) = mock(&simulator, Habits { is_canable: true, ..Habits::default() });
    run(&desk, 0, &["--device", &url]);
    assert!(node.lock().unwrap().data.len() > 54);
    assert_eq!(node.lock().unwrap().overflows, 0);
    edit(&desk, "bench.yaml", "  dbc:", "  cycle_ms: 10\n  dbc:");
    assert_says(&run(&desk, 2, &["--device", &url]), "% of the bus");
}

#[test]
fn canables_own_bit_rates_have_their_commands() {
    for (bitrate, command) in [("83300", "S9"), ("750000", "S7")] {
        let (desk, _) = start(&[]);
        edit(&desk, "bench.yaml", "500000", bitrate);
        let simulator = serve(&desk, URL);
        let (url, node) = mock(&simulator, Habits::default());
        run(&desk, 0, &["--device", &url]);
        assert_eq!(node.lock().unwrap().heard[..4], ["C", "C", command, "O"]);
    }
}

#[test]
fn attributes_are_read_by_the_files_own_lists_and_defaults() {
    let (desk, dbc) = start(&["--free-running"]);
    let (simulator, control, (inputs, _)) = (serve(&desk, URL), place(&dbc, "RESET").0, place(&dbc, "t13_POS"));
    let attributes = format!(
        "BA_DEF_ BO_ \"VFrameFormat\" ENUM \"StandardCAN\",\"StandardCAN_FD\"{};\n\
         BA_DEF_ BO_ \"GenMsgSendType\" ENUM \"Cyclic\",\"Event\";\n\
         BA_DEF_DEF_ \"GenMsgCycleTime\" 500;\nBA_DEF_DEF_ \"GenMsgSendType\" \"Event\";\nBA_DEF_DEF_ \"GenSigStartValue\" 5;\n\
         BA_ \"VFrameFormat\" BO_ {control} 1;\nBA_ \"VFrameFormat\" BO_ {inputs} 14;\n\
         BA_ \"SystemSignalLongSymbol\" SG_ {inputs} t13_0000 \"t13_POS\";\n",
        ",\"reserved\"".repeat(13)
    );
    let spare = " SG_ Spare : 4|4@1+ (1,0) [0|15] \"\" Interlocking\n SG_ RESET";
    desk.write("bench.dbc", edited(&dbc.replace("t13_POS", "t13_0000"), " SG_ RESET", spare) + &attributes);
    edit(&desk, "bench.yaml", "deadline_ms: 1000", "deadline_ms: 3000");
    let (url, node) = mock(&simulator, Habits::default());
    assert_eq!(counts(&run(&desk, 0, &["--device", &url])), [1, 0, 0]);
    let heard = node.lock().unwrap().heard.clone();
    assert!(heard.contains(&format!("d{control:03X}151")), "{heard:?}");
    assert!(heard.iter().any(|line| line.starts_with(&format!("t{inputs:03X}"))), "{heard:?}");
    edit(&desk, "bench.dbc", " 14;", " 15;");
    assert_says(&run(&desk, 2, &["--device", &url]), "its VFrameFormat is 15, but the file lists only 15 values");
}

#[test]
fn rolling_counters_and_checksums_are_sent_and_checked() {
    let (desk, dbc) = start(&["--free-running"]);
    let with_both = |message: &str| {
        let (name, rest) = (message.split_once(": ").unwrap().0, message.split_once('\n').unwrap().1);
        let signal = |name: &str, place: &str| format!(" SG_ {name} : {place}@1+ (1,0) [0|0] \"\" Tappet\n");
        format!("\nBO_ {name}: 8 Tappet\n{}{}{rest}", signal("Alive", "48|4"), signal("Sum", "56|8"))
    };
    let plain = spread_out(&dbc);
    let mut parts = plain.split("\nBO_ ");
    let dbc = parts.next().unwrap().to_owned() + &parts.map(with_both).collect::<String>();
    desk.write("bench.dbc", &dbc);
    edit(&desk, "bench.yaml", "deadline_ms: 1000", "deadline_ms: 3000, reply_ms: 1000, give_up_ms: 0");
    let protection = "{counter: Alive, last_count: 2, checksum: Sum, algorithm: sum, before: [7]}";
    edit(&desk, "bench.yaml", "  dbc:", &format!("  protection: {{'M*': {protection}}}\n  dbc:"));
    let simulator = serve(&desk, URL);
    let (url, node) = mock(&simulator, Habits::default());
    run(&desk, 0, &["--device", &url]);
    let frames: Vec<_> = node.lock().unwrap().heard.iter().filter_map(|line| frame(line)).collect();
    assert!(frames.iter().all(|(_, data)| data[7] == 7 + data[..7].iter().sum::<u8>()));
    let of_point = frames.iter().filter(|it| it.0 == place(&dbc, "t13_POS").0).map(|it| it.1[6]);
    assert_eq!(of_point.take(5).collect::<Vec<_>>(), [0, 1, 2, 0, 1]);

    let corrupt: Edit = Box::new(|_, _, data| {
        data[7] ^= data[0];
        true
    });
    assert_says(&run_on(&desk, 3, &simulator, Habits { edit: Some(corrupt), ..Habits::default() }), "a wrong checksum");
    // The mock repeats the simulator's last frame, with its count, as the controller of a program that has stopped would.
    assert_says(&run_on(&desk, 3, &simulator, cyclic(&desk, &dbc, 20)), "no sign of life");
    for (from, to, words) in
        [("Alive", "Al", "no signal Al"), ("'M*'", "X", "left for X"), ("sum,", "crc,", "polynomial")]
    {
        let sound = desk.read("bench.yaml");
        edit(&desk, "bench.yaml", from, to);
        assert_says(&run(&desk, 2, &["--device", &url]), words);
        desk.write("bench.yaml", sound);
    }
}
