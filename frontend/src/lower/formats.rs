//! The `printf` and `scanf` families. A constant format is read here, so that each argument has checks of
//! its own and the length of the text has bounds.

use super::calls::Argument;
use super::intrinsics::{NATURAL, position};
use super::locations::Location;
use super::term::and;
use super::values::Value;
use super::{Lowerer, Result, Term};
use crate::format::{self, Amount, Class, Conversion, Piece};
use crate::ir::{
    CheckKind, Comparison, Cond, FloatFormat, InputKind, IntType, MemoryOp, Pointer, Primitive, Stmt,
};
use crate::typed::{Expr, Kind, Type};

/// The models that a formatted function calls.
pub fn helpers(name: &str) -> &'static [&'static str] {
    match name.trim_start_matches('v') {
        "printf" => &["__model_to_output", "__model_measure"],
        "fprintf" => &["__model_to_stream", "__model_measure"],
        "sprintf" | "snprintf" => &["__model_to_array", "__model_measure"],
        "scanf" => &["__model_scan_word"],
        "fscanf" => &["__model_scan_stream", "__model_scan_word"],
        "sscanf" => &["__model_scan_string", "__model_scan_word"],
        _ => &[],
    }
}

impl<'m> Lowerer<'m> {
    /// The bytes before the terminator, if the pointer is plainly to a constant string.
    pub(super) fn constant_string(&self, pointer: &Pointer<Term>) -> Option<Vec<u8>> {
        let [object, offset, low, high] = pointer.parts().map(|part| usize::try_from(part.constant()?).ok());
        let object = self
            .program
            .objects
            .get(object?.checked_sub(1)?)
            .filter(|it| it.read_only && it.pointers.is_empty())?;
        let text: Vec<u8> =
            object.bytes.iter().skip(offset?).copied().take_while(|&byte| byte != 0).collect();
        (low? <= offset? && offset? + text.len() < high?).then_some(text)
    }

    /// `fixed` are the declared arguments, and `rest` the variable ones.
    pub(super) fn formatted(
        &mut self,
        name: &str,
        mut fixed: Vec<Argument>,
        rest: Vec<Argument>,
        whole: &Expr,
    ) -> Result<Value> {
        let list = if name.starts_with('v') { fixed.pop() } else { None };
        let Some((Value::Pointer(format), _)) = fixed.pop() else {
            return self.refuse(whole.at, "this call");
        };
        if name.ends_with("scanf") {
            return self.scan(name, fixed, &format, rest, whole);
        }
        let text = self.constant_string(&format).filter(|_| list.is_none());
        let length = match text.as_deref().and_then(|text| format::parse(text, false)) {
            Some(pieces) => self.format_pieces(&format, &pieces, rest, whole)?,
            None if text.is_some() => return self.refuse(whole.at, "this format"),
            None => {
                let list = list.map_or_else(|| self.pack(rest, whole), |(list, _)| list);
                self.format_list(&format, &list.into_pointer(), whole)
            }
        };
        let machine = &self.module.machine;
        if name.ends_with("sprintf") {
            fixed.push((Value::Number(machine.word_range(false).max().into()), machine.word_type(false)));
        }
        fixed.push((Value::Number(length), machine.int.clone()));
        self.call_model(helpers(name)[0], fixed, whole.at)
    }

    /// Only the interpreter can tell whether a format that is not constant suits its arguments.
    fn format_list(&mut self, format: &Pointer<Term>, list: &Pointer<Term>, whole: &Expr) -> Term {
        let (length, is_valid) = (self.temporary(NATURAL), self.temporary(IntType::BOOL));
        let arguments =
            [format, list].into_iter().flat_map(Pointer::parts).map(|term| term.expr.clone()).collect();
        let op = Primitive::FormatList { word: self.module.machine.word };
        self.frame.graph.emit(Stmt::Primitive { op, arguments, results: vec![length, is_valid] });
        self.check(CheckKind::OutOfBounds, whole, self.term(is_valid).is(Comparison::Eq, 1), str::to_owned);
        self.term(length)
    }

    fn format_pieces(
        &mut self,
        format: &Pointer<Term>,
        pieces: &[Piece],
        rest: Vec<Argument>,
        whole: &Expr,
    ) -> Result<Term> {
        let (mut least, mut most) = (0, Some(Term::from(0)));
        let (mut arguments, mut rest) = (position(format), rest.into_iter());
        for piece in pieces {
            let size = match piece {
                Piece::Text(text) => {
                    least += text.len() as i128;
                    Some((text.len() as i128).into())
                }
                Piece::Conversion(conversion) => {
                    let stars = [conversion.width, conversion.precision]
                        .into_iter()
                        .filter(|it| *it == Some(Amount::Argument))
                        .count();
                    let given: Vec<_> = rest.by_ref().take(stars + 1).collect();
                    if given.len() <= stars || !self.suits(conversion, &given) {
                        self.check(CheckKind::InvalidPointer, whole, Cond::Const(false), str::to_owned);
                        return Ok(0.into());
                    }
                    arguments.extend(given.iter().flat_map(|(value, _)| match value {
                        Value::Pointer(pointer) => position(pointer),
                        number => vec![0.into(), number.clone().into_number()],
                    }));
                    self.longest(conversion, given, whole)?
                }
            };
            most = most.zip(size).map(|(most, size)| most.plus(size));
        }
        let length = self.primitive(Primitive::Format { word: self.module.machine.word }, arguments, NATURAL);
        let within = most.map_or(Cond::Const(true), |most| length.compare(Comparison::Le, &most));
        self.frame.graph.assume(and(length.is(Comparison::Ge, least), within));
        Ok(length)
    }

    /// Whether the arguments are passed in the way that the conversion fetches them.
    fn suits(&self, conversion: &Conversion, given: &[Argument]) -> bool {
        let Some(((_, last), amounts)) = given.split_last() else { return false };
        let machine = &self.module.machine;
        let is_word = last.integer().is_some() || last.pointee().is_some();
        amounts.iter().all(|(_, ty)| ty.integer().is_some())
            && match conversion.class() {
                Class::String => last.pointee().is_some(),
                Class::Float if conversion.is_long_double() => last.float() == Some(FloatFormat::Extended),
                Class::Float => last.float() == Some(FloatFormat::Double),
                // On x86-64 each takes a whole register, of which a narrower one leaves the top undefined.
                _ if machine.word == 8 => {
                    let fetched = if conversion.letter == b'p' { 8 } else { conversion.integer_size(8) };
                    is_word && machine.size_of(last) >= Some(fetched.into())
                }
                _ => is_word && machine.size_of(last) == Some(conversion.integer_size(4).max(4).into()),
            }
    }

    /// Checks a string argument, and returns a bound on what the conversion prints.
    fn longest(
        &mut self,
        conversion: &Conversion,
        mut given: Vec<Argument>,
        whole: &Expr,
    ) -> Result<Option<Term>> {
        let amount = |amount| match amount {
            Some(Amount::Given(amount)) => Some(i128::from(amount)),
            Some(Amount::Argument) => None,
            None => Some(0),
        };
        let (int, last) = (self.module.machine.int.clone(), given.pop());
        let size = match (conversion.class(), last) {
            (Class::Float, _) | (_, None) => None,
            (Class::Character, _) => Some(1.into()),
            (Class::Pointer, _) => amount(conversion.precision).map(|digits| (digits.max(16) + 3).into()),
            (Class::Integer, Some((value, given))) => {
                let bits = 8 * conversion.integer_size(self.module.machine.word);
                let ty = IntType { bits, signed: conversion.is_signed() };
                let (min, max) = if let Value::Number(number) = value
                    && super::values::range(&given).bits >= bits
                {
                    number.wrap(ty).bounds()
                } else {
                    (ty.min(), ty.max())
                };
                let radix = if conversion.letter == b'o' {
                    8
                } else if conversion.letter | 32 == b'x' {
                    16
                } else {
                    10
                };
                let digits = i128::from(max.max(-min).max(1).ilog(radix) + 1);
                let prefix = if conversion.has(b'#') {
                    2
                } else {
                    (min < 0 || conversion.has(b'+') || conversion.has(b' ')).into()
                };
                amount(conversion.precision).map(|least| (digits.max(least) + prefix).into())
            }
            (Class::String, Some((string, ty))) => {
                let limit = match conversion.precision {
                    None => (-1).into(),
                    Some(Amount::Given(limit)) => i128::from(limit).min(NATURAL.max()).into(),
                    Some(Amount::Argument) => given
                        .pop()
                        .map_or(0.into(), |(limit, _)| limit.into_number().wrap(super::values::range(&int))),
                };
                Some(match self.constant_string(&string.clone().into_pointer()) {
                    Some(text) => (text.len() as i128).into(),
                    None => self
                        .call_model(
                            "__model_measure",
                            vec![(string, ty), (Value::Number(limit), int)],
                            whole.at,
                        )?
                        .into_number(),
                })
            }
        };
        Ok(size.zip(amount(conversion.width)).map(|(size, width): (Term, _)| match size.constant() {
            Some(size) => size.max(width).into(),
            None => size.plus(width.into()),
        }))
    }

    /// Stores any values through the first few pointers, and returns how many, or EOF.
    fn scan(
        &mut self,
        name: &str,
        source: Vec<Argument>,
        format: &Pointer<Term>,
        rest: Vec<Argument>,
        whole: &Expr,
    ) -> Result<Value> {
        let text = self.constant_string(format);
        let Some(pieces) = text.as_deref().and_then(|text| format::parse(text, true)) else {
            return self
                .refuse(whole.at, &format!("`{name}` with this format, or with one that is not constant,"));
        };
        let available = if source.is_empty() {
            Value::Void
        } else {
            self.call_model(helpers(name)[0], source, whole.at)?
        };
        let available = if let Value::Number(length) = available { length } else { NATURAL.max().into() };
        if name != "sscanf" {
            self.wait(whole.at)?;
        }
        self.set_errno(None, whole.at);
        let (count, done) = (self.slot("", &self.module.machine.int).key(), self.frame.graph.node());
        let conversions = pieces.iter().filter_map(|piece| match piece {
            Piece::Conversion(conversion) if !conversion.has(b'*') => Some(conversion),
            _ => None,
        });
        let mut rest = rest.into_iter();
        self.assign(count, (-1).into());
        self.may_stop(done, whole);
        self.assign(count, 0.into());
        for (index, conversion) in (1..).zip(conversions) {
            self.may_stop(done, whole);
            match rest.next() {
                Some((Value::Pointer(to), ty)) => self.scan_one(conversion, (*to, ty), &available, whole)?,
                _ => self.check(CheckKind::InvalidPointer, whole, Cond::Const(false), str::to_owned),
            }
            self.assign(count, index.into());
        }
        self.frame.graph.reach(done);
        Ok(Value::Number(self.term(count)))
    }

    fn may_stop(&mut self, done: super::Node, whole: &Expr) {
        let (goes_on, next) =
            (self.choice(IntType::BOOL, InputKind::Library, "", whole.at), self.frame.graph.node());
        self.frame.graph.branch(goes_on.is(Comparison::Ne, 0), next, done);
        self.frame.graph.resume(next);
    }

    fn scan_one(
        &mut self,
        conversion: &Conversion,
        (to, pointer): (Pointer<Term>, Type),
        available: &Term,
        whole: &Expr,
    ) -> Result<()> {
        let machine = &self.module.machine;
        let width = if let Some(Amount::Given(width @ 1..)) = conversion.width {
            Some(Term::of(width.into()))
        } else {
            None
        };
        let ty = match conversion.class() {
            Class::String => {
                let width = width.unwrap_or_else(|| available.clone());
                let (stores, skips) = (self.frame.graph.node(), self.frame.graph.node());
                self.frame.graph.branch(width.is(Comparison::Gt, 0), stores, skips);
                self.frame.graph.resume(stores);
                let arguments = vec![
                    (Value::Pointer(to.into()), pointer),
                    (Value::Number(width), machine.word_type(false)),
                ];
                return self.call_model("__model_scan_word", arguments, whole.at).map(drop);
            }
            Class::Character | Class::Pointer => {
                let count = if conversion.letter == b'p' {
                    Term::of(machine.word.into())
                } else {
                    width.unwrap_or(1.into())
                };
                self.check_bytes(&to, &count, true, whole);
                // At the end of the input, glibc counts a `%c` that got fewer characters than its width.
                let count = if conversion.letter == b'c' && count.constant() != Some(1) {
                    let missing = self.choice(NATURAL, InputKind::Library, "", whole.at);
                    self.frame.graph.assume(missing.compare(Comparison::Lt, &count));
                    count.minus(missing)
                } else {
                    count
                };
                let input = self.new_input(InputKind::Library, String::new(), &machine.char(), whole.at);
                let to = super::values::address(&to.object, &to.offset);
                self.frame.graph.memory(MemoryOp::Scramble { to, length: count.expr, input });
                return Ok(());
            }
            Class::Float if conversion.is_long_double() => Kind::Float(FloatFormat::Extended).into(),
            Class::Float if conversion.is_long() => Kind::Float(FloatFormat::Double).into(),
            Class::Float => Kind::Float(FloatFormat::Single).into(),
            Class::Integer => machine
                .integer_of_size(conversion.integer_size(machine.word), conversion.is_signed())
                .unwrap_or(machine.int.clone()),
        };
        self.check_bytes(&to, &self.size(&ty), true, whole);
        let value = self.any(InputKind::Library, "", &ty, whole.at);
        self.write(&Location::through(to), &ty, value, whole.at);
        Ok(())
    }
}
