//! The trusted checker.
