//! Modules, calls in both directions, values and handles.

use std::panic::{AssertUnwindSafe, catch_unwind};

use iwvm::{
    Array, Caller, Closure, Engine, Error, Instance, Linker, Module, Object, Result, Sandbox,
    TrapKind, Value,
};

use super::{compile, fails, in_each_engine, instances};
use crate::program::Program;
use crate::support::{finish, repository};

#[test]
fn modules_come_from_text_paths_and_bytes() -> Result<()> {
    let engine = Engine::new();
    let module = Module::new(&engine, "{program a~b@c (function one () to i5 in $1^i5)}")?;
    let module = Module::from_bytes(&engine, &module.to_bytes())?;
    assert_eq!(Vec::from_iter(module.exports()), ["a~b@one"]);
    let mut instance = Instance::new(&module, Sandbox::new())?;
    assert_eq!(instance.call("a~b@one", &[])?, Value::I5(1));
    fails(instance.run_main(&[]), "no `main`");
    fails(Module::from_bytes(&engine, b"junk"), "error[IW-B");
    assert!(
        Module::from_paths(&engine, [repository("examples/library/stats")])?
            .exports()
            .any(|it| it == "stats@Summary")
    );

    let program = Program::new("", "(function seven () to i5 in #7) --- unit");
    finish(program.command("build").args(["--library", "-o", "app.iwbc"]), "").printed("");
    assert!(
        Module::from_paths(&engine, [program.0.path().join("app.iwbc")])?
            .exports()
            .any(|it| it == "app@seven")
    );

    let Err(Error::Rejected(all)) =
        Module::new(&engine, "{program app@main\n (function f () to i5 in x)}")
    else {
        panic!()
    };
    let at = all[0].location().unwrap();
    assert_eq!(
        (all[0].code(), all[0].is_error(), at.file, at.line, at.column),
        ("S010", true, "app@main.iw", 2, 26)
    );
    assert!(
        all[0].render("ACME").starts_with("error[ACME-S010]") && all[0].to_json().starts_with('{')
    );
    Ok(())
}

#[test]
fn typed_calls_convert_and_are_checked_at_look_up() -> Result<()> {
    let types = "i5 i6 i7 u5 u6 u7 f5 f6 bool c3 c4 c5 s3 s4 s5 f7 z5 z6 z7".split(' ').chain([
        "<array i6>",
        "<array <array s3>>",
        "<array bool>",
        "<union unit f6>",
        "<union unit s3>",
        "<array <union unit i5>>",
    ]);
    let mut source =
        String::from_iter(types.map(|ty| format!("(function same ([x {ty}]) to {ty} in x)")));
    source += "(function mixed ([a s3] [b i7] [c s3] [d f5] [e <array s3>]) to s3 in (if (eq b $0neg1^i7) then a else c))
        (function lift ([x <union i5 <union s3 f6>>]) to <union i5 <union s3 f6>> in x)";
    for mut instance in instances(&source) {
        macro_rules! round_trips {
            ($($ty:ty = $value:expr),*) => {$(
                let same = instance.typed_func::<$ty, $ty>("app@same")?;
                for _ in 0..20 {
                    assert_eq!(same.call(&mut instance, $value)?, $value);
                }
            )*};
        }
        round_trips! {
            i32 = -5, i64 = i64::MIN, i128 = -1 << 100, u32 = u32::MAX, u64 = u64::MAX, u128 = u128::MAX, f32 = -0.5,
            f64 = 1e300, bool = true, u8 = 255, u16 = 65535, char = '😀', String = String::from("héllo"),
            Vec<i64> = vec![-1, 2], Vec<Vec<String>> = vec![vec![String::from("a"), "b".into()], vec![]],
            Vec<bool> = vec![true, false], Vec<char> = vec!['é'], Option<f64> = Some(0.0), Option<f64> = None,
            Option<String> = Some(String::new()), Vec<Option<i32>> = vec![Some(-1), None, Some(0)]
        }
        let values = [
            Value::F7(1 << 126),
            Value::Z5(1.0, 2.0),
            Value::Z6(3.0, 4.0),
            Value::Z7(5, 6),
            Value::S4(vec![0xd800]),
        ];
        for value in values.into_iter().chain([
            Value::S5(vec![u32::MAX]),
            Value::I6(-1),
            "text".into(),
            Value::Unit,
        ]) {
            assert_eq!(instance.call("app@same", std::slice::from_ref(&value))?, value);
        }
        assert_eq!(instance.call("app@lift", &[2.5.into()])?, Value::F6(2.5));

        let mixed = instance.typed_func::<(&str, i128, &str, f32, &[&str]), String>("app@mixed")?;
        for (choice, expected) in [(-1, "a"), (1, "c")] {
            let short_lived = String::from("a");
            assert_eq!(
                mixed.call(&mut instance, (&short_lived, choice, "c", 1.0, &["x", "y"]))?,
                expected
            );
        }
        let bytes = instance.typed_func::<&[u8], String>("app@same")?;
        fails(bytes.call(&mut instance, &[0xff]), "not UTF-8");
        fails(
            instance.typed_func::<i32, i32>("app@mixed"),
            "is `<to s3 from s3 i7 s3 f5 <array s3>>`, not `<to i5 from i5>`",
        );
        fails(instance.call("app@lift", &[true.into()]), "not `<to any from bool>`");
        fails(instance.call("app@absent", &[]), "no function `app@absent`");
    }
    Ok(())
}

const COUNTERS: &str = r#"
  (var [total i6] $5^i6)
  (var [label s3] "none")
  (class Counter
    (public (property [name s3])) (public (property [step i5])) (property [count i5])
    (constructor ([name s3]) in {(cm_set self name name) (cm_set self step #1) (cm_set self count #0)})
    (public (method next () to i5 in {(cm_set self count (add self.count self.step)) self.count}))
    (method secret () to i5 in #1))
  (function pair ([counter Counter]) to <array Counter> in (array_filled #2 counter))
  (function adder ([n i5]) to <to i6 from i5> in (fn ([m i5]) to i6 in (add total (val_to_i6 (add n m)))))"#;

#[test]
fn handles_survive_collections_and_stay_in_their_instance() -> Result<()> {
    for module in in_each_engine(COUNTERS) {
        let (mut instance, mut other) =
            (Instance::new(&module, Sandbox::new())?, Instance::new(&module, Sandbox::new())?);
        let new = instance.typed_func::<&str, Object>("app@Counter")?;
        let (counter, second) =
            (new.call(&mut instance, "first")?, new.call(&mut instance, "second")?);
        let next = counter.typed_method::<(), i32>(&instance, "next")?;
        for step in 1..=20 {
            counter.set(&mut instance, "step", step)?;
            counter.set(&mut instance, "name", format!("round {step}"))?;
            assert_eq!(next.call(&mut instance, ())?, step * (step + 1) / 2);
        }
        assert_eq!(counter.call(&mut instance, "next", &[])?, Value::I5(230));
        assert_eq!(
            (counter.class_name(&instance)?, counter.get(&instance, "name")?),
            ("app@Counter".into(), Value::from("round 20"))
        );
        fails(counter.get::<i32>(&instance, "count"), "no public property `count`");
        fails(counter.call(&mut instance, "secret", &[]), "no public method `secret`");
        fails(counter.set(&mut instance, "step", 1.0), "the type is `i5`, not `f6`");

        let pair = instance.typed_func::<&Object, Array>("app@pair")?;
        let array = pair.call(&mut instance, &counter)?;
        array.set(&mut instance, 1, &second)?;
        assert_eq!(
            (array.length(&instance)?, array.to_vec(&instance)?),
            (2, vec![counter.clone(), second.clone()])
        );
        assert_ne!(array.get::<Object>(&instance, 0)?, second);
        fails(array.get::<Object>(&instance, 2), "index 2, length 2");
        fails(
            array.set(&mut instance, 0, Value::Array(array.clone())),
            "not `<array app@Counter>`",
        );

        let adder = instance.typed_func::<i32, Closure>("app@adder")?.call(&mut instance, 10)?;
        for total in 0..20i64 {
            instance.set_global("app@total", -total)?;
            assert_eq!(adder.call(&mut instance, &[1.into()])?, Value::I6(11 - total));
        }
        instance.set_global("app@label", "set")?;
        new.call(&mut instance, "garbage")?;
        assert_eq!(
            (instance.global::<String>("app@label")?, other.global::<i64>("app@total")?),
            ("set".into(), 5)
        );

        assert!(new.call(&mut other, "own").is_ok());
        fails(pair.call(&mut other, &counter), "another instance");
        fails(next.call(&mut other, ()), "another instance");
        fails(adder.typed::<i32, i64>(&other), "another instance");
        let mut stranger = Instance::new(&compile(&Engine::new(), COUNTERS), Sandbox::new())?;
        fails(new.call(&mut stranger, ""), "another module");
        drop(instance);
        fails(counter.get::<Value>(&stranger, "name"), "another instance");
    }
    Ok(())
}

#[test]
fn host_functions_have_state_call_back_fail_and_panic() -> Result<()> {
    let source = r#"
      (declare (function @iw_note ([text s3] [wide i7] [tail <array i5>]) to <union unit s3>))
      (declare (function @iw_descend ([n i5]) to i5))
      (declare (function @iw_parse ([text s3]) to i5))
      (function note ([text s3]) to <union unit s3> in (@iw_note text $7^i7 (array_new <array i5> #2 #3)))
      (function down ([n i5]) to i5 in (if (eq n #0) then #0 else (add (div #1 (add n #5)) (add #1 (@iw_descend n)))))
      (function parse ([text s3]) to i5 in (@iw_parse text))"#;
    let mut linker = Linker::<Vec<String>>::new();
    linker.func(
        "iw_note",
        |caller: &mut Caller<Vec<String>>, text: String, wide: i128, tail: Vec<i32>| {
            caller.state_mut().push(format!("{text} {wide} {tail:?}"));
            caller.state().iter().rev().nth(1).cloned()
        },
    );
    linker.func("iw_descend", |caller: &mut Caller<_>, n: i32| {
        assert_ne!(n, 1000, "the host's own panic");
        caller.typed_func::<i32, i32>("app@down")?.call(caller, n - 1)
    });
    linker.func("iw_parse", |text: String| text.parse::<i32>());
    for module in in_each_engine(source) {
        let mut instance =
            linker.instantiate(&module, Vec::new(), Sandbox::new().max_stack(1 << 20))?;
        assert_eq!(instance.call("app@note", &["a".into()])?, Value::Unit);
        assert_eq!(instance.call("app@note", &["b".into()])?.as_str(), Some("a 7 [3, 3]"));

        let Err(Error::Host(error)) = instance.call("app@parse", &["x".into()]) else { panic!() };
        assert!(error.is::<std::num::ParseIntError>());
        let down = instance.typed_func::<i32, i32>("app@down")?;
        let Err(Error::Trap(trap)) = down.call(&mut instance, -3) else { panic!() };
        let functions =
            Vec::from_iter(trap.backtrace().map(|frame| (frame.function, frame.location.line)));
        assert_eq!((trap.kind(), functions), (TrapKind::DivZero, vec![("app@down", 6); 3]));
        fails(down.call(&mut instance, -6), "trap[stack-overflow]");
        let panic = catch_unwind(AssertUnwindSafe(|| down.call(&mut instance, 1003))).unwrap_err();
        assert!(panic.downcast_ref::<String>().unwrap().contains("the host's own panic"));
        assert_eq!(down.call(&mut instance, 50)?, 50);

        assert_eq!(module.imports().count(), 3);
        fails(Instance::new(&module, Sandbox::new()), "define `iw_note` in the linker");
        let mut wrong = linker.clone();
        wrong.func("iw_parse", |_: f64| 0);
        fails(
            wrong.instantiate(&module, Vec::new(), Sandbox::new()),
            "`<to i5 from f6>`, not `<to i5 from s3>`",
        );
    }
    Ok(())
}
