//! What each kind of report consists of.

use std::time::Duration;

use super::packages::ProfId;
use crate::{
    Contract, Reject, Timestamp,
    TradeKind::{self, *},
    wholesale::{Details, MAX_REPORT_LEGS, Refusal, Report, Role, require},
};

/// How far a member's clock may be ahead of the venue's.
const SKEW: Duration = Duration::from_secs(5);

pub(super) fn takes(kind: TradeKind, contract: Contract) -> bool {
    match contract {
        Contract::Future { .. } => kind != ExchangeOfOptions,
        Contract::Option { .. } => !matches!(kind, Basis | ExchangeForSwap | AgainstActuals),
        Contract::Strategy { .. } => kind == GuaranteedCross,
        _ => false,
    }
}

impl Details {
    /// Without what this kind of report has no use for.
    fn for_kind(self, kind: TradeKind) -> Self {
        let Self {
            agreed,
            password,
            package,
            strategy,
            deferral,
            method,
            reference,
            amount,
            member,
            rate,
            flex,
        } = self;
        let none = Self::default();
        match kind {
            Basis | ExchangeForSwap | ExchangeOfOptions => Self { agreed, reference, amount, ..none },
            AgainstActuals => Self { agreed, reference, amount, member, ..none },
            AssetAllocation => Self { agreed, reference, rate, ..none },
            LargeInScale => Self { agreed, password, package, strategy, deferral, ..none },
            Ssti => Self { agreed, password, package, strategy, deferral, method, ..none },
            Flex => Self { agreed, password, deferral, flex, ..none },
            Prof => Self { password, package, ..none },
            _ => none,
        }
    }
}

impl Report<'_> {
    pub(super) fn check_form(&self, now: Timestamp) -> Result<(), Reject> {
        let Self { kind, role, ref legs, details, .. } = *self;
        let (count, both_sides, one_side) = match kind {
            GuaranteedCross => (1..=1, true, false),
            Basis | ExchangeForSwap | ExchangeOfOptions | AgainstActuals => {
                (1..=MAX_REPORT_LEGS, true, false)
            }
            AssetAllocation => (2..=2, true, false),
            LargeInScale | Ssti => (1..=MAX_REPORT_LEGS, true, true),
            Flex => (1..=1, true, true),
            Prof => (1..=1, false, true),
            Regular | Auction | Implied | Efp | RequestForCross => return Err(Refusal::FacilityOff.into()),
        };
        require(count.contains(&legs.len()), Refusal::LegCount)?;
        require(if role == Role::Both { both_sides } else { one_side }, Refusal::WrongRole)?;

        let may_name = role == Role::Both && one_side;
        let unused = details != details.for_kind(kind)
            || !may_name && legs.iter().any(|leg| leg.counterparty.is_some())
            || role == Role::Both && !details.password.is_empty();
        require(!unused, Refusal::UnusedDetail)?;
        require(details.agreed.is_none_or(|agreed| agreed <= now + SKEW), Refusal::AgreedInFuture)?;
        let password = details.password.to_bytes();
        require(role == Role::Both || password.iter().all(u8::is_ascii_alphanumeric), Refusal::BadPassword)?;
        match kind {
            Prof => require(ProfId::read(details.package).is_some(), Refusal::BadPackageId),
            Ssti => require(details.method.is_some(), Refusal::NoMethod),
            Basis | ExchangeForSwap | ExchangeOfOptions | AgainstActuals => {
                require(!details.reference.as_str().trim().is_empty(), Refusal::NoReference)?;
                require(kind != AgainstActuals || details.member.is_some(), Refusal::NoMember)
            }
            _ => Ok(()),
        }
    }
}
