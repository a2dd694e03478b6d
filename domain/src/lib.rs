//! Exact convex polyhedra, stored as constraints, whose operations yield Farkas certificates.
//!
//! [`ConvexSet`] is the type to start with:
//!
//! ```
//! use certanalyze_domain::{ConvexSet, Var};
//!
//! // i = 0; j = 0; while (i < 100) { i += 1; j += 2; }
//! let (i, j) = (Var(0), Var(1));
//! let entry = ConvexSet::new([i.equals(0), j.equals(0)]);
//! let body = |head: &ConvexSet| head.constrain(&[i.at_most(99)]).assign(i, i + 1).assign(j, j + 2);
//! let invariant = entry.widen_up_to(&body(&entry), &[i.at_most(100)]);
//! assert!(body(&invariant).is_included_in(&invariant));
//! assert_eq!(invariant, "x1 == 2*x0 && 0 <= x0 <= 100".parse()?);
//! # Ok::<(), certanalyze_domain::Error>(())
//! ```
//!
//! To trust a result without trusting this crate, ask for its certificate, and hand that to the
//! `certanalyze-checker` crate, which shares no code with this one:
//!
//! ```
//! use certanalyze_checker::rational::{Polyhedron, hull_checker};
//! use certanalyze_domain::ConvexSet;
//!
//! let a: ConvexSet = "x0 == 0 && 0 <= x1 <= 1".parse()?;
//! let b: ConvexSet = "x0 == 2 && x1 == 3".parse()?;
//! let (hull, certificate) = a.certified().hull(&b);
//! let read = |set: &ConvexSet| Polyhedron::new(set.to_plain());
//! hull_checker(&read(&a)?, &read(&b)?, &read(&hull)?, &certificate)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Under it lies [`Polyhedron`], for analyzers: it is never empty, changes in place, and reports each
//! step to a [`Recorder`], so that a certificate costs what an operation changes.

#![warn(missing_docs)]

mod assign;
mod block;
mod budget;
mod corner;
mod dense;
mod divisor;
mod error;
mod extended;
mod hull;
mod int;
mod linear;
mod matrix;
mod minimize;
mod operators;
mod plane;
mod polyhedron;
mod project;
mod query;
mod ratio;
mod recorder;
mod set;
mod signs;
mod simplex;
mod steps;
mod system;
mod text;
pub mod trace;
mod trie;
mod widen;

pub use block::{Block, Interval};
pub use budget::Budget;
pub use error::Error;
pub use int::Int;
pub use linear::{Constraint, LinearForm, Relation, Var};
pub use polyhedron::Polyhedron;
pub use ratio::Ratio;
pub use recorder::{Empty, Fact, Id, Recorder, Unrecorded};
pub use set::{
    Assignment, Certified, Contradiction, ConvexSet, Extremum, FarkasMatrix, FarkasVector, PlainForm,
};
pub use steps::{Step, Steps};
pub use text::Names;
