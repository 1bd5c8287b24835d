//! The model as a device.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;

use tappet_adapters::{BenchFile, Server, Setup};
use tappet_model::Model;

use super::runner::{raised, runtime};
use crate::exit::{Error, Exit, Result};

/// Serves the model on the file's link until the flag is raised. `listening` is told the URL.
pub fn serve(
    model: &Model,
    file: &BenchFile,
    stop: &AtomicBool,
    listening: impl FnOnce(String) -> Result<()>,
) -> Result<()> {
    let setup = Setup::new(file, model)?;
    runtime()?.block_on(async {
        let server = Server::open(model, &setup).await.map_err(|it| Error::new(Exit::BadInput, it.to_string()))?;
        listening(server.address().to_string())?;
        tokio::select! {
            ended = server.serve() => ended.map_err(|fault| Error::new(Exit::NoVerdict, fault.to_string())),
            () = raised(stop) => Ok(()),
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
