//! Writes serde values at fixed widths.

use serde::{Serialize, Serializer, ser};

use super::Misfit;

type Done = Result<(), Misfit>;

/// Takes packed bytes. Neither kind can grow, so each field's code is small enough to be inlined.
pub trait Sink: Sized {
    fn put(&mut self, bytes: &[u8]) -> Done;

    #[inline(always)]
    fn pack(&mut self, value: &impl Serialize) -> Done {
        value.serialize(Packer(self))
    }
}

/// Room to write in.
impl Sink for &mut [u8] {
    #[inline(always)]
    fn put(&mut self, bytes: &[u8]) -> Done {
        self.split_off_mut(..bytes.len()).map(|room| room.copy_from_slice(bytes)).ok_or(Misfit)
    }
}

/// The bytes that are expected.
impl Sink for &[u8] {
    #[inline(always)]
    fn put(&mut self, bytes: &[u8]) -> Done {
        self.strip_prefix(bytes).map(|rest| *self = rest).ok_or(Misfit)
    }
}

struct Packer<'a, S>(&'a mut S);

impl<S: Sink> Packer<'_, S> {
    #[inline(always)]
    fn variant(self, position: u32) -> Result<Self, Misfit> {
        self.0.put(&[u8::try_from(position).expect("no type has over 256 variants")]).map(|()| self)
    }

    #[inline(always)]
    fn length(self, length: Option<usize>) -> Result<Self, Misfit> {
        let length = length.and_then(|length| u32::try_from(length).ok()).expect("lists are bounded");
        self.0.put(&length.to_le_bytes()).map(|()| self)
    }
}

macro_rules! numbers {
    ($($method:ident: $type:ty),*) => {$(
        #[inline(always)]
        fn $method(self, value: $type) -> Done {
            self.0.put(&value.to_le_bytes())
        }
    )*};
}

impl<S: Sink> Serializer for Packer<'_, S> {
    type Ok = ();
    type Error = Misfit;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Self;
    type SerializeMap = ser::Impossible<(), Misfit>;
    type SerializeStruct = Self;
    type SerializeStructVariant = Self;

    numbers!(serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64, serialize_f32: f32);
    numbers!(serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64, serialize_f64: f64);
    numbers!(serialize_u128: u128, serialize_i128: i128);

    #[inline(always)]
    fn is_human_readable(&self) -> bool {
        false
    }

    #[inline(always)]
    fn serialize_bool(self, value: bool) -> Done {
        self.serialize_u8(value.into())
    }

    fn serialize_char(self, value: char) -> Done {
        self.serialize_u32(value.into())
    }

    #[inline(always)]
    fn serialize_str(self, text: &str) -> Done {
        self.serialize_bytes(text.as_bytes())
    }

    #[inline(always)]
    fn serialize_bytes(self, bytes: &[u8]) -> Done {
        let packer = self.length(Some(bytes.len()))?;
        if bytes.is_empty() { Ok(()) } else { packer.0.put(bytes) }
    }

    #[inline(always)]
    fn serialize_none(self) -> Done {
        self.serialize_bool(false)
    }

    #[inline(always)]
    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Done {
        value.serialize(self.variant(1)?)
    }

    fn serialize_unit(self) -> Done {
        Ok(())
    }

    fn serialize_unit_struct(self, _: &str) -> Done {
        Ok(())
    }

    #[inline(always)]
    fn serialize_unit_variant(self, _: &str, position: u32, _: &str) -> Done {
        self.variant(position).map(drop)
    }

    #[inline(always)]
    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Done {
        value.serialize(self)
    }

    #[inline(always)]
    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        position: u32,
        _: &str,
        value: &T,
    ) -> Done {
        value.serialize(self.variant(position)?)
    }

    #[inline(always)]
    fn serialize_seq(self, length: Option<usize>) -> Result<Self, Misfit> {
        self.length(length)
    }

    #[inline(always)]
    fn serialize_tuple(self, _: usize) -> Result<Self, Misfit> {
        Ok(self)
    }

    #[inline(always)]
    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Self, Misfit> {
        Ok(self)
    }

    #[inline(always)]
    fn serialize_tuple_variant(self, _: &str, position: u32, _: &str, _: usize) -> Result<Self, Misfit> {
        self.variant(position)
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Self::SerializeMap, Misfit> {
        unreachable!("no command or event has a map")
    }

    #[inline(always)]
    fn serialize_struct(self, _: &str, _: usize) -> Result<Self, Misfit> {
        Ok(self)
    }

    #[inline(always)]
    fn serialize_struct_variant(self, _: &str, position: u32, _: &str, _: usize) -> Result<Self, Misfit> {
        self.variant(position)
    }
}

macro_rules! in_order {
    ($($trait:ident: $method:ident($($name:ty)?)),*) => {$(
        impl<S: Sink> ser::$trait for Packer<'_, S> {
            type Ok = ();
            type Error = Misfit;

            #[inline(always)]
            fn $method<T: Serialize + ?Sized>(&mut self, $(_: $name,)? value: &T) -> Done {
                value.serialize(Packer(self.0))
            }

            #[inline(always)]
            fn end(self) -> Done {
                Ok(())
            }
        }
    )*};
}

in_order!(SerializeSeq: serialize_element(), SerializeTuple: serialize_element());
in_order!(SerializeTupleStruct: serialize_field(), SerializeTupleVariant: serialize_field());
in_order!(SerializeStruct: serialize_field(&str), SerializeStructVariant: serialize_field(&str));
