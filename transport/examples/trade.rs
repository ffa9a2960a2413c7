//! Logs on, bids for one lot, and watches the bid appear on the feed.
//!
//! `OUTCRY_PASSWORD=... cargo run -p outcry-transport --example trade -- HOST:PORT TRADER INSTRUMENT PRICE`

use std::{env, error::Error, process::ExitCode, time::Duration};

use outcry_engine::{ClientOrderId, Lots, NewOrder, Request, Side};
use outcry_transport::{
    client::{Client, Login, Subscriber},
    wire::{FeedMessage, Report},
};

fn main() -> ExitCode {
    trade().map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn trade() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let ([address, trader, name, price], Ok(password)) = (&arguments[..], env::var("OUTCRY_PASSWORD")) else {
        return Err("usage: OUTCRY_PASSWORD=... trade HOST:PORT TRADER INSTRUMENT PRICE".into());
    };
    let mut client = Client::connect(Login::new([address.parse()?], trader.parse()?, password))?;

    for partition in client.partitions() {
        let mut feed = Subscriber::connect(client.feed_address(partition).ok_or("the venue has no feed")?)?;
        let Some(instrument) = feed.market().find(name).map(|instrument| instrument.id()) else { continue };

        let bid = NewOrder::limit(ClientOrderId(1), instrument, Side::Buy, Lots::ONE, price.parse()?);
        for report in client.call(partition, &Request::New(bid))? {
            match report {
                Report::OrderAccepted(accepted) => println!("accepted as order {}", accepted.order),
                Report::Fill(fill) => println!("bought {} at {}", fill.lots, fill.price),
                Report::Rejected(rejected) => return Err(rejected.text.as_str().into()),
                _ => {}
            }
        }

        while let Some(message) = feed.receive(Duration::from_secs(5))? {
            if matches!(message, FeedMessage::OrderShown(it) if it.instrument == instrument) {
                break;
            }
        }
        for level in feed.market().book(instrument).into_iter().flat_map(|book| book.bids()).take(5) {
            println!("bid for {} at {}", level.lots, level.price);
        }

        // Logging out cancels Day orders.
        client.logout()?;
        return Ok(());
    }
    Err(format!("{name} is not listed").into())
}
