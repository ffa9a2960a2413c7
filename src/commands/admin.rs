//! `outcry admin`.

use std::path::PathBuf;

use crate::{
    exit::say,
    script::{self, Output, Rejections, Verb, verbs},
    text::Text,
    venue::Remote,
};

/// Take an action of Market Services on a live venue, or ask it a question
#[derive(clap::Args)]
#[command(after_help = format!("Commands:\n{}", Verb::usages(verbs::of_operators().filter(|verb| verb.is_live()))))]
pub struct Args {
    /// The folder of the venue
    dir: PathBuf,
    /// A line of the script language, such as `suspend FCE`
    #[arg(value_name = "WORD", required_unless_present = "file", allow_negative_numbers = true)]
    words: Vec<String>,
    /// Take the lines from a script, or from standard input with -
    #[arg(long, value_name = "SCRIPT", conflicts_with = "words")]
    file: Option<PathBuf>,
    /// An operator's token [default: $OUTCRY_TOKEN, or the one in the folder's credentials]
    #[arg(long)]
    token: Option<String>,
}

pub fn run(args: Args, json: bool) -> anyhow::Result<()> {
    let text = match &args.file {
        Some(file) => Text::read(file, script::MAX_SCRIPT_MIB)?,
        None => Text::decode("command", args.words.join(" ").as_bytes())?,
    };
    let mut remote = Remote::connect(&args.dir, args.token.as_deref())?;
    let output = Output { json, all: false, listings: true };
    script::run(&text, &mut remote, Rejections::Fail, |number, line, events| {
        if !json && events.is_empty() {
            return say("none");
        }
        output.print(args.file.as_ref().map(|_| number), line, events)
    })
}
