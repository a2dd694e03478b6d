(** atoms.rs: the constructors of compound atoms, each exact.

    Rust numbers equal terms alike in a table. Here an atom is the term itself. *)

From Certanalyze Require Export Linear Bits.

(** ** Products *)

Fixpoint add_factor (x y : atom) : atom :=
  match y with
  | Product first rest =>
      match compare_atoms x first with Gt => Product first (add_factor x rest) | _ => Product x y end
  | _ => match compare_atoms x y with Gt => Product y x | _ => Product x y end
  end.

Fixpoint times (x y : atom) : atom :=
  match x with Product first rest => add_factor first (times rest y) | _ => add_factor x y end.

(** [c * x * b + sum] *)
Fixpoint expand_term (c : Z) (x : atom) (b sum : linear) : linear :=
  match b with
  | Number d => add_term (c * d) x sum
  | Term d y rest => add_term (c * d) (times x y) (expand_term c x rest sum)
  end.

Fixpoint expand (a b : linear) : linear :=
  match a with Number c => scaled c b | Term c x rest => expand_term c x b (expand rest b) end.

Definition product (a b : linear) : linear :=
  if count_terms a * count_terms b <=? 16 then expand a b
  else expand (of_atom (Floor a 1)) (of_atom (Floor b 1)).

Lemma value_add_factor r x y : atom_value r (add_factor x y) = atom_value r x * atom_value r y.
Proof. induction y; cbn [add_factor]; destruct (compare_atoms _ _); cbn; rewrite ?IHy2; lia. Qed.

Lemma value_times r x y : atom_value r (times x y) = atom_value r x * atom_value r y.
Proof. induction x; cbn [times]; rewrite value_add_factor, ?IHx2; cbn; lia. Qed.

Lemma value_expand_term r c x b sum : value r (expand_term c x b sum) = c * atom_value r x * value r b + value r sum.
Proof. induction b; cbn; rewrite value_add_term, ?value_times; lia. Qed.

Lemma value_expand r a b : value r (expand a b) = value r a * value r b.
Proof. induction a; cbn; rewrite ?value_scaled, ?value_expand_term; lia. Qed.

Lemma value_product r a b : value r (product a b) = value r a * value r b.
Proof.
  unfold product; destruct (_ <=? _); rewrite value_expand, ?value_of_atom; cbn; now rewrite ?Z.div_1_r.
Qed.

(** ** Quotients *)

(** [a] as [divisor * whole + rest]. *)
Fixpoint multiples (a : linear) (divisor : Z) : linear * linear :=
  match a with
  | Number _ => (Number 0, a)
  | Term c x a =>
      let (whole, rest) := multiples a divisor in
      if c mod divisor =? 0 then (Term (c / divisor) x whole, rest) else (whole, Term c x rest)
  end.

Definition floor (a : linear) (divisor : Z) : linear :=
  match divisor, multiples a divisor with
  | Zpos _, (whole, Number c) => plus whole (c / divisor)
  | Zpos d, (whole, rest) => add_term 1 (Floor rest d) whole
  | _, _ => Number 0
  end.

(** The same, but a division by 1 stays: it names a long sum. *)
Definition apply_floor (a : linear) (divisor : positive) : linear :=
  match divisor with xH => of_atom (Floor a 1) | _ => floor a (Zpos divisor) end.

Lemma value_multiples r a d : 0 < d -> value r a = value r (fst (multiples a d)) * d + value r (snd (multiples a d)).
Proof.
  intros; induction a as [| c]; cbn; [lia |]. destruct (multiples a d), (Z.eqb_spec (c mod d) 0) as [E |]; cbn in *; [| lia].
  rewrite (Z.div_mod c d) at 1 by lia; rewrite E; lia.
Qed.

Lemma value_floor r a d : 0 < d -> value r (floor a d) = value r a / d.
Proof.
  intros D; rewrite (value_multiples r a d D), Z.div_add_l by lia. unfold floor.
  destruct d; try lia. destruct (multiples _ _) as [whole []]; autorewrite with forms; cbn; lia.
Qed.

Lemma value_apply_floor r a d : value r (apply_floor a d) = value r a / Zpos d.
Proof. destruct d; cbn [apply_floor]; now rewrite ?value_floor, ?value_of_atom. Qed.

(** ** Masks *)

(** The weights at which the bits of [mask] change, each with 1 where a run of ones starts and -1 where it ends. *)
Fixpoint mask_edges (bits : nat) (weight mask previous : Z) : option (list (Z * Z)) :=
  if mask =? - previous then Some [] else
  match bits with
  | O => None
  | S bits =>
      let? rest := mask_edges bits (2 * weight) (mask / 2) (mask mod 2) in
      Some (if mask mod 2 =? previous then rest else (weight, mask mod 2 - previous) :: rest)
  end.

Definition sum_edges (a : linear) : list (Z * Z) -> linear :=
  fold_right (fun '(weight, sign) => add_scaled (sign * weight) (floor a weight)) (Number 0).

Definition masked (a : linear) (mask : Z) : option linear :=
  let? found := mask_edges 128 1 mask 0 in require (length found <=? 4)%nat in Some (sum_edges a found).

Lemma mask_edges_sound r a bits : forall weight mask previous found,
  mask_edges bits weight mask previous = Some found -> 0 < weight -> 0 <= previous <= 1 ->
  value r (sum_edges a found) = weight * (Z.land (value r a / weight) mask - previous * (value r a / weight)).
Proof.
  induction bits; cbn [mask_edges]; intros weight mask previous found H W P; unpack.
  1, 2: assert (mask = 0 /\ previous = 0 \/ mask = -1 /\ previous = 1) as [[-> ->] | [-> ->]] by lia;
    rewrite ?Z.land_0_r, ?Z.land_m1_r; cbn; lia.
  apply IHbits in Heqo; [| lia | pose proof (Z.mod_pos_bound mask 2); lia].
  rewrite land_halves, Z.div_div, (Z.mul_comm weight 2) by lia.
  destruct (Z.eqb_spec (mask mod 2) previous) as [<- |]; cbn [sum_edges fold_right]; fold (sum_edges a l);
    rewrite ?value_add_scaled, ?value_floor, Heqo by auto; ring.
Qed.

Lemma value_masked r a mask b : masked a mask = Some b -> value r b = Z.land (value r a) mask.
Proof.
  unfold masked; intros; unpack. erewrite mask_edges_sound, Z.div_1_r by (eassumption || lia). lia.
Qed.

(** [a & b] as a form, if one of them is a simple enough number. *)
Definition conjoined (a b : linear) : option linear :=
  match a, b with
  | Number a, Number b => Some (Number (Z.land a b))
  | _, Number mask => masked a mask
  | Number mask, _ => masked b mask
  | _, _ => None
  end.

Lemma value_conjoined r a b both : conjoined a b = Some both -> value r both = Z.land (value r a) (value r b).
Proof.
  unfold conjoined; intros H; unpack; auto; rewrite (value_masked _ _ _ _ H); auto using Z.land_comm.
Qed.

(** ** Every operation *)

Definition quotient (a b : linear) : linear :=
  match a, b with
  | Number a, Number b => Number (Z.quot a b)
  | _, Number d => if Z.abs d <=? 1 then scaled d a else of_atom (Apply Div a b)
  | _, _ => of_atom (Apply Div a b)
  end.

Definition apply_op (op : binary_op) (a b : linear) : linear :=
  let opaque := of_atom (Apply op a b) in
  match op with
  | Plus => add a b
  | Minus => sub a b
  | Times => product a b
  | Div => quotient a b
  | Rem => sub a (product b (quotient a b))
  | Shl => match b with Number n => scaled (2 ^ clamp n) a | _ => product a (of_atom (Apply Shl (Number 1) b)) end
  | Shr => match b with Number n => floor a (2 ^ clamp n) | _ => opaque end
  | And => match conjoined a b with Some both => both | None => opaque end
  | Or => match conjoined a b with Some both => sub (add a b) both | None => opaque end
  | Xor => match conjoined a b with Some both => sub (add a b) (scaled 2 both) | None => opaque end
  end.

Lemma value_quotient r a b : value r (quotient a b) = Z.quot (value r a) (value r b).
Proof.
  destruct a, b as [d |]; cbn [quotient]; try destruct (_ <=? _) eqn:?; autorewrite with forms; auto.
  generalize (value r (Term coefficient x a)); intros n.
  assert (d = 0 \/ d = 1 \/ d = Z.opp 1) as [-> | [-> | ->]] by lia;
    rewrite ?Z.quot_opp_r, ?Z.quot_1_r, ?Z.quot_0_r_ext; lia.
Qed.

#[global] Hint Rewrite value_expand value_product value_quotient value_apply_floor : forms.

Lemma power_positive n : 0 < 2 ^ clamp n.
Proof. apply Z.pow_pos_nonneg; unfold clamp; lia. Qed.

Lemma value_apply_op r op a b : value r (apply_op op a b) = operate op (value r a) (value r b).
Proof.
  pose proof (value_conjoined r a b) as C; destruct (bit_facts (value r a) (value r b)) as (O & X & _).
  destruct op; cbn [apply_op operate].
  8-10: destruct (conjoined a b); [specialize (C _ eq_refl) |].
  6, 7: destruct b.
  all: rewrite ?value_floor by apply power_positive; clear - C O X; autorewrite with forms;
    cbn [atom_value operate]; rewrite ?value_number; auto; try ring; congruence.
Qed.

(** ** Replacing the leaves *)

Section Import.
  Variable leaf_form : Z -> option linear.

  Fixpoint import_atom (x : atom) : option linear :=
    match x with
    | Leaf _ leaf => leaf_form leaf
    | Product a b => let? a := import_atom a in let? b := import_atom b in Some (product a b)
    | Floor a divisor => let? a := import a in Some (apply_floor a divisor)
    | Apply op a b => let? a := import a in let? b := import b in Some (apply_op op a b)
    end
  with import (a : linear) : option linear :=
    match a with
    | Number _ => Some a
    | Term c x rest => let? x := import_atom x in let? rest := import rest in Some (add_scaled c x rest)
    end.

  Definition import_constraint (c : constraint) : option constraint :=
    let? form := import (form_of c) in Some (relate (is_equality c) form).

  Definition import_all : list constraint -> option (list constraint) := map_all import_constraint.

  (** The forms have, under [r], the values that their leaves have in [s]. *)
  Definition denotes (r : valuation) (s : store) : Prop :=
    forall leaf form, leaf_form leaf = Some form -> value r form = s leaf.

  Lemma import_sound r s : denotes r s ->
    (forall x b, import_atom x = Some b -> value r b = atom_value (fun _ => s) x) /\
    (forall a b, import a = Some b -> value r b = value (fun _ => s) a).
  Proof.
    intros D; apply form_induction; cbn; intros; unpack; rewrite ?value_apply_op; autorewrite with forms;
      auto; f_equal; auto. f_equal; auto.
  Qed.

  Lemma import_all_sound r s cs ds : denotes r s -> import_all cs = Some ds -> Forall (holds r) ds <-> satisfies s cs.
  Proof.
    unfold import_all, satisfies; intros D; revert ds; induction cs as [| c]; cbn; intros; unpack; [now split |].
    rewrite !Forall_cons_iff, IHcs by auto. unfold import_constraint in Heqo; unpack.
    apply (import_sound _ _ D) in Heqo1. destruct c; cbn in *; now rewrite Heqo1.
  Qed.
End Import.
