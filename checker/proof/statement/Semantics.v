(** What a program means, to be read against frontend/src/interpreter.

    Every run of the interpreter is a sequence of these steps. There are more sequences than runs:
    any edge may be tried, there is no fuel, and memory operations and primitives give any values.
    Where the interpreter is stuck because a value lies outside its variable's type, there is no step. *)

From Certanalyze Require Export Ir.

(** ** Expressions: eval.rs *)

Definition modulus (type : int_type) : Z := match type with Signed bits | Unsigned bits => 2 ^ Zpos bits end.
Definition least (type : int_type) : Z := match type with Signed bits => - 2 ^ (Zpos bits - 1) | _ => 0 end.
Definition greatest (type : int_type) : Z := least type + modulus type - 1.
Definition wrap (type : int_type) (x : Z) : Z := least type + (x - least type) mod modulus type.

Definition clamp (amount : Z) : Z := Z.max 0 (Z.min amount 127).

(** [Z.quot] rounds toward zero and gives 0 for the divisor 0; [/] rounds down. *)
Definition operate (op : binary_op) (a b : Z) : Z :=
  match op with
  | Plus => a + b | Minus => a - b | Times => a * b
  | Div => Z.quot a b | Rem => a - b * Z.quot a b
  | Shl => a * 2 ^ clamp b | Shr => a / 2 ^ clamp b
  | And => Z.land a b | Or => Z.lor a b | Xor => Z.lxor a b
  end.

Definition store : Type := Z -> Z.

Fixpoint eval (s : store) (e : expr) : Z :=
  match e with
  | Const number => number
  | Var var => s var
  | Binary op a b => operate op (eval s a) (eval s b)
  | Wrap type operand => wrap type (eval s operand)
  end.

Definition relates (op : comparison_op) (a b : Z) : bool :=
  match op with
  | Equal => a =? b | Unequal => negb (a =? b)
  | Less => a <? b | AtMost => a <=? b | Greater => b <? a | AtLeast => b <=? a
  end.

Fixpoint test (s : store) (c : cond) : bool :=
  match c with
  | Truth value => value
  | Compare op a b => relates op (eval s a) (eval s b)
  | Both a b => test s a && test s b
  | Either a b => test s a || test s b
  end.

(** ** Statements: machine.rs *)

Fixpoint set_all (s : store) (vars values : list Z) : store :=
  match vars, values with
  | var :: vars, x :: values => set_all (fun v => if v =? var then x else s v) vars values
  | _, _ => s
  end.

(** [inner] on [vars], and [outer] elsewhere. *)
Definition overlay (vars : list Z) (inner outer : store) : store :=
  fun v => if among v vars then inner v else outer v.

Definition zeros : store := fun _ => 0.

(** A call that has not returned. *)
Record frame := Frame { caller : Z; resume : Z; receivers : list Z; saved : store }.

Inductive position := At (node : Z) | Taking (e : edge).

Record state := State { running : Z; place : position; values : store; frames : list frame }.

Section Program.
  Variable p : program.

  Definition fits (var x : Z) : Prop := least (type_of p var) <= x <= greatest (type_of p var).

  Definition receive (s : store) (vars xs : list Z) (s' : store) : Prop :=
    Forall2 fits vars xs /\ s' = set_all s vars xs.

  Inductive executes (s : store) : stmt -> store -> Prop :=
  | do_skip : executes s Skip s
  | do_assign var e s' : receive s [var] [eval s e] s' -> executes s (Assign var e) s'
  | do_input var x s' : receive s [var] [x] s' -> executes s (Input var) s'
  | do_assume c : test s c = true -> executes s (Assume c) s
  | do_check check fatal c : (fatal = true -> test s c = true) -> executes s (Check check fatal c) s
  | do_arrive loop : executes s (Arrive loop) s
  | do_memory vars xs s' : receive s vars xs s' -> executes s (Memory vars) s'
  | do_primitive vars xs s' : receive s vars xs s' -> executes s (Primitive vars) s'.

  Inductive step : state -> state -> Prop :=
  | choose f node e s stack :
      In e (edges (function_at p f) node) ->
      step (State f (At node) s stack) (State f (Taking e) s stack)
  | advance f st next s s' stack :
      executes s st s' ->
      step (State f (Taking (Edge st next)) s stack) (State f (At next) s' stack)
  | enter f g arguments vars next s s' stack :
      receive (overlay (locals (function_at p g)) zeros s)
        (parameters (function_at p g)) (map (eval s) arguments) s' ->
      step (State f (Taking (Edge (Call g arguments vars) next)) s stack)
           (State g (At (entry (function_at p g))) s' (Frame f next vars s :: stack))
  | leave f g vars next before s s' stack :
      receive (overlay (locals (function_at p g)) before s) vars (map s (results (function_at p g))) s' ->
      step (State g (At (exit (function_at p g))) s (Frame f next vars before :: stack))
           (State f (At next) s' stack).

  Inductive reachable : state -> Prop :=
  | at_first : reachable (State (start p) (At (entry (function_at p (start p)))) zeros [])
  | later s s' : reachable s -> step s s' -> reachable s'.
End Program.
