(** Bit operations as arithmetic: what Atoms.v and Laws.v need to know of them. *)

From Certanalyze Require Export Base.

Local Ltac bitwise :=
  apply Z.bits_inj'; intros i _;
  repeat (rewrite Z.land_spec || rewrite Z.lor_spec || rewrite Z.lxor_spec || rewrite Z.ldiff_spec);
  rewrite ?Z.bits_0; repeat destruct (Z.testbit _ i); reflexivity.

Lemma bit_parts a b :
  a = Z.land a b + Z.ldiff a b /\ b = Z.land a b + Z.ldiff b a /\
  Z.lor a b = a + Z.ldiff b a /\ Z.lxor a b = Z.ldiff a b + Z.ldiff b a.
Proof. repeat split; rewrite Z.add_nocarry_lxor; bitwise. Qed.

Lemma bit_facts a b :
  Z.lor a b = a + b - Z.land a b /\ Z.lxor a b = a + b - 2 * Z.land a b /\
  (0 <= Z.land a b <-> 0 <= a \/ 0 <= b) /\
  (Z.land a b <= a <-> 0 <= a \/ b < 0) /\ (Z.land a b <= b <-> 0 <= b \/ a < 0).
Proof.
  pose proof (bit_parts a b); pose proof (Z.land_nonneg a b).
  pose proof (Z.ldiff_nonneg a b); pose proof (Z.ldiff_nonneg b a). lia.
Qed.

Lemma land_halves a b : Z.land a b = 2 * Z.land (a / 2) (b / 2) + (b mod 2) * (a - 2 * (a / 2)).
Proof.
  rewrite <- Z.mod_eq, (Z.div_mod (Z.land a b) 2) at 1 by lia. f_equal.
  - now rewrite <- !Z.div2_div, !Z.div2_spec, Z.shiftr_land.
  - rewrite <- !Z.bit0_mod, Z.land_spec. now repeat destruct (Z.testbit _ 0).
Qed.

Lemma shifted_out x bits : 0 <= bits ->
  (Z.shiftr x bits = 0 <-> 0 <= x < 2 ^ bits) /\ (Z.shiftr x bits = -1 <-> - 2 ^ bits <= x < 0).
Proof.
  intros; rewrite Z.shiftr_div_pow2 by auto. assert (0 < 2 ^ bits) as P by lia.
  pose proof (Z.div_mod x (2 ^ bits)); pose proof (Z.mod_pos_bound x _ P). nia.
Qed.

Lemma keeps_width f a b bits : f = Z.land \/ f = Z.lor \/ f = Z.lxor -> 0 <= bits ->
  - 2 ^ bits <= a < 2 ^ bits -> - 2 ^ bits <= b < 2 ^ bits -> - 2 ^ bits <= f a b < 2 ^ bits.
Proof.
  intros F B ? ?.
  assert (Z.shiftr (f a b) bits = 0 \/ Z.shiftr (f a b) bits = -1); [| pose proof (shifted_out (f a b) _ B); lia].
  assert (Z.shiftr a bits = 0 \/ Z.shiftr a bits = -1) as A by (pose proof (shifted_out a _ B); lia).
  assert (Z.shiftr b bits = 0 \/ Z.shiftr b bits = -1) as C by (pose proof (shifted_out b _ B); lia).
  destruct F as [-> | [-> | ->]]; rewrite ?Z.shiftr_land, ?Z.shiftr_lor, ?Z.shiftr_lxor;
    destruct A as [-> | ->], C as [-> | ->]; cbn; auto.
Qed.
