//! The control-flow graphs in Graphviz's language, one cluster for each function.

use certanalyze_frontend::ir::{
    Address, BinaryOp, Comparison, Cond, Expr, Function, MemoryOp, Program, Role, Stmt, VarId,
};

use super::harmless;

pub fn graphviz(program: &Program) -> String {
    let clusters =
        program.functions.iter().enumerate().map(|(index, function)| Show(program).cluster(index, function));
    let style = "  node [shape=circle, fontsize=10];\n  edge [fontname=monospace, fontsize=10];\n";
    format!("digraph program {{\n{style}{}}}\n", clusters.collect::<String>())
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", harmless(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

struct Show<'a>(&'a Program);

impl Show<'_> {
    fn cluster(&self, index: usize, function: &Function) -> String {
        let (parameters, results) = (self.variables(&function.parameters), self.variables(&function.results));
        let title = quoted(&format!("{}({parameters}) -> ({results})", function.name));
        let mut text = format!("  subgraph cluster_{index} {{\n    label={title};\n");
        for node in function.cfg.node_indices() {
            let look = match node {
                _ if node == function.entry => "entry, shape=box".to_owned(),
                _ if node == function.exit => "exit, shape=box".to_owned(),
                _ => node.index().to_string(),
            };
            text += &format!("    f{index}_{} [label={look}];\n", node.index());
        }
        for edge in function.cfg.raw_edges() {
            let (from, to, label) = (edge.source().index(), edge.target().index(), self.stmt(&edge.weight));
            text += &format!("    f{index}_{from} -> f{index}_{to} [label={}];\n", quoted(&label));
        }
        text + "  }\n"
    }

    /// The labels of variables that the source does not name need not be unique.
    fn variable(&self, var: VarId) -> String {
        let variable = &self.0[var];
        if variable.role == Role::Source {
            variable.name.clone()
        } else {
            format!("{}#{}", variable.name, var.0)
        }
    }

    fn variables<'v>(&self, vars: impl IntoIterator<Item = &'v VarId>) -> String {
        list(vars.into_iter().map(|&var| self.variable(var)))
    }

    fn call<'e>(
        &self,
        results: &[VarId],
        name: &str,
        arguments: impl IntoIterator<Item = &'e Expr>,
    ) -> String {
        let call = format!("{name}({})", list(arguments.into_iter().map(|argument| self.expr(argument))));
        if results.is_empty() { call } else { format!("{} := {call}", self.variables(results)) }
    }

    fn stmt(&self, stmt: &Stmt) -> String {
        match stmt {
            Stmt::Skip => String::new(),
            Stmt::Assign(var, value) => format!("{} := {}", self.variable(*var), self.expr(value)),
            Stmt::Input(var, input) => format!("{} := input {}", self.variable(*var), self.0[*input].source),
            Stmt::Assume(cond) => format!("assume {}", self.cond(cond)),
            Stmt::Check(check, cond) => {
                let check = &self.0[*check];
                format!("check {} ({}, line {})", self.cond(cond), check.kind.name(), check.place.line)
            }
            Stmt::Arrive(at) => format!("loop at line {}", self.0[*at].place.line),
            Stmt::Call { callee, arguments, results, .. } => {
                self.call(results, &self.0[*callee].name, arguments)
            }
            Stmt::Primitive { op, arguments, results } => self.call(results, &format!("{op:?}"), arguments),
            Stmt::Memory(op) => self.memory(op),
        }
    }

    fn memory(&self, op: &MemoryOp) -> String {
        let (name, addresses, values): (String, Vec<&Address>, Vec<&Expr>) = match op {
            MemoryOp::Allocate { size, site, .. } => {
                (format!("allocate {}", self.0[*site].name), vec![], vec![size])
            }
            MemoryOp::Free { object } => ("free".to_owned(), vec![], vec![object]),
            MemoryOp::Load { from, size, .. } => (format!("load{size}"), vec![from], vec![]),
            MemoryOp::LoadPointer { from, .. } => ("load_pointer".to_owned(), vec![from], vec![]),
            MemoryOp::Store { value, to, size } => (format!("store{size}"), vec![to], vec![value]),
            MemoryOp::StorePointer { value, to, .. } => {
                ("store_pointer".to_owned(), vec![to], value.parts().to_vec())
            }
            MemoryOp::Copy { to, from, length } => ("copy".to_owned(), vec![to, from], vec![length]),
            MemoryOp::Fill { to, length, byte } => ("fill".to_owned(), vec![to], vec![length, byte]),
            MemoryOp::Forget { to, length } => ("forget".to_owned(), vec![to], vec![length]),
            MemoryOp::Scramble { to, length, .. } => ("scramble".to_owned(), vec![to], vec![length]),
            MemoryOp::CopyText { to, length } => ("copy_text".to_owned(), vec![to], vec![length]),
            MemoryOp::Protect { object } => ("protect".to_owned(), vec![], vec![object]),
            MemoryOp::Escape { object } => ("escape".to_owned(), vec![], vec![object]),
            MemoryOp::Interfere { .. } => ("interfere".to_owned(), vec![], vec![]),
            MemoryOp::Foreign { .. } => ("foreign".to_owned(), vec![], vec![]),
            MemoryOp::Ask { question, at, length, .. } => (format!("{question:?}"), vec![at], vec![length]),
        };
        let mut results = Vec::new();
        op.each_write(&mut |var| results.push(var));
        self.call(
            &results,
            &name,
            addresses.into_iter().flat_map(|at| [&at.object, &at.offset]).chain(values),
        )
    }

    fn cond(&self, cond: &Cond) -> String {
        match cond {
            Cond::Const(truth) => truth.to_string(),
            Cond::Compare(comparison, left, right) => {
                let symbol = match comparison {
                    Comparison::Eq => "==",
                    Comparison::Ne => "!=",
                    Comparison::Lt => "<",
                    Comparison::Le => "<=",
                    Comparison::Gt => ">",
                    Comparison::Ge => ">=",
                };
                format!("{} {symbol} {}", self.expr(left), self.expr(right))
            }
            Cond::And(left, right) => format!("{} and {}", self.cond(left), self.cond(right)),
            Cond::Or(left, right) => format!("({} or {})", self.cond(left), self.cond(right)),
        }
    }

    fn expr(&self, expr: &Expr) -> String {
        let operand = |expr: &Expr| match expr {
            Expr::Binary(..) => format!("({})", self.expr(expr)),
            _ => self.expr(expr),
        };
        match expr {
            Expr::Const(value) => value.to_string(),
            Expr::Var(var) => self.variable(*var),
            Expr::Wrap(ty, value) => {
                format!("{}{}({})", if ty.signed { 'i' } else { 'u' }, ty.bits, self.expr(value))
            }
            Expr::Binary(op, left, right) => {
                let symbol = match op {
                    BinaryOp::Add => "+",
                    BinaryOp::Sub => "-",
                    BinaryOp::Mul => "*",
                    BinaryOp::Div => "/",
                    BinaryOp::Rem => "%",
                    BinaryOp::Shl => "<<",
                    BinaryOp::Shr => ">>",
                    BinaryOp::And => "&",
                    BinaryOp::Or => "|",
                    BinaryOp::Xor => "^",
                };
                format!("{} {symbol} {}", operand(left), operand(right))
            }
        }
    }
}
