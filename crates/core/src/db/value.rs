//! The three types of value that both databases store alike: integers, text and bytes.

use std::borrow::Cow;
use std::time::Duration;

use serde::Serialize;
use wardkey_token::Timestamp;

use super::error::{DbError, DbResult};

/// A query's parameter. NULL has a type, because PostgreSQL asks for one.
pub(crate) enum Param<'a> {
    Int(Option<i64>),
    Text(Option<Cow<'a, str>>),
    Bytes(Option<Cow<'a, [u8]>>),
}

impl Param<'_> {
    pub(crate) fn to_static(&self) -> Param<'static> {
        match self {
            Self::Int(value) => Param::Int(*value),
            Self::Text(value) => Param::Text(value.as_deref().map(|text| text.to_owned().into())),
            Self::Bytes(value) => {
                Param::Bytes(value.as_deref().map(|bytes| bytes.to_owned().into()))
            }
        }
    }
}

macro_rules! params {
    ($($value:expr),* $(,)?) => { &[$($crate::db::ToParam::to_param(&$value)),*] };
}
pub(crate) use params;

pub(crate) trait ToParam {
    const NULL: Param<'static>;
    fn to_param(&self) -> Param<'_>;
}

macro_rules! integer_param {
    ($type:ty, $convert:expr) => {
        impl ToParam for $type {
            const NULL: Param<'static> = Param::Int(None);
            fn to_param(&self) -> Param<'_> {
                let convert: fn($type) -> i64 = $convert;
                Param::Int(Some(convert(*self)))
            }
        }
    };
}
integer_param!(i64, |value| value);
integer_param!(bool, i64::from);
integer_param!(usize, |value| i64::try_from(value).unwrap_or(i64::MAX));
integer_param!(Timestamp, |time| time.as_millis());
// Clamped like a timestamp, so that SQL can add the two without overflow.
integer_param!(Duration, |span| (Timestamp::from_millis(0) + span).as_millis());

impl ToParam for str {
    const NULL: Param<'static> = Param::Text(None);
    fn to_param(&self) -> Param<'_> {
        // PostgreSQL refuses NUL in text, which would turn a client's bad input into a server
        // error.
        Param::Text(Some(if self.contains('\0') {
            self.replace('\0', "\u{fffd}").into()
        } else {
            self.into()
        }))
    }
}

impl ToParam for String {
    const NULL: Param<'static> = Param::Text(None);
    fn to_param(&self) -> Param<'_> {
        self.as_str().to_param()
    }
}

impl ToParam for [u8] {
    const NULL: Param<'static> = Param::Bytes(None);
    fn to_param(&self) -> Param<'_> {
        Param::Bytes(Some(self.into()))
    }
}

impl<const N: usize> ToParam for [u8; N] {
    const NULL: Param<'static> = Param::Bytes(None);
    fn to_param(&self) -> Param<'_> {
        self.as_slice().to_param()
    }
}

impl<T: ToParam + ?Sized> ToParam for &T {
    const NULL: Param<'static> = T::NULL;
    fn to_param(&self) -> Param<'_> {
        (**self).to_param()
    }
}

impl<T: ToParam> ToParam for Option<T> {
    const NULL: Param<'static> = T::NULL;
    fn to_param(&self) -> Param<'_> {
        self.as_ref().map_or(T::NULL, T::to_param)
    }
}

/// A list or a map, as the text of its column.
pub(crate) fn json(value: &impl Serialize) -> DbResult<String> {
    serde_json::to_string(value).map_err(DbError::fault)
}

pub(crate) enum Cell {
    Null,
    Int(i64),
    Text(String),
    Bytes(Vec<u8>),
}

pub(crate) trait FromCell: Sized {
    fn from_cell(cell: Cell) -> Option<Self>;
}

macro_rules! from_cell {
    ($type:ty, $pattern:pat => $value:expr) => {
        impl FromCell for $type {
            fn from_cell(cell: Cell) -> Option<Self> {
                if let $pattern = cell { $value } else { None }
            }
        }
    };
}
from_cell!(i64, Cell::Int(value) => Some(value));
from_cell!(u64, Cell::Int(value) => value.try_into().ok());
from_cell!(bool, Cell::Int(value) => Some(value != 0));
from_cell!(Timestamp, Cell::Int(value) => Some(Timestamp::from_millis(value)));
from_cell!(Duration, Cell::Int(value) => value.try_into().ok().map(Duration::from_millis));
from_cell!(String, Cell::Text(value) => Some(value));
from_cell!(Vec<u8>, Cell::Bytes(value) => Some(value));
from_cell!([u8; 32], Cell::Bytes(value) => value.try_into().ok());

impl<T: FromCell> FromCell for Option<T> {
    fn from_cell(cell: Cell) -> Option<Self> {
        match cell {
            Cell::Null => Some(None),
            cell => T::from_cell(cell).map(Some),
        }
    }
}

/// Quotes an SQL identifier, so that both databases read it as a name whatever characters it
/// contains.
pub(crate) fn quote(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}
