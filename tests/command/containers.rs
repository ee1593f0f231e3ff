//! The edges of Array, List, Set and Dict.

use crate::program::{Program, each_traps, prints};

const RULES: &str = "
  (function same () to <Eq i5> in (class_new <Eq i5> (fn ([a i5] [b i5]) to bool in (eq a b))))
  (function itself () to <Hash i5> in (class_new <Hash i5> (fn ([a i5]) to i5 in a)))";
const BY_TENS: &str = "
  (function by_tens () to <Ord i5> in
    (class_new <Ord i5> (fn ([a i5] [b i5]) to i5 in (sub (div a #10) (div b #10)))))";
const SHOW_LIST: &str = r#"
  (function show ([l <List i5>]) to unit in
    {(<list_map i5 unit> l unit (fn ([x i5]) to unit in (put x))) (put "|")})"#;
const SHOW_SET: &str = r#"
  (function show ([s <Set i5>]) to unit in
    {(<set_fold i5 unit> s unit (fn ([u unit] [x i5]) to unit in (put x))) (put "|")})"#;

#[test]
fn misuse_traps_with_the_stated_kind() {
    let setup = format!(
        "{RULES} {BY_TENS} ---
         (var [none <Array i5>] (<array_new_fill i5> #0 #7))
         (var [empty <List i5>] (<list_new i5> #7))
         (var [two <List i5>] (<list_new i5> #7)) (two.append #1) (two.append #2)
         (var [s <Set i5>] (<set_new i5> (itself) (same)))
         (var [d <Dict i5 i5>] (<dict_new i5 i5> (itself) (same) #7 #7))"
    );
    let cases = [
        ("(<array_new_fill i5> #-1 #0)", "precondition"),
        ("(none.set #0 #0)", "bounds"),
        ("(none.index (same) #7)", "abort"),
        ("(<Array_max i5> none (by_tens))", "abort"),
        ("(two.get #-1)", "abort"),
        ("(two.set #2 #0)", "abort"),
        ("(two.insert #3 #0)", "abort"),
        ("(two.insert #-1 #0)", "abort"),
        ("(two.pop #2)", "abort"),
        ("(two.remove (same) #7)", "abort"),
        ("(<list_pop i5> empty)", "abort"),
        ("(<list_min i5> empty (by_tens))", "abort"),
        ("(<list_repeat i5> two #1073741824)", "abort"),
        ("(s.pop)", "abort"),
        ("(s.add #1) (s.pop) (s.remove #1)", "abort"),
        ("(d.pop #7)", "abort"),
        ("(d.setdefault #1 #1) (d.pop #1) (d.popitem)", "abort"),
    ];
    each_traps("array dict eq hash list ord set", &setup, &cases);
}

#[test]
fn derived_containers_take_the_stated_seed() {
    prints(
        "array list",
        "(var [none <Array i5>] (<array_new_fill i5> #0 #1))
         (var [some <Array i5>] (<array_new_fill i5> #2 #2))
         (put (cm_get (<Array_concat i5> none some) seed))
         (put (cm_get (<Array_concat i5> some none) seed))
         (some.fill #3)
         (put (cm_get (<Array_filter i5> some (fn ([x i5]) to bool in false)) seed))
         (put (cm_get (<list_concat i5> (<list_new i5> #4) (<list_new i5> #5)) seed))
         (put (cm_get (<list_repeat i5> (<list_new i5> #6) #2147483647) length))",
        "2 2 3 4 0",
    );
}

#[test]
fn a_list_with_room_in_front_behaves_like_any_other() {
    let source = "(var [l <List i5>] (<list_new i5> #0))
         (l.append #31) (l.append #12) (l.append #35) (l.insert #0 #14) (l.insert #1 #20)
         (l.insert #0 #9) (put (l.pop #0))
         (show l) (show (<list_sorted i5> l (by_tens))) (show (<list_reversed i5> l))
         (put (<list_max i5> l (by_tens))) (put (<list_min i5> l (by_tens)))
         (put (l.pop #1)) (put (<list_pop i5> l)) (show (<list_repeat i5> l #2))";
    prints(
        "list ord",
        &format!("{BY_TENS} {SHOW_LIST} --- {source}"),
        "9 14 20 31 12 35 | 14 12 20 31 35 | 35 12 31 20 14 | 31 14 20 35 14 31 12 14 31 12 |",
    );
}

/// Each loop would take minutes if one of its steps took linear time.
#[test]
fn queues_and_draining_take_constant_time_a_step() {
    let source = "(var [l <List i5>] (<list_new i5> #0))
         (var [s <Set i5>] (<set_new i5> (itself) (same)))
         (var [d <Dict i5 i5>] (<dict_new i5 i5> (itself) (same) #0 #0))
         (while (lt l.length #300000) in
           {(s.add l.length) (d.setdefault l.length #0) (l.insert #0 l.length)})
         (var [sum i5] #0)
         (while (gt l.length #0) in
           (var_set sum (add sum (sub (l.pop #0) (cm_get (d.popitem) first)) (bwand (s.pop) #1))))
         (put sum)";
    Program::new("dict eq hash list set", &format!("{RULES} --- {source}"))
        .run("", "")
        .printed("150000");
}

#[test]
fn a_set_combines_with_itself_at_any_capacity() {
    let source = "(var [s <Set i5>] (class_new <Set i5> (itself) (same) #5))
         (s.add #-1) (s.add #9) (s.add #7) (s.add #-2147483648) (show s) (put s.capacity)
         (s.update s) (show s) (put s.capacity)
         (s.intersection_update s) (put s.size) (put (s.issubset s)) (put (s.isdisjoint s))
         (show (s.difference s))
         (s.symmetric_difference_update s) (put s.size)
         (s.add #3) (s.clear) (put s.capacity) (put (<set_contains i5> s #3))";
    prints(
        "eq hash set",
        &format!("{RULES} {SHOW_SET} --- {source}"),
        "9 7 -2147483648 -1 | 5 -1 -2147483648 7 9 | 10 4 yes no | 0 10 no",
    );
}

#[test]
fn ages_survive_churn_overwriting_and_growth() {
    let source = "(var [d <Dict i5 i5>] (<dict_new i5 i5> (itself) (same) #0 #0))
         (<dict_store i5 i5> d #5 #0) (<dict_store i5 i5> d #1 #0)
         (var [i i5] #0)
         (while (lt i #50) in {(<dict_store i5 i5> d #3 i) (d.pop #3) (var_set i (add i #1))})
         (put d.capacity)
         (d.setdefault #4 #0) (d.setdefault #0 #0) (d.setdefault #2 #0) (<dict_store i5 i5> d #5 #9)
         (put d.capacity)
         (var [copy <Dict i5 i5>] (d.copy))
         (while (gt d.size #0) in (put (cm_get (d.popitem) first)))
         (put (cm_get (copy.popitem) first))";
    prints("dict eq hash", &format!("{RULES} --- {source}"), "8 16 2 0 4 1 5 5");
}

#[test]
fn a_class_can_hold_a_set_of_itself() {
    let source = "(class Node (property [links <Set Node>])
           (constructor () in (cm_set self links (<set_new Node>
             (class_new <Hash Node> (fn ([a Node]) to i5 in #0))
             (class_new <Eq Node> (fn ([a Node] [b Node]) to bool in true))))))
         --- (var [n Node] (class_new Node)) (n.links.add n) (n.links.add n) (put n.links.size)";
    prints("eq hash set", source, "1");
}
