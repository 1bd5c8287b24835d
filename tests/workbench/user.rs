//! Someone at the workbench's page, with a mouse and a keyboard. Each action waits until the server has answered.

use serde_json::{Value, json};

use super::Server;
use crate::browser::Browser;

/// A position in the drawing.
type Point = (i32, i32);

const VIEW: &str = "main:not([hidden])";

pub struct User {
    pub page: Browser,
}

impl User {
    pub(super) fn at(server: &Server) -> Self {
        let mut user = Self { page: Browser::start() };
        user.open(server);
        user
    }

    pub(super) fn open(&mut self, server: &Server) {
        self.page.open(&server.0.url);
        self.wait();
    }

    fn wait(&mut self) {
        self.page.wait_until("document.body.ariaBusy == 'false'");
    }

    /// Waits until some element that a selector finds has these words.
    #[track_caller]
    pub fn sees(&mut self, selector: &str, words: &str) {
        let (all, words) = (format!("[...document.querySelectorAll({})]", json!(selector)), json!(words));
        self.page
            .wait_until(&format!("{all}.some((it) => it.getClientRects().length && it.textContent.includes({words}))"));
    }

    /// Where a position of the drawing is in the window.
    pub fn in_window(&mut self, (x, y): Point) -> Value {
        let matrix = format!("document.querySelector('{VIEW} .world').getScreenCTM()");
        self.page.eval(&format!("(({{x, y}}) => [x, y])(new DOMPoint({x}, {y}).matrixTransform({matrix}))"))
    }

    fn mouse(&mut self, events: &[(&str, &Value)]) {
        for (kind, at) in events {
            let event =
                json!({ "type": kind, "x": at[0], "y": at[1], "button": "left", "buttons": 1, "clickCount": 1 });
            self.page.call("Input.dispatchMouseEvent", event);
        }
        self.wait();
    }

    pub fn click_at(&mut self, places: &[Point]) {
        for &place in places {
            let at = self.in_window(place);
            self.mouse(&[("mousePressed", &at), ("mouseReleased", &at)]);
        }
    }

    pub fn drag(&mut self, from: Point, to: Point) {
        let (from, to) = (self.in_window(from), self.in_window(to));
        self.mouse(&[("mousePressed", &from), ("mouseMoved", &to), ("mouseReleased", &to)]);
    }

    /// Clicks a name on the schematic.
    #[track_caller]
    pub fn point_at(&mut self, name: &str) {
        self.page.click(&format!("{VIEW} .shapes text"), name);
    }

    /// Clicks a button or a link by its words, once it is enabled.
    #[track_caller]
    pub fn click(&mut self, words: &str) {
        self.page.click(":is(button, a):not(:disabled, [aria-disabled=true])", words);
        self.wait();
    }

    /// Types into a field of the form, and sends it.
    #[track_caller]
    pub fn enter(&mut self, field: &str, text: &str) {
        self.page.fill(&format!("#field-{field}"), text);
        self.press("Enter");
    }

    pub fn type_text(&mut self, text: &str) {
        self.page.call("Input.insertText", json!({ "text": text }));
    }

    /// Presses keys in turn, as in `Shift+ArrowRight*3 Enter Ctrl+s`.
    pub fn press(&mut self, keys: &str) {
        for word in keys.split(' ') {
            let (chord, times) =
                word.split_once('*').map_or((word, 1), |(chord, times)| (chord, times.parse().unwrap()));
            let (modifier, key) = chord.split_once('+').unwrap_or(("", chord));
            let modifiers =
                [("Alt", 1), ("Ctrl", 2), ("Shift", 8)].iter().find(|it| it.0 == modifier).map_or(0, |it| it.1);
            for _ in 0..times {
                if ["Enter", "Tab"].contains(&chord) {
                    self.page.press(key);
                } else {
                    for kind in ["rawKeyDown", "keyUp"] {
                        let event =
                            json!({ "type": kind, "key": key, "code": format!("Digit{key}"), "modifiers": modifiers });
                        self.page.call("Input.dispatchKeyEvent", event);
                    }
                }
                self.wait();
            }
        }
    }

    /// Opens the panel, and connects it to the simulator or to the bench.
    pub fn connect(&mut self, device: &str) {
        self.click("Panel");
        self.page.choose("#panel-device", device);
        self.click("Connect");
        self.sees("#link", "Connected to");
    }
}
