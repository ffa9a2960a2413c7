//! The manual says what the program does.

use std::{fs, path::PathBuf};

use outcry::{
    script::{events, settings, verbs},
    text::Text,
};

use crate::{assert_no_faults, engine, files, play, root};

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let paths = files("docs", "md").into_iter().chain([root().join("README.md")]);
    paths.filter_map(|path| fs::read_to_string(&path).ok().map(|page| (path, page)))
}

/// Each block that is fenced as `script`, with blank lines before it so that errors name the page's line.
#[test]
fn examples_hold() {
    let mut examples = Vec::new();
    for (path, page) in pages() {
        for (start, fence) in page.match_indices("```script\n") {
            let (before, rest) = page.split_at(start + fence.len());
            let script = "\n".repeat(before.lines().count()) + rest.split("```").next().unwrap();
            examples.push(Text::decode(&path.to_string_lossy(), script.as_bytes()).unwrap());
        }
    }
    assert!(!examples.is_empty());
    assert_no_faults(examples.iter().filter_map(|text| play(text, &mut engine()).err()));
}

fn linked_from_conformance() -> Vec<PathBuf> {
    let tables =
        pages().filter(|(path, _)| path.file_name().unwrap().to_string_lossy().starts_with("conformance"));
    let links = |page: &str| -> Vec<_> {
        page.split("](../").skip(1).map(|rest| root().join(rest.split([')', '#']).next().unwrap())).collect()
    };
    tables.flat_map(|(_, page)| links(&page)).collect()
}

#[test]
fn the_conformance_tables_name_every_script_and_no_missing_one() {
    let linked = linked_from_conformance();
    let missing = linked.iter().filter(|path| !path.exists()).map(|path| format!("{path:?} is not there"));
    let unnamed = files("tests/scenarios", "script").into_iter().filter(|path| !linked.contains(path));
    assert_no_faults(missing.chain(unnamed.map(|path| format!("{path:?} is in no table"))));
}

#[test]
fn every_verb_key_and_event_is_described() {
    let manual: String = pages().map(|(_, page)| page).collect();
    let verbs = verbs::of_operators().chain(verbs::of_traders()).map(|verb| verb.name());
    let names = verbs.chain(events::all().map(|form| form.name)).chain(settings::all().map(|key| key.name));
    let described = |name: &str| {
        let starts = ["`", "`AAA ", "`BBB "].into_iter();
        starts
            .flat_map(|start| ["`", " ", "="].map(|end| format!("{start}{name}{end}")))
            .any(|it| manual.contains(&it))
    };
    assert_no_faults(names.filter(|name| !described(name)).map(|name| format!("the manual lacks `{name}`")));
}
