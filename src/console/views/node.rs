//! The node itself, and who is connected to it.

use outcry_engine::{Rights as TraderRights, Trader};
use outcry_transport::gateway::Roster;
use serde_json::{Value, json};

use super::{Choices, Console, MAX_ROWS, millis, services};
use crate::{
    console::metrics::{cluster_status, commit_policy, disk_space, pools},
    venue::{Operator, Rights, lock},
};

/// What every screen's frame shows.
pub(super) fn overview(console: &Console, operator: &Operator) -> Value {
    let desk = &console.desk;
    let partitions = desk.partitions();
    let sessions = desk.glance(partitions[0], |state| {
        state.replica.engine().traders().filter(|trader| trader.logged_on()).count()
    });
    let waiting =
        |&partition: &u16| desk.glance(partition, |state| services::waiting(state.replica.engine()));
    let cluster = cluster_status(desk);
    let sample = lock(&console.samples).recent.back().copied();
    json!({
        "operator": operator.name,
        "may_act": operator.rights == Rights::Act,
        "time": millis(desk.now()),
        "sessions": sessions,
        "sample": sample,
        "records": partitions.iter().map(|&partition| desk.journal(partition).committed()).sum::<u64>(),
        "policy": commit_policy(desk, cluster.as_ref()),
        "warnings": cluster.map(|status| status.alerts),
        "waiting": partitions.iter().map(waiting).sum::<usize>(),
        "version": env!("CARGO_PKG_VERSION"),
    })
}

pub(super) fn system(console: &Console) -> Value {
    let desk = &console.desk;
    let partition = |partition| {
        let (journal, gauges) = (desk.journal(partition), desk.gauges(partition));
        desk.glance(partition, |state| {
            let (engine, position) = (state.replica.engine(), state.replica.position());
            let pools = pools(engine.usage()).into_iter().zip(pools(engine.capacity()));
            let pools =
                pools.map(|((name, used), (_, size))| json!({ "name": name, "used": used, "size": size }));
            let rejections =
                state.tally.rejections.values().map(|(reason, count)| json!([reason.to_string(), count]));
            json!({
                "partition": partition,
                "epoch": position.epoch,
                "released": gauges.released.get(),
                "committed": journal.committed(),
                "synced": journal.synced(),
                "written": journal.written(),
                "pools": pools.collect::<Vec<_>>(),
                "rejections": rejections.collect::<Vec<_>>(),
            })
        })
    };
    let gateways = desk.gateways().into_iter().map(|counters| {
        json!({
            "connections": counters.connections.get(),
            "sessions": counters.sessions.get(),
            "requests": counters.requests.get(),
            "reports": counters.reports.get(),
            "throttled": counters.throttled.get(),
            "bad_logons": counters.bad_logons.get(),
        })
    });
    let samples = lock(&console.samples).recent.clone();
    json!({
        "profile": desk.config().profile,
        "cluster": cluster_status(desk),
        "disk": disk_space(desk),
        "samples": samples,
        "partitions": desk.partitions().into_iter().map(partition).collect::<Vec<_>>(),
        "gateways": gateways.collect::<Vec<_>>(),
    })
}

pub(super) fn members(console: &Console, choices: &Choices) -> Value {
    let (desk, partitions) = (&console.desk, console.desk.partitions());
    let (total, mut rows) = desk.glance(partitions[0], |state| {
        let engine = state.replica.engine();
        let is_wanted = |trader: &&Trader| choices.admits(&format!("{} {}", trader.id(), trader.terms().member));
        let mut traders: Vec<_> = engine.traders().filter(is_wanted).collect();
        traders.sort_by_key(|trader| (trader.terms().member.to_bytes(), trader.id().to_bytes()));
        let row = |trader: &&Trader| {
            let (terms, member) = (trader.terms(), engine.member(trader.terms().member));
            let rights = TraderRights::NAMED.iter().filter(|(_, right)| terms.rights.contains(*right));
            let via = desk.roster().gateway(trader.id()).map(|gateway| match gateway {
                Roster::ELSEWHERE => "FIX".into(),
                _ => format!("SBE gateway {gateway}"),
            });
            let row = json!({
                "trader": trader.id(),
                "member": terms.member,
                "via": via,
                "killed": trader.killed(),
                "member_killed": member.map(|member| member.killed()),
                "limits": member.map(|member| member.terms()),
                "rights": (terms.rights != TraderRights::ALL).then(|| rights.map(|(name, _)| name).collect::<Vec<_>>()),
            });
            (trader.id(), row, 0, 0)
        };
        (traders.len(), traders.iter().take(MAX_ROWS).map(row).collect::<Vec<_>>())
    });
    for partition in partitions {
        desk.glance(partition, |state| {
            let engine = state.replica.engine();
            for (trader, _, orders, requests) in &mut rows {
                *orders += engine.orders_of(*trader).count();
                *requests += engine.trader(*trader).map_or(0, Trader::last_request);
            }
        });
    }
    let rows = rows.into_iter().map(|(_, mut row, orders, requests)| {
        (row["orders"], row["requests"]) = (orders.into(), requests.into());
        row
    });
    json!({ "total": total, "traders": rows.collect::<Vec<_>>() })
}
