//! The cold threads of a venue.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread::{self, JoinHandle},
};

use anyhow::{Context, Result, anyhow};

/// Threads that run until they are told to stop. Dropping it stops them.
#[derive(Default)]
pub(crate) struct Crew {
    stop: Arc<AtomicBool>,
    threads: Vec<JoinHandle<Result<()>>>,
}

impl Crew {
    /// `work` watches the flag. It is also unparked when the flag is set.
    pub(crate) fn spawn(
        &mut self,
        name: String,
        work: impl FnOnce(&AtomicBool) -> Result<()> + Send + 'static,
    ) -> Result<()> {
        let stop = self.stop.clone();
        let thread = thread::Builder::new().name(name).spawn(move || work(&stop));
        self.threads.push(thread.context("cannot start a thread")?);
        Ok(())
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.threads.iter().any(JoinHandle::is_finished)
    }

    /// Ends every thread, and gives the first one's error.
    pub(crate) fn stop(&mut self) -> Result<()> {
        self.stop.store(true, Ordering::Relaxed);
        self.threads.iter().for_each(|thread| thread.thread().unpark());
        let join =
            |thread: JoinHandle<_>| thread.join().unwrap_or_else(|_| Err(anyhow!("a thread panicked")));
        self.threads.drain(..).map(join).collect::<Vec<_>>().into_iter().collect()
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        if let Err(error) = self.stop() {
            tracing::error!("{error:#}");
        }
    }
}
