//! Constraints as text. Variables are written `x0`, `x1`, ... unless a [`Names`] table says otherwise.

mod parse;
mod print;
#[cfg(feature = "serde")]
mod serialize;

use std::collections::BTreeMap;
use std::fmt;

pub(crate) use parse::Parser;
pub(crate) use print::write_list;

use crate::{Constraint, Error, Var};

/// Names for variables, given out in order of first use.
///
/// ```
/// use certanalyze_domain::{ConvexSet, Names};
///
/// let mut names = Names::new();
/// let set = ConvexSet::new(names.parse("0 <= i <= n && j == 2*i && n < 21/2")?);
/// let shadow = set.project(&[names.var("i"), names.var("n")]);
/// assert_eq!(names.display(&shadow.constraints()).to_string(), "j >= 0 && j < 21");
/// # Ok::<(), certanalyze_domain::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Names {
    names: Vec<String>,
    vars: BTreeMap<String, Var>,
}

impl Names {
    /// A table with no name yet.
    pub fn new() -> Names {
        Names::default()
    }

    /// The variable called `name`, which is new if the name is.
    pub fn var(&mut self, name: &str) -> Var {
        *self.vars.entry(name.to_owned()).or_insert_with(|| {
            self.names.push(name.to_owned());
            Var(self.names.len() as u32 - 1)
        })
    }

    /// The name of `var`, if it came from this table.
    pub fn name(&self, var: Var) -> Option<&str> {
        self.names.get(var.0 as usize).map(String::as_str)
    }

    /// Reads comparisons (`<=`, `<`, `==` or `=`, `>=`, `>`, which may be chained) between linear
    /// expressions, separated by `&&` or `,`. `true` and `false` are constraints too.
    ///
    /// # Errors
    /// [`Error::Syntax`], which leaves the table as it was.
    pub fn parse(&mut self, text: &str) -> Result<Vec<Constraint>, Error> {
        let known = self.names.len();
        let parsed = Parser::new(text, Some(&mut |name| self.var(name))).all(Parser::constraints);
        if parsed.is_err() {
            self.names.drain(known..).for_each(|name| _ = self.vars.remove(&name));
        }
        parsed
    }

    /// The conjunction of `constraints` under these names. A variable without one is written `#7`.
    pub fn display<'a>(&'a self, constraints: &'a [Constraint]) -> impl fmt::Display + 'a {
        print::Named { names: self, constraints }
    }
}
