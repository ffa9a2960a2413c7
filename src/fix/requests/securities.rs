//! Listing instruments, and defining strategies.

use outcry_engine::{
    Contract, Engine, HedgeTerms, Instrument, InstrumentId, Leg, Reject, Request, Right, Side, TraderId,
    catalogue::{self, CATALOGUE, LegFacts, MAX_LEGS},
};
use outcry_transport::fix::{Body, Day, Fault, Fields, tag};

use super::{Asked, Problem, Refusal, terms};
use crate::fix::{office::Office, order::side_code};

/// How many instruments one SecurityList holds.
const FRAGMENT: usize = 100;

impl Office {
    pub(super) fn list_securities(&mut self, trader: TraderId, fields: Fields) -> Result<(), Fault> {
        let id = fields.required(tag::SECURITY_REQ_ID)?;
        let kind = fields.required::<u64>(tag::SECURITY_LIST_REQUEST_TYPE)?;
        let wanted = match kind {
            0 | 2 => fields.required(tag::SYMBOL)?,
            1 => fields.required(tag::SECURITY_TYPE)?,
            _ => "",
        };
        let selects = |engine: &Engine, instrument: &Instrument| match kind {
            0 => instrument.name().as_str() == wanted,
            1 => security_type(instrument.contract()) == wanted,
            2 => {
                engine.product(instrument.product()).is_some_and(|product| product.name().as_str() == wanted)
            }
            _ => kind == 4,
        };
        let mut entries = Vec::new();
        for partition in self.desk.partitions() {
            self.desk.view(partition, |engine| {
                let selected = engine.instruments().filter(|instrument| selects(engine, instrument));
                entries.extend(selected.map(|instrument| describe(Body::fields(), engine, instrument)));
            });
        }
        let head = Body::new("y")
            .with_bytes(tag::SECURITY_REQ_ID, id)
            .with(tag::SECURITY_RESPONSE_ID, self.store.serial());
        if entries.is_empty() {
            let result = if matches!(kind, 0..=2 | 4) { 2 } else { 1 };
            self.post.push((trader, head.clone().with(tag::SECURITY_REQUEST_RESULT, result)));
        }
        for (index, fragment) in entries.chunks(FRAGMENT).enumerate() {
            let body = (head.clone().with(tag::SECURITY_REQUEST_RESULT, 0))
                .with(tag::TOT_NO_RELATED_SYM, entries.len())
                .with(tag::LAST_FRAGMENT, if (index + 1) * FRAGMENT >= entries.len() { 'Y' } else { 'N' })
                .with(tag::NO_RELATED_SYM, fragment.len());
            self.post.push((trader, fragment.iter().fold(body, Body::with_fields)));
        }
        Ok(())
    }

    pub(super) fn define_security(&mut self, trader: TraderId, fields: Fields) -> Result<(), Fault> {
        let label = terms::label(fields, tag::SECURITY_REQ_ID)?;
        if fields.optional::<u64>(tag::NO_LEGS)?.unwrap_or(0) > 0 {
            let requests = self.read_strategy(fields).map(|request| vec![request]);
            return self.proceed(trader, Asked::Define { label }, requests);
        }
        let body = self.definition(&label, self.reference.instrument(fields.required(tag::SYMBOL)?), None);
        self.post.push((trader, body));
        Ok(())
    }

    pub(super) fn definition(
        &mut self,
        id: &[u8],
        place: Option<(u16, InstrumentId)>,
        refusal: Option<&Refusal>,
    ) -> Body {
        let head = Body::new("d")
            .with_bytes(tag::SECURITY_REQ_ID, id)
            .with(tag::SECURITY_RESPONSE_ID, self.store.serial());
        let described = place.and_then(|(partition, id)| {
            self.desk.view(partition, |engine| Some(describe(Body::fields(), engine, engine.instrument(id)?)))
        });
        match (described, refusal) {
            (Some(fields), None) => head.with(tag::SECURITY_RESPONSE_TYPE, 1).with_fields(&fields),
            (_, Some(refusal)) => head.with(tag::SECURITY_RESPONSE_TYPE, 5).with(tag::TEXT, &refusal.text),
            (None, None) => {
                head.with(tag::SECURITY_RESPONSE_TYPE, 6).with(tag::TEXT, Reject::UnknownInstrument)
            }
        }
    }

    /// A message's legs, seen from the buy side, with their partition and their hedge.
    pub(super) fn read_legs(&self, fields: Fields) -> Result<(u16, Vec<Leg>, Option<HedgeTerms>), Problem> {
        let entries = fields.group(tag::NO_LEGS, tag::LEG_SYMBOL)?;
        if entries.len() > MAX_LEGS {
            return Err("a strategy has at most 20 legs".into());
        }
        let (partition, instruments) = self.legs_of(&entries)?;
        let (mut legs, mut hedge) = (Vec::new(), None);
        for (&entry, instrument) in entries.iter().zip(instruments) {
            let size = terms::optional_lots(entry, tag::LEG_RATIO_QTY)?.map_or(1, |lots| lots.get());
            let ratio =
                i32::try_from(size).unwrap_or(i32::MAX) * terms::side(entry, tag::LEG_SIDE)?.sign() as i32;
            legs.push(Leg { instrument, ratio });
            if let Some(delta) = entry.optional(tag::LEG_FACTOR)? {
                hedge = Some(HedgeTerms { delta, price: entry.required(tag::LEG_STRIKE_PRICE)? });
            }
        }
        Ok((partition, legs, hedge))
    }

    /// The request for the strategy market that a message's legs form.
    pub(super) fn read_strategy(&self, fields: Fields) -> Result<(u16, Request<'static>), Problem> {
        let (partition, legs, hedge) = self.read_legs(fields)?;
        let code = match fields.optional(tag::SECURITY_SUB_TYPE)? {
            Some(code) => code,
            None => self.desk.view(partition, |engine| infer_code(engine, &legs)).ok_or(
                "the legs, in this order, form no recognised strategy; give its code in SecuritySubType (762) to learn why",
            )?,
        };
        Ok((partition, Request::CreateStrategy { code, legs: legs.into(), hedge, request_quote: false }))
    }

    /// The instrument of each LegSymbol, and the partition that they share.
    pub(super) fn legs_of(&self, entries: &[Fields]) -> Result<(u16, Vec<InstrumentId>), Problem> {
        let place = |entry: &Fields| Ok(self.instrument(entry.required(tag::LEG_SYMBOL)?)?);
        let (partitions, instruments): (Vec<_>, _) =
            entries.iter().map(place).collect::<Result<_, Problem>>()?;
        match partitions.first() {
            Some(&first) if partitions.iter().all(|&partition| partition == first) => {
                Ok((first, instruments))
            }
            _ => Err("these legs cannot trade together".into()),
        }
    }
}

/// The first code under which the catalogue recognises the legs. The engine has the last word.
fn infer_code(engine: &Engine, legs: &[Leg]) -> Option<char> {
    let facts = |leg: &Leg| {
        let instrument = engine.instrument(leg.instrument)?;
        let contract = match instrument.contract() {
            Contract::Future { expiry } => catalogue::Contract::Future { expiry },
            Contract::Option { expiry, right, strike } => {
                catalogue::Contract::Option { right, expiry, strike }
            }
            Contract::Stock => catalogue::Contract::Stock,
            _ => return None,
        };
        let product = instrument.product();
        let root =
            std::iter::successors(Some(product), |&id| engine.product(id)?.terms().underlying).last()?;
        Some(LegFacts { ratio: leg.ratio, product, root, contract })
    };
    let facts: Vec<_> = legs.iter().map(facts).collect::<Option<_>>()?;
    let terms = engine.product(facts.first()?.product)?.terms();
    let setting = catalogue::Setting { market: terms.market, group: terms.group, front_quarter: None };
    CATALOGUE.iter().map(|row| row.code).find(|&code| catalogue::recognise(code, setting, &facts).is_ok())
}

fn security_type(contract: Contract) -> &'static str {
    match contract {
        Contract::Future { .. } => "FUT",
        Contract::Option { .. } => "OPT",
        Contract::Stock => "CS",
        Contract::Strategy { .. } | Contract::Efp { .. } => "MLEG",
        _ => "NONE",
    }
}

/// The fields come in the dictionary's order, which a repeating group demands.
fn describe(body: Body, engine: &Engine, instrument: &Instrument) -> Body {
    let (listing, contract) = (instrument.listing(), instrument.contract());
    let code = if let Contract::Strategy { code, .. } = contract { Some(code) } else { None };
    let option =
        if let Contract::Option { right, strike, .. } = contract { Some((right, strike)) } else { None };
    let product = engine.product(listing.product);
    let body = body
        .with(tag::SYMBOL, listing.name)
        .with(tag::SECURITY_TYPE, security_type(contract))
        .with_some(tag::SECURITY_SUB_TYPE, code)
        .with_some(tag::MATURITY_DATE, instrument.expiry().map(Day))
        .with_some(tag::PUT_OR_CALL, option.map(|(right, _)| u8::from(right == Right::Call)))
        .with_some(tag::STRIKE_PRICE, option.map(|(_, strike)| strike))
        .with(tag::CONTRACT_MULTIPLIER, listing.multiplier)
        .with_some(tag::SECURITY_DESC, product.map(|product| product.name()))
        .with_some(tag::CURRENCY, product.map(|product| product.terms().currency))
        .with_some(tag::NO_LEGS, Some(instrument.legs().len()).filter(|&count| count > 0));
    let body = instrument.legs().iter().enumerate().fold(body, |body, (index, leg)| {
        let hedge = instrument.hedge().filter(|_| index + 1 == instrument.legs().len());
        body.with_some(tag::LEG_SYMBOL, engine.instrument(leg.instrument).map(|leg| leg.name()))
            .with_some(tag::LEG_FACTOR, hedge.map(|hedge| hedge.delta))
            .with_some(tag::LEG_STRIKE_PRICE, hedge.map(|hedge| hedge.price))
            .with(tag::LEG_RATIO_QTY, leg.ratio.abs())
            .with(tag::LEG_SIDE, side_code(Side::Buy.in_leg(leg.ratio)))
    });
    // FIX 4.4 has no field for the tick.
    body.with(tag::TEXT, format_args!("tick {}", listing.tick))
}
