//! Draws any serde type from a fuzzer's bytes, so that every command is covered with no list of them here.
//!
//! Most values are ones that an engine could accept, since a command that is refused at once finds little.

use std::any::type_name;

use outcry_engine::{Engine, Price};
use serde::de::{
    self, DeserializeOwned, DeserializeSeed, Deserializer, IntoDeserializer, Visitor, value::Error,
};

const WORDS: [&str; 8] = ["", "A", "B", "AB1", "EUR", "IDX", "IDX-MAR", "110002ABCDE"];

pub struct Dice<'a> {
    bytes: &'a [u8],
    engine: &'a Engine,
    /// The name of the type that is being drawn, with its wrappers.
    wanted: &'static str,
}

impl<'a> Dice<'a> {
    pub fn new(bytes: &'a [u8], engine: &'a Engine) -> Self {
        Self { bytes, engine, wanted: "" }
    }

    /// How many bytes are not yet used.
    pub fn left(&self) -> usize {
        self.bytes.len()
    }

    pub fn draw<T: DeserializeOwned>(&mut self) -> Option<T> {
        self.seed(std::marker::PhantomData).ok()
    }

    fn seed<'de, T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<T::Value, Error> {
        self.wanted = type_name::<T::Value>();
        seed.deserialize(self)
    }

    pub fn byte(&mut self) -> u8 {
        self.bytes.split_off_first().copied().unwrap_or(0)
    }

    fn choose<T>(&mut self, options: impl Iterator<Item = T>) -> Option<T> {
        let mut options: Vec<T> = options.collect();
        let index = usize::from(self.byte()).checked_rem(options.len())?;
        Some(options.swap_remove(index))
    }

    fn wants(&self, name: &str) -> bool {
        self.wanted.trim_end_matches('>').ends_with(name)
    }

    /// It is cut down to the size of its type.
    fn number(&mut self) -> i64 {
        let (engine, byte) = (self.engine, self.byte());
        let small = i64::from(byte % 8);
        match byte {
            // These can only be made by parsing, so they are never wild.
            _ if self.wants("TraderId") => {
                self.choose(engine.traders()).map_or(0, |it| it.id().index() as i64)
            }
            _ if self.wants("MemberId") => {
                self.choose(engine.members()).map_or(0, |it| it.id().index() as i64)
            }
            _ if self.wants("TimeOfDay") => i64::from(byte % 48) * 1800,
            248.. => {
                let most = Price::MAX.units();
                [i64::MAX, i64::MIN, -1, most, -most, 1_000_000_000, i32::MAX.into(), 1 << 31][small as usize]
            }
            244..248 => i64::from_le_bytes(std::array::from_fn(|_| self.byte())),
            _ if self.wants("InstrumentId") => {
                self.choose(engine.instruments()).map_or(0, |it| it.id().0.into())
            }
            _ if self.wants("ProductId") => self.choose(engine.products()).map_or(0, |it| it.id().0.into()),
            _ if self.wants("Date") => (engine.now().seconds() / 86_400) as i64 + i64::from(byte / 8) * small,
            _ if self.wants("Timestamp") => engine.now().nanos() as i64 + i64::from(byte) * 60_000_000_000,
            _ if self.wants("Ratio") => [0, 5, 20, 50, 100, 100, 200, -50][small as usize] * 1_000_000,
            _ if self.wants("Lots") => (small + 1) * [1, 1, 10, 250][usize::from(byte / 64)],
            _ if self.wants("Price") => self.price_near(small - 3, byte < 200).unwrap_or(0),
            _ if self.wants("i32") => small - 3,
            _ => small,
        }
    }

    fn price_near(&mut self, ticks: i64, is_outright: bool) -> Option<i64> {
        let engine = self.engine;
        let instrument = self.choose(engine.instruments())?;
        let reference =
            engine.reference_price(instrument.id()).filter(|_| is_outright).map_or(0, Price::units);
        let tick = engine.product(instrument.product())?.terms().tick.units();
        Some(reference.wrapping_add(ticks.wrapping_mul(tick)))
    }
}

macro_rules! numbers {
    ($($method:ident $visit:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            visitor.$visit(self.number() as _)
        }
    )*};
}

impl<'de> Deserializer<'de> for &mut Dice<'_> {
    type Error = Error;

    numbers! {
        deserialize_u8 visit_u8 deserialize_u16 visit_u16 deserialize_u32 visit_u32 deserialize_u64 visit_u64
        deserialize_i8 visit_i8 deserialize_i16 visit_i16 deserialize_i32 visit_i32 deserialize_i64 visit_i64
    }

    serde::forward_to_deserialize_any!(f32 f64 str string bytes byte_buf map identifier ignored_any);

    fn is_human_readable(&self) -> bool {
        false
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_str(WORDS[usize::from(self.byte()) % WORDS.len()])
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_bool(self.byte() > 170)
    }

    fn deserialize_char<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_char((b'0' + self.byte() % 75).into())
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if self.byte() > 190 { visitor.visit_some(self) } else { visitor.visit_none() }
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let length = self.byte() % 6;
        self.deserialize_tuple(length.into(), visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_seq(Parts(self, length))
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        length: usize,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.deserialize_tuple(length, visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: &[&str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.deserialize_tuple(fields.len(), visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        variants: &[&str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        // The first variant is the usual one, as a rule.
        let variant = usize::from(self.byte().saturating_sub(64)) % variants.len().max(1);
        visitor.visit_enum(Parts(self, variant))
    }
}

/// With how many fields are left, or which variant it is.
struct Parts<'d, 'a>(&'d mut Dice<'a>, usize);

impl<'de> de::SeqAccess<'de> for Parts<'_, '_> {
    type Error = Error;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>, Error> {
        let Some(left) = self.1.checked_sub(1) else { return Ok(None) };
        self.1 = left;
        self.0.seed(seed).map(Some)
    }
}

impl<'de> de::EnumAccess<'de> for Parts<'_, '_> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<(T::Value, Self), Error> {
        Ok((seed.deserialize((self.1 as u32).into_deserializer())?, self))
    }
}

impl<'de> de::VariantAccess<'de> for Parts<'_, '_> {
    type Error = Error;

    fn unit_variant(self) -> Result<(), Error> {
        Ok(())
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<T::Value, Error> {
        self.0.seed(seed)
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value, Error> {
        self.0.deserialize_tuple(length, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: &[&str], visitor: V) -> Result<V::Value, Error> {
        self.0.deserialize_tuple(fields.len(), visitor)
    }
}
