//! Writing and reading the text of a trace.

use std::fmt::{self, Display, Formatter};
use std::str::FromStr;

use super::{Operation, Trace, Value};
use crate::text::{Parser, write_list};
use crate::{Error, Var};

const HEADER: &str = "polyhedra-trace 1";

impl Display for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "p{}", self.0)
    }
}

impl Display for Operation {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        use Operation::*;
        f.write_str(self.name())?;
        self.operands().iter().try_for_each(|value| write!(f, " {value}"))?;
        match self {
            Load(list) | Meet(_, list) | Satisfiable(_, list) => {
                f.write_str(" : ").and_then(|()| write_list(f, list))
            }
            Assign(_, var, form) => write!(f, " {var} : {form}"),
            Project(_, vars) => vars.iter().try_for_each(|var| write!(f, " {var}")),
            Rename(_, from, to) => write!(f, " {from} {to}"),
            Hull(..) | Widen(..) | Included(..) => Ok(()),
            Entails(_, constraint) => write!(f, " : {constraint}"),
            Maximize(_, form, list) => write!(f, " : {form} : ").and_then(|()| write_list(f, list)),
            Interval(_, var) => write!(f, " {var}"),
        }
    }
}

impl Display for Trace {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "{HEADER}")?;
        let mut next = Value(0);
        for operation in &self.operations {
            if operation.makes_value() {
                write!(f, "{next} = ")?;
                next.0 += 1;
            }
            writeln!(f, "{operation}")?;
        }
        Ok(())
    }
}

impl FromStr for Trace {
    type Err = Error;

    fn from_str(text: &str) -> Result<Trace, Error> {
        let lines =
            text.trim_start_matches('\u{feff}').lines().map(|line| line.split('#').next().unwrap_or(line));
        let mut lines = (1..).zip(lines).filter(|(_, line)| !line.trim().is_empty());
        let at = |line: usize| {
            move |error| match error {
                Error::Syntax { column, message, .. } => Error::Syntax { line, column, message },
                other => other,
            }
        };
        let (number, header) = lines.next().unwrap_or((1, ""));
        Parser::new(header, None).all(|parser| parser.expect(HEADER)).map_err(at(number))?;
        let mut trace = Trace::default();
        for (number, line) in lines {
            let operation = Parser::new(line, None).all(|parser| read_line(parser, trace.values));
            trace.push(operation.map_err(at(number))?);
        }
        Ok(trace)
    }
}

fn read_line(parser: &mut Parser, values: u32) -> Result<Operation, Error> {
    let result = Value(values).to_string();
    let is_named = parser.peek_word() == result;
    if is_named {
        parser.expect(&result)?;
        parser.expect("=")?;
    }
    let start = parser.error(format!("an operation starts with `{result} =` exactly if it makes a value"));
    let operation = read_operation(parser, values)?;
    if operation.makes_value() == is_named { Ok(operation) } else { Err(start) }
}

fn read_operation(p: &mut Parser, values: u32) -> Result<Operation, Error> {
    let value = |p: &mut Parser| match p.numbered('p')? {
        number if number < values => Ok(Value(number)),
        number => Err(p.error(format!("p{number} has not been made yet"))),
    };
    let var = |p: &mut Parser| p.numbered('x').map(Var);
    let list = |p: &mut Parser| p.expect(":").and_then(|()| p.constraints());
    let form = |p: &mut Parser| p.expect(":").and_then(|()| p.form());
    let unknown = p.expected(&format!("an operation or `p{values} =`"));
    let name = p.peek_word();
    p.expect(name)?;
    Ok(match name {
        "load" => Operation::Load(list(p)?),
        "meet" => Operation::Meet(value(p)?, list(p)?),
        "assign" => Operation::Assign(value(p)?, var(p)?, form(p)?),
        "project" => {
            let operand = value(p)?;
            let vars = std::iter::from_fn(|| (!p.rest().is_empty()).then(|| var(p)));
            Operation::Project(operand, vars.collect::<Result<_, _>>()?)
        }
        "rename" => Operation::Rename(value(p)?, var(p)?, var(p)?),
        "hull" => Operation::Hull(value(p)?, value(p)?),
        "widen" => Operation::Widen(value(p)?, value(p)?),
        "included" => Operation::Included(value(p)?, value(p)?),
        "entails" => Operation::Entails(value(p)?, p.expect(":").and_then(|()| p.constraint())?),
        "maximize" => Operation::Maximize(value(p)?, form(p)?, list(p)?),
        "satisfiable" => Operation::Satisfiable(value(p)?, list(p)?),
        "interval" => Operation::Interval(value(p)?, var(p)?),
        _ => return Err(unknown),
    })
}
