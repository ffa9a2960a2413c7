//! `outcry schema`: what a member needs to speak SBE.

use std::io::{self, Read};

use outcry_transport::wire::{self, DecodeError, Frame, MAX_FRAME, Message};
use serde_json::Value;

use crate::exit::{BadInput, say};

/// Print the SBE schema, a Wireshark dissector or the field tables, or decode frames
#[derive(clap::Args)]
pub struct Args {
    #[arg(value_enum, default_value = "xml")]
    what: What,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum What {
    /// The SBE 1.0 schema
    Xml,
    /// A Wireshark dissector, in Lua
    Wireshark,
    /// The fields of every message, in Markdown
    Manual,
    /// Read frames on standard input, and print each as JSON, with our own encoding of it in hex
    Decode,
}

pub fn run(args: Args, json: bool) -> anyhow::Result<()> {
    let (name, text) = match args.what {
        What::Xml => ("xml", wire::SCHEMA),
        What::Wireshark => ("wireshark", wire::DISSECTOR),
        What::Manual => ("manual", wire::MANUAL),
        What::Decode => return decode_all(io::stdin().lock()),
    };
    if json { say(serde_json::json!({ name: text })) } else { say(text.trim_end()) }
}

fn decode_all(mut input: impl Read) -> anyhow::Result<()> {
    let (mut bytes, mut offset, mut buffer) = (Vec::new(), 0, [0; MAX_FRAME]);
    loop {
        let bad = |cause: &dyn std::fmt::Display| BadInput(format!("the frame at byte {offset}: {cause}"));
        if let Some(frame) = Frame::first(&bytes).map_err(|error| bad(&error))? {
            say(decode(frame).map_err(|error| bad(&error))?)?;
            let length = frame.bytes().len();
            bytes.drain(..length);
            offset += length;
            continue;
        }
        match input.read(&mut buffer)? {
            0 if bytes.is_empty() => return Ok(()),
            0 => return Err(bad(&"the input ends inside it").into()),
            length => bytes.extend(&buffer[..length]),
        }
    }
}

fn decode(frame: Frame<'_>) -> Result<Value, DecodeError> {
    macro_rules! families {
        ($($family:ident),*) => {$(
            if wire::$family::TEMPLATES.contains(&frame.template()) {
                return wire::$family::decode(frame).map(describe);
            }
        )*};
    }
    families!(
        SessionRequest,
        SessionReply,
        Request,
        Report,
        FeedMessage,
        DepthMessage,
        FeedControl,
        FeedRequest
    );
    Err(DecodeError::UnknownTemplate(frame.template()))
}

fn describe(message: impl Message + serde::Serialize) -> Value {
    let mut fields = serde_json::json!(message);
    fields["frame"] = message.to_frame().iter().map(|byte| format!("{byte:02x}")).collect::<String>().into();
    fields
}
