//! The part of SBE that our schema uses. Anything else stops the build, with the element's name.

use std::{ops::RangeInclusive, rc::Rc};

use roxmltree::{Document, Node};

pub struct Schema {
    pub id: u16,
    pub version: u16,
    pub types: Vec<Rc<Type>>,
    pub messages: Vec<Block>,
}

pub struct Type {
    pub name: String,
    pub description: String,
    pub kind: Kind,
}

pub enum Kind {
    Integer { integer: Integer, null: Option<String> },
    Text { length: usize },
    Enum { integer: Integer, values: Vec<Value> },
    Composite { fields: Vec<Field> },
}

#[derive(Clone, Copy)]
pub struct Integer {
    pub signed: bool,
    pub size: usize,
}

pub struct Value {
    pub name: String,
    pub description: String,
    pub number: u64,
}

pub struct Field {
    pub name: String,
    pub description: String,
    pub of: Rc<Type>,
    /// A member may find a value in it that a later version added, and that its type has no name for.
    pub is_open: bool,
}

/// A message, or an entry of a repeating group.
pub struct Block {
    pub name: String,
    pub description: String,
    pub id: u16,
    pub fields: Vec<Field>,
    pub groups: Vec<Block>,
}

/// The messages that travel one way on one kind of connection.
pub struct Family {
    pub name: &'static str,
    pub title: &'static str,
    pub ids: RangeInclusive<u16>,
    pub from_venue: bool,
}

/// The enumerations that will never gain a value.
const COMPLETE: [&str; 5] = ["Boolean", "Part", "Right", "Side", "Stream"];

#[rustfmt::skip]
pub const FAMILIES: [Family; 8] = [
    Family { name: "SessionRequest", title: "Session messages from a member", ids: 1..=49, from_venue: false },
    Family { name: "SessionReply", title: "Session messages from the venue", ids: 50..=99, from_venue: true },
    Family { name: "Request", title: "Requests", ids: 100..=199, from_venue: false },
    Family { name: "Report", title: "Reports", ids: 200..=299, from_venue: true },
    Family { name: "FeedMessage", title: "Feed messages", ids: 300..=399, from_venue: true },
    Family { name: "DepthMessage", title: "Messages of the depth stream", ids: 400..=419, from_venue: true },
    Family { name: "FeedControl", title: "Packets and replies of the feed", ids: 420..=449, from_venue: true },
    Family { name: "FeedRequest", title: "Requests to the feed's TCP service", ids: 450..=499, from_venue: false },
];

impl Schema {
    pub fn parse(xml: &str) -> Self {
        let document = Document::parse(xml).unwrap_or_else(|error| panic!("the schema is not XML: {error}"));
        let root = document.root_element();
        let mut types = Vec::new();
        for node in children(root, "types").flat_map(|node| node.children()).filter(Node::is_element) {
            types.push(parse_type(node));
        }
        let message = |node| {
            let id = number(node, "id");
            parse_block(node, &types, FAMILIES.iter().any(|of| of.from_venue && of.ids.contains(&id)))
        };
        let messages = children(root, "message").map(message).collect();
        // The two headers that SBE itself defines are in `wire::frame`.
        types.retain(|of| !matches!(of.name.as_str(), "messageHeader" | "groupSizeEncoding"));
        Self { id: number(root, "id"), version: number(root, "version"), types, messages }
    }

    pub fn family<'a>(&'a self, family: &'a Family) -> impl Iterator<Item = &'a Block> {
        self.messages.iter().filter(|message| family.ids.contains(&message.id))
    }
}

impl Type {
    pub fn size(&self) -> usize {
        match &self.kind {
            Kind::Integer { integer, .. } | Kind::Enum { integer, .. } => integer.size,
            Kind::Text { length } => *length,
            Kind::Composite { fields } => size_of_fields(fields),
        }
    }

    pub fn is_optional(&self) -> bool {
        self.base_name() != self.name
    }

    /// Whether it is an enumeration with a value `Other`, which stands for all that a later version adds.
    pub fn has_other(&self) -> bool {
        matches!(&self.kind, Kind::Enum { values, .. } if values.iter().any(|value| value.name == "Other"))
    }

    fn may_grow(&self) -> bool {
        matches!(self.kind, Kind::Enum { .. }) && !COMPLETE.contains(&self.base_name())
    }

    /// Its name without the prefix that marks a type as nullable.
    pub fn base_name(&self) -> &str {
        self.name.strip_prefix("Optional").unwrap_or(&self.name)
    }
}

impl Integer {
    fn parse(name: &str) -> Self {
        let bits =
            name.trim_start_matches('u').strip_prefix("int").and_then(|bits| bits.parse::<usize>().ok());
        let bits = bits.unwrap_or_else(|| panic!("{name} is not an integer type"));
        Self { signed: !name.starts_with('u'), size: bits / 8 }
    }

    pub fn sbe_name(self) -> String {
        format!("{}int{}", if self.signed { "" } else { "u" }, self.size * 8)
    }
}

pub fn size_of_fields(fields: &[Field]) -> usize {
    fields.iter().map(|field| field.of.size()).sum()
}

/// Fields in wire order with their offsets, a composite's members standing in for it.
pub fn flatten(fields: &[Field]) -> Vec<(usize, &Field)> {
    let leaves = fields.iter().flat_map(|field| match &field.of.kind {
        Kind::Composite { fields } => fields.as_slice(),
        _ => std::slice::from_ref(field),
    });
    leaves.scan(0, |next, field| Some((std::mem::replace(next, *next + field.of.size()), field))).collect()
}

fn parse_type(node: Node) -> Rc<Type> {
    let encoding = || Integer::parse(attribute(node, "encodingType"));
    let kind = match (node.tag_name().name(), node.attribute("primitiveType")) {
        ("type", Some("char")) => Kind::Text { length: number(node, "length") },
        ("type", Some(name)) => {
            Kind::Integer { integer: Integer::parse(name), null: node.attribute("nullValue").map(Into::into) }
        }
        ("enum", _) => Kind::Enum { integer: encoding(), values: parse_values(node) },
        ("composite", _) => {
            let member = |node| Field {
                name: name(node),
                description: description(node),
                of: parse_type(node),
                is_open: false,
            };
            Kind::Composite { fields: children(node, "type").map(member).collect() }
        }
        (other, _) => panic!("<{other}> is not supported"),
    };
    // A composite's members cannot name a type, so they say what they mean.
    let name = node.attribute("semanticType").map_or_else(|| name(node), Into::into);
    Rc::new(Type { name, description: description(node), kind })
}

fn parse_values(node: Node) -> Vec<Value> {
    let value = |node: Node| {
        let number = node.text().and_then(|text| text.parse().ok());
        let number = number.unwrap_or_else(|| panic!("{} needs a number", name(node)));
        Value { name: name(node), description: description(node), number }
    };
    children(node, "validValue").map(value).collect()
}

fn parse_block(node: Node, types: &[Rc<Type>], from_venue: bool) -> Block {
    let field = |node| {
        let wanted = attribute(node, "type");
        let of =
            types.iter().find(|of| of.name == wanted).unwrap_or_else(|| panic!("no type is named {wanted}"));
        let description = node.attribute("description").unwrap_or(&of.description).into();
        let is_open = from_venue && of.may_grow() && !of.has_other();
        Field { name: name(node), description, of: of.clone(), is_open }
    };
    let fields: Vec<_> = children(node, "field").map(field).collect();
    let length = size_of_fields(&fields);
    assert!(number::<usize>(node, "blockLength") == length, "the blockLength of {} is {length}", name(node));
    let groups = children(node, "group").map(|node| parse_block(node, types, from_venue)).collect();
    Block { name: name(node), description: description(node), id: number(node, "id"), fields, groups }
}

fn children<'a, 'x>(node: Node<'a, 'x>, tag: &'a str) -> impl Iterator<Item = Node<'a, 'x>> {
    node.children().filter(move |child| child.tag_name().name() == tag)
}

fn attribute<'a>(node: Node<'a, '_>, name: &str) -> &'a str {
    node.attribute(name).unwrap_or_else(|| panic!("{node:?} has no {name}"))
}

fn number<T: std::str::FromStr>(node: Node, name: &str) -> T {
    attribute(node, name).parse().unwrap_or_else(|_| panic!("the {name} of {node:?} is not a number"))
}

fn name(node: Node) -> String {
    attribute(node, "name").into()
}

fn description(node: Node) -> String {
    node.attribute("description").unwrap_or_default().into()
}
