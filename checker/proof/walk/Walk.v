(** The second half of walk/mod.rs: each step, and a whole walk. *)

From Certanalyze Require Export Merge CallsSound AccessesSound Findings Commit.

Section Walk.
  Context {L : layout} (p : problem).

  Section Step.
    Variable w : walk.

    Definition read_form (id : Z) (form : linear) : option linear := let? c := peek w id in import (read (bound_in c)) form.

    Definition read_atom (id : Z) (x : atom) : option atom :=
      match read_form id (of_atom x) with Some (Term _ x _) => Some x | _ => None end.

    Definition infer (i : inference) : option scoped :=
      let F := knowledge w in
      match i with
      | Combine terms divisor => Facts.combine F terms divisor
      | Weaken id fact goal => let? form := read_form id (form_of goal) in weaken F fact (relate (is_equality goal) form)
      | Equate at_most at_least => equate F at_most at_least
      | Round fact divisor => round F fact divisor
      | Multiply first second => multiply F first second
      | Scale id fact factor => let? x := read_atom id factor in scale F fact (of_atom x)
      | Range id x s => let? x := read_atom id x in range (range_of p) x s
      | Bound id x bits position proofs => let? x := read_atom id x in bound F x bits position proofs
      | Substitute id x a b proofs =>
          let? x := read_atom id x in let? a := read_form id a in let? b := read_form id b in substitute F x a b proofs
      end.

    Definition fork (c : case) : option change :=
      let? ats := branches p (point_of c) in just [Opening ats (bound_in c) (scope_of c) []].

    Definition split_case (c : case) (form : linear) : option change :=
      let? a := import (read (bound_in c)) form in
      just (map (Opening [point_of c] (bound_in c) (scope_of c)) [[le a (Number 0)]; [le (Number 1) a]]).

    Definition refute (c : case) (fact : Z) : option change :=
      require entail (knowledge w) (scope_of c) [Le0 (Number 1)] [fact] in just [].

    (** The cases that a statement opens beside those at its target, and what it finds. *)
    Definition obligations (c : case) (st : stmt) : option (list opening * list finding) :=
      match st with
      | Check check _ condition =>
          let? ways := alternatives (read_variable p (bound_in c)) condition false in
          Some (map (Opening [Failure check] (bound_in c) (scope_of c)) ways, [Reached check])
      | Arrive loop => Some ([Opening [Arrival loop] (bound_in c) (scope_of c) []], [])
      | _ => Some ([], [])
      end.

    Definition go_on (c : case) (context : context) (st : stmt) (next : Z) (learn : bool) : option change :=
      let? (aside, found) := obligations c st in
      let? ways := onward (read_variable p (bound_in c)) (clock w) st learn in
      let after := refresh (clock w) (writes st) (bound_in c) in
      let after := if at_most_harm (harm_of st) harmless then after else drop p (fun _ => suffers (harm_of st) None) after in
      Some (Change (aside ++ map (Opening [Node context next] after (scope_of c)) ways) found NoStatement).

    Definition execute (c : case) (learn : bool) : option change :=
      let? (context, site, Edge st next) := edge_at p (point_of c) in
      match st with
      | Call callee arguments vars => descend p w c context site next callee arguments vars
      | _ => go_on c context st next learn
      end.

    (** A rule that closes [ids] and states nothing. *)
    Definition replace_all (ids : list Z) (rule : list case -> option change) : option walk :=
      let? cases := map_all (peek w) ids in
      let? ch := rule cases in commit w ids (Change (opens ch) (finds ch) NoStatement).

    Definition replace (id : Z) (rule : case -> option change) : option walk :=
      replace_all [id] (fun cases => match cases with [c] => rule c | _ => None end).

    Definition take_step (s : proof_step) : option walk :=
      match s with
      | Infer i =>
          let? f := infer i in
          Some (Walk (clock w) {| scopes := scopes (knowledge w); known := push (known (knowledge w)) f |}
                  (open w) (cases_made w) (invariants w) (contracts w) (findings w))
      | Fork id => replace id fork
      | Execute id learn => replace id (fun c => execute c learn)
      | OnObject id home span proofs rules => replace id (fun c => on_object p w c home span proofs rules)
      | Scatter id low high proofs => replace id (fun c => scatter p w c low high proofs)
      | Initial id tracker => replace id (fun c => initial p w c tracker)
      | Distinct id first second fact => replace id (fun c => tell_apart p w c first second fact)
      | Return id => replace id (come_back p w)
      | Split id form => replace id (fun c => split_case c form)
      | Refute id fact => replace id (fun c => refute c fact)
      | Join operands facts => replace_all (map fst operands) (fun cases => join p w cases (map snd operands) facts)
      | Invariant from node changing cases =>
          let? from := map_all (peek w) from in let? ch := state_invariant p w from node changing cases in commit w [] ch
      | Inclusion id invariant position proofs => replace id (fun c => include w c invariant position proofs)
      | Promise c => let? ch := state_contract p w c in commit w [] ch
      | Use id contract proofs => replace id (fun c => use_contract p w c contract proofs)
      | Fulfil id position proofs => replace id (fun c => fulfil p w c position proofs)
      | Show id facts proofs => replace id (fun c => show p w c facts proofs)
      | Alarm id bounds => replace id (fun c => alarm w c bounds)
      end.
  End Step.

  Definition first_case : case := Case (Node Start (entry (body p Start))) (at_entry p 2 (body p Start) []) root.

  Definition begin : walk :=
    Walk 3 {| scopes := only_root; known := table_of [] |} (put nothing 0 first_case) 1 (table_of []) (table_of []) [].

  Inductive outcome := Accepted (last : walk) | RejectedAt (step : Z).

  Fixpoint follow (w : walk) (steps : list proof_step) (index : Z) : outcome :=
    match steps with
    | [] => match items (open w) with [] => Accepted w | _ => RejectedAt index end
    | s :: steps => match take_step w s with Some w => follow w steps (index + 1) | None => RejectedAt index end
    end.

  Definition run (steps : list proof_step) : outcome := follow begin steps 0.

  (** ** Soundness *)

  Hypothesis WellFormed : well_formed p = true.

  Section Rules.
    Variables (last : walk) (n : nat) (w : walk).
    Hypothesis Setting : setting p last n w.

    Lemma infer_sound i f : infer w i = Some f -> is_fact (range_of p) (scopes (knowledge last)) f.
    Proof.
      destruct (knowing _ _ _ _ Setting) as [_ V]. destruct i; cbn; intros; unpack;
        eauto using combine_sound, weaken_sound, equate_sound, round_sound, multiply_sound, scale_sound, range_sound,
          bound_sound, substitute_sound.
    Qed.

    Lemma fork_sound c ch : fork c = Some ch -> delivered p last n w ch -> case_safe p last n (clock w) c.
    Proof.
      unfold fork, just; intros H [D _] first r t I; unpack. eapply proj1, branches_safe; eauto.
      apply (Forall_inv D _ _ _ _ I); cbn; auto.
    Qed.

    Lemma split_sound c form ch : split_case c form = Some ch -> delivered p last n w ch -> case_safe p last n (clock w) c.
    Proof.
      unfold split_case, just; intros H [D _] first r t I; unpack. eapply (some_way _ _ _ _ _ _ _ _ _ _ _ _ D I); cbn; auto.
      rewrite !Exists_cons; autorewrite with forms; lia.
    Qed.

    Lemma refute_sound c fact ch : refute w c fact = Some ch -> case_safe p last n (clock w) c.
    Proof. unfold refute; intros H first r t I; unpack. eapply entailed, Forall_inv in Heqb; eauto. cbn in Heqb; lia. Qed.

    Lemma obligations_sound c st aside found first r t f next s m stack : obligations c st = Some (aside, found) ->
      Forall (opening_safe p last n (clock w + 2)) aside -> incl found (findings last) ->
      inhabits p last (clock w) (scope_of c) (bound_in c) first r t -> agrees p t s -> tracks p t m ->
      accounted last (State f (Taking (Edge st next)) s m stack).
    Proof.
      unfold obligations; intros H D F I A Tracks; unpack; try easy; cbn.
      - split; [apply F; now left |]. intros T. revert m Tracks; change (goal p last n (Failure check) first t).
        eapply (some_way _ _ _ _ _ _ _ _ _ _ _ _ D I); cbn; eauto using alternatives_sound, variables_denote.
      - eapply (one_way _ _ _ _ _ _ _ _ _ _ _ _ _ D I); eauto.
    Qed.

    Lemma go_on_sound c context site st next learn ch : edge_at p (point_of c) = Some (context, site, Edge st next) ->
      go_on w c context st next learn = Some ch -> delivered p last n w ch -> case_safe p last n (clock w) c.
    Proof.
      unfold go_on; intros E H [D F] first r t I; unpack. apply Forall_app in D as [Aside D].
      apply (edge_safe _ _ WellFormed _ _ _ _ _ _ _ E). intros s m stack A T C O.
      apply safe_by_steps; eauto using obligations_sound. intros now St O'.
      inversion St as [| ? ? ? ? ? s' m' ? X | |]; subst; [| easy]. destruct (executes_receive _ _ _ _ _ _ _ X) as [xs R].
      eassert (inhabits p last _ _ (refresh (clock w) (writes st) (bound_in c)) first _ (lift p s' t)) as I1
        by (eapply inhabits_write; eauto using receive_other; apply O').
      apply (tracks_lift _ WellFormed s') in T. pose proof (executes_affects _ _ _ _ _ _ _ X) as Aff.
      set (after := if at_most_harm _ _ then _ else _) in D.
      assert (exists t', inhabits p last (clock w + 1) (scope_of c) after first (extend r (clock w) (lift p s' t)) t' /\
                         agrees p t' s' /\ tracks p t' m') as (t' & I' & ? & ?).
      { unfold after; destruct (at_most_harm _ _) eqn:Harmless; [| eapply inhabits_suffer; eauto].
        eexists; repeat (split; [eauto; fail |]). split; [eapply named_same; [apply T | easy | apply Aff] |].
        intros id tr ?; eapply truthful_affected; eauto using tracking_well_formed. now destruct (harm_of st) as [[] [] []], tr. }
      eassert (goal p last n (Node _ _) first t') as G; [| now apply G].
      eapply (some_way _ _ _ _ _ _ _ _ _ _ _ _ D I'); [lia | | now left].
      eapply onward_sound; [eapply (variables_denote _ _ _ _ _ _ _ _ _ _ I); eauto | eassumption | exact X |]. intros; rewrite extend_new; apply agrees_lift.
      eapply writable_in; [apply (edge_writable p WellFormed _ _ (on_an_edge _ _ O _ eq_refl)) | auto].
    Qed.

    Lemma execute_sound c learn ch : execute w c learn = Some ch -> delivered p last n w ch -> case_safe p last n (clock w) c.
    Proof. unfold execute; intros; unpack; eauto using go_on_sound, descend_sound. Qed.

    (** What a step from [w] to [w'] achieves. *)
    Definition progress (w' : walk) : Prop :=
      knows p last w' /\
      (all_safe p last n w' -> all_safe p last n w /\ (statements_right p last n w -> statements_right p last n w')).

    Lemma replace_all_sound ids rule w' : replace_all w ids rule = Some w' -> precedes last w' ->
      (forall cases ch, rule cases = Some ch -> delivered p last n w ch -> forall c, In c cases -> case_safe p last n (clock w) c) ->
      progress w'.
    Proof.
      unfold replace_all; intros H P Rule; unpack. destruct (commit_sound p last n _ _ _ _ H P) as [K S]; [apply Setting |].
      split; auto; intros [D Rest]%S; split; [| unfold commit in H; now unpack].
      intros id c0 G; destruct (Rest _ _ G) as [I |]; auto.
      destruct (map_all_in _ _ _ _ Heqo I) as (c1 & ? & ?). replace c0 with c1 by congruence. eapply Rule; eauto.
    Qed.

    Lemma replace_sound id rule w' : replace w id rule = Some w' -> precedes last w' ->
      (forall c ch, rule c = Some ch -> delivered p last n w ch -> case_safe p last n (clock w) c) -> progress w'.
    Proof.
      intros H P Rule; apply (replace_all_sound _ _ _ H P). intros cases ch ? ? c I; unpack. destruct I as [<- | []]; eauto.
    Qed.

    Lemma take_step_sound s w' : take_step w s = Some w' -> precedes last w' -> progress w'.
    Proof.
      destruct s; cbn [take_step]; intros H P;
        try (apply (replace_sound _ _ _ H P); intros;
             eauto using fork_sound, execute_sound, come_back_sound, split_sound, refute_sound, include_sound,
               use_contract_sound, fulfil_sound, show_sound, alarm_sound, on_object_sound, scatter_sound, initial_sound,
               tell_apart_sound; fail); unpack.
      - destruct (knowing _ _ _ _ Setting) as (? & ? & ?). repeat (apply conj; auto). apply each_push; eauto using infer_sound.
      - apply (replace_all_sound _ _ _ H P); eauto using join_sound.
      - destruct (commit_sound p last n _ _ _ _ H P) as [K S]; [apply Setting |].
        split; auto; intros [D Rest]%S; split; [intros id c0 [[] |]%Rest; auto |].
        destruct (state_invariant_sound _ _ _ _ Setting _ _ _ _ _ Heqo0 D) as (i & E & ?).
        unfold commit in H; rewrite E in H; unpack. intros []; split; cbn; auto using each_push.
      - destruct (commit_sound p last n _ _ _ _ H P) as [K S]; [apply Setting |].
        split; auto; intros [D Rest]%S; split; [intros id c1 [[] |]%Rest; auto |].
        destruct (state_contract_sound _ _ _ _ Setting _ _ Heqo D) as (E & ?).
        unfold commit in H; rewrite E in H; unpack. destruct P as (_ & _ & []%within_push & _).
        intros []; split; cbn; auto using each_push.
    Qed.
  End Rules.

  Lemma take_step_precedes last w s w' : take_step w s = Some w' -> precedes last w' -> precedes last w.
  Proof. destruct s; cbn [take_step]; unfold replace, replace_all; intros; unpack; eauto using (commit_precedes p last 0). Qed.

  Lemma follow_precedes last steps : forall w index, follow w steps index = Accepted last -> precedes last w.
  Proof.
    induction steps as [| s]; cbn; intros w index H.
    - destruct (items _); inversion H; now repeat split.
    - destruct (take_step w s) eqn:E; [eauto using take_step_precedes | easy].
  Qed.

  Lemma follow_sound last n steps : (forall m, n = S m -> statements_right p last m last) ->
    forall w index, follow w steps index = Accepted last -> knows p last w ->
    all_safe p last n w /\ (statements_right p last n w -> statements_right p last n last).
  Proof.
    intros Right; induction steps as [| s]; intros w index H K; pose proof (follow_precedes _ _ _ _ H) as P; cbn in H.
    - destruct (items _) eqn:E; inversion H; subst. split; auto. intros id c I%find_items; now rewrite E in I.
    - destruct (take_step w s) as [w' |] eqn:E; [| easy].
      destruct (take_step_sound last n w (Build_setting _ _ _ _ WellFormed P K Right) _ _ E) as [K' Back];
        [eauto using follow_precedes |]. destruct (IHsteps _ _ H K'); tauto.
  Qed.

  Lemma first_ghosts : exists t, tracks p t (first_memory p).
  Proof.
    destruct (heal p (tracking_well_formed p WellFormed) (fun leaf => first_ghost p - leaf - 2) (first_memory p) (fun _ _ => true))
      as (t & ? & _); eauto; [| easy].
    assert (forall id, is_region p (Allocated id) = true -> 0 <= id) as Natural
      by (cbn; intros id; destruct (tracker_at p id) eqn:T; [apply tracker_id in T; lia | easy]).
    unfold well_formed in WellFormed. split; [cbn; lia | unfold ghost, device; split; [intros id ?%Natural; lia |]].
    intros [a | a] [b | b] A B; try apply Natural in A; try apply Natural in B; cbn in *; unfold ghost; intros; f_equal; lia.
  Qed.

  Theorem run_sound steps last s : run steps = Accepted last -> reachable p s -> accounted last s.
  Proof.
    intros H. assert (knows p last begin) as K.
    { split; [easy |]; split; [apply nested_root, (follow_precedes _ _ _ _ H) | apply each_empty]. }
    assert (forall n, all_safe p last n begin /\ statements_right p last n last) as All.
    { induction n; (edestruct follow_sound as [? R]; [| exact H | exact K | split; [eassumption | apply R; split; apply each_empty]]);
        [easy | now intros m [= <-]]. }
    intros R; enough (forall n, safe p last n s) as Safe by apply (Safe 1%nat).
    induction R as [| s s' _ IH St]; intros n; [| now apply (IH (S n))].
    destruct first_ghosts as [t T]. eapply (proj1 (All n) 0 first_case) with (t := twice p zeros t); cbn [called]; auto.
    - apply (entry_inhabited p last 2); [easy | apply ranged_twice, zeros_typed | apply K].
    - eapply tracks_same; eauto using tracking_well_formed, twice_ghost.
    - apply reachable_in_order, at_first; auto.
  Qed.
End Walk.
