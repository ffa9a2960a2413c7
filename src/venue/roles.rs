//! The transport's gateway and feed, as roles that a host can place.

use std::{os::fd::BorrowedFd, time::Duration};

use anyhow::Result;
use outcry_transport::{feed::Publisher, gateway::Gateway};

use crate::host::Role;

impl Role for Gateway {
    fn poll(&mut self) -> Result<usize> {
        Ok(Gateway::poll(self)?)
    }

    fn fd(&self) -> Option<BorrowedFd<'_>> {
        Some(Gateway::fd(self))
    }

    fn timeout(&self) -> Option<Duration> {
        Gateway::timeout(self)
    }

    fn wind_down(&mut self) -> Result<bool> {
        Ok(Gateway::wind_down(self))
    }
}

impl Role for Publisher {
    fn poll(&mut self) -> Result<usize> {
        Ok(Publisher::poll(self))
    }

    fn timeout(&self) -> Option<Duration> {
        Publisher::timeout(self)
    }

    fn wind_down(&mut self) -> Result<bool> {
        Ok(Publisher::poll(self) == 0)
    }
}
