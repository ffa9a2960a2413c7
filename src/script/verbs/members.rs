//! Members and their traders, as Market Services see them.

use outcry_engine::{Action, MemberId, Owner, TraderId, TraderTerms};

use super::orders::filter;
use crate::script::{
    line::{Deed, Scope, Verb},
    values::Percent,
    words::Words,
};

pub(super) const VERBS: &[Verb] = &[
    Verb {
        usage: "member M [max-order=LOTS] [max-position=LOTS] [max-strategies=N] [clearer=M2]",
        parse: member,
    },
    Verb {
        usage: "trader TRADER [member=M] [rights=RIGHT,…] [throttle=N] [fix-alias=NAME]", parse: trader
    },
    Verb {
        usage: "maker TRADER P share=PERCENT",
        parse: |words, scope| {
            let (trader, product) = (scope.take_trader(words)?, scope.take_product(words)?);
            Ok(Deed::Act(Action::Maker { trader, product, share: words.need::<Percent>("share")?.0 }))
        },
    },
    Verb {
        usage: "pull TRADER|member=M [product=P] [instrument=I] [side=buy|sell] [quotes=yes]",
        parse: |words, scope| {
            Ok(Deed::ActEverywhere(Action::Pull {
                owner: owner(words, scope)?,
                filter: filter(words, scope)?,
            }))
        },
    },
    Verb { usage: "kill TRADER|member=M", parse: |words, scope| kill(words, scope, true) },
    Verb { usage: "reinstate TRADER|member=M", parse: |words, scope| kill(words, scope, false) },
];

/// The keys that are left out keep their values.
fn member(words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let member: MemberId = words.take("member")?;
    let mut terms = scope.engine()?.member(member).map(|held| *held.terms()).unwrap_or_default();
    words.update("max-order", &mut terms.max_order)?;
    words.update("max-position", &mut terms.max_position)?;
    words.update("max-strategies", &mut terms.max_strategies)?;
    words.update("clearer", &mut terms.clearer)?;
    Ok(Deed::ActEverywhere(Action::DefineMember { member, terms }))
}

fn trader(words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let trader: TraderId = words.take("trader")?;
    let mut terms =
        scope.engine()?.trader(trader).map_or(TraderTerms::of(trader.into()), |held| *held.terms());
    words.update("member", &mut terms.member)?;
    words.update("rights", &mut terms.rights)?;
    words.update("throttle", &mut terms.throttle)?;
    words.update("fix-alias", &mut terms.fix_alias)?;
    Ok(Deed::ActEverywhere(Action::DefineTrader { trader, terms }))
}

fn owner(words: &mut Words, scope: &mut Scope) -> Result<Owner, String> {
    match words.key("member")? {
        Some(member) => Ok(Owner::Member(member)),
        None => scope.take_trader(words).map(Owner::Trader),
    }
}

fn kill(words: &mut Words, scope: &mut Scope, engaged: bool) -> Result<Deed, String> {
    Ok(Deed::ActEverywhere(Action::Kill { owner: owner(words, scope)?, engaged }))
}
