//! The trusted part of certanalyze: it checks proofs, and searches for nothing.
//!
//! [`Facts`] holds the rules of inference over the integers. With the default feature `walk`, `check`
//! follows a proof through a program and returns the only `Verdicts` there are.
//!
//! From `2x <= 5` and `y <= x` it follows that `y <= 2`:
//!
//! ```
//! use certanalyze_checker::{Constraint, FactId, Facts, Int, Linear, Scope};
//!
//! let mut facts = Facts::default();
//! let x = Linear::from(facts.symbol(-100, 100));
//! let y = Linear::from(facts.symbol(-100, 100));
//! let twice_x = x.scaled(&Int::from(2));
//! let scope = facts.suppose(Scope::ROOT, [Constraint::le(&twice_x, &Linear::number(5)), Constraint::le(&y, &x)]);
//!
//! let rounded = facts.round(FactId(0), &Int::from(2))?;
//! let sum = facts.combine(&[(Int::ONE, rounded), (Int::ONE, FactId(1))], &Int::ONE)?;
//! facts.entail(scope, &[Constraint::le(&y, &Linear::number(2))], &[sum])?;
//! assert!(facts.entail(scope, &[Constraint::le(&y, &Linear::number(1))], &[sum]).is_err());
//! # Ok::<(), certanalyze_checker::Fault>(())
//! ```
#![warn(missing_docs)]

mod atoms;
mod facts;
mod fault;
mod int;
mod laws;
mod linear;
pub mod rational;
mod scopes;
mod theory;

pub use atoms::{Atoms, Operator, Term};
pub use facts::{FactId, Facts, Side};
pub use fault::Fault;
pub use int::Int;
pub use laws::{Law, laws};
pub use linear::{Atom, Constraint, Linear, Relation};
pub use scopes::Scope;
pub use theory::THEORY;

#[cfg(feature = "walk")]
pub mod meaning;
#[cfg(feature = "walk")]
pub mod memory;
#[cfg(feature = "walk")]
mod print;
#[cfg(feature = "walk")]
pub mod proof;
#[cfg(feature = "walk")]
mod replay;
#[cfg(feature = "walk")]
mod verdicts;
#[cfg(feature = "walk")]
mod walk;

#[cfg(feature = "walk")]
pub use print::Distance;
#[cfg(feature = "walk")]
pub use proof::Proof;
#[cfg(feature = "walk")]
pub use verdicts::{
    Bounds, Call, Certificates, CheckVerdict, ContractVerdict, LoopVerdict, Rejection, Status, Verdicts,
    check,
};
