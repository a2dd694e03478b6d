//! Prints constraints as C expressions, to be read over mathematical integers.
//!
//! A wrong text would be a false claim, so this is trusted code. C's `/` and `%` truncate, as
//! [`Operator::Div`] does; a floor is written out with them.

use certanalyze_frontend::ir::{Cursor, Expr, VarId};

use crate::{Atom, Atoms, Constraint, Int, Linear, Operator, Relation, Term};

struct Printer<'a> {
    atoms: &'a Atoms,
    name: &'a dyn Fn(u32) -> Option<String>,
}

/// A coefficient, and the text of what it multiplies, which binds at least as tightly as `*`.
type Summand = (Int, String);

/// The leaves from here on stand for distances between pointers. No case binds any of them.
const FIRST_DISTANCE: u32 = 1 << 30;

/// The conjunction of those `facts` whose leaves all have names.
pub fn printable(atoms: &Atoms, facts: &[Constraint], name: &dyn Fn(u32) -> Option<String>) -> String {
    conjunction(facts.iter().filter_map(|fact| Printer { atoms, name }.constraint(fact)).collect())
}

fn conjunction(parts: Vec<String>) -> String {
    if parts.is_empty() { "1".to_owned() } else { parts.join(" && ") }
}

/// The conjunction of `facts`, in which offsets are printed as distances; `None` if one has no text.
///
/// The facts begin with those that give the distances a meaning, and are not printed: each
/// [`Distance::same_object`], and after it the [`Distance::whole_elements`] if it counts elements.
pub fn with_distances(
    source: &Atoms,
    facts: &[Constraint],
    cursors: &[Cursor],
    name: &dyn Fn(u32) -> Option<String>,
) -> Option<String> {
    let (mut atoms, mut names) = (Atoms::default(), Vec::new());
    let rewrite = |atoms: &mut Atoms, from: &Atoms, facts: &[Constraint], value: &dyn Fn(u32) -> Linear| {
        let rewritten = |fact: &Constraint| {
            Some(Constraint {
                form: atoms.import(from, &fact.form, &|leaf| Some(value(leaf)))?,
                ..fact.clone()
            })
        };
        facts.iter().map(rewritten).collect::<Option<Vec<_>>>()
    };
    let mut facts = rewrite(&mut atoms, source, facts, &|leaf| Atom::leaf(leaf).into())?;
    let mut distances = Vec::new();
    while let Some(distance) = facts.first().and_then(|fact| Distance::declared_by(fact, cursors)) {
        facts.remove(0);
        let whole = distance.whole_elements(&mut atoms).filter(|whole| facts.first() == Some(whole));
        let unit = whole.map(|_| facts.remove(0)).and(distance.element_size()).unwrap_or(1);
        let cast = if distance.element_size() == Some(unit) { "" } else { "(char *)" };
        names.push(format!("({cast}{} - {cast}{})", distance.pointer.name, distance.base.name));
        distances.push((distance, unit));
    }
    for (leaf, (distance, unit)) in (FIRST_DISTANCE..).zip(distances) {
        let offset = &Distance::offset(distance.base)
            + &Linear::from(Atom::leaf(leaf)).scaled(&i128::from(unit).into());
        let value = |leaf| {
            if distance.pointer.offset == Some(VarId(leaf)) {
                offset.clone()
            } else {
                Atom::leaf(leaf).into()
            }
        };
        let from = atoms.clone();
        facts = rewrite(&mut atoms, &from, &facts, &value)?;
    }
    let name = |leaf: u32| {
        leaf.checked_sub(FIRST_DISTANCE).map_or_else(|| name(leaf), |at| names.get(at as usize).cloned())
    };
    let printer = Printer { atoms: &atoms, name: &name };
    facts
        .into_iter()
        .map(|fact| printer.constraint(&lowest_terms(fact)))
        .collect::<Option<_>>()
        .map(conjunction)
}

/// `fact` divided by the greatest common factor of its coefficients and constant.
fn lowest_terms(fact: Constraint) -> Constraint {
    let numbers = fact.form.terms().iter().map(|term| &term.1).chain([fact.form.constant()]);
    let common = numbers.fold(Int::ZERO, |mut a, number| {
        let mut b = number.abs();
        while !b.is_zero() {
            (a, b) = (b.clone(), &a - &(&a.div_floor(&b) * &b));
        }
        a
    });
    Constraint { form: fact.form.clone().div_ceil(&common).unwrap_or(fact.form), ..fact }
}

/// C's `pointer - base`.
#[derive(Clone, Copy, Debug)]
pub struct Distance<'a> {
    /// A pointer variable.
    pub pointer: &'a Cursor,
    /// Another one, or an array.
    pub base: &'a Cursor,
}

impl<'a> Distance<'a> {
    fn declared_by(fact: &Constraint, cursors: &'a [Cursor]) -> Option<Self> {
        let leads = |cursor: &&Cursor| {
            cursor.offset.is_some()
                && fact.form.terms().iter().any(|term| Self::object(cursor) == Some(Linear::from(term.0)))
        };
        let pairs = cursors
            .iter()
            .filter(leads)
            .flat_map(|pointer| cursors.iter().map(move |base| Self { pointer, base }));
        pairs.into_iter().find(|distance| distance.same_object().as_ref() == Some(fact))
    }

    fn object(cursor: &Cursor) -> Option<Linear> {
        match cursor.object {
            Expr::Var(var) => Some(Atom::leaf(var.0).into()),
            Expr::Const(number) => Some(Linear::number(number)),
            _ => None,
        }
    }

    fn offset(cursor: &Cursor) -> Linear {
        cursor.offset.map_or_else(|| Linear::number(0), |var| Atom::leaf(var.0).into())
    }

    /// The fact that the two lead to one object.
    pub fn same_object(self) -> Option<Constraint> {
        Some(Constraint::eq(&Self::object(self.pointer)?, &Self::object(self.base)?))
    }

    /// The distance in bytes.
    pub fn bytes(self) -> Linear {
        &Self::offset(self.pointer) - &Self::offset(self.base)
    }

    /// The size of an element, if the two point to one type.
    pub fn element_size(self) -> Option<u64> {
        self.pointer
            .element
            .as_ref()
            .filter(|_| self.pointer.element == self.base.element)
            .map(|element| element.1)
    }

    /// The fact that the distance is a whole number of elements of more than one byte.
    fn whole_elements(self, atoms: &mut Atoms) -> Option<Constraint> {
        let size = Int::from(i128::from(self.element_size().filter(|size| *size > 1)?));
        let count = atoms.apply(Operator::Div, &self.bytes(), &Linear::number(size.clone()));
        Some(Constraint::eq(&self.bytes(), &count.scaled(&size)))
    }
}

impl Printer<'_> {
    fn constraint(&self, constraint: &Constraint) -> Option<String> {
        if let Some(text) = self.congruence(constraint) {
            return text;
        }
        let (mut left, mut right) = (Vec::new(), Vec::new());
        for (coefficient, text) in self.summands(&constraint.form)? {
            if coefficient.sign().is_gt() {
                left.push((coefficient, text))
            } else {
                right.push((-&coefficient, text))
            }
        }
        let constant = constraint.form.constant();
        let (on_left, operator, on_right) = match constraint.relation {
            Relation::Eq if left.is_empty() => {
                return Some(format!("{} == {constant}", sum(&right, &Int::ZERO)));
            }
            Relation::Eq => (Int::ZERO, "==", -constant),
            Relation::Le if left.is_empty() => (constant.clone(), "<=", Int::ZERO),
            Relation::Le if *constant == Int::ONE && !right.is_empty() => (Int::ZERO, "<", Int::ZERO),
            Relation::Le => (Int::ZERO, "<=", -constant),
        };
        Some(format!("{} {operator} {}", sum(&left, &on_left), sum(&right, &on_right)))
    }

    /// Prints `a - m * (a / m) = 0` as `a % m == 0`, if the constraint has that shape.
    fn congruence(&self, constraint: &Constraint) -> Option<Option<String>> {
        let (dividend, divisor) = constraint.form.terms().iter().find_map(|(atom, _)| {
            let Some(Term::Apply(Operator::Div, a, m)) = self.atoms.term(*atom) else { return None };
            let remainder = a - &Linear::from(*atom).scaled(m.as_number()?);
            (constraint.relation == Relation::Eq && constraint.form == remainder)
                .then_some((a, m.as_number()?))
        })?;
        let odd = *divisor == Int::from(2) && dividend.constant().abs() == Int::ONE;
        Some(if odd {
            self.operand(&dividend.plus(-dividend.constant())).map(|a| format!("{a} % 2 != 0"))
        } else {
            self.operand(dividend).map(|a| format!("{a} % {divisor} == 0"))
        })
    }

    fn summands(&self, form: &Linear) -> Option<Vec<Summand>> {
        form.terms()
            .iter()
            .map(|(atom, coefficient)| Some((coefficient.clone(), self.atom(*atom)?)))
            .collect()
    }

    /// `form`, in parentheses unless it is a variable or a natural number.
    fn operand(&self, form: &Linear) -> Option<String> {
        let text = sum(&self.summands(form)?, form.constant());
        let plain = match form.terms() {
            [] => form.constant().sign().is_ge(),
            [(atom, Int::ONE)] => {
                form.constant().is_zero() && atom.as_leaf().is_some() && !text.contains(' ')
            }
            _ => false,
        };
        Some(if plain { text } else { format!("({text})") })
    }

    fn atom(&self, atom: Atom) -> Option<String> {
        if let Some(leaf) = atom.as_leaf() {
            return (self.name)(leaf);
        }
        match self.atoms.term(atom)? {
            Term::Product(factors) => {
                Some(factors.iter().map(|factor| self.atom(*factor)).collect::<Option<Vec<_>>>()?.join("*"))
            }
            // C gives no meaning to a division by zero or to some shifts, so those have no text.
            Term::Apply(operator, a, b) => {
                let divides = b.as_number().is_some_and(|divisor| !divisor.is_zero());
                let (a, b) = (self.operand(a)?, self.operand(b)?);
                match operator {
                    Operator::Floor => Some(format!("(({a} - ({a} % {b} + {b}) % {b}) / {b})")),
                    Operator::Div if divides => Some(format!("({a} / {b})")),
                    _ => None,
                }
            }
        }
    }
}

fn sum(summands: &[Summand], constant: &Int) -> String {
    let mut text = String::new();
    let mut push = |value: &Int, magnitude: String| {
        text += match (text.is_empty(), value.sign().is_lt()) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        text += &magnitude;
    };
    for (position, (coefficient, factor)) in summands.iter().enumerate() {
        let size = coefficient.abs();
        // A difference or a quotient needs no parentheses at the front.
        let bare = factor.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        let bare = bare.filter(|bare| position == 0 && *coefficient == Int::ONE && !bare.contains('('));
        let factor = bare.unwrap_or(factor);
        push(coefficient, if size == Int::ONE { factor.to_owned() } else { format!("{size}*{factor}") });
    }
    if summands.is_empty() || !constant.is_zero() {
        push(constant, constant.abs().to_string());
    }
    text
}
