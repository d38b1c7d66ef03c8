//! Writes a token's JSON in a subset of ASCII, and reads it without allowing duplicate members.

use std::fmt;

use serde::{
    Deserializer as _,
    de::{self, DeserializeSeed, IgnoredAny, MapAccess, Visitor},
};
use serde_json::Value;

use crate::{Part, Refusal};

/// Escapes JSON text so that a browser can decode its base64url form with plain `atob`.
///
/// `atob` does not decode UTF-8, and rejects the base64url characters `-` and `_`. In ASCII text,
/// only `>`, `?`, `~` and DEL can be encoded as those. JSON allows these characters, and all that
/// are not ASCII, only inside strings, where a `\u` escape means the same.
pub(crate) fn escape_for_atob(json: String) -> String {
    let is_unsafe = |character| matches!(character, '>' | '?' | '~'..);
    if !json.bytes().map(char::from).any(is_unsafe) {
        return json;
    }
    let mut escaped = String::with_capacity(json.len());
    for character in json.chars() {
        if is_unsafe(character) {
            for unit in character.encode_utf16(&mut [0; 2]) {
                escaped.push_str(&format!("\\u{unit:04x}"));
            }
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// Reads the named members of a JSON object, in the order of `names`, and skips the others. A named
/// member that appears twice is an error (RFC 7515 section 4, RFC 7519 section 4).
pub(crate) fn members<const N: usize>(
    part: Part,
    json: &str,
    names: &[&'static str; N],
) -> Result<[Option<Value>; N], Refusal> {
    let mut reader = serde_json::Deserializer::from_str(json);
    let mut duplicate = None;
    let values = reader.deserialize_map(Members { names, duplicate: &mut duplicate });
    values.and_then(|values| reader.end().map(|()| values)).map_err(|_| match duplicate {
        Some(name) => Refusal::Duplicate { part, name },
        None => Refusal::BadJson(part),
    })
}

struct Members<'a, const N: usize> {
    names: &'a [&'static str; N],
    duplicate: &'a mut Option<&'static str>,
}

impl<'de, const N: usize> Visitor<'de> for Members<'_, N> {
    type Value = [Option<Value>; N];

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut values = [const { None }; N];
        while let Some(position) = map.next_key_seed(Position(self.names))? {
            let Some(index) = position else {
                map.next_value::<IgnoredAny>()?;
                continue;
            };
            if values[index].replace(map.next_value()?).is_some() {
                *self.duplicate = Some(self.names[index]);
                return Err(de::Error::duplicate_field(self.names[index]));
            }
        }
        Ok(values)
    }
}

/// Finds a member's name in a list, without copying it.
struct Position<'a>(&'a [&'static str]);

impl<'de> DeserializeSeed<'de> for Position<'_> {
    type Value = Option<usize>;

    fn deserialize<D: de::Deserializer<'de>>(self, reader: D) -> Result<Self::Value, D::Error> {
        reader.deserialize_str(self)
    }
}

impl Visitor<'_> for Position<'_> {
    type Value = Option<usize>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a name")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<Self::Value, E> {
        Ok(self.0.iter().position(|known| *known == name))
    }
}
