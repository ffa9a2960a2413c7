//! The tables of a profile that say how the host should be set up. What is left out is not checked.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::Cores;
use crate::text::quoted;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Locality {
    pub(super) one_node: bool,
    pub(super) shared_cache: bool,
    pub(super) whole_cores: bool,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Power {
    pub(super) governor: Option<String>,
    pub(super) max_wake_micros: Option<u32>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Isolation {
    pub(super) scheduler: bool,
    pub(super) tickless: bool,
    pub(super) interrupts: bool,
    pub(super) boot_flags: Vec<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Memory {
    pub(super) lock: bool,
    pub(super) huge_pages: bool,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Nic {
    pub(super) interface: String,
    pub(super) queues: Option<u16>,
    pub(super) coalesce_micros: Option<u16>,
    pub(super) interrupts: Option<Cores>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Clock {
    pub(super) source: Option<String>,
    /// Programs, of which one must be running.
    pub(super) synchronised_by: Vec<String>,
}

/// Kernel settings by their dotted names.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(try_from = "toml::Table")]
pub(super) struct Sysctls(pub(super) BTreeMap<String, String>);

impl Sysctls {
    /// A name without quotes reaches us as nested tables.
    fn add(&mut self, name: String, value: toml::Value) -> Result<(), String> {
        if !name.split('.').all(is_word) {
            return Err(format!("{} is not the name of a sysctl, such as vm.swappiness", quoted(&name)));
        }
        let value = match value {
            toml::Value::Table(table) => {
                return table
                    .into_iter()
                    .try_for_each(|(key, value)| self.add(format!("{name}.{key}"), value));
            }
            toml::Value::Integer(number) => number.to_string(),
            toml::Value::String(text) if !text.is_empty() && text.split(' ').all(is_word) => text,
            _ => return Err(format!("{name} must be a whole number, or plain words in quotes")),
        };
        self.0.insert(name, value);
        Ok(())
    }
}

impl TryFrom<toml::Table> for Sysctls {
    type Error = String;

    fn try_from(table: toml::Table) -> Result<Self, String> {
        let mut sysctls = Self::default();
        table.into_iter().try_for_each(|(name, value)| sysctls.add(name, value))?;
        Ok(sysctls)
    }
}

/// Whether `text` is safe as one part of a path and as one word of a shell command.
pub(super) fn is_word(text: &str) -> bool {
    (1..=64).contains(&text.len())
        && !text.starts_with('.')
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-.=,".contains(&byte))
}
