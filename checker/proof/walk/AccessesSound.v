(** Each rule of Accesses.v is sound. *)

From Certanalyze Require Export Accesses.

Section Rules.
  Context {L : layout} (p : problem) (w last : walk) (n : nat).
  Hypothesis Setting : setting p last n w.
  Let WellFormed := program_well_formed _ _ _ _ Setting.
  Let Tracking := tracking_well_formed p WellFormed.

  Lemma initial_sound c id ch : initial p w c id = Some ch -> delivered p last n w ch -> case_safe p last n (clock w) c.
  Proof.
    unfold initial, just; intros H [D _] first r t I. destruct (tracker_at p id) as [tr |] eqn:T; [| easy].
    destruct (same_point _ _) as [E |]; [| easy]. destruct (region_of id tr) as [number |] eqn:Home; [| easy].
    destruct (static p number) as [it |] eqn:It; [| easy]. destruct (initial_values it tr) as [values |] eqn:V; unpack.
    rewrite E in *; intros s m stack A [N M] C O. pose proof (at_origin _ _ O C eq_refl) as Origin; cbn in Origin.
    set (leaves := map _ values) in D. set (t' := overlay leaves (fun leaf => match lookup values (index_of p leaf) with Some x => x | None => 0 end) t).
    assert (forall i x, In (i, x) values -> 0 <= i < 16 /\ t' (ghost p id i) = match lookup values i with Some x => x | None => 0 end) as New.
    { intros i x In_. pose proof (forallb_in _ _ _ Heqb In_) as R%among_in%ghosts_range. split; auto.
      unfold t'; rewrite overlay_in by exact (in_map _ _ _ In_). now rewrite (proj2 (ghost_parts p id i R)). }
    assert (forall leaf, ~ In leaf (ghosts_where p (fun other _ => other =? id)) -> t' leaf = t leaf) as Same.
    { intros leaf Not; apply overlay_other; intros ([i x] & <- & In_%(forallb_in _ _ _ Heqb)%among_in)%in_map_iff.
      apply Not; eapply ghosts_where_in; eauto using ghosts_range, Z.eqb_refl. }
    destruct (with_ghosts p t t') as [Ranged A']; [intros leaf ?; apply Same; intros ?%ghosts_where_late; lia |].
    assert (same_names p t t') as Names by (intros [] ?; cbn; auto using owner_ghosts).
    eassert (goal p last n (Node _ _) first t') as G; [eapply (one_way _ _ _ _ _ _ _ _ _ _ _ _ _ D) | apply G; auto].
    - apply (inhabits_refresh _ _ _ _ _ _ _ _ _ _ I); [apply Ranged, I | intros; now apply overlay_other].
    - lia.
    - apply Forall_map, Forall_forall; intros [i x] [_ ?]%New. now rewrite holds_eq, value_symbol, extend_new.
    - split; [eauto using named_same |]. intros other tr' T'; destruct (Z.eq_dec other id) as [-> |].
      + replace tr' with tr by congruence. unfold truthful; rewrite Home, Origin; cbn [number_in objects first_memory]; rewrite It.
        apply (initial_values_sound _ _ _ _ _ V). intros i x Found. now rewrite (proj2 (New _ _ (lookup_in _ _ _ Found))), Found.
      + apply truthful_same with t; auto. intros i R%ghosts_range; apply Same. rewrite (ghosts_where_in _ _ _ _ _ T' R); lia.
  Qed.

  Lemma tell_apart_sound c a b fact ch : tell_apart p w c a b fact = Some ch -> case_safe p last n (clock w) c.
  Proof.
    unfold tell_apart; intros H first r t I; unpack. apply untracked; intros m [(_ & _ & Apart) _].
    pose proof (Forall_inv (entailed _ _ _ _ _ _ _ _ _ _ _ _ Setting I Heqb0)) as Same%holds_eq. pose proof (read_denotes _ _ _ _ (matching _ _ _ _ _ _ _ _ I)) as D.
    rewrite (D _ _ Heqo), (D _ _ Heqo0) in Same. apply (Apart (Allocated a) (Allocated b)) in Same as [= ->]; auto; lia.
  Qed.

  (** The usual start for a memory statement: it is enough to show that the state after it is in a safe case. *)
  Lemma memory_safe c context site op vars next first t : edge_at p (point_of c) = Some (context, site, Edge (Memory op vars) next) ->
    (forall s m s' m', agrees p t s -> tracks p t m -> constants_kept p m -> typed p s' ->
       In (Edge (Memory op vars) next) (all_edges (body p context)) -> (forall v, In v vars -> is_variable p v = true) ->
       (forall v, ~ In v vars -> s' v = s v) -> performs p (function_in p context) m (map_access (eval s) op) (map s' vars) m' ->
       exists t', agrees p t' s' /\ tracks p t' m' /\ goal p last n (Node context next) first t') ->
    goal p last n (point_of c) first t.
  Proof.
    intros E H; apply (edge_safe _ _ WellFormed _ _ _ _ _ _ _ E). intros s m stack A T C O; apply safe_by_steps; try easy.
    intros now St O'. inversion St as [| ? ? ? ? ? s' m' ? X | |]; subst. inversion X as [| | | | | | ? ? xs ? ? P R | | |]; subst.
    pose proof (on_an_edge _ _ O _ eq_refl) as In_. pose proof (edge_writable p WellFormed _ _ In_) as W.
    rewrite <- (receive_map _ _ _ _ _ R) in P by eauto using writable_distinct.
    destruct (H s m s' m') as (t' & ? & ? & G); eauto using receive_other; [exact (has_constants _ _ O) | apply O' |].
    intros; eapply writable_in; eauto.
  Qed.

  Lemma scatter_sound c low high proofs ch : scatter p w c low high proofs = Some ch -> delivered p last n w ch ->
    case_safe p last n (clock w) c.
  Proof.
    unfold scatter, just; intros H [D _] first r t I.
    destruct (edge_at _ _) as [[[context site] [[| | | | | | | op vars | | |] next]] |] eqn:E; try easy.
    destruct (evaluate _ op) as [a |] eqn:Ev; [| easy]. destruct (entail _ _ _ _) eqn:G; unpack. eapply entailed in G; eauto.
    apply (memory_safe _ _ _ _ _ _ _ _ E); intros s m s' m' A T _ Typed _ _ Same P. apply (tracks_lift _ WellFormed s') in T.
    injection (evaluate_sound _ r s _ _ (variables_denote _ _ _ _ _ _ _ _ _ _ I A (agree_refl _ _)) Ev) as _ Object _ _.
    apply performs_affects with (span := None) in P as Aff; [| easy].
    cbn [act object map_access] in Aff; rewrite harm_of_map, <- Object in Aff.
    edestruct (inhabits_suffer p last WellFormed) with (t := lift p s' t) (s := s') (4 := Aff) as (t' & I' & ? & ?);
      [eapply inhabits_write with (vars := vars); eauto | easy | easy | | exists t'; do 2 (split; auto); eapply (one_way _ _ _ _ _ _ _ _ _ _ _ _ _ D I'); auto].
    intros id tr [R _]%(tracker_well_formed _ Tracking) Stays Hit; cbn [object map_access] in Hit.
    enough (exposed p low high (region_of id tr) = true) as Exposed by (cbn beta in Stays; now rewrite Exposed in Stays).
    clear Stays; destruct T as [(_ & N & _) _]; unfold exposed, device in *.
    destruct (region_of id tr); [| apply N in R]; cbn [number_in] in Hit; destruct high; autorewrite with forms in G;
      try destruct ((_ <=? size _) && _) eqn:?; lia.
  Qed.

  Lemma locate_sound c b a results home span proofs located k bound first r t0 t f m m' :
    locate p w c b a results home span proofs = Some located -> inhabits p last k (scope_of c) bound first r t0 ->
    tracks p t m -> (forall leaf, first_ghost p <= leaf -> value r (current w (bound_in c) leaf) = t leaf) ->
    performs p f m (map_access (value r) a) (map (value r) results) m' ->
    (forall site, act a = Allocate site -> In site (sites_in (function_at p f))) ->
    is_region p home = true /\
    exists o, Forall (effect_right p r m' home (current w (bound_in c)) o) located /\
      if is_new a then o = newest m + 1 /\ newest m' = o /\ exists id, home = Allocated id /\ existsb (keeps id) located = true
      else o = value r (object a) /\ o = number_in p t home /\
           forall x, value r (offset a) <= x < value r (offset a) + value r (count a) -> in_span span x.
  Proof.
    unfold locate; intros H I T Current P Site. destruct (is_region p home) eqn:R; [split; auto | easy]. destruct (is_new a) eqn:New; unfold is_new in New.
    - unfold map_access in P; destruct (act a) as [site | | | | | | | | |]; try easy. destruct home as [| id], results as [| new []]; try easy.
      destruct (tracker_at p id) as [[mine | | | |] |] eqn:Mine; unpack. apply Z.eqb_eq in Heqb0 as ->.
      inversion P; subst. exists (newest m + 1); split.
      + constructor; auto. destruct T as [(? & _) _]. split; [cbn [learned]; autorewrite with forms; lia |].
        intros ? [= <-]; exists (Owner site); repeat split; auto. cbn; rewrite Z.eqb_refl; cbn. destruct (among _ _); eauto.
      + repeat split; exists id; cbn. now rewrite Z.eqb_refl.
    - assert (located = [] /\ Forall (holds r) (eq (object a) (number_of p (current w (bound_in c)) home) :: span_goals a span)) as [-> G].
      { destruct (act a); try easy; destruct (match home with Static _ => true | _ => _ end); try easy;
          destruct (entail _ _ _ _) eqn:G; unpack; eauto using entailed. }
      apply Forall_cons_iff in G as [Same%holds_eq G]. rewrite (number_of_sound _ _ _ t) in Same by auto.
      eexists; repeat split; auto. destruct span as [[] |]; [| easy]. unfold span_goals in G; arithmetic G; cbn; lia.
  Qed.

  Lemma renewed_ghost b effects id i : 0 <= i < 16 -> renewed p w b effects (ghost p id i) =
    match List.find (keeps id) effects with Some e => assign (assigned e) (ghosts_of p (current w b) id) i | None => current w b (ghost p id i) end.
  Proof. unfold renewed; now intros [-> ->]%(ghost_parts p id). Qed.

  Lemma found_keeper id effects e : List.find (keeps id) effects = Some e -> In e effects /\ kept e = Some id.
  Proof. unfold keeps; intros [? K]%find_some; split; auto. destruct (kept e); [f_equal; lia | easy]. Qed.

  Lemma no_keeper id effects : List.find (keeps id) effects = None -> existsb (keeps id) effects = false.
  Proof. induction effects as [| e]; cbn; auto. now destruct (keeps id e). Qed.

  Lemma not_renewed b effects leaf : first_ghost p <= leaf -> ~ In leaf (flat_map (assigned_leaves p) effects) ->
    renewed p w b effects leaf = current w b leaf.
  Proof.
    unfold renewed, assign, ghosts_of; intros ? N. destruct (List.find _ _) as [e |] eqn:F; auto. apply found_keeper in F as [? K].
    destruct (lookup _ _) eqn:Found; [| now rewrite ghost_whole]. destruct N; apply in_flat_map; exists e; split; auto.
    unfold assigned_leaves; rewrite K; apply filter_In; split; [| lia].
    apply in_map_iff; eexists; split; [| eapply lookup_in; eauto]. apply ghost_whole.
  Qed.

  (** With the renewed ghosts [t'], the trackers that are not dropped tell the truth. *)
  Lemma renewed_sound r b effects home o (new : bool) h span t m t' m' : tracks p t m -> is_region p home = true ->
    (forall leaf, first_ghost p <= leaf -> value r (current w b leaf) = t leaf /\ t' leaf = value r (renewed p w b effects leaf)) ->
    Forall (effect_right p r m' home (current w b) o) effects -> affects p h span (fun n => new = false /\ n = o) m m' ->
    (if new then o = newest m + 1 /\ newest m' = o /\ exists id, home = Allocated id /\ existsb (keeps id) effects = true
     else o = number_in p t home) ->
    named p t' (newest m') /\
    forall id tr, tracker_at p id = Some tr ->
      (region_of id tr = home -> existsb (keeps id) effects = false -> new = false /\ suffers h span tr = false) -> truthful p t' m' id tr.
  Proof.
    intros T R Leaves Right Aff Located.
    assert (forall id tr, tracker_at p id = Some tr ->
      existsb (keeps id) effects = false /\ (forall i, 0 <= i < 16 -> t' (ghost p id i) = t (ghost p id i)) \/
      region_of id tr = home /\ means p tr (objects m' o) (fun i => t' (ghost p id i)) /\ (is_owner tr = true -> t' (ghost p id OBJECT) = o)) as Cases.
    { intros id tr Mine. assert (forall i, 0 <= i < 16 -> first_ghost p <= ghost p id i) as Late by (intros; eapply ghost_late; eauto; lia).
      pose proof (fun i Range => Leaves _ (Late i Range)) as Value. pose proof (renewed_ghost b effects id) as Form.
      destruct (List.find _ effects) as [e |] eqn:F; [right | left].
      - apply found_keeper in F as [In_ K]. destruct (proj2 (Forall_in _ _ _ Right In_) _ K) as (tr' & ? & ? & M & Name).
        replace tr' with tr in * by congruence. split; auto; split.
        + apply (means_same _ _ _ _ _ M); intros i Range%ghosts_range. now rewrite (proj2 (Value i Range)), Form.
        + rewrite (proj2 (Value 0 ltac:(lia))), Form by lia; auto.
      - split; [now apply no_keeper |]. intros i Range; destruct (Value i Range) as [<- ->]; now rewrite Form. }
    assert (forall other, is_region p other = true -> number_in p t' other = if same_region other home then o else number_in p t other) as Names.
    { intros [number | id] Region; [destruct (same_region _ _) as [<- |]; auto; destruct new; [now destruct Located as (_ & _ & ? & ? & _) | auto] |].
      cbn [is_region number_in] in *. destruct (tracker_at p id) as [[] |] eqn:Mine; try easy.
      destruct (Cases _ _ Mine) as [[None_ Same] | (E & _ & Name)], (same_region _ _) as [<- |]; auto; try easy; [| apply Same; lia].
      rewrite Same by lia. destruct new; auto. destruct Located as (_ & _ & ? & [= <-] & ?); congruence. }
    split.
    - destruct new; [destruct Located as (-> & -> & id & -> & _); eapply named_anew; eauto; apply T |].
      apply named_same with t (newest m); [apply T | | apply Aff]. intros other ->%Names. now destruct (same_region _ _) as [-> |].
    - intros id tr Mine Stays. destruct (tracker_well_formed _ Tracking _ _ Mine) as [Region _]. unfold truthful; rewrite Names by auto.
      destruct (Cases _ _ Mine) as [[None_ Same] | (E & M & _)]; [| now destruct (same_region _ _)].
      assert (truthful p t m' id tr) as M.
      { apply (truthful_affected _ Tracking _ _ _ _ _ _ _ _ T Aff Mine). intros [-> Hit]; apply Stays; auto. apply T; auto; congruence. }
      destruct (same_region _ _) as [E |]; [destruct (Stays E None_) as [-> _]; rewrite Located, <- E |];
        apply (means_same _ _ _ _ _ M); eauto using ghosts_range.
  Qed.

  Lemma on_object_sound c home span proofs rules ch : on_object p w c home span proofs rules = Some ch -> delivered p last n w ch ->
    case_safe p last n (clock w) c.
  Proof.
    unfold on_object, just; intros H [D _] first r t I.
    destruct (edge_at _ _) as [[[context site] [[| | | | | | | op vars | | |] next]] |] eqn:E; try easy.
    destruct (map_all (ghosts_around p) _) as [read_leaves |]; [| easy]. set (b := refresh (clock w) _ _) in H.
    destruct (evaluate _ op) as [a |] eqn:Ev; [| easy]. destruct (map_all _ rules) as [by_rules |] eqn:Rules; [| easy].
    destruct (locate _ _ _ _ _ _ _ _ _) as [located |] eqn:Located; [| easy]. set (effects := located ++ by_rules) in H.
    destruct (distinct _); [| easy]. destruct (forallb _ _) eqn:Old; [| easy]. apply some_inj in H as <-. cbn [opens] in D.
    apply (memory_safe _ _ _ _ _ _ _ _ E); intros s m s' m' A T Constants Typed In_ Vars Same P.

    (* [r1] has the results and the ghosts that are first read, and [r2] the renewed ghosts too. *)
    set (r1 := extend r (clock w) (lift p s' t)). set (new := renewed p w (bound_in c) effects) in *.
    set (leaves := flat_map _ effects) in *. set (t2 := overlay leaves (fun leaf => value r1 (new leaf)) (lift p s' t)).
    set (r2 := extend r1 (clock w + 1) t2).
    assert (inhabits p last (clock w + 1) (scope_of c) b first r1 (lift p s' t)) as I1
      by (eapply inhabits_write; eauto; intros v ? ? ?; rewrite in_app_iff; auto).
    assert (forall leaf, In leaf leaves -> first_ghost p <= leaf) as Late.
    { intros leaf (e & _ & Assigned)%in_flat_map; unfold assigned_leaves in Assigned. destruct (kept e); [apply filter_In in Assigned; lia | easy]. }
    destruct (with_ghosts p (lift p s' t) t2) as [Ranged A2]; [intros leaf ?; apply overlay_other; intros ?%Late; lia |].
    eassert (inhabits p last _ _ (refresh _ leaves b) first r2 t2) as I2
      by (apply (inhabits_refresh _ _ _ _ _ _ _ _ _ _ I1); [apply Ranged, I1 | intros; now apply overlay_other]).
    assert (agree_below (clock w) r r2) as Agree by (intros ? ?; unfold r2, r1; now rewrite !extend_old by lia).
    assert (r2 (clock w) = lift p s' t) as Results by (unfold r2, r1; now rewrite extend_old, extend_new by lia).
    assert (forall leaf, first_ghost p <= leaf -> value r2 (current w (bound_in c) leaf) = t leaf) as Current.
    { intros leaf ?; unfold current; rewrite value_symbol. destruct (find _ leaf) eqn:F; [| rewrite Results; now apply lift_ghost].
      apply I in F as []; now rewrite Agree. }
    assert (forall leaf, first_ghost p <= leaf -> t2 leaf = value r2 (new leaf)) as Renewed.
    { intros leaf ?; unfold t2, overlay; destruct (amongP leaf leaves) as [Assigned |].
      - symmetry; apply (older_value (clock w + 1)); [apply extend_old | exact (forallb_in _ _ _ Old Assigned)].
      - unfold new; now rewrite not_renewed, Current, lift_ghost. }
    pose proof (evaluate_sound _ r2 s _ _ (variables_denote _ _ _ _ _ _ _ _ _ _ I A Agree) Ev) as Evaluated. rewrite <- Evaluated in P.
    replace (map s' vars) with (map (value r2) (map (symbol (clock w)) vars)) in P
      by (rewrite map_map; apply map_ext_in; intros; rewrite value_symbol, Results; apply agrees_lift; auto).
    injection Evaluated as Action _ _ _.
    destruct (locate_sound _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ _ Located I2 T Current P) as (R & o & Right & Where).
    { intros it Is; apply in_flat_map; eexists; split; [exact In_ |]. rewrite Is in Action. destruct op as [[] ? ? ?]; inversion Action; now left. }
    assert (Forall (effect_right p r2 m' home (current w (bound_in c)) o) effects) as AllRight.
    { apply Forall_app; split; auto. apply Forall_forall; intros e Among.
      destruct (map_all_from _ _ _ _ Rules Among) as ([it ids] & Found). destruct (import _ _); [| easy].
      destruct (effect_of _ _ _ _ _ _ _) eqn:Effect; [| easy]. destruct (entail _ _ _ ids) eqn:Goals; [injection Found as -> | easy].
      eapply effect_of_sound; eauto using entailed. intros New; rewrite New in Where; tauto. }
    edestruct (renewed_sound r2 (bound_in c) effects home o (is_new a) (harm_of_action (act op)) span t m t2 m') as [Named Truthful]; auto.
    { unfold is_new, map_access in *. destruct (act a) eqn:Is; [inversion P; [apply affects_create | easy] | ..];
        destruct Where as (-> & _ & Span); destruct (performs_affects _ _ _ _ _ _ span P Span) as [? Aff]; cbn [act object] in Aff;
        rewrite Action, harm_of_map in Aff; (split; auto); intros other ?%Aff; tauto. }
    { destruct (is_new a); [| tauto]. destruct Where as (? & ? & id & ? & Keeps); repeat split; auto; exists id.
      unfold effects; now rewrite existsb_app, Keeps. }
    edestruct (inhabits_drop p last WellFormed) with (1 := I2) (s := s') (3 := Named) as (t' & I' & ? & ?);
      [auto | | exists t'; do 2 (split; auto); eapply (one_way _ _ _ _ _ _ _ _ _ _ _ _ _ D I'); [lia |]].
    - intros id tr Mine Stays; apply Truthful; auto. intros Home None_; cbn beta in Stays. rewrite None_ in Stays.
      destruct (same_region _ _); [now apply orb_false_elim | easy].
    - apply Forall_flat_map, Forall_forall; intros e Among; apply Forall_app; split; [apply (Forall_in _ _ _ AllRight Among) |].
      apply Forall_map, Forall_forall; intros leaf ?. rewrite holds_eq, value_symbol. unfold r2 at 1; rewrite extend_new.
      apply Renewed, Late, in_flat_map; eauto.
  Qed.
End Rules.
