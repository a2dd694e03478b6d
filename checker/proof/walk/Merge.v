(** walk/merge.rs: hulls and loop invariants. *)

From Certanalyze Require Export Safety.

Section Rules.
  Context {L : layout} (p : problem) (w : walk).

  (** What [cases] have in common, with new symbols for [changing] and wherever they differ. *)
  Definition generalize (cases : list case) (changing : list Z) : option case :=
    match cases with
    | [] => None
    | Case at_ b _ :: others =>
        let? scope := common (scopes (knowledge w)) (map scope_of cases) in
        let changing := changing ++ flat_map (fun c => differences b (bound_in c)) others in
        require forallb (fun leaf => is_some (find b leaf) || is_ghost p leaf) changing in
        Some (Case at_ (refresh (clock w) changing b) scope)
    end.

  Definition join (cases : list case) (proofs : list (list Z)) (facts : list constraint) : option change :=
    let? joined := generalize cases [] in
    require match point_of joined with Node _ _ | OnEdge _ _ _ => true | _ => false end in
    require forallb (fun c => if same_point (point_of c) (point_of joined) then true else false) cases in
    require all2 (fun c => establish w c (read (bound_in c)) facts) cases proofs in
    let? facts := import_all (read (bound_in joined)) facts in
    just [Opening [point_of joined] (bound_in joined) (scope_of joined) facts].

  (** No symbol is newer than the clock; testing that spares proving it. *)
  Definition state_invariant (from : list case) (node : Z) (changing : list Z) (cases : list (list constraint)) : option change :=
    match generalize from changing with
    | Some (Case (Node c _) b scope) =>
        require forallb (fun binding => snd binding <=? clock w) (items b) in
        let? ats := match cases with [] => Some [] | _ => branches p (Node c node) end in
        let? ways := map_all (import_all (read b)) cases in
        Some (Change (map (Opening ats b scope) ways) []
                (AnInvariant {| base := Case (Node c node) b scope; generation := clock w; disjuncts := cases |}))
    | _ => None
    end.

  Definition include (c : case) (id position : Z) (proofs : list Z) : option change :=
    let? i := get (invariants w) id in
    require if same_point (point_of c) (point_of (base i)) then true else false in
    require contains (scopes (knowledge w)) (scope_of (base i)) (scope_of c) in
    require forallb (fun leaf => binds_to (bound_in (base i)) leaf (generation i)) (changed (bound_in (base i)) (bound_in c)) in
    require match point_of c with Node _ _ => true | _ => false end in
    let? goals := item (disjuncts i) position in
    require establish w c (read (bound_in c)) goals proofs in just [].

  (** ** Soundness *)

  Variables (last : walk) (n : nat).
  Hypothesis Setting : setting p last n w.

  Lemma contained outer inner : contains (scopes (knowledge w)) outer inner = true ->
    settled (scopes (knowledge last)) (clock w) outer /\ forall r, in_scope last inner r -> in_scope last outer r.
  Proof. apply contains_sound, Setting. Qed.

  Lemma generalize_settled cases changing general : generalize cases changing = Some general ->
    settled (scopes (knowledge last)) (clock w) (scope_of general).
  Proof. unfold generalize; intros; unpack. eapply contained, common_contains; eauto. now left. Qed.

  Lemma generalize_sound cases changing general c first r t : generalize cases changing = Some general -> In c cases ->
    inhabits p last (clock w) (scope_of c) (bound_in c) first r t ->
    inhabits p last (clock w + 1) (scope_of general) (bound_in general) first (extend r (clock w) t) t.
  Proof.
    unfold generalize; intros H In_ I; unpack; cbn [Cases.scope_of Cases.bound_in]. set (leaves := changing ++ _).
    destruct (inhabits_refresh _ _ _ _ _ _ _ _ leaves t I) as [? ? ? ? F M]; [apply I | easy |]. split; auto.
    - intros; eapply contained, F; auto. eapply common_contains; eauto using in_map.
    - intros leaf g G; apply M; revert G; rewrite !find_refresh; destruct (amongP leaf leaves) as [| N]; auto.
      destruct In_ as [<- |]; auto. intros G; apply (not_changed _ _ _ _ G). contradict N.
      apply in_or_app; right; apply in_flat_map; exists c; unfold differences; auto using in_or_app.
  Qed.

  Lemma join_sound cases proofs facts ch : join cases proofs facts = Some ch -> delivered p last n w ch ->
    forall c, In c cases -> case_safe p last n (clock w) c.
  Proof.
    unfold join, just; intros H [D _] c In_ first r t I; unpack.
    apply (forallb_in _ _ _ Heqb0) in In_ as P. destruct (same_point _ _) as [-> |]; [| easy].
    pose proof (generalize_sound _ _ _ _ _ _ _ Heqo In_ I) as J. eapply one_way; eauto.
    eapply import_all_sound; eauto; [eapply read_denotes, J |].
    assert (exists ids, establish w c (read (bound_in c)) facts ids = true) as [ids E].
    { clear - Heqb1 In_; revert proofs Heqb1; induction cases; destruct proofs, In_; cbn; try easy; intros; unpack; subst; eauto. }
    eapply (established _ _ _ _ _ _ _ _ _ _ _ _ _ _ Setting I E), read_denotes, I.
  Qed.

  Lemma state_invariant_sound from node changing cases ch : state_invariant from node changing cases = Some ch ->
    delivered p last n w ch -> exists i, states ch = AnInvariant i /\ invariant_right p last n i.
  Proof.
    unfold state_invariant; intros H [D _].
    destruct (generalize _ _) as [[[c ? | | |] b scope] |] eqn:G; try easy. apply generalize_settled in G.
    destruct (forallb _ _) eqn:Old; [| easy]. destruct (match cases with [] => _ | _ => _ end) as [ats |] eqn:B; [| easy].
    destruct (map_all _ _) as [ways |] eqn:W; [injection H as <- | easy]. eexists; split; [reflexivity |].
    intros facts r t In_ R T S Same Sat; cbn [base generation disjuncts point_of bound_in scope_of opens] in *.
    destruct cases; [easy |]. destruct (map_all_in _ _ _ _ W In_) as (way & Im & ?).
    assert (1 < clock w) by apply Setting.
    assert (inhabits p last (clock w + 1) scope b (r 1) (extend r (clock w) t) t) as I.
    { split; auto; try lia.
      - now apply extend_old.
      - intros g; unfold extend; now destruct (_ =? _).
      - intros r' A; apply (G r); auto. intros g ?; rewrite A by lia; now apply extend_old.
      - intros leaf g F. pose proof (forallb_in _ _ _ Old (find_items _ _ _ F)) as O; cbn in O. split; [lia |].
        unfold extend; destruct (Z.eqb_spec g (clock w)); auto. }
    eapply branches_safe; eauto; [apply Setting |]. eapply some_way; eauto.
    apply Exists_exists; exists way; split; auto. eapply import_all_sound; eauto. eapply read_denotes, I.
  Qed.

  Lemma include_sound c id position proofs ch : include c id position proofs = Some ch -> case_safe p last n (clock w) c.
  Proof.
    unfold include; intros H first r t I; unpack. destruct (same_point _ _) as [E |]; [| easy].
    assert (n = 0 \/ n = S (pred n))%nat as [N | N] by lia; rewrite N; [now destruct (point_of c) |]. rewrite E, <- (first_is _ _ _ _ _ _ _ _ I).
    apply Setting in Heqo. apply (proj1 (so_far _ _ _ _ Setting _ N) _ _ Heqo l); eauto using item_in; try apply I.
    - eapply contained; eauto. now apply I.
    - intros leaf g F ?; apply I, (not_changed _ _ _ _ F). intros C%(forallb_in _ _ _ Heqb1)%binds_to_find; congruence.
    - eapply established; eauto. eapply read_denotes, I.
  Qed.
End Rules.
