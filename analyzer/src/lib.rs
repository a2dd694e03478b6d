//! The untrusted search.
