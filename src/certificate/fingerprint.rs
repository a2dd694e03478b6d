//! A hash of what a proof is about: the reachable IR, without names, places or messages.
//!
//! It only tells a stale certificate from a wrong one. Whatever it says, the checker validates the
//! proof against the program at hand.

use std::hash::{Hash, Hasher};

use certanalyze_frontend::ir::{Program, Stmt};
use sha2::{Digest, Sha256};

/// Collects what is hashed, as the same bytes on every machine.
#[derive(Default)]
struct Portable(Vec<u8>);

impl Hasher for Portable {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend(bytes);
    }

    fn write_u128(&mut self, mut value: u128) {
        while value >= 0x80 {
            self.0.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.0.push(value as u8);
    }

    fn write_u32(&mut self, value: u32) {
        self.write_u128(value.into());
    }

    fn write_u64(&mut self, value: u64) {
        self.write_u128(value.into());
    }

    fn write_usize(&mut self, value: usize) {
        self.write_u128(value as u128);
    }

    fn finish(&self) -> u64 {
        unreachable!("only the bytes are used")
    }
}

pub fn fingerprint(program: &Program) -> Vec<u8> {
    let state = &mut Portable::default();
    let sizes = [
        program.functions.len(),
        program.variables.len(),
        program.checks.len(),
        program.loops.len(),
        program.objects.len(),
    ];
    sizes.iter().for_each(|size| size.hash(state));
    program.start.hash(state);
    for function in &program.functions {
        (
            function.entry,
            function.exit,
            &function.parameters,
            &function.results,
            &function.locals,
            function.cfg.edge_count(),
        )
            .hash(state);
        for edge in function.cfg.raw_edges() {
            (edge.source(), edge.target(), std::mem::discriminant(&edge.weight)).hash(state);
            match &edge.weight {
                Stmt::Skip => {}
                Stmt::Assign(var, value) => (var, value).hash(state),
                Stmt::Input(var, input) => (var, input).hash(state),
                Stmt::Assume(cond) => cond.hash(state),
                Stmt::Check(check, cond) => (check, cond).hash(state),
                Stmt::Arrive(at) => at.hash(state),
                Stmt::Call { callee, arguments, results, place: _ } => {
                    (callee, arguments, results).hash(state)
                }
                Stmt::Memory(op) => op.hash(state),
                Stmt::Primitive { op, arguments, results } => (op, arguments, results).hash(state),
            }
        }
    }
    program.variables.iter().for_each(|variable| (variable.ty, variable.owner).hash(state));
    program.checks.iter().for_each(|check| (check.kind.name(), &check.operands).hash(state));
    for source_loop in &program.loops {
        (source_loop.function, &source_loop.visible, source_loop.cursors.len()).hash(state);
        for cursor in &source_loop.cursors {
            (&cursor.object, cursor.offset, cursor.element.as_ref().map(|(_, size)| size)).hash(state);
        }
    }
    for object in &program.objects {
        (object.size, &object.bytes, object.read_only, object.pointers.len()).hash(state);
        object.pointers.iter().for_each(|pointer| (pointer.offset, pointer.size, &pointer.value).hash(state));
    }
    program.sites.iter().for_each(|site| std::mem::discriminant(&site.storage).hash(state));
    Sha256::digest(&state.0).to_vec()
}
