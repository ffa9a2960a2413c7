//! What Market Services does about reports and trades.

use outcry_engine::{
    Engine,
    wholesale::{Action, BustRequest, HeldReport, Preview, ReportId, Selection},
};

use super::{
    events::{BUST_REQUEST, REPORT, WOULD_BUST, invalidation},
    requests::trade,
};
use crate::script::{
    events::Namer,
    line::{Deed, Scope, Verb},
    shown::Shown,
    values::variant_name,
    words::Words,
};

pub const VERBS: &[Verb] = &[
    Verb { usage: "authorise REPORT", parse: |words, scope| decide(true, words, scope) },
    Verb { usage: "refuse REPORT", parse: |words, scope| decide(false, words, scope) },
    Verb {
        usage: "bust TRADE-ID [exceptional=yes] [preview=yes]",
        parse: |words, scope| {
            let action =
                Action::Bust { trade: trade(words, scope)?, exceptional: words.flag("exceptional")? };
            act_or_preview(action, words, scope)
        },
    },
    Verb {
        usage: "bust-range P [instrument=I] [from=TIMESTAMP] [to=TIMESTAMP] [low=PRICE] [high=PRICE] [exceptional=yes] [preview=yes]",
        parse: bust_range,
    },
    Verb {
        usage: "decline-bust TRADE-ID",
        parse: |words, scope| act(Action::DeclineBust { trade: trade(words, scope)? }),
    },
    Verb { usage: "pending", parse: pending },
];

fn act(action: Action) -> Result<Deed, String> {
    Ok(Deed::Act(outcry_engine::Action::Wholesale(action)))
}

fn decide(authorise: bool, words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    act(Action::Decide { report: ReportId(scope.take_number(words, "report's number")?), authorise })
}

fn bust_range(words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let selection = Selection {
        product: scope.take_product(words)?,
        instrument: words.key::<String>("instrument")?.map(|name| scope.instrument(&name)),
        from: words.key("from")?,
        to: words.key("to")?,
        low: words.key("low")?,
        high: words.key("high")?,
    };
    act_or_preview(Action::BustRange { selection, exceptional: words.flag("exceptional")? }, words, scope)
}

fn act_or_preview(action: Action, words: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    if !words.flag("preview")? {
        return act(action);
    }
    let previews = scope.engine()?.preview(&action).unwrap_or_else(|reason| {
        scope.refuse(reason, reason.to_string());
        Vec::new()
    });
    let namer = Namer { names: scope.names, listings: scope.listings };
    let show = |preview: &Preview| {
        let shown = invalidation(&WOULD_BUST, &preview.invalidation, namer);
        shown.word("executed", preview.executed).with("inside_limits", preview.inside_limits)
    };
    Ok(Deed::Show(previews.iter().map(show).collect()))
}

fn pending(_: &mut Words, scope: &mut Scope) -> Result<Deed, String> {
    let engine: &Engine = scope.engine()?;
    let namer = Namer { names: scope.names, listings: scope.listings };
    let reports = engine.held_reports().flat_map(report_legs);
    Ok(Deed::Show(
        reports.chain(engine.bust_requests().map(|request| bust_request(&request, namer))).collect(),
    ))
}

fn report_legs(report: HeldReport) -> Vec<Shown> {
    let head = REPORT.show().with("report", report.id.0).with("kind", variant_name(&report.kind));
    let head = head
        .with("doubt", variant_name(&report.doubt))
        .word("since", report.since)
        .word_if_any("agreed", report.agreed);
    let legs = report.legs.iter().map(|leg| {
        let shown =
            head.clone().word("instrument", leg.name).with("qty", leg.lots.get()).word("price", leg.price);
        shown.word("buyer", leg.buyer).word("seller", leg.seller)
    });
    legs.collect()
}

fn bust_request(request: &BustRequest, namer: Namer) -> Shown {
    let traders = |agreed| {
        request
            .parties
            .iter()
            .filter(|party| party.1 == agreed)
            .map(|party| party.0.to_string())
            .collect::<Vec<_>>()
    };
    (namer.instrument(&BUST_REQUEST, request.instrument).with("trade", request.trade.0))
        .with("qty", request.lots.get())
        .word("price", request.price)
        .word("since", request.since)
        .with("agreed", traders(true))
        .with("awaited", traders(false))
}
