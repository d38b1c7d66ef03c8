//! Statements that many requests run at once, such as those of a refresh.
//!
//! PostgreSQL's driver merges the concurrent runs of one into a single statement, in which each
//! parameter is a column of a table of callers. So a statement is declared as a function of the
//! prefix of its parameters: `{p}1` is `$1` when it runs alone, and the column `p1` when merged.

use std::sync::OnceLock;

/// Writes SQL whose parameters begin with this prefix.
type Sql = fn(&str) -> String;

/// A `SELECT` of one row at most, with no `LIMIT`.
pub(crate) struct Lookup {
    pub(super) select: Sql,
    alone: OnceLock<String>,
}

impl Lookup {
    pub(crate) const fn new(select: Sql) -> Self {
        Self { select, alone: OnceLock::new() }
    }

    pub(super) fn alone(&self) -> &str {
        self.alone.get_or_init(|| (self.select)("$"))
    }
}

/// An `UPDATE` of the row whose `id` is the first parameter, if it meets a further condition.
pub(crate) struct UpdateById {
    pub(super) table: &'static str,
    pub(super) assignments: Sql,
    pub(super) condition: Sql,
    alone: OnceLock<String>,
}

impl UpdateById {
    pub(crate) const fn new(table: &'static str, assignments: Sql, condition: Sql) -> Self {
        Self { table, assignments, condition, alone: OnceLock::new() }
    }

    pub(super) fn alone(&self) -> &str {
        self.alone.get_or_init(|| {
            let (assignments, condition) = ((self.assignments)("$"), (self.condition)("$"));
            format!("UPDATE {} SET {assignments} WHERE id = $1 AND {condition}", self.table)
        })
    }
}
