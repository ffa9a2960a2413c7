//! Answering a ResendRequest.

use jiff::Timestamp;

use super::{Body, Parties, tag};

/// The part of a resend that is still to go. Give it the stored messages in order; it covers the
/// numbers between them with gap fills.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Resend {
    pub next: u64,
    pub last: u64,
}

impl Resend {
    /// The bytes that bring the peer up to and including the stored message `number`.
    pub fn repeat(
        &mut self,
        parties: &Parties,
        number: u64,
        first_sent: Timestamp,
        body: &Body,
        now: Timestamp,
    ) -> Vec<u8> {
        if !(self.next..=self.last).contains(&number) {
            return Vec::new();
        }
        let mut bytes = self.fill(parties, number, now);
        bytes.extend(parties.seal(body, number, now, Some(first_sent)));
        self.next = number + 1;
        bytes
    }

    /// The bytes that end the resend, once no stored message is left.
    pub fn finish(&self, parties: &Parties, now: Timestamp) -> Vec<u8> {
        self.fill(parties, self.last + 1, now)
    }

    fn fill(&self, parties: &Parties, until: u64, now: Timestamp) -> Vec<u8> {
        if self.next >= until {
            return Vec::new();
        }
        let body = Body::new("4").with(tag::NEW_SEQ_NO, until).with(tag::GAP_FILL_FLAG, 'Y');
        parties.seal(&body, self.next, now, Some(now))
    }
}
