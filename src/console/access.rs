//! Who may ask: the checks of host, origin and token.

use std::{net::IpAddr, sync::Mutex, time::SystemTime};

use axum::http::{HeaderMap, StatusCode, header, uri::Authority};

use super::failure::{Answer, Failure};
use crate::venue::{Config, Desk, Directory, Operator, lock};

pub(super) struct Access {
    directory: Directory,
    is_local: bool,
    hosts: Vec<String>,
    operators: Mutex<(Option<Stamp>, Vec<Operator>)>,
}

/// The time and size of `venue.toml` when it was read.
type Stamp = (SystemTime, u64);

impl Access {
    pub(super) fn new(desk: &Desk) -> Self {
        let Config { console, operators, .. } = desk.config();
        Self {
            directory: desk.directory().clone(),
            is_local: console.listen.ip().is_loopback(),
            hosts: console.hosts.clone(),
            operators: Mutex::new((None, operators.clone())),
        }
    }

    /// Refuses what a page of another site could make a browser send, even one whose name resolves to us.
    pub(super) fn check_site(&self, headers: &HeaderMap, is_front_page: bool) -> Answer<()> {
        let text = |name: &str| headers.get(name).map(|value| value.to_str().unwrap_or("?"));
        let host = text("host").unwrap_or_default();
        if !host.parse::<Authority>().is_ok_and(|authority| self.is_ours(authority.host())) {
            return Err(Failure::forbidden(
                "unknown host name; add it to `hosts` under [console] in venue.toml",
            ));
        }
        let is_same =
            |origin: &str| origin.split_once("://").is_some_and(|(_, rest)| rest.eq_ignore_ascii_case(host));
        let follows_link = is_front_page && text("sec-fetch-mode") == Some("navigate");
        let is_from_us = matches!(text("sec-fetch-site"), None | Some("same-origin" | "none"));
        match text("origin").is_none_or(is_same) && (is_from_us || follows_link) {
            true => Ok(()),
            false => Err(Failure::forbidden("requests from other sites are refused")),
        }
    }

    fn is_ours(&self, host: &str) -> bool {
        let is_address = |address: IpAddr| address.is_loopback() || !self.is_local;
        host.trim_matches(['[', ']']).parse().is_ok_and(is_address)
            || self
                .hosts
                .iter()
                .map(String::as_str)
                .chain(["localhost"])
                .any(|ours| ours.eq_ignore_ascii_case(host))
    }

    /// The operator whose token the request carries.
    pub(super) fn operator(&self, headers: &HeaderMap) -> Answer<Operator> {
        let value = headers.get(header::AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
        let refusal = |cause: &str| Failure(StatusCode::UNAUTHORIZED, cause.into());
        let Some((_, token)) = value.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")) else {
            return Err(refusal("send an operator's token as `Authorization: Bearer TOKEN`"));
        };
        let (read_at, operators) = &mut *lock(&self.operators);
        // A token is granted or revoked by saving the file, with no restart.
        let stamp =
            self.directory.config().metadata().and_then(|file| Ok((file.modified()?, file.len()))).ok();
        if std::mem::replace(read_at, stamp) != stamp {
            match Config::read(self.directory.path()) {
                Ok(config) => *operators = config.operators,
                Err(error) => tracing::warn!("the operators stay as they were: {error}"),
            }
        }
        Operator::find(operators, token.trim()).cloned().ok_or_else(|| refusal("this is no operator's token"))
    }
}
