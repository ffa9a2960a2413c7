//! `credentials.toml`: the secrets that `init` made, in the clear, for the tools and the first start.

use std::{fmt::Write, path::Path};

use anyhow::Result;
use outcry_engine::TraderId;
use serde::{Deserialize, Deserializer, de::Error as _};

use super::{Directory, config::check_version, replace_file, secret};
use crate::{exit::BadInput, text::Text};

const VERSION: u32 = 1;
pub const MAX_TRADERS: usize = 2000;
pub const FIX_COMP_ID: &str = "OUTCRY";

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Credentials {
    version: u32,
    pub operator_token: String,
    pub fix_comp_id: String,
    #[serde(default, rename = "trader")]
    pub traders: Vec<Login>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Login {
    #[serde(deserialize_with = "mnemonic")]
    pub id: TraderId,
    pub password: String,
}

fn mnemonic<'de, D: Deserializer<'de>>(deserializer: D) -> Result<TraderId, D::Error> {
    String::deserialize(deserializer)?.trim().parse().map_err(D::Error::custom)
}

impl Credentials {
    pub(super) fn fresh(traders: usize) -> Result<Self> {
        let repeated = ('A'..='Z').map(|letter| letter.to_string().repeat(3));
        let numbered = ('A'..='Z').flat_map(|letter| (0..100).map(move |n| format!("{letter}{n:02}")));
        let login = |id: String| Ok(Login { id: id.parse()?, password: secret::new_password()? });
        Ok(Self {
            version: VERSION,
            operator_token: secret::new_token()?,
            fix_comp_id: FIX_COMP_ID.into(),
            traders: repeated.chain(numbered).take(traders).map(login).collect::<Result<_>>()?,
        })
    }

    pub fn read(dir: &Path) -> Result<Self, BadInput> {
        let text = Text::read(&Directory::existing(dir)?.credentials(), 4)?;
        check_version(&text, VERSION)?;
        text.toml()
    }

    /// Keeps the tools working after a rotation. It writes nothing unless the file holds the trader.
    pub(crate) fn replace_password(dir: &Path, trader: TraderId, password: &str) -> Result<()> {
        let Ok(mut credentials) = Self::read(dir) else { return Ok(()) };
        let Some(login) = credentials.traders.iter_mut().find(|login| login.id == trader) else {
            return Ok(());
        };
        password.clone_into(&mut login.password);
        replace_file(&Directory::at(dir).credentials(), &credentials.to_toml())
    }

    pub(super) fn to_toml(&self) -> String {
        let Self { version, operator_token, fix_comp_id, traders } = self;
        let mut text = format!(
            "# Secrets in the clear, for `outcry admin`, `load` and `trade`. At each start, the venue enrols any\n\
             # trader here that it does not know, as a member of its own. After that it needs only the hashes,\n\
             # so hand these out and delete the file.\n\
             version = {version}\noperator-token = {operator_token:?}\nfix-comp-id = {fix_comp_id:?}\n"
        );
        for Login { id, password } in traders {
            let _ = write!(text, "\n[[trader]]\nid = \"{id}\"\npassword = {password:?}\n");
        }
        text
    }
}
