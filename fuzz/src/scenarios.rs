//! The rulebook's test scripts, and the engines that they leave behind.

use std::{fs, path::Path, sync::LazyLock};

use outcry::{
    script::{self, Private, Rejections},
    text::Text,
};
use outcry_engine::{Capacity, Engine};

const CAPACITY: Capacity = Capacity { orders: 256, price_pages: 256, instruments: 256, trades: 256 };

pub static SCRIPTS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let list = |folder: &Path| fs::read_dir(folder).into_iter().flatten().map(|file| file.unwrap().path());
    let topics = list(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/scenarios"));
    let mut paths: Vec<_> = topics.flat_map(|topic| list(&topic)).collect();
    paths.sort();
    let scripts = paths.iter().flat_map(fs::read_to_string);
    scripts.filter(|script| script.contains("\nproduct ") && !reads_a_file(script)).collect()
});

/// Snapshots from half way through each script and from its end.
pub static STATES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let half =
        |script: &str| script.split_inclusive('\n').take(script.lines().count() / 2).collect::<String>();
    let scripts = SCRIPTS.iter().flat_map(|script| [half(script), script.clone()]);
    let engines = scripts.map(|script| play(script.as_bytes())).filter(|engine| engine.traders().count() > 0);
    engines.map(|engine| postcard::to_stdvec(&engine).unwrap()).collect()
});

fn reads_a_file(script: &str) -> bool {
    script.split(['\n', '\r']).any(|line| line.trim_start().to_lowercase().starts_with("market"))
}

/// Runs a script for as long as it makes sense.
pub fn play(script: &[u8]) -> Engine {
    let mut host = Private::new(CAPACITY, Path::new(""));
    if let Some(text) = Text::decode("fuzz", script).ok().filter(|text| !reads_a_file(text.as_str())) {
        let _ = script::run(&text, &mut host, Rejections::GoOn, |number, _, events| {
            events.iter().for_each(|event| drop((event.to_string(), event.json(number))));
            Ok(())
        });
    }
    host.engine().clone()
}
