//! Runs a suite on a device of one's own, in this process.
//!
//! ```sh
//! cargo run --example own_device -- evidence
//! ```

use std::collections::HashMap;
use std::error::Error;
use std::path::Path;

use tappet_adapters::{BenchFile, Device, DeviceError, Level, Outputs};
use tappet_model::{Application, Model, Pairs};
use tappet_objectives::{Engine, Settings};
use tappet_reports::{Folder, Summary};
use tappet_runner::{Options, Run};
use tappet_station::{Source, StationFile};
use tappet_suite::Subject;
use tappet_suite::journal::{Progress, Start};

const SIGNALS: [&str; 8] = ["mb10", "mb11", "mb12", "mb13", "mb14", "mb15", "mb20", "mb21"];

/// The interlocking under test. A signal shows proceed while its lever is pulled and its track is clear.
#[derive(Default)]
struct LeverFrame {
    inputs: HashMap<String, Level>,
}

impl Device for LeverFrame {
    fn identity(&self) -> String {
        "Lever frame 1.0".to_owned()
    }

    fn reset(&mut self, outputs: &mut Outputs) -> Result<(), DeviceError> {
        self.inputs.clear();
        self.set(&[], outputs)
    }

    fn set(&mut self, inputs: &[(&str, Level)], outputs: &mut Outputs) -> Result<(), DeviceError> {
        self.inputs.extend(inputs.iter().map(|&(wire, level)| (wire.to_owned(), level)));
        for signal in SIGNALS {
            let is_on = |input: &str| self.inputs.get(&format!("{signal}.{input}")) == Some(&1);
            outputs.show(&format!("{signal}.CMD"), if is_on("LEVER") && !is_on("TRACK") { 1 } else { 0 });
        }
        Ok(())
    }
}

fn test(device: &mut dyn Device, out: &Path) -> Result<Summary, Box<dyn Error>> {
    let checked = StationFile::parse(&Source::new("mini.yaml", include_str!("stations/mini.yaml")))?.check();
    let station = checked.station.ok_or("the station has errors")?;
    let rules = Source::new("lever-frame.idl", include_str!("applications/lever-frame.idl"));
    let application = Application::from_sources([rules])?;
    let model = Model::new(&application, &station, Pairs::All).map_err(|mut errors| errors.remove(0))?;
    let subject = Subject::new(&station, &application, Pairs::All);
    let suite = Engine::new(&model, Settings::default()).generate_for_seeded_faults(subject, None);

    let (bench, folder, mut options) = (BenchFile::default(), Folder::new(out), Options::default());
    options.device = Some(device);
    let run = Run::new(&suite, &model, &bench, options)?;
    let journal = folder.start(&suite, run.describe(Start::default())?, false)?;
    run.execute(journal, Progress::default(), |test, attempt, _| {
        println!("test {}: {:?}", test.name, attempt.verdict.outcome());
    })?;
    Ok(folder.render(&[], None)?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let out = std::env::args_os().nth(1).ok_or("name a new folder for the evidence")?;
    let summary = test(&mut LeverFrame::default(), out.as_ref())?;
    println!("{}. {}.", summary.conclusion.word(), summary.counts());
    Ok(())
}

#[cfg(test)]
mod tests {
    use tappet_reports::Conclusion;
    use tappet_runner::RecordJudge;

    use super::*;

    type Fault = fn(&mut Vec<(&str, Level)>) -> Result<(), DeviceError>;

    /// The same frame, with something done to each change of its inputs.
    struct Faulty(LeverFrame, Fault);

    impl Device for Faulty {
        fn identity(&self) -> String {
            self.0.identity()
        }

        fn reset(&mut self, outputs: &mut Outputs) -> Result<(), DeviceError> {
            self.0.reset(outputs)
        }

        fn set(&mut self, inputs: &[(&str, Level)], outputs: &mut Outputs) -> Result<(), DeviceError> {
            let mut inputs = inputs.to_vec();
            self.1(&mut inputs)?;
            self.0.set(&inputs, outputs)
        }
    }

    fn conclusion(mut device: impl Device) -> Conclusion {
        let out = tempfile::tempdir().unwrap();
        let summary = test(&mut device, out.path()).unwrap();
        let audit =
            Folder::new(out.path()).audit_with(None, &RecordJudge::default(), Some(&Settings::default())).unwrap();
        assert!(!summary.simulator && audit.summary.conclusion == summary.conclusion);
        summary.conclusion
    }

    #[test]
    fn the_frame_passes() {
        assert_eq!(conclusion(LeverFrame::default()), Conclusion::Passed);
    }

    #[test]
    fn a_frame_that_ignores_a_track_circuit_fails() {
        let deaf = Faulty(LeverFrame::default(), |inputs| {
            inputs.retain(|(wire, _)| *wire != "mb12.TRACK");
            Ok(())
        });
        assert_eq!(conclusion(deaf), Conclusion::Failed);
    }

    #[test]
    fn an_error_of_the_device_is_no_verdict() {
        let broken = Faulty(LeverFrame::default(), |inputs| {
            if inputs.contains(&("mb12.TRACK", 1)) { Err("a fuse has blown".into()) } else { Ok(()) }
        });
        assert_eq!(conclusion(broken), Conclusion::Incomplete);
    }
}
