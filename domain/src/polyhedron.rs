//! A polyhedron as a product of shared blocks, and the operations that change it in place. Each takes
//! out the blocks that it touches, works on their constraints, and puts back the connected parts.

use std::fmt;

use smallvec::SmallVec;

use crate::block::Facts;
use crate::linear::{Vars, insert_sorted, position};
use crate::recorder::derive;
use crate::system::{System, normalize};
use crate::trie::Trie;
use crate::{Block, Budget, Constraint, Empty, Fact, Id, Int, Recorder, Relation, Var};

/// Rounding can reveal equalities, and their substitution more to round; the gains soon get small.
const TIGHTENING_ROUNDS: usize = 8;

/// A convex rational polyhedron that is not empty, in minimal form, whose constraints carry [`Id`]s.
///
/// Cloning takes constant time, and an operation costs only the [`Block`]s that it touches.
#[derive(Clone, Default)]
pub struct Polyhedron {
    pub(crate) map: Trie,
}

pub(crate) type Blocks<'a> = SmallVec<[&'a Block; 4]>;

impl Polyhedron {
    /// The whole space.
    pub fn top() -> Polyhedron {
        Polyhedron::default()
    }

    /// The block of `var`, unless it is unconstrained.
    #[inline]
    pub fn block(&self, var: Var) -> Option<&Block> {
        self.map.get(var)
    }

    /// Whether a constraint mentions `var`.
    #[inline]
    pub fn constrains(&self, var: Var) -> bool {
        self.block(var).is_some()
    }

    /// The blocks, in the order of their first variables.
    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        self.map.iter().filter(|(var, block)| block.vars()[0] == *var).map(|(_, block)| block)
    }

    /// The facts, block by block.
    pub fn facts(&self) -> impl Iterator<Item = &Fact> {
        self.blocks().flat_map(Block::facts)
    }

    /// The variables, sorted, whose blocks are not the [same](Block::same) in both.
    pub fn differing(&self, other: &Polyhedron) -> Vec<Var> {
        let mut vars = Vec::new();
        self.map.diff(&other.map, &mut |var, _, _| vars.push(var));
        vars
    }

    /// Drops every constraint of the block of `var`.
    pub fn remove_block(&mut self, var: Var) {
        if let Some(block) = self.block(var).cloned() {
            block.vars().iter().for_each(|var| self.map.remove(*var));
        }
    }

    /// Replaces the blocks of `vars` by new ones, whose ids come from `name`.
    pub fn relabel(&mut self, vars: &[Var], mut name: impl FnMut(&Constraint) -> Id) {
        let rename = |block: &Block| block.relabelled(|fact| fact.id = name(&fact.constraint));
        let renamed: SmallVec<[Block; 4]> =
            self.blocks_of(vars.iter().copied()).into_iter().map(rename).collect();
        renamed.into_iter().for_each(|block| self.insert(block));
    }

    /// The blocks of `vars`, once each, in the order of their first variables.
    #[inline]
    pub(crate) fn blocks_of(&self, vars: impl IntoIterator<Item = Var>) -> Blocks<'_> {
        let mut blocks = Blocks::new();
        for block in vars.into_iter().filter_map(|var| self.block(var)) {
            if blocks.last().is_none_or(|last| !Block::same(last, block)) {
                blocks.push(block);
            }
        }
        if blocks.len() > 1 {
            blocks.sort_unstable_by_key(|block| block.vars()[0]);
            blocks.dedup_by(|a, b| Block::same(a, b));
        }
        blocks
    }

    /// The equality that defines `var`.
    #[inline]
    pub(crate) fn definition(&self, var: Var) -> Option<&Fact> {
        self.block(var)?.definition(var)
    }

    #[inline]
    pub(crate) fn insert(&mut self, block: Block) {
        block.vars()[1..].iter().for_each(|var| self.map.insert(*var, block.clone()));
        self.map.insert(block.vars()[0], block);
    }

    /// Puts `blocks` in the place of `old`.
    pub(crate) fn replace(&mut self, old: &Block, blocks: impl IntoIterator<Item = Block>) {
        blocks.into_iter().for_each(|block| self.insert(block));
        for var in old.vars() {
            if self.block(*var).is_some_and(|block| Block::same(block, old)) {
                self.map.remove(*var);
            }
        }
    }

    /// Intersects with a constraint. If it is redundant, every block stays the same.
    ///
    /// # Errors
    /// If no point is left. The polyhedron is then valid but unspecified.
    pub fn add<R: Recorder>(&mut self, fact: Fact, rec: &mut R) -> Result<(), Empty> {
        let Some(mut fact) = normalize(fact, |var| self.definition(var), rec)? else { return Ok(()) };
        let terms = fact.form().terms();
        let block = self.block(terms[0].0);
        if !fact.constraint.is_equality()
            && let Some(parallel) = block.and_then(|block| block.facing(terms))
            && parallel.constraint.compare_strength(&fact.constraint).is_ge()
        {
            return Ok(());
        }
        if terms.len() == 1 && block.is_none_or(|block| block.vars().len() == 1) {
            let var = terms[0].0;
            let facts = meet_interval(block.map_or(&[], Block::facts), fact, rec)?;
            self.map.insert(var, Block::lone(var, facts));
            return Ok(());
        }
        // The simplex would find these too, but slowly.
        if !fact.constraint.is_equality()
            && let Some(opposite) = block.and_then(|block| block.facing((-fact.form()).terms()))
        {
            confront(&mut fact, opposite, rec)?;
        }
        if block.is_some_and(Block::is_dense)
            && let Some(empty) = self.refute_one(&fact, rec)
        {
            return Err(empty);
        }
        let has_new_var = fact.form().vars().any(|var| !self.constrains(var));
        let mut system = System::of(self.blocks_of(fact.form().vars()));
        let size = system.size();
        system.push_normalized(fact, rec);
        if has_new_var {
            // That variable can satisfy the constraint anywhere, so nothing became redundant.
            system.inequalities.iter_mut().for_each(|row| row.suspect = false);
        }
        let blocks = settle(system, size, rec)?;
        self.strengthen(blocks);
        Ok(())
    }

    /// Intersects with several constraints, and minimizes once.
    ///
    /// # Errors
    /// If no point is left. The polyhedron is then valid but unspecified.
    pub fn add_all<R: Recorder>(&mut self, mut facts: Vec<Fact>, rec: &mut R) -> Result<(), Empty> {
        if facts.len() <= 2 {
            return facts.into_iter().try_for_each(|fact| self.add(fact, rec));
        }
        if facts.iter().any(|fact| fact.constraint.is_equality()) {
            facts.sort_by_key(|fact| !fact.constraint.is_equality());
        }
        let mut rest = Vec::with_capacity(facts.len());
        for fact in facts {
            let is_lone = |var| self.block(var).is_none_or(|block| block.vars().len() == 1);
            match fact.form().terms() {
                [] => self.add(fact, rec)?,
                [(var, _)] if is_lone(*var) => self.add(fact, rec)?,
                _ => rest.push(fact),
            }
        }
        for facts in self.independent(rest) {
            let mut system = System::of(self.blocks_of(facts.iter().flat_map(|fact| fact.form().vars())));
            let size = system.size();
            facts.into_iter().try_for_each(|fact| system.push(fact, rec))?;
            let blocks = settle(system, size, rec)?;
            self.strengthen(blocks);
        }
        Ok(())
    }

    /// Groups facts, which all have variables, so that no two groups touch one block or variable.
    fn independent(&self, facts: Vec<Fact>) -> Vec<Vec<Fact>> {
        let leader = |var: Var| self.block(var).map_or(var, |block| block.vars()[0]);
        let mut leaders = Vars::new();
        facts
            .iter()
            .flat_map(|fact| fact.form().vars())
            .for_each(|var| insert_sorted(&mut leaders, leader(var)));
        let index = |var: Var| position(&leaders, leader(var));
        let first = |fact: &Fact| index(fact.form().terms()[0].0);
        let mut partition = crate::system::Partition::new(leaders.len());
        for fact in facts.iter().filter(|_| leaders.len() > 1) {
            fact.form().vars().skip(1).for_each(|var| partition.unite(first(fact), index(var)));
        }
        let (count, class_of) = partition.into_classes();
        if count == 1 {
            return vec![facts];
        }
        let mut groups = vec![Vec::new(); count];
        facts.into_iter().for_each(|fact| groups[class_of[first(&fact)]].push(fact));
        groups
    }

    /// Puts back the parts of a meet that changed. Every variable is still constrained, so no block is
    /// left behind.
    fn strengthen(&mut self, blocks: SmallVec<[Block; 4]>) {
        for block in blocks {
            if !self.block(block.vars()[0]).is_some_and(|old| old.reads(block.facts())) {
                self.insert(block);
            }
        }
    }

    /// Eliminates `vars`: afterwards they are unconstrained.
    pub fn project<R: Recorder>(&mut self, vars: &[Var], rec: &mut R) {
        self.project_within(vars, &Budget::UNLIMITED, rec);
    }

    /// [`Polyhedron::project`], dropping constraints rather than exceed `budget`.
    pub fn project_within<R: Recorder>(&mut self, vars: &[Var], budget: &Budget, rec: &mut R) {
        let mut related = SmallVec::<[(Var, Var); 8]>::new();
        for var in vars {
            match self.block(*var).map(Block::vars) {
                None => {}
                Some([_]) => self.map.remove(*var),
                Some(all) => related.push((all[0], *var)),
            }
        }
        related.sort_unstable();
        related.dedup();
        for group in related.chunk_by(|a, b| a.0 == b.0) {
            let Some(old) = self.block(group[0].0).cloned() else { continue };
            let mut system = System::default();
            if group.len() < old.vars().len() {
                system = System::of([&old]);
                system.project(&group.iter().map(|pair| pair.1).collect::<Vars>(), budget, rec);
            }
            self.replace(&old, system.into_blocks(rec));
        }
    }

    /// Renames `from` to `to`, keeping ids. `to` should be unconstrained; otherwise its block is dropped.
    pub fn rename(&mut self, from: Var, to: Var) {
        if from == to {
            return;
        }
        self.remove_block(to);
        let Some(old) = self.block(from).cloned() else { return };
        let mut system = System::of([&old]);
        system.rename(from, to);
        self.replace(&old, system.into_blocks(&mut crate::Unrecorded));
    }

    /// Rounds the constraints in the blocks of `vars`, all of whose variables must be integers. No
    /// integer point is lost, but the result need not be the integer hull.
    ///
    /// # Errors
    /// If it finds that there is no integer point. The polyhedron is then valid but unspecified.
    pub fn tighten<R: Recorder>(&mut self, vars: &[Var], rec: &mut R) -> Result<(), Empty> {
        let mut vars = Vars::from_slice(vars);
        for _ in 0..TIGHTENING_ROUNDS {
            let blocks = self.blocks_of(vars.iter().copied());
            let mut rounded = Vec::new();
            for fact in blocks.iter().flat_map(|block| block.facts()) {
                rounded.extend(round(fact, rec)?);
            }
            if rounded.is_empty() {
                break;
            }
            vars = blocks.iter().flat_map(|block| block.vars()).copied().collect();
            drop(blocks);
            self.add_all(rounded, rec)?;
        }
        Ok(())
    }
}

/// The blocks of a system that had `size` facts before some were pushed; none if those were redundant.
fn settle<R: Recorder>(mut system: System, size: usize, rec: &mut R) -> Result<SmallVec<[Block; 4]>, Empty> {
    system.minimize(rec)?;
    Ok(if system.is_unchanged(size) { SmallVec::new() } else { system.into_blocks(rec) })
}

/// The stronger fact that holds of the integer points of `fact`, if there is one.
fn round<R: Recorder>(fact: &Fact, rec: &mut R) -> Result<Option<Fact>, Empty> {
    let divisor = fact.form().content();
    if divisor.is_one() && !fact.constraint.is_strict() {
        return Ok(None);
    }
    let id = if rec.is_on() { rec.round(fact.id, &divisor) } else { Id::default() };
    if fact.constraint.is_equality() {
        // Rows have no common factor, so the divisor does not divide the constant.
        return Err(Empty(derive(&[(divisor, id), (Int::MINUS_ONE, fact.id)], &Int::ONE, rec)));
    }
    let mut form = fact.form().clone();
    *form.constant_mut() += Int::from(i32::from(fact.constraint.is_strict()));
    form.divide(&divisor);
    Ok(Some(Fact { constraint: Constraint::new(form, Relation::Le), id }))
}

fn slope(fact: &Fact) -> &Int {
    &fact.form().terms()[0].1
}

/// Fails if `fact` and the parallel `bound`, which face each other, leave no room. If they just touch,
/// `fact` becomes an equality.
#[inline]
fn confront<R: Recorder>(fact: &mut Fact, bound: &Fact, rec: &mut R) -> Result<(), Empty> {
    let (m, n) = Int::cancelling(slope(bound), slope(fact));
    let gap = Int::sum_of_products(&m, bound.form().constant_term(), &n, fact.form().constant_term());
    let strict = bound.constraint.is_strict() || fact.constraint.is_strict();
    if gap.is_positive() || (gap.is_zero() && strict) {
        return Err(Empty(derive(&[(m, bound.id), (n, fact.id)], &Int::ONE, rec)));
    }
    if gap.is_zero() && !fact.constraint.is_equality() {
        fact.constraint.relation = Relation::Eq;
        fact.id = if rec.is_on() { rec.equate(fact.id, bound.id) } else { fact.id };
    }
    Ok(())
}

/// Meets the `bounds` of a lone variable with an equality, or with a bound stronger than they have.
fn meet_interval<R: Recorder>(bounds: &[Fact], mut fact: Fact, rec: &mut R) -> Result<Facts, Empty> {
    let (mut facts, is_equality) = (Facts::new(), fact.constraint.is_equality());
    let is_lower = slope(&fact).is_negative();
    for bound in bounds.iter().filter(|bound| is_equality || slope(bound).is_negative() != is_lower) {
        confront(&mut fact, bound, rec)?;
        if !fact.constraint.is_equality() {
            facts.push(bound.clone());
        }
    }
    facts.insert(if is_lower { 0 } else { facts.len() }, fact);
    Ok(facts)
}

impl fmt::Debug for Polyhedron {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.blocks()).finish()
    }
}
