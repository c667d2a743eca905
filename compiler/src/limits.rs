//! Limits, far above real use, within which checking takes time in proportion to the text.

pub use spray_grammar::MAX_NESTING;

/// Bytes of a case with all its imports, and of each table.
pub const MAX_TEXT_BYTES: usize = 16 << 20;
/// Tokens of a case with all its imports. A comment or a quoted text is one token.
pub const MAX_TOKENS: usize = 250_000;
/// Files that a case imports or reads tables from.
pub const MAX_FILES: usize = 200;
/// Rows of all tables together.
pub const MAX_TABLE_ROWS: usize = 500_000;
/// Rows of one `inject table`.
pub const MAX_LISTED_ROWS: usize = 200_000;
/// `inject` blocks.
pub const MAX_INJECTORS: usize = 500;
/// Diagnostics of a case. A column's slot can encode no more.
pub const MAX_DIAGNOSTICS: usize = 10_000;
/// Operations in all formulas, once every function and property is inlined.
pub const MAX_OPERATIONS: usize = 1_000_000;
/// The nesting depth of formulas, through brackets and calls.
pub const MAX_DEPTH: usize = 2000;
pub const MAX_STEPS: usize = 64;
/// Cells along one axis, and bins of a histogram.
pub const MAX_AXIS_CELLS: usize = 1_000_000;
/// Bins of a joint histogram.
pub const MAX_BINS: usize = 10_000_000;
pub const MAX_COLUMNS: usize = 1000;
pub const MAX_CELLS: usize = 1_000_000_000_000;
/// Problems that are reported at once.
pub const MAX_PROBLEMS: usize = 100;
