//! Orders, briefly.

use outcry_engine::{ClientOrderId, InstrumentId, Lifetime, Lots, NewOrder, Price, Request, Side};

/// A Day order.
pub fn limit(client: u64, instrument: InstrumentId, side: Side, lots: u32, price: i32) -> Request<'static> {
    Request::New(NewOrder::limit(
        ClientOrderId(client),
        instrument,
        side,
        Lots::new(lots),
        Price::whole(price),
    ))
}

pub fn gtc(client: u64, instrument: InstrumentId, side: Side, lots: u32, price: i32) -> Request<'static> {
    let order =
        NewOrder::limit(ClientOrderId(client), instrument, side, Lots::new(lots), Price::whole(price));
    Request::New(NewOrder { lifetime: Lifetime::Gtc, ..order })
}
