//! Lets the base hold the settings and state of features whose types it cannot name.

use std::any::Any;
use std::borrow::Cow;
use std::sync::Arc;

/// At most one value of each type. It holds only a few, so a linear search is as fast as hashing.
#[derive(Clone, Default)]
pub(crate) struct TypeMap(Vec<Arc<dyn Any + Send + Sync>>);

impl TypeMap {
    pub(crate) fn with<T: Any + Send + Sync>(mut self, value: T) -> Self {
        self.0.retain(|held| !held.is::<T>());
        self.0.push(Arc::new(value));
        self
    }

    /// # Panics
    ///
    /// If there is none, which means that `engine/features.rs` does not list the feature.
    pub(crate) fn expect<T: Any>(&self) -> &T {
        self.get().unwrap_or_else(|| panic!("no feature has set up {}", std::any::type_name::<T>()))
    }

    pub(crate) fn get_or_default<T: Any + Clone + Default>(&self) -> Cow<'_, T> {
        self.get().map_or_else(|| Cow::Owned(T::default()), Cow::Borrowed)
    }

    /// Mutable access to a value. It is copied first, so clones of the map are not affected.
    pub(crate) fn edit<T: Any + Clone + Default + Send + Sync>(&mut self) -> &mut T {
        let own = self.get_or_default::<T>().into_owned();
        *self = std::mem::take(self).with(own);
        let last = self.0.last_mut().and_then(Arc::get_mut).and_then(|value| value.downcast_mut());
        last.expect("the value was added just now, and nothing shares it")
    }

    fn get<T: Any>(&self) -> Option<&T> {
        self.0.iter().find_map(|value| value.downcast_ref())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edit_keeps_the_earlier_value_and_leaves_clones_alone() {
        let mut map = TypeMap::default().with(7_u8).with(vec![1]);
        let clone = map.clone();
        map.edit::<Vec<i32>>().push(2);
        assert_eq!((map.expect::<Vec<i32>>(), map.expect::<u8>()), (&vec![1, 2], &7));
        assert_eq!(clone.expect::<Vec<i32>>(), &[1]);
        assert_eq!(*clone.get_or_default::<String>(), "");
    }
}
