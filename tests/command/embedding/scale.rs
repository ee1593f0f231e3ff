//! Many instances, many threads, and little stack.

use iwvm::{Engine, Instance, Module, Sandbox};

use super::{compile, compiling};
use crate::support::{executable, finish};

const WORK: &str = "(var [calls i5] #0)
  (function work ([n i5]) to i5 in {
    (var [cells <array i5>] (array_new <array i5> n #1))
    (var_set calls (add calls #1))
    (add calls (depth (array_length cells)))})
  (function depth ([n i5]) to i5 in (if (eq n #0) then #0 else (add #1 (depth (sub n #1)))))";

fn work(instance: &mut Instance, n: i32) -> i32 {
    instance.typed_func::<i32, i32>("app@work").unwrap().call(instance, n).unwrap()
}

fn start(module: &Module) -> Instance {
    Instance::new(module, Sandbox::new()).unwrap()
}

#[test]
fn a_thousand_instances_live_at_once_and_move_between_threads() {
    let module = compile(&Engine::new(), WORK);
    let mut instances = Vec::from_iter((0..1000).map(|_| start(&module)));
    for round in 1..=3 {
        std::thread::scope(|scope| {
            for share in instances.chunks_mut(250) {
                scope.spawn(|| {
                    assert_eq!(work(&mut start(&module), 5), 6);
                    share
                        .iter_mut()
                        .for_each(|instance| assert_eq!(work(instance, 100), 100 + round));
                });
            }
        });
    }
}

#[test]
fn a_small_stack_is_enough_for_a_large_module() {
    let nested = format!(
        "(function nested ([n i5]) to i5 in {}n{})",
        "(add #1 ".repeat(400),
        ")".repeat(400)
    );
    let link = |n: usize| {
        format!(
            "(class C{n} (property [next <union unit C{}>]) (constructor ([next C{0}]) in (cm_set self next next)))",
            (n + 1) % 2000
        )
    };
    let source = [WORK, &nested, &String::from_iter((0..2000).map(link))].concat();
    let run = move || {
        let bytes = compile(&Engine::new(), &source).to_bytes();
        let mut instance = start(&Module::from_bytes(&compiling(), &bytes).unwrap());
        assert_eq!(instance.call("app@nested", &[1.into()]).unwrap(), 401.into());
        work(&mut instance, 200_000)
    };
    assert_eq!(
        std::thread::Builder::new().stack_size(128 << 10).spawn(run).unwrap().join().unwrap(),
        200_001
    );
}

/// Measures in a process of its own, where no other test allocates.
#[test]
fn memory_stays_flat() {
    const ALONE: &str = "IWVM_TEST_ALONE";
    if std::env::var_os(ALONE).is_none() {
        let mut command = executable(std::env::current_exe().unwrap());
        let finished = finish(
            command.env(ALONE, "1").args(["--exact", "embedding::scale::memory_stays_flat"]),
            "",
        );
        return assert!(finished.stdout.contains("1 passed"), "{}", finished.stdout);
    }
    let bytes = compile(&Engine::new(), WORK).to_bytes();
    // Each module compiles code of its own.
    let churn = |modules| {
        for _ in 0..modules {
            let module = Module::from_bytes(&compiling(), &bytes).unwrap();
            (0..200).for_each(|_| assert_eq!(work(&mut start(&module), 20), 21));
        }
        let pages = std::fs::read_to_string("/proc/self/statm").unwrap();
        Vec::from_iter(pages.split(' ').take(2).map(|it| it.parse::<usize>().unwrap()))
    };
    let (before, after) = (churn(20), churn(500));
    assert!(
        before.iter().zip(&after).all(|(before, &after)| after < before + 128),
        "{before:?} {after:?}"
    );
}
