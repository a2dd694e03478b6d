(** Each rule of Calls.v is sound. *)

From Certanalyze Require Export Calls.

(** A contract's view of memory: the trackers that are not lost come from the callee, and the others from the caller. *)
Section Fates.
  Context {L : layout} (p : problem) (c : contract).
  Hypothesis WellFormed : trackers_well_formed p = true.

  Local Notation changed := (ghosts_where p (has_fate c Changed)).
  Local Notation described := (changed ++ kept_ghosts p c).

  Lemma described_late leaf : In leaf described -> first_ghost p <= leaf.
  Proof.
    unfold kept_ghosts; rewrite !in_app_iff; intros [| [| (id & tr & i & T & I & ->)%leaves_of_in]]; eauto using ghosts_where_late.
    destruct (_ && _); [destruct I as [<- | []] | easy]. eapply ghost_late; eauto.
  Qed.

  Lemma not_lost id tr : tracker_at p id = Some tr -> has_fate c Lost id tr = false ->
    (forall i, In i (ghosts tr) -> In (ghost p id i) described) /\
    forall owner, region_of id tr = Allocated owner -> In (ghost p owner OBJECT) described.
  Proof.
    intros T N; unfold kept_ghosts; split; [intros i I | intros owner E]; rewrite !in_app_iff.
    - rewrite !(ghosts_where_in _ _ _ _ _ T) by eauto using ghosts_range. unfold has_fate in *; destruct (fate_of _ _ _); auto; easy.
    - destruct (tracker_well_formed _ WellFormed _ _ T) as [R _]; rewrite E in R; cbn in R.
      destruct (tracker_at p owner) as [[site | | | |] |] eqn:O; try easy. do 2 right; apply leaves_of_in; exists owner, (Owner site), 0.
      unfold has_fate, fate_of in *; rewrite E in N; cbn. destruct (listed_fate c owner); cbn; auto; easy.
  Qed.

  Lemma after_call t m inner m1 t' : tracks p t m -> tracks p inner m1 -> unharmed (harm_of_call p (subject c)) m m1 ->
    (forall leaf, In leaf described -> t' leaf = inner leaf) ->
    (forall leaf, first_ghost p <= leaf -> ~ In leaf changed -> t' leaf = t leaf) ->
    named p t' (newest m1) /\
    forall id tr, tracker_at p id = Some tr -> lost_in_call p c id tr = false -> truthful p t' (expire (subject c) (newest m) m1) id tr.
  Proof.
    intros [N Outer] [_ Inner] [? Spared] New Old. assert (same_names p t t') as Names.
    { intros [| id] R; auto. apply Old, owner_ghosts; auto. cbn in R; destruct (tracker_at p id) eqn:T; [| easy]. eapply ghost_late; eauto. }
    split; [eauto using named_same |]. intros id tr T Stays. destruct (tracker_well_formed _ WellFormed _ _ T) as [R _].
    destruct (named_number _ _ _ _ N R) as (? & ? & _). unfold truthful; rewrite expire_older by now rewrite Names.
    unfold lost_in_call in Stays; destruct (has_fate c Lost id tr) eqn:IsLost.
    - rewrite Names by auto. eapply means_same; [eapply means_spared; eauto; now apply Outer |].
      intros i I%ghosts_range; apply Old; [eapply ghost_late; eauto; lia |]. rewrite (ghosts_where_in _ _ _ _ _ T I).
      unfold has_fate in *; now destruct (fate_of _ _ _).
    - destruct (not_lost _ _ T IsLost) as [Ghosts Name].
      replace (number_in p t' _) with (number_in p inner (region_of id tr)) by (destruct (region_of id tr); symmetry; cbn; auto).
      apply (means_same _ _ _ _ _ (Inner _ _ T)); auto.
  Qed.
End Fates.

Section Rules.
  Context {L : layout} (p : problem) (w last : walk) (n : nat).

  Lemma globals_in v : is_global p v = true -> In v (globals p).
  Proof. intros G; apply filter_In; split; auto. apply below_in. apply global_variable in G; unfold is_variable in G; lia. Qed.

  Lemma entry_inhabited k f others t : 1 < k -> ranged p t -> (forall r, in_scope last root r) ->
    inhabits p last (k + 1) root (at_entry p k f others) t (fun _ => t) t.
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

  Lemma call_steps f g arguments vars next s m stack now : step p (State f (Taking (Edge (Call g arguments vars) next)) s m stack) now ->
    exists s', now = State g (At (entry (function_at p g))) s' m (Frame f next vars s m :: stack) /\
      map s' (parameters (function_at p g)) = map (eval s) arguments /\ forall v, ~ In v (locals (function_at p g)) -> s' v = s v.
  Proof. inversion 1; subst; [easy | eauto using entered]. Qed.

  Lemma exit_steps f s m stack now : step p (State f (At (exit (function_at p f))) s m stack) now ->
    exists g next vars before at_call rest s', stack = Frame g next vars before at_call :: rest /\
      now = State g (At next) s' (expire f (newest at_call) m) rest /\
      receive p (overlay (locals (function_at p f)) before s) vars (map s (results (function_at p f))) s'.
  Proof.
    inversion 1; subst; [| eauto 10]. destruct (function_well_formed p WellFormed f) as (_ & _ & _ & _ & E).
    match goal with H : In _ _ |- _ => now rewrite E in H end.
  Qed.

  Lemma descend_sound c outer site next callee arguments vars ch :
    edge_at p (point_of c) = Some (outer, site, Edge (Call callee arguments vars) next) ->
    descend p w c outer site next callee arguments vars = Some ch -> delivered p last n w ch -> case_safe p last n (clock w) c.
  Proof.
    unfold descend, just; intros E H [D _] first r t I; unpack. apply (edge_safe _ _ WellFormed _ _ _ _ _ _ _ E).
    intros s m stack A T C O; apply safe_by_steps; try easy. intros now (s' & -> & P & Same)%call_steps O'.
    destruct (function_well_formed p WellFormed callee) as (_ & Locals & Sub & _).
    eassert (goal p last n (Node (Called outer site next vars callee) _) first (lift p s' t)) as G;
      [| apply G; cbn; eauto using tracks_lift].
    eapply (one_way _ _ _ _ _ _ _ _ _ _ _ _ _ D); [eapply inhabits_write; eauto; apply O' | lia |].
    apply equalities_hold. rewrite symbols_written, P by (intros; now apply Locals, Sub).
    symmetry; eapply forms_of_exprs_sound; eauto using variables_denote.
  Qed.

  Lemma at_exit_point c context : at_exit p c = Some context -> point_of c = Node context (exit (body p context)).
  Proof. unfold at_exit; intros; unpack. f_equal; lia. Qed.

  Lemma survives_return f mark t m id tr : truthful p t m id tr -> expiring p (function_at p f) id tr = false ->
    truthful p t (expire f mark m) id tr.
  Proof.
    unfold truthful; cbn [objects expire]; generalize (objects m (number_in p t (region_of id tr))); intros b M Stays.
    destruct (lives b) as [| | | g] eqn:Life; auto. destruct (Z.eqb_spec g f) as [-> |]; auto. destruct (_ <? _); auto.
    destruct tr as [site | | | |]; try exact M. cbn in *; intros Alive%M; rewrite Life in Alive.
    destruct (among site (automatic p)); [| easy]. destruct Alive as (? & [= <-] & ?%among_in). cbn in Stays; congruence.
  Qed.

  Lemma come_back_sound c ch : come_back p w c = Some ch -> delivered p last n w ch -> case_safe p last n (clock w) c.
  Proof.
    unfold come_back, just; intros H [D _] first r t I. destruct (at_exit p c) as [context |] eqn:E; [| easy].
    rewrite (at_exit_point _ _ E). intros s m stack A T C O; apply safe_by_steps; try easy.
    intros now (g & next & vars & before & at_call & rest & s' & -> & -> & R)%exit_steps O'.
    destruct context as [| | around site back targets f]; [easy .. |]. unpack.
    destruct C as (? & ? & ? & [= -> -> -> <- <- <-] & C). destruct O as [_ (_ & _ & _ & [? W%(edge_writable p WellFormed)] & _) _ _ _ _].
    cbn [function_in] in *. apply (tracks_lift _ WellFormed s') in T.
    edestruct (inhabits_drop p last WellFormed) with (t := lift p s' t) (s := s') (m := expire f (newest at_call) m) as (t' & I' & ? & ?);
      [| easy | apply T | | eassert (goal p last n (Node _ _) first t') as G; [eapply (one_way _ _ _ _ _ _ _ _ _ _ _ _ _ D I') | now apply G]].
    - eapply inhabits_write; eauto using inhabits_unbind; [apply O' |].
      intros v ?; rewrite find_unbind; destruct (amongP v (locals (function_at p f))); [easy |]; intros.
      now rewrite (receive_other _ _ _ _ _ _ R), overlay_other.
    - intros; apply survives_return; auto. now apply T.
    - lia.
    - apply equalities_hold. rewrite symbols_written by (intros; eapply writable_in; eauto).
      rewrite (receive_map _ _ _ _ _ R) by eauto using writable_distinct.
      symmetry; eapply map_all_map; eauto. eapply variables_denote; eauto.
  Qed.

  Lemma twice_old s t v : is_variable p v = true -> twice p s t (old p v) = s v.
  Proof.
    intros V; unfold twice. replace (original p (old p v)) with v; [now rewrite V |].
    unfold original, old, is_variable in *. destruct (_ && _) eqn:? in |- *; lia.
  Qed.

  Lemma state_contract_sound c ch : state_contract p w c = Some ch -> delivered p last n w ch ->
    states ch = AContract c /\ (get (contracts last) (size (contracts w)) = Some c -> contract_right p last n c).
  Proof.
    unfold state_contract; intros H [D _]; unpack. split; auto; intros Last s m t stack now O T Pre Ret.
    replace f with (function_at p (subject c)) in * by (unfold function_at, get_or; now rewrite Heqo).
    eassert (inhabits p last (clock w + 1) root (at_entry p _ (function_at p (subject c)) (concat l ++ map (old p) (remembered c))) _ _ (twice p s t)) as I
      by (apply entry_inhabited; [apply Setting | apply ranged_twice, O | apply Setting]).
    eassert (goal p last n (Node (Under _ _) _) _ _) as G; [eapply (one_way _ _ _ _ _ _ _ _ _ _ _ _ _ D I); [lia |] |].
    - apply Forall_app; split; [eapply import_all_sound; eauto; eapply read_if_denotes; [apply I | easy] |]. apply equalities_hold.
      rewrite (map_all_map _ _ s _ _ Heqo2), map_map by (eapply variables_denote; eauto). apply map_ext_in; intros v In_.
      destruct (map_all_in _ _ _ _ Heqo2 In_) as (? & V & _). unfold read_variable, read_if in V; unpack.
      rewrite value_symbol; now apply twice_old.
    - apply G; auto; [eapply tracks_same; eauto using tracking_well_formed, twice_ghost |]. cbn; rewrite Last; now intros ? [= <-].
  Qed.

  Lemma fulfil_sound c position proofs ch : fulfil p w c position proofs = Some ch -> case_safe p last n (clock w) c.
  Proof.
    unfold fulfil; intros H first r t I; unpack. rewrite (at_exit_point _ _ Heqo). intros s m stack A T C O.
    assert (forall leaf, binds_to (bound_in c) leaf 1 = true -> t leaf = first leaf) as Same
      by (intros leaf [_ <-]%binds_to_find%(matching _ _ _ _ _ _ _ _ I); now rewrite (first_is _ _ _ _ _ _ _ _ I)).
    apply Setting in Heqo0. apply (C _ Heqo0 s m t); auto; [intros leaf ?%(forallb_in _ _ _ Heqb); auto |].
    apply Exists_exists; exists l; split; eauto using item_in. eapply established; eauto.
    eapply read_if_denotes; [apply I |]. intros leaf; cbn; destruct (is_old p leaf); auto.
  Qed.

  Lemma seen_denotes b vars forms r outside inner : denotes (read_variable p b) r outside ->
    (forall v, is_global p v = true -> inner v = outside v) -> map (value r) forms = map inner vars ->
    denotes (seen p b vars forms) r inner.
  Proof.
    intros D G P leaf form; unfold seen; destruct (is_global p leaf) eqn:E; [rewrite G; auto | now apply passed_denotes].
  Qed.

  Lemma use_contract_sound c id proofs ch : use_contract p w c id proofs = Some ch -> delivered p last n w ch ->
    case_safe p last n (clock w) c.
  Proof.
    unfold use_contract, just; intros H [D _] first r t I. destruct (get _ _) as [stated |] eqn:Get; [| easy].
    destruct (edge_at _ _) as [[[context site] [[| | | | | | callee arguments vars | | | |] next]] |] eqn:E; unpack.
    apply Z.eqb_eq in Heqb as ->. set (f := function_at p (subject stated)) in *. set (changed := ghosts_where p _) in *.
    apply (edge_safe _ _ WellFormed _ _ _ _ _ _ _ E). intros s m stack A T C O.
    assert (n = 0 \/ n = S (pred n))%nat as [-> | N] by lia; [easy |]. rewrite N; split; [easy |]. intros now St.
    pose proof (step_in_order p WellFormed _ _ St O) as O0. apply call_steps in St as (s0 & -> & P & Same). fold f in P, Same.
    assert (forall v, is_global p v = true -> ~ In v (locals f)) as Global
      by (intros v G [_ ?]%(function_well_formed p WellFormed); congruence).
    assert (forall r', agree_below (clock w) r r' -> denotes (seen p (bound_in c) (parameters f) l) r' s0) as Before.
    { intros r' ?; apply seen_denotes with s; eauto using variables_denote.
      rewrite P; eapply forms_of_exprs_sound; eauto using variables_denote. }
    apply Setting in Get. apply (proj2 (so_far _ _ _ _ Setting _ N) _ _ Get s0 m t); auto.
    { eapply established; eauto. intros leaf form; destruct (is_variable p leaf) eqn:V; [rewrite agrees_twice by auto; now apply Before |].
      eapply read_if_denotes; [apply I |]. intros; symmetry; apply twice_ghost; lia. }

    (* The callee is at its exit, in [s1] and [m1]. [s2] has the caller's locals back, and [s3] the results. *)
    intros s1 m1 t1 leaving O1 A1 T1 Frame Post. apply safe_by_steps; try easy.
    intros now (? & ? & ? & ? & ? & ? & s3 & [= <- <- <- <- <- <-] & -> & R)%exit_steps O3. fold f in R.
    destruct O1 as [Typed (Others & Unharmed & _ & [? W%(edge_writable p WellFormed)] & ? & _) _ _ _ _]. cbn in Typed, Others.
    set (s2 := overlay (locals f) s s1) in *. set (t2 := overlay changed t1 (lift p s2 t)).
    destruct (with_ghosts p (lift p s2 t) t2) as [Ranged A2]; [intros leaf ?; apply overlay_other; intros ?%ghosts_where_late; lia |].
    specialize (A2 s2 (agrees_lift _ _ _)). unfold unchanging in Frame.
    assert (forall leaf, In leaf (changed ++ kept_ghosts p stated) -> t2 leaf = t1 leaf) as Described.
    { intros leaf In_; pose proof (described_late p stated (tracking_well_formed p WellFormed) leaf In_). unfold t2, overlay; destruct (amongP leaf changed); auto.
      rewrite lift_ghost, Frame, twice_ghost; auto. rewrite !in_app_iff in *; tauto. }
    eassert (inhabits p last _ _ (refresh (clock w) (may_write stated ++ changed) (bound_in c)) first _ t2) as I2.
    { apply (inhabits_refresh _ _ _ _ _ _ _ _ _ _ I); [apply Ranged, ranged_lift, I; now apply overlay_typed |].
      intros v _ _; rewrite in_app_iff; intros Stays. unfold t2, lift; rewrite overlay_other by tauto.
      destruct (is_variable p v) eqn:V; auto. rewrite A by auto.
      unfold s2, overlay; destruct (amongP v (locals f)); auto. destruct (is_global p v) eqn:G; auto.
      rewrite <- A1, Frame, agrees_twice; auto. apply in_or_app; left; apply filter_In; split; [now apply globals_in |].
      destruct (amongP v (may_write stated)); tauto. }
    eassert (inhabits p last _ _ (refresh (clock w + 1) vars _) first _ (lift p s3 t2)) as I3.
    { apply (inhabits_write _ _ _ _ _ _ _ _ _ s2 s3 I2); [auto | apply O3 | eauto using receive_other]. }
    destruct (after_call p stated (tracking_well_formed p WellFormed) t m t1 m1 (lift p s3 t2)) as [Named Truthful]; auto.
    { intros leaf In_; rewrite lift_ghost; eauto using described_late, tracking_well_formed. }
    { intros; unfold t2; now rewrite lift_ghost, overlay_other, lift_ghost. }
    destruct (inhabits_drop p last WellFormed _ _ _ _ _ _ s3 (expire _ _ _) _ I3 (agrees_lift _ _ _) Named Truthful) as (t4 & I4 & ? & ?).
    apply safe_less; rewrite <- N.
    eassert (goal p last n (Node _ _) first _) as G; [eapply (some_way _ _ _ _ _ _ _ _ _ _ _ _ D I4); [lia | | now left] | now apply G].
    apply Exists_exists in Post as (facts & In_ & Sat). destruct (map_all_in _ _ _ _ Heqo0 In_) as (way & Im & ?).
    apply Exists_exists; exists way; split; auto. eapply import_all_sound; eauto.
    intros leaf form; unfold is_old; destruct (is_variable p leaf) eqn:V; cbn [negb andb]; [| destruct (is_variable p (original p leaf)) eqn:Old].
    - rewrite A1 by auto. apply seen_denotes with s2; [eapply variables_denote; eauto | intros; unfold s2; rewrite overlay_other; auto |].
      rewrite symbols_written by (intros; eapply writable_in; eauto). eauto using receive_map, writable_distinct.
    - unfold twice; rewrite Old. apply Before. intros ? ?; rewrite !extend_old by lia; auto.
    - eapply read_if_denotes; [eapply matches_agree; [apply I2 | auto] |]. intros ? ?%among_in; auto.
  Qed.
End Rules.
