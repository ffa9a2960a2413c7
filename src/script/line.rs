//! From a line's words to the deed that it asks for.

use std::{path::PathBuf, time::Duration};

use outcry_engine::{
    Action, ClientOrderId, Engine, InstrumentId, Name, ProductId, Reject, Request, Timestamp, TraderId,
};

use super::{
    events,
    names::{Listings, Names},
    shown::Shown,
    values::Word,
    verbs,
    words::Words,
};
use crate::{
    exit::BadInput,
    text::{quoted, unknown},
};

#[derive(Debug)]
pub enum Deed {
    /// An action of Market Services in one partition.
    Act(Action<'static>),
    /// An action that every partition takes, unless the line names a product or an instrument.
    ActEverywhere(Action<'static>),
    Ask(Request<'static>),
    /// The answer to a question, or a refusal that needed no engine.
    Show(Vec<Shown>),
    Logon {
        password: Option<String>,
    },
    Logout,
    At(Timestamp),
    Wait(Duration),
    /// Lists the products of a market file, or of the sample market.
    Market(Option<PathBuf>),
    Restart {
        down: Duration,
    },
}

pub struct Verb {
    /// The verb, then its words. Brackets mark what may be left out.
    pub usage: &'static str,
    pub parse: fn(&mut Words, &mut Scope) -> Result<Deed, String>,
}

impl Verb {
    pub fn name(&self) -> &'static str {
        self.usage.split(' ').next().unwrap_or_default()
    }

    /// Whether a live venue takes it from an operator.
    pub fn is_live(&self) -> bool {
        !matches!(self.name(), "at" | "wait" | "restart" | "market")
    }

    /// A line of help for each verb.
    pub fn usages(verbs: impl Iterator<Item = &'static Self>) -> String {
        verbs.map(|verb| format!("  {}", verb.usage)).collect::<Vec<_>>().join("\n")
    }
}

/// A line whose verb is known. Its other words mean something only in a partition.
#[derive(Clone)]
pub struct Line {
    pub trader: Option<TraderId>,
    pub verb: &'static Verb,
    /// From `partition=N`.
    pub partition: Option<u16>,
    pub(super) text: String,
    words: Words,
}

/// What a line means in one partition.
#[derive(Debug)]
pub struct Reading {
    pub deed: Deed,
    pub notes: Notes,
}

/// What a verb came across, besides its deed.
#[derive(Debug, Default)]
pub struct Notes {
    /// Whether it named a product or an instrument of this partition.
    pub located: bool,
    /// Whether it named one that this partition lacks.
    pub lost: bool,
    /// Whether it gave a number, such as a trade's, that means something else in each partition.
    pub local: bool,
    /// The first order label on the line.
    pub client: Option<ClientOrderId>,
    /// The script's name for the strategy that it asks for.
    pub alias: Option<Name>,
    /// The other traders that it named.
    pub traders: Vec<TraderId>,
    refusal: Option<(Reject, String)>,
}

impl Line {
    /// `None` for a line with only a comment. `speaker` is the trader of a line that names none.
    pub fn parse(text: &str, speaker: Option<TraderId>) -> Result<Option<Self>, String> {
        let mut words = Words::split(text)?;
        if words.is_empty() {
            return Ok(None);
        }
        let first: String = words.take("command")?;
        let find =
            |mut verbs: verbs::Table, name: &str| verbs.find(|verb| verb.name().eq_ignore_ascii_case(name));
        let for_trader = words.peek(0).and_then(|name| find(verbs::of_traders(), name));
        let (trader, verb) = if let Some(verb) = for_trader.filter(|_| first.parse::<TraderId>().is_ok()) {
            words.skip(verb.name());
            (first.parse().ok(), verb)
        } else if let Some(verb) = speaker.and_then(|_| find(verbs::of_traders(), &first)) {
            (speaker, verb)
        } else if let Some(verb) = find(verbs::of_operators(), &first) {
            (None, verb)
        } else if for_trader.is_some() {
            return Err(format!("the trader {} is not three capital letters or digits", quoted(&first)));
        } else if find(verbs::of_traders(), &first).is_some() {
            return Err(format!("a trader comes before {}, as in `AAA {first} …`", quoted(&first)));
        } else if first.parse::<TraderId>().is_ok() {
            return Err(unknown(
                "request",
                &words.take::<String>("request")?,
                verbs::of_traders().map(Verb::name),
            ));
        } else {
            let spoken = verbs::of_traders().filter(|_| speaker.is_some());
            let cause = unknown("command", &first, verbs::of_operators().chain(spoken).map(Verb::name));
            let advice = if cause.ends_with('?') { "" } else { "; a title or a note starts with #" };
            return Err(cause + advice);
        };
        Ok(Some(Self { trader, verb, partition: words.key("partition")?, text: text.into(), words }))
    }

    pub(super) fn read(&self, listings: &dyn Listings, names: &mut Names) -> Result<Reading, String> {
        let mut words = self.words.clone();
        let mut scope = Scope { listings, names, notes: Notes::default() };
        let deed = (self.verb.parse)(&mut words, &mut scope).and_then(|deed| words.finish().map(|()| deed));
        let deed = deed.map_err(|cause| self.with_usage(cause))?;
        let Scope { names, mut notes, .. } = scope;
        let deed = notes.refusal.take().map_or(deed, |(reason, detail)| {
            let order = notes.client.map(|client| names.label(client));
            Deed::Show(vec![events::rejected(reason, self.trader, order).with("detail", detail)])
        });
        Ok(Reading { deed, notes })
    }

    /// The line's reading in the one partition that it points to, or else in each.
    pub(super) fn locate(
        &self,
        partitions: &[u16],
        mut read: impl FnMut(u16) -> Result<Reading, String>,
    ) -> Result<Vec<(u16, Reading)>, BadInput> {
        if let Some(number) = self.partition.filter(|number| !partitions.contains(number)) {
            return Err(BadInput(unknown(
                "partition",
                &number.to_string(),
                partitions.iter().map(u16::to_string),
            )));
        }
        let candidates =
            partitions.iter().filter(|&&number| self.partition.is_none_or(|given| given == number));
        let (mut readings, mut fault) = (Vec::new(), None);
        for &number in candidates {
            match read(number) {
                Ok(reading) if reading.notes.located && !reading.notes.lost => {
                    return Ok(vec![(number, reading)]);
                }
                Ok(reading) => readings.push((number, reading)),
                Err(cause) => fault = Some(cause),
            }
        }
        fault.map_or(Ok(()), |cause| Err(BadInput(cause)))?;
        // The refusal that helps most is from the partition that knows some of the names, or a near one.
        let suggests = |deed: &Deed| matches!(deed, Deed::Show(events) if events.iter().any(|it| it.spelt("detail").ends_with('?')));
        if readings.iter().any(|(_, reading)| reading.notes.lost) {
            readings.sort_by_key(|(_, reading)| (!reading.notes.located, !suggests(&reading.deed)));
            readings.truncate(1);
        }
        Ok(readings)
    }

    pub(super) fn needs_partition() -> BadInput {
        BadInput("the venue has several partitions; say which with partition=N".into())
    }

    fn with_usage(&self, cause: String) -> String {
        if cause.contains("; ") {
            return cause;
        }
        let trader = self.trader.map(|trader| format!("{trader} ")).unwrap_or_default();
        format!("{cause}; the form is `{trader}{}`", self.verb.usage)
    }
}

/// Adds one partition's events to those of the others, without what they all say alike.
pub(super) fn merge(shown: &mut Vec<Shown>, mut more: Vec<Shown>) {
    more.retain(|event| event.get("instrument").is_some() || !shown.contains(event));
    shown.append(&mut more);
}

/// What a verb may look up. A name that is not listed is no fault of spelling: it makes a
/// `rejected` event, once the rest of the line has been read.
pub struct Scope<'a> {
    pub listings: &'a dyn Listings,
    pub names: &'a mut Names,
    pub notes: Notes,
}

impl<'a> Scope<'a> {
    pub fn engine(&self) -> Result<&'a Engine, String> {
        self.listings.engine().ok_or_else(|| "this is for Market Services; use `outcry admin`".into())
    }

    pub fn refuse(&mut self, reason: Reject, detail: String) {
        self.notes.refusal.get_or_insert((reason, detail));
    }

    pub fn instrument(&mut self, name: &str) -> InstrumentId {
        let found = self.names.find(name, self.listings);
        if found.is_none() {
            let known = self.listings.instrument_names().into_iter().chain(self.names.aliases());
            let others = known.map(|known| known.to_string()).filter(|known| known != name);
            let detail = unknown("instrument", name, others);
            self.refuse(Reject::UnknownInstrument, detail);
        }
        self.locate(found).unwrap_or_default()
    }

    pub fn product(&mut self, name: &str) -> ProductId {
        let known = self.listings.product_names();
        let found = (0..u16::MAX).zip(&known).find(|(_, known)| known.as_str() == name).map(|(id, _)| id);
        if found.is_none() {
            self.refuse(Reject::UnknownProduct, unknown("product", name, known.iter().map(Name::as_str)));
        }
        ProductId(self.locate(found).unwrap_or(u16::MAX))
    }

    fn locate<T>(&mut self, found: Option<T>) -> Option<T> {
        *(if found.is_some() { &mut self.notes.located } else { &mut self.notes.lost }) = true;
        found
    }

    pub fn client(&mut self, label: &str) -> ClientOrderId {
        let client = self.names.client(label);
        self.notes.client.get_or_insert(client);
        client
    }

    pub fn trader(&mut self, word: &str) -> Result<TraderId, String> {
        let trader = TraderId::from_word(word).map_err(|cause| format!("trader: {cause}"))?;
        self.notes.traders.push(trader);
        Ok(trader)
    }

    pub fn take_instrument(&mut self, words: &mut Words) -> Result<InstrumentId, String> {
        Ok(self.instrument(&words.take::<String>("instrument")?))
    }

    pub fn take_product(&mut self, words: &mut Words) -> Result<ProductId, String> {
        Ok(self.product(&words.take::<String>("product")?))
    }

    pub fn take_client(&mut self, words: &mut Words) -> Result<ClientOrderId, String> {
        Ok(self.client(&words.take::<String>("order label")?))
    }

    /// A number that the partition gave out, such as a trade's.
    pub fn take_number(&mut self, words: &mut Words, what: &str) -> Result<u64, String> {
        self.notes.local = true;
        words.take(what)
    }

    pub fn take_trader(&mut self, words: &mut Words) -> Result<TraderId, String> {
        self.trader(&words.take::<String>("trader")?)
    }
}
