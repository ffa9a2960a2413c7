//! The coordinator's one key, behind a network that loses questions and answers and delivers them late.

use std::time::Duration;

use fastrand::Rng;
use outcry_journal::replication::{Request, View};

/// How long a node waits for an answer.
const PATIENCE: Duration = Duration::from_millis(60);

pub type Answer = Result<Option<View>, String>;

/// Names a question, so that no later process takes its answer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Ticket(u64);

pub struct Coordinator {
    random: Rng,
    pub key: Option<View>,
    pub compares: bool,
    /// The share of questions that time out, whether or not they are carried out.
    pub unreliability: f64,
    /// Each question, when it is carried out, and who is told.
    questions: Vec<(Duration, Request, Option<Ticket>)>,
    answers: Vec<(Duration, Ticket, Answer)>,
    tickets: u64,
}

impl Coordinator {
    pub fn new(random: Rng, compares: bool) -> Self {
        Self {
            random,
            key: None,
            compares,
            unreliability: 0.0,
            questions: vec![],
            answers: vec![],
            tickets: 0,
        }
    }

    pub fn ask(&mut self, now: Duration, request: Request, is_reachable: bool) -> Ticket {
        self.tickets += 1;
        let ticket = Ticket(self.tickets);
        if is_reachable && self.random.f64() >= self.unreliability {
            self.questions.push((now + Duration::from_millis(self.random.u64(..6)), request, Some(ticket)));
            return ticket;
        }
        self.answers.push((now + PATIENCE, ticket, Err("timed out".into())));
        if self.random.bool() {
            self.questions.push((now + Duration::from_millis(self.random.u64(..500)), request, None));
        }
        ticket
    }

    pub fn step(&mut self, now: Duration) {
        for (_, request, ticket) in self.questions.extract_if(.., |(due, ..)| *due <= now) {
            if let Request::Swap { expected, next } = request
                && (expected == self.key || !self.compares)
            {
                self.key = Some(next);
            }
            let due = now + Duration::from_millis(self.random.u64(..6));
            self.answers.extend(ticket.map(|ticket| (due, ticket, Ok(self.key.clone()))));
        }
    }

    pub fn answer(&mut self, now: Duration, ticket: Ticket) -> Option<Answer> {
        let index = self.answers.iter().position(|(due, other, _)| *other == ticket && *due <= now)?;
        Some(self.answers.remove(index).2)
    }

    /// Whether a swap is still on its way.
    pub fn expects_swap(&self) -> bool {
        self.questions.iter().any(|(_, request, _)| *request != Request::Read)
    }
}
