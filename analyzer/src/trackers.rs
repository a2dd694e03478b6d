//! Chooses what to track in memory, and keeps the list of trackers that the proof declares.
//!
//! Objects with a declared type get their trackers from its fields. Others get them as accesses ask
//! for them, so a later round or walk may know more than the first.

use std::collections::BTreeMap;

use certanalyze_checker::Atom;
use certanalyze_checker::memory::{GHOSTS, Harm, OBJECT, Region, Slots, Tracker, TrackerId, View, ghost};
use certanalyze_domain::Var;
use certanalyze_frontend::ir::{
    Comparison, Cond, Content, Expr, Field, Function, FunctionId, MemoryOp, Program, Question, Role, SiteId,
    Stmt, Storage,
};
use rustc_hash::FxHashMap;

use crate::forms::{leaf, variable};

/// An array of at most this many elements is also tracked element by element.
const SMALL_ARRAY: u64 = 16;
/// An object gets no further tracker once it has this many.
const MAX_PER_REGION: usize = 160;
/// The limit of the slots of an object whose length is not fixed.
pub const UNLIMITED: u64 = 1 << 62;

pub struct Trackers<'p> {
    program: &'p Program,
    pub all: Vec<Tracker>,
    ids: FxHashMap<Tracker, TrackerId>,
    by_region: BTreeMap<Region, Vec<TrackerId>>,
    names: FxHashMap<(SiteId, u64), TrackerId>,
    /// For each function, the harm of a call of it.
    pub harms: Vec<Harm>,
    /// For each function, the sites of the objects on its stack.
    pub automatic: Vec<Vec<SiteId>>,
    /// For each function, whether it tests a byte for zero, as a scan of a string does.
    pub scans: Vec<bool>,
    /// Whether anything asks if memory is initialized.
    pub asks_written: bool,
    copies: bool,
}

fn operations(function: &Function) -> impl Iterator<Item = &MemoryOp> {
    function
        .cfg
        .edge_weights()
        .filter_map(|stmt| if let Stmt::Memory(op) = stmt { Some(&**op) } else { None })
}

fn view_of(field: &Field) -> Option<View> {
    let size = u8::try_from(field.size).ok().filter(|size| *size <= 16)?;
    match field.content {
        Content::Number(ty) => Some(View::Number(ty, size)),
        Content::Pointer => Some(View::Pointer(size)),
        Content::Other => None,
    }
}

fn slots_of(field: &Field) -> Slots {
    let last = field.stride.saturating_mul(field.count.saturating_sub(1)).saturating_add(field.offset);
    Slots { first: field.offset, stride: field.stride, limit: last.saturating_add(1).min(UNLIMITED) }
}

/// The tracker of whether the bytes `first..limit` have been written.
pub fn written_bytes(region: Region, first: u64, limit: u64) -> Tracker {
    Tracker::Written(region, Slots { first, stride: 1, limit }, 1)
}

impl<'p> Trackers<'p> {
    pub fn new(program: &'p Program) -> Self {
        let all = || program.functions.iter().flat_map(operations);
        let on_stack = |op: &MemoryOp| match *op {
            MemoryOp::Allocate { site, .. } if program[site].storage == Storage::Automatic => Some(site),
            _ => None,
        };
        let tests_byte = |stmt: &Stmt| matches!(stmt, Stmt::Assume(Cond::Compare(Comparison::Eq, Expr::Var(var), Expr::Const(0))) if program[*var].ty.bits == 8);
        Self {
            program,
            all: Vec::new(),
            ids: FxHashMap::default(),
            by_region: BTreeMap::new(),
            names: FxHashMap::default(),
            harms: Harm::of_calls(program),
            automatic: program
                .functions
                .iter()
                .map(|function| operations(function).filter_map(on_stack).collect())
                .collect(),
            scans: program
                .functions
                .iter()
                .map(|function| function.cfg.edge_weights().any(tests_byte))
                .collect(),
            asks_written: all().any(|op| matches!(op, MemoryOp::Ask { question: Question::Initialized, .. })),
            copies: all().any(|op| matches!(op, MemoryOp::Copy { .. })),
        }
    }

    pub fn get(&self, id: TrackerId) -> Tracker {
        self.all[id.0 as usize]
    }

    /// The function on whose stack the objects with this name lie.
    pub fn owner(&self, name: TrackerId) -> Option<FunctionId> {
        let Tracker::Object(site) = self.get(name) else { return None };
        self.automatic.iter().position(|sites| sites.contains(&site)).map(|index| FunctionId(index as u32))
    }

    pub fn of(&self, region: Region) -> Vec<TrackerId> {
        self.by_region.get(&region).cloned().unwrap_or_default()
    }

    /// The trackers of `regions` that `harm` may break.
    pub fn exposed(&self, harm: Harm, regions: impl std::ops::RangeBounds<Region>) -> Vec<TrackerId> {
        if harm == Harm::default() {
            return Vec::new();
        }
        let all = self.by_region.range(regions).flat_map(|region| region.1).copied();
        all.filter(|id| self.get(*id).suffers(harm, None)).collect()
    }

    fn push(&mut self, tracker: Tracker) -> TrackerId {
        let id = TrackerId(self.all.len() as u32);
        self.all.push(tracker);
        self.by_region.entry(tracker.region(id)).or_default().push(id);
        id
    }

    pub fn declare(&mut self, tracker: Tracker) -> Option<TrackerId> {
        if let Some(id) = self.ids.get(&tracker) {
            return Some(*id);
        }
        let siblings = self.by_region.get(&tracker.region(TrackerId(0))).map_or(0, Vec::len);
        let id = (siblings < MAX_PER_REGION).then(|| self.push(tracker))?;
        self.ids.insert(tracker, id);
        Some(id)
    }

    /// The name for objects of `site`, if one has been given. Heap blocks get one for each calling context.
    pub fn named(&self, site: SiteId, context: u64) -> Option<TrackerId> {
        self.names.get(&self.key(site, context)).copied()
    }

    fn key(&self, site: SiteId, context: u64) -> (SiteId, u64) {
        (site, if self.program[site].storage == Storage::Heap { context } else { 0 })
    }

    pub fn name(&mut self, site: SiteId, context: u64) -> TrackerId {
        self.named(site, context).unwrap_or_else(|| {
            let id = self.push(Tracker::Object(site));
            self.names.insert(self.key(site, context), id);
            let region = Region::Allocated(id);
            self.declare_fields(region, self.asks_written);
            if self.asks_written && self.fields(region).is_empty() {
                self.declare(written_bytes(region, 0, UNLIMITED));
            }
            id
        })
    }

    /// Declares the trackers of the static objects that can change.
    pub fn declare_statics(&mut self) -> Vec<TrackerId> {
        let mut declared = Vec::new();
        for (number, object) in (1..).zip(&self.program.objects).filter(|(_, object)| !object.read_only) {
            let region = Region::Static(number);
            self.declare_fields(region, false);
            if self.asks_written && self.copies {
                self.declare(written_bytes(region, 0, object.size));
            }
            declared.extend(self.of(region));
        }
        declared
    }

    fn fields(&self, region: Region) -> &'p [Field] {
        match region {
            Region::Static(number) => &self.program.objects[number as usize - 1].fields,
            Region::Allocated(id) => match self.get(id) {
                Tracker::Object(site) => &self.program[site].fields,
                _ => &[],
            },
        }
    }

    fn declare_fields(&mut self, region: Region, written: bool) {
        for field in self.fields(region).iter().filter(|field| field.count > 0) {
            let slots = slots_of(field);
            if let Some(view) = view_of(field) {
                if field.count > 1 {
                    self.declare(Tracker::Lane(region, slots, view));
                }
                if field.count > 1 && field.size == 1 && self.scans.contains(&true) {
                    self.declare(Tracker::Terminator(region));
                }
                for index in (0..field.count).take_while(|_| field.count <= SMALL_ARRAY) {
                    self.declare(Tracker::Cell(region, field.offset + index * field.stride, view));
                }
            }
            // Elements that are written out of order never make up a prefix.
            for first in (0..field.count)
                .take_while(|_| written && (2..=SMALL_ARRAY).contains(&field.count))
                .map(|index| field.offset + index * field.stride)
            {
                self.declare(written_bytes(region, first, first + field.size));
            }
            if written && field.stride == field.size {
                self.declare(written_bytes(
                    region,
                    slots.first,
                    (slots.limit - 1 + field.size).min(UNLIMITED),
                ));
            } else if written {
                self.declare(Tracker::Written(region, slots, field.size));
            }
        }
    }

    /// Whether `offset` lies in an array that is too long to track element by element.
    pub fn is_in_long_array(&self, region: Region, offset: u64) -> bool {
        let is_long = |field: &&Field| field.count > SMALL_ARRAY && field.content != Content::Other;
        self.fields(region)
            .iter()
            .filter(is_long)
            .map(slots_of)
            .any(|slots| (slots.first..slots.limit).contains(&offset))
    }

    pub fn is_untyped(&self, region: Region) -> bool {
        self.fields(region).is_empty()
    }

    pub fn dim(&self, id: TrackerId, index: u32) -> Var {
        leaf(ghost(self.program, id, index))
    }

    /// The dimensions of all its ghosts.
    pub fn dims(&self, id: TrackerId) -> impl Iterator<Item = Var> + '_ {
        let object = matches!(self.get(id), Tracker::Object(_)).then_some(OBJECT);
        object.into_iter().chain(self.get(id).ghosts()).map(move |index| self.dim(id, index))
    }

    /// The tracker that `dim` is a ghost of, and which ghost.
    pub fn ghost(&self, dim: Var) -> Option<(TrackerId, Tracker, u32)> {
        let position = Atom(dim.0).as_leaf()?.checked_sub(ghost(self.program, TrackerId(0), 0))?;
        let (id, index) = (TrackerId(position / GHOSTS), position % GHOSTS);
        self.all.get(id.0 as usize).filter(|_| index < GHOSTS - 1).map(|tracker| (id, *tracker, index))
    }

    /// Whether `dim` bounds the values of a lane. Such a dimension is kept unrelated to any other.
    pub fn is_lane_bound(&self, dim: Var) -> bool {
        matches!(self.ghost(dim), Some((_, Tracker::Lane(..), 1..)))
    }

    fn is_pointer_part(&self, dim: Var, role: Role, part: u32) -> bool {
        match variable(self.program, dim) {
            Some(var) => self.program[var].role == role,
            None => {
                matches!(self.ghost(dim), Some((_, Tracker::Cell(_, _, View::Pointer(_)), index)) if index == part)
            }
        }
    }

    pub fn is_pointer_object(&self, dim: Var) -> bool {
        self.is_pointer_part(dim, Role::PointerObject, 0)
    }

    pub fn is_pointer_offset(&self, dim: Var) -> bool {
        self.is_pointer_part(dim, Role::PointerOffset, 1)
    }

    /// The allocated region whose number `dim` is.
    pub fn region_of(&self, dim: Var) -> Option<TrackerId> {
        if let Some((id, Tracker::Object(_), OBJECT)) = self.ghost(dim) { Some(id) } else { None }
    }
}
