(** The first half of walk/mod.rs: cases, the state of a walk, and how a step changes it.

    A rule is a function that only looks at the walk, and returns the cases to open. [commit] then
    does the closing and the numbering for all of them. *)

From Certanalyze Require Export Steps WellFormed Bindings.

(** A function, and the chain of calls that the proof descended through to get there. *)
Inductive context :=
| Start
| Under (contract f : Z)
| Called (outer : context) (site resume : Z) (receivers : list Z) (f : Z).

Inductive point :=
| Node (c : context) (node : Z)
| OnEdge (c : context) (node : Z) (position : nat)
| Failure (check : Z)
| Arrival (loop : Z).

Definition same_point (a b : point) : {a = b} + {a <> b}.
Proof.
  pose proof Z.eq_dec as by_number; pose proof Nat.eq_dec as by_position; pose proof (list_eq_dec Z.eq_dec) as by_list.
  decide equality; decide equality.
Defined.

Record case := Case { point_of : point; bound_in : bindings; scope_of : Z }.

(** The leaves that it gave new symbols are those that [base] binds to [generation]. *)
Record invariant := { base : case; generation : Z; disjuncts : list (list constraint) }.

Inductive finding := Reached (check : Z) | Alarmed (check : Z) | Shown (loop : Z) (facts : list constraint).

(** A step may make symbols of the generations [clock] and [clock + 1]. Generation 1 holds the values
    at the start of the program, or of a contract's function. *)
Record walk := Walk {
  clock : Z; knowledge : facts; open : dictionary case; cases_made : Z;
  invariants : table invariant; contracts : table contract; findings : list finding }.

(** Cases at [points] that share their bindings, and a scope inside [outer] that adds [hypotheses]. *)
Record opening := Opening { points : list point; binds : bindings; outer : Z; hypotheses : list constraint }.

Inductive stated := NoStatement | AnInvariant (i : invariant) | AContract (c : contract).

Record change := Change { opens : list opening; finds : list finding; states : stated }.

Definition just (os : list opening) : option change := Some (Change os [] NoStatement).

Definition peek (w : walk) (id : Z) : option case := find (open w) id.

Fixpoint close_all (cases : dictionary case) (ids : list Z) : option (dictionary case) :=
  match ids with [] => Some cases | id :: ids => let? _ := find cases id in close_all (delete cases id) ids end.

(** No number is used twice; testing that spares proving it. *)
Fixpoint number_all (cases : dictionary case) (made : Z) (new : list case) : option (dictionary case * Z) :=
  match new with
  | [] => Some (cases, made)
  | c :: new => if find cases made then None else number_all (put cases made c) (made + 1) new
  end.

Fixpoint suppose_all (clock : Z) (F : facts) (os : list opening) : option (facts * list case) :=
  match os with
  | [] => Some (F, [])
  | o :: os =>
      let? (F, scope) := suppose clock F (outer o) (hypotheses o) in
      let? (F, rest) := suppose_all clock F os in
      Some (F, map (fun at_ => Case at_ (binds o) scope) (points o) ++ rest)
  end.

Definition commit (w : walk) (closed : list Z) (ch : change) : option walk :=
  let? cases := close_all (open w) closed in
  let? (F, new) := suppose_all (clock w + 2) (knowledge w) (opens ch) in
  let? (cases, made) := number_all cases (cases_made w) new in
  Some (Walk (clock w + 2) F cases made
          match states ch with AnInvariant i => push (invariants w) i | _ => invariants w end
          match states ch with AContract c => push (contracts w) c | _ => contracts w end
          (finds ch ++ findings w)).

Section Program.
  Variable p : problem.

  Definition old (var : Z) : Z := size (variables p) + var.

  (** The variable that a leaf is, or is the old value of. *)
  Definition original (leaf : Z) : Z := if is_variable p leaf then leaf else leaf - size (variables p).

  Definition is_old (leaf : Z) : bool := negb (is_variable p leaf) && is_variable p (original leaf).

  Definition globals : list Z := filter (is_global p) (below (size (variables p))).

  Definition listed_fate (c : contract) (id : Z) : fate := match lookup (fates c) id with Some it => it | None => Lost end.

  (** What is in the region of a lost owner is lost. *)
  Definition fate_of (c : contract) (id : Z) (tr : tracker) : fate :=
    match region_of id tr with
    | Allocated owner => match listed_fate c owner with Lost => Lost | _ => listed_fate c id end
    | Static _ => listed_fate c id
    end.

  Definition has_fate (c : contract) (wanted : fate) (id : Z) (tr : tracker) : bool :=
    match fate_of c id tr, wanted with Kept, Kept | Changed, Changed | Lost, Lost => true | _, _ => false end.

  Definition kept_ghosts (c : contract) : list Z :=
    ghosts_where p (has_fate c Kept) ++ leaves_of p (fun id tr => if is_owner tr && negb (has_fate c Lost id tr) then [OBJECT] else []).

  (** The leaves that a contract's function must leave alone. *)
  Definition unchanging (c : contract) : list Z :=
    filter (fun v => negb (among v (may_write c))) globals ++ map old (remembered c) ++ kept_ghosts c.

  (** The ghosts of a tracker, and the one that names its region. *)
  Definition ghosts_around (id : Z) : option (list Z) :=
    let? tr := tracker_at p id in
    Some (map (ghost p id) (ghosts tr) ++ match region_of id tr with Allocated owner => [ghost p owner OBJECT] | _ => [] end).

  Definition range_of (leaf : Z) : option int_type :=
    require is_variable p (original leaf) in Some (type_of p (original leaf)).

  Definition function_in (c : context) : Z := match c with Start => start p | Under _ f | Called _ _ _ _ f => f end.

  Definition body (c : context) : function := function_at p (function_in c).

  (** The edge that a case at [at_] is about to take. *)
  Definition edge_at (at_ : point) : option (context * Z * edge) :=
    match at_ with
    | OnEdge c node position => let? e := nth_error (edges (body c) node) position in Some (c, node, e)
    | Node c node => match edges (body c) node with [e] => Some (c, node, e) | _ => None end
    | _ => None
    end.

  Definition branches (at_ : point) : option (list point) :=
    match at_ with
    | Node c node => require negb (node =? exit (body c)) in Some (map (OnEdge c node) (seq 0 (length (edges (body c) node))))
    | _ => None
    end.

  Definition read_variable : bindings -> Z -> option linear := read_if (is_variable p).

  (** Unbinding its ghosts is how a tracker is dropped. *)
  Definition drop (dropped : Z -> tracker -> bool) : bindings -> bindings := unbind (ghosts_where p dropped).

  (** Checks that [goals], with their leaves replaced, hold in [c]. *)
  Definition establish (w : walk) (c : case) (leaf_form : Z -> option linear) (goals : list constraint) (proofs : list Z) : bool :=
    match import_all leaf_form goals with Some goals => entail (knowledge w) (scope_of c) goals proofs | None => false end.
End Program.
