//! The vocabulary in which the table states a strategy's legs.

use std::fmt;

use super::MAX_LEGS;

/// A strategy's legs, apart from any hedge.
#[derive(Clone, Copy, Debug)]
pub(super) enum Shape {
    Fixed(&'static [Pattern]),
    /// Four puts or four calls, bought outside and sold inside.
    Condor,
    /// Three to eight options of one right, in ascending order.
    OptionStrip(Kind),
    /// Two to four pairs of a call and a put, in ascending order.
    StraddleStrip,
    /// Four or more consecutive quarterly futures, in any ratios.
    FutureStrip,
    /// The four quarterly futures of one delivery year.
    Pack,
    /// Two to five years of quarterly futures, from the nearest.
    Bundle,
}

/// One leg. Unless it says otherwise, it expires with the leg before it and has any strike.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pattern {
    pub kind: Kind,
    /// `None` stands for any ratio that buys.
    pub ratio: Option<i8>,
    pub expiry: Expiry,
    pub strike: Strike,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Future,
    Call,
    Put,
}

/// A leg's expiry against that of the leg before it.
#[derive(Clone, Copy, Debug)]
pub(super) enum Expiry {
    Same,
    Later,
    NextQuarter,
    /// Later, or the same with a higher strike.
    Ascending,
}

/// A leg's strike against that of an earlier leg, counted from 1.
#[derive(Clone, Copy, Debug)]
pub(super) enum Strike {
    Any,
    At(u8),
    Above(u8),
    Below(u8),
    Not(u8),
}

const fn leg(kind: Kind, ratio: i8) -> Pattern {
    Pattern { kind, ratio: Some(ratio), expiry: Expiry::Same, strike: Strike::Any }
}

pub(super) const fn future(ratio: i8) -> Pattern {
    leg(Kind::Future, ratio)
}

pub(super) const fn call(ratio: i8) -> Pattern {
    leg(Kind::Call, ratio)
}

pub(super) const fn put(ratio: i8) -> Pattern {
    leg(Kind::Put, ratio)
}

impl Pattern {
    pub(super) const fn later(self) -> Self {
        Self { expiry: Expiry::Later, ..self }
    }

    pub(super) const fn at(self, leg: u8) -> Self {
        Self { strike: Strike::At(leg), ..self }
    }

    pub(super) const fn above(self, leg: u8) -> Self {
        Self { strike: Strike::Above(leg), ..self }
    }

    pub(super) const fn below(self, leg: u8) -> Self {
        Self { strike: Strike::Below(leg), ..self }
    }

    pub(super) const fn not_at(self, leg: u8) -> Self {
        Self { strike: Strike::Not(leg), ..self }
    }
}

impl Shape {
    pub(super) fn may_have(self, legs: usize) -> bool {
        match self {
            Self::Fixed(patterns) => legs == patterns.len(),
            Self::Condor | Self::Pack => legs == 4,
            Self::OptionStrip(_) => (3..=8).contains(&legs),
            Self::StraddleStrip => matches!(legs, 4 | 6 | 8),
            Self::FutureStrip => (4..=MAX_LEGS).contains(&legs),
            Self::Bundle => matches!(legs, 8 | 12 | 16 | 20),
        }
    }

    /// The pattern of the leg at `index`, given the kind of the first leg as entered.
    pub(super) fn pattern(self, index: usize, first: Option<Kind>) -> Pattern {
        let previous = index as u8;
        let ascending = |kind| Pattern { expiry: Expiry::Ascending, ..leg(kind, 1) };
        let quarterly = Pattern { expiry: Expiry::NextQuarter, ..future(1) };
        match self {
            Self::Fixed(patterns) => patterns[index],
            Self::Condor => {
                let kind = if first == Some(Kind::Put) { Kind::Put } else { Kind::Call };
                let pattern = leg(kind, [1, -1, -1, 1][index]);
                if index == 0 { pattern } else { pattern.above(previous) }
            }
            Self::OptionStrip(kind) => ascending(kind),
            Self::StraddleStrip if index.is_multiple_of(2) => ascending(Kind::Call),
            Self::StraddleStrip => put(1).at(previous),
            Self::FutureStrip => Pattern { ratio: None, ..quarterly },
            Self::Pack | Self::Bundle => quarterly,
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fixed(patterns) => {
                f.write_str(&patterns.iter().map(Pattern::to_string).collect::<Vec<_>>().join(", "))
            }
            Self::Condor => f.write_str("+1, -1, -1, +1 at rising strikes, all calls or all puts"),
            Self::OptionStrip(kind) => {
                write!(f, "+1 {kind}, 3 to 8 times, ascending by expiry and then strike")
            }
            Self::StraddleStrip => f.write_str(
                "+1 call and +1 put at one strike, 2 to 4 times, ascending by expiry and then strike",
            ),
            Self::FutureStrip => {
                write!(f, "4 to {MAX_LEGS} consecutive quarterly futures, bought in any ratios")
            }
            Self::Pack => f.write_str("+1 in each of the 4 quarterly futures of a delivery year"),
            Self::Bundle => f.write_str("+1 in each of the nearest 8, 12, 16 or 20 quarterly futures"),
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Future => "future",
            Self::Call => "call",
            Self::Put => "put",
        })
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let later = if matches!(self.expiry, Expiry::Later) { "later " } else { "" };
        write!(f, "{:+} {later}{}", self.ratio.unwrap_or(1), self.kind)?;
        match self.strike {
            Strike::Any => Ok(()),
            Strike::At(leg) => write!(f, " =K{leg}"),
            Strike::Above(leg) => write!(f, " >K{leg}"),
            Strike::Below(leg) => write!(f, " <K{leg}"),
            Strike::Not(leg) => write!(f, " !=K{leg}"),
        }
    }
}
