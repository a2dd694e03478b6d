//! What the untrusted side hands to the checker.
//!
//! A walk is symbolic execution in which every successor of a statement is an open *case*: a point
//! of the program, a symbol for each variable, and the hypotheses that led there. Each step closes
//! some cases and opens their successors, and none may be open at the end. So the proof chooses the
//! order, and where to split, join, unroll or descend, but cannot leave anything out.
//!
//! The checker numbers facts, cases, invariants and contracts from 0, in the order in which steps
//! make them. Case 0 stands at the start of the program. Constraints in a step are about variables:
//! the leaf `v` is the variable `v`, and the leaf [`old`]`(v)` its value when a contract's function
//! was entered. The [ghosts](crate::memory::ghost) of the trackers come after those.

use certanalyze_frontend::ir::{CheckId, FunctionId, NodeIndex, Program, VarId};

use crate::memory::{Region, Rule, Tracker, TrackerId};
use crate::{Atom, Atoms, Constraint, FactId, Int, Linear, Side};

/// A case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CaseId(pub u32);

/// A loop-head invariant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct InvariantId(pub u32);

/// A [`Contract`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ContractId(pub u32);

/// The leaf that holds the value of `var` at the entry of a contract's function.
pub fn old(program: &Program, var: VarId) -> u32 {
    program.variables.len() as u32 + var.0
}

/// All the evidence about one program.
#[derive(Clone, Debug, Default)]
pub struct Proof {
    /// The compound atoms that the steps mention.
    pub atoms: Atoms,
    /// What the steps may know about memory.
    pub trackers: Vec<Tracker>,
    /// A check is proved if one walk proves it. The last walk's loop invariants are reported.
    pub walks: Vec<Vec<Step>>,
    /// Executions that fail checks.
    pub counterexamples: Vec<Counterexample>,
    /// If the program reads no input, the fuel for its one execution, which proves each check that it does not fail.
    pub only_run: Option<u64>,
}

/// An execution that fails a check.
#[derive(Clone, Debug)]
pub struct Counterexample {
    /// The check that fails.
    pub check: CheckId,
    /// The inputs, in the order in which the program reads them; any further ones are 0.
    pub inputs: Vec<i128>,
    /// How long the interpreter has to run.
    pub fuel: u64,
}

/// What a function does when it is called in a state that meets the precondition.
#[derive(Clone, Debug)]
pub struct Contract {
    /// The function.
    pub function: FunctionId,
    /// About the parameters, the globals, and the ghosts of `trackers`.
    pub precondition: Vec<Constraint>,
    /// The parameters and globals whose [`old`] values the postcondition may mention.
    pub remembered: Vec<VarId>,
    /// The globals that may change.
    pub writes: Vec<VarId>,
    /// What the function may know of memory, and what it does to that, in the order of the trackers.
    /// Any other tracker has the fate [`Fate::Lost`].
    pub trackers: Vec<(TrackerId, Fate)>,
    /// One of these cases holds on return. They are about the results, globals and old values, and the
    /// ghosts of the `trackers` that are not lost.
    pub postcondition: Vec<Vec<Constraint>>,
}

/// What a call does to the ghosts of a tracker. If those of a [`Tracker::Object`] are lost, so are all of its region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// They stay as they are.
    Kept,
    /// They get new values, apart from [`OBJECT`](crate::memory::OBJECT).
    Changed,
    /// They are dropped if the [harm](crate::memory::Harm::of_calls) of the call may break their meaning.
    Lost,
}

/// The execution of a memory statement that is about one known object.
///
/// Its facts are, for an allocation: that the object is not static, and the values of the ghosts
/// `OBJECT` and `ALIVE`. Then, for each rule, what it learns, and `new - value = 0` for each ghost that it assigns.
#[derive(Clone, Debug)]
pub struct MemoryStep {
    /// The case at the statement.
    pub case: CaseId,
    /// The object, or the name for a new one.
    pub region: Region,
    /// The bytes `low..high` within which it stays. Trackers of other bytes need no rule.
    pub span: Option<(i128, i128)>,
    /// Unless it allocates: that the object is the region's, and that it stays within the span.
    pub proofs: Vec<FactId>,
    /// Each with the proofs of its goals. A tracker that the statement may break, and no rule keeps, is dropped.
    pub rules: Vec<(Rule, Vec<FactId>)>,
}

/// A step that makes one fact. [`Facts`](crate::Facts) has the rules; `case` says what the variables stand for.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "the fields are the arguments of the rule with the same name")]
pub enum Inference {
    Combine { terms: Vec<(Int, FactId)>, divisor: Int },
    Weaken { case: CaseId, fact: FactId, goal: Constraint },
    Equate { le: FactId, ge: FactId },
    Round { fact: FactId, divisor: Int },
    Multiply { left: FactId, right: FactId },
    Scale { case: CaseId, fact: FactId, factor: Atom },
    Range { case: CaseId, atom: Atom, side: Side },
    Bound { case: CaseId, atom: Atom, bits: u8, law: u8, premises: Vec<FactId> },
    Substitute { case: CaseId, atom: Atom, arguments: Box<[Linear; 2]>, proofs: [FactId; 2] },
}

/// A step of a walk. Where it has `proofs`, each fact implies the constraint at the same position.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "each variant's text names its fields")]
pub enum Step {
    /// Derives a fact.
    Infer(Inference),
    /// At a node other than the exit: opens a case at each outgoing edge.
    Fork { case: CaseId },
    /// At an edge, or at a node with just one: opens the [`outcomes`](crate::meaning::outcomes) of
    /// its statement. A call leads to the callee's entry, with a fact for each parameter. Unless
    /// `learn` is set, a condition's outcomes are merged into one without hypotheses.
    Execute { case: CaseId, learn: bool },
    /// Executes a memory statement on one object. `Execute` takes it to be on any.
    Memory(Box<MemoryStep>),
    /// Executes a memory statement on an object whose number is at least `low`, and at most `high` if given.
    Scatter { case: CaseId, low: u32, high: Option<u32>, proofs: Vec<FactId> },
    /// At the start of the program: gives a tracker of a static object its
    /// [`initial_values`](crate::memory::initial_values), with a fact for each.
    Initial { case: CaseId, tracker: TrackerId },
    /// Closes a case in which two allocated regions have one number.
    Distinct { case: CaseId, regions: [TrackerId; 2], fact: FactId },
    /// At an exit: opens a case after the call, with a fact for each result. At the exit of the
    /// start function it opens none.
    Return { case: CaseId },
    /// Opens the cases `form <= 0` and `1 - form <= 0`.
    Split { case: CaseId, form: Linear },
    /// Emptiness: closes a case in which `fact` is false.
    Refute { case: CaseId, fact: FactId },
    /// Hull: replaces cases at one node, each with its proofs of `facts`, by a case that has `facts`
    /// and whatever was known before they parted. A variable on which they differ gets a new symbol.
    Join { operands: Vec<(CaseId, Vec<FactId>)>, facts: Vec<Constraint> },
    /// States an invariant at `node`, and opens a case at each outgoing edge for each of its `cases`.
    /// It keeps what the cases `from`, which stay open, have in common, except that the leaves in
    /// `writes` get new symbols.
    Invariant { from: Vec<CaseId>, node: NodeIndex, writes: Vec<u32>, cases: Vec<Vec<Constraint>> },
    /// Inclusion: closes a case that lies within the case at position `within` of an invariant.
    Include { case: CaseId, invariant: InvariantId, within: u32, proofs: Vec<FactId> },
    /// States a contract, and opens a case at its function's entry. Its facts are the precondition,
    /// and then `old(v) - v = 0` for each remembered variable.
    Contract(Box<Contract>),
    /// At a call that meets a contract's precondition: opens a case for each one of its postcondition.
    Apply { case: CaseId, contract: ContractId, proofs: Vec<FactId> },
    /// At the exit of a contract's function: closes a case that lies within the case at position
    /// `within` of the postcondition.
    Fulfil { case: CaseId, within: u32, proofs: Vec<FactId> },
    /// Closes an arrival at a source loop, and adds `facts` as one case of the reported invariant.
    Show { case: CaseId, facts: Vec<Constraint>, proofs: Vec<FactId> },
    /// Closes the failure of a check by giving up on it. Any of `bounds` that limit an operand are reported.
    Alarm { case: CaseId, bounds: Vec<FactId> },
}

impl Step {
    /// The name of the rule, for a rejection.
    pub fn rule(&self) -> &'static str {
        match self {
            Self::Infer(Inference::Combine { .. } | Inference::Weaken { .. }) => "combine",
            Self::Infer(Inference::Equate { .. } | Inference::Substitute { .. }) => "equate",
            Self::Infer(Inference::Round { .. }) => "round",
            Self::Infer(Inference::Multiply { .. } | Inference::Scale { .. }) => "multiply",
            Self::Infer(Inference::Range { .. } | Inference::Bound { .. }) => "bound",
            Self::Fork { .. } => "fork",
            Self::Execute { .. } => "execute",
            Self::Memory(_) | Self::Scatter { .. } | Self::Initial { .. } | Self::Distinct { .. } => "memory",
            Self::Return { .. } => "return",
            Self::Split { .. } => "split",
            Self::Refute { .. } => "emptiness",
            Self::Join { .. } => "hull",
            Self::Invariant { .. } => "invariant",
            Self::Include { .. } => "inclusion",
            Self::Contract(_) | Self::Apply { .. } | Self::Fulfil { .. } => "contract",
            Self::Show { .. } => "show",
            Self::Alarm { .. } => "alarm",
        }
    }
}
