//! Suites that are generated for one bench.

use super::rig::*;
use crate::support::{Desk, station};

#[test]
fn a_suite_for_a_bench_has_no_test_that_it_cannot_run_and_claims_no_more_than_another() {
    let (desk, terminus) = (Desk::new(), station("terminus"));
    desk.write("bench.yaml", "format: 1\nfaults: [lost_detection]\n");
    let equivalent = |name: &str| {
        let suite: serde_json::Value = serde_json::from_str(&desk.read(name)).unwrap();
        let objectives = suite["catalogue"]["objectives"].as_array().unwrap().iter();
        objectives.map(|it| it["status"].get("infeasible").is_some()).collect::<Vec<_>>()
    };
    desk.tappet(0, &["generate", &terminus, "--out", "plain"]);
    assert!(desk.read("plain").contains(r#""faults":["false_occupation""#));
    desk.tappet(0, &["generate", &terminus, "--bench", "bench.yaml", "--out", "suite"]);
    assert!(equivalent("suite").into_iter().zip(equivalent("plain")).all(|(fitted, plain)| plain || !fitted));
    assert_eq!(run(&desk, 0, &[]).json()["not_run"], 0);
    desk.tappet(0, &["audit", "out"]);
}
