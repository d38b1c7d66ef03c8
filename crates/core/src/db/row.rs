//! A row of a result, whose values are read by the names of their columns.

use std::sync::Arc;

use serde::de::DeserializeOwned;

use super::error::{DbError, DbResult, damaged};
use super::value::{Cell, FromCell};

/// The names of a result's columns, which its rows share.
#[derive(Default)]
pub(super) struct Columns {
    /// The names, concatenated, so that a query does not allocate once for each column.
    names: String,
    ends: Vec<usize>,
}

impl Columns {
    pub(super) fn new<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> Arc<Self> {
        let mut columns = Self {
            names: String::with_capacity(16 * names.len()),
            ends: Vec::with_capacity(names.len()),
        };
        for name in names {
            columns.names.push_str(name);
            columns.ends.push(columns.names.len());
        }
        Arc::new(columns)
    }

    fn name(&self, index: usize) -> &str {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.names[start..self.ends[index]]
    }
}

pub(crate) struct Row {
    columns: Arc<Columns>,
    /// `None` once it has been taken.
    cells: Vec<Option<Cell>>,
    /// Where the next search for a column starts. Columns are mostly read in order, so the first
    /// name tried usually matches.
    next: usize,
}

impl Row {
    pub(super) fn new(columns: Arc<Columns>, cells: Vec<Option<Cell>>) -> Self {
        Self { columns, cells, next: 0 }
    }

    /// Takes the value of a column out of the row.
    pub(crate) fn take<T: FromCell>(&mut self, column: &str) -> DbResult<T> {
        let mut indexes = (self.next..self.cells.len()).chain(0..self.next);
        let index = indexes.find(|index| self.columns.name(*index) == column);
        let cell = index.and_then(|index| {
            self.next = index + 1;
            self.cells[index].take()
        });
        let cell =
            cell.ok_or_else(|| DbError::fault(format!("a query lacks the column {column}")))?;
        T::from_cell(cell).ok_or_else(damaged)
    }

    pub(crate) fn take_json<T: DeserializeOwned>(&mut self, column: &str) -> DbResult<T> {
        serde_json::from_str(&self.take::<String>(column)?).map_err(|_| damaged())
    }

    /// The value of a row that has exactly one.
    pub(crate) fn only<T: FromCell>(self) -> DbResult<T> {
        let [cell] = <[_; 1]>::try_from(self.cells)
            .map_err(|_| DbError::fault("a query for one value gives several columns"))?;
        cell.and_then(T::from_cell).ok_or_else(damaged)
    }

    /// The values that have not been taken, in the order of their columns.
    pub(crate) fn rest(self) -> Vec<Cell> {
        self.cells.into_iter().flatten().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row() -> Row {
        let cells = vec![Some(Cell::Text("ada".to_owned())), Some(Cell::Int(7))];
        Row::new(Columns::new(["id", "age"].into_iter()), cells)
    }

    #[test]
    fn columns_are_read_in_any_order_and_once() {
        let mut row = row();
        assert_eq!(row.take::<i64>("age").unwrap(), 7);
        assert_eq!(row.take::<String>("id").unwrap(), "ada");
        assert!(row.take::<Option<String>>("id").is_err());
    }

    #[test]
    fn a_column_that_the_query_lacks_is_named() {
        let error = row().take::<Option<i64>>("height").unwrap_err();
        assert_eq!(error.to_string(), "a query lacks the column height");
        assert!(row().only::<String>().is_err());
    }
}
