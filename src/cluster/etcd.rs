//! The coordinator's key in etcd, through its JSON gateway.

use std::time::Duration;

use anyhow::{Context, Result, bail};
use base64::{Engine, engine::general_purpose::STANDARD};
use outcry_journal::replication::{Request, View};
use serde_json::{Value, json};
use ureq::Agent;

use super::Config;
use crate::text::printable;

const MAX_ANSWER_BYTES: u64 = 1 << 20;

pub(super) struct Etcd {
    agent: Agent,
    /// The first is the one that last answered.
    endpoints: Vec<String>,
    key: String,
}

impl Etcd {
    pub(super) fn new(config: &Config) -> Self {
        let patience = config.timeout().max(Duration::from_secs(1));
        let agent = Agent::config_builder()
            .proxy(None)
            .max_redirects(0)
            .http_status_as_error(false)
            .timeout_connect(Some(patience / 4))
            .timeout_global(Some(patience));
        Self {
            agent: agent.build().into(),
            endpoints: config.etcd.iter().map(|endpoint| endpoint.0.clone()).collect(),
            key: STANDARD.encode(format!("/outcry/{}", config.name.0)),
        }
    }

    /// The key's value afterwards. A swap is safe to repeat, so each endpoint is tried in turn.
    pub(super) fn ask(&mut self, request: &Request) -> Result<Option<View>, String> {
        let mut failures = Vec::new();
        for _ in 0..self.endpoints.len() {
            match self.ask_first(request) {
                Ok(view) => return Ok(view),
                Err(error) => failures.push(format!("{}: {error:#}", self.endpoints[0])),
            }
            self.endpoints.rotate_left(1);
        }
        Err(failures.join("; "))
    }

    fn ask_first(&self, request: &Request) -> Result<Option<View>> {
        let key = &self.key;
        let Request::Swap { expected, next } = request else {
            return view_in(&self.post("range", &json!({ "key": key }))?);
        };
        let encode = |view: &View| STANDARD.encode(json!(view).to_string());
        let compare = match expected {
            Some(view) => json!({ "key": key, "target": "VALUE", "result": "EQUAL", "value": encode(view) }),
            None => json!({ "key": key, "target": "CREATE", "result": "EQUAL", "create_revision": "0" }),
        };
        let transaction = json!({
            "compare": [compare],
            "success": [{ "request_put": { "key": key, "value": encode(next) } }],
            "failure": [{ "request_range": { "key": key } }],
        });
        let answer = self.post("txn", &transaction)?;
        if answer["succeeded"] == true {
            return Ok(Some(next.clone()));
        }
        view_in(&answer["responses"][0]["response_range"])
    }

    fn post(&self, method: &str, body: &Value) -> Result<Value> {
        let mut response =
            self.agent.post(format!("{}/v3/kv/{method}", self.endpoints[0])).send(body.to_string())?;
        let text = response.body_mut().with_config().limit(MAX_ANSWER_BYTES).read_to_string()?;
        let answer: Value = serde_json::from_str(&text).unwrap_or_default();
        if !response.status().is_success() {
            bail!("{} {}", response.status(), printable(answer["message"].as_str().unwrap_or_default()));
        }
        Ok(answer)
    }
}

fn view_in(range: &Value) -> Result<Option<View>> {
    // Anything else that answers 200 must not pass for an etcd with no key.
    if !range["header"].is_object() {
        bail!("the answer is not etcd's");
    }
    let Some(pair) = range["kvs"].get(0) else { return Ok(None) };
    let bytes = STANDARD.decode(pair["value"].as_str().unwrap_or_default())?;
    serde_json::from_slice(&bytes).map(Some).context("the key holds a value that no node wrote")
}
