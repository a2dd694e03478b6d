(** What a case stands for, and what each rule has to prove.

    A state is [safe] for [n] steps if the findings of the finished walk, [last], account for all that
    happens within [n] steps from it. A case is safe if all its states are. A rule shows that the cases
    which it closes are safe if those which it opens are. For that it may take every invariant and
    contract to be right for [n - 1] steps, since using one takes a step. *)

From Certanalyze Require Export Cases.

Section Safety.
  Context {L : layout} (p : problem) (last : walk).

  Definition shown (loop : Z) (s : store) : Prop := exists facts, In (Shown loop facts) (findings last) /\ satisfies s facts.

  Definition accounted (s : state) : Prop :=
    match place s with
    | Taking (Edge (Check check _ c) _) =>
        In (Reached check) (findings last) /\ (test (values s) c = false -> In (Alarmed check) (findings last))
    | Taking (Edge (Arrive loop) _) => shown loop (values s)
    | _ => True
    end.

  Fixpoint safe (n : nat) (s : state) : Prop :=
    match n with O => True | S n => accounted s /\ forall s', step p s s' -> safe n s' end.

  Lemma safe_less n : forall s, safe (S n) s -> safe n s.
  Proof. induction n; [easy |]; intros s [? H]; split; auto. Qed.

  (** [t] gives the variables their values in [s], and the other leaves any values. *)
  Definition agrees (t s : store) : Prop := forall v, is_variable p v = true -> t v = s v.

  Definition lift (s t : store) : store := fun leaf => if is_variable p leaf then s leaf else t leaf.

  (** Each exit that the contract allows is safe, where [first] holds the values at the entry. *)
  Definition returns (n : nat) (f : Z) (c : contract) (first : store) (stack : list frame) : Prop :=
    forall s m t, let now := State f (At (exit (function_at p f))) s m stack in in_order p now -> agrees t s -> tracks p t m ->
      (forall leaf, In leaf (unchanging p c) -> t leaf = first leaf) ->
      Exists (satisfies (fun leaf => if is_old p leaf then first leaf else t leaf)) (postcondition c) -> safe n now.

  Fixpoint called (n : nat) (c : context) (first : store) (stack : list frame) : Prop :=
    match c with
    | Start => stack = []
    | Under id f => forall stated, get (contracts last) id = Some stated -> returns n f stated first stack
    | Called outer _ next vars _ =>
        exists before m rest, stack = Frame (function_in p outer) next vars before m :: rest /\ called n outer first rest
    end.

  Lemma called_less n c first : forall stack, called (S n) c first stack -> called n c first stack.
  Proof.
    induction c; cbn [called]; auto.
    - intros stack H ? G s m t ? ? ? ? ? ?. apply safe_less. now apply (H _ G s m t).
    - intros stack (? & ? & ? & ? & ?); eauto 6.
  Qed.

  Definition safe_from (n : nat) (c : context) (here : position) (first t : store) : Prop :=
    forall s m stack, agrees t s -> tracks p t m -> called n c first stack ->
      in_order p (State (function_in p c) here s m stack) -> safe n (State (function_in p c) here s m stack).

  (** What has to be true of the leaves' values [t] at a point. *)
  Definition goal (n : nat) (at_ : point) (first t : store) : Prop :=
    match at_ with
    | Node c node => safe_from n c (At node) first t
    | OnEdge c node position => forall e, nth_error (edges (body p c) node) position = Some e -> safe_from n c (Taking e) first t
    | Failure check => forall m, tracks p t m -> In (Alarmed check) (findings last)
    | Arrival loop => forall s m, agrees t s -> tracks p t m -> shown loop s
    end.

  Definition ranged : store -> Prop := in_range (range_of p).

  Definition in_scope : Z -> valuation -> Prop := inside (scopes (knowledge last)).

  (** [r] shows that [t] is a state of the case, whatever the generations from [clock] on may hold. *)
  Record inhabits (clock scope : Z) (b : bindings) (first : store) (r : valuation) (t : store) : Prop := {
    after_first : 1 < clock;
    first_is : r 1 = first;
    symbols_ranged : forall g, ranged (r g);
    leaves_ranged : ranged t;
    firmly : forall r', agree_below clock r r' -> in_scope scope r';
    matching : matches clock b r t }.

  Definition case_safe (n : nat) (clock : Z) (c : case) : Prop :=
    forall first r t, inhabits clock (scope_of c) (bound_in c) first r t -> goal n (point_of c) first t.

  Definition opening_safe (n : nat) (clock : Z) (o : opening) : Prop :=
    forall k first r t, inhabits k (outer o) (binds o) first r t -> k <= clock -> Forall (holds r) (hypotheses o) ->
      forall at_, In at_ (points o) -> goal n at_ first t.

  Definition invariant_right (n : nat) (i : invariant) : Prop :=
    forall facts r t, In facts (disjuncts i) -> (forall g, ranged (r g)) -> ranged t -> in_scope (scope_of (base i)) r ->
      (forall leaf g, find (bound_in (base i)) leaf = Some g -> g <> generation i -> r g leaf = t leaf) ->
      satisfies t facts -> goal (S n) (point_of (base i)) (r 1) t.

  (** [s] as the values of the variables and as their old values, with the ghosts of [t]. *)
  Definition twice (s t : store) : store := fun leaf => if is_variable p (original p leaf) then s (original p leaf) else t leaf.

  Definition contract_right (n : nat) (c : contract) : Prop :=
    forall s m t stack, let now := State (subject c) (At (entry (function_at p (subject c)))) s m stack in
      in_order p now -> tracks p t m -> satisfies (twice s t) (precondition c) ->
      returns n (subject c) c (twice s t) stack -> safe n now.

  Definition statements_right (n : nat) (w : walk) : Prop :=
    each (invariant_right n) (invariants w) /\ each (contract_right n) (contracts w).

  (** [w] is on the way to [last]. *)
  Definition precedes (w : walk) : Prop :=
    within (scopes (knowledge w)) (scopes (knowledge last)) /\ within (invariants w) (invariants last) /\
    within (contracts w) (contracts last) /\ incl (findings w) (findings last).

  Definition knows (w : walk) : Prop := 1 < clock w /\ valid (range_of p) (knowledge w) (scopes (knowledge last)) (clock w).

  (** What a rule may take for granted. *)
  Record setting (n : nat) (w : walk) : Prop := {
    program_well_formed : well_formed p = true;
    on_the_way : precedes w;
    knowing : knows w;
    so_far : forall m, n = S m -> statements_right m last }.

  (** The new cases are safe, and the new findings are among the last. *)
  Definition delivered (n : nat) (w : walk) (ch : change) : Prop :=
    Forall (opening_safe n (clock w + 2)) (opens ch) /\ incl (finds ch) (findings last).

  (** ** Lemmas for the rules *)

  Lemma inhabits_later k k' scope b first r t : inhabits k scope b first r t -> k <= k' -> inhabits k' scope b first r t.
  Proof.
    intros [? ? ? ? F M] ?; split; auto; try lia.
    - intros r' A; apply F; intros g ?; apply A; lia.
    - intros leaf g []%M; split; auto; lia.
  Qed.

  (** Leaves get new symbols, and [t'] gives their values. *)
  Lemma inhabits_refresh k scope b first r t leaves t' : inhabits k scope b first r t -> ranged t' ->
    (forall leaf g, find b leaf = Some g -> ~ In leaf leaves -> t' leaf = t leaf) ->
    inhabits (k + 1) scope (refresh k leaves b) first (extend r k t') t'.
  Proof.
    intros [? ? ? ? F M] ? Same; split; auto; try lia.
    - now rewrite extend_old.
    - intros g; unfold extend; now destruct (_ =? _).
    - intros r' A; apply F; intros g ?; rewrite A by lia; now apply extend_old.
    - intros leaf g; rewrite find_refresh; destruct (amongP leaf leaves); intros G; unpack.
      + rewrite extend_new; lia.
      + destruct (M _ _ G). erewrite extend_old, Same by eauto; lia.
  Qed.

  Lemma inhabits_unbind k scope b first r t leaves : inhabits k scope b first r t -> inhabits k scope (unbind leaves b) first r t.
  Proof. intros []; split; auto. intros leaf g; rewrite find_unbind; intros; unpack; auto. Qed.

  Lemma agrees_lift s t : agrees (lift s t) s.
  Proof. intros v V; unfold lift; now rewrite V. Qed.

  Lemma ranged_lift s t : typed p s -> ranged t -> ranged (lift s t).
  Proof.
    intros T R leaf type H; unfold lift; destruct (is_variable p leaf) eqn:V; auto.
    unfold range_of, original in H; rewrite V in H; unpack; apply T.
  Qed.

  Lemma ranged_twice s t : typed p s -> ranged (twice s t).
  Proof. unfold ranged, range_of, twice; intros T leaf type H; unpack; apply T. Qed.

  Lemma agrees_twice s t : agrees (twice s t) s.
  Proof. intros v V; unfold twice, original; now rewrite !V. Qed.

  Lemma late_leaf leaf : first_ghost p <= leaf -> is_variable p leaf = false /\ is_variable p (original p leaf) = false.
  Proof. unfold first_ghost, original, is_variable; destruct (_ && _) eqn:?; lia. Qed.

  Lemma lift_ghost s t leaf : first_ghost p <= leaf -> lift s t leaf = t leaf.
  Proof. unfold lift; now intros [-> _]%late_leaf. Qed.

  Lemma twice_ghost s t leaf : first_ghost p <= leaf -> twice s t leaf = t leaf.
  Proof. unfold twice; now intros [_ ->]%late_leaf. Qed.

  (** [t'] differs from [t] in ghosts only. *)
  Lemma with_ghosts t t' : (forall leaf, leaf < first_ghost p -> t' leaf = t leaf) ->
    (ranged t -> ranged t') /\ forall s, agrees t s -> agrees t' s.
  Proof.
    intros E; split; [intros R leaf type H | intros s A leaf V]; rewrite E; auto;
      destruct (Z_le_dec (first_ghost p) leaf) as [[]%late_leaf |]; try lia.
    unfold range_of in H; now unpack.
  Qed.

  (** The same, where the variables go from [s] to [s']. *)
  Lemma inhabits_write k scope b first r t vars s s' : inhabits k scope b first r t -> agrees t s -> typed p s' ->
    (forall v g, find b v = Some g -> is_variable p v = true -> ~ In v vars -> s' v = s v) ->
    inhabits (k + 1) scope (refresh k vars b) first (extend r k (lift s' t)) (lift s' t).
  Proof.
    intros I A T Same; apply inhabits_refresh with t; auto; [apply ranged_lift, I; auto |].
    intros leaf g ? ?; unfold lift; destruct (is_variable p leaf) eqn:V; auto. rewrite A; eauto.
  Qed.

  Lemma symbols_written r k s t vars : (forall v, In v vars -> is_variable p v = true) ->
    map (value (extend r k (lift s t))) (map (symbol k) vars) = map s vars.
  Proof. intros; rewrite map_map; apply map_ext_in; intros. rewrite value_symbol, extend_new; apply agrees_lift; auto. Qed.

  Lemma variables_denote k scope b first r t s r' :
    inhabits k scope b first r t -> agrees t s -> agree_below k r r' -> denotes (read_variable p b) r' s.
  Proof. intros [] ? ?; eapply read_if_denotes; eauto using matches_agree. Qed.

  Lemma agree_refl k r : agree_below k r r.
  Proof. easy. Qed.

  Lemma entailed n w k scope b first r t goals proofs : setting n w -> inhabits k scope b first r t ->
    entail (knowledge w) scope goals proofs = true -> Forall (holds r) goals.
  Proof. intros S I E; eapply entail_sound; [apply S | exact E | apply I | now apply I]. Qed.

  Lemma established n w k c b first r t leaf_form s goals proofs : setting n w -> inhabits k (scope_of c) b first r t ->
    establish w c leaf_form goals proofs = true -> denotes leaf_form r s -> satisfies s goals.
  Proof.
    unfold establish; intros S I E D; destruct (import_all _ _) eqn:G; [| easy].
    apply (import_all_sound _ _ _ _ _ D G); eauto using entailed.
  Qed.

  Lemma some_way n clock k ats b scope ways first r t : Forall (opening_safe n clock) (map (Opening ats b scope) ways) ->
    inhabits k scope b first r t -> k <= clock -> Exists (Forall (holds r)) ways ->
    forall at_, In at_ ats -> goal n at_ first t.
  Proof.
    rewrite Forall_map, Exists_exists; intros F I ? (way & W & ?). eapply (Forall_in _ _ _ F W); eauto.
  Qed.

  Lemma one_way n clock k at_ b scope way first r t rest : Forall (opening_safe n clock) (Opening [at_] b scope way :: rest) ->
    inhabits k scope b first r t -> k <= clock -> Forall (holds r) way -> goal n at_ first t.
  Proof. intros F%Forall_inv ? ? ?; eapply F; cbn; eauto. Qed.

  Hypothesis WellFormed : well_formed p = true.

  Lemma tracks_lift s t m : tracks p t m -> tracks p (lift s t) m.
  Proof. intros; eapply tracks_same; eauto using tracking_well_formed, lift_ghost. Qed.

  (** It is enough that the trackers which are not dropped tell the truth. *)
  Lemma inhabits_drop k scope b first r t s m dropped : inhabits k scope b first r t -> agrees t s -> named p t (newest m) ->
    (forall id tr, tracker_at p id = Some tr -> dropped id tr = false -> truthful p t m id tr) ->
    exists t', inhabits k scope (drop p dropped b) first r t' /\ agrees t' s /\ tracks p t' m.
  Proof.
    intros [? ? ? ? ? M] A N Rest. destruct (heal p (tracking_well_formed p WellFormed) t m dropped N Rest) as (t' & T & Same).
    destruct (with_ghosts t t'); [intros leaf ?; apply Same; intros ?%ghosts_where_late; lia |].
    exists t'; split; auto; split; auto. intros leaf g; unfold drop; rewrite find_unbind.
    destruct (amongP leaf (ghosts_where p dropped)); [easy |]. rewrite Same; auto.
  Qed.

  (** The same, after a statement that has harmed some objects. *)
  Lemma inhabits_suffer k scope b first r t s m m' h span hit dropped : inhabits k scope b first r t -> agrees t s ->
    tracks p t m -> affects p h span hit m m' ->
    (forall id tr, tracker_at p id = Some tr -> dropped id tr = false -> hit (number_in p t (region_of id tr)) -> suffers h span tr = false) ->
    exists t', inhabits k scope (drop p dropped b) first r t' /\ agrees t' s /\ tracks p t' m'.
  Proof.
    intros I A T Aff Rest; apply (inhabits_drop _ _ _ _ _ _ _ _ _ I A); [eapply named_same; [apply T | easy | apply Aff] |].
    eauto using truthful_affected, tracking_well_formed.
  Qed.

  Lemma untracked n at_ first t : (forall m, ~ tracks p t m) -> goal n at_ first t.
  Proof. intros N; destruct at_; cbn; unfold safe_from; intros; edestruct N; eauto. Qed.

  Lemma node_safe n c node first t : node <> exit (body p c) ->
    (forall e, In e (edges (body p c) node) -> safe_from n c (Taking e) first t) -> safe_from (S n) c (At node) first t.
  Proof.
    intros N H s m stack A T C O; split; [easy |]; intros s' St. pose proof (step_in_order p WellFormed _ _ St O).
    inversion St; subst; [| easy]. apply H; auto using called_less.
  Qed.

  (** The same at one index, for a rule that has the edges for as many steps as it needs of the node. *)
  Lemma node_as_safe n c node first t : node <> exit (body p c) ->
    (forall e, In e (edges (body p c) node) -> safe_from n c (Taking e) first t) -> safe_from n c (At node) first t.
  Proof.
    intros N H s m stack A T C O; apply safe_less; split; [easy |]; intros s' St.
    pose proof (step_in_order p WellFormed _ _ St O). inversion St; subst; [| easy]. now apply H.
  Qed.

  Lemma branches_safe n at_ ats first t : branches p at_ = Some ats -> (forall edge, In edge ats -> goal n edge first t) ->
    goal n at_ first t /\ goal (S n) at_ first t.
  Proof.
    unfold branches; intros ? H; unpack.
    assert (forall e, In e (edges (body p c) node) -> safe_from n c (Taking e) first t).
    { intros e [i N]%In_nth_error. apply (H (OnEdge c node i)); auto.
      apply in_map, in_seq; split; [lia |]. apply nth_error_Some; congruence. }
    split; [apply node_as_safe | apply node_safe]; auto; lia.
  Qed.

  Lemma edge_safe n at_ c node e first t : edge_at p at_ = Some (c, node, e) -> safe_from n c (Taking e) first t -> goal n at_ first t.
  Proof.
    unfold edge_at; intros ? H; unpack; cbn [goal]; [| intros other; rewrite Heqo; now intros [= <-]].
    apply node_as_safe; [| rewrite Heql; now intros ? [<- | []]].
    intros ->; unfold body in *. destruct (function_well_formed p WellFormed (function_in p c)) as (_ & _ & _ & _ & ?); congruence.
  Qed.

  (** The usual way to show that a state is safe. *)
  Lemma safe_by_steps n s : in_order p s -> accounted s -> (forall s', step p s s' -> in_order p s' -> safe n s') -> safe n s.
  Proof. intros; apply safe_less; split; eauto using step_in_order. Qed.
End Safety.

#[global] Hint Resolve agree_refl extend_old agrees_lift agrees_twice : core.
#[global] Hint Extern 1 (_ <= _) => lia : core.
