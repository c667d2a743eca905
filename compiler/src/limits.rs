//! Limits, far above real use, within which checking takes time in proportion to the text.

pub use spray_grammar::MAX_NESTING;

/// Bytes of a case with all its imports, and of each table.
pub const MAX_TEXT_BYTES: usize = 16 << 20;
/// Words, numbers and signs of a case with all its imports. A comment or a text in quotes is one.
pub const MAX_TOKENS: usize = 250_000;
/// Files that a case imports or reads tables from.
pub const MAX_FILES: usize = 200;
/// Rows of all tables together.
pub const MAX_TABLE_ROWS: usize = 500_000;
/// Rows of one `inject table`.
pub const MAX_LISTED_ROWS: usize = 200_000;
/// `inject` blocks.
pub const MAX_INJECTORS: usize = 500;
/// Diagnostics of a case. The slot of a column can number no more.
pub const MAX_DIAGNOSTICS: usize = 10_000;
/// Operations in all formulas, once every function and property is inlined.
pub const MAX_OPERATIONS: usize = 1_000_000;
/// Levels of formulas that wait for one another, through brackets and calls.
pub const MAX_DEPTH: usize = 2000;
/// Steps of one `fixed_point`.
pub const MAX_STEPS: usize = 64;
/// Cells along one axis, and bins of a histogram.
pub const MAX_AXIS_CELLS: usize = 1_000_000;
/// Bins of a joint histogram.
pub const MAX_BINS: usize = 10_000_000;
/// Columns of one diagnostic.
pub const MAX_COLUMNS: usize = 1000;
/// Cells of a domain.
pub const MAX_CELLS: usize = 1_000_000_000_000;
/// Problems that are reported at once.
pub const MAX_PROBLEMS: usize = 100;
