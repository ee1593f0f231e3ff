//! Programs that are large in one direction each. The `main` of each returns 42.

/// Gives the unit `app@main` for a size.
pub type Shape = fn(usize) -> String;

/// Each takes about as many lines as its size.
pub const LONG: &[(&str, Shape)] = &[
    ("mixed classes and functions", mixed),
    ("many small functions", |n| {
        let calls =
            each(n, |i| format!("(function f{i} ([x i5]) to i5 in (f{} (add x $1^i5)))", i + 1));
        unit(&format!("{calls}(function f{n} ([x i5]) to i5 in (sub x ${n}^i5))"), "(f0 $42^i5)")
    }),
    ("one long function", |n| {
        let step = |i| {
            format!("(var [v{} i5] (if (lt v{i} $0^i5) then $0^i5 else (add v{i} $1^i5)))", i + 1)
        };
        unit("", &format!("{{(var [v0 i5] $42^i5) {} (sub v{n} ${n}^i5)}}", each(n, step)))
    }),
    ("one long cond", |n| {
        let clauses = each(n, |i| format!("((eq x ${i}^i5) $1^i5)"));
        unit("", &format!("{{(var [x i5] ${n}^i5) (cond {clauses} (else $42^i5))}}"))
    }),
    ("one wide call", |n| {
        let operands = each(n, |_| "(one)".to_owned());
        unit("(function one () to i5 in $1^i5)", &format!("(sub (add $42^i5 {operands}) ${n}^i5)"))
    }),
    ("one wide call on floats", |n| {
        let operands = each(n, |_| "(one)".to_owned());
        let sum = format!("(val_to_i5 (add $42^f6 {operands} $1^f6 $1ep30^f6 $0neg1ep30^f6))");
        unit("(function one () to f6 in $1^f6)", &format!("(sub {sum} ${}^i5)", n + 1))
    }),
    ("one wide comparison", |n| {
        unit("", &format!("(if (lt {}) then $42^i5 else $0^i5)", each(n, |i| format!("${i}^i5"))))
    }),
];

/// Each nests as deeply as its size.
pub const DEEP: &[(&str, Shape)] = &[
    ("calls", |n| nested(n, "(mul $1^i5 ", ")")),
    ("blocks", |n| nested(n, "{(var [x i5] $1^i5) ", "}")),
    ("branches", |n| nested(n, "(cond (true ", ") (else (iw_match_unreachable)))")),
    ("bindings", |n| nested(n, "(let (([x i5] ", ")) in x)")),
    ("closures", |n| nested(n, "((fn () to i5 in {args ", "}))")),
    ("matches", |n| nested(n, "(match (var [u <union i5>] $1^i5) ([x i5] ", "))")),
    ("types", |n| {
        let class = "(class <generic B T> (property [v <union T unit>]) (constructor () in (cm_set self v unit)))";
        unit(class, &format!("{{(class_new {}i5{}) $42^i5}}", "<B ".repeat(n), ">".repeat(n)))
    }),
    ("method calls", |n| {
        let class = "(class C (property [n i5]) (constructor () in (cm_set self n $42^i5)) (method me () to C in self))";
        unit(
            class,
            &format!("(cm_get {}(class_new C){} n)", "((cm_get ".repeat(n), " me))".repeat(n)),
        )
    }),
];

fn unit(definitions: &str, body: &str) -> String {
    format!(
        "{{program app@main\n{definitions}\n(function main ([args <array s3>]) to i5 in {body})}}"
    )
}

fn each(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

fn nested(depth: usize, open: &str, close: &str) -> String {
    unit("", &format!("{}$42^i5{}", open.repeat(depth), close.repeat(depth)))
}

/// Ordinary code, 20 lines at a time, each with a class, a generic instance, a loop and a closure.
fn mixed(lines: usize) -> String {
    let part = |i: usize| {
        format!(
            "(class C{i}
  (property [count i5])
  (property [next <union unit C{i}>])
  (constructor ([count i5]) in {{
    (cm_set self count count)
    (cm_set self next unit)}})
  (method total () to i5 in
    (match self.next
      ([next C{i}] (add self.count (next.total)))
      ([none unit] self.count))))
(function f{i} ([x i5]) to i5 in {{
  (var [first C{i}] (<same C{i}> (class_new C{i} x)))
  (var [index i5] $0^i5)
  (var [step <to unit from>] (fn () to unit in (var_set index (add index $1^i5))))
  (while (lt index $3^i5) in {{
    (if (eq (mod index $2^i5) $0^i5)
      then (cm_set first next (class_new C{i} $0^i5))
      else unit)
    (step)}})
  (f{} (first.total))}})",
            i + 1
        )
    };
    let count = lines / 20;
    let ends = format!(
        "(function f{count} ([x i5]) to i5 in x) (function <generic same T> ([x T]) to T in x)"
    );
    unit(&(each(count, part) + &ends), "(f0 $42^i5)")
}
