//! Static objects and memory operations as terms of checker/proof/statement/Ir.v.

use certanalyze_checker::memory::View;
use certanalyze_frontend::ir::{Address, Expr, MemoryOp, Program, Question, Storage};

use super::gallina::{Document, comment, list, number};
use super::program::{expression, int_type, variables};

/// Defines `the_objects`, and returns the list of the sites on the stack.
pub fn define_objects(document: &mut Document, program: &Program) -> String {
    let objects = program.objects.iter().zip(1..).map(|(object, index)| {
        let pointers = list(&object.pointers, |pointer| {
            format!(
                "StoredPointer {} {} {}",
                pointer.offset,
                pointer.size,
                list(pointer.value.parts(), number)
            )
        });
        let (bytes, name) = (list(&object.bytes, number), comment(&format!("{index}: {}", object.name)));
        format!("StaticObject {} (table_of {bytes}) {pointers} {} {name}", object.size, object.read_only)
    });
    document.define_list("the_objects", "static_object", objects.collect());
    list((0..program.sites.len()).filter(|site| program.sites[*site].storage == Storage::Automatic), number)
}

pub fn view(view: View) -> String {
    match view {
        View::Number(ty, size) => format!("(AsNumber {} {size})", int_type(ty)),
        View::Pointer(size) => format!("(AsPointer {size})"),
    }
}

pub fn statement(program: &Program, op: &MemoryOp) -> String {
    let mut written = Vec::new();
    op.each_write(&mut |var| written.push(var));
    let results = variables(&written);
    let access = |action: &str, at: &Address, length: &Expr| {
        let [object, offset, length] = [&at.object, &at.offset, length].map(expression);
        format!("Memory (Access ({action}) {object} {offset} {length}) {results}")
    };
    let (none, bytes) = (Expr::Const(0), |size: &u8| Expr::Const((*size).into()));
    let whole = |object: &Expr| Address { object: object.clone(), offset: none.clone() };
    match op {
        MemoryOp::Allocate { size, site, .. } => access(&format!("Allocate {}", site.0), &whole(&none), size),
        MemoryOp::Free { object } => access("Free", &whole(object), &none),
        MemoryOp::Load { target, from, size, .. } => {
            access(&format!("Load {}", view(View::Number(program[*target].ty, *size))), from, &bytes(size))
        }
        MemoryOp::LoadPointer { from, size, .. } => {
            access(&format!("Load {}", view(View::Pointer(*size))), from, &bytes(size))
        }
        MemoryOp::Store { value, to, size } => {
            access(&format!("Store {}", expression(value)), to, &bytes(size))
        }
        MemoryOp::StorePointer { value, to, size } => {
            access(&format!("StorePointer {}", list(value.parts(), expression)), to, &bytes(size))
        }
        MemoryOp::Copy { to, from, length } => {
            access(&format!("Copy {} {}", expression(&from.object), expression(&from.offset)), to, length)
        }
        MemoryOp::Fill { to, length, byte } => access(&format!("Fill {}", expression(byte)), to, length),
        MemoryOp::Forget { to, length } => access("Forget", to, length),
        MemoryOp::Scramble { to, length, .. } | MemoryOp::CopyText { to, length } => {
            access("Scramble", to, length)
        }
        MemoryOp::Ask { question, at, length, .. } => {
            let question = match question {
                Question::Alive => "IsAlive",
                Question::OnHeap => "IsOnHeap",
                Question::Initialized => "IsInitialized",
                Question::Writable | Question::Escaped => "IsOther",
            };
            access(&format!("Ask {question}"), at, length)
        }
        MemoryOp::Protect { .. } | MemoryOp::Escape { .. } => "Skip".to_owned(),
        MemoryOp::Interfere { .. } => "Interfere".to_owned(),
        MemoryOp::Foreign { .. } => format!("Foreign {results}"),
    }
}
