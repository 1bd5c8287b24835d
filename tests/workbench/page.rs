//! The page in Chromium, used with the mouse and with the keyboard.

use super::user::User;
use super::{Server, bench_options, desk_with, faulty_device, run_scenario};
use crate::bench::rig::Served;
use crate::support::{Desk, QUICK};

const SOUND: &str = "No static rule is broken";
const FLAGS: &str = "main:not([hidden]) .flag text";

#[test]
#[ignore = "needs Chromium"]
fn a_passing_loop_is_drawn_from_nothing_mended_saved_and_tested() {
    let desk = Desk::new();
    let server = Server::start(&desk, &[]);
    let mut user = User::at(&server);
    user.drag((0, 0), (864, 0));
    user.click_at(&[(216, 0), (312, 96), (552, 96), (648, 0)]);
    user.click("Signal");
    user.click_at(&[(96, 15), (768, -15), (528, 15), (336, -15), (528, 111), (336, 81)]);
    user.sees("#table-state", "8 routes");

    user.click("Select");
    user.point_at("T3");
    user.press("Delete");
    assert_eq!(user.page.texts(FLAGS), ["✕ P-02"]);
    user.sees(".finding", "Point P1 has no neighbour at its minus end.Fix: draw track on from its open end");
    user.page.picture("workbench-finding");
    user.click("Track and points");
    user.click_at(&[(237, 21), (312, 96), (336, 96)]);
    user.sees("#findings", SOUND);

    user.press("Escape Escape");
    user.drag((552, 96), (576, 96));
    user.open(&server);
    user.sees("#file", "station.yaml · not saved");
    user.point_at("S1");
    user.point_at("S5");
    assert_eq!(user.page.texts(FLAGS), ["protects: plus", "protects", "protects", "exit", "entry"]);
    user.click("Save");
    assert!(desk.read("station.yaml").contains("576, 96"));
    desk.tappet(0, &["test", "station.yaml", QUICK, "--out", "danish"]);

    user.click("Run");
    user.page.click("#quick", "");
    user.click("Start test");
    user.sees("#outcome.well h2", "Passed");
    let report = user.page.eval("document.querySelector('#outcome a').href");
    user.page.open(report.as_str().unwrap());
    user.sees("body", "Passed");
}

#[test]
#[ignore = "needs Chromium"]
fn a_station_is_drawn_and_worked_by_keyboard_alone() {
    let desk = Desk::new();
    let server = Server::start(&desk, &["halt.yaml"]);
    let mut user = User::at(&server);
    user.press("Enter Shift+ArrowRight*6 Enter Escape");
    user.press("Shift+ArrowLeft*3 Enter Shift+ArrowRight*2 Shift+ArrowDown Enter Escape");
    user.press("s Shift+ArrowLeft*4 ArrowUp*3 Enter F2");
    user.type_text("Home");
    user.press("Enter Escape Ctrl+ArrowRight Delete");
    user.sees("#table-state", "0 routes");
    user.press("Ctrl+z*2 Ctrl+y Ctrl+s");
    let text = desk.read("halt.yaml");
    assert!(text.contains("  Home: {section: T1, direction: up") && text.contains("up: [120, 0]"), "{text}");

    user.press("Alt+2");
    user.sees("#panel-cover", "Nothing is sent until you connect");
    for _ in 0..20 {
        if user.page.eval("document.activeElement.id") != "connect" {
            user.press("Tab");
        }
    }
    user.press("Enter");
    user.sees("#panel-view[data-ready=true] #link", "Connected");
    user.press("/");
    user.type_text("1");
    user.press("Enter s");
    user.sees("#panel-view[data-ready=true] #panel-routes", "given");
    user.press("c");
    user.sees("#steps", "the signaller cancels route 1");
}

#[test]
#[ignore = "needs Chromium"]
fn a_signal_of_a_railml_station_is_changed_and_its_name_stays_text() {
    let desk = desk_with("loop.railml");
    let (railml, server) = (desk.read("loop.railml"), Server::start(&desk, &["loop.railml"]));
    let mut user = User::at(&server);
    user.sees("#form", "Ignored: 1 <balise>");
    user.point_at("N1");
    user.enter("to-the-joint", "9000");
    user.sees(FLAGS, "M-03");
    user.enter("to-the-joint", "many");
    user.sees("#message .refusal", "many");
    user.enter("to-the-joint", "75");
    user.sees("#findings", SOUND);
    let name = "<img src=x> & \"N\"";
    user.enter("name", name);
    user.click("Save");
    assert!(desk.read("loop.yaml").contains("{section: main_3, direction: up, distance: 75}"));
    assert_eq!(desk.read("loop.railml"), railml);

    user.connect("Simulator");
    user.point_at(name);
    user.click("to east");
    user.click("Set");
    user.sees("#steps", "shows proceed");
    for place in ["#plan-routes", "#plan-canvas", "#form", "#panel-canvas", "#panel-routes", "#wires"] {
        assert!(
            user.page.eval(&format!("document.querySelector('{place}').textContent")).as_str().unwrap().contains(name)
        );
    }
    assert_eq!(user.page.eval("document.querySelectorAll('img, image').length"), 0);
    user.click("Save scenario");
    assert_eq!(run_scenario(&desk, 0, "loop", &[])["passed"], 1);
}

#[test]
#[ignore = "needs Chromium"]
fn a_table_is_edited_compared_and_mended() {
    let desk = desk_with("overlaps.yaml");
    let server = Server::start(&desk, &["overlaps.yaml"]);
    let mut user = User::at(&server);
    user.page.click("#plan-routes tbody tr", "");
    for lit in [".path", ".overlap", ".conflict"] {
        assert_ne!(user.page.texts(&format!("#plan-canvas .world {lit}")).len(), 0, "{lit}");
    }
    user.page.picture("workbench-plan");
    let table = user.page.text("#plan-routes");
    user.enter("signals", "");
    user.sees(".finding", "R-13");
    user.click("Generate and compare");
    user.sees("#differences", "signal");
    user.click("Take the generated table");
    user.sees("#differences", "the tables are alike");
    user.click("Undo");
    user.click("Add what the table lacks");
    user.sees("#findings", SOUND);
    assert_eq!(user.page.text("#plan-routes"), table);
}

#[test]
#[ignore = "needs Chromium"]
fn a_route_is_set_and_a_train_is_run_and_that_is_a_scenario_that_passes() {
    let desk = desk_with("mini.yaml");
    let server = Server::start(&desk, &["mini.yaml"]);
    let mut user = User::at(&server);
    user.connect("Simulator");
    user.click("Pause");
    user.point_at("mb10");
    user.point_at("mb21");
    user.click("Set");
    user.sees("#panel-view[data-ready=true] #panel-routes", "asked for");
    user.click("+10 s");
    user.sees("#wires .chosen", "mb10.CMDout1proceed");
    user.click("Let a train enter");
    user.sees("#panel-view[data-ready=true] #panel-routes", "entered");
    user.page.picture("workbench-panel");
    user.click("Run the train to the end");
    user.sees("#steps", "the train runs to the end of route 2a");
    user.click("Disconnect");
    user.click("Save scenario");
    let command = user.page.text("#message code");
    let said = desk.tappet(0, &command.split(' ').skip(1).chain(["--json"]).collect::<Vec<_>>());
    assert_eq!(said.json()["passed"], 1);
}

#[test]
#[ignore = "needs Chromium"]
fn the_principle_that_a_faulty_device_breaks_is_marked() {
    let desk = desk_with("mini.yaml");
    let device = faulty_device(&desk);
    let server = Server::with_bench(&desk, &device.url());
    let mut user = User::at(&server);
    user.connect(&format!("Bench: {}", device.url()));
    user.page.click("#panel-routes td", "1a");
    user.click("Set");
    user.sees("#panel-routes", "given");
    user.sees("#principles-title", "none broken so far");
    user.point_at("t12");
    user.click("Falsely occupied");
    user.sees(".broken", "Unsafe: CP-03");
    assert!(user.page.is_in_view(".broken", "t12") && user.page.is_in_view(FLAGS, "✕ CP-03"));
    user.page.picture("workbench-broken");
}

#[test]
#[ignore = "needs Chromium"]
fn a_lost_link_and_a_stopped_server_are_plain_to_see() {
    let desk = desk_with("mini.yaml");
    let [bench, _] = bench_options("");
    let device = Served::simulator(&desk, "mini.yaml", "tcp://127.0.0.1:0", &["--app", "conventional", &bench]);
    let server = Server::with_bench(&desk, &device.url);
    let mut user = User::at(&server);
    user.connect(&format!("Bench: {}", device.url));
    drop(device);
    user.sees("#panel-cover.lost", "the state of the device is not known");
    assert!(user.page.texts("#wires td:nth-child(3)").iter().all(|level| level == "?"));
    user.click("Plan");
    user.sees("#panel-badge", "no link");

    assert_eq!(user.page.troubles, [""; 0]);
    drop(server);
    user.sees("#alerts", "Every edit is kept. Start tappet serve mini.yaml");
    // The browser reports each request that the page still makes.
    user.page.open("data:,");
    user.page.troubles.retain(|it| !it.contains("net::ERR_"));
}

/// Times a key in a field until a frame with a finding has been drawn, and then each frame of a pan, in milliseconds.
const STOPWATCH: &str = "
    window.times = { edits: [], frames: [] };
    addEventListener('keydown', ({ key, timeStamp }) => {
        const before = document.querySelector('#findings').textContent;
        const look = () => document.querySelector('#findings').textContent == before
            ? requestAnimationFrame(look)
            : setTimeout(() => times.edits.push(Math.round(performance.now() - timeStamp)));
        if (key == 'Enter') look();
    }, true);
    window.pan = async () => {
        for (let frame = 0, last = await new Promise(requestAnimationFrame); frame < 120; frame++) {
            document.querySelector('.sheet').dispatchEvent(new WheelEvent('wheel', { deltaX: 20 }));
            times.frames.push(Math.round(-last + (last = await new Promise(requestAnimationFrame))));
        }
    };";

/// It prints the times that docs/benchmark.md has, and asserts none.
#[test]
#[ignore = "needs Chromium"]
fn a_long_line_is_edited_and_panned() {
    let desk = desk_with("line.yaml");
    let server = Server::start(&desk, &["line.yaml"]);
    let mut user = User::at(&server);
    user.point_at("t002");
    user.page.eval(STOPWATCH);
    for round in 1..=5 {
        user.enter("length", "1");
        user.page.wait_until(&format!("times.edits.length == {}", 2 * round - 1));
        user.sees(FLAGS, "M-03");
        user.enter("length", "900");
        user.page.wait_until(&format!("times.edits.length == {}", 2 * round));
        user.sees("#findings", SOUND);
    }
    let before = user.in_window((0, 0))[0].as_f64().unwrap();
    user.page.eval("pan()");
    assert_eq!(before - user.in_window((0, 0))[0].as_f64().unwrap(), 2400.0);
    for name in ["edits", "frames"] {
        let spread = "((all) => [all[0], all[all.length >> 1], all.at(-1)])";
        let times = user.page.eval(&format!("{spread}(times.{name}.toSorted((a, b) => a - b))"));
        println!("{name}: least, median and most ms: {times}");
    }
}
