(** What the Rust checker takes for granted about the IR. Here it is tested, and then shown to keep
    every state of an execution in order: values lie in their types, and a call leaves the caller's
    locals alone. *)

From Certanalyze Require Export Meaning.

Section Program.
  Variable p : program.

  Definition is_variable (v : Z) : bool := (0 <=? v) && (v <? size (variables p)).

  Definition is_global (v : Z) : bool := is_variable v && if variable_at p v then true else false.

  Definition writable (f : function) (vars : list Z) : bool :=
    distinct vars && forallb (fun v => if is_global v then true else is_variable v && among v (locals f)) vars.

  Definition is_well_formed (f : function) : bool :=
    every (forallb (fun e => writable f (writes (statement e)))) (cfg f) &&
    forallb (fun v => is_variable v && negb (is_global v)) (locals f) &&
    forallb (fun v => among v (locals f)) (parameters f) && distinct (parameters f) &&
    match edges f (exit f) with [] => true | _ => false end.

  Definition well_formed : bool := every is_well_formed (functions p).

  Definition typed (s : store) : Prop := forall v, fits p v (s v).

  Fixpoint stacked (f : Z) (s : store) (stack : list frame) : Prop :=
    match stack with
    | [] => True
    | Frame g _ vars before :: rest =>
        (forall v, is_global v = false -> ~ In v (locals (function_at p f)) -> s v = before v) /\
        typed before /\ writable (function_at p g) vars = true /\ stacked g before rest
    end.

  Definition in_order (s : state) : Prop :=
    typed (values s) /\ stacked (running s) (values s) (frames s) /\
    forall e, place s = Taking e -> writable (function_at p (running s)) (writes (statement e)) = true.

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

  Lemma executes_receive s st s' : executes p s st s' -> exists xs, receive p s (writes st) xs s'.
  Proof. intros []; eauto; exists []; split; cbn; auto. Qed.

  Lemma overlay_in vars a b v : In v vars -> overlay vars a b v = a v.
  Proof. unfold overlay; now destruct (amongP v vars). Qed.

  Lemma overlay_other vars a b v : ~ In v vars -> overlay vars a b v = b v.
  Proof. unfold overlay; now destruct (amongP v vars). Qed.

  Lemma overlay_typed vars a b : typed a -> typed b -> typed (overlay vars a b).
  Proof. intros ? ? v; unfold overlay; now destruct (among v vars). Qed.

  Lemma zeros_typed : typed zeros.
  Proof.
    intros v; unfold fits, greatest, zeros. destruct (type_of p v) as [bits | bits]; cbn [least modulus]; [| lia].
    replace (2 ^ Zpos bits) with (2 * 2 ^ (Zpos bits - 1)) by (rewrite <- Z.pow_succ_r by lia; f_equal; lia).
    pose proof (Z.pow_pos_nonneg 2 (Zpos bits - 1)); lia.
  Qed.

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

  Hypothesis WellFormed : well_formed = true.

  Lemma function_well_formed id : let f := function_at p id in
    (forall node e, In e (edges f node) -> writable f (writes (statement e)) = true) /\
    (forall v, In v (locals f) -> is_variable v = true /\ is_global v = false) /\
    incl (parameters f) (locals f) /\ distinct (parameters f) = true /\ edges f (exit f) = [].
  Proof.
    intros f. assert (is_well_formed f = true) as H.
    { apply every_get_or; auto. }
    unfold is_well_formed in H; unpack; repeat apply conj; auto.
    - intros node e; apply forallb_in with (f := fun e => writable f (writes (statement e))). now apply every_get_or.
    - intros v I%(forallb_in _ _ _ H3); unpack. now destruct (is_global v).
    - intros v I%(forallb_in _ _ _ H2). now apply among_in.
    - now destruct (edges f (exit f)).
  Qed.

  Lemma stacked_change f s s' stack : stacked f s stack ->
    (forall v, is_global v = false -> ~ In v (locals (function_at p f)) -> s' v = s v) -> stacked f s' stack.
  Proof. destruct stack as [| []]; cbn; auto. intros [E ?] C; split; auto; intros; rewrite C; auto. Qed.

  Lemma step_in_order s s' : step p s s' -> in_order s -> in_order s'.
  Proof.
    assert (forall f vars v, writable f vars = true -> is_global v = false -> ~ In v (locals f) -> ~ In v vars) as Own
      by (intros f vars v W ? ? [_ []]%(writable_in _ _ _ W); congruence).
    intros [] (T & S & W); unfold in_order; cbn in *; try specialize (W _ eq_refl).
    - repeat apply conj; auto. intros ? [= <-]. eapply function_well_formed; eauto.
    - apply executes_receive in H as [xs R]. repeat apply conj; [eauto using receive_typed | | easy].
      apply (stacked_change _ _ _ _ S); eauto using receive_other.
    - repeat apply conj; eauto using receive_typed, overlay_typed, zeros_typed; [| easy]. intros v ? ?.
      rewrite (receive_other _ _ _ _ _ H), overlay_other; auto. now intros ?%function_well_formed.
    - destruct S as (E & ? & ? & S). repeat apply conj; [eauto using receive_typed, overlay_typed | | easy].
      apply (stacked_change _ _ _ _ S); intros. rewrite (receive_other _ _ _ _ _ H) by eauto.
      unfold overlay; destruct (amongP v (locals (function_at p g))); auto.
  Qed.

  Lemma reachable_in_order s : reachable p s -> in_order s.
  Proof. induction 1; eauto using step_in_order. repeat apply conj; easy || apply zeros_typed. Qed.
End Program.
