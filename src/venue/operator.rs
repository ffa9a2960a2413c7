//! The named people of Market Services, and their tokens.

use std::fmt;

use blake2::{Blake2s256, Digest};
use serde::{Deserialize, Serialize};
use subtle::ConstantTimeEq;

use crate::text::quoted;

const MAX_NAME_BYTES: usize = 32;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Operator {
    pub name: OperatorName,
    pub rights: Rights,
    pub token_hash: TokenHash,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Rights {
    Read,
    Act,
}

/// Never the name of one of the venue's own agents, which are in brackets.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct OperatorName(String);

/// A token is random and long, so a fast hash hides it as well as a slow one would.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct TokenHash(String);

impl Operator {
    pub fn new(name: OperatorName, rights: Rights, token: &str) -> Self {
        Self { name, rights, token_hash: TokenHash::of(token) }
    }

    /// The holder of a token.
    pub fn find<'a>(operators: &'a [Self], token: &str) -> Option<&'a Self> {
        let hash = TokenHash::of(token);
        operators.iter().find(|operator| operator.token_hash.0.as_bytes().ct_eq(hash.0.as_bytes()).into())
    }

    /// The operator's table in `venue.toml`.
    pub fn to_toml(&self) -> String {
        let rights = if self.rights == Rights::Act { "act" } else { "read" };
        let Self { name, token_hash: TokenHash(hash), .. } = self;
        format!("[[operator]]\nname = \"{name}\"\nrights = \"{rights}\"\ntoken-hash = \"{hash}\"\n")
    }
}

impl OperatorName {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for OperatorName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

impl TryFrom<String> for OperatorName {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        let is_plain = name.chars().all(|c| c.is_alphanumeric() || "-_.@".contains(c));
        if is_plain && (1..=MAX_NAME_BYTES).contains(&name.len()) {
            return Ok(Self(name));
        }
        Err(format!(
            "{} is no operator's name; use up to {MAX_NAME_BYTES} bytes of letters, digits and - _ . @",
            quoted(&name)
        ))
    }
}

impl TokenHash {
    fn of(token: &str) -> Self {
        Self(hex(&Blake2s256::digest(token)))
    }
}

impl TryFrom<String> for TokenHash {
    type Error = &'static str;

    fn try_from(hash: String) -> Result<Self, Self::Error> {
        if hash.len() == 64 && hash.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return Ok(Self(hash.to_ascii_lowercase()));
        }
        Err("a `token-hash` is the token's BLAKE2s-256 in 64 hex digits; `outcry operator add` writes one")
    }
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
