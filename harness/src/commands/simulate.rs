//! `tappet simulate`: the model as a device.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::Duration;

use clap::Args;
use tappet_adapters::{BenchFile, Server, Setup};
use tappet_model::Model;

use crate::console::Console;
use crate::exit::{Error, Exit, Result, interrupted};
use crate::options::{BenchArgs, ModelInput};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    subject: ModelInput,
    /// Where: any device URL. Port 0 takes a free port, and the path `pty` makes a pseudo-terminal.
    /// NAME=URL serves only that device of the bench file. EULYNX is served with its panel, and each may be given
    #[arg(long, value_name = "URL", required = true)]
    listen: Vec<String>,
    /// Offer the wires of this bench file, with its timing and reset
    #[arg(long, value_name = "FILE")]
    bench: Option<PathBuf>,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Exit> {
        let (model, station) = self.subject.load(console)?;
        let file = BenchArgs { device: self.listen, bench: self.bench }.read(&station)?;
        let listening = |url: String| {
            console.say(format!("listening {url}"));
            console.json(&serde_json::json!({ "listening": url }))
        };
        serve(&model, &file, interrupted(), listening).map(|()| Exit::Well)
    }
}

/// Serves the model on the file's link until the flag is raised. `listening` is told the URL.
fn serve(
    model: &Model,
    file: &BenchFile,
    stop: &AtomicBool,
    listening: impl FnOnce(String) -> Result<()>,
) -> Result<()> {
    let setup = Setup::new(file, model)?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let stopped = async {
        while !stop.load(Ordering::Relaxed) {
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
    };
    runtime.map_err(|error| Error::new(Exit::NoVerdict, format!("cannot watch for input: {error}")))?.block_on(async {
        let server = Server::open(model, &setup).await.map_err(|it| Error::new(Exit::BadInput, it.to_string()))?;
        listening(server.links())?;
        tokio::select! {
            ended = server.serve() => ended.map_err(|fault| Error::new(Exit::NoVerdict, fault.to_string())),
            () = stopped => Ok(()),
        }
    })
}

/// Serves the model on loopback TCP, in the background, for as long as some work takes. The work is given the URL.
pub fn with_simulator<T>(model: &Model, work: impl FnOnce(&str) -> Result<T>) -> Result<T> {
    struct Raise<'a>(&'a AtomicBool);
    impl Drop for Raise<'_> {
        fn drop(&mut self) {
            self.0.store(true, Ordering::Relaxed);
        }
    }

    let (stop, (tell, told)) = (&AtomicBool::new(false), mpsc::channel());
    std::thread::scope(|scope| {
        let server = scope.spawn(move || {
            let mut file = BenchFile::default();
            file.relink("tcp://127.0.0.1:0")?;
            serve(model, &file, stop, |url| tell.send(url).or(Ok(())))
        });
        let _at_the_end = Raise(stop);
        match told.recv() {
            Ok(url) => work(&url),
            Err(_) => Err(server
                .join()
                .ok()
                .and_then(Result::err)
                .unwrap_or(Error::new(Exit::NoVerdict, "the simulator did not start"))),
        }
    })
}
