//! The thread that drives the node, and the one that waits on etcd for it.

use std::{
    collections::BTreeMap,
    sync::mpsc::{self, Receiver, Sender, TryRecvError},
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use anyhow::{Context, Result, anyhow};
use outcry_journal::{
    Journal, Progress, Writer,
    replication::{Action, Node, Repair, Request},
};
use outcry_transport::ring::Doorbell;

use super::{Config, etcd::Etcd, sockets::Sockets};

/// A note that repeats, as when a node with the wrong secret keeps dialling, is logged this often.
const REPEAT_NOTE: Duration = Duration::from_secs(10);
const MAX_REMEMBERED_NOTES: usize = 64;

/// What the serving thread must do.
pub(super) enum News {
    Serve(Vec<Writer>),
    Reopen(Vec<Repair>),
    SwitchOver {
        successor: String,
    },
    /// The replicator has ended, and [`Replicator::stop`] says why.
    Failed,
}

type Task = Box<dyn FnOnce(&mut Node) -> Result<()> + Send>;

enum Job {
    Run(Task),
    Stop,
}

/// Reaches the node from any thread.
#[derive(Clone)]
pub(super) struct Handle {
    jobs: Sender<Job>,
    bell: Doorbell,
    pub(super) news: Sender<News>,
}

impl Handle {
    fn post(&self, job: Job) {
        // If the replicator has gone, so has the need for the job.
        let _ = self.jobs.send(job);
        self.bell.ring();
    }

    pub(super) fn with_node<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut Node) -> T + Send + 'static,
    ) -> Result<T> {
        let (reply, answer) = mpsc::channel();
        self.post(Job::Run(Box::new(move |node| {
            let _ = reply.send(job(node));
            Ok(())
        })));
        answer.recv().context("this node is changing its role; try again")
    }
}

pub(super) struct Replicator {
    pub(super) handle: Handle,
    thread: Option<JoinHandle<Result<Node>>>,
}

struct Driver {
    node: Node,
    sockets: Sockets,
    jobs: Receiver<Job>,
    handle: Handle,
    questions: Sender<Request>,
    notes: BTreeMap<String, Instant>,
}

impl Replicator {
    pub(super) fn start(
        config: &Config,
        node: Node,
        journals: &[Journal],
        news: Sender<News>,
    ) -> Result<Self> {
        let (sockets, bell) = (Sockets::listen(config)?, Doorbell::new()?);
        for (journal, progress) in
            journals.iter().flat_map(|it| [(it, Progress::Written), (it, Progress::Synced)])
        {
            let bell = bell.clone();
            journal.watch(progress, move || bell.ring());
        }
        let ((post, jobs), (questions, asked)) = (mpsc::channel(), mpsc::channel());
        let handle = Handle { jobs: post, bell, news };
        let (mut etcd, answers) = (Etcd::new(config), handle.clone());
        // Nobody waits for this thread, which may be waiting for etcd. It ends with its channel.
        thread::Builder::new().name("etcd".into()).spawn(move || {
            for request in asked {
                let answer = etcd.ask(&request);
                answers.post(Job::Run(Box::new(|node| Ok(node.answer(answer)?))));
            }
        })?;
        let news = handle.news.clone();
        let driver =
            Driver { node, sockets, jobs, handle: handle.clone(), questions, notes: BTreeMap::new() };
        let run = move || driver.run().inspect_err(|_| _ = news.send(News::Failed));
        Ok(Self { handle, thread: Some(thread::Builder::new().name("replicator".into()).spawn(run)?) })
    }

    /// Closes the connections, and gives the node back.
    pub(super) fn stop(&mut self) -> Result<Node> {
        self.handle.post(Job::Stop);
        let thread = self.thread.take().context("the replicator has stopped already")?;
        thread.join().unwrap_or_else(|_| Err(anyhow!("the replicator panicked")))
    }
}

impl Drop for Replicator {
    fn drop(&mut self) {
        if self.thread.is_some() {
            let _ = self.stop();
        }
    }
}

impl Driver {
    fn run(mut self) -> Result<Node> {
        let start = Instant::now();
        loop {
            self.sockets.receive(&mut self.node)?;
            // Whatever is written, synced or posted from here on cuts the sleep short.
            self.handle.bell.arm();
            loop {
                match self.jobs.try_recv() {
                    Ok(Job::Run(job)) => job(&mut self.node)?,
                    Ok(Job::Stop) | Err(TryRecvError::Disconnected) => return Ok(self.node),
                    Err(TryRecvError::Empty) => break,
                }
            }
            self.node.poll(start.elapsed())?;
            let has_sent = self.sockets.send(&mut self.node);
            let has_acted = self.act();
            let is_busy = has_acted || (has_sent && self.node.has_backlog());
            let pause = if is_busy { Duration::ZERO } else { self.sockets.pause(&self.node) };
            self.handle.bell.sleep(self.sockets.fds(), pause);
        }
    }

    fn act(&mut self) -> bool {
        let mut has_acted = false;
        while let Some(action) = self.node.next_action() {
            has_acted = true;
            // A receiver goes only when the node is stopping.
            match action {
                Action::Ask(request) => _ = self.questions.send(request),
                Action::Close(id) => self.sockets.close(id),
                Action::Serve(writers) => _ = self.handle.news.send(News::Serve(writers)),
                Action::Reopen(repairs) => _ = self.handle.news.send(News::Reopen(repairs)),
                Action::Note(text) => self.log(text),
            }
        }
        has_acted
    }

    fn log(&mut self, note: String) {
        self.notes.retain(|_, logged| logged.elapsed() < REPEAT_NOTE);
        if !self.notes.contains_key(&note) && self.notes.len() < MAX_REMEMBERED_NOTES {
            tracing::info!("{note}");
            self.notes.insert(note, Instant::now());
        }
    }
}
