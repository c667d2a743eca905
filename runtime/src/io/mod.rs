//! HDF5 and JSON files, checkpoints, and warnings.

pub mod checkpoint;
pub mod json;
pub mod storage;
pub mod warnings;
