//! The script language.

pub mod settings;
pub mod values;
mod wholesale;
