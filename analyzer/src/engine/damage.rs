//! What a run of a contract's function does to memory, and so the fate of each tracker under it.
//!
//! Trackers are declared as the walk goes, so one may be younger than the run. It is kept if the run
//! stayed away from its object.

use std::collections::BTreeSet;

use certanalyze_checker::memory::{Harm, Region, Tracker, TrackerId};
use certanalyze_checker::proof::Fate;
use certanalyze_frontend::ir::SiteId;

use crate::trackers::Trackers;

#[derive(Clone, Default, PartialEq, Eq)]
pub struct Damage {
    /// The number of trackers when the run began.
    pub known: usize,
    /// Those that it changed or dropped.
    pub touched: BTreeSet<TrackerId>,
    /// The objects that it allocated, wrote or freed.
    pub regions: BTreeSet<Region>,
    /// The sites of the objects on the stacks of the functions that it descended into.
    pub expired: BTreeSet<SiteId>,
    /// Whether it harmed an object that it could not name.
    pub is_wild: bool,
}

impl Damage {
    /// Adds what `other` does to trackers that are younger than this run.
    pub fn include_regions(&mut self, other: &Self) {
        self.regions.extend(&other.regions);
        self.expired.extend(&other.expired);
        self.is_wild |= other.is_wild;
    }

    /// Adds `other`, which is of a run that began no earlier. Returns whether that made a difference.
    pub fn include(&mut self, other: &Self) -> bool {
        let before = self.clone();
        self.include_regions(other);
        self.touched.extend(other.touched.iter().filter(|id| (id.0 as usize) < before.known));
        *self != before
    }

    fn is_young(&self, id: TrackerId) -> bool {
        id.0 as usize >= self.known
    }

    fn reaches(&self, trackers: &Trackers<'_>, id: TrackerId) -> bool {
        match trackers.get(id) {
            Tracker::Object(site) if self.expired.contains(&site) => true,
            tracker if self.is_young(id) => self.is_wild || self.regions.contains(&tracker.region(id)),
            _ => self.touched.contains(&id),
        }
    }

    /// `given` are the regions that the function's precondition may describe, in order.
    pub fn fate(&self, trackers: &Trackers<'_>, given: &[Region], id: TrackerId) -> Fate {
        match trackers.get(id).region(id) {
            Region::Allocated(owner) if self.reaches(trackers, owner) => Fate::Lost,
            _ if !self.reaches(trackers, id) => Fate::Kept,
            region if given.binary_search(&region).is_ok() && !self.is_young(id) => Fate::Changed,
            _ => Fate::Lost,
        }
    }

    /// The list for the contract of a function whose calls may do `harm`.
    pub fn fates(&self, trackers: &Trackers<'_>, given: &[Region], harm: Harm) -> Vec<(TrackerId, Fate)> {
        let mut listed = BTreeSet::new();
        for (id, tracker) in (0..).map(TrackerId).zip(&trackers.all) {
            let is_given = given.binary_search(&tracker.region(id)).is_ok() && !self.is_young(id);
            if is_given || (tracker.suffers(harm, None) && self.fate(trackers, given, id) == Fate::Kept) {
                listed.insert(id);
                if let Region::Allocated(owner) = tracker.region(id) {
                    listed.insert(owner);
                }
            }
        }
        listed.into_iter().map(|id| (id, self.fate(trackers, given, id))).collect()
    }
}
