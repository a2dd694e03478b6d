(** walk/memory.rs: memory statements, and what becomes of the ghosts of the trackers. *)

From Certanalyze Require Export Safety RulesSound.

Definition keeps (id : Z) (e : effect) : bool := match kept e with Some other => other =? id | None => false end.

Definition index_in (it : rule) : linear :=
  match it with Read _ index | Constant _ index | Write _ index _ _ | Miss _ index _ => index | _ => Number 0 end.

(** The trackers whose ghosts a rule reads. *)
Definition named_in (it : rule) : list Z :=
  match it with
  | Read id _ | Write id _ _ _ | Miss id _ _ | Carry id None _ => [id]
  | Carry id (Some source) _ => [id; source]
  | _ => []
  end.

Section Rules.
  Variables (p : problem) (w : walk).

  Definition initial (c : case) (id : Z) : option change :=
    let? tr := tracker_at p id in
    require if same_point (point_of c) (Node Start (entry (body p Start))) then true else false in
    match region_of id tr with
    | Static number =>
        let? it := static p number in
        let? values := initial_values it tr in
        let leaves := map (fun value => ghost p id (fst value)) values in
        let number i := Number (match lookup values i with Some x => x | None => 0 end) in
        require forallb (fun value => among (fst value) (ghosts tr)) values in
        just [Opening [point_of c] (refresh (clock w) leaves (bound_in c)) (scope_of c)
                (map (fun value => eq (symbol (clock w) (ghost p id (fst value))) (number (fst value))) values)]
    | _ => None
    end.

  Definition tell_apart (c : case) (first second fact : Z) : option change :=
    let? a := read (bound_in c) (ghost p first OBJECT) in
    let? b := read (bound_in c) (ghost p second OBJECT) in
    require is_region p (Allocated first) && is_region p (Allocated second) && negb (first =? second) in
    require entail (knowledge w) (scope_of c) [eq a b] [fact] in just [].

  (** Whether an object with a number from [low] to [high] may be the region. *)
  Definition exposed (low : Z) (high : option Z) (home : region) : bool :=
    let last := match high with Some high => require (high <=? size (statics p)) && (low <=? high) in Some high | None => None end in
    match home, last with
    | Static number, Some high => (low <=? number) && (number <=? high)
    | Static number, None => low <=? number
    | Allocated _, Some _ => low <? 0
    | Allocated _, None => true
    end.

  Definition scatter (c : case) (low : Z) (high : option Z) (proofs : list Z) : option change :=
    match edge_at p (point_of c) with
    | Some (context, _, Edge (Memory op vars) next) =>
        let? a := evaluate (form_of_expr (read_variable p (bound_in c))) op in
        let goals := le (Number low) (object a) :: match high with Some high => [le (object a) (Number high)] | None => [] end in
        require entail (knowledge w) (scope_of c) goals proofs in
        let dropped id tr := exposed low high (region_of id tr) && suffers (harm_of_action (act op)) None tr in
        just [Opening [Node context next] (drop p dropped (refresh (clock w) vars (bound_in c))) (scope_of c) []]
    | _ => None
    end.

  (** An unbound ghost gets a symbol when a rule reads it. *)
  Definition current (b : bindings) (leaf : Z) : linear := symbol (match find b leaf with Some g => g | None => clock w end) leaf.

  Definition span_goals (a : access linear) (span : option (Z * Z)) : list constraint :=
    match span with Some (low, high) => [le (Number low) (offset a); le (finish a) (Number high)] | None => [] end.

  (** Checks that the statement is about the region and the span, or gives a new object that name. *)
  Definition locate (c : case) (b : bindings) (a : access linear) (results : list linear) (home : region) (span : option (Z * Z))
      (proofs : list Z) : option (list effect) :=
    require is_region p home in
    match act a, home, results with
    | Allocate site, Allocated id, [new] =>
        match tracker_at p id with
        | Some (Owner mine) =>
            require mine =? site in Some [Effect [] [le (Number (size (statics p) + 1)) new] (Some id) [(OBJECT, new); (ALIVE, Number 1)]]
        | _ => None
        end
    | Allocate _, _, _ => None
    | _, _, _ =>
        require match home with Allocated id => is_some (find b (ghost p id OBJECT)) | _ => true end in
        require entail (knowledge w) (scope_of c) (eq (object a) (number_of p (current (bound_in c)) home) :: span_goals a span) proofs in
        Some []
    end.

  Definition assigned_leaves (e : effect) : list Z :=
    match kept e with Some id => filter (Z.leb (first_ghost p)) (map (fun new => ghost p id (fst new)) (assigned e)) | None => [] end.

  (** The value of a ghost after the statement, unless its tracker is dropped. *)
  Definition renewed (b : bindings) (effects : list effect) (leaf : Z) : linear :=
    match List.find (keeps (tracker_of p leaf)) effects with
    | Some e => assign (assigned e) (ghosts_of p (current b) (tracker_of p leaf)) (index_of p leaf)
    | None => current b leaf
    end.

  Definition on_object (c : case) (home : region) (span : option (Z * Z)) (proofs : list Z) (rules : list (rule * list Z)) : option change :=
    match edge_at p (point_of c) with
    | Some (context, _, Edge (Memory op vars) next) =>
        let? read_leaves := map_all (ghosts_around p) (flat_map (fun it => named_in (fst it)) rules) in
        let b := refresh (clock w) (vars ++ filter (fun leaf => negb (is_some (find (bound_in c) leaf))) (concat read_leaves)) (bound_in c) in
        let? a := evaluate (form_of_expr (read_variable p (bound_in c))) op in
        let results := map (symbol (clock w)) vars in
        let before leaf := if among leaf vars then read (bound_in c) leaf else read b leaf in
        let? by_rules := map_all (fun '(it, proofs) =>
            let? index := import before (index_in it) in
            let? e := effect_of p a results home (current (bound_in c)) it index in
            require entail (knowledge w) (scope_of c) (goals e) proofs in Some e) rules in
        let? located := locate c b a results home span proofs in
        let effects := located ++ by_rules in
        let leaves := flat_map assigned_leaves effects in
        let new := renewed (bound_in c) effects in
        require distinct (flat_map (fun e => match kept e with Some id => [id] | None => [] end) effects) in
        require forallb (fun leaf => older (clock w + 1) (new leaf)) leaves in
        let dropped id tr :=
          if same_region (region_of id tr) home
          then negb (existsb (keeps id) effects) && (is_new a || suffers (harm_of_action (act op)) span tr) else false in
        just [Opening [Node context next] (drop p dropped (refresh (clock w + 1) leaves b)) (scope_of c)
                (flat_map (fun e => learned e ++ map (fun leaf => eq (symbol (clock w + 1) leaf) (new leaf)) (assigned_leaves e)) effects)]
    | _ => None
    end.
End Rules.
