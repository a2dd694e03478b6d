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
  Variable p : program.

  Definition globals : list Z := filter (is_global p) (map Z.of_nat (seq 0 (Z.to_nat (size (variables p))))).

  (** The bindings at the start of the program or of a contract's function. *)
  Definition at_entry (generation : Z) (f : function) (olds : list Z) : bindings :=
    refresh generation (locals f) (refresh 1 (globals ++ map (old p) olds) nothing).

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

  Definition come_back (c : case) : option change :=
    match at_exit c with
    | Some Start => just []
    | Some (Called outer _ next vars callee) =>
        let f := function_at p callee in
        let? forms := map_all (read_variable p (bound_in c)) (results f) in
        just [Opening [Node outer next] (refresh (clock w) vars (unbind (locals f) (bound_in c)))
                (scope_of c) (equalities (map (symbol (clock w)) vars) forms)]
    | _ => None
    end.

  Definition state_contract (c : contract) : option change :=
    let? f := get (functions p) (subject c) in
    require forallb (is_global p) (may_write c) in
    require forallb (fun v => is_global p v || among v (parameters f)) (remembered c) in
    let b := at_entry (clock w) f (remembered c) in
    let? given := import_all (read_variable p b) (precondition c) in
    let? now := map_all (read_variable p b) (remembered c) in
    Some (Change [Opening [Node (Under (size (contracts w)) (subject c)) (entry f)] b root
                    (given ++ equalities (map (fun v => symbol 1 (old p v)) (remembered c)) now)] [] (AContract c)).

  Definition fulfil (c : case) (position : Z) (proofs : list Z) : option change :=
    match at_exit c with
    | Some (Under id _) =>
        let? stated := get (contracts w) id in
        let kept leaf := binds_to (bound_in c) leaf 1 in
        require forallb (fun v => among v (may_write stated) || kept v) globals in
        require forallb kept (map (old p) (remembered stated)) in
        let? goals := item (postcondition stated) position in
        require establish w c (read_if (fun leaf => is_variable p leaf || kept leaf) (bound_in c)) goals proofs in just []
    | _ => None
    end.

  (** The callee sees globals and its own [vars], which are not the caller's even in a recursion. *)
  Definition seen (b : bindings) (vars : list Z) (forms : list linear) (leaf : Z) : option linear :=
    if is_global p leaf then read_variable p b leaf else passed vars forms leaf.

  Definition use_contract (c : case) (id : Z) (proofs : list Z) : option change :=
    let? stated := get (contracts w) id in
    match edge_at p (point_of c) with
    | Some (context, _, Edge (Call callee arguments vars) next) =>
        require callee =? subject stated in
        let f := function_at p callee in
        let? forms := map_all (form_of_expr (read_variable p (bound_in c))) arguments in
        let before := seen (bound_in c) (parameters f) forms in
        require establish w c before (precondition stated) proofs in
        let leaving := refresh (clock w) (may_write stated) (bound_in c) in
        let after leaf :=
          if is_variable p leaf then seen leaving (results f) (map (symbol (clock w + 1)) vars) leaf
          else before (original p leaf) in
        let? ways := map_all (import_all after) (postcondition stated) in
        just (map (Opening [Node context next] (refresh (clock w + 1) vars leaving) (scope_of c)) ways)
    | _ => None
    end.

  (** ** Soundness *)

  Variables (last : walk) (n : nat).

  Lemma globals_in v : is_global p v = true -> In v globals.
  Proof.
    intros G; apply filter_In; split; auto. apply global_variable in G; unfold is_variable in G.
    apply in_map_iff; exists (Z.to_nat v); rewrite in_seq; lia.
  Qed.

  Lemma entry_inhabited k f olds t : 1 < k -> ranged p t -> (forall r, in_scope last root r) ->
    inhabits p last (k + 1) root (at_entry k f olds) t (fun _ => t) t.
  Proof.
    split; auto; try lia. intros leaf g; unfold at_entry; rewrite !find_refresh, find_nothing; intros; unpack; lia.
  Qed.

  Hypothesis Setting : setting p last n w.
  Let WellFormed := program_well_formed _ _ _ _ Setting.

  Lemma entered callee s xs s' : receive p (overlay (locals (function_at p callee)) zeros s) (parameters (function_at p callee)) xs s' ->
    map s' (parameters (function_at p callee)) = xs /\ forall v, ~ In v (locals (function_at p callee)) -> s' v = s v.
  Proof.
    destruct (function_well_formed p WellFormed callee) as (_ & _ & P & D & _). intros R; split; [eauto using receive_map |].
    intros; rewrite (receive_other _ _ _ _ _ _ R), overlay_other; auto.
  Qed.

  Lemma descend_sound c outer site next callee arguments vars ch :
    edge_at p (point_of c) = Some (outer, site, Edge (Call callee arguments vars) next) ->
    descend c outer site next callee arguments vars = Some ch -> delivered p last n w ch -> case_safe p last n (clock w) c.
  Proof.
    unfold descend, just; intros E H [D _] first r t I; unpack. apply (edge_safe _ _ WellFormed _ _ _ _ _ _ _ E).
    intros s stack A C O; apply safe_by_steps; try easy. intros now St O'; inversion St as [| ? ? ? ? ? ? X | ? ? ? ? ? ? s' ? R |]; subst; [easy |].
    apply entered in R as [P Same]. destruct (function_well_formed p WellFormed callee) as (_ & L & Sub & _).
    eassert (goal p last n (Node (Called outer site next vars callee) _) first (lift p s' t)) as G; [| apply G; cbn; eauto].
    eapply (one_way _ _ _ _ _ _ _ _ _ _ _ _ _ D); [eapply inhabits_write; eauto; apply O' | lia |].
    apply equalities_hold. rewrite symbols_written, P by (intros; now apply L, Sub).
    symmetry; eapply forms_of_exprs_sound; eauto using variables_denote.
  Qed.

  Lemma exit_steps f s stack now : step p (State f (At (exit (function_at p f))) s stack) now ->
    exists g next vars before rest s', stack = Frame g next vars before :: rest /\ now = State g (At next) s' rest /\
      receive p (overlay (locals (function_at p f)) before s) vars (map s (results (function_at p f))) s'.
  Proof.
    inversion 1; subst; [| eauto 10]. destruct (function_well_formed p WellFormed f) as (_ & _ & _ & _ & E).
    match goal with H : In _ _ |- _ => now rewrite E in H end.
  Qed.

  Lemma at_exit_point c context : at_exit c = Some context -> point_of c = Node context (exit (body p context)).
  Proof. unfold at_exit; intros; unpack. f_equal; lia. Qed.

  Lemma come_back_sound c ch : come_back c = Some ch -> delivered p last n w ch -> case_safe p last n (clock w) c.
  Proof.
    unfold come_back, just; intros H [D _] first r t I. destruct (at_exit c) as [context |] eqn:E; [| easy].
    rewrite (at_exit_point _ _ E). intros s stack A C O; apply safe_by_steps; try easy.
    intros now (g & next & vars & before & rest & s' & -> & -> & R)%exit_steps O'. unpack; [easy |].
    destruct C as (? & ? & [= -> -> -> <- <-] & C). destruct O as (_ & (_ & _ & W & _) & _).
    eassert (goal p last n (Node _ _) first (lift p s' t)) as G; [| apply G; eauto].
    eapply (one_way _ _ _ _ _ _ _ _ _ _ _ _ _ D); [eapply inhabits_write; eauto using inhabits_unbind; [apply O' |] | lia |].
    - intros v ?; rewrite find_unbind; destruct (amongP v (locals (function_at p f))); [easy |]; intros.
      now rewrite (receive_other _ _ _ _ _ _ R), overlay_other.
    - apply equalities_hold. rewrite symbols_written by (intros; eapply writable_in; eauto).
      rewrite (receive_map _ _ _ _ _ R) by eauto using writable_distinct.
      symmetry; eapply map_all_map; eauto. eapply variables_denote; eauto.
  Qed.

  Lemma state_contract_sound c ch : state_contract c = Some ch -> delivered p last n w ch ->
    states ch = AContract c /\ (get (contracts last) (size (contracts w)) = Some c -> contract_right p last n c).
  Proof.
    unfold state_contract; intros H [D _]; unpack. split; auto; intros Last s stack now O Pre Ret.
    replace f with (function_at p (subject c)) in * by (unfold function_at, get_or; now rewrite Heqo).
    eassert (inhabits p last (clock w + 1) root (at_entry _ (function_at p (subject c)) (remembered c)) _ _ (twice p s)) as I
      by (apply entry_inhabited; [apply Setting | apply ranged_twice, O | apply Setting]).
    pose proof (variables_denote _ _ _ _ _ _ _ _ s _ I (agrees_twice _ _) (agree_refl _ _)) as Den.
    eassert (goal p last n (Node (Under _ _) _) _ _) as G; [eapply (one_way _ _ _ _ _ _ _ _ _ _ _ _ _ D I); [lia |] |].
    - apply Forall_app; split; [eapply import_all_sound; eauto |]. apply equalities_hold.
      rewrite (map_all_map _ _ s _ _ Heqo1 Den), map_map. apply map_ext_in; intros v In_.
      destruct (map_all_in _ _ _ _ Heqo1 In_) as (? & V & _). unfold read_variable, read_if in V; unpack.
      rewrite value_symbol; unfold twice, original, old. f_equal. unfold is_variable in *. destruct (_ && _) eqn:? in |- *; lia.
    - apply G; auto. cbn; rewrite Last; now intros ? [= <-].
  Qed.

  Lemma fulfil_sound c position proofs ch : fulfil c position proofs = Some ch -> case_safe p last n (clock w) c.
  Proof.
    unfold fulfil; intros H first r t I; unpack. rewrite (at_exit_point _ _ Heqo). intros s stack A C O.
    assert (forall leaf, binds_to (bound_in c) leaf 1 = true -> t leaf = first leaf) as Kept
      by (intros leaf [_ <-]%binds_to_find%(matching _ _ _ _ _ _ _ _ I); now rewrite (first_is _ _ _ _ _ _ _ _ I)).
    apply Setting in Heqo0. apply (C _ Heqo0); auto.
    - intros v G N. rewrite <- A by auto using global_variable. apply Kept.
      apply globals_in, (forallb_in _ _ _ Heqb) in G. now destruct (amongP v (may_write c0)).
    - apply Exists_exists; exists l; split; eauto using item_in. eapply established; eauto.
      eapply read_if_denotes; [apply I |]. intros leaf; unfold lift; destruct (is_variable p leaf) eqn:V; auto.
  Qed.

  Lemma seen_denotes b vars forms r outside inner : denotes (read_variable p b) r outside ->
    (forall v, is_global p v = true -> inner v = outside v) -> map (value r) forms = map inner vars ->
    denotes (seen b vars forms) r inner.
  Proof.
    intros D G P leaf form; unfold seen; destruct (is_global p leaf) eqn:E; [rewrite G; auto | now apply passed_denotes].
  Qed.

  Lemma use_contract_sound c id proofs ch : use_contract c id proofs = Some ch -> delivered p last n w ch ->
    case_safe p last n (clock w) c.
  Proof.
    unfold use_contract, just; intros H [D _] first r t I. destruct (get _ _) as [stated |] eqn:Get; [| easy].
    destruct (edge_at _ _) as [[[context site] [[| | | | | | callee arguments vars | |] next]] |] eqn:E; unpack.
    apply Z.eqb_eq in Heqb as ->. set (f := function_at p (subject stated)) in *.
    apply (edge_safe _ _ WellFormed _ _ _ _ _ _ _ E). intros s stack A C O.
    pose proof (so_far _ _ _ _ Setting) as Right. assert (n = 0 \/ n = S (pred n))%nat as [-> | N] by lia; [easy |].
    rewrite N; split; [easy |]. intros now St. pose proof (step_in_order p WellFormed _ _ St O) as O'.
    inversion St as [| ? ? ? ? ? ? X | ? ? ? ? ? ? s0 ? R |]; subst now; [easy |]. clear St. apply entered in R as [P Same]. fold f in P, Same.
    assert (forall v, is_global p v = true -> ~ In v (locals f)) as Global
      by (intros v G [_ ?]%(function_well_formed p WellFormed); congruence).
    assert (forall r', agree_below (clock w) r r' -> denotes (seen (bound_in c) (parameters f) l) r' s0) as Before.
    { intros r' ?; apply seen_denotes with s; eauto using variables_denote.
      rewrite P; eapply forms_of_exprs_sound; eauto using variables_denote. }
    apply Setting in Get. apply (proj2 (Right _ N) _ _ Get); auto; [eapply established; eauto |].
    clear dependent s1. intros s1 leaving O1 Frame Post. apply safe_by_steps; try easy.
    intros now (? & ? & ? & ? & ? & s3 & [= <- <- <- <- <-] & -> & R)%exit_steps O3. fold f in R.
    destruct O1 as (T1 & (Others & T & W & _) & _). cbn in T1, Others.
    set (s2 := overlay (locals f) s s1) in *.
    eassert (inhabits p last _ _ (refresh (clock w) (may_write stated) (bound_in c)) first _ (lift p s2 t)) as I2.
    { apply (inhabits_write _ _ _ _ _ _ _ _ _ s s2 I A); [now apply overlay_typed |]. intros v _ _ V ?.
      unfold s2, overlay; destruct (amongP v (locals f)); auto. destruct (is_global p v) eqn:G; auto.
      rewrite Frame, agrees_twice; auto. }
    eassert (inhabits p last _ _ (refresh (clock w + 1) vars _) first _ (lift p s3 (lift p s2 t))) as I3.
    { apply (inhabits_write _ _ _ _ _ _ _ _ _ s2 s3 I2); [auto | apply O3 | eauto using receive_other]. }
    apply safe_less; rewrite <- N.
    eassert (goal p last n (Node _ _) first _) as G; [eapply (some_way _ _ _ _ _ _ _ _ _ _ _ _ D I3); [lia | | now left] | now apply G].
    apply Exists_exists in Post as (facts & In_ & Sat). destruct (map_all_in _ _ _ _ Heqo0 In_) as (way & Im & ?).
    apply Exists_exists; exists way; split; auto. eapply import_all_sound; eauto.
    intros leaf form; unfold lift at 4; destruct (is_variable p leaf).
    - apply seen_denotes with s2; [eapply variables_denote; eauto | intros; unfold s2; rewrite overlay_other; auto |].
      rewrite symbols_written by (intros; eapply writable_in; eauto). eauto using receive_map, writable_distinct.
    - apply Before. intros ? ?; rewrite !extend_old by lia; auto.
  Qed.
End Rules.
