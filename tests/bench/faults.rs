//! Faults of the link. None ends in a pass or a fail, none hangs, and the next test goes on.
//! Those of serial lines, slcan and Modbus RTU are tested in the adapters' crate, and SocketCAN's in `peers`.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::rig::*;
use crate::support::station;

const FREE_RUNNING: &str = "format: 1\ntiming: {reply_ms: 1000, deadline_ms: 1000, quiet_ms: 10}\n";

#[track_caller]
fn costs_one_test(cause: &str, meddle: impl Fn(&mut Turn) + Send + Sync + 'static) {
    let said = meddled(IMPATIENT, 3, move |turn| {
        if turn.is_step(2) {
            meddle(turn);
        }
    });
    assert_says(&said, "INCONCLUSIVE  test 2, step 2: ");
    assert_says(&said, cause);
    assert_eq!(counts(&said), [2, 0, 1]);
}

#[test]
fn boot_messages_before_hello_are_tolerated() {
    meddled(IMPATIENT, 0, |turn| {
        if turn.asked.starts_with("HELLO") {
            turn.send([&b"Booting\r\n\xff\xfe\x00\nDONE 7\nERROR 0\n"[..], &[b'x'; 100_000], b"\n\x80> "].concat());
        }
    });
}

#[test]
fn a_reply_may_come_a_byte_at_a_time_and_end_in_cr_lf() {
    meddled("format: 1\n", 0, |turn| {
        for byte in std::mem::take(&mut turn.answer).replace('\n', "\r\n").bytes() {
            turn.send([byte]);
            std::thread::sleep(Duration::from_micros(50));
        }
    });
}

#[test]
fn outputs_that_the_device_lists_and_the_model_lacks_are_ignored() {
    meddled(IMPATIENT, 0, |turn| turn.answer = turn.answer.replace("DONE", &format!("OUT fan={}\nDONE", turn.set)));
}

#[test]
fn a_bad_checksum() {
    costs_one_test("a bad checksum", |turn| turn.answer = turn.answer.replace('\n', "*0000\n"));
}

#[test]
fn a_missing_reply() {
    costs_one_test("no reply within 1000 ms", |turn| turn.answer.clear());
}

#[test]
fn a_reply_with_an_old_number() {
    costs_one_test("DONE 1, an old number", |turn| turn.answer = "DONE 1\n".to_owned());
}

#[test]
fn a_line_that_never_ends() {
    costs_one_test("does not end within 64 KiB", |turn| while turn.send([b'x'; 1000]) {});
}

#[test]
fn a_hang_up() {
    costs_one_test("hung up", |turn| turn.runner.shutdown(Shutdown::Both).unwrap());
}

#[test]
fn nonsense_and_refusals() {
    for (line, cause) in
        [("OUT mb10.CMD=x\n", "not in the protocol"), ("OUT what=1\n", "not among"), ("ERROR 9 \x1b[2J\n", "\\x1b[2J")]
    {
        costs_one_test(cause, move |turn| turn.answer = line.to_owned());
    }
}

#[test]
fn a_restart_is_not_blamed_on_the_interlocking() {
    costs_one_test("has restarted", |turn| turn.answer = "OUT 1a.DSPL=0 t13.CMD=0\nHELLO 1 again\n".to_owned());
}

#[test]
fn outputs_for_ever() {
    costs_one_test("without end", |turn| while turn.send("OUT mb10.CMD=1\nOUT mb10.CMD=0\n") {});
    costs_one_test("without end", |turn| while turn.send("OUT mb10.CMD=0\n".repeat(100)) {});
}

#[test]
fn a_device_that_stops_reading() {
    costs_one_test("no reply", |_| std::thread::sleep(Duration::from_secs(3)));
}

#[test]
fn a_failure_outweighs_a_fault_of_the_link() {
    let said = meddled(IMPATIENT, 1, |turn| match turn.test {
        1 if turn.set == 2 => turn.answer = "?\n".to_owned(),
        _ => turn.answer = turn.answer.replace("1a.DSPL=3", "1a.DSPL=4"),
    });
    assert_eq!(counts(&said), [0, 2, 1]);
}

#[test]
fn a_free_running_device_that_falls_silent_neither_passes_nor_fails() {
    // No output is due in the second step, and some are in the first.
    for last_answered in [1, 2] {
        let desk = desk_with(&mini().test(&SET_AND_CANCEL[..2], &[]));
        desk.write("bench.yaml", FREE_RUNNING);
        let simulator = Served::mini(&desk);
        let dying = meddler(&simulator, move |turn| turn.answer.retain(|_| turn.set <= last_answered));
        assert_says(&run(&desk, 3, &["--device", &dying]), "no sign of life");
    }
}

#[test]
fn a_device_that_stays_dead_ends_the_run_which_can_be_resumed() {
    let desk = three_tests();
    desk.write("bench.yaml", "format: 1\ntiming: {reply_ms: 1000, give_up_ms: 300}\n");
    let simulator = Served::mini(&desk);
    let dying = meddler(&simulator, |turn| _ = (turn.test > 1).then(|| turn.runner.shutdown(Shutdown::Both)));
    let said = run(&desk, 3, &["--device", &dying]);
    assert_says(&said, "STOPPED  the bench has been out of order");
    assert_eq!(counts(&said), [1, 0, 2]);
    assert_eq!(counts(&run(&desk, 0, &["--device", &simulator.url, "--resume"])), [3, 0, 0]);
    assert_eq!(records(&desk, "attempt").len(), 4);
}

#[cfg(unix)]
#[test]
fn a_port_that_is_unplugged_is_used_again_once_it_is_back() {
    let desk = desk_with(&mini().random(2, 20));
    desk.write("bench.yaml", "format: 1\ntiming: {deadline_ms: 5000, quiet_ms: 30}\n");
    let plug = || {
        let device = Served::simulator(&desk, &station("mini"), "serial:pty", &["--bench", "bench.yaml"]);
        std::os::unix::fs::symlink(device.url.replace("serial:", ""), desk.path("port")).unwrap();
        device
    };
    let device = plug();
    std::thread::scope(|scope| {
        let running = scope.spawn(|| run(&desk, 3, &["--device", "serial:port"]));
        await_journal(&desk, "\"begin\"", 1);
        std::thread::sleep(Duration::from_millis(200));
        std::fs::remove_file(desk.path("port")).unwrap();
        drop(device);
        await_journal(&desk, "\"attempt\"", 1);
        let _device = plug();
        let said = running.join().unwrap();
        assert_says(&said, "unplugged");
        assert_eq!(counts(&said), [1, 0, 1]);
    });
}

#[cfg(unix)]
#[test]
fn a_port_that_is_busy_or_not_permitted_says_so() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    use std::os::unix::process::CommandExt;

    let desk = three_tests();
    desk.write("bench.yaml", "format: 1\ntiming: {give_up_ms: 0}\n");
    let device = Served::simulator(&desk, &station("mini"), "serial:pty", &[]);
    let path = device.url.replace("serial:", "");
    let other_program = std::fs::File::open(&path).unwrap();
    other_program.lock().unwrap();
    assert_says(&run(&desk, 3, &["--device", &device.url]), "busy");
    drop(other_program);

    let permit =
        |path: &std::path::Path, mode| std::fs::set_permissions(path, PermissionsExt::from_mode(mode)).unwrap();
    permit(path.as_ref(), 0);
    let mut command = desk.command(&[]);
    // Root may open anything, so the run is made as another user, on a copy of the program that is within its reach.
    if desk.path("").metadata().unwrap().uid() == 0 {
        let copied = std::process::Command::new("cp").arg(crate::support::binary()).arg(desk.path("tappet")).status();
        assert!(copied.unwrap().success());
        permit(&desk.path(""), 0o777);
        command = std::process::Command::new(desk.path("tappet"));
        command.current_dir(desk.path("")).uid(65534);
    }
    let output = command
        .args(["run", "suite", "--bench", "bench.yaml", "--out", "other", "--device", &device.url])
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(3), "{output:?}");
    assert!(String::from_utf8_lossy(&output.stdout).contains("not permitted"), "{output:?}");
}

/// Runs three tests over Modbus TCP. The first reply to a write of a register with 1 in it, a request for a route, is
/// meddled with.
#[track_caller]
fn modbus_costs_one_test(cause: &str, meddle: fn(&mut Vec<u8>)) {
    let desk = three_tests();
    let device = init_and_serve(&desk, "modbus://127.0.0.1:0", &[]);
    desk.write("bench.yaml", desk.read("bench.yaml") + "timing: {reply_ms: 1000}\n");
    let (listener, behind) = (TcpListener::bind("127.0.0.1:0").unwrap(), device.url.replace("modbus://", ""));
    let (url, is_done) = (format!("modbus://{}", listener.local_addr().unwrap()), AtomicBool::new(false));
    let read = |from: &mut TcpStream| {
        let mut frame = vec![0; 6];
        from.read_exact(&mut frame)?;
        frame.resize(6 + usize::from(frame[5]), 0);
        from.read_exact(&mut frame[6..]).map(|()| frame)
    };
    let converse = move |mut runner: TcpStream| -> std::io::Result<()> {
        let mut server = TcpStream::connect(&behind)?;
        loop {
            server.write_all(&read(&mut runner)?)?;
            let mut reply = read(&mut server)?;
            if matches!(reply[7..], [6, _, 1..=255, 0, 1]) && !is_done.swap(true, Ordering::Relaxed) {
                meddle(&mut reply);
            }
            runner.write_all(&reply)?;
        }
    };
    std::thread::spawn(move || listener.incoming().flatten().for_each(|runner| _ = converse(runner)));
    let said = run(&desk, 3, &["--device", &url]);
    assert_says(&said, cause);
    assert_eq!(counts(&said), [2, 0, 1]);
}

#[test]
fn a_modbus_exception() {
    modbus_costs_one_test("Modbus exception 4", |reply| *reply = [&reply[..5], &[3, 1, 0x86, 4]].concat());
}

#[test]
fn a_modbus_reply_that_is_missing_or_has_an_old_number() {
    modbus_costs_one_test("no reply", Vec::clear);
    modbus_costs_one_test("an old or wrong number", |reply| reply[1] = reply[1].wrapping_sub(1));
}
