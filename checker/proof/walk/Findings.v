(** walk/findings.rs: what a walk establishes about the checks and loops of the source.

    Rust also tests that a shown invariant can be printed, and derives the bounds that explain an alarm. *)

From Certanalyze Require Export Safety.

Section Rules.
  Context {L : layout} (p : problem) (w : walk).

  Definition show (c : case) (facts : list constraint) (proofs : list Z) : option change :=
    match point_of c with
    | Arrival loop =>
        require establish w c (read_variable p (bound_in c)) facts proofs in Some (Change [] [Shown loop facts] NoStatement)
    | _ => None
    end.

  Definition alarm (c : case) (bounds : list Z) : option change :=
    match point_of c with
    | Failure check =>
        let? _ := map_all (cite (knowledge w) (scope_of c)) bounds in Some (Change [] [Alarmed check] NoStatement)
    | _ => None
    end.

  Variables (last : walk) (n : nat).
  Hypothesis Setting : setting p last n w.

  Lemma show_sound c facts proofs ch : show c facts proofs = Some ch -> delivered p last n w ch -> case_safe p last n (clock w) c.
  Proof.
    unfold show; intros H [_ D] first r t I; unpack. intros s m A _; exists facts; split; [apply D; now left |].
    eapply established; eauto using variables_denote.
  Qed.

  Lemma alarm_sound c bounds ch : alarm c bounds = Some ch -> delivered p last n w ch -> case_safe p last n (clock w) c.
  Proof. unfold alarm; intros H [_ D] first r t I; unpack. intros m _; apply D; now left. Qed.
End Rules.
