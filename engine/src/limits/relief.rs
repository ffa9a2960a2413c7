//! Market conditions, and limits that Market Services has widened or lifted (TP 2.1.8, 2.1.9, 2.1.12).

use serde::{Deserialize, Serialize};

use crate::{
    Condition, Engine, Event, LimitKind, MemberId, Price, ProductId, Ratio, Reject, Relief, require,
    values::SCALE,
};

/// Each is for everyone, or for one member.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Reliefs(Vec<(Option<MemberId>, LimitKind, Relief)>);

impl Reliefs {
    /// The widest that applies. With none, the limit is lifted.
    fn factor(&self, member: Option<MemberId>, limit: LimitKind) -> Option<Ratio> {
        let mut applying =
            self.0.iter().filter(|entry| entry.1 == limit && (entry.0.is_none() || entry.0 == member));
        applying.try_fold(Ratio::ONE, |widest, entry| match entry.2 {
            Relief::None => Some(widest),
            Relief::Widened(factor) => Some(widest.max(factor)),
            Relief::Lifted => None,
        })
    }

    #[inline(always)]
    pub(super) fn widen(&self, member: Option<MemberId>, limit: LimitKind, range: Price) -> Option<Price> {
        if self.0.is_empty() {
            Some(range)
        } else {
            self.factor(member, limit).map(|factor| range.times(factor))
        }
    }

    /// Whether the member may exceed a volume or value limit by this much.
    #[cold]
    pub(super) fn excuses(&self, member: MemberId, size: u128, limit: u128) -> bool {
        self.factor(Some(member), LimitKind::Volume).is_none_or(|factor| {
            let (factor, scale) = (factor.units() as u128, SCALE as u128);
            size <= (limit / scale).saturating_mul(factor).saturating_add(limit % scale * factor / scale)
        })
    }

    pub fn describe(&self, product: ProductId, events: &mut Vec<Event>) {
        let public = self.0.iter().filter(|entry| entry.0.is_none());
        events.extend(public.map(|&(member, limit, relief)| Event::Relaxed {
            product,
            member,
            limit,
            relief,
        }));
    }
}

impl Engine {
    pub(crate) fn relax(
        &mut self,
        product: ProductId,
        member: Option<MemberId>,
        limit: LimitKind,
        relief: Relief,
    ) -> Result<(), Reject> {
        self.reference.product(product)?;
        member.map(|member| self.members.member(member)).transpose()?;
        if let Relief::Widened(factor) = relief {
            require((Ratio::ONE..=Ratio::whole(1000)).contains(&factor), Reject::BadSetting)?;
        }
        let reliefs = &mut self.reference[product].reliefs.0;
        reliefs.retain(|entry| (entry.0, entry.1) != (member, limit));
        reliefs.extend((relief != Relief::None).then_some((member, limit, relief)));
        self.emit(Event::Relaxed { product, member, limit, relief });
        Ok(())
    }

    pub(crate) fn declare(&mut self, product: ProductId, condition: Condition) -> Result<(), Reject> {
        self.reference.product(product)?;
        self.reference[product].condition = condition;
        self.refresh_ranges(product);
        self.emit(Event::Declared { product, condition });
        Ok(())
    }
}
