//! The manual's page of messages, as Markdown.

use crate::schema::{Block, FAMILIES, Field, Kind, Schema, Type, flatten, size_of_fields};

pub fn generate(schema: &Schema) -> String {
    let mut page = format!(
        "# Messages\n\n\
         The fields of SBE schema {}, version {}. [The member's guide](members.md) says how they are used.\n\
         Offsets count from the end of a frame's 14 bytes of headers. `outcry schema manual` prints this page.\n",
        schema.id, schema.version
    );
    for family in &FAMILIES {
        page += &format!("\n## {}\n", family.title);
        page.extend(schema.family(family).map(message));
    }
    page += "\n## Enumerations\n";
    page.extend(schema.types.iter().map(|of| values(of)));
    page
}

fn message(block: &Block) -> String {
    let Block { name, id, description, .. } = block;
    let mut text = format!("\n### {name} ({id})\n\n{description}\n{}", table(&block.fields));
    for group in &block.groups {
        let Block { name, description, fields, .. } = group;
        let size = size_of_fields(fields);
        text +=
            &format!("\nThen the group `{name}`, {size} bytes an entry. {description}\n{}", table(fields));
    }
    text
}

fn table(fields: &[Field]) -> String {
    if fields.is_empty() {
        return String::new();
    }
    let row = |(offset, field): (usize, &Field)| {
        format!("| {offset} | `{}` | {} | {} |\n", field.name, encoding(&field.of), field.description)
    };
    let rows: String = flatten(fields).into_iter().map(row).collect();
    format!("\n| Offset | Field | Type | Meaning |\n|---:|---|---|---|\n{rows}")
}

fn encoding(of: &Type) -> String {
    match &of.kind {
        Kind::Integer { integer, null: None } => integer.sbe_name(),
        Kind::Integer { integer, null: Some(null) } => format!("{}, null is {null}", integer.sbe_name()),
        Kind::Text { length } => format!("char[{length}]"),
        _ => format!("[{}](#{})", of.name, of.name.to_lowercase()),
    }
}

fn values(of: &Type) -> String {
    let Kind::Enum { integer, values } = &of.kind else { return String::new() };
    let rows = values
        .iter()
        .map(|value| format!("| {} | `{}` | {} |\n", value.number, value.name, value.description));
    format!(
        "\n### {}\n\n{} Encoded as {}.\n\n| Value | Name | Meaning |\n|---:|---|---|\n{}",
        of.name,
        of.description,
        integer.sbe_name(),
        rows.collect::<String>()
    )
}
