//! The checker's meaning of each statement, put once into the engine's terms.

use std::rc::Rc;

use certanalyze_checker::meaning::{self, Destination};
use certanalyze_checker::{Atom, Atoms, Linear, Operator, Term};
use certanalyze_domain::{Constraint, LinearForm, Var};
use certanalyze_frontend::ir::{CheckKind, Cond, EdgeIndex, FunctionId, Program, Stmt, VarId};

use crate::forms::{self, dims, scratch, set};
use crate::trackers::Trackers;

/// The compound atoms, the trackers and the statements of one program, shared by all walks.
pub struct Semantics<'p> {
    program: &'p Program,
    pub atoms: Atoms,
    pub trackers: Trackers<'p>,
    transitions: Vec<Vec<Option<Rc<Transition>>>>,
}

pub struct Transition {
    /// Whether the outcomes that go on have the statement's condition as hypotheses.
    pub learn: bool,
    pub outcomes: Vec<(Destination, Vec<Constraint>)>,
    /// The value that is assigned, or the arguments of a call.
    pub values: Vec<LinearForm>,
}

/// A condition with a choice in it would split the state into cases that overlap.
fn is_plain(cond: &Cond) -> bool {
    match cond {
        Cond::Const(_) | Cond::Compare(..) => true,
        Cond::And(a, b) => is_plain(a) && is_plain(b),
        Cond::Or(..) => false,
    }
}

impl<'p> Semantics<'p> {
    pub fn new(program: &'p Program) -> Self {
        let transitions =
            program.functions.iter().map(|function| vec![None; function.cfg.edge_count()]).collect();
        Self { program, atoms: Atoms::default(), trackers: Trackers::new(program), transitions }
    }

    pub fn transition(&mut self, function: FunctionId, edge: EdgeIndex) -> Rc<Transition> {
        let (program, atoms) = (self.program, &mut self.atoms);
        let slot = &mut self.transitions[function.index()][edge.index()];
        slot.get_or_insert_with(|| Rc::new(translate(program, atoms, &program[function].cfg[edge]))).clone()
    }

    /// The compound atoms in `forms`, each after those that it is made of.
    pub fn compounds<'f>(&self, forms: impl IntoIterator<Item = &'f LinearForm>) -> Vec<Var> {
        let compound = |dim: &Var| Atom(dim.0).as_leaf().is_none();
        let mut found: Vec<Var> = forms.into_iter().flat_map(dims).filter(compound).collect();
        let mut next = 0;
        while let Some(&atom) = found.get(next) {
            next += 1;
            for part in self.parts(atom).into_iter().filter(compound) {
                if !found.contains(&part) {
                    found.push(part);
                }
            }
        }
        set(found)
    }

    /// The dimensions that a compound atom is made of directly.
    pub fn parts(&self, atom: Var) -> Vec<Var> {
        match self.atoms.term(Atom(atom.0)) {
            None => Vec::new(),
            Some(Term::Product(factors)) => factors.iter().map(|factor| Var(factor.0)).collect(),
            Some(Term::Apply(_, a, b)) => {
                a.terms().iter().chain(b.terms()).map(|term| Var(term.0.0)).collect()
            }
        }
    }

    /// `form` as it is when nothing wraps around, which is what its author had in mind.
    pub fn unwrapped(&self, form: &LinearForm) -> LinearForm {
        let wraps = |(dim, k): &&(Var, certanalyze_domain::Int)| {
            k.bits() > 8 && matches!(self.atoms.term(Atom(dim.0)), Some(Term::Apply(Operator::Floor, ..)))
        };
        LinearForm::new(
            form.terms().iter().filter(|term| !wraps(term)).cloned(),
            form.constant_term().clone(),
        )
    }
}

fn translate(program: &Program, atoms: &mut Atoms, stmt: &Stmt) -> Transition {
    const TOTAL: &str = "every variable has a dimension";
    let read = |var: VarId| Some(Atom::leaf(var.0));
    let mut values = |exprs: &[_]| -> Vec<LinearForm> {
        let value = |expr| -> Linear { meaning::value(atoms, &read, expr).expect(TOTAL) };
        exprs.iter().map(value).map(|value| forms::form(&value)).collect()
    };
    let (learn, values) = match stmt {
        Stmt::Call { arguments, .. } => {
            return Transition { learn: false, outcomes: Vec::new(), values: values(arguments) };
        }
        Stmt::Assign(_, value) => (true, values(std::slice::from_ref(value))),
        // What an overflow check teaches is a type range, and those stay out of the polyhedra.
        Stmt::Check(check, cond) => {
            let useful = program[*check].kind != CheckKind::SignedOverflow && is_plain(cond);
            (useful || *cond == Cond::Const(false), Vec::new())
        }
        _ => (true, Vec::new()),
    };
    let written = |_| Some(Atom(scratch(program, 0).0));
    let outcomes = meaning::outcomes(program, atoms, (&read, &written), stmt, learn).expect(TOTAL);
    let outcomes =
        outcomes.iter().map(|way| (way.destination, way.hypotheses.iter().map(forms::constraint).collect()));
    Transition { learn, outcomes: outcomes.collect(), values }
}
