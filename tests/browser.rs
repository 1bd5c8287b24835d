//! Headless Chromium, driven as a user would drive it: with real clicks and keys, in a window of a laptop's size.
//!
//! It speaks the DevTools protocol over a pipe, so it needs no driver program and opens no port. It can reach no host but
//! this one. A test that uses it is `#[ignore = "needs Chromium"]`, and `.ci/peers/chromium.sh` installs that.
//! If `TAPPET_PICTURES` names a folder, [`Browser::picture`] saves the window there.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

const PATIENCE: Duration = Duration::from_secs(90);
const WINDOW: (u32, u32) = (1366, 768);
const FLAGS: [&str; 11] = [
    "--headless",
    "--remote-debugging-pipe",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "about:blank",
];
/// Chromium reads from descriptor 3 and writes to descriptor 4. It keeps its sandbox, but as root cannot start with one.
const LAUNCH: &str = r#"
    if [ "$(id -u)" = 0 ]; then set -- --no-sandbox "$@"; fi
    exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#;

/// One tab. When it is dropped, the test fails if the page has had trouble that nobody took.
pub struct Browser {
    chromium: Child,
    messages: Receiver<Value>,
    session: Option<Value>,
    last_id: u64,
    /// Exceptions, console messages, dialogs, and requests that were refused or failed.
    pub troubles: Vec<String>,
    _profile: tempfile::TempDir,
}

impl Browser {
    pub fn start() -> Self {
        let profile = tempfile::tempdir().unwrap();
        let mut command = Command::new("sh");
        command.args(["-c", LAUNCH, "sh"]).args(FLAGS);
        command.arg(format!("--user-data-dir={}", profile.path().display()));
        let mut chromium = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (output, (sender, messages)) = (BufReader::new(chromium.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            output.split(0).map_while(Result::ok).try_for_each(|it| sender.send(serde_json::from_slice(&it).unwrap()))
        });
        let mut browser = Self { chromium, messages, session: None, last_id: 0, troubles: vec![], _profile: profile };
        let target = browser.call("Target.createTarget", json!({ "url": "about:blank" }))["targetId"].take();
        let mut attached = browser.call("Target.attachToTarget", json!({ "targetId": target, "flatten": true }));
        browser.session = Some(attached["sessionId"].take());
        for domain in ["Page", "Runtime", "Log"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        let window = json!({ "width": WINDOW.0, "height": WINDOW.1, "deviceScaleFactor": 1, "mobile": false });
        browser.call("Emulation.setDeviceMetricsOverride", window);
        browser
    }

    /// A command of the DevTools protocol, and its result.
    #[track_caller]
    pub fn call(&mut self, method: &str, params: Value) -> Value {
        let id = self.send(method, params);
        loop {
            let Ok(mut message) = self.messages.recv_timeout(PATIENCE) else {
                panic!("Chromium does not answer {method}; .ci/peers/chromium.sh installs it");
            };
            if message["id"] == id {
                assert!(message["error"].is_null(), "{method}: {}", message["error"]);
                return message["result"].take();
            }
            let event = message["method"].as_str().unwrap_or_default();
            if event == "Page.javascriptDialogOpening" {
                self.send("Page.handleJavaScriptDialog", json!({ "accept": false }));
            } else if !["Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded"].contains(&event) {
                continue;
            }
            self.troubles.push(message.to_string());
        }
    }

    fn send(&mut self, method: &str, params: Value) -> u64 {
        self.last_id += 1;
        let mut message = json!({ "id": self.last_id, "method": method, "params": params });
        if let Some(session) = &self.session {
            message["sessionId"] = session.clone();
        }
        // If Chromium has gone, the wait for its answer says so.
        let _ = self.chromium.stdin.as_mut().unwrap().write_all(format!("{message}\0").as_bytes());
        self.last_id
    }

    /// Loads a page afresh, as a link that was copied into a new tab would.
    pub fn open(&mut self, url: &str) {
        for url in ["about:blank", url] {
            let answer = self.call("Page.navigate", json!({ "url": url }));
            assert!(answer["errorText"].is_null(), "{url}: {}", answer["errorText"]);
            let is_blank = url == "about:blank";
            self.wait_until(&format!(
                "document.readyState == 'complete' && (location.href == 'about:blank') == {is_blank}"
            ));
        }
        self.settle();
    }

    /// The value of a JavaScript expression, once a promise that it gives has resolved.
    #[track_caller]
    pub fn eval(&mut self, script: &str) -> Value {
        let params = json!({ "expression": script, "returnByValue": true, "awaitPromise": true });
        let mut answer = self.call("Runtime.evaluate", params);
        assert!(answer["exceptionDetails"].is_null(), "{script}: {}", answer["result"]["description"]);
        answer["result"]["value"].take()
    }

    /// Waits until a JavaScript expression is true.
    #[track_caller]
    pub fn wait_until(&mut self, condition: &str) {
        let start = Instant::now();
        while self.eval(&format!("Boolean({condition})")) != true {
            assert!(start.elapsed() < PATIENCE, "never true: {condition}\n{:?}", self.troubles);
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    /// Lets the page handle its events, and draw.
    fn settle(&mut self) {
        self.eval("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(done))))");
    }

    pub fn address(&mut self) -> String {
        self.eval("location.href").as_str().unwrap().to_owned()
    }

    /// The text of each element that a CSS selector finds and that is not hidden, with its white space squeezed.
    #[track_caller]
    pub fn texts(&mut self, selector: &str) -> Vec<String> {
        serde_json::from_value(self.eval(&format!("{}.map({TEXT})", shown(selector)))).unwrap()
    }

    /// Those texts as one.
    #[track_caller]
    pub fn text(&mut self, selector: &str) -> String {
        self.texts(selector).join(" ")
    }

    /// Whether the middle of an element is in the window as it is scrolled now, with nothing over it. The element is the
    /// first that a selector finds with some words in its text; one whose whole text they are goes before.
    #[track_caller]
    pub fn is_in_view(&mut self, selector: &str, words: &str) -> bool {
        let script = "const hit = document.elementFromPoint(x, y);
            return it instanceof SVGElement ? it.ownerSVGElement.contains(hit) : it.contains(hit);";
        self.on_element(selector, words, &format!("{MIDDLE} {script}")) == true
    }

    /// Scrolls to such an element, and clicks its middle.
    #[track_caller]
    pub fn click(&mut self, selector: &str, words: &str) {
        let script = format!("it.scrollIntoView({{block: 'center', inline: 'center'}}); {MIDDLE} return [x, y];");
        let at = self.on_element(selector, words, &script);
        for kind in ["mousePressed", "mouseReleased"] {
            let event = json!({ "type": kind, "x": at[0], "y": at[1], "button": "left", "clickCount": 1 });
            self.call("Input.dispatchMouseEvent", event);
        }
        self.settle();
    }

    /// Types a text over all that a field holds.
    #[track_caller]
    pub fn fill(&mut self, selector: &str, text: &str) {
        self.on_element(selector, "", "it.focus(); it.select();");
        self.press("Backspace");
        self.call("Input.insertText", json!({ "text": text }));
        self.settle();
    }

    /// Chooses the option of a `select` by the words that it shows.
    #[track_caller]
    pub fn choose(&mut self, selector: &str, option: &str) {
        let value = format!("[...it.options].find((option) => option.text == {}).value", json!(option));
        self.on_element(
            selector,
            "",
            &format!("it.value = {value}; it.dispatchEvent(new Event('change', {{bubbles: true}}));"),
        );
        self.settle();
    }

    /// Presses a key, by its name in a `KeyboardEvent`: a character, or such as `Enter` or `ArrowLeft`.
    pub fn press(&mut self, key: &str) {
        let named = [("Backspace", 8), ("Tab", 9), ("Enter", 13), ("Escape", 27), ("End", 35), ("Home", 36)];
        let arrows = [("ArrowLeft", 37), ("ArrowUp", 38), ("ArrowRight", 39), ("ArrowDown", 40)];
        let code = named.iter().chain(&arrows).find(|(name, _)| *name == key).map_or(0, |&(_, code)| code);
        let text = match code {
            0 => key,
            13 => "\r",
            _ => "",
        };
        self.call(
            "Input.dispatchKeyEvent",
            json!({ "type": "keyDown", "key": key, "windowsVirtualKeyCode": code, "text": text }),
        );
        self.call("Input.dispatchKeyEvent", json!({ "type": "keyUp", "key": key, "windowsVirtualKeyCode": code }));
        self.settle();
    }

    /// The browser's Back button, within one page.
    pub fn back(&mut self) {
        self.eval(
            "new Promise((done) => { addEventListener('popstate', () => done(), {once: true}); history.back(); })",
        );
        self.settle();
    }

    /// Saves the window as `NAME.png`, if pictures are wanted.
    pub fn picture(&mut self, name: &str) {
        let Some(folder) = std::env::var_os("TAPPET_PICTURES") else { return };
        let encoded = self.call("Page.captureScreenshot", json!({}))["data"].take();
        let bytes = self.eval(&format!("Array.from(atob({encoded}), (it) => it.charCodeAt(0))"));
        let bytes: Vec<u8> = serde_json::from_value(bytes).unwrap();
        std::fs::write(Path::new(&folder).join(format!("{name}.png")), bytes).unwrap();
    }

    /// Runs statements with that element as `it`. It waits for the element to appear.
    #[track_caller]
    fn on_element(&mut self, selector: &str, words: &str, statements: &str) -> Value {
        let (all, words) = (shown(selector), json!(words));
        let first = format!("{all}.find((it) => ({TEXT})(it).includes({words}))");
        let element = format!("({words} && {all}.find((it) => ({TEXT})(it) == {words})) || {first}");
        self.wait_until(&element);
        self.eval(&format!("((it) => {{ {statements} }})({element})"))
    }
}

const TEXT: &str = r"(it) => (it.innerText ?? it.textContent).replace(/\s+/g, ' ').trim()";
const MIDDLE: &str = "const box = it.getClientRects()[0], x = box.x + box.width / 2, y = box.y + box.height / 2;";

fn shown(selector: &str) -> String {
    format!("[...document.querySelectorAll({})].filter((it) => it.getClientRects().length > 0)", json!(selector))
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Chromium ends, with all its processes, once its pipe is closed.
        drop(self.chromium.stdin.take());
        while self.messages.recv_timeout(Duration::from_secs(10)).is_ok() {}
        let _ = self.chromium.kill();
        let _ = self.chromium.wait();
        assert!(self.troubles.is_empty() || std::thread::panicking(), "{:#?}", self.troubles);
    }
}
