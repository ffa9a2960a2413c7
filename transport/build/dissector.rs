//! The Wireshark dissector: the schema as Lua tables, then the code that walks them.

use crate::schema::{Block, Field, Kind, Schema, Value, flatten};

pub fn generate(schema: &Schema) -> String {
    let mut lua = format!(
        "-- Outcry's order entry and feed for Wireshark, generated from the SBE schema.\n\
         -- Copy it to Wireshark's plugin folder, or run: tshark -X lua_script:outcry.lua\n\n\
         local SCHEMA_ID = {}\n\nlocal names = {{\n",
        schema.id
    );
    for of in &schema.types {
        if let Kind::Enum { values, .. } = &of.kind {
            let entry = |value: &Value| format!("[{}] = {:?}", value.number, value.name);
            lua += &format!(
                "  {} = {{ {} }},\n",
                of.name,
                values.iter().map(entry).collect::<Vec<_>>().join(", ")
            );
        }
    }
    lua += "}\n\nlocal messages = {\n";
    lua.extend(schema.messages.iter().map(|message| format!("  [{}] = {},\n", message.id, block(message))));
    lua + "}\n\n" + include_str!("dissector.lua")
}

fn block(of: &Block) -> String {
    let fields: String = flatten(&of.fields).into_iter().map(field).collect();
    let groups: Vec<_> = of.groups.iter().map(block).collect();
    format!("{{ name = {:?}, fields = {{\n{fields}  }}, groups = {{ {} }} }}", of.name, groups.join(", "))
}

fn field((offset, field): (usize, &Field)) -> String {
    let of = &field.of;
    let details = match &of.kind {
        Kind::Integer { integer, null } => {
            let null = null.as_ref().map(|null| format!(", null = {null:?}")).unwrap_or_default();
            format!("type = {:?}, unit = {:?}{null}", integer.sbe_name(), of.base_name())
        }
        Kind::Enum { integer, .. } => format!("type = {:?}, values = names.{}", integer.sbe_name(), of.name),
        Kind::Text { .. } | Kind::Composite { .. } => "type = \"stringz\"".into(),
    };
    format!("    {{ name = {:?}, offset = {offset}, size = {}, {details} }},\n", field.name, of.size())
}
