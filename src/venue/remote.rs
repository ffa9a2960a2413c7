//! An operator's connection to a running venue, over the console's port.

use std::{
    net::{Ipv4Addr, Ipv6Addr, SocketAddr},
    path::Path,
    time::Duration,
};

use anyhow::{Context, Result, anyhow};
use ureq::{Agent, Body, http::Response};

use super::{Addresses, Credentials};
use crate::exit::BadInput;

const TIMEOUT: Duration = Duration::from_secs(300);
const MAX_ANSWER_BYTES: u64 = 1 << 30;

pub struct Remote {
    agent: Agent,
    address: SocketAddr,
    authorization: String,
}

impl Remote {
    /// Without a `token`, it takes `$OUTCRY_TOKEN`, or else the one in the folder's credentials.
    pub fn connect(dir: &Path, token: Option<&str>) -> Result<Self> {
        let address = Addresses::require(dir)?.console;
        let token = match token.map(str::to_owned).or_else(|| std::env::var("OUTCRY_TOKEN").ok()) {
            Some(token) => token,
            None => Credentials::read(dir).context("no --token or OUTCRY_TOKEN was given")?.operator_token,
        };
        Self::at(address, &token)
    }

    pub fn at(address: SocketAddr, token: &str) -> Result<Self> {
        let token = token.trim();
        if !token.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(BadInput("a token is one word of ASCII; this is no operator's token".into()).into());
        }
        // A proxy from the environment must never see the token.
        let config = Agent::config_builder().proxy(None).max_redirects(0).http_status_as_error(false);
        let agent = config.timeout_global(Some(TIMEOUT)).build().into();
        Ok(Self { agent, address: reachable(address), authorization: format!("Bearer {token}") })
    }

    pub fn get(&self, path: &str) -> Result<String> {
        self.answer(self.agent.get(self.url(path)).header("Authorization", &self.authorization).call())
    }

    pub fn post(&self, path: &str, body: &str) -> Result<String> {
        self.answer(self.agent.post(self.url(path)).header("Authorization", &self.authorization).send(body))
    }

    fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.address)
    }

    fn answer(&self, response: Result<Response<Body>, ureq::Error>) -> Result<String> {
        let silent = || format!("the venue at {} did not answer", self.address);
        let mut response = response.with_context(silent)?;
        let text = response.body_mut().with_config().limit(MAX_ANSWER_BYTES).read_to_string();
        let text = text.with_context(silent)?;
        if response.status().is_success() {
            return Ok(text);
        }
        let json: serde_json::Value = serde_json::from_str(&text).unwrap_or_default();
        let cause = json["error"].as_str().unwrap_or(&text).to_owned();
        Err(match response.status().as_u16() {
            400 | 404 | 413 => BadInput(cause).into(),
            _ => anyhow!(cause),
        })
    }
}

/// Where to connect to a listener of this machine, which may be bound to every interface.
pub(super) fn reachable(address: SocketAddr) -> SocketAddr {
    match address {
        _ if !address.ip().is_unspecified() => address,
        SocketAddr::V4(_) => (Ipv4Addr::LOCALHOST, address.port()).into(),
        SocketAddr::V6(_) => (Ipv6Addr::LOCALHOST, address.port()).into(),
    }
}
