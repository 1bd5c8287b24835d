//! The HTML report in a browser, used as an assessor would use it.

use super::{HOSTILE, failed_run};
use crate::browser::Browser;

#[test]
#[ignore = "needs Chromium"]
fn the_failure_is_found_replayed_and_traced() {
    let desk = failed_run(&[]);
    let blamed = desk.read("out/junit.xml").split_once("message=\"step 2: ").unwrap().1[..5].to_owned();
    let mut page = Browser::start();
    page.open(&format!("file://{}", desk.path("out/report.html").display()));
    assert_eq!(page.text(".conclusion strong"), "Failed");
    assert!(page.text("#result").contains(HOSTILE));
    page.fill("#tests input", "nothing has this word");
    assert_eq!(page.texts("#tests tbody tr").len(), 0);
    page.fill("#tests input", &blamed.to_lowercase());
    page.choose("#tests select", "failed");
    assert_eq!(page.texts("#tests tbody a"), ["Test 2"]);
    page.click("#tests tbody a", "Test 2");
    page.press("Home");
    assert!(page.text("#caption").contains("After the reset"));
    page.press("ArrowRight");
    page.press("ArrowRight");
    assert!(page.is_in_view("#marks text", "mb10.CMD") && page.address().ends_with("step=2"));
    page.picture("replay");
    page.back();
    assert_eq!(page.text(".conclusion strong"), "Failed");
}
