//! Printing, in the syntax that the parser reads.

use std::fmt::{self, Display, Formatter};

use crate::{Constraint, ConvexSet, Int, LinearForm, Names, Relation, Var};

type Namer<'a> = &'a dyn Fn(&mut Formatter<'_>, Var) -> fmt::Result;

fn numbered(f: &mut Formatter<'_>, var: Var) -> fmt::Result {
    write!(f, "{var}")
}

fn write_sum(f: &mut Formatter<'_>, terms: &[(Var, Int)], constant: &Int, name: Namer) -> fmt::Result {
    for (at, (var, a)) in terms.iter().enumerate() {
        f.write_str([["", "-"], [" + ", " - "]][usize::from(at > 0)][usize::from(a.is_negative())])?;
        if !a.is_unit() {
            write!(f, "{}*", a.abs())?;
        }
        name(f, *var)?;
    }
    match constant.signum() {
        _ if terms.is_empty() => write!(f, "{constant}"),
        1 => write!(f, " + {constant}"),
        -1 => write!(f, " - {}", constant.abs()),
        _ => Ok(()),
    }
}

/// Each term goes to the side where its coefficient is positive. Reading the text gives the same row.
fn write_constraint(f: &mut Formatter<'_>, constraint: &Constraint, name: Namer) -> fmt::Result {
    let side = |sign: i64| -> Vec<_> {
        constraint
            .form
            .terms()
            .iter()
            .filter(|(_, a)| a.signum() == sign)
            .map(|(var, a)| (*var, a.abs()))
            .collect()
    };
    let (left, right, constant) = (side(1), side(-1), constraint.form.constant_term());
    if left.is_empty() && !right.is_empty() && !constraint.is_equality() {
        write_sum(f, &right, &Int::ZERO, name)?;
        return write!(f, " {} {constant}", if constraint.is_strict() { ">" } else { ">=" });
    }
    let (near, far) = if left.is_empty() { (constant.clone(), Int::ZERO) } else { (Int::ZERO, -constant) };
    write_sum(f, &left, &near, name)?;
    write!(f, " {} ", constraint.relation)?;
    write_sum(f, &right, &far, name)
}

fn write_conjunction(f: &mut Formatter<'_>, constraints: &[Constraint], name: Namer) -> fmt::Result {
    match constraints {
        [] => f.write_str("true"),
        [only] if *only == Constraint::contradiction() => f.write_str("false"),
        _ => constraints.iter().enumerate().try_for_each(|(at, constraint)| {
            f.write_str(if at == 0 { "" } else { " && " })?;
            write_constraint(f, constraint, name)
        }),
    }
}

pub(crate) fn write_list(f: &mut Formatter<'_>, constraints: &[Constraint]) -> fmt::Result {
    write_conjunction(f, constraints, &numbered)
}

pub(super) struct Named<'a> {
    pub names: &'a Names,
    pub constraints: &'a [Constraint],
}

impl Display for Named<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_conjunction(f, self.constraints, &|f, var| match self.names.name(var) {
            Some(name) => f.write_str(name),
            None => write!(f, "#{}", var.0),
        })
    }
}

impl Display for Var {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "x{}", self.0)
    }
}

impl Relation {
    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Relation::Le => "<=",
            Relation::Lt => "<",
            Relation::Eq => "==",
        }
    }
}

impl Display for Relation {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(self.symbol())
    }
}

impl Display for LinearForm {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_sum(f, self.terms(), self.constant_term(), &numbered)
    }
}

impl Display for Constraint {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_constraint(f, self, &numbered)
    }
}

impl Display for ConvexSet {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_list(f, &self.constraints())
    }
}
