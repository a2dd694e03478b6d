(** What the Rust checker takes for granted about the IR, and what it computes about calls. Here that is
    tested, and then shown to keep every state of an execution in order: values lie in their types, a
    call leaves the caller's locals alone, and it harms older objects no more than was said. *)

From Certanalyze Require Export Digits.

Section Program.
  Context {L : layout} (p : problem).

  Definition is_variable (v : Z) : bool := (0 <=? v) && (v <? size (variables p)).

  Definition is_global (v : Z) : bool := is_variable v && if variable_at p v then true else false.

  Definition writable (f : function) (vars : list Z) : bool :=
    distinct vars && forallb (fun v => if is_global v then true else is_variable v && among v (locals f)) vars.

  Definition allocates (st : stmt) : bool := match st with Memory (Access (Allocate _) _ _ _) _ => true | _ => false end.

  (** Only allocations write [v], so it never names an object that is older than the activation. *)
  Definition is_own (f : function) (v : Z) : bool :=
    among v (locals f) && negb (among v (parameters f)) &&
    forallb (fun e => allocates (statement e) || negb (among v (writes (statement e)))) (all_edges f).

  Definition harm_of_call : Z -> harm := get_or (Harm true true true) (harms p).

  Definition stays_within (f : function) (h : harm) (st : stmt) : bool :=
    match st with
    | Call callee _ _ => at_most_harm (harm_of_call callee) h
    | _ => if at_most_harm (harm_of st) h then true
           else match st with Memory (Access _ (Var v) _ _) _ => is_own f v | _ => false end
    end.

  Definition is_well_formed (id : Z) (f : function) : bool :=
    forallb (fun e => writable f (writes (statement e)) && negb (target e =? entry f) && stays_within f (harm_of_call id) (statement e))
      (all_edges f) &&
    forallb (fun v => is_variable v && negb (is_global v)) (locals f) &&
    forallb (fun v => among v (locals f)) (parameters f) && distinct (parameters f) &&
    match edges f (exit f) with [] => true | _ => false end.

  Definition well_formed : bool := every is_well_formed (functions p) && trackers_well_formed p && (0 <=? size (statics p)).

  Definition typed (s : store) : Prop := forall v, fits p v (s v).

  (** No object has the number 0. *)
  Definition unharmed (h : harm) (m m' : memory) : Prop :=
    newest m <= newest m' /\ forall o, o <> 0 -> o <= newest m -> spared h None (objects m o) (objects m' o).

  Fixpoint stacked (f : Z) (s : store) (m : memory) (stack : list frame) : Prop :=
    match stack with
    | [] => True
    | Frame g next vars before at_call :: rest =>
        (forall v, is_global v = false -> ~ In v (locals (function_at p f)) -> s v = before v) /\
        unharmed (harm_of_call f) at_call m /\
        (forall v, is_own (function_at p f) v = true -> s v = 0 \/ newest at_call < s v) /\
        (exists arguments, In (Edge (Call f arguments vars) next) (all_edges (function_at p g))) /\
        typed before /\ size (statics p) <= newest at_call /\ stacked g before at_call rest
    end.

  Record in_order (s : state) : Prop := {
    well_typed : typed (values s);
    well_stacked : stacked (running s) (values s) (heap s) (frames s);
    on_an_edge : forall e, place s = Taking e -> In e (all_edges (function_at p (running s)));
    has_statics : size (statics p) <= newest (heap s);
    has_constants : forall o, is_constant p o = true -> objects (heap s) o = objects (first_memory p) o;
    at_origin : frames s = [] -> place s = At (entry (function_at p (running s))) -> heap s = first_memory p }.

  (** ** Stores *)

  Lemma set_all_other vars : forall s xs v, ~ In v vars -> set_all s vars xs v = s v.
  Proof.
    induction vars; destruct xs; cbn; intros; auto. rewrite IHvars by tauto. destruct (Z.eqb_spec v a); subst; tauto.
  Qed.

  Lemma receive_other s vars xs s' v : receive p s vars xs s' -> ~ In v vars -> s' v = s v.
  Proof. intros [_ ->]; apply set_all_other. Qed.

  Lemma receive_map s vars xs s' : receive p s vars xs s' -> distinct vars = true -> map s' vars = xs.
  Proof.
    intros [F ->] N%distinct_nodup; revert s; induction F; cbn; intros; auto. inversion_clear N.
    now rewrite IHF, set_all_other, Z.eqb_refl.
  Qed.

  Lemma receive_typed s vars xs s' : receive p s vars xs s' -> typed s -> typed s'.
  Proof.
    intros [F ->]; revert s; induction F; cbn; intros; auto. apply IHF; intros v. destruct (Z.eqb_spec v x); subst; auto.
  Qed.

  Lemma executes_receive f s m st s' m' : executes p f s m st s' m' -> exists xs, receive p s (writes st) xs s'.
  Proof. intros []; eauto; exists []; split; cbn; auto. Qed.

  Lemma overlay_in vars a b v : In v vars -> overlay vars a b v = a v.
  Proof. unfold overlay; now destruct (amongP v vars). Qed.

  Lemma overlay_other vars a b v : ~ In v vars -> overlay vars a b v = b v.
  Proof. unfold overlay; now destruct (amongP v vars). Qed.

  Lemma overlay_typed vars a b : typed a -> typed b -> typed (overlay vars a b).
  Proof. intros ? ? v; unfold overlay; now destruct (among v vars). Qed.

  Lemma zeros_typed : typed zeros.
  Proof. intros v; apply zero_fits. Qed.

  (** ** Executions *)

  Lemma global_variable v : is_global v = true -> is_variable v = true.
  Proof. unfold is_global; intros; now unpack. Qed.

  Lemma writable_in f vars v : writable f vars = true -> In v vars ->
    is_variable v = true /\ (is_global v = true \/ In v (locals f)).
  Proof.
    unfold writable; intros ? I; unpack. apply (forallb_in _ _ _ H0) in I.
    destruct (is_global v) eqn:G; unpack; rewrite <- among_in; auto using global_variable.
  Qed.

  Lemma writable_distinct f vars : writable f vars = true -> distinct vars = true.
  Proof. unfold writable; intros; now unpack. Qed.

  Lemma edges_all f node e : In e (edges f node) -> In e (all_edges f).
  Proof.
    unfold edges, get_or; destruct (get _ _) eqn:G; [| easy]. intros; apply in_flat_map; eexists; eauto using get_items.
  Qed.

  Lemma own_sound f v : is_own f v = true ->
    In v (locals f) /\ ~ In v (parameters f) /\ forall e, In e (all_edges f) -> In v (writes (statement e)) -> allocates (statement e) = true.
  Proof.
    unfold is_own; intros H; unpack. rewrite <- !among_in. repeat split; [easy | lia |].
    intros e I%(forallb_in _ _ _ H0) ?%among_in; lia.
  Qed.

  Lemma expire_older f mark m o : o <= mark -> objects (expire f mark m) o = objects m o.
  Proof. intros; cbn; destruct (lives _); auto. destruct (_ && _) eqn:?; auto; lia. Qed.

  Hypothesis WellFormed : well_formed = true.

  Lemma tracking_well_formed : trackers_well_formed p = true.
  Proof. unfold well_formed in WellFormed; now unpack. Qed.

  Lemma function_well_formed id : let f := function_at p id in
    (forall e, In e (all_edges f) ->
       writable f (writes (statement e)) = true /\ target e <> entry f /\ stays_within f (harm_of_call id) (statement e) = true) /\
    (forall v, In v (locals f) -> is_variable v = true /\ is_global v = false) /\
    incl (parameters f) (locals f) /\ distinct (parameters f) = true /\ edges f (exit f) = [].
  Proof.
    intros f. assert (is_well_formed id f = true) as H.
    { unfold f, function_at, get_or, well_formed in *; destruct (get _ id) eqn:G; unpack; eauto using every_get. }
    unfold is_well_formed in H; unpack; repeat apply conj; auto.
    - intros e I%(forallb_in _ _ _ H); unpack; repeat split; auto; lia.
    - intros v I%(forallb_in _ _ _ H3); unpack. now destruct (is_global v).
    - intros v I%(forallb_in _ _ _ H2). now apply among_in.
    - now destruct (edges f (exit f)).
  Qed.

  Lemma edge_writable id e : In e (all_edges (function_at p id)) -> writable (function_at p id) (writes (statement e)) = true.
  Proof. apply function_well_formed. Qed.

  Lemma only_own f e v : In e (all_edges (function_at p f)) -> is_global v = false -> ~ In v (locals (function_at p f)) ->
    ~ In v (writes (statement e)).
  Proof. intros W%edge_writable ? ? [_ []]%(writable_in _ _ _ W); congruence. Qed.

  Lemma advance_stacked f st next s m s' m' stack : In (Edge st next) (all_edges (function_at p f)) ->
    executes p f s m st s' m' -> stacked f s m stack -> stacked f s' m' stack.
  Proof.
    intros I X; destruct stack as [| [g ? vars before at_call]]; auto. intros (Others & [Newer Spared] & Own & Rest).
    destruct (executes_receive _ _ _ _ _ _ X) as [xs R]. destruct (executes_affects _ _ _ _ _ _ _ X) as [? A].
    split; [| split; [split; [lia |] | split; auto]].
    - intros; rewrite (receive_other _ _ _ _ _ R); auto. now apply (only_own _ _ _ I).
    - intros o ? ?. destruct (A o) as [-> | (Aim & _ & ?)]; auto; [lia |]. eapply spared_trans; eauto.
      apply function_well_formed in I as (_ & _ & W). cbn [statement] in W.
      destruct (at_most_harm (harm_of st) _) eqn:E; auto. unfold stays_within in W; rewrite E in W.
      destruct st as [| | | | | | | [? [] ? ?] | | |]; try easy. apply Own in W; cbn in Aim; lia.
    - intros v V. destruct (amongP v (writes st)) as [W | N]; [| rewrite (receive_other _ _ _ _ _ R); auto].
      apply own_sound in V as (_ & _ & V). specialize (V _ I W). destruct X as [| | | | | | [[] ? ? ?] ? ? ? ? P [F ->] | | |]; try easy.
      inversion P; subst; [| easy]. inversion F as [| ? ? ? ? _ F']; inversion F'; subst. destruct W as [-> | []].
      cbn; rewrite Z.eqb_refl; lia.
  Qed.

  Lemma leave_stacked f g next vars before at_call s s' m stack :
    receive p (overlay (locals (function_at p g)) before s) vars (map s (results (function_at p g))) s' ->
    stacked g s m (Frame f next vars before at_call :: stack) -> stacked f s' (expire g (newest at_call) m) stack.
  Proof.
    intros R (Others & [? Spared] & _ & [arguments I] & _ & _ & S). destruct stack as [| [? ? ? ? older]]; auto.
    assert (forall v, is_global v = false -> ~ In v vars -> s' v = before v) as Back.
    { intros; rewrite (receive_other _ _ _ _ _ R) by auto. unfold overlay; destruct (amongP v (locals (function_at p g))); auto. }
    destruct S as (Theirs & [? Earlier] & Own & Rest). split; [| split; [split; [cbn; lia |] | split; auto]].
    - intros; rewrite Back; auto. now apply (only_own _ _ _ I).
    - intros o ? ?; rewrite expire_older by lia. eapply spared_trans; [eauto | apply Spared; lia |]. now apply function_well_formed in I.
    - intros v V; destruct (own_sound _ _ V) as (Local & _ & Only). rewrite Back; auto; [now apply (function_well_formed f) |].
      now intros ?%(Only _ I).
  Qed.

  Lemma step_in_order s s' : step p s s' -> in_order s -> in_order s'.
  Proof.
    intros [f node e ? m stack I | f st next ? m ? m' stack X | f g arguments vars next ? ? m stack R | f g vars next before at_call ? ? m stack R]
      [T S E N K _]; cbn [values running heap frames place] in *; try specialize (E _ eq_refl);
      split; cbn [values running heap frames place]; try easy.
    - intros ? [= <-]; eauto using edges_all.
    - apply executes_receive in X as [xs R]; eauto using receive_typed.
    - eauto using advance_stacked.
    - apply executes_affects in X as []; lia.
    - intros o C; apply executes_affects in X as [_ A]. pose proof (constant_static _ _ C).
      destruct (A o) as [-> | (_ & ? & _)]; auto; congruence || lia.
    - intros _ [= ->]. now apply function_well_formed in E.
    - eauto using receive_typed, overlay_typed, zeros_typed.
    - split; [| split; [now split | split; eauto]]; intros v.
      + intros; rewrite (receive_other _ _ _ _ _ R), overlay_other; auto. now intros ?%(function_well_formed g).
      + intros (? & ? & _)%own_sound. rewrite (receive_other _ _ _ _ _ R), overlay_in; auto.
    - apply (receive_typed _ _ _ _ R), overlay_typed; auto; apply S.
    - eauto using leave_stacked.
    - intros o C; pose proof (constant_static _ _ C). rewrite expire_older; auto. cbn in S; lia.
    - intros _ [= ->]. destruct S as (_ & _ & _ & [? I] & _). now apply function_well_formed in I.
  Qed.

  Lemma reachable_in_order s : reachable p s -> in_order s.
  Proof. induction 1; eauto using step_in_order. split; cbn; easy || apply zeros_typed. Qed.
End Program.
