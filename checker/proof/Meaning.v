(** meaning.rs: what expressions, conditions and statements say, as linear constraints. *)

From Certanalyze Require Export Atoms.

Definition negated (op : comparison_op) : comparison_op :=
  match op with
  | Equal => Unequal | Unequal => Equal | Less => AtLeast | AtMost => Greater | Greater => AtMost | AtLeast => Less
  end.

Definition writes (st : stmt) : list Z :=
  match st with
  | Assign var _ | Input var => [var]
  | Call _ _ vars | Memory _ vars | Foreign vars | Primitive vars => vars
  | _ => []
  end.

Section Reader.
  Variable read : Z -> option linear.

  Fixpoint form_of_expr (e : expr) : option linear :=
    match e with
    | Const number => Some (Number number)
    | Var var => read var
    | Wrap type operand =>
        let? a := form_of_expr operand in
        Some (sub a (scaled (modulus type) (floor (plus a (- least type)) (modulus type))))
    | Binary op a b => let? a := form_of_expr a in let? b := form_of_expr b in Some (apply_op op a b)
    end.

  Definition ways (op : comparison_op) (a b : linear) : list (list constraint) :=
    match op with
    | Equal => [[eq a b]] | Unequal => [[lt a b]; [lt b a]]
    | Less => [[lt a b]] | Greater => [[lt b a]] | AtMost => [[le a b]] | AtLeast => [[le b a]]
    end.

  Definition pairs (a b : list (list constraint)) : list (list constraint) := flat_map (fun x => map (app x) b) a.

  (** The ways in which [c] can have the value [wanted], each a conjunction. *)
  Fixpoint alternatives (c : cond) (wanted : bool) : option (list (list constraint)) :=
    match c with
    | Truth b => Some (if eqb b wanted then [[]] else [])
    | Compare op a b =>
        let? a := form_of_expr a in let? b := form_of_expr b in Some (ways (if wanted then op else negated op) a b)
    | Both a b =>
        let? a := alternatives a wanted in let? b := alternatives b wanted in Some (if wanted then pairs a b else a ++ b)
    | Either a b =>
        let? a := alternatives a wanted in let? b := alternatives b wanted in Some (if wanted then a ++ b else pairs a b)
    end.

  (** The ways to the target of the edge. The new values of variables belong to [generation]. *)
  Definition onward (generation : Z) (st : stmt) (learn : bool) : option (list (list constraint)) :=
    match st with
    | Assign var e => let? a := form_of_expr e in Some [[eq (of_atom (Leaf generation var)) a]]
    | Assume c => if learn then alternatives c true else Some [[]]
    | Check _ fatal c => if learn && fatal then alternatives c true else Some [[]]
    | Call _ _ _ => None
    | _ => Some [[]]
    end.

  Variables (r : valuation) (s : store).
  Hypothesis Denotes : denotes read r s.

  Lemma form_of_expr_sound e : forall a, form_of_expr e = Some a -> value r a = eval s e.
  Proof.
    induction e; cbn; intros; unpack; auto.
    - rewrite value_apply_op; f_equal; auto.
    - assert (0 < modulus type) by (destruct type; apply Z.pow_pos_nonneg; lia).
      unfold wrap; rewrite value_sub, value_scaled, value_floor, value_plus, (IHe _ eq_refl), Z.mod_eq by lia.
      unfold Z.sub; ring.
  Qed.

  Lemma forms_of_exprs_sound es forms : map_all form_of_expr es = Some forms -> map (value r) forms = map (eval s) es.
  Proof. intros; eapply map_all_map; eauto using form_of_expr_sound. Qed.

  Lemma pairs_sound a b : Exists (Forall (holds r)) a -> Exists (Forall (holds r)) b -> Exists (Forall (holds r)) (pairs a b).
  Proof.
    rewrite !Exists_exists; intros (x & ? & ?) (y & ? & ?); exists (x ++ y); split; [| now apply Forall_app].
    apply in_flat_map; eauto using in_map.
  Qed.

  Lemma alternatives_sound c wanted : forall found,
    alternatives c wanted = Some found -> test s c = wanted -> Exists (Forall (holds r)) found.
  Proof.
    induction c; cbn; intros found H T; unpack.
    1: try subst; rewrite eqb_reflx; auto.
    1: { rewrite <- (form_of_expr_sound _ _ Heqo), <- (form_of_expr_sound _ _ Heqo0).
         destruct (relates _ _ _) eqn:R, op; cbn in *;
           rewrite ?Exists_cons, ?Forall_cons_iff, ?Forall_nil_true, ?holds_le, ?holds_lt, ?holds_eq, Exists_nil; lia. }
    all: destruct (test s c1), (test s c2); cbn in *; rewrite ?Exists_app; auto using pairs_sound.
  Qed.

  Lemma onward_sound {L : layout} p f m generation st learn found s' m' :
    onward generation st learn = Some found -> executes p f s m st s' m' ->
    (forall var, In var (writes st) -> r generation var = s' var) -> Exists (Forall (holds r)) found.
  Proof.
    intros H X W; destruct X; cbn in *; unpack; auto; try (eapply alternatives_sound; now eauto).
    repeat constructor. autorewrite with forms; cbn. rewrite W, (form_of_expr_sound _ _ Heqo) by auto.
    destruct H0 as [_ ->]; cbn; now rewrite Z.eqb_refl.
  Qed.
End Reader.
