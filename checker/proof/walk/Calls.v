(** walk/calls.rs: descending into a callee, or applying a contract. *)

From Certanalyze Require Export Safety.

Fixpoint passed (vars : list Z) (forms : list linear) (var : Z) : option linear :=
  match vars, forms with v :: vars, form :: forms => if v =? var then Some form else passed vars forms var | _, _ => None end.

Lemma passed_denotes r s vars : forall forms, map (value r) forms = map s vars -> denotes (passed vars forms) r s.
Proof.
  induction vars; destruct forms; cbn; intros [=] leaf form G; cbn in G; unpack; [| eapply IHvars; eauto].
  now apply Z.eqb_eq in Heqb as <-.
Qed.

Section Rules.
  Variable p : problem.


  (** The bindings at the start of the program or of a contract's function. *)
  Definition at_entry (generation : Z) (f : function) (others : list Z) : bindings :=
    refresh generation (locals f) (refresh 1 (globals p ++ others) nothing).

  Variable w : walk.

  Fixpoint is_running (f : Z) (c : context) : bool :=
    (function_in p c =? f) || match c with Called outer _ _ _ _ => is_running f outer | _ => false end.

  Definition descend (c : case) (outer : context) (site next callee : Z) (arguments : list expr) (vars : list Z) : option change :=
    require negb (is_running callee outer) in
    let f := function_at p callee in
    let? forms := map_all (form_of_expr (read_variable p (bound_in c))) arguments in
    just [Opening [Node (Called outer site next vars callee) (entry f)] (refresh (clock w) (locals f) (bound_in c))
            (scope_of c) (equalities (map (symbol (clock w)) (parameters f)) forms)].

  Definition at_exit (c : case) : option context :=
    match point_of c with Node context node => require node =? exit (body p context) in Some context | _ => None end.

  (** The trackers of the objects that [f] allocates on its stack. *)
  Definition expiring (f : function) : Z -> tracker -> bool :=
    let sites := sites_in f in fun _ tr => match tr with Owner site => among site (automatic p) && among site sites | _ => false end.

  Definition come_back (c : case) : option change :=
    match at_exit c with
    | Some Start => just []
    | Some (Called outer _ next vars callee) =>
        let f := function_at p callee in
        let? forms := map_all (read_variable p (bound_in c)) (results f) in
        just [Opening [Node outer next] (drop p (expiring f) (refresh (clock w) vars (unbind (locals f) (bound_in c))))
                (scope_of c) (equalities (map (symbol (clock w)) vars) forms)]
    | _ => None
    end.

  Fixpoint ascending (ids : list Z) : bool := match ids with a :: (b :: _) as rest => (a <? b) && ascending rest | _ => true end.

  (** The ghosts that a contract's function starts with. *)
  Definition ghosts_at_entry (c : contract) : option (list (list Z)) :=
    require ascending (map fst (fates c)) in
    map_all (fun '(id, listed) =>
               let? tr := tracker_at p id in require has_fate c listed id tr in ghosts_around p id) (fates c).

  Definition state_contract (c : contract) : option change :=
    let? f := get (functions p) (subject c) in
    require forallb (is_global p) (may_write c) in
    require forallb (fun v => is_global p v || among v (parameters f)) (remembered c) in
    let? tracked := ghosts_at_entry c in
    let b := at_entry (clock w) f (concat tracked ++ map (old p) (remembered c)) in
    let? given := import_all (read_if (fun leaf => negb (is_old p leaf)) b) (precondition c) in
    let? now := map_all (read_variable p b) (remembered c) in
    Some (Change [Opening [Node (Under (size (contracts w)) (subject c)) (entry f)] b root
                    (given ++ equalities (map (fun v => symbol 1 (old p v)) (remembered c)) now)] [] (AContract c)).

  Definition fulfil (c : case) (position : Z) (proofs : list Z) : option change :=
    match at_exit c with
    | Some (Under id _) =>
        let? stated := get (contracts w) id in
        let as_at_entry leaf := binds_to (bound_in c) leaf 1 in
        require forallb as_at_entry (unchanging p stated) in
        let? goals := item (postcondition stated) position in
        require establish w c (read_if (fun leaf => negb (is_old p leaf) || as_at_entry leaf) (bound_in c)) goals proofs in just []
    | _ => None
    end.

  (** The callee sees globals and its own [vars], which are not the caller's even in a recursion. *)
  Definition seen (b : bindings) (vars : list Z) (forms : list linear) (leaf : Z) : option linear :=
    if is_global p leaf then read_variable p b leaf else passed vars forms leaf.

  Definition lost_in_call (c : contract) (id : Z) (tr : tracker) : bool :=
    has_fate c Lost id tr && suffers (harm_of_call p (subject c)) None tr.

  Definition use_contract (c : case) (id : Z) (proofs : list Z) : option change :=
    let? stated := get (contracts w) id in
    match edge_at p (point_of c) with
    | Some (context, _, Edge (Call callee arguments vars) next) =>
        require callee =? subject stated in
        let f := function_at p callee in
        let? forms := map_all (form_of_expr (read_variable p (bound_in c))) arguments in
        let before := seen (bound_in c) (parameters f) forms in
        let on_entry leaf := if is_variable p leaf then before leaf else read_if (Z.leb (first_ghost p)) (bound_in c) leaf in
        require establish w c on_entry (precondition stated) proofs in
        let changed := ghosts_where p (has_fate stated Changed) in
        let leaving := refresh (clock w) (may_write stated ++ changed) (bound_in c) in
        let described := changed ++ kept_ghosts p stated in
        let after leaf :=
          if is_variable p leaf then seen leaving (results f) (map (symbol (clock w + 1)) vars) leaf
          else if is_old p leaf then before (original p leaf)
          else read_if (fun leaf => among leaf described) leaving leaf in
        let? ways := map_all (import_all after) (postcondition stated) in
        just (map (Opening [Node context next] (drop p (lost_in_call stated) (refresh (clock w + 1) vars leaving)) (scope_of c)) ways)
    | _ => None
    end.
End Rules.
