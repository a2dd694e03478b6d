//! How a proof is laid out in a file. Once released, a change here needs a new format version.

use std::io;

use certanalyze_checker::memory::{Region, Rule, Slots, Tracker, TrackerId, View};
use certanalyze_checker::proof::{
    CaseId, Contract, ContractId, Counterexample, Fate, Inference, InvariantId, MemoryStep, Proof, Step,
};
use certanalyze_checker::{Atom, Atoms, Constraint, FactId, Int, Linear, Operator, Relation, Side, Term};
use certanalyze_frontend::ir::{CheckId, FunctionId, IntType, NodeIndex, SiteId, VarId};
use num_bigint::BigInt;

use super::wire::{Reader, Wire, Writer, invalid, put_list, wire};

/// The most bytes in a number.
const MAX_NUMBER: usize = 2048;
/// The most leaves and operators in an atom that is written out in full, which bounds its depth too.
const MAX_ATOM: usize = 10_000;
/// The most steps of the interpreter that a proof may ask for. `--effort high` stays below it.
const MAX_FUEL: u64 = 1 << 33;

wire! {
    struct Proof { atoms, trackers, walks, counterexamples, only_run }
    struct Counterexample { check, inputs, fuel }
    struct Contract { function, precondition, remembered, writes, trackers, postcondition }
    struct MemoryStep { case, region, span, proofs, rules }
    struct Constraint { form, relation }
    struct Slots { first, stride, limit }
    struct IntType { bits, signed }
    struct Atom(number)
    struct CheckId(number)
    struct ContractId(number)
    struct FunctionId(number)
    struct InvariantId(number)
    struct SiteId(number)
    struct TrackerId(number)
    struct VarId(number)

    enum Step {
        0 Infer(inference),
        1 Fork { case },
        2 Execute { case, learn },
        3 Memory(step),
        4 Scatter { case, low, high, proofs },
        5 Initial { case, tracker },
        6 Distinct { case, regions, fact },
        7 Return { case },
        8 Split { case, form },
        9 Refute { case, fact },
        10 Join { operands, facts },
        11 Invariant { from, node, writes, cases },
        12 Include { case, invariant, within, proofs },
        13 Contract(contract),
        14 Apply { case, contract, proofs },
        15 Fulfil { case, within, proofs },
        16 Show { case, facts, proofs },
        17 Alarm { case, bounds },
    }
    enum Inference {
        0 Combine { terms, divisor },
        1 Weaken { case, fact, goal },
        2 Equate { le, ge },
        3 Round { fact, divisor },
        4 Multiply { left, right },
        5 Scale { case, fact, factor },
        6 Range { case, atom, side },
        7 Bound { case, atom, bits, law, premises },
        8 Substitute { case, atom, arguments, proofs },
    }
    enum Rule {
        0 Read { tracker, index },
        1 Constant { slots, index },
        2 Write { tracker, index, bounds, grow },
        3 Miss { tracker, index, beyond },
        4 Carry { tracker, source, grow },
        5 Empty { tracker, bounds },
    }
    enum Tracker {
        0 Object(site),
        1 Cell(region, offset, view),
        2 Lane(region, slots, view),
        3 Written(region, slots, size),
        4 Terminator(region),
    }
    enum Region { 0 Static(number), 1 Allocated(tracker), }
    enum View { 0 Number(ty, size), 1 Pointer(size), }
    enum Fate { 0 Kept, 1 Changed, 2 Lost, }
    enum Term { 0 Product(factors), 1 Apply(operator, left, right), }
    enum Operator { 0 Floor, 1 Div, 2 Shl, 3 Shr, 4 And, 5 Or, 6 Xor, }
    enum Relation { 0 Le, 1 Eq, }
    enum Side { 0 Low, 1 High, }
}

/// Reads a proof whose runs end in bounded time.
pub fn get_proof(input: &mut Reader) -> io::Result<Proof> {
    let proof = Proof::get(input)?;
    let fuel = proof
        .counterexamples
        .iter()
        .map(|example| example.fuel)
        .chain(proof.only_run)
        .fold(0, u64::saturating_add);
    if fuel > MAX_FUEL { invalid("its runs are longer than the limit of 2^33 steps") } else { Ok(proof) }
}

/// A step mostly names facts and cases that are near the last ones named.
macro_rules! differences {
    ($($id:ident: $kind:literal),*) => {$(
        impl Wire for $id {
            fn put(&self, out: &mut Writer) -> io::Result<()> {
                let last = std::mem::replace(&mut out.ledger.last_ids[$kind], self.0);
                self.0.wrapping_sub(last).cast_signed().put(out)
            }

            fn get(input: &mut Reader) -> io::Result<Self> {
                let difference = i32::get(input)?;
                let last = &mut input.ledger.last_ids[$kind];
                *last = last.wrapping_add_signed(difference);
                Ok(Self(*last))
            }
        }
    )*};
}

differences!(FactId: 0, CaseId: 1);

impl Wire for NodeIndex {
    fn put(&self, out: &mut Writer) -> io::Result<()> {
        (self.index() as u32).put(out)
    }

    fn get(input: &mut Reader) -> io::Result<Self> {
        u32::get(input).map(Self::from)
    }
}

/// Twice the value, if that fits in 64 bits. Otherwise 1, and then its bytes in two's complement.
impl Wire for Int {
    fn put(&self, out: &mut Writer) -> io::Result<()> {
        match self.to_i128().and_then(|value| i64::try_from(value).ok()?.checked_mul(2)) {
            Some(twice) => twice.put(out),
            None => (1_i64, self.to_big().to_signed_bytes_le()).put(out),
        }
    }

    #[inline]
    fn get(input: &mut Reader) -> io::Result<Self> {
        let twice = i64::get(input)?;
        if twice & 1 == 0 {
            return Ok(Self::from(twice >> 1));
        }
        match Vec::get(input)? {
            bytes if bytes.len() > MAX_NUMBER => invalid("a number is too large"),
            bytes => Ok(BigInt::from_signed_bytes_le(&bytes).into()),
        }
    }
}

impl Wire for Linear {
    fn put(&self, out: &mut Writer) -> io::Result<()> {
        put_list(self.terms(), out)?;
        self.constant().put(out)
    }

    fn get(input: &mut Reader) -> io::Result<Self> {
        Ok(Self::new(Vec::get(input)?, Int::get(input)?))
    }
}

impl Wire for Atoms {
    fn put(&self, out: &mut Writer) -> io::Result<()> {
        (0..).map_while(|index| self.term(Atom(2 * index + 1)).cloned()).collect::<Vec<Term>>().put(out)
    }

    fn get(input: &mut Reader) -> io::Result<Self> {
        let (mut atoms, mut sizes) = (Self::default(), Vec::new());
        for term in Vec::<Term>::get(input)? {
            let size = |atom: &Atom| {
                sizes.get(atom.0 as usize / 2).copied().filter(|_| atom.as_leaf().is_none()).unwrap_or(1)
            };
            let whole: usize = match &term {
                Term::Product(factors) => factors.len().saturating_mul(factors.iter().map(size).sum()),
                // A quotient is printed with two copies of its dividend.
                Term::Apply(_, left, right) => {
                    1 + 2 * left.terms().iter().chain(right.terms()).map(|term| size(&term.0)).sum::<usize>()
                }
            };
            if whole > MAX_ATOM || atoms.define(term).is_none() {
                return invalid("a term is malformed or too large");
            }
            sizes.push(whole);
        }
        Ok(atoms)
    }
}
