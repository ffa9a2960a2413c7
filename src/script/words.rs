//! One line, split into bare words, which are taken in order, and `key=value` pairs.

use std::collections::VecDeque;

use super::values::Word;
use crate::text::{quoted, unknown};

/// A strip of every strike, or a year of holidays, is far below this.
pub const MAX_LINE_BYTES: usize = 65_536;

#[derive(Debug, Default, Clone)]
pub struct Words {
    bare: VecDeque<String>,
    pairs: Vec<(String, String)>,
    /// The keys that the verb looked for, which are the ones to suggest.
    asked: Vec<&'static str>,
}

impl Words {
    /// Splits at spaces, tabs and semicolons, up to a `#`. Double quotes keep a text whole.
    pub fn split(line: &str) -> Result<Self, String> {
        if line.len() > MAX_LINE_BYTES {
            return Err(format!("the line is longer than the limit of {MAX_LINE_BYTES} bytes"));
        }
        let mut words = Self::default();
        for token in tokens(line)? {
            if token.quoted && token.equals.is_none() {
                words.bare.push_back(token.text);
            } else if let Some(at) = token.equals {
                words.add_pair(&token.text[..at], &token.text[at + 1..])?;
            } else {
                // `4@100` and `4 @ 100` are the same.
                let parts = token.text.split('@').flat_map(|part| ["@", part]).skip(1);
                words.bare.extend(parts.filter(|part| !part.is_empty()).map(String::from));
            }
        }
        Ok(words)
    }

    fn add_pair(&mut self, key: &str, value: &str) -> Result<(), String> {
        let key = key.to_ascii_lowercase();
        if key.is_empty() || value.is_empty() {
            return Err(format!("{} needs both a key and a value", quoted(&format!("{key}={value}"))));
        }
        if self.pairs.iter().any(|(earlier, _)| *earlier == key) {
            return Err(format!("the key {} is given twice", quoted(&key)));
        }
        self.pairs.push((key, value.into()));
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.bare.is_empty() && self.pairs.is_empty()
    }

    /// The bare word `ahead` places from the next.
    pub fn peek(&self, ahead: usize) -> Option<&str> {
        self.bare.get(ahead).map(String::as_str)
    }

    /// The next bare word, which the error calls `what`.
    pub fn take<T: Word>(&mut self, what: &str) -> Result<T, String> {
        self.take_if_any(what)?.ok_or_else(|| format!("the {what} is missing"))
    }

    pub fn take_if_any<T: Word>(&mut self, what: &str) -> Result<Option<T>, String> {
        let read = |word: String| T::from_word(&word).map_err(|cause| format!("{what}: {cause}"));
        self.bare.pop_front().map(read).transpose()
    }

    /// Takes the next bare word if it is `word`.
    pub fn skip(&mut self, word: &str) -> bool {
        self.bare.pop_front_if(|next| next.eq_ignore_ascii_case(word)).is_some()
    }

    /// Takes `@ PRICE`.
    pub fn at<T: Word>(&mut self) -> Result<T, String> {
        match (self.skip("@"), self.peek(0)) {
            (false, Some(word)) => Err(format!("expected `@` and a price, not {}", quoted(word))),
            _ => self.take("price"),
        }
    }

    /// The value of a key that may be left out.
    pub fn key<T: Word>(&mut self, key: &'static str) -> Result<Option<T>, String> {
        self.asked.push(key);
        let Some(at) = self.pairs.iter().position(|(given, _)| given == key) else { return Ok(None) };
        T::from_word(&self.pairs.remove(at).1).map(Some).map_err(|cause| format!("{key}: {cause}"))
    }

    /// A key that is `no` when left out.
    pub fn flag(&mut self, key: &'static str) -> Result<bool, String> {
        Ok(self.key(key)?.unwrap_or(false))
    }

    /// Changes `value` if the key is there.
    pub fn update<T: Word>(&mut self, key: &'static str, value: &mut T) -> Result<(), String> {
        self.key(key).map(|given| given.into_iter().for_each(|given| *value = given))
    }

    /// The value of a key that must be there.
    pub fn need<T: Word>(&mut self, key: &'static str) -> Result<T, String> {
        self.key(key)?.ok_or_else(|| {
            match self.pairs.iter().find(|(given, _)| strsim::osa_distance(given, key) <= key.len() / 3) {
                Some((misspelt, _)) => unknown("key", misspelt, [key]),
                None => format!("`{key}=` is missing"),
            }
        })
    }

    /// Takes every pair that is left.
    pub fn pairs(&mut self) -> Vec<(String, String)> {
        std::mem::take(&mut self.pairs)
    }

    /// Takes every bare word that is left.
    pub fn rest(&mut self) -> Vec<String> {
        self.bare.drain(..).collect()
    }

    /// Refuses whatever the verb did not take.
    pub fn finish(&self) -> Result<(), String> {
        match (self.bare.front(), self.pairs.first()) {
            (Some(word), _) => Err(format!("unexpected {}", quoted(word))),
            (_, Some((key, _))) => Err(unknown("key", key, &self.asked)),
            _ => Ok(()),
        }
    }
}

#[derive(Default)]
struct Token {
    text: String,
    /// Where the first `=` outside quotes is.
    equals: Option<usize>,
    quoted: bool,
}

fn tokens(line: &str) -> Result<Vec<Token>, String> {
    const QUOTES: [char; 3] = ['"', '“', '”'];
    let mut tokens: Vec<Token> = Vec::new();
    let mut characters = line.chars();
    let mut apart = true;
    while let Some(c) = characters.next().filter(|&c| c != '#') {
        if c.is_whitespace() || c == ';' {
            apart = true;
            continue;
        }
        // A stray space round `=`, or round the commas of a list, does not end the pair.
        let continues = |last: &Token| match last.equals {
            Some(_) => c == ',' || (!last.quoted && last.text.ends_with(['=', ','])),
            None => c == '=',
        };
        let mut token = tokens.pop_if(|last| !apart || continues(last)).unwrap_or_default();
        apart = false;
        if QUOTES.contains(&c) {
            let (text, rest) = characters.as_str().split_once(QUOTES).ok_or("a quote is not closed")?;
            token.text.push_str(text);
            token.quoted = true;
            characters = rest.chars();
        } else {
            if c == '=' {
                token.equals.get_or_insert(token.text.len());
            }
            token.text.push(c);
        }
        tokens.push(token);
    }
    Ok(tokens)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(line: &str) -> String {
        let Words { bare, pairs, .. } = Words::split(line).unwrap();
        let pairs = pairs.iter().map(|(key, value)| format!("{key}={value}"));
        bare.into_iter().chain(pairs).collect::<Vec<_>>().join("|")
    }

    #[test]
    fn spacing_does_not_matter() {
        for line in ["a 4 @ 1 k=x,y", "a\t4@1  K = x , y # z", "a;4;@;1;k=x, y;;", " a 4 @1 k= x,y#"] {
            assert_eq!(split(line), "a|4|@|1|k=x,y", "{line}");
        }
    }

    #[test]
    fn quotes_keep_a_text_whole() {
        assert_eq!(split(r#"say "a=b; #1 @ 2" why="x y," z"#), "say|a=b; #1 @ 2|z|why=x y,");
        assert_eq!(Words::split("say \"a").unwrap_err(), "a quote is not closed");
    }
}
