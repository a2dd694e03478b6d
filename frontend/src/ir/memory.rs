//! Byte-addressed objects, and the operations on them.
//!
//! Objects are numbered: the static ones from 1, and each allocated one above all that came before.
//! A stored byte is unset, a number, or a fragment of a pointer, so that pointers survive a copy.
//! No operation checks anything; the frontend puts the checks before it.

use super::{Expr, InputId, SiteId, VarId};
use crate::source::Place;

/// A pointer: it may reach the bytes `low..high` of `object`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pointer<T> {
    /// 0 for the null pointer, and -1 for a pointer made from an integer, whose `offset` is that integer.
    pub object: T,
    pub offset: T,
    pub low: T,
    pub high: T,
}

impl<T> Pointer<T> {
    /// The four parts.
    pub fn parts(&self) -> [&T; 4] {
        [&self.object, &self.offset, &self.low, &self.high]
    }
}

/// A byte of an object.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    pub object: Expr,
    pub offset: Expr,
}

/// An object that exists from the start, filled with `bytes` and then with zeros.
#[derive(Clone, Debug)]
pub struct StaticObject {
    pub name: String,
    pub size: u64,
    pub bytes: Vec<u8>,
    pub read_only: bool,
}

/// A place that allocates objects.
#[derive(Clone, Debug)]
pub struct Site {
    pub name: String,
    pub place: Place,
    pub storage: Storage,
}

/// How long an allocated object lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// Until it is freed, or the activation that allocated it returns.
    Automatic,
    /// Until it is freed.
    Heap,
}

/// An operation on memory. Numbers are little-endian.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MemoryOp {
    /// Makes a new object of `size` unset bytes.
    Allocate { object: VarId, size: Expr, site: SiteId },
    /// Ends the life of an object.
    Free { object: Expr },
    /// Reads `size` bytes, wrapped to the target's type. Unset bytes take their values from `unset`.
    Load { target: VarId, from: Address, size: u8, unset: InputId },
    /// Reads a pointer of `size` bytes. Bytes that are not one whole pointer give one made from an integer.
    LoadPointer { target: Pointer<VarId>, from: Address, size: u8 },
    /// Writes the low `size` bytes of a number.
    Store { value: Expr, to: Address, size: u8 },
    /// Writes a pointer as `size` fragments.
    StorePointer { value: Pointer<Expr>, to: Address, size: u8 },
    /// Copies bytes as they are, unset ones too. The ranges may overlap.
    Copy { to: Address, from: Address, length: Expr },
    /// Sets each of `length` bytes to the low byte of `byte`.
    Fill { to: Address, length: Expr, byte: Expr },
    /// Sets `target` to 1 if the answer is yes, else to 0.
    Ask { target: VarId, question: Question, at: Address, length: Expr },
}

/// What [`MemoryOp::Ask`] can find out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Question {
    /// Is the object alive?
    Alive,
    /// Is the object alive, with [`Storage::Heap`]?
    OnHeap,
    /// Is none of the `length` bytes unset?
    Initialized,
}

impl MemoryOp {
    /// Calls `visit` on each variable read.
    pub fn each_read(&self, visit: &mut impl FnMut(VarId)) {
        let (addresses, values): (Vec<&Address>, Vec<&Expr>) = match self {
            Self::Allocate { size, .. } => (vec![], vec![size]),
            Self::Free { object } => (vec![], vec![object]),
            Self::Load { from, .. } | Self::LoadPointer { from, .. } => (vec![from], vec![]),
            Self::Store { value, to, .. } => (vec![to], vec![value]),
            Self::StorePointer { value, to, .. } => (vec![to], value.parts().to_vec()),
            Self::Copy { to, from, length } => (vec![to, from], vec![length]),
            Self::Fill { to, length, byte } => (vec![to], vec![length, byte]),
            Self::Ask { at, length, .. } => (vec![at], vec![length]),
        };
        let parts = addresses.into_iter().flat_map(|at| [&at.object, &at.offset]);
        parts.chain(values).for_each(|expr| expr.each_read(visit));
    }

    /// Calls `visit` on each variable written.
    pub fn each_write(&self, visit: &mut impl FnMut(VarId)) {
        match self {
            Self::Allocate { object: target, .. } | Self::Load { target, .. } | Self::Ask { target, .. } => {
                visit(*target);
            }
            Self::LoadPointer { target, .. } => target.parts().into_iter().copied().for_each(visit),
            Self::Free { .. }
            | Self::Store { .. }
            | Self::StorePointer { .. }
            | Self::Copy { .. }
            | Self::Fill { .. } => {}
        }
    }
}
