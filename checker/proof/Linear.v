(** linear.rs: arithmetic on forms, and when one constraint implies another.

    Forms are kept sorted, with no coefficient zero, so that equal forms look equal. No proof needs that. *)

From Certanalyze Require Export Base Claims.

Scheme atom_induction := Induction for atom Sort Prop with linear_induction := Induction for linear Sort Prop.
Combined Scheme form_induction from atom_induction, linear_induction.

Definition rank (op : binary_op) : Z :=
  match op with
  | Plus => 0 | Minus => 1 | Times => 2 | Div => 3 | Rem => 4 | Shl => 5 | Shr => 6 | And => 7 | Or => 8 | Xor => 9
  end.

Local Notation "a 'or_else' b" := (match a with Eq => b | Lt => Lt | Gt => Gt end) (at level 80, right associativity).

Fixpoint compare_atoms (x y : atom) : comparison :=
  match x, y with
  | Leaf g v, Leaf h w => (v ?= w) or_else (g ?= h)
  | Leaf _ _, _ => Lt
  | _, Leaf _ _ => Gt
  | Product a b, Product c d => compare_atoms a c or_else compare_atoms b d
  | Product _ _, _ => Lt
  | _, Product _ _ => Gt
  | Floor a m, Floor b n => (m ?= n)%positive or_else compare_forms a b
  | Floor _ _, _ => Lt
  | _, Floor _ _ => Gt
  | Apply o a b, Apply q c d => (rank o ?= rank q) or_else compare_forms a c or_else compare_forms b d
  end
with compare_forms (a b : linear) : comparison :=
  match a, b with
  | Number c, Number d => c ?= d
  | Number _, _ => Lt
  | _, Number _ => Gt
  | Term c x a, Term d y b => (c ?= d) or_else compare_atoms x y or_else compare_forms a b
  end.

Lemma compare_eq : (forall x y, compare_atoms x y = Eq -> x = y) /\ (forall a b, compare_forms a b = Eq -> a = b).
Proof.
  assert (forall o q, (rank o ?= rank q) = Eq -> o = q) by now intros [] [].
  apply form_induction; intros; match goal with |- _ = ?y => destruct y end; cbn in *; try discriminate;
    repeat match goal with H : (?c or_else _) = Eq |- _ => destruct c eqn:?; try discriminate H end;
    f_equal; auto using Z.compare_eq, Pos.compare_eq.
Qed.

Definition same_atom (x y : atom) : bool := match compare_atoms x y with Eq => true | _ => false end.
Definition same_form (a b : linear) : bool := match compare_forms a b with Eq => true | _ => false end.
Definition same_constraint (c d : constraint) : bool :=
  match c, d with Le0 a, Le0 b | Eq0 a, Eq0 b => same_form a b | _, _ => false end.

Lemma same_atom_eq x y : same_atom x y = true -> x = y.
Proof. unfold same_atom; destruct (compare_atoms x y) eqn:?; try easy; intros; now apply compare_eq. Qed.

Lemma same_form_eq a b : same_form a b = true -> a = b.
Proof. unfold same_form; destruct (compare_forms a b) eqn:?; try easy; intros; now apply compare_eq. Qed.

Lemma same_constraint_eq c d : same_constraint c d = true -> c = d.
Proof. destruct c, d; cbn; try easy; now intros ->%same_form_eq. Qed.

(** ** Arithmetic *)

Definition of_atom (x : atom) : linear := Term 1 x (Number 0).

Fixpoint constant (a : linear) : Z := match a with Number c => c | Term _ _ rest => constant rest end.

Fixpoint count_terms (a : linear) : Z := match a with Number _ => 0 | Term _ _ rest => 1 + count_terms rest end.

Fixpoint plus (a : linear) (amount : Z) : linear :=
  match a with Number c => Number (c + amount) | Term c x rest => Term c x (plus rest amount) end.

Definition term (c : Z) (x : atom) (rest : linear) : linear := if c =? 0 then rest else Term c x rest.

Fixpoint add_term (c : Z) (x : atom) (a : linear) : linear :=
  match a with
  | Number _ => term c x a
  | Term d y rest =>
      match compare_atoms x y with
      | Lt => term c x a
      | Eq => term (c + d) y rest
      | Gt => Term d y (add_term c x rest)
      end
  end.

(** [factor * a + b] *)
Fixpoint add_scaled (factor : Z) (a b : linear) : linear :=
  match a with
  | Number c => plus b (factor * c)
  | Term c x rest => add_term (factor * c) x (add_scaled factor rest b)
  end.

Definition scaled (factor : Z) (a : linear) : linear := add_scaled factor a (Number 0).
Definition add (a b : linear) : linear := add_scaled 1 a b.
Definition sub (a b : linear) : linear := add_scaled (-1) b a.
Definition neg (a : linear) : linear := scaled (-1) a.

Lemma value_of_atom r x : value r (of_atom x) = atom_value r x.
Proof. cbn [of_atom value]; lia. Qed.
Lemma value_number r c : value r (Number c) = c.
Proof. reflexivity. Qed.
Lemma value_plus r a amount : value r (plus a amount) = value r a + amount.
Proof. induction a; cbn; lia. Qed.
Lemma value_term r c x a : value r (term c x a) = c * atom_value r x + value r a.
Proof. unfold term; destruct (Z.eqb_spec c 0); subst; auto. Qed.
Lemma value_add_term r c x a : value r (add_term c x a) = c * atom_value r x + value r a.
Proof.
  induction a as [| d y]; cbn [add_term]; [apply value_term |].
  destruct (compare_atoms x y) eqn:E; rewrite ?value_term; cbn; try lia. apply compare_eq in E as ->; lia.
Qed.
Lemma value_add_scaled r factor a b : value r (add_scaled factor a b) = factor * value r a + value r b.
Proof. induction a; cbn; rewrite ?value_plus, ?value_add_term; lia. Qed.
Lemma value_scaled r factor a : value r (scaled factor a) = factor * value r a.
Proof. unfold scaled; rewrite value_add_scaled; cbn; lia. Qed.
Lemma value_add r a b : value r (add a b) = value r a + value r b.
Proof. unfold add; rewrite value_add_scaled; lia. Qed.
Lemma value_sub r a b : value r (sub a b) = value r a - value r b.
Proof. unfold sub; rewrite value_add_scaled; lia. Qed.
Lemma value_neg r a : value r (neg a) = - value r a.
Proof. unfold neg; rewrite value_scaled; lia. Qed.

(** [ceil (a / divisor)], if [divisor] divides every coefficient. *)
Fixpoint div_ceil (a : linear) (divisor : Z) : option linear :=
  match a with
  | Number c => require 0 <? divisor in Some (Number (- (- c / divisor)))
  | Term c x rest =>
      require c mod divisor =? 0 in let? rest := div_ceil rest divisor in Some (Term (c / divisor) x rest)
  end.

Lemma div_ceil_sound r a divisor b :
  div_ceil a divisor = Some b -> 0 < divisor /\ divisor * value r b = value r a + (- constant a) mod divisor.
Proof.
  revert b; induction a as [c | c]; cbn; intros; unpack; cbn.
  - pose proof (Z.div_mod (- c) divisor); lia.
  - destruct (IHa _ eq_refl). split; auto. rewrite (Z.div_mod c divisor) at 2 by lia.
    replace (c mod divisor) with 0 by lia; lia.
Qed.

(** ** Constraints *)

Definition le (a b : linear) : constraint := Le0 (sub a b).
Definition lt (a b : linear) : constraint := le (plus a 1) b.
Definition eq (a b : linear) : constraint := Eq0 (sub a b).

Definition form_of (c : constraint) : linear := match c with Le0 a | Eq0 a => a end.
Definition is_equality (c : constraint) : bool := match c with Le0 _ => false | Eq0 _ => true end.
Definition relate (equality : bool) (a : linear) : constraint := if equality then Eq0 a else Le0 a.

Lemma holds_le r a b : holds r (le a b) <-> value r a <= value r b.
Proof. cbn [le holds]; rewrite value_sub; lia. Qed.
Lemma holds_lt r a b : holds r (lt a b) <-> value r a < value r b.
Proof. unfold lt; rewrite holds_le, value_plus; lia. Qed.
Lemma holds_eq r a b : holds r (eq a b) <-> value r a = value r b.
Proof. cbn [eq holds]; rewrite value_sub; lia. Qed.

Lemma Forall_nil_true {A} (P : A -> Prop) : Forall P [] <-> True.
Proof. split; auto. Qed.

#[global] Hint Rewrite value_of_atom value_number value_plus value_add_term value_add_scaled value_scaled
  value_add value_sub value_neg holds_le holds_lt holds_eq Forall_cons_iff Forall_app @Forall_nil_true : forms.

Definition truth (c : constraint) : option bool :=
  match c with Le0 (Number n) => Some (n <=? 0) | Eq0 (Number n) => Some (n =? 0) | _ => None end.

Lemma truth_sound r c b : truth c = Some b -> holds r c <-> b = true.
Proof. unfold truth; intros; unpack; cbn; lia. Qed.

(** Whether [goal] is a multiple of [have] with a constant that is no stronger. *)
Definition parallel (have goal : constraint) : bool :=
  match form_of have, form_of goal with
  | Term a _ _, Term b _ _ =>
      match add_scaled (- b) (form_of have) (scaled a (form_of goal)) with
      | Number gap =>
          negb (a =? 0) &&
          match have, goal with
          | Le0 _, Le0 _ => (0 <? a * b) && (a * gap <=? 0)
          | Eq0 _, Le0 _ => a * gap <=? 0
          | Eq0 _, Eq0 _ => gap =? 0
          | Le0 _, Eq0 _ => false
          end
      | _ => false
      end
  | _, _ => false
  end.

Definition implies (have goal : constraint) : bool :=
  match truth goal, truth have with Some true, _ | _, Some false => true | _, _ => parallel have goal end.

Lemma parallel_sound r have goal : parallel have goal = true -> holds r have -> holds r goal.
Proof.
  unfold parallel. destruct (form_of have) as [| a] eqn:F at 1; [easy |].
  destruct (form_of goal) as [| b] eqn:G at 1; [easy |]. clear F G.
  destruct (add_scaled _ _ _) as [gap |] eqn:E; [| easy].
  apply (f_equal (value r)) in E; autorewrite with forms in E.
  destruct have as [h | h], goal as [g | g]; cbn in *; intros; unpack; try easy.
  - assert (a * a * value r g <= 0) by nia. nia.
  - assert (a * a * value r g <= 0) by nia. nia.
  - nia.
Qed.

Lemma implies_sound r have goal : implies have goal = true -> holds r have -> holds r goal.
Proof.
  unfold implies. pose proof (truth_sound r have false); pose proof (truth_sound r goal true).
  pose proof (parallel_sound r have goal). destruct (truth goal) as [[] |], (truth have) as [[] |]; intuition easy.
Qed.

(** The equalities between two lists, as far as both go. *)
Fixpoint equalities (xs ys : list linear) : list constraint :=
  match xs, ys with x :: xs, y :: ys => eq x y :: equalities xs ys | _, _ => [] end.

Lemma equalities_hold r xs ys : map (value r) xs = map (value r) ys -> Forall (holds r) (equalities xs ys).
Proof.
  revert ys; induction xs; destruct ys; cbn; intros [=]; constructor; auto. now apply holds_eq.
Qed.

(** ** Generations *)

Definition agree_below (clock : Z) (r r' : valuation) : Prop := forall g, g < clock -> r' g = r g.

Fixpoint older_atom (clock : Z) (x : atom) : bool :=
  match x with
  | Leaf g _ => g <? clock
  | Product a b => older_atom clock a && older_atom clock b
  | Floor a _ => older clock a
  | Apply _ a b => older clock a && older clock b
  end
with older (clock : Z) (a : linear) : bool :=
  match a with Number _ => true | Term _ x rest => older_atom clock x && older clock rest end.

Lemma older_value clock r r' : agree_below clock r r' ->
  (forall x, older_atom clock x = true -> atom_value r' x = atom_value r x) /\
  (forall a, older clock a = true -> value r' a = value r a).
Proof. intros A; apply form_induction; cbn; intros; unpack; rewrite ?A by lia; f_equal; auto. f_equal; auto. Qed.

Lemma older_holds clock r r' cs : agree_below clock r r' ->
  forallb (fun c => older clock (form_of c)) cs = true -> Forall (holds r) cs -> Forall (holds r') cs.
Proof.
  rewrite forallb_forall, !Forall_forall; intros A O H c I. specialize (O c I); specialize (H c I).
  destruct c; cbn in *; now rewrite (proj2 (older_value _ _ _ A)).
Qed.

#[global] Arguments of_atom : simpl never.
#[global] Arguments add_scaled : simpl never.
#[global] Arguments scaled : simpl never.
#[global] Arguments add : simpl never.
#[global] Arguments sub : simpl never.
#[global] Arguments neg : simpl never.
#[global] Opaque le lt eq.
#[global] Arguments Z.add : simpl never.
#[global] Arguments Z.sub : simpl never.
#[global] Arguments Z.mul : simpl never.
#[global] Arguments Z.pow : simpl never.
