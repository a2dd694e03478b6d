//! On random expressions, Coq computes the values that the frontend does, and the forms and laws that
//! the checker does.

use certanalyze_checker::{Atom, Atoms, laws, meaning};
use certanalyze_frontend::ir::{BinaryOp, Expr, IntType, VarId};

use super::compute;
use super::gallina::{Document, list, number};
use super::program::expression;
use super::proof::Terms;
use super::random::Random;

const LONG: IntType = IntType { bits: 64, signed: true };

/// Rust's forms are brought into Coq's order of atoms by importing them.
const SAME: &str = "Definition leaf v := Some (of_atom (V v)).
Definition same e a := match form_of_expr leaf e, import leaf a with Some a, Some b => same_form a b | _, _ => false end.
Definition same_law l cs := match import_all leaf cs with
  Some cs => all2 same_constraint (conclusion l :: premises l) cs | None => false end.
Definition same_laws x bits ls := match import_atom leaf x with
  Some (Term _ x _) => all2 same_law (laws x bits) ls | _ => false end.";

fn random_expression(random: &mut Random, depth: usize) -> Expr {
    use BinaryOp::*;
    match random.below(if depth == 0 { 3 } else { 12 }) {
        0 => Expr::Const(random.input(LONG, 40)),
        1 | 2 => Expr::Var(VarId(random.below(3) as u32)),
        3 => {
            let ty = IntType { bits: random.pick(&[1, 3, 8, 32, 64, 127]), signed: random.percent(50) };
            Expr::Wrap(ty, Box::new(random_expression(random, depth - 1)))
        }
        _ => {
            let op = random.pick(&[Add, Add, Sub, Mul, Mul, Div, Rem, Shl, Shr, And, Or, Xor]);
            Expr::binary(op, random_expression(random, depth - 1), random_expression(random, depth - 1))
        }
    }
}

fn value(expr: &Expr, values: &[i128]) -> Option<i128> {
    match expr {
        Expr::Const(number) => Some(*number),
        Expr::Var(var) => Some(values[var.index()]),
        Expr::Binary(op, a, b) => op.apply(value(a, values)?, value(b, values)?),
        Expr::Wrap(ty, operand) => Some(ty.wrap(value(operand, values)?)),
    }
}

#[test]
#[ignore = "needs coqc"]
fn values_agree() {
    let (mut random, mut questions, mut expected) = (Random(1), Vec::new(), Vec::new());
    while questions.len() < 600 {
        let (expr, values) = (random_expression(&mut random, 2), [(); 3].map(|()| random.input(LONG, 40)));
        let Some(value) = value(&expr, &values) else { continue };
        questions.push(format!(
            "[eval (set_all zeros [0; 1; 2] {}) {}]",
            list(values, number),
            expression(&expr)
        ));
        expected.push(vec![value]);
    }
    for ((question, in_coq), in_rust) in
        questions.iter().zip(compute(Document::default(), questions.clone())).zip(expected)
    {
        assert_eq!(in_coq, in_rust, "{question}");
    }
}

#[test]
#[ignore = "needs coqc"]
fn forms_and_laws_agree() {
    let (mut random, mut atoms) = (Random(2), Atoms::default());
    let read = |var: VarId| Some(Atom::leaf(var.0));
    let exprs: Vec<Expr> = (0..400).map(|_| random_expression(&mut random, 3)).collect();
    let forms: Vec<_> = exprs.iter().map(|expr| meaning::value(&mut atoms, &read, expr).unwrap()).collect();
    let compound = forms.iter().filter_map(|form| form.terms().last()).map(|term| term.0).take(150);
    let tables: Vec<_> = compound
        .map(|atom| (atom, random.pick(&[0, 1, 7, 31, 127, 200])))
        .map(|(atom, bits)| (atom, bits, laws(&mut atoms, atom, bits)))
        .collect();

    let mut document = Document::default();
    document.line(SAME);
    let mut terms = Terms::new(&atoms, &mut document);
    let mut questions: Vec<_> = exprs
        .iter()
        .zip(&forms)
        .map(|(expr, form)| format!("[Z.b2z (same {} {})]", expression(expr), terms.form(form)))
        .collect();
    for (atom, bits, laws) in tables {
        let laws = list(laws, |law| terms.conjunction(&[vec![law.conclusion], law.premises].concat()));
        questions.push(format!("[Z.b2z (same_laws {} {bits} {laws})]", terms.atom(atom)));
    }
    for (question, answer) in questions.iter().zip(compute(document, questions.clone())) {
        assert_eq!(answer, [1], "{question}");
    }
}
