//! Strategy markets and implied trading (TP 3.6 to 3.9).

pub mod catalogue;
