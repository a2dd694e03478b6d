(** scopes.rs: the tree of hypotheses.

    A scope never changes once it is opened, so its meaning can be read off the table as it is at the
    end of the walk. The proofs call that table [last]. *)

From Certanalyze Require Export Linear.

Record scope_node := {
  (** The scope and those around it, from the inside out, and the same as a set. *)
  path : list Z; around : dictionary unit;
  (** The hypotheses of them all. *)
  supposed : list constraint }.

Definition root : Z := 0.

Definition only_root : table scope_node := table_of [{| path := [root]; around := put nothing root tt; supposed := [] |}].

Definition open_scope (t : table scope_node) (outer : scope_node) (hypotheses : list constraint) : table scope_node :=
  push t {| path := size t :: path outer; around := put (around outer) (size t) tt;
            supposed := hypotheses ++ supposed outer |}.

Definition contains (t : table scope_node) (outer inner : Z) : bool :=
  match get t inner with Some n => is_some (find (around n) outer) | None => false end.

(** The innermost scope that contains all of [scopes]. *)
Definition common (t : table scope_node) (scopes : list Z) : option Z :=
  let? first := hd_error scopes in
  let? n := get t first in
  List.find (fun outer => forallb (contains t outer) scopes) (path n).

Section Meaning.
  Variable last : table scope_node.

  Definition inside (scope : Z) (r : valuation) : Prop :=
    exists n, get last scope = Some n /\ Forall (holds r) (supposed n).

  (** The scope says nothing of the generations from [clock] on. *)
  Definition settled (clock scope : Z) : Prop := forall r r', agree_below clock r r' -> inside scope r -> inside scope r'.

  Definition nested (clock : Z) (t : table scope_node) : Prop :=
    (forall r, inside root r) /\
    forall scope n, get t scope = Some n -> settled clock scope /\
      forall outer, is_some (find (around n) outer) = true -> settled clock outer /\ forall r, inside scope r -> inside outer r.

  Lemma settled_later clock clock' scope : settled clock scope -> clock <= clock' -> settled clock' scope.
  Proof. intros S ? r r' A; apply S; intros g ?; apply A; lia. Qed.

  Lemma nested_later clock clock' t : nested clock t -> clock <= clock' -> nested clock' t.
  Proof.
    intros [R N] ?; split; auto; intros scope n [? O]%N; split; [| intros outer []%O]; eauto using settled_later.
  Qed.

  Lemma nested_root clock : within only_root last -> nested clock only_root.
  Proof.
    intros [_ G]%within_push. assert (forall r, inside root r) by (eexists; split; [apply G | constructor]).
    split; auto; intros scope n; unfold only_root; cbn [table_of fold_left]; rewrite get_push.
    cbn [size]; destruct (Z.eqb_spec scope 0) as [-> |]; [| now intros ?%(each_empty (fun _ => False))].
    intros; unpack; split; [now red |]. cbn; intros outer; rewrite find_put, find_nothing.
    destruct (Z.eqb_spec outer root) as [-> |]; [split; [red |] |]; easy.
  Qed.

  Lemma contains_sound clock t outer inner : nested clock t -> contains t outer inner = true ->
    settled clock outer /\ forall r, inside inner r -> inside outer r.
  Proof. unfold contains; intros [_ N]; destruct (get t inner) eqn:G; [now apply N | easy]. Qed.

  Lemma open_scope_sound clock t outer n hypotheses :
    within (open_scope t n hypotheses) last -> get t outer = Some n -> nested clock t ->
    forallb (fun c => older clock (form_of c)) hypotheses = true ->
    nested clock (open_scope t n hypotheses) /\
    forall r, inside (size t) r <-> inside outer r /\ Forall (holds r) hypotheses.
  Proof.
    intros [W G]%within_push O [R N] Old.
    assert (forall r, inside (size t) r <-> inside outer r /\ Forall (holds r) hypotheses) as E.
    { intros r; unfold inside; rewrite G, (W _ _ O); split.
      - intros (? & ? & F); unpack; apply Forall_app in F as []; eauto.
      - intros [(? & ? & ?) ?]; unpack; eexists; split; eauto; now apply Forall_app. }
    destruct (N _ _ O) as [S A].
    assert (settled clock (size t)) by (intros r r' ?; rewrite !E; intros []; eauto using older_holds).
    split; auto; split; auto; intros scope m; unfold open_scope; rewrite get_push.
    destruct (Z.eqb_spec scope (size t)) as [-> |]; [| apply N]. intros; unpack; split; auto; cbn.
    intros a; rewrite find_put; destruct (Z.eqb_spec a (size t)) as [-> |]; auto.
    intros [? I]%A; split; auto; intros r []%E; auto.
  Qed.
End Meaning.

Lemma common_contains t scopes outer : common t scopes = Some outer -> forall s, In s scopes -> contains t outer s = true.
Proof. unfold common; intros H; unpack. apply find_some in H as [_ H]. now apply forallb_forall. Qed.
