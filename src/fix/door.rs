//! Checking logons, on a thread of its own: a password's hash is slow by design.

use std::{
    io,
    sync::mpsc::{Receiver, SyncSender, sync_channel},
    thread,
};

use outcry_engine::{Engine, TraderId};
use outcry_transport::{fix::Logon, ring::Doorbell};

use super::reference::is_drop_copy;
use crate::venue::Desk;

/// Whom a Logon has proved to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Identity {
    pub trader: TraderId,
    pub is_drop_copy: bool,
}

pub type Verdict = Result<(Identity, Logon), &'static str>;

/// The thread ends when this is dropped.
pub struct Door(SyncSender<(Logon, SyncSender<Verdict>)>);

impl Door {
    pub fn open(desk: Desk, bell: Doorbell, queue: usize) -> io::Result<Self> {
        let (sender, logons) = sync_channel::<(Logon, SyncSender<Verdict>)>(queue);
        thread::Builder::new().name("fix-passwords".into()).spawn(move || {
            for (logon, reply) in logons {
                if reply.send(identify(&desk, &logon).map(|identity| (identity, logon))).is_ok() {
                    bell.ring();
                }
            }
        })?;
        Ok(Self(sender))
    }

    /// Where the verdict will come, unless too many logons wait.
    pub fn check(&self, logon: Logon) -> Option<Receiver<Verdict>> {
        let (reply, verdict) = sync_channel(1);
        self.0.try_send((logon, reply)).ok().map(|()| verdict)
    }
}

fn identify(desk: &Desk, logon: &Logon) -> Result<Identity, &'static str> {
    let identity = desk.view(desk.partitions()[0], |engine| find(engine, &logon.sender));
    // The hash is computed for a stranger too, so that the time taken tells nothing.
    let trader = identity.map(|identity| identity.trader).unwrap_or_default();
    let is_right = desk.check_password(trader, &String::from_utf8_lossy(&logon.password));
    let identity = identity.ok_or("SenderCompID (49) is no trader's mnemonic or alias")?;
    if logon.username != trader.to_bytes() && logon.username != logon.sender.as_bytes() {
        return Err("Username (553) must be the trader's mnemonic or alias");
    }
    if is_right { Ok(identity) } else { Err("Password (554) is wrong") }
}

fn find(engine: &Engine, comp_id: &str) -> Option<Identity> {
    let by_alias =
        || engine.traders().find(|t| t.terms().fix_alias.is_some_and(|alias| alias.as_str() == comp_id));
    let trader = comp_id.parse().ok().and_then(|id| engine.trader(id)).or_else(by_alias)?;
    Some(Identity { trader: trader.id(), is_drop_copy: is_drop_copy(trader.terms()) })
}
