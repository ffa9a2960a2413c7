use super::*;

const OPTIONS: ProductId = ProductId(1);
const FUTURES: ProductId = ProductId(2);

fn month(number: u32) -> Date {
    format!("{}-{:02}-15", 2027 + (number - 1) / 12, (number - 1) % 12 + 1).parse().unwrap()
}

/// Reads the notation of `examples.txt`, in which `s` is also a stock.
fn legs(text: &str) -> Vec<LegFacts> {
    let leg = |word: &str| {
        let (word, expiry) = word.split_once('@').map_or((word, 3), |(word, at)| (word, at.parse().unwrap()));
        let expiry = month(expiry);
        let option =
            |right| (OPTIONS, Contract::Option { right, expiry, strike: word[3..].parse().unwrap() });
        let (product, contract) = match &word[2..3] {
            "c" => option(Right::Call),
            "p" => option(Right::Put),
            "s" => (FUTURES, Contract::Stock),
            _ => (FUTURES, Contract::Future { expiry }),
        };
        LegFacts { ratio: word[..2].parse().unwrap(), product, root: FUTURES, contract }
    };
    text.split_whitespace().map(leg).collect()
}

fn setting(market: Option<Market>, group: Option<Group>) -> Setting {
    Setting { market, group, front_quarter: Some(month(3)) }
}

fn examples() -> impl Iterator<Item = [&'static str; 6]> {
    let lines =
        include_str!("examples.txt").lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.map(|line| line.split(" | ").collect::<Vec<_>>().try_into().unwrap())
}

fn trading_code(codes: &str) -> char {
    codes.chars().last().unwrap()
}

#[test]
fn every_row_accepts_its_example_and_refuses_its_near_miss() {
    for [name, codes, implies, accepted, near_miss, refusal] in examples() {
        let check = |text| recognise(trading_code(codes), setting(None, None), &legs(text));
        let row = check(accepted).unwrap_or_else(|error| panic!("{name}: {error}"));
        let implied = match row.implies {
            Implies::Nothing => "-",
            Implies::In => "in",
            Implies::InAndOut => "both",
        };
        assert_eq!(
            (row.name, &*format!("{} {}", row.clearing_code, row.code), implied),
            (name, codes, implies)
        );
        assert_eq!(row.hedge.is_some(), accepted.ends_with('u'), "{name}");
        let given = check(near_miss).expect_err(name).to_string();
        assert!(given.starts_with(refusal), "{name}: {given}");
    }
    assert!(examples().map(|[name, ..]| name).eq(CATALOGUE.iter().map(|row| row.name)));
}

#[test]
fn markets_and_groups_follow_the_columns_and_their_notes() {
    use {Group::*, Market::*};
    let places =
        [Paris, Brussels, Lisbon, Amsterdam].map(|market| [Index, Equity, Commodity].map(|g| (market, g)));
    // For each market in turn: index, equity and commodity products.
    for (name, expected) in [
        ("Jelly Roll", "yy- yy- --- yy-"),
        ("Call Spread", "yyy yyy --- yyy"),
        ("Calendar Spread", "yyy yyy yyy yyy"),
        ("Strip", "yy- y-- y-- y--"),
        ("Put Strip", "yyy yyy --- ---"),
        ("Straddle Strip", "y-y yyy --- ---"),
        ("Pack", "--- --- --- y--"),
        ("Iron Condor", "yy- yyy --- yyy"),
        ("Bundle", "--- --- --- ---"),
        ("Iron Condor versus selling Underlying", "yyy yyy --- yyy"),
    ] {
        let [_, codes, _, accepted, ..] = examples().find(|example| example[0] == name).unwrap();
        let mark = |(market, group)| match recognise(
            trading_code(codes),
            setting(Some(market), Some(group)),
            &legs(accepted),
        ) {
            Ok(_) => "y",
            Err(Unrecognised::NotOffered) => "-",
            Err(error) => panic!("{name}: {error}"),
        };
        assert_eq!(places.map(|groups| groups.map(mark).concat()).join(" "), expected, "{name}");
    }
}

#[test]
fn only_equity_options_are_hedged_with_stock() {
    let check = |group| recognise('V', setting(Some(Market::Paris), Some(group)), &legs("+1c100 -1s"));
    assert_eq!(check(Group::Equity).unwrap().hedge, Some(Hedge::SellsDelta));
    assert_eq!(
        check(Group::Index).unwrap_err(),
        Unrecognised::Leg { leg: 2, condition: Condition::Underlying }
    );
}

#[test]
fn legs_from_unrelated_products_are_refused() {
    for (code, text, condition) in
        [('E', "+1f -1f@6", Condition::SameProduct), ('V', "+1c100 -1u", Condition::Underlying)]
    {
        let mut legs = legs(text);
        (legs[1].product, legs[1].root) = (ProductId(9), ProductId(9));
        let refusal = recognise(code, setting(None, None), &legs).unwrap_err();
        assert_eq!(refusal, Unrecognised::Leg { leg: 2, condition });
    }
}

#[test]
fn unknown_codes_and_absurd_counts_are_refused() {
    let check = |code, legs: &[LegFacts]| recognise(code, setting(None, None), legs).unwrap_err();
    assert_eq!(check('?', &legs("+1f -1f@6")), Unrecognised::Code);
    for row in CATALOGUE {
        assert_eq!(check(row.code, &[]), Unrecognised::LegCount(0));
        assert_eq!(check(row.code, &legs(&"+1f ".repeat(300))), Unrecognised::LegCount(255));
    }
}
