//! Exact convex polyhedra, stored as constraints, whose operations yield Farkas certificates.
//!
//! ```
//! use certanalyze_domain::{Constraint, Fact, Int, LinearForm, Polyhedron, Ratio, Relation, Unrecorded, Var};
//!
//! let x = Var(0);
//! let at = |k: i32| {
//!     let mut point = Polyhedron::top();
//!     let form = LinearForm::new([(x, Int::ONE)], Int::from(-k));
//!     point.add(Fact::unnamed(Constraint::new(form, Relation::Eq)), &mut Unrecorded).unwrap();
//!     point
//! };
//! let hull = at(1).hull(&at(4), &mut Unrecorded);
//! assert_eq!(hull.interval(x), (Some(Ratio::from(1)), Some(Ratio::from(4))));
//! ```

#![warn(missing_docs)]

mod block;
mod budget;
mod hull;
mod int;
mod linear;
mod matrix;
mod minimize;
mod polyhedron;
mod project;
mod query;
mod ratio;
mod recorder;
mod simplex;
mod system;
mod trie;
mod widen;

pub use block::{Block, Interval};
pub use budget::Budget;
pub use int::Int;
pub use linear::{Constraint, LinearForm, Relation, Var};
pub use polyhedron::Polyhedron;
pub use ratio::Ratio;
pub use recorder::{Empty, Fact, Id, Recorder, Unrecorded};
