//! Finds out which object a pointer leads to, and forgets what a statement may have broken.

use certanalyze_checker::memory::{Harm, OBJECT, Region, Tracker, TrackerId, initial_values};
use certanalyze_checker::proof::Step;
use certanalyze_domain::{Fact, Int, LinearForm, Var};
use certanalyze_frontend::ir::FunctionId;

use super::{Case, Engine};
use crate::forms::{dims, plus, variable, zero};
use crate::log::cite;

impl Engine<'_, '_> {
    /// Gives the trackers of the static objects their first values.
    pub(super) fn initialize_memory(&mut self, case: &mut Case) {
        for id in self.semantics.trackers.declare_statics() {
            let tracker = self.semantics.trackers.get(id);
            let Region::Static(number) = tracker.region(id) else { continue };
            let Some(values) = initial_values(&self.program.objects[number as usize - 1], tracker) else {
                continue;
            };
            let made: Vec<_> = values.iter().map(|_| self.log.reserve()).collect();
            self.log.record(made.iter().copied(), || Step::Initial { case: case.id, tracker: id });
            case.id = self.log.open();
            for ((index, value), definition) in values.into_iter().zip(made) {
                self.assign_ghost(case, id, index, &LinearForm::constant(value.into()), definition);
            }
        }
    }

    pub(super) fn assign_ghost(
        &mut self,
        case: &mut Case,
        id: TrackerId,
        index: u32,
        value: &LinearForm,
        definition: certanalyze_domain::Id,
    ) {
        let ghost = self.semantics.trackers.dim(id, index);
        self.touch([id]);
        self.assign(case, ghost, value, definition);
    }

    /// Notes that the loops around this point change these trackers.
    pub(super) fn touch(&mut self, ids: impl IntoIterator<Item = TrackerId>) {
        for id in ids {
            self.damage.touched.insert(id);
            self.touched.extend((self.depth > 0).then_some(id));
        }
    }

    /// Forgets the ghosts that the checker drops for these trackers.
    pub(super) fn drop_trackers(&mut self, case: &mut Case, ids: Vec<TrackerId>) {
        let trackers = &self.semantics.trackers;
        let ghosts =
            ids.iter().flat_map(|id| trackers.get(*id).ghosts().map(|index| trackers.dim(*id, index)));
        let is_known = |ghost: &Var| {
            case.shape.constrains(*ghost) || case.grid.mentions(*ghost) || self.products.contains_key(ghost)
        };
        let ghosts: Vec<Var> = ghosts.filter(is_known).collect();
        self.log.meter.work += ids.len() as u64 / 4;
        self.forget(case, &ghosts);
        self.touch(ids);
    }

    pub(super) fn suffer(&mut self, case: &mut Case, harm: Harm) {
        self.damage.is_wild |= harm != Harm::default();
        self.drop_trackers(case, self.semantics.trackers.exposed(harm, ..));
    }

    /// Forgets all about an allocated object.
    pub(super) fn drop_region(&mut self, case: &mut Case, name: TrackerId) {
        self.drop_trackers(case, self.semantics.trackers.of(Region::Allocated(name)));
        self.forget(case, &[self.semantics.trackers.dim(name, OBJECT)]);
    }

    /// Forgets the objects on the stack of a function that returns.
    pub(super) fn expire(&mut self, case: &mut Case, function: FunctionId) {
        let trackers = &self.semantics.trackers;
        self.damage.expired.extend(&trackers.automatic[function.index()]);
        let names: Vec<_> =
            trackers.automatic[function.index()].iter().filter_map(|site| trackers.named(*site, 0)).collect();
        names.into_iter().for_each(|name| self.drop_region(case, name));
    }

    /// The value of `form`, if each of its dimensions plainly has one.
    pub(super) fn constant(&self, case: &Case, form: &LinearForm) -> Option<Int> {
        form.terms().iter().try_fold(form.constant_term().clone(), |sum, (dim, k)| {
            match case.shape.plain_interval(*dim) {
                (Some(low), Some(high)) if low == high => Some(&sum + &(k * &low)),
                _ => None,
            }
        })
    }

    pub(super) fn number_of(&self, region: Region) -> LinearForm {
        match region {
            Region::Static(number) => LinearForm::constant(i64::from(number).into()),
            Region::Allocated(name) => LinearForm::var(self.semantics.trackers.dim(name, OBJECT)),
        }
    }

    /// The allocated regions whose numbers are related to `vars`.
    pub(super) fn regions_around(&self, case: &Case, vars: &[Var]) -> Vec<TrackerId> {
        case.shape
            .related(vars)
            .into_iter()
            .filter_map(|dim| self.semantics.trackers.region_of(dim))
            .collect()
    }

    /// The one region whose number `object` is.
    pub(super) fn region(&mut self, case: &Case, object: &LinearForm) -> Option<Region> {
        if let Some(number) = self.constant(case, object) {
            let number = u32::try_from(number.to_i64()?).ok()?;
            return (1..=self.program.objects.len())
                .contains(&(number as usize))
                .then_some(Region::Static(number));
        }
        let candidates =
            self.regions_around(case, &dims(object).collect::<Vec<_>>()).into_iter().map(Region::Allocated);
        self.quietly(|engine| {
            { candidates }.find(|region| {
                case.shape.entails(&zero(object - &engine.number_of(*region)), &mut engine.log).is_some()
            })
        })
    }

    /// Whether `facts` are about the numbers of several allocated objects.
    pub(super) fn compares_objects(&self, case: &Case, facts: &[Fact]) -> bool {
        let vars: Vec<Var> = facts.iter().flat_map(|fact| dims(&fact.constraint.form)).collect();
        vars.iter().any(|var| self.semantics.trackers.is_pointer_object(*var))
            && self.regions_around(case, &vars).len() > 1
    }

    /// Closes `case` if it takes two of the allocated objects in `facts` for one.
    pub(super) fn close_if_aliased(&mut self, case: &Case, facts: &[Fact]) -> bool {
        let vars: Vec<Var> = facts.iter().flat_map(|fact| dims(&fact.constraint.form)).collect();
        let names = self.regions_around(case, &vars);
        for regions in names.iter().enumerate().flat_map(|(at, a)| names[..at].iter().map(move |b| [*a, *b]))
        {
            let [a, b] = regions.map(|name| self.number_of(Region::Allocated(name)));
            if let Some(fact) = case.shape.entails(&zero(&a - &b), &mut self.log) {
                self.log.record([], || Step::Distinct { case: case.id, regions, fact: cite(fact) });
                return true;
            }
        }
        false
    }

    /// Whether a hull would lose what one of the cases knows of memory, and a later test can tell them apart.
    pub(super) fn differ_in_memory(&mut self, a: &Case, b: &Case) -> bool {
        let differing = a.shape.differing(&b.shape);
        self.report_apart([a, b], &differing) || self.point_apart([a, b], differing)
    }

    /// Whether a status tells which of them has filled in a value or a string, as after `scanf`.
    fn report_apart(&self, [a, b]: [&Case; 2], differing: &[Var]) -> bool {
        let is_filled = |dim: &Var| {
            matches!(
                self.semantics.trackers.ghost(*dim),
                Some((_, Tracker::Cell(..) | Tracker::Terminator(_), _))
            ) && a.shape.constrains(*dim) != b.shape.constrains(*dim)
        };
        let is_status = |dim: &Var| {
            let [left, right] = [a, b].map(|case| case.shape.plain_interval(*dim));
            let is_below = |high: &Option<Int>, low: &Option<Int>| high.is_some() && high < low;
            variable(self.program, *dim).is_some()
                && (left.0 == left.1 || right.0 == right.1)
                && (is_below(&left.1, &right.0) || is_below(&right.1, &left.0))
        };
        differing.iter().any(is_filled) && differing.iter().any(is_status)
    }

    /// Whether one of the `pointers` surely leads to one place in `a` and to another in `b`.
    fn point_apart(&mut self, [a, b]: [&Case; 2], mut pointers: Vec<Var>) -> bool {
        pointers.retain(|dim| {
            self.semantics.trackers.is_pointer_object(*dim)
                && a.shape.constrains(*dim)
                && b.shape.constrains(*dim)
        });
        pointers.into_iter().map(LinearForm::var).any(|object| {
            let [left, right] = [a, b].map(|case| match self.constant(case, &object) {
                Some(number) => Some(plus(&LinearForm::constant(0.into()), number)),
                None => self.region(case, &object).map(|region| self.number_of(region)),
            });
            left.is_some() && right.is_some() && left != right
        })
    }
}
