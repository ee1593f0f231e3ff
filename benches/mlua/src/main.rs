//! What crossing between a Rust host and a script costs, in iwvm and in mlua with LuaJIT.

use std::hint::black_box;
use std::time::{Duration, Instant};

use iwvm::{Engine, Linker, Module, Sandbox, View};
use mlua::Lua;

const IRONWALL: &str = "{program bench@main (import std~buffer)
  (declare (function _bench_clang_next_ea4a773f ([n i5]) to i5))
  (function plus ([a i5] [b i5]) to i5 in (add a b))
  (function spin () to unit in (while true in unit))
  (function size ([text s3]) to i5 in (s3_length text))
  (function count ([limit i5]) to i5 in {
    (var [n i5] $0^i5)
    (while (lt n limit) in (var_set n (_bench_clang_next_ea4a773f n)))
    n
  })
  (function sum ([numbers View]) to f6 in {
    (var [total f6] $0p0^f6)
    (var [at i5] $0^i5)
    (while (lt at (numbers.length)) in {
      (var_set total (add total (numbers.get_f64 at)))
      (var_set at (add at $1^i5))
    })
    total
  })
}";

const LUA: &str = "
  function plus(a, b) return a + b end
  function size(text) return #text end
  function count(limit)
    local n, next = 0, host_next
    while n < limit do n = next(n) end
    return n
  end";

/// Prints the best of many alternating rounds, each of `operations`.
fn compare<R: PartialEq + std::fmt::Debug>(
    name: &str,
    operations: i32,
    mut ours: impl FnMut(i32) -> R,
    mut theirs: impl FnMut(i32) -> R,
) {
    let mut best = [f64::INFINITY; 2];
    for _ in 0..200 {
        let mut round = |side: usize, work: &mut dyn FnMut(i32) -> R| {
            let start = Instant::now();
            let result = work(black_box(operations));
            best[side] =
                best[side].min(start.elapsed().as_secs_f64() * 1e9 / f64::from(operations));
            result
        };
        assert_eq!(round(0, &mut ours), round(1, &mut theirs));
    }
    println!("{name:<36}{:>10.2} ns{:>10.2} ns{:>8.2}", best[0], best[1], best[0] / best[1]);
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (module, mut linker) = (Module::new(&Engine::new(), IRONWALL)?, Linker::new());
    linker.func("next", |n: i32| n + 1);
    let new_instance = |sandbox| linker.instantiate(&module, (), sandbox).unwrap();
    let bytecode = Lua::new().load(LUA).into_function()?.dump(false);
    let new_lua = || {
        // SAFETY: the bytecode has just been made. No library is opened, which is mlua's best case.
        let lua = unsafe { Lua::unsafe_new_with(mlua::StdLib::NONE, Default::default()) };
        lua.globals()
            .set("host_next", lua.create_function(|_, n: i32| Ok(n + 1)).unwrap())
            .unwrap();
        lua.load(&bytecode).exec().unwrap();
        lua
    };

    // LuaJIT compiles only once its `jit` library is open.
    let (mut instance, lua) = (new_instance(Sandbox::new()), new_lua());
    lua.load_std_libs(mlua::StdLib::JIT)?;
    let function = |name| lua.globals().get::<mlua::Function>(name);
    println!("{:<36}{:>13}{:>13}{:>8}", "", "iwvm", "other", "ratio");

    let (ours, theirs) = (instance.typed_func::<(i32, i32), i32>("bench@plus")?, function("plus")?);
    let mut limited = new_instance(Sandbox::new().timeout(Duration::from_secs(1)));
    for (name, instance) in
        [("host calls script", &mut instance), ("  with a timeout, only in iwvm", &mut limited)]
    {
        compare(
            name,
            10_000,
            |n| (0..n).fold(0, |sum, it| ours.call(instance, (sum, it)).unwrap()),
            |n| (0..n).fold(0, |sum, it| theirs.call((sum, it)).unwrap()),
        );
    }
    let (ours, theirs) = (instance.typed_func::<&str, i32>("bench@size")?, function("size")?);
    compare(
        "  with a string",
        10_000,
        |n| (0..n).map(|_| ours.call(&mut instance, "a short text").unwrap()).sum::<i32>(),
        |n| (0..n).map(|_| theirs.call::<i32>("a short text").unwrap()).sum(),
    );
    let (ours, theirs) = (instance.typed_func::<i32, i32>("bench@count")?, function("count")?);
    compare(
        "script calls host",
        20_000,
        |n| ours.call(&mut instance, n).unwrap(),
        |n| theirs.call(n).unwrap(),
    );
    compare(
        "make and drop an instance",
        50,
        |n| (0..n).for_each(|_| drop(new_instance(Sandbox::new()))),
        |n| (0..n).for_each(|_| drop(new_lua())),
    );
    let (sum, numbers) = (
        instance.typed_func::<View, f64>("bench@sum")?,
        Vec::from_iter((0..100_000).map(f64::from)),
    );
    compare(
        "add a lent f64, beside Rust",
        numbers.len() as i32,
        |_| sum.call(&mut instance, View::new(&numbers)).unwrap(),
        |_| black_box(&numbers).iter().sum(),
    );

    let limit = Duration::from_millis(20);
    let mut limited = new_instance(Sandbox::new().timeout(limit));
    let overrun = |_| {
        let start = Instant::now();
        limited.call("bench@spin", &[]).unwrap_err();
        start.elapsed() - limit
    };
    let mut overruns = Vec::from_iter((0..50).map(overrun));
    overruns.sort();
    println!(
        "an endless loop outlives its timeout by {:.1?}, at most {:.1?}",
        overruns[25], overruns[49]
    );
    Ok(())
}
