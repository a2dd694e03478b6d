(** The intermediate representation, as in frontend/src/ir, without what only reports need. *)

From Certanalyze Require Export Table.

Inductive int_type := Signed (bits : positive) | Unsigned (bits : positive).

Inductive binary_op := Plus | Minus | Times | Div | Rem | Shl | Shr | And | Or | Xor.

Inductive expr :=
| Const (number : Z)
| Var (var : Z)
| Binary (op : binary_op) (a b : expr)
| Wrap (type : int_type) (operand : expr).

Inductive comparison_op := Equal | Unequal | Less | AtMost | Greater | AtLeast.

Inductive cond :=
| Truth (value : bool)
| Compare (op : comparison_op) (a b : expr)
| Both (a b : cond)
| Either (a b : cond).

Inductive stmt :=
| Skip
| Assign (var : Z) (value : expr)
| Input (var : Z)
| Assume (condition : cond)
| Check (check : Z) (fatal : bool) (condition : cond)
| Arrive (loop : Z)
| Call (callee : Z) (arguments : list expr) (results : list Z)
| Memory (results : list Z)
| Primitive (results : list Z).

Record edge := Edge { statement : stmt; target : Z }.

(** [cfg] holds the edges that leave each node. *)
Record function := Function {
  cfg : table (list edge); entry : Z; exit : Z; parameters : list Z; results : list Z; locals : list Z }.

Inductive variable := Global (type : int_type) | Local (type : int_type).

Record program := Program { start : Z; functions : table function; variables : table variable }.

Definition edges (f : function) (node : Z) : list edge := get_or [] (cfg f) node.

Definition function_at (p : program) : Z -> function :=
  get_or (Function (table_of []) 0 0 [] [] []) (functions p).

Definition variable_at (p : program) : Z -> variable := get_or (Local (Unsigned 1)) (variables p).

Definition type_of (p : program) (var : Z) : int_type :=
  match variable_at p var with Global type | Local type => type end.
