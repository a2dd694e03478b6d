use num_bigint::BigInt;

use super::*;
use crate::ir::*;
use crate::source::{FileId, Place};

const PLACE: Place = Place { file: FileId(0), line: 1, column: 1, end_line: 1, end_column: 1 };
const LONG: IntType = IntType { bits: 64, signed: true };
const ASSERTION: CheckId = CheckId(0);
const UNINITIALIZED: CheckId = CheckId(1);

fn var(index: u32) -> Expr {
    Expr::Var(VarId(index))
}

fn set(index: u32, op: BinaryOp, left: Expr, right: Expr) -> Stmt {
    Stmt::Assign(VarId(index), Expr::binary(op, left, right))
}

fn compare(index: u32, comparison: Comparison, number: i128) -> Cond {
    Cond::Compare(comparison, var(index), Expr::Const(number))
}

fn require(index: u32, number: i128) -> Stmt {
    Stmt::Check(ASSERTION, compare(index, Comparison::Eq, number))
}

/// It runs from node 0 to the highest node.
fn function(edges: Vec<(u32, u32, Stmt)>, parameters: &[u32], locals: &[u32]) -> Function {
    let cfg = Cfg::from_edges(edges);
    let ids = |indices: &[u32]| indices.iter().copied().map(VarId).collect();
    let (entry, exit) = (NodeIndex::new(0), NodeIndex::new(cfg.node_count() - 1));
    let (parameters, results, locals) = (ids(parameters), ids(&locals[..1]), ids(locals));
    Function { name: "f".into(), place: PLACE, cfg, entry, exit, parameters, results, locals }
}

fn straight(stmts: Vec<Stmt>, result: u32) -> Function {
    function(stmts.into_iter().zip(0..).map(|(stmt, node)| (node, node + 1, stmt)).collect(), &[], &[result])
}

fn program(functions: Vec<Function>) -> Program {
    let variable = Variable { name: "v".into(), ty: LONG, owner: None, role: Role::Temporary };
    let check =
        |kind| Check { kind, place: PLACE, function: "f".into(), failure: "".into(), operands: vec![] };
    let site = |storage| Site { name: "s".into(), place: PLACE, storage, fields: Vec::new() };
    Program {
        start: FunctionId(0),
        functions,
        variables: vec![variable; 8],
        checks: vec![check(CheckKind::Assertion), check(CheckKind::Uninitialized)],
        loops: vec![],
        inputs: vec![],
        objects: vec![StaticObject {
            fields: Vec::new(),
            name: "g".into(),
            size: 1 << 40,
            bytes: vec![1, 2],
            pointers: Vec::new(),
            read_only: false,
        }],
        sites: vec![site(Storage::Heap), site(Storage::Automatic)],
        assumptions: vec![],
        warnings: vec![],
        unreached: vec![],
    }
}

struct Always(i128);

impl Environment for Always {
    fn input(&mut self, _: InputId, _: IntType) -> i128 {
        self.0
    }
}

fn run(functions: Vec<Function>, fuel: u64) -> Run {
    Interpreter::new(&program(functions)).run(&mut Always(-1), fuel)
}

fn end(stmts: Vec<Stmt>) -> End {
    run(vec![straight(stmts, 0)], 1000).end
}

#[test]
fn machine_words_agree_with_big_integers() {
    use BinaryOp::*;
    let numbers = [i128::MIN, i128::MIN + 1, -(1 << 64), -7, -1, 0, 1, 2, 126, 127, 128, 1 << 63, i128::MAX];
    for op in [Add, Sub, Mul, Div, Rem, Shl, Shr, And, Or, Xor] {
        for values in numbers.iter().flat_map(|&a| numbers.map(|b| [a, b])) {
            let plain = Expr::binary(op, var(0), var(1));
            for expr in [Expr::Wrap(LONG, Box::new(plain.clone())), plain] {
                let exact = i128::try_from(eval::big(&expr, &values)).ok();
                assert_eq!(eval::value(&expr, &values).ok(), exact, "{expr:?} {values:?}");
            }
        }
    }
    let square = Expr::binary(Mul, var(0), var(0));
    assert_eq!(eval::big(&square, &[1 << 64]), BigInt::from(1) << 128);
    assert!(eval::holds(&Cond::Compare(Comparison::Gt, square.clone(), var(0)), &[1 << 64]));
    assert_eq!(eval::value(&Expr::Wrap(LONG, Box::new(square)), &[u64::MAX.into()]), Ok(1));
}

#[test]
fn a_run_ends_in_each_of_its_ways() {
    assert_eq!(end(vec![Stmt::Input(VarId(0), InputId(0))]), End::Returned(-1));
    assert_eq!(end(vec![Stmt::Assume(Cond::Const(false))]), End::Halted);
    assert_eq!(end(vec![require(0, 1)]), End::Failed(ASSERTION));
    assert_eq!(end(vec![Stmt::Skip; 1001]), End::OutOfFuel);
    assert!(matches!(end(vec![Stmt::Assign(VarId(0), Expr::Const(1 << 63))]), End::Stuck(_)));
}

#[test]
fn a_failure_that_is_not_fatal_is_noted_once() {
    let (read, fail) = (Stmt::Input(VarId(1), InputId(0)), Stmt::Check(UNINITIALIZED, Cond::Const(false)));
    let run = run(vec![straight(vec![read.clone(), fail.clone(), read, fail], 0)], 4);
    assert_eq!(
        run,
        Run {
            end: End::Returned(0),
            steps: 4,
            inputs_read: 2,
            noted: vec![(UNINITIALIZED, 1)],
            is_arbitrary: false
        }
    );
}

#[test]
fn each_activation_has_its_own_locals() {
    let call = |argument, result| Stmt::Call {
        callee: FunctionId(1),
        arguments: vec![argument],
        results: vec![VarId(result)],
        place: PLACE,
    };
    let sum = vec![
        (0, 3, Stmt::Assume(compare(2, Comparison::Eq, 0))),
        (0, 1, Stmt::Assume(compare(2, Comparison::Ne, 0))),
        (1, 2, call(Expr::binary(BinaryOp::Sub, var(2), Expr::Const(1)), 1)),
        (2, 3, set(1, BinaryOp::Add, var(1), var(2))),
    ];
    let sum_to = |n| {
        let functions =
            vec![straight(vec![call(Expr::Const(n), 0)], 0), function(sum.clone(), &[2], &[1, 2])];
        run(functions, u64::MAX).end
    };
    assert_eq!(sum_to(100_000), End::Returned(5_000_050_000));
    assert_eq!(sum_to(-1), End::OutOfFuel);
}

fn at(object: Expr, offset: i128) -> Address {
    Address { object, offset: Expr::Const(offset) }
}

fn memory(op: MemoryOp) -> Stmt {
    Stmt::Memory(Box::new(op))
}

fn allocate(object: u32, site: u32) -> Stmt {
    memory(MemoryOp::Allocate { object: VarId(object), size: Expr::Const(24), site: SiteId(site) })
}

fn load(from: Address, size: u8) -> Stmt {
    memory(MemoryOp::Load { target: VarId(0), from, size, unset: InputId(0) })
}

fn ask(question: Question, object: u32) -> Stmt {
    memory(MemoryOp::Ask { target: VarId(0), question, at: at(var(object), 0), length: Expr::Const(2) })
}

#[test]
fn static_objects_hold_their_bytes_and_then_zeros() {
    assert_eq!(end(vec![load(at(Expr::Const(1), 0), 4)]), End::Returned(0x0201));
    assert_eq!(end(vec![load(at(Expr::Const(1), 1 << 39), 4)]), End::OutOfFuel);
    assert!(matches!(end(vec![load(at(Expr::Const(1), -1), 4)]), End::Stuck(_)));
}

#[test]
fn unset_bytes_keep_the_value_they_showed_and_stay_unset() {
    let store = memory(MemoryOp::Store { value: Expr::Const(0x105), to: at(var(1), 0), size: 1 });
    let read = load(at(var(1), 0), 2);
    let stmts =
        vec![allocate(1, 0), store, read.clone(), read, require(0, 0xff05), ask(Question::Initialized, 1)];
    let run = run(vec![straight(stmts, 0)], 100);
    assert_eq!((run.end, run.inputs_read), (End::Returned(0), 1));
}

#[test]
fn pointers_survive_an_overlapping_copy() {
    let value = Pointer { object: var(1), offset: Expr::Const(3), low: Expr::Const(2), high: Expr::Const(9) };
    let target = Pointer { object: VarId(2), offset: VarId(3), low: VarId(4), high: VarId(5) };
    let load_pointer = memory(MemoryOp::LoadPointer { target, from: at(var(1), 4), size: 8 });
    let copied = [
        allocate(1, 0),
        memory(MemoryOp::StorePointer { value, to: at(var(1), 0), size: 8 }),
        memory(MemoryOp::Copy { to: at(var(1), 4), from: at(var(1), 0), length: Expr::Const(8) }),
    ];
    let then = |rest: &[Stmt]| end([&copied[..], rest].concat());
    assert_eq!(then(&[load_pointer.clone(), require(2, 2), require(3, 3), require(5, 9)]), End::Returned(0));
    assert_eq!(then(&[load(at(var(1), 4), 1)]), End::Returned(3));
    let clear = memory(MemoryOp::Fill { to: at(var(1), 0), length: Expr::Const(24), byte: Expr::Const(256) });
    assert_eq!(then(&[clear, load_pointer, require(2, 0)]), End::Returned(0));
}

#[test]
fn objects_live_until_freed_or_their_activation_returns() {
    let stmts = vec![
        Stmt::Call { callee: FunctionId(1), arguments: vec![], results: vec![VarId(3)], place: PLACE },
        ask(Question::Alive, 2),
        require(0, 0),
        ask(Question::OnHeap, 1),
        require(0, 1),
        memory(MemoryOp::Free { object: var(1) }),
        ask(Question::Alive, 1),
    ];
    let functions = vec![straight(stmts, 0), straight(vec![allocate(1, 0), allocate(2, 1)], 4)];
    assert_eq!(run(functions, 100).end, End::Returned(0));
}

#[test]
fn floating_point_agrees_with_the_host() {
    let numbers =
        [0.0, -0.0, 0.1, -0.9, 3.0, 1e308, 5e-324, 2147483647.9, -2147483649.0, f64::INFINITY, f64::NAN];
    let bits = |number: f64| i128::from(number.to_bits());
    let apply = |op, arguments: &[i128]| float::apply(FloatFormat::Double, op, arguments).unwrap();
    for (a, b) in numbers.iter().flat_map(|&a| numbers.map(|b| (a, b))) {
        let both = [bits(a), bits(b)];
        for (op, host) in
            [(FloatOp::Add, a + b), (FloatOp::Sub, a - b), (FloatOp::Mul, a * b), (FloatOp::Div, a / b)]
        {
            let result = f64::from_bits(apply(op, &both) as u64);
            assert!(
                result.to_bits() == host.to_bits() || (result.is_nan() && host.is_nan()),
                "{a} {op:?} {b}"
            );
        }
        assert_eq!(apply(FloatOp::Compare(Comparison::Le), &both), (a <= b).into());
        assert_eq!(apply(FloatOp::Compare(Comparison::Ne), &both), (a != b).into());
        let fits = a > -2147483649.0 && a < 2147483648.0;
        assert_eq!(apply(FloatOp::Fits(IntType { bits: 32, signed: true }), &[bits(a)]), fits.into());
        assert!(!fits || apply(FloatOp::ToInt, &[bits(a)]) == a as i128);
    }
    let wide = float::apply(FloatFormat::Extended, FloatOp::FromInt, &[u64::MAX.into()]).unwrap();
    assert_eq!(wide, 0x403e_ffff_ffff_ffff_ffff);
    assert_eq!(apply(FloatOp::FromFloat(FloatFormat::Extended), &[wide]), bits(u64::MAX as f64));
}
