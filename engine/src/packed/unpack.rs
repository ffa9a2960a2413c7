//! Reads serde values at fixed widths.

use serde::{
    Deserialize, Deserializer,
    de::{self, DeserializeSeed, IntoDeserializer, Visitor},
};

use super::Misfit;

/// The bytes that are still to be read.
pub struct Unpacker<'de>(pub &'de [u8]);

impl<'de> Unpacker<'de> {
    #[inline(always)]
    pub fn take<T: Deserialize<'de>>(&mut self) -> Result<T, Misfit> {
        T::deserialize(self)
    }

    /// Bytes that begin with their length.
    #[inline(always)]
    pub fn counted(&mut self) -> Result<&'de [u8], Misfit> {
        let length = u32::from_le_bytes(self.bytes()?);
        self.0.split_off(..length as usize).ok_or(Misfit)
    }

    #[inline(always)]
    fn bytes<const N: usize>(&mut self) -> Result<[u8; N], Misfit> {
        let (&bytes, rest) = self.0.split_first_chunk().ok_or(Misfit)?;
        self.0 = rest;
        Ok(bytes)
    }

    #[inline(always)]
    fn truth(&mut self) -> Result<bool, Misfit> {
        let [byte] = self.bytes()?;
        if byte > 1 { Err(Misfit) } else { Ok(byte == 1) }
    }

    #[inline(always)]
    fn items<V: Visitor<'de>>(&mut self, left: usize, visitor: V) -> Result<V::Value, Misfit> {
        visitor.visit_seq(Items { unpacker: self, left })
    }
}

/// Each of serde's questions, and how it is answered.
macro_rules! answers {
    ($this:ident, $visitor:ident; $($method:ident($($name:tt: $type:ty),*) => $answer:expr;)*) => {$(
        #[inline(always)]
        fn $method<V: Visitor<'de>>($this, $($name: $type,)* $visitor: V) -> Result<V::Value, Misfit> {
            $answer
        }
    )*};
}

impl<'de> Deserializer<'de> for &mut Unpacker<'de> {
    type Error = Misfit;

    #[inline(always)]
    fn is_human_readable(&self) -> bool {
        false
    }

    answers! { self, visitor;
        deserialize_u8() => visitor.visit_u8(u8::from_le_bytes(self.bytes()?));
        deserialize_u16() => visitor.visit_u16(u16::from_le_bytes(self.bytes()?));
        deserialize_u32() => visitor.visit_u32(u32::from_le_bytes(self.bytes()?));
        deserialize_u64() => visitor.visit_u64(u64::from_le_bytes(self.bytes()?));
        deserialize_u128() => visitor.visit_u128(u128::from_le_bytes(self.bytes()?));
        deserialize_i8() => visitor.visit_i8(i8::from_le_bytes(self.bytes()?));
        deserialize_i16() => visitor.visit_i16(i16::from_le_bytes(self.bytes()?));
        deserialize_i32() => visitor.visit_i32(i32::from_le_bytes(self.bytes()?));
        deserialize_i64() => visitor.visit_i64(i64::from_le_bytes(self.bytes()?));
        deserialize_i128() => visitor.visit_i128(i128::from_le_bytes(self.bytes()?));
        deserialize_f32() => visitor.visit_f32(f32::from_le_bytes(self.bytes()?));
        deserialize_f64() => visitor.visit_f64(f64::from_le_bytes(self.bytes()?));
        deserialize_bool() => visitor.visit_bool(self.truth()?);
        deserialize_char() => visitor.visit_char(char::from_u32(self.take()?).ok_or(Misfit)?);
        deserialize_str() => visitor.visit_borrowed_str(str::from_utf8(self.counted()?).map_err(|_| Misfit)?);
        deserialize_string() => self.deserialize_str(visitor);
        deserialize_bytes() => visitor.visit_borrowed_bytes(self.counted()?);
        deserialize_byte_buf() => self.deserialize_bytes(visitor);
        deserialize_option() => if self.truth()? { visitor.visit_some(self) } else { visitor.visit_none() };
        deserialize_unit() => visitor.visit_unit();
        deserialize_unit_struct(_: &str) => visitor.visit_unit();
        deserialize_newtype_struct(_: &str) => visitor.visit_newtype_struct(self);
        deserialize_seq() => self.take().and_then(|length: u32| self.items(length as usize, visitor));
        deserialize_tuple(length: usize) => self.items(length, visitor);
        deserialize_tuple_struct(_: &str, length: usize) => self.items(length, visitor);
        deserialize_struct(_: &str, fields: &[&str]) => self.items(fields.len(), visitor);
        deserialize_enum(_: &str, _: &[&str]) => visitor.visit_enum(self);
    }

    answers! { self, _visitor;
        deserialize_any() => Err(Misfit);
    }

    serde::forward_to_deserialize_any!(map identifier ignored_any);
}

struct Items<'a, 'de> {
    unpacker: &'a mut Unpacker<'de>,
    left: usize,
}

impl<'de> de::SeqAccess<'de> for Items<'_, 'de> {
    type Error = Misfit;

    #[inline(always)]
    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>, Misfit> {
        let Some(left) = self.left.checked_sub(1) else { return Ok(None) };
        self.left = left;
        seed.deserialize(&mut *self.unpacker).map(Some)
    }

    #[inline(always)]
    fn next_element<T: Deserialize<'de>>(&mut self) -> Result<Option<T>, Misfit> {
        self.next_element_seed(std::marker::PhantomData)
    }

    /// A damaged length reserves no more than the input could fill.
    fn size_hint(&self) -> Option<usize> {
        Some(self.left.min(self.unpacker.0.len()))
    }
}

impl<'de> de::EnumAccess<'de> for &mut Unpacker<'de> {
    type Error = Misfit;
    type Variant = Self;

    #[inline(always)]
    fn variant_seed<V: DeserializeSeed<'de>>(self, seed: V) -> Result<(V::Value, Self), Misfit> {
        let [position] = self.bytes()?;
        Ok((seed.deserialize(IntoDeserializer::<Misfit>::into_deserializer(u64::from(position)))?, self))
    }
}

impl<'de> de::VariantAccess<'de> for &mut Unpacker<'de> {
    type Error = Misfit;

    #[inline(always)]
    fn unit_variant(self) -> Result<(), Misfit> {
        Ok(())
    }

    #[inline(always)]
    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<T::Value, Misfit> {
        seed.deserialize(self)
    }

    answers! { self, visitor;
        tuple_variant(length: usize) => self.items(length, visitor);
        struct_variant(fields: &[&str]) => self.items(fields.len(), visitor);
    }
}
