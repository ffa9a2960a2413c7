//! Generates the codecs, the Wireshark dissector and the manual's field tables from the schema.

mod codecs;
mod dissector;
mod schema;
mod tables;

use std::{env, fs, io, path::PathBuf};

const SCHEMA: &str = "schema/outcry.xml";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed={SCHEMA}");
    let schema = schema::Schema::parse(&fs::read_to_string(SCHEMA)?);
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    fs::write(out.join("codecs.rs"), codecs::generate(&schema))?;
    fs::write(out.join("outcry.lua"), dissector::generate(&schema))?;
    fs::write(out.join("messages.md"), tables::generate(&schema))
}
