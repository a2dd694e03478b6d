(** facts.rs: the rules of inference. Each gives a fact, which the walk then numbers.

    Where Rust numbers its symbols, a symbol here is a leaf and the generation in which the leaf got
    it. So a valuation is one store for each generation, and a symbol's range is that of its leaf. *)

From Certanalyze Require Export Laws Scopes.

(** A constraint, and the scope in which it holds. *)
Definition scoped : Type := Z * constraint.

Record facts := { scopes : table scope_node; known : table scoped }.

Inductive side := Low | High.

Section Rules.
  Variable range_of : Z -> option int_type.
  Variable F : facts.

  Definition cite (scope id : Z) : option constraint :=
    let? (home, c) := get (known F) id in require contains (scopes F) home scope in Some c.

  Definition entail (scope : Z) : list constraint -> list Z -> bool :=
    all2 (fun goal id => match cite scope id with Some c => implies c goal | None => false end).

  Fixpoint innermost (inner : Z) (ids : list Z) : option Z :=
    match ids with
    | [] => Some inner
    | id :: ids =>
        let? (scope, _) := get (known F) id in
        if contains (scopes F) inner scope then innermost scope ids
        else require contains (scopes F) scope inner in innermost inner ids
    end.

  Fixpoint sum (scope : Z) (terms : list (Z * Z)) : option constraint :=
    match terms with
    | [] => Some (Eq0 (Number 0))
    | (multiplier, id) :: terms =>
        let? c := cite scope id in
        let? rest := sum scope terms in
        require is_equality c || (0 <=? multiplier) in
        Some (relate (is_equality c && is_equality rest) (add_scaled multiplier (form_of c) (form_of rest)))
    end.

  Definition combine (terms : list (Z * Z)) (divisor : Z) : option scoped :=
    let? scope := innermost root (map snd terms) in
    let? total := sum scope terms in
    require (- constant (form_of total)) mod divisor =? 0 in
    let? form := div_ceil (form_of total) divisor in
    Some (scope, relate (is_equality total) form).

  Definition weaken (id : Z) (goal : constraint) : option scoped :=
    let? (scope, c) := get (known F) id in require implies c goal in Some (scope, goal).

  Definition equate (at_most at_least : Z) : option scoped :=
    let? scope := innermost root [at_most; at_least] in
    let? c := cite scope at_most in
    require entail scope [Le0 (neg (form_of c))] [at_least] in Some (scope, Eq0 (form_of c)).

  Definition round (id divisor : Z) : option scoped :=
    let? (scope, c) := get (known F) id in let? form := div_ceil (form_of c) divisor in Some (scope, Le0 form).

  Definition multiply (first second : Z) : option scoped :=
    let? scope := innermost root [first; second] in
    let? f := cite scope first in
    let? g := cite scope second in
    Some (scope, relate (is_equality f || is_equality g) (neg (expand (form_of f) (form_of g)))).

  Definition scale (id : Z) (factor : linear) : option scoped :=
    match get (known F) id with Some (scope, Eq0 form) => Some (scope, Eq0 (expand form factor)) | _ => None end.

  Definition range (symbol : atom) (s : side) : option scoped :=
    match symbol with
    | Leaf _ leaf =>
        let? type := range_of leaf in
        Some (root, match s with
                    | Low => le (Number (least type)) (of_atom symbol)
                    | High => le (of_atom symbol) (Number (greatest type))
                    end)
    | _ => None
    end.

  Definition bound (x : atom) (bits position : Z) (proofs : list Z) : option scoped :=
    let? l := item (laws x bits) position in
    let? scope := innermost root proofs in
    require entail scope (premises l) proofs in Some (scope, conclusion l).

  Definition substitute (x : atom) (c d : linear) (proofs : list Z) : option scoped :=
    let? scope := innermost root proofs in
    match x with
    | Floor a divisor =>
        require same_form (Number (Zpos divisor)) d && entail scope [eq a c; eq d d] proofs in
        Some (scope, eq (of_atom x) (apply_floor c divisor))
    | Apply op a b => require entail scope [eq a c; eq b d] proofs in Some (scope, eq (of_atom x) (apply_op op c d))
    | _ => None
    end.

  (** ** Soundness *)

  Variable last : table scope_node.

  Definition in_range (s : store) : Prop :=
    forall leaf type, range_of leaf = Some type -> least type <= s leaf <= greatest type.

  Definition is_fact (f : scoped) : Prop :=
    forall r, (forall g, in_range (r g)) -> inside last (fst f) r -> holds r (snd f).

  Definition valid (clock : Z) : Prop := nested last clock (scopes F) /\ each is_fact (known F).

  Variable clock : Z.
  Hypothesis Valid : valid clock.

  Lemma cite_sound scope id c : cite scope id = Some c -> is_fact (scope, c).
  Proof.
    unfold cite; intros ? r R I; unpack. apply (proj2 Valid _ _ Heqo r R).
    eapply contains_sound; eauto; apply Valid.
  Qed.

  Lemma entail_sound scope goals proofs r : entail scope goals proofs = true ->
    (forall g, in_range (r g)) -> inside last scope r -> Forall (holds r) goals.
  Proof.
    unfold entail; intros H R I; revert proofs H; induction goals; destruct proofs; cbn; try easy; intros; unpack.
    destruct (cite _ _) eqn:C; [| easy]. constructor; eauto. eapply implies_sound; eauto. now apply (cite_sound _ _ _ C).
  Qed.

  Lemma sum_sound scope terms : forall c, sum scope terms = Some c -> is_fact (scope, c).
  Proof.
    induction terms as [| [m id]]; cbn; intros c H r R I; unpack; [easy |].
    specialize (IHterms _ eq_refl r R I). pose proof (cite_sound _ _ _ Heqo r R I).
    destruct c0, c1; cbn in *; rewrite value_add_scaled; nia.
  Qed.

  Lemma combine_sound terms divisor f : combine terms divisor = Some f -> is_fact f.
  Proof.
    unfold combine; intros ? r R I; unpack. pose proof (sum_sound _ _ _ Heqo0 r R I).
    destruct (div_ceil_sound r _ _ _ Heqo1) as [? E]. apply Z.eqb_eq in Heqb; rewrite Heqb in E; clear Heqb.
    destruct c; cbn in *; nia.
  Qed.

  Lemma weaken_sound id goal f : weaken id goal = Some f -> is_fact f.
  Proof. unfold weaken; intros ? r R I; unpack. eapply implies_sound; eauto. now apply (proj2 Valid _ _ Heqo). Qed.

  Lemma equate_sound a b f : equate a b = Some f -> is_fact f.
  Proof.
    unfold equate; intros ? r R I; unpack. pose proof (cite_sound _ _ _ Heqo0 r R I).
    pose proof (Forall_inv (entail_sound _ _ _ r Heqb0 R I)) as G. cbn in G; rewrite value_neg in G.
    destruct c; cbn in *; lia.
  Qed.

  Lemma round_sound id divisor f : round id divisor = Some f -> is_fact f.
  Proof.
    unfold round; intros ? r R I; unpack. pose proof (proj2 Valid _ _ Heqo r R I).
    destruct (div_ceil_sound r _ _ _ Heqo0) as [P E]. pose proof (Z.mod_pos_bound (- constant (form_of c)) _ P).
    destruct c; cbn in *; nia.
  Qed.

  Lemma multiply_sound a b f : multiply a b = Some f -> is_fact f.
  Proof.
    unfold multiply; intros ? r R I; unpack.
    pose proof (cite_sound _ _ _ Heqo0 r R I); pose proof (cite_sound _ _ _ Heqo1 r R I).
    destruct c, c0; cbn in *; autorewrite with forms; nia.
  Qed.

  Lemma scale_sound id factor f : scale id factor = Some f -> is_fact f.
  Proof.
    unfold scale; intros ? r R I; unpack. pose proof (proj2 Valid _ _ Heqo r R I). cbn in *; rewrite value_expand; nia.
  Qed.

  Lemma range_sound x s f : range x s = Some f -> is_fact f.
  Proof.
    unfold range; intros ? r R I; unpack. apply (R generation) in Heqo. destruct s; cbn [snd]; autorewrite with forms; apply Heqo.
  Qed.

  Lemma bound_sound x bits position proofs f : bound x bits position proofs = Some f -> is_fact f.
  Proof.
    unfold bound; intros ? r R I; unpack.
    apply (Forall_in _ _ _ (laws_sound r x bits) (item_in _ _ _ Heqo)). eapply entail_sound; eauto.
  Qed.

  Lemma substitute_sound x c d proofs f : substitute x c d proofs = Some f -> is_fact f.
  Proof.
    unfold substitute; intros ? r R I; unpack;
      match goal with H : entail _ _ _ = true |- _ => pose proof (entail_sound _ _ _ r H R I) as E end;
      cbn [snd]; autorewrite with forms in *; rewrite ?value_apply_op; cbn; intuition congruence.
  Qed.
End Rules.

(** Opens a scope inside [outer], and makes a fact of each hypothesis there. No rule makes a hypothesis
    about a generation that is yet to come; testing that spares proving it. *)
Definition suppose (clock : Z) (F : facts) (outer : Z) (hypotheses : list constraint) : option (facts * Z) :=
  match hypotheses with
  | [] => Some (F, outer)
  | _ =>
      let? n := get (scopes F) outer in
      require forallb (fun c => older clock (form_of c)) hypotheses in
      let scope := size (scopes F) in
      Some ({| scopes := open_scope (scopes F) n hypotheses;
               known := fold_left (fun t c => push t (scope, c)) hypotheses (known F) |}, scope)
  end.

Lemma suppose_sound range_of last clock F outer hypotheses F' scope :
  suppose clock F outer hypotheses = Some (F', scope) -> within (scopes F') last ->
  within (scopes F) last /\
  (valid range_of F last clock -> valid range_of F' last clock /\
   forall r r', agree_below clock r r' -> Forall (holds r) hypotheses -> inside last outer r' -> inside last scope r').
Proof.
  unfold suppose; destruct hypotheses as [| c cs] eqn:E; [intros; unpack; auto |]. rewrite <- E; clear E.
  intros ? W; unpack; cbn in *. split; [apply (within_push _ _ _ W) |]. intros [N K].
  destruct (open_scope_sound _ _ _ _ _ _ W Heqo N Heqb) as [N' E]. split; [split; auto; cbn |].
  - assert (forall c, In c hypotheses -> is_fact range_of last (size (scopes F), c)) as H
      by (intros d ? r _ [_ ?]%E; eapply Forall_in; eauto).
    clear - K H. revert K; generalize (known F); induction hypotheses; cbn in *; auto using each_push.
  - intros; apply E; eauto using older_holds.
Qed.
