(** Finite maps, and tables whose entries are numbered from 0. Every id is an integer. *)

From Coq Require Export ZArith List Bool.
From Coq Require Import FMapPositive.
Export ListNotations.
#[global] Open Scope Z_scope.

Definition key (id : Z) : positive := match id with Z0 => xH | Zpos n => xO n | Zneg n => xI n end.

Definition dictionary (A : Type) : Type := PositiveMap.t A.
Definition nothing {A} : dictionary A := PositiveMap.empty A.
Definition find {A} (d : dictionary A) (id : Z) : option A := PositiveMap.find (key id) d.
Definition put {A} (d : dictionary A) (id : Z) (x : A) : dictionary A := PositiveMap.add (key id) x d.

Record table (A : Type) := { size : Z; entries : dictionary A }.
Arguments size {A}.
Arguments entries {A}.

Definition get {A} (t : table A) (id : Z) : option A := if id <? size t then find (entries t) id else None.
Definition get_or {A} (default : A) (t : table A) (id : Z) : A :=
  match get t id with Some x => x | None => default end.
Definition push {A} (t : table A) (x : A) : table A :=
  {| size := size t + 1; entries := put (entries t) (size t) x |}.
Definition table_of {A} (items : list A) : table A := fold_left push items {| size := 0; entries := nothing |}.

(** [0], ..., [count - 1] *)
Definition below (count : Z) : list Z := map Z.of_nat (seq 0 (Z.to_nat count)).

Definition among (id : Z) (ids : list Z) : bool := existsb (Z.eqb id) ids.
