(** walk/bindings.rs: the symbol of each variable, given by its generation. *)

From Certanalyze Require Export Atoms.

Definition bindings : Type := dictionary Z.

Definition refresh (generation : Z) (leaves : list Z) (b : bindings) : bindings :=
  fold_right (fun leaf b => put b leaf generation) b leaves.

Definition unbind (leaves : list Z) (b : bindings) : bindings := fold_right (fun leaf b => delete b leaf) b leaves.

Definition symbol (generation leaf : Z) : linear := of_atom (Leaf generation leaf).

Definition read (b : bindings) (leaf : Z) : option linear := let? g := find b leaf in Some (symbol g leaf).

(** Reads only the leaves that are [allowed]. *)
Definition read_if (allowed : Z -> bool) (b : bindings) (leaf : Z) : option linear := require allowed leaf in read b leaf.

Definition binds_to (b : bindings) (leaf generation : Z) : bool :=
  match find b leaf with Some g => g =? generation | None => false end.

(** The leaves that [a] binds, and [b] does not bind alike. *)
Definition changed (a b : bindings) : list Z := map fst (filter (fun '(leaf, g) => negb (binds_to b leaf g)) (items a)).

Definition differences (a b : bindings) : list Z := changed a b ++ changed b a.

Lemma find_refresh g leaves b leaf : find (refresh g leaves b) leaf = if among leaf leaves then Some g else find b leaf.
Proof. induction leaves; cbn; auto. rewrite find_put; now destruct (_ =? _). Qed.

Lemma find_unbind leaves b leaf : find (unbind leaves b) leaf = if among leaf leaves then None else find b leaf.
Proof. induction leaves; cbn; auto. rewrite find_delete; now destruct (_ =? _). Qed.

Lemma value_symbol r g leaf : value r (symbol g leaf) = r g leaf.
Proof. apply value_of_atom. Qed.

Lemma binds_to_find b leaf g : binds_to b leaf g = true -> find b leaf = Some g.
Proof. unfold binds_to; destruct (find b leaf); [now intros ->%Z.eqb_eq | easy]. Qed.

Lemma not_changed a b leaf g : find a leaf = Some g -> ~ In leaf (changed a b) -> find b leaf = Some g.
Proof.
  intros I%find_items N; apply binds_to_find; destruct (binds_to b leaf g) eqn:E; auto.
  destruct N; apply in_map_iff; exists (leaf, g); now rewrite filter_In, E.
Qed.

(** Under [r], each symbol has the value that its leaf has in [t], and is older than [clock]. *)
Definition matches (clock : Z) (b : bindings) (r : valuation) (t : store) : Prop :=
  forall leaf g, find b leaf = Some g -> g < clock /\ r g leaf = t leaf.

Definition extend (r : valuation) (generation : Z) (t : store) : valuation := fun g => if g =? generation then t else r g.

Lemma extend_new r g t : extend r g t g = t.
Proof. unfold extend; now rewrite Z.eqb_refl. Qed.

Lemma extend_old r g t : agree_below g r (extend r g t).
Proof. intros h ?; unfold extend; destruct (Z.eqb_spec h g); auto; lia. Qed.

Lemma matches_agree clock b r r' t : matches clock b r t -> agree_below clock r r' -> matches clock b r' t.
Proof. intros M A leaf g []%M; now rewrite A. Qed.

Lemma read_denotes clock b r t : matches clock b r t -> denotes (read b) r t.
Proof. unfold read; intros M leaf form ?; unpack. rewrite value_symbol; now apply M. Qed.

Lemma read_if_denotes clock allowed b r t s :
  matches clock b r t -> (forall leaf, allowed leaf = true -> t leaf = s leaf) -> denotes (read_if allowed b) r s.
Proof. unfold read_if; intros M E leaf form ?; unpack. rewrite <- E by auto; eapply read_denotes; eauto. Qed.

#[global] Arguments refresh : simpl never.
#[global] Arguments unbind : simpl never.
