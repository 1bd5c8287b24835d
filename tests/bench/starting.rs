//! What goes wrong before a test has begun: in typing the bench file, in connecting and in the reset command.

use std::net::TcpListener;
use std::time::Duration;

use super::rig::*;
use crate::support::{Desk, station};

#[test]
fn slips_of_typing_are_named() {
    let desk = three_tests();
    let cases = [
        ("timing: {reply_ms: \"2500\"}", "write 2500 without them"),
        ("checksum: 'true'", "write true without them"),
        ("link: SIM", "write `SIM` in lower case"),
        ("link: TCP://Rig:4000", "in lower case: tcp://Rig:4000"),
        ("link:\u{a0}sim", "line 2 has a no-break space"),
        ("link: sim\u{a0}", "line 2 has a no-break space"),
        ("timing:\n\u{a0}\u{a0}reply_ms: 2500", "line 3 has a no-break space"),
        ("timing: {reply_ms: 2\u{a0}500}", "line 2 has a no-break space"),
    ];
    for (text, words) in cases {
        desk.write("bench.yaml", format!("format: 1\n{text}\n"));
        assert_says(&run(&desk, 2, &[]), words);
    }
}

#[test]
fn a_device_that_starts_listening_late_is_waited_for() {
    let (desk, mini) = (Desk::new(), station("mini"));
    let url = format!("tcp://{}", TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap());
    desk.write("bench.yaml", "format: 1\ntiming: {reply_ms: 20000}\n");
    std::thread::scope(|scope| {
        let checking =
            scope.spawn(|| desk.tappet(0, &["bench", "check", &mini, "--bench", "bench.yaml", "--device", &url]));
        std::thread::sleep(Duration::from_secs(3));
        let _device = Served::simulator(&desk, &mini, &url, &[]);
        checking.join().unwrap();
    });
}

#[cfg(target_os = "linux")]
#[test]
fn a_reset_command_that_overruns_is_ended_with_its_children_and_one_that_ends_keeps_them() {
    let desk = desk_with(&mini().test(&SET_AND_CANCEL, &[]));
    let device = Served::mini(&desk);
    let late = |file: &str| format!("sh -c 'touch began-{file}; sleep 2; touch {file}'");
    let bench = |command: String| {
        let timing = "timing: {reset_ms: 1000, give_up_ms: 0}";
        desk.write("bench.yaml", format!("format: 1\n{timing}\nreset: {{command: \"{command}\"}}\n"));
    };
    // The first is an orphan at once, and `timeout` makes a process group of its own.
    bench(format!("({} &); timeout 9 {}; true", late("orphan"), late("stray")));
    assert_says(&run(&desk, 3, &["--device", &device.url]), "did not end within 1000 ms");
    bench(format!("{} &", late("device")));
    run(&desk, 0, &["--device", &device.url]);
    assert!((0..1000).any(|_| {
        std::thread::sleep(Duration::from_millis(20));
        desk.path("device").exists()
    }));
    for file in ["orphan", "stray"] {
        assert!(desk.path(&format!("began-{file}")).exists() && !desk.path(file).exists(), "{file}");
    }
}
