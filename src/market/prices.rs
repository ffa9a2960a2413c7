//! A CSV file of the prices of stocks and indices, as a spreadsheet or a vendor writes it.

use outcry_engine::Price;
use serde::Serialize;

use crate::{
    exit::BadInput,
    script::values::Word,
    text::{Text, quoted},
};

const MAX_ROWS: usize = 10_000;
/// The headings of the two columns, most telling first.
const NAMES: &[&str] = &[
    "instrument",
    "symbol",
    "ticker",
    "stock",
    "index",
    "product",
    "underlying",
    "code",
    "mnemonic",
    "security",
    "name",
    "symbole",
    "valeur",
    "nom",
    "symbool",
    "fonds",
    "naam",
];
const PRICES: &[&str] = &[
    "price",
    "close",
    "closing price",
    "close price",
    "closing",
    "last",
    "last price",
    "cours",
    "clôture",
    "dernier",
    "prix",
    "koers",
    "slotkoers",
    "kurs",
    "schlusskurs",
];
/// What a title says, besides the headings of a price.
const TITLES: &[&str] = &["prices", "closes", "koersen", "slotkoersen", "kurse"];
const HEADER_ADVICE: &str = "; if this row is a header, write `name,price`, and if a title, start it with #";

#[derive(Debug, Serialize)]
pub struct Row {
    pub line: usize,
    #[serde(rename = "instrument")]
    pub name: String,
    pub price: Price,
}

/// Reads rows of a name and a price. With a header, the file may have other columns too.
pub(super) fn read(text: &Text) -> Result<Vec<Row>, BadInput> {
    let mut rows = fields(text)?;
    let column = |fields: &[String], headings: &[&str]| {
        headings.iter().find_map(|heading| fields.iter().position(|field| words(field).join(" ") == *heading))
    };
    let columns = |fields: &[String]| Some((column(fields, NAMES)?, column(fields, PRICES)?, fields.len()));
    let header = rows.iter().enumerate().find_map(|(at, (_, fields))| Some((at, columns(fields)?)));
    let titles = rows.iter().take_while(|(_, fields)| is_title(fields)).count();
    let (skipped, (name, price, width)) =
        header.map_or((titles, (0, 1, 2)), |(at, columns)| (at + 1, columns));
    let is_data = |fields: &[String]| {
        fields.len() > 1 && fields.get(price).is_some_and(|word| number(word, true).is_ok())
    };
    if let Some((line, _)) = rows.drain(..skipped).find(|(_, fields)| is_data(fields)) {
        return Err(text.error(line, "this price stands above the header; move the header to the top"));
    }
    let has_decimal_commas =
        rows.iter().any(|(_, fields)| fields.get(price).is_some_and(|word| is_decimal_comma(word)));
    let mut read: Vec<Row> = Vec::new();
    for (line, fields) in rows {
        let has_number = fields.iter().any(|field| field.starts_with(|c: char| c.is_ascii_digit()));
        let or_header = if header.is_none() && read.is_empty() && !has_number { HEADER_ADVICE } else { "" };
        let (Some(name), Some(price), true) = (fields.get(name), fields.get(price), fields.len() <= width)
        else {
            let advice = if fields.len() > width {
                "; a comma in a number, or a column with no heading, adds one"
            } else {
                or_header
            };
            return Err(text.error(
                line,
                format!("a row needs a name and a price in {width} fields, not {}{advice}", fields.len()),
            ));
        };
        let price = number(price, has_decimal_commas).map_err(|cause| text.error(line, cause + or_header))?;
        if name.is_empty() {
            return Err(text.error(line, "this price has no name"));
        }
        if let Some(first) = read.iter().find(|row| row.name == *name) {
            return Err(
                text.error(line, format!("{} is on line {} too; keep one price", quoted(name), first.line))
            );
        }
        read.push(Row { line, name: name.clone(), price });
    }
    if read.is_empty() {
        return Err(text.error(1, "the file has no prices; write rows like `ING,20.15`"));
    }
    Ok(read)
}

/// A heading's words in lower case, without a unit in brackets.
fn words(field: &str) -> Vec<String> {
    let heading = field.split(['(', '[']).next().unwrap_or_default();
    heading.split([' ', '_']).filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

/// Whether a row above the first price is a title. One that could be a name with a mistyped or missing
/// price is not, so that it is refused.
fn is_title(fields: &[String]) -> bool {
    let first = &fields[0];
    let words: Vec<_> = first.split([' ', ',', ';', '\t', '|']).filter(|word| !word.is_empty()).collect();
    let has = |known: &[&str]| words.iter().any(|word| known.contains(&&*word.to_lowercase()));
    let is_numeric = |word: &str| word.starts_with(|c: char| c.is_ascii_digit());
    let tells_of_prices = has(TITLES) || words.len() > 1 && has(PRICES);
    match (fields.get(1), &words[..]) {
        (Some(price), _) => tells_of_prices && number(price, true).is_err(),
        (None, [only]) => tells_of_prices || is_numeric(only) || only.starts_with("sep="),
        (None, [name, price @ ..]) => {
            tells_of_prices || is_numeric(name) || !price.iter().all(|word| is_numeric(word))
        }
        (None, []) => true,
    }
}

/// The rows that are neither empty nor comments, with their lines, and without empty fields at the end.
fn fields(text: &Text) -> Result<Vec<(usize, Vec<String>)>, BadInput> {
    let mut rows = Vec::new();
    for record in text.csv().records() {
        let record = record.map_err(|error| text.error(1, error))?;
        // A record's position is where the one before ended, so blank lines come after it.
        let (line, start) = record.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        let line = line + text.as_str().bytes().skip(start).take_while(|&byte| byte == b'\n').count();
        let mut fields: Vec<String> =
            record.iter().map(|field| field.trim_matches('"').trim().into()).collect();
        fields.truncate(fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1));
        if rows.len() == MAX_ROWS {
            return Err(text.error(line, format!("a file holds at most {MAX_ROWS} prices; split it")));
        }
        if fields.first().is_some_and(|first| !first.starts_with('#')) {
            rows.push((line, fields));
        }
    }
    Ok(rows)
}

/// Whether the word has a comma that cannot be a thousands separator.
fn is_decimal_comma(word: &str) -> bool {
    let is_decimal = |(whole, tail): (&str, &str)| {
        (tail.len() != 3 || whole == "0") && !word.contains('.') && !tail.contains(',')
    };
    word.split_once(',').is_some_and(is_decimal)
}

/// Reads `7,512.25`, `7.512,25` or `7 512,25`: with two different marks, the last is the decimal one.
fn without_groups(word: &str) -> Option<String> {
    let (whole, decimals) = word.rsplit_once([',', '.'])?;
    let mark = [',', '.', ' ']
        .into_iter()
        .find(|&mark| whole.contains(mark) && !word[whole.len()..].starts_with(mark))?;
    let is_grouped = whole.split(mark).skip(1).all(|group| group.len() == 3);
    is_grouped.then(|| format!("{}.{decimals}", whole.replace(mark, "")))
}

fn number(word: &str, has_decimal_commas: bool) -> Result<Price, String> {
    let plain = without_groups(word);
    let word = plain.as_deref().unwrap_or(word);
    let price = match word.split_once('.') {
        Some((whole, tail)) if has_decimal_commas && plain.is_none() && tail.len() == 3 && whole != "0" => {
            return Err(format!(
                "the point in {} is ambiguous, as other rows have decimal commas; use one mark",
                quoted(word)
            ));
        }
        _ if is_decimal_comma(word) => Price::from_word(&word.replace(',', "."))?,
        _ => Price::from_word(word)?,
    };
    if price > Price::ZERO && price.in_range() {
        return Ok(price);
    }
    Err(format!("{} is not a price above zero and up to {}", quoted(word), Price::MAX))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn prices(file: &str) -> String {
        match read(&Text::decode("f", file.as_bytes()).unwrap()) {
            Ok(rows) => rows.iter().map(|row| format!("{}={} ", row.name, row.price)).collect(),
            Err(error) => error.0,
        }
    }

    #[test]
    fn every_layout_gives_the_same_prices() {
        for file in [
            "ING,20.15\nAEX,900",
            "Closing prices,\r\n,\r\n ING , 20.15,\r\n\r\nAEX,900\r\n",
            "sep=;\nName;Price\nING;20,15\nAEX;900",
            "Prices of 4 January, 2027\nDate\tClose\tTicker\n2027-01-04\t20.15\tING\n2027-01-04\t900\tAEX",
            "Symbol,Last Price\nING,20.15\nAEX,900",
            "Ticker,Price Change,closing_price (EUR)\nING,1,20.15\nAEX,2,900",
            "Code;Cours\nING;20,15\nAEX;900",
            "Closing prices, 4 January\nING,20.15\nAEX,900",
            "Closing prices, 4 January\nING;20,15\nAEX;900,0",
            "sep=;\nEuronext Amsterdam\n2027-01-04\nING;20,15\nAEX;900",
            "# from the vendor\n\"ING\", \"20.15\"\nAEX,900.00",
        ] {
            assert_eq!(prices(file), "ING=20.15 AEX=900 ", "{file}");
        }
    }

    #[test]
    fn thousands_are_read_where_a_second_mark_tells_them_apart() {
        assert_eq!(prices("A;7,512.25\nB;7.512,25\nC;7 512,250"), "A=7512.25 B=7512.25 C=7512.25 ");
        assert!(prices("A;7,51.25").starts_with("f:1: "));
    }

    #[test]
    fn doubtful_rows_are_refused_with_their_line() {
        for (file, error) in [
            ("A;1\n\n\nB;7,500", "f:4: the comma in `7,500` is ambiguous"),
            ("A;1,5\nB;7.500", "f:2: the point in `7.500` is ambiguous"),
            ("A,7,500", "f:1: a row needs a name and a price in 2 fields, not 3; a comma in a number"),
            ("A,n/a\nB,2", "f:1: `n/a` is not a decimal number"),
            ("ING,2O.15\nB,2", "f:1: `2O.15` is not a decimal number"),
            ("INDEX,9OO\nB,2", "f:1: `9OO` is not a decimal number"),
            ("Closing prices, 4 January\nING,twenty\nB,2", "f:2: `twenty` is not a decimal number"),
            ("ING,\nB,2", "f:1: a row needs a name and a price in 2 fields, not 1"),
            ("ING 20.15\nB,2", "f:1: a row needs a name and a price in 2 fields, not 1"),
            (
                "Symbol,Volume\nB,2",
                "f:1: `Volume` is not a decimal number, such as 7500.5; if this row is a header",
            ),
            ("A,1\nname,price\nB,2", "f:1: this price stands above the header"),
            ("A,1\nA,2", "f:2: `A` is on line 1 too"),
            ("A,0", "f:1: `0` is not a price above zero"),
            ("name,price", "f:1: the file has no prices"),
        ] {
            assert!(prices(file).starts_with(error), "{file}: {}", prices(file));
        }
    }
}
