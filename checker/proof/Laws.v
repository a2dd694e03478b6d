(** laws.rs: what is known of each compound atom, in the same order. *)

From Certanalyze Require Export Atoms.

Record law := Law { premises : list constraint; conclusion : constraint }.

Definition natural (a : linear) : constraint := le (Number 0) a.
Definition negative (a : linear) : constraint := natural (plus (neg a) (-1)).

Fixpoint is_square (x : atom) : bool :=
  match x with
  | Product a (Product b rest) => same_atom a b && is_square rest
  | Product a b => same_atom a b
  | _ => false
  end.

Definition by_divisor (a r b q : linear) : list law :=
  [ Law [natural (plus b (-1))] (le r (plus b (-1)));
    Law [natural a; natural b] (natural q);
    Law [natural a; natural b] (le q a) ].

Definition by_dividend (a b q r : linear) : list law :=
  [Law [natural a] (natural r)] ++ by_divisor a r b q ++ by_divisor a r (neg b) (neg q) ++ [Law [natural a] (le r a)].

Definition division (a b q r : linear) : list law := by_dividend a b q r ++ by_dividend (neg a) b (neg q) (neg r).

Definition power (exponent x : linear) (bits : Z) : list law :=
  [ Law [] (natural (plus x (-1)));
    Law [le (Number bits) exponent] (le (Number (2 ^ bits)) x);
    Law [le exponent (Number bits)] (le x (Number (2 ^ bits))) ].

Definition right_shift (a amount x : linear) (bits : Z) : list law :=
  [ Law [natural a] (natural x);
    Law [natural a; le (Number bits) amount] (le (scaled (2 ^ bits) x) a);
    Law [negative a] (negative x);
    Law [negative a] (le a x) ].

Definition one_sided (op : binary_op) (a b x : linear) : list law :=
  match op with
  | And => [Law [natural a] (natural x); Law [natural a] (le x a); Law [negative b] (le x a)]
  | Or => [Law [natural b] (le a x); Law [negative a] (negative x)]
  | _ => [Law [natural a; natural b] (le (sub a b) x)]
  end.

Definition bitwise (op : binary_op) (a b x : linear) : list law :=
  one_sided op a b x ++ one_sided op b a x ++
  match op with And => [] | _ => [Law [natural a; natural b] (le x (add a b))] end.

Definition same_width (a b x : linear) (bits : Z) : list law :=
  let low := Number (- 2 ^ bits) in
  let high := Number (2 ^ bits - 1) in
  let signed := [le low a; le a high; le low b; le b high] in
  [ Law [natural a; natural b] (natural x);
    Law [natural a; le a high; natural b; le b high] (le x high);
    Law signed (le low x);
    Law signed (le x high) ].

Definition laws (compound : atom) (bits : Z) : list law :=
  let x := of_atom compound in
  let bits := clamp bits in
  match compound with
  | Product _ _ => if is_square compound then [Law [] (natural x)] else []
  | Floor a divisor =>
      let remainder := sub a (scaled (Zpos divisor) x) in
      [Law [] (natural remainder); Law [] (le remainder (Number (Zpos divisor - 1)))]
  | Apply Div a b => division a b x (sub a (product b x))
  | Apply Shl a b => if same_form a (Number 1) then power b x bits else []
  | Apply Shr a b => right_shift a b x bits
  | Apply ((And | Or | Xor) as op) a b => bitwise op a b x ++ same_width a b x bits
  | _ => []
  end.

(** ** Every law is true *)

Definition obeyed (r : valuation) (l : law) : Prop := Forall (holds r) (premises l) -> holds r (conclusion l).

Lemma holds_natural r a : holds r (natural a) <-> 0 <= value r a.
Proof. apply holds_le. Qed.
Lemma holds_negative r a : holds r (negative a) <-> value r a < 0.
Proof. unfold negative; rewrite holds_natural, value_plus, value_neg; lia. Qed.

Local Ltac each_law :=
  repeat apply Forall_cons; try apply Forall_nil; unfold obeyed; cbn [premises conclusion];
  rewrite ?Forall_cons_iff, ?holds_natural, ?holds_negative, ?holds_le,
    ?value_plus, ?value_neg, ?value_sub, ?value_add, ?value_scaled, ?value_number.

Lemma square_natural r : forall x, is_square x = true -> 0 <= atom_value r x.
Proof.
  fix IH 1; intros [| a b | |]; try discriminate. destruct b as [| b rest | |]; cbn [is_square]; intros H; unpack;
    apply same_atom_eq in H as ->; try apply Z.square_nonneg.
  apply IH in H0; cbn. rewrite Z.mul_assoc; apply Z.mul_nonneg_nonneg; auto using Z.square_nonneg.
Qed.

Lemma quot_facts a b : let q := Z.quot a b in
  (0 <= a -> 0 <= a - b * q <= a) /\ (0 < b -> a - b * q < b) /\ (0 <= a -> 0 <= b -> 0 <= q <= a).
Proof.
  cbn. destruct (Z.eq_dec b 0) as [-> | N]; [rewrite Z.quot_0_r_ext; lia |].
  rewrite <- (Z.rem_eq a b N). pose proof (Z.rem_bound_abs a b N); pose proof (Z.rem_nonneg a b N).
  split; [| split; [lia |]]; intros.
  - pose proof (Z.rem_le a (Z.abs b)) as L; rewrite Z.rem_abs_r in L; lia.
  - split; [apply Z.quot_pos | apply Z.quot_le_upper_bound]; nia.
Qed.

Lemma quot_opp a b : Z.quot (- a) b = - Z.quot a b /\ Z.quot a (- b) = - Z.quot a b.
Proof.
  destruct (Z.eq_dec b 0) as [-> |]; [now rewrite !Z.quot_0_r_ext | auto using Z.quot_opp_l, Z.quot_opp_r].
Qed.

Lemma by_divisor_sound r a m b q :
  value r q = Z.quot (value r a) (value r b) -> value r m = value r a - value r b * value r q ->
  Forall (obeyed r) (by_divisor a m b q).
Proof. intros Q M; pose proof (quot_facts (value r a) (value r b)) as F; cbn in F; rewrite <- Q in F. each_law; lia. Qed.

Lemma by_dividend_sound r a b q m :
  value r q = Z.quot (value r a) (value r b) -> value r m = value r a - value r b * value r q ->
  Forall (obeyed r) (by_dividend a b q m).
Proof.
  intros Q M; pose proof (quot_facts (value r a) (value r b)) as F; cbn in F; rewrite <- Q in F.
  unfold by_dividend; rewrite !Forall_app; repeat split; try apply by_divisor_sound; auto;
    rewrite ?value_neg, ?(proj2 (quot_opp _ _)); try each_law; lia.
Qed.

Lemma power_order bits n : 0 <= bits <= 127 ->
  (bits <= n -> 2 ^ bits <= 2 ^ clamp n) /\ (n <= bits -> 2 ^ clamp n <= 2 ^ bits).
Proof. split; intros; apply Z.pow_le_mono_r; unfold clamp; lia. Qed.

Lemma right_shift_sound r a b x bits : 0 <= bits <= 127 -> value r x = value r a / 2 ^ clamp (value r b) ->
  Forall (obeyed r) (right_shift a b x bits).
Proof.
  intros B X. destruct (power_order bits (value r b) B) as [O _]. pose proof (power_positive (value r b)) as P.
  pose proof (Z.div_mod (value r a) (2 ^ clamp (value r b))) as D; pose proof (Z.mod_pos_bound (value r a) _ P) as M.
  rewrite <- X in D; clear X. unfold right_shift; revert O P D M.
  generalize (value r a mod 2 ^ clamp (value r b)), (2 ^ clamp (value r b)), (2 ^ bits); intros.
  assert (0 <= value r a <-> 0 <= value r x) by nia. each_law; nia.
Qed.

Lemma bitwise_sound r op a b x bits : op = And \/ op = Or \/ op = Xor -> 0 <= bits ->
  value r x = operate op (value r a) (value r b) -> Forall (obeyed r) (bitwise op a b x ++ same_width a b x bits).
Proof.
  intros O B X. pose proof (bit_facts (value r a) (value r b)) as F; pose proof (Z.lor_nonneg (value r a) (value r b)).
  assert (- 2 ^ bits <= value r a < 2 ^ bits -> - 2 ^ bits <= value r b < 2 ^ bits -> - 2 ^ bits <= value r x < 2 ^ bits) as W
    by (rewrite X; destruct O as [-> | [-> | ->]]; apply keeps_width; auto).
  unfold same_width; revert W; generalize (2 ^ bits); intros.
  destruct O as [-> | [-> | ->]]; cbn [bitwise one_sided app operate] in *; each_law; lia.
Qed.

Theorem laws_sound r x bits : Forall (obeyed r) (laws x bits).
Proof.
  unfold laws. assert (0 <= clamp bits <= 127) as B by (unfold clamp; lia). revert B; generalize (clamp bits); intros k B.
  pose proof (value_of_atom r x) as X; revert X; generalize (of_atom x); intros y X.
  destruct x as [| a b | a d | [] a b]; auto; try (apply bitwise_sound; tauto); cbn [atom_value operate] in X.
  - destruct (is_square _) eqn:S; auto. apply (square_natural r) in S. each_law. now rewrite X.
  - each_law; rewrite X; Z.div_mod_to_equations; lia.
  - apply Forall_app; split; apply by_dividend_sound; autorewrite with forms; rewrite ?(proj1 (quot_opp _ _)); lia.
  - destruct (same_form _ _) eqn:S; auto. apply same_form_eq in S as ->. rewrite value_number, Z.mul_1_l in X.
    pose proof (power_order k (value r b) B) as O; pose proof (power_positive (value r b)) as P.
    rewrite <- X in O, P; clear X. each_law; lia.
  - now apply right_shift_sound.
Qed.
