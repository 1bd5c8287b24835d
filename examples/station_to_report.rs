//! From a station file to audited evidence: check, prove, generate, run on the simulator, report and audit.
//!
//! ```sh
//! cargo run --release --example station_to_report -- examples/stations/terminus.yaml evidence
//! ```

use std::error::Error;
use std::path::Path;

use tappet_adapters::BenchFile;
use tappet_model::{Application, Model, Pairs};
use tappet_objectives::{Engine, Proof, Settings};
use tappet_reports::{Audit, Folder};
use tappet_runner::{Options, RecordJudge, Run};
use tappet_station::{Source, StationFile};
use tappet_suite::Subject;
use tappet_suite::journal::{self, Progress, Start};

fn station_to_report(station: &Path, out: &Path) -> Result<Audit, Box<dyn Error>> {
    let checked = StationFile::parse(&Source::read(station)?)?.check();
    checked.findings.iter().for_each(|finding| eprintln!("{finding}"));
    let is_sound = checked.is_sound();
    let station = checked.station.filter(|_| is_sound).ok_or("the station breaks a static rule")?;
    let application = Application::load("danish")?;
    let model = Model::new(&application, &station, Pairs::All).map_err(|mut errors| errors.remove(0))?;

    let (engine, mut start) = (Engine::new(&model, Settings::default()), Start::default());
    let Proof::Proved { .. } = engine.prove() else { return Err("the invariants are not proved".into()) };
    start.proof = journal::Proof::Proved("The invariants hold in every reachable state.".to_owned());
    let suite = engine.generate(Subject::new(&station, &application, Pairs::All), None);
    if let Some(error) = engine.internal_errors().pop() {
        return Err(error.into());
    }

    // The default bench is the simulator. For a device, read a bench file or call `relink`.
    let (bench, folder) = (BenchFile::default(), Folder::new(out));
    let run = Run::new(&suite, &model, &bench, Options::default())?;
    let journal = folder.start(&suite, run.describe(start)?, false)?;
    run.execute(journal, Progress::default(), |_, _, _| {})?;
    folder.render(&[], None)?;
    Ok(folder.audit_with(None, &RecordJudge::default(), Some(&Settings::default()))?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let (station, out) = arguments.next().zip(arguments.next()).ok_or("name a station file and a new folder")?;
    let summary = station_to_report(station.as_ref(), out.as_ref())?.summary;
    println!("{}. {}. See {}/report.html", summary.conclusion.word(), summary.counts(), out.display());
    Ok(())
}

#[test]
fn terminus_passes_and_its_claims_are_proved_again() {
    let out = tempfile::tempdir().unwrap();
    let audit = station_to_report("stations/terminus.yaml".as_ref(), out.path()).unwrap();
    assert_eq!((audit.summary.conclusion, audit.claims_skipped), (tappet_reports::Conclusion::Passed, 0));
    assert!(audit.claims_proved > 1 && out.path().join("report.html").is_file());
}
