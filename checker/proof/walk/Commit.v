(** [commit] keeps the facts true, and the cases that it leaves open cover those that were. *)

From Certanalyze Require Export Safety.

Lemma close_all_sound ids : forall cases rest id c, close_all cases ids = Some rest -> find cases id = Some c ->
  In id ids \/ find rest id = Some c.
Proof.
  induction ids; cbn; intros cases rest id c H F; unpack; auto. destruct (Z.eq_dec id a); auto.
  apply (IHids _ _ id c) in H; [tauto | rewrite find_delete; now destruct (Z.eqb_spec id a)].
Qed.

Lemma number_all_sound new : forall cases made all next, number_all cases made new = Some (all, next) ->
  forall c, In c new \/ (exists id, find cases id = Some c) -> exists id, find all id = Some c.
Proof.
  induction new; cbn; intros cases made all next H c Old; unpack; [tauto |]. apply (IHnew _ _ _ _ H).
  destruct Old as [[-> |] | [id F]]; auto; right; [exists made | exists id]; rewrite find_put.
  - now rewrite Z.eqb_refl.
  - destruct (Z.eqb_spec id made); congruence.
Qed.

Section Commit.
  Context {L : layout} (p : problem) (last : walk) (n : nat).

  Definition all_safe (w : walk) : Prop := forall id c, peek w id = Some c -> case_safe p last n (clock w) c.

  Lemma suppose_all_sound k os : forall F F' new, suppose_all k F os = Some (F', new) ->
    within (scopes F') (scopes (knowledge last)) ->
    within (scopes F) (scopes (knowledge last)) /\
    (valid (range_of p) F (scopes (knowledge last)) k -> valid (range_of p) F' (scopes (knowledge last)) k /\
     ((forall c, In c new -> case_safe p last n k c) -> Forall (opening_safe p last n k) os)).
  Proof.
    induction os as [| o]; cbn; intros F F' new H W; unpack; auto.
    destruct (IHos _ _ _ Heqo1 W) as [W1 IH]. destruct (suppose_sound (range_of p) _ _ _ _ _ _ _ Heqo0 W1) as [? S].
    split; auto; intros [[V Rest]%IH Inside]%S. split; auto; intros Safe. constructor; [| auto using in_or_app].
    intros k' first r t I Le Hyps at_ In_. apply inhabits_later with (k' := k) in I; auto.
    apply (Safe (Case at_ (binds o) z)) with r; [apply in_or_app; left; now apply (in_map (fun a => Case a _ _)) |].
    destruct I as [? ? ? ? Firm]; split; auto. intros; eapply Inside; eauto. now apply Firm.
  Qed.

  Lemma commit_precedes w closed ch w' : commit w closed ch = Some w' -> precedes last w' -> precedes last w.
  Proof.
    unfold commit; intros H (S & I & C & F); unpack; cbn in *. repeat apply conj.
    - eapply suppose_all_sound; eauto.
    - destruct (states ch); auto; now apply within_push in I.
    - destruct (states ch); auto; now apply within_push in C.
    - now apply incl_app_inv in F.
  Qed.

  Lemma commit_sound w closed ch w' : commit w closed ch = Some w' -> precedes last w' -> knows p last w ->
    knows p last w' /\
    (all_safe w' -> delivered p last n w ch /\
     forall id c, peek w id = Some c -> In id closed \/ case_safe p last n (clock w) c).
  Proof.
    unfold commit; intros H (S & _ & _ & F) (? & N & K); unpack; cbn in *.
    destruct (suppose_all_sound _ _ _ _ _ Heqo0 S) as [_ [V Opened]]; [split; eauto using nested_later |].
    split; [split; cbn; auto; lia |]. intros Safe.
    assert (forall c, In c l \/ (exists id, find d id = Some c) -> case_safe p last n (clock w + 2) c) as Covered
      by (intros c [id G]%(number_all_sound _ _ _ _ _ Heqo1); exact (Safe id c G)).
    split; [split; auto; now apply incl_app_inv in F |].
    intros id c [|]%(close_all_sound _ _ _ _ _ Heqo); auto. right; intros first r t I.
    eapply Covered; eauto using inhabits_later.
  Qed.
End Commit.
