//! Text files as people save them. Scripts, market files and imported CSV are all decoded here.

use std::{fmt::Display, fs::File, io::Read, path::Path};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use serde::de::DeserializeOwned;

use crate::exit::BadInput;

/// A decoded file, with `\n` line ends, that can name its own lines in errors.
#[derive(Debug, Clone)]
pub struct Text {
    name: String,
    body: String,
}

impl Text {
    /// Reads a file of at most `max_mib` MiB. The path `-` is standard input.
    pub fn read(path: &Path, max_mib: u64) -> Result<Self, BadInput> {
        let stdin = path == Path::new("-");
        let name = if stdin { "stdin".into() } else { printable(&path.to_string_lossy()) };
        let limit = max_mib << 20;
        let mut bytes = Vec::new();
        let read = if stdin {
            std::io::stdin().take(limit + 1).read_to_end(&mut bytes)
        } else {
            File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        };
        read.map_err(|error| BadInput(format!("cannot read {name}: {error}")))?;
        if bytes.len() as u64 > limit {
            return Err(BadInput(format!("{name} is larger than the limit of {max_mib} MiB")));
        }
        Self::decode(&name, &bytes)
    }

    /// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and otherwise Windows-1252.
    pub fn decode(name: &str, bytes: &[u8]) -> Result<Self, BadInput> {
        let refuse = |cause| BadInput(format!("{name} {cause}; save it as plain text in UTF-8"));
        if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
            return Err(refuse("is in UTF-32"));
        }
        let decoded = match Encoding::for_bom(bytes).or_else(|| Some((unmarked_utf16(bytes)?, 0))) {
            Some((encoding, mark)) => encoding
                .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
                .ok_or_else(|| refuse("is cut short or mixes encodings"))?,
            None => match str::from_utf8(bytes) {
                Ok(text) => text.into(),
                Err(_) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
            },
        };
        if decoded.contains('\0') {
            return Err(refuse("is not a text file"));
        }
        Ok(Self { name: name.into(), body: plain(&decoded) })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn as_str(&self) -> &str {
        &self.body
    }

    /// The lines that are not blank, trimmed, each with its number counted from 1.
    pub fn lines(&self) -> impl Iterator<Item = (usize, &str)> {
        (1..).zip(self.body.lines().map(str::trim)).filter(|(_, line)| !line.is_empty())
    }

    /// The number of the line that holds a byte of [`Self::as_str`].
    pub fn line_at(&self, offset: usize) -> usize {
        1 + self.body.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }

    /// An error in the form `file:line: message`.
    pub fn error(&self, line: usize, message: impl Display) -> BadInput {
        BadInput(format!("{}:{line}: {}", self.name, printable(&message.to_string())))
    }

    /// Reads the text as TOML. Types that deny unknown fields get the near spelling in the error.
    pub fn toml<T: DeserializeOwned>(&self) -> Result<T, BadInput> {
        toml::from_str(&self.body).map_err(|error| self.toml_error(&error))
    }

    /// Restates a TOML error with its line and, where it can tell, the remedy.
    pub fn toml_error(&self, error: &toml::de::Error) -> BadInput {
        let line = self.line_at(error.span().map_or(0, |span| span.start));
        let source = self.body.lines().nth(line - 1).and_then(|line| line.split('#').next()).unwrap_or("");
        let value = source.split_once('=').map_or("", |(_, value)| value.trim());
        let message = error.message();
        let mut names = message.split('`').skip(1).step_by(2);
        let message = if message.starts_with("unknown field") {
            unknown("key", names.next().unwrap_or(""), names)
        } else if message.starts_with("unknown variant") {
            unknown("value", names.next().unwrap_or(""), names)
        } else if let Some(cause) = comma_in_number(value) {
            cause
        } else if source.contains(['“', '”', '‘', '’']) {
            "this line has curly quotes; write straight ones (\")".into()
        } else {
            format!("{message}, in {}", quoted(source.trim()))
        };
        self.error(line, message)
    }

    /// Reads the text as rows of trimmed fields, split at commas, semicolons, tabs or bars,
    /// whichever it uses. Title, header and empty rows are the caller's to skip.
    pub fn csv(&self) -> csv::Reader<&[u8]> {
        // A decimal comma can stand in every row of a file that is split at something else.
        let splits = |row: &str, mark| {
            row.contains(char::from(mark)) && (mark != b',' || !row.contains(['|', '\t', ';']))
        };
        let rows_with = |mark: u8| self.lines().take(50).filter(|(_, row)| splits(row, mark)).count();
        let delimiter = [b',', b'|', b'\t', b';'].into_iter().max_by_key(|&mark| rows_with(mark));
        csv::ReaderBuilder::new()
            .delimiter(delimiter.unwrap_or(b','))
            .has_headers(false)
            .flexible(true)
            .trim(csv::Trim::All)
            .from_reader(self.body.as_bytes())
    }
}

/// Our formats are nearly all ASCII, so in UTF-16 every other byte is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(512);
    let mostly =
        |zero: usize| pairs().filter(|p| p[zero] == 0 && p[1 - zero] != 0).count() * 2 > pairs().count();
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(zero, _)| mostly(zero)).map(|(_, encoding)| encoding)
}

/// Replaces what editors and word processors put in unseen with what the writer meant.
fn plain(text: &str) -> String {
    let text = text.trim_end_matches('\u{1A}').replace("\r\r\n", "\n").replace("\r\n", "\n");
    let meant = |c| match c {
        '\r' => Some('\n'),
        '\u{A0}' | '\u{2007}' | '\u{2009}' | '\u{202F}' | '\u{3000}' => Some(' '),
        '\u{2010}' | '\u{2011}' | '\u{2013}' | '\u{2212}' => Some('-'),
        '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{2060}' | '\u{FEFF}' => None,
        c => Some(c),
    };
    text.chars().filter_map(meant).collect()
}

/// Escapes control characters, so that a user's text cannot drive a terminal or forge a log line.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}') {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// A user's word in backquotes, made printable and cut to a readable length.
pub fn quoted(word: &str) -> String {
    let head: String = word.chars().take(60).collect();
    format!("`{}{}`", printable(&head), if head.len() < word.len() { "…" } else { "" })
}

/// Says that `word` is no known `what`, and names the nearest spelling or else the choices.
pub fn unknown<S: AsRef<str>>(what: &str, word: &str, known: impl IntoIterator<Item = S>) -> String {
    let known: Vec<S> = known.into_iter().collect();
    let known: Vec<&str> = known.iter().map(S::as_ref).collect();
    let typed: String = word.to_lowercase().replace('_', "-").chars().take(60).collect();
    let distances = known.iter().map(|name| (strsim::osa_distance(&typed, &name.to_lowercase()), name));
    let advice = match distances.min_by_key(|&(distance, _)| distance) {
        Some((distance, name)) if distance <= name.len().div_ceil(3).min(name.len().saturating_sub(1)) => {
            format!("; did you mean `{name}`?")
        }
        Some(_) if known.len() <= 16 => format!("; use one of {}", known.join(", ")),
        _ => String::new(),
    };
    format!("unknown {what} {}{advice}", quoted(word))
}

/// Why a number written with a comma is refused, or `None` if `word` is no such number.
pub fn comma_in_number(word: &str) -> Option<String> {
    let numeric =
        word.trim_start_matches(['-', '+']).bytes().all(|b| b.is_ascii_digit() || b",.".contains(&b));
    let (_, tail) =
        word.rsplit_once(',').filter(|(head, tail)| numeric && !head.is_empty() && !tail.is_empty())?;
    let (grouped, decimal) = (word.replace(',', ""), word.replace('.', "").replace(',', "."));
    let word = quoted(word);
    Some(if tail.contains('.') || decimal.matches('.').count() > 1 {
        format!("{word} has a thousands separator; write {}", quoted(&grouped))
    } else if tail.len() == 3 {
        format!("the comma in {word} is ambiguous; write {} or {}", quoted(&grouped), quoted(&decimal))
    } else {
        format!("{word} has a decimal comma; write {}", quoted(&decimal))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(bytes: &[u8]) -> Result<String, String> {
        Text::decode("f", bytes).map(|text| text.body).map_err(|error| error.0)
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "blé = 1\nb = -2\n";
        let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
        let forms: [Vec<u8>; 8] = [
            format!("\u{FEFF}{text}").into(),
            utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes),
            utf16(text, u16::to_le_bytes),
            utf16(text, u16::to_be_bytes),
            b"bl\xE9 = 1\nb = -2\n".into(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.replace(' ', "\u{A0}").replace('-', "\u{2212}").into(),
        ];
        for form in forms {
            assert_eq!(decoded(&form).as_deref(), Ok(text), "{form:?}");
        }
    }

    #[test]
    fn other_files_are_refused_with_the_cause() {
        assert!(decoded(b"PK\x03\x04\0\0\0\0").unwrap_err().contains("not a text file"));
        assert!(decoded(b"\xFF\xFEa\0b").unwrap_err().contains("cut short"));
        assert!(decoded(b"\xFF\xFE\0\0a\0\0\0").unwrap_err().contains("UTF-32"));
    }

    #[test]
    fn rows_split_at_the_files_own_delimiter() {
        for (text, second) in [("a,b\n1, 2", "2"), ("title\na;b\n1,5;2,5\n", "2,5"), ("a\tb\n1\t2", "2")] {
            let text = Text::decode("f", text.as_bytes()).unwrap();
            assert_eq!(&text.csv().records().last().unwrap().unwrap()[1], second);
        }
    }

    #[test]
    fn toml_errors_name_the_line_and_the_remedy() {
        #[derive(Debug, serde::Deserialize)]
        #[serde(deny_unknown_fields)]
        struct File {
            throttle: u32,
        }
        let read = |text: &str| Text::decode("f", text.as_bytes())?.toml::<File>().map(|file| file.throttle);
        assert_eq!(read("throttle = 5").unwrap(), 5);
        assert_eq!(
            read("\nthrotle = 5").unwrap_err().0,
            "f:2: unknown key `throtle`; did you mean `throttle`?"
        );
        assert!(
            read("throttle = 7,500").unwrap_err().0.starts_with("f:1: the comma in `7,500` is ambiguous")
        );
    }

    #[test]
    fn errors_say_what_to_write() {
        assert_eq!(unknown("key", "tcik", ["tick", "kind"]), "unknown key `tcik`; did you mean `tick`?");
        assert_eq!(unknown("key", "\x1b[2J", ["a", "b"]), "unknown key `\\u{1b}[2J`; use one of a, b");
        assert_eq!(
            comma_in_number("7,500").unwrap(),
            "the comma in `7,500` is ambiguous; write `7500` or `7.500`"
        );
        assert_eq!(comma_in_number("0,5").unwrap(), "`0,5` has a decimal comma; write `0.5`");
        assert_eq!(
            comma_in_number("7,500.5").unwrap(),
            "`7,500.5` has a thousands separator; write `7500.5`"
        );
        assert_eq!(comma_in_number("7500"), None);
    }
}
