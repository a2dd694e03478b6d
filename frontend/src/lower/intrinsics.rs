//! The functions that the models of the C library are built from, and that C cannot define.

use super::calls::Call;
use super::locations::Location;
use super::term::{and, or};
use super::values::{SIZE, Value, address, range};
use super::{Lowerer, Result, Term};
use crate::ir::{
    CheckKind, Comparison, Cond, InputKind, IntType, MATH_FUNCTIONS, MemoryOp, Pointer, Primitive, Question,
    Stmt, Storage,
};
use crate::typed::{At, Expr};

/// The values from 0 to `INT_MAX`.
pub const NATURAL: IntType = IntType { bits: 31, signed: false };

impl<'m> Lowerer<'m> {
    /// Calls a function that a model declares and does not define.
    pub(super) fn intrinsic(&mut self, name: &str, call: Call) -> Result<Value> {
        use Value::{Number as N, Pointer as P};
        let whole = call.whole;
        let arguments: Vec<_> = call.arguments.iter().map(|(value, _)| value.clone()).collect();
        match (name.strip_prefix("__model_").unwrap_or(name), &arguments[..]) {
            ("natural", []) => return Ok(N(self.choice(NATURAL, InputKind::Library, name, whole.at))),
            ("fails", []) if self.frame.site.as_ref().is_some_and(|site| !site.is_used) => {
                return Ok(N(0.into()));
            }
            (name, []) if name == "fails" || name.starts_with("any_") => {
                return Ok(self.any(InputKind::Library, name, &whole.ty, whole.at));
            }
            ("__errno_location", []) => {
                return Ok(P(self.errno().into_iter().next().unwrap_or_else(null).into()));
            }
            ("set_errno", [value]) => self.set_errno(Some(value.clone()), whole.at),
            ("change_errno", []) => self.set_errno(None, whole.at),
            ("require", [N(holds)]) => {
                self.check(CheckKind::OutOfBounds, whole, holds.is(Comparison::Ne, 0), str::to_owned)
            }
            ("approximate", []) => self.perform(Primitive::Approximate, Vec::new()),
            ("allocate", [N(size)]) => return Ok(self.new_block(size.clone(), Storage::Heap, whole)),
            ("allocate_zeros", [N(size)]) => return Ok(P(self.zeroed_block(size, whole).into())),
            ("allocate_string", [N(length)]) => return Ok(self.outside_string(length, whole)),
            ("wait", []) => self.wait(whole.at)?,
            ("alloca", [N(size)]) => {
                let fits = size.is(Comparison::Le, self.module.machine.max_size().into());
                self.check(CheckKind::OutOfBounds, whole, fits, str::to_owned);
                return Ok(self.new_block(size.clone(), Storage::Automatic, whole));
            }
            ("size", [P(block)]) => {
                self.check_block(block, whole);
                let size = IntType { signed: false, bits: range(&whole.ty).bits - 1 };
                return Ok(N(self.primitive(Primitive::Size, vec![block.object.clone()], size)));
            }
            ("free", [P(block)]) => {
                self.check_block(block, whole);
                self.frame.graph.memory(MemoryOp::Free { object: block.object.expr.clone() });
            }
            ("print", [P(stream), P(bytes), N(count)]) => {
                self.perform(
                    Primitive::Print,
                    [position(stream), position(bytes)].concat().into_iter().chain([count.clone()]).collect(),
                );
            }
            ("print_byte", [P(stream), N(byte)]) => {
                self.perform(Primitive::PrintByte, [position(stream), vec![byte.clone()]].concat())
            }
            ("print_text", [P(stream)]) => self.perform(Primitive::PrintText, position(stream)),
            (name, [P(first), rest @ .., N(count)]) if self.bulk(name, first, rest, count, whole) => {}
            _ => return self.math(name, call),
        }
        Ok(Value::Void)
    }

    /// The operations on `count` bytes. Returns false if `name` is none of them.
    fn bulk(
        &mut self,
        name: &str,
        first: &Pointer<Term>,
        rest: &[Value],
        count: &Term,
        whole: &Expr,
    ) -> bool {
        let (to, length) = (address(&first.object, &first.offset), count.expr.clone());
        let op = match (name, rest) {
            ("readable" | "writable", []) => None,
            ("apart", [Value::Pointer(second)]) => {
                let before = |a: &Pointer<Term>, b: &Pointer<Term>| {
                    a.offset.clone().plus(count.clone()).compare(Comparison::Le, &b.offset)
                };
                let differ = first.object.compare(Comparison::Ne, &second.object);
                // gcc itself copies a struct onto itself with `memcpy`.
                let same = first.offset.compare(Comparison::Eq, &second.offset);
                self.check(
                    CheckKind::InvalidPointer,
                    whole,
                    or(or(differ, same), or(before(first, second), before(second, first))),
                    str::to_owned,
                );
                return true;
            }
            ("copy" | "move", [Value::Pointer(from)]) => {
                if name == "copy" {
                    self.check_bytes(from, count, false, whole);
                }
                Some(MemoryOp::Copy { to, from: address(&from.object, &from.offset), length })
            }
            ("fill", [Value::Number(byte)]) => Some(MemoryOp::Fill { to, length, byte: byte.expr.clone() }),
            ("copy_text", []) => Some(MemoryOp::CopyText { to, length }),
            ("scramble", []) => {
                let input =
                    self.new_input(InputKind::Library, String::new(), &self.module.machine.char(), whole.at);
                Some(MemoryOp::Scramble { to, length, input })
            }
            _ => return false,
        };
        if name != "move" {
            self.check_bytes(first, count, name != "readable", whole);
        }
        op.into_iter().for_each(|op| self.frame.graph.memory(op));
        true
    }

    pub(super) fn check_bytes(&mut self, pointer: &Pointer<Term>, count: &Term, writes: bool, whole: &Expr) {
        self.check_object(pointer, whole);
        self.check_bounds(pointer, count, whole);
        if writes {
            self.check_writable(pointer, whole);
        }
    }

    /// Checks that a pointer is one that `malloc` gave, and that has not been freed.
    fn check_block(&mut self, block: &Pointer<Term>, whole: &Expr) {
        let on_heap = if self.is_static(&block.object) == Cond::Const(true) {
            Cond::Const(false)
        } else {
            self.ask(Question::OnHeap, block, &0.into())
        };
        self.check(
            CheckKind::DanglingPointer,
            whole,
            and(on_heap, block.offset.is(Comparison::Eq, 0)),
            str::to_owned,
        );
    }

    fn new_block(&mut self, size: Term, storage: Storage, whole: &Expr) -> Value {
        let name = self.frame.site.as_ref().map_or_else(String::new, |site| site.callee.clone());
        let (object, size) = (self.object_variable(&name), size.within(0, SIZE.max()));
        self.allocate(object, size.clone(), &name, whole.at, storage);
        Value::pointer(self.term(object), 0.into(), 0.into(), size)
    }

    fn zeroed_block(&mut self, size: &Term, whole: &Expr) -> Pointer<Term> {
        let block = self.new_block(size.clone(), Storage::Heap, whole).into_pointer();
        let (to, byte) = (address(&block.object, &block.offset), crate::ir::Expr::Const(0));
        self.frame.graph.memory(MemoryOp::Fill { to, length: size.expr.clone(), byte });
        block
    }

    /// Any bytes and then a zero. They begin one byte into their block, so that `free` does not take them.
    fn outside_string(&mut self, length: &Term, whole: &Expr) -> Value {
        let block = self.zeroed_block(&length.clone().plus(2.into()), whole);
        self.scramble(&block.object, &1.into(), length.clone(), (InputKind::Library, ""), whole.at);
        Value::pointer(block.object, 1.into(), 1.into(), block.high)
    }

    /// A primitive that has no result.
    pub(super) fn perform(&mut self, op: Primitive, arguments: Vec<Term>) {
        let arguments = arguments.into_iter().map(|term| term.expr).collect();
        self.frame.graph.emit(Stmt::Primitive { op, arguments, results: Vec::new() });
    }

    /// Any value of `range`, which lies within `int`.
    pub(super) fn choice(&mut self, range: IntType, kind: InputKind, source: &str, at: At) -> Term {
        let (var, input) =
            (self.temporary(range), self.new_input(kind, source.to_owned(), &self.module.machine.int, at));
        self.frame.graph.emit(Stmt::Input(var, input));
        self.term(var)
    }

    /// It exists only if the program looks at it.
    pub(super) fn errno(&self) -> Option<Pointer<Term>> {
        self.objects.errno.map(|object| Pointer { object: object.into(), high: 4.into(), ..null() })
    }

    pub(super) fn set_errno(&mut self, value: Option<Value>, at: At) {
        if let Some(errno) = self.errno() {
            let int = &self.module.machine.int;
            let value = value.unwrap_or_else(|| self.any(InputKind::Library, "errno", int, at));
            self.write(&Location::through(errno), int, value, at);
        }
    }

    fn math(&mut self, name: &str, call: Call) -> Result<Value> {
        let named = |suffix| MATH_FUNCTIONS.iter().find(|(base, _)| name.strip_suffix(suffix) == Some(base));
        let (Some(&(base, _)), Some(format)) =
            (["", "f", "l"].into_iter().find_map(named), call.whole.ty.float())
        else {
            return self.refuse(call.whole.at, &format!("this call of `{name}`"));
        };
        if !matches!(
            base,
            "fabs" | "floor" | "ceil" | "trunc" | "round" | "rint" | "copysign" | "fmin" | "fmax"
        ) {
            self.set_errno(None, call.whole.at);
        }
        let arguments = call.arguments.into_iter().map(|(value, _)| value.into_number()).collect();
        Ok(Value::Number(self.primitive(Primitive::Math(format, base), arguments, range(&call.whole.ty))))
    }
}

fn null() -> Pointer<Term> {
    Pointer { object: 0.into(), offset: 0.into(), low: 0.into(), high: 0.into() }
}

/// The object and the offset.
pub fn position(pointer: &Pointer<Term>) -> Vec<Term> {
    vec![pointer.object.clone(), pointer.offset.clone()]
}
