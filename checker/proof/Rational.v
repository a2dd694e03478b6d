(** rational.rs, and the theorem of Fouilhé, Monniaux and Périn: an accepted Farkas certificate
    implies the inclusion of polyhedra over the rationals, with strict constraints and equalities. *)

From Coq Require Import QArith Lqa.
From Certanalyze Require Import Base.
#[local] Open Scope Z_scope.

(** ** Polyhedra and their points *)

Record affine := Affine { coefficients : list (Z * Z); offset : Z }.

Inductive sense := Weak | Strict | Exact.

(** [form <= 0], [form < 0] or [form = 0] *)
Definition row : Type := affine * sense.
Definition polyhedron : Type := list row.

Definition dot (x : Z -> Q) : list (Z * Z) -> Q := fold_right (fun '(var, a) sum => inject_Z a * x var + sum)%Q 0%Q.
Definition at_point (x : Z -> Q) (f : affine) : Q := (dot x (coefficients f) + inject_Z (offset f))%Q.

Definition meets_row (x : Z -> Q) (c : row) : Prop :=
  let v := at_point x (fst c) in match snd c with Weak => v <= 0 | Strict => v < 0 | Exact => v == 0 end%Q.

Definition member (x : Z -> Q) (P : polyhedron) : Prop := Forall (meets_row x) P.

(** ** The checkers *)

Fixpoint add_coefficient (var a : Z) (terms : list (Z * Z)) : list (Z * Z) :=
  let before a rest := if a =? 0 then rest else (var, a) :: rest in
  match terms with
  | [] => before a []
  | (v, b) :: rest => if var =? v then before (a + b) rest else if var <? v then before a terms else (v, b) :: add_coefficient var a rest
  end.

(** [f + factor * g], in order and without zeros if [f] is so. *)
Definition add_multiple (f : affine) (factor : Z) (g : affine) : affine :=
  Affine (fold_right (fun '(var, a) => add_coefficient var (factor * a)) (coefficients f) (coefficients g))
         (offset f + factor * offset g).

Definition multiple : Z -> affine -> affine := add_multiple (Affine [] 0).

Definition is_strict (s : sense) : bool := match s with Strict => true | _ => false end.

(** For an inequality without variables: whether it is true. *)
Definition settles (f : affine) (s : sense) : option bool :=
  match coefficients f with [] => Some (if is_strict s then offset f <? 0 else offset f <=? 0) | _ => None end.

Definition carries (f : affine) (s : sense) (g : affine) (t : sense) : bool :=
  match coefficients f, coefficients g with
  | (_, a) :: _, (_, b) :: _ =>
      match settles (add_multiple (multiple (Z.abs a) g) (- Z.abs b) f) (if is_strict s then Weak else t) with
      | Some true => negb (a =? 0) && negb (b =? 0)
      | _ => false
      end
  | _, _ => false
  end.

Definition row_implies '((f, s) : row) '((g, t) : row) : bool :=
  match settles f s, settles g t with Some false, _ | _, Some true => true | _, _ => carries f s g t end.

(** Multipliers of some premises, by position. *)
Definition farkas_vector : Type := list (Z * Z).

Fixpoint combination (P : polyhedron) (vector : farkas_vector) : option row :=
  match vector with
  | [] => Some (Affine [] 0, Weak)
  | (position, multiplier) :: vector =>
      let? (f, s) := item P position in
      let? (sum, t) := combination P vector in
      require match s with Exact => true | _ => 0 <=? multiplier end in
      Some (add_multiple sum multiplier f, if is_strict s && (0 <? multiplier) then Strict else t)
  end.

Definition inequalities : polyhedron -> list row :=
  flat_map (fun '(f, s) => match s with Exact => [(multiple 1 f, Weak); (multiple (-1) f, Weak)] | _ => [(multiple 1 f, s)] end).

Definition inclusion_checker (inner outer : polyhedron) : list farkas_vector -> bool :=
  all2 (fun goal vector => match combination inner vector with Some sum => row_implies sum goal | None => false end)
    (inequalities outer).

Definition bound_checker (P : polyhedron) (f : affine) (numerator denominator : Z) (vector : farkas_vector) : bool :=
  (0 <? denominator) && inclusion_checker P [(add_multiple (Affine [] (- numerator)) denominator f, Weak)] [vector].

Definition emptiness_checker (P : polyhedron) : farkas_vector -> bool := bound_checker P (Affine [] 1) 0 1.

Definition meet_checker (P Q result : polyhedron) : list farkas_vector -> bool := inclusion_checker (P ++ Q) result.

Definition hull_checker (P Q result : polyhedron) (for_P for_Q : list farkas_vector) : bool :=
  inclusion_checker P result for_P && inclusion_checker Q result for_Q.

Definition projection_checker (source : polyhedron) (vars : list Z) (result : polyhedron) (matrix : list farkas_vector) : bool :=
  forallb (fun c => forallb (fun term => negb (among (fst term) vars)) (coefficients (fst c))) result &&
  inclusion_checker source result matrix.

(** ** Soundness *)

Section Point.
  Variable x : Z -> Q.

  Lemma dot_add var a terms : (dot x (add_coefficient var a terms) == inject_Z a * x var + dot x terms)%Q.
  Proof.
    assert (forall a rest, dot x (if (a =? 0)%Z then rest else (var, a) :: rest) == inject_Z a * x var + dot x rest)%Q as B
      by (intros c rest; destruct (Z.eqb_spec c 0) as [-> |]; [ring | reflexivity]).
    induction terms as [| [v b]]; cbn [add_coefficient]; auto.
    destruct (Z.eqb_spec var v) as [<- |]; [| destruct (var <? v); auto]; unfold dot in *; cbn [fold_right];
      [rewrite B, inject_Z_plus | rewrite IHterms]; ring.
  Qed.

  Lemma at_add f factor g : (at_point x (add_multiple f factor g) == at_point x f + inject_Z factor * at_point x g)%Q.
  Proof.
    unfold at_point; cbn [add_multiple coefficients offset]; rewrite inject_Z_plus, inject_Z_mult.
    induction (coefficients g) as [| [var a]]; cbn [fold_right]; [change (dot x []) with 0%Q; ring |].
    change (dot x ((var, a) :: l)) with (inject_Z a * x var + dot x l)%Q. rewrite dot_add, inject_Z_mult; lra.
  Qed.

  Lemma at_multiple factor f : (at_point x (multiple factor f) == inject_Z factor * at_point x f)%Q.
  Proof. unfold multiple; rewrite at_add. change (at_point x (Affine [] 0)) with (0 + 0)%Q; ring. Qed.

  Lemma sign_of n : (0 <= n <-> (0 <= inject_Z n)%Q) /\ (0 < n <-> (0 < inject_Z n)%Q).
  Proof. unfold Qle, Qlt; cbn; lia. Qed.

  Lemma settles_sound f s b : settles f s = Some b -> s <> Exact -> meets_row x (f, s) <-> b = true.
  Proof.
    unfold settles, meets_row, at_point; cbn [fst snd]; intros; unpack.
    destruct s; [| | easy]; cbn [dot fold_right is_strict]; rewrite Qplus_0_l; unfold Qle, Qlt; cbn; lia.
  Qed.

  Lemma carries_sound f s g t : carries f s g t = true -> s <> Exact -> t <> Exact -> meets_row x (f, s) -> meets_row x (g, t).
  Proof.
    unfold carries; destruct (coefficients f) as [| [? a]], (coefficients g) as [| [? b]]; try easy.
    destruct (settles _ _) as [[] |] eqn:E; try easy. intros ? S T.
    assert (0 < inject_Z (Z.abs a) /\ 0 < inject_Z (Z.abs b))%Q as [A B] by (unfold Qlt; cbn; lia).
    apply settles_sound, proj2 in E; [specialize (E eq_refl) | now destruct s]. revert E; unfold meets_row; cbn [fst snd].
    destruct s, t; try easy; cbn [is_strict]; rewrite at_add, at_multiple, inject_Z_opp; nra.
  Qed.

  Lemma row_implies_sound have goal : row_implies have goal = true -> snd have <> Exact -> snd goal <> Exact ->
    meets_row x have -> meets_row x goal.
  Proof.
    destruct have as [f s], goal as [g t]; cbn [row_implies snd].
    pose proof (settles_sound f s false); pose proof (settles_sound g t true); pose proof (carries_sound f s g t).
    destruct (settles f s) as [[] |], (settles g t) as [[] |]; intuition easy.
  Qed.

  Lemma combination_sound P vector : member x P -> forall sum, combination P vector = Some sum -> snd sum <> Exact /\ meets_row x sum.
  Proof.
    intros M; induction vector as [| [position m]]; cbn [combination]; intros sum H; unpack; [now split |].
    destruct (IHvector _ eq_refl) as [N Rest]. pose proof (Forall_in _ _ _ M (item_in _ _ _ Heqo)) as Premise.
    assert (0 <= m -> (0 <= inject_Z m)%Q) by apply sign_of. assert (0 < m -> (0 < inject_Z m)%Q) by apply sign_of.
    unfold meets_row in *; cbn [fst snd] in *.
    destruct s, s0, (Z.ltb_spec 0 m); try easy; cbn [is_strict andb]; (split; [easy |]); rewrite at_add;
      repeat match goal with H : _ -> _ |- _ => specialize (H ltac:(lia)) end; nra.
  Qed.

  Lemma inequalities_sound P : Forall (fun goal => snd goal <> Exact -> meets_row x goal) (inequalities P) -> member x P.
  Proof.
    induction P as [| [f s]]; [constructor |]. cbn [inequalities flat_map]; intros [H ?]%Forall_app; constructor; [| now apply IHP].
    destruct s; repeat apply Forall_cons_iff in H as [? H]; unfold meets_row in *; cbn [fst snd] in *;
      rewrite at_multiple in *; repeat match goal with H : _ <> _ -> _ |- _ => specialize (H ltac:(easy)) end;
      unfold inject_Z in *; lra.
  Qed.
End Point.

Theorem inclusion_sound inner outer matrix :
  inclusion_checker inner outer matrix = true -> forall x, member x inner -> member x outer.
Proof.
  unfold inclusion_checker; intros H x M; apply inequalities_sound. revert matrix H.
  induction (inequalities outer); destruct matrix; cbn [all2]; try easy; intros; unpack. constructor; eauto.
  destruct (combination _ _) eqn:C; [| easy]. destruct (combination_sound x _ _ M _ C); eauto using row_implies_sound.
Qed.

Theorem bound_sound P f numerator denominator vector : bound_checker P f numerator denominator vector = true ->
  forall x, member x P -> (at_point x f <= inject_Z numerator / inject_Z denominator)%Q.
Proof.
  unfold bound_checker; intros H x M; unpack. apply Qle_shift_div_l; [unfold Qlt; cbn; lia |].
  pose proof (Forall_inv (inclusion_sound _ _ _ H0 x M)) as B. unfold meets_row in B; cbn [fst snd] in B; rewrite at_add in B.
  change (at_point x (Affine [] (- numerator))) with (0 + - inject_Z numerator)%Q in B; lra.
Qed.

Theorem emptiness_sound P vector : emptiness_checker P vector = true -> forall x, ~ member x P.
Proof. intros H x M; now apply (bound_sound _ _ _ _ _ H x M). Qed.

Theorem meet_sound P Q result matrix :
  meet_checker P Q result matrix = true -> forall x, member x P -> member x Q -> member x result.
Proof. intros H x ? ?; now apply (inclusion_sound _ _ _ H), Forall_app. Qed.

Theorem hull_sound P Q result for_P for_Q :
  hull_checker P Q result for_P for_Q = true -> forall x, member x P \/ member x Q -> member x result.
Proof. unfold hull_checker; intros H x []; unpack; eauto using inclusion_sound. Qed.

Theorem projection_sound source vars result matrix : projection_checker source vars result matrix = true ->
  forall x y, member x source -> (forall var, ~ In var vars -> y var = x var) -> member y result.
Proof.
  unfold projection_checker; intros H x y M Same; unpack. apply Forall_forall; intros c I.
  pose proof (Forall_in _ _ _ (inclusion_sound _ _ _ H0 x M) I) as R. apply (forallb_in _ _ _ H) in I.
  unfold meets_row, at_point in *. replace (dot y _) with (dot x (coefficients (fst c))); auto. clear - I Same.
  induction (coefficients (fst c)) as [| [var a]]; cbn in *; unpack; auto.
  rewrite Same; [f_equal; auto | now destruct (amongP var vars)].
Qed.
