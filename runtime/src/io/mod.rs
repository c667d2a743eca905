//! HDF5 files, checkpoints, and the warnings that those keep.

pub mod checkpoint;
pub mod json;
pub mod storage;
pub mod warnings;
