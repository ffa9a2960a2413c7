//! The market file's TOML, reduced to sections of `key = text` that remember their lines.
//!
//! Values stay text, so that a price is never a float and a key means the same here as on a
//! script's `product` line.

use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

use crate::{
    exit::BadInput,
    text::{Text, quoted, unknown},
};

/// The version of the format that this release reads.
const VERSION: &str = "1";
const MAX_SECTIONS: usize = 2000;

#[derive(Debug, Clone)]
pub struct Entry {
    pub key: String,
    pub value: String,
    pub line: usize,
}

/// A `[product.NAME]` table, with the keys that it takes from its template.
#[derive(Debug)]
pub struct Section {
    pub name: String,
    pub line: usize,
    pub entries: Vec<Entry>,
}

impl Section {
    pub fn get(&self, key: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.key == key)
    }

    /// The line of a key, or the section's own if it lacks the key.
    pub fn line_of(&self, key: &str) -> usize {
        self.get(key).map_or(self.line, |entry| entry.line)
    }
}

/// The file's products, in its order. Every key is one of `keys`.
pub fn products(text: &Text, keys: &[&str]) -> Result<Vec<Section>, BadInput> {
    let root = DeTable::parse(text.as_str()).map_err(|error| text.toml_error(&error))?;
    let reader =
        Reader { text, keys, line_starts: text.as_str().match_indices('\n').map(|(at, _)| at).collect() };
    let root = root.get_ref();
    let version =
        root.get("version").map(|value| Ok((reader.line(value), reader.flat(value)?))).transpose()?;
    if let Some((line, other)) = version.as_ref().filter(|(_, version)| version != VERSION) {
        return Err(text.error(*line, format!("this release reads version {VERSION}, not {}", quoted(other))));
    }
    let top = ["version", "template", "product"];
    if let Some(key) = root.keys().find(|key| !top.contains(&key.get_ref().as_ref())) {
        return Err(text.error(reader.line(key), unknown("top-level key", key.get_ref(), top)));
    }
    if version.is_none() {
        return Err(text.error(1, format!("the file has no version; begin it with `version = {VERSION}`")));
    }
    let templates = reader.sections(root, "template")?;
    let mut products = reader.sections(root, "product")?;
    if let Some(entry) = templates.iter().find_map(|template| template.get("template")) {
        return Err(text.error(entry.line, "a template cannot use another; list both in the product"));
    }
    for product in &mut products {
        let Some(used) = product.get("template").cloned() else { continue };
        for name in used.value.rsplit(',').map(str::trim) {
            let missing =
                || text.error(used.line, unknown("template", name, templates.iter().map(|t| &t.name)));
            for entry in &templates.iter().find(|template| template.name == name).ok_or_else(missing)?.entries
            {
                if product.get(&entry.key).is_none() {
                    product.entries.push(entry.clone());
                }
            }
        }
    }
    // `none` takes back a key that a template gave.
    products.iter_mut().for_each(|product| product.entries.retain(|entry| entry.value != "none"));
    Ok(products)
}

struct Reader<'a> {
    text: &'a Text,
    keys: &'a [&'a str],
    line_starts: Vec<usize>,
}

impl Reader<'_> {
    fn line<T>(&self, item: &Spanned<T>) -> usize {
        1 + self.line_starts.partition_point(|&start| start < item.span().start)
    }

    fn sections(&self, root: &DeTable, kind: &str) -> Result<Vec<Section>, BadInput> {
        let Some(all) = root.get(kind) else { return Ok(Vec::new()) };
        let misplaced =
            |line| self.text.error(line, format!("begin each {kind} with a line like `[{kind}.NAME]`"));
        let all = all.get_ref().as_table().ok_or_else(|| misplaced(self.line(all)))?;
        let mut sections = Vec::new();
        for (name, table) in all {
            let line = self.line(name);
            if sections.len() == MAX_SECTIONS {
                return Err(self.text.error(line, format!("a file holds at most {MAX_SECTIONS} {kind}s")));
            }
            let mut entries = Vec::new();
            for (key, value) in table.get_ref().as_table().ok_or_else(|| misplaced(line))? {
                let (line, key) = (self.line(key), key.get_ref().to_string());
                if !self.keys.contains(&key.as_str()) {
                    return Err(self.text.error(line, unknown("key", &key, self.keys)));
                }
                entries.push(Entry { key, value: self.flat(value)?, line });
            }
            sections.push(Section { name: name.get_ref().to_string(), line, entries });
        }
        sections.sort_by_key(|section| section.line);
        Ok(sections)
    }

    /// A value as a script would write it: a list is its items with commas between them.
    fn flat(&self, value: &Spanned<DeValue>) -> Result<String, BadInput> {
        Ok(match value.get_ref() {
            DeValue::String(text) => text.trim().into(),
            DeValue::Array(items) => {
                items.iter().map(|item| self.flat(item)).collect::<Result<Vec<_>, _>>()?.join(", ")
            }
            DeValue::Table(_) => {
                return Err(self.text.error(self.line(value), "write a value or a list here, not a table"));
            }
            _ => self.text.as_str()[value.span()].replace('_', ""),
        })
    }
}
