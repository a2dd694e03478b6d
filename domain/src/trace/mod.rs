//! Traces: the polyhedra operations of an analysis, as text that any library can replay.
//!
//! After the line `polyhedra-trace 1`, each line is one [`Operation`]. Values are called `p0`, `p1`, ...
//! in the order in which they are made, and never change. Blank lines and `#` comments are skipped.
//!
//! ```
//! use certanalyze_domain::trace::{Sink, Trace, Traced};
//! use certanalyze_domain::{Fact, Unrecorded, Var};
//!
//! let sink = Sink::default();
//! let mut value = Traced::top(Some(&sink));
//! value.add(Fact::unnamed(Var(3).at_most(7)), &mut Unrecorded).unwrap();
//! value.interval(Var(3));
//! let text = sink.take().to_string();
//! assert_eq!(text, "polyhedra-trace 1\np0 = load : true\np1 = meet p0 : x3 <= 7\ninterval p1 x3\n");
//! assert_eq!(text.parse::<Trace>()?.operations().len(), 3);
//! # Ok::<(), certanalyze_domain::Error>(())
//! ```

mod format;
mod traced;

pub use traced::{Sink, Traced};

use crate::{Constraint, LinearForm, Var};

/// The result of the `n`th operation that makes one, written `pn`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(pub u32);

/// One line of a trace. Each has an exact meaning on rational polyhedra, which may be empty.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operation {
    /// `p1 = load : CONSTRAINTS`: a value from nowhere, which is not work of the analysis.
    Load(Vec<Constraint>),
    /// `p1 = meet p0 : CONSTRAINTS`
    Meet(Value, Vec<Constraint>),
    /// `p1 = assign p0 x1 : FORM`
    Assign(Value, Var, LinearForm),
    /// `p1 = project p0 x1 x2 ...`
    Project(Value, Vec<Var>),
    /// `p1 = rename p0 x1 x2`, where `x2` is unconstrained.
    Rename(Value, Var, Var),
    /// `p2 = hull p0 p1`
    Hull(Value, Value),
    /// `p2 = widen p0 p1`: the standard widening, where `p1` contains `p0`.
    Widen(Value, Value),
    /// `included p0 p1`: whether `p1` contains `p0`.
    Included(Value, Value),
    /// `entails p0 : CONSTRAINT`
    Entails(Value, Constraint),
    /// `maximize p0 : FORM : CONSTRAINTS`: the supremum over the points that satisfy the constraints.
    Maximize(Value, LinearForm, Vec<Constraint>),
    /// `satisfiable p0 : CONSTRAINTS`: whether some point satisfies the constraints.
    Satisfiable(Value, Vec<Constraint>),
    /// `interval p0 x1`: the infimum and the supremum of a variable.
    Interval(Value, Var),
}

impl Operation {
    /// The word that names it.
    pub fn name(&self) -> &'static str {
        match self {
            Operation::Load(..) => "load",
            Operation::Meet(..) => "meet",
            Operation::Assign(..) => "assign",
            Operation::Project(..) => "project",
            Operation::Rename(..) => "rename",
            Operation::Hull(..) => "hull",
            Operation::Widen(..) => "widen",
            Operation::Included(..) => "included",
            Operation::Entails(..) => "entails",
            Operation::Maximize(..) => "maximize",
            Operation::Satisfiable(..) => "satisfiable",
            Operation::Interval(..) => "interval",
        }
    }

    /// Whether it makes a value, rather than answer a question.
    pub fn makes_value(&self) -> bool {
        use Operation::{Assign, Hull, Load, Meet, Project, Rename, Widen};
        matches!(self, Load(..) | Meet(..) | Assign(..) | Project(..) | Rename(..) | Hull(..) | Widen(..))
    }

    /// The values that it reads.
    pub fn operands(&self) -> Vec<Value> {
        use Operation::*;
        match self {
            Load(_) => vec![],
            Hull(a, b) | Widen(a, b) | Included(a, b) => vec![*a, *b],
            Meet(a, ..) | Assign(a, ..) | Project(a, ..) | Rename(a, ..) => vec![*a],
            Entails(a, ..) | Maximize(a, ..) | Satisfiable(a, ..) | Interval(a, ..) => vec![*a],
        }
    }
}

/// A sequence of operations. It is written with `Display` and read with `FromStr`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trace {
    operations: Vec<Operation>,
    values: u32,
}

impl Trace {
    /// The operations, in order.
    pub fn operations(&self) -> &[Operation] {
        &self.operations
    }

    /// Appends an operation on values of this trace, and returns the value that it makes, if any.
    pub fn push(&mut self, operation: Operation) -> Option<Value> {
        let made = operation.makes_value().then_some(Value(self.values));
        self.values += u32::from(made.is_some());
        self.operations.push(operation);
        made
    }
}
