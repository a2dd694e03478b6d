(** Notation for functions that may reject, and lemmas about lists, maps and tables. *)

From Coq Require Export Lia ZifyBool.
From Coq Require Import FMapPositive.
From Certanalyze Require Export Table.

Notation "'let?' x := e 'in' rest" := (match e with Some x => rest | None => None end)
  (at level 200, x pattern, right associativity, only parsing).
Notation "'require' b 'in' rest" := (if b then rest else None) (at level 200, right associativity, only parsing).

Lemma some_inj {A} (x y : A) : Some x = Some y -> x = y.
Proof. congruence. Qed.

(** Takes apart every hypothesis which says that a function accepted. *)
Ltac unpack :=
  repeat match goal with
  | H : None = Some _ |- _ => discriminate H
  | H : Some _ = Some _ |- _ => apply some_inj in H; try subst
  | H : (_, _) = (_, _) |- _ => apply pair_equal_spec in H; destruct H; try subst
  | H : _ && _ = true |- _ => apply andb_prop in H; destruct H
  | H : match ?e with _ => _ end = Some _ |- _ => (is_var e; destruct e) || destruct e eqn:?
  end.

Definition is_some {A} (x : option A) : bool := if x then true else false.

Fixpoint map_all {A B} (f : A -> option B) (items : list A) : option (list B) :=
  match items with
  | [] => Some []
  | x :: rest => let? y := f x in let? ys := map_all f rest in Some (y :: ys)
  end.

Lemma map_all_in {A B} (f : A -> option B) items ys x :
  map_all f items = Some ys -> In x items -> exists y, f x = Some y /\ In y ys.
Proof.
  revert ys; induction items; cbn; intros ys H []; unpack; subst; cbn; eauto.
  edestruct IHitems as (y & ? & ?); eauto.
Qed.

Lemma map_all_from {A B} (f : A -> option B) items ys y : map_all f items = Some ys -> In y ys -> exists x, f x = Some y.
Proof. revert ys; induction items; cbn; intros ys H I; unpack; [easy |]. destruct I as [<- |]; eauto. Qed.

Lemma map_all_map {A B C} (f : A -> option B) (g : B -> C) (h : A -> C) items ys :
  map_all f items = Some ys -> (forall x y, f x = Some y -> g y = h x) -> map g ys = map h items.
Proof. intros H E; revert ys H; induction items; cbn; intros; unpack; cbn; f_equal; auto. Qed.

Fixpoint all2 {A B} (f : A -> B -> bool) (xs : list A) (ys : list B) : bool :=
  match xs, ys with
  | [], [] => true
  | x :: xs, y :: ys => f x y && all2 f xs ys
  | _, _ => false
  end.

Lemma all2_eq {A} (f : A -> A -> bool) :
  (forall x y, f x y = true -> x = y) -> forall xs ys, all2 f xs ys = true -> xs = ys.
Proof. induction xs; destruct ys; cbn; intros; try easy; unpack; f_equal; auto. Qed.

(** [nth_error] with an integer position, which may be huge. *)
Fixpoint item {A} (items : list A) (position : Z) : option A :=
  match items with [] => None | x :: rest => if position =? 0 then Some x else item rest (position - 1) end.

Lemma item_in {A} (items : list A) position x : item items position = Some x -> In x items.
Proof. revert position; induction items; cbn; intros; unpack; eauto. Qed.

Lemma among_in id ids : among id ids = true <-> In id ids.
Proof.
  unfold among; rewrite existsb_exists; split; [intros (x & ? & ->%Z.eqb_eq) | exists id]; auto using Z.eqb_refl.
Qed.

Lemma amongP id ids : reflect (In id ids) (among id ids).
Proof. apply iff_reflect; symmetry; apply among_in. Qed.

Lemma below_in n i : In i (below n) <-> 0 <= i < n.
Proof.
  unfold below; rewrite in_map_iff; split; [intros (? & <- & ?%in_seq); lia | exists (Z.to_nat i); rewrite in_seq; lia].
Qed.

Fixpoint lookup {A} (pairs : list (Z * A)) (id : Z) : option A :=
  match pairs with [] => None | (other, x) :: pairs => if other =? id then Some x else lookup pairs id end.

Lemma lookup_in {A} (pairs : list (Z * A)) id x : lookup pairs id = Some x -> In (id, x) pairs.
Proof. induction pairs as [| []]; cbn; intros; unpack; auto. left; f_equal; lia. Qed.

Fixpoint distinct (ids : list Z) : bool :=
  match ids with [] => true | id :: rest => negb (among id rest) && distinct rest end.

Lemma distinct_nodup ids : distinct ids = true -> NoDup ids.
Proof. induction ids; cbn; intros; constructor; unpack; auto. now destruct (amongP a ids). Qed.

Lemma forallb_in {A} (f : A -> bool) items x : forallb f items = true -> In x items -> f x = true.
Proof. rewrite forallb_forall; auto. Qed.

Lemma Forall_in {A} (P : A -> Prop) items x : Forall P items -> In x items -> P x.
Proof. rewrite Forall_forall; auto. Qed.

(** ** Maps *)

Definition delete {A} (d : dictionary A) (id : Z) : dictionary A := PositiveMap.remove (key id) d.

Definition items {A} (d : dictionary A) : list (Z * A) :=
  map (fun '(k, x) => (match k with xH => 0 | xO n => Zpos n | xI n => Zneg n end, x)) (PositiveMap.elements d).

Lemma key_inj a b : key a = key b -> a = b.
Proof. destruct a, b; cbn; congruence. Qed.

Lemma find_nothing {A} id : find (@nothing A) id = None.
Proof. apply PositiveMap.gempty. Qed.

Lemma find_put {A} (d : dictionary A) id x other : find (put d id x) other = if other =? id then Some x else find d other.
Proof.
  destruct (Z.eqb_spec other id) as [-> |]; [apply PositiveMap.gss | apply PositiveMap.gso; auto using key_inj].
Qed.

Lemma find_delete {A} (d : dictionary A) id other : find (delete d id) other = if other =? id then None else find d other.
Proof.
  destruct (Z.eqb_spec other id) as [-> |]; [apply PositiveMap.grs | apply PositiveMap.gro; auto using key_inj].
Qed.

Lemma find_items {A} (d : dictionary A) id x : find d id = Some x -> In (id, x) (items d).
Proof.
  intros H%PositiveMap.elements_correct; apply in_map_iff; eexists; split; [| exact H]. now destruct id.
Qed.

(** ** Tables *)

Lemma get_push {A} (t : table A) x id : get (push t x) id = if id =? size t then Some x else get t id.
Proof.
  unfold get; cbn; rewrite find_put.
  destruct (id =? size t) eqn:?, (id <? size t) eqn:?, (id <? size t + 1) eqn:?; auto; lia.
Qed.

Lemma get_empty {A} id : get (@table_of A []) id = None.
Proof. unfold get; cbn [table_of fold_left entries]; rewrite find_nothing; now destruct (_ <? _). Qed.

Definition within {A} (t later : table A) : Prop := forall id x, get t id = Some x -> get later id = Some x.

Definition each {A} (P : A -> Prop) (t : table A) : Prop := forall id x, get t id = Some x -> P x.

Lemma within_push {A} (t later : table A) x : within (push t x) later -> within t later /\ get later (size t) = Some x.
Proof.
  intros H; split; [intros id y G |]; apply H; rewrite get_push; [| now rewrite Z.eqb_refl].
  destruct (id =? size t) eqn:?; auto. unfold get in G; unpack; lia.
Qed.

Lemma each_push {A} (P : A -> Prop) t x : each P t -> P x -> each P (push t x).
Proof. intros ? ? id y; rewrite get_push; intros; unpack; eauto. Qed.

Lemma each_empty {A} (P : A -> Prop) : each P (table_of []).
Proof. intros id x; now rewrite get_empty. Qed.

Lemma get_items {A} (t : table A) id x : get t id = Some x -> In (id, x) (items (entries t)).
Proof. unfold get; intros; unpack; now apply find_items. Qed.

Lemma get_below {A} (t : table A) id x : get t id = Some x -> id < size t.
Proof. unfold get; intros; unpack; lia. Qed.

Definition every {A} (f : Z -> A -> bool) (t : table A) : bool := forallb (fun x => f (fst x) (snd x)) (items (entries t)).

Lemma every_get {A} (f : Z -> A -> bool) t id x : every f t = true -> get t id = Some x -> f id x = true.
Proof. intros H I%get_items; exact (forallb_in _ _ _ H I). Qed.

#[global] Opaque find put delete items get.
