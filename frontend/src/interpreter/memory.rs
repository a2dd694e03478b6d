//! The objects of a run. Their bytes are stored only up to the last one that was touched, so a large
//! object costs nothing until it is used.

use rustc_hash::FxHashMap;

use super::{End, Fuel, Step, stop, stuck};
use crate::ir::{Pointer, StaticObject, Storage};

/// Caps on the bytes stored at one time, and on the objects and the distinct stored pointers of a run.
const MAX_BYTES: usize = 1 << 25;
const MAX_OBJECTS: usize = 1 << 25;
const MAX_POINTERS: usize = 1 << 21;
/// What an object's own record counts against [`MAX_BYTES`].
const OVERHEAD: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Byte {
    Unset,
    /// Still unset, but it has been read, and keeps the value that it showed.
    Seen(u8),
    Number(u8),
    /// Byte `position` of the stored pointer numbered `pointer`.
    Fragment {
        pointer: u32,
        position: u8,
    },
}

/// `length` bytes of an object, from `offset` on.
#[derive(Clone, Copy)]
pub struct Extent {
    pub object: i128,
    pub offset: i128,
    pub length: i128,
}

struct Object<'p> {
    size: i128,
    /// `None` for a static object.
    storage: Option<Storage>,
    initial: &'p [u8],
    bytes: Vec<Byte>,
}

pub struct Memory<'p> {
    statics: &'p [StaticObject],
    /// By number less one. `None` is a static object that is still untouched, or else a dead one.
    objects: Vec<Option<Box<Object<'p>>>>,
    stored: usize,
    pointers: Vec<[i128; 4]>,
    pointer_numbers: FxHashMap<[i128; 4], u32>,
}

impl<'p> Memory<'p> {
    pub fn new(statics: &'p [StaticObject]) -> Self {
        let objects = statics.iter().map(|_| None).collect();
        Self { statics, objects, stored: 0, pointers: Vec::new(), pointer_numbers: FxHashMap::default() }
    }

    fn index(&self, object: i128) -> Option<usize> {
        usize::try_from(object).ok()?.checked_sub(1).filter(|&index| index < self.objects.len())
    }

    pub fn allocate(&mut self, size: i128, storage: Storage) -> Step<i128> {
        self.stored += OVERHEAD;
        if self.objects.len() >= MAX_OBJECTS || self.stored > MAX_BYTES {
            return stop(End::OutOfFuel);
        }
        self.objects.push(Some(Box::new(Object {
            size,
            storage: Some(storage),
            initial: &[],
            bytes: Vec::new(),
        })));
        Ok(self.objects.len() as i128)
    }

    /// Does nothing unless the object was allocated and is alive.
    pub fn free(&mut self, object: i128) {
        let index = self.index(object).filter(|&index| index >= self.statics.len());
        if let Some(dead) = index.and_then(|index| self.objects[index].take()) {
            self.stored -= OVERHEAD + dead.bytes.len();
        }
    }

    pub fn is_alive(&self, object: i128) -> bool {
        self.index(object).is_some_and(|index| index < self.statics.len() || self.objects[index].is_some())
    }

    pub fn is_on_heap(&self, object: i128) -> bool {
        let object = self.index(object).and_then(|index| self.objects[index].as_ref());
        object.is_some_and(|object| object.storage == Some(Storage::Heap))
    }

    pub fn bytes(&mut self, extent: Extent, fuel: &mut Fuel) -> Step<&mut [Byte]> {
        if extent.length == 0 {
            return Ok(&mut []);
        }
        let Some(index) = self.index(extent.object) else { return stuck("an access has no known object") };
        let object = match (&mut self.objects[index], self.statics.get(index)) {
            (Some(object), _) => object,
            (slot, Some(StaticObject { size, bytes, .. })) => {
                let object =
                    Object { size: (*size).into(), storage: None, initial: bytes, bytes: Vec::new() };
                slot.insert(Box::new(object))
            }
            (None, None) => return stuck("an access is to a dead object"),
        };
        let end = extent.offset.saturating_add(extent.length);
        if extent.offset < 0 || extent.length < 0 || end > object.size {
            return stuck("an access leaves its object");
        }
        let end = usize::try_from(end).unwrap_or(usize::MAX);
        if end > object.bytes.len() {
            let added = end - object.bytes.len();
            self.stored = self.stored.saturating_add(added);
            if self.stored > MAX_BYTES {
                return stop(End::OutOfFuel);
            }
            // Storing 64 bytes takes about as long as an edge.
            fuel.burn(added as u64 / 64)?;
            object.extend_to(end);
        }
        Ok(&mut object.bytes[extent.offset as usize..end])
    }

    /// The bytes as a number. Those that are unset take theirs from `choose`, which is called at most once.
    pub fn load(&mut self, extent: Extent, fuel: &mut Fuel, choose: impl FnOnce() -> i128) -> Step<i128> {
        let bytes = self.bytes(extent, fuel)?;
        let chosen = if bytes.contains(&Byte::Unset) { choose() } else { 0 };
        let mut number = [0; 16];
        let mut fragments = Vec::new();
        for (at, (byte, digit)) in bytes.iter_mut().zip(&mut number).enumerate() {
            match *byte {
                Byte::Number(value) | Byte::Seen(value) => *digit = value,
                Byte::Unset => {
                    *digit = chosen.to_le_bytes()[at];
                    *byte = Byte::Seen(*digit);
                }
                Byte::Fragment { pointer, position } => fragments.push((at, pointer, position)),
            }
        }
        for (at, pointer, position) in fragments {
            let [object, offset, ..] = self.pointers[pointer as usize];
            if object > 0 {
                return stuck("the bytes of an address are read as a number");
            }
            number[at] = offset.to_le_bytes()[usize::from(position)];
        }
        Ok(i128::from_le_bytes(number))
    }

    pub fn store(&mut self, extent: Extent, value: i128, fuel: &mut Fuel) -> Step {
        let digits = value.to_le_bytes();
        self.bytes(extent, fuel)?
            .iter_mut()
            .zip(digits)
            .for_each(|(byte, digit)| *byte = Byte::Number(digit));
        Ok(())
    }

    /// Unset bytes count as zeros, and all zeros are the null pointer.
    pub fn load_pointer(&mut self, extent: Extent, fuel: &mut Fuel) -> Step<Pointer<i128>> {
        let bytes = self.bytes(extent, fuel)?;
        if let Some(&Byte::Fragment { pointer, .. }) = bytes.first()
            && bytes.iter().zip(0..).all(|(&byte, position)| byte == Byte::Fragment { pointer, position })
        {
            let [object, offset, low, high] = self.pointers[pointer as usize];
            return Ok(Pointer { object, offset, low, high });
        }
        let offset = self.load(extent, fuel, || 0)?;
        Ok(Pointer { object: if offset == 0 { 0 } else { -1 }, offset, low: 0, high: 0 })
    }

    pub fn store_pointer(&mut self, extent: Extent, parts: [i128; 4], fuel: &mut Fuel) -> Step {
        let pointer = *self.pointer_numbers.entry(parts).or_insert_with(|| {
            self.pointers.push(parts);
            self.pointers.len() as u32 - 1
        });
        if self.pointers.len() > MAX_POINTERS {
            return stop(End::OutOfFuel);
        }
        for (byte, position) in self.bytes(extent, fuel)?.iter_mut().zip(0..16) {
            *byte = Byte::Fragment { pointer, position };
        }
        Ok(())
    }
}

impl Object<'_> {
    fn extend_to(&mut self, end: usize) {
        let initial = self.initial.iter().take(end).skip(self.bytes.len());
        self.bytes.extend(initial.map(|&value| Byte::Number(value)));
        self.bytes.resize(end, if self.storage.is_some() { Byte::Unset } else { Byte::Number(0) });
    }
}
