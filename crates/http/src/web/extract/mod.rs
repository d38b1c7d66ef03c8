//! Extractors: the typed arguments through which a handler reads its request.

mod caller;
mod input;
mod page;

pub(crate) use caller::Caller;
pub(crate) use input::{
    DeviceToken, Input, InputWithDevice, PathParams, Query, code, fields, flag, typed,
};
pub(crate) use page::{PageRequest, UserRequest};
