//! Products and instruments.

use outcry_engine::{Action, Contract, Name, Price, Setting};

use crate::script::{
    DEFAULT_ZONE,
    line::{Deed, Scope, Verb},
    settings,
    words::Words,
};

/// How far ahead a product knows of clock changes.
const ZONE_YEARS: u8 = 30;

pub(super) const VERBS: &[Verb] = &[
    Verb { usage: "product P kind=future|option|stock|index tick=T [KEY=VALUE …]", parse: product },
    Verb { usage: "set P KEY=VALUE|none …", parse: set },
    Verb { usage: "list I product=P expiry=DATE reference=PRICE [right=call|put strike=K]", parse: list },
    Verb { usage: "list-efp I future=I2", parse: list_efp },
    Verb {
        usage: "delist I",
        parse: |words, scope| Ok(Deed::Act(Action::Delist(scope.take_instrument(words)?))),
    },
    Verb {
        usage: "market sample|FILE",
        parse: |words, _| {
            let file: String = words.take("market file")?;
            Ok(Deed::Market((file != "sample").then(|| file.into())))
        },
    },
];

fn product(words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let (name, kind): (Name, _) = (words.take("product")?, words.need("kind")?);
    let mut pairs = words.pairs();
    if !pairs.iter().any(|(key, _)| key == "zone") {
        pairs.push(("zone".into(), DEFAULT_ZONE.into()));
    }
    scope.notes.located |= scope.engine()?.product_named(name.as_str()).is_some();
    Ok(Deed::Act(Action::DefineProduct { name, kind, settings: changed(Vec::new(), pairs, scope)?.into() }))
}

fn set(words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let id = scope.take_product(words)?;
    let pairs = words.pairs();
    if pairs.is_empty() {
        return Err("there is no key to set".into());
    }
    let Some(product) = scope.engine()?.product(id) else { return Ok(Deed::Show(Vec::new())) };
    let settings = changed(product.settings().to_vec(), pairs, scope)?.into();
    Ok(Deed::Act(Action::DefineProduct { name: product.name(), kind: product.kind(), settings }))
}

/// Replaces the settings of each key given.
fn changed(
    mut held: Vec<Setting>,
    pairs: Vec<(String, String)>,
    scope: &mut Scope,
) -> Result<Vec<Setting>, String> {
    let products = scope.listings.product_names();
    for (name, value) in pairs {
        if name == "zone" {
            held.retain(|setting| !matches!(setting, Setting::UtcOffset { .. }));
            held.extend(settings::utc_offsets(&settings::zone(&value)?, scope.engine()?.now(), ZONE_YEARS));
            continue;
        }
        let key = settings::all().find(|key| key.name == name);
        held.retain(|setting| key.is_none_or(|key| (key.write)(setting, &products).is_none()));
        if value != "none" || key.is_none() {
            held.extend(settings::parse(&name, &value, &products)?);
        }
    }
    scope.notes.located |=
        held.iter().any(|held| matches!(held, Setting::Underlying(_) | Setting::Constituent { .. }));
    Ok(held)
}

fn list(words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let name = words.take("instrument")?;
    let product = scope.product(&words.need::<String>("product")?);
    let (expiry, reference) = (words.need("expiry")?, words.need("reference")?);
    let contract = match (words.key("right")?, words.key("strike")?) {
        (None, None) => Contract::Future { expiry },
        (Some(right), Some(strike)) => Contract::Option { expiry, right, strike },
        _ => return words.finish().and(Err("an option needs both `right=` and `strike=`".into())),
    };
    Ok(Deed::Act(Action::List { name, product, contract, reference }))
}

fn list_efp(words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let name = words.take("instrument")?;
    let future = scope.instrument(&words.need::<String>("future")?);
    let product = scope.engine()?.instrument(future).map(|future| future.product()).unwrap_or_default();
    Ok(Deed::Act(Action::List { name, product, contract: Contract::Efp { future }, reference: Price::ZERO }))
}
