(** proof.rs: what the untrusted side hands to the checker. *)

From Certanalyze Require Export Facts Rules.

Inductive fate := Kept | Changed | Lost.

Record contract := Contract {
  subject : Z; precondition : list constraint; remembered : list Z; may_write : list Z;
  fates : list (Z * fate); postcondition : list (list constraint) }.

Inductive inference :=
| Combine (terms : list (Z * Z)) (divisor : Z)
| Weaken (case fact : Z) (goal : constraint)
| Equate (at_most at_least : Z)
| Round (fact divisor : Z)
| Multiply (first second : Z)
| Scale (case fact : Z) (factor : atom)
| Range (case : Z) (x : atom) (s : side)
| Bound (case : Z) (x : atom) (bits law : Z) (premises : list Z)
| Substitute (case : Z) (x : atom) (a b : linear) (proofs : list Z).

Inductive proof_step :=
| Infer (i : inference)
| Fork (case : Z)
| Execute (case : Z) (learn : bool)
| OnObject (case : Z) (where_ : region) (bytes : option (Z * Z)) (proofs : list Z) (rules : list (rule * list Z))
| Scatter (case low : Z) (high : option Z) (proofs : list Z)
| Initial (case tracker : Z)
| Distinct (case first second fact : Z)
| Return (case : Z)
| Split (case : Z) (form : linear)
| Refute (case fact : Z)
| Join (operands : list (Z * list Z)) (facts : list constraint)
| Invariant (from : list Z) (node : Z) (writes : list Z) (cases : list (list constraint))
| Inclusion (case invariant within : Z) (proofs : list Z)
| Promise (c : contract)
| Use (case contract : Z) (proofs : list Z)
| Fulfil (case within : Z) (proofs : list Z)
| Show (case : Z) (facts : list constraint) (proofs : list Z)
| Alarm (case : Z) (bounds : list Z).
