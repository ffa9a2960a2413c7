//! The Rust codecs. Each block gets a public struct of checked values and a private `zerocopy` layout.

use crate::schema::{Block, FAMILIES, Family, Field, Integer, Kind, Schema, Type, Value};

/// Schema types that stand for the engine's type of the same name. `wire::scalar` converts the integers.
#[rustfmt::skip]
const ENGINE_TYPES: &[&str] = &[
    "Account", "Basis", "CancelReason", "ClientOrderId", "Condition", "Date", "Exercise", "InstrumentId", "Kind",
    "LimitKind", "Lots", "Market", "MemberId", "OrderId", "Part", "Phase", "PositionEffect",
    "Price", "ProductId", "Ratio", "Right", "SelfTrade", "Side", "Stage", "Step", "Timestamp", "TradeId",
    "TradeKind", "TraderId",
];
const WHOLESALE_TYPES: &[&str] =
    &["ConsentStage", "CrossId", "Deferral", "Delivery", "Doubt", "Method", "ReportId", "Role"];

const DERIVE: &str = "#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]";

pub fn generate(schema: &Schema) -> String {
    let Schema { id, version, .. } = schema;
    let mut code = format!(
        "/// The schema id in every message header.\npub const SCHEMA_ID: u16 = {id};\n\
         /// The version of the schema that this build speaks.\npub const SCHEMA_VERSION: u16 = {version};\n"
    );
    for of in &schema.types {
        code += &match &of.kind {
            Kind::Enum { .. } if of.name == "Boolean" => continue,
            Kind::Enum { integer, values } => enumeration(of, *integer, values),
            Kind::Composite { fields } => fixed(&of.name, &of.description, fields),
            Kind::Integer { .. } | Kind::Text { .. } => continue,
        };
    }
    for of in &FAMILIES {
        code.extend(schema.family(of).map(|block| message(of, block)));
        code += &family(of, &schema.family(of).collect::<Vec<_>>());
    }
    code
}

/// A value named `None` stands for Rust's.
fn enumeration(of: &Type, integer: Integer, values: &[Value]) -> String {
    let (name, base, native) = (rust_type(of), base_type(of), native(integer));
    let mut code = String::new();
    if base == of.base_name() {
        let variants = each(values, |value| format!("#[doc = {:?}] {},", value.description, value.name));
        code = format!(
            "#[doc = {:?}] {DERIVE} #[serde(rename_all = \"kebab-case\")] #[non_exhaustive]
            pub enum {name} {{ {variants} }}\n",
            of.description
        );
    }
    let variant = |value: &Value| match value.name.as_str() {
        "None" if of.is_optional() => "None".into(),
        name if of.is_optional() => format!("Some({base}::{name})"),
        name => format!("Self::{name}"),
    };
    let to_wire = each(values, |value| format!("{} => {},", variant(value), value.number));
    let from_wire = each(values, |value| format!("{} => Some({}),", value.number, variant(value)));
    let unknown = if of.has_other() { "Some(Self::Other)" } else { "None" };
    code + &format!(
        "impl Scalar<{native}> for {name} {{
            #[inline] #[allow(unreachable_patterns)]
            fn to_wire(self) -> {native} {{ match self {{ {to_wire} _ => {native}::MAX }} }}
            #[inline] fn from_wire(raw: {native}) -> Option<Self> {{ match raw {{ {from_wire} _ => {unknown} }} }}
        }}\n"
    )
}

/// A composite, or an entry of a group.
fn fixed(name: &str, description: &str, fields: &[Field]) -> String {
    let (members, to_raw, from_raw) = (each(fields, member), each(fields, to_raw), each(fields, from_raw));
    format!(
        "#[doc = {description:?}] {DERIVE} pub struct {name} {{ {members} }}
        {}
        impl Fixed for {name} {{
            type Raw = Raw{name};
            #[inline] fn to_raw(&self) -> Self::Raw {{ Raw{name} {{ {to_raw} }} }}
            #[inline] fn from_raw(raw: &Self::Raw) -> Result<Self, DecodeError> {{ Ok(Self {{ {from_raw} }}) }}
        }}\n",
        layout(name, fields)
    )
}

fn layout(name: &str, fields: &[Field]) -> String {
    let members = each(fields, |field| format!("{}: {},", snake(&field.name), raw_type(&field.of)));
    format!(
        "#[derive(zerocopy::FromBytes, zerocopy::IntoBytes, zerocopy::KnownLayout, zerocopy::Immutable)]
        #[repr(C, packed)] #[derive(Clone, Copy)] #[doc(hidden)] pub struct Raw{name} {{ {members} }}"
    )
}

/// `Conversation` writes all that a member sends for order entry, so those structs are free to gain fields.
fn hidden(family: &Family) -> &'static str {
    if matches!(family.name, "SessionRequest" | "Request") { "#[doc(hidden)]" } else { "" }
}

fn message(family: &Family, block: &Block) -> String {
    let Block { name, description, id, fields, groups } = block;
    let standing = if family.from_venue { "#[non_exhaustive]" } else { hidden(family) };
    let entry = |group: &Block| format!("{name}{}", pascal(group.name.trim_end_matches('s')));
    let entries =
        each(groups, |group| standing.to_owned() + &fixed(&entry(group), &group.description, &group.fields));
    let members = each(fields, member)
        + &each(groups, |group| {
            format!(
                "#[doc = {:?}] pub {}: Group<'a, {}>,",
                group.description,
                snake(&group.name),
                entry(group)
            )
        });
    let (to_raw, from_raw) = (each(fields, to_raw), each(fields, from_raw));
    let group_lengths = each(groups, |group| format!("+ self.{}.encoded_len()", snake(&group.name)));
    let write_groups = each(groups, |group| format!("self.{}.write(&mut out);", snake(&group.name)));
    let read_groups = each(groups, |group| format!("{}: Group::read(&mut rest)?,", snake(&group.name)));
    let (named, elided) = if groups.is_empty() { ("", "") } else { ("<'a>", "<'_>") };
    format!(
        "{entries}
        #[doc = {description:?}] {DERIVE} {standing} pub struct {name}{named} {{ {members} }}
        {}
        impl Message for {name}{elided} {{
            #[inline] fn frame_len(&self) -> usize {{ HEADERS + size_of::<Raw{name}>() {group_lengths} }}
            #[inline] fn write(&self, mut out: &mut [u8]) {{
                write_block(&mut out, {id}, &Raw{name} {{ {to_raw} }});
                {write_groups}
            }}
        }}
        impl{named} {name}{named} {{
            /// Its template id.
            pub const TEMPLATE: u16 = {id};
            #[inline] #[allow(unused_mut, unused_variables)]
            fn read(frame: Frame{}) -> Result<Self, DecodeError> {{
                let (raw, mut rest) = frame.block::<Raw{name}>()?;
                Ok(Self {{ {from_raw} {read_groups} }})
            }}
        }}\n",
        layout(name, fields),
        if groups.is_empty() { "<'_>" } else { named },
    )
}

fn family(family: &Family, messages: &[&Block]) -> String {
    let Family { name, title, ids, .. } = family;
    let hidden = hidden(family);
    let lifetime = |block: &Block| if block.groups.is_empty() { "" } else { "<'a>" };
    let named = messages.iter().map(|block| lifetime(block)).max().unwrap_or_default();
    let (elided, frame) = if named.is_empty() { ("", "<'_>") } else { ("<'_>", named) };
    let arms = |then: &str| each(messages, |block| format!("Self::{}(message) => {then},", block.name));
    let variants = each(messages, |block| {
        format!("#[doc = {:?}] {1}({1}{2}),", block.description, block.name, lifetime(block))
    });
    let reads =
        each(messages, |block| format!("{} => {1}::read(frame).map(Self::{1}),", block.id, block.name));
    let conversions = each(messages, |block| {
        let (variant, own) = (&block.name, lifetime(block));
        format!(
            "impl{named} From<{variant}{own}> for {name}{named} {{
                #[inline] fn from(message: {variant}{own}) -> Self {{ Self::{variant}(message) }}
            }}"
        )
    });
    let header = match messages[0].fields.first() {
        Some(Field { name, of, .. }) if name == "header" => format!(
            "/// The fields that all of these messages start with.
            #[inline] pub fn header(&self) -> {} {{ match self {{ {} }} }}",
            of.name,
            arms("message.header"),
        ),
        _ => String::new(),
    };
    format!(
        "#[doc = \"{title}.\"] {DERIVE} #[serde(tag = \"message\")] #[non_exhaustive] {hidden}
        pub enum {name}{named} {{ {variants} }}
        impl{named} {name}{named} {{
            /// The template ids that are set aside for these messages.
            pub const TEMPLATES: std::ops::RangeInclusive<u16> = {ids:?};
            /// Checks and decodes a frame.
            #[inline] pub fn decode(frame: Frame{frame}) -> Result<Self, DecodeError> {{
                match frame.template() {{ {reads} other => Err(DecodeError::UnknownTemplate(other)) }}
            }}
            {header}
        }}
        impl Message for {name}{elided} {{
            #[inline] fn frame_len(&self) -> usize {{ match self {{ {} }} }}
            #[inline] fn write(&self, out: &mut [u8]) {{ match self {{ {} }} }}
        }}
        {conversions}\n",
        arms("message.frame_len()"),
        arms("message.write(out)"),
    )
}

fn member(field: &Field) -> String {
    let (of, note) = match field.is_open {
        true => {
            (format!("Option<{}>", base_type(&field.of)), " A value from a later version reads as `None`.")
        }
        false => (rust_type(&field.of), ""),
    };
    format!("#[doc = {:?}] pub {}: {of},", field.description.clone() + note, snake(&field.name))
}

fn to_raw(field: &Field) -> String {
    let name = snake(&field.name);
    let value = match &field.of.kind {
        Kind::Composite { .. } => format!("self.{name}.to_raw()"),
        Kind::Integer { integer, null: Some(null) } => {
            format!("self.{name}.map_or({null}{}, Scalar::to_wire).to_le()", native(*integer))
        }
        Kind::Enum { integer, .. } if field.is_open && !field.of.is_optional() => {
            format!("self.{name}.map_or({}::MAX, Scalar::to_wire).to_le()", native(*integer))
        }
        Kind::Integer { integer, .. } | Kind::Enum { integer, .. } => {
            format!("Scalar::<{}>::to_wire(self.{name}).to_le()", native(*integer))
        }
        Kind::Text { .. } => format!("Scalar::to_wire(self.{name})"),
    };
    format!("{name}: {value},")
}

fn from_raw(field: &Field) -> String {
    let name = snake(&field.name);
    let checked = |raw: &str| format!("checked({raw}, {:?})?", field.name);
    let little = |integer: &Integer| format!("{}::from_le(raw.{name})", native(*integer));
    let value = match &field.of.kind {
        Kind::Composite { .. } => format!("Fixed::from_raw(&raw.{name})?"),
        Kind::Integer { integer, null: Some(null) } => {
            format!("match {} {{ {null} => None, value => Some({}) }}", little(integer), checked("value"))
        }
        Kind::Enum { integer, .. } if field.is_open => {
            let flatten = if field.of.is_optional() { ".flatten()" } else { "" };
            format!("Scalar::from_wire({}){flatten}", little(integer))
        }
        Kind::Integer { integer, .. } | Kind::Enum { integer, .. } => checked(&little(integer)),
        Kind::Text { .. } => checked(&format!("raw.{name}")),
    };
    format!("{name}: {value},")
}

fn rust_type(of: &Type) -> String {
    if of.is_optional() { format!("Option<{}>", base_type(of)) } else { base_type(of) }
}

fn base_type(of: &Type) -> String {
    let name = of.base_name();
    match &of.kind {
        _ if ENGINE_TYPES.contains(&name) => format!("outcry_engine::{name}"),
        _ if WHOLESALE_TYPES.contains(&name) => format!("outcry_engine::wholesale::{name}"),
        _ if name == "Boolean" => "bool".into(),
        Kind::Integer { integer, .. } => native(*integer),
        Kind::Text { length: 1 } => "char".into(),
        Kind::Text { length } => format!("outcry_engine::Text<{length}>"),
        _ => name.into(),
    }
}

fn raw_type(of: &Type) -> String {
    match &of.kind {
        Kind::Integer { integer, .. } | Kind::Enum { integer, .. } => native(*integer),
        Kind::Text { length } => format!("[u8; {length}]"),
        Kind::Composite { .. } => format!("Raw{}", of.name),
    }
}

fn native(integer: Integer) -> String {
    format!("{}{}", if integer.signed { 'i' } else { 'u' }, integer.size * 8)
}

fn each<T>(items: &[T], line: impl Fn(&T) -> String) -> String {
    items.iter().map(|item| line(item) + "\n").collect()
}

fn snake(camel: &str) -> String {
    let letter = |letter: char| letter.is_uppercase().then_some('_').into_iter().chain(letter.to_lowercase());
    camel.chars().flat_map(letter).collect::<String>().trim_start_matches('_').into()
}

fn pascal(camel: &str) -> String {
    camel[..1].to_uppercase() + &camel[1..]
}
