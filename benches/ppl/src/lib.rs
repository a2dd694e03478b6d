//! The comparison with the Parma Polyhedra Library: both replay one trace, must give the same results,
//! and are timed operation by operation. It needs a C++ compiler and PPL (Debian's `libppl-dev`).

pub mod agreement;
pub mod driver;
pub mod record;
pub mod tables;
pub mod timing;

/// Anything that stops a comparison.
pub type Failure = Box<dyn std::error::Error>;
