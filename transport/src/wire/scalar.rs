//! Single values, to and from their form on the wire.

use outcry_engine::{
    ClientOrderId, Date, InstrumentId, Lots, MemberId, OrderId, Price, ProductId, Ratio, Text, Timestamp,
    TradeId, TraderId,
    wholesale::{CrossId, ReportId},
};

use super::DecodeError;

pub(super) trait Scalar<Raw>: Sized {
    fn to_wire(self) -> Raw;
    fn from_wire(raw: Raw) -> Option<Self>;
}

#[inline]
pub(super) fn checked<Raw, T: Scalar<Raw>>(raw: Raw, field: &'static str) -> Result<T, DecodeError> {
    T::from_wire(raw).ok_or(DecodeError::Field(field))
}

macro_rules! scalars {
    ($($type:ty as $raw:ty: |$value:ident| $to_wire:expr, $from_wire:expr;)*) => {$(
        impl Scalar<$raw> for $type {
            #[inline]
            fn to_wire(self) -> $raw {
                let $value = self;
                $to_wire
            }

            #[inline]
            fn from_wire($value: $raw) -> Option<Self> {
                $from_wire
            }
        }
    )*};
}

// Whether a price or a quantity is in range is for the engine to say, with a reason.
scalars! {
    u8 as u8: |it| it, Some(it);
    u16 as u16: |it| it, Some(it);
    u32 as u32: |it| it, Some(it);
    u64 as u64: |it| it, Some(it);
    i32 as i32: |it| it, Some(it);
    bool as u8: |it| it.into(), (it <= 1).then_some(it == 1);
    char as [u8; 1]: |it| [u8::try_from(it).unwrap_or(u8::MAX)], it[0].is_ascii().then_some(it[0].into());
    Price as i64: |it| it.units(), Some(Self::from_units(it));
    Ratio as i64: |it| it.units(), Some(Self::from_units(it));
    Lots as u32: |it| it.get(), Some(Self::new(it));
    Date as u16: |it| it.days(), Some(Self::from_days(it));
    Timestamp as u64: |it| it.nanos(), Some(Self::from_nanos(it));
    ProductId as u16: |it| it.0, Some(Self(it));
    InstrumentId as u32: |it| it.0, Some(Self(it));
    OrderId as u64: |it| it.0, Some(Self(it));
    ClientOrderId as u64: |it| it.0, Some(Self(it));
    TradeId as u64: |it| it.0, Some(Self(it));
    CrossId as u64: |it| it.0, Some(Self(it));
    ReportId as u64: |it| it.0, Some(Self(it));
    MemberId as [u8; 3]: |it| it.to_bytes(), Self::from_bytes(it);
    Option<MemberId> as [u8; 3]: |it| it.map_or([0; 3], MemberId::to_bytes),
        if it[0] == 0 { Some(None) } else { MemberId::from_bytes(it).map(Some) };
    TraderId as [u8; 3]: |it| it.to_bytes(), Self::from_bytes(it);
    Option<TraderId> as [u8; 3]: |it| it.map_or([0; 3], TraderId::to_bytes),
        if it[0] == 0 { Some(None) } else { TraderId::from_bytes(it).map(Some) };
}

impl<const N: usize> Scalar<[u8; N]> for Text<N> {
    #[inline]
    fn to_wire(self) -> [u8; N] {
        self.to_bytes()
    }

    #[inline]
    fn from_wire(raw: [u8; N]) -> Option<Self> {
        Self::from_bytes(raw)
    }
}
