//! Evaluating formulas over cells and droplets, and reducing them at one instant.

mod conditions;
mod extras;
mod formulas;
mod intervals;
mod listing;
mod pass;
mod plan;
mod projection;
mod quantile;
mod reach;
mod reducer;
mod region;
mod scene;
mod statistics;
pub mod two_point;

pub use conditions::region;
pub use formulas::{BLOCK, Formulas, Row};
pub use listing::Listing;
pub use pass::{Pass, Share};
pub use plan::{Part, Plan, in_gas};
pub use reach::cells_in_reach;
pub use reducer::Reducer;
pub use scene::{MeanField, Scene, Setup, Workspace};
pub use statistics::Layout;
