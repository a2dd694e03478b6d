//! Byte-addressed objects, and the operations on them.
//!
//! Objects are numbered: the static ones from 1, and each allocated one above all that came before.
//! A stored byte is unset, a number, or a fragment of a pointer, so that pointers survive a copy.
//! No operation checks anything; the frontend puts the checks before it.
//!
//! The static objects come in the order functions, constants, the rest. A function is an object of no
//! bytes. Object -1 stands for the devices at the addresses declared valid: what is stored there is lost,
//! and a load gives any value.

use super::{Expr, InputId, IntType, SiteId, VarId};
use crate::source::Place;

/// A pointer: it may reach the bytes `low..high` of `object`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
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
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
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
    /// The pointers that take the place of some of those bytes.
    pub pointers: Vec<StoredPointer>,
    /// Whether the contents never change, in a run that fails no check.
    pub read_only: bool,
    pub fields: Vec<Field>,
}

/// A pointer among the first contents of a [`StaticObject`].
#[derive(Clone, Debug)]
pub struct StoredPointer {
    pub offset: u64,
    pub size: u8,
    pub value: Pointer<i128>,
}

/// Scalars of one type at regular offsets in an object. It is a hint for the analysis: the meaning of
/// a program does not depend on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    pub offset: u64,
    pub size: u64,
    pub stride: u64,
    /// `u64::MAX` if the object's length is not fixed.
    pub count: u64,
    pub content: Content,
}

/// What a [`Field`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Number(IntType),
    Pointer,
    Other,
}

/// A place that allocates objects.
#[derive(Clone, Debug)]
pub struct Site {
    pub name: String,
    pub place: Place,
    pub storage: Storage,
    /// Empty if the objects have no declared type.
    pub fields: Vec<Field>,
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
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum MemoryOp {
    /// Makes a new object of `size` unset bytes.
    Allocate { object: VarId, size: Expr, site: SiteId },
    /// Ends the life of an object.
    Free { object: Expr },
    /// Reads `size` bytes, wrapped to the target's type. Unset bytes take their values from `unset`.
    Load { target: VarId, from: Address, size: u8, unset: InputId },
    /// Reads a pointer of `size` bytes. Bytes that are not one whole pointer are resolved as an address.
    LoadPointer { target: Pointer<VarId>, from: Address, size: u8 },
    /// Writes the low `size` bytes of a number.
    Store { value: Expr, to: Address, size: u8 },
    /// Writes a pointer as `size` fragments.
    StorePointer { value: Pointer<Expr>, to: Address, size: u8 },
    /// Copies bytes as they are, unset ones too. The ranges may overlap.
    Copy { to: Address, from: Address, length: Expr },
    /// Sets each of `length` bytes to the low byte of `byte`.
    Fill { to: Address, length: Expr, byte: Expr },
    /// Makes `length` bytes unset.
    Forget { to: Address, length: Expr },
    /// Sets `length` bytes to any values, which `input` gives as they are read. Read as a pointer, they
    /// give what [`Self::Foreign`] may.
    Scramble { to: Address, length: Expr, input: InputId },
    /// Writes the first `length` bytes of the text that a [`Primitive`](super::Primitive) last formatted.
    CopyText { to: Address, length: Expr },
    /// Marks an object as constant, for [`Question::Writable`] and [`Self::Interfere`].
    Protect { object: Expr },
    /// Marks an object as known to code with no body.
    Escape { object: Expr },
    /// Marks as escaped all that the escaped objects point to. Then it scrambles each escaped object that
    /// is not constant and for which `input` gives 1.
    Interfere { input: InputId },
    /// Makes up a pointer. `input` gives `n`: a positive one for a new, escaped and scrambled heap object
    /// of `n` bytes; a negative one for the escaped object `-n`, and then an offset; any other for null.
    Foreign { target: Pointer<VarId>, input: InputId },
    /// Sets `target` to 1 if the answer is yes, else to 0.
    Ask { target: VarId, question: Question, at: Address, length: Expr },
}

/// What [`MemoryOp::Ask`] can find out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Question {
    /// Is the object alive?
    Alive,
    /// Is the object alive, with [`Storage::Heap`]?
    OnHeap,
    /// Is none of the `length` bytes unset?
    Initialized,
    /// Is the object neither read-only from the start nor protected?
    Writable,
    /// Is the object marked as escaped?
    Escaped,
}

impl MemoryOp {
    /// Calls `visit` on each variable read.
    pub fn each_read(&self, visit: &mut impl FnMut(VarId)) {
        let (addresses, values): (Vec<&Address>, Vec<&Expr>) = match self {
            Self::Allocate { size, .. } => (vec![], vec![size]),
            Self::Free { object } | Self::Protect { object } | Self::Escape { object } => {
                (vec![], vec![object])
            }
            Self::Forget { to, length }
            | Self::Scramble { to, length, .. }
            | Self::CopyText { to, length } => (vec![to], vec![length]),
            Self::Interfere { .. } | Self::Foreign { .. } => (vec![], vec![]),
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
            Self::LoadPointer { target, .. } | Self::Foreign { target, .. } => {
                target.parts().into_iter().copied().for_each(visit)
            }
            Self::Free { .. }
            | Self::Store { .. }
            | Self::StorePointer { .. }
            | Self::Copy { .. }
            | Self::Fill { .. }
            | Self::Forget { .. }
            | Self::Scramble { .. }
            | Self::CopyText { .. }
            | Self::Protect { .. }
            | Self::Escape { .. }
            | Self::Interfere { .. } => {}
        }
    }
}
